"""Refusals that carry an HTTP status. The engine's own ``InputError`` is a 422."""

from core.common import InputError


class ServiceError(InputError):
    status = 422
    retry_after: int | None = None


class MalformedError(ServiceError):
    status = 400


class UnauthorizedError(ServiceError):
    status = 401


class ForbiddenError(ServiceError):
    status = 403


class NotFoundError(ServiceError):
    status = 404


class ConflictError(ServiceError):
    status = 409


class TooLargeError(ServiceError):
    status = 413


class UnsupportedMediaError(ServiceError):
    status = 415


class TooManyError(ServiceError):
    status = 429
    retry_after = 1


class UnavailableError(ServiceError):
    status = 503
    retry_after = 2
