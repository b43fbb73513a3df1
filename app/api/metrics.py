"""Prometheus metrics: this process's requests, and the queue that all processes share."""

from collections.abc import Iterator
from http import HTTPMethod
from typing import get_args

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import DateTime, column, func, select, table

from app.database.availability import Cause
from app.database.connection import OUTAGES
from app.runs.tables import jobs, runs
from app.service import Service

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
        silence = func.extract("epoch", func.now() - _workers.c.last_heartbeat)
        age = func.extract("epoch", func.now() - func.min(runs.c.created_at))
        gauges = {
            ("runs_queued", "Runs not yet started."): select(func.count()).where(
                runs.c.status == "queued"
            ),
            ("runs_running", "Runs under way."): select(func.count()).where(
                runs.c.status == "running"
            ),
            ("oldest_queued_seconds", "How long the oldest queued run has waited."): select(
                age
            ).where(runs.c.status == "queued"),
            ("jobs_pending", "Jobs waiting or under way."): select(func.count()).where(
                jobs.c.output.is_(None)
            ),
            ("database_bytes", "The database's size on its disk."): select(
                func.pg_database_size(func.current_database())
            ),
            ("workers", "Workers with a recent heartbeat."): select(func.count()).where(
                silence < self._service.settings.stalled_after_seconds
            ),
        }
        try:
            with self._service.engine.connect() as connection:
                values = {about: connection.scalar(query) or 0 for about, query in gauges.items()}
        except OUTAGES:
            values = {}
        yield GaugeMetricFamily("tavangar_database_up", "Whether it answered.", int(bool(values)))
        obstacle = self._service.availability.obstacle()
        yield GaugeMetricFamily(
            "tavangar_database_writable", "Whether it takes writes.", not obstacle
        )
        causes = GaugeMetricFamily("tavangar_writes_failing", "1 for the cause.", labels=["cause"])
        for cause in get_args(Cause):
            causes.add_metric([cause], cause == obstacle)
        yield causes
        for (name, description), value in values.items():
            yield GaugeMetricFamily(f"tavangar_{name}", description, float(value))
