import math
from datetime import date

import pytest

from core.capital import (
    SubmissionSpec,
    check_jumps,
    check_submission,
    check_timing,
    filing_deadline,
    review_deadline,
)
from core.capital.filings import add_jalali_months
from core.series import parse_date, to_jalali
from tests.core.capital.helpers import (
    INVENTED,
    IR69,
    codes,
    composite,
    invented_sheet,
    line,
    refused,
    solve,
    strained,
)

R1, R2, R3, RBC = 49807.8, 16425.9, 315.1, 52447.4
CATASTROPHES = (3100 * 0.58, 23500 * 0.232, 14500 * 0.13, 1250 * 0.051)
R1_WITHOUT_CATASTROPHES = math.sqrt(R1**2 - sum(charge**2 for charge in CATASTROPHES))


def check(declared, sheet=None, rulebook=IR69, **more):
    spec = SubmissionSpec(balance_sheet=sheet or composite(), declared=declared, **more)
    return check_submission(spec, rulebook)


@pytest.mark.parametrize("sheet", [composite(), strained()])
def test_an_honest_filing_in_whole_units_passes(sheet):
    ours = solve(sheet)
    declared = {
        "available_capital": round(ours.available_capital),
        "required_capital": round(ours.required_capital),
        "smr": round(ours.smr, 2),
        "level": ours.level,
        "charges": {code: round(charge) for code, charge in ours.charges.items()},
    }
    result = check(declared, sheet)
    assert (result.verdict, result.findings, result.compared) == ("pass", (), 8)


def test_a_whole_result_can_be_declared_and_its_rows_are_compared():
    declared = solve(composite()).model_dump(mode="json")
    spec = SubmissionSpec(balance_sheet=composite(), declared=declared)
    assert SubmissionSpec.model_validate(spec.model_dump(mode="json")) == spec
    assert check(declared).verdict == "pass"

    declared["risks"].reverse()
    declared["risks"][1]["rows"][0]["factor"] = 0.002
    declared["risks"][1]["rows"].append({"code": "brokers", "charge": 3})
    assert [(f.field, f.declared, f.computed) for f in check(declared).findings] == [
        ("declared.risks.1.rows.0.factor", "0.002", "0.001"),
        ("declared.risks.1.rows.4.code", "brokers", None),
    ]


@pytest.mark.parametrize(
    ("declared", "tolerance", "verdict"),
    [
        ({"available_capital": 76601}, {}, "pass"),
        ({"available_capital": "76,601.01"}, {}, "fail"),
        ({"available_capital": 76610}, {"money": 10}, "pass"),
        ({"smr": 1.4655}, {}, "pass"),
        ({"smr": 1.4656}, {}, "fail"),
        ({"smr": 1.46}, {"ratio": 0}, "fail"),
        ({"charges": {"liquidity": 2, "market": None}}, {}, "fail"),
        ({"unit": "million_rial"}, {}, "fail"),
    ],
)
def test_tolerance(declared, tolerance, verdict):
    assert check(declared, tolerance=tolerance).verdict == verdict


@pytest.mark.parametrize(
    ("declared", "causes"),
    [
        ({"required_capital": R1 + R2 + R3}, ["risks_added"]),
        ({"smr": 1.151}, ["risks_added"]),
        ({"charges": {"underwriting": R1_WITHOUT_CATASTROPHES}}, ["catastrophe_left_out"]),
        (
            {"required_capital": R1_WITHOUT_CATASTROPHES + R2 + R3},
            ["risks_added", "catastrophe_left_out"],
        ),
        ({"available_capital": 78_000}, ["inadmissible_assets_counted"]),
        ({"available_capital": 62_600}, ["surplus_left_out"]),
        ({"charges": {"market": 16414 + 624}}, ["rows_added"]),
        ({"charges": {"liquidity": 0.361 * (159_100 - 63_300)}}, ["shortfall_reversed"]),
        ({"required_capital": math.hypot(R1, R3)}, ["risk_left_out"]),
        ({"charges": {"market": math.hypot(58_000 * 0.2, 624)}}, ["other_factor"]),
        ({"available_capital": 76_600_000}, ["unit_slip"]),
        ({"required_capital": 5245}, ["unit_slip"]),
        ({"smr": 146}, ["percent_for_fraction"]),
        ({"smr": 0.0146}, ["percent_for_fraction"]),
        ({"smr": 0.685}, ["ratio_inverted"]),
        ({"available_capital": 70_123}, []),
        ({"required_capital": 0}, []),
        ({"smr": 3.3}, []),
    ],
)
def test_the_likely_cause(declared, causes):
    (finding,) = check(declared).findings
    assert (finding.code, finding.severity) == ("figure_mismatch", "fail")
    assert list(finding.causes) == causes
    assert (
        ("Likely cause" in finding.message) == ("علت محتمل" in finding.message_fa) == bool(causes)
    )


def test_charging_premium_alone_is_recognised():
    no_claims = {f"lines.{code}.retained_incurred_claims": 0 for code in strained()["lines"]}
    declared = {"required_capital": solve(strained(no_claims)).required_capital}
    assert check(declared, strained()).findings[0].causes == ("premium_only",)


def test_one_wrong_figure_explains_those_built_on_it():
    required = math.hypot(40_000, R2, R3)
    declared = {"required_capital": required, "smr": 76600 / required}
    findings = check(declared | {"charges": {"underwriting": 40_000}}).findings
    assert [f.causes for f in findings] == [("follows_from_declared",)] * 2 + [()]
    assert "40,000" in findings[2].message
    assert (findings[2].declared, findings[2].computed[:8]) == ("40000", "49807.80")


def test_a_level_gained_by_rounding_fails():
    sheet = strained({"assets.other_assets": 999})
    (finding,) = check({"smr": 0.7, "level": 2}, sheet).findings
    assert (finding.code, finding.causes) == ("level_mismatch", ("ratio_rounded_up",))
    assert "69.99%" in finding.message


@pytest.mark.parametrize(
    ("sheet", "code", "field"),
    [
        (composite({"lines.cargo": line(620, 1400)}), "implausible_loss_ratio", "lines.cargo"),
        (composite({"lines.cargo": line(620, -400)}), "implausible_loss_ratio", "lines.cargo"),
        (composite({"lines.cargo": line(0, 5)}), "implausible_loss_ratio", "lines.cargo"),
        (composite({"lines.health": line(25000, 22)}), "implausible_loss_ratio", "lines.health"),
        (composite({"exposures.real_estate": 10**6}), "inconsistent_exposure", "real_estate"),
        (composite({"reporting_date": "1405-12-29"}), "rulebook_not_in_force", "reporting_date"),
        (strained({"assets.other_assets": 1010}), "near_threshold", "smr"),
        (composite({"factor_overrides.equities.value": 0.2}), "nonstandard_factor", "equities"),
    ],
)
def test_implausible_filings_warn(sheet, code, field):
    result = check({}, sheet)
    assert (result.verdict, codes(result.findings)) == ("warn", [code])
    assert result.findings[0].field.endswith(field)
    assert codes(result.warnings) == ["nothing_declared"]


def test_an_override_that_gains_a_level_fails_and_does_not_count():
    sheet = strained({"factor_overrides.motor_third_party_claims.value": 1.2})
    result = check({"level": 2}, sheet)
    assert (result.verdict, codes(result.findings)) == ("fail", ["nonstandard_factor"])
    assert (result.solvency.level, result.under_rulebook.level) == (2, 3)


def test_the_rulebooks_own_factors_are_no_finding():
    assert check({}, composite({"factor_overrides.equities.value": 0.283})).findings == ()
    own = check({"level": 1}, invented_sheet({"insurer": "careful-mutual"}), INVENTED)
    assert (own.findings, codes(own.warnings)) == ((), ["line_merged"])


def test_refusals_name_the_field():
    with refused("unknown_item", "declared.charges.markets", "'market'"):
        check({"charges": {"markets": 1}})
    with refused("unnamed_declared_entry", "declared.risks.0.code"):
        check({"risks": [{"charge": 1}]})
    with refused("unknown_item", "balance_sheet.assets.cahs"):
        check({}, composite({"assets.cahs": 1}))


@pytest.mark.parametrize(
    ("day", "months", "expected"),
    [
        ("1403-12-30", 4, "1404-04-31"),
        ("1404-12-29", 4, "1405-04-31"),
        ("1403-12-29", 4, "1404-04-29"),
        ("1404-06-31", 2, "1404-08-30"),
        ("1404-06-30", 6, "1404-12-29"),
        ("1403-09-30", 3, "1403-12-30"),
        ("1404-11-15", 14, "1406-01-15"),
    ],
)
def test_jalali_months(day, months, expected):
    assert to_jalali(add_jalali_months(parse_date(day), months)) == expected


def test_lateness():
    year_end, due = parse_date("1403-12-30"), date(2025, 7, 22)
    assert filing_deadline(IR69, "annual", year_end) == due
    assert to_jalali(review_deadline(IR69, due)) == "1404-06-31"
    assert check_timing(IR69, "annual", year_end, due) == []
    late = check_timing(IR69, "annual", year_end, date(2025, 7, 25))
    assert (codes(late), "3 days" in late[0].message) == (["filed_late"], True)
    assert check({"level": 1}).with_findings(late).verdict == "warn"
    assert check_timing(IR69, "interim", year_end, date(2030, 1, 1)) == []
    assert codes(check_timing(INVENTED, "interim", year_end, due)) == ["filed_late"]
    assert codes(check_timing(IR69, "annual", year_end, date(2025, 3, 19))) == ["filed_early"]


def test_jumps_from_the_last_filing():
    def jumps(now, before):
        return [
            finding.field.removeprefix("declared.") for finding in check_jumps(now, before, IR69)
        ]

    last = solve(composite())
    assert jumps(solve(composite({"assets.cash": 9000, "exposures.gross_premium": 1})), last) == []
    assert jumps(solve(composite({"assets.cash": 40_000})), last) == ["smr"]
    assert jumps(solve(composite({"exposures.equities": 5800})), last) == ["charges.market"]
    mislabelled = solve(composite({"unit": "million_rial"}))
    assert jumps(mislabelled, last)[:2] == ["available_capital", "required_capital"]


def test_a_small_difference_is_not_blamed_on_a_mistake_that_leaves_the_figure_alone():
    (finding,) = check({"available_capital": "76601.5"}).findings
    assert (finding.severity, finding.causes) == ("fail", ())
