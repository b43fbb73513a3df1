"""The main job through a client that a standard generator makes from the OpenAPI document."""

import json
import subprocess
import sys
from http import HTTPStatus
from importlib import import_module
from io import BytesIO

import pytest

from app.examples import example_balance_sheet, example_path
from app.runs.registry import KINDS
from tests.promises.baselines import document, first_document
from tests.promises.breaking import operations
from tests.test_docs import blocks

[DOCUMENTED] = blocks("docs/api.md", "yaml")
CONFIGURATION = f"{DOCUMENTED.content}post_hooks: []"  # the hooks only format


def module_of(operation):
    package = operation["tags"][0].lower().replace(" ", "_")
    return f"api.{package}.{operation['operationId']}"


def generate(contract, folder):
    """The package of a client for this document, and each operation's module by its id."""
    (folder / "openapi.json").write_text(json.dumps(contract))
    name = folder.name  # so that two clients can be imported side by side
    (folder / "config.yaml").write_text(f"{CONFIGURATION}\npackage_name_override: {name}")
    command = "generate --path openapi.json --config config.yaml --meta none --fail-on-warning"
    done = subprocess.run(
        [sys.executable, "-m", "openapi_python_client", *command.split()],
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        return import_module(name), {
            each["operationId"]: import_module(f"{name}.{module_of(each)}")
            for each in operations(contract).values()
        }


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    return generate(document(), tmp_path_factory.mktemp("client"))


@pytest.fixture(scope="module")
def generated_for_first_release(tmp_path_factory):
    return generate(first_document(), tmp_path_factory.mktemp("first_client"))


@pytest.mark.parametrize("client", ["generated", "generated_for_first_release"])
def test_from_a_price_file_to_an_approved_filing(client, request, api, insurer, supervisor):
    package, calls = request.getfixturevalue(client)
    models, File = package.models, package.types.File

    def call(operation, *path, by=insurer, status=HTTPStatus.CREATED, **arguments):
        with package.AuthenticatedClient(
            api.url, by.key.key, raise_on_unexpected_status=True, httpx_args={"trust_env": False}
        ) as client:
            reply = calls[operation].sync_detailed(*path, client=client, **arguments)
        assert reply.status_code == status, reply.content
        return reply.parsed

    prices = File(BytesIO(example_path("index_daily.csv").read_bytes()), "index_daily.csv")
    series = call("create_series", body=models.SeriesUpload(file=prices, column="close"))
    assert (series.observations, series.last_date_jalali) == (2000, "1403-12-29")
    stored, waiting = models.StoredSeries(id=str(series.id)), {"prefer": "wait=600"}

    method = models.Garch(type_="garch")
    request = models.VarRequest(series=stored, method=method, confidence=[0.95, 0.99])
    usual, rare = call("create_var_run", body=request, **waiting).result.estimates
    assert 0 < usual.var < rare.var < rare.es < 0.2

    method = models.Ewma(type_="ewma")
    request = models.BacktestRequest(series=stored, methods=[method], window=1000)
    [row] = call("create_backtest_run", body=request, **waiting).result.rows
    assert (row.observations, type(row.method)) == (999, models.Ewma)

    request = models.RiskFactorRequest(series=stored, method=method)
    factor = call("create_risk_factor_run", body=request, **waiting)
    overrides = {"factor_overrides": {"equities": {"run_id": str(factor.id)}}}
    sheet = models.SolvencyRequest.from_dict(example_balance_sheet() | overrides)
    solvency = call("create_solvency_run", body=sheet)
    assert solvency.result.available_capital == "76600"
    assert solvency.result.overrides[0].factor == factor.result.factor
    assert call("get_run", str(solvency.id), status=200) == solvency
    assert str(solvency.id) in call("get_run_report", str(solvency.id), status=200)

    template = call("get_balance_sheet_template", status=200)
    assert template.payload.read(2) == b"PK"
    filed = call("create_filing", body=models.NewFiling(models.NewFilingPeriod.ANNUAL, sheet))
    review = models.Review(reason="Agreed.")
    approved = call("approve_filing", str(filed.id), by=supervisor, status=200, body=review)
    assert (approved.status, approved.figures.smr) == ("approved", pytest.approx(1.460512149359))

    refused = call("approve_filing", str(filed.id), status=403, body=review)
    assert (type(refused), refused.code) == (models.Problem, "forbidden")


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_the_client_sends_each_kinds_example_unchanged_in_meaning(generated, kind):
    name = kind.name.title().replace("_", "")
    sent = getattr(generated[0].models, f"{name}Request").from_dict(kind.example()).to_dict()
    assert kind.request.model_validate(sent) == kind.request.model_validate(kind.example())
