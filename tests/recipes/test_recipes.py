"""The recipes of docs/architecture.md, followed in a copy of the source.

The copy stands for a later release. It has a new kind of run, a new VaR method, new optional fields
and a new edition of a shipped rulebook, and it is started on what release 1.0.0 stored.
"""

import re
import shutil
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.database.backup import restore
from app.database.connection import open_database
from app.examples import example_balance_sheet, example_series
from app.settings import Settings
from core.volatility.compiled.jit import cache_folder
from tests.app.console_user import User
from tests.app.harness import WAIT, Api
from tests.app.report_readers import Page
from tests.app.supervised import codes, ok
from tests.processes import ROOT, serve
from tests.promises.history import INSURER, KEYS, holder
from tests.promises.test_retries import RETRIES, SENT, assert_every_retry_finds_its_first

NEW_FIELDS = {
    "core/capital/sheet.py": ("BalanceSheet", "LineFigures"),
    "core/capital/checks.py": ("SubmissionSpec", "Tolerance"),
    "core/capital/rulebook.py": ("Rulebook",),
    "core/capital/rules.py": ("Item", "Plausibility"),
    "core/series/selection.py": ("Selection",),
    "core/var/interface.py": ("BaseMethod",),
    "app/supervision/models.py": ("NewFiling",),
}
NEW_LABEL = "Listed shares"


def edit(path, pattern, replacement):
    edited, count = re.subn(pattern, replacement, path.read_text(encoding="utf-8"), count=1)
    assert count, f"{path} has no {pattern}"
    path.write_text(edited, encoding="utf-8")


def write_later_release(root):
    without_caches = shutil.ignore_patterns("__pycache__")
    for package in ("app", "core", "migrations"):
        shutil.copytree(ROOT / package, root / package, ignore=without_caches)
    added = Path(__file__).with_name("added")
    shutil.copytree(added, root, ignore=without_caches, dirs_exist_ok=True)

    import_laplace = "from core.var.methods.laplace import Laplace\n"
    edit(
        root / "core/var/methods/__init__.py",
        r"Method = Annotated\[",
        rf"{import_laplace}\g<0>Laplace |",
    )

    for path, models in NEW_FIELDS.items():
        for model in models:
            edit(root / path, rf"class {model}\(.*\):\n", r"\g<0>    added_later: int = 12\n")

    latest = root / "core/capital/rulebooks/ir-69.toml"
    (earlier := latest.with_name("earlier")).mkdir(exist_ok=True)
    shutil.copy(latest, earlier / f"ir-69.{len(list(earlier.glob('ir-69.*'))) + 1}.toml")
    edit(latest, r'(?s)(\[\[risks\]\].*?en = )"Equities"', rf'\1"{NEW_LABEL}"')
    edit(latest, 'title.en = "', f'title.en = "{NEW_LABEL} ')  # a report takes it from the rulebook
    new_check = '[[limits]]\npart = ["exposures.equities"]\nwhole = ["assets.cash"]\n'
    edit(latest, r"\Z", f"\n{new_check}")


@pytest.fixture(scope="module")
def later(tmp_path_factory, new_database):
    write_later_release(root := tmp_path_factory.mktemp("later"))
    with open_database(Settings(database_url=(url := new_database()))) as engine:
        restore(engine, RETRIES)
    with ExitStack() as stack:
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        patch.setenv("NUMBA_CACHE_DIR", str(cache_folder().parent))  # so that it need not compile
        limits = {"max_observations": 700, "requests_per_second": 1e6}
        server = stack.enter_context(serve(cwd=root, database_url=url, **limits))
        yield Api(None, server.url, stack)


@pytest.fixture
def insurer(later):
    return holder(later, INSURER)


@pytest.fixture
def series_page(later, insurer):
    user = User(later)
    user.open("/").send("key", {"key": KEYS[INSURER]})
    stored = ok(insurer.post("/v1/series", json=example_series()), 201)
    return user.open(f"/series/{stored['id']}")


def test_a_kind_is_one_module_beside_its_function(later, insurer):
    prices = {"values": [100, 120, 90, 110, 60, 130], "name": "Invented"}
    run = insurer.calculate("drawdowns", {"series": prices})

    assert run["result"] == {"fall": approx(0.5)}
    assert ok(insurer.post(f"/v1/runs/{run['id']}/replay"), 201)["agrees"]
    report = Page(insurer.get(f"/v1/runs/{run['id']}/report").content)
    assert {"Largest drawdown", "50.00%", "Prepared by", "invented-mutual: Invented"} <= {
        *report.texts
    }
    too_long = insurer.post("/v1/drawdowns", json={"series": example_series(701)}).json()
    assert (too_long["code"], too_long["field"]) == ("limit_exceeded", "series.values")
    assert "DrawdownRun" in ok(insurer.get("/openapi.json"))["components"]["schemas"]


def test_a_kinds_form_and_headline_are_in_the_console(series_page):
    prices = np.array(example_series()["values"])
    fall = f"{max(1 - prices / np.maximum.accumulate(prices)):.2%}"

    link = next(link for link in series_page.links if "drawdown" in link)
    assert fall in series_page.user.open(link).send("start").text
    assert fall in series_page.user.open("/runs?kind=drawdown").text


def test_a_var_method_is_one_file_and_its_place_in_the_union(insurer, series_page):
    series, method = example_series(), {"type": "laplace"}
    returns = np.diff(np.log(series["values"]))
    law = stats.laplace(returns.mean(), returns.std(ddof=1) / np.sqrt(2))

    run = insurer.calculate("var", {"series": series, "method": method, "confidence": 0.99})
    assert run["result"]["estimates"][0]["var"] == approx(-law.ppf(0.01))
    study = insurer.calculate("backtests", {"series": series, "methods": [method], "window": 250})
    assert study["result"]["rows"][0]["label"] == "Laplace"

    assert ("option", {"value": "laplace"}) in series_page.elements
    started = series_page.send("start", {"method.type": "laplace"})
    factor = ok(insurer.get(f"/v1{started.path}", headers=WAIT))
    assert factor["result"]["label"] == "Laplace"


def test_retries_are_recognised_after_fields_are_added(later, insurer):
    run = insurer.calculate("solvency", example_balance_sheet())
    assert run["request"]["added_later"] == run["request"]["lines"]["fire"]["added_later"] == 12

    assert_every_retry_finds_its_first(lambda name: holder(later, name))
    sent = next(sent for sent in SENT if sent["key"] == "solvency")
    changed = sent["json"] | {"added_later": 3}
    reused = insurer.post(sent["path"], json=changed, headers={"Idempotency-Key": sent["key"]})
    assert reused.json()["code"] == "idempotency_key_reused"


def test_new_work_takes_the_new_edition(insurer):
    run = insurer.calculate("submission-checks", {"balance_sheet": example_balance_sheet()})
    latest = ok(insurer.get("/v1/rulebooks/ir-69"))
    first = ok(insurer.get("/v1/rulebooks/ir-69?revision=1"))

    assert "inconsistent_exposure" in codes(run["result"]["findings"])
    assert run["result"]["solvency"]["risks"][1]["rows"][0]["label"]["en"] == NEW_LABEL
    assert run["inputs"][0]["hash"] == latest["hash"] != first["hash"]
    assert first["rulebook"]["risks"][1]["rows"][0]["label"]["en"] == "Equities"


@pytest.mark.parametrize(
    "key", ["solvency", "submission_check", "what_if", "risk_factor", "impact_study"]
)
def test_old_runs_keep_their_edition(later, key):
    """The last two were still queued when the release changed."""
    sent = next(sent for sent in SENT if sent["key"] == key)
    client, path = holder(later, sent["holder"]), f"/v1/runs/{sent['id']}"
    run = ok(client.get(path, headers=WAIT))
    again = ok(client.post(f"{path}/replay", headers=WAIT), 201)

    assert (run["status"], again["agrees"]) == ("succeeded", True), again["warnings"]
    assert again["input_hash"] == run["input_hash"]
    report = client.get(f"{path}/report")
    assert report.status_code == 200 and NEW_LABEL not in report.text


def test_an_edition_with_another_figure_stops_the_service(tmp_path):
    write_later_release(tmp_path)
    edit(tmp_path / "core/capital/rulebooks/ir-69.toml", r"0\.283", "0.39")

    with serve("--data-dir", tmp_path / "data", cwd=tmp_path) as server:
        assert server.popen.wait(120) == 2
        assert "may not change risks.market.rows.equities.factor" in server.log
