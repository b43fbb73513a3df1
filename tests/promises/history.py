"""An invented history with something of everything, which each release keeps as a backup."""

import json
from contextlib import contextmanager
from pathlib import Path

from app.access.tables import keys
from app.database.backup import restore
from app.database.connection import open_database
from app.examples import example_path, example_series
from app.hashing import sha256
from app.runs.registry import KINDS
from app.settings import Settings
from tests.app.console_user import User
from tests.app.harness import WAIT, running
from tests.app.supervised import ALM, REASON, decide, file, ok
from tests.core.capital.helpers import composite, strained

BACKUPS = Path(__file__).with_name("backups")
INSURER, ADJUSTED = "invented-mutual", "invented-adjusted"
MAPPING = {"سرقفلی": "assets.intangible_assets"}
REGIME, RUN_NAME = "us-rbc-property-casualty", "صورت‌های مالی فرضی"
# They open nothing but these backups.
KEYS = {name: f"tvg_invented-{name}" for name in ("admin", "supervisor", INSURER, "revoked")}

_MODELS = {
    "garch": {"variance": {"type": "egarch"}, "distribution": "ged"},
    "filtered_historical": {"mean": {"ar": 1, "ma": 1}},
    "garch_evt": {"variance": {"type": "aparch"}, "distribution": "skew_t"},
    "garch_monte_carlo": {"variance": {"type": "cgarch"}, "distribution": "t"},
}
_METHODS = [
    *({"type": name} for name in ("normal", "student_t", "ewma", "gpd", "monte_carlo")),
    *({"type": name, "model": model} for name, model in _MODELS.items()),
]


@contextmanager
def restored(database_url, backup, **settings):
    """The service on a backup."""
    with open_database(Settings(database_url=database_url)) as engine:
        restore(engine, backup)
    with running(database_url, **settings) as api:
        yield api


def holder(api, name):
    """A client with one of the history's keys."""
    client = api.client()
    client.headers["Authorization"] = f"Bearer {KEYS[name]}"
    return client


def make_history(database_url):
    with running(database_url) as api:  # no worker yet, so that a run stays queued
        _issue_keys(api)
        insurer = holder(api, INSURER)
        queued = ok(insurer.post("/v1/backtests", json=KINDS["backtest"].example()), 202)
        ok(insurer.post(f"/v1/runs/{queued['id']}/cancel"))
    with running(database_url, worker=True) as api:
        insurer, supervisor = holder(api, INSURER), holder(api, "supervisor")
        factor_run = _calibrate(supervisor)
        _calculate(insurer)
        _file(insurer, api.client("insurer", "invented-strained"), supervisor, factor_run)
        _legislate(supervisor, factor_run)
        _upload_sheets(api, insurer)
        _use_formulas(insurer, supervisor)
        _take_back(supervisor)
        undecided = _supervise(api.client("insurer", ADJUSTED), supervisor)
    with running(database_url, second_person=True) as api:
        ok(decide(holder(api, "supervisor"), undecided, "approve"), 202)


def _issue_keys(api):
    for name, secret in KEYS.items():
        role = name if name in ("admin", "supervisor") else "insurer"
        key = api.client(role, INSURER if role == "insurer" else None).key
        known = keys.update().filter_by(id=key.id)
        with api.service.engine.begin() as connection:
            connection.execute(known.values(hash=sha256(secret), prefix=secret[:10]))
    admin = holder(api, "admin")
    ok(admin.patch(f"/v1/keys/{key.id}", json={"expires_at": "1499-12-29"}))
    ok(admin.post(f"/v1/keys/{key.id}/revoke"))
    ok(admin.patch(f"/v1/insurers/{INSURER}", json={"name_fa": "بیمهٔ فرضی", "quota_bytes": 10**9}))


def _calibrate(supervisor):
    prices = example_path("index_daily.csv")
    series = ok(
        supervisor.post("/v1/series", files={"file": (prices.name, prices.read_bytes())}), 201
    )
    terms = {"asset_duration": 2.04, "life": {"liability_duration": 5.43, "leverage": 0.154}}
    terms["non_life"] = {name: ALM[name] for name in ("liability_duration", "leverage")}
    request = {"series": {"id": series["id"], "start": "1401-01-01"}, "alm": terms}
    run = supervisor.calculate("risk-factors", request)
    ok(supervisor.post(f"/v1/runs/{run['id']}/publish", json={"note": "Invented."}))
    for method in _METHODS:
        request = {"series": {"id": series["id"]}, "method": method, "horizon": [1, 10]}
        supervisor.calculate("var", request | {"paths": 2000})
    return run["id"]


def _calculate(insurer):
    for kind in KINDS.values():
        if not kind.supervisory and kind.name != "risk_factor":
            insurer.calculate(kind.path.strip("/"), kind.example())

    stored = ok(insurer.post("/v1/series", json=example_series(300)), 201)
    holdings = [{"series": {"id": stored["id"]}}, {"series": example_series(280)}]
    request = {"series": {"holdings": holdings}, "method": {"type": "historical"}, "exposure": 900}
    retried = {"Idempotency-Key": "invented"}
    run = ok(insurer.post("/v1/var", json=request, headers=retried), 201)
    ok(insurer.post(f"/v1/runs/{run['id']}/replay"), 201)

    # Only the worker finds that no model fits a price which moves once.
    stale = {"values": [0] * 99 + [0.1], "kind": "log_returns"}
    request = {"series": stale, "model": {"variance": {"type": "egarch"}}}
    failed = ok(insurer.post("/v1/fits", json=request, headers=WAIT), 201)
    assert failed["status"] == "failed", failed["warnings"]


def _file(insurer, other, supervisor, factor_run):
    ok(decide(supervisor, file(insurer), "approve"))
    calibrated = {"factor_overrides.equities.run_id": factor_run, "equities_backing.life": 20_000}
    ok(decide(supervisor, file(insurer, composite(calibrated), note="Calibrated."), "approve"))
    ok(decide(supervisor, file(other, strained()), "reject"))
    file(insurer, composite({"reporting_date": "1404-06-31"}), period="interim")


def _draft(supervisor, id, factor):
    body = {"id": id, "version": "1", "effective_from": "1404-01-01"}
    body["factors"] = {"equities": factor}
    ok(supervisor.post("/v1/rulebooks/ir-69/derive", json=body), 201)


def _legislate(supervisor, factor_run):
    _draft(supervisor, "invented-published", {"run_id": factor_run})
    _draft(supervisor, "invented-discarded", {"value": 0.6})
    _draft(supervisor, "invented-draft", {"value": 0.45})
    study = {"reporting_date": "1403-12-30", "after": "invented-discarded"}
    supervisor.calculate("impact-studies", study)
    ok(supervisor.post("/v1/rulebooks/invented-discarded/discard"))
    dates = {"effective_from": "1404-01-01"}
    ok(supervisor.post("/v1/rulebooks/invented-published/publish", json=dates))
    supervisor.calculate("solvency", composite({"rulebook": None, "reporting_date": "1404-12-29"}))


def upload_template(insurer):
    """The run on a file whose bytes never change. Sent again, it is a retry."""
    files = {"file": (BACKUPS.with_name("templates") / "1.0.0-fa.xlsx").read_bytes()}
    return ok(insurer.post("/v1/solvency", files=files, headers={"Idempotency-Key": "file"}), 201)


def _upload_sheets(api, insurer):
    ok(insurer.put("/v1/balance-sheets/mapping", json={"mapping": MAPPING}))
    statements = {"file": example_path("statements.xlsx").read_bytes()}
    ok(insurer.post("/v1/solvency", files=statements), 201)
    run, user = upload_template(insurer), User(api)
    user.open("/").send("key", {"key": KEYS[INSURER]})
    assert RUN_NAME in user.open(f"/runs/{run['id']}").send("name", {"name": RUN_NAME}).text


def _use_formulas(insurer, supervisor):
    document = {"file": (f"{REGIME}.toml", example_path(f"{REGIME}.toml").read_bytes())}
    ok(supervisor.post("/v1/rulebooks", files=document), 201)
    dates = {"effective_from": "1380-01-01", "effective_to": "1380-12-29"}
    ok(supervisor.post(f"/v1/rulebooks/{REGIME}/publish", json=dates))
    insurer.calculate("solvency", json.loads(example_path(f"{REGIME}-sheet.json").read_bytes()))


def _take_back(supervisor):
    series = ok(supervisor.post("/v1/series", json=example_series(40)), 201)
    ok(supervisor.post(f"/v1/series/{series['id']}/publish"))
    ok(supervisor.post(f"/v1/publications/{series['id']}/withdraw", json=REASON))
    _draft(supervisor, "invented-withdrawn", {"value": 0.9})
    dates = {"effective_from": "1405-01-01"}
    ok(supervisor.post("/v1/rulebooks/invented-withdrawn/publish", json=dates))
    ok(supervisor.post("/v1/rulebooks/invented-withdrawn/withdraw", json=REASON))


def _supervise(insurer, supervisor):
    """A withdrawn, an adjusted and a parallel filing. Gives the last, which is undecided."""
    mistaken = file(insurer, composite({"assets.cash": 99_000}))
    ok(insurer.post(f"/v1/filings/{mistaken['id']}/withdraw", json=REASON))
    reserve = {"path": "liabilities.outstanding_claims_reserve", "amount": 4000} | REASON
    review = REASON | {"adjustments": [reserve]}
    ok(supervisor.post(f"/v1/filings/{file(insurer)['id']}/approve", json=review))
    stress = {"reporting_date": "1403-12-30", "scenarios": [{"equity_fall": 0.4}]}
    supervisor.calculate("market-stress-tests", stress)

    _draft(supervisor, "invented-parallel", {"value": 0.5})
    dates = {"parallel_from": "1403-01-01", "effective_from": "1410-01-01"}
    ok(supervisor.post("/v1/rulebooks/invented-parallel/publish", json=dates))
    return file(insurer, composite({"rulebook": "invented-parallel"}))
