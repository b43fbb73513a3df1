"""Heavy requests go to helper processes, and a large malformed body is refused cheaply."""

import json
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from pydantic import ValidationError

from app import validation
from app.errors import InvalidRequestError
from app.examples import example_balance_sheet, example_path, example_series
from app.problems import validate
from app.runs.registry import KINDS
from core.capital import Rulebook
from tests.app.console_user import User
from tests.app.harness import WAIT, running
from tests.app.supervised import ok, publish, refusal, rulebook
from tests.core.capital.formula_helpers import REGIMES, formula_document, formula_sheet, quantity
from tests.processes import eventually

SHEET, HISTORICAL = example_balance_sheet(), {"type": "historical"}
LONG = {"values": [0.01, -0.012, 0.003] * 20_000, "kind": "log_returns"}
MANY = {f"x{number}": None for number in range(100_000)}


@pytest.fixture(scope="module")
def api(new_database):
    with running(new_database(), worker=True, helpers=2) as own:
        yield own


@pytest.fixture
def moved(api, monkeypatch):
    """The paths of the requests that the service has passed to a helper."""
    helpers, paths = api.app.state.helpers, []
    answer = helpers.answer
    monkeypatch.setattr(
        helpers, "answer", lambda s, *rest: paths.append(s["path"]) or answer(s, *rest)
    )
    return paths


def test_an_ordinary_request_stays_and_a_heavy_one_answers_the_same(insurer, moved):
    run = insurer.calculate("solvency", SHEET)
    ok(insurer.get(f"/v1/runs/{run['id']}"))
    assert moved == []
    padded = json.dumps(SHEET).encode() + b" " * 200_000

    for content in (padded, iter([padded[:1000], padded[1000:]])):
        again = ok(insurer.post("/v1/solvency", content=content), 201)
        assert (again["result"], again["key_id"]) == (run["result"], run["key_id"])

    assert moved == ["/v1/solvency"] * 2
    assert len(ok(insurer.get("/v1/runs"))["items"]) == 3


def test_large_formulas_move_a_what_if_and_a_toml_file_moves_whole(supervisor, moved):
    terms = " + ".join(["market / 200"] * 100)
    large = {f"quantities.q{n}": quantity("q", terms) for n in range(10)}
    dates = {"effective_from": "1491-01-01", "effective_to": "1491-12-29"}
    publish(supervisor, formula_document(large | dates))
    sheet = formula_sheet({"rulebook": "invented-formulas"})

    base = supervisor.calculate("what-if", {"balance_sheet": sheet})["result"]["base"]
    assert base["smr"] == supervisor.calculate("solvency", sheet)["result"]["smr"]
    content = example_path(f"{REGIMES[0]}.toml").read_bytes() + b"#" * 20_000
    assert ok(supervisor.post("/v1/rulebooks", files={"file": content}), 201)["id"] == REGIMES[0]
    assert moved == ["/v1/what-if", "/v1/rulebooks"]


def test_a_short_request_that_names_much_data_moves_and_is_stored_once(insurer, moved):
    series = ok(insurer.post("/v1/series", json=example_series(300)), 201)["id"]
    body = {"series": {"holdings": [{"series": {"id": series}}] * 30}, "method": HISTORICAL}
    assert ok(insurer.post("/v1/var", json=body), 201)["result"]["estimates"]
    assert (moved, len(ok(insurer.get("/v1/runs"))["items"])) == (["/v1/var"], 1)


def test_files_and_reports_move_from_the_api_and_the_console(api, insurer, moved):
    file = ("index.csv", example_path("index_daily.csv").read_bytes()[:3000].rpartition(b"\n")[0])
    run = insurer.calculate("solvency", SHEET)["id"]
    ok(insurer.post("/v1/series", files={"file": file}), 201)
    assert insurer.get(f"/v1/runs/{run}/report?format=pdf").content.startswith(b"%PDF")
    page = User(api, insurer).open("/series").send("reading.sheet", file=file)
    assert moved == ["/v1/series", f"/v1/runs/{run}/report", "/series"]
    assert page.send("delete").path == "/series"
    assert len(ok(insurer.get("/v1/series"))["items"]) == 1


def test_a_large_request_waits_for_its_run_outside_the_helper(insurer, moved):
    body = {"series": LONG, "methods": [{"type": "normal"}], "window": 59_900}
    reply = insurer.post("/v1/backtests", json=body, headers=WAIT)
    assert ok(reply, 201)["status"] == "succeeded"
    assert (moved[0], reply.headers["location"]) == (
        "/v1/backtests",
        f"/v1/runs/{reply.json()['id']}",
    )


def test_one_insurers_reports_hold_up_nobody_else(api, insurer, monkeypatch):
    helpers, go, held = api.app.state.helpers, threading.Event(), []
    ask, other = helpers._ask, api.client("insurer")

    def slow(scope, *rest):
        if scope["caller"].insurer == insurer.code:
            held.append(scope)
            go.wait(120)
        return ask(scope, *rest)

    monkeypatch.setattr(helpers, "_ask", slow)
    address = f"/v1/runs/{insurer.calculate('solvency', SHEET)['id']}/report"
    with ThreadPoolExecutor(45) as pool:  # more than the API has threads
        reports = [pool.submit(insurer.get, address) for _ in range(45)]
        try:
            eventually(lambda: held)
            run = other.calculate("solvency", SHEET)
            assert other.get(f"/v1/runs/{run['id']}/report").status_code == 200
            assert len(held) == 1 and not any(report.done() for report in reports)
        finally:
            go.set()
    assert {report.result().status_code for report in reports} == {200}


def test_a_helper_is_held_to_its_limits_and_replaced(new_database):
    with running(new_database(), helpers=1, job_memory_mb=30) as api:
        insurer, before = api.client("insurer"), set(psutil.Process().children())
        reply = insurer.post("/v1/var", json={"series": LONG, "method": HISTORICAL})
        assert refusal(reply) == (422, "job_memory_limit", None)
        assert not [
            p for p in set(psutil.Process().children()) - before if "spawn_main" in str(p.cmdline())
        ]


def test_a_helper_that_dies_costs_one_request(api, insurer, monkeypatch):
    helpers, body = api.app.state.helpers, {"series": LONG, "method": HISTORICAL}
    with monkeypatch.context() as patch:
        patch.setattr(helpers, "_watch", lambda helper: helper._process.kill())
        assert refusal(insurer.post("/v1/var", json=body)) == (503, "helper_died", None)
    ok(insurer.post("/v1/var", json=body), 201)


@pytest.mark.parametrize(
    ("kind", "body", "code", "field"),
    [
        ("solvency", SHEET | {"assets": MANY}, "invalid_field", "assets"),
        ("solvency", SHEET | MANY, "unknown_field", "x0"),
        ("solvency", SHEET | {"lines": {"fire": MANY}}, "unknown_field", "lines.fire.x0"),
        (
            "var",
            {"series": {"values": [1], **MANY}, "method": HISTORICAL},
            "unknown_field",
            "series.x0",
        ),
        ("var", {"series": LONG, "method": HISTORICAL | MANY}, "unknown_field", "method.x0"),
        (
            "var",
            {"series": {"values": [1] * 9_000 + [None] * 90_000}, "method": HISTORICAL},
            "invalid_field",
            "series.values.9000",
        ),
    ],
    ids=range(6),
)
def test_a_large_faulty_request_builds_few_errors(kind, body, code, field):
    def refuse():
        with pytest.raises(InvalidRequestError) as refused:
            validate(KINDS[kind].request, body)
        return refused.value

    assert (refuse().code, refuse().field) == (code, field)
    with pytest.raises(ValidationError) as raw:
        validation.parse_model(KINDS[kind].request, body)
    assert raw.value.error_count() <= 60
    tracemalloc.start()
    refuse()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2_000_000


def test_a_large_valid_request_is_read_as_a_small_one_is(monkeypatch):
    cases = [(kind.request, kind.example()) for kind in KINDS.values()] + [
        (Rulebook, rulebook("a"))
    ]
    usual = [model.model_validate(body) for model, body in cases]
    monkeypatch.setattr(validation, "_MANY_VALUES", -1)
    assert [validate(model, body) for model, body in cases] == usual


def test_every_route_refuses_a_body_of_countless_fields(supervisor):
    reply = supervisor.post("/v1/rulebooks", json=rulebook("wide") | MANY)
    assert refusal(reply) == (422, "unknown_field", "x0")
    reply = supervisor.post("/v1/solvency", content=b"{" + b'"a":1,' * 600_000 + b'"b":1}')
    assert refusal(reply) == (422, "file_limit_exceeded", None)
