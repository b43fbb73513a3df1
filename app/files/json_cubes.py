"""JSON-stat and SDMX-JSON, in which Eurostat, the OECD and central banks serve their tables.

Both give a value's labels as positions in lists that stand elsewhere in the document.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from core.common import InputError

Node = dict[str, Any]
Cube = tuple[list[str], Iterator[list[object]]]
"""A header, and a row for each value."""


def _label(code: object, name: object) -> str:
    """Such as "DE: Germany". A period has its code alone, so that it can be read as a date."""
    alone = name in (None, code) or str(code)[:4].isdigit()
    return str(code) if alone else f"{code}: {name}"


def _categories(category: Node) -> list[str]:
    names = category.get("label", {})
    index = category.get("index", list(names))
    codes = sorted(index, key=index.get) if isinstance(index, dict) else index  # type: ignore[arg-type]
    return [_label(code, names.get(code)) for code in codes]


def _json_stat(node: Node) -> Cube:
    dimensions = node["dimension"]
    names = node.get("id") or dimensions["id"]
    lists = [_categories(dimensions[name]["category"]) for name in names]

    def labels(place: int) -> Iterator[str]:
        for found in reversed(lists):
            place, at = divmod(place, len(found))
            yield found[at]
        if place:
            raise IndexError("more values than the dimensions have room for")

    values = node["value"]
    pairs = (
        sorted((int(k), v) for k, v in values.items())
        if isinstance(values, dict)
        else enumerate(values)
    )
    return [*names, "value"], ([*list(labels(place))[::-1], value] for place, value in pairs)


def _sdmx(node: Node) -> Cube:
    dimensions = (node.get("structure") or node["structures"][0])["dimensions"]
    (data,) = node["dataSets"]
    series = data.get("series") or {"": data}
    listed: Sequence[Node] = [*dimensions.get("series", ()), *dimensions["observation"]]
    lists = [[_label(v["id"], v.get("name")) for v in one["values"]] for one in listed]

    def rows() -> Iterator[list[object]]:
        for outer, one in series.items():
            found = []
            for inner, (value, *_) in one.get("observations", {}).items():
                places = map(int, f"{outer}:{inner}".strip(":").split(":"))
                found.append((list(places), value))
            # The order of observations means nothing here.
            for at, value in sorted(found, key=lambda pair: _labels(lists, pair[0])):
                yield [*_labels(lists, at), value]

    return [*(one["id"] for one in listed), "value"], rows()


def _labels(lists: Sequence[Sequence[str]], places: Sequence[int]) -> list[str]:
    return [found[at] for found, at in zip(lists, places, strict=True)]


def is_cube(node: Node) -> bool:
    stat = isinstance(node.get("dimension"), dict) and isinstance(node.get("value"), dict | list)
    return stat or ("dataSets" in node and ("structure" in node or "structures" in node))


def cube_rows(node: Node) -> Iterator[Sequence[object]]:
    """The header, and then the rows one by one, so that a limit can stop them."""
    try:
        header, rows = _sdmx(node) if "dataSets" in node else _json_stat(node)
        yield header
        yield from rows
    except (LookupError, TypeError, ValueError, AttributeError, ZeroDivisionError):
        raise InputError("invalid_json-cube") from None
