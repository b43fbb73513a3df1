"""The solvency report's first page and its last, and the report of an invented example."""

from decimal import Decimal
from urllib.parse import unquote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.access.caller import Caller
from app.calculations.workings.change import rounded_to_total
from app.examples import example_series
from app.reports.html import fragment
from app.runs.registry import KINDS
from app.runs.submission import submit
from core.common.messages import notice
from tests.app.harness import running
from tests.app.report_readers import Page, cells, get_report, solvency_report, workbook
from tests.app.supervised import REASON, decide, file, ok, publish, rulebook
from tests.core.capital.helpers import composite, strained

LAST_YEAR = {"reporting_date": "1402-12-29"}
NAMES = {"name": "Real Insurance", "name_fa": "بیمهٔ واقعی"}


def board(client, run):
    return Page(get_report(client, run).content).text.partition("Capital and levels")[0]


def change_table(page):
    """By its label, each row's two amounts and its effect."""
    lines = page.partition("Effect on the ratio, in points\n")[2].split("\n")
    rows = lines[: lines.index("Solvency margin ratio") + 4]
    return {rows[at]: rows[at + 1 : at + 4] for at in range(0, len(rows), 4)}


def first_page(sheet):
    return Page(fragment(solvency_report(sheet)[1], "en")).text.partition("Capital and levels")[0]


def test_the_verdict_and_the_distances():
    page = first_page(strained())

    assert "64.32% of required capital, short of the 100% that level 1 needs: level 3 of 5." in page
    # 70% and 50% of 13,213.87..., against 8,500. What is needed is rounded up, and the rest down.
    assert "Reaching the 70% of level 2 takes 749.72 billion rial more capital" in page
    assert "Losing more than 1,893.06 billion rial" in page
    assert "Not tied out" in page and "have not been confirmed with the regulator" in page
    assert "does not draw on an insurer's filings" in page


@pytest.mark.parametrize(
    ("sheet", "tone"),
    [
        (composite(), "good"),
        (strained(), "bad"),
        (composite({"factor_overrides.equities": {"value": 0.1}}), "plain"),
        (composite({"control_totals": {"total_assets": 1}}), "plain"),
    ],
)
def test_level_one_is_green_only_if_it_can_be_relied_on(sheet, tone):
    classes = Page(fragment(solvency_report(sheet)[1], "en")).attributes
    assert {value for _, value in classes if value.startswith("report-held")} == {
        f"report-held report-on-{tone}"
    }


def test_lines_with_no_amount_are_only_in_the_workbook(insurer):
    run = insurer.calculate("solvency", strained())

    assert "Aviation" not in Page(get_report(insurer, run).content).texts
    assert "Aviation" in {
        c.value for c in cells(workbook(get_report(insurer, run, format="xlsx").content))
    }


def test_the_change_is_split_so_that_it_adds_up_across_units(insurer):
    file(insurer, composite(LAST_YEAR | {"unit": "billion_toman"}))
    page = board(insurer, insurer.calculate("solvency", composite({"exposures.equities": 80_000})))
    rows = change_table(page)
    *parts, total = (Decimal(row[2].replace("−", "-")) for row in rows.values())

    assert rows["Available capital"][:2] == ["766,000.00", "76,600.00"]
    assert rows["Solvency margin ratio"] == ["146.05%", "139.99%", "−6.06"]
    assert sum(parts) == total
    assert "had not yet been reviewed" in page


def test_only_the_risk_that_moved_has_an_effect_and_overrides_have_none(insurer):
    file(insurer, composite(LAST_YEAR))
    now = composite({"exposures.equities": 80_000, "factor_overrides.equities": {"value": 0.01}})
    page = board(insurer, insurer.calculate("solvency", now))

    assert {name: row[2] for name, row in change_table(page).items() if row[2] != "0.00"} == {
        "Market risk (R2)": "−6.06",
        "Solvency margin ratio": "−6.06",
    }
    assert "The largest cause is the change in Market risk (R2)" in page
    assert "With the rulebook's own factors the ratio is 139.99%" in page


def test_a_report_keeps_what_had_been_filed_and_decided_by_its_run(insurer, supervisor):
    runs = []

    def compute():
        run = insurer.calculate("solvency", composite())
        runs.append((run, board(insurer, run)))
        return runs[-1][1]

    assert "There is no earlier period to compare with" in compute()
    filed = file(insurer, composite(LAST_YEAR))
    assert "The ratio is unchanged" in compute()
    adjustment = {"path": "assets.cash", "amount": -1000, "reason": "Not confirmed."}
    approval = REASON | {"adjustments": [adjustment]}
    ok(supervisor.post(f"/v1/filings/{filed['id']}/approve", json=approval))
    assert change_table(compute())["Available capital"][0] == "75,600.00"
    assert "adjustments that the supervisor approved" in runs[-1][1]
    corrected = file(insurer, composite(LAST_YEAR | {"assets.cash": 200}))
    assert change_table(compute())["Available capital"][0] == "75,600.00"
    ok(decide(supervisor, corrected, "approve"))
    assert change_table(compute())["Available capital"][0] == "72,600.00"
    ok(decide(supervisor, corrected, "withdraw"))
    assert change_table(compute())["Available capital"][0] == "75,600.00"

    assert [board(insurer, run) for run, _ in runs] == [page for _, page in runs]


def test_filings_are_shown_only_to_those_who_may_see_them(api, insurer, supervisor, admin):
    file(insurer, composite(LAST_YEAR))
    other, sheet = api.client("insurer"), composite({"insurer": insurer.code})

    assert "no earlier period" in board(other, other.calculate("solvency", composite()))
    assert "is unchanged" in board(supervisor, supervisor.calculate("solvency", sheet))
    assert "There is no comparison" in board(admin, admin.calculate("solvency", sheet))


def test_a_change_of_rulebook_is_not_put_down_to_a_risk(new_database):
    with running(new_database()) as api:
        insurer = api.client("insurer")
        file(insurer, composite(LAST_YEAR))
        stricter = rulebook("stricter", {"risks.1.rows.0.factor": 0.5})
        publish(api.client("supervisor"), stricter, effective_from="1403-01-01")
        page = board(insurer, insurer.calculate("solvency", composite({"rulebook": "stricter"})))

    assert [*change_table(page)] == [
        "Available capital",
        "Required capital",
        "Solvency margin ratio",
    ]
    assert "includes the change of rules" in page


@given(st.lists(st.decimals(-500, 500, places=5), min_size=1, max_size=8), st.integers(-1, 1))
def test_rounded_effects_add_up_and_stay_near(parts, slip):
    total = round(sum(parts), 2) + Decimal(slip) / 100
    shown = rounded_to_total([*parts, Decimal(0)], total)

    assert sum(shown) == total and shown[-1] == 0
    assert all(abs(a - b) <= Decimal("0.02") for a, b in zip(shown, parts, strict=False))


def test_the_signature_page_names_the_insurer_and_what_is_attested(insurer, admin):
    admin.patch(f"/v1/insurers/{insurer.code}", json=NAMES)
    run = insurer.calculate("solvency", composite({"control_totals": {"total_assets": 1}}))
    signed = Page(get_report(insurer, run).content).text.partition("\nSignatures\n")[2]

    assert signed.startswith("Insurer\nReal Insurance\n")
    for words in ("146.05%", "1403/12/30", "attest that", run["warnings"][0]["message"], run["id"]):
        assert words in signed


@pytest.mark.parametrize(
    ("kind", "body"), [("solvency", composite()), ("var", {"series": example_series(300)})]
)
def test_an_invented_example_and_its_replay_name_no_insurer(api, insurer, admin, kind, body):
    admin.patch(f"/v1/insurers/{insurer.code}", json=NAMES)
    file(insurer, composite(LAST_YEAR))
    caller, body = Caller("insurer", insurer.code), KINDS[kind].example() | body
    made = submit(api.service, caller, KINDS[kind], body, None, [notice("invented_example")])
    again = ok(insurer.post(f"/v1/runs/{made.summary.id}/replay"), 201)

    for run in ({"id": made.summary.id}, again):
        for lang, words in (("en", "Invented example"), ("fa", "نمونهٔ فرضی")):
            reply = get_report(insurer, run, lang=lang)
            whole = reply.text + unquote(reply.headers["content-disposition"])
            assert Page(reply.content).texts[3] == words
            assert 'filename="Invented-example_' in whole
            assert not [name for name in (insurer.code, *NAMES.values()) if name in whole]
        page = Page(get_report(insurer, run).content)
        assert "Signatures" not in page.texts and "1402/12/29" not in page.texts
        for sheet in workbook(get_report(insurer, run, format="xlsx").content):
            assert (
                "Invented example" in [c.value for c in cells([sheet])]
                or sheet.title == "Chart data"
            )


def test_a_risk_that_seems_to_help_a_negative_ratio_is_explained(insurer):
    file(insurer, strained())
    sheet = strained() | {"reporting_date": "1404-12-29"}
    assert "no improvement" not in get_report(insurer, insurer.calculate("solvency", sheet)).text
    sheet["liabilities"]["other_payables"] = 30000
    assert "no improvement" in get_report(insurer, insurer.calculate("solvency", sheet)).text
