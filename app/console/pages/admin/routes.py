from app.console.page_route import FORM, page_route
from app.console.pages.admin import audit, insurers, keys

ROUTES = (
    page_route("/admin/insurers", insurers.browse, *FORM),
    page_route("/admin/insurers/{id}", insurers.show, *FORM),
    page_route("/admin/keys", keys.browse, *FORM),
    page_route("/admin/keys/{id}", keys.show, *FORM),
    page_route("/admin/audit", audit.browse),
)
