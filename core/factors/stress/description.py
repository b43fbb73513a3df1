"""The aligned sample and the fitted model, as records."""

from core.common.models import finite
from core.factors.stress.alignment import Panel
from core.factors.stress.joint import JointFit
from core.factors.stress.results import (
    AlignedVariable,
    JointModel,
    RankedJointModel,
    Sample,
    VarianceParameter,
)
from core.factors.stress.specification import StressSpec


def describe_sample(panel: Panel, fit: JointFit, spec: StressSpec) -> Sample:
    orders = fit.structure.lags.orders[1:]
    columns = zip(spec.macro, panel.transforms, orders, panel.values.T[1:], strict=True)
    return Sample(
        period=panel.period,
        observations=len(panel),
        lost_to_lags=fit.structure.start,
        first_period=panel.label(0),
        last_period=panel.label(len(panel) - 1),
        variables=tuple(
            AlignedVariable(
                name=variable.name,
                transform=transform,
                role=variable.part,
                lags=lags,
                mean=values.mean(),
                standard_deviation=values.std(ddof=1),
                minimum=values.min(),
                maximum=values.max(),
            )
            for variable, transform, lags, values in columns
        ),
        lost_rows=panel.lost,
    )


def summarise(fit: JointFit) -> RankedJointModel:
    return RankedJointModel(
        label=fit.structure.label,
        parameter_count=fit.structure.parameter_count,
        log_likelihood=fit.fitted.log_likelihood,
        aic=fit.fitted.aic,
        bic=fit.fitted.bic,
        erratic=fit.erratic,
    )


def describe_model(panel: Panel, fit: JointFit, spec: StressSpec) -> JointModel:
    structure, fitted, equation = fit.structure, fit.fitted, fit.equation
    names, dates = [variable.name for variable in spec.macro], panel.dates
    in_mean, errors = structure.mean_places(fitted.names), fitted.standard_errors("robust")
    shown = {f"variance_x[{c}]": f"variance_x[{names[c - 1]}]" for c in structure.in_variance}
    return JointModel(
        **dict(summarise(fit)),
        criterion=spec.criterion,
        return_lags=structure.lags.orders[0],
        variance=structure.model.variance,
        short_run=equation.short_run(names),
        long_run=equation.long_run(names),
        variance_parameters=tuple(
            VarianceParameter(
                name=shown.get(name, name), estimate=value, standard_error=errors[name]
            )
            for place, (name, value) in enumerate(fitted.parameters.items())
            if place not in in_mean
        ),
        persistence=finite(fitted.persistence),
        dates=None if dates is None else dates[structure.start :].tolist(),
        returns=panel.values[structure.start :, 0].tolist(),
        volatility=fitted.volatility.tolist(),
    )
