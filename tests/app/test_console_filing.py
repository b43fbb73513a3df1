"""Guided filing, and the invented examples, which stay out of a real insurer's record."""

import pytest

from app.examples import example_balance_sheet, example_path
from tests.app.console_user import User, as_file, confirm, stored, to_file
from tests.app.harness import running
from tests.app.supervised import codes, file, publish, rulebook

STATEMENTS = ("statements.xlsx", example_path("statements.xlsx").read_bytes())
QUARTER = example_balance_sheet() | {"reporting_date": "1404-03-31"}


def begin(user, period="annual", day="۱۴۰۳/۱۲/۳۰"):
    return user.open("/file").send("period", {"period": period, "reporting_date": day})


def filings(client):
    return client.get("/v1/filings").json()["items"]


def test_every_finding_of_the_filing_is_read_before_it_is_confirmed(user, insurer):
    file(insurer, example_balance_sheet("strained") | {"reporting_date": "1402-12-29"})
    findings = begin(user).send("read", file=STATEMENTS).send("check")
    assert list(findings.send("file").faults) == ["confirmed"] and len(filings(insurer)) == 1

    filing = stored(insurer, confirm(findings))

    assert {"filed_late", "nothing_declared"} < set(codes(filing["findings"]))
    assert [each for each in filing["findings"] if each["message"][:60] not in findings.text] == []
    assert (filing["period"], filing["tied_out"]) == ("annual", True)
    assert insurer.get(f"/v1/runs/{filing['solvency_run']}").json()["source_file"]
    assert confirm(findings).id == filing["id"]


@pytest.mark.parametrize(
    ("typed", "field"),
    [({"period": ""}, "period"), ({"reporting_date": "1403/12/29"}, "reporting_date")],
)
def test_a_period_must_be_named_and_end_a_month(user, typed, field):
    values = {"period": "annual", "reporting_date": "1403/12/30"} | typed
    assert list(user.open("/file").send("period", values).faults) == [field]


@pytest.mark.parametrize(
    "sent", [as_file(example_balance_sheet()), STATEMENTS], ids=["json", "xlsx"]
)
def test_statements_of_another_period_are_refused(user, sent):
    page = begin(user, day="1404/12/29").send("read", file=sent)
    assert len(page.faults) == 1 and page.form("forget").values["exposures.equities"] == ""


def test_twelve_months_in_an_interim_filing_are_warned_of(user, insurer):
    form = begin(user, "interim", "1404/03/31").send("read", file=as_file(QUARTER | {"months": 12}))
    assert "months_unlike_date" in codes(stored(insurer, confirm(form.send("check")))["warnings"])


def test_a_files_warnings_stay_with_its_figures_as_far_as_the_signed_report(
    user, insurer, supervisor
):
    rows = "unit,rial\nreporting_date,1403-12-30\ncash,500\nother_assets,n/a\nequities,9\n"
    sent = ("s.csv", f"{rows}other_payables,100\nShare capital,400\n".encode())
    first = confirm(begin(user).send("read", file=sent).send("check"))
    second = confirm(user.open(f"/balance-sheet?correct={first.id}").send("check"))
    by_api = insurer.post("/v1/filings", files={"file": sent}, data={"period": "interim"}).json()
    filings = (stored(insurer, first), stored(insurer, second), by_api)
    signed = [insurer.get(f"/v1/runs/{each['solvency_run']}").json() for each in filings]
    reopened = user.open(f"/balance-sheet?from={signed[0]['id']}")
    what_if = user.open(f"/calculate/what_if?balance_sheet={signed[0]['id']}").send("start")
    made = [stored(insurer, page) for page in (reopened.send("compute"), what_if)]

    made.append(insurer.post(f"/v1/runs/{signed[0]['id']}/replay").json())
    adjustments = [{"path": "assets.cash", "amount": -1, "reason": "Miscounted."}]
    review = {"reason": "Agreed.", "adjustments": adjustments}
    approved = supervisor.post(f"/v1/filings/{second.id}/approve", json=review).json()
    made.append(insurer.get(f"/v1/runs/{approved['decision']['adjusted_run']}").json())

    for each in (*filings, *signed, *made):
        found = codes(each["warnings"])
        assert (found.count("missing_amount"), found.count("not_in_statements")) == (1, 1)
    mended = stored(insurer, reopened.send("compute", {"assets.other_assets": "5"}))
    assert "missing_amount" not in codes(mended["warnings"])


def test_a_parallel_filing_is_corrected_in_its_parallel_run_whatever_file_is_dropped(new_database):
    with running(new_database()) as api:
        insurer, later = (
            api.client("insurer"),
            {"effective_from": "1405-01-01", "effective_to": None},
        )
        publish(api.client("supervisor"), rulebook("new", later), parallel_from="1403-01-01")
        file(insurer)
        parallel = file(insurer, example_balance_sheet() | {"rulebook": "new"})
        form = User(api, insurer).open(f"/balance-sheet?correct={parallel['id']}")

        findings = form.send("read", file=STATEMENTS).send("check")

        assert "(new)" in findings.text and "arallel" in findings.text
        assert stored(insurer, confirm(findings))["corrects"] == parallel["id"]


def test_an_interim_filing_gets_its_months_and_is_corrected_as_interim(user, insurer):
    form = begin(user, "interim", "1404/03/31").send("read", file=as_file(QUARTER))
    first = confirm(form.send("check"))
    findings = user.open(f"/balance-sheet?correct={first.id}").send(
        "check", {"assets.cash": "4300"}
    )
    assert "corrects version 1" in findings.text and "version 1 of the filing" in findings.text

    second = stored(insurer, confirm(findings))

    assert [(f["period"], f["version"]) for f in filings(insurer)] == [
        ("interim", 2),
        ("interim", 1),
    ]
    assert insurer.get(f"/v1/runs/{second['solvency_run']}").json()["result"]["months"] == 3


def test_the_period_of_a_check_made_elsewhere_is_asked_and_never_guessed(user, insurer):
    check = insurer.calculate("submission-checks", {"balance_sheet": QUARTER})
    page = user.open(f"/file/{check['id']}")
    assert page.form("period").values == {"period": ""} and "File this" not in page.text


def test_going_back_keeps_the_file_and_what_was_typed(user, insurer):
    form = begin(user).send("read", file=STATEMENTS)
    findings = form.send("check", {"declared.smr": "146%"})

    back = user.open(next(link for link in findings.links if "resume" in link))

    assert "the file statements.xlsx" in back.text
    again = back.send("check")
    first, second = (insurer.get(f"/v1/runs/{page.id}").json() for page in (findings, again))
    assert (first["input_hash"], first["source_file"]) == (
        second["input_hash"],
        second["source_file"],
    )


def test_a_version_that_arrives_meanwhile_is_shown_before_it_is_corrected(user, insurer):
    findings = begin(user).send("read", file=STATEMENTS).send("check")
    file(insurer, example_balance_sheet("strained"))

    again = confirm(findings, note="Audited.")

    assert again.status == 409 and "corrects version 1" in again.text
    filing = stored(insurer, again.send("file"))
    assert (filing["version"], filing["note"]) == (2, "Audited.")


def test_an_example_stays_invented_whatever_is_made_of_it(user, insurer):
    one_click = user.open("/").send("composite")
    check = user.open(f"/balance-sheet?from={one_click.id}").send("check", {"assets.cash": "1"})
    what_if = user.open(f"/calculate/what_if?balance_sheet={check.id}").send("start")

    for page in (one_click, check, what_if, check.send("replay")):
        run = stored(insurer, page)
        assert "invented_example" in codes(run["warnings"])
        assert run["request"].get("balance_sheet", run["request"])["insurer"] is None
    assert not any(link.startswith("/file/") for link in check.links)
    assert user.open(f"/file/{check.id}?period=annual").status == 409
    assert "My last sheet" not in user.open("/balance-sheet").text
    assert user.open("/runs").text.count("Invented example") == 4
    assert "Invented" not in begin(user).text


def test_a_factor_from_the_invented_index_marks_the_sheet_that_uses_it(user, insurer):
    factor = user.open("/").send("index").send("start", {"method.type": "normal"})
    stored(insurer, factor)
    form = user.open(factor.path).send("/balance-sheet").send("read", file=STATEMENTS)
    run = form.send("compute")
    assert "invented_example" in codes(stored(insurer, run)["warnings"])
    without = {"factor_overrides.equities.run_id": "", "factor_overrides.equities.select": ""}
    real = user.open(f"/balance-sheet?from={run.id}").send("compute", without)
    assert "invented_example" not in codes(stored(insurer, real)["warnings"])


def test_an_invented_factor_is_offered_neither_for_publishing_nor_for_a_rulebook(new_database):
    with running(new_database(), try_out=True, worker=True) as api:
        user = User(api)
        factor = user.open("/").send("index").send("start", {"method.type": "normal"})
        series = stored(api.client(), factor)["request"]["series"]["id"]
        for page in map(user.open, ("/publications", "/rulebooks/ir-69/revise")):
            assert page.status == 200
            assert factor.id not in page.reply.text and series not in page.reply.text


def test_in_try_out_mode_an_example_is_filed_for_an_invented_insurer_alone(new_database):
    with running(new_database(), try_out=True) as api:
        user, client = User(api), api.client()
        form = user.open("/balance-sheet?from=strained")
        assert "insurer" not in form.form("check").values

        filing = stored(client, confirm(to_file(user, form.send("check"))))

        assert client.get(f"/v1/insurers/{filing['insurer']}").json()["name"] == "Invented insurer"
        run = client.get(f"/v1/runs/{filing['solvency_run']}").json()
        assert "invented_example" in codes(run["warnings"])


def test_a_file_that_a_new_date_does_not_fit_can_be_let_go(user, insurer):
    moved = (
        begin(user).send("read", file=STATEMENTS).send("check", {"reporting_date": "1402/06/31"})
    )
    assert moved.faults

    without = moved.send("forget")

    assert not without.faults and without.form("check").values["assets.cash"] == "4,200,000"
    run = insurer.get(f"/v1/runs/{without.send('check').id}").json()
    assert "date_unlike_file" in codes(run["warnings"]) and not run["source_file"]
