from app.console.page_route import FORM, page_route
from app.console.pages.supervision import filings, market, publications, queue
from app.console.pages.supervision.rulebooks import pages, publishing, revision

ROUTES = (
    page_route("/queue", queue.show),
    page_route("/filings", filings.browse),
    page_route("/filings/{id}", filings.show, *FORM),
    page_route("/filings/{id}/receipt", filings.save_receipt),
    page_route("/market", market.show),
    page_route("/market/export", market.export),
    page_route("/insurers/{id}", market.history),
    page_route("/insurers/{id}/export", market.export_insurer),
    page_route("/rulebooks", pages.browse, *FORM),
    page_route("/rulebooks/{id}", pages.show, *FORM),
    page_route("/rulebooks/{id}/compare", pages.compare),
    page_route("/rulebooks/{id}/download", pages.save),
    page_route("/rulebooks/{id}/revise", revision.edit, *FORM),
    page_route("/rulebooks/{id}/publish", publishing.publish, *FORM),
    page_route("/publications", publications.browse, *FORM),
)
