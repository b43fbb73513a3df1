"""Prometheus metrics: this process's requests, and the queue that all processes share."""

from collections.abc import Iterator
from http import HTTPMethod
from typing import Any, get_args

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import DateTime, Select, column, func, select, table

from app.database.availability import Cause
from app.database.connection import OUTAGES
from app.runs.tables import jobs, runs
from app.service import Service
from app.settings import Settings

_workers = table("procrastinate_workers", column("last_heartbeat", DateTime))


class Metrics(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service
        self._registry = CollectorRegistry()
        self._requests = Histogram(
            "tavangar_request_seconds",
            "Time taken by requests.",
            ["route", "method", "status"],
            registry=self._registry,
        )
        ProcessCollector(registry=self._registry)
        self._registry.register(self)

    def observe(self, route: str | None, method: str, status: int, seconds: float) -> None:
        known = method if method in HTTPMethod.__members__ else "other"
        self._requests.labels(route or "other", known, status).observe(seconds)

    def render(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        try:
            with self._service.engine.connect() as connection:
                gauges = [
                    _gauge(name, description, connection.scalar(query) or 0)
                    for name, description, query in _queries(self._service.settings)
                ]
        except OUTAGES:
            gauges = []
        obstacle = self._service.availability.obstacle()
        yield _gauge("database_up", "Whether it answered.", bool(gauges))
        yield _gauge("database_writable", "Whether it takes writes.", not obstacle)
        causes = GaugeMetricFamily("tavangar_writes_failing", "1 for the cause.", labels=["cause"])
        for cause in get_args(Cause):
            causes.add_metric([cause], cause == obstacle)
        yield causes
        yield from gauges


def _gauge(name: str, description: str, value: float) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"tavangar_{name}", description, float(value))


def _queries(settings: Settings) -> list[tuple[str, str, Select[Any]]]:
    """The name, description and query of each gauge that is read from the database."""
    count, queued = select(func.count()), runs.c.status == "queued"
    age = select(func.extract("epoch", func.now() - func.min(runs.c.created_at)))
    size = select(func.pg_database_size(func.current_database()))
    silence = func.extract("epoch", func.now() - _workers.c.last_heartbeat)
    heard = silence < settings.stalled_after_seconds
    return [
        ("runs_queued", "Runs not yet started.", count.where(queued)),
        ("runs_running", "Runs under way.", count.where(runs.c.status == "running")),
        ("oldest_queued_seconds", "How long the oldest queued run has waited.", age.where(queued)),
        ("jobs_pending", "Jobs waiting or under way.", count.where(jobs.c.output.is_(None))),
        ("database_bytes", "The database's size on its disk.", size),
        ("workers", "Workers with a recent heartbeat.", count.where(heard)),
    ]
