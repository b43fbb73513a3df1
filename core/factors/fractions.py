"""Rates and ratios in a request, which users are apt to give in percent."""

from pydantic import AfterValidator

from core.common.errors import InputError


def fraction_up_to(limit: float) -> AfterValidator:
    """Return a validator that refuses a value above ``limit`` as a likely percent."""

    def check(value: float) -> float:
        if value > limit:
            raise InputError("fraction_too_large", given=value, limit=limit, meant=value / 100)
        return value

    return AfterValidator(check)
