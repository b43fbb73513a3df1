"""The wheel holds all that the service needs, and runs away from the checkout."""

import subprocess
import sys
import zipfile

from app.examples import example_balance_sheet
from tests.processes import ROOT, serve

PACKAGES = ("app", "core", "migrations")


def test_the_wheel_is_whole_and_serves(tmp_path, monkeypatch):
    build = [
        sys.executable,
        "-m",
        "hatchling",
        "build",
        "--target=wheel",
        f"--directory={tmp_path}",
    ]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site packages")
        shipped = {name for name in wheel.namelist() if name.startswith(PACKAGES)}

    files = (path for package in PACKAGES for path in (ROOT / package).rglob("*"))
    sources = (path for path in files if path.is_file() and "__pycache__" not in path.parts)
    assert shipped == {path.relative_to(ROOT).as_posix() for path in sources}

    monkeypatch.setenv("PYTHONPATH", str(site))
    with serve("--open", "--no-worker", "--data-dir", tmp_path / "data", cwd=tmp_path) as server:
        run = server.client.post("/v1/solvency", json=example_balance_sheet())
        report = server.client.get(f"{run.headers['location']}/report?format=pdf&lang=fa")
        assert (run.json()["result"]["level"], report.content[:5]) == (1, b"%PDF-")
        assert server.client.get("/").status_code == server.client.get("/docs").status_code == 200
