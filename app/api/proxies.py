"""The proxies whose `X-Forwarded-*` headers are believed."""

import sys
from ipaddress import IPv4Address
from pathlib import Path

_ROUTES = Path("/proc/net/route")


def trusted_proxies(setting: str, routes: Path = _ROUTES) -> list[str]:
    """The setting's addresses. `gateway` stands for this machine's default gateway.

    A proxy on a container's host arrives from there, and Docker chooses the address.
    """
    given = [each.strip() for each in setting.split(",")]
    if "gateway" in given and routes.exists():
        for _, target, gateway, *_ in map(str.split, routes.read_text().splitlines()[1:]):
            if int(target, 16) == 0 and (packed := int(gateway, 16)):
                given.append(str(IPv4Address(packed.to_bytes(4, sys.byteorder))))
    return [each for each in given if each != "gateway"]
