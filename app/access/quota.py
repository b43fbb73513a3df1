"""How much each insurer has stored, against its quota.

A counter in the database would cost every run a second write, for which one insurer's requests
would queue. So each process measures, adds what it stores itself, and measures again as often as
it can afford to.
"""

import threading
import time
from collections import defaultdict
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from sqlalchemy import text

from app.access.caller import Caller
from app.access.insurers import get_insurer
from app.errors import TooLargeError
from app.service import Service
from core.common import Model

FILING_MARGIN = 1.1
"""A filing may go this far past the quota, so that an insurer's other work cannot block it."""

# Sizes as stored, after compression. Reading them does not fetch the values.
_MEASURE = text("""
    SELECT (SELECT quota_bytes FROM insurers WHERE code = :insurer),
        (SELECT coalesce(sum(:row + pg_column_size(request) + coalesce(pg_column_size(result), 0)
            + pg_column_size(warnings) + pg_column_size(inputs)
            + coalesce(pg_column_size(source_file), 0)), 0) FROM runs WHERE owner = :owner)
        + (SELECT coalesce(sum(:row + pg_column_size(observed) + pg_column_size(summary)
            + coalesce(pg_column_size(dates), 0) + coalesce(pg_column_size(reference_prices), 0)),
            0) FROM series WHERE owner = :owner)
""")
_ROW_BYTES = 1_000  # the other columns, the indexes and the audit entry
# A measurement is trusted for this many times as long as it took: for less, before a refusal.
_TRUSTED, _TRUSTED_TO_REFUSE = 200, 3
_SLOWEST_SECONDS = 0.3  # so no measurement is trusted for over a minute


class Storage(Model):
    used_bytes: int
    """What the insurer's series and runs take in the database."""
    quota_bytes: int


@dataclass
class _Account:
    used: int = 0
    quota: int = 0
    measured_at: float = 0
    took: float = 0
    lock: threading.Lock = field(default_factory=threading.Lock)


_accounts: WeakKeyDictionary[Service, dict[str, _Account]] = WeakKeyDictionary()


def get_storage(service: Service, caller: Caller, code: str) -> Storage:
    caller.require("admin", "insurer")  # a supervisor is told nothing of unfiled work
    return _measure(service, get_insurer(service, caller, code).code)


def claim_room(service: Service, caller: Caller, size: int, margin: float = 1) -> None:
    """Refuse an insurer that has reached its quota. Call it before opening a transaction."""
    if not caller.insurer:
        return
    account = _accounts.setdefault(service, defaultdict(_Account))[caller.insurer]
    with account.lock:
        started = time.monotonic()
        trusted = _TRUSTED if account.used < account.quota * margin else _TRUSTED_TO_REFUSE
        if started - account.measured_at >= account.took * trusted:
            found = _measure(service, caller.insurer)
            account.used, account.quota = found.used_bytes, found.quota_bytes
            account.measured_at = time.monotonic()
            account.took = min(account.measured_at - started, _SLOWEST_SECONDS)
        if account.used >= account.quota * margin:
            raise TooLargeError("quota_exceeded", used=account.used, limit=account.quota)
        account.used += size + _ROW_BYTES


def _measure(service: Service, insurer: str) -> Storage:
    names = {"insurer": insurer, "owner": Caller("insurer", insurer).owner, "row": _ROW_BYTES}
    with service.engine.connect() as connection:
        quota, used = connection.execute(_MEASURE, names).one()
    return Storage(used_bytes=used, quota_bytes=quota or service.settings.quota_bytes)
