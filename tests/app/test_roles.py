"""Who may call each route. A route that is not in the table fails, so none is open by accident."""

import re
import uuid

import pytest

from app.access.caller import Caller
from app.api.application import ROUTERS
from app.api.openapi import openapi_document
from app.database.paging import Paging
from app.errors import ForbiddenError
from app.supervision import events, filings, ledger, portal, publications, review, rulebooks
from app.supervision.models import FilingQuery
from tests.app.harness import running
from tests.app.supervised import ALM, ok

ADMIN, SUPERVISOR, INSURER = {"admin"}, {"supervisor"}, {"insurer"}
ANY_KEY = ADMIN | SUPERVISOR | INSURER
PUBLIC = ANY_KEY | {None}

ALLOWED = {
    "GET /health/live": PUBLIC,
    "GET /health/ready": PUBLIC,
    "GET /metrics": ADMIN | SUPERVISOR,
    "GET /v1/me": ANY_KEY,
    "GET /v1/keys": ADMIN,
    "POST /v1/keys": ADMIN,
    "PATCH /v1/keys/{id}": ADMIN,
    "POST /v1/keys/{id}/revoke": ADMIN,
    "GET /v1/insurers": ANY_KEY,
    "POST /v1/insurers": ADMIN,
    "GET /v1/insurers/{code}": ANY_KEY,
    "PATCH /v1/insurers/{code}": ADMIN,
    "GET /v1/insurers/{code}/storage": ADMIN | INSURER,
    "DELETE /v1/series/{id}": ANY_KEY,
    "DELETE /v1/runs/{id}": ANY_KEY,
    "GET /v1/audit": ADMIN | SUPERVISOR,
    "GET /v1/series": ANY_KEY,
    "POST /v1/series": ANY_KEY,
    "POST /v1/series/preview": ANY_KEY,
    "GET /v1/series/{id}": ANY_KEY,
    "GET /v1/runs": ANY_KEY,
    "GET /v1/runs/{id}": ANY_KEY,
    "GET /v1/runs/{id}/report": ANY_KEY,
    "POST /v1/runs/{id}/cancel": ANY_KEY,
    "POST /v1/runs/{id}/replay": ANY_KEY,
    "GET /v1/templates/balance-sheet": ANY_KEY,
    "POST /v1/balance-sheets/read": ANY_KEY,
    "GET /v1/balance-sheets/mapping": ANY_KEY,
    "PUT /v1/balance-sheets/mapping": ANY_KEY,
    "POST /v1/solvency": ANY_KEY,
    "POST /v1/submission-checks": ANY_KEY,
    "POST /v1/what-if": ANY_KEY,
    "POST /v1/fits": ANY_KEY,
    "POST /v1/var": ANY_KEY,
    "POST /v1/coverage-tests": ANY_KEY,
    "POST /v1/backtests": ANY_KEY,
    "POST /v1/risk-factors": ANY_KEY,
    "POST /v1/alm-factors": ANY_KEY,
    "POST /v1/stress-tests": ANY_KEY,
    "POST /v1/diagnostics": ANY_KEY,
    "POST /v1/calendar-effects": ANY_KEY,
    "POST /v1/performance": ANY_KEY,
    "POST /v1/impact-studies": SUPERVISOR,
    "POST /v1/filings": INSURER,
    "GET /v1/filings": SUPERVISOR | INSURER,
    "GET /v1/filings/{id}": SUPERVISOR | INSURER,
    "POST /v1/filings/{id}/approve": SUPERVISOR,
    "POST /v1/filings/{id}/reject": SUPERVISOR,
    "POST /v1/filings/{id}/preview": SUPERVISOR,
    "POST /v1/filings/{id}/withdraw": SUPERVISOR | INSURER,
    "GET /v1/filings/{id}/report": SUPERVISOR | INSURER,
    "POST /v1/publications/{id}/withdraw": SUPERVISOR,
    "POST /v1/rulebooks/{id}/withdraw": SUPERVISOR,
    "POST /v1/market-stress-tests": SUPERVISOR,
    "GET /v1/periods": SUPERVISOR,
    "GET /v1/market": SUPERVISOR,
    "GET /v1/market/export": SUPERVISOR,
    "GET /v1/insurers/{code}/history": SUPERVISOR | INSURER,
    "GET /v1/insurers/{code}/history/export": SUPERVISOR | INSURER,
    "GET /v1/events": SUPERVISOR | INSURER,
    "GET /v1/rulebooks": ANY_KEY,
    "POST /v1/rulebooks": SUPERVISOR,
    "POST /v1/rulebooks/validate": SUPERVISOR,
    "GET /v1/rulebooks/{id}": ANY_KEY,
    "GET /v1/rulebooks/{id}/compare": ANY_KEY,
    "POST /v1/rulebooks/{id}/derive": SUPERVISOR,
    "POST /v1/rulebooks/{id}/publish": SUPERVISOR,
    "POST /v1/rulebooks/{id}/discard": SUPERVISOR,
    "GET /v1/publications": ANY_KEY,
    "POST /v1/series/{id}/publish": SUPERVISOR,
    "POST /v1/runs/{id}/publish": SUPERVISOR,
}


@pytest.fixture(scope="module")
def operations():
    paths = openapi_document(ROUTERS)["paths"]
    return {f"{verb.upper()} {path}": paths[path][verb] for path in paths for verb in paths[path]}


def test_every_route_is_in_the_table(operations):
    assert operations.keys() == ALLOWED.keys()


@pytest.mark.parametrize("role", [None, "admin", "supervisor", "insurer"])
def test_every_route_lets_in_only_its_roles(api, operations, role):
    """With an empty body and an unknown id, a request that is let in changes nothing."""
    client, refused, wrong = api.client(role), (403,) if role else (401,), {}
    for route, operation in operations.items():
        verb, path = route.split()
        body = {} if "requestBody" in operation else None
        status = client.request(
            verb, re.sub(r"{\w+}", str(uuid.uuid4()), path), json=body
        ).status_code
        expected = (200, 404, 422) if role in ALLOWED.get(route, ()) else refused
        if status not in expected or str(status) not in operation["responses"]:
            wrong[route] = status
    assert wrong == {}


@pytest.mark.parametrize(
    ("function", "arguments", "roles"),
    [
        (filings.create_filing, [None], INSURER),
        (filings.upload_filing, [b"", {}], INSURER),
        (review.decide, ["id", "approved", None], SUPERVISOR),
        (review.preview, ["id", None], SUPERVISOR),
        (review.withdraw_filing, ["id", None], SUPERVISOR | INSURER),
        (publications.withdraw_publication, ["id", None], SUPERVISOR),
        (rulebooks.withdraw_rulebook, ["id", None], SUPERVISOR),
        (ledger.get_filing, ["id"], SUPERVISOR | INSURER),
        (ledger.list_filings, [FilingQuery()], SUPERVISOR | INSURER),
        (portal.market, [None], SUPERVISOR),
        (portal.list_periods, [Paging()], SUPERVISOR),
        (portal.history, ["code", None], SUPERVISOR | INSURER),
        (events.list_events, [Paging()], SUPERVISOR | INSURER),
        (publications.publish, ["run", "id", None], SUPERVISOR),
        (rulebooks.review, [None], SUPERVISOR),
        (rulebooks.save_draft, [None], SUPERVISOR),
        (rulebooks.derive, ["id", None], SUPERVISOR),
        (rulebooks.publish_rulebook, ["id", None], SUPERVISOR),
        (rulebooks.discard_draft, ["id"], SUPERVISOR),
    ],
)
def test_what_the_console_calls_checks_roles_itself(api, function, arguments, roles):
    for role in ANY_KEY - roles:
        with pytest.raises(ForbiddenError):
            function(api.service, Caller(role, "code" if role == "insurer" else None), *arguments)


def test_the_examples_of_supervision_work_in_the_documents_order(new_database, operations):
    tags = {"Filings", "Portal", "Rulebooks", "Publications"}
    ours = {route: each for route, each in operations.items() if tags & set(each["tags"])}

    def example(operation):
        content = operation.get("requestBody", {}).get("content", {})
        return content["application/json"]["examples"]["example"]["value"] if content else None

    with running(new_database(), try_out=True) as api:
        client = api.client()
        series = ok(client.post("/v1/series", json=example(operations["POST /v1/series"])), 201)
        ids = {"series": series["id"], "runs": client.calculate("alm-factors", ALM)["id"]}
        ids |= {"insurers": "example-mutual", "publications": ids["runs"]}
        for route, operation in ours.items():
            verb, path = route.split()
            if "/filings/" in path:  # each decision needs a version of its own
                body = example(ours["POST /v1/filings"]) | {"note": route}
                ids["filings"] = ok(client.post("/v1/filings", json=body), 201)["id"]
            given = {
                each["name"]: each["schema"].get("examples", [ids.get(path.split("/")[2])])[0]
                for each in operation.get("parameters", ())
                if each.get("required")
            }
            query = {name: given[name] for name in given if f"{{{name}}}" not in path}

            reply = client.request(
                verb, path.format(**given), params=query, json=example(operation)
            )

            assert reply.is_success, (route, reply.text)
            assert operation["description"]
