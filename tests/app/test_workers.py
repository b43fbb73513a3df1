"""Real worker processes on one database: sharing, limits, and faults."""

import signal
from contextlib import ExitStack

import psutil
import pytest

from app.examples import example_balance_sheet
from tests.app.chores import COMMAND
from tests.app.harness import WAIT
from tests.processes import Process, eventually, is_alive, serve, tavangar

STALLED_AFTER = 4


class Site:
    def __init__(self, api, url, folder, stack):
        self.api, self.client, self.folder = api, api.client, folder
        self._url, self._stack = url, stack

    def worker(self, **settings):
        settings = {"database_url": self._url, "stalled_after_seconds": STALLED_AFTER, **settings}
        return self._stack.enter_context(Process("worker", command=COMMAND, **settings))

    def post(self, does, headers=None, **fields):
        body = {"folder": str(self.folder), "does": does, **fields}
        reply = self.client.post("/v1/chores", json=body, headers=headers)
        assert reply.status_code == 202, reply.text
        return reply.headers["location"]

    def starts(self, at_least=0):
        """The (name, pid) of each job that has begun."""
        path = self.folder / "starts"
        path.touch()
        eventually(lambda: path.read_text().count("\n") >= at_least)
        return [(name, int(pid)) for name, pid in map(str.split, path.read_text().splitlines())]

    def go(self):
        (self.folder / "go").touch()

    def finished(self, location):
        return self.client.get(location, headers=WAIT).json()


@pytest.fixture(scope="module")
def front(new_database):
    url = new_database()
    with serve("--no-worker", command=COMMAND, database_url=url) as api:
        key = tavangar("keys", "create", "--role", "insurer", "--insurer", "A", database_url=url)
        api.client.headers["Authorization"] = f"Bearer {key.stdout.strip()}"
        yield api, url


@pytest.fixture
def site(front, tmp_path):
    with ExitStack() as stack:
        yield Site(*front, tmp_path, stack)


def test_a_killed_workers_job_is_finished_by_another(site):
    first, location = site.worker(), site.post("wait")
    child = psutil.Process(site.starts(1)[0][1])
    site.worker()

    first.kill()

    eventually(lambda: not is_alive(child))
    second_child = site.starts(2)[1][1]
    site.go()
    assert site.finished(location)["result"] == {"pids": [second_child]}


def test_a_paused_worker_cannot_finish_a_job_that_passed_to_another(site):
    paused, location = site.worker(), site.post("wait")
    site.starts(1)
    other = site.worker()
    paused.popen.send_signal(signal.SIGSTOP)
    second_child = site.starts(2)[1][1]
    site.go()
    run = site.finished(location)

    paused.popen.send_signal(signal.SIGCONT)

    assert run["result"] == {"pids": [second_child]}
    assert other.stop() == 0
    assert site.finished(site.post("nothing"))["status"] == "succeeded"  # it works on
    assert site.finished(location) == run
    assert run["id"] not in [event["run_id"] for event in paused.events("run_finished")]


def test_a_job_survives_its_first_worker_waking_and_its_second_dying(site):
    paused, location = site.worker(), site.post("wait")
    first_child = psutil.Process(site.starts(1)[0][1])
    other = site.worker()
    paused.popen.send_signal(signal.SIGSTOP)
    site.starts(2)
    paused.popen.send_signal(signal.SIGCONT)
    eventually(lambda: not is_alive(first_child))

    other.kill()

    last_child = site.starts(3)[2][1]
    site.go()
    assert site.finished(location)["result"] == {"pids": [last_child]}


def test_bad_jobs_fail_with_a_reason_and_the_worker_goes_on(site):
    worker = site.worker(job_tries=2, job_memory_mb=700)
    runs = {does: site.post(does, name=does) for does in ("crash", "hog", "bug", "nothing")}

    ended = {does: site.finished(location) for does, location in runs.items()}

    assert ended.pop("nothing")["status"] == "succeeded"
    assert {does: (run["status"], run["error"]["code"]) for does, run in ended.items()} == {
        "crash": ("failed", "job_crashed"),
        "hog": ("failed", "job_memory_limit"),
        "bug": ("failed", "internal_error"),
    }
    assert [name for name, _ in site.starts()].count("crash") == 2
    assert worker.events("run_failed")[0]["exception"] == "KeyError"
    assert "a figure from the request" not in worker.log


def test_a_job_is_stopped_at_its_time_limit(site):
    site.worker(job_seconds=1)
    assert site.finished(site.post("spin"))["error"]["code"] == "job_time_limit"


def test_a_running_job_shows_progress_and_can_be_cancelled(site):
    site.worker()
    location = site.post("spin")
    child = psutil.Process(site.starts(1)[0][1])
    eventually(lambda: site.client.get(location).json()["progress"] > 0.4)
    assert site.client.get(location).json()["status"] == "running"
    # The worker is full, and quick calculations do not need it.
    assert site.client.post("/v1/solvency", json=example_balance_sheet()).status_code == 201

    cancelled = site.client.post(f"{location}/cancel").json()

    assert (cancelled["status"], cancelled["result"]) == ("cancelled", None)
    eventually(lambda: not is_alive(child))
    assert site.finished(site.post("nothing"))["status"] == "succeeded"
    assert site.finished(location) == cancelled


def test_a_split_run_is_shared_and_a_stopping_worker_hands_its_part_back(site):
    leaving, staying = site.worker(drain_seconds=0, job_tries=1), site.worker(job_tries=1)
    location = site.post("wait", parts=3)
    assert len({pid for _, pid in site.starts(2)}) == 2
    children = leaving.children()

    assert leaving.stop() == 0

    eventually(lambda: not any(map(is_alive, children)))
    site.go()
    pids = site.finished(location)["result"]["pids"]
    assert len(pids) == 3
    assert set(pids) <= {child.pid for child in staying.children()}


def test_a_stopping_worker_first_finishes_what_it_can(site):
    worker, location = site.worker(drain_seconds=60), site.post("wait")
    site.starts(1)

    worker.popen.terminate()
    site.go()

    assert worker.popen.wait(90) == 0
    assert site.client.get(location).json()["status"] == "succeeded"


def test_one_insurers_backlog_does_not_starve_another(site, front):
    key = tavangar("keys", "create", "--role", "insurer", "--insurer", "B", database_url=front[1])
    backlog = [site.post("nothing", name="A", parts=4) for _ in range(3)]
    site.post("nothing", {"Authorization": f"Bearer {key.stdout.strip()}"}, name="B")

    site.worker()

    assert {site.finished(location)["status"] for location in backlog} == {"succeeded"}
    assert [name for name, _ in site.starts(13)].index("B") == 1
