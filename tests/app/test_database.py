"""The schema, and backups."""

import zipfile

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import text

from app.database.backup import back_up, restore
from app.database.columns import metadata
from app.database.connection import open_database
from app.database.schema import current_revision, known_revisions, migrate
from app.errors import SetupError
from app.examples import example_balance_sheet, example_series
from app.settings import Settings
from tests.app.harness import WAIT, running
from tests.processes import ROOT, tavangar


def test_the_migrations_give_the_tables_that_the_code_declares(api):
    def ours(name, kind, parents):
        return kind != "table" or not name.startswith("procrastinate")

    with api.service.engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"include_name": ours})
        assert compare_metadata(context, metadata) == []


def test_the_scripts_names_give_the_revisions_that_alembic_knows():
    scripts = ScriptDirectory(ROOT / "migrations").walk_revisions()
    assert known_revisions() == tuple(script.revision for script in scripts)


def test_a_newer_schema_is_not_ready_and_stops_a_start(new_database):
    with running(url := new_database()) as api:
        assert api.client().get("/health/ready").status_code == 200
        with api.service.engine.begin() as connection:
            connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))

        assert api.client().get("/health/ready").json()["code"] == "not_ready"

    refused = tavangar("serve", "--port", 0, database_url=url)
    assert refused.returncode == 2
    assert "newer than this release" in refused.stderr


def test_a_backup_moves_everything_from_embedded_to_external_postgres(new_database, tmp_path):
    data_dir, file, external = tmp_path / "data", tmp_path / "backup.zip", new_database()
    with running(None, data_dir=data_dir) as embedded:
        client = embedded.client("insurer")
        series = client.post("/v1/series", json=example_series() | {"name": "شاخص\\N"}).json()["id"]
        solvency = client.calculate("solvency", example_balance_sheet())["id"]
        backtest = {"series": {"id": series}, "methods": [{"type": "ewma"}], "window": 250}
        queued = client.post("/v1/backtests", json=backtest).headers["location"]
        before = {
            path: client.get(path).text for path in (f"/v1/series/{series}", f"/v1/runs/{solvency}")
        }
        assert tavangar("backup", file, "--data-dir", data_dir).stdout.startswith("Saved 2 runs")

    assert tavangar("restore", file, database_url=external).stdout.startswith("Restored 2 runs")

    assert file.stat().st_mode & 0o777 == 0o600
    with running(external, worker=True) as restored:
        same_key = restored.client()
        same_key.headers["Authorization"] = client.headers["Authorization"]
        assert {path: same_key.get(path).text for path in before} == before
        assert same_key.get(queued, headers=WAIT).json()["status"] == "succeeded"
        assert same_key.post(f"/v1/runs/{solvency}/replay").json()["agrees"] is True
        with pytest.raises(SetupError, match="already holds data"):
            restore(restored.service.engine, file)


def test_a_damaged_backup_restores_nothing(api, insurer, new_database, tmp_path):
    insurer.calculate("solvency", example_balance_sheet())
    back_up(api.service.engine, whole := tmp_path / "whole.zip")
    with zipfile.ZipFile(whole) as source, zipfile.ZipFile(tmp_path / "cut.zip", "w") as cut:
        for name in source.namelist():
            cut.writestr(name, b"" if name == "runs.copy" else source.read(name))

    with open_database(Settings(database_url=new_database())) as engine:
        with pytest.raises(SetupError, match="damaged"):
            restore(engine, tmp_path / "cut.zip")
        with engine.connect() as connection:
            assert current_revision(connection) is None


def test_a_backup_with_a_garbled_stream_is_called_damaged(api, new_database, tmp_path):
    back_up(api.service.engine, file := tmp_path / "backup.zip")
    content = bytearray(file.read_bytes())
    name = b"manifest.json"
    content[content.index(name) + len(name)] = 0xFF  # not a type of deflate block
    file.write_bytes(content)

    empty = open_database(Settings(database_url=new_database()))
    with empty as engine, pytest.raises(SetupError, match="damaged"):
        restore(engine, file)


def test_a_role_that_may_not_create_tables_is_told_what_to_do(new_database):
    with open_database(Settings(database_url=new_database())) as engine, engine.connect() as link:
        link.execute(text("CREATE ROLE guest; SET ROLE guest"))
        with pytest.raises(SetupError, match="owner of its database"):
            migrate(link)
