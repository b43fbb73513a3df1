"""From a request's bearer credential to its caller, within the limits on rate."""

from typing import TYPE_CHECKING

from starlette.types import Scope

from app.access.caller import Caller
from app.access.claims import caller_for
from app.access.keys import holder, known_key, newer_key
from app.access.rate import RateLimit
from app.errors import ForbiddenError, UnauthorizedError
from app.service import Service

if TYPE_CHECKING:
    from app.access.provider import Provider


class Admission:
    def __init__(self, service: Service) -> None:
        settings = service.settings
        self._service = service
        self._callers = RateLimit(settings.requests_per_second)
        anonymous = min(settings.anonymous_requests_per_second, settings.requests_per_second)
        self._strangers = RateLimit(anonymous, "rate_limited-address")
        self.provider: Provider | None = None
        if settings.oidc:
            from app.access import provider  # its libraries are slow to load

            self.provider = provider.Provider(settings.oidc)

    def spend(self, scope: Scope) -> None:
        """Count the request against its caller or, if it has none, against its address."""
        if caller := scope.get("caller"):
            self._callers.spend(caller.identity)
        else:
            self._strangers.spend(scope["client"][0] if scope.get("client") else None)

    async def admit(self, scope: Scope, authorization: str) -> None:
        """Set the scope's caller, or refuse. A valid key is not held up by its neighbours."""
        scheme, _, secret = authorization.partition(" ")
        try:
            if scheme.lower() != "bearer":
                raise UnauthorizedError("missing_key")
            caller = await self._recognise(scope, secret.strip())
        except (UnauthorizedError, ForbiddenError):
            self.spend(scope)
            raise
        if not caller:
            self.spend(scope)
            caller = holder(await newer_key(self._service, secret.strip()))
        scope["caller"] = caller
        self.spend(scope)

    async def _recognise(self, scope: Scope, secret: str) -> Caller | None:
        """The caller of a token or a known key; None for a key that is not in the cache."""
        if self.provider and secret.count(".") == 2:  # a key has no dot
            return await caller_for(self._service, await self.provider.access_claims(secret), scope)
        if not (found := await known_key(self._service, secret)):
            return None
        key, usable = found
        scope["presented"] = Caller(key.role, key.insurer, key.id)  # for a refusal's audit entry
        if not usable:
            raise UnauthorizedError("invalid_key")
        return holder(key)
