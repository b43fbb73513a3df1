"""Figures as they are written, and charts as they are drawn."""

import re
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import product
from xml.etree import ElementTree

import jdatetime
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.reports.blocks import Bar, Bars, Plot, Rule, Trace
from app.reports.charts import draw
from app.reports.charts.axes import date_ticks, points
from app.reports.charts.svg import NARROW, WIDE
from app.reports.values import amount, number, p_value, percent, plain_text, rate, ratio, show
from core.common import Text

TITLE = Text(en="Title", fa="عنوان")
SVG = "{http://www.w3.org/2000/svg}"


@pytest.mark.parametrize(
    ("cell", "english", "persian"),
    [
        (amount(Decimal("-1234567.895"), 2), "−1,234,567.90", "−۱٬۲۳۴٬۵۶۷٫۹۰"),
        (percent(-0.00001), "0.00%", "۰٫۰۰٪"),
        (ratio(0.99999), "99.99%", "۹۹٫۹۹٪"),
        (ratio(0.29), "29.00%", "۲۹٫۰۰٪"),
        (ratio(-0.00001), "−0.01%", "−۰٫۰۱٪"),
        (rate(0.999999), "99.9999%", "۹۹٫۹۹۹۹٪"),
        (p_value(0.04999), "0.0499", "۰٫۰۴۹۹"),
        (number(0.000123456), "0.0001235", "۰٫۰۰۰۱۲۳۵"),
        (number(1.5e-9), "1.500e−09", "۱٫۵۰۰e−۰۹"),
        (
            datetime(2025, 3, 20, 21, tzinfo=UTC),
            "2025-03-21 00:30 Tehran (1404/01/01)",
            "۱۴۰۴/۰۱/۰۱ ۰۰:۳۰",
        ),
        (date(2025, 3, 21), "2025-03-21 (1404/01/01)", "۱۴۰۴/۰۱/۰۱"),
        (
            datetime(2025, 3, 20, 8, 5, tzinfo=UTC),
            "2025-03-20 11:35 Tehran (1403/12/30)",
            "۱۴۰۳/۱۲/۳۰ ۱۱:۳۵",
        ),
    ],
)
def test_how_values_are_written(cell, english, persian):
    assert show(cell, "en") == english
    assert show(cell, "fa") == f"\u2068{persian}\u2069"


@given(st.floats(-1e15, 1e15))
def test_a_ratio_is_never_shown_above_its_value(value):
    shown = Decimal(re.sub("[,%]", "", plain_text(ratio(value), "en")).replace("−", "-"))
    assert shown <= Decimal(repr(value)).scaleb(2) < shown + Decimal("0.01")


def test_thinning_keeps_the_extremes_of_every_stretch():
    y = np.random.default_rng(1).standard_t(3, 200_000)
    x, kept = points(Trace(None, range(len(y)), y), 500)

    assert len(x) <= 1002
    assert (x[0], x[-1]) == (0, len(y) - 1)
    assert np.array_equal(kept, y[x.astype(int)])
    for stretch in y.reshape(500, -1):
        assert {stretch.min(), stretch.max()} <= set(kept)


def test_a_long_series_makes_a_small_picture():
    days = [date(1900, 1, 1) + timedelta(day) for day in range(100_000)]
    y = np.random.default_rng(1).normal(size=len(days))
    assert len(draw(Plot(TITLE, [Trace("r", days, y)]), "fa")) < 25_000


def test_persian_ticks_fall_on_nowruz():
    ticks = date_ticks(date(2016, 1, 1).toordinal(), date(2023, 1, 1).toordinal(), "fa")
    expected = [jdatetime.date(year, 1, 1).togregorian().toordinal() for year in range(1395, 1402)]

    assert [at for at, _ in ticks] == expected
    assert ticks[0][1] == "۱۳۹۵"


@pytest.mark.parametrize(
    ("days", "tick"),
    [
        ([date(2024, 1, 2)], "۱۴۰۲/۱۰/۱۲"),
        ([date(1800, 1, 1), date(1803, 1, 1)], "۱۱۸۰/۰۱"),
        ([date(2290, 1, 1), date(2299, 12, 31)], "۱۶۷۰"),
    ],
)
def test_one_date_or_the_ends_of_the_calendar_can_be_drawn(days, tick):
    assert tick in draw(Plot(TITLE, [Trace(None, days, [0.09] * len(days))]), "fa")


@pytest.mark.parametrize("lang", ["en", "fa"])
def test_bars_are_to_scale_and_grow_in_the_direction_of_reading(lang):
    bars = [Bar("a", number(1)), Bar("b", number(3), start=1), Bar("c", number(-2), "hatched", 4)]
    drawn = ElementTree.fromstring(draw(Bars(TITLE, bars), lang))
    (a, unit), (b, three), (c, two) = (
        (float(rect.get("x")), float(rect.get("width"))) for rect in drawn.iter(f"{SVG}rect")
    )

    assert (three, two) == pytest.approx((3 * unit, 2 * unit), abs=0.3)
    starts = (a + unit, a + 2 * unit) if lang == "en" else (a - three, a - three)
    assert (b, c) == pytest.approx(starts, abs=0.3)


_values = st.lists(st.floats(-1e30, 1e30), min_size=1, max_size=20)


@given(
    _values,
    st.sampled_from(["line", "thin", "dashed", "points", "marks", "stems"]),
    st.none() | st.integers(1, 4000),
    st.text(max_size=80),
    st.sampled_from(["en", "fa"]),
)
def test_any_figures_and_name_give_well_formed_svg(values, style, step, name, lang):
    x = [date(1990, 1, 1) + timedelta(i * step) if step else i for i in range(len(values))]
    plot = Plot(TITLE, [Trace(name, x, values, style)], percent=True)
    bars = Bars(TITLE, [Bar(name, number(v), "hatched") for v in values], [Rule(name, number(0))])

    for chart, width in product((plot, bars), (WIDE, NARROW)):
        elements = list(ElementTree.fromstring(draw(chart, lang, width)).iter())
        assert not [each for each in elements if "style" in each.attrib]
        geometry = " ".join(each.get(key, "") for each in elements for key in ("d", "x", "y", "y1"))
        assert not re.search(r"nan|inf|\d{5}", geometry)
