"""Bad requests get a problem document that names the field, and limits hold."""

import pytest

from app.examples import example_balance_sheet, example_path, example_series
from tests.app.harness import running

SERIES = example_series(300)
VAR = {"series": SERIES, "method": {"type": "normal"}}


def garch(**variance):
    return {"type": "garch", "model": {"variance": {"type": "garch", **variance}}}


def refusal(reply):
    assert reply.headers["content-type"] == "application/problem+json"
    problem = reply.json()
    assert problem["status"] == reply.status_code
    assert problem["detail"] != problem["detail_fa"]
    return reply.status_code, problem["code"], problem["field"]


@pytest.mark.parametrize(
    ("change", "code", "field"),
    [
        ({"confidence": [99]}, "confidence_out_of_range", "confidence.0"),
        ({"method": {"type": "guess"}}, "invalid_field", "method.type"),
        ({"method": {}}, "invalid_field", "method.type"),
        ({"method": garch(garch=-1)}, "invalid_field", "method.model.variance.garch"),
        ({"method": garch(grach=1)}, "unknown_field", "method.model.variance.grach"),
        ({"series": {"values": [1, "x"]}}, "invalid_field", "series.values.1"),
        ({"series": SERIES | {"end": "1404-12-30"}}, "invalid_date", "series.end"),
    ],
)
def test_a_faulty_field_is_named(insurer, change, code, field):
    assert refusal(insurer.post("/v1/var", json=VAR | change)) == (422, code, field)


def test_every_fault_is_listed_and_a_misspelling_comes_first(insurer):
    problem = insurer.post("/v1/var", json={"seires": SERIES, "method": {"type": "normal"}}).json()

    assert "Did you mean 'series'?" in problem["detail"]
    assert [fault["field"] for fault in problem["errors"]] == ["seires", "series"]


@pytest.mark.parametrize("path", ["/v1/solvency", "/v1/series", "/v1/insurers"])
@pytest.mark.parametrize("body", [b"", b"{", b"[]", b'{"a": NaN}', b"[" * 10**5, b"\xff\xfe\x00"])
def test_a_body_that_is_no_request(admin, path, body):
    assert refusal(admin.post(path, content=body))[0] == 422


def test_failures_outside_the_body(insurer):
    assert refusal(insurer.get("/v1/nothing")) == (404, "not_found", None)
    assert refusal(insurer.get("/v1/runs/7")) == (404, "not_found", None)
    assert refusal(insurer.get("/v1/solvency")) == (405, "method_not_allowed", None)
    assert refusal(insurer.get("/v1/runs?limit=0")) == (422, "invalid_field", "limit")
    assert refusal(insurer.get("/v1/runs?colour=red")) == (422, "unknown_field", "colour")
    assert refusal(insurer.get("/v1/runs?cursor=x")) == (422, "invalid_cursor", "cursor")
    assert refusal(insurer.get("/v1/insurers/a%00b"))[:2] == (422, "unstorable_text")
    assert refusal(insurer.post("/v1/var", data={"a": "b"}))[0] == 415
    assert refusal(insurer.post("/v1/series", files={"other": b"1"}))[1:] == (
        "missing_field",
        "file",
    )


@pytest.fixture(scope="module")
def strict(new_database):
    limits = {"max_observations": 300, "max_paths": 20_000, "max_model_order": 2}
    with running(new_database(), max_body_bytes=10**5, max_estimated_seconds=0.5, **limits) as api:
        yield api


def test_each_limit_refuses_only_what_passes_it(strict):
    client = strict.client("insurer")

    def exceeded(reply):
        status, code, field = refusal(reply)
        assert (status, code) == (422, "limit_exceeded")
        return field

    def var(**change):
        return client.post("/v1/var", json=VAR | {"paths": 1000} | change)

    assert var(paths=20_000).status_code == 201
    assert exceeded(var(paths=20_001)) == "paths"
    assert exceeded(var(method=garch(arch=3))) == "method.model.variance.arch"
    holdings = [{"series": SERIES}, {"series": example_series(301)}]
    assert exceeded(var(series={"holdings": holdings})) == "series.holdings.1.series.values"
    upload = client.post("/v1/series", files={"file": example_path("index_daily.csv").read_bytes()})
    assert exceeded(upload) == "file"
    study = {"series": SERIES, "methods": [{"type": "normal"}], "window": 100}
    assert client.post("/v1/backtests", json=study).status_code == 202
    study["methods"] = [garch(), {"type": "garch", "model": {"engine": "arch"}}]
    assert exceeded(client.post("/v1/backtests", json=study)) is None


@pytest.mark.parametrize("path", ["/v1/solvency", "/v1/series", "/v1/insurers"])
def test_a_large_body_is_refused_whether_or_not_it_declares_its_length(strict, path):
    client, body = strict.client("admin"), b" " * (10**5 + 1)

    assert refusal(client.post(path, content=body))[:2] == (413, "body_too_large")
    assert refusal(client.post(path, content=iter([body])))[:2] == (413, "body_too_large")


def test_the_rate_limit_is_for_each_key(new_database):
    with running(new_database(), requests_per_second=0.01) as api:
        hasty, other = api.client("insurer"), api.client("insurer")
        assert hasty.get("/v1/me").status_code == 200

        refused = hasty.get("/v1/me")

        assert refusal(refused)[:2] == (429, "rate_limited")
        assert refused.headers["retry-after"]
        assert other.get("/v1/me").status_code == 200


def test_try_out_mode_cannot_be_driven_by_a_web_page(new_database):
    with running(new_database(), try_out=True, requests_per_second=0.01) as api:

        def status(**headers):
            reply = api.client().post("/v1/solvency", json=example_balance_sheet(), headers=headers)
            return reply.status_code

        assert status() == status(origin=api.url) == status(host="localhost:8000") == 201
        assert status(origin="https://shop.example") == status(origin="null") == 403
        assert status(origin="http://127.0.0.1:1") == 403
        assert status(host="rebound.example") == status(host="127.0.0.1.example") == 403
