"""Every public name of the engine is described where it is defined."""

import ast
import inspect
from importlib import import_module
from itertools import pairwise
from pkgutil import iter_modules

import pytest

import core

PUBLIC = [
    (package.name, name)
    for package in iter_modules(core.__path__, "core.")
    for name in import_module(package.name).__all__
]


def statements(module):
    return ast.parse(inspect.getsource(import_module(module))).body


def docstring_below(module, name):
    """The string after the name's assignment, in the module that it is first imported from."""
    for statement in statements(module):
        if isinstance(statement, ast.ImportFrom) and name in [n.name for n in statement.names]:
            return docstring_below(statement.module, name)
    for statement, following in pairwise(statements(module)):
        targets = getattr(statement, "targets", [getattr(statement, "target", None)])
        if name in [getattr(target, "id", None) for target in targets]:
            return ast.get_docstring(ast.Module([following], []))
    return None


def own_docstring(module, name):
    thing = getattr(import_module(module), name)
    if not (inspect.isclass(thing) or inspect.isfunction(inspect.unwrap(thing))):
        return docstring_below(module, name)
    # Unlike `inspect.getdoc`, `__doc__` is not inherited. A dataclass puts its signature there.
    return None if (thing.__doc__ or "").startswith(f"{name}(") else thing.__doc__


@pytest.mark.parametrize(("package", "name"), PUBLIC)
def test_a_public_name_has_a_docstring_of_its_own(package, name):
    assert own_docstring(package, name)


def test_inherited_generated_and_neighbouring_docstrings_do_not_count(tmp_path, monkeypatch):
    (tmp_path / "undescribed.py").write_text(
        "from dataclasses import dataclass\n"
        "class Parent:\n    'Described.'\n"
        "class Child(Parent): pass\n"
        "@dataclass\nclass Record: size: int\n"
        "Bare = int | None\n"
        "LIMIT: int = 3\n'Described.'\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    names = ("Parent", "Child", "Record", "Bare", "LIMIT")
    assert [name for name in names if own_docstring("undescribed", name)] == ["Parent", "LIMIT"]
