"""Pages from templates. A template prints words, figures and dates in its page's language."""

import re
from collections.abc import Callable
from datetime import date
from functools import cache
from pathlib import Path
from urllib.parse import quote, urlencode

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from app.access.caller import insurer_of
from app.console import browser, words
from app.filings.periods import tehran_date
from app.names import choice_label, field_label, in_words
from app.problems import Problem
from app.reports import values
from app.reports.html import blocks_fragment
from app.reports.layout import direction
from app.reports.money import in_unit, level_mark
from app.reports.warnings import heaviest_first, weight_mark
from app.reports.words import pair
from app.runs.registry import KINDS
from core import __version__
from core.common import Text
from core.common.messages import Language, text

_FOR_PROGRAMS = ("/v1", "/metrics", "/health", "/openapi.json")
_HELPERS: tuple[Callable[..., object], ...] = (
    *(text, pair, words.say, words.filing_word, words.kind_note, choice_label, field_label),
    *(words.period_name, words.series_name, words.state_name, words.who_name),
    *(words.state_mark, level_mark, weight_mark, heaviest_first),
    *(values.count, values.ratio, values.percent, values.rate, values.number, in_unit),
    *(insurer_of, tehran_date),
)
"""The functions that every template can call by name."""
_PERSIAN = re.compile("[\u0600-\u06ff]+(?:[ \u200c()-]+[\u0600-\u06ff]+)*")
_QUOTED_NAME = re.compile(r"`([\w.]+)`")


@cache
def _templates(language: Language) -> Environment:
    def in_order(words: str) -> str:
        """In an English sentence, a Persian name would pull the figures after it to its left."""
        return _PERSIAN.sub("\u2068\\g<0>\u2069", words) if language == "en" else words

    def printed(value: object) -> object:
        match value:
            case values.Mark(tone=tone):
                return Markup('<span class="mark {}">{}</span>').format(tone, printed(value.words))
            case Text():
                return in_order(values.show(value, language))
            case values.Figure() | date():
                return Markup('<bdi dir="ltr">{}</bdi>').format(values.plain_text(value, language))
        return values.ABSENT if value is None else value

    def message(said: Text) -> Markup:
        safe = str(escape(in_order(in_words(values.show(said, language), language))))
        return Markup(_QUOTED_NAME.sub(r"<code>\1</code>", safe))

    templates = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=printed,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.globals |= {helper.__name__: helper for helper in _HELPERS} | {
        "all_kinds": KINDS,
        "insurer_names": {},  # an error's page cannot ask the database
        "message": message,
        "language": language,
        "direction": direction(language),
        "version": __version__,
        "show": lambda cell: values.show(cell, language),
        "blocks": lambda *blocks: blocks_fragment(blocks, language),
    }
    templates.tests |= {"prefixed": str.startswith, "suffixed": str.endswith}
    return templates


def address(request: Request, **changes: object) -> str:
    """This page's own address, with some of its query changed."""
    query = {name: value for name, value in request.query_params.items() if name != "lang"}
    return f"{quote(request.scope['path'])}?{urlencode(query | changes)}".removesuffix("?")


def render(request: Request, template: str, status: int = 200, /, **context: object) -> Response:
    page = _templates(browser.language_of(request)).get_template(f"{template}.html")
    content = page.render(
        context,
        who=request.scope.get("caller"),
        token=browser.form_token(request),
        path=request.scope["path"],
        posted=request.method == "POST",
        here=lambda **changes: address(request, **changes),
    )
    return HTMLResponse(content, status)


def wants_page(request: Request) -> bool:
    """Whether a failure is told as a page: at the console, or to a browser that has strayed."""
    browsing = "text/html" in request.headers.get("accept", "")
    return "console" in request.scope or (
        browsing and not request.scope["path"].startswith(_FOR_PROGRAMS)
    )


def error_page(request: Request, problem: Problem, headers: dict[str, str]) -> Response:
    response = render(request, "error", problem.status, problem=problem)
    response.headers.update(headers)
    return browser.finish(request, response)
