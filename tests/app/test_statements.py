"""Reading statements as they are published. Every insurer here is invented."""

import json
import random
from decimal import Decimal

import pytest

from app.balance_sheets import read_balance_sheet
from app.balance_sheets.account import account_of
from app.examples import example_path
from app.inputs import RunInputs
from core.capital import BalanceSheet
from core.capital.rules import SURPLUS
from core.capital.sheet import stated_amounts
from core.common import InputError
from tests.app.statements import HEADINGS, USUAL_ORDER, saved, sides, statements
from tests.core.capital.helpers import codes, composite, refused, solve, strained
from tests.core.capital.insurers import amounts_of, totals_of

SETTINGS = "unit,million_rial\nreporting_date,1403-12-30\n"


def fields_of(fields):
    return {name: v if isinstance(v, str) else json.dumps(v) for name, v in fields.items()}


def read(content, **fields):
    """The sheet, and the codes of the warnings."""
    content = f"{SETTINGS}{content}".encode() if isinstance(content, str) else content
    body, warnings = read_balance_sheet(content, fields_of(fields))
    return BalanceSheet(**body), codes(warnings)


def account(content, **fields):
    content = f"{SETTINGS}{content}".encode() if isinstance(content, str) else content
    return account_of(content, fields_of(fields), RunInputs())


def amounts(content, **fields):
    return {path: a for path, a in stated_amounts(read(content, **fields)[0]).items() if a}


def assert_is(content, sheet, **fields):
    """The file gives this sheet, in millions, with all five control totals and no warning."""
    found, warnings = read(content, **fields)
    assert amounts_of(found.model_dump(mode="json")) == {
        path: 1000 * amount for path, amount in amounts_of(sheet).items()
    }
    assert dict(found.control_totals) == {n: 1000 * Decimal(t) for n, t in totals_of(sheet).items()}
    assert (str(found.reporting_date), found.unit, warnings) == ("2025-03-20", "million_rial", [])


def renamed(tables, old, new):
    return {n: [[new if c == old else c for c in row] for row in t] for n, t in tables.items()}


@pytest.mark.parametrize("form", ["xlsx", "xls", "csv", "html"])
def test_statements_need_no_option(form):
    assert_is(saved(statements(composite()), form), composite())


def test_the_example_is_the_composite_insurer():
    assert_is(example_path("statements.xlsx").read_bytes(), composite())


DATED = [
    HEADINGS,
    {"current": "۱۴۰۳/۱۲/۳۰", "prior": "۱۴۰۲/۱۲/۲۹", "change": "تغییر نسبت به ۱۴۰۲/۱۲/۲۹"},
    {"current": "30 اسفند 1403", "prior": "29 اسفند ماه 1402", "change": "٪"},
    {"current": "Amount at 20 March 2025", "prior": "Amount at 2024-03-19", "change": "Change %"},
]


@pytest.mark.parametrize("seed", range(40))
def test_statements_and_columns_in_any_order(seed):
    draw = random.Random(seed)
    figures = draw.sample(USUAL_ORDER[1:], 3)
    figures = [name for name in figures if name == "current" or draw.random() < 0.8]
    order = draw.sample(["caption", *figures], len(figures) + 1)
    halves = draw.sample(sides(strained()), 2)
    layout = {"order": order, "beside": draw.random() < 0.7, "headings": draw.choice(DATED)}
    tables = statements(strained(), halves, **layout)
    tables = dict(draw.sample(sorted(tables.items()), 3))
    assert_is(saved(tables, draw.choice(["csv", "html"])), strained())


@pytest.mark.parametrize("seed", range(40))
def test_a_changed_statement_is_refused_or_fails_its_tie_out(seed):
    """A row loses its caption or its amount, or gains a digit."""
    draw, tables = random.Random(seed), statements(strained())
    rows = [row for name in list(tables)[:2] for row in tables[name][2:]]
    cells = [
        (row, at) for row in rows for at in (0, 4) if row[at + 1 : at + 2] not in ([], [""], [0])
    ]
    row, at = draw.choice(cells)
    changes = [(at, "قلم ناشناخته"), (at, ""), (at + 1, ""), (at + 1, row[at + 1] * 10)]
    column, value = draw.choice(changes)
    row[column] = value
    try:
        sheet, _ = read(saved(tables, "csv"), **draw.choice([{}, {"column": "2"}]))
    except InputError:
        return
    result = solve(sheet.model_dump(mode="json"))
    is_right = result.smr == pytest.approx(solve(strained()).smr)
    assert is_right or "control_total_mismatch" in codes(result.warnings)


def test_dates_over_measures_and_months_in_a_heading():
    written = (
        "unit,rial\n"
        "رشته,دوره ۶ ماهه منتهی به 1402/06/31,,دوره ۶ ماهه منتهی به 1403/06/31,\n"
        ",خسارت,حق بیمه,خسارت,حق بیمه\n"
        "آتش‌سوزی,1,2,30,40\nجمع,1,2,30,40"
    )
    sheet, warnings = read(written.encode())
    assert (str(sheet.reporting_date), sheet.months, warnings) == ("2024-09-21", 6, [])
    assert dict(sheet.lines["fire"]) == {
        "retained_earned_premium": 40,
        "retained_incurred_claims": 30,
    }
    with refused("conflicting_setting", "months"):
        read(written.encode(), months="3")


def test_a_table_for_each_measure():
    written = "Premium,1403,1402\nFire,40,2\nClaims,1402,1403\nFire,1,30"
    assert list(amounts(written).values()) == [40, 30]


@pytest.mark.parametrize(
    "option", [{"column": "3"}, {"column": "7"}, {"reporting_date": "1402-12-29"}]
)
def test_the_prior_year_can_be_chosen_and_undated_tables_are_then_doubted(option):
    sheet, warnings = read(saved(statements(strained()), "html"), **option)
    assert (sheet.assets["cash"], sheet.liabilities["premium_reserve"]) == (210_000, 5_530_000)
    assert (str(sheet.reporting_date), sheet.exposures["equities"]) == ("2024-03-19", 3_600_000)
    assert warnings == ["undated_amounts"]


@pytest.mark.parametrize(
    ("written", "fields", "code"),
    [
        (
            "Item,1401/12/29,1402/12/29\nCash,1,2",
            {"reporting_date": "1403-12-30"},
            "conflicting_setting",
        ),
        (
            "Item,1403/12/30\nCash,1\nLine,Premium 1402/12/29,Claims 1402/12/29\nFire,3,4",
            {},
            "conflicting_setting",
        ),
        (
            "Item,1403/12/30,1402/12/29\nCash,1,2",
            {"column": "3", "reporting_date": "1403-12-30"},
            "conflicting_setting",
        ),
        ("Item,1404/12/30,1403/12/30\nCash,1,2", {}, "missing_setting"),
        ("Item,Latest,1402/12/29\nCash,1,2", {}, "missing_setting"),
        ("Item,Group 1403/12/30,Parent 1403/12/30\nCash,1,2", {}, "several_amounts"),
        ("Line,1403/12/30,1402/12/29\nFire,1,2", {}, "unclear_line"),
    ],
)
def test_no_other_period_is_taken_in_silence(written, fields, code):
    with refused(code):
        read(f"unit,rial\n{written}".encode(), **fields)


def test_a_later_column_that_is_set_aside_leaves_the_date_to_the_user():
    written = b"unit,rial\nItem,Budget 1404/12/29,1403/12/30\nCash,1,2"
    with refused("missing_setting", "reporting_date"):
        read(written)
    assert read(written, reporting_date="1403-12-30")[0].assets == {"cash": 2}


@pytest.mark.parametrize(
    "headings",
    [
        "1403/12/30 (پس از افزایش سرمایه),1402/12/29",
        "1403/12/30 (حسابرسی شده مورخ 1404/04/15),1402/12/29 (تجدید ارائه شده در 1404/03/31)",
    ],
)
def test_a_remark_in_a_heading_does_not_change_its_period(headings):
    sheet, _ = read(f"unit,rial\nItem,{headings}\nCash,1,2".encode())
    assert (str(sheet.reporting_date), sheet.assets) == ("2025-03-20", {"cash": 1})


LINES = "Premium,Claims\nFire,40,30"


@pytest.mark.parametrize(
    ("written", "months"),
    [
        (f"دوره هشت ماهه منتهی به 1403/12/30\nLine,{LINES}", 8),
        (f"Line (9 months),{LINES}", 9),
        (f",از 1403/04/01 تا 1403/12/30\nLine,{LINES}", 9),
        (f"For the year ended 1402/12/29\nLine,{LINES}", "conflicting_setting"),
        (f"رشته 1402,{LINES}", "conflicting_setting"),
        ("Line,Premium,Claims\n,Written,Paid\nFire,40,30", "unclear_line"),
        ("Line,Gross premium written,Claims paid\nFire,40,30", "unclear_line"),
    ],
)
def test_what_stands_over_the_lines_is_heeded(written, months):
    written = f"Item,Amount\nCash,5\n{written}"
    if isinstance(months, int):
        assert read(written)[0].months == months
    else:
        with refused(months):
            read(written)


def test_a_pages_titles_give_the_unit_and_the_date():
    title = "<h3>صورت وضعیت مالی به تاریخ 1403/12/30 <b>(ارقام به میلیون ریال)</b></h3>"
    page = f"<html>{title}<table><tr><td>موجودی نقد<td>5</table>".encode()
    assert (read(page)[0].unit, str(read(page)[0].reporting_date)) == ("million_rial", "2025-03-20")
    with refused("conflicting_setting", "unit"):
        read(page, unit="billion_rial")


@pytest.mark.parametrize(
    "written",
    [
        "Item,Amount,Remark\nCash,5,واحد: میلیون ریال\nEquities,7,as of: 1403/12/30",
        "Item,Amount,Remark\nCash,5,Total\nEquities,7,Investment property",
        "Item,Amount\nPeriod,1403/01/01,1403/12/30\nCash,5\nEquities,7",
        "Item,Amount\nCash,5\nNote,restated from 1402\nEquities,7",
    ],
)
def test_a_remark_loses_no_row(written):
    assert amounts(written) == {"assets.cash": 5, "exposures.equities": 7}


def test_rows_that_are_not_what_they_seem():
    found = account(
        "Item,Amount\nAssets\nCash,5\nسایر,4\nNon-current liabilities,2000\nLoan,about 3000"
    )
    assert [each.caption for each in found.unknown_captions] == ["سایر", "Non-current liabilities"]
    assert (found.rows[-1].caption, codes(found.warnings)) == ("Loan", ["missing_amount"])
    written = "Item,Amount,Budget\nCash,5,9"
    assert amounts(written, column="3") == {"assets.cash": 9}


THIRD_PARTY = "Line,Premium,Claims\nثالث - اجباری,60,50\nثالث - مازاد و دیه,40,10\n"


def test_parts_add_up_and_their_subtotal_is_not_added_again():
    assert list(amounts(THIRD_PARTY).values()) == [100, 60]
    assert list(amounts(f"{THIRD_PARTY}ثالث,100,60").values()) == [100, 60]
    for repeat in ("ثالث,70,60", "ثالث - اجباری,60,50"):
        with refused("repeated_item"):
            read(THIRD_PARTY + repeat)


@pytest.mark.parametrize(
    ("written", "totals"),
    [
        ("Cash,5\nOther receivables,7\nTotal,12", {"total_assets": 12}),
        (
            "Cash,5\nOther receivables,7\nTotal current assets,12\nIntangible assets,9\n,21",
            {"total_assets": 21},
        ),
        ("Cash,9\nTotal liabilities and equity,9", {"total_assets": 9}),
        ("Cash,9\nEquity\nShare capital,50\nRetained earnings,(8)", {"equity": 42}),
        ("Cash,9\nEquity\nShare capital,50\nFounders' fund,20\nTotal equity,70", {"equity": 70}),
        (
            f"{THIRD_PARTY}Total,100,60\nLine,Premium,Claims\nLife,30,9\nTotal,30,9",
            {"retained_earned_premium": 130, "retained_incurred_claims": 69},
        ),
    ],
)
def test_a_files_totals_become_control_totals(written, totals):
    assert read(written)[0].control_totals.model_dump(exclude_none=True) == totals


@pytest.mark.parametrize(
    ("written", "code"),
    [
        (f"{THIRD_PARTY}Total,130,60", "wrong_total"),
        ("Cash,5\nOther receivables,7\nTotal,30", "wrong_total"),
        ("Cash,5\nOther receivables,7\nTotal investments,30", "unrecognised_row"),
        ("Cash,9\nEquity\nShare capital,50\nBank loan,20\nTotal equity,50", "unrecognised_row"),
        ("Cash,9\nEquity\nShare capital,50\nShares held,20", "unrecognised_row"),
    ],
)
def test_a_total_explains_only_the_rows_that_add_up_to_it(written, code):
    with refused(code):
        read(written)


@pytest.mark.parametrize(
    ("written", "surplus", "warnings"),
    [
        (
            "حقوق صاحبان سهام\nمازاد تجدید ارزیابی,30",
            0,
            ["revaluation_assumed", "not_in_statements"],
        ),
        ("مازاد تجدید ارزیابی,30\nسرمایه,5", 0, ["revaluation_assumed", "not_in_statements"]),
        ("equity,Revaluation surplus,30", 0, ["revaluation_assumed", "not_in_statements"]),
        (f"Revaluation surplus,30\n{SURPLUS},7", 7, ["not_in_statements"]),
        (
            "Share capital,70\nFixed asset revaluation surplus,30\nTotal equity,100",
            0,
            ["revaluation_assumed", "not_in_statements"],
        ),
        ("Revaluation surplus,30", 30, ["revaluation_assumed"]),
        ("Fixed asset revaluation surplus,30", 30, []),
    ],
)
def test_a_revaluation_in_equity_is_not_added_again(written, surplus, warnings):
    sheet, said = read(f"Cash,100\n{written}")
    assert (sheet.fixed_asset_revaluation_surplus, said) == (surplus, warnings)


@pytest.mark.parametrize("fields", [{}, {"column": "2"}])
@pytest.mark.parametrize("header", ["", "شرح,1403,شرح,1403\n", "Assets,1403,Liabilities,1403\n"])
def test_unknown_captions_beside_known_ones_are_not_dropped(header, fields):
    found = account(f"{header}Cash,300,Bank loan,79\nOther receivables,15,Bonds issued,9", **fields)
    assert [each.caption for each in found.unknown_captions] == ["Bank loan", "Bonds issued"]
    assert not found.complete


def test_a_chosen_column_does_not_empty_a_narrower_table():
    written = "Item,Note,Adjusted\nCash,4,300\nItem,Amount\nEquities,15"
    assert amounts(written, column="3") == {"assets.cash": 300, "exposures.equities": 15}
    assert read("Cash,4,300\nEquities,15", column="3")[1] == ["column_ignored"]


def test_a_worksheet_of_unknown_captions_is_refused_until_it_is_mapped():
    tables = statements(strained()) | {"Motor": [["رشته", "حق بیمه", "خسارت"], ["موتور", 58, 67]]}
    with refused("unrecognised_row", saying="Row 2 of sheet 'Motor'"):
        read(saved(tables))
    assert_is(saved(tables), strained(), mapping={"sheet: Motor": "ignore"})


def test_worksheets_that_are_not_read_are_listed():
    income = [["شرح", HEADINGS["current"]], ["سود خالص", 70], ["موجودی نقد", 9], ["سرمایه", 4]]
    tables = statements(strained()) | {"صورت سود و زیان": income, "Staff": [["Clerks", 40]]}
    found = account(saved(tables))
    ignored = [row.caption for row in found.rows if row.outcome == "ignored" and row.reason]
    assert ignored == ["سود خالص", "موجودی نقد", "سرمایه", "Clerks"]
    assert (found.complete, found.tied_out) == (True, True)
    assert codes(found.warnings) == ["sheet_ignored"] * 2

    first = account(saved(statements(strained())), sheet="1")
    assert len(first.rows) == len(found.rows) - 4
    assert {row.outcome for row in first.rows if row.sheet != "صورت وضعیت مالی"} == {"ignored"}
    assert codes(first.warnings).count("sheet_ignored") == 2


@pytest.mark.parametrize(
    ("written", "suggested"),
    [
        ("Assets\nGoodwill,5", ["assets.intangible_assets"]),
        ("Cash,1\nسرقفلی,5", ["assets.intangible_assets"]),
        (
            "Assets\nInvestments,5",
            ["assets.short_term_investments", "assets.long_term_investments"],
        ),
        ("Liabilities\nUnearned premiums,5", ["liabilities.premium_reserve"]),
        ("Liabilities\nGross premiums,5", []),
        ("Gross premiums,5", ["exposures.gross_premium"]),
        ("Line,Premium,Claims\nCashh,5,6", []),
        ("Cash,1\nZebra,5", []),
    ],
)
def test_a_hint_stays_in_its_section(written, suggested):
    (unknown,) = account(written).unknown_captions
    assert list(unknown.suggestions[: len(suggested)]) == suggested
    sections = {path.partition(".")[0] for path in unknown.suggestions}
    assert sections <= {unknown.section or "".join(suggested[:1]).partition(".")[0]}


INVESTMENTS = {"assets.short_term_investments": 1500, "assets.long_term_investments": "5,200"}


def test_a_mapping_settles_ignores_and_splits():
    written = "Investments,6700\nGoodwill,5\nIntangible assets,2\nMemorandum,9\nPets premium,8"
    mapping = {
        "INVESTMENTS": INVESTMENTS,
        "goodwill": "assets.intangible_assets",
        "Memorandum": "ignore",
        "Pets premium": "lines.other.retained_earned_premium",
    }
    assert list(amounts(written, mapping=mapping).values()) == [1500, 5200, 7, 8]
    with refused("wrong_split", "mapping.Investments", "6,700 in all, but the row has 9,000"):
        read("Investments,9000", mapping={"Investments": INVESTMENTS})
    assert read("Cash,1", mapping={"Csh": "ignore"})[1] == ["mapping_unused"]


def test_a_mapping_takes_a_whole_line_or_splits_it():
    written, split = "Line,Premium,Claims\nMarine,10,4\nPets,5,1", {}
    for code, premium, claims in (("cargo", 7, 3), ("marine_hull", 3, 1)):
        split[f"lines.{code}.retained_earned_premium"] = premium
        split[f"lines.{code}.retained_incurred_claims"] = claims
    found = amounts(written, mapping={"Marine": split, "Pets": "lines.other"})
    assert found.items() >= split.items() and found["lines.other.retained_incurred_claims"] == 1


def test_one_caption_under_two_headings():
    written = "Assets\nSundry,5\nLiabilities\nSundry,3"
    mapping = {"Sundry": "assets.other_assets"}
    assert read(written, mapping=mapping)[1] == ["mapped_across_sections"]
    mapping["liabilities: Sundry"] = "liabilities.other_liabilities"
    assert list(amounts(written, mapping=mapping).values()) == [5, 3]


def test_ignoring_a_liability_does_not_escape_the_tie_out():
    tables = renamed(statements(strained()), "ذخیره خسارت معوق", "Unknown reserve")
    found = account(saved(tables, "csv"), mapping={"Unknown reserve": "ignore"})
    assert (found.complete, found.tied_out) == (True, False)
    assert (
        "The liabilities come to 21,050,000, which is 14,600,000 less" in found.warnings[0].message
    )


@pytest.mark.parametrize(
    ("mapping", "code"),
    [
        ({"Goodwill": "assets.intangibles"}, "unknown_item"),
        ({"Goodwill": {"lines.fire": 5}}, "unknown_item"),
        ({"Goodwill": 5}, "invalid_mapping"),
        ({"Goodwill": {"assets.cash": "five"}}, "invalid_amount"),
        ({"Goodwill": "ignore", "GOODWILL": "equity"}, "invalid_mapping"),
    ],
)
def test_a_faulty_mapping_names_its_caption(mapping, code):
    with pytest.raises(InputError) as caught:
        read("Cash,1\nGoodwill,5", mapping=mapping)
    assert caught.value.code == code
    assert caught.value.field.lower().startswith("mapping.goodwill")


def test_form_fields_supply_what_the_statements_lack():
    sheet, first = strained({"unit": "million_rial"}), next(iter(statements(strained()).items()))
    content = saved(dict([first]), "csv")
    lacking = [item.path for item in account(content).missing]
    assert lacking == ["lines", *(f"exposures.{code}" for code in sheet["exposures"]), SURPLUS]
    assert "not_in_statements" in read(content)[1]

    found, warnings = read(
        content, **{name: sheet[name] for name in ("lines", "exposures", SURPLUS)}
    )
    assert (found.exposures, found.fixed_asset_revaluation_surplus) == (sheet["exposures"], 5200)
    assert "not_in_statements" not in warnings
    with refused("conflicting_setting", "control_totals.equity"):
        read(content, control_totals={"equity": 1})


def test_every_fault_is_given_at_once():
    with pytest.raises(InputError) as caught:
        read("Cash,x1\nZebra,5\nOther payables,-3\nYak,6")
    assert codes(caught.value.faults) == [
        "invalid_amount",
        "unrecognised_row",
        "unrecognised_row",
        "negative_amount",
    ]


@pytest.mark.parametrize("target", ["ignore", "assets.other_assets", "equity"])
@pytest.mark.parametrize("header", ["", "Item,Amount\nAssets\nCash,5\nLine,Premium,Claims\n"])
def test_a_mapping_for_another_section_takes_no_line_out(header, target):
    written = f"{header}سایر,40,30"
    sheet, warnings = read(written, mapping={"سایر": target})
    assert (list(sheet.lines), warnings[0]) == (["other"], "mapping_not_applied")
    assert list(read(written, mapping={"assets: سایر": target})[0].lines) == ["other"]


def test_a_line_is_mapped_by_its_section():
    written = "Assets\nCash,5\nLine,Premium,Claims\nسایر,40,30"
    assert amounts(written, mapping={"lines: سایر": "ignore"}) == {"assets.cash": 5}
    assert list(read(written, mapping={"سایر": "lines.fire"})[0].lines) == ["fire"]
    with refused("several_amounts", "mapping", "lines: متفرقه"):
        read(f"{written}\nمتفرقه,4,3", mapping={"متفرقه": "assets.other_assets"})


def test_a_saved_mapping_gives_way_to_a_rows_code():
    class Saved(RunInputs):
        def saved_mapping(self):
            return {"Other assets": "assets.intangible_assets"}

    def assets(row):
        return list(read_balance_sheet(f"{SETTINGS}{row}".encode(), {}, Saved()).body["assets"])

    assert assets("other_assets,سایر دارایی‌ها,5") == ["other_assets"]
    assert assets("Other assets,5") == ["intangible_assets"]
