"""An insurer's quota, and deleting what nothing rests on."""

import pytest
from sqlalchemy import exc, text

from app.examples import example_series
from tests.app.harness import running
from tests.app.supervised import ALM, file, filing, ok, refusal, together
from tests.core.capital.helpers import composite


def store(client, **headers):
    return client.post("/v1/series", json=example_series(500), headers=headers)


def var_on(client, series_id):
    return client.calculate("var", {"series": {"id": series_id}, "method": {"type": "historical"}})


def storage(client):
    return ok(client.get(f"/v1/insurers/{client.code}/storage"))


def calibrated(run):
    return composite({"factor_overrides.equities.run_id": run["id"]})


def test_an_insurer_at_its_quota_can_still_file_and_blocks_nobody(new_database):
    with running(new_database(), quota_bytes=200_000) as api:
        full, other, admin = api.client("insurer"), api.client("insurer"), api.client("admin")
        first = ok(store(full, **{"Idempotency-Key": "first"}), 201)
        replies = [store(full) for _ in range(40)]
        kept = [reply.json()["id"] for reply in replies if reply.status_code == 201]

        assert refusal(replies[-1]) == (413, "quota_exceeded", None)
        assert 200_000 <= storage(full)["used_bytes"] < 215_000
        assert refusal(full.post("/v1/solvency", json=composite()))[1] == "quota_exceeded"
        assert ok(store(full, **{"Idempotency-Key": "first"}), 201) == first
        file(full)
        file(other)
        again = [full.post("/v1/filings", json=filing(note=str(each))) for each in range(5)]
        assert refusal(again[-1])[1] == "quota_exceeded"

        for series_id in kept:
            ok(full.delete(f"/v1/series/{series_id}"))
        assert any(store(full).status_code == 201 for _ in range(20))
        for given, expected in ((10**9, 10**9), (0, 200_000)):
            ok(admin.patch(f"/v1/insurers/{full.code}", json={"quota_bytes": given}))
            assert storage(full)["quota_bytes"] == expected
        assert other.get(f"/v1/insurers/{full.code}/storage").status_code == 404


def test_a_series_goes_only_with_the_runs_that_read_it(insurer, admin):
    series = ok(store(insurer, **{"Idempotency-Key": "once"}), 201)["id"]
    run = var_on(insurer, series.upper().replace("-", ""))["id"]
    replay = ok(insurer.post(f"/v1/runs/{run}/replay"), 201)["id"]
    for address in (f"/v1/series/{series}", f"/v1/runs/{run}"):
        assert refusal(insurer.delete(address)) == (409, "in_use", None)

    deleted = ok(insurer.delete(f"/v1/series/{series}?with_runs=true"))

    assert deleted == {"series": [series], "runs": [run, replay]}
    assert storage(insurer)["used_bytes"] == 0
    assert insurer.delete(f"/v1/series/{series}").status_code == 404
    [last, _] = ok(admin.get("/v1/audit", params={"subject": run}))["items"]
    assert (last["action"], last["key_id"]) == ("run.deleted", str(insurer.key.id))
    assert ok(store(insurer, **{"Idempotency-Key": "once"}), 201)["id"] != series


def test_what_a_filing_rests_on_stays(insurer, supervisor):
    factor = insurer.calculate("alm-factors", ALM)
    filed = file(insurer, calibrated(factor))
    ok(insurer.post(f"/v1/filings/{filed['id']}/withdraw", json={"reason": "Too early."}))
    for run in (factor["id"], filed["solvency_run"], filed["check_run"]):
        assert refusal(insurer.delete(f"/v1/runs/{run}?with_runs=true"))[:2] == (409, "in_use")
        assert refusal(supervisor.delete(f"/v1/runs/{run}"))[:2] == (403, "not_owner")


def test_what_is_published_cited_unfinished_or_anothers_stays(new_database):
    with running(new_database()) as api:
        supervisor, insurer = api.client("supervisor"), api.client("insurer")
        public, cited = (supervisor.calculate("alm-factors", ALM)["id"] for _ in range(2))
        ok(supervisor.post(f"/v1/runs/{public}/publish"))
        ok(supervisor.post(f"/v1/publications/{public}/withdraw", json={"reason": "Wrong."}))
        derived = {"id": "cites", "version": "1", "effective_from": "1404-01-01"}
        derived["factors"] = {"equities": {"run_id": cited}}
        ok(supervisor.post("/v1/rulebooks/ir-69/derive", json=derived), 201)
        queued = ok(supervisor.post("/v1/fits", json={"series": example_series()}), 202)["id"]

        for run in (public, cited, queued):
            assert refusal(supervisor.delete(f"/v1/runs/{run}"))[:2] == (409, "in_use")
            assert insurer.delete(f"/v1/runs/{run}").status_code == 404

        ok(supervisor.post("/v1/rulebooks/cites/discard"))
        ok(supervisor.post(f"/v1/runs/{queued}/cancel"))
        for run in (cited, queued):
            ok(supervisor.delete(f"/v1/runs/{run}"))


def test_a_filing_and_a_deletion_that_race_do_not_both_win(insurer):
    for attempt in range(5):
        factor = insurer.calculate("alm-factors", ALM)
        body = filing(calibrated(factor), note=str(attempt))
        filed, deleted = together(
            lambda body=body: insurer.post("/v1/filings", json=body),
            lambda factor=factor: insurer.delete(f"/v1/runs/{factor['id']}"),
        )
        assert (filed.status_code, deleted.status_code) in ((201, 409), (404, 200), (409, 200))


@pytest.mark.parametrize("table", ["series", "runs"])
def test_the_database_refuses_a_stray_delete(api, table):
    with api.service.engine.connect() as connection, pytest.raises(exc.IntegrityError):
        connection.execute(text(f"DELETE FROM {table}"))
