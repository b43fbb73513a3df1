"""Keeps heavy work out of the API's process.

Code says what it is about to cost. Once a request's costs pass a small allowance, the request is
abandoned, and starts again in a helper process. Outside the API's process this does nothing.
"""

import math
from contextvars import ContextVar
from dataclasses import dataclass

SECONDS_A_BYTE = 4e-7
"""The cost of JSON that is parsed, validated and hashed."""


class HeavyWork(BaseException):
    """Not an `Exception`, so that no handler of faults catches it on its way out."""


@dataclass
class Allowance:
    seconds: float = 0.05


allowance: ContextVar[Allowance | None] = ContextVar("allowance", default=None)


def weigh(seconds: float) -> None:
    """Count the estimated time of some work, before doing it."""
    if left := allowance.get():
        left.seconds -= seconds
        if left.seconds < 0:
            raise HeavyWork


def always_heavy() -> None:
    """For work whose cost is not known beforehand, such as reading a file or setting a PDF."""
    weigh(1e9)


def stay(*_: object) -> None:
    """Keep the request in this process: once it has stored something, it must not start again."""
    if left := allowance.get():
        left.seconds = math.inf
