"""The feed of events, and what is published."""

import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from sqlalchemy import text

from app.access.caller import OPERATOR
from app.database.backup import back_up, restore
from app.database.connection import open_database
from app.examples import example_series
from app.settings import Settings
from app.supervision.events import record_event
from tests.app.harness import WAIT, running
from tests.app.supervised import ALM, decide, every, file, ok, refusal, together
from tests.core.capital.helpers import composite
from tests.processes import eventually

WAITING = text("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND NOT granted")


@pytest.fixture(scope="module")
def api(new_database):
    """A service of its own, as what is published shows in every insurer's lists."""
    with running(new_database(), worker=True) as own:
        yield own


class Reader:
    """Polls the feed from its present end."""

    def __init__(self, client):
        self.client, self.cursor = client, None
        while self.poll():
            pass

    def poll(self, limit=1000):
        params = {"limit": limit} | ({"cursor": self.cursor} if self.cursor else {})
        feed = ok(self.client.get("/v1/events", params=params))
        self.cursor = feed["resume_cursor"]
        return [(event["type"], event["subject"]) for event in feed["items"]]


def test_the_feed_tells_a_filings_life_in_order(api, insurer, supervisor):
    own, all_of_them = Reader(insurer), Reader(supervisor)
    first = file(insurer)
    others = file(api.client("insurer"))
    decide(supervisor, first, "reject")
    second = file(insurer, note="corrected")
    decide(supervisor, second, "approve")

    life = [
        ("filing.filed", first["id"]),
        ("filing.rejected", first["id"]),
        ("filing.superseded", first["id"]),
        ("filing.filed", second["id"]),
        ("filing.approved", second["id"]),
    ]
    assert own.poll(2) + own.poll() == life
    assert own.poll() == own.poll() == []
    assert all_of_them.poll() == [life[0], ("filing.filed", others["id"]), *life[1:]]


def test_an_event_that_commits_slowly_is_not_skipped(api, insurer, supervisor):
    reader, engine = Reader(supervisor), api.service.engine
    with ThreadPoolExecutor(1) as pool:
        with engine.begin() as slow:
            record_event(slow, OPERATOR, "series.published", "slow")
            quick = pool.submit(file, insurer)
            eventually(lambda: quick.done() or slow.scalar(WAITING))
            seen = reader.poll()
        filed = quick.result()

    assert seen + reader.poll() == [("series.published", "slow"), ("filing.filed", filed["id"])]


def test_a_reader_beside_many_writers_gets_every_event_once(api, supervisor):
    reader, seen, written = Reader(supervisor), [], threading.Event()

    def write(client):
        return [file(client, note=str(number))["id"] for number in range(5)]

    def read():
        while not written.is_set():
            seen.extend(reader.poll(3))

    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(read)
        try:
            filed = together(*(partial(write, api.client("insurer")) for _ in range(6)))
        finally:
            written.set()
        reading.result()

    expected = [("filing.filed", id) for ids in filed for id in ids]
    expected += [("filing.superseded", id) for ids in filed for id in ids[:-1]]
    assert sorted(seen + reader.poll()) == sorted(expected)


def test_a_cursor_survives_a_restore_and_a_lost_one_is_refused(
    api, insurer, supervisor, new_cluster, tmp_path
):
    file(insurer)
    kept = Reader(supervisor)
    saved = ok(decide(supervisor, file(insurer, note="in the backup"), "approve"))
    back_up(api.service.engine, backup := tmp_path / "backup.zip")
    file(insurer, note="after the backup")
    lost = Reader(supervisor)

    url = new_cluster().url().render_as_string(hide_password=False)
    with open_database(Settings(database_url=url)) as engine:
        restore(engine, backup)
    with running(url) as restored:
        kept.client = client = restored.client("supervisor")
        assert ok(client.get(f"/v1/filings/{saved['id']}")) == saved
        later = [file(restored.client("insurer"))["id"] for _ in range(3)]

        assert [subject for _, subject in kept.poll()][1:] == [saved["id"]] * 2 + later
        reply = client.get("/v1/events", params={"cursor": lost.cursor})
        assert refusal(reply) == (422, "invalid_cursor", "cursor")


def calibrate(client, series):
    body = {"series": series, "method": {"type": "normal"}}
    return client.calculate("risk-factors", body)


def upload(client):
    return ok(client.post("/v1/series", json=example_series() | {"name": "شاخص"}), 201)["id"]


def test_a_published_factor_run_and_its_series_serve_everyone(insurer, supervisor):
    run = calibrate(supervisor, {"id": (series := upload(supervisor))})
    sheet, reader = composite({"factor_overrides.equities.run_id": run["id"]}), Reader(insurer)
    assert insurer.post("/v1/solvency", json=sheet).status_code == 404

    publish = partial(supervisor.post, f"/v1/runs/{run['id']}/publish", json={"note": "For 1404."})
    first, *others = map(ok, together(*[publish] * 4))

    assert others == [first] * 3
    assert (first["factor"], first["note"]) == (run["result"]["factor"], "For 1404.")
    assert insurer.calculate("solvency", sheet)["result"]["overrides"][0]["run_id"] == run["id"]
    assert ok(insurer.get(f"/v1/series/{series}"))["name"] == "شاخص"
    assert [each["id"] for each in every(insurer, "/v1/publications")][:2] == [run["id"], series]
    assert every(insurer, "/v1/publications", type="series")[0]["name"] == "شاخص"
    assert reader.poll() == [("run.published", run["id"]), ("series.published", series)]
    assert every(supervisor, "/v1/audit", subject=series)[0]["action"] == "series.published"


def test_a_series_is_published_alone(insurer, supervisor):
    series = upload(supervisor)

    assert ok(supervisor.post(f"/v1/series/{series}/publish"))["type"] == "series"
    assert insurer.get(f"/v1/series/{series}").status_code == 200


def test_nothing_made_from_an_insurers_data_is_published(api, insurer, supervisor):
    series, private = upload(insurer), upload(insurer)
    stored, inline = calibrate(insurer, {"id": series}), insurer.calculate("alm-factors", ALM)
    overrides = {"equities": {"run_id": stored["id"]}, "real_estate": {"run_id": inline["id"]}}
    filed = file(insurer, composite({"factor_overrides": overrides}))
    on_its_series = calibrate(supervisor, {"id": series})
    replayed = ok(supervisor.post(f"/v1/runs/{inline['id']}/replay", headers=WAIT), 201)
    before, competitor = every(supervisor, "/v1/publications"), api.client("insurer")

    for path in (
        f"series/{series}",
        *(f"runs/{r['id']}" for r in (stored, on_its_series, replayed)),
    ):
        assert refusal(supervisor.post(f"/v1/{path}/publish"))[:2] == (403, "not_yours_to_publish")
        assert competitor.get(f"/v1/{path}").status_code == 404
    assert supervisor.post(f"/v1/series/{private}/publish").status_code == 404
    solvency = supervisor.post(f"/v1/runs/{filed['solvency_run']}/publish")
    assert refusal(solvency)[:2] == (422, "not_a_factor_run")
    assert every(supervisor, "/v1/publications") == before
