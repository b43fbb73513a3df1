"""The route of every page: the session, the rate limit, the form's token, and signing in."""

import re
from collections.abc import Callable
from logging import WARNING
from urllib.parse import urlencode

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from app.access.caller import Caller
from app.console import browser, sessions
from app.console.forms import Field, Form
from app.console.page_request import File, PageRequest, redirect
from app.console.rendering import address, render
from app.console.words import say
from app.logs import log
from app.routing import service_of
from app.service import Service
from core.common.writing import fold

PageHandler = Callable[[PageRequest], Response]

FORM = ("GET", "POST")
_MOST_FIELDS = 3_000
_LONGEST_FIELD = 1024 * 1024
_KEY = Field("key", say("key"), "secret", say("key_hint"))
_OWN_PATH = re.compile(r"/(?!/)[\w./?&=%+~-]{0,2000}", re.ASCII)


def page_route(path: str, page: PageHandler, *methods: str) -> Route:
    async def endpoint(request: Request) -> Response:
        request.scope.update(route=route, console=True)
        service = await service_of(request)
        # A helper process has no admission: its requests have been through this already.
        if not service.try_out and (admission := request.app.state.admission):
            secret = browser.sent_secret(request)
            if caller := secret and await sessions.find(service, secret):
                request.scope["caller"] = caller
            admission.spend(request.scope)
        values, file = await _sent(request)
        response = await run_in_threadpool(_serve, page, request, service, values, file)
        return browser.finish(request, response)

    route = Route(path, endpoint, methods=methods or ["GET"])
    return route


async def _sent(request: Request) -> tuple[dict[str, str], File | None]:
    if request.method != "POST":
        if not browser.sent_secret(request):
            browser.give_secret(request, sessions.new_secret())
        return dict(request.query_params), None
    limits = {"max_files": 1, "max_fields": _MOST_FIELDS, "max_part_size": _LONGEST_FIELD}
    async with request.form(**limits) as form:
        values = {name: value for name, value in form.items() if isinstance(value, str)}
        browser.require_own_form(request, values.pop("token", ""))
        if isinstance(file := form.get("file"), UploadFile) and file.filename:
            return values, File(file.filename, await file.read())
        return values, None


def _serve(
    page: PageHandler, request: Request, service: Service, values: dict[str, str], file: File | None
) -> Response:
    form, key = Form([_KEY], {}), values.pop("key", None)
    if "caller" not in request.scope and request.method == "POST" and key is not None:
        with form.catching(otherwise="key"):
            caller, secret = sessions.start(service, fold(key), browser.address_of(request))
            request.scope["caller"] = caller
            # A new secret, so that one planted before signing in is worth nothing.
            browser.give_secret(request, secret)
        if form.faults:
            log("sign_in_refused", WARNING, address=browser.address_of(request))
            request.scope["logged"]["code"] = "invalid_key"
    known: Caller | None = request.scope.get("caller")
    if known:
        return page(PageRequest(request, service, known, values, file))
    return _sign_in_page(request, form, values)


def _sign_in_page(request: Request, form: Form, values: dict[str, str]) -> Response:
    """The sign-in page. A form that outlived its session is kept in it, and sent again."""
    path = request.scope["path"]
    if path == "/sign-out":
        return redirect("/")
    if request.method == "POST":
        action, kept = address(request), values
    else:
        action, kept = "/sign-in", {"next": address(request)}
    status = 200 if path in ("/", "/sign-in") and not form.faults else 401
    oidc = request.app.state.service.settings.oidc
    sign_on = None
    if oidc and oidc.client_id:
        sign_on = f"/sign-in/provider?{urlencode({'next': kept.get('next') or address(request)})}"
    return render(request, "sign_in", status, form=form, action=action, kept=kept, sign_on=sign_on)


def signed_in(request: PageRequest) -> Response:
    return go_on(request.values.get("next", ""))


def go_on(wanted: str) -> Response:
    """Go on to the page that was asked for, if it is one of ours."""
    return redirect(wanted if _OWN_PATH.fullmatch(wanted) else "/")


def sign_out(request: PageRequest) -> Response:
    sessions.end(request.service, request.caller, browser.sent_secret(request.http))
    browser.give_secret(request.http, sessions.new_secret())
    return redirect("/")
