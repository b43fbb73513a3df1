"""Invented insurers of several kinds, and the slips that someone retyping one could make."""

from decimal import Decimal

from core.capital import BalanceSheet
from core.capital.rules import CLAIMS, PREMIUM, SECTIONS, SURPLUS
from core.capital.sheet import stated_amounts
from tests.core.capital.helpers import bare, composite, edited, line, strained


def _insurer(assets, liabilities, lines, exposures, surplus=0):
    sections = dict(zip(SECTIONS, (assets, liabilities, lines, exposures), strict=True))
    return bare({"unit": "billion_rial", SURPLUS: surplus, **sections})


LIFE = _insurer(
    {
        "cash": 900,
        "short_term_investments": 21000,
        "due_from_policyholders_and_agents": 350,
        "other_receivables": 1900,
        "reinsurers_share_of_reserves": 600,
        "long_term_receivables": 2800,
        "long_term_investments": 44000,
        "tangible_fixed_assets": 1700,
        "intangible_assets": 250,
    },
    {
        "due_to_policyholders_and_agents": 420,
        "due_to_insurers_and_reinsurers": 180,
        "other_payables": 700,
        "outstanding_claims_reserve": 310,
        "other_technical_reserves": 57000,
        "staff_benefits_provision": 140,
    },
    {"life": line(13500, 3900)},
    {
        "equities": 19000,
        "real_estate": 3100,
        "gross_premium": 14400,
        "long_term_deposits_and_bonds": 27000,
    },
    surplus=2100,
)
REINSURER = _insurer(
    {
        "cash": 400,
        "short_term_investments": 9500,
        "due_from_insurers_and_reinsurers": 6200,
        "other_receivables": 800,
        "reinsurers_share_of_reserves": 900,
        "long_term_investments": 14000,
        "tangible_fixed_assets": 600,
    },
    {
        "due_to_insurers_and_reinsurers": 1100,
        "other_payables": 350,
        "dividends_payable": 200,
        "premium_reserve": 3400,
        "outstanding_claims_reserve": 5900,
        "other_technical_reserves": 750,
    },
    {
        "fire": line(2300, 1200),
        "engineering": line(1100, 500),
        "marine_hull": line(650, 710),
        "aviation": line(300, 90),
        "motor_own_damage": line(900, 620),
    },
    {
        "equities": 7200,
        "real_estate": 600,
        "foreign_reinsurance_premium": 500,
        "gross_premium": 7700,
        "long_term_deposits_and_bonds": 8000,
    },
)
NEW_COMPANY = _insurer(
    {
        "cash": 150,
        "short_term_investments": 4300,
        "due_from_policyholders_and_agents": 210,
        "other_receivables": 90,
        "reinsurers_share_of_reserves": 70,
        "tangible_fixed_assets": 120,
        "intangible_assets": 40,
    },
    {
        "due_to_insurers_and_reinsurers": 85,
        "other_payables": 30,
        "premium_reserve": 330,
        "outstanding_claims_reserve": 55,
    },
    {"fire": line(25, 0), "motor_third_party": line(70, 48), "health": line(45, 37)},
    {"gross_premium": 560},
)
HONEST = {
    "composite": composite(),
    "strained": strained(),
    "life": LIFE,
    "reinsurer": REINSURER,
    "new": NEW_COMPANY,
}


def amounts_of(sheet):
    return {path: a for path, a in stated_amounts(BalanceSheet(**sheet)).items() if a}


def scaled(sheet, multiples):
    """The sheet with the amounts at these paths multiplied."""
    amounts = amounts_of(sheet)
    return edited(sheet, {path: str(amounts[path] * Decimal(by)) for path, by in multiples.items()})


def varied(sheet, random, spread):
    """Another insurer of the same kind: of any size, with each amount and line moved a little."""
    size, moves, multiples = 10 ** random.uniform(0, 3), {}, {}
    for path in amounts_of(sheet):
        # Exposures are parts of the assets, and gross premium is the lines', so they stay in step.
        tied = path.startswith("exposures.") or path.endswith("_investments")
        item = ".".join(path.split(".")[:2])
        move = 1 if tied else moves.setdefault(item, random.uniform(1 - spread, 1 + spread))
        multiples[path] = f"{size * move:.3f}"
    moved = scaled(sheet, multiples)
    before, after = (totals_of(each)[PREMIUM] for each in (sheet, moved))
    gross = amounts_of(sheet)["exposures.gross_premium"] * Decimal(after) / Decimal(before)
    return edited(moved, {"exposures.gross_premium": f"{gross:.3f}"})


def totals_of(sheet):
    def total(start, end=""):
        amounts = amounts_of(sheet).items()
        return sum(a for path, a in amounts if path.startswith(start) and path.endswith(end))

    totals = {
        "total_assets": total("assets."),
        "total_liabilities": total("liabilities."),
        "equity": total("assets.") - total("liabilities."),
        PREMIUM: total("lines.", PREMIUM),
        CLAIMS: total("lines.", CLAIMS),
    }
    return {name: str(amount) for name, amount in totals.items()}


def slips(sheet):
    """By name, the sheet with an amount, a line or a section left out, or out by 10 or 1,000."""
    paths = list(amounts_of(sheet))
    for target in (*paths, *(f"lines.{code}" for code in sheet["lines"]), *SECTIONS):
        affected = [path for path in paths if f"{path}.".startswith(f"{target}.")]
        for multiple in ("0", "10", "0.1", "1000", "0.001"):
            yield f"{target} x {multiple}", scaled(sheet, dict.fromkeys(affected, multiple))
