"""The few pieces of SVG that charts are made of."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Literal

from markupsafe import Markup, escape

from app.reports.values import Cell, plain_text, show
from core.common import Text
from core.common.messages import Language

WIDE, NARROW = 720, 300
LINE_HEIGHT = 18
INK, MUTED, GRID = "#1b2430", "#566170", "#dfe3e9"
NAVY, BLUE, GREY, RED = "#1f3a5f", "#7f9cc0", "#8e99a8", "#a8271f"

Anchor = Literal["start", "middle", "end"]

_CHARACTER_WIDTH = {"en": 5.9, "fa": 5.6}
_SAMPLE_WIDTH = 24


def element(name: str, content: str = "", /, **attributes: object) -> Markup:
    """Underscores in attributes' names become hyphens. Content is escaped unless it is markup."""
    written = "".join(
        f' {key.replace("_", "-")}="{escape(_short(value))}"' for key, value in attributes.items()
    )
    return Markup(f"<{name}{written}>{escape(content)}</{name}>")


def _short(value: object) -> object:
    return f"{value:.1f}".removesuffix(".0") if isinstance(value, float) else value


def line(x1: float, y1: float, x2: float, y2: float, colour: str, **more: object) -> Markup:
    return element("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=colour, **more)


def label(
    cell: Cell, language: Language, x: float, y: float, anchor: Anchor, **more: object
) -> Markup:
    """Text whose middle is at height `y`."""
    words = show(cell, language)
    # Not every renderer knows SVG's `direction`, but all know Unicode's isolates.
    directed = f"\u2067{words}\u2069" if language == "fa" else words
    return element("text", directed, x=x, y=y + 4.0, text_anchor=anchor, **more)


def text_width(cell: Cell, language: Language) -> float:
    """An estimate of the text's width, as no font is at hand to measure it with."""
    visible = sum(character.isprintable() for character in plain_text(cell, language))
    return visible * _CHARACTER_WIDTH[language]


def wrapped(cell: Cell, language: Language, room: float) -> list[Cell]:
    """The text in at most three lines that fit the room."""
    if text_width(cell, language) <= room:
        return [cell]
    most = max(int(room / _CHARACTER_WIDTH[language]), 8)
    lines = textwrap.wrap(plain_text(cell, language), most, max_lines=3, placeholder="…")
    return [line if isinstance(cell, str) else Text(en=line, fa=line) for line in lines] or [cell]


def legend(
    entries: Sequence[tuple[Cell, Markup]], language: Language, top: float, room: int
) -> tuple[list[Markup], float]:
    """Each label beside its sample, which is drawn about the origin; and the height it takes."""
    parts, offset, y = [], 0.0, top + LINE_HEIGHT / 2
    persian = language == "fa"
    for cell, sample in entries:
        width = _SAMPLE_WIDTH + text_width(cell, language) + 28
        if offset and offset + width > room:
            offset, y = 0.0, y + LINE_HEIGHT
        middle, start = offset + _SAMPLE_WIDTH / 2 + 2, offset + _SAMPLE_WIDTH + 8
        if persian:
            middle, start = room - middle, room - start
        parts.append(element("g", sample, transform=f"translate({middle:.0f} {y:.0f})"))
        for number, words in enumerate(wrapped(cell, language, room - _SAMPLE_WIDTH - 8)):
            y += LINE_HEIGHT * bool(number)
            parts.append(label(words, language, start, y, "end" if persian else "start"))
        offset += width
    return parts, (y + LINE_HEIGHT / 2 - top if entries else 0.0)


def picture(
    title: Cell, language: Language, width: int, height: float, parts: Iterable[Markup]
) -> Markup:
    return element(
        "svg",
        Markup("").join(parts),
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {width} {height:.0f}",
        role="img",
        aria_label=plain_text(title, language),
        direction="ltr",
        font_family="Vazirmatn, sans-serif",
        font_size=11,
        fill=INK,
    )
