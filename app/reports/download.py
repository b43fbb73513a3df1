"""A report as a file."""

from typing import Literal

from starlette.responses import Response

from app.files import XLSX_MEDIA_TYPE
from app.reports.blocks import Report
from app.reports.file_names import content_disposition, file_names
from app.reports.html import content_security_policy, render_html
from app.reports.pdf import render_pdf
from app.reports.xlsx import render_xlsx
from core.common.messages import Language
from core.series.dates import TEHRAN

ReportFormat = Literal["html", "pdf", "xlsx"]

RENDERERS = {"html": render_html, "pdf": render_pdf, "xlsx": render_xlsx}
MEDIA_TYPES = {
    "html": "text/html",
    "pdf": "application/pdf",
    "xlsx": XLSX_MEDIA_TYPE,
}


def download(report: Report, format: ReportFormat, language: Language) -> Response:
    day = report.about or report.made_at.astimezone(TEHRAN).date()
    names = file_names([report.subtitle, report.title], day, format, language)
    headers = {
        "Content-Disposition": content_disposition(names, inline=format != "xlsx"),
        "Content-Language": language,
    }
    if format == "html":
        headers["Content-Security-Policy"] = f"{content_security_policy()}; frame-ancestors 'none'"
    return Response(RENDERERS[format](report, language), 200, headers, MEDIA_TYPES[format])
