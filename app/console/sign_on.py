"""Single sign-on: sending a browser to the provider, and taking it back.

Nothing is stored until it returns. Its state, nonce and PKCE verifier all follow from one secret in
a short-lived cookie, so any of the API's processes can finish what another began.
"""

import hmac
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING
from urllib.parse import quote, unquote

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route

from app.access.claims import caller_for
from app.console import browser, sessions
from app.console.page_route import go_on
from app.errors import NotFoundError, UnauthorizedError
from app.routing import service_of

if TYPE_CHECKING:
    from app.access.provider import Login, Provider

_CALLBACK = "/sign-in/callback"
_COOKIE, _COOKIE_SECONDS = "sign_on", 900


def _route(path: str, step: Callable[[Request, "Provider"], Awaitable[Response]]) -> Route:
    async def endpoint(request: Request) -> Response:
        request.scope.update(route=route, console=True)
        service, admission = await service_of(request), request.app.state.admission
        if service.try_out or not (service.settings.oidc and service.settings.oidc.client_id):
            raise NotFoundError("not_found-page")
        admission.spend(request.scope)
        return browser.finish(request, await step(request, admission.provider))

    route = Route(path, endpoint)
    return route


def _login(request: Request, secret: str) -> "Login":
    from app.access.provider import Login

    uses = (b"state", b"nonce", b"verifier")
    derived = (hmac.new(secret.encode(), use, "sha256").hexdigest() for use in uses)
    return Login(str(request.url.replace(path=_CALLBACK, query="")), *derived)


async def _leave(request: Request, provider: "Provider") -> Response:
    secret, wanted = sessions.new_secret(), request.query_params.get("next", "")[:1000]
    response = RedirectResponse(await provider.login_address(_login(request, secret)), 303)
    name, kept = browser.own_cookie(request, _COOKIE), f"{secret}.{quote(wanted, safe='')}"
    browser.remember(request, response, name, kept, _COOKIE_SECONDS)
    return response


async def _come_back(request: Request, provider: "Provider") -> Response:
    name, query = browser.own_cookie(request, _COOKIE), request.query_params
    secret, _, wanted = request.cookies.get(name, "").partition(".")
    login, state = _login(request, secret), query.get("state", "").encode(errors="replace")
    if not (secret and hmac.compare_digest(state, login.state.encode())):
        raise UnauthorizedError("sign_on_refused-state")
    if not query.get("code"):
        raise UnauthorizedError("sign_on_refused", reason=query.get("error", "no code")[:100])
    service, claims = await service_of(request), await provider.login_claims(login, query["code"])
    request.scope["caller"] = caller = await caller_for(service, claims, request.scope)
    about = (service, caller, claims, browser.address_of(request))
    browser.give_secret(request, await run_in_threadpool(sessions.start_for_person, *about))
    response = go_on(unquote(wanted))
    browser.remember(request, response, name, "", 0)
    return response


ROUTES = (_route("/sign-in/provider", _leave), _route(_CALLBACK, _come_back))
