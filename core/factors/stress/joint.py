"""ARDL-GARCH: choosing the lags and the variance equation, and estimating them together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core import volatility
from core.common import InputError
from core.common.models import FloatArray
from core.factors.stress.alignment import Panel
from core.factors.stress.ardl import Lags, MeanEquation, rank_lags
from core.factors.stress.specification import StressSpec
from core.series.checks import is_constant
from core.volatility import VolatilityModel
from core.volatility.equations import EQUATIONS
from core.volatility.names import method_name
from core.volatility.specification import MAX_REGRESSORS

NamedColumns = dict[str, FloatArray]

# The search adds lags only while each parameter has this many periods.
_ROWS_PER_PARAMETER = 5
_ROWS_PER_LAG = 25
_USUAL_LONGEST_LAG = 4
_USUAL_COMBINATIONS, _MOST_COMBINATIONS = 3_000, 100_000
# How many of the best least-squares lag orders are estimated with each variance equation.
SHORTLIST = 4


@dataclass(frozen=True)
class Structure:
    """A model before estimation, and the first row that its likelihood covers."""

    lags: Lags
    model: VolatilityModel
    in_variance: tuple[int, ...]
    """The columns whose previous absolute value enters the variance equation."""
    start: int

    @property
    def label(self) -> str:
        return f"{self.lags.label}-{self.model.label}"

    @property
    def regressor_count(self) -> int:
        return len(self.lags.terms) + len(self.in_variance)

    @property
    def parameter_count(self) -> int:
        return self.model.parameter_count(self.regressor_count)

    def mean_regressors(self, values: FloatArray) -> NamedColumns:
        columns = self.lags.regressors(values, self.start).T
        return {f"{c}:{lag}": x for (c, lag), x in zip(self.lags.terms, columns, strict=True)}

    def variance_regressors(self, values: FloatArray) -> NamedColumns:
        return {str(c): np.abs(values[self.start - 1 : -1, c]) for c in self.in_variance}

    def mean_places(self, names: Sequence[str]) -> list[int]:
        """Where the constant and each term stand among the engine's parameters."""
        wanted = ["const", *(f"x[{column}:{lag}]" for column, lag in self.lags.terms)]
        return [names.index(name) for name in wanted]

    def impact(self, names: Sequence[str], estimates: FloatArray) -> FloatArray:
        """Each macro variable's coefficient at lag 0, on the last axis."""
        columns = range(1, len(self.lags.orders))
        return estimates[..., [names.index(f"x[{column}:0]") for column in columns]]


@dataclass(frozen=True, eq=False)
class JointFit:
    structure: Structure
    fitted: volatility.FittedModel

    @property
    def erratic(self) -> bool:
        return EQUATIONS[self.structure.model.variance.type].is_erratic(self.fitted.parameters)

    @property
    def equation(self) -> MeanEquation:
        places = self.structure.mean_places(self.fitted.names)
        covariance = self.fitted.covariance("robust")[np.ix_(places, places)]
        return MeanEquation(self.structure.lags, self.fitted.estimates[places], covariance)


@dataclass(frozen=True)
class StructureSearch:
    """The lags and variance equations that a sample of this length can support.

    Making one raises ``InputError`` if there is none, or there are too many.
    """

    spec: StressSpec
    rows: int

    def __post_init__(self) -> None:
        if self.combinations > _MOST_COMBINATIONS:
            n = self.combinations
            raise InputError("too_many_lag_orders", "max_lag", n=n, limit=_MOST_COMBINATIONS)
        if (n := self.smallest.regressor_count) > MAX_REGRESSORS:
            raise InputError("too_many_parameters-terms", "macro", n=n, limit=MAX_REGRESSORS)
        if self.rows < self.fewest_rows:
            raise InputError(
                "too_many_parameters",
                "macro",
                parameters=self.smallest.parameter_count,
                needed=self.fewest_rows,
                n=self.rows,
            )

    def _choices(self, longest: int) -> list[range]:
        given = [self.spec.return_lags, *(variable.lags for variable in self.spec.macro)]
        free = [range(1, max(longest, 1) + 1), *[range(longest + 1)] * len(self.spec.macro)]
        return [f if g is None else range(g, g + 1) for g, f in zip(given, free, strict=True)]

    @property
    def choices(self) -> list[range]:
        """The orders that each column may take."""
        if self.spec.max_lag is not None:
            return self._choices(self.spec.max_lag)
        longest = min(max(self.rows // _ROWS_PER_LAG, 1), _USUAL_LONGEST_LAG)
        while math.prod(map(len, self._choices(longest))) > _USUAL_COMBINATIONS:
            longest -= 1
        return self._choices(longest)

    @property
    def combinations(self) -> int:
        return math.prod(map(len, self.choices))

    def structures(self, lags: Lags) -> list[Structure]:
        spec = self.spec
        in_variance = tuple(c for c, variable in enumerate(spec.macro, 1) if variable.in_variance)
        start = max(int(bool(in_variance)), *(choice[-1] for choice in self.choices))
        models = (
            VolatilityModel(variance=variance, distribution=spec.distribution)
            for variance in dict.fromkeys(spec.variances)
        )
        return [Structure(lags, model, in_variance, start) for model in models]

    @property
    def smallest(self) -> Structure:
        shortest = Lags(tuple(choice[0] for choice in self.choices))
        return min(self.structures(shortest), key=lambda structure: structure.parameter_count)

    @property
    def fewest_rows(self) -> int:
        return _fewest_rows(self.smallest)

    def shortlist(self, values: FloatArray) -> list[Structure]:
        smallest = self.smallest
        used = self.rows - smallest.start
        spare = min(
            used // _ROWS_PER_PARAMETER - smallest.parameter_count,
            MAX_REGRESSORS - smallest.regressor_count,
        )
        most_terms = len(smallest.lags.terms) + max(spare, 0)
        penalty = 2 if self.spec.criterion == "aic" else math.log(used)
        ranked = rank_lags(values, self.choices, smallest.start, penalty, most_terms)
        every = (structure for lags in ranked[:SHORTLIST] for structure in self.structures(lags))
        return [structure for structure in every if _fewest_rows(structure) <= self.rows]


def _fewest_rows(structure: Structure) -> int:
    return structure.start + structure.model.minimum_observations(structure.regressor_count)


def require_independent(panel: Panel, spec: StressSpec) -> None:
    """Refuse a variable that is constant, or repeats the market or the variables before it."""
    smallest = StructureSearch(spec, len(panel)).smallest
    values = panel.values[smallest.start :]
    fields = ["series", *(f"macro.{place}.series" for place in range(len(spec.macro)))]
    for field, column in zip(fields, values.T, strict=True):
        if is_constant(column):
            raise InputError("macro_constant", field)
    for name, sizes in smallest.variance_regressors(panel.values).items():
        if is_constant(sizes):
            raise InputError("macro_constant", f"macro.{int(name) - 1}.in_variance")
    scores = (values - values.mean(axis=0)) / values.std(axis=0)
    unexplained = np.diag(np.linalg.qr(scores, mode="r")) ** 2 / len(scores)
    for field, share in zip(fields, unexplained, strict=True):
        if share < 1e-8:
            raise InputError("macro_collinear", field)


def _fit(structure: Structure, values: FloatArray) -> JointFit:
    fitted = volatility.fit(
        values[structure.start :, 0],
        structure.model,
        structure.mean_regressors(values),
        structure.variance_regressors(values),
    )
    if fitted.status != volatility.Status.OK:
        raise InputError(
            "fit_doubtful", label=method_name(structure.label), reason=fitted.status.reason
        )
    return JointFit(structure, fitted)


def rank_models(panel: Panel, spec: StressSpec) -> list[JointFit]:
    """The shortlisted models that can be estimated: by the criterion, with erratic fits last."""
    shortlist = StructureSearch(spec, len(panel)).shortlist(panel.values)
    if not shortlist:
        raise InputError("macro_collinear-lags", "macro")
    fits = []
    for structure in shortlist:
        try:
            fits.append(_fit(structure, panel.values))
        except InputError as refusal:
            cause = refusal.notice.text
    if not fits:
        raise InputError("stress_model_failed", "variances", cause=cause)
    return sorted(fits, key=lambda fit: (fit.erratic, getattr(fit.fitted, spec.criterion)))
