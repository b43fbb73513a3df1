"""Refusals that carry an HTTP status. The engine's own ``InputError`` is a 422."""

from core.common import InputError, Notice


class ServiceError(InputError):
    status = 422
    retry_after: int | None = None


class InvalidRequestError(ServiceError):
    """A request with one or more faulty fields."""

    def __init__(self, faults: tuple[Notice, ...]) -> None:
        ValueError.__init__(self, faults[0].message)
        self.notice, self.faults = faults[0], faults


class MalformedError(ServiceError):
    status = 400


class UnauthorizedError(ServiceError):
    status = 401


class ForbiddenError(ServiceError):
    status = 403


class NotFoundError(ServiceError):
    status = 404


class WrongMethodError(ServiceError):
    status = 405


class ConflictError(ServiceError):
    status = 409


class TooLargeError(ServiceError):
    status = 413


class UnsupportedMediaError(ServiceError):
    status = 415


class TooManyError(ServiceError):
    status = 429
    retry_after = 1


class InternalError(ServiceError):
    status = 500


class UnavailableError(ServiceError):
    status = 503
    retry_after = 2


class SetupError(Exception):
    """The installation cannot work as it stands. The text tells its operator what to do."""


def faults_of(error: InputError) -> tuple[Notice, ...]:
    """Every fault that an error holds: several for an invalid request, and otherwise one."""
    return error.faults if isinstance(error, InvalidRequestError) else (error.notice,)
