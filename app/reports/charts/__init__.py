"""Charts as SVG, shared by HTML, PDF and the console. They carry no style attribute or script."""

from markupsafe import Markup

from app.reports.blocks import Bars, Chart
from app.reports.charts.bars import draw_bars
from app.reports.charts.plots import draw_plot
from app.reports.charts.svg import NARROW, WIDE
from core.common.messages import Language

__all__ = ["NARROW", "draw"]


def draw(chart: Chart, language: Language, width: int = WIDE) -> Markup:
    """The chart for a page or, at the width `NARROW`, laid out anew for a phone."""
    if isinstance(chart, Bars):
        return draw_bars(chart, language, width)
    return draw_plot(chart, language, width)
