"""The docs' examples work as they are written, and their links lead somewhere."""

import json
import os
import re
import subprocess
import sys
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote

import openpyxl
import pytest
import xlsxwriter
from markdown_it import MarkdownIt

from app.examples import example_balance_sheet, example_path
from app.problems import validate
from app.runs.registry import KINDS
from app.supervision.models import NewFiling
from core.capital.rules import Correlations
from core.common.messages import CATALOGUE
from tests.app.harness import running
from tests.processes import ROOT, environment

PAGES = [
    "README.md",
    *sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/**/*.md")),
]
SOME_ID = "01890000-0000-7000-8000-000000000000"

# What each JSON block of a page is, in order: a kind's request, or another model.
JSON_BLOCKS = {
    "docs/api.md": [None],
    "docs/checks.md": ["submission_check", "what_if"],
    "docs/methods/backtests.md": ["backtest", "coverage_test"],
    "docs/methods/risk-factor.md": ["risk_factor", "solvency", "alm_factor"],
    "docs/methods/stress.md": ["stress_test", "solvency"],
    "docs/methods/var.md": ["var"],
    "docs/methods/volatility.md": ["fit"],
    "docs/regulation.md": ["solvency"],
    "docs/rulebooks.md": [Correlations],
    "docs/supervision.md": [NewFiling],
}


def tokens(page):
    return MarkdownIt().enable("table").parse((ROOT / page).read_text(encoding="utf-8"))


def blocks(page, *languages):
    return [token for token in tokens(page) if token.type == "fence" and token.info in languages]


def having(language):
    return [page for page in PAGES if blocks(page, language)]


def anchors(page):
    """As GitHub makes them."""
    parsed = tokens(page)
    titles = [parsed[at + 1] for at, token in enumerate(parsed) if token.type == "heading_open"]
    words = ("".join(part.content for part in title.children) for title in titles)
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in words}


@pytest.mark.parametrize("page", PAGES)
def test_every_relative_link_leads_somewhere(page):
    parts = [part for token in tokens(page) for part in token.children or ()]
    links = [link for part in parts if (link := part.attrs.get("href") or part.attrs.get("src"))]
    broken = []
    for link in (unquote(link) for link in links if "://" not in link):
        name, _, anchor = link.partition("#")
        target = (ROOT / page).parent / name if name else ROOT / page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def is_said(quoted, message):
    """A label is quoted whole. In part of a message, `…` stands for the rest."""
    return re.fullmatch(".*".join(map(re.escape, quoted.split("…"))), message)


@pytest.mark.parametrize(
    ("page", "quote"), [("docs/guide-fa.md", "«(.*?)»"), ("docs/glossary.md", r"\*\*(.*?)\*\*")]
)
def test_the_persian_pages_quote_the_consoles_own_words(page, quote):
    written = (ROOT / page).read_text(encoding="utf-8")
    messages = [entry["fa"] for entry in CATALOGUE.values()]
    messages += [kind.title.fa for kind in KINDS.values()]
    quotes = set(re.findall(quote, written))
    assert len(quotes) > 50
    assert [q for q in sorted(quotes) if not any(is_said(q, each) for each in messages)] == []
    assert not re.search("[يك٠-٩]", written), "Arabic letters or digits in place of Persian ones"


def json_values(text):
    """A block may hold several, and `...` stands for an id or a balance sheet."""
    text = text.replace('{"...": "..."}', json.dumps(example_balance_sheet()))
    text = text.replace('"..."', f'"{SOME_ID}"').strip()
    while text:
        value, end = json.JSONDecoder().raw_decode(text)
        text = text[end:].strip()
        yield value


@pytest.mark.parametrize("page", having("json"))
def test_json_examples_are_valid_requests(page):
    for block, name in zip(blocks(page, "json"), JSON_BLOCKS[page], strict=True):
        for value in json_values(block.content) if name else ():
            model = KINDS[name].request if name in KINDS else name
            validate(model, example_balance_sheet() | value if name == "solvency" else value)


@pytest.mark.parametrize("page", having("python"))
def test_python_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with xlsxwriter.Workbook("macro.xlsx") as workbook:  # the reader's own file, in files.md
        sheet = workbook.add_worksheet()
        sheet.write_column("A1", ["month", *(f"1403-{month:02}" for month in range(1, 13))])
        sheet.write_column("B1", ["cpi", *range(100, 112)])
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block.content, page, "exec"), names)
        assert capsys.readouterr().out


def shell(script, folder, **settings):
    """Run a script as a reader would, with `tavangar` on the path. Gives what it printed."""
    variables = environment(**settings) | {"no_proxy": "127.0.0.1"}
    variables["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{variables['PATH']}"
    done = subprocess.run(
        ["sh", "-ec", script],
        cwd=folder,
        env=variables,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_walkthrough_prints_what_it_shows(new_database, tmp_path):
    steps = blocks("docs/walkthrough.md", "sh", "text")
    script = "".join(f"{step.content}echo '<end>'\n" for step in steps if step.info == "sh")

    with running(database := new_database(), worker=True) as api:
        script = script.replace("http://127.0.0.1:8000", api.url)
        outputs = iter(shell(script, tmp_path, database_url=database).split("<end>\n"))

    for step in steps:
        if step.info == "sh":
            printed = next(outputs)
        else:  # `...` ends a number that is cut short
            shown = re.escape(step.content).replace(r"\.\.\.", r"\d*")
            assert re.fullmatch(shown, printed), f"line {step.map[0]} should show\n{printed}"
    assert (tmp_path / "tavangar-examples/solvency.pdf").read_bytes().startswith(b"%PDF")


def test_the_command_lines_examples_run(tmp_path):
    printed = shell(
        "".join(step.content for step in blocks("docs/command-line.md", "sh")), tmp_path
    )
    assert "۱۴۶٫۰۵٪" in printed
    assert {path.name for path in tmp_path.glob("*.*")} == {
        "solvency.pdf",
        "solvency.xlsx",
        "validation.html",
    }


def test_the_readme_shows_the_examples_own_rows_and_ratio():
    workbook = openpyxl.load_workbook(example_path("statements.xlsx"))
    beside = {pair for sheet in workbook for row in sheet.values for pair in pairwise(row)}
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (.+) \| .+ \| ([\d,]+) \|$", readme, re.MULTILINE)
    assert len(rows) == 4
    assert {(caption, int(amount.replace(",", ""))) for caption, amount in rows} <= beside

    [session] = blocks("README.md", "console")
    command, *shown = session.content.splitlines()
    printed = shell(command.removeprefix("$ .venv/bin/"), ROOT).splitlines()
    assert [line.rstrip() for line in printed[: len(shown)]] == shown
