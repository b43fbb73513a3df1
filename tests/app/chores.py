"""`tavangar` with one more kind of run, whose jobs do what a test tells them.

Run as a module. A worker's child process imports it again, and so knows the kind too.
"""

import os
import signal
import sys
import time
from pathlib import Path
from typing import Literal

import numpy as np

from app.calculations.declaration import Calculation, Kind, Split
from app.cli import main
from app.runs import execution
from app.runs.registry import KINDS
from core.common import Model, Result, Text

COMMAND = (sys.executable, "-m", "tests.app.chores")


class Chore(Model):
    folder: str
    name: str = "chore"
    does: Literal["nothing", "wait", "crash", "hog", "spin", "bug"] = "nothing"
    parts: int = 0


class Done(Result):
    pids: tuple[int, ...]


def perform(chore, progress):
    folder = Path(chore.folder)
    with (folder / "starts").open("a") as starts:
        starts.write(f"{chore.name} {os.getpid()}\n")
    progress(0.5)
    if chore.does == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    if chore.does == "spin":
        sum(range(10**12))  # never lets go of the interpreter lock
    if chore.does == "bug":
        raise KeyError("a figure from the request")
    ballast = np.ones(100_000_000 if chore.does == "hog" else 1)
    while chore.does in ("wait", "hog") and not (folder / "go").exists():
        time.sleep(0.02 * ballast[0])
    return os.getpid()


def prepare(chore, inputs):
    split = Split(
        chore.parts,
        lambda part, progress: {"pid": np.array(perform(chore, progress))},
        lambda parts: Done(pids=[int(part["pid"]) for part in parts]),
    )
    return Calculation(
        lambda progress: Done(pids=[perform(chore, progress)]), 1, split if chore.parts else None
    )


if __name__ in ("__main__", "__mp_main__"):
    execution.warm_up = lambda: None  # no chore needs the engine, and loading it takes seconds
    KINDS["chore"] = Kind(
        name="chore",
        path="/chores",
        title=Text(en="Chore", fa="کار"),
        summary="Chore",
        description="For tests.",
        request=Chore,
        result=Done,
        example=dict,
        prepare=prepare,
        report=lambda result, source: [],
    )
if __name__ == "__main__":
    main()
