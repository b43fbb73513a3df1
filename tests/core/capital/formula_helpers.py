"""Rulebooks with formulas, and random formulas beside their values in floats. All are invented."""

import json
import math
import tomllib

from app.examples import example_path
from core.capital import Rulebook
from tests.core.capital.helpers import INVENTED_PATH, edited, invented_sheet, line

REGIMES = ("solvency-2-non-life", "us-rbc-property-casualty", "jp-solvency-margin")


def regime(name):
    return Rulebook.model_validate(tomllib.loads(example_path(f"{name}.toml").read_text("utf-8")))


def regime_sheet(name, changes=None):
    return edited(json.loads(example_path(f"{name}-sheet.json").read_bytes()), changes)


def nodes(branches):
    for branch in branches:
        yield branch
        yield from nodes(branch.parts)


def words(name):
    return {"en": name, "fa": f"فارسی {name}"}


def quantity(name, formula):
    return {"label": words(name), "formula": formula}


def parameter(name, value, **more):
    return {"label": words(name), "value": value, **more}


def formula_document(changes=None):
    """The invented rulebook with a blended factor, a charge on charges, a floor and capped debt."""
    document = json.loads(INVENTED_PATH.read_bytes())
    document["exposures"] += [
        {"code": code, "label": words(code)} for code in ("debt", "own_factor", "years")
    ]
    del document["risks"][3]["outside_root"], document["risks"][3]["combine"]
    matrix = document.pop("correlations")
    formulas = {
        "id": "invented-formulas",
        "unitless_exposures": ["own_factor", "years"],
        "parameters": {
            "industry": parameter("Industry factor", 0.1),
            "cap": parameter("Cap", 0.3, article=words("Article 7")),
            "full_years": parameter("Years for full weight", 20, type="number"),
            "floor": parameter("Floor", 2500, type="money", unit="billion_rial"),
        },
        "matrices": {"main": matrix},
        "quantities": {
            "weight": quantity("Weight", "min(exposures.years / full_years, 1)"),
            "blended": quantity(
                "Blended", "weight * exposures.own_factor + (1 - weight) * industry"
            ),
            "cover": quantity("Cover", "assets.cash / exposures.debt"),
            "basic": quantity("Basic", "aggregate(main)") | {"article": words("Article 5")},
            "counted": quantity(
                "Counted debt",
                "if(exposures.debt > 0 and cover >= 10%,\n"
                " min(exposures.debt, required_capital / 2), 0)",
            ),
        },
        "risks.2.rows.0.band": {"of": "market", "up_to": 1.5},
        "risks.3.formula": "min(cap * basic, rows.volume + rows.custody"
        " + blended * liabilities.reserves)",
        "required_capital": "max(basic + operational, floor)",
        "available_capital": "admissible_assets - 20% * assets.receivables"
        " - liabilities.* + counted",
        "levels.0.condition": "assets.cash >= 5% * liabilities.reserves",
        "checks": {
            "debt": {"condition": "exposures.debt <= liabilities.*", "advice": words("Book it.")}
        },
    }
    return edited(edited(document, formulas), changes)


def formula_rulebook(changes=None):
    return Rulebook.model_validate(formula_document(changes))


def formula_sheet(changes=None):
    own = {"exposures.debt": 600, "exposures.own_factor": 0.02, "exposures.years": 5}
    lines = {"fire": line(1000, 500), "cyber": line(320, 400)}
    return invented_sheet(own | {"lines": lines} | (changes or {}))


def random_formula(draw, names, depth):
    """A formula with only the brackets that it needs, and a function that gives it in floats."""
    text, _, function = _node(draw, names, depth)
    return text, function


def _node(draw, names, depth):
    """Its text, how tightly that binds, and its function."""
    if depth == 0 or draw.random() < 0.1:
        if draw.random() < 0.75:
            name = draw.choice(names)
            return name, 4, lambda values: values[name]
        text, value = draw.choice([("2", 2), ("0.25", 0.25), ("35%", 0.35), ("1.5e1", 15)])
        return text, 4, lambda _: value
    parts = [_node(draw, names, depth - 1) for _ in range(3)]

    def at(place, tightness=0):
        text, own, _ = parts[place]
        return f"({text})" if own < tightness else text

    text, tightness, function = draw.choice(
        [
            (f"{at(0)} + {at(1, 2)}", 1, lambda a, b, c: a + b),
            (f"{at(0)} - {at(1, 2)} + {at(2, 2)}", 1, lambda a, b, c: a - b + c),
            (f"{at(0, 2)} * {at(1, 3)}", 2, lambda a, b, c: a * b),
            (f"{at(0, 2)} / (1 + abs({at(1)}))", 2, lambda a, b, c: a / (1 + abs(b))),
            (f"-{at(0, 4)}^2", 2, lambda a, b, c: -(a**2)),
            (f"{at(0, 4)}^3", 3, lambda a, b, c: a**3),
            (f"sqrt(1 + {at(0, 4)}^2)", 4, lambda a, b, c: math.sqrt(1 + a * a)),
            (f"max({at(0)}, {at(1)}, {at(2)})", 4, max),
            (f"MIN({at(0)}, {at(1)})", 4, lambda a, b, c: min(a, b)),
            (f"band({at(0)}, {at(1)}, {at(2)})", 4, lambda a, b, c: max(min(a, c) - b, 0)),
            (f"band({at(0)}, {at(1)})", 4, lambda a, b, c: max(a - b, 0)),
            (
                f"if(0.1 < {at(0)} <= 3.3 or not {at(1)} > -0.7, {at(1)}, {at(2)})",
                4,
                lambda a, b, c: b if 0.1 < a <= 3.3 or not b > -0.7 else c,
            ),
        ]
    )
    return text, tightness, lambda values: function(*(part[2](values) for part in parts))
