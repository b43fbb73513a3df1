"""Reports as they are read: on paper, and on a phone."""

import pytest

from app.access.caller import OPERATOR, Caller
from app.examples import invented_notice
from app.reports.download import RENDERERS
from app.reports.words import say
from app.runs.registry import KINDS
from app.runs.stored_report import stored_report
from app.runs.submission import submit
from tests.app.supervised import file
from tests.app.test_report_warnings import SEVERAL
from tests.core.capital.helpers import composite, strained
from tests.system.person import PHONE, Person
from tests.system.test_report_files import poppler

pytestmark = [pytest.mark.system, pytest.mark.parametrize("language", ["en", "fa"])]

REPLACED = {"factor_overrides.equities": {"value": 0.1}}
DOUBTS = {
    "reporting_date": "1405-06-31",
    "control_totals": {"total_assets": 1, "total_liabilities": 1, "retained_earned_premium": 1},
    "liabilities.outstanding_claims_reserve": 0,
    "liabilities.other_liabilities": 20_000,
}
SHEETS = {
    "sound": composite(),
    "strained": strained(),
    "overridden": composite(REPLACED),
    "warned": strained(REPLACED | DOUBTS),
}
# The smallest text of each chart that is shown, in pixels; 0 if any of it is cut off.
CHART_TEXT = """() => [...document.querySelectorAll("svg")].filter(svg => svg.checkVisibility())
    .map(svg => {
        const frame = svg.getBoundingClientRect();
        const fits = box => box.left >= frame.left - 1 && box.right <= frame.right + 1;
        const whole = [...svg.querySelectorAll("text")].every(t => fits(t.getBoundingClientRect()));
        return whole * svg.getAttribute("font-size") * frame.width / svg.viewBox.baseVal.width;
    })"""


@pytest.fixture(scope="module")
def insurer(api):
    client = api.client("insurer")
    file(client, composite({"reporting_date": "1402-12-29", "exposures.equities": 30_000}))
    file(client)
    return client


def report_of(api, client, kind, body):
    run = client.calculate(KINDS[kind].path.strip("/"), body)
    return stored_report(api.service, OPERATOR, run["id"])


def pages(report, language):
    """The text of each page."""
    return poppler("pdftotext", RENDERERS["pdf"](report, language), "-").split("\f")[:-1]


@pytest.mark.parametrize("name", SHEETS)
def test_the_boards_page_is_one_page(api, insurer, name, language):
    first, second, *_ = pages(report_of(api, insurer, "solvency", SHEETS[name]), language)
    # The caveat on the factors' source comes last, and the change by risk before it.
    assert "solh.ir" in first and "R2" in first
    assert "solh.ir" not in second and "R2" in second


def test_warnings_do_not_push_a_portfolios_var_to_page_two(api, insurer, language):
    body = SEVERAL["var"] | {"confidence": [0.95, 0.99]}
    first, *_ = pages(report_of(api, insurer, "var", body), language)
    assert first.count("99%" if language == "en" else "۹۹") >= 2


def test_every_page_of_an_invented_example_says_so(api, insurer, language):
    caller = Caller("insurer", insurer.code)
    run = submit(api.service, caller, KINDS["solvency"], composite(), None, [invented_notice()])
    printed = pages(stored_report(api.service, caller, str(run.summary.id)), language)
    word = say("invented")[language].split()[-1]

    assert len(printed) > 3
    assert all(word in page[:100] for page in printed)


@pytest.mark.parametrize("name", [*KINDS, "warned"])
def test_a_report_fits_a_phone_and_passes_axe(api, insurer, browser, name, language):
    kind, body = (name, KINDS[name].example()) if name in KINDS else ("solvency", SHEETS[name])
    client = api.client("supervisor") if KINDS[kind].supervisory else insurer
    with browser.new_context(viewport=PHONE) as context:
        reader = Person(context, language)
        reader.page.set_content(
            RENDERERS["html"](report_of(api, client, kind, body), language).decode()
        )
        reader.page.evaluate("document.fonts.ready")
        for width in (PHONE["width"], 1100):
            reader.page.set_viewport_size(PHONE | {"width": width})
            reader.looks()
            assert all(size >= 11 for size in reader.page.evaluate(CHART_TEXT))
