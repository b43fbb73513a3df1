"""An impact study as the filings grow, and the market table as the stored runs do.

Run with ``python -m benchmarks.supervision``. It starts an embedded Postgres in a temporary
directory, which grows to about 1 GB. The insurers are invented.
"""

import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from uuid import UUID

import numpy as np
from sqlalchemy import text

from app.access.caller import OPERATOR
from app.database.connection import open_database
from app.database.schema import migrate
from app.examples import example_balance_sheet
from app.filings.tables import filings
from app.runs.registry import KINDS
from app.runs.submission import draft
from app.runs.tables import runs
from app.service import Service
from app.settings import Settings
from app.supervision.filings import create_filing
from app.supervision.models import NewFiling
from app.supervision.portal import MARKET_ROWS, MarketQuery, market
from app.supervision.rulebooks import derive
from core.capital import Derivation, builtin_rulebooks, calculate_solvency
from core.common.parallel import no_progress
from core.series.dates import parse_date

YEAR_END = parse_date("1403-12-30")
FILINGS = (125, 250, 500, 1_000)
INSURERS = 100
STORED_RUNS = (1_000, 10_000, 100_000)
REPEATS = 5


@contextmanager
def empty_service() -> Iterator[Service]:
    with tempfile.TemporaryDirectory() as folder:
        settings = Settings(database_url=None, data_dir=Path(folder))
        with open_database(settings) as engine:
            with engine.begin() as connection:
                migrate(connection)
            yield Service(settings, engine)


def file_for(service: Service, insurers: int) -> dict[UUID, NewFiling]:
    generator, filed = np.random.default_rng(69), {}
    for number in range(insurers):
        sheet = example_balance_sheet("strained" if number % 3 else "composite")
        sheet["assets"]["cash"] = int(generator.integers(100, 10_000))
        sheet["insurer"] = f"insurer-{number:04}"
        new = NewFiling.model_validate({"period": "annual", "balance_sheet": sheet})
        filed[create_filing(service, OPERATOR, new).id] = new
    return filed


def least_seconds(work: Callable[[], object], clock: Callable[[], float]) -> float:
    seconds = []
    for _ in range(REPEATS):
        started = clock()
        work()
        seconds.append(clock() - started)
    return min(seconds)


def study(service: Service, ids: list[UUID]) -> str:
    """All that the service does but queue it: pin the request, read the filings, compute, write."""
    kind = KINDS["impact_study"]
    request = kind.request(reporting_date=YEAR_END, after="proposal", filings=ids)
    made = draft(service, OPERATOR, kind, request)
    result_json: str = made.calculation.compute(no_progress).model_dump_json()
    return result_json


def one_by_one(filed: list[NewFiling]) -> None:
    """The peer: two solvency calculations a filing, with no database."""
    for new in filed * 2:
        calculate_solvency(new.balance_sheet, builtin_rulebooks()[0])


def impact_studies(service: Service) -> None:
    filed = file_for(service, max(FILINGS))
    proposal = {"id": "proposal", "version": "1", "effective_from": "1400-01-01"}
    factors = {"factors": {"equities": {"value": 0.5}}}
    derive(service, OPERATOR, "ir-69", Derivation.model_validate(proposal | factors))
    print("| Filings | CPU seconds | ms a filing | Two solvency calculations each | Ratio |")
    print("|---|---|---|---|---|")
    for count in FILINGS:
        ours = least_seconds(partial(study, service, list(filed)[:count]), time.process_time)
        peer = least_seconds(partial(one_by_one, list(filed.values())[:count]), time.process_time)
        each = 1000 * ours / count
        print(f"| {count:,} | {ours:.3f} | {each:.2f} | {peer:.3f} | {peer / ours:.1f}x |")


def add_history(service: Service, first: int, last: int) -> None:
    """Copy the year's filings, whole runs and all, into earlier periods, and approve the copies."""

    def renamed(column: str) -> str:
        return f"md5({column}::text || n)::uuid"

    changes = {
        runs: {"id": renamed("id")},
        filings: {name: renamed(name) for name in ("id", "solvency_run", "check_run")}
        | {"reporting_date": "reporting_date - 30 * n"},
    }
    originals = {runs: "solvency_run, check_run", filings: "id"}
    values = {"first": first, "last": last, "day": YEAR_END}
    with service.engine.begin() as connection:
        for table, changed in changes.items():
            names = table.c.keys()
            copying = f"""
                INSERT INTO {table.name} ({", ".join(names)})
                SELECT {", ".join(changed.get(name, name) for name in names)}
                FROM {table.name}, generate_series(:first + 0, :last + 0) AS n
                WHERE id IN (
                    SELECT unnest(ARRAY[{originals[table]}]) FROM filings
                    WHERE reporting_date = :day
                )"""
            connection.execute(text(copying), values)
        approving = """
            INSERT INTO decisions SELECT id, 'approved', 'Invented.', now(), 'operator'
            FROM filings WHERE reporting_date < :day ON CONFLICT DO NOTHING"""
        connection.execute(text(approving), values)
        connection.execute(text("ANALYZE"))


def scans(node: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if "Relation Name" in node:
        yield node["Relation Name"], node["Node Type"]
    for child in node.get("Plans", ()):
        yield from scans(child)


def explain(service: Service) -> dict[str, Any]:
    query = MARKET_ROWS.params(period="annual", reporting_date=YEAR_END, parallel_rulebook="")
    sql = query.compile(service.engine, compile_kwargs={"literal_binds": True})
    with service.engine.connect() as connection:
        reply = connection.exec_driver_sql(f"EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) {sql}")
        plan: dict[str, Any] = reply.scalar_one()[0]["Plan"]
    return plan


def market_tables(service: Service) -> None:
    file_for(service, INSURERS)
    print("| Stored runs | Filings | Market table, ms | Pages read | Read in full |")
    print("|---|---|---|---|---|")
    periods, query = 1, MarketQuery(reporting_date=YEAR_END)
    for stored in STORED_RUNS:
        add_history(service, periods, (periods := stored // (2 * INSURERS)) - 1)
        with service.engine.connect() as connection:
            counts = [connection.scalar(text(f"SELECT count(*) FROM {t}")) for t in (runs, filings)]
        seconds = least_seconds(partial(market, service, OPERATOR, query), time.perf_counter)
        plan = explain(service)
        pages = plan["Shared Hit Blocks"] + plan["Shared Read Blocks"]
        whole = ", ".join(sorted({table for table, how in scans(plan) if how == "Seq Scan"}))
        print(
            f"| {counts[0]:,} | {counts[1]:,} | {1000 * seconds:.0f} | {pages:,} "
            f"| {whole or 'nothing'} |"
        )
    print("\nEXPLAIN, at the last size:\n")
    for (table, how), count in sorted(Counter(scans(plan)).items()):
        print(f"- {table}: {how} ({count})")


def main() -> None:
    for measure in (impact_studies, market_tables):
        with empty_service() as service:
            measure(service)
        print()


if __name__ == "__main__":
    main()
