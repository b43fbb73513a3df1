"""Whole lists, where the API gives one page at a time."""

from collections import Counter
from collections.abc import Callable
from typing import TypeVar

from app.access.caller import Caller
from app.access.insurers import list_insurers
from app.console.page_request import PageRequest
from app.database.paging import Page, Paging
from app.reports.values import Cell
from app.service import Service

ItemT = TypeVar("ItemT")


def every(
    request: PageRequest, listing: Callable[[Service, Caller, Paging], Page[ItemT]]
) -> list[ItemT]:
    """The items of all the pages of a list."""
    items: list[ItemT] = []
    cursor = None
    while True:
        page = listing(request.service, request.caller, Paging(cursor=cursor, limit=1000))
        items += page.items
        if not (cursor := page.next_cursor):
            return items


def insurer_choices(request: PageRequest, *, only_active: bool = False) -> dict[str, Cell]:
    """The insurers' names by code, sorted in the page's language. A shared name gets its code."""
    found = [each for each in every(request, list_insurers) if each.active or not only_active]
    names = {each.code: each.title[request.language] for each in found}
    shared = {name for name, uses in Counter(names.values()).items() if uses > 1}
    return {
        code: f"{name} ({code})" if name in shared else name
        for code, name in sorted(names.items(), key=lambda item: item[1].casefold())
    }
