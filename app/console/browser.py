"""What the console asks of a browser and tells it: cookies, language and security headers."""

import hmac
import re
from typing import get_args

from starlette.requests import Request
from starlette.responses import Response

from app.errors import ForbiddenError
from core.common.messages import Language

LANGUAGES: tuple[Language, ...] = get_args(Language)
_LANGUAGE_COOKIE = "tavangar_language"
_YEAR_SECONDS = 365 * 24 * 3600
_PREFERRED = re.compile(r"(?:^|,)\s*(en|fa)\b")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "font-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
}


def language_of(request: Request) -> Language:
    wishes = (
        request.query_params.get("lang"),
        request.cookies.get(_LANGUAGE_COOKIE),
        *_PREFERRED.findall(request.headers.get("accept-language", "")),
    )
    return next((known for wish in wishes for known in LANGUAGES if wish == known), "en")


def _is_secure(request: Request) -> bool:
    return bool(request.scope["scheme"] == "https")


def address_of(request: Request) -> str | None:
    return request.client.host if request.client else None


def own_cookie(request: Request, name: str) -> str:
    # With this prefix, a browser lets no neighbouring host plant the cookie.
    return f"__Host-tavangar_{name}" if _is_secure(request) else f"tavangar_{name}"


def remember(
    request: Request, response: Response, name: str, value: str, seconds: int | None = None
) -> None:
    secure = _is_secure(request)
    response.set_cookie(name, value, seconds, secure=secure, httponly=True, samesite="lax")


def sent_secret(request: Request) -> str:
    """Every browser is given a secret, which names a session only once it has signed in."""
    return request.cookies.get(own_cookie(request, "session"), "")


def give_secret(request: Request, secret: str) -> None:
    request.scope["new_secret"] = secret


def form_token(request: Request) -> str:
    """Shows that a form came from a page that we sent to the holder of the secret."""
    secret = request.scope.get("new_secret") or sent_secret(request)
    return hmac.new(secret.encode(), b"form", "sha256").hexdigest()


def require_own_form(request: Request, token: str) -> None:
    # Cookies are shared between a host's ports, so the browser's own word counts as well.
    elsewhere = request.headers.get("sec-fetch-site") in ("same-site", "cross-site")
    matches = hmac.compare_digest(token.encode(errors="replace"), form_token(request).encode())
    if elsewhere or not (matches and sent_secret(request)):
        raise ForbiddenError("foreign_form")


def finish(request: Request, response: Response) -> Response:
    """The reply, with the console's headers and any cookie that has changed."""
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    if "caller" not in request.scope:  # with one, the gateway says so
        response.headers["Cache-Control"] = "no-store"
    if secret := request.scope.get("new_secret"):
        remember(request, response, own_cookie(request, "session"), secret)
    if "lang" in request.query_params:
        remember(request, response, _LANGUAGE_COOKIE, language_of(request), _YEAR_SECONDS)
    return response
