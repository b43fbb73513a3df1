"""The capital calculations and reading a balance sheet, beside plain baselines.

Run with ``python -m benchmarks.capital``. Times are CPU time, the best of several rounds.
Arguments are the commits to compare a solvency run with: by default, release 1.0.0.
"""

import io
import json
import sys
import time
import timeit
import tracemalloc
from collections.abc import Callable
from decimal import Decimal
from functools import partial

import openpyxl

from app.balance_sheets import read_balance_sheet, template
from app.examples import example_balance_sheet
from benchmarks.earlier_engine import compare_with
from core.capital import (
    BalanceSheet,
    Derivation,
    SolvencySpec,
    SubmissionSpec,
    WhatIfSpec,
    builtin_rulebooks,
    calculate_solvency,
    check_submission,
    derive_rulebook,
    impact_study,
    what_if,
)

RULEBOOK = builtin_rulebooks()[0]
DOCUMENT = example_balance_sheet()
SHEET = SolvencySpec.model_validate(DOCUMENT)


def milliseconds(work: Callable[[], object], number: int) -> float:
    return 1000 * min(timeit.repeat(work, timer=time.process_time, number=number)) / number


def calculations() -> None:
    wrong = SubmissionSpec.model_validate({"balance_sheet": DOCUMENT, "declared": {"smr": 1.151}})
    shocks = WhatIfSpec.model_validate(
        {"balance_sheet": DOCUMENT, "scenarios": [{"equity_fall": 0.4}]}
    )
    body = json.dumps(DOCUMENT)
    parsing = milliseconds(
        lambda: SolvencySpec.model_validate(json.loads(body, parse_float=Decimal)), 200
    )
    print("| Calculation | ms | Times parsing the request |\n|---|---|---|")
    for name, work, number in (
        ("Solvency, with workings", partial(calculate_solvency, SHEET, RULEBOOK), 200),
        ("A check that finds a cause", partial(check_submission, wrong, RULEBOOK), 50),
        ("What-if, with four reverse stresses", partial(what_if, shocks, RULEBOOK), 10),
    ):
        took = milliseconds(work, number)
        print(f"| {name} | {took:.2f} | {took / parsing:.1f} |")


def impact() -> None:
    factors = {"equities": {"value": 0.864}}
    derivation = {"id": "b", "version": "1", "effective_from": "1403-01-01", "factors": factors}
    dearer = derive_rulebook(RULEBOOK, Derivation.model_validate(derivation)).rulebook
    print("\n| Impact study, sheets | ms | ms a sheet |\n|---|---|---|")
    for count in (100, 1_000, 10_000):
        sheets = {
            str(n): BalanceSheet.model_validate(
                DOCUMENT | {"exposures": DOCUMENT["exposures"] | {"equities": 100_000 * n // count}}
            )
            for n in range(count)
        }
        took = milliseconds(partial(impact_study, sheets, RULEBOOK, dearer), 1)
        print(f"| {count:,} | {took:,.0f} | {took / count:.3f} |")


def reading() -> None:
    print("\n| Template, rows | ms | Peak MB | Times openpyxl's loading |\n|---|---|---|---|")
    for rows in (80, 800):
        workbook = openpyxl.load_workbook(io.BytesIO(template(RULEBOOK, "fa", SHEET)))
        for row in range(workbook.active.max_row, rows):
            workbook.active.append(["remark", f"A remark in row {row}, which is not read"])
        workbook.save(saved := io.BytesIO())
        read = partial(read_balance_sheet, saved.getvalue())
        took, peer = milliseconds(read, 3), milliseconds(partial(openpyxl.load_workbook, saved), 3)
        tracemalloc.start()
        read()
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"| {rows} | {took:.0f} | {peak:.1f} | {took / peer:.1f} |")


if __name__ == "__main__":
    calculations()
    compare_with(sys.argv[1:] or ["f6532f6"])
    impact()
    reading()
