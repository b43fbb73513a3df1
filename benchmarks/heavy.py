"""The heaviest requests under the limits, four at a time: the API's memory, and others' waiting."""

import json
import multiprocessing
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import httpx
import numpy as np
import psutil

from app.examples import example_balance_sheet, example_series
from benchmarks.running import RUNS, SHEET, WAIT, Site, spread
from benchmarks.traffic import send
from tests.processes import Process, tavangar


class Row(NamedTuple):
    name: str
    status: int
    path: str
    body: bytes | None = None
    at_once: int = 4


def _rows(site: Site) -> Iterator[Row]:
    def sent(body: object) -> bytes:
        return json.dumps(body, separators=(",", ":")).encode()

    client, sheet = site.api.client, example_balance_sheet()
    nulls = sheet | {"assets": {f"a{n}": None for n in range(400_000)}}
    yield Row("400,000 null assets", 422, "solvency", sent(nulls))
    unknown = sheet | {f"field{n}": 0 for n in range(2_900_000)}
    yield Row("45 MB of unknown fields", 422, "solvency", sent(unknown))

    # Twenty methods at ten levels and ten windows make 2,000 rows.
    study = {
        "series": example_series(),
        "methods": [{"type": "ewma", "decay": 0.9 + n / 200} for n in range(20)],
        "confidence": [0.9 + n / 110 for n in range(10)],
        "window": list(range(200, 300, 10)),
    }
    with Process("worker", database_url=site.url):
        backtest = client.post("/v1/backtests", json=study, headers=WAIT).json()
    assert len(backtest.get("result", {}).get("rows", ())) == 2000, backtest
    yield Row("PDF of a 2,000-row backtest", 200, f"runs/{backtest['id']}/report?format=pdf")
    run = client.post("/v1/solvency", json=sheet).json()
    yield Row("sixty small PDFs", 200, f"runs/{run['id']}/report?format=pdf", at_once=60)

    series = client.post("/v1/series", json=example_series(2000)).json()["id"]
    portfolio = {"holdings": [{"series": {"id": series}}] * 1000}
    var = {"series": portfolio, "method": {"type": "historical"}}
    yield Row("VaR of 1,000 holdings", 201, "var", sent(var))
    returns = np.random.default_rng(1).normal(0, 0.01, 10**6).round(6).tolist()
    coverage = {"confidence": 0.99, "returns": returns, "var": [0.0233] * 10**6}
    yield Row("coverage test of a million rows", 201, "coverage-tests", sent(coverage))


def _ask(url: str, key: str, row: Row, at_once: int) -> tuple[Counter[int], float]:
    """Runs in its own process, so that sending megabytes does not slow the measuring client."""
    headers = {"Authorization": f"Bearer {key}", "Content-Type": "application/json"}
    with (
        httpx.Client(base_url=url, headers=headers, timeout=900, trust_env=False) as client,
        ThreadPoolExecutor(at_once) as pool,
    ):
        method, started = "POST" if row.body else "GET", time.perf_counter()
        asked = [
            pool.submit(client.request, method, f"/v1/{row.path}", content=row.body)
            for _ in range(at_once)
        ]
        return Counter(each.result().status_code for each in asked), time.perf_counter() - started


def _peak_mb(process: psutil.Process) -> float:
    """The most memory that it has ever held, as Linux records it."""
    with suppress(OSError, IndexError):
        status = Path(f"/proc/{process.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) / 1024
    return 0


def heavy(site: Site) -> None:
    api, spawn = psutil.Process(site.api.popen.pid), multiprocessing.get_context("spawn")
    made = tavangar("keys", "create", "--role", "insurer", "--insurer", "B", database_url=site.url)

    def ordinary(requests: int) -> list[float]:
        """Another insurer's solvency requests, one after another."""
        key = made.stdout.strip()
        traffic = send(site.port, "POST /v1/solvency", key, SHEET, requests=requests, clients=1)
        assert not traffic.errors
        return traffic.waits_ms

    with ProcessPoolExecutor(1, spawn) as sender:
        for row in _rows(site):
            asking = (_ask, site.api.url, site.key, row)
            sender.submit(*asking, 1).result()  # starts a helper
            ratios, alone, helper_mb = [], [], 0.0
            for _ in range(RUNS):
                alone.append(sender.submit(*asking, 1).result()[1])
                time.sleep(3)  # a helper that has grown is being replaced
                usual, beside = ordinary(1000), []
                while len(beside) < 1000:
                    asked = sender.submit(*asking, row.at_once)
                    while not asked.done():
                        beside += ordinary(25)
                        helper_mb = max(helper_mb, *map(_peak_mb, api.children()))
                    assert asked.result()[0] == {row.status: row.at_once}, asked.result()
                ratios.append(np.percentile(beside, 99) / np.percentile(usual, 99))
            print(
                f"{row.name}: {spread(alone)} s alone; the API's peak {_peak_mb(api):.0f} MB, "
                f"a helper's {helper_mb:.0f} MB; others' p99 = {spread(ratios)}",
                flush=True,
            )
