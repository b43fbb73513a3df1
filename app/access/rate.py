"""A token bucket for each key, in this process."""

import time
from collections.abc import Hashable

from app.errors import TooManyError

_BURST_SECONDS = 2


class RateLimit:
    def __init__(self, per_second: float) -> None:
        self._rate = per_second
        self._capacity = max(per_second * _BURST_SECONDS, 1)
        self._buckets: dict[Hashable, tuple[float, float]] = {}

    def spend(self, key: Hashable) -> None:
        moment = time.monotonic()
        tokens, then = self._buckets.get(key, (self._capacity, moment))
        tokens = min(self._capacity, tokens + (moment - then) * self._rate)
        if tokens < 1:
            raise TooManyError("rate_limited", limit=self._rate)
        self._buckets[key] = (tokens - 1, moment)
