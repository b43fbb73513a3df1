"""The wrong results that later releases corrected, so that a replay can say why it differs."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from app.runs.models import Run
from core.common import Text
from core.common.messages import text


def _objects(node: Any) -> Iterator[dict[str, Any]]:
    """Every object in a JSON value. A list of numbers or dates is told by its first item."""
    if isinstance(node, dict):
        yield node
        node = [value for value in node.values() if isinstance(value, dict | list)]
    if isinstance(node, list) and node and isinstance(node[0], dict | list):
        for item in node:
            yield from _objects(item)


def _lacks(name: str, beside: str, stored: Any) -> bool:
    """Whether an object has the field `beside` without `name`, which came with a correction."""
    return any(beside in each and name not in each for each in _objects(stored))


def _has(name: str, values: Sequence[object], stored: Any) -> bool:
    return any(each.get(name) in values for each in _objects(stored))


_EMPIRICAL = ("historical", "filtered_historical", "monte_carlo", "garch_monte_carlo")


def _reads_es_off_a_sample(old: Any, new: Any) -> bool:
    return _has("type", _EMPIRICAL, old) or _has("horizon_rule", ["simulated"], old)


def _shared_out_anew(old: Any, new: Any) -> bool:
    """Whether a volatility model gave the figure, or EWMA shared out one that was not its own."""
    method = old.get("method", {})
    return "model" in method or (method.get("type") == "ewma" and "basis" in old)


def _floored(old: Any, new: Any) -> bool:
    floors = any(each.get("volatility_floor") for each in _objects(new["league"]))
    return "recommended" not in old and (floors or len(new["league"]) < len(old["league"]))


def _judged_anew(old: Any, new: Any) -> bool:
    """Whether the exact tests pass other methods, or accept other counts, than the χ² tests."""
    rows = [each for each in _objects(new) if each.get("binomial_range")]
    return _lacks("binomial_range", "passing_range", old) and any(
        row["kupiec"]["rejected"] != row["binomial"]["rejected"]
        or _accepts_none(row["passing_range"]) != _accepts_none(row["binomial_range"])
        or _rejected(row["independence"]) != _rejected(row["exact_independence"])
        for row in rows
    )


def _accepts_none(counts: dict[str, int] | None) -> bool:
    return not counts or not counts["minimum"]


def _rejected(test: dict[str, Any] | None) -> bool:
    return bool(test and test["rejected"])


def _chosen_anew(old: Any, new: Any) -> bool:
    """Whether a method that failed, or one with a fitted tail, is no longer the one chosen."""
    doubtful = old["verdict"] == "failed" or old["method"]["type"] in ("student_t", "gpd")
    return "recommended" not in old and doubtful and old["label"] != new["label"]


def _worst_year_moved(old: Any, new: Any) -> bool:
    """Whether a run of release 1.0.0 had another worst year, or counted other years to find it."""
    before, after = (
        (
            round(check.get("worst_year_return") or 0, 6),
            check.get("worst_year", {}).get("observations"),
        )
        for check in (old.get("horizon_check", {}), new.get("horizon_check", {}))
    )
    return before != after


@dataclass(frozen=True)
class Correction:
    name: str
    """Its words are the message `correction-NAME`."""
    applies: Callable[[Any, Any], bool]
    """Takes the original's result and the replay's."""
    paths: str = ""
    """A pattern for the paths of the result that it can change. Empty: any."""
    kinds: Sequence[str] = ()
    """Empty: every kind."""
    releases: Sequence[str] = ("1.0.0",)
    """Those that gave the wrong result."""


_VERDICTS = r"\.(passed|rank|verdict|conclusive|winner|order\.\d+)$"
_CORRECTIONS = (
    Correction(
        "expected_shortfall", _reads_es_off_a_sample, r"\.(es|es_amount|expected_shortfall)\b"
    ),
    Correction(
        "sqrt_time",
        lambda old, new: _has("horizon_rule", ["sqrt_time"], old),
        r"\.(var|es|\w+_amount|contributions)\b|^result\.(rows|leagues)\.",
        ("var", "backtest"),
    ),
    Correction("contributions", _shared_out_anew, r"\.contributions\."),
    Correction("exact_tests", _judged_anew, _VERDICTS),
    Correction("exact_tests", _judged_anew, kinds=("risk_factor",)),
    Correction("collapse", _floored, kinds=("risk_factor",)),
    Correction("choice", _chosen_anew, kinds=("risk_factor",)),
    Correction("worst_year", _worst_year_moved, r"\.worst_year", ("risk_factor",)),
    Correction(
        "worst_year",
        lambda old, new: old.get("basis") == "worst_year" and _worst_year_moved(old, new),
        kinds=("risk_factor",),
    ),
    Correction(
        "stress_lags",
        lambda old, new: "standard_error" not in old["baseline"],
        r"^result\.(factor|choices|selected|fall_in_value|baseline|scenarios|random|alm)\b",
        ("stress_test",),
    ),
    Correction(
        "calendars",
        lambda old, new: _has("code", ["macro_calendar"], new),
        kinds=("stress_test",),
    ),
    Correction(
        "doubtful_input",
        lambda old, new: _has("code", ["doubtful_input"], new),
        r"^result\.(verdict|findings)\b",
        ("submission_check",),
    ),
    Correction(
        "sharpe",
        lambda old, new: any(row["sharpe"] is None for row in new["rows"]),
        kinds=("performance",),
    ),
)


def explain(original: Run, new: Any, differences: Sequence[str]) -> tuple[list[Text], str | None]:
    """The corrections that bear on these paths, and the first path that none of them explains."""
    old, kind, release = original.result, original.summary.kind, original.summary.engine_version
    found = [
        each
        for each in _CORRECTIONS
        if release in each.releases
        and kind in (each.kinds or [kind])
        and any(re.search(each.paths, path) for path in differences)
        and each.applies(old, new)
    ]
    # Only the request shows that a series was a portfolio.
    if _lacks("aggregation", "holdings", original.request):
        found.insert(0, Correction("portfolio", lambda old, new: True))
    left = (path for path in differences if not any(re.search(c.paths, path) for c in found))
    names = dict.fromkeys(each.name for each in found)
    return [text(f"correction-{name}") for name in names], next(left, None)
