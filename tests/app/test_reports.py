"""What holds for the report of every kind of run."""

import ast
import base64
import hashlib
import json
import re
import tomllib
from dataclasses import replace
from pathlib import Path
from string import Formatter

import pytest

import app
from app.database.columns import new_id
from app.errors import ConflictError
from app.examples import example_balance_sheet, example_series
from app.inputs import RunInputs
from app.names import in_words
from app.problems import problem
from app.reports.download import MEDIA_TYPES, RENDERERS
from app.reports.html import blocks_fragment, fragment
from app.reports.values import plain_text, ratio
from app.runs.registry import KINDS
from app.runs.report import build_report
from app.runs.tables import runs
from core.common import InputError
from core.common.messages import CATALOGUE
from tests.app.console_user import User
from tests.app.harness import running
from tests.app.report_readers import HOSTILE, Page, cells, get_report, run_and_report, workbook
from tests.app.supervised import file

APP = Path(app.__file__).parent
REPORTING = [APP / package for package in ("reports", "calculations", "runs", "cli", "supervision")]


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_every_kind_reports_in_every_format_and_language(kind, supervisor):
    run = supervisor.calculate(kind.path.strip("/"), kind.example())

    for lang, message in (("en", "message"), ("fa", "message_fa")):
        replies = {
            name: get_report(supervisor, run, format=name, lang=lang) for name in MEDIA_TYPES
        }
        for name, reply in replies.items():
            assert reply.status_code == 200, reply.text
            assert reply.headers["content-type"].startswith(MEDIA_TYPES[name])
            assert reply.headers["content-disposition"].rstrip('"').endswith(f".{name}")
        assert replies["pdf"].content.startswith(b"%PDF")
        page, book = Page(replies["html"].content), workbook(replies["xlsx"].content)
        assert {run["id"], run["input_hash"]} <= {*page.texts} & {c.value for c in cells(book)}
        for warning in run["warnings"]:  # its subject may be the heading above it
            said = in_words(warning[message], lang) if lang == "fa" else warning[message]
            assert said.split(": ", "subject" in warning)[-1] in page.text
        assert ("dir", "rtl" if lang == "fa" else "ltr") in page.attributes
        assert all(bool(sheet.sheet_view.rightToLeft) == (lang == "fa") for sheet in book)
        assert CATALOGUE["report-summary"][lang] in page.texts
        assert kind.title[lang] in page.texts
        assert (CATALOGUE["report-signatures"][lang] in page.texts) == bool(kind.signers)
    # The market holds whatever other tests have filed, so it has a test of its own.
    assert kind.supervisory or latin_words(page.text, run) == set()
    figure, remark = kind.headline.show(*(run["result"][name] for name in kind.headline.fields))
    assert figure is not None
    assert latin_words(f"{plain_text(figure, 'fa')} {plain_text(remark, 'fa')}", run) == set()


def latin_words(persian, run):
    """Other than fields in backticks, abbreviations in brackets, and the example's own names."""
    allowed = r"`.*?`|\(\u2068?[A-Z][A-Z\d(),\u2011]*\u2069?\)|ir-69|solh\.ir|EViews"
    given = " ".join(re.findall('"name": "([^"]*)"', json.dumps(run["request"])))
    named = set(given.split()) - {"gdp", "cpi", "exchange_rate"}
    said = re.sub(allowed, "", persian.partition(CATALOGUE["report-record"]["fa"])[0])
    return set(re.findall("[A-Za-z_]{2,}", said)) - named


def test_a_report_on_the_market_has_insurers_by_name(new_database):
    with running(new_database(), worker=True) as api:
        file(insurer := api.client("insurer"))
        api.client("admin").patch(f"/v1/insurers/{insurer.code}", json={"name_fa": "بیمهٔ فرضی"})
        supervisor = api.client("supervisor")
        for kind in (kind for kind in KINDS.values() if kind.supervisory):
            run = supervisor.calculate(kind.path.strip("/"), kind.example())
            page = Page(get_report(supervisor, run, lang="fa").content)
            assert "بیمهٔ فرضی" in page.texts
            assert latin_words(page.text, run) == set()


@pytest.mark.parametrize("kind", ["solvency", "what_if"])
@pytest.mark.parametrize("overrides", [{}, {"equities": {"value": 0.39}}])
def test_a_headline_says_if_factors_were_replaced(kind, overrides):
    sheet = example_balance_sheet() | {"factor_overrides": overrides}
    run, _ = run_and_report(kind, sheet if kind == "solvency" else {"balance_sheet": sheet})
    headline = KINDS[kind].headline
    _, remark = headline.show(*map(run.result.get, headline.fields))
    assert ("with replaced factors" in remark.words.en) == bool(overrides)


def test_a_what_if_opens_with_before_and_after():
    run, made = run_and_report("what_if", KINDS["what_if"].example())
    texts = Page(fragment(made, "en")).texts
    after = plain_text(ratio(run.result["scenarios"][0]["smr"]), "en")

    assert texts[texts.index("Ratio before") :][:4] == [
        "Ratio before",
        "146.05%",
        "Ratio after",
        after,
    ]
    assert texts[texts.index("Solvency margin ratio") :][1:3] == ["146.05%", after]


def test_the_html_is_one_file_that_its_policy_allows(insurer):
    reply = get_report(insurer, insurer.calculate("solvency", example_balance_sheet()))

    page, policy = Page(reply.content), reply.headers["content-security-policy"]
    (styles,) = re.findall("<style>(.*?)</style>", reply.text, re.DOTALL)
    digest = base64.b64encode(hashlib.sha256(styles.encode()).digest()).decode()
    assert policy.startswith(f"default-src 'none'; style-src 'sha256-{digest}'; font-src data:;")
    assert "unsafe" not in policy
    assert set(re.findall(r'url\("?(\w+)', styles)) == {"data"}
    assert not {"script", "link", "img"} & set(page.tags)
    assert not {"style", "href", "src"} & {name for name, _ in page.attributes}


@pytest.mark.parametrize("format", MEDIA_TYPES)
def test_a_run_gives_the_same_file_each_time(insurer, format):
    run = insurer.calculate("solvency", example_balance_sheet())
    assert (
        get_report(insurer, run, format=format).content
        == get_report(insurer, run, format=format).content
    )


def test_the_heading_names_the_insurer_and_the_series(insurer, admin):
    admin.patch(f"/v1/insurers/{insurer.code}", json={"name": "Invented", "name_fa": "فرضی"})
    stored = insurer.post("/v1/series", json=example_series(100) | {"name": "Index"}).json()
    run = insurer.calculate("var", {"series": {"id": stored["id"]}, "method": {"type": "normal"}})

    assert Page(get_report(insurer, run).content).texts[3] == "Invented: Index"
    assert Page(get_report(insurer, run, lang="fa").content).texts[3].startswith("فرضی: ")


def test_only_those_who_may_see_a_run_get_its_report(api, insurer):
    run = insurer.calculate("solvency", example_balance_sheet())

    assert get_report(api.client("insurer"), run).status_code == 404
    assert get_report(api.client(), run).status_code == 401
    for field in ("format", "lang"):
        refusal = get_report(insurer, run, **{field: "docx"})
        assert (refusal.status_code, refusal.json()["field"]) == (422, field)


def test_an_unfinished_or_cancelled_run_says_why_it_has_no_report(new_database):
    with running(new_database()) as idle:
        client = idle.client("insurer")
        run = client.post("/v1/backtests", json=KINDS["backtest"].example()).json()
        waiting = get_report(client, run)
        client.post(f"/v1/runs/{run['id']}/cancel")
        cancelled = get_report(client, run)

    assert (waiting.status_code, waiting.json()["code"]) == (409, "run_unfinished")
    assert (cancelled.status_code, cancelled.json()["code"]) == (409, "run_has_no_report")
    assert "was cancelled" in cancelled.json()["detail"]


def test_a_failed_run_gives_the_cause():
    run, _ = run_and_report("alm_factor", KINDS["alm_factor"].example())
    cause = problem(InputError("zero_required_capital", "lines"))
    failed = run.summary.model_copy(update={"status": "failed", "error": cause})

    with pytest.raises(ConflictError) as refusal:
        build_report(
            KINDS["alm_factor"], replace(run, summary=failed, result_json=None), RunInputs()
        )
    assert refusal.value.code == "run_has_no_report"
    assert cause.detail in refusal.value.notice.message
    assert cause.detail_fa in refusal.value.notice.message_fa


@pytest.mark.parametrize("part", ["result", "request"])
def test_a_run_that_cannot_be_read_gets_no_report_in_place_of_an_unsigned_one(api, insurer, part):
    run = insurer.calculate("solvency", example_balance_sheet())
    with api.service.engine.begin() as connection:
        row = dict(connection.execute(runs.select().filter_by(id=run["id"])).mappings().one())
        row |= {"id": new_id(), part: json.dumps(run[part] | {"from_a_later_release": 1})}
        connection.execute(runs.insert(), row)

    refusal = get_report(insurer, row)
    assert (refusal.status_code, refusal.json()["code"]) == (409, "run_has_no_report")
    assert "Replay it" in refusal.json()["detail"]
    assert insurer.get(f"/v1/runs/{row['id']}").json()["result"]["smr"] == run["result"]["smr"]
    page = User(api, insurer).open(f"/runs/{row['id']}")
    assert "cannot be built" in page.text and "JSON" in page.text
    assert "PDF" not in page.text and "cancelled" not in page.text


@pytest.mark.parametrize("lang", ["en", "fa"])
def test_names_stay_text(lang):
    scenarios = [{"name": name, "equity_fall": 0.1} for name in HOSTILE]
    sheet = example_balance_sheet() | {"insurer": HOSTILE[1]}
    _, made = run_and_report("what_if", {"balance_sheet": sheet, "scenarios": scenarios})

    page = Page(fragment(made, lang))
    assert set(HOSTILE) <= set(page.texts)
    assert not {"script", "r", "t", "style"} & set(page.tags)
    written = cells(workbook(RENDERERS["xlsx"](made, lang)))
    assert set(HOSTILE) <= {str(cell.value).rstrip("\u200b") for cell in written}
    assert not [cell for cell in written if cell.data_type == "f" or cell.hyperlink]
    assert RENDERERS["pdf"](made, lang).startswith(b"%PDF")


def test_blocks_render_alone_as_they_do_in_their_report():
    _, made = run_and_report("solvency", example_balance_sheet())
    alone = Page(blocks_fragment(made.sections[0].content, "fa"))

    assert len(alone.texts) > 30
    assert alone.text in Page(fragment(made, "fa", heading=False)).text
    assert not {"h1", "h2"} & set(alone.tags)


def _syntax():
    for path in (path for folder in REPORTING for path in folder.rglob("*.py")):
        yield from ((path, node) for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def test_every_word_that_a_report_says_exists_with_its_values():
    faults = []
    for path, call in _syntax():
        name = isinstance(call, ast.Call) and getattr(call.func, "id", None)
        keys = call.args if name in ("say", "column_headings") else []
        for key in (key.value for key in keys if isinstance(key, ast.Constant)):
            entry, given = CATALOGUE.get(f"report-{key}"), {k.arg for k in call.keywords}
            needed = entry and {field for _, field, _, _ in Formatter().parse(entry["en"]) if field}
            if entry is None or (None not in given and needed - given):
                faults.append(f"{path.name}: {key}")
    assert faults == []


def test_no_word_is_left_unused():
    strings = {n.value for _, n in _syntax() if isinstance(getattr(n, "value", None), str)}
    stems = tuple(stem for stem in strings if re.fullmatch("[a-z_]{2,}_", stem))
    keys = [
        key.removeprefix("report-")
        for path in APP.rglob("messages.toml")
        for key in tomllib.loads(path.read_text(encoding="utf-8"))
        if key.startswith("report-")
    ]
    assert [key for key in keys if key not in strings and not key.startswith(stems)] == []
