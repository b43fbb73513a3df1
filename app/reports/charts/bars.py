"""Horizontal bars, which grow in the direction of reading."""

from itertools import cycle

from markupsafe import Markup

from app.reports.blocks import Bar, Bars
from app.reports.charts import svg
from app.reports.charts.axes import Scale, span
from app.reports.values import Cell
from app.reports.words import pair
from core.common.messages import Language

_ROW = 21.0
_THICKNESS = 13.0
_LINE = 15.0
_LABEL_ROOM = 310
_DASHES = ("6 3", "2 3", "9 3 2 3")


def draw_bars(chart: Bars, language: Language, width: int) -> Markup:
    """A row for each bar: its label, its figure and the bar. The rules cross all the rows."""

    def place(x: float) -> float:
        """From the edge where reading starts to the picture's own coordinate."""
        return width - x if language == "fa" else x

    leading: svg.Anchor = "end" if language == "fa" else "start"
    # A phone has no room for a label beside its bar, so there the label stands above it.
    stacked = width <= svg.NARROW
    room = width - 4 if stacked else _LABEL_ROOM
    labels = [svg.wrapped(bar.label, language, room) for bar in chart.bars]
    longest = max(svg.text_width(line, language) for lines in labels for line in lines)
    labels_end = -12 if stacked else longest + 12
    figures_room = max(svg.text_width(bar.figure, language) for bar in chart.bars) * 1.2 + 16
    figures_end = min(labels_end + figures_room, width - 40)
    figures_right = max(place(max(labels_end, 1)), place(figures_end))
    scale = Scale(*_value_range(chart), place(figures_end + 12), place(width - 8.0))

    parts, bands, bottom = [], [], 2.0
    for bar, lines in zip(chart.bars, labels, strict=True):
        weight, top = 700 if bar.style == "strong" else 400, bottom
        for row, words in enumerate(lines):
            y = top + _ROW / 2 + _LINE * row
            parts.append(svg.label(words, language, place(1.0), y, leading, font_weight=weight))
        if stacked:
            top += _LINE * len(lines) + 2
            bottom = top + _ROW
        else:
            bottom = top + _ROW + _LINE * (len(lines) - 1)
        middle = (top + bottom) / 2
        bands.append((top, bottom))
        parts += [
            svg.label(bar.figure, language, figures_right, middle, "end", font_weight=weight),
            svg.line(scale.start, middle, scale.end, middle, svg.GRID, stroke_width=0.6),
            _bar(bar, scale, middle - _THICKNESS / 2),
        ]

    # Where the labels stand between the bars, a rule is broken so that it does not cross them.
    rules, entries = _rules(chart, scale, bands if stacked else [(0.0, bottom + 2)])
    legend, height = svg.legend(entries, language, bottom + 6, width)
    return svg.picture(chart.title, language, width, bottom + 6 + height, [*parts, *rules, *legend])


def _value_range(chart: Bars) -> tuple[float, float]:
    """The range that holds zero, every rule, and both ends of every bar."""
    ends = [0.0, *(float(rule.figure.value) for rule in chart.rules)]
    ends += [end for bar in chart.bars for end in (bar.start, bar.start + float(bar.figure.value))]
    return span(min(ends), max(ends))


def _rules(
    chart: Bars, scale: Scale, stretches: list[tuple[float, float]]
) -> tuple[list[Markup], list[tuple[Cell, Markup]]]:
    """The upright lines at zero and at each rule, and the rules' entries for the legend."""

    def upright(value: float, colour: str, **stroke: object) -> list[Markup]:
        x = scale(value)
        return [svg.line(x, top, x, bottom, colour, **stroke) for top, bottom in stretches]

    lines = upright(0.0, svg.MUTED)
    entries: list[tuple[Cell, Markup]] = []
    for rule, dashes in zip(chart.rules, cycle(_DASHES)):
        stroke = {"stroke_dasharray": dashes, "stroke_width": 1.4}
        lines += upright(float(rule.figure.value), svg.RED, **stroke)
        entries.append((pair(rule.label, rule.figure), svg.line(-12, 0, 12, 0, svg.RED, **stroke)))
    return lines, entries


def _bar(bar: Bar, scale: Scale, top: float) -> Markup:
    left, right = sorted((scale(bar.start), scale(bar.start + float(bar.figure.value))))
    box = {"x": left, "y": top, "width": right - left, "height": _THICKNESS}
    if bar.style != "hatched":
        return svg.element("rect", **box, fill=svg.NAVY if bar.style == "strong" else svg.BLUE)
    # Drawn stroke by stroke, as a pattern needs an id that is unique in the page around it.
    strokes = "".join(
        f"M{x} {top + _THICKNESS:.1f}l5-{_THICKNESS:.0f}"
        for x in range(int(left) + 1, int(right) - 4, 4)
    )
    outline = svg.element("rect", **box, fill="#fff", stroke=svg.NAVY, stroke_width=0.8)
    return outline + svg.element("path", d=strokes or "M0 0", stroke=svg.NAVY, stroke_width=0.7)
