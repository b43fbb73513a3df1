"""Each kind's form sends the request that the API gets. Runs are named, found and compared."""

import re

import pytest

from app.console.pages.calculate import FORMS
from app.examples import example_balance_sheet, example_path, example_series
from app.names import _known_label, choice_label
from app.runs.registry import KINDS
from tests.app.console_user import User, stored
from tests.app.supervised import file

ROWS = example_path("index_daily.csv").read_text().splitlines()
MACRO = ("macro.csv", example_path("macro_monthly.csv").read_bytes())


def upload(client, name="index.csv", last=400, **options):
    content = "\n".join([ROWS[0], *ROWS[-last:]]).encode()
    return client.post("/v1/series", files={"file": (name, content)}, data=options).json()["id"]


def cases(one, other):
    """By kind: what is typed, and the same as a request."""
    series, both = {"id": one}, [{"id": one}, {"id": other}]
    return {
        "var": (
            {"method.type": "ewma", "confidence": "۹۵٪، 0.99", "horizon": "1,10"}
            | {"method.decay": "0/9", "exposure": "1,000,000", "series.start": "۱۴۰۲/۱/۱"},
            {"series": series | {"start": "1402-01-01"}, "method": {"type": "ewma", "decay": 0.9}}
            | {"confidence": [0.95, 0.99], "horizon": [1, 10], "exposure": 1000000},
        ),
        "fit": (
            {"select.criterion": "bic", "select.types.1": "gjr", "select.distributions.0": "normal"}
            | {"select.arch": "1", "include_path": "false"},
            {"series": series, "include_path": False}
            | {"select": {"types": ["gjr"], "distributions": ["normal"], "arch": [1]}},
        ),
        "backtest": (
            {"preset": "asset_factors", "window": "350", "refit_every": "25"},
            {"series": series, "preset": "asset_factors", "window": [350], "refit_every": 25},
        ),
        "diagnostics": ({"lags": "۵"}, {"series": series, "lags": 5}),
        "calendar_effect": (
            {"method.type": "historical"},
            {"series": series, "method": {"type": "historical"}},
        ),
        "performance": (
            {"series.1.id": other, "risk_free_rate": "23%", "method.type": "normal"},
            {"series": both, "risk_free_rate": 0.23, "method": {"type": "normal"}},
        ),
        "coverage_test": (
            {
                "confidence": "95%",
                "returns": "0.01\r\n-0.03\r\n۰٫۰۲\r\n",
                "var": "0.02\n0.02\n0.02",
            },
            {"confidence": 0.95, "returns": [0.01, -0.03, 0.02], "var": [0.02] * 3},
        ),
        "alm_factor": (
            {"base_factor": "31.3%", "asset_duration": "2.04", "leverage": "0.473"}
            | {"liability_duration.rate": "20%", "liability_duration.cash_flows.0.time": "1.5"}
            | {"liability_duration.cash_flows.0.amount": "1,200"},
            {"base_factor": 0.313, "asset_duration": 2.04, "leverage": 0.473}
            | {"liability_duration": {"rate": 0.2, "cash_flows": [{"time": 1.5, "amount": 1200}]}},
        ),
    }


def assert_same(user, client, kind, page, body):
    direct = client.calculate(KINDS[kind].path.strip("/"), body)
    form = user.open(f"/calculate/{kind}?from={direct['id']}&lang=fa")
    assert 'role="alert"' not in form.reply.text
    again = form.send("start")
    assert stored(client, page)["request"] == direct["request"] == stored(client, again)["request"]


@pytest.mark.parametrize("kind", cases("", ""))
def test_a_form_from_a_series_page_sends_the_request_that_the_api_gets(user, insurer, kind):
    one, other = upload(insurer), upload(insurer, "other.csv", 390)
    typed, body = cases(one, other)[kind]
    links = user.open(f"/series/{one}").links
    form = user.open(next(link for link in links if link.startswith(f"/calculate/{kind}?series")))
    assert_same(user, insurer, kind, form.send("start", typed), body)


def test_a_stress_test_takes_macro_series_picked_from_one_files_preview(user, insurer):
    asked = user.open("/series").send("reading.column", file=MACRO)
    picks = [value for name, value in asked.form("held").buttons if name == "pick"]
    market = asked.send(picks[0])
    assert picks[0] not in market.reply.text and "In use" in market.text
    rate = market.send(picks[2])
    header = MACRO[1].decode().splitlines()[0].split(",")
    assert [stored(insurer, page)["reading"]["column"] for page in (market, rate)] == header[1:4:2]
    typed = {"macro.0.name": "x", "macro.0.series.id": rate.id, "stagflation": "none"}
    typed |= {"scenarios.0.name": "Shock", "scenarios.0.changes.0._key": "x", "paths": "1,000"}
    form = user.open(f"/calculate/stress_test?series={market.id}")
    assert form.send("start", typed).status == 422

    page = form.send("start", typed | {"scenarios.0.changes.0._value": "50%"})

    body = {"series": {"id": market.id}, "macro": [{"name": "x", "series": {"id": rate.id}}]}
    body |= {"scenarios": [{"name": "Shock", "changes": {"x": 0.5}}], "stagflation": "none"}
    assert_same(user, insurer, "stress_test", page, body | {"paths": 1000})


def test_a_portfolio_gets_more_rows_and_a_fault_finds_its_row_past_empty_ones(user, insurer):
    one, other = upload(insurer), upload(insurer, "other.csv", 390)
    form = user.open(f"/calculate/var?series={one}").send("portfolio", {"method.type": "normal"})
    form = form.send("add series.holdings", {"series.holdings.0.weight": "60%"})
    third = {"series.holdings.3.series.id": other, "series.holdings.3.weight": "much"}

    slip = form.send("start", third)

    assert list(slip.faults) == ["series.holdings.1.weight"]
    page = slip.send("start", {"series.holdings.1.weight": "0.4"})
    holdings = [{"series": {"id": one}, "weight": 0.6}, {"series": {"id": other}, "weight": 0.4}]
    body = {"series": {"holdings": holdings}, "method": {"type": "normal"}}
    assert_same(user, insurer, "var", page, body)


def test_what_if_starts_from_any_result_and_refuses_a_shock_with_two_readings(user, insurer):
    sheet = example_balance_sheet()
    result = user.open(f"/runs/{insurer.calculate('solvency', sheet)['id']}")
    form = user.open(next(link for link in result.links if "what_if" in link))
    assert "5% or 500%" in form.send("start", {"scenarios.0.claims_rise": "5"}).text

    page = form.send("start", {"scenarios.0.equity_fall": "30%"})

    body = {"balance_sheet": sheet, "scenarios": [{"equity_fall": 0.3}]}
    assert_same(user, insurer, "what_if", page, body)


def test_only_a_supervisor_has_the_markets_forms(api, user, insurer, supervisor):
    file(insurer, example_balance_sheet() | {"reporting_date": "1391-12-30"})
    reviewer, query = User(api, supervisor), "period=annual&reporting_date=2013-03-20"
    stress = reviewer.open(f"/calculate/market_stress?{query}")
    study = reviewer.open(f"/calculate/impact_study?{query}&after=ir-69")
    assert stress.form("start").values["reporting_date"] == "1391/12/30"

    for page in (stress.send("start", {"scenarios.0.equity_fall": "0.3"}), study.send("start")):
        assert len(stored(supervisor, page)["request"]["filings"]) == 1
    assert user.open(stress.path).status == 403 and stress.path not in user.open("/calculate").links


@pytest.mark.parametrize("kind", FORMS)
def test_every_field_and_choice_has_a_name_and_few_are_in_sight(api, supervisor, kind):
    page = User(api, supervisor).open(f"/calculate/{kind}?portfolio=1")
    form = page.form("start")
    fields = set(form.values) - {"token", "portfolio", "run_name"}

    assert [name for name in fields if not _known_label(name, kind)] == []
    listed = (
        name for name in form.options if not re.search(r"id$|rulebook|^before|after|sheet", name)
    )
    assert [v for name in listed for v in form.options[name][1:] if not choice_label(name, v)] == []
    in_sight = re.sub(r"(?s)<details.*?</details>", "", page.reply.text)
    assert 2 <= in_sight.count("<label") <= 16


def test_an_empty_line_in_a_pasted_column_is_refused_by_its_number(user):
    typed = {"confidence": "0.99", "returns": "0.01\n\n0.02", "var": "0.02\n0.02"}
    assert (
        "Returns 2" in user.open("/calculate/coverage_test").send("start", typed).faults["returns"]
    )


def test_runs_are_found_by_name_series_date_and_id_and_names_are_private(
    api, user, insurer, supervisor
):
    series = upload(insurer, "شاخص كل.csv")
    named = user.open(f"/calculate/diagnostics?series={series}").send(
        "start", {"run_name": "50%_a"}
    )
    filed = file(insurer)["solvency_run"]
    user.open(f"/runs/{filed}").send("name", {"name": "Board \u202edraft"})

    def found(who, words):
        links = who.open("/runs").send("search", {"search": words}).links
        return [link.removeprefix("/runs/") for link in links if link.startswith("/runs/")]

    assert found(user, "%_A") == found(user, "شاخص کل") == [named.id]
    assert found(user, "board") == found(user, filed) == [filed] and found(user, "5_%") == []
    assert filed in found(user, "۱۴۰۳/۱۲/۳۰") and found(user, "1402/12/29") == []
    reviewer = User(api, supervisor)
    assert found(reviewer, "board") == [] and filed in found(reviewer, insurer.code)
    listed = user.open("/runs").text
    assert "شاخص كل.csv" in listed and "1403/12/30" in listed and "\u202e" not in listed
    assert named.send("delete").status == 200


def test_two_runs_are_compared_by_what_was_asked_and_what_came_out(user, insurer):
    sheet = example_balance_sheet()
    first = insurer.calculate("solvency", sheet)
    sheet["assets"]["cash"] += 1000
    second = insurer.calculate("solvency", sheet)
    other = insurer.calculate("alm-factors", KINDS["alm_factor"].example())

    text = " ".join(user.open(f"/compare?run={second['id']}&run={first['id']}").text.split())

    assert "Cash4,2005,200" in text and "Short-term investments38,000" not in text
    assert "76,600.0077,600.001,000.00" in text
    for ids in ([first], [first, other], [first, second, other]):
        assert user.open("/compare?" + "&".join(f"run={run['id']}" for run in ids)).status == 422


def test_a_factor_of_zero_is_a_difference(user, insurer):
    sheet, zero = example_balance_sheet(), {"factor_overrides": {"equities": {"value": 0}}}
    ids = [insurer.calculate("solvency", each)["id"] for each in (sheet, sheet | zero)]
    assert "Equities › Value" in user.open(f"/compare?run={ids[0]}&run={ids[1]}").text


def test_a_run_that_its_form_cannot_hold_says_so(user, insurer):
    one, other = {"id": upload(insurer)}, {"id": upload(insurer, "other.csv", 390)}
    holdings = [{"series": one | {"start": "1403-01-01"}}, {"series": other}]
    bodies = {
        "var": {"series": {"holdings": holdings}, "method": {"type": "normal"}},
        "performance": {"series": [one, example_series()], "method": {"type": "normal"}},
        "what_if": {"balance_sheet": example_balance_sheet(), "scenarios": [{}]},
    }
    for kind, body in bodies.items():
        run = insurer.calculate(KINDS[kind].path.strip("/"), body)
        assert "cannot hold all" in user.open(f"/calculate/{kind}?from={run['id']}").text
