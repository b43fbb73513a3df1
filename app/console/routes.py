"""Every address of the console. None is in the OpenAPI document, and none is under /v1."""

from pathlib import Path

from starlette.routing import Mount
from starlette.staticfiles import StaticFiles

from app.console import sign_on
from app.console.page_route import page_route, sign_out, signed_in
from app.console.pages import balance_sheet, filings, home, market, runs, series
from app.reports.assets import STATIC

_FORM = ("GET", "POST")

ROUTES = (
    page_route("/", home.show, *_FORM),
    page_route("/sign-in", signed_in, *_FORM),
    *sign_on.ROUTES,
    page_route("/sign-out", sign_out, "POST"),
    page_route("/series", series.upload, *_FORM),
    page_route("/series/{id}", series.show, *_FORM),
    page_route("/balance-sheet", balance_sheet.edit, *_FORM),
    page_route("/balance-sheet/template", balance_sheet.template),
    page_route("/runs", runs.browse),
    page_route("/runs/{id}", runs.show, *_FORM),
    page_route("/runs/{id}/progress", runs.progress),
    page_route("/runs/{id}/download", runs.save),
    page_route("/filings", filings.browse),
    page_route("/filings/{id}", filings.show, *_FORM),
    page_route("/filings/{id}/receipt", filings.save_receipt),
    page_route("/market", market.show),
    page_route("/market/export", market.export),
    page_route("/insurers/{id}", market.history),
    page_route("/insurers/{id}/export", market.export_insurer),
    Mount("/assets/console", StaticFiles(directory=Path(__file__).with_name("static"))),
    Mount("/assets/reports", StaticFiles(directory=STATIC)),
)
