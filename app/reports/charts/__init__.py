"""Charts as SVG, shared by HTML, PDF and the console. They carry no style attribute or script."""

from markupsafe import Markup

from app.reports.blocks import Bars, Chart
from app.reports.charts.bars import draw_bars
from app.reports.charts.plots import draw_plot
from core.common.messages import Language

__all__ = ["draw"]


def draw(chart: Chart, language: Language) -> Markup:
    return draw_bars(chart, language) if isinstance(chart, Bars) else draw_plot(chart, language)
