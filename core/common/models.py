"""Base classes for specifications and results, and the constrained types they share."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, WithJsonSchema

from core.common.errors import InputError
from core.common.field_docs import field_docs
from core.common.messages import Notice

FloatArray = NDArray[np.float64]


class Model(BaseModel):
    """The base of specifications and records: immutable, with no unknown field, NaN or infinity.

    Making one from invalid fields raises pydantic's ``ValidationError``.
    """

    # A model's validator is built when it is first used, as no process uses them all.
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: object) -> None:
        for name, words in field_docs(cls).items():
            if (field := cls.__pydantic_fields__.get(name)) and field.description is None:
                field.description = words


class Result(Model):
    """The base of what a calculation returns.

    ``warnings`` holds what the reader should know before relying on it, and is left out of dumps.
    """

    # Left out of dumps, as a run carries them beside its result. A result that holds another
    # therefore passes the inner one's warnings on.
    warnings: tuple[Notice, ...] = Field(default=(), exclude=True)


def finite(value: float) -> float | None:
    """The value, or None for a figure that does not exist."""
    return float(value) if math.isfinite(value) else None


def _confidence(value: float) -> float:
    if 50 <= value < 100:
        raise InputError("confidence_out_of_range-percent", given=value, meant=value / 100)
    if 0 < value < 0.5:
        raise InputError("confidence_out_of_range-tail", given=value, meant=1 - value)
    if not 0.5 <= value <= 0.999999:
        raise InputError("confidence_out_of_range", given=value)
    return value


Confidence = Annotated[
    float,
    AfterValidator(_confidence),
    WithJsonSchema({"type": "number", "minimum": 0.5, "maximum": 0.999999, "examples": [0.99]}),
]
Seed = Annotated[
    int, Field(ge=0, lt=2**53, description="The same seed gives the same random numbers.")
]
Paths = Annotated[int, Field(ge=1_000, le=10_000_000, description="Number of simulated paths.")]

# Fixed, so that the same request always gives the same answer.
DEFAULT_SEED = 69
