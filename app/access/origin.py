"""Try-out mode's one guard: only this machine's programs and our own pages may ask."""

from collections.abc import Mapping, Sequence
from ipaddress import ip_address
from urllib.parse import urlsplit

from app.errors import ForbiddenError


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ip_address(host or "").is_loopback
    except ValueError:
        return False


def require_own_origin(headers: Mapping[str, str], allowed: Sequence[str] = ()) -> None:
    """Refuse a request that another site's page sent, directly or through a name bound to us."""
    host, origin = headers.get("host", ""), headers.get("origin")
    try:
        local = is_loopback(urlsplit(f"//{host}").hostname)
    except ValueError:
        local = False
    if not local or origin not in (None, f"http://{host}", *allowed):
        raise ForbiddenError("foreign_origin")
