from app.supervision.routes import deletion, filings, portal, publications, rulebooks

ROUTERS = (filings.router, portal.router, rulebooks.router, publications.router, deletion.router)
