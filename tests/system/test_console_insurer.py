"""An insurer's jobs in headless Chromium, and the ordinary clicks that must not mislead."""

from io import BytesIO
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect

from app.examples import example_balance_sheet, example_path
from tests.app.harness import running
from tests.app.supervised import file, publish, rulebook
from tests.system.person import DROP, PHONE

pytestmark = [pytest.mark.system, pytest.mark.parametrize("language", ["en", "fa"])]

CASES = Path(__file__).parents[3] / "shared/cases/sheets"
# Invented statements, with a caption of their own and none of the exposures.
STATEMENTS = """ارقام به میلیون ریال
شرح,1403/12/30,1402/12/29
دارایی ها,,
موجودی نقد,400,300
سرمایه‌گذاری‌ها,1000,900
جمع دارایی ها,1400,1200
بدهی ها,,
سایر بدهی‌ها,600,500
جمع بدهی ها,600,500
سرمایه,800,700
"""


@pytest.fixture
def signed_in(visit, api):
    def start(on=api, **options):
        person = visit(on, **options)
        person.client = on.client("insurer")
        person.sign_in(person.client)
        return person

    return start


@pytest.fixture(params=["built_here", "shared"])
def case(request, api):
    """The composite insurer in the template, with one cell changed."""

    def workbook(name, code, value):
        if request.param == "shared":
            if not CASES.is_dir():
                pytest.skip("../shared/cases is absent")
            return (CASES / name).read_bytes()
        template = api.client("insurer").get("/v1/templates/balance-sheet").content
        book, sheet = openpyxl.load_workbook(BytesIO(template)), example_balance_sheet()
        cells = sheet | sheet["assets"] | sheet["liabilities"] | sheet["exposures"] | {code: value}
        for row in book.active.iter_rows():
            if row[0].value in sheet["lines"]:
                row[2].value, row[3].value = sheet["lines"][row[0].value].values()
            elif not isinstance(cells.get(row[0].value, {}), dict):
                row[2].value = cells[row[0].value]
        book.save(content := BytesIO())
        return content.getvalue()

    return lambda name, *cell: {
        "name": name,
        "mimeType": "text/plain",
        "buffer": workbook(name, *cell),
    }


def choose(person, chosen):
    with person.page.expect_navigation():
        person.field("sheet_file").set_input_files(chosen)


def test_a_file_without_its_unit_replaces_the_figures_of_a_filled_form(signed_in, case):
    insurer = signed_in()
    insurer.press("nav_sheet", "link")
    insurer.press("example_strained")
    choose(insurer, case("no_unit.xlsx", "unit", None))

    insurer.page.locator("[aria-invalid]").select_option("billion_rial")
    insurer.press("compute")

    insurer.sees(insurer.digits("146.05%"))
    expect(insurer.page.locator("#source")).to_contain_text("no_unit.xlsx")


def test_one_bad_cell_names_its_row_and_the_rest_is_loaded(signed_in, case):
    insurer = signed_in()
    insurer.press("nav_sheet", "link")
    choose(insurer, case("negative_cell.xlsx", "other_payables", -500))

    expect(insurer.page.get_by_role("alert")).to_be_focused()
    cell = insurer.page.locator("[aria-invalid]")
    expect(cell).to_have_attribute("name", "liabilities.other_payables")
    row = {"en": "Row ", "fa": "سطر "}[insurer.language]
    expect(insurer.page.locator(".fault")).to_contain_text(row)
    cell.fill(insurer.digits("9,600"))
    insurer.follow(cell)
    insurer.sees(insurer.digits("146.05%"))


def test_the_last_sheet_gets_the_rulebook_of_its_new_date(signed_in, new_database):
    with running(new_database()) as api:
        insurer = signed_in(api)
        insurer.client.calculate("solvency", example_balance_sheet())
        changes = {
            "effective_from": "1404-01-01",
            "effective_to": None,
            "risks.1.rows.0.factor": 0.6,
        }
        publish(api.client("supervisor"), rulebook("later", changes))
        sheet = example_balance_sheet() | {"reporting_date": "1404-12-29", "rulebook": "later"}
        right = api.client("insurer").calculate("solvency", sheet)["result"]["smr"]
        insurer.press("nav_sheet", "link")
        insurer.press("latest_sheet")

        insurer.page.locator("#reporting_date").fill(insurer.digits("1404/12/29"))
        insurer.press("compute")

        assert right < 1.3
        insurer.sees(insurer.digits(f"{int(right * 1e4) / 100:.2f}%"))


def test_a_correction_of_an_interim_filing_is_interim(signed_in):
    insurer = signed_in()
    quarter = example_balance_sheet() | {"reporting_date": "1404-03-31", "months": 3}
    first = file(insurer.client, quarter, period="interim")
    insurer.page.goto(f"{insurer.page.url}filings/{first['id']}")
    insurer.press("correct", "link")
    insurer.page.locator('[name="assets.cash"]').fill("4300")

    insurer.press("check_to_file")
    insurer.field("file_confirm").check()
    insurer.press("file_go")

    filings = insurer.client.get("/v1/filings").json()["items"]
    assert [(f["period"], f["version"]) for f in filings] == [("interim", 2), ("interim", 1)]


def test_a_newcomers_example_is_marked_and_can_be_neither_signed_nor_filed(signed_in, api):
    insurer = signed_in(viewport=PHONE)
    page, names = insurer.page, {"name": "Real Mutual", "name_fa": "Real Mutual"}
    api.client("admin").patch(f"/v1/insurers/{insurer.client.code}", json=names)
    insurer.looks()

    insurer.press("compute")

    insurer.sees(insurer.digits("146.05%"))
    insurer.looks()
    expect(page.locator(".heading").first).to_contain_text(
        insurer.words("invented"), ignore_case=True
    )
    for absent in ("Real Mutual", insurer.words("report-signatures")):
        expect(page.locator("main")).not_to_contain_text(absent)
    with page.expect_download() as saving:
        page.get_by_role("link", name="PDF").click()
    assert saving.value.path().read_bytes().startswith(b"%PDF")
    insurer.press("open_in_form", "link")
    insurer.sees(insurer.words("invented_sheet"))
    page.locator('[name="assets.cash"]').fill("17")
    insurer.follow(page.locator("#language"))
    expect(page.locator("html")).not_to_have_attribute("lang", insurer.language)
    expect(page.locator('[name="assets.cash"]')).to_have_value("17")
    insurer.follow(page.locator("[value=check]"))
    expect(page.locator('a[href^="/file/"]')).to_have_count(0)


def test_an_insurer_goes_from_its_statements_to_a_receipt(signed_in):
    insurer = signed_in()
    page, totals = insurer.page, insurer.page.locator("#totals")
    insurer.press("job_file", "link")
    insurer.looks()
    insurer.field("filing_label-period").select_option("annual")
    page.locator("#reporting_date").fill(insurer.digits("1403/12/30"))
    insurer.press("go_on")

    with page.expect_navigation():
        page.locator(".drop").evaluate(DROP, ["صورت‌ها.csv", STATEMENTS])
    insurer.looks()
    page.locator("[aria-invalid]").select_option("assets.long_term_investments")
    insurer.press("save_captions")

    page.locator('#lacking a[href="#exposures.equities"]').press("Enter")
    page.keyboard.type(insurer.digits("1,000"))
    expect(page.locator(".lacking .unit").first).to_have_text(
        insurer.words("sheet_label-million_rial")
    )
    cash = page.locator('[name="assets.cash"]')
    for typed, ties in (("40", 1), ("400", 2)):
        cash.fill(typed)
        cash.press("Tab")
        expect(totals.locator(".mark.good")).to_have_count(ties)
    insurer.follow(cash)

    # 800 of capital against 28.3% of the shares.
    insurer.sees(insurer.digits("282.68%"))
    insurer.looks()
    findings = page.locator("#findings li").all_text_contents()
    insurer.field("file_confirm").press("Space")
    insurer.press("file_go")
    assert findings and page.locator("#findings li").all_text_contents() == findings
    receipt = page.locator('a[href$="/receipt"]').first.evaluate("link => link.href")
    assert page.request.get(receipt).body().startswith(b"%PDF")
    insurer.press("sign_out")
    insurer.looks()


def test_the_examples_published_layout_ties_out_on_a_phone(signed_in):
    insurer = signed_in(viewport=PHONE)
    insurer.press("nav_sheet", "link")
    choose(insurer, example_path("statements.xlsx"))
    expect(insurer.page.locator("#totals .mark.good")).to_have_count(5)
    insurer.looks()
