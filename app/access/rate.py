"""A token bucket for each caller or address, in this process."""

import time
from collections.abc import Hashable

from app.errors import TooManyError

_BURST_SECONDS = 2
_MANY_BUCKETS = 10_000


class RateLimit:
    def __init__(self, per_second: float, message: str = "rate_limited") -> None:
        self._rate, self._message = per_second, message
        self._capacity = max(per_second * _BURST_SECONDS, 1)
        self._buckets: dict[Hashable, tuple[float, float]] = {}

    def spend(self, key: Hashable) -> None:
        moment = time.monotonic()
        tokens, then = self._buckets.get(key, (self._capacity, moment))
        tokens = min(self._capacity, tokens + (moment - then) * self._rate)
        if tokens < 1:
            raise TooManyError(self._message, limit=self._rate)
        if len(self._buckets) >= _MANY_BUCKETS:  # addresses are without number
            self._buckets = {}
        self._buckets[key] = (tokens - 1, moment)
