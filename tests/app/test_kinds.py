"""What holds for every kind of run."""

import pytest

from app.runs.registry import KINDS
from tests.app.harness import WAIT


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_the_example_runs_is_stored_and_replays(kind, supervisor):
    run = supervisor.calculate(kind.path.strip("/"), kind.example())

    assert run["kind"] == kind.name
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
