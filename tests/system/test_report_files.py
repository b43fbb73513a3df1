"""Reports in the programs that people open them with."""

import random
import subprocess

import pytest

from app.balance_sheets import template
from app.examples import example_balance_sheet
from app.reports.download import RENDERERS
from core.capital import BalanceSheet
from tests.app.report_readers import (
    HOSTILE,
    SHEETS,
    Page,
    beside,
    cells,
    run_and_report,
    solvency_report,
    workbook,
)
from tests.core.capital.formula_helpers import (
    REGIMES,
    formula_rulebook,
    formula_sheet,
    quantity,
    random_formula,
    regime,
    regime_sheet,
)
from tests.core.capital.helpers import (
    IR69,
    composite,
    edited,
    invented_rulebook,
    invented_sheet,
    strained,
)
from tests.core.capital.insurers import totals_of

pytestmark = pytest.mark.system

# Each of these moves a branch of the formulas: a band, the larger measure, the shortfall.
EDITS = {
    ("Available capital", "Due from policyholders and agents"): (
        "assets.due_from_policyholders_and_agents",
        120_000,
    ),
    ("Available capital", "Outstanding claims reserve"): (
        "liabilities.outstanding_claims_reserve",
        190_000,
    ),
    ("Underlying amounts", "Health"): ("lines.health.retained_earned_premium", 40_000),
    ("Underlying amounts", "Credit (added into Other)"): (
        "lines.credit.retained_earned_premium",
        700,
    ),
}


def odd_rulebook():
    """Every risk outside the root, lines and exposures in one table, and a total of nothing."""
    rules = invented_rulebook({}).model_dump(mode="json")
    first, second, *rest = rules["risks"]
    mixed = first | {"rows": first["rows"] + second["rows"]}
    words = {"en": "Nothing", "fa": "هیچ"}
    return invented_rulebook(
        {
            "risks": [risk | {"outside_root": True} for risk in (mixed, *rest)],
            "correlations": None,
            "insurer_factors": {},
            "totals": [*rules["totals"], {"code": "nothing", "label": words, "add": []}],
        }
    )


def random_rulebook():
    """Random formulas of plain numbers, each of which also moves required capital."""
    draw, names = random.Random(69), ["weight", "cap", "blended", "share"]
    formulas = {f"q{n}": random_formula(draw, names, 2)[0] for n in range(60)}
    formulas["share"] = "market / basic"
    total = " + ".join(f"abs({name})" for name in formulas)
    changes = {f"quantities.{name}": quantity(name, each) for name, each in formulas.items()}
    return formula_rulebook(changes | {"required_capital": f"basic * (1 + ({total}) / 1e4)"})


FORMULA_CASES = {
    **{name: (regime_sheet(name), regime(name)) for name in REGIMES},
    **{
        each.name: (each.sheet.model_dump(mode="json"), regime(name))
        for name in REGIMES[1:]
        for each in regime(name).examples
    },
    "formulas": (formula_sheet({"months": 9}), formula_rulebook()),
    "a floor, names like the report's own, and a condition exactly met": (
        formula_sheet({"months": 6, "assets.cash": "2000.1"}),
        formula_rulebook(
            {
                **{
                    f"quantities.{n}": quantity(n, "market")
                    for n in ("months", "benefit", "unallocated")
                },
                "parameters.floor.value": 22_000,
                "levels.0.condition": "assets.cash - 2000 >= 0.1",
            }
        ),
    ),
    "random formulas": (formula_sheet(), random_rulebook()),
}
CASES = {(name, "en"): case for name, case in (SHEETS | FORMULA_CASES).items()} | {
    (REGIMES[0], "fa"): FORMULA_CASES[REGIMES[0]],
    ("strained", "fa"): SHEETS["strained"],
    ("nothing under the root", "fa"): (invented_sheet(), odd_rulebook()),
}


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """By case: the workbook with our stored results, and as LibreOffice computes it."""
    folder, ours = tmp_path_factory.mktemp("workbooks"), {}
    for case, (sheet, rulebook) in CASES.items():
        ours[case] = RENDERERS["xlsx"](solvency_report(sheet, rulebook)[1], case[1])
    # openpyxl saves formulas without their results, so LibreOffice cannot just repeat ours.
    stripped = {case: workbook(content) for case, content in ours.items()}
    stripped["edited"] = workbook(ours["composite", "en"])
    for (sheet, label), (_, value) in EDITS.items():
        beside(stripped["edited"], label, sheet).value = value
    changed = edited(composite(), dict(EDITS.values()))
    ours["edited"] = RENDERERS["xlsx"](solvency_report(changed)[1], "en")

    # Without debt a quotient has no value. Then the workbook is given debt, and little cash.
    unused = solvency_report(formula_sheet({"exposures.debt": 0}), formula_rulebook())[1]
    stripped["branches"] = workbook(RENDERERS["xlsx"](unused, "en"))
    beside(stripped["branches"], "debt", "Underlying amounts").value = 600
    beside(stripped["branches"], "Cash", "Available capital").value = 99
    taken = solvency_report(formula_sheet({"assets.cash": 99}), formula_rulebook())[1]
    ours["branches"] = RENDERERS["xlsx"](taken, "en")

    for language, total in (("en", 39650), ("fa", 39650), ("en", 39000), ("en", None)):
        totals = totals_of(strained()) | {"total_assets": total}
        sheet = BalanceSheet(**strained({"control_totals": totals if total else None}))
        ours["template", language, total] = content = template(IR69, language, sheet)
        stripped["template", language, total] = workbook(content)

    paths = {case: folder / f"{place}.xlsx" for place, case in enumerate(stripped)}
    for case, path in paths.items():
        stripped[case].save(path)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    options = ["--headless", "--convert-to", "xlsx", "--outdir", folder / "computed"]
    subprocess.run(["soffice", profile, *options, *paths.values()], check=True, timeout=300)
    return {
        case: (ours[case], workbook((folder / "computed" / path.name).read_bytes(), values=True))
        for case, path in paths.items()
    }


def assert_formulas_agree(content, computed, sheets):
    stored = workbook(content, values=True)
    formulas = [c for c in cells(workbook(content)) if c.data_type == "f"]
    required = stored.worksheets[0]["B8"].value
    assert len(formulas) > 50
    for cell in (cell for cell in formulas if cell.parent.title in sheets):
        place = (cell.parent.title, cell.coordinate)
        ours, theirs = (book[place[0]][place[1]].value for book in (stored, computed))
        # A difference of two large amounts is only as exact as they are.
        slack = 1e-14 if "%" in cell.number_format else max(1e-12, 1e-14 * required)
        assert theirs == pytest.approx(ours, rel=1e-12, abs=slack), (place, cell.value)


@pytest.mark.parametrize("case", CASES, ids=" ".join)
def test_every_formula_recalculates_to_our_figure(books, case):
    content, computed = books[case]
    assert_formulas_agree(content, computed, computed.sheetnames)
    assert computed.worksheets[0]["B6"].value == solvency_report(*CASES[case])[0].result["level"]


def test_changed_inputs_give_our_figures_for_the_changed_sheet(books):
    content, computed = books["edited"]
    summary = workbook(content, values=True)

    assert_formulas_agree(content, computed, ["Available capital", "Required capital"])
    for label in ("Solvency margin ratio", "Supervisory level"):
        assert beside(computed, label).value == beside(summary, label).value
    assert beside(computed, "Supervisory level").value == 5
    check = next(r for r in computed["Check of the formulas"] if r[0].value == "Available capital")
    assert check[3].value == (120_000 - 52_000) - (190_000 - 41_000)


def test_changed_inputs_take_other_branches_and_fail_a_levels_condition(books):
    content, computed = books["branches"]
    summary = workbook(content, values=True)
    for label in ("Available capital", "Required capital", "Solvency margin ratio"):
        assert beside(computed, label).value == pytest.approx(beside(summary, label).value)
    assert beside(computed, "Supervisory level").value == 2


def test_the_templates_sums_and_balance_check_recalculate(books):
    said = set()
    for content, computed in (books[case] for case in books if case[0] == "template"):
        stored = workbook(content, values=True).active
        for cell in (cell for cell in cells(workbook(content)) if cell.data_type == "f"):
            ours, theirs = (page[cell.coordinate].value for page in (stored, computed.active))
            assert (theirs or 0) == (ours or 0), cell.value
        said.add(computed.active["B3"].value)
    assert len(said) == 4


def poppler(program, content, *arguments):
    done = subprocess.run(
        [program, "-", *arguments], input=content, capture_output=True, check=True
    )
    return done.stdout.decode()


@pytest.mark.parametrize("lang", ["en", "fa"])
def test_names_stay_text_in_a_pdf(lang):
    scenarios = [{"name": name, "equity_fall": 0.1} for name in HOSTILE]
    body = {"balance_sheet": example_balance_sheet(), "scenarios": scenarios}
    run, report = run_and_report("what_if", body)
    content = RENDERERS["pdf"](report, lang)

    words = "".join(Page(poppler("pdftotext", content, "-bbox", "-")).texts)
    for name in (*HOSTILE, run.summary.input_hash):
        assert name.replace(" ", "") in words
    assert b"/URI" not in content


def test_a_persian_pdf_carries_its_font_and_keeps_signs_and_dates_in_order():
    content = RENDERERS["pdf"](solvency_report(*SHEETS["strained"])[1], "fa")

    fonts = [line.split() for line in poppler("pdffonts", content).splitlines()[2:]]
    assert {font[0].partition("+")[2] for font in fonts} == {"Vazirmatn-Regular", "Vazirmatn-Bold"}
    # With -bbox, each word's characters come in the order that they stand on the page.
    placed = poppler("pdftotext", content, "-bbox", "-")
    assert ">۱۴۰۳/۱۲/۳۰<" in placed
    assert ">−۴۰٫۰۰<" in placed
