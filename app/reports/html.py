"""A report as HTML: a fragment for a page of the console, or one file that needs nothing else."""

import base64
import hashlib
import re
from collections.abc import Sequence
from functools import cache

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from app.reports.assets import STATIC, TEMPLATES
from app.reports.blocks import Block, Report
from app.reports.layout import direction, lay_out, lay_out_block
from core.common.messages import Language

_templates = Environment(
    loader=FileSystemLoader(TEMPLATES),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)


def fragment(report: Report, language: Language, *, heading: bool = True) -> Markup:
    """One `article`, with no script or inline style. It needs `report.css` and `fonts.css`."""
    page = lay_out(report, language)
    return Markup(_templates.get_template("report.html").render(page, heading=heading))


def blocks_fragment(blocks: Sequence[Block], language: Language) -> Markup:
    """Building blocks on their own, in the manner of a report."""
    section = {"title": None, "blocks": [lay_out_block(block, language) for block in blocks]}
    page = {"language": language, "direction": direction(language), "sections": [section]}
    return Markup(_templates.get_template("report.html").render(page, heading=False))


def render_html(report: Report, language: Language) -> bytes:
    page = _templates.get_template("page.html").render(
        lay_out(report, language),
        heading=True,
        styles=Markup(_styles()),
        policy=content_security_policy(),
    )
    return page.encode()


@cache
def content_security_policy() -> str:
    """A policy that allows the file's own stylesheet and fonts, and nothing else."""
    digest = base64.b64encode(hashlib.sha256(_styles().encode()).digest()).decode()
    return (
        f"default-src 'none'; style-src 'sha256-{digest}'; font-src data:; "
        "base-uri 'none'; form-action 'none'"
    )


@cache
def _styles() -> str:
    def embed(link: re.Match[str]) -> str:
        font = base64.b64encode((STATIC / link[1]).read_bytes()).decode()
        return f'url("data:font/woff2;base64,{font}")'

    sheets = ((STATIC / name).read_text(encoding="utf-8") for name in ("fonts.css", "report.css"))
    return re.sub(r'url\("([\w.-]+)"\)', embed, "".join(sheets))
