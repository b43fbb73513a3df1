"""The API, `core`'s names and the command line keep what was promised of them."""

from copy import copy
from dataclasses import replace

import pytest

from tests.promises.__main__ import rewrite, write_backup
from tests.promises.baselines import OPENAPI, SURFACE, first_document
from tests.promises.breaking import breaking_changes
from tests.promises.surface import broken_names

BASELINES = pytest.mark.parametrize("baseline", [OPENAPI, SURFACE], ids=["openapi", "surface"])
REMOVE = object()

# The places that the cases below edit.
VAR, RUNS = "paths|/v1/var|post", "paths|/v1/runs|get"
REQUEST, ESTIMATE = "components|schemas|VarRequest", "components|schemas|Estimate"
SCHEMAS = "components|schemas"
NEW_PARAMETER = {"name": "new", "in": "query", "schema": {"type": "string"}}


def edited(node, place, value):
    """A copy with one value set, appended (`+`) or removed."""
    key, _, rest = place.partition("|")
    if key == "+":
        return [*node, value]
    node, key = copy(node), int(key) if isinstance(node, list) else key
    if value is REMOVE and not rest:
        del node[key]
    else:
        node[key] = edited(node[key], rest, value) if rest else value
    return node


@BASELINES
def test_no_promise_is_broken(baseline):
    assert baseline.compare(baseline.committed(), baseline.make()) == []


def test_the_api_keeps_all_that_the_first_release_promised():
    assert breaking_changes(first_document(), OPENAPI.make()) == []


@BASELINES
def test_the_committed_file_is_current(baseline):
    is_current = baseline.committed() == baseline.make()
    assert is_current, f"{baseline.path.name} is stale: run `make promises`"


@pytest.mark.parametrize(
    ("place", "value", "said"),
    [
        ("paths|/v1/var", REMOVE, "route POST /v1/var is removed"),
        (f"{VAR}|operationId", "estimate_var", "operation id create_var_run is renamed"),
        ("paths|/health/live|get|security", [{"key": []}], "needs other credentials"),
        (f"{RUNS}|parameters|0|name", "after", "parameter cursor in query is removed"),
        (f"{RUNS}|parameters|0|required", True, "parameter cursor in query is newly required"),
        (f"{RUNS}|parameters|+", NEW_PARAMETER | {"required": True}, "new in query is newly"),
        (f"{RUNS}|parameters|1|schema|maximum", 100, "limit in query: maximum is narrowed"),
        ("paths|/v1/runs/{id}/publish|post|requestBody|required", True, "a body is newly required"),
        ("paths|/v1/solvency|post|requestBody|content|multipart/form-data", REMOVE, "media type"),
        (f"{VAR}|responses|202", REMOVE, "status 202 is removed"),
        (f"{VAR}|responses|201|headers", REMOVE, "header Location is removed"),
        (f"{REQUEST}|properties|horizon", REMOVE, "VarRequest: field horizon is removed"),
        (f"{REQUEST}|required|+", "seed", "VarRequest: field seed is newly required"),
        (f"{REQUEST}|properties|seed|default", 1, "VarRequest.seed: the default changes"),
        (f"{REQUEST}|properties|paths|minimum", 5000, "VarRequest.paths: minimum is narrowed"),
        (f"{REQUEST}|properties|unit|enum|0", REMOVE, "VarRequest.unit: value rial is removed"),
        (f"{REQUEST}|properties|confidence|anyOf|0", REMOVE, "confidence: the type changes"),
        (f"{REQUEST}|properties|confidence|anyOf|1|maxItems", 2, "maxItems is narrowed"),
        (f"{REQUEST}|properties|method|oneOf|0", REMOVE, "VarRequest.method: the type changes"),
        (f"{SCHEMAS}|StoredSeries|properties|id|pattern", "^a", "id: pattern is narrowed"),
        (f"{SCHEMAS}|StoredSeries|properties|id|enum", ["a"], "id: enum is narrowed"),
        (f"{SCHEMAS}|InlineSeries|properties|values|items|type", "integer", "the type changes"),
        (f"{SCHEMAS}|SolvencyRequest|properties|assets|propertyNames|maxLength", 3, "narrowed"),
        (f"{ESTIMATE}|properties|es", REMOVE, "Estimate: field es is removed"),
        (f"{ESTIMATE}|required|0", REMOVE, "Estimate: field confidence becomes optional"),
        (f"{ESTIMATE}|properties|var|type", "string", "Estimate.var: the type changes"),
        (f"{ESTIMATE}|properties|horizon|type", "number", "Estimate.horizon: the type changes"),
        (
            f"{ESTIMATE}|properties|var",
            {"anyOf": [{"type": "number"}, {"type": "null"}]},
            "Estimate.var: the type changes from number to number or null",
        ),
        (f"{SCHEMAS}|Filing|properties|filed_at|format", "date", "filed_at: the type changes"),
        (f"{SCHEMAS}|Filing|properties|verdict|enum|1", "doubt", "value warn is removed"),
        (f"{SCHEMAS}|Figures|properties|charges|additionalProperties", True, "the type changes"),
        (f"{SCHEMAS}|Filing|properties|figures|$ref", "#/components/schemas/Outcome", "to Outcome"),
        (f"{SCHEMAS}|Run|oneOf|0", REMOVE, "Run: the type changes"),
    ],
)
def test_a_breaking_change_to_the_api_is_caught(place, value, said):
    [change] = breaking_changes(OPENAPI.make(), edited(OPENAPI.make(), place, value))
    assert said in change


@pytest.mark.parametrize(
    ("place", "value"),
    [
        ("paths|/v1/new", {"get": {"operationId": "new", "responses": {}}}),
        (f"{VAR}|description", "Reworded."),
        (f"{RUNS}|parameters|+", NEW_PARAMETER),
        (f"{REQUEST}|properties|new", {"type": "string"}),
        (f"{REQUEST}|required|0", REMOVE),
        (f"{REQUEST}|properties|paths|minimum", 10),
        (f"{REQUEST}|properties|paths|type", "number"),
        (f"{REQUEST}|properties|unit|enum|+", "dollar"),
        (f"{ESTIMATE}|properties|new", {"type": "string"}),
        (f"{ESTIMATE}|properties|es", {"type": "number"}),
        (f"{ESTIMATE}|required|+", "contributions"),
        (f"{SCHEMAS}|Run|oneOf|+", {"$ref": "#/components/schemas/NewRun"}),
    ],
)
def test_an_addition_to_the_api_is_allowed(place, value):
    assert breaking_changes(OPENAPI.make(), edited(OPENAPI.make(), place, value)) == []


@pytest.mark.parametrize(
    ("place", "value", "said"),
    [
        ("core.var.estimate_var", REMOVE, "core.var.estimate_var is removed"),
        ("core.var.estimate_var|spec", REMOVE, "spec is removed"),
        ("core.var.estimate_var|spec|position", 2, "spec changes its position"),
        ("core.var.estimate_var|new", {"required": True}, "new is newly required"),
        ("core.var.VarSpec|seed|default", "1", "seed changes its default"),
        ("core.volatility.FittedModel.forecast", REMOVE, "FittedModel.forecast is removed"),
        ("core.volatility.VolatilityModel.label", REMOVE, "VolatilityModel.label is removed"),
        ("tavangar keys create", REMOVE, "tavangar keys create is removed"),
        ("tavangar serve|--no-worker", REMOVE, "--no-worker is removed"),
        ("tavangar serve|--port", {"required": True}, "--port is newly required"),
        ("tavangar keys create|--role|choices|0", REMOVE, "--role changes its choices"),
        ("core.var.estimate_var|new", {"default": "None"}, None),
        ("tavangar keys create|--role|choices|+", "auditor", None),
        ("core.var.new", {}, None),
    ],
)
def test_a_change_to_a_name_or_command_is_caught_if_it_breaks(place, value, said):
    broken = broken_names(SURFACE.make(), edited(SURFACE.make(), place, value))
    assert [said in each for each in broken] == ([True] if said else [])


def test_a_breaking_change_is_written_only_once_its_baseline_is_deleted(tmp_path):
    before = replace(SURFACE, path=tmp_path / "surface.json", make=lambda: {"gone": {}})
    after = replace(before, make=lambda: {"new": {}})
    rewrite([before])

    with pytest.raises(SystemExit, match="gone is removed"):
        rewrite([after])
    assert before.committed() == {"gone": {}}

    before.path.unlink()
    rewrite([after])
    assert after.committed() == {"new": {}}


def test_a_backup_is_never_overwritten(tmp_path):
    (backup := tmp_path / "1.0.0.zip").write_bytes(b"released")
    write_backup(backup)
    assert backup.read_bytes() == b"released"
