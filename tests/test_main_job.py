"""A price file and a balance sheet in, a stored ratio out, on a real server that is restarted."""

import json

import pytest

from app.examples import example_balance_sheet, example_path
from tests.main_job import do_main_job
from tests.processes import serve


def survives_a_restart(data_dir, prices, sheet):
    with serve("--open", "--data-dir", data_dir) as server:
        series, runs = do_main_job(server.client, prices, sheet)
    with serve("--open", "--no-worker", "--data-dir", data_dir) as server:
        assert [server.client.get(f"/v1/runs/{run['id']}").json() for run in runs] == runs
        assert server.client.get("/v1/series").json()["items"] == [series]
    return series, runs


def test_on_the_examples(tmp_path):
    series, _ = survives_a_restart(
        tmp_path, example_path("index_daily.csv"), example_balance_sheet()
    )
    assert (series["observations"], series["last_date_jalali"]) == (2000, "1403-12-29")


def test_on_tepix(tmp_path, shared_data):
    sheet = json.loads((shared_data / "insurers/composite.json").read_bytes())

    series, runs = survives_a_restart(tmp_path, shared_data / "market/tepix_daily.csv", sheet)

    assert (series["first_date"], series["periods_per_year"]) == ("2008-12-04", 241)
    var = [run["result"]["estimates"][1]["var"] for run in runs[:3]]
    assert var == pytest.approx([0.02321276, 0.02986296, 0.03278591], abs=5e-9)
    assert [row["exceptions"] for row in runs[4]["result"]["rows"][:3]] == [76, 51, 32]
