"""Schemathesis on every route: no server error, and no reply outside the OpenAPI document.

`--fuzz-cases N` goes deeper, and with each role's key too.
"""

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, assume, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.specs.openapi import checks

from app.examples import example_path
from core import __version__
from tests.app.harness import WAIT
from tests.promises.baselines import document
from tests.promises.breaking import operations
from tests.promises.history import BACKUPS, INSURER, KEYS, holder, restored

# The worker's thread uses `random` meanwhile, which Hypothesis takes for a strategy's doing.
pytestmark = pytest.mark.filterwarnings("ignore:Do not use the `random` module")

QUICK_CASES = 5
CHECKS = [
    schemathesis.checks.not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
SERIES_FORMS = ("id", "holdings")  # either would turn an inline series into another form
UNFORESEEN = ("internal_error", "calculation_failed", "job_crashed")


def pytest_generate_tests(metafunc):
    deep = metafunc.config.getoption("--fuzz-cases")
    callers = [None, INSURER, "supervisor", "admin"] if deep else [None]
    metafunc.parametrize(
        "target", callers, indirect=True, scope="module", ids=lambda c: c or "open"
    )


class Target:
    """The service on this release's backup, and what a caller finds in it."""

    def __init__(self, api, caller):
        self.url, self.schema = api.url, schemathesis.openapi.from_dict(document())
        self.client = holder(api, caller) if caller else api.client()
        self.headers = WAIT | ({"Authorization": f"Bearer {KEYS[caller]}"} if caller else {})

    def ids(self, subject):
        items = self.client.get(f"/v1/{subject}?limit=1000").json().get("items", ())
        # Revoking its own key would end the caller's turn.
        others = [each for each in items if not each.get("prefix", "").startswith("tvg_invent")]
        return [each.get("id") or each["code"] for each in others]


@pytest.fixture(scope="module")
def target(request, new_database):
    backup, caller = BACKUPS / f"{__version__}.zip", request.param
    options = {"worker": True, "try_out": not caller, "max_estimated_seconds": 3}
    with restored(new_database(), backup, **options) as api:
        yield Target(api, caller)


def mixed(working, random, draw):
    """A value that works, with some parts from a random one."""
    if isinstance(working, dict) and isinstance(random, dict):
        return working | {
            name: mixed(working[name], random[name], draw) if name in working else random[name]
            for name in random
            if name not in SERIES_FORMS and draw(st.integers(0, 3 if name in working else 1)) == 1
        }
    if isinstance(working, list) and isinstance(random, list) and len(random) < len(working) / 2:
        return working[len(random) :] + random
    return random


def drawn(draw, cases):
    try:
        return draw(cases)
    except ValueError as error:
        # Schemathesis sometimes fails on its own file while it makes a faulty form.
        assume("Unsupported type: 'Binary'" not in str(error))
        raise


def ground(case, draw, ids, example):
    """Random requests seldom pass validation, so most are mixed into one that does."""
    if ids:
        case.path_parameters = dict.fromkeys(case.path_parameters, draw(st.sampled_from(ids)))
    case.headers.pop("Idempotency-Key", None)
    if not isinstance(case.body, dict):
        return
    if case.media_type == "application/json":
        case.body = mixed(example, case.body, draw)
    else:
        name = "index_daily.csv" if case.path.startswith("/v1/series") else "composite.json"
        form = {"period": "annual", "insurer": INSURER} if case.path == "/v1/filings" else {}
        case.body = mixed(form, case.body, draw) | {"file": example_path(name).read_bytes()}


@pytest.mark.parametrize("route", operations(document()))
def test_any_request_gets_a_documented_reply(route, target, request):
    verb, path = route.split()
    operation = target.schema[path][verb]
    ids = target.ids(path.split("/")[2]) if "{" in path else []
    content = operations(document())[route].get("requestBody", {}).get("content", {})
    as_json = content.get("application/json")
    example = as_json and as_json["examples"]["example"]["value"]
    cases = request.config.getoption("--fuzz-cases") or QUICK_CASES
    valid, invalid = map(operation.as_strategy, (GenerationMode.POSITIVE, GenerationMode.NEGATIVE))

    @settings(max_examples=cases, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(st.data())
    def fuzz(data):
        case = drawn(data.draw, invalid if data.draw(st.integers(0, 4)) == 4 else valid)
        if data.draw(st.integers(0, 4)) < 4:
            ground(case, data.draw, ids, example)
        reply = case.call(base_url=target.url, headers=target.headers, timeout=600)
        case.validate_response(reply, checks=CHECKS)
        assert not any(f'"code":"{code}"'.encode() in reply.content for code in UNFORESEEN), (
            reply.text
        )

    fuzz()
