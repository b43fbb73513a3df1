from app.console.page_route import FORM, page_route
from app.console.pages.supervision import filings, market

ROUTES = (
    page_route("/filings", filings.browse),
    page_route("/filings/{id}", filings.show, *FORM),
    page_route("/filings/{id}/receipt", filings.save_receipt),
    page_route("/market", market.show),
    page_route("/market/export", market.export),
    page_route("/insurers/{id}", market.history),
    page_route("/insurers/{id}/export", market.export_insurer),
)
