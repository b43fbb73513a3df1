"""Every address of the console. None is in the OpenAPI document, and none is under /v1."""

from pathlib import Path

from starlette.routing import Mount
from starlette.staticfiles import StaticFiles

from app.console import sign_on
from app.console.page_route import FORM, page_route, sign_out, signed_in
from app.console.pages import (
    balance_sheet,
    calculate,
    comparison,
    guided_filing,
    home,
    runs,
    series,
)
from app.console.pages.admin import routes as admin
from app.console.pages.supervision import routes as supervision
from app.reports.assets import STATIC

ROUTES = (
    page_route("/", home.show, *FORM),
    page_route("/sign-in", signed_in, *FORM),
    *sign_on.ROUTES,
    page_route("/sign-out", sign_out, "POST"),
    page_route("/series", series.upload, *FORM),
    page_route("/series/{id}", series.show, *FORM),
    page_route("/balance-sheet", balance_sheet.edit, *FORM),
    page_route("/balance-sheet/template", balance_sheet.template),
    page_route("/balance-sheet/totals", balance_sheet.totals, "POST"),
    page_route("/file", guided_filing.choose_period),
    page_route("/file/{id}", guided_filing.confirm, *FORM),
    page_route("/calculate", calculate.browse),
    page_route("/calculate/{id}", calculate.edit, *FORM),
    page_route("/runs", runs.browse),
    page_route("/compare", comparison.show),
    page_route("/runs/{id}", runs.show, *FORM),
    page_route("/runs/{id}/progress", runs.progress),
    page_route("/runs/{id}/download", runs.save),
    *supervision.ROUTES,
    *admin.ROUTES,
    Mount("/assets/console", StaticFiles(directory=Path(__file__).with_name("static"))),
    Mount("/assets/reports", StaticFiles(directory=STATIC)),
)
