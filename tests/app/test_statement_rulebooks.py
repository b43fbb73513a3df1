"""Files under a rulebook with unusual items. The rulebooks and figures are invented."""

from decimal import Decimal
from io import BytesIO

import openpyxl
import pytest

from app.balance_sheets import read_balance_sheet, template
from app.inputs import RunInputs
from core.capital import BalanceSheet, Rulebook
from core.capital.sheet import stated_amounts
from tests.core.capital.helpers import IR69, composite, refused

HEAD = "rulebook,odd\nunit,rial\nreporting_date,1403-12-30\nCash,5\n"


def with_exposure(code, en="Backlog", fa="معوقه"):
    document = IR69.model_dump(mode="json") | {"id": "odd", "examples": []}
    document["title"] = {"en": "Draft for 1404", "fa": "پیش‌نویس سال مالی 1404"}
    document["exposures"].append({"code": code, "label": {"en": en, "fa": fa}})
    label = {"en": "Operational", "fa": "عملیاتی"}
    formula = f"0.01 * exposures.gross_premium * exposures.{code}"
    document["risks"].append(
        {"code": "op", "label": label, "outside_root": True, "formula": formula}
    )
    return Rulebook.model_validate(document | {"unitless_exposures": [code]})


def read(content, rulebook):
    content = f"{HEAD}{content}".encode() if isinstance(content, str) else content
    body, warnings = read_balance_sheet(content, {}, RunInputs(rulebooks=[rulebook]))
    assert warnings == []
    return BalanceSheet(**body)


@pytest.mark.parametrize(("language", "months"), [("en", None), ("fa", 9)])
@pytest.mark.parametrize(
    "names",
    [
        *([code] for code in ("months", "unit", "units", "date", "insurer", "rulebook", "rial")),
        ["backlog", "Months", "تعداد ماه"],
        ["months", "Months covered", "ماه‌های دوره"],
        ["reporting_date", "Unit", "واحد مبالغ"],
    ],
    ids=lambda names: "-".join(names[:2]),
)
def test_the_template_reads_back_though_an_item_has_a_settings_name(names, language, months):
    rulebook = with_exposure(*names)
    sheet = BalanceSheet(
        **composite({f"exposures.{names[0]}": 6, "rulebook": "odd"}), months=months
    )

    found = read(template(rulebook, language, sheet), rulebook)

    assert stated_amounts(found) == stated_amounts(sheet)
    for name in ("months", "unit", "reporting_date", "insurer", "rulebook"):
        assert getattr(found, name) == getattr(sheet, name)


@pytest.mark.parametrize(
    ("code", "rows", "amount", "months"),
    [
        ("months", "months,Backlog,6", 6, None),
        ("months", "months,18", 18, None),
        ("months", "months,9\nexposures.months,6", 6, 9),
        ("months", "تعداد ماه,9\nBacklog,6", 6, 9),
        ("unit", "unit,5000", 5000, None),
        ("date", "date,6", 6, None),
    ],
)
def test_an_items_row_is_told_from_a_settings(code, rows, amount, months):
    sheet = read(rows, with_exposure(code))
    assert (sheet.exposures, sheet.months, sheet.unit) == ({code: amount}, months, "rial")


@pytest.mark.parametrize(("code", "row"), [("months", "months,6"), ("backlog", "تعداد ماه,6")])
def test_a_row_that_could_be_either_is_refused(code, row):
    with refused("ambiguous_row", "months", f"exposures.{code}"):
        read(row, with_exposure(code, fa="تعداد ماه"))


def test_only_an_exposure_with_no_unit_may_be_a_percentage():
    def shown_as_percent(caption):
        workbook = openpyxl.Workbook()
        for row in [*(line.split(",") for line in HEAD.split()), [caption, 1.05]]:
            workbook.active.append(row)
        workbook.active["B5"].number_format = "0%"
        workbook.save(content := BytesIO())
        return content.getvalue()

    rulebook = with_exposure("backlog")
    for content in (shown_as_percent("backlog"), "backlog,105%", "backlog,۱۰۵٪"):
        assert read(content, rulebook).exposures == {"backlog": Decimal("1.05")}
    with refused("invalid_amount", "exposures.equities", "formatted as a percentage"):
        read(shown_as_percent("equities"), rulebook)
