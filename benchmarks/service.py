"""The service under load, on loopback: `python -m benchmarks.service [NAME ...]`.

Needs two otherwise idle cores. Each figure is printed beside its baseline from the same run.
"""

import json
import socket
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import psutil
from sqlalchemy import Engine, text

from app.database.connection import open_database
from app.examples import example_balance_sheet, example_series
from app.runs.tables import runs
from app.settings import Settings
from benchmarks.traffic import Traffic, send
from tests.processes import Process, eventually, serve, tavangar

SHEET = json.dumps(example_balance_sheet()).encode()
STUDY = {"series": example_series(2000), "preset": "parametric_var"}
WAIT = {"Prefer": "wait=600"}
CLIENTS, ROUNDS = 64, 5


@dataclass(frozen=True)
class Site:
    engine: Engine
    url: str
    key: str
    api: Process

    @property
    def port(self) -> int:
        return int(self.api.url.rpartition(":")[2])

    def solvency(self, requests: int, port: int | None = None, clients: int = CLIENTS) -> Traffic:
        target = "POST /v1/solvency"
        return send(port or self.port, target, self.key, SHEET, requests=requests, clients=clients)


def rate(site: Site) -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    def listening() -> bool:
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True
        return False

    command = (sys.executable, "-m", "benchmarks.bare_route")
    with Process(port, command=command, database_url=site.url):
        eventually(listening)
        pairs = [(site.solvency(3000), site.solvency(3000, port)) for _ in range(ROUNDS + 1)][1:]
    ours, bare = (median(each.per_second for each in side) for side in zip(*pairs, strict=True))
    errors = sum(each.errors for pair in pairs for each in pair)
    print(f"rate: {ours:.0f}/s against a bare route's {bare:.0f}/s = {ours / bare:.2f}")
    print(f"      {errors} errors at {CLIENTS} clients")


def latency(site: Site) -> None:
    client = site.api.client
    with Process("worker", database_url=site.url, worker_slots=2, worker_niceness=10):
        client.post("/v1/backtests", json=STUDY | {"refit_every": 500}, headers=WAIT)
        for clients in (CLIENTS, 4):
            idle = median(site.solvency(2000, clients=clients).p99_ms for _ in range(ROUNDS))
            studies = [client.post("/v1/backtests", json=STUDY).json()["id"] for _ in range(10)]
            eventually(lambda: client.get(f"/v1/runs/{studies[0]}").json()["progress"])  # noqa: B023
            busy = median(site.solvency(2000, clients=clients).p99_ms for _ in range(ROUNDS))
            ends = [client.post(f"/v1/runs/{study}/cancel").status_code for study in studies]
            assert ends[-1] == 200, "the backtests must outlast the measurement"
            print(
                f"latency, {clients} clients: p99 {busy:.1f} ms beside backtests, "
                f"{idle:.1f} ms without = {busy / idle:.2f}"
            )
            time.sleep(15)  # the cancelled jobs' processes start afresh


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

    (one, alone), (two, shared) = study(1), study(2)
    print(f"scale out: {one:.1f} s on one worker, {two:.1f} s on two = {one / two:.2f}")
    print(f"           identical results: {alone == shared}")


def memory(site: Site) -> None:
    sizes = []
    for _ in range(11):
        assert not site.solvency(5000).errors
        sizes.append(psutil.Process(site.api.popen.pid).memory_info().rss / 2**20)
    print(
        f"memory: {sizes[-1]:.1f} MB after 50,000 more requests, {sizes[0]:.1f} MB before "
        f"= {sizes[-1] / sizes[0]:.3f}"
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
            pairs = [
                (milliseconds(large, query), milliseconds(small, query)) for _ in range(ROUNDS)
            ]
            many, few = map(median, zip(*pairs, strict=True))
            print(
                f"listing {query.partition('=')[0] or 'first page'}: {many:.2f} ms at a million "
                f"runs, {few:.2f} ms at 10,000 = {many / few:.2f}"
            )


@contextmanager
def new_site() -> Iterator[Site]:
    with (
        tempfile.TemporaryDirectory() as folder,
        open_database(Settings(database_url=None, data_dir=Path(folder))) as engine,
    ):
        url = engine.url.render_as_string(hide_password=False)
        made = tavangar("keys", "create", "--role", "insurer", "--insurer", "A", database_url=url)
        with serve("--no-worker", database_url=url, requests_per_second=10**6) as api:
            api.client.headers["Authorization"] = f"Bearer {made.stdout.strip()}"
            yield Site(engine, url, made.stdout.strip(), api)


if __name__ == "__main__":
    for each in (rate, latency, scale_out, memory, listing):
        if each.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with new_site() as fresh:
                each(fresh)
