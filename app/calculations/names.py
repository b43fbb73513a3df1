"""The names that users give to scenarios and variables."""

import json

from app.calculations.declaration import RequestT
from app.inputs import RunInputs
from app.problems import validate
from core.common.writing import undirected


def with_plain_names(request: RequestT, inputs: RunInputs) -> RequestT:
    """A `pin` that takes direction controls out of every name in a request.

    It is no validator, as a retry and a replay must see the request as it was first sent.
    """
    given = request.model_dump_json()
    plain = undirected(given)
    return request if plain == given else validate(type(request), json.loads(plain))
