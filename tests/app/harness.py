"""The service inside the test's own process, behind a real socket."""

import socket
import threading
import uuid
from contextlib import ExitStack, contextmanager

import httpx
import uvicorn

from app.access.caller import OPERATOR
from app.access.keys import NewKey, create_key
from app.api.application import close_app, create_app
from app.database.connection import open_database
from app.database.schema import migrate
from app.runs.worker import run_worker
from app.service import Service
from app.settings import Settings

WAIT = {"Prefer": "wait=600"}


class Client(httpx.Client):
    def calculate(self, path, body):
        """Post a calculation, wait for it, and return the run, which must have succeeded."""
        reply = self.post(f"/v1/{path}", json=body, headers=WAIT)
        assert reply.status_code == 201, reply.text
        assert reply.json()["status"] == "succeeded", reply.json()["error"]
        return reply.json()


class Api:
    def __init__(self, service, url, stack, app=None):
        self.service, self.url, self._stack, self.app = service, url, stack, app

    def client(self, role=None, insurer=None, name=None):
        """A client with a new key, or with none. An insurer is a new one unless it is named."""
        client = Client(base_url=self.url, timeout=600, trust_env=False)
        if role:
            client.code = insurer or (f"i-{uuid.uuid4().hex[:8]}" if role == "insurer" else None)
            new = NewKey(role=role, insurer=client.code, name=name)
            client.key = create_key(self.service, OPERATOR, new)
            client.headers["Authorization"] = f"Bearer {client.key.key}"
        return self._stack.enter_context(client)


@contextmanager
def running(database_url, *, worker=False, try_out=False, **settings):
    defaults = {"worker_slots": 1, "worker_niceness": 0, "requests_per_second": 1e6}
    # A helper takes seconds to start, and sees nothing that a test patches.
    defaults |= {"helpers": 0, "anonymous_requests_per_second": 1e6}
    settings = Settings(database_url=database_url, **(defaults | {"drain_seconds": 0} | settings))
    with ExitStack() as stack:
        engine = stack.enter_context(open_database(settings))
        with engine.begin() as connection:
            migrate(connection)
        service = Service(settings, engine, try_out=try_out)
        stack.enter_context(service.cache.listening(engine))
        listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        stack.callback(close_app, app := create_app(service))
        config = uvicorn.Config(app, log_config=None, lifespan="off")
        server = uvicorn.Server(config)
        threads = [threading.Thread(target=server.run, args=([listener],))]
        if worker:
            threads.append(threading.Thread(target=run_worker, args=(service,)))
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        for thread in threads:
            thread.start()
            stack.callback(thread.join)
        stack.callback(setattr, server, "should_exit", True)
        stack.callback(service.stopping.set)
        yield Api(service, url, stack, app)
