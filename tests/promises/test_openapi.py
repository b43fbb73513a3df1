"""The OpenAPI document describes every route fully, and its examples work."""

import re

import pytest

from app.examples import example_path, example_series
from app.runs.registry import KINDS
from tests.app.harness import WAIT, running
from tests.app.supervised import ALM, ok, refusal
from tests.promises.baselines import document
from tests.promises.breaking import operations
from tests.promises.conformance import conforming, validator

ROUTES = operations(document())
SCHEMAS = document()["components"]["schemas"]
KIND_ROUTES = {f"POST /v1/{kind.path.strip('/')}" for kind in KINDS.values()}


def body(route, media_type):
    return ROUTES[route].get("requestBody", {}).get("content", {}).get(media_type)


def name_of(content):
    return content["schema"]["$ref"].rpartition("/")[2]


def test_names_are_plain_and_unique():
    assert [name for name in SCHEMAS if not re.fullmatch("[A-Z][A-Za-z]+", name)] == []
    ids = [operation["operationId"] for operation in ROUTES.values()]
    assert len(set(ids)) == len(ids)
    assert [each for each in ids if not re.fullmatch("[a-z]+(_[a-z]+)+", each)] == []


@pytest.mark.parametrize("route", ROUTES)
def test_a_route_is_described_and_typed(route):
    operation = ROUTES[route]
    assert operation["description"]
    assert set(operation["tags"]) <= {tag["name"] for tag in document()["tags"]}
    for parameter in operation.get("parameters", ()):
        assert parameter.get("description") or "enum" in parameter["schema"], parameter["name"]
    for status, reply in operation["responses"].items():
        for media_type, content in reply["content"].items():
            if status >= "400":
                assert (media_type, name_of(content)) == ("application/problem+json", "Problem")
            else:
                assert name_of(content) if "json" in media_type else content["schema"]["type"]
    if route.split()[1].startswith("/v1"):
        assert operation["security"]
        assert {"401", "422", "429", "503"} <= operation["responses"].keys()
    if content := body(route, "application/json"):
        assert content["examples"]
        for example in content["examples"].values():
            validator(name_of(content)).validate(example["value"])


def test_the_examples_work_in_order_on_an_empty_service(new_database):
    """The calculations' own are run with the kinds. Ids come from earlier replies."""
    with running(new_database(), try_out=True) as api:
        client, ids = conforming(api.client()), {}
        queued = ok(client.post("/v1/backtests", json=KINDS["backtest"].example()), 202)
        ids["runs"] = ids["publications"] = ok(client.post("/v1/alm-factors", json=ALM), 201)["id"]
        for route in (route for route in ROUTES if route not in KIND_ROUTES):
            (verb, path), query = route.split(), {}
            subject = path.removeprefix("/v1/").split("/")[0]
            values = {"id": queued["id"] if path.endswith("/cancel") else ids.get(subject)}
            for parameter in ROUTES[route].get("parameters", ()):
                for example in parameter["schema"].get("examples", ())[:1]:
                    (values if parameter["in"] == "path" else query)[parameter["name"]] = example
            sent = body(route, "application/json")
            sent = sent and sent["examples"]["example"]["value"]
            if path.endswith("/reject"):  # the first filing has been approved
                again = body("POST /v1/filings", "application/json")["examples"]["example"]["value"]
                values["id"] = ok(client.post("/v1/filings", json=again | {"note": "2"}), 201)["id"]

            if verb == "DELETE":  # the earlier ones have been published
                made = {"series": ("series", example_series()), "runs": ("alm-factors", ALM)}
                where, what = made[subject]
                values["id"] = ok(client.post(f"/v1/{where}", json=what), 201)["id"]

            content = {"json": sent}
            if not sent and body(route, "multipart/form-data"):
                name = "index_daily.csv" if subject == "series" else "statements.xlsx"
                content = {"files": {"file": example_path(name).read_bytes()}}

            reply = client.request(verb, path.format(**values), params=query, **content)

            assert reply.is_success, (route, reply.text)
            if reply.status_code == 201:
                ids.setdefault(subject, reply.json().get("id"))
                if "location" in reply.headers:
                    ok(client.get(reply.headers["location"]))


@pytest.mark.parametrize("route", [each for each in ROUTES if body(each, "multipart/form-data")])
def test_an_upload_takes_the_fields_that_it_lists_and_no_other(route, insurer, supervisor):
    client = supervisor if "rulebooks" in route else insurer
    name = "index_daily.csv" if route.endswith("series") else "composite.json"
    files = {"file": example_path(name).read_bytes()}

    def code(field):
        reply = client.post(route.split()[1], files=files, data={field: "?"}, headers=WAIT)
        return reply.json().get("code")

    listed = SCHEMAS[name_of(body(route, "multipart/form-data"))]["properties"].keys() - {"file"}
    assert {field for field in {*listed, "colour"} if code(field) == "unknown_field"} == {"colour"}


@pytest.mark.parametrize(
    "route",
    [
        each
        for each in ROUTES
        if any(p["in"] == "query" for p in ROUTES[each].get("parameters", ()))
    ],
)
def test_a_misspelt_query_parameter_is_named(route, supervisor, admin):
    client = admin if route.endswith("/keys") else supervisor
    verb, path = route.split()
    reply = client.request(verb, path.format(id="any", code="any"), params={"colour": 1})
    assert refusal(reply) == (422, "unknown_field", "colour")
