import csv
import io
import json
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.balance_sheets import read_balance_sheet, template
from app.inputs import RunInputs
from core.capital import BalanceSheet, Declared, SubmissionSpec, WhatIfSpec
from core.capital.sheet import stated_amounts
from tests.core.capital.helpers import (
    INVENTED,
    IR69,
    codes,
    composite,
    invented_sheet,
    refused,
    strained,
)
from tests.core.capital.insurers import totals_of

TEMPLATES = Path(__file__).parents[1] / "promises" / "templates"
SHEET = BalanceSheet(**strained({"assets.cash": "300.25", "insurer": "=SUM(A1)"}))
SETTINGS = "unit,million_rial\nreporting_date,1403-12-30\n"
PERSIAN = str.maketrans("0123456789,.", "۰۱۲۳۴۵۶۷۸۹٬٫")


def read(written, settings=SETTINGS, **fields):
    """The amounts that a CSV gives by path, and the codes of the warnings."""
    body, warnings = read_balance_sheet(f"{written}\n{settings}".encode(), fields)
    amounts = stated_amounts(BalanceSheet(**body))
    return {path: amount for path, amount in amounts.items() if amount}, codes(warnings)


def typed_into(content, cells):
    """The template after a user has typed beside these codes."""
    workbook, saved = openpyxl.load_workbook(io.BytesIO(content)), io.BytesIO()
    for row in workbook.active.iter_rows():
        if row[0].value in cells:
            row[2].value = cells[row[0].value]
    workbook.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize("language", ["en", "fa"])
def test_a_filled_template_reads_back(language):
    declared = Declared(smr=0.6433, level=3, charges={"credit": 102})
    content = template(IR69, language, SHEET, declared)
    body, warnings = read_balance_sheet(content, {}, None, SubmissionSpec)
    assert SubmissionSpec(**body) == SubmissionSpec(balance_sheet=dict(SHEET), declared=declared)
    assert warnings == []
    page = openpyxl.load_workbook(io.BytesIO(content)).active
    assert bool(page.sheet_view.rightToLeft) == (language == "fa")
    formulas = [cell.value for row in page.iter_rows() for cell in row if cell.data_type == "f"]
    assert SHEET.insurer not in formulas


def test_amounts_beyond_excels_precision_stay_exact():
    sheet = BalanceSheet(**composite({"unit": "rial", "assets.cash": 10**17 + 1}))
    assert read_balance_sheet(template(IR69, "fa", sheet)).body["assets"]["cash"] == 10**17 + 1


def test_another_rulebooks_items_of_one_name_are_told_apart():
    class Loaded(RunInputs):
        def rulebook(self, rulebook_id, on, field):
            return {INVENTED.id: INVENTED}[rulebook_id]

    sheet = BalanceSheet(**invented_sheet({"rulebook": INVENTED.id}))
    body, _ = read_balance_sheet(template(INVENTED, "fa", sheet), {}, Loaded())
    assert BalanceSheet(**body) == sheet
    start = f"{SETTINGS}rulebook,invented-1\n"
    body, _ = read_balance_sheet(f"{start}Liabilities\nother,5".encode(), {}, Loaded())
    assert body["liabilities"] == {"other": 5}
    with refused("ambiguous_row", saying="assets.other, liabilities.other"):
        read_balance_sheet(f"{start}other,5".encode(), {}, Loaded())


def test_an_empty_template_typed_into():
    empty = template(IR69, "fa")
    with refused("missing_setting", "unit"):
        read_balance_sheet(empty)
    cells = {"unit": "میلیارد تومان", "reporting_date": "۳۰ اسفند ۱۴۰۳", "cash": "۴٬۲۰۰", "fire": 7}
    assert read_balance_sheet(typed_into(empty, cells)).body == {
        "rulebook": "ir-69",
        "unit": "billion_toman",
        "reporting_date": "2025-03-20",
        "assets": {"cash": 4200},
        "lines": {"fire": {"retained_earned_premium": 7}},
    }


@pytest.mark.parametrize(
    ("cells", "code", "saying"),
    [
        ({"cash": "=1+1"}, "formula_without_value", "Row 10, column C"),
        ({"cash": "#REF!"}, "error_cell", "Row 10"),
        ({"cash": "about ten"}, "invalid_amount", "Row 10 of sheet 'Balance sheet'"),
        ({"cash": -5}, "negative_amount", "Row 10"),
        ({"notes_due_after_two_years": 901}, "part_exceeds_whole", "Row 67"),
        ({"unit": "dollar"}, "unknown_unit", "Row 6"),
        ({"reporting_date": "1404/12/30"}, "invalid_date", "Row 5"),
        ({"reporting_date": "03/04/2025"}, "invalid_date", "Row 5"),
    ],
)
def test_a_faulty_cell_is_named_by_its_row(cells, code, saying):
    with refused(code, saying=saying):
        read_balance_sheet(typed_into(template(IR69, "en", SHEET), cells))


@given(
    names=st.sampled_from(["path", "en", "fa"]),
    separator=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    digits=st.sampled_from(["plain", "grouped", "persian", "european"]),
    headed=st.booleans(),
    step=st.sampled_from([1, -1]),
    random=st.randoms(use_true_random=False),
)
def test_a_csv_in_any_dialect_and_order(names, separator, encoding, digits, headed, step, random):
    def written(amount):
        marks = {"persian": PERSIAN, "european": str.maketrans(",.", ".,")}.get(digits, {})
        return f"{amount:f}" if digits == "plain" else f"{amount:,f}".translate(marks)

    rows = [
        [path if names == "path" else IR69.inputs[path][names], written(amount)]
        for path, amount in stated_amounts(SHEET).items()
    ]
    rows += [["واحد", "میلیارد ریال"], ["Reporting date", "2025-03-20"]]
    random.shuffle(rows)
    file = io.StringIO()
    rows = [["شرح", "مبلغ"], *rows] if headed else rows
    csv.writer(file, delimiter=separator).writerows(row[::step] for row in rows)
    sheet = BalanceSheet(**read_balance_sheet(file.getvalue().encode(encoding)).body)
    assert (stated_amounts(sheet), sheet.unit) == (stated_amounts(SHEET), "billion_rial")


def test_legacy_persian_text():
    written = "ارقام به ميليون ريال\nتاريخ,1403/12/30\nموجودي نقد,4200\nذخيره حق بيمه,900"
    body, _ = read_balance_sheet(written.encode("cp1256"))
    assert (body["unit"], body["liabilities"]) == ("million_rial", {"premium_reserve": 900})


CASH = {"assets.cash": 4200}
FIRE = {"lines.fire.retained_earned_premium": 1400, "lines.fire.retained_incurred_claims": -40}


@pytest.mark.parametrize(
    ("written", "amounts", "warnings"),
    [
        ("Invented Insurance\n\nAssets\nCASH ,4200\nPrepared by finance", CASH, []),
        ("assets,cash,4200", CASH, []),
        ("1. Cash (million rial),4200", CASH, []),
        ("Row,Item,Note,Amount\n1,Cash,12,4200\n2,Equities,13,", CASH, []),
        ("1,Cash,4200\n2,Equities,\n3,Real estate,-", CASH, []),
        ("Cash,4200\nTotal assets,4200", CASH, []),
        ("Item,Amount,Last year\nCash,4200,3900", CASH, ["column_ignored"]),
        ("Cash,4200\nEquities,n/a", CASH, ["missing_amount"]),
        ("Cash,4.2E+03", CASH, ["digits_lost"]),
        ("Cash,4200\nsmr,146%", CASH, ["declared_not_checked"]),
        ("Line,Claims,Premium\nFire,(40),1400", FIRE, []),
        ("fire,premium,1400\nfire,claims,-40", FIRE, []),
        ("Fire premium,1400\nخسارت آتش سوزی,40-", FIRE, []),
        ("Fire,1400,-40", FIRE, ["measures_assumed"]),
    ],
)
def test_layouts(written, amounts, warnings):
    assert read(written) == (amounts, warnings)


@pytest.mark.parametrize("column", ["1403", "3"])
def test_one_of_several_years_is_chosen(column):
    written = "Item,1402,1403\nCash,3900,4200\nEquities,5,"
    assert read(written, column=column) == read(written) == (CASH, [])
    with refused("several_amounts", saying="B, C"):
        read(written.replace("1402,1403", "Old,New"))


@pytest.mark.parametrize(
    ("written", "code", "saying"),
    [
        ("Cash,1\nLong term investmnts,5", "unrecognised_row", "'Long-term investments'"),
        ("Cash,1\nموجودی نغد,5", "unrecognised_row", "'موجودی نقد'"),
        ("Cash,1\nGoodwill,1400 rial", "unrecognised_row", "Row 2"),
        ("Cash,1\nfyre,premium,1400", "unrecognised_row", "Row 2"),
        ("Cash,1\n,77", "unrecognised_row", "Row 2"),
        ("Cash,1\nEquities 500", "unrecognised_row", "'Equities'"),
        ("Item,Note,Amount\nCash,,1\nLine,Premium,Claims\nFyre,9,", "unrecognised_row", "Row 4"),
        ("Cash,1\nEquities,five", "invalid_amount", "Row 2"),
        ("Cash,5%", "invalid_amount", "Row 1"),
        ("Cash,1\nموجودی نقد,1", "repeated_item", "(Row 1)"),
        ("cash,Equities,1", "conflicting_row", "Row 1"),
        ("Item,Amount\nCash,4,200", "stray_amount", "column C"),
        ("Cash,4/200\nEquities,900", "ambiguous_number", "row 1"),
        ("Cash,4.200\nEquities,900", "ambiguous_number", "row 1"),
        ("Cash,1\nFire,1400", "unclear_line", "Row 2"),
        ("Line,Lost,Premium\nFire,3,4", "unclear_line", "Row 2"),
        ("Cash,4200\nTotal assets,4300", "wrong_total", "4,300"),
        ("Item,Amount (billion toman)\nCash,1", "conflicting_setting", "billion_toman"),
        ("ارقام به هزار ریال\nCash,1", "unknown_unit", "Row 1"),
        ("Nothing here", "no_balance_sheet", ""),
    ],
)
def test_nothing_is_dropped_or_guessed(written, code, saying):
    with refused(code, saying=saying):
        read(written)


def test_form_fields_complete_a_file():
    fields = {
        "unit": "billion_rial",
        "reporting_date": "۱۴۰۳/۱۲/۳۰",
        "decimal_mark": ",",
        "factor_overrides": '{"equities": {"value": 0.39}}',
        "scenarios": '[{"equity_fall": 0.3}]',
    }
    spec = WhatIfSpec(
        **read_balance_sheet(b"cash;4.200\nequities;900", fields, None, WhatIfSpec).body
    )
    assert spec.balance_sheet.assets == {"cash": 4200}
    assert spec.balance_sheet.factor_overrides["equities"].value == Decimal("0.39")
    assert spec.scenarios[0].equity_fall == Decimal("0.3")
    with refused("conflicting_setting", "unit"):
        read("Cash,1", unit="rial")
    with refused("unknown_field", "units"):
        read("Cash,1", units="rial")
    with refused("invalid_field", "encoding"):
        read("Cash,1", encoding="hex")


def test_sheets_are_read_together_and_others_are_reported():
    workbook, saved = openpyxl.Workbook(), io.BytesIO()
    for name, cells in {"A": ["Cash", 5], "B": ["Equities", 3], "Notes": ["Staff", 40]}.items():
        workbook.create_sheet(name).append(cells)
    workbook.create_sheet("Old").append(["Cash", 4])
    workbook["Old"].sheet_state = "hidden"
    workbook.save(saved)
    fields = {"unit": "rial", "reporting_date": "1403-12-30"}
    body, warnings = read_balance_sheet(saved.getvalue(), fields)
    assert (body["assets"], body["exposures"]) == ({"cash": 5}, {"equities": 3})
    assert codes(warnings) == ["sheet_ignored"] * 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_with_a_mark_and_persian_amounts(encoding):
    content = json.dumps(composite({"assets.cash": "۴٬۲۰۰"}), ensure_ascii=False).encode(encoding)
    assert BalanceSheet(**read_balance_sheet(content).body) == BalanceSheet(**composite())


@pytest.mark.parametrize(("rows", "columns"), [(2001, 2), (300, 40)])
def test_a_file_past_a_limit_is_refused(rows, columns):
    with refused("file_limit_exceeded"):
        read((",".join(["text"] * columns) + "\n") * rows)


@pytest.mark.parametrize(
    ("written", "fields", "warnings"),
    [
        ("Cash,4/200", {}, ["decimal_mark_assumed"]),
        ("Cash,4/200", {"decimal_mark": ","}, ["decimal_mark_assumed"]),
        ("Cash,4/200", {"decimal_mark": "."}, []),
        ("Cash,4/200\nEquities,1/5", {}, []),
        ("Cash,4/200\nEquities,1234/567", {}, ["decimal_mark_assumed"]),
    ],
)
def test_a_slash_before_three_digits_is_read_in_silence_only_once_settled(
    written, fields, warnings
):
    amounts, said = read(written, **fields)
    assert (amounts["assets.cash"], said) == (Decimal("4.2"), warnings)


@pytest.mark.parametrize(
    ("ratio", "doubted"), [('"1,460%"', True), ("1/460", True), ("1.460", False), ('"1,46"', False)]
)
def test_a_declared_ratio_with_two_readings_is_warned_of(ratio, doubted):
    content = f"Cash,5\ndeclared.smr,{ratio}\n{SETTINGS}".encode()
    _, warnings = read_balance_sheet(content, {}, None, SubmissionSpec)
    assert codes(warnings) == ["decimal_mark_assumed"] * doubted


@pytest.mark.parametrize(
    ("day", "warnings"),
    [("01/02/1403", ["date_order_assumed"]), ("31/02/1403", []), ("1403/02/01", [])],
)
def test_a_date_whose_day_and_month_could_be_swapped_is_warned_of(day, warnings):
    assert read("Cash,5", f"unit,rial\nreporting_date,{day}")[1] == warnings


def test_a_json_files_date_agrees_with_the_forms_in_any_spelling():
    content = json.dumps(composite({"reporting_date": "1403-12-30"})).encode()
    body, _ = read_balance_sheet(content, {"reporting_date": "۳۰/۱۲/۱۴۰۳"})
    assert BalanceSheet(**body) == BalanceSheet(**composite())
    with refused("conflicting_setting", "reporting_date"):
        read_balance_sheet(content, {"reporting_date": "1403/12/29"})


def test_the_template_carries_months_and_control_totals():
    totals = totals_of(strained()) | {"total_liabilities": 36000}
    sheet = BalanceSheet(**strained({"months": 3, "control_totals": totals}))
    for language in ("en", "fa"):
        body, warnings = read_balance_sheet(template(IR69, language, sheet))
        assert (BalanceSheet(**body), warnings) == (sheet, [])

    shown = openpyxl.load_workbook(io.BytesIO(template(IR69, "en", sheet)), data_only=True).active
    rows = {row[0]: row[1:] for row in shown.iter_rows(values_only=True)}
    assert rows["control_totals.total_liabilities"][1:] == (36000, 35650, -350)
    assert "DO NOT ADD UP" in rows["balance_check"][0]
    with refused("invalid_months", "months", "Row 8"):
        read_balance_sheet(typed_into(template(IR69, "en", sheet), {"months": 13}))


@pytest.mark.parametrize("language", ["en", "fa"])
def test_the_first_releases_template_still_reads(language):
    content = (TEMPLATES / f"1.0.0-{language}.xlsx").read_bytes()
    body, warnings = read_balance_sheet(content, {}, None, SubmissionSpec)
    assert BalanceSheet(**body["balance_sheet"]) == BalanceSheet(**strained())
    assert (body["declared"], warnings) == ({"level": 3}, [])
