"""What the routes that may need a second person share."""

from typing import Any

from app.routing import problems
from core.common import Model


def confirmable(reply: type[Model]) -> dict[int | str, dict[str, Any]]:
    """OpenAPI's entries for such a route's other replies."""
    waits = "It has not taken effect: a second person must confirm it. See `unconfirmed`."
    return problems(409) | {202: {"description": waits, "model": reply}}
