"""The embedded Postgres, shared by every process that uses one data directory.

The first process in starts it and the last one out stops it. Each holds a lock file meanwhile,
which the system releases even if the process is killed.
"""

import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from logging import ERROR, WARNING
from pathlib import Path

from filelock import FileLock, Timeout
from sqlalchemy import URL

from app.database.cluster import Cluster
from app.errors import SetupError
from app.logs import log

_WATCH_SECONDS = 2.0


@contextmanager
def embedded_postgres(data_dir: Path) -> Iterator[URL]:
    data_dir = data_dir.expanduser().resolve()
    users = data_dir / "users"
    try:
        data_dir.mkdir(mode=0o711, parents=True, exist_ok=True)
        users.mkdir(mode=0o700, exist_ok=True)
        turn = FileLock(users / "start")
        turn.acquire()
    except OSError as error:
        raise SetupError(
            f"Cannot use the data directory {data_dir}: {error.strerror}. "
            "Choose another with --data-dir."
        ) from error

    presence = FileLock(users / f"{uuid.uuid4().hex}.lock")
    try:
        cluster = Cluster(data_dir)
        cluster.start()
        presence.acquire()
    finally:
        turn.release()

    leaving = threading.Event()
    watch = threading.Thread(target=_keep_running, args=(cluster, turn, leaving), daemon=True)
    watch.start()
    try:
        yield cluster.url()
    finally:
        leaving.set()
        watch.join()
        with turn:
            presence.release()
            if not any(_is_held(path) for path in users.glob("*.lock")):
                cluster.stop()


def _keep_running(cluster: Cluster, turn: FileLock, leaving: threading.Event) -> None:
    while not leaving.wait(_WATCH_SECONDS):
        # Looking twice leaves room for an operator's own restart.
        if cluster.process() or leaving.wait(_WATCH_SECONDS) or cluster.process():
            continue
        log("embedded_postgres_restarting", WARNING)
        try:
            with turn:
                cluster.start()
        except (SetupError, OSError) as error:
            log("embedded_postgres_failed", ERROR, reason=str(error))


def _is_held(path: Path) -> bool:
    try:
        FileLock(path).acquire(timeout=0).lock.release()
    except Timeout:
        return True
    path.unlink(missing_ok=True)
    return False
