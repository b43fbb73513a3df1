"""Real `serve` processes while the API or the database goes away."""

import signal
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import psycopg

from app.examples import example_balance_sheet
from tests.app.chores import COMMAND
from tests.app.harness import WAIT
from tests.processes import eventually, serve

SHEET = example_balance_sheet()


def file(client, key):
    return client.post("/v1/solvency", json=SHEET, headers={"Idempotency-Key": key})


class Load:
    """Four clients that post solvency runs until told to stop, and keep every reply."""

    def __init__(self, client):
        self.replies, self._stop = {}, threading.Event()
        self._threads = [threading.Thread(target=self._post, args=(client,)) for _ in range(4)]

    def _post(self, client):
        for _ in range(2_000):
            if self._stop.wait(0.03):
                return
            self.replies[key := uuid.uuid4().hex] = None
            with suppress(httpx.TransportError):
                self.replies[key] = file(client, key)

    def answered(self, status):
        return [
            reply for reply in list(self.replies.values()) if reply and reply.status_code == status
        ]

    def __enter__(self):
        for thread in self._threads:
            thread.start()
        eventually(lambda: len(self.answered(201)) >= 10)
        return self

    def __exit__(self, *_):
        self._stop.set()
        for thread in self._threads:
            thread.join()

    def assert_nothing_lost_or_doubled(self, client):
        for key, reply in self.replies.items():
            retried = file(client, key)
            assert retried.status_code == 201
            if reply and reply.status_code == 201:
                assert retried.json() == reply.json()
        listed, query = [], {"kind": "solvency", "limit": 1000, "cursor": ""}
        while query["cursor"] is not None:
            page = client.get("/v1/runs", params=query).json()
            listed, query["cursor"] = listed + page["items"], page["next_cursor"]
        assert len(listed) == len(self.replies)


def test_killing_the_api_mid_request_loses_and_doubles_nothing(new_database):
    url = new_database()
    # Both migrate the empty database at once.
    with (
        serve("--open", "--no-worker", database_url=url) as doomed,
        serve("--open", "--no-worker", database_url=url) as survivor,
    ):
        with Load(doomed.client) as load, psycopg.connect(url.replace("+psycopg", "")) as blocker:
            blocker.execute("LOCK TABLE runs")  # holds requests at their insert
            waiting = (
                "SELECT count(*) FROM pg_locks WHERE relation = 'runs'::regclass AND NOT granted"
            )
            eventually(lambda: blocker.execute(waiting).fetchone()[0])
            doomed.kill()

        assert None in load.replies.values()
        load.assert_nothing_lost_or_doubled(survivor.client)


def test_twenty_requests_racing_through_two_processes_make_one_run(new_database, tmp_path):
    url = new_database()
    with (
        serve("--open", "--no-worker", command=COMMAND, database_url=url) as one,
        serve("--open", command=COMMAND, database_url=url) as other,
        ThreadPoolExecutor(20) as pool,
    ):
        clients, together = [one.client, other.client] * 10, threading.Barrier(20)
        for path, body in {"solvency": SHEET, "chores": {"folder": str(tmp_path)}}.items():

            def race(client, path=path, body=body):
                together.wait()
                headers = {"Idempotency-Key": path, **WAIT}
                return client.post(f"/v1/{path}", json=body, headers=headers)

            replies = list(pool.map(race, clients))
            assert {reply.status_code for reply in replies} == {201}
            assert len({reply.text for reply in replies}) == 1

        assert len(one.client.get("/v1/runs").json()["items"]) == 2
        assert (tmp_path / "starts").read_text().count("\n") == 1


def test_postgres_restarting_under_load(new_cluster, tmp_path):
    cluster = new_cluster()
    url = cluster.url().render_as_string(hide_password=False)
    with serve("--open", command=COMMAND, database_url=url, stalled_after_seconds=4) as server:
        client, chore = server.client, {"folder": str(tmp_path), "does": "wait"}
        queued = [client.post("/v1/chores", json=chore).headers["location"] for _ in range(2)]
        eventually((tmp_path / "starts").exists)

        with Load(client) as load:
            cluster.process().send_signal(signal.SIGINT)
            eventually(lambda: not cluster.process())
            eventually(lambda: len(load.answered(503)) >= 10)
            assert client.get("/health/ready").status_code == 503
            assert client.get("/health/live").status_code == 200
            assert "tavangar_database_up 0.0" in client.get("/metrics").text
            (tmp_path / "go").touch()  # the job ends while its result has nowhere to go
            before = len(load.answered(201))
            cluster.start()
            eventually(lambda: len(load.answered(201)) >= before + 10)

        assert {reply.status_code for reply in load.replies.values()} == {201, 503}
        for refusal in load.answered(503):
            assert int(refusal.headers["retry-after"]) > 0
            assert refusal.json()["code"] == "database_unavailable"
        load.assert_nothing_lost_or_doubled(client)
        for location in queued:
            assert client.get(location, headers=WAIT).json()["status"] == "succeeded"
        assert len(server.events("run_finished")) == 2


def test_a_busy_worker_keeps_its_job_and_its_heartbeat_through_a_long_outage(new_cluster, tmp_path):
    cluster = new_cluster()
    url = cluster.url().render_as_string(hide_password=False)
    with serve("--open", command=COMMAND, database_url=url, stalled_after_seconds=5) as server:
        run = server.client.post("/v1/chores", json={"folder": str(tmp_path), "does": "wait"})
        eventually((tmp_path / "starts").exists)

        cluster.process().send_signal(signal.SIGINT)
        eventually(lambda: not cluster.process())
        time.sleep(7)  # past the stalled time, and past a heartbeat's wait for a connection
        cluster.start()

        with psycopg.connect(url.replace("+psycopg", ""), autocommit=True) as database:
            beating = (
                "SELECT 1 FROM procrastinate_workers, pg_stat_activity"
                " WHERE query LIKE 'LISTEN%procrastinate%'"
                " AND last_heartbeat > pg_postmaster_start_time() + interval '7 s'"
            )
            eventually(lambda: database.execute(beating).fetchone(), 60)
        (tmp_path / "go").touch()
        finished = server.client.get(run.headers["location"], headers=WAIT).json()
        assert finished["status"] == "succeeded"
        assert (tmp_path / "starts").read_text().count("\n") == 1
