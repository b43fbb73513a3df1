"""The public names of `core` and the command line, each with what it takes."""

import dataclasses
import inspect
from enum import Enum
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

import typer.main
from pydantic import BaseModel

import core
from app.cli import cli

_PLAIN = (type(None), bool, int, float, str)


@cache
def surface():
    """{name: {parameter: its terms}}"""
    found = {}
    for package in iter_modules(core.__path__, "core."):
        module = import_module(package.name)
        for name in module.__all__:
            found |= _described(f"{package.name}.{name}", getattr(module, name))
    found |= _commands("tavangar", typer.main.get_command(cli))
    return dict(sorted(found.items()))


def broken_names(old, new):
    """One sentence for each way that a caller of the old surface could fail on the new."""
    broken = [f"{name} is removed" for name in old if name not in new]
    for name in sorted(old.keys() & new.keys()):
        before, after = old[name], new[name]
        broken += [f"{name}: {each} is removed" for each in before if each not in after]
        for each, terms in after.items():
            was = before.get(each, {})
            if terms.get("required") and not was.get("required"):
                broken.append(f"{name}: {each} is newly required")
            elif changed := [key for key in was.keys() - {"required"} if _differs(key, was, terms)]:
                broken.append(f"{name}: {each} changes its {' and '.join(sorted(changed))}")
    return broken


def _differs(key, old, new):
    if key == "choices":
        return not set(old[key]) <= set(new.get(key, old[key]))
    return old[key] != new.get(key)


def _described(name, thing):
    if not inspect.isclass(thing):
        return {name: _parameters(thing) if inspect.isfunction(thing) else {}}
    if issubclass(thing, Enum):
        found = {name: {}} | {f"{name}.{member}": {} for member in thing.__members__}
    elif issubclass(thing, BaseModel):
        found = {name: {field: _field(info) for field, info in thing.model_fields.items()}}
    elif dataclasses.is_dataclass(thing) or issubclass(thing, tuple):
        found = {name: _parameters(thing)}
    else:
        found = {name: _parameters(thing.__init__)}
    ours = [base for base in reversed(thing.__mro__) if base.__module__.startswith("core.")]
    for member in {member for base in ours for member in vars(base) if member[0] != "_"}:
        value = getattr(thing, member, None)
        if inspect.isfunction(value) or inspect.ismethod(value):
            if not member.startswith("model_"):
                found[f"{name}.{member}"] = _parameters(value)
        elif hasattr(value, "__get__"):
            found[f"{name}.{member}"] = {}
    return found


def _terms(required, default):
    if required:
        return {"required": True}
    parts = default if isinstance(default, tuple) else (default,)
    return {"default": repr(default)} if all(isinstance(part, _PLAIN) for part in parts) else {}


def _field(info):
    return _terms(info.is_required(), info.default)


def _parameters(function):
    listed = [
        each for each in inspect.signature(function).parameters.values() if each.name != "self"
    ]
    return {
        each.name: ({"position": place} if each.kind <= each.POSITIONAL_OR_KEYWORD else {})
        | _terms(each.default is each.empty and not str(each).startswith("*"), each.default)
        for place, each in enumerate(listed)
    }


def _commands(name, command):
    taken = {}
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        terms = _terms(each.required, each.default)
        if choices := getattr(each.type, "choices", None):
            terms["choices"] = list(choices)
        flags = (*each.opts, *each.secondary_opts)
        names = [f"argument {arguments.index(each) + 1}"] if each in arguments else flags
        taken |= dict.fromkeys(names, terms)
    found = {name: taken}
    for child, subcommand in getattr(command, "commands", {}).items():
        found |= _commands(f"{name} {child}", subcommand)
    return found
