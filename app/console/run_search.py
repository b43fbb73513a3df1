"""Finding runs by a few words: a name, a file, a series, an insurer, a reporting date or an id."""

from contextlib import suppress
from typing import Any

from sqlalchemy import ColumnElement, Text, cast, func, or_, select

from app.access.insurers import insurer_names
from app.access.sharing import visible
from app.console.page_request import PageRequest
from app.console.run_list import is_dated
from app.console.tables import run_labels
from app.database.columns import parse_id
from app.reports.values import printable
from app.runs.registry import KINDS
from app.runs.tables import runs
from app.series.tables import series
from core.common import InputError
from core.series.dates import parse_date

_MOST_MATCHED = 200
# Keyboards differ in these, and a half space is often typed as a space.
_FROM, _TO = "يىك\u200c۰۱۲۳۴۵۶۷۸۹", "ییک 0123456789"
_SAME = str.maketrans(_FROM, _TO)


def matching(request: PageRequest, typed: str) -> ColumnElement[bool]:
    words = printable(typed[:100]).strip().translate(_SAME).lower()

    def has_words(*columns: ColumnElement[Any]) -> ColumnElement[bool]:
        folded = func.translate(func.concat_ws(" ", *columns), _FROM, _TO, type_=Text)
        return folded.icontains(words, autoescape=True)

    labelled = select(run_labels.c.run_id).filter_by(owner=request.caller.owner)
    labelled = labelled.where(has_words(run_labels.c.name, run_labels.c.source["name"].astext))
    ways = [runs.c.id == parse_id(words), runs.c.id.in_(labelled)]

    named = has_words(series.c.name, series.c.summary["filename"].astext)
    query = select(series.c.id).where(visible(series, request.caller), named)
    with request.service.engine.connect() as connection:
        ids = connection.scalars(query.order_by(series.c.id.desc()).limit(_MOST_MATCHED)).all()
    if ids:
        ways.append(cast(runs.c.inputs, Text).regexp_match("|".join(map(str, ids))))

    # As a stored request spells them. Only the kinds with small requests are searched so.
    parts = [
        f'"insurer":"{code}"'
        for code, name in insurer_names(request.service, request.caller).items()
        if words in f"{code} {name.en} {name.fa}".translate(_SAME).lower()
    ][:_MOST_MATCHED]
    with suppress(InputError):
        parts.append(f'"reporting_date":"{parse_date(words)}"')
    if parts:
        dated = runs.c.kind.in_([name for name, kind in KINDS.items() if is_dated(kind)])
        stored = cast(runs.c.request, Text)
        ways.append(dated & or_(*(stored.contains(part, autoescape=True) for part in parts)))
    return or_(*ways)
