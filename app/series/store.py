"""Storing and fetching series. A stored series never changes."""

import hashlib
from typing import Any
from uuid import UUID

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Row, insert, select

from app.access import audit
from app.access.caller import Caller
from app.access.idempotency import Idempotency
from app.access.quota import claim_room
from app.access.sharing import visible, visible_page
from app.database.columns import new_id, now, parse_id
from app.database.paging import Page, Paging, weighed
from app.errors import NotFoundError
from app.fingerprints import stable_dump
from app.hashing import hash_json, hash_upload
from app.limits import Size, check_sizes
from app.series.inputs import SeriesData
from app.series.models import SeriesDetail, SeriesSummary
from app.series.reading import ReadOptions, SeriesFile, read_series
from app.series.tables import series as table
from app.service import Service
from app.weight import weigh
from core.common.models import finite
from core.common.writing import undirected
from core.series import Series, describe

_FLOATS, _DAYS = "<f8", "<M8[D]"
_SECONDS_A_SERIES, _SECONDS_A_STORED_BYTE = 0.003, 2e-7


def upload_series(
    service: Service,
    caller: Caller,
    content: bytes,
    filename: str,
    options: ReadOptions,
    idempotency_key: str | None = None,
) -> SeriesSummary:
    """Read a file, and store its series. A retry gets the first series."""

    def fingerprint() -> str:
        # Of what was sent, as a later release may read the same file better.
        return hash_upload(content, filename, stable_dump(options))

    idempotency = Idempotency(caller, "series", idempotency_key, fingerprint)
    if earlier := idempotency.earlier(service.engine):
        return _summary(service, earlier)
    file = read_series(content, filename, options, service.settings.file_limits)
    return _add(service, caller, idempotency, file.series, file, filename[:255] or None)


def add_series(
    service: Service, caller: Caller, data: SeriesData, idempotency_key: str | None = None
) -> SeriesSummary:
    """Store a series that is written out. A retry gets the first series."""
    idempotency = Idempotency(
        caller, "series", idempotency_key, lambda: hash_json(stable_dump(data))
    )
    if earlier := idempotency.earlier(service.engine):
        return _summary(service, earlier)
    return _add(service, caller, idempotency, data.to_series())


def _add(
    service: Service,
    caller: Caller,
    idempotency: Idempotency,
    series: Series,
    file: SeriesFile | None = None,
    filename: str | None = None,
) -> SeriesSummary:
    size = Size("observations", "file" if file else "values", len(series.values))
    check_sizes([size], service.settings)
    profile = describe(series)
    content = {
        "name": series.name,
        "kind": series.kind,
        "unit": series.unit,
        "periods_per_year": series.periods_per_year,
        "dates": _pack(series.dates, _DAYS),
        "observed": _pack(series.values, _FLOATS),
        "reference_prices": _pack(series.reference_prices, _FLOATS),
    }
    summary = SeriesSummary(
        id=new_id(),
        name=series.name,
        kind=series.kind,
        unit=series.unit,
        filename=filename,
        reading=file.reading if file else None,
        warnings=(*(file.warnings if file else ()), *profile.warnings),
        hash=_hash(content),
        owner=caller.owner,
        created_at=now(),
        **profile.model_dump(),
    )
    row = {"id": summary.id, "owner": summary.owner, "hash": summary.hash, "summary": summary}
    claim_room(service, caller, sum(len(v) for v in content.values() if isinstance(v, bytes)))

    def store() -> UUID:
        connection.execute(insert(table), row | content)
        audit.record(connection, caller, "series.created", summary.id)
        return summary.id

    with service.engine.begin() as connection:
        series_id = idempotency.once(connection, store)
    return summary if series_id == summary.id else _summary(service, series_id)


def _summary(service: Service, series_id: UUID) -> SeriesSummary:
    with service.engine.connect() as connection:
        query = select(table.c.summary).filter_by(id=series_id)
        return SeriesSummary(**connection.execute(query).scalar_one())


def fetch_series(
    service: Service, caller: Caller, series_id: str, field: str | None
) -> tuple[Series, str]:
    """The observations and their hash."""
    row = _row(service, caller, series_id, field)
    return _unpack(row), row.hash


def get_series(service: Service, caller: Caller, series_id: str) -> SeriesDetail:
    row = _row(service, caller, series_id, None)
    series = _unpack(row)
    references = series.reference_prices
    return SeriesDetail(
        dates=None if series.dates is None else series.dates.tolist(),
        values=series.values.tolist(),
        reference_prices=None if references is None else tuple(map(finite, references)),
        **row.summary,
    )


def list_series(service: Service, caller: Caller, paging: Paging) -> Page[SeriesSummary]:
    with service.engine.connect() as connection:
        found = connection.scalars(visible_page(select(table.c.summary), table, caller, paging))
        return paging.page(
            [SeriesSummary(**each) for each in weighed(found)], lambda summary: summary.id
        )


def _row(service: Service, caller: Caller, series_id: str, field: str | None) -> Row[Any]:
    query = select(table).where(table.c.id == parse_id(series_id), visible(table, caller))
    with service.engine.connect() as connection:
        if row := connection.execute(query).first():
            weigh(_SECONDS_A_SERIES + len(row.observed) * _SECONDS_A_STORED_BYTE)
            return row
    raise NotFoundError("not_found-series", field, id=series_id)


def _pack(array: NDArray[Any] | None, layout: str) -> bytes | None:
    return None if array is None else array.astype(layout).tobytes()


def _unpack(row: Row[Any]) -> Series:
    def array(packed: bytes | None, layout: str) -> Any:
        return packed and np.frombuffer(packed, layout).copy()

    return Series(
        values=array(row.observed, _FLOATS),
        kind=row.kind,
        unit=row.unit,
        dates=array(row.dates, _DAYS),
        reference_prices=array(row.reference_prices, _FLOATS),
        periods_per_year=row.periods_per_year,
        name=row.name and undirected(row.name),
    )


def _hash(content: dict[str, Any]) -> str:
    digest = hashlib.sha256()
    for name, value in content.items():
        if name != "name":
            part = value if isinstance(value, bytes) else repr(value).encode()
            digest.update(hashlib.sha256(part).digest())
    return digest.hexdigest()
