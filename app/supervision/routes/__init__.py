from app.supervision.routes import filings, portal, publications, rulebooks

ROUTERS = (filings.router, portal.router, rulebooks.router, publications.router)
