"""What holds for every kind of run."""

import re
from dataclasses import replace
from typing import get_args, get_origin

import pytest
from pydantic import BaseModel

from app.calculations.declaration import FormPlan, Headline
from app.examples import example_series
from app.problems import validate
from app.runs import registry
from app.runs.registry import KINDS
from app.series.inputs import InlineSeries
from core.volatility import Mean, Variance
from tests.app.harness import WAIT


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_the_example_runs_is_stored_and_replays(kind, supervisor):
    run = supervisor.calculate(kind.path.strip("/"), kind.example())

    assert (run["kind"], run["seed"]) == (kind.name, run["request"].get("seed"))
    assert supervisor.get(f"/v1/runs/{run['id']}").json() == run
    assert kind.result.model_validate(run["result"]).model_dump(mode="json") == run["result"]

    again = supervisor.post(f"/v1/runs/{run['id']}/replay", headers=WAIT).json()
    assert (again["replay_of"], again["agrees"]) == (run["id"], True)
    for same in ("result", "request", "input_hash", "warnings", "seed"):
        assert again[same] == run[same]


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_an_unknown_field_is_named(kind, supervisor):
    reply = supervisor.post(f"/v1/{kind.path.strip('/')}", json=kind.example() | {"colour": 1})

    assert reply.status_code == 422
    assert reply.headers["content-type"] == "application/problem+json"
    assert (reply.json()["code"], reply.json()["field"]) == ("unknown_field", "colour")


LIMITED = {
    InlineSeries: ("values",),
    Mean: ("ar", "ma"),
    Variance: ("arch", "asymmetry", "garch"),
}


def limited_fields(annotation, path=""):
    """The path of every field that an operator's limit is about, told from the types alone."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            if name == "paths" or name in LIMITED.get(annotation, ()):
                yield f"{path}{name}"
            yield from limited_fields(field.annotation, f"{path}{name}.")
    for part in get_args(annotation):
        yield from limited_fields(part, f"{path}0." if get_origin(annotation) is tuple else path)


def with_everything(kind, series):
    """The kind's example, with a value in each optional field that holds something limited."""
    garch, body = {"type": "garch"}, kind.example()
    optional = {"method": garch, "methods": [garch], "candidates": [garch], "simulation": {}}
    body |= {name: optional[name] for name in optional.keys() & kind.request.model_fields.keys()}
    if "series" in body:
        body["series"] = [series] if isinstance(body["series"], list) else series
    if "macro" in body:
        body["macro"][0]["series"] = series
    exclusive = ("method", "candidates") if "candidates" in body else (None,)
    for left_out in exclusive:
        yield validate(kind.request, {name: body[name] for name in body if name != left_out})


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_a_kind_declares_every_size_that_has_a_limit(kind):
    inline = example_series(50)
    portfolio = {"holdings": [{"series": inline}], "market": inline}
    requests = [each for series in (inline, portfolio) for each in with_everything(kind, series)]

    declared = {size.field for each in requests if kind.limits for size in kind.limits(each)}
    assert {field for field in declared if not re.search(r"\.[1-9]", field)} == set(
        limited_fields(kind.request)
    )


@pytest.mark.parametrize(
    "change",
    [
        {"series": "prices"},
        {"series": "base_factor"},
        {"balance_sheet": "field"},
        {"headline": Headline(("factr",), str)},
        {"form": FormPlan(("levrage",))},
    ],
)
def test_a_faulty_declaration_is_refused(change):
    with pytest.raises(TypeError, match="alm_factor"):
        replace(KINDS["alm_factor"], **change)


@pytest.mark.parametrize("shared", ["name", "path"])
def test_two_kinds_may_not_share_a_name_or_a_path(monkeypatch, shared):
    first = KINDS["diagnostics"]
    own = {"name": "other", "path": "/others"} | {shared: getattr(first, shared)}
    monkeypatch.setattr("app.calculations.diagnostics.OTHER", replace(first, **own), raising=False)

    with pytest.raises(TypeError, match="diagnos"):
        registry._declared()
