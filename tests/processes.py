"""Real `tavangar` processes, for tests and benchmarks."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

ROOT = Path(__file__).parents[1]
COMMAND = (sys.executable, "-m", "app")


def eventually(condition, seconds=120):
    """Poll until the condition gives something true. The limit only ends a hang."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {condition}"
        time.sleep(0.05)
    return value


def environment(**settings):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("TAVANGAR_")}
    settings = {"worker_slots": 1, "worker_niceness": 0, **settings}
    return inherited | {f"TAVANGAR_{name.upper()}": str(value) for name, value in settings.items()}


def tavangar(*arguments, **settings):
    """Run a command to its end."""
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        env=environment(**settings),
        cwd=ROOT,
        capture_output=True,
        text=True,
        timeout=300,
    )


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Process:
    """A `serve` or `worker` process, ended on leaving its `with` block."""

    def __init__(self, *arguments, command=COMMAND, cwd=ROOT, **settings):
        descriptor, name = tempfile.mkstemp(suffix=".log")
        self._log, self._client = Path(name), None
        self.popen = subprocess.Popen(
            [*command, *map(str, arguments)],
            env=environment(**settings),
            cwd=cwd,
            stdout=descriptor,
            stderr=descriptor,
        )
        os.close(descriptor)

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        if failure[0]:
            print(self.log[-20_000:])
        self.stop()
        if self._client:
            self._client.close()
        self._log.unlink()

    @property
    def log(self):
        return self._log.read_text()

    def events(self, name):
        whole_lines = self.log.split("\n")[:-1]
        entries = (json.loads(line) for line in whole_lines if line.startswith("{"))
        return [entry for entry in entries if entry["event"] == name]

    def wait_for(self, name, count=1):
        def seen():
            alive = self.popen.poll() is None
            found = self.events(name)
            assert alive or len(found) >= count, self.log
            return found[count - 1 :]

        return eventually(seen)[0]

    @property
    def url(self):
        return self.wait_for("serving")["address"].rstrip("/")

    @property
    def client(self):
        self._client = self._client or httpx.Client(base_url=self.url, timeout=300, trust_env=False)
        return self._client

    def children(self):
        return psutil.Process(self.popen.pid).children(recursive=True)

    def kill(self):
        self.popen.kill()
        self.popen.wait()

    def stop(self):
        self.popen.send_signal(signal.SIGCONT)
        self.popen.terminate()
        try:
            return self.popen.wait(90)
        except subprocess.TimeoutExpired:
            self.kill()
            raise


def serve(*arguments, **settings):
    return Process("serve", "--port", 0, *arguments, **settings)
