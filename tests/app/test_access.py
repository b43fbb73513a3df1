"""Keys, insurers, what each owner sees, and the audit trail."""

import json

import pytest
from sqlalchemy import delete, select, text, update
from sqlalchemy.exc import IntegrityError

from app.access.tables import audit_trail, keys
from app.examples import example_balance_sheet, example_series
from tests.processes import eventually, tavangar

ALM = {"base_factor": 0.313, "asset_duration": 2.04, "liability_duration": 1.38, "leverage": 0.473}


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def test_a_key_is_shown_once_and_stored_hashed(api, admin):
    issued = admin.post("/v1/keys", json={"role": "insurer", "insurer": "hashed"}).json()

    me = admin.get("/v1/me", headers=bearer(issued["key"])).json()
    assert me == {"role": "insurer", "insurer": "hashed"}
    assert issued["id"] in admin.get("/v1/keys").text
    assert issued["key"] not in admin.get("/v1/keys").text + admin.get("/v1/audit").text
    with api.service.engine.connect() as connection:
        assert issued["key"] not in str(connection.execute(select(keys)).all())


@pytest.mark.parametrize("new", [{"role": "insurer"}, {"role": "admin", "insurer": "x"}])
def test_only_an_insurers_key_names_an_insurer(admin, new):
    assert admin.post("/v1/keys", json=new).json()["field"] == "insurer"


def test_expiry_revocation_and_inactivity_take_effect_at_once(admin, insurer):
    key, register = f"/v1/keys/{insurer.key.id}", f"/v1/insurers/{insurer.code}"

    def status_after(reply):
        assert reply.status_code == 200, reply.text
        return insurer.get("/v1/me").status_code

    assert status_after(admin.patch(key, json={"expires_at": "1499-01-01"})) == 200
    assert status_after(admin.patch(key, json={"expires_at": "2020-01-01T00:00:00Z"})) == 401
    assert status_after(admin.patch(key, json={"expires_at": None})) == 200
    assert status_after(admin.patch(register, json={"active": False})) == 401
    assert status_after(admin.patch(register, json={"active": True})) == 200
    assert status_after(admin.post(f"{key}/revoke")) == 401


def test_keys_from_the_command_line_while_the_service_runs(api):
    def command(*arguments):
        url = api.service.settings.database_url.get_secret_value()
        done = tavangar("keys", *arguments, database_url=url)
        assert done.returncode == 0, done.stderr
        return done.stdout

    (key,) = command("create", "--role", "insurer", "--insurer", "from-cli").splitlines()
    client = api.client()
    assert client.get("/v1/insurers/from-cli", headers=bearer(key)).status_code == 200
    (listed,) = [k for k in json.loads(command("list", "--json")) if k["insurer"] == "from-cli"]

    assert "2021-03-20 20:30Z" in command("expire", listed["id"], "--at", "1399-12-30")
    eventually(lambda: client.get("/v1/me", headers=bearer(key)).status_code == 401)
    assert "revoked" in command("revoke", listed["id"])


@pytest.mark.parametrize("role", ["insurer", "supervisor", "admin"])
def test_an_insurers_unfiled_work_is_404_to_others(api, insurer, role):
    series = insurer.post("/v1/series", json=example_series()).json()["id"]
    run = insurer.calculate("alm-factors", ALM)["id"]
    var = {"series": {"holdings": [{"series": {"id": series}}]}, "method": {"type": "normal"}}
    sheet = example_balance_sheet() | {"factor_overrides": {"equities": {"run_id": run}}}

    def statuses(client):
        return [
            client.get(f"/v1/series/{series}").status_code,
            client.get(f"/v1/runs/{run}").status_code,
            client.post(f"/v1/runs/{run}/replay").status_code,
            client.post(f"/v1/runs/{run}/cancel").status_code,
            client.post("/v1/var", json=var).status_code,
            client.post("/v1/solvency", json=sheet).status_code,
        ]

    other = api.client(role)
    assert statuses(api.client("insurer", insurer.code)) == [200, 200, 201, 409, 201, 201]
    assert statuses(other) == [404] * 6
    assert run not in other.get("/v1/runs").text
    assert series not in other.get("/v1/series").text


def test_an_insurer_sees_only_itself_in_the_register(api, insurer, admin):
    other = api.client("insurer").code

    assert [each["code"] for each in insurer.get("/v1/insurers").json()["items"]] == [insurer.code]
    assert insurer.get(f"/v1/insurers/{other}").status_code == 404
    assert admin.post("/v1/insurers", json={"code": other}).status_code == 409


def test_the_audit_trail_says_who_did_what(insurer, admin):
    series = insurer.post("/v1/series", json=example_series()).json()["id"]
    run = insurer.calculate("alm-factors", ALM)["id"]

    trail = admin.get("/v1/audit", params={"actor": f"insurer:{insurer.code}"}).json()["items"]

    key = str(insurer.key.id)
    assert [(entry["action"], entry["subject"], entry["key_id"]) for entry in trail] == [
        ("run.created", run, key),
        ("series.created", series, key),
    ]


@pytest.mark.parametrize(
    "change",
    [update(audit_trail).values(actor="x"), delete(audit_trail), text("TRUNCATE audit_trail")],
)
def test_the_audit_trail_is_append_only(api, change):
    with pytest.raises(IntegrityError), api.service.engine.begin() as connection:
        connection.execute(change)
