"""The solvency report and its workbook. tests/system has LibreOffice recalculate the formulas."""

import re
from dataclasses import replace
from decimal import Decimal

import pytest

from app.inputs import RunInputs
from app.reports.download import RENDERERS
from app.reports.html import fragment
from app.runs.registry import KINDS
from app.runs.report import build_report
from core.capital import Rulebook, SolvencySpec, impact_study
from tests.app.report_readers import (
    SHEETS,
    Page,
    beside,
    cells,
    on_the_edge,
    run_and_report,
    solvency_report,
    workbook,
)
from tests.app.supervised import rulebook
from tests.core.capital.helpers import IR69, composite, invented_rulebook, invented_sheet, strained


def page_of(sheet, lang="en"):
    return Page(fragment(solvency_report(sheet)[1], lang))


def test_it_has_what_article_6_asks_for():
    page = page_of(strained())

    assert [text for text in page.texts if text.startswith("Table")] == [
        "Table 1. Available capital, Article 2",
        "Table 2. Underwriting risk (R1), Article 3",
        "Table 3. Market risk (R2), Article 3",
        "Table 4. Credit risk (R3), Article 3",
        "Table 5. Liquidity risk (R4), Article 3",
    ]
    assert page.after("Supervisory level") == "3"
    assert page.after("Reporting date") == "2025-03-20 (1403/12/30)"
    for words in (*IR69.levels[2].actions, *IR69.readings):
        assert words.en in page.texts
    assert f"Source of the factors: {IR69.source.en}" in page.texts
    assert {"Chief executive", "Chair, for the board", "Independent auditor"} <= set(page.texts)
    assert page.tags.count("svg") == 2  # for a page, and for a phone


def test_a_line_shows_both_measures_and_the_larger():
    texts = page_of(composite()).texts
    row = texts[texts.index("Health") :][:8]
    # 25,000 x 81.5% and 22,800 x 116.5%.
    premium, claims = ["25,000.00", "81.5%", "20,375.00"], ["22,800.00", "116.5%", "26,562.00"]
    assert row == ["Health", *premium, *claims, "26,562.00"]


def test_persian_has_its_digits_its_calendar_and_isolated_signs():
    html = fragment(solvency_report(strained())[1], "fa")
    page = Page(html)

    assert page.after("تاریخ گزارش") == "۱۴۰۳/۱۲/۳۰"
    assert page.after("سرمایه موجود") == "۸٬۵۰۰٫۰۰"
    assert '<bdi dir="ltr">−۴۰٫۰۰</bdi>' in html
    assert re.findall('(?<!dir="ltr">)(?<!\u2068)−', html) == []
    calculation = page.text.partition("سابقهٔ محاسبه")[0]
    assert re.findall("(?<!R)[0-9]", calculation) == []


def test_an_override_is_listed_and_flagged_at_the_top():
    page = page_of(composite({"factor_overrides.equities": {"value": 0.39}}))

    listed = page.texts[page.texts.index("Origin") + 1 :][:4]
    assert listed == ["Equities", "28.3%", "39%", "Given in the request"]
    assert "not the regulatory figures" in page.text.partition("Required actions")[0]
    assert "not the regulatory figures" in page.text.partition("Signatures")[2]
    assert "not the regulatory figures" not in page_of(composite()).text


def test_an_override_by_a_run_names_that_run(insurer):
    terms = {"asset_duration": 2.04, "liability_duration": 1.38, "leverage": 0.473}
    source = insurer.calculate("alm-factors", terms | {"base_factor": 0.313})
    sheet = composite({"factor_overrides.equities": {"run_id": source["id"]}})
    run = insurer.calculate("solvency", sheet)

    page = Page(insurer.get(f"/v1/runs/{run['id']}/report").content)
    assert "36.8658%" in page.texts
    assert f"Run {source['id']}: the run's own factor" in page.texts


@pytest.mark.parametrize(
    ("available", "shown", "level", "surplus"),
    [
        ("198100", "70.00%", 2, "0.0"),
        ("198099.999", "69.99%", 3, "−0.1"),
        ("198099.999999999999", "69.99%", 3, "−0.1"),
    ],
)
def test_no_format_rounds_a_ratio_up_to_a_threshold(available, shown, level, surplus):
    _, report = solvency_report(on_the_edge(available))
    page = Page(fragment(report, "en"))
    book = workbook(RENDERERS["xlsx"](report, "en"), values=True)

    assert page.after("Solvency margin ratio") == shown
    assert page.after("Supervisory level") == str(level)
    assert page.after("70%") == surplus
    assert f"{beside(book, 'Solvency margin ratio').value:.2%}" == shown
    warned = any("less than a spreadsheet can tell" in str(cell.value) for cell in cells(book))
    assert warned == (len(available) > 15)


def test_other_reports_round_ratios_down_too():
    body = {"balance_sheet": on_the_edge("198099.999")}
    for kind in ("submission_check", "what_if"):
        page = Page(fragment(run_and_report(kind, body)[1], "en"))
        assert page.after("Solvency margin ratio") == "69.99%"
        assert "70.00%" not in page.texts


def test_an_impact_study_shows_who_moves_and_who_is_left_out():
    stricter = Rulebook.model_validate(rulebook("stricter", {"levels.0.minimum_smr": 1.5}))
    sheets = {"sound": composite(), "weak": strained(), "other": invented_sheet()}
    specs = {name: SolvencySpec.model_validate(s | {"insurer": name}) for name, s in sheets.items()}
    run, _ = solvency_report(composite())
    study = replace(
        run,
        summary=run.summary.model_copy(update={"kind": "impact_study"}),
        request_json='{"reporting_date": "2025-03-20"}',
        result_json=impact_study(specs, IR69, stricter).model_dump_json(),
    )
    page = Page(fragment(build_report(KINDS["impact_study"], study, RunInputs()), "en"))

    assert (page.after("Fall to a worse level"), page.after("Not computed")) == ("1", "1")
    assert page.texts[page.texts.index("sound") :][1:6] == ["146.05%", "146.05%", "1", "2", "Worse"]
    assert page.after("other") == "ir-69"


@pytest.mark.parametrize("name", SHEETS)
def test_the_workbook_has_formulas_with_our_figures_stored_in_them(name):
    run, report = solvency_report(*SHEETS[name])
    content = RENDERERS["xlsx"](report, "en")
    formulas, values = workbook(content), workbook(content, values=True)

    for label, field in (("Available", "available_capital"), ("Required", "required_capital")):
        assert beside(formulas, f"{label} capital").data_type == "f"
        stored = beside(values, f"{label} capital").value
        assert stored == pytest.approx(float(run.result[field]), rel=1e-15)
    assert beside(values, "Supervisory level").value == run.result["level"]
    assert not [
        cell.value for cell in cells(formulas) if cell.data_type == "f" and "{" in cell.value
    ]


def test_amounts_beyond_fifteen_digits_are_kept_in_full_and_flagged():
    cash = "123456789012345678901"
    run, report = solvency_report(composite({"unit": "rial", "assets.cash": cash}))
    written = [cell.value for cell in cells(workbook(RENDERERS["xlsx"](report, "en")))]

    assert Page(fragment(report, "en")).after("Cash") == f"{Decimal(cash):,.2f}"
    assert run.result["available_capital"] in written
    assert any("15 significant digits" in str(value) for value in written)
    usual = cells(workbook(RENDERERS["xlsx"](solvency_report(composite())[1], "en")))
    assert not any("15 significant digits" in str(cell.value) for cell in usual)


@pytest.mark.parametrize("format", RENDERERS)
def test_a_rulebook_with_unruly_words_still_renders(format):
    words = {"en": "\x01<b>" + "x" * 1900, "fa": "\u202e\ufffe=1+1\n" + "ب" * 1900}
    changes = {"risks.0.label": words, "assets.0.label": words, "title": words}
    _, report = solvency_report(invented_sheet(), invented_rulebook(changes))

    for lang in ("en", "fa"):
        content = RENDERERS[format](report, lang)
        if format == "xlsx":
            assert any("x" * 1900 in str(c.value) for c in cells(workbook(content))) == (
                lang == "en"
            )
        elif format == "html":
            assert "b" not in Page(content).tags
            assert not {"\x01", "\u202e"} & set(content.decode())
        else:
            assert content.startswith(b"%PDF")


def test_a_part_year_and_the_tie_out_are_shown():
    page = page_of(SHEETS["part year"][0])
    assert page.after("Months covered") == "7"
    assert "Not tied out: the items differ from the totals" in page.texts
    assert page.texts[page.texts.index("Total assets") :][:4] == [
        "Total assets",
        "39,000.00",
        "39,650.00",
        "650.00",
    ]
    assert page.texts[page.texts.index("For a year") :].count("30,000.00") >= 2  # 17,500 x 12 / 7
    assert "Not tied out" in page_of(strained()).texts
