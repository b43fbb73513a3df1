"""Every message that the code names exists, in both languages, with the values it needs."""

import ast
import re
import tomllib
from collections import Counter
from datetime import date
from pathlib import Path
from string import Formatter

import app
from core.common.messages import CATALOGUE, notice, text

ROOT = Path(app.__file__).parents[1]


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
