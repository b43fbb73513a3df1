"""Series ranked by Sharpe and R-Sharpe."""

from app.reports.blocks import Bar, Bars, Facts, Section, Table
from app.reports.declaration import Description, ReportSource
from app.reports.market.series import findings, known, outcome
from app.reports.plain import shortened
from app.reports.values import count, number, p_value, percent, rate
from app.reports.words import column_headings, say
from core.analysis import PerformanceResult

_MOST_BARS = 25


def sections(result: PerformanceResult, source: ReportSource) -> list[Section]:
    rows = sorted(result.rows, key=lambda row: (row.r_sharpe_rank is None, row.r_sharpe_rank))
    facts = known(
        (say("method"), result.label),
        (say("confidence"), rate(result.confidence)),
        (say("var_as_of"), say(f"as_of_{result.var_as_of}")),
        (say("rank_correlation"), number(result.rank_correlation, 3)),
    )
    ranking = Table(
        say("ranking"),
        column_headings(
            *("series", "mean", "risk_free", "standard_deviation", "var"),
            *("sharpe", "rank", "r_sharpe", "rank"),
        ),
        [
            (
                row.name,
                *(
                    percent(v, 3)
                    for v in (row.mean, row.risk_free, row.standard_deviation, row.var)
                ),
                *(number(row.sharpe, 4), count(row.sharpe_rank), number(row.r_sharpe, 4)),
                count(row.r_sharpe_rank) if row.r_sharpe_rank else None,
            )
            for row in rows
        ],
        say("performance_note"),
    )
    bars = [Bar(row.name, number(row.r_sharpe, 4)) for row in rows if row.r_sharpe is not None]
    shown = bars[:_MOST_BARS]
    chart = Bars(say("r_sharpe"), shown, note=shortened(len(shown), len(bars)))
    checks = Table(
        say("test_kupiec"),
        column_headings(
            *("series", "first_date", "last_date", "periods_tested", "exceptions"),
            *("p_value", "outcome"),
        ),
        [
            (
                *(row.name, row.first_date, row.last_date),
                *(count(row.tested_periods), count(row.exceptions)),
                *(p_value(row.kupiec.p_value), outcome(row.kupiec)),
            )
            for row in rows
        ],
    )
    return [
        Section(say("summary"), [Facts(facts), ranking, chart if len(bars) > 1 else None]),
        Section(
            say("tests"), [findings(filter(None, [result.wilcoxon]), "rankings_compared"), checks]
        ),
    ]


DESCRIPTION = Description(PerformanceResult, sections)
