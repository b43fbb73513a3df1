"""`tavangar solvency` and `tavangar risk-factor`."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import suppress

import pytest
from typer.testing import CliRunner

from app.balance_sheets import template
from app.cli import cli
from app.examples import example_balance_sheet, example_path, example_series
from core.capital import BalanceSheet
from tests.app.report_readers import HOSTILE, Page, beside, workbook
from tests.core.capital.helpers import INVENTED_PATH, IR69, composite, invented_sheet

SHEET, PRICES = example_path("composite.json"), example_path("index_daily.csv")


def tavangar(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)


def saved(folder, sheet):
    (path := folder / "sheet.json").write_text(json.dumps(sheet))
    return path


def test_solvency_prints_a_table():
    shown = tavangar("solvency", SHEET)
    lines = [" ".join(line.split()) for line in shown.stdout.splitlines()]

    assert (shown.exit_code, shown.stderr) == (0, "")
    assert {"Solvency margin ratio 146.05%", "Market risk (R2) 16,425.86"} <= set(lines)
    assert "۱۴۶٫۰۵٪" in tavangar("solvency", SHEET, "--lang", "fa").stdout


def test_solvency_gives_the_service_s_result_and_input_hash(supervisor):
    ours = json.loads(tavangar("solvency", SHEET, "--factor", "equities=0.39", "--json").stdout)
    sheet = composite({"factor_overrides.equities": {"value": 0.39}})
    theirs = supervisor.calculate("solvency", sheet)

    assert ours.keys() == theirs.keys()
    for same in ("result", "request", "warnings", "input_hash", "inputs"):
        assert ours[same] == theirs[same]


def test_solvency_reads_the_template_and_writes_each_report(tmp_path):
    filled = tmp_path / "filled.xlsx"
    filled.write_bytes(template(IR69, "fa", BalanceSheet.model_validate(example_balance_sheet())))
    html, pdf, xlsx = (tmp_path / f"report.{suffix}" for suffix in ("html", "PDF", "xlsx"))
    done = tavangar(
        "solvency", filled, "--json", "--report", html, "--report", pdf, "--report", xlsx
    )

    assert json.loads(done.stdout)["id"] in Page(html.read_bytes()).texts
    assert pdf.read_bytes().startswith(b"%PDF")
    assert beside(workbook(xlsx.read_bytes(), values=True), "Available capital").value == 76_600


def test_solvency_takes_a_rulebook_s_file(tmp_path):
    done = tavangar(
        "solvency", saved(tmp_path, invented_sheet()), "--rulebook", INVENTED_PATH, "--json"
    )
    assert json.loads(done.stdout)["rulebook"] == json.loads(INVENTED_PATH.read_bytes())["id"]


def test_a_name_is_not_the_terminal_s_markup(tmp_path):
    shown = tavangar("solvency", saved(tmp_path, composite({"insurer": HOSTILE[5]})))
    assert "[bold]x[/bold]" in shown.stdout


def test_every_fault_is_named(tmp_path):
    faulty = saved(tmp_path, composite({"assets.cash": -1, "unit": "euro"}))
    refused = tavangar("solvency", faulty, "--json")

    assert refused.exit_code == 2
    assert "Error at assets.cash:" in refused.stderr
    assert "Error at unit:" in refused.stderr
    assert json.loads(refused.stdout)["status"] == 422


@pytest.mark.parametrize(
    ("arguments", "saying"),
    [
        (["solvency", "absent.json"], "does not exist"),
        (["solvency", SHEET, "--report", "report.docx"], "must end in"),
        (["solvency", SHEET, "--report", "absent/report.pdf"], "does not exist"),
        (["solvency", SHEET, "--factor", "equities"], "NAME=VALUE"),
        (["solvency", SHEET, "--factor", "equities=39"], "factor_overrides.equities.value"),
        (["solvency", SHEET, "--rulebook", "ir-110"], "ir-110"),
        (["solvency", PRICES], "Error"),
        (["risk-factor", SHEET], "Error"),
        (["risk-factor", PRICES, "--confidence", "99"], "looks like a percent"),
        (["risk-factor", PRICES, "--method", "magic"], "method.type"),
        (["risk-factor", PRICES, "--method", "{"], "Error at method"),
        (["risk-factor", PRICES, "--read", "colour=red"], "Error at colour"),
        (["risk-factor", PRICES, "--start", "1403-12-25"], "Error at series"),
    ],
)
def test_bad_input_exits_with_2_and_says_why(arguments, saying):
    refused = tavangar(*arguments)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert saying in refused.stderr


def test_a_report_never_overwrites_the_input(tmp_path):
    path = shutil.copyfile(SHEET, tmp_path / "sheet.xlsx")
    assert tavangar("solvency", path, "--report", path).exit_code == 2
    assert path.read_bytes() == SHEET.read_bytes()


def test_risk_factor_gives_the_service_s_result(supervisor, tmp_path):
    series, report = example_series(), tmp_path / "factor.html"
    options = ["--method", "ewma", "--start", series["dates"][0], "--set", "paths=1000"]
    ours = json.loads(
        tavangar("risk-factor", PRICES, *options, "--json", "--report", report).stdout
    )
    body = {"series": series, "method": {"type": "ewma"}, "paths": 1000}
    factor = supervisor.calculate("risk-factors", body)["result"]["factor"]

    assert ours["result"]["factor"] == pytest.approx(factor, rel=1e-12)
    assert Page(report.read_bytes()).after("One-year risk factor") == f"{factor:.2%}"
    shown = tavangar("risk-factor", PRICES, *options)
    assert f"{factor:.2%}" in shown.stdout
    assert shown.stderr == "Read 2,000 values from column close.\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_the_progress_bar_and_no_database_is_needed(tmp_path):
    screen, terminal = os.openpty()
    settings = {"TERM": "xterm", "TAVANGAR_DATA_DIR": str(tmp_path / "data")}
    command = [sys.executable, "-m", "app", "solvency", SHEET, "--json"]
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | settings, check=True
    )
    os.close(terminal)
    seen = b""
    with os.fdopen(screen, "rb", buffering=0) as shown, suppress(OSError):
        while chunk := shown.read(4096):
            seen += chunk

    assert b"Compute the solvency ratio" in seen
    assert json.loads(done.stdout)["result"]["level"] == 1
    assert not (tmp_path / "data").exists()
