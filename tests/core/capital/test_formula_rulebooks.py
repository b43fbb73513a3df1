"""Rulebooks with formulas, against arithmetic done here."""

import math
import pickle
from decimal import Decimal

import pytest

from core.capital import (
    BalanceSheet,
    Declared,
    Derivation,
    Rulebook,
    SubmissionSpec,
    WhatIfSpec,
    check_examples,
    check_submission,
    compare_rulebooks,
    derive_rulebook,
    impact_study,
    review_rulebook,
    stress_market,
    what_if,
)
from tests.core.capital.formula_helpers import (
    formula_document,
    formula_rulebook,
    formula_sheet,
    nodes,
    parameter,
    quantity,
    words,
)
from tests.core.capital.helpers import (
    INVENTED,
    IR69,
    codes,
    composite,
    invented_rulebook,
    invented_sheet,
    refused,
    solve,
)

RULES = formula_rulebook()
# The currency row is banded at 1.5 times the market charge: 600 of the open 800.
UNDERWRITING, MARKET, CURRENCY = math.sqrt(300**2 + 500**2 + 300 * 500), 400, 150
BASIC = math.sqrt(UNDERWRITING**2 + MARKET**2 + CURRENCY**2 + UNDERWRITING * 200 - 400 * 150)
OPERATIONAL = 39.6 + 10 + (0.25 * 0.02 + 0.75 * 0.1) * 2000
REQUIRED = BASIC + OPERATIONAL
AVAILABLE = 3550 - 80 - 2150 + REQUIRED / 2


def node(result, code):
    return next(each for each in nodes(result.workings) if each.code == code)


def test_the_figures_follow_the_formulas():
    result = solve(formula_sheet(), RULES)

    assert float(result.required_capital) == pytest.approx(REQUIRED, abs=1e-9)
    assert float(result.available_capital) == pytest.approx(AVAILABLE, abs=1e-9)
    assert (result.level, result.warnings, review_rulebook(RULES)) == (1, (), ())
    assert sum(risk.contribution for risk in result.risks) == pytest.approx(Decimal(REQUIRED))
    assert float(result.risks[1].contribution) == pytest.approx(400 * (400 + 175 - 75) / BASIC)
    assert "unallocated" not in result.model_dump()


def test_the_workings_are_a_tree():
    result = solve(formula_sheet(), RULES)
    required, available = result.workings

    assert [part.code for part in required.parts] == [
        "basic",
        "risks.operational",
        "parameters.floor",
    ]
    basic, blended = required.parts[0], node(result, "blended")
    assert (basic.label.en, basic.article.en, basic.formula) == (
        "Basic",
        "Article 5",
        "aggregate(main)",
    )
    assert float(basic.value) == pytest.approx(BASIC)
    assert (blended.value, blended.is_money) == (Decimal("0.08"), False)
    assert node(result, "parameters.floor").value == 250  # in toman
    again = next(each for each in nodes([available]) if each.code == "required_capital")
    assert (again.value, again.parts) == (required.value, ())


def test_the_short_forms_have_a_tree_and_equal_the_same_written_out():
    short = solve(composite())
    assert node(short, "risks.market").formula == "sqrt(rows.equities^2 + rows.real_estate^2)"
    assert node(short, "totals.current_assets").value == short.totals["current_assets"]

    document = IR69.model_dump(mode="json") | {each.code: each.formula for each in short.workings}
    for risk in document["risks"]:
        risk["formula"] = node(short, f"risks.{risk['code']}").formula
    written = solve(composite(), Rulebook.model_validate(document))
    assert written.model_dump(exclude={"workings"}) == short.model_dump(exclude={"workings"})


def test_a_floor_is_unallocated_and_is_the_same_money_in_any_unit():
    rules = formula_rulebook({"parameters.floor.value": 40_000})
    result = solve(formula_sheet(), rules)

    assert (result.required_capital, result.unallocated) == (4000, 4000)
    assert [risk.contribution for risk in result.risks] == [0, 0, 0, 0]
    assert solve(formula_sheet({"unit": "million_rial"}), rules).required_capital == 40_000_000


@pytest.mark.parametrize(
    "formula",
    [
        "max(underwriting, market, market) + min(currency, currency)",
        "band(underwriting + market, currency, 2 * market) + abs(-operational)",
        "sqrt(sqrt(market^4) + (underwriting - currency)^2) + market * currency / operational",
        "if(market >= 400, basic, 0) + sqrt((market - market)^2)",
    ],
)
def test_eulers_allocation_adds_up_at_ties_and_corners(formula):
    result = solve(formula_sheet(), formula_rulebook({"required_capital": formula}))
    assert abs(sum(r.contribution for r in result.risks) - result.required_capital) < 3e-12
    assert result.unallocated == 0


def test_a_ratio_exactly_on_a_threshold_keeps_its_level_through_a_division():
    changes = {"required_capital": "market * 2 / 3", "available_capital": "assets.cash"}
    rules = formula_rulebook(changes)
    assert solve(formula_sheet({"assets.cash": 400}), rules).level == 1
    assert solve(formula_sheet({"assets.cash": "399.999999999999"}), rules).level == 2


def test_a_condition_costs_a_level_and_says_so():
    result = solve(formula_sheet({"assets.cash": 99}), RULES)

    assert (result.level, codes(result.warnings)) == (2, ["level_condition_not_met"])
    assert [margin.condition_met for margin in result.margins] == [False, None]
    assert result.smr == pytest.approx(float(result.available_capital / result.required_capital))


CHAIN = {f"q{n}": quantity("q", f"q{n + 1} + 1") for n in range(45)} | {"q45": quantity("q", "1")}
LARGE = {f"q{n}": quantity("q", "+".join(["market"] * 240)) for n in range(45)}


@pytest.mark.parametrize(
    ("changes", "code", "field", "saying"),
    [
        ({"required_capital": "basik"}, "unknown_item", "required_capital", "mean 'basic'"),
        ({"risks.3.formula": "debt"}, "unknown_item", "risks.3.formula", "'exposures.debt'"),
        ({"levels.0.condition": "zzz > 1"}, "unknown_item", "levels.0.condition", "'zzz'"),
        ({"checks.debt.condition": "level > 1"}, "unknown_item", "checks.debt.condition", ""),
        ({"matrices.main.codes.1": "markt"}, "unknown_item", "matrices.main.codes.1", "'market'"),
        ({"required_capital": "aggregate(man)"}, "unknown_item", "required_capital", "'main'"),
        ({"risks.1.rows.0.exposure": "a + b"}, "unknown_item", "risks.1.rows.0.exposure", ""),
        ({"quantities.cover.formula": "cover"}, "circular_formula", "quantities.cover.formula", ""),
        ({"required_capital": "counted"}, "circular_formula", None, "counted"),
        ({"risks.1.rows.0.exposure": "currency"}, "circular_formula", None, "rows.equities"),
        ({"quantities.basic.formula": "1 +"}, "invalid_formula", "quantities.basic.formula", ""),
        ({"levels.0.condition": "smr"}, "invalid_formula", "levels.0.condition", "condition"),
        ({"levels.2.condition": "smr > 1"}, "invalid_levels", "levels.2.condition", "last"),
        ({"quantities.market": quantity("x", "1")}, "duplicate_code", "quantities", "'market'"),
        ({"quantities.smr": quantity("x", "1")}, "duplicate_code", "quantities", "'smr'"),
        ({"parameters.basic": parameter("x", 1)}, "duplicate_code", "parameters", "'basic'"),
        ({"parameters.equities": parameter("x", 1)}, "duplicate_code", "parameters", "equities"),
        ({"matrices.main.codes.1": "risks.currency"}, "duplicate_code", "matrices.main.codes", ""),
        ({"quantities.Net Debt": quantity("x", "1")}, "invalid_code", "quantities", "'Net Debt'"),
        ({"parameters.cap.value": 30}, "invalid_parameter", "parameters.cap.value", "percent"),
        ({"parameters.floor.unit": None}, "invalid_parameter", "parameters.floor.unit", "unit"),
        ({"risks.3.outside_root": True}, "replaced_by_formula", "risks.3.outside_root", ""),
        ({"risks.3.combine": "sum"}, "replaced_by_formula", "risks.3.combine", ""),
        ({"risks.1.rows": []}, "invalid_risk", "risks.1.rows", "formula"),
        ({"insurer_factors.a.cap": 2}, "factor_out_of_range", "insurer_factors.a.cap", ""),
        ({f"quantities.{n}": q for n, q in CHAIN.items()}, "formula_too_large", None, "chain"),
        ({f"quantities.{n}": q for n, q in LARGE.items()}, "formula_too_large", "quantities", ""),
    ],
)
def test_a_fault_in_a_rulebook_is_named_with_its_place(changes, code, field, saying):
    with refused(code, field, saying):
        formula_rulebook(changes)


@pytest.mark.parametrize(
    ("formula", "saying"),
    [
        ("cover * market", "'Cover' (cover) divides by zero"),
        (
            "sqrt(exposures.debt - market)",
            "(risks.operational) takes the square root of a negative",
        ),
        ("market^99", "more than 100 digits"),
    ],
)
def test_a_formula_with_no_value_is_refused_by_name(formula, saying):
    with refused("undefined_quantity", saying=saying):
        solve(formula_sheet({"exposures.debt": 0}), formula_rulebook({"risks.3.formula": formula}))


def test_a_guarded_quotient_has_no_value_and_harms_nothing():
    result = solve(formula_sheet({"exposures.debt": 0}), RULES)
    assert (node(result, "cover").value, result.available_capital) == (None, 1320)


def test_negative_required_capital_is_refused():
    with refused("zero_required_capital", saying="-400"):
        solve(formula_sheet(), formula_rulebook({"required_capital": "-market"}))


@pytest.mark.parametrize(
    ("rules", "sheet", "code"),
    [
        ({}, {"exposures.debt": 2151}, "implausible_amount"),
        ({"checks.debt.condition": "cover > 0"}, {"exposures.debt": 0}, "check_not_made"),
        ({}, {"fixed_asset_revaluation_surplus": 70}, "surplus_not_counted"),
        ({"risks.3.formula": "-currency"}, {}, "negative_charge"),
        (
            {"matrices.main.codes.2": "totals.open_currency"},
            {"exposures.long_currency": 901},
            "negative_charge",
        ),
        ({}, {"exposures": {"equities": 1000, "years": 10}}, "exposure_not_stated"),
        ({"required_capital": "max(basic + operational, 250)"}, {}, "formula_mixes_units"),
        ({"risks.3.formula": "blended"}, {}, "formula_mixes_units"),
    ],
)
def test_a_doubtful_result_has_a_warning(rules, sheet, code):
    assert codes(solve(formula_sheet(sheet), formula_rulebook(rules)).warnings) == [code]


def test_a_check_can_refuse_a_sheet_before_a_formula_fails_on_it():
    check = {"condition": "exposures.debt > 0", "advice": words("Give it."), "severity": "error"}
    rules = formula_rulebook({"checks.debt": check, "risks.3.formula": "cover * market"})
    with refused("failed_check", "exposures.debt", "[debt] is 0. Give it."):
        solve(formula_sheet({"exposures.debt": 0}), rules)


def test_a_review_names_what_is_not_used():
    rules = formula_rulebook(
        {"required_capital": "underwriting + market", "available_capital": "assets.*"}
    )
    assert {each.field for each in review_rulebook(rules)} == {
        *("risks.2", "risks.3", "parameters.industry", "parameters.cap", "parameters.floor"),
        *("parameters.full_years", "quantities.weight", "quantities.blended", "quantities.cover"),
        *("quantities.basic", "quantities.counted", "shocks"),
    }


def test_a_factor_can_be_overridden_or_set_for_an_insurer_but_a_fixed_parameter_cannot():
    capped = solve(formula_sheet({"factor_overrides.cap": {"value": 0.1}}), RULES)
    assert float(capped.charges["operational"]) == pytest.approx(0.1 * BASIC)
    assert (capped.overrides[0].label.en, capped.overrides[0].rulebook_factor) == ("Cap", 0.3)

    own = formula_rulebook({"insurer_factors.small": {"industry": 0.02}})
    assert solve(formula_sheet({"insurer": "small"}), own).charges["operational"] == Decimal("89.6")
    with refused("invalid_override", "factor_overrides.floor", "fixed"):
        solve(formula_sheet({"factor_overrides.floor": {"value": 1}}), RULES)


def check(declared, sheet=None):
    spec = {"balance_sheet": formula_sheet(sheet), "declared": declared}
    return check_submission(SubmissionSpec.model_validate(spec), RULES)


def test_a_whole_result_can_be_declared_and_a_plain_number_has_a_factors_tolerance():
    declared = solve(formula_sheet(), RULES).model_dump(mode="json")
    assert check(declared).verdict == "pass"

    cover = {"code": "counted", "parts": [{"code": "cover", "value": 0.5}]}
    found = check({"workings": [{"code": "available_capital", "parts": [cover]}]})
    assert [each.field for each in found.findings] == ["declared.workings.0.parts.0.parts.0.value"]
    assert Declared(**Declared(**declared).model_dump(mode="json")) == Declared(**declared)
    with refused("invalid_amount", "declared.workings.0.parts.0.value"):
        check({"workings": [{"code": "available_capital", "parts": [{"value": "x"}]}]})


@pytest.mark.parametrize(
    ("declared", "sheet", "cause"),
    [
        ({"available_capital": 1320}, {}, "risk_left_out"),
        ({"required_capital": round(BASIC)}, {}, "risk_left_out"),
        ({"required_capital": round(1250 + OPERATIONAL)}, {}, "risks_added"),
        ({"level": 1}, {"assets.cash": 99}, "condition_overlooked"),
    ],
)
def test_likely_causes_are_found_through_formulas(declared, sheet, cause):
    assert check(declared, sheet).findings[0].causes == (cause,)


def test_a_difference_with_no_cause_says_that_few_were_tried():
    assert codes(check({"available_capital": 9}).warnings) == ["causes_limited"]


def shock(rules, **scenario):
    spec = {"balance_sheet": formula_sheet(), "scenarios": [scenario], "target_smr": 2}
    return what_if(WhatIfSpec.model_validate(spec), rules)


def test_a_shock_gives_the_figures_of_the_shocked_sheet():
    after = shock(RULES, equity_fall=0.4).scenarios[0]
    fallen = {"exposures.equities": 600, "assets.investments": 2600}
    assert after.smr == solve(formula_sheet(fallen), RULES).smr

    cash = str(100 + after.capital_needed)
    assert 2 <= solve(formula_sheet(fallen | {"assets.cash": cash}), RULES).smr < 2 + 1e-8


def test_a_shock_that_the_rulebook_cannot_apply_is_refused_or_left_out():
    rules = formula_rulebook({"shocks.property": {}})
    with refused("undefined_shock", "scenarios.0.property_fall"):
        shock(rules, property_fall=0.1)
    result = shock(rules, equity_fall=0.1)
    assert "property_fall" not in [each.shock for each in result.reverse_stresses]
    assert codes(result.warnings) == ["reverse_stress_left_out"]

    dividing = formula_rulebook({"available_capital": "assets.* * (assets.other / assets.other)"})
    assert "divides by zero" in shock(dividing, equity_fall=0).warnings[0].message


def test_a_loss_that_would_not_reach_capital_is_refused():
    rules = formula_rulebook({"available_capital": "assets.cash + exposures.debt + counted"})
    for name in ("equity_fall", "property_fall", "receivables_loss", "claims_rise"):
        with refused("undefined_shock", f"scenarios.0.{name}"):
            shock(rules, **{name: 0.5})
    assert "rulebook_without_shocks" in codes(review_rulebook(rules))

    with refused("rulebook_without_shocks", saying="new_capital"):
        shock(formula_rulebook({"available_capital": "exposures.debt + operational"}))


def test_studies_of_many_sheets_pass_on_what_is_doubtful_in_the_rulebook():
    rules = formula_rulebook({"required_capital": "max(basic + operational, 900)"})
    sheet = BalanceSheet(**formula_sheet())
    stressed = stress_market({"a": (sheet, rules), "b": (sheet, rules)}, [], "rial")
    assert codes(stressed.warnings) == ["formula_mixes_units", "target_ignores_condition"]
    assert codes(impact_study({"a": sheet}, RULES, rules).warnings) == ["formula_mixes_units"]


def test_a_comparison_shows_formulas_and_correlations_but_not_their_layout():
    matrix = {"codes": ["market", "underwriting"], "matrix": [[1, 0.5], [0.5, 1]]}
    changes = {
        "required_capital": "max(basic +\n  operational,  floor)",
        "quantities.weight.formula": "1",
        "parameters.cap.value": 0.25,
        "matrices.main": matrix,
    }
    found = compare_rulebooks(RULES, formula_rulebook(changes)).changes
    assert {each.path: each.after for each in found if not each.wording} == {
        "quantities.weight.formula": "1",
        "parameters.cap.value": 0.25,
        "matrices.main.codes": "market, underwriting",
        "matrices.main.market.underwriting": 0.5,
        "matrices.main.currency.market": None,
    }


def test_an_impact_study_spans_the_two_forms():
    sheets = {"a": BalanceSheet(**invented_sheet())}
    result = impact_study(sheets, INVENTED, RULES)
    assert float(result.impacts[0].after.required_capital) == pytest.approx(BASIC + 249.6)
    assert codes(result.warnings) == ["new_items_unstated"]


def test_an_impact_study_gives_the_warnings_of_a_rulebooks_own_formulas():
    sheets = {name: BalanceSheet(**formula_sheet()) for name in ("first", "second")}
    draft = formula_rulebook({"id": "draft", "risks.3.formula": "-currency"})
    [warning] = impact_study(sheets, RULES, draft).warnings
    assert (warning.code, warning.weight) == ("negative_charge", "serious")
    assert "rulebook draft, this warning applies to 2 of the insurers. For first" in warning.message


def example(name, sheet=None, **expected):
    return {"name": name, "sheet": formula_sheet(sheet), "expected": expected}


def test_each_fault_of_a_worked_example_is_named():
    examples = [
        example("right", basic=round(BASIC, 2), market=400, level=1),
        example("wrong", smr=1.5, market=400, level=2),
        example("misnamed", basik=1),
        example("faulty", {"assets.cahs": 1}, smr=1),
    ]
    assert [
        (f.code, f.field) for f in check_examples(formula_rulebook({"examples": examples}))
    ] == [
        ("example_differs", "examples.1.expected.smr"),
        ("example_differs", "examples.1.expected.level"),
        ("unknown_item", "examples.2.expected.basik"),
        ("unknown_item", "examples.3.sheet.assets.cahs"),
    ]


def test_deriving_sets_a_parameter_and_drops_the_examples_that_it_changes():
    base = formula_rulebook({"examples": [example("a", market=400), example("b", blended=0.08)]})
    factors = {"industry": {"value": 0.2}}
    spec = Derivation(id="next", version="2", effective_from="1406-01-01", factors=factors)
    derived = derive_rulebook(base, spec)

    assert node(solve(formula_sheet(), derived.rulebook), "blended").value == Decimal("0.155")
    assert [each.name for each in derived.rulebook.examples] == ["a"]
    assert codes(derived.warnings) == ["examples_dropped"]


def test_a_rulebook_survives_storing_pickling_and_copying():
    rules = Rulebook.model_validate(formula_document({"examples": [example("a", market=400)]}))
    expected = solve(formula_sheet(), rules)
    for same in (
        Rulebook.model_validate_json(rules.model_dump_json()),
        pickle.loads(pickle.dumps(rules)),
    ):
        assert (same, solve(formula_sheet(), same)) == (rules, expected)

    copied = INVENTED.model_copy(update={"correlations": None})
    assert solve(invented_sheet(), copied) == solve(
        invented_sheet(), invented_rulebook({"correlations": None})
    )
