"""A container's CPU quota, from Linux's control groups of version 1 or 2."""

import math
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

_FILES = (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))


@cache
def cpu_quota(root: Path = Path("/")) -> int | None:
    """The tightest quota on this process, in cores rounded up; None if there is none."""
    quotas = []
    for folder in _groups(root):
        for names in _FILES:
            with suppress(OSError, ValueError):  # no such file, or "max" for no quota
                words = " ".join((folder / name).read_text() for name in names).split()
                allowed, period = map(int, words)
                quotas += [math.ceil(allowed / period)] if allowed > 0 else []
    return min(quotas, default=None)


def _groups(root: Path) -> list[Path]:
    """The folders of its groups and all above them. A container may see its own as the top."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return []
    folders = []
    for _, controllers, path in (line.split(":", 2) for line in lines):
        if not controllers or "cpu" in controllers.split(","):
            own = PurePosixPath(path.lstrip("/"))
            folders += [root / "sys/fs/cgroup" / controllers / each for each in (own, *own.parents)]
    return folders
