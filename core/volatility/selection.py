"""Chooses a model by an information criterion, with every candidate fitted to the same rows."""

import math
from contextlib import suppress
from itertools import product
from typing import Annotated, Literal, Self, TypeVar

from pydantic import Field, model_validator

from core.common import InputError, Model, Progress, Text
from core.common.messages import text
from core.common.models import FloatArray
from core.common.parallel import no_progress, parallel_map
from core.volatility.equations import EQUATIONS
from core.volatility.fitting import FittedModel, fit
from core.volatility.names import method_name
from core.volatility.sample import Regressors
from core.volatility.specification import (
    Distribution,
    MeanOrder,
    VarianceOrder,
    VarianceType,
    VolatilityModel,
)
from core.volatility.status import Status

MAX_CANDIDATES = 2_000

Option = TypeVar("Option")
Choices = Annotated[
    tuple[Option, ...], Field(max_length=13, fail_fast=True, json_schema_extra={"minItems": 1})
]


class ModelSearch(Model):
    """The volatility models to choose from, and the criterion that ranks them.

    Every combination of the lists that makes a valid model is a candidate. More than 2,000
    combinations are refused.
    """

    criterion: Literal["aic", "bic", "hq"] = "bic"
    types: Choices[VarianceType] = ("garch", "gjr", "egarch", "aparch", "cgarch")
    distributions: Choices[Distribution] = ("normal", "t", "ged", "skew_t")
    ar: Choices[MeanOrder] = (0, 1)
    ma: Choices[MeanOrder] = (0,)
    arch: Choices[VarianceOrder] = (1, 2)
    asymmetry: Choices[VarianceOrder] | None = None
    """The numbers of `gamma` terms, for every type but garch. Left out, each has its usual number.
    """
    garch: Choices[VarianceOrder] = (1, 2)

    @model_validator(mode="after")
    def _is_within_reach(self) -> Self:
        lists = self.types, self.distributions, self.ar, self.ma, self.arch, self.garch
        count = math.prod(len(set(choices)) for choices in (*lists, self.asymmetry or (1,)))
        if count > MAX_CANDIDATES:
            raise InputError("too_many_candidate_models", n=count, limit=MAX_CANDIDATES)
        return self

    def candidates(self, base: VolatilityModel) -> list[VolatilityModel]:
        """Return the valid models, each with the settings of ``base`` that are not searched over.

        Raises ``InputError`` if there is none.
        """
        found, settings = [], base.model_dump()
        orders = self.ar, self.ma, self.arch, self.asymmetry or (None,), self.garch
        for kind, law, (ar, ma, arch, signed, garch) in product(
            dict.fromkeys(self.types),
            dict.fromkeys(self.distributions),
            product(*map(dict.fromkeys, orders)),
        ):
            asymmetry = signed if EQUATIONS[kind].takes_asymmetry else None
            changes = {
                "mean": settings["mean"] | {"ar": ar, "ma": ma},
                "variance": {"type": kind, "arch": arch, "asymmetry": asymmetry, "garch": garch},
                "distribution": law,
            }
            with suppress(ValueError):
                found.append(VolatilityModel.model_validate(settings | changes))
        if not found:
            raise InputError("no_candidate_models", "select")
        return list(dict.fromkeys(found))


class RankedModel(Model):
    """One candidate of a model search, with its criteria or the reason why it has none.

    The likelihood and the criteria are totals over the sample. A lower criterion is better.
    """

    rank: int | None
    """1 for the best. None for a model with no trustworthy fit."""
    label: str
    model: VolatilityModel
    log_likelihood: float | None = None
    aic: float | None = None
    bic: float | None = None
    hq: float | None = None
    failure: Text | None = None


def select_model(
    returns: FloatArray,
    search: ModelSearch,
    base: VolatilityModel = VolatilityModel(),  # noqa: B008
    mean_regressors: Regressors | None = None,
    variance_regressors: Regressors | None = None,
    progress: Progress = no_progress,
) -> tuple[FittedModel, tuple[RankedModel, ...]]:
    """Return the best fit, and every candidate from best to worst, with the failed ones last.

    The returns are as for ``fit``. Raises ``InputError`` if no candidate has a trustworthy fit.
    """

    def fit_one(model: VolatilityModel) -> FittedModel:
        return fit(returns, model, mean_regressors, variance_regressors, hold_back=max(search.ar))

    def score(model: VolatilityModel) -> RankedModel:
        entry = RankedModel(rank=None, label=model.label, model=model)
        try:
            fitted = fit_one(model)
        except InputError as error:
            return entry.model_copy(update={"failure": error.notice.text})
        if fitted.status != Status.OK:
            return entry.model_copy(update={"failure": fitted.status.reason})
        if fitted.rests_on_zeros:
            return entry.model_copy(
                update={"failure": text("fit_rests_on_zeros", label=method_name(model.label))}
            )
        criteria = ("log_likelihood", "aic", "bic", "hq")
        return entry.model_copy(update={name: getattr(fitted, name) for name in criteria})

    entries = parallel_map(score, search.candidates(base), progress)
    sound = [entry for entry in entries if entry.failure is None]
    if not sound:
        first = entries[0]
        raise InputError(
            "no_model_fits", "select", label=method_name(first.label), reason=first.failure
        )
    sound.sort(key=lambda entry: getattr(entry, search.criterion))
    ranked = [entry.model_copy(update={"rank": rank}) for rank, entry in enumerate(sound, 1)]
    # Fitted again, rather than every candidate's paths being kept.
    return fit_one(sound[0].model), (*ranked, *(entry for entry in entries if entry.failure))
