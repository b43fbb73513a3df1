"""What insurers and supervisors may not learn of one another. Every insurer here is invented."""

import re

from app.examples import example_series
from tests.app.harness import WAIT
from tests.app.supervised import ALM, codes, every, file, ok, publish, rulebook
from tests.core.capital.helpers import bare, composite

SHEET = bare({"reporting_date": "1470-12-29", "assets.cash": 300, "exposures.equities": 1000})


def hashes(*replies):
    return {found for reply in replies for found in re.findall("[0-9a-f]{64}", reply.text)}


def test_no_hash_that_an_insurer_sees_is_a_plain_one_of_others_factors(api, insurer, supervisor):
    rival = api.client("insurer")
    own = {"insurer_factors": {rival.code: {"equities": 0.437}}}
    dates = {"effective_from": "1470-01-01", "effective_to": "1470-12-29"}
    publish(supervisor, rulebook("secretive", dates | own))
    made = insurer.post("/v1/solvency", json=SHEET)
    factor = {"series": example_series(300), "method": {"type": "normal"}, "rulebook": "secretive"}
    queued = insurer.post("/v1/risk-factors", json=factor, headers=WAIT)
    filed = file(insurer, SHEET)
    run = f"/v1/runs/{filed['solvency_run']}"

    paths = ("/v1/rulebooks", "/v1/rulebooks/secretive", "/v1/runs", run, f"{run}/report")
    seen = [made, queued, insurer.post(f"{run}/replay"), *map(insurer.get, paths)]
    seen.append(supervisor.get(f"{run}/report"))  # it may be handed on
    plain = ok(supervisor.get(run))
    assert not hashes(*seen) & {plain["input_hash"], plain["inputs"][0]["hash"]}
    assert plain["inputs"][0]["hash"] == ok(supervisor.get("/v1/rulebooks/secretive"))["hash"]
    # They still tell one input from another.
    assert made.json()["inputs"][0]["hash"] == ok(insurer.get("/v1/rulebooks/secretive"))["hash"]
    assert made.json()["input_hash"] == seen[2].json()["input_hash"] != queued.json()["input_hash"]

    def warnings(client, code):
        return codes(client.calculate("solvency", SHEET | {"insurer": code})["warnings"])

    assert "unknown_insurer" in warnings(supervisor, rival.code.upper())
    for client, code in ((supervisor, rival.code), (supervisor, insurer.code), (insurer, None)):
        assert "unknown_insurer" not in warnings(client, code)


def test_the_audit_trail_shows_supervisors_only_what_was_filed(insurer, supervisor, admin):
    used, private = (insurer.calculate("alm-factors", ALM)["id"] for _ in range(2))
    series = ok(insurer.post("/v1/series", json=example_series(60)), 201)["id"]
    ok(insurer.put("/v1/balance-sheets/mapping", json={"mapping": {}}))

    def subjects(client, **query):
        entries = every(client, "/v1/audit", **query or {"actor": f"insurer:{insurer.code}"})
        return {entry["subject"] for entry in entries}

    assert subjects(supervisor) == set()
    filed = file(insurer, composite({"factor_overrides.equities.run_id": used}))
    assert subjects(supervisor) == {used, filed["id"], filed["solvency_run"], filed["check_run"]}
    assert subjects(supervisor, subject=private) == set()
    assert {private, series} <= subjects(admin)
