import math
from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from core.capital import (
    BalanceSheet,
    Derivation,
    Rulebook,
    SolvencySpec,
    choose_rulebook,
    compare_rulebooks,
    derive_rulebook,
    impact_study,
    review_rulebook,
)
from core.common import FactorChoice, FactorResult
from tests.core.capital.helpers import (
    INVENTED,
    IR69,
    codes,
    composite,
    edited,
    invented_rulebook,
    invented_sheet,
    refused,
    row,
    solve,
    strained,
)

CORRELATIONS = np.array([[1, 0.25, 0], [0.25, 1, -0.5], [0, -0.5, 1]])


def test_the_invented_rulebook_against_matrix_algebra():
    result = solve(invented_sheet(), INVENTED)
    # Fire is 300 and cyber, with drones, 500; at a correlation of a half they make 700.
    charges = np.array([700, 400, 200])
    root, operational = math.sqrt(charges @ CORRELATIONS @ charges), 39.6 + 10
    assert list(map(float, result.charges.values())) == [*charges, operational]
    assert float(result.required_capital) == pytest.approx(root + operational)
    assert (result.available_capital, result.level) == (1400, 1)
    euler = [*(charges * (CORRELATIONS @ charges) / root), operational]
    assert [float(risk.contribution) for risk in result.risks] == pytest.approx(euler)


def test_other_thresholds():
    result = solve(invented_sheet({"liabilities.other": 300}), INVENTED)
    assert (1 < result.smr < 1.5, result.level, result.actions[0].en) == (True, 2, "Explain.")


def test_an_insurers_own_factors():
    own = solve(invented_sheet({"insurer": "careful-mutual"}), INVENTED)
    assert (row(own, "equities").charge, row(own, "cyber").charge) == (200, 400)
    assert [(f.name, f.source) for f in own.overrides] == [
        ("cyber_claims", "insurer"),
        ("equities", "insurer"),
    ]
    assert solve(invented_sheet({"insurer": "another"}), INVENTED).overrides == ()


@pytest.mark.parametrize("rulebook", [IR69, INVENTED])
def test_a_rulebook_survives_storage_and_draws_no_warning(rulebook):
    assert Rulebook.model_validate_json(rulebook.model_dump_json()) == rulebook
    assert review_rulebook(rulebook) == ()


IMPOSSIBLE = [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]


@pytest.mark.parametrize(
    ("path", "value", "code", "field"),
    [
        ("correlations.matrix", IMPOSSIBLE, "invalid_correlations", "correlations.matrix"),
        ("correlations.matrix.0.1", 0.3, "invalid_correlations", "correlations.matrix.0.1"),
        ("correlations.matrix.1.1", 0.9, "invalid_correlations", "correlations.matrix.1.1"),
        ("correlations.matrix.2", [0, 1], "invalid_correlations", "correlations.matrix"),
        ("correlations.codes.2", "operational", "unknown_item", "correlations.codes.2"),
        ("risks.0.correlations.codes.0", "flood", "unknown_item", "risks.0.correlations.codes.0"),
        ("risks.0.combine", "sum", "invalid_correlations", "risks.0.correlations"),
        ("risks.0.rows.1.line", "drones", "unknown_item", "risks.0.rows.1.line"),
        ("risks.1.rows.0.exposure", "equities", "unknown_item", "risks.1.rows.0.exposure"),
        ("risks.1.rows.0.factor", 28.3, "factor_out_of_range", None),
        ("risks.1.rows.0.code", "fire_claims", "duplicate_code", "risks"),
        ("risks.1.rows.0.band", {"of": "assets.cash", "above": 1, "up_to": 1}, "empty_band", None),
        ("assets.1.code", "cash", "duplicate_code", "assets"),
        ("assets.0.label.fa", " ", "invalid_wording", "assets.0.label"),
        ("lines.2.charged_as", "drones", "unknown_item", "lines.2.charged_as"),
        ("totals.0.add", ["totals.open_currency"], "unknown_item", "totals.0.add"),
        ("levels.1.minimum_smr", 1.5, "invalid_levels", "levels.1.minimum_smr"),
        ("levels.2.minimum_smr", 0.5, "invalid_levels", "levels.2"),
        ("levels.1.level", 3, "invalid_levels", "levels.1"),
        ("effective_to", "1404-12-29", "invalid_effective_dates", "effective_to"),
        ("insurer_factors.x.equity", 0.2, "unknown_item", "insurer_factors.x"),
        ("insurer_factors.x.equities", 2, "factor_out_of_range", "insurer_factors.x.equities"),
        ("shocks.new_capital", "assets.goodwill", "unknown_item", "shocks.new_capital"),
        ("shocks.equities.held_in", [], "invalid_holding", "shocks.equities"),
    ],
)
def test_a_faulty_rulebook_is_refused_at_the_fault(path, value, code, field):
    with refused(code, field):
        invented_rulebook({path: value})


def test_perfect_correlation_is_valid_and_adds_the_charges():
    rulebook = invented_rulebook({"correlations.matrix": np.ones((3, 3)).tolist()})
    assert solve(invented_sheet(), rulebook).diversification_benefit == 0


def test_a_review_finds_what_nothing_charges():
    changes = {"lines.2.charged_as": None, "totals.0.subtract": [], "shocks": None, "deadlines": {}}
    assert [w.field for w in review_rulebook(invented_rulebook(changes))] == [
        "lines.2",
        "exposures.1",
        "shocks",
        "deadlines.annual_months",
    ]


def test_the_rulebook_in_force():
    amended = invented_rulebook(
        {"id": "amended", "effective_from": "1406-01-01", "effective_to": "1406-12-29"}
    )
    rulebooks = [amended, INVENTED, IR69]

    def on(*day):
        return choose_rulebook(rulebooks, None, date(*day)).id

    assert [on(2026, 3, 20), on(2026, 3, 21)] == ["ir-69", "invented-1"]
    assert [on(2027, 6, 1), on(2028, 6, 1)] == ["amended", "invented-1"]
    assert choose_rulebook([IR69], None, date(2030, 1, 1)) is IR69
    assert choose_rulebook(rulebooks, "IR-69", date(2030, 1, 1)) is IR69
    with refused("unknown_rulebook", "rulebook"):
        on(2000, 1, 1)
    with refused("unknown_rulebook", "rulebook", "ir-69"):
        choose_rulebook(rulebooks, "ir-110", None)


def test_a_comparison_names_changes_by_code_and_ignores_order():
    document = INVENTED.model_dump(mode="json")
    other = invented_rulebook(
        {
            "id": "invented-2",
            "assets": document["assets"][::-1],
            "risks.1.rows.0.factor": 0.45,
            "risks.1.label.en": "Market",
            "correlations": {"codes": ["market", "underwriting"], "matrix": [[1, 0.25], [0.25, 1]]},
            "deadlines.review_months": 2,
        }
    )
    changes = compare_rulebooks(INVENTED, other).changes
    assert {c.path: (c.change, c.before, c.after, c.wording) for c in changes} == {
        "risks.market.label.en": ("changed", "Market risk", "Market", True),
        "risks.market.rows.equities.factor": ("changed", 0.4, 0.45, False),
        "correlations.currency.market": ("removed", -0.5, None, False),
        "deadlines.review_months": ("added", None, 2, False),
    }


def derive(base, name, factors, runs=None):
    spec = Derivation(id=name, version="1", effective_from="1403-01-01", factors=factors)
    return derive_rulebook(base, spec, runs)


def test_a_derived_rulebook_keeps_the_runs_behind_its_factors():
    runs = {"r1": FactorResult(factor=1.2, choices={"factor": FactorChoice(factor=1.2)})}
    factors = {"equities": {"run_id": "r1"}, "fire_claims": {"value": 2}}
    derived = derive(IR69, "calibrated", factors, runs)
    rulebook = derived.rulebook
    assert rulebook.factors == IR69.factors | {"equities": 1, "fire_claims": 2}
    assert (rulebook.derived_from, codes(derived.warnings)) == ("ir-69", ["factor_capped"])
    assert {name: c.run_id for name, c in rulebook.calibrations.items()} == {"equities": "r1"}
    assert IR69.factor_of("equities") == Decimal("0.283")

    assert derive(rulebook, "b", {"real_estate": {"value": 0.1}}).rulebook.calibrations
    assert not derive(rulebook, "c", {"equities": {"value": 0.1}}).rulebook.calibrations
    with refused("duplicate_code", "id"):
        derive(IR69, "ir-69", factors, runs)


def test_an_impact_study_shows_who_changes_level():
    dearer = derive(IR69, "dearer", {"equities": {"value": 1}, "health_claims": {"value": 0.1}})
    sheets = {
        "steady": SolvencySpec(**composite({"factor_overrides.equities.value": 1})),
        "misspelt": BalanceSheet(**composite({"assets.cahs": 1})),
        "rises": BalanceSheet(**strained({"assets.cash": 900})),
        "falls": BalanceSheet(**composite({"exposures.equities": 90_000, "insurer": "x"})),
    }
    shares = []
    study = impact_study(sheets, IR69, dearer.rulebook, shares.append)
    levels = [(i.name, i.before.level, i.after.level) for i in study.impacts]
    assert levels == [("falls", 1, 2), ("steady", 1, 1), ("rises", 3, 2)]
    assert (study.worse, study.unchanged, study.better, shares[-1]) == (1, 1, 1, 1)
    assert study.impacts[1].before.smr == solve(composite()).smr
    assert [(n.name, n.reason.field) for n in study.not_computed] == [("misspelt", "assets.cahs")]
    assert codes(study.warnings) == ["sheets_not_computed"]


def test_an_impact_study_warns_of_amounts_that_old_filings_cannot_state():
    document = IR69.model_dump(mode="json")
    gold = {"code": "gold", "label": {"en": "Gold", "fa": "طلا"}}
    wider = Rulebook(**edited(document, {"id": "w", "exposures": [*document["exposures"], gold]}))
    study = impact_study({"a": BalanceSheet(**composite())}, IR69, wider)
    assert "Gold" in study.warnings[0].message
