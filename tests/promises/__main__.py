"""Bring the promises up to date: `make promises`."""

import sys
import tempfile
from pathlib import Path

from app.database.backup import back_up
from app.database.cluster import Cluster
from core import __version__
from tests.app.harness import running
from tests.promises.baselines import OPENAPI, SURFACE
from tests.promises.history import BACKUPS, make_history


def rewrite(baselines):
    """Write every baseline or, if any promise would break, none."""
    refusals = [
        "\n  ".join((f"{each.path} would break its promises:", *broken))
        for each in baselines
        if (broken := each.broken())
    ]
    if refusals:
        sys.exit("\n".join((*refusals, "Keep them or, if none was released, delete the file.")))
    for each in baselines:
        each.write()
        print(f"Wrote {each.path}")


def write_backup(path):
    if path.exists():
        print(f"Kept {path}: a backup is never overwritten")
        return
    with tempfile.TemporaryDirectory() as folder:
        cluster = Cluster(Path(folder), None)
        cluster.start()
        try:
            url = cluster.url().render_as_string(hide_password=False)
            make_history(url)
            with running(url) as api:
                back_up(api.service.engine, path)
        finally:
            cluster.stop()
    print(f"Wrote {path}")


if __name__ == "__main__":
    rewrite((OPENAPI, SURFACE))
    write_backup(BACKUPS / f"{__version__}.zip")
