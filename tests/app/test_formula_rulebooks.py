"""Rulebooks with formulas, through the API, the command line, the files and the console."""

import json
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from app.balance_sheets import read_balance_sheet, template
from app.cli import cli
from app.examples import example_path
from app.files.toml_text import read_toml
from app.inputs import RunInputs
from app.reports.download import RENDERERS
from core.capital import BalanceSheet, Declared, SubmissionSpec
from core.capital.rulebook import SHIPPED_FOLDER
from core.capital.sheet import stated_amounts
from tests.app.console_user import User
from tests.app.harness import running
from tests.app.report_readers import HOSTILE, Page, solvency_report
from tests.app.supervised import codes, filing, ok, publish, refusal
from tests.core.capital.formula_helpers import (
    REGIMES,
    formula_document,
    formula_rulebook,
    formula_sheet,
    regime,
    regime_sheet,
)
from tests.core.capital.helpers import composite, refused

TOML = {"Content-Type": "application/toml"}
US = REGIMES[1]
US_TEXT = example_path(f"{US}.toml").read_text("utf-8")


@pytest.fixture(scope="module")
def api(new_database):
    """A service of its own, with the three regimes published for every date since 1395."""
    with running(new_database()) as own:
        supervisor = own.client("supervisor")
        for name in REGIMES:
            content = example_path(f"{name}.toml").read_bytes()
            ok(supervisor.post("/v1/rulebooks", content=content, headers=TOML), 201)
            ok(
                supervisor.post(
                    f"/v1/rulebooks/{name}/publish", json={"effective_from": "1395-01-01"}
                )
            )
        yield own


@pytest.mark.parametrize("name", REGIMES)
def test_a_regime_gives_its_worked_example_through_the_api_and_the_command(name, insurer, tmp_path):
    example = regime(name).examples[0]
    sheet = example.sheet.model_dump(mode="json") | {"rulebook": name}
    run = ok(insurer.post("/v1/solvency", json=sheet), 201)

    runner = CliRunner()
    assert runner.invoke(cli, ["examples", str(tmp_path)]).exit_code == 0
    assert json.loads((tmp_path / f"{name}-sheet.json").read_bytes())["rulebook"] == name
    (tmp_path / "sheet.json").write_text(json.dumps(sheet))
    files = [str(tmp_path / "sheet.json"), "--rulebook", str(tmp_path / f"{name}.toml")]
    printed = json.loads(runner.invoke(cli, ["solvency", *files, "--json"]).stdout)

    assert printed["result"] == run["result"]
    compared = example.expected.keys() & run["result"].keys()
    assert len(compared) > 1
    for figure in compared:
        expected = pytest.approx(float(example.expected[figure]), rel=float(example.tolerance))
        assert float(run["result"][figure]) == expected
    assert ok(insurer.post(f"/v1/runs/{run['id']}/replay"), 201)["agrees"]


def test_a_published_regime_governs_no_date_and_takes_no_filing(insurer):
    assert ok(insurer.post("/v1/solvency", json=composite()), 201)["result"]["rulebook"] == "ir-69"
    reply = insurer.post("/v1/filings", json=filing(regime_sheet(US)))
    assert refusal(reply) == (422, "not_for_filing", "balance_sheet.rulebook")


def test_toml_and_json_as_a_body_or_a_file_are_the_same_draft(supervisor):
    text = US_TEXT.replace(US, "same").replace('"2018-12-31"', "1397-10-10")
    first = ok(supervisor.post("/v1/rulebooks", content=text, headers=TOML), 201)
    assert first["effective_from"] == "2018-12-31"
    for sent in (
        {"json": first["rulebook"]},
        {"files": {"file": ("a.txt", text.replace("\n", "\r\n").encode("utf-16"))}},
        {"files": {"file": ("a.toml", json.dumps(first["rulebook"]))}},
    ):
        assert ok(supervisor.post("/v1/rulebooks", **sent), 201) == first


@pytest.mark.parametrize(
    ("old", "new", "code", "field"),
    [
        ("value = 0.5,", "value = 0.4,", "example_differs", "examples.0.expected.required_capital"),
        ("equity^2", "equty^2", "unknown_item", "quantities.after_covariance.formula"),
        ("equity^2", "equity^^2", "invalid_formula", "quantities.after_covariance.formula"),
        ("equity^2", "operational", "circular_formula", "quantities.after_covariance.formula"),
        ("r0 = 6", "r0 = -6", "negative_amount", "examples.0.sheet.exposures.r0"),
        ("value = 0.5,", "value = nan,", "invalid_toml", "parameters.control_share.value"),
        ('"exposures.r0"', "exposures.r0", "invalid_toml", None),
        (
            "minimum_smr = 0.7",
            "minimum_smr = 0.7\nrequired_capital = '1'",
            "unknown_field",
            "levels.3.required_capital",
        ),
    ],
)
def test_a_faulty_rulebook_is_refused_with_its_place(supervisor, old, new, code, field):
    for path in ("/v1/rulebooks/validate", "/v1/rulebooks"):
        reply = supervisor.post(path, content=US_TEXT.replace(old, new), headers=TOML)
        assert refusal(reply) == (422, code, field)


def test_other_bodies_and_other_roles_are_refused(supervisor, insurer):
    assert insurer.post("/v1/rulebooks", content="=", headers=TOML).status_code == 403
    assert supervisor.post("/v1/rulebooks", data={"a": "b"}).status_code == 415
    large = supervisor.post("/v1/rulebooks", content=b"#" * 1_000_001, headers=TOML)
    assert large.json()["code"] == "file_too_large"
    reply = supervisor.post("/v1/rulebooks", files={"file": US_TEXT.encode()}, data={"id": "x"})
    assert refusal(reply) == (422, "unknown_field", "id")


@pytest.mark.parametrize(
    ("text", "saying"),
    [
        ("a = 1\n\nb = 1405-02-31\n", "line 3, near 'b = 1405-02-31'"),
        ("a = 1\na = 2", "line 2"),
        ('a = """never closed\n\n', "line 1"),
        ("a" + ".a" * 100_000 + " = 1", "nested"),
        ("a = " + "[" * 100_000, "nested"),
        ("a = " + "9" * 5000, "ordinary size"),
        ("a = 0x" + "f" * 5000, "ordinary size"),
        ("a = 1e99999999999999999999", "ordinary size"),
        ('"\\u0000" = 1', "zero character"),
    ],
    ids=range(9),
)
def test_faulty_toml_is_refused(text, saying):
    with refused("invalid_toml", saying=saying):
        read_toml(text.encode())


def test_the_command_refuses_a_rulebook_whose_example_fails(tmp_path):
    (tmp_path / "rules.toml").write_text(US_TEXT.replace("level = 2 }", "level = 1 }"), "utf-8")
    files = [str(example_path(f"{US}-sheet.json")), "--rulebook", str(tmp_path / "rules.toml")]
    done = CliRunner().invoke(cli, ["solvency", *files])
    assert (done.exit_code, "examples.1.expected.level" in done.stderr) == (2, True)


def test_the_command_warns_of_a_risk_that_the_formula_leaves_out(tmp_path):
    document = formula_document({"required_capital": "max(basic, floor)"})
    for name, content in (("rules", document), ("sheet", formula_sheet())):
        (tmp_path / name).write_text(json.dumps(content))
    files = [str(tmp_path / "sheet"), "--rulebook", str(tmp_path / "rules")]
    done = CliRunner().invoke(cli, ["solvency", *files, "--json"])
    assert "does not use 'Operational risk'" in done.stderr
    assert json.loads(done.stdout)["result"]["level"] == 1


def test_an_insurer_does_not_see_the_example_that_shows_anothers_factor(supervisor, insurer):
    def example(name, **sheet):
        return {"name": name, "sheet": formula_sheet(sheet), "expected": {"level": 1}}

    examples = [example("general"), example("theirs", insurer="careful-mutual")]
    dates = {"effective_from": "1490-01-01", "effective_to": "1490-12-29"}
    publish(supervisor, formula_document({"id": "private", "examples": examples, **dates}))
    shown = ok(insurer.get("/v1/rulebooks/private"))["rulebook"]["examples"]
    assert [each["name"] for each in shown] == ["general"]


@pytest.mark.parametrize("language", ["en", "fa"])
@pytest.mark.parametrize("name", [*REGIMES, None])
def test_the_template_follows_the_rulebook_and_reads_back(name, language):
    rulebook = regime(name) if name else formula_rulebook()
    sheet = BalanceSheet(**(regime_sheet(name) if name else formula_sheet()))
    charges = {risk.code: 7 for risk in rulebook.risks}
    content = template(rulebook, language, sheet, Declared(charges=charges))

    body, warnings = read_balance_sheet(
        content, {}, RunInputs(rulebooks=[rulebook]), SubmissionSpec
    )
    read = SubmissionSpec.model_validate(body)
    assert stated_amounts(read.balance_sheet) == stated_amounts(sheet)
    assert (read.declared.charges, warnings) == (charges, [])


def test_the_consoles_form_follows_the_rulebook(api, insurer):
    page = User(api, insurer).open("/balance-sheet")
    page = page.send("compute", {"rulebook": US, "reporting_date": "1403/12/30", "unit": "rial"})
    assert "fixed_asset_revaluation_surplus" not in page.form("compute").values

    typed = {"assets.all_assets": "300", "exposures.r4": "200"}
    page = page.send("compute", typed | {"factor_overrides.operational_share.value": "20%"})
    assert "250.00%" in page.text


def test_a_report_shows_each_formula_and_keeps_labels_as_text():
    labels = {"en": " ".join(HOSTILE), "fa": "x"}
    rulebook = formula_rulebook(
        {"quantities.blended.label": labels, "parameters.floor.value": 40_000}
    )
    _, report = solvency_report(formula_sheet({"exposures.debt": 0}), rulebook)
    page = Page(RENDERERS["html"](report, "en"))

    assert "script" not in page.tags
    assert page.after("basic = aggregate(main)") == "867.47"  # the root of 752,500
    assert page.after("cover = assets.cash / exposures.debt") == "–"
    assert page.after("Not from any risk's charge") == "4,000.00"
    assert labels["en"] in page.texts
    assert RENDERERS["pdf"](report, "fa").startswith(b"%PDF")


def test_the_manuals_successor_to_regulation_69_validates_and_computes(supervisor):
    manual = (Path(__file__).parents[2] / "docs/rulebooks.md").read_text("utf-8")
    head, exposure, *added = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    base = (SHIPPED_FOLDER / "ir-69.toml").read_text("utf-8")
    base = base[base.index("assets = [") :].replace(
        "exposures = [\n", f"exposures = [\n{exposure}", 1
    )
    text = "\n".join([head, base, *added])

    draft = ok(supervisor.post("/v1/rulebooks", content=text, headers=TOML), 201)
    assert (codes(draft["warnings"]), len(draft["rulebook"]["examples"])) == ([], 1)
    changes = ok(supervisor.get(f"/v1/rulebooks/{draft['id']}/compare?base=ir-69"))["changes"]
    assert {"available_capital", "risks.operational.formula"} <= {each["path"] for each in changes}
