"""The OpenID Connect provider: its addresses and keys, and the tokens that it signs."""

import asyncio
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging import WARNING
from typing import Any, NamedTuple

import httpx2
from authlib.integrations.base_client import OAuthError
from authlib.integrations.httpx_client import AsyncOAuth2Client
from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.errors import BadSignatureError, InvalidKeyIdError, JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry, extract_compact

from app.access.claims import Claims
from app.errors import UnauthorizedError, UnavailableError
from app.logs import log
from app.settings import OidcSettings
from core.common import InputError

ASK_SECONDS = 5.0
"""The provider is asked for its keys no more often than this, whatever tokens arrive."""
FRESH_SECONDS = 300.0
"""A key that the provider has withdrawn stops working within this time."""
STALE_SECONDS = 24 * 3600.0
"""How long the keys that we have are used while the provider is down."""

_TIMEOUT_SECONDS = 5
_LEEWAY_SECONDS = 30  # for clocks that differ
_MALFORMED = (ValueError, KeyError, TypeError, AttributeError)


class Login(NamedTuple):
    """The values that tie the provider's answer to the browser that set out."""

    redirect_uri: str
    state: str
    nonce: str
    code_verifier: str


class Provider:
    def __init__(self, oidc: OidcSettings) -> None:
        self._oidc = oidc
        # Providers add header fields of their own, and long lists of groups.
        self._registry = JWSRegistry(algorithms=oidc.algorithms, strict_check_header=False)
        self._registry.max_header_length = 16_384
        self._metadata: dict[str, Any] = {}
        self._keys: KeySet | None = None
        self._asking = asyncio.Lock()
        self._asked_at = self._answered_at = -math.inf

    async def access_claims(self, token: str) -> Claims:
        """The claims of an access token that was issued for this API."""
        if not self._oidc.audience:
            raise UnauthorizedError("invalid_token-not_accepted")
        claims: Claims = (await self._verified(token, self._oidc.audience)).claims
        if "at_hash" in claims or claims.get("typ") == "ID" or claims.get("token_use") == "id":
            raise UnauthorizedError("invalid_token-id_token")
        return claims

    async def login_address(self, login: Login) -> str:
        """Where to send a browser, for the authorization code flow with PKCE."""
        await self._refresh()
        if self._answered_at < self._asked_at:  # better our own page than the browser's error
            raise UnavailableError("provider_unavailable")
        async with self._client(login) as client:
            address, _ = client.create_authorization_url(
                self._metadata["authorization_endpoint"],
                login.state,
                login.code_verifier,
                nonce=login.nonce,
            )
        return str(address)

    async def login_claims(self, login: Login, code: str) -> Claims:
        """Exchange the code that the browser came back with, for the claims of its ID token."""
        await self._current_keys()
        try:
            async with self._client(login) as client:
                tokens = await client.fetch_token(
                    self._metadata["token_endpoint"],
                    grant_type="authorization_code",
                    code=code,
                    code_verifier=login.code_verifier,
                )
        except OAuthError as error:
            raise UnauthorizedError("sign_on_refused", reason=str(error.error)[:100]) from None
        except (httpx2.HTTPError, ValueError) as error:
            _log_failure(error)
            raise UnavailableError("provider_unavailable") from None
        token = await self._verified(str(tokens.get("id_token")), self._oidc.client_id or "")
        expected = {"client_id": self._oidc.client_id, "nonce": login.nonce}
        expected["access_token"] = tokens.get("access_token")
        with _refusing():
            CodeIDToken(token.claims, token.header, params=expected).validate(
                leeway=_LEEWAY_SECONDS
            )
        return token.claims

    def _client(self, login: Login) -> Any:
        secret = self._oidc.client_secret
        offered = self._metadata.get("token_endpoint_auth_methods_supported") or [
            "client_secret_basic"
        ]
        method = "client_secret_basic" if "client_secret_basic" in offered else "client_secret_post"
        return AsyncOAuth2Client(
            self._oidc.client_id,
            secret and secret.get_secret_value(),
            token_endpoint_auth_method=method if secret else "none",
            scope=self._oidc.scope,
            redirect_uri=login.redirect_uri,
            code_challenge_method="S256",
            timeout=_TIMEOUT_SECONDS,
        )

    async def _verified(self, text: str, audience: str) -> jwt.Token:
        keys = await self._current_keys()
        with _refusing():
            try:
                token = self._decode(text, keys)
            except (InvalidKeyIdError, BadSignatureError) as error:  # its keys may have changed
                await self._refresh()
                if isinstance(error, InvalidKeyIdError) and self._answered_at < self._asked_at:
                    raise UnavailableError("provider_unavailable") from None
                token = self._decode(text, self._keys or keys)
            jwt.JWTClaimsRegistry(
                leeway=_LEEWAY_SECONDS,
                iss={"essential": True, "value": self._oidc.issuer},
                aud={"essential": True, "value": audience},
                sub={"essential": True},
                exp={"essential": True},
            ).validate(token.claims)
        subject = token.claims["sub"]
        if not (isinstance(subject, str) and subject.isprintable() and 0 < len(subject) <= 255):
            raise UnauthorizedError("invalid_token", reason="sub")
        return token

    def _decode(self, text: str, keys: KeySet) -> jwt.Token:
        if "kid" not in extract_compact(text.encode(), registry=self._registry).headers():
            for key in keys:  # it does not say which of them signed it
                with suppress(JoseError):
                    return jwt.decode(text, key, registry=self._registry)
            raise BadSignatureError
        return jwt.decode(text, keys, registry=self._registry)

    async def _current_keys(self) -> KeySet:
        age = time.monotonic() - self._answered_at
        # While one request asks, the others go on with the keys that we have.
        if age > STALE_SECONDS or (age > FRESH_SECONDS and not self._asking.locked()):
            await self._refresh()
        if not self._keys or time.monotonic() - self._answered_at > STALE_SECONDS:
            raise UnavailableError("provider_unavailable")
        return self._keys

    async def _refresh(self) -> None:
        async with self._asking:
            if time.monotonic() - self._asked_at < ASK_SECONDS:
                return
            try:
                self._metadata, self._keys = await self._fetch()
                self._asked_at = self._answered_at = time.monotonic()
            except (httpx2.HTTPError, httpx2.InvalidURL, JoseError, *_MALFORMED) as error:
                _log_failure(error)
                self._asked_at = time.monotonic()

    async def _fetch(self) -> tuple[dict[str, Any], KeySet]:
        issuer = self._oidc.issuer
        async with httpx2.AsyncClient(timeout=_TIMEOUT_SECONDS) as client:
            reply = await client.get(f"{issuer.rstrip('/')}/.well-known/openid-configuration")
            metadata = reply.raise_for_status().json()
            if metadata["issuer"] != issuer:
                raise ValueError(f"It calls itself {metadata['issuer']}, and not {issuer}.")
            reply = await client.get(metadata["jwks_uri"])
        return metadata, KeySet.import_key_set(reply.raise_for_status().json())


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except JoseError as error:
        claim = getattr(error, "claim", None)
        reason = f"{error.error}: {claim}" if claim else error.error
        raise UnauthorizedError("invalid_token", reason=reason) from None
    except _MALFORMED:
        raise UnauthorizedError("invalid_token", reason="malformed") from None


def _log_failure(error: Exception) -> None:
    # These texts name the provider's address or its certificate's fault, and hold no secret.
    log("provider_unavailable", WARNING, cause=type(error).__name__, reason=str(error)[:300])
