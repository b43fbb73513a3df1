"""A report as PDF. The template is fixed and the report reaches it as JSON, never as markup."""

import json
from functools import cache

import typst

from app.reports.assets import STATIC, TEMPLATES
from app.reports.blocks import Report
from app.reports.layout import lay_out
from core.common.messages import Language


@cache
def _fonts() -> typst.Fonts:
    # Typst's embedded fonts supply the Greek letters and signs that Vazirmatn lacks.
    return typst.Fonts(include_system_fonts=False, font_paths=[STATIC])


def render_pdf(report: Report, language: Language) -> bytes:
    inputs = {"report": json.dumps(lay_out(report, language))}
    content = typst.Compiler(TEMPLATES / "report.typ", font_paths=_fonts()).compile(
        format="pdf", sys_inputs=inputs, timestamp=int(report.made_at.timestamp())
    )
    assert isinstance(content, bytes)
    return content
