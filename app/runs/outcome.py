"""Turning a calculation into an outcome, and comparing a replay with its original."""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from logging import WARNING

from app.errors import ServiceError
from app.logs import log
from app.runs.models import Run, RunOutcome
from core.common import InputError, Notice, Result
from core.common.messages import notice

# One machine repeats itself exactly; another processor ends an optimisation a hair away.
# Money is text, and must always match exactly.
REPLAY_RELATIVE_TOLERANCE = 1e-6
REPLAY_ABSOLUTE_TOLERANCE = 1e-9


@contextmanager
def refusing_breakdowns() -> Iterator[None]:
    """Arithmetic that breaks down on extreme input is a refusal, and is logged to be foreseen."""
    try:
        yield
    except InputError:
        raise
    except (ArithmeticError, ValueError) as error:
        log("calculation_broke_down", WARNING, trace=True)
        raise ServiceError("calculation_failed") from error


def conclude(
    compute: Callable[[], Result], notices: Sequence[Notice], original: Run | None
) -> RunOutcome:
    """Compute the result, and compare it with the `original`'s. `notices` lead its warnings."""
    with refusing_breakdowns():
        result = compute()
    result_json = result.model_dump_json()
    warnings = [*notices, *result.warnings]
    agrees = None
    if original and original.result_json:
        difference = first_difference(original.result, json.loads(result_json), "result")
        agrees = difference is None
        if difference:
            version = original.summary.engine_version
            warnings.append(notice("replay_differs", difference, version=version))
    return RunOutcome(result_json, tuple(dict.fromkeys(warnings)), agrees=agrees)


def first_difference(old: object, new: object, path: str) -> str | None:
    """The first path at which ``new`` differs from ``old``, or None. Added fields do not count."""
    if isinstance(old, dict) and isinstance(new, dict):
        pairs = [(name, value, new.get(name)) for name, value in old.items()]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = list(zip(range(len(old)), old, new, strict=True))
    elif isinstance(old, float) and isinstance(new, float):
        close = math.isclose(
            old, new, rel_tol=REPLAY_RELATIVE_TOLERANCE, abs_tol=REPLAY_ABSOLUTE_TOLERANCE
        )
        return None if close else path
    else:
        return None if old == new else path
    found = (first_difference(before, after, f"{path}.{name}") for name, before, after in pairs)
    return next(filter(None, found), None)
