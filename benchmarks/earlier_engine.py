"""A solvency run on today's engine and on an earlier commit's, in turns. It needs git."""

import io
import json
import statistics
import subprocess
import sys
import tarfile
import tempfile
from contextlib import ExitStack
from operator import truediv
from pathlib import Path

from app.examples import example_balance_sheet

_ROOT = Path(__file__).parents[1]
_ROUNDS, _TURNS = 3, 150
# For each line that it reads, it prints the CPU time of ten runs: request, calculation and reply.
_RUNNER = """
import sys, time, timeit
from core.capital import SolvencySpec, builtin_rulebooks, calculate_solvency
rulebook, request = builtin_rulebooks()[0], sys.argv[1]
sheet = SolvencySpec.model_validate_json(request)
def whole():
    calculate_solvency(SolvencySpec.model_validate_json(request), rulebook).model_dump_json()
for _ in sys.stdin:
    works = (lambda: calculate_solvency(sheet, rulebook), whole)
    print(*(timeit.timeit(work, timer=time.process_time, number=10) for work in works), flush=True)
"""


def _ratios(earlier: Path) -> list[float]:
    """Today's times over the earlier engine's: the median of the turns."""
    command = [sys.executable, "-c", _RUNNER, json.dumps(example_balance_sheet())]
    pipe = subprocess.PIPE
    with ExitStack() as stack:
        # With `-c`, Python imports from its working directory first.
        runners = [
            stack.enter_context(
                subprocess.Popen(command, cwd=at, stdin=pipe, stdout=pipe, bufsize=0)
            )
            for at in (_ROOT, earlier)
        ]
        times: list[list[list[float]]] = [[], []]
        for _ in range(_TURNS):
            for runner, own in zip(runners, times, strict=True):
                assert runner.stdin
                assert runner.stdout
                runner.stdin.write(b"\n")
                own.append(list(map(float, runner.stdout.readline().split())))
    turns = [list(map(truediv, now, before)) for now, before in zip(*times, strict=True)]
    return [statistics.median(each) for each in zip(*turns, strict=True)]


def compare_with(commits: list[str]) -> None:
    print("\n| Time, over that of commit | Calculation | With request and reply |\n|---|---|---|")
    for commit in commits:
        archive = subprocess.check_output(["git", "archive", commit, "core"], cwd=_ROOT)
        with (
            tempfile.TemporaryDirectory() as folder,
            tarfile.open(fileobj=io.BytesIO(archive)) as tar,
        ):
            tar.extractall(folder, filter="data")
            rounds = [_ratios(Path(folder)) for _ in range(_ROUNDS)]
        cells = (
            f"{statistics.median(each):.2f} ({min(each):.2f} to {max(each):.2f})"
            for each in zip(*rounds, strict=True)
        )
        print(f"| {commit} | {' | '.join(cells)} |")
