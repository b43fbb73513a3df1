"""`serve` on a data directory of its own."""

import os
import signal

import psutil
import pytest

from app.database.cluster import Cluster
from app.errors import SetupError
from app.examples import example_balance_sheet
from tests.app.chores import COMMAND
from tests.app.harness import WAIT
from tests.processes import eventually, is_alive, serve, tavangar


@pytest.fixture
def data_dir(tmp_path):
    """Too long for a socket's path, with a space, below a directory that others cannot enter."""
    folder = tmp_path / "private" / ("a long name " * 10) / "data"
    (tmp_path / "private").mkdir(mode=0o700)
    yield folder
    Cluster(folder).stop()


def test_killed_and_started_again(data_dir, tmp_path):
    def start():
        return serve("--open", "--data-dir", data_dir, command=COMMAND, stalled_after_seconds=4)

    with start() as first:
        run = first.client.post("/v1/solvency", json=example_balance_sheet()).json()
        chore = first.client.post("/v1/chores", json={"folder": str(tmp_path), "does": "wait"})
        eventually((tmp_path / "starts").exists)
        children = first.children()
        first.kill()
    eventually(lambda: not any(map(is_alive, children)))
    orphan = Cluster(data_dir).process()
    (tmp_path / "go").touch()

    with start() as second:
        finished = second.client.get(chore.headers["location"], headers=WAIT).json()
        assert finished["status"] == "succeeded"
        assert Cluster(data_dir).process() == orphan
        # A power cut: nothing gets to tidy up, and the pid is reused afterwards.
        second.kill()
        postgres = [orphan, *orphan.children()]
        for process in postgres:
            process.send_signal(signal.SIGKILL)
    psutil.wait_procs(postgres, 60)
    pid_file = data_dir / "postgres" / "postmaster.pid"
    pid_file.write_text(pid_file.read_text().replace(str(orphan.pid), str(os.getpid()), 1))

    with start() as third:
        assert third.client.get(f"/v1/runs/{run['id']}").json() == run
        assert third.client.get(chore.headers["location"]).json() == finished


def test_two_at_once_share_postgres_and_the_last_stops_everything(data_dir):
    with (
        serve("--no-worker", "--data-dir", data_dir) as one,
        serve("--data-dir", data_dir) as other,
    ):
        assert one.client.get("/v1/runs").status_code == 401
        made = tavangar("keys", "create", "--role", "admin", "--data-dir", data_dir)
        (key,) = made.stdout.splitlines()
        headers = {"Authorization": f"Bearer {key}"}
        run = one.client.post("/v1/solvency", json=example_balance_sheet(), headers=headers)
        assert one.stop() == 0
        assert other.client.get(run.headers["location"], headers=headers).json() == run.json()

        postgres = Cluster(data_dir).process()
        assert postgres.uids().effective != 0
        assert not postgres.net_connections("inet")
        assert (data_dir / "run" / "socket").stat().st_mode & 0o777 == 0o700
        assert (data_dir.parents[1].stat().st_mode & 0o777) == 0o700
        started = [postgres, *postgres.children(), *other.children()]

        assert other.stop() == 0

        eventually(lambda: not any(map(is_alive, started)))
        assert one.events("request")[-1]["run_id"] == run.json()["id"]
        assert one.events("request")[-1]["request_id"] == run.headers["x-request-id"]
        assert key not in one.log
        assert "118000" not in one.log  # the sheet's gross premium


def test_postgres_is_started_again_if_it_dies(data_dir):
    with serve("--open", "--no-worker", "--data-dir", data_dir) as server:
        run = server.client.post("/v1/solvency", json=example_balance_sheet())

        Cluster(data_dir).process().send_signal(signal.SIGQUIT)

        server.wait_for("embedded_postgres_restarting")
        eventually(lambda: server.client.get("/health/ready").status_code == 200)
        assert server.client.get(run.headers["location"]).json() == run.json()


def test_closing_the_terminal_stops_postgres_too(data_dir):
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup
    with serve("--no-worker", "--data-dir", data_dir) as server:
        signal.signal(signal.SIGHUP, before)
        server.wait_for("serving")

        server.popen.send_signal(signal.SIGHUP)

        assert server.popen.wait(90) == 0
    assert Cluster(data_dir).process() is None


@pytest.mark.skipif(os.geteuid() != 0, reason="only root runs Postgres as another user")
def test_root_finds_its_postgres_without_the_right_to_look_into_it(new_cluster, monkeypatch):
    cluster = new_cluster()
    postgres = cluster.process()

    def denied(process):
        raise psutil.AccessDenied  # as without CAP_SYS_PTRACE, which Docker withholds

    monkeypatch.setattr(psutil.Process, "cwd", denied)

    assert cluster.process() == postgres


def test_a_postgres_that_cannot_be_seen_is_not_started_twice(new_cluster, monkeypatch):
    cluster = new_cluster()
    postgres = cluster.process()

    with monkeypatch.context() as elsewhere, pytest.raises(SetupError, match="another container"):
        elsewhere.setattr(Cluster, "process", lambda _: None)
        cluster.start()

    assert cluster.process() == postgres


def test_open_mode_is_refused_off_loopback(data_dir):
    refused = tavangar("serve", "--open", "--host", "0.0.0.0", "--data-dir", data_dir)

    assert refused.returncode == 2
    assert "only loopback" in refused.stderr
    assert not data_dir.exists()
