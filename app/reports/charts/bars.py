"""Horizontal bars, which grow in the direction of reading."""

from markupsafe import Markup

from app.reports.blocks import Bar, Bars
from app.reports.charts import svg
from app.reports.charts.axes import Scale, span
from app.reports.values import Cell, plain_text
from app.reports.words import as_text, say
from core.common import Text
from core.common.messages import Language

_ROW = 21.0
_THICKNESS = 13.0
_LONGEST_LABEL = 52
_DASHES = ("6 3", "2 3", "9 3 2 3")


def draw_bars(chart: Bars, language: Language) -> Markup:
    def place(x: float) -> float:
        return svg.WIDTH - x if language == "fa" else x

    leading: svg.Anchor = "end" if language == "fa" else "start"
    labels = [_shortened(bar.label, language) for bar in chart.bars]
    labels_end = max(svg.text_width(label, language) for label in labels) + 12
    figures_end = labels_end + max(svg.text_width(bar.figure, language) for bar in chart.bars) * 1.2
    figures_end += 16
    ends = [0.0, *(float(rule.figure.value) for rule in chart.rules)]
    ends += [end for bar in chart.bars for end in (bar.start, bar.start + float(bar.figure.value))]
    scale = Scale(*span(min(ends), max(ends)), place(figures_end + 12), place(svg.WIDTH - 8.0))
    figures_right = max(place(labels_end), place(figures_end))
    bottom = _ROW * len(chart.bars) + 4

    parts = []
    for row, (bar, label) in enumerate(zip(chart.bars, labels, strict=True)):
        y, weight = _ROW * (row + 0.5) + 2, 700 if bar.style == "strong" else 400
        parts += [
            svg.label(label, language, place(1.0), y, leading, font_weight=weight),
            svg.label(bar.figure, language, figures_right, y, "end", font_weight=weight),
            svg.line(scale.start, y, scale.end, y, svg.GRID, stroke_width=0.6),
            _bar(bar, scale, y - _THICKNESS / 2),
        ]
    parts.append(svg.line(scale(0.0), 0, scale(0.0), bottom, svg.MUTED))
    entries: list[tuple[Cell, Markup]] = []
    for index, rule in enumerate(chart.rules):
        x = scale(float(rule.figure.value))
        stroke = {"stroke_dasharray": _DASHES[index % len(_DASHES)], "stroke_width": 1.4}
        parts.append(svg.line(x, 0, x, bottom, svg.RED, **stroke))
        words = say("pair", label=rule.label, value=rule.figure)
        entries.append((words, svg.line(-12, 0, 12, 0, svg.RED, **stroke)))
    legend, height = svg.legend(entries, language, bottom + 4)
    return svg.picture(chart.title, language, bottom + 4 + height, [*parts, *legend])


def _shortened(label: Cell, language: Language) -> Cell:
    words = plain_text(label, language)
    if len(words) <= _LONGEST_LABEL:
        return label
    cut = words[: _LONGEST_LABEL - 1] + "…"
    return as_text(cut) if isinstance(label, str) else Text(en=cut, fa=cut)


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
