"""Runs the HTTP server, and a worker beside it, until the service stops."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from logging import ERROR

import uvicorn
from threadpoolctl import threadpool_limits

from app.api.application import close_app, create_app
from app.api.proxies import trusted_proxies
from app.logs import log
from app.runs.worker import run_worker
from app.service import Service


class _Server(uvicorn.Server):
    def __init__(self, service: Service, config: uvicorn.Config) -> None:
        super().__init__(config)
        self._service = service

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # the command's own handler sets `stopping`, for the worker too

    async def on_tick(self, counter: int) -> bool:
        if counter == 0 and not self.server_state.default_headers:
            host, port = self.servers[0].sockets[0].getsockname()[:2]
            address = f"http://{f'[{host}]' if ':' in host else host}:{port}/"
            log("serving", address=address, try_out=self._service.try_out)
        return await super().on_tick(counter) or self._service.stopping.is_set()


def serve(service: Service, host: str, port: int, *, with_worker: bool) -> None:
    config = uvicorn.Config(
        app := create_app(service),
        host=host,
        port=port,
        log_config=None,
        access_log=False,
        server_header=False,
        lifespan="off",
        forwarded_allow_ips=trusted_proxies(service.settings.trusted_proxies),
        timeout_graceful_shutdown=int(service.settings.drain_seconds) + 1,
    )
    threadpool_limits(1)  # quick calculations have small matrices, and many run at once
    gc.freeze()  # the libraries' objects would otherwise be rescanned between requests
    gc.set_threshold(20_000)  # more objects than a request makes, so most are never scanned
    with (
        service.cache.listening(service.engine),
        _worker(service) if with_worker else nullcontext(),
    ):
        try:
            _Server(service, config).run()
        finally:
            close_app(app)


@contextmanager
def _worker(service: Service) -> Iterator[None]:
    failed = threading.Event()

    def work() -> None:
        try:
            run_worker(service)
        except Exception:
            # A service that accepts runs and never computes them is worse than one that stops.
            log("worker_failed", ERROR, trace=True)
            failed.set()
            service.stopping.set()

    thread = threading.Thread(target=work, name="worker")
    thread.start()
    try:
        yield
    finally:
        service.stopping.set()
        thread.join()
    if failed.is_set():
        raise SystemExit(1)
