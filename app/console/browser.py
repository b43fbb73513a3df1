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


def _session_cookie(request: Request) -> str:
    # With this prefix, a browser lets no neighbouring host plant the cookie.
    return "__Host-tavangar_session" if _is_secure(request) else "tavangar_session"


def sent_secret(request: Request) -> str:
    """Every browser is given a secret, which names a session only once it has signed in."""
    return request.cookies.get(_session_cookie(request), "")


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

    def remember(name: str, value: str, seconds: int | None = None) -> None:
        secure = _is_secure(request)
        response.set_cookie(name, value, seconds, secure=secure, httponly=True, samesite="lax")

    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    if "caller" not in request.scope:  # with one, the gateway says so
        response.headers["Cache-Control"] = "no-store"
    if secret := request.scope.get("new_secret"):
        remember(_session_cookie(request), secret)
    if "lang" in request.query_params:
        remember(_LANGUAGE_COOKIE, language_of(request), _YEAR_SECONDS)
    return response
