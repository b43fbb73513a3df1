"""Every message that the code names exists, in both languages, with the values it needs."""

import ast
import re
import tomllib
from collections import Counter
from datetime import date
from pathlib import Path
from string import Formatter

import pytest

import app
from app.runs.registry import KINDS
from core.capital import builtin_rulebooks
from core.capital.findings import Finding
from core.common import InputError
from core.common.messages import CATALOGUE, WEIGHTS, Notice, notice, text

ROOT = Path(app.__file__).parents[1]
RETIRED = {
    "مجموعه.?(قواعد|مقررات)": "آیین‌نامه",
    "ساختگی": "فرضی",
    "بسامد": "تواتر",
    "مردود": "ردشده",
    "(?<!لازم‌ال)اجرا(?!ی موازی)": "محاسبه",
    "گزارش‌ها(?!ی ارسالی)": "گزارش‌های ارسالی",
    "احتمال (استقلال|پوشش|کوپیک)": "مقدار احتمال آزمون استقلال",
    "آرام‌ترین": "کم‌نوسان‌ترین",
    "کمتر از اندازه": "کم‌برآورد",
    "رواداری": "اختلاف مجاز",
    "بافت‌نگار": "هیستوگرام",
    "پس‌آزمون": "پس‌آزمایی",
    "سبد": "پرتفوی",
    "صدک": "چندک",
    "آزمون تنش": "آزمون بحران",
    "زیان مورد انتظار": "ریزش مورد انتظار",
}


def source_files(pattern):
    return [path for package in ("app", "core") for path in (ROOT / package).rglob(pattern)]


def placeholders(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name}


def message_calls():
    own_errors = set(re.findall(r"class (\w+)\(\w+Error", (ROOT / "app/errors.py").read_text()))
    for path in source_files("*.py"):
        source = path.read_text(encoding="utf-8")
        names = {"notice", "InputError", *own_errors}
        if re.search(r"from core.common.messages import .*\btext\b", source):
            names.add("text")
        for node in ast.walk(ast.parse(source)):
            named = isinstance(node, ast.Call) and getattr(node.func, "id", None) in names
            if named and node.args and isinstance(node.args[0], ast.Constant):
                yield f"{path.relative_to(ROOT)}:{node.lineno}", node


def test_no_key_is_defined_twice():
    keys = Counter(
        key
        for path in source_files("messages.toml")
        for key in tomllib.loads(path.read_text(encoding="utf-8"))
    )
    assert [key for key, count in keys.items() if count > 1] == []


def test_both_languages_take_the_same_values():
    differing = [k for k, e in CATALOGUE.items() if placeholders(e["en"]) != placeholders(e["fa"])]
    assert differing == []


def test_every_call_gives_the_values_its_message_needs():
    faults = []
    for place, call in message_calls():
        key, given = call.args[0].value, {keyword.arg for keyword in call.keywords}
        if key not in CATALOGUE:
            faults.append(f"{place}: no message {key}")
        elif None not in given and placeholders(CATALOGUE[key]["en"]) - given - {"field"}:
            faults.append(f"{place}: {key} lacks a value")
    assert faults == []


def test_a_variant_shares_its_code():
    assert notice("invalid_date-impossible", given="x").code == "invalid_date"


def test_persian_values_are_jalali_and_isolated():
    words = text("invalid_date", given=[date(2025, 3, 20), -1.5])
    assert "2025-03-20 (1403/12/30), -1.5" in words.en
    assert "\u2068۱۴۰۳/۱۲/۳۰\u2069، \u2068-۱٫۵\u2069" in words.fa


@pytest.mark.parametrize(("retired", "instead"), RETIRED.items(), ids=range(len(RETIRED)))
def test_each_thing_has_one_persian_term(retired, instead):
    said = {key: entry["fa"] for key, entry in CATALOGUE.items()}
    said |= {kind.name: kind.title.fa for kind in KINDS.values()}
    said |= {book.id: book.model_dump_json() for book in builtin_rulebooks()}
    assert [key for key, words in said.items() if re.search(retired, words)] == [], instead


def test_no_persian_message_has_a_raw_name_outside_backticks():
    bare = {key: re.sub("`.*?`|{.*?}", "", entry["fa"]) for key, entry in CATALOGUE.items()}
    assert [key for key, words in bare.items() if re.search("[a-z]_[a-z]|ARCH", words)] == []


def notice_keys(path):
    """The keys that a module gives to `notice`. If it works one out, all that it may come to."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    firsts = {
        call.args[0]: getattr(call.func, "id", None) or getattr(call.func, "attr", "")
        for call in ast.walk(tree)
        if isinstance(call, ast.Call) and call.args
    }
    given = [first for first, name in firsts.items() if name in ("notice", "warn")]
    if any(firsts[each] == "notice" and isinstance(each, ast.Name) for each in given):
        others = [first for first, name in firsts.items() if re.fullmatch(r"text|\w*Error", name)]
        taken = {part for first in others for part in ast.walk(first)}
        given += [node for node in ast.walk(tree) if node not in taken]
    for node in given:
        if isinstance(node, ast.JoinedStr) and isinstance(start := node.values[0], ast.Constant):
            yield from (key for key in CATALOGUE if key.startswith(start.value))
        elif isinstance(node, ast.Constant) and node.value in CATALOGUE:
            yield node.value


def test_every_warning_has_a_weight_of_its_own():
    # A cause only ends a finding's sentence, and `problems` words errors alone.
    held, causes = CATALOGUE, set(notice_keys(ROOT / "core/capital/causes.py"))
    causes |= {"premium_only", "claims_only", "ratio_rounded_up", "condition_overlooked"}
    causes |= {"wrong_total"}  # an error, whose code the console looks for
    causes |= set(notice_keys(ROOT / "app/problems.py"))
    keys = {key for path in source_files("*.py") for key in notice_keys(path)} & held.keys()

    assert len(keys) > 200
    assert sorted(key for key in keys - causes if held[key].get("weight") not in WEIGHTS) == []


def test_a_notice_stored_without_a_weight_gets_that_of_its_own_variant():
    weighed = {key: entry for key, entry in CATALOGUE.items() if "weight" in entry}
    for key, entry in weighed.items():
        message = re.sub("{.*?}", "12", entry["en"])
        stored = Notice(code=key.partition("-")[0], message=message, message_fa="")
        assert stored.weight == entry["weight"], key
    assert weighed["unadjusted_jump"]["weight"] != weighed["unadjusted_jump-remaining"]["weight"]


def test_errors_failures_and_unknown_notices_are_serious():
    late = notice("filed_late", filed="", due="", days=1)

    assert Finding(**dict(late), severity="warn").weight == "caution"
    assert Finding(**dict(late), severity="fail").weight == "serious"
    assert InputError("rulebook_without_shocks", id="x").notice.weight == "serious"
    assert Notice(code="theirs", message="Theirs.", message_fa="").weight == "serious"


def test_a_variant_with_no_weight_takes_its_codes(monkeypatch):
    monkeypatch.setitem(CATALOGUE, "long_halt-other", {"en": "A halt.", "fa": "توقف."})
    assert notice("long_halt-other").weight == "note"


def test_a_value_cannot_turn_a_message_about():
    assert "\u202e" not in text("invalid_date", given="a\u202eb").model_dump_json()
