"""Reading a share's history, at the usual size and ten times it, beside pandas.

Run with ``python -m benchmarks.files``. The prices are simulated and laid out as TSETMC exports
them. pandas is told the format, the columns and the date pattern, and checks nothing; the reader
is told nothing. The second table times the refusal of files past the default limits.
"""

import io
import json
import time
import tracemalloc
import zipfile
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from app.files import DEFAULT_LIMITS
from app.series.reading import read_series
from core.common import InputError

USUAL_ROWS = 4_000
REPEATS = 3
DATE, CLOSE = "<DTYYYYMMDD>", "<CLOSE>"


def simulate_export(rows: int) -> pd.DataFrame:
    generator = np.random.default_rng(69)
    close = np.round(50_000 * np.exp(np.cumsum(generator.normal(0, 0.005, rows))))
    volume = generator.integers(1, 10**7, rows)
    days = pd.date_range(end="2025-03-20", periods=rows).strftime("%Y%m%d").astype(int)
    columns = {"<TICKER>": "Invented", DATE: days, "<FIRST>": close + 1, "<HIGH>": close + 9}
    columns |= {"<LOW>": close - 9, CLOSE: close, "<VALUE>": volume * close, "<VOL>": volume}
    columns |= {"<OPENINT>": volume // 999, "<PER>": "D", "<OPEN>": np.roll(close, 1)}
    return pd.DataFrame(columns | {"<LAST>": close + 2})[::-1]


def as_workbook(frame: pd.DataFrame) -> bytes:
    frame.to_excel(stream := io.BytesIO(), index=False, engine="xlsxwriter")
    return stream.getvalue()


def with_pandas(load: Callable[[io.BytesIO], pd.DataFrame], content: bytes) -> pd.Series:
    frame = load(io.BytesIO(content))
    days = pd.to_datetime(frame[DATE].astype(str), format="%Y%m%d")
    return frame[CLOSE].set_axis(days).sort_index()


def measure(work: Callable[[], object]) -> tuple[float, float]:
    """The least CPU seconds of a few runs, and the megabytes that Python holds at the peak."""
    seconds = []
    for _ in range(REPEATS):
        start = time.process_time()
        work()
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak / 1e6


def compare() -> None:
    cases: list[tuple[str, Callable[[pd.DataFrame], bytes], Callable[..., pd.DataFrame]]] = [
        ("CSV", lambda frame: frame.to_csv(index=False).encode(), pd.read_csv),
        ("JSON", lambda frame: json.dumps(frame.to_dict("records")).encode(), pd.read_json),
        ("xlsx, openpyxl", as_workbook, partial(pd.read_excel, engine="openpyxl")),
        ("xlsx, calamine", as_workbook, partial(pd.read_excel, engine="calamine")),
    ]
    print("| File | Rows | MB | Seconds | Peak MB | pandas seconds | Ratio to pandas |")
    print("|---|---|---|---|---|---|---|")
    for name, save, load in cases:
        for rows in (USUAL_ROWS, 10 * USUAL_ROWS):
            content = save(simulate_export(rows))
            np.testing.assert_array_equal(
                read_series(content).series.values, with_pandas(load, content)
            )
            seconds, peak = measure(partial(read_series, content))
            peer, _ = measure(partial(with_pandas, load, content))
            print(
                f"| {name} | {rows:,} | {len(content) / 1e6:.1f} | {seconds:.2f} | {peak:.0f} "
                f"| {peer:.3f} | {seconds / peer:.1f} |"
            )


def workbook_of(rows: bytes) -> bytes:
    source = zipfile.ZipFile(io.BytesIO(as_workbook(simulate_export(1))))
    sheet = b"<worksheet><sheetData>" + rows + b"</sheetData></worksheet>"
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, sheet if name.endswith("sheet1.xml") else source.read(name))
    return stream.getvalue()


def refuse(content: bytes) -> None:
    try:
        read_series(content)
    except InputError as error:
        if error.code in ("file_too_large", "file_limit_exceeded"):
            return
    raise AssertionError("no limit refused the file")


def refusals() -> None:
    size, cell = DEFAULT_LIMITS.max_bytes, b"<c><v>1</v></c>"
    files: dict[str, Callable[[], bytes]] = {
        "CSV, one byte too many": lambda: b"1" * (size + 1),
        "CSV, 12 million rows": lambda: b"1\n" * (size // 2),
        "CSV, 12 million columns": lambda: b"1," * (size // 2),
        "JSON, 25 million levels": lambda: b"[" * size,
        "JSON, 8 million values": lambda: b"[" + b"[]," * (size // 3 - 1),
        "xlsx, unpacks to 150 MB": lambda: workbook_of(b" " * 150_000_000),
        "xlsx, 5 million cells": lambda: workbook_of((b"<row>" + cell * 50 + b"</row>") * 100_000),
        "xlsx, a million rows": lambda: workbook_of((b"<row>" + cell + b"</row>") * 1_000_000),
        "xlsx, a cell at XFD1048576": lambda: workbook_of(
            b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
        ),
    }
    print("\n| Refused | Seconds | Peak MB |\n|---|---|---|")
    for name, make in files.items():
        seconds, peak = measure(partial(refuse, make()))
        print(f"| {name} | {seconds:.2f} | {peak:.0f} |")


if __name__ == "__main__":
    compare()
    refusals()
