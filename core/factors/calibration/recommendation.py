"""What kind of series this is, and which basis suits its capital."""

import numpy as np

from core.common.messages import Text, text
from core.factors.calibration.cycle import BLENDS, FULL_HISTORY, PRIORS, latest_volatility
from core.factors.calibration.models import (
    BasisName,
    HorizonCheck,
    Recommendation,
    RiskFactorSpec,
    SeriesType,
)
from core.factors.calibration.months import FROZEN, MonthEnds, frozen_share
from core.factors.calibration.rule import periods_per_year
from core.series import Returns
from core.series.frequency import day_gaps
from core.series.quality import HALT_DAYS
from core.volatility.collapse import is_thin

_BROAD = 5
"""A portfolio is broad if it is as spread out as this many equal holdings."""
_FULLY_INVESTED = 0.1
# No stock market in the study came near so low a yearly volatility.
_NOT_EQUITY = 0.04
# Markets do have calm months, so a part of a year is held to that part of this lower figure.
_NOT_EQUITY_IN_PART = 0.03
_INTEREST = (0.05, 0.5)
"""The range of a fixed-income fund's yearly log return."""


def _is_quiet(returns: Returns, months: MonthEnds) -> bool:
    """Return whether a series moves too little for equities, although it is traded."""
    years = months.years[-1]
    limit = _NOT_EQUITY if years >= 1 else _NOT_EQUITY_IN_PART * years
    return latest_volatility(returns, months) < limit and frozen_share(returns, months) < FROZEN


def _is_fixed_income(returns: Returns) -> bool:
    """Return whether a series is quiet and grows as interest does.

    A share that waits in a queue is quiet too, but it often stands still, falls or soars.
    """
    growth = returns.values.mean() * periods_per_year(returns)
    accrues = _INTEREST[0] < growth < _INTEREST[1] and not is_thin(returns.values)
    return accrues and _is_quiet(returns, MonthEnds.of(returns))


def _like_a_share(returns: Returns, longest_gap: int) -> bool:
    halted = returns.frequency == "daily" and longest_gap > HALT_DAYS
    listed = returns.has_reference_prices or (halted and is_thin(returns.values))
    return listed and not _is_fixed_income(returns)


def judge_type(returns: Returns, months: MonthEnds) -> SeriesType:
    """Return what the data suggest that a series of equities is. With no sign, it is an index."""
    if returns.holdings:
        weights = np.array([weight for weight, _ in returns.holdings])
        if weights.min() < 0 or abs(weights.sum() - 1) > _FULLY_INVESTED:
            return "other"
        gaps = [history.longest_gap for history in returns.histories] or [0] * len(weights)
        shares = [_like_a_share(p, gap) for (_, p), gap in zip(returns.holdings, gaps, strict=True)]
        if np.square(weights[shares]).sum() > 1 / _BROAD + 1e-9:
            return "share"
    elif _like_a_share(returns, 0 if returns.dates is None else day_gaps(returns.dates).max()):
        return "share"
    if frozen_share(returns, months) >= FROZEN:
        return "share"
    quiet = _is_quiet(returns, months) if months.years[-1] >= 1 else _is_fixed_income(returns)
    return "other" if quiet else "index"


def recommend(
    returns: Returns,
    months: MonthEnds,
    check: HorizonCheck,
    series_type: SeriesType,
    spec: RiskFactorSpec,
    collapsed: bool,
) -> Recommendation:
    """Return the basis with the best record for this type of series, and say why.

    ``collapsed`` says that the papers' rule, by the method which the request named, has collapsed.
    """
    bases, blended = check.bases, BLENDS.get(series_type)
    basis: BasisName = "long_run" if check.monthly.factor is None else "monthly"
    if series_type == "property" and not collapsed:
        basis, said = "next_period", [text("recommended-property")]
    elif blended is None:
        said = [text("recommended-other", basis=bases[basis].label)]
    else:
        basis, own = blended, latest_volatility(returns, months)
        said = [text(f"recommended-{series_type}", own=own, prior=PRIORS[blended])]
        if months.years[-1] < FULL_HISTORY:
            said.append(text("recommended-short", years=months.years[-1]))
    if spec.series_type is None:
        said.append(text("recommended-judged", type=text(f"series_type-{series_type}")))
    reason = Text(en=" ".join(each.en for each in said), fa=" ".join(each.fa for each in said))
    return Recommendation(
        basis=basis, factor=bases[basis].factor or 0.0, reason=reason, series_type=series_type
    )
