"""A calibrated one-year risk factor, and its validation."""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from app.calculations import alm_factor, var
from app.calculations.blocks import coverage, series, year_record
from app.calculations.blocks.series import positions, time_plot
from app.calculations.declaration import Calculation, FormPlan, Headline, Kind, ReportSource
from app.calculations.sizes import each_method_sizes, method_sizes, series_sizes
from app.examples import example_series
from app.inputs import RunInputs
from app.limits import Size
from app.reports.blocks import (
    Bar,
    Bars,
    Block,
    Blocks,
    Facts,
    Notices,
    Plot,
    Prose,
    Row,
    Rule,
    Section,
    Strong,
    Table,
    Trace,
    known,
)
from app.reports.values import Cell, Mark, count, number, p_value, percent, rate
from app.reports.words import column_headings, in_brackets, pair, say
from app.series.inputs import SeriesInput, load_returns
from core.common import Text
from core.common.messages import notice, text
from core.factors import RiskFactorResult, RiskFactorSpec, RulebookFactor, risk_factor
from core.factors.calibration.models import AssetClass, Basis, DatedVolatility
from core.factors.calibration.run import check_risk_factor
from core.factors.verdicts import can_tell
from core.volatility.names import method_name


class RiskFactorRequest(RiskFactorSpec):
    series: SeriesInput
    asset: AssetClass = "equities"
    """Which of the rulebook's market factors the result is compared with."""
    rulebook: str | None = Field(default=None, max_length=200, pattern=r"^[^\x00-\x1f]*$")
    """The rulebook's id. Left out, the one in force today."""


def pin(request: RiskFactorRequest, inputs: RunInputs) -> RiskFactorRequest:
    rulebook = inputs.rulebook(request.rulebook, None, "rulebook")
    return request.model_copy(update={"rulebook": rulebook.id})


def prepare(request: RiskFactorRequest, inputs: RunInputs) -> Calculation[RiskFactorResult]:
    rulebook, asset = inputs.rulebook(request.rulebook, None, "rulebook"), request.asset
    returns, warnings = load_returns(request.series, inputs, "series")
    if (factor := rulebook.factor_of(asset)) is None:
        beside = None
        warnings.append(
            notice("no_rulebook_factor", "asset", id=rulebook.id, asset=say(f"asset_{asset}"))
        )
    else:
        beside = RulebookFactor(
            id=rulebook.id, version=rulebook.version, asset=asset, factor=float(factor)
        )
    spec = request
    if asset == "real_estate" and not request.series_type:
        spec = request.model_copy(update={"series_type": "property"})
    return Calculation(
        lambda progress: risk_factor(returns, spec, beside, progress),
        seconds=check_risk_factor(returns, request),
        warnings=warnings,
        seed=request.seed,
    )


def limits(request: RiskFactorRequest) -> Iterator[Size]:
    yield Size("paths", "paths", request.paths)
    yield from method_sizes(request.method, "method")
    yield from each_method_sizes(request.candidates or (), "candidates")
    yield from series_sizes(request.series, "series")


def report(result: RiskFactorResult, source: ReportSource) -> list[Section]:
    found = result.diagnostics
    data: Blocks = [
        series.data_facts(found),
        series.holdings(found),
        series.diagnostic_tests(found),
        series.quantile_plot(found),
    ]
    model: Blocks = [
        Facts([(say("method"), method_name(result.label))], style="list"),
        *var.model(result.one_period),
        var.estimates(result.one_period),
        _volatility(result.volatility),
    ]
    return [
        Section(say("summary"), _summary(result)),
        Section(say("year_record"), year_record.blocks(result)),
        Section(say("data_and_diagnostics"), data),
        Section(say("choice_of_method"), [_league(result), Notices(None, result.screening)]),
        Section(say("one_period_backtest"), _backtest(result)),
        Section(say("model"), model),
        Section(say("horizon_check"), _horizon(result)),
    ]


def _summary(result: RiskFactorResult) -> Blocks:
    rulebook, found, advised = result.rulebook, result.diagnostics, result.recommended
    bases = result.horizon_check.bases
    other = advised if advised and advised.basis != result.basis else None
    own = say("recommended_factor" if advised and not other else "one_year_factor")
    tested = (say("one_period_backtest"), coverage.verdict(result.verdict, result.winner.backtest))
    headline = known(
        (say("recommended_factor"), percent(other.factor) if other else None),
        (own, percent(result.factor)),
        (say("rulebook_factor"), rate(rulebook.factor) if rulebook else None),
        tested,
    )
    facts = known(
        (say("basis"), bases[result.basis].label),
        (say("recommended_basis"), bases[other.basis].label if other else None),
        (say("fall_in_value"), percent(result.fall_in_value)),
        (say("year_verdict"), year_record.outcome(result, result.basis) if advised else None),
        (say("method"), method_name(result.label)),
        (say("confidence"), rate(result.confidence)),
        (say("asset"), say(f"asset_{rulebook.asset}") if rulebook else None),
        *series.extent_items(found),
    )
    why = pair(say("recommended_factor"), advised.reason) if advised else None
    return [
        Facts(headline, style="headline"),
        Facts(facts),
        Prose(why) if why else None,
        Prose(result.reason),
        _bases(result),
        *(alm_factor.workings(result.alm) if result.alm else ()),
        series.contributions(result.contributions, say("one_year_factor")),
    ]


def _bases(result: RiskFactorResult) -> Bars:
    bars = [
        Bar(
            basis.label,
            percent(basis.factor, 1),
            "strong" if name == result.basis else "hatched" if basis.disagrees else "plain",
        )
        for name, basis in result.horizon_check.bases.items()
        if basis.factor is not None
    ]
    rules = [Rule(say("this_factor"), percent(result.factor, 1))]
    if result.rulebook:
        rules.append(Rule(say("rulebook_factor"), rate(result.rulebook.factor)))
    return Bars(say("factor_by_basis"), bars, rules, say("factor_by_basis_note"))


def _league(result: RiskFactorResult) -> Table:
    rows: list[Row] = []
    for each in result.league:
        name = method_name(each.label)
        label = pair(say("chosen"), name) if each.chosen else name
        tested = coverage.backtest_cells(each.backtest, can_tell(each.backtest))
        cells = (label, percent(each.factor, 1), *tested, coverage.in_set(each.backtest))
        rows.append(Strong(cells) if each.chosen else cells)
    best = result.winner.backtest
    note = coverage.league_note(best) if best else None
    columns = [*column_headings("method", "factor"), *coverage.BACKTEST_COLUMNS, say("in_set")]
    return Table(say("league_table"), columns, rows, note)


def _backtest(result: RiskFactorResult) -> Blocks:
    row = result.winner.backtest
    if row is None:
        return [Prose(say("not_backtested"))]
    design = known(
        (say("first_tested"), row.first_date),
        (say("last_tested"), row.last_date),
        (say("window"), count(row.window) if row.window else None),
        (say("refit_every"), count(result.refit_every) if result.refit_every else None),
        (say("failed_windows"), count(len(row.failed_windows))),
    )
    title = say("returns_against_var")
    return [
        coverage.exceptions_plot(row.forecasts, title, row.confidence) if row.forecasts else None,
        Facts([*design, *coverage.counts(row).items]),
        coverage.tests(row),
    ]


def _volatility(path: DatedVolatility) -> Plot:
    x = positions(path.dates, len(path.values))
    average = pair(say("sample_volatility"), percent(path.average))
    current = pair(say("volatility_used"), percent(path.current))
    traces = [
        Trace(method_name(path.source), x, path.values),
        Trace(average, [x[0], x[-1]], [path.average] * 2, "dashed"),
        Trace(current, [x[-1]], [path.current], "marks"),
    ]
    note = None
    if path.persistence is not None:
        note = pair(say("persistence"), number(path.persistence, 4))
    return time_plot(say("conditional_volatility"), traces, note)


def _horizon(result: RiskFactorResult) -> list[Block]:
    check = result.horizon_check
    test = check.variance_ratio_test
    facts = known(
        (say("variance_ratio"), number(check.variance_ratio, 2)),
        (say("variance_ratio_p"), p_value(test.p_value) if test else None),
        (say("first_autocorrelation"), number(check.autocorrelation, 3)),
        (say("worst_year_return"), percent(check.worst_year_return, 1)),
    )
    rows: list[Row] = []
    for name, basis in check.bases.items():
        cells = (basis.label, percent(basis.factor), _remark(basis), _when(basis))
        rows.append(Strong(cells) if name == result.basis else cells)
    table = Table(None, column_headings("basis", "factor", "remark", "date"), rows)
    return [Prose(say("horizon_check_help")), Facts(facts), table]


def _remark(basis: Basis) -> Cell:
    return basis.unavailable or (Mark(say("disagrees"), "warn") if basis.disagrees else "")


def _when(basis: Basis) -> Cell:
    if basis.start_date and basis.end_date:
        return say("range", low=basis.start_date, high=basis.end_date)
    return basis.end_date or ""


def _headline(
    factor: float, label: str, basis: str, recommended: dict[str, Any] | None
) -> tuple[Cell, Cell]:
    """The run's own factor, which is what a balance sheet takes, and what is recommended."""
    remark = method_name(label)
    if recommended and recommended["basis"] == basis:
        remark = in_brackets(text(f"basis-{basis}"), say("recommended"))
    elif recommended:
        remark = say("but_recommended", label=remark, factor=percent(recommended["factor"]))
    return percent(factor), remark


RISK_FACTOR = Kind(
    name="risk_factor",
    path="/risk-factors",
    title=Text(en="Risk factor: model validation", fa="ضریب ریسک: اعتبارسنجی مدل"),
    summary="Calibrate a one-year risk factor",
    description="Diagnoses the series, backtests the methods that suit it and takes the best, "
    "unless a method is named. Gives the factor with its league table, the factor that is "
    "`recommended` for capital, the rulebook's, the record of past years, and a check of how far "
    "it depends on the way a period is scaled to a year. "
    "A solvency run takes the factor by this run's id.",
    request=RiskFactorRequest,
    result=RiskFactorResult,
    example=lambda: {"series": example_series()},
    prepare=prepare,
    pin=pin,
    limits=limits,
    report=report,
    form=FormPlan(
        ("asset", "series_type", "method.type", "confidence", "basis"), {"basis": "recommended"}
    ),
    signers=column_headings("prepared_by", "validated_by", "approved_by"),
    attests=say("attests_factor"),
    headline=Headline(("factor", "label", "basis", "recommended"), _headline),
    series="series",
    asset="asset",
)
