"""Blocks that judge a VaR against what happened."""

from app.calculations.blocks.series import outcome, positions, time_plot
from app.reports.blocks import Facts, Plot, Row, Strong, Table, Trace, known
from app.reports.values import Cell, Mark, Tone, count, number, p_value, percent, rate
from app.reports.words import column_headings, in_brackets, say
from core.backtest import BacktestResult, BacktestRow, League
from core.backtest.coverage import Coverage
from core.backtest.models import ForecastSeries
from core.common import Text
from core.volatility.names import method_name

_ZONES: dict[str, Tone] = {"green": "good", "yellow": "warn", "red": "bad"}
_VERDICTS: dict[str, Tone] = {"passed": "good", "too_short": "warn", "failed": "bad"}
_TESTS = (
    "kupiec",
    "binomial",
    "independence",
    "exact_independence",
    "conditional_coverage",
    "first_failure",
    "duration",
    "expected_shortfall",
)
BACKTEST_COLUMNS = column_headings(
    "exceptions", "coverage_p", "independence_p", "quantile_loss", "zone", "backtest"
)


def zone(coverage: Coverage) -> Mark:
    colour = coverage.traffic_light.zone
    return Mark(say(f"zone_{colour}"), _ZONES[colour])


def verdict(name: str, row: BacktestRow | None = None) -> Mark:
    """A verdict in words. A pass is qualified if the ES of the same `row` was rejected."""
    if name == "passed" and row and row.expected_shortfall and row.expected_shortfall.rejected:
        return Mark(say("backtest_es_rejected"), "warn")
    return Mark(say(f"backtest_{name}"), _VERDICTS[name])


def counts(coverage: Coverage) -> Facts:
    passing, losses = coverage.accepted_counts, coverage.losses
    items = known(
        (say("confidence"), rate(coverage.confidence)),
        (say("periods_tested"), count(coverage.observations)),
        (say("exceptions"), count(coverage.exceptions)),
        (say("expected_exceptions"), number(coverage.expected_exceptions, 1)),
        (say("exception_rate"), percent(coverage.exception_rate)),
        (
            say("passing_range"),
            say("range", low=count(passing.minimum), high=count(passing.maximum))
            if passing
            else None,
        ),
        (say("zone"), zone(coverage)),
        (say("quantile_loss"), number(losses.quantile) if losses else None),
        (say("lopez_binary"), number(losses.lopez_binary) if losses else None),
        (say("lopez_quadratic"), number(losses.lopez_quadratic) if losses else None),
    )
    return Facts(items)


def tests(coverage: Coverage) -> Table:
    rows = [
        (
            *(say(f"test_{name}"), say(f"null_{name}")),
            *(number(test.statistic, 3), p_value(test.p_value), outcome(test)),
        )
        for name in _TESTS
        if (test := getattr(coverage, name))
    ]
    columns = column_headings("test", "null_hypothesis", "statistic", "p_value", "outcome")
    return Table(say("coverage_tests"), columns, rows)


def backtest_cells(row: BacktestRow | None, conclusive: bool) -> tuple[Cell, ...]:
    """A method's backtest, as one cell for each of `BACKTEST_COLUMNS`."""
    if row is None:
        return (*[None] * (len(BACKTEST_COLUMNS) - 1), verdict("too_short"))
    independence = row.timing_test
    return (
        count(row.exceptions),
        p_value(row.rate_test.p_value),
        p_value(independence.p_value) if independence and independence.informative else None,
        number(row.losses.quantile) if row.losses else None,
        zone(row),
        verdict("failed" if not row.passed else "passed" if conclusive else "too_short", row),
    )


def in_set(row: BacktestRow | None) -> Cell:
    """Whether the method passed and is in the confidence set; None if no set was found."""
    if row is None or row.in_confidence_set is None:
        return None
    return say("yes" if row.in_confidence_set and row.passed else "no")


def league_note(row: BacktestRow) -> Text:
    expected = number(row.expected_exceptions, 1)
    tests = say("tests_exact" if row.binomial_range else "tests_asymptotic")
    return say("league_note", n=count(row.observations), expected=expected, tests=tests)


def league_name(league: League) -> Text:
    values = {"confidence": rate(league.confidence), "horizon": count(league.horizon)}
    if league.window is None:
        return say("league_no_window", **values)
    return say("league_name", window=count(league.window), **values)


def league_table(result: BacktestResult, league: League, conclusive: bool) -> Table:
    rows: list[Row] = []
    for place in league.order:
        row = result.rows[place]
        cells = (
            count(row.rank),
            method_name(row.label),
            *backtest_cells(row, conclusive),
            in_set(row),
        )
        rows.append(Strong(cells) if place == league.winner else cells)
    columns = [*column_headings("rank", "method"), *BACKTEST_COLUMNS, say("in_set")]
    return Table(league_name(league), columns, rows, league_note(result.rows[league.order[0]]))


def exceptions_plot(
    forecasts: ForecastSeries, title: Text, confidence: float, *, as_percent: bool = True
) -> Plot:
    x, returns = positions(forecasts.dates, len(forecasts.returns)), forecasts.returns
    breached = forecasts.exceptions
    traces = [
        Trace(say("return"), x, returns, "thin"),
        Trace(say("var_as_return", confidence=rate(confidence)), x, [-v for v in forecasts.var]),
        Trace(
            in_brackets(say("exceptions"), count(len(breached))),
            [x[place] for place in breached],
            [returns[place] for place in breached],
            "marks",
        ),
    ]
    return time_plot(title, traces, as_percent=as_percent)
