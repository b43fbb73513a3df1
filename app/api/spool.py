"""A request's or a reply's body that is kept for later: in memory if small, or else in a file."""

import asyncio
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile

from starlette.requests import ClientDisconnect
from starlette.types import Message, Receive, Send

CHUNK_BYTES = 256 * 2**10
_IN_MEMORY_BYTES = 2**20
_SILENCE_SECONDS = 60  # after which a client that neither sends nor reads is given up


class Spool(SpooledTemporaryFile[bytes]):
    def __init__(self) -> None:
        super().__init__(_IN_MEMORY_BYTES)
        self.start: Message | None = None
        """For a reply, its status and headers."""

    def chunks(self) -> Iterator[bytes]:
        self.seek(0)
        while chunk := self.read(CHUNK_BYTES):
            yield chunk

    async def fill(self, receive: Receive) -> None:
        """Take the rest of a request's body."""
        more = True
        while more:
            try:
                message = await asyncio.wait_for(receive(), _SILENCE_SECONDS)
            except TimeoutError:
                raise ClientDisconnect from None
            if message["type"] != "http.request":
                raise ClientDisconnect
            self.write(message.get("body", b""))
            more = message.get("more_body", False)

    async def keep(self, message: Message) -> None:
        """Take a part of a reply, in place of the server."""
        if message["type"] == "http.response.start":
            self.start = message
        self.write(message.get("body", b""))

    async def send_to(self, send: Send) -> None:
        """Pass on the reply."""
        assert self.start
        await send(self.start)
        for chunk in self.chunks():
            message = {"type": "http.response.body", "body": chunk, "more_body": True}
            await asyncio.wait_for(send(message), _SILENCE_SECONDS)
        await send({"type": "http.response.body"})
