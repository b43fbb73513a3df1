"""A running service on the embedded Postgres, and how its ratios are reported."""

import json
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from sqlalchemy import Engine

from app.database.connection import open_database
from app.examples import example_balance_sheet
from app.settings import Settings
from benchmarks.traffic import Traffic, send
from tests.processes import Process, serve, tavangar

SHEET = json.dumps(example_balance_sheet()).encode()
WAIT = {"Prefer": "wait=600"}
CLIENTS, RUNS = 64, 3


@dataclass(frozen=True)
class Site:
    engine: Engine
    url: str
    key: str
    api: Process

    @property
    def port(self) -> int:
        return int(self.api.url.rpartition(":")[2])

    def solvency(
        self, requests: int, port: int | None = None, clients: int = CLIENTS, keyed: bool = False
    ) -> Traffic:
        target = "POST /v1/solvency"
        return send(
            port or self.port,
            target,
            self.key,
            SHEET,
            requests=requests,
            clients=clients,
            keyed=keyed,
        )


@contextmanager
def new_site() -> Iterator[Site]:
    with (
        tempfile.TemporaryDirectory() as folder,
        open_database(Settings(database_url=None, data_dir=Path(folder))) as engine,
    ):
        url = engine.url.render_as_string(hide_password=False)
        made = tavangar("keys", "create", "--role", "insurer", "--insurer", "A", database_url=url)
        with serve(
            "--no-worker", database_url=url, requests_per_second=10**6, worker_niceness=10
        ) as api:
            api.client.headers["Authorization"] = f"Bearer {made.stdout.strip()}"
            yield Site(engine, url, made.stdout.strip(), api)


def spread(figures: Sequence[float], digits: int = 2) -> str:
    """The median, and the range."""
    return f"{median(figures):.{digits}f} ({min(figures):.{digits}f} to {max(figures):.{digits}f})"


def compare(name: str, pairs: Sequence[tuple[float, float]], unit: str) -> None:
    """Print the medians of interleaved measurements and their baselines, and the pairs' ratios."""
    ours, baseline = map(median, zip(*pairs, strict=True))
    ratios = spread([one / other for one, other in pairs])
    print(f"{name}: {ours:.1f} against {baseline:.1f} {unit} = {ratios}", flush=True)
