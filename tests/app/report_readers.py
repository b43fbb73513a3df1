"""Making reports with no service or fetching them from one, and reading them back."""

import io
from html.parser import HTMLParser

import openpyxl

from app.access.caller import OPERATOR
from app.inputs import RunInputs
from app.problems import validate
from app.runs.drafting import make_draft
from app.runs.registry import KINDS
from app.runs.report import build_report
from core.common.parallel import no_progress
from tests.core.capital.helpers import (
    INVENTED,
    IR69,
    bare,
    composite,
    invented_sheet,
    line,
    strained,
)

HOSTILE = (
    "<script>alert(1)</script>",
    "=SUM(A1)",
    '#panic("x") $a$ *b* @c',
    "<r><t>x</r>",
    "{available} {0} {{x}}",
    "[bold]x[/bold]",
    "http://example.invalid/",
)


def on_the_edge(available):
    """Required capital is exactly 283,000, so 198,100 is a ratio of exactly 70%."""
    return bare({"assets.cash": available, "exposures.equities": 1_000_000})


SHEETS = {
    "part year": (strained({"months": 7, "control_totals": {"total_assets": 39000}}), IR69),
    "composite": (composite(), IR69),
    "strained": (strained(), IR69),
    "merged lines, backed equities": (
        composite(
            {
                "lines.liability": line(900, -1200),
                "lines.credit": line(40, 70),
                "factor_overrides.equities": {"value": 0.39, "life": 0.342, "non_life": 0.368},
                "factor_overrides.fire_claims": {"value": 0.9},
                "equities_backing": {"life": 20_000, "non_life": 11_000},
            }
        ),
        IR69,
    ),
    "correlations and a charge outside the root": (invented_sheet(), INVENTED),
    "on a threshold": (on_the_edge(198_100), IR69),
    "just below a threshold": (on_the_edge("198099.999"), IR69),
    "insolvent": (composite({"liabilities.other_liabilities": 99_000}), IR69),
    "in rials": (
        composite({"unit": "rial", "exposures.equities": "58000123456789012345"}),
        IR69,
    ),
}


def run_and_report(kind, body, *rulebooks):
    inputs = RunInputs(rulebooks=rulebooks)
    request = validate(KINDS[kind].request, body)
    run = make_draft(KINDS[kind], request, inputs, OPERATOR, progress=no_progress).run
    return run, build_report(KINDS[kind], run, inputs)


def solvency_report(sheet, rulebook=IR69):
    return run_and_report("solvency", sheet | {"rulebook": rulebook.id}, rulebook)


def get_report(client, run, **params):
    return client.get(f"/v1/runs/{run['id']}/report", params=params)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(html.decode() if isinstance(html, bytes) else str(html))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs

    def handle_data(self, data):
        if data.strip() and self.lasttag != "style":
            self.texts.append(data.strip())

    @property
    def text(self):
        return "\n".join(self.texts)

    def after(self, label):
        return self.texts[self.texts.index(label) + 1]


def workbook(content, *, values=False):
    return openpyxl.load_workbook(io.BytesIO(content), data_only=values)


def cells(book):
    return [c for sheet in book for row in sheet.iter_rows() for c in row if c.value is not None]


def beside(book, label, sheet="Summary"):
    return next(row[1] for row in book[sheet].iter_rows() if row[0].value == label)
