"""The service under load, on loopback: `python -m benchmarks.service [NAME ...]`.

Needs two otherwise idle cores. Each ratio is to a baseline from the same run, and is the median and
range of three runs.
"""

import socket
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import psutil
from sqlalchemy import text

from app.examples import example_series
from app.runs.tables import runs
from benchmarks.heavy import heavy
from benchmarks.running import CLIENTS, RUNS, SHEET, WAIT, Site, compare, new_site
from benchmarks.traffic import send
from tests.processes import Process, eventually, serve

STUDY = {"series": example_series(2000), "preset": "parametric_var"}


@contextmanager
def _bare_route(site: Site) -> Iterator[tuple[Process, int]]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    def listening() -> bool:
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True
        return False

    command = (sys.executable, "-m", "benchmarks.bare_route")
    with Process(port, command=command, database_url=site.url) as process:
        eventually(listening)
        yield process, port


def rate(site: Site) -> None:
    with _bare_route(site) as (_, port):
        rounds = [
            (site.solvency(3000), site.solvency(3000, port), site.solvency(3000, keyed=True))
            for _ in range(RUNS + 1)
        ][1:]
    for name, place in (("rate", 0), ("rate with an Idempotency-Key", 2)):
        compare(name, [(each[place].per_second, each[1].per_second) for each in rounds], "a second")
    print(f"      {sum(t.errors for each in rounds for t in each)} errors at {CLIENTS} clients")


def latency(site: Site) -> None:
    client = site.api.client

    def busy_and_idle(clients: int) -> tuple[float, float]:
        idle = site.solvency(2000, clients=clients).p99_ms
        studies = [client.post("/v1/backtests", json=STUDY).json()["id"] for _ in range(10)]
        eventually(lambda: client.get(f"/v1/runs/{studies[0]}").json()["progress"])
        busy = site.solvency(2000, clients=clients).p99_ms
        ends = [client.post(f"/v1/runs/{study}/cancel").status_code for study in studies]
        assert ends[-1] == 200, "the backtests must outlast the measurement"
        time.sleep(10)  # the cancelled jobs' processes start afresh
        return busy, idle

    with Process("worker", database_url=site.url, worker_slots=2, worker_niceness=10):
        client.post("/v1/backtests", json=STUDY | {"refit_every": 500}, headers=WAIT)
        for clients in (CLIENTS, 4):
            pairs = [busy_and_idle(clients) for _ in range(RUNS)]
            compare(f"p99 beside backtests, {clients} clients", pairs, "ms")


def scale_out(site: Site) -> None:
    def study(workers: int) -> tuple[float, object]:
        with ExitStack() as stack:
            for core in range(workers):
                worker = Process("worker", database_url=site.url, worker_threads=1)
                psutil.Process(stack.enter_context(worker).popen.pid).cpu_affinity([core])
            for _ in range(2):  # the first run warms the workers
                started = time.perf_counter()
                run = site.api.client.post("/v1/backtests", json=STUDY, headers=WAIT).json()
            assert run["status"] == "succeeded", run
            return time.perf_counter() - started, run["result"]

    both = [(study(1), study(2)) for _ in range(RUNS)]
    compare("scale out, one worker against two", [(one[0], two[0]) for one, two in both], "s")
    print(f"           identical results: {all(one[1] == two[1] for one, two in both)}")


def memory(site: Site) -> None:
    def after(requests: int) -> float:
        assert not site.solvency(requests).errors
        return psutil.Process(site.api.popen.pid).memory_info().rss / 2**20

    before = after(5000)
    compare(
        "memory after each 17,000 requests", [(after(17_000), before) for _ in range(RUNS)], "MB"
    )


def _fill(site: Site, rows: int) -> None:
    """Copy one run's record until there are this many, a fiftieth of them the asker's."""
    site.solvency(100)
    made = {
        "id": "gen_random_uuid()",
        "owner": "CASE n % 50 WHEN 0 THEN owner ELSE 'insurer:' || n % 50 END",
        "request": "'{}'",
        "result": "'{}'",
    }
    columns = ", ".join(made.get(column.name, column.name) for column in runs.c)
    fill = text(
        f"INSERT INTO runs ({', '.join(runs.c.keys())}) SELECT {columns} FROM "
        "(SELECT * FROM runs LIMIT 1) one, "
        "generate_series(1, :rows - (SELECT count(*) FROM runs)) n"
    )
    with site.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.execute(fill, {"rows": rows})
        # Or their work would fall into the measurement.
        connection.execute(text("VACUUM ANALYZE runs"))
        connection.execute(text("CHECKPOINT"))


def listing(large: Site) -> None:
    def milliseconds(site: Site, query: str) -> float:
        pages = send(site.port, f"GET /v1/runs?{query}", site.key, b"", requests=100, clients=1)
        assert not pages.errors
        return pages.median_ms

    with new_site() as small:
        _fill(small, 10_000)
        _fill(large, 1_000_000)
        for query in ("", "cursor=80000000" + "0" * 24, "kind=fit", "status=failed"):
            pairs = [(milliseconds(large, query), milliseconds(small, query)) for _ in range(RUNS)]
            name = query.partition("=")[0] or "first page"
            compare(f"listing {name}, a million runs against 10,000", pairs, "ms")


def start_up(site: Site) -> None:
    """CPU time until a solvency run is answered, against the bare route's until it listens."""

    def seconds(process: Process) -> float:
        return sum(psutil.Process(process.popen.pid).cpu_times()[:2])

    pairs = []
    for _ in range(RUNS):
        with serve("--open", "--no-worker", database_url=site.url) as api:
            api.client.post("/v1/solvency", content=SHEET).raise_for_status()
            ours = seconds(api)
        with _bare_route(site) as (bare, _):
            pairs.append((ours, seconds(bare)))
    compare("start-up", pairs, "CPU seconds")


if __name__ == "__main__":
    for each in (rate, start_up, latency, heavy, scale_out, memory, listing):
        if each.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with new_site() as fresh:
                each(fresh)
