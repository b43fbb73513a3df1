"""A bounded load on a loopback port, from a client lean enough not to be what is measured."""

import asyncio
import re
import time
import uuid
from dataclasses import dataclass, field

import numpy as np

_LENGTH = re.compile(rb"content-length: (\d+)")
_MOST_SECONDS = 600


@dataclass(frozen=True)
class Traffic:
    per_second: float
    median_ms: float
    p99_ms: float
    errors: int
    waits_ms: list[float] = field(repr=False)


def send(
    port: int,
    target: str,
    key: str,
    body: bytes,
    *,
    requests: int,
    clients: int,
    keyed: bool = False,
) -> Traffic:
    """``target`` is a method and a path; each client waits for its reply before it asks again."""
    head = (
        f"{target} HTTP/1.1\r\nhost: 127.0.0.1\r\nauthorization: Bearer {key}\r\n"
        f"content-type: application/json\r\ncontent-length: {len(body)}\r\n\r\n"
    )
    message, tickets = head.encode() + body, iter(range(requests))
    waits: list[float] = []
    failures: list[bytes] = []

    async def client() -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        for _ in tickets:
            asked = time.perf_counter()
            retry_key = f"\r\nidempotency-key: {uuid.uuid4()}\r\n".encode()
            writer.write(message.replace(b"\r\n", retry_key, 1) if keyed else message)
            reply = await reader.readuntil(b"\r\n\r\n")
            length = _LENGTH.search(reply)
            await reader.readexactly(int(length[1]) if length else 0)
            waits.append(time.perf_counter() - asked)
            if not reply.startswith(b"HTTP/1.1 20"):
                failures.append(reply)
        writer.close()

    async def everyone() -> None:
        await asyncio.wait_for(asyncio.gather(*(client() for _ in range(clients))), _MOST_SECONDS)

    started = time.perf_counter()
    asyncio.run(everyone())
    median, p99 = np.percentile(waits, [50, 99]) * 1000
    rate = requests / (time.perf_counter() - started)
    return Traffic(rate, median, p99, len(failures), [wait * 1000 for wait in waits])
