"""A fitted volatility model."""

from collections.abc import Iterator
from typing import Any

from app.calculations.blocks.series import extent_items, outcome, positions, time_plot
from app.calculations.declaration import Calculation, FormPlan, Headline, Kind, ReportSource
from app.calculations.sizes import model_sizes, series_sizes
from app.examples import example_series
from app.inputs import RunInputs
from app.limits import Size
from app.reports.blocks import Blocks, Fact, Facts, Plot, Row, Section, Strong, Table, Trace, known
from app.reports.values import Cell, count, number, p_value, percent, rate
from app.reports.words import column_headings, pair, say, shortened, yes_or_no
from app.series.inputs import SeriesInput, load_returns
from core.common import Text
from core.volatility import FitResult, FitSpec
from core.volatility.names import method_name, parameter_name
from core.volatility.study import FitStudy

_MOST_STEPS = 30
_MOST_MODELS = 40
_TESTS = ("ljung_box", "ljung_box_squared", "arch_lm", "sign_bias", "jarque_bera")


class FitRequest(FitSpec):
    series: SeriesInput


def prepare(request: FitRequest, inputs: RunInputs) -> Calculation[FitResult]:
    returns, warnings = load_returns(request.series, inputs, "series")
    study = FitStudy(returns, request)
    return Calculation(study.run, study.seconds, warnings=warnings, seed=request.seed)


def limits(request: FitRequest) -> Iterator[Size]:
    yield from model_sizes(request.model, "model")
    if request.simulation:
        yield Size("paths", "simulation.paths", request.simulation.paths)
    yield from series_sizes(request.series, "series")


def _example() -> dict[str, Any]:
    model = {"mean": {"ar": 1}, "variance": {"type": "gjr"}, "distribution": "t"}
    return {"series": example_series(), "model": model}


def report(result: FitResult, source: ReportSource) -> list[Section]:
    headline: list[Fact] = [
        (say("next_volatility"), percent(result.next_volatility, 3)),
        (say("persistence"), number(result.persistence, 4)),
        (say("log_likelihood"), number(result.log_likelihood, 2)),
        (say("converged"), yes_or_no(result.converged)),
    ]
    facts = known(
        (say("model"), method_name(result.label)),
        *extent_items(result),
        (say("half_life"), number(result.half_life, 1)),
        (say("long_run_volatility"), percent(result.long_run_volatility, 3)),
    )
    summary: Blocks = [
        Facts(headline, style="headline"),
        Facts(facts),
        _parameters(result),
        _path(result),
    ]
    return [
        Section(say("summary"), summary),
        Section(say("goodness_of_fit"), [_criteria(result), _residuals(result), _ranking(result)]),
        Section(say("forecast"), [_forecast(result), _simulation(result)]),
        Section(say("cross_check"), _cross_check(result)),
    ]


def _parameters(result: FitResult) -> Table:
    errors = result.standard_errors
    rows = [
        (
            say("on_bound", name=parameter_name(name))
            if name in result.on_bound
            else parameter_name(name),
            number(estimate),
            *(number(kind.get(name)) for kind in (errors.hessian, errors.opg, errors.robust)),
            p_value(result.p_values.robust.get(name)),
        )
        for name, estimate in result.parameters.items()
    ]
    columns = column_headings(
        "term", "estimate", "hessian_error", "opg_error", "robust_error", "robust_p"
    )
    return Table(say("parameters"), columns, rows, say("fraction_scale"))


def _path(result: FitResult) -> Plot | None:
    if (path := result.path) is None:
        return None
    x = positions(path.dates, len(path.residuals))
    traces = [
        Trace(say("residual"), x, path.residuals, "thin"),
        Trace(say("conditional_volatility"), x, path.volatility),
    ]
    return time_plot(say("conditional_volatility"), traces)


def _criteria(result: FitResult) -> Table:
    rows: list[Row] = [
        (say(name), number(getattr(result, name), 2), number(getattr(result.eviews, name), 4))
        for name in ("aic", "bic", "hq")
    ]
    rows += [
        (
            parameter_name(name),
            number(result.parameters[name]),
            number(getattr(result.eviews, name)),
        )
        for name in ("const", "omega")
        if name in result.parameters
    ]
    return Table(say("criteria"), column_headings("item", "value", "as_eviews"), rows)


def _residuals(result: FitResult) -> Table:
    found, rows = result.diagnostics, list[Row]()
    for name in _TESTS:
        test = getattr(found, name)
        mark = outcome(test)
        # Other innovations are not meant to be normal, so that rejection is no fault of theirs.
        expected = name == "jarque_bera" and result.model.distribution != "normal"
        figures = (number(test.statistic, 2), p_value(test.p_value))
        rows.append(
            (say(f"test_{name}"), say(f"null_{name}"), *figures, mark.words if expected else mark)
        )
    note = say(
        "residuals_note",
        lags=count(found.lags),
        skewness=number(found.skewness, 2),
        kurtosis=number(found.excess_kurtosis, 2),
    )
    columns = column_headings("test", "null_hypothesis", "statistic", "p_value", "outcome")
    return Table(say("residual_tests"), columns, rows, note)


def _ranking(result: FitResult) -> Table:
    ranking, rows = result.ranking or (), list[Row]()
    for each in ranking[:_MOST_MODELS]:
        fit = (number(value, 2) for value in (each.log_likelihood, each.aic, each.bic, each.hq))
        cells: Row = (
            count(each.rank) if each.rank else None,
            method_name(each.label),
            *fit,
            each.failure or "",
        )
        rows.append(Strong(cells) if each.rank == 1 else cells)
    columns = column_headings("rank", "model", "log_likelihood", "aic", "bic", "hq", "remark")
    return Table(say("models_compared"), columns, rows, shortened(len(rows), len(ranking)))


def _forecast(result: FitResult) -> Table:
    rows = [
        (
            count(step.step),
            *(percent(v, 3) for v in (step.mean, step.volatility, step.cumulative_volatility)),
            say("approximate") if step.approximate else "",
        )
        for step in result.forecast[:_MOST_STEPS]
    ]
    columns = column_headings(
        "periods_ahead", "mean", "volatility", "cumulative_volatility", "remark"
    )
    return Table(None, columns, rows, shortened(len(rows), len(result.forecast)))


def _simulation(result: FitResult) -> Table | None:
    if (simulation := result.simulation) is None:
        return None
    rows = [
        (
            count(each.horizon),
            rate(round(quantile.probability, 9)),
            percent(quantile.cumulative_return),
            percent(quantile.volatility),
        )
        for each in simulation.horizons
        for quantile in each.quantiles
    ]
    paths, exploded = count(simulation.paths), count(simulation.exploded_paths)
    columns = column_headings("horizon", "quantile", "cumulative_return", "volatility")
    return Table(say("simulation"), columns, rows, say("paths_note", n=paths, exploded=exploded))


def _cross_check(result: FitResult) -> Blocks:
    if (other := result.cross_check) is None:
        return []
    pairs: list[tuple[Cell, float, float]] = [
        (parameter_name(name), result.parameters[name], theirs)
        for name, theirs in other.parameters.items()
    ]
    pairs += [
        (say("log_likelihood"), result.log_likelihood, other.log_likelihood),
        (say("next_volatility"), result.next_volatility, other.next_volatility),
    ]
    rows = [(name, number(a), number(b), number(a - b)) for name, a, b in pairs]
    engines = (f"engine_{each}" for each in (result.model.engine, other.engine))
    columns = column_headings("item", *engines, "difference")
    return [Facts([(say("engines_agree"), yes_or_no(other.agrees))]), Table(None, columns, rows)]


def _headline(volatility: float, label: str) -> tuple[Cell, Cell]:
    return percent(volatility, 3), pair(say("next_volatility"), method_name(label))


FIT = Kind(
    name="fit",
    path="/fits",
    title=Text(en="Volatility model", fa="مدل نوسان"),
    summary="Fit a volatility model",
    description=(
        "Estimates a GARCH, GJR, EGARCH, APARCH or component GARCH model jointly with its "
        "mean, or chooses one by an information criterion. Gives three kinds of standard "
        "error, the volatility path, residual tests and forecasts; and on request a seeded "
        "simulation, and a second fit by the arch package as a cross-check."
    ),
    request=FitRequest,
    result=FitResult,
    example=_example,
    prepare=prepare,
    limits=limits,
    report=report,
    form=FormPlan(
        (
            "model.variance.type",
            "model.distribution",
            "model.mean.ar",
            "select.criterion",
            "horizon",
        )
    ),
    headline=Headline(("next_volatility", "label"), _headline),
    series="series",
)
