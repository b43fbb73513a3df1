"""A report as a file."""

from typing import Literal

from starlette.responses import Response

from app.files import XLSX_MEDIA_TYPE
from app.reports.blocks import Report
from app.reports.html import content_security_policy, render_html
from app.reports.pdf import render_pdf
from app.reports.xlsx import render_xlsx
from core.common.messages import Language

ReportFormat = Literal["html", "pdf", "xlsx"]

RENDERERS = {"html": render_html, "pdf": render_pdf, "xlsx": render_xlsx}
MEDIA_TYPES = {
    "html": "text/html",
    "pdf": "application/pdf",
    "xlsx": XLSX_MEDIA_TYPE,
}


def download(report: Report, format: ReportFormat, language: Language) -> Response:
    name = f"{report.kind.replace('_', '-')}-{report.run_id}-{language}.{format}"
    disposition = "attachment" if format == "xlsx" else "inline"
    headers = {
        "Content-Disposition": f'{disposition}; filename="{name}"',
        "Content-Language": language,
    }
    if format == "html":
        headers["Content-Security-Policy"] = f"{content_security_policy()}; frame-ancestors 'none'"
    return Response(RENDERERS[format](report, language), 200, headers, MEDIA_TYPES[format])
