"""Excel's own charts, with their data on a last sheet."""

import math
from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import Any

from xlsxwriter.worksheet import Worksheet

from app.reports.blocks import Bars, Chart, Plot, TraceStyle
from app.reports.charts.axes import calendar_day, is_dated, month_start, points
from app.reports.charts.plots import STROKES
from app.reports.charts.svg import BLUE, GRID, NAVY
from app.reports.values import Cell, number, percent
from app.reports.words import say
from app.reports.xlsx.cells import Book

_WIDTH, _PLOT_HEIGHT, _ROW_PIXELS = 840, 320, 20
_SLICES = 1000
_GRID = {"visible": True, "line": {"color": GRID}}
_MARKERS = {"points": "circle", "marks": "x", "stems": "square"}


class ChartData:
    def __init__(self, book: Book) -> None:
        self._book, self._column = book, 0

    @cached_property
    def _sheet(self) -> Worksheet:
        return self._book.add_sheet(say("chart_data"))

    def insert(self, chart: Chart, sheet: Worksheet, row: int) -> int:
        """Draw a chart from this row down, and return how many rows it covers."""
        self._book.write(self._sheet, 0, self._column, chart.title, {"bold": True, "text_wrap": 0})
        if isinstance(chart, Bars):
            drawn, height = self._bars(chart), 60 + 24 * len(chart.figures)
        else:
            drawn, height = self._plot(chart), _PLOT_HEIGHT
        self._column += 1
        drawn.set_title({"none": True})
        drawn.set_size({"width": _WIDTH, "height": height})
        drawn.set_chartarea({"border": {"none": True}})
        sheet.insert_chart(row, 0, drawn, {"description": self._book.words(chart.title)})
        return height // _ROW_PIXELS + 2

    def _add_column(self, heading: Cell, cells: Sequence[Cell]) -> list[str | int]:
        column, self._column = self._column, self._column + 1
        self._book.widths[self._sheet][column] = 24
        for row, cell in enumerate([heading, *cells], 1):
            self._book.write(self._sheet, row, column, cell, {"bold": row == 1})
        return [self._sheet.name, 2, column, len(cells) + 1, column]

    def _bars(self, bars: Bars) -> Any:
        labels, figures = zip(*bars.figures, strict=True)
        fills = {
            "plain": None,
            "strong": {"fill": {"color": NAVY}},
            "hatched": {"pattern": {"pattern": "wide_upward_diagonal", "fg_color": NAVY}},
        }
        outline = {"fill": {"none": True}, "border": {"color": NAVY, "dash_type": "dash"}}
        chart = self._book.workbook.add_chart({"type": "bar"})
        chart.add_series(
            {
                "categories": self._add_column(say("item"), labels),
                "values": self._add_column(say("value"), figures),
                "fill": {"color": BLUE},
                "points": [fills[bar.style] for bar in bars.bars] + [outline] * len(bars.rules),
                "data_labels": {"value": True},
                "gap": 50,
            }
        )
        chart.set_y_axis({"reverse": True, "label_position": "low"})
        axis: dict[str, Any] = {"visible": False, "major_gridlines": {"visible": False}}
        values = [float(figure.value) for figure in figures]
        if min(values) < 0:  # leave room for the figure beside the bar
            axis["min"] = min(values) - (max(*values, 0) - min(values)) / 5
        chart.set_x_axis(axis)
        chart.set_legend({"none": True})
        return chart

    def _plot(self, plot: Plot) -> Any:
        chart = self._book.workbook.add_chart({"type": "scatter", "subtype": "straight"})
        dated, across = is_dated(plot.traces), []
        traces = [trace for trace in plot.traces if len(trace.x)]
        for trace in traces:
            x, y = (values.tolist() for values in points(trace, _SLICES))
            if dated:
                self._add_column(say("date"), [date.fromordinal(int(day)) for day in x])
                x = [self._year(day) for day in x]
            across += x
            heading = say("year") if dated else plot.x_label
            categories = self._add_column(heading, [number(value, 3) for value in x])
            figures: list[Cell] = [percent(v, 3) if plot.percent else number(v) for v in y]
            values = self._add_column(trace.label or plot.title, figures)
            name = [self._sheet.name, 1, self._column - 1]
            series = {"name": name, "categories": categories, "values": values}
            chart.add_series(series | _look(trace.style))
        x_axis: dict[str, Any] = {"label_position": "low", "num_format": "General"}
        if dated:
            x_axis |= {
                "min": math.floor(2 * min(across)) / 2,
                "max": math.ceil(2 * max(across)) / 2,
            }
        elif plot.x_label:
            x_axis |= {"name": plot.x_label[self._book.language], "name_font": {"bold": False}}
        chart.set_x_axis(x_axis)
        y_format = "0.0%" if plot.percent else "General"
        chart.set_y_axis(
            {"label_position": "low", "major_gridlines": _GRID, "num_format": y_format}
        )
        unnamed = [place for place, trace in enumerate(traces) if not trace.label]
        chart.set_legend({"position": "bottom", "delete_series": unnamed})
        return chart

    def _year(self, ordinal: float) -> float:
        """The year with its fraction, since Excel's date axes cannot show Jalali years."""
        language = self._book.language
        year = calendar_day(ordinal, language)[0]
        first, following = (month_start(each, 1, language) for each in (year, year + 1))
        return year + (ordinal - first) / (following - first)


def _look(style: TraceStyle) -> dict[str, Any]:
    colour, width = STROKES[style]
    if style in _MARKERS:
        fill = {"none": True} if style == "marks" else {"color": colour}
        marker = {"type": _MARKERS[style], "size": 5, "border": {"color": colour}, "fill": fill}
        return {"line": {"none": True}, "marker": marker}
    dashes = "dash" if style == "dashed" else "solid"
    return {"line": {"color": colour, "width": width, "dash_type": dashes}}
