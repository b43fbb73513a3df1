"""What the console's pages do, checked against the API."""

import json
from io import BytesIO

import openpyxl
import pytest

from app.examples import example_balance_sheet, example_path, example_series
from app.runs.registry import KINDS
from tests.app.console_user import User
from tests.app.harness import WAIT, running

MARKUP = '<script>alert("x")</script>'
AMBIGUOUS = b"date,a,b\n13/01/2024,10,20\n14/01/2024,11,22\n15/01/2024,12,21\n"
ALM = {"alm.asset_duration": "۲٫۰۴", "alm.liability_duration": "1.38", "alm.leverage": "۴۷٫۳٪"}


@pytest.fixture
def user(api, insurer):
    return User(api, insurer)


@pytest.fixture(scope="module")
def try_out(new_database):
    """With no worker, so that a queued run stays queued."""
    with running(new_database(), try_out=True) as service:
        yield service


def stored(client, page):
    assert page.status == 200, page.faults or page.text
    return client.get(f"/v1{page.path}", headers=WAIT).json()


def as_file(body, name="sheet.json"):
    return (name, json.dumps(body).encode())


@pytest.mark.parametrize(("name", "ratio"), [("composite", "146.05%"), ("strained", "64.32%")])
def test_a_newcomer_reaches_a_solvency_result_in_one_click(try_out, name, ratio):
    assert ratio in User(try_out).open("/").send(name).text


def test_the_language_is_remembered_and_persian_has_its_own_digits_and_dates(user):
    user.open("/?lang=fa")
    page = user.open("/").send("composite")
    assert ("html", {"lang": "fa", "dir": "rtl"}) in page.elements
    assert "۱۴۶٫۰۵٪" in page.text and "۱۴۰۳/۱۲/۳۰" in page.text and "2025-03-20" not in page.text


@pytest.mark.parametrize("language", ["en", "fa"])
@pytest.mark.parametrize("name", ["composite", "strained"])
def test_the_form_sends_the_request_that_the_api_gets(user, insurer, name, language):
    direct = insurer.calculate("solvency", example_balance_sheet(name))
    typed = user.open(f"/balance-sheet?from={name}&lang={language}").send("compute")
    again = user.open("/balance-sheet").send(typed.id).send("compute")
    assert {stored(insurer, page)["input_hash"] for page in (typed, again)} == {
        direct["input_hash"]
    }


def test_faults_stand_at_their_fields_and_nothing_typed_is_lost(user):
    typed = {
        "assets.cash": MARKUP,
        "lines.fire.retained_earned_premium": "-۵",
        "reporting_date": "",
        "declared.smr": "high",
    }
    form = user.open("/balance-sheet?from=composite")

    page = form.send("check", typed | {"liabilities.other_payables": "۱٬۲۳۴٫۵"})

    assert (page.status, set(page.faults)) == (422, set(typed))
    assert "'Reporting date' is required" in page.faults["reporting_date"]
    kept = form.form("check").values | typed | {"liabilities.other_payables": "۱٬۲۳۴٫۵"}
    assert page.form("check").values == kept
    part = form.send("compute", {"exposures.notes_due_after_two_years": "99999"})
    assert list(part.faults) == ["exposures.notes_due_after_two_years"]


def test_the_template_is_read_into_the_form_before_anything_is_computed(user, insurer):
    form = user.open("/balance-sheet")
    link = next(link for link in form.links if "template" in link)
    workbook = openpyxl.load_workbook(BytesIO(user.client.get(link).content))
    filled = {"cash": 500, "equities": 1000, "reporting_date": "1403-12-30"}
    for row in workbook.active.iter_rows():
        if row[0].value in filled:
            row[2].value = filled[row[0].value]
    workbook.save(content := BytesIO())

    asked = form.send("compute", file=("sheet.xlsx", content.getvalue()))
    assert list(asked.faults) == ["reading.unit"]
    read = asked.send("read", {"reading.unit": "toman"})

    assert insurer.get("/v1/runs").json()["items"] == []
    result = stored(insurer, read.send("compute"))["result"]
    assert (result["unit"], result["required_capital"]) == ("toman", "283")


def test_a_files_reading_warnings_reach_the_run_and_the_filing(user, insurer):
    rows = "unit,rial\nreporting_date,1403-12-30\ncash,500\nequities,1000\nother_assets,n/a\n"
    check = user.open("/balance-sheet").send("read", file=("s.csv", rows.encode())).send("check")
    for page in (check, check.send("file")):
        codes = [warning["code"] for warning in stored(insurer, page)["warnings"]]
        assert codes.count("missing_amount") == 1


def test_what_the_form_has_no_place_for_is_shown_and_sent(user, insurer):
    sheet = example_balance_sheet() | {"factor_overrides": {"fire_premium": {"value": 0.2}}}
    declared = {"risks": [{"code": "market", "charge": 1}, {"code": "credit", "share": 0.5}]}
    body = {"balance_sheet": sheet, "declared": declared}

    form = user.open("/balance-sheet").send("read", file=as_file(body))

    direct = insurer.calculate("submission-checks", body)
    assert stored(insurer, form.send("check"))["input_hash"] == direct["input_hash"]
    assert "were not compared" in form.send("compute").text
    sheet["assets"]["cahs"] = 1
    misspelt = form.send("read", file=as_file(body)).send("check")
    assert list(misspelt.faults) == ["assets.cahs"]


def test_items_that_the_date_brings_are_shown_before_they_count_as_zero(new_database):
    with running(new_database(), try_out=True) as api:
        client, user = api.client(), User(api)
        form = user.open("/balance-sheet?from=composite")
        rulebook = client.get("/v1/rulebooks/ir-69").json()["rulebook"] | {"id": "later"}
        rulebook["liabilities"].append({"code": "levy", "label": {"en": "Levy", "fa": "عوارض"}})
        client.post("/v1/rulebooks", json=rulebook).raise_for_status()
        dates = {"effective_from": "1405-01-01", "effective_to": None}
        client.post("/v1/rulebooks/later/publish", json=dates).raise_for_status()

        asked = form.send("compute", {"rulebook": "", "reporting_date": "1405/06/31"})

        assert list(asked.faults) == ["rulebook"]
        result = stored(client, asked.send("compute", {"liabilities.levy": "600"}))["result"]
        assert (result["rulebook"], result["available_capital"]) == ("later", "76000")


def test_an_ambiguous_file_is_settled_and_read_again_without_being_sent_again(api, user, insurer):
    asked = user.open("/series").send("reading.column", file=("two.csv", AMBIGUOUS))
    assert (asked.status, list(asked.faults)) == (422, ["reading.column"])

    first = asked.send("held", {"reading.column": "a"})
    second = first.send("held", {"reading.column": "۳"})

    assert stored(insurer, first)["values"] == [10, 11, 12]
    assert stored(insurer, second)["values"] == [20, 22, 21]
    assert [tag for tag, _ in first.elements].count("svg") == 2
    other = User(api, api.client("insurer"))
    borrowed = other.open("/series").form("reading.column").values
    borrowed |= {"held": asked.form("held").values["held"], "reading.column": "a"}
    assert "No file was chosen" in other.client.post("/series", data=borrowed).text


def test_a_calibrated_factor_is_applied_to_a_balance_sheet(user, insurer):
    prices = ("index.csv", example_path("index_daily.csv").read_bytes())
    series = user.open("/series").send("reading.column", file=prices)
    slip = series.send("calibrate", ALM | {"alm.leverage": "47.3"})
    assert list(slip.faults) == ["alm.leverage"]
    misplaced = series.send("calibrate", {"method.model.distribution": "t"})
    assert list(misplaced.faults) == ["method.type"]

    started = series.send("calibrate", ALM | {"method.type": "normal", "series.start": "۱۴۰۰/۱/۱"})
    factor = stored(insurer, started)
    form = user.open(started.path).send("/balance-sheet").send("composite")
    override = stored(insurer, form.send("compute"))["result"]["overrides"][0]

    assert factor["request"]["series"]["start"] == "2021-03-21"
    assert factor["result"]["factor"] == factor["result"]["recommended"]["factor"]
    assert override["run_id"] == factor["id"]
    gap = 2.04 - 0.473 * 1.38
    assert override["factor"] == pytest.approx(factor["result"]["factor"] * gap**0.5)
    offered = user.open("/balance-sheet").form("compute").options
    assert factor["id"] in offered["factor_overrides.equities.run_id"]
    assert factor["id"] not in offered["factor_overrides.real_estate.run_id"]


def test_a_run_on_the_papers_rule_leads_to_the_recommended_factor(user, insurer):
    asked = {"series": example_series(300), "method": {"type": "normal"}, "paths": 1000}
    run = insurer.calculate("risk-factors", asked)
    advised = run["result"]["recommended"]["factor"]

    form = user.open(f"/runs/{run['id']}").send("/balance-sheet").send("composite")
    solvency = stored(insurer, form.send("compute"))

    assert solvency["result"]["overrides"][0]["factor"] == advised > run["result"]["factor"]
    assert "factor_far_from_recommended" not in {each["code"] for each in solvency["warnings"]}
    assert f"recommended: {advised:.2%}" in user.client.get("/runs").text


def test_a_queued_run_shows_its_progress_and_can_be_cancelled(try_out):
    user = User(try_out)
    queued = user.open("/").send("index").send("calibrate")
    source = next(given["data-source"] for tag, given in queued.elements if tag == "progress")
    assert user.client.get(source).json()["words"] == "Queued: 0%"

    cancelled = queued.send("cancel")

    assert "was cancelled" in cancelled.text and user.client.get(source).json()["finished"]
    assert cancelled.send("replay").form("cancel")


def test_runs_are_filtered_paged_replayed_and_downloaded(user, insurer):
    run = user.open("/").send("composite")
    alm = insurer.calculate("alm-factors", KINDS["alm_factor"].example())
    replay = run.send("replay")
    assert "gave every figure" in replay.text

    def listed(page):
        return [link.removeprefix("/runs/") for link in page.links if link.startswith("/runs/")]

    assert listed(user.open("/runs").send("kind", {"kind": "alm_factor"})) == [alm["id"]]
    assert listed(user.open("/runs").send("kind", {"status": "failed"})) == []
    first = user.open("/runs?kind=solvency&limit=1")
    older = user.open(next(link for link in first.links if "cursor=" in link))
    assert listed(first) + listed(older) == [replay.id, run.id]
    files = [user.client.get(link).content[:4] for link in run.links if "download" in link]
    assert files == [b"%PDF", b"PK\x03\x04", b"<!do", b'{"id']


@pytest.mark.parametrize("outcome", ["approved", "rejected"])
def test_an_insurer_files_and_a_supervisor_decides(api, user, insurer, supervisor, outcome):
    form = user.open("/balance-sheet?from=strained")
    filed = form.send("check", {"declared.smr": "۹۰٪"}).send("file", {"note": "Audited."})
    assert "declared as 0.9" in filed.text and "approved" not in filed.reply.text
    reviewer = User(api, supervisor)
    market = reviewer.open("/market?of=annual:1403-12-30")
    assert {filed.path, f"/insurers/{insurer.code}"} <= set(market.links)

    review = reviewer.open(filed.path)
    assert list(review.send(outcome).faults) == ["reason"]
    review.send(outcome, {"reason": "Looked at."})

    filing = stored(insurer, filed)
    assert (filing["status"], filing["verdict"], filing["note"]) == (outcome, "fail", "Audited.")
    assert outcome.title() in user.open(f"/insurers/{insurer.code}").text
    late = review.send("approved", {"reason": "Second thoughts."})
    assert (late.status, late.form("reason").values["reason"]) == (409, "Second thoughts.")


def test_in_try_out_mode_one_person_files_corrects_and_approves(try_out):
    user = User(try_out)
    check = user.open("/balance-sheet?from=composite").send("check")
    assert list(check.send("file").faults) == ["insurer"]
    first = check.send("file", {"insurer": "invented"})
    correction = user.open(next(link for link in first.links if "?from=" in link))
    second = correction.send("check", {"assets.cash": "5000"}).send("file")

    second.send("approved", {"reason": "Agreed."})

    filings = try_out.client().get("/v1/filings").json()["items"]
    assert [filing["status"] for filing in filings] == ["approved", "superseded"]
    assert second.path in user.open(first.path).links
    assert "/sign-out" not in first.reply.text


@pytest.mark.parametrize("language", ["en", "fa"])
def test_pages_keep_names_as_text_label_their_fields_and_load_nothing_foreign(
    api, user, insurer, supervisor, admin, language
):
    admin.patch(f"/v1/insurers/{insurer.code}", json={"name": MARKUP, "name_fa": MARKUP})
    reviewer = User(api, supervisor)
    for each in (user, reviewer):
        each.open(f"/?lang={language}")
    prices = ("<script>.csv", b"date,<script>\n2024-01-01,10\n2024-01-02,11\n")
    check = user.open("/balance-sheet?from=composite").send("check")
    filing = check.send("file", {"note": MARKUP})
    named = [
        user.open("/series").send("reading.column", file=prices),
        user.open("/series"),
        user.open("/balance-sheet").send("read", file=as_file(example_balance_sheet(), "<script>")),
        check,
        reviewer.open(filing.path).send("rejected", {"reason": MARKUP}),
        *map(reviewer.open, ("/market?of=annual:1403-12-30", f"/insurers/{insurer.code}")),
        user.open("/filings"),
    ]
    assert [page.path for page in named if "<script>" not in page.text] == []
    for page in (*named, user.open("/"), user.open("/runs"), User(api).open("/")):
        assert "None" not in page.text
        policy = page.reply.headers["content-security-policy"]
        assert "default-src 'none'" in policy and "unsafe" not in policy
        assert page.reply.headers["cache-control"] == "no-store"
        labelled = {given["for"] for tag, given in page.elements if tag == "label"}
        for tag, given in page.elements:
            assert tag != "style" and not any(n.startswith(("on", "style")) for n in given)
            if tag in ("script", "link", "img"):
                assert (given.get("src") or given["href"]).startswith("/assets/")
            if tag in ("input", "select", "textarea") and given.get("type") != "hidden":
                assert given["id"] in labelled


@pytest.mark.parametrize("typed", ["4/200", "۴/۲۰۰", "1,460", "28/300%"])
@pytest.mark.parametrize("field", ["declared.smr", "factor_overrides.equities.value"])
def test_a_number_with_two_readings_is_refused_at_its_field(user, field, typed):
    page = user.open("/balance-sheet?from=composite").send("check", {field: typed})

    assert (page.status, list(page.faults)) == (422, [field])
    assert "two ways" in page.faults[field]


@pytest.mark.parametrize("typed", ["0/283", "۲۸/۳٪", "۰٫۲۸۳", "28.300%"])
def test_a_number_with_one_reading_is_taken(user, insurer, typed):
    form = user.open("/balance-sheet?from=composite")
    run = stored(insurer, form.send("compute", {"factor_overrides.equities.value": typed}))
    assert run["request"]["factor_overrides"]["equities"]["value"] == 0.283


def test_a_reading_option_with_two_readings_is_refused_at_its_field(user):
    prices = ("index.csv", example_path("index_daily.csv").read_bytes())
    page = user.open("/series").send(
        "reading.column", {"reading.periods_per_year": "4/200"}, prices
    )
    assert list(page.faults) == ["reading.periods_per_year"]


def test_a_list_shows_each_kinds_headline(user, insurer):
    sheet = example_balance_sheet("strained")
    insurer.calculate("solvency", sheet)
    insurer.calculate("submission-checks", {"balance_sheet": sheet, "declared": {"level": 1}})
    insurer.calculate("alm-factors", KINDS["alm_factor"].example())

    text = " ".join(user.open("/runs").text.split())
    assert "64.32% Level 3" in text and "Submission check Fail" in text
    assert f"{0.313 * (2.04 - 0.473 * 1.38) ** 0.5:.2%}" in text
