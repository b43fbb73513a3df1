"""The tie-out, the checks for too little, and part years. Every insurer here is invented."""

import random
from decimal import Decimal

import pytest

from core.capital import (
    BalanceSheet,
    Rulebook,
    SubmissionSpec,
    WhatIfSpec,
    check_item_jumps,
    check_submission,
    review_rulebook,
    what_if,
)
from core.capital.editions import shipped_editions
from core.capital.rules import CLAIMS, PREMIUM, SURPLUS
from core.common import InputError
from tests.core.capital.helpers import (
    IR69,
    codes,
    composite,
    edited,
    invented_rulebook,
    refused,
    solve,
    strained,
)
from tests.core.capital.insurers import HONEST, amounts_of, scaled, slips, totals_of, varied


def check(sheet, rulebook=IR69):
    return check_submission(SubmissionSpec(balance_sheet=sheet), rulebook)


def doubts(result):
    return [each for each in result.findings if each.code != "near_threshold"]


def tied(sheet, changes=None):
    return edited(sheet | {"control_totals": totals_of(sheet)}, changes)


def section(sheet, name, multiple):
    paths = (path for path in amounts_of(sheet) if path.startswith(name))
    return scaled(sheet, dict.fromkeys(paths, multiple))


def computable(sheets):
    """Each sheet's name and check, but for those that are refused outright."""
    for name, sheet in sheets:
        try:
            yield name, check(sheet)
        except InputError:
            continue


@pytest.mark.parametrize("name", HONEST)
def test_honest_sheets_pass(name):
    assert check(HONEST[name]).verdict == check(tied(HONEST[name])).verdict == "pass"
    assert solve(HONEST[name]).warnings == ()
    assert (solve(HONEST[name]).tied_out, solve(tied(HONEST[name])).tied_out) == (False, True)
    for seed in range(40):
        assert doubts(check(varied(HONEST[name], random.Random(seed), 0.3))) == []


@pytest.mark.parametrize("name", ["composite", "strained", "life", "reinsurer"])
def test_two_thirds_of_the_flattering_slips_are_caught_with_no_totals(name):
    caught = []
    for sheet in (HONEST[name], varied(HONEST[name], random.Random(69), 0.2)):
        true = solve(sheet).smr
        results = (result for _, result in computable(slips(sheet)))
        caught += [bool(doubts(each)) for each in results if each.solvency.smr >= 1.1 * true]
    print(f"{name}: {sum(caught)} of {len(caught)}")  # for docs/checks.md
    assert len(caught) > 60 and sum(caught) >= len(caught) * 2 / 3


@pytest.mark.parametrize("name", ["composite", "new"])
def test_with_totals_every_slip_in_an_asset_liability_or_line_is_caught(name):
    wanted = ("assets", "liabilities", "lines")
    made = [(slip, sheet) for slip, sheet in slips(tied(HONEST[name])) if slip.startswith(wanted)]
    results = dict(computable(made))
    assert len(results) > 100
    for slip, result in results.items():
        fields = {each.field for each in result.findings}
        totals = (
            [PREMIUM, CLAIMS]
            if slip.startswith("lines")
            else [f"total_{slip.split()[0].split('.')[0]}"]
        )
        assert fields & {f"balance_sheet.control_totals.{total}" for total in totals}, slip


def test_a_difference_names_its_section_and_size_once():
    sheet = tied(strained(), {"liabilities.premium_reserve": 790})
    (finding,) = (each for each in check(sheet).findings if each.severity == "fail")
    assert finding.field == "balance_sheet.control_totals.total_liabilities"
    assert "The liabilities come to 28,540, which is 7,110 less than" in finding.message

    result = solve(sheet)
    assert (result.tied_out, result.warnings[0].code) == (False, "control_total_mismatch")
    assert [total.difference for total in result.tie_out] == [0, -7110, 0, 0, 0]
    assert not what_if(WhatIfSpec(balance_sheet=sheet), IR69).tied_out


@pytest.mark.parametrize(
    ("total", "verdict"),
    [(39650, "pass"), (39653, "pass"), (39656, "warn"), (39657, "fail"), (39643, "fail")],
)
def test_rounding_explains_half_a_unit_for_each_amount(total, verdict):
    """Eleven assets and their total: at most 6, and seldom above the root of 12."""
    assert check(strained({"control_totals": {"total_assets": total}})).verdict == verdict


def test_decimals_leave_less_to_rounding():
    sheet = scaled(strained(), dict.fromkeys(amounts_of(strained()), "0.00101"))
    total = Decimal(totals_of(sheet)["total_assets"])
    assert check(sheet | {"control_totals": {"total_assets": total + 1}}).verdict == "fail"


def test_rounded_amounts_never_fail():
    for seed in range(40):
        exact = varied(composite(), random.Random(seed), 0.3)
        totals = {name: round(Decimal(total)) for name, total in totals_of(exact).items()}
        sheet = edited(exact, {path: round(amount) for path, amount in amounts_of(exact).items()})
        assert solve(sheet | {"control_totals": totals}).tied_out


@pytest.mark.parametrize(
    ("left_out", "tied_out"),
    [
        (["equity"], True),
        (["total_assets"], True),
        ([CLAIMS], False),
        (["equity", "total_assets"], False),
    ],
)
def test_a_sheet_is_tied_out_only_if_the_totals_cover_it(left_out, tied_out):
    totals = {name: t for name, t in totals_of(strained()).items() if name not in left_out}
    assert solve(strained({"control_totals": totals})).tied_out is tied_out


@pytest.mark.parametrize(
    ("sheet", "field"),
    [
        (section(strained(), "lines.motor_third_party", 0), "lines"),
        (strained({"liabilities.premium_reserve": 0}), "liabilities.premium_reserve"),
        (
            composite({"liabilities.outstanding_claims_reserve": 41}),
            "liabilities.outstanding_claims_reserve",
        ),
        (
            composite({"liabilities.other_technical_reserves": 0}),
            "liabilities.other_technical_reserves",
        ),
        (strained({SURPLUS: 52000}), SURPLUS),
        (strained({"exposures.equities": 0, "exposures.real_estate": 0}), "exposures.equities"),
        (composite({"assets.other_assets": 2_100_000}), "assets.other_assets"),
        (composite({"liabilities.other_payables": 0}), "liabilities.other_payables"),
        (strained({f"lines.{n}.{CLAIMS}": -900 for n in strained()["lines"]}), "lines"),
    ],
)
def test_too_little_is_warned_of_at_its_field(sheet, field):
    assert ("implausible_amount", field) in {(w.code, w.field) for w in solve(sheet).warnings}
    assert f"balance_sheet.{field}" in {each.field for each in check(sheet).findings}


@pytest.mark.parametrize(
    ("name", "multiple", "saying"),
    [
        ("lines", "0.1", "were 10 times"),
        ("assets", "1000", "divided by 1,000"),
        ("liabilities", "0.001", "1,000 times"),
    ],
)
def test_a_section_in_another_unit_is_named(name, multiple, saying):
    warnings = solve(section(strained(), name, multiple)).warnings
    (found,) = (each for each in warnings if each.code == "section_in_another_unit")
    assert found.field == name and saying in found.message


def part_year(months, /, **changes):
    flows = (path for path in amounts_of(composite()) if "premium" in path or CLAIMS in path)
    flows = (path for path in flows if not path.startswith("liabilities"))
    return edited(scaled(composite(), dict.fromkeys(flows, Decimal(months) / 12)), changes)


@pytest.mark.parametrize("months", [1, 3, 7, 9])
def test_a_part_year_is_annualised(months):
    sheet = tied(part_year(months, reporting_date=f"1404-{months:02}-30", months=months))
    result, year = solve(sheet), solve(composite())

    assert result.smr == pytest.approx(year.smr, rel=1e-12)
    assert result.annualised["exposures.gross_premium"] == pytest.approx(118_000)
    assert (result.months, result.tied_out, codes(result.warnings)) == (
        months,
        True,
        ["annualised"],
    )
    assert check(sheet).verdict == "pass"
    shocks = {"scenarios": [{"claims_rise": 0.2}]}
    part, whole = (
        what_if(WhatIfSpec(balance_sheet=s, **shocks), IR69) for s in (sheet, composite())
    )
    assert part.scenarios[0].smr == pytest.approx(whole.scenarios[0].smr, rel=1e-12)


@pytest.mark.parametrize(
    ("changes", "warned"),
    [({}, True), ({"months": 12}, False), ({"reporting_date": "1403-12-29"}, False)],
)
def test_a_sheet_within_the_year_must_state_its_months(changes, warned):
    sheet = composite({"reporting_date": "1404-06-31"} | changes)
    assert (
        codes(solve(sheet).warnings)
        == codes(check(sheet).findings)
        == ["months_not_stated"] * warned
    )


@pytest.mark.parametrize(
    ("day", "months", "warned"),
    [
        ("1404-03-31", 9, True),
        ("1404-06-31", 7, True),
        ("1404-06-31", 6, False),
        ("1404-09-30", 3, False),  # one quarter's own figures
        ("2025-06-30", 6, False),  # half of a Gregorian year, in Tir
    ],
)
def test_more_months_than_the_year_has_had_are_warned_of(day, months, warned):
    sheet = composite({"reporting_date": day, "months": months})
    for result in (solve(sheet), check(sheet)):
        assert ("months_unlike_date" in codes(result.warnings)) is warned


@pytest.mark.parametrize(("code", "warned"), [("inward_premium", True), ("prior_premium", False)])
def test_a_premium_that_a_rulebook_does_not_annualise_is_warned_of(code, warned):
    document = IR69.model_dump(mode="json")
    document["exposures"].append({"code": code, "label": {"en": "Added", "fa": "افزوده"}})
    copy = Rulebook.model_validate(document)
    quarter = composite({"reporting_date": "1404-03-31", "months": 3, f"exposures.{code}": 10})

    assert ("not_annualised" in codes(review_rulebook(copy))) is warned
    assert ("not_annualised" in codes(solve(quarter, copy).warnings)) is warned
    assert "not_annualised" not in codes(solve(quarter | {"months": 12}, copy).warnings)


def test_the_first_edition_gives_the_verdicts_that_it_gave():
    first = shipped_editions()["ir-69"][0]
    result = check(
        strained({"reporting_date": "1404-06-31", "liabilities.premium_reserve": 0}), first
    )
    assert (result.verdict, result.warnings[0].code) == ("pass", "months_not_stated")
    assert first.flows == IR69.flows


@pytest.mark.parametrize("months", [0, 13, 2.5, True])
def test_months_outside_a_year_are_refused(months):
    with pytest.raises(ValueError, match="months"):
        BalanceSheet(**composite({"months": months}))


def jumps(now, before):
    sheets = [BalanceSheet(**each) for each in (now, before)]
    return [each.field for each in check_item_jumps(*sheets, solve(now).required_capital, IR69)]


def test_items_are_compared_beyond_the_general_growth():
    inflated = section(composite(), "", "3.5")
    assert jumps(inflated, composite()) == []
    assert jumps(section(composite({"unit": "million_toman"}), "", 140), composite()) == []
    assert jumps(part_year(3, months=3), composite()) == []

    stale = edited(inflated, {"liabilities.other_payables": 9600})
    assert jumps(stale, composite()) == ["balance_sheet.liabilities.other_payables"]
    no_health = jumps(section(inflated, "lines.health", 0), composite())
    assert no_health == [f"balance_sheet.lines.health.{measure}" for measure in (PREMIUM, CLAIMS)]
    assert jumps(section(inflated, "lines.money", 0), composite()) == []


WORDS = {"en": "Look.", "fa": "ببینید."}
RULE = {
    "code": "cash",
    "part": ["assets.cash"],
    "whole": ["assets.*"],
    "lowest": 0.5,
    "advice": WORDS,
}


@pytest.mark.parametrize(
    ("changes", "code", "field"),
    [
        ({"part": ["assets.kash"]}, "unknown_item", "part"),
        ({"when": ["young"]}, "unknown_item", "when"),
        ({"highest": 0.1}, "invalid_proportion", "lowest"),
        ({"lowest": None}, "invalid_proportion", "lowest"),
    ],
)
def test_a_faulty_expectation_is_refused(changes, code, field):
    assert isinstance(invented_rulebook({"plausibility.expectations": [RULE]}), Rulebook)
    with refused(code, f"plausibility.expectations.0.{field}"):
        invented_rulebook({"plausibility.expectations": [RULE | changes]})
