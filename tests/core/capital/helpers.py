"""Every insurer and rulebook figure here is invented, but for Regulation 69's."""

import json
from contextlib import contextmanager
from pathlib import Path

import pytest
from pydantic import ValidationError

from app.examples import example_balance_sheet
from core.capital import Rulebook, SolvencySpec, builtin_rulebooks, calculate_solvency
from core.common import InputError

IR69 = builtin_rulebooks()[0]
INVENTED_PATH = Path(__file__).with_name("invented_rulebook.json")
INVENTED = Rulebook.model_validate_json(INVENTED_PATH.read_bytes())


def edited(document, changes):
    """A copy with values set by dotted path."""
    document = json.loads(json.dumps(document))
    for path, value in (changes or {}).items():
        *parents, last = (int(part) if part.isdigit() else part for part in path.split("."))
        node = document
        for parent in parents:
            node = node[parent] if isinstance(node, list) else node.setdefault(parent, {})
        node[last] = value
    return document


def composite(changes=None):
    return edited(example_balance_sheet(), changes)


def strained(changes=None):
    return edited(example_balance_sheet("strained"), changes)


def bare(changes):
    return edited({"reporting_date": "1403-12-30", "unit": "rial"}, changes)


def line(premium, claims):
    return {"retained_earned_premium": premium, "retained_incurred_claims": claims}


def invented_sheet(changes=None):
    sheet = {
        "reporting_date": "1405-12-29",
        "unit": "billion_toman",
        "assets": {
            "cash": 100,
            "investments": 3000,
            "receivables": 400,
            "other": 50,
            "goodwill": 9,
        },
        "liabilities": {"reserves": 2000, "other": 150},
        "lines": {"fire": line(1000, 500), "cyber": line(300, 380), "drones": line(20, 20)},
        "exposures": {"equities": 1000, "long_currency": 100, "short_currency": 900},
    }
    return edited(sheet, changes)


def invented_rulebook(changes):
    return Rulebook.model_validate(edited(json.loads(INVENTED_PATH.read_bytes()), changes))


def solve(sheet, rulebook=IR69, runs=None):
    return calculate_solvency(SolvencySpec.model_validate(sheet), rulebook, runs)


def row(result, code):
    return next(row for risk in result.risks for row in risk.rows if row.code == code)


def codes(notices):
    return [notice.code for notice in notices]


@contextmanager
def refused(code, field=None, saying=""):
    """Expect our error, whether or not pydantic wrapped it."""
    with pytest.raises((InputError, ValidationError)) as caught:
        yield
    error, location = caught.value, ()
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        error, location = first["ctx"]["error"], first["loc"]
    assert error.code == code, error
    assert saying in error.notice.message
    if field:
        assert ".".join(map(str, (*location, error.field) if error.field else location)) == field
