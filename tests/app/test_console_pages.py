"""What the console's pages do, checked against the API."""

import pytest

from app.examples import example_balance_sheet, example_path, example_series
from app.runs.registry import KINDS
from tests.app.console_user import User, as_file, confirm, stored, to_file
from tests.app.harness import running

MARKUP = '<script>alert("x")</script>'
AMBIGUOUS = b"date,a,b\n13/01/2024,10,20\n14/01/2024,11,22\n15/01/2024,12,21\n"
ALM = {"alm.asset_duration": "۲٫۰۴", "alm.liability_duration": "1.38", "alm.leverage": "۴۷٫۳٪"}


@pytest.fixture(scope="module")
def try_out(new_database):
    """With no worker, so that a queued run stays queued."""
    with running(new_database(), try_out=True) as service:
        yield service


@pytest.mark.parametrize(("name", "ratio"), [("composite", "146.05%"), ("strained", "64.32%")])
def test_a_newcomer_reaches_a_solvency_result_in_one_click(try_out, name, ratio):
    assert ratio in User(try_out).open("/").send(name).text


def test_the_language_is_remembered_and_persian_has_its_own_digits_and_dates(user):
    user.open("/?lang=fa")
    page = user.open("/").send("composite")
    assert ("html", {"lang": "fa", "dir": "rtl"}) in page.elements
    assert "۱۴۶٫۰۵٪" in page.text and "۱۴۰۳/۱۲/۳۰" in page.text and "2025-03-20" not in page.text


def test_an_ambiguous_file_is_settled_and_read_again_without_being_sent_again(api, user, insurer):
    asked = user.open("/series").send("reading.column", file=("two.csv", AMBIGUOUS))
    assert (asked.status, list(asked.faults)) == (422, []) and "Which one" in asked.text

    first = asked.send("held", {"reading.column": "a"})
    second = first.send("held", {"reading.column": "۳"})

    assert stored(insurer, first)["values"] == [10, 11, 12]
    assert stored(insurer, second)["values"] == [20, 22, 21]
    assert first.reply.text.count("report-wide") == 2
    other = User(api, api.client("insurer"))
    borrowed = other.open("/series").form("reading.column").values
    borrowed |= {"held": asked.form("held").values["held"], "reading.column": "a"}
    assert "No file was chosen" in other.client.post("/series", data=borrowed).text


def test_a_calibrated_factor_is_applied_to_a_balance_sheet(user, insurer):
    prices = ("index.csv", example_path("index_daily.csv").read_bytes())
    series = user.open("/series").send("reading.column", file=prices)
    slip = series.send("start", ALM | {"alm.leverage": "47.3"})
    assert list(slip.faults) == ["alm.leverage"]
    misplaced = series.send("start", {"method.model.distribution": "t"})
    assert list(misplaced.faults) == ["method.type"]
    misplaced = series.send("start", {"method.model.distribution": "t", "method.type": "normal"})
    assert "does not apply" in misplaced.faults["method.model.distribution"]

    started = series.send("start", ALM | {"method.type": "normal", "series.start": "۱۴۰۰/۱/۱"})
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
    queued = user.open("/").send("index").send("start")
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
    form = user.open("/balance-sheet").send("read", file=as_file(example_balance_sheet("strained")))
    filed = confirm(to_file(user, form.send("check", {"declared.smr": "۹۰٪"})), note="Audited.")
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
    check = user.open("/balance-sheet").send("read", file=as_file(example_balance_sheet()))
    check = check.send("check")
    assert list(to_file(user, check).faults) == ["insurer"]
    first = confirm(to_file(user, check, insurer="our-mutual"))
    correction = user.open(f"/balance-sheet?correct={first.id}")
    second = confirm(correction.send("check", {"assets.cash": "5000"}))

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
    form = user.open("/balance-sheet").send(
        "read", file=as_file(example_balance_sheet(), "<script>")
    )
    check = form.send("check")
    filing = confirm(to_file(user, check), note=MARKUP)
    named = [
        user.open("/series").send("reading.column", file=prices),
        user.open("/series"),
        form,
        to_file(user, check),
        check.send("name", {"name": MARKUP}),
        user.open("/runs"),
        user.open("/calculate/var"),
        user.open("/calculate/what_if"),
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
                assert "aria-label" in given or given["id"] in labelled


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
