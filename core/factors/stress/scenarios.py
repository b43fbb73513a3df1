"""Scenarios as paths of the macro variables over the coming year."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.common import InputError
from core.common.models import FloatArray
from core.factors.blocks import circular_blocks
from core.factors.stress.alignment import Panel
from core.factors.stress.specification import MacroScenario, StressSpec

STAGFLATION = "stagflation"
_STAGFLATION_GROWTH = {"gdp": -0.1, "cpi": 0.5, "exchange_rate": 2.5}

MacroPaths = dict[int, FloatArray]
"""By a macro variable's position, its value in each period."""


@dataclass(frozen=True, eq=False)
class NamedPaths:
    scenario: MacroScenario
    paths: MacroPaths
    skipped: tuple[str, ...]


def _places(key: str, scenario: MacroScenario, panel: Panel, spec: StressSpec) -> list[int]:
    """Return the positions of the variables that a key means: by name, or else by role."""
    by_role = [place for place, variable in enumerate(spec.macro) if variable.part == key]
    if scenario.name == STAGFLATION:
        # The paper's scenario is in roles and in growth rates, which say nothing of a level.
        return [place for place in by_role if panel.transforms[place] == "log_change"]
    return [place for place, variable in enumerate(spec.macro) if variable.name == key] or by_role


def _resolve(scenario: MacroScenario, panel: Panel, spec: StressSpec, field: str) -> NamedPaths:
    year = panel.per_year
    shares = np.full(year, 1 / year) if scenario.timing == "spread" else np.eye(year)[0]
    paths, skipped = {}, []
    for key, change in sorted(scenario.changes.items()):
        places = _places(key, scenario, panel, spec)
        if not places:
            skipped.append(key)
        for place in places:
            if place in paths:
                name = spec.macro[place].name
                raise InputError("invalid_scenario-twice", f"{field}.{key}", name=name)
            if panel.transforms[place] == "level":
                paths[place] = panel.values[-1, place + 1] + change * shares.cumsum()
            elif change > -1:
                paths[place] = np.log1p(change) * shares
            else:
                raise InputError("invalid_scenario-growth", f"{field}.{key}", given=change)
    return NamedPaths(scenario, paths, tuple(skipped))


def named_scenarios(panel: Panel, spec: StressSpec) -> list[NamedPaths]:
    """Return the stagflation scenario, if the data has any of its variables, then the user's."""
    named = []
    if spec.stagflation != "none":
        paper = MacroScenario(
            name=STAGFLATION, changes=_STAGFLATION_GROWTH, timing=spec.stagflation
        )
        if (resolved := _resolve(paper, panel, spec, STAGFLATION)).paths:
            named.append(resolved)
    for place, scenario in enumerate(spec.scenarios):
        field = f"scenarios.{place}.changes"
        named.append(_resolve(scenario, panel, spec, field))
        if not named[-1].paths:
            raise InputError("invalid_scenario", field, known=[v.name for v in spec.macro])
    return named


def beyond_sample(paths: MacroPaths, panel: Panel) -> list[int]:
    """The variables with a period, or a year's total, outside the range of the sample's."""

    def outside(figures: FloatArray, seen: FloatArray) -> bool:
        return bool(np.any((figures < seen.min() - 1e-12) | (figures > seen.max() + 1e-12)))

    def beyond(place: int) -> bool:
        history = panel.values[:, place + 1]
        if panel.transforms[place] == "level":
            return outside(paths[place], history)
        years = sliding_window_view(history, panel.per_year).sum(axis=1)
        # The quiet periods after an abrupt change are not what makes a scenario extreme.
        moves = paths[place][paths[place] != 0]
        return outside(moves, history) or outside(paths[place].sum(keepdims=True), years)

    return sorted(filter(beyond, paths))


def random_years(panel: Panel, spec: StressSpec) -> Iterator[MacroPaths]:
    """Yield years made of two random half-years of the history, for all variables together.

    A variable that is a level moves on from its last value.
    """
    history = panel.values[:, 1:]
    levels = np.array(panel.transforms) == "level"
    moves = np.where(levels, np.diff(history, axis=0), history[1:])
    generator = np.random.default_rng([spec.seed, len(panel)])
    for _ in range(spec.random_scenarios):
        drawn = moves[circular_blocks(len(moves), panel.per_year, panel.per_year // 2, generator)]
        yield dict(enumerate(np.where(levels, history[-1] + drawn.cumsum(axis=0), drawn).T))
