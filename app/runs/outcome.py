"""Turning a calculation into an outcome, and comparing a replay with its original."""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from logging import WARNING

from app.errors import ServiceError
from app.logs import log
from app.runs.corrections import explain
from app.runs.models import Run, RunOutcome
from core.common import InputError, Notice, Result, Text
from core.common.messages import notice
from core.common.writing import undirected

# One machine repeats itself exactly; another processor ends an optimisation a hair away.
# Money is text, and must always match exactly.
REPLAY_RELATIVE_TOLERANCE = 1e-6
REPLAY_ABSOLUTE_TOLERANCE = 1e-9
# These explain a result's figures, and a later release may say more or say it better.
_WORDING = ("warnings", "reason", "screening")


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
        new = json.loads(result_json)
        agrees = first_difference(original.result, new, "result") is None
        if not agrees:
            # A result is stored without its warnings, but one of them may show a correction.
            said = [{"code": each.code} for each in result.warnings]
            warnings += _replay_warnings(original, new | {"warnings": said})
    return RunOutcome(result_json, tuple(dict.fromkeys(warnings)), agrees=agrees)


def _replay_warnings(original: Run, new: object) -> Iterator[Notice]:
    version = original.summary.engine_version
    paths = list(_differences(original.result, new, "result"))
    corrections, unexplained = explain(original, new, paths)
    if corrections:
        said = Text(en=" ".join(c.en for c in corrections), fa=" ".join(c.fa for c in corrections))
        yield notice("replay_differs-corrected", paths[0], version=version, corrections=said)
    if unexplained:
        yield notice("replay_differs", unexplained, version=version)


def first_difference(old: object, new: object, path: str) -> str | None:
    """The first path at which ``new`` differs from ``old``. Additions and wording do not count."""
    return next(_differences(old, new, path), None)


def _differences(old: object, new: object, path: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in (name for name in old if name not in _wording_in(old)):
            yield from _differences(old[name], new.get(name), f"{path}.{name}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for place, (before, after) in enumerate(zip(old, new, strict=True)):
            yield from _differences(before, after, f"{path}.{place}")
    elif isinstance(old, float) and isinstance(new, float):
        if not math.isclose(
            old, new, rel_tol=REPLAY_RELATIVE_TOLERANCE, abs_tol=REPLAY_ABSOLUTE_TOLERANCE
        ):
            yield path
    elif old != new and not (isinstance(old, str) and undirected(old) == new):
        yield path


def _wording_in(part: dict[str, object]) -> tuple[str, ...]:
    """A text's figures are compared in its English, so that its Persian can be improved."""
    if "message_fa" in part:
        return ("message_fa", "weight")
    return ("fa",) if part.keys() == {"en", "fa"} else _WORDING
