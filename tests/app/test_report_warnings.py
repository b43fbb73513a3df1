"""Warnings by weight and by series."""

import numpy as np
import pytest

from app.examples import example_series
from app.reports.html import fragment
from app.reports.values import plain_text
from app.runs.registry import KINDS
from tests.app.report_readers import Page, run_and_report


def share(name, *, broken=False):
    """An invented share that stands still for a while. A broken one changes its unit halfway."""
    series = example_series(300)
    values = np.array(series["values"], dtype=float)
    values[100:130] = values[100]
    values[200:] *= 10 if broken else 1
    return series | {"name": name, "values": values.tolist()}


SHARES = [share("Alpha"), share("Beta", broken=True), share("Gamma")]
SEVERAL = {
    "performance": {"series": SHARES},
    "var": {
        "series": {"holdings": [{"series": each} for each in SHARES]},
        "method": {"type": "normal"},
    },
}


@pytest.mark.parametrize("kind", SEVERAL)
@pytest.mark.parametrize(("lang", "heading"), [("en", "Warnings"), ("fa", "هشدارها")])
def test_the_serious_come_first_and_the_rest_under_their_series(kind, lang, heading):
    run, report = run_and_report(kind, SEVERAL[kind])
    warnings = run.summary.warnings
    (broken,) = (each for each in warnings if each.code == "level_break")
    stale = [each for each in warnings if each.code == "stale_prices"]
    opening, _, listed = Page(fragment(report, lang)).text.partition(f"\n{heading}\n")

    assert (broken.weight, broken.subject.en) == ("serious", "Beta")
    assert [each.message.partition(":")[0] for each in stale] == ["Alpha", "Beta", "Gamma"]
    shown = {each: plain_text(each.text, lang) for each in warnings}
    assert shown[broken] in opening and ("`start`" in shown[broken]) == (lang == "en")
    assert not any(shown[each] in opening for each in warnings if each.weight != "serious")
    said = shown[broken].partition(": ")[2]
    assert said in listed.partition("Beta")[2].partition("Gamma")[0]
    assert all(words.split(": ", 1)[-1] in listed for words in shown.values())


def test_page_one_counts_what_it_has_no_room_for():
    shares = [share(f"S{n}", broken=True) for n in range(20)]
    run, report = run_and_report("performance", {"series": shares})
    serious = [each for each in run.summary.warnings if each.weight == "serious"]
    opening = Page(fragment(report, "en")).text.partition("\nRanking\n")[0]
    shown = [each for each in serious if each.message in opening]
    cautions = sum(each.weight == "caution" for each in run.summary.warnings)

    assert {each.code for each in shown} == {each.code for each in serious}
    assert f"{len(serious) - len(shown)} serious, {cautions} calling for caution" in opening


def test_a_stress_tests_warnings_name_their_variable():
    body = KINDS["stress_test"].example() | {"random_scenarios": 0, "variances": [{}]}
    cpi = body["macro"][1]["series"]["values"]
    cpi[30:40] = [cpi[30]] * 10
    run, _ = run_and_report("stress_test", body)
    (stale,) = (each for each in run.summary.warnings if each.code == "stale_prices")

    assert stale.message.startswith("cpi: ")
    assert stale.message_fa.startswith("شاخص قیمت مصرف‌کننده: ")
