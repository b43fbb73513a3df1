"""The database's address and settings, as operators give them."""

import socket
from urllib.parse import quote

import pytest
from sqlalchemy import make_url, text

from app.database.address import external_url
from app.database.backup import back_up, restore
from app.database.connection import open_database
from app.errors import SetupError
from app.settings import Settings
from tests.app.harness import running
from tests.app.supervised import file, ok
from tests.processes import tavangar


def shown(url, *names):
    with open_database(Settings(database_url=url)) as engine, engine.connect() as connection:
        return [connection.scalar(text(f"SHOW {name}")) for name in names]


def alter(url, *settings):
    with open_database(Settings(database_url=url)) as engine, engine.begin() as connection:
        for setting in settings:
            connection.execute(text(f"ALTER DATABASE {make_url(url).database} SET {setting}"))


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://tavangar@127.0.0.1:{dead},{folder}:5432/{name}",
        "postgres://tavangar@{folder}/{name}",
        "postgresql://tavangar@/{name}?host=127.0.0.1,{folder}&port={dead},5432",
        "postgresql://tavangar@/{name}?host={folder}%2Fnone,{folder}&port=5432",
        "postgresql://tavangar@{folder}%2Fnone,{folder}/{name}",
    ],
)
def test_the_first_host_that_answers_is_used(new_database, form):
    url = make_url(new_database())
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        folder, dead = quote(url.query["host"], safe=""), closed.getsockname()[1]
        assert shown(form.format(folder=folder, dead=dead, name=url.database), "timezone") == [
            "UTC"
        ]


def test_a_password_may_hold_what_divides_hosts():
    url = external_url("postgresql://me:a,b%40c@db.invalid:5433/one")
    assert (url.password, url.host, url.port) == ("a,b@c", "db.invalid", 5433)
    url = external_url("postgresql://me:secret@a.invalid:1,b.invalid:2/one")
    assert "secret" not in repr(url) and url.query["target_session_attrs"] == "primary"
    with pytest.raises(SetupError, match="must look like"):
        external_url("mysql://me@db.invalid/one")


@pytest.mark.parametrize("where", ["url", "variable"])
def test_the_operators_options_join_ours(new_database, monkeypatch, where):
    url, options = new_database(), "-c work_mem=7MB -c timezone=Asia/Tehran"
    if where == "url":
        url += f"&options={quote(options)}"
    else:
        monkeypatch.setenv("PGOPTIONS", options)
    names = ("work_mem", "timezone", "idle_in_transaction_session_timeout")
    assert shown(url, *names) == ["7MB", "UTC", "20s"]


def test_a_backup_does_not_depend_on_the_databases_settings(new_database, tmp_path, monkeypatch):
    source, target, path = new_database(), new_database(), tmp_path / "backup.zip"
    alter(source, "DateStyle = 'SQL, DMY'", "extra_float_digits = -10")
    with running(source) as api:
        insurer = api.client("insurer")
        filed = file(insurer)
    monkeypatch.setenv("PGDATESTYLE", "German")  # which prevails over a connection's options

    for url, action in ((source, back_up), (target, restore)):
        with open_database(Settings(database_url=url)) as engine:
            with engine.begin() as connection:  # the pool's one connection
                connection.execute(text("SET statement_timeout = '3ms'"))
            action(engine, path)

    monkeypatch.delenv("PGDATESTYLE")
    with running(target) as api:
        assert ok(api.client("supervisor").get(f"/v1/filings/{filed['id']}")) == filed


def test_a_backup_and_a_restore_are_audited_and_the_restore_warns(new_database, tmp_path):
    source, target, path = new_database(), new_database(), tmp_path / "backup.zip"
    with running(source) as api:
        admin = api.client("admin")
        assert tavangar("backup", path, database_url=source).returncode == 0
        assert ok(admin.get("/v1/audit"))["items"][0]["action"] == "backup.made"
    alter(source, "default_transaction_read_only = on")
    unrecorded = tavangar("backup", path, database_url=source)
    assert (unrecorded.returncode, "read_only" in unrecorded.stderr) == (0, True)

    restored = tavangar("restore", path, database_url=target)

    assert "works again. Keys that work now: 1." in restored.stderr
    with running(target) as api:
        [entry] = ok(api.client("admin").get("/v1/audit?action=backup.restored"))["items"]
    assert (entry["actor"], entry["subject"]) == ("operator", "backup.zip")
