import json
import math
from decimal import Decimal, localcontext

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.capital import SolvencyResult
from tests.core.capital.helpers import bare, codes, composite, line, refused, row, solve, strained

DEAR_EQUITIES = composite({"factor_overrides.equities.value": 0.864})
SHEETS = {
    "composite": composite(),
    "strained": strained(),
    "composite with the equity factor at 0.864": DEAR_EQUITIES,
}


def headline(result):
    figures = (result.available_capital, result.required_capital, result.smr, result.level)
    return [float(figure) for figure in (*figures, *result.charges.values())]


# From a separate program.
@pytest.mark.parametrize(
    ("sheet", "expected"),
    [
        (composite(), [76600, 52447.35556196, 1.460512149359, 1, 49807.80134952, 16425.85681175]),
        (strained(), [8500, 13213.87459086, 0.643263256477, 3, 13103.83486792, 1026.102470516]),
        (DEAR_EQUITIES, [76600, 70657.75437589, 1.084098987812, 1, 49807.80134952, 50115.8849069]),
    ],
)
def test_the_invented_insurers(sheet, expected):
    result = solve(sheet)
    assert headline(result)[:6] == pytest.approx(expected, rel=1e-9)
    assert result.warnings == ()
    assert SolvencyResult.model_validate_json(result.model_dump_json()) == result


@pytest.mark.parametrize("name", SHEETS)
def test_every_reference_figure(name, shared_data):
    expected = json.loads((shared_data / "insurers/expected.json").read_bytes())[name]
    charges = expected.pop("charges")
    result = solve(SHEETS[name])
    assert list(result.charges) == list(charges)
    assert headline(result) == pytest.approx([*expected.values(), *charges.values()], rel=1e-9)


@pytest.mark.parametrize(
    ("capital", "level"),
    [
        *[("283", 1), ("282.999999999999", 2), ("198.1", 2), ("198.099999999999", 3)],
        *[("141.5", 3), ("141.499999999999", 4), ("28.3", 4), ("28.299999999999", 5), ("0", 5)],
    ],
)
def test_both_sides_of_each_threshold(capital, level):
    result = solve(bare({"assets.long_term_investments": capital, "exposures.equities": 1000}))
    assert (result.required_capital, result.level) == (283, level)
    assert [margin.surplus >= 0 for margin in result.margins] == [level <= n for n in range(1, 5)]


def test_a_threshold_is_exact_even_when_the_charges_are_irrational():
    # Underwriting and market are each the root of 2 x 300², so required capital is 600.
    halves = dict.fromkeys(("cargo_premium", "health_premium", "equities", "real_estate"), 0.5)
    sheet = {
        "assets.cash": 420,
        "lines": {"cargo": line(600, 0), "health": line(600, 0)},
        "exposures": {"equities": 600, "real_estate": 600},
        "factor_overrides": {name: {"value": value} for name, value in halves.items()},
    }
    result = solve(bare(sheet))
    assert (result.required_capital, result.smr, result.level) == (600, 0.7, 2)


def test_one_rial_in_ten_to_the_eighteenth_decides_the_level():
    capital = 1981 * 10**15 - 1
    with localcontext(prec=5):  # the caller's context plays no part
        result = solve(bare({"assets.cash": capital, "exposures.equities": 10**19}))
    assert result.model_dump(mode="json")["available_capital"] == str(capital)
    assert (result.level, result.margins[1].surplus) == (3, -1)
    assert result.smr < 0.7


def test_negative_capital_is_level_5_and_says_what_follows():
    result = solve(strained({"liabilities.other_liabilities": 20_000}))
    assert (result.available_capital, result.level) == (-11_300, 5)
    assert "Article 13" in result.actions[0].en


def test_a_line_is_charged_on_the_larger_measure_and_never_below_zero():
    result = solve(strained({"lines.cargo": line(0, -50)}))
    third_party, fire = row(result, "motor_third_party"), row(result, "fire")
    assert (third_party.basis, third_party.charge) == ("claims", 11431)
    assert third_party.alternative.charge == Decimal("7212.8")
    assert (fire.basis, fire.charge, fire.alternative.charge) == ("premium", Decimal("48.16"), 0)
    assert row(result, "cargo").charge == 0
    assert len(result.risks[0].rows) == 17


@pytest.mark.parametrize(
    ("code", "on_premium", "on_claims"),
    [
        ("fire", [17.2, 58.0], [24.5, 84.1]),
        ("cargo", [12.3], [17.5]),
        ("accident", [67.8], [96.9]),
        ("motor_occupant", [25.0], [35.8]),
        ("motor_own_damage", [30.9], [44.2]),
        ("motor_third_party", [112.7, 16.0], [161.0, 23.2]),
        ("life", [116.4, 13.0], [166.3, 18.8]),
        ("health", [81.5], [116.5]),
        ("marine_hull", [218.1], [311.6]),
        ("aviation", [101.7], [145.3]),
        ("engineering", [108.8, 5.1], [155.4, 7.4]),
        ("money", [292.3], [417.6]),
        ("other", [68.4], [97.7]),
    ],
)
def test_each_lines_factors(code, on_premium, on_claims):
    for figures, percents in ((line(100, 0), on_premium), (line(0, 100), on_claims)):
        result = solve(bare({f"lines.{code}": figures}))
        assert float(result.required_capital) == pytest.approx(math.hypot(*percents))


@pytest.mark.parametrize(
    ("receivables", "slices"),
    [(400, [400, 0, 0]), (500, [500, 0, 0]), (900, [500, 400, 0]), (1300, [500, 500, 300])],
)
def test_receivables_are_charged_in_slices(receivables, slices):
    sheet = {"assets.long_term_receivables": receivables, "exposures.gross_premium": 1000}
    credit = solve(bare(sheet)).risks[2]
    assert [each.exposure for each in credit.rows[1:]] == slices
    expected = math.hypot(0.005 * slices[0], 0.007 * slices[1], 0.009 * slices[2])
    assert float(credit.charge) == pytest.approx(expected)


def test_liquidity_charges_only_a_shortfall():
    result = solve(strained())
    assert (result.totals["current_assets"], result.totals["current_liabilities"]) == (21050, 24800)
    assert result.charges["liquidity"] == Decimal("0.361") * 3750
    assert solve(composite()).charges["liquidity"] == 0


def test_lines_with_no_row_join_other():
    result = solve(composite({"lines.liability": line(800, 100), "lines.credit": line(0, 0)}))
    assert row(result, "other").exposure == 6000
    assert [(w.code, w.field) for w in result.warnings] == [("line_merged", "lines.liability")]


@given(st.integers(1, 10**18), st.integers(0, 10**18), st.integers(0, 10**18))
def test_the_workings_add_up(premium, equities, payables):
    sheet = {
        "lines.fire": line(premium, 0),
        "exposures.equities": equities,
        "liabilities.other_payables": payables,
    }
    result = solve(bare(sheet))
    with localcontext(prec=60):
        required, charges = result.required_capital, sum(result.charges.values())
        assert abs(sum(risk.contribution for risk in result.risks) - required) < 1e-11
        assert abs(charges - result.diversification_benefit - required) < 1e-11
        for risk in result.risks:
            assert risk.share == pytest.approx(float(risk.charge / required) ** 2)


@pytest.mark.parametrize(
    ("changes", "code", "field", "saying"),
    [
        ({"assets.cash": -1}, "negative_amount", "assets.cash", "-1"),
        ({"lines.fyre": line(1, 1)}, "unknown_item", "lines.fyre", "'fire'"),
        ({"assets.zzz": 0}, "unknown_item", "assets.zzz", "cash, short_term"),
        (
            {"exposures.notes_due_after_two_years": 7401},
            "part_exceeds_whole",
            "exposures.notes_due_after_two_years",
            "7,400",
        ),
        (
            {"exposures.long_term_deposits_and_bonds": 96001},
            "part_exceeds_whole",
            "exposures.long_term_deposits_and_bonds",
            "96,000",
        ),
        (
            {"lines": {}, "exposures": {}, "assets": {"cash": 10**6}},
            "zero_required_capital",
            "lines",
            "",
        ),
    ],
)
def test_refusals(changes, code, field, saying):
    with refused(code, field, saying):
        solve(composite(changes))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"reporting_date": "1404-12-29"}, []),
        ({"reporting_date": "1405-01-01", "months": 12}, ["rulebook_not_in_force"]),
        ({"reporting_date": "1389-12-29"}, ["rulebook_not_in_force"]),
        ({"exposures.equities": 103_000}, []),
        ({"exposures.equities": 103_001}, ["inconsistent_exposure"]),
        ({"exposures.gross_premium": 1000}, ["inconsistent_exposure"]),
        ({"fixed_asset_revaluation_surplus": -5}, ["negative_surplus"]),
        ({"lines": {}}, ["empty_section"]),
    ],
)
def test_warnings(changes, expected):
    assert codes(solve(composite(changes)).warnings) == expected


def test_a_date_from_1405_names_regulation_110():
    (warning,) = solve(composite({"reporting_date": "1405-12-29"})).warnings
    assert "Regulation 110" in warning.message
    assert "۱۱۰" in warning.message_fa
