"""Lines and points on two axes. Time runs from left to right in both languages."""

from markupsafe import Markup

from app.reports.blocks import Plot, TraceStyle
from app.reports.charts import svg
from app.reports.charts.axes import Scale, date_ticks, is_dated, number_ticks, points, spaced, span
from core.common.messages import Language
from core.common.models import FloatArray

STROKES: dict[TraceStyle, tuple[str, float]] = {
    "line": (svg.NAVY, 1.4),
    "thin": (svg.GREY, 0.7),
    "dashed": (svg.INK, 1.0),
    "points": (svg.NAVY, 3.4),
    "marks": (svg.RED, 1.5),
    "stems": (svg.BLUE, 6.0),
}
"""Each style's colour and width."""

_HEIGHT = 190
_SLICES = 640  # at the full width


def draw_plot(plot: Plot, language: Language, width: int) -> Markup:
    slices = _SLICES * width // svg.WIDE
    traces = [(trace, *points(trace, slices)) for trace in plot.traces if len(trace.x)]
    x_range = _x_range([x for _, x, _ in traces])
    has_stems = any(trace.style == "stems" for trace, _, _ in traces)
    y_range = _y_range([y for _, _, y in traces], with_zero=has_stems)

    y_ticks = number_ticks(*y_range, percent=plot.percent)
    dated = is_dated(plot.traces)
    x_ticks = date_ticks(*x_range, language) if dated else number_ticks(*x_range)
    left = max(svg.text_width(cell, language) for _, cell in y_ticks) + 14
    top, right = 6.0 + svg.LINE_HEIGHT * bool(plot.y_label), width - 14.0
    bottom = top + _HEIGHT
    across, up = Scale(*x_range, left + 12, right - 12), Scale(*y_range, bottom, top)

    parts = []
    for value, cell in y_ticks:
        parts.append(svg.line(left, up(value), right, up(value), svg.GRID if value else svg.GREY))
        parts.append(svg.label(cell, language, left - 6, up(value), "end", fill=svg.MUTED))
    parts.append(svg.line(left, bottom, right, bottom, svg.MUTED))
    longest = max((svg.text_width(cell, language) for _, cell in x_ticks), default=0)
    for value, cell in spaced(x_ticks, across, longest + 10):
        at = across(value)
        parts.append(svg.line(at, bottom, at, bottom + 4, svg.MUTED))
        parts.append(svg.label(cell, language, at, bottom + 13, "middle", fill=svg.MUTED))
    for trace, x, y in traces:
        places = [(across(a), up(b)) for a, b in zip(x.tolist(), y.tolist(), strict=True)]
        parts.append(_trace(trace.style, places, up(0.0), right - left))

    below = bottom + 24
    if plot.y_label:
        parts.append(svg.label(plot.y_label, language, 2, 8, "start", fill=svg.MUTED))
    if plot.x_label:
        middle = (left + right) / 2
        parts.append(svg.label(plot.x_label, language, middle, below + 7, "middle", fill=svg.MUTED))
        below += svg.LINE_HEIGHT
    entries = [(trace.label, _sample(trace.style)) for trace, _, _ in traces if trace.label]
    legend, height = svg.legend(entries, language, below, width)
    return svg.picture(plot.title, language, width, below + height, [*parts, *legend])


def _x_range(values: list[FloatArray]) -> tuple[float, float]:
    first, last = min(x.min() for x in values), max(x.max() for x in values)
    return span(first, last) if first < last else span(first - 1, last + 1)


def _y_range(values: list[FloatArray], *, with_zero: bool) -> tuple[float, float]:
    """The values' range with a margin. A range that starts at zero has none below."""
    ends = [float(end) for y in values for end in (y.min(), y.max())] + [0.0] * with_zero
    low, high = span(min(ends), max(ends))
    margin = (high - low) * 0.05
    return low - margin if low else low, high + margin


def _trace(
    style: TraceStyle, places: list[tuple[float, float]], zero: float, room: float = svg.WIDE
) -> Markup:
    """One path through the places. Stems stand on the height `zero`, and share the `room`."""
    colour, width = STROKES[style]
    more = {"stroke_linejoin": "round"}
    if style == "stems":
        width = min(width, 0.65 * room / len(places))
        path = "".join(f"M{x:.1f} {zero:.1f}V{y:.1f}" for x, y in places)
    elif style == "marks":
        path = "".join(f"M{x - 3:.1f} {y - 3:.1f}l6 6m0-6l-6 6" for x, y in places)
    elif style == "points" or len(places) == 1:
        path = "".join(f"M{x:.1f} {y:.1f}h.01" for x, y in places)
        width, more = STROKES["points"][1], {"stroke_linecap": "round"}
    else:
        path = "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in places)
        if style == "dashed":
            more["stroke_dasharray"] = "5 4"
    return svg.element("path", d=path, fill="none", stroke=colour, stroke_width=width, **more)


def _sample(style: TraceStyle) -> Markup:
    """A small piece of a trace for the legend, drawn about the origin."""
    if style == "stems":
        return _trace(style, [(0, -5)], 5)
    return _trace(style, [(0, 0)] if style in ("points", "marks") else [(-11, 0), (11, 0)], 0)
