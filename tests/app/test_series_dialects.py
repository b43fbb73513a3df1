"""A known series, written in a random dialect, is read back; a damaged one never crashes."""

import csv
import html
import io
import json
import random
from contextlib import suppress
from datetime import date, timedelta
from functools import cache

import jdatetime
import pytest

from core.common import InputError
from tests.app.file_samples import codes, observed, old_workbook, read, workbook
from tests.app.macro_tables import random_table

ENGLISH = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"
DATES = [
    *("{g:%Y-%m-%d}", "{g:%Y%m%d}", "{g:%d.%m.%Y}", "{g.month}/{g.day}/{g.year}", "{serial}"),
    *("{g:%Y/%m/%d} 12:30:00", "{name} {g.day}, {g.year}", "{g.day}-{name}-{g:%y}"),
    *("{j.year}/{j.month}/{j.day}", "{j.year}{j.month:02}{j.day:02}", "{j.day} {fa} {j.year}"),
    *("{j.year}-{j.month:02}-{j.day:02}", "{j.day:02}/{j.month:02}/{j.year}"),
]
MARKS = ["", ","], ["", ".", "\u00a0"], ["", ",", "،"], ["", "٬"]
NAMES = {
    "date": ["Date", "DATE", "<DTYYYYMMDD>", "تاریخ", "تاريخ معامله"],
    "close": ["close", "Closing Price", "<CLOSE>", "قیمت پایانی", "قيمت پاياني (ريال)"],
    "volume": ["Volume", "حجم"],
    "open": ["Open", "بازگشایی"],
    "row": ["No.", "ردیف"],
    "weekday": ["Weekday", "روز هفته"],
}
DIGITS = ["0123456789", "۰۱۲۳۴۵۶۷۸۹", "٠١٢٣٤٥٦٧٨٩"]


def known_series(rng):
    day, price = date(1995, 1, 1) + timedelta(rng.randrange(10_000)), 10 ** rng.uniform(1, 7)
    series = {}
    for _ in range(rng.randint(20, 90)):
        day += timedelta(rng.choice([1, 1, 1, 3]))
        price *= rng.lognormvariate(0, 0.03)
        series[day] = round(price, 2)
    return series


def table_of(series, rng, form):
    decimal, groups = rng.choice(list(zip(".,/٫", MARKS, strict=True)))
    marks = str.maketrans({",": rng.choice(groups), ".": decimal})
    digits = str.maketrans(DIGITS[0], rng.choice(DIGITS))
    pattern, prefix = rng.choice(DATES), rng.choice(["", "", " ", "\u200f"])
    typed = form in ("xlsx", "xls") and rng.random() < 0.5

    def cells(number, day, price):
        jalali = jdatetime.date.fromgregorian(date=day)
        written = pattern.format(
            g=day,
            j=jalali,
            serial=(day - date(1899, 12, 30)).days,
            name=ENGLISH.split()[day.month - 1],
            fa=jdatetime.date.j_months_fa[jalali.month - 1],
        )
        if price is None:
            close = rng.choice(["", "-", "N/A", "#N/A", "null", "."])
        else:
            close = price if typed else prefix + f"{price:,.2f}".translate(marks).translate(digits)
        return {
            "date": day if typed else prefix + written.translate(digits),
            "close": close,
            "volume": str(rng.randrange(10**8)),
            "open": str(rng.randrange(1, 10**4)),
            "row": str(number),
            "weekday": rng.choice(["Sat", "Sun"]),
        }

    columns = ["date", "close", *rng.sample(list(NAMES)[2:], rng.randint(0, 3))]
    rng.shuffle(columns)
    header = [rng.choice(NAMES[column]) for column in columns]
    gaps = {day + timedelta(1): None for day in rng.sample(list(series), rng.choice([0, 3]))}
    pairs = sorted((gaps | series).items(), reverse=rng.random() < 0.5)
    records = [cells(number, *pair) for number, pair in enumerate(pairs, 1)]
    rows = [[record[column] for column in columns] for record in records]
    if form == "json":
        return [dict(zip(header, row, strict=True)) for row in rows]
    for extra in rng.sample([[], header, rng.choice(rows)], rng.randint(0, 3)):
        rows.insert(rng.randrange(1, len(rows)), extra)
    titles = [["گزارش قیمت سهام"], ["Prices, 2024"], [], ["Exported", "2024-05-01"], ["Rows", "40"]]
    total = [{"date": "جمع", "close": "12345"}.get(column, "") for column in columns]
    footers = rng.sample([[], ["Source: invented"], total], rng.randint(0, 3))
    return [*rng.sample(titles, rng.randint(0, 3)), header, *rows, *footers]


def saved(rows, rng, form):
    if form == "json":
        return json.dumps({"data": rows}, ensure_ascii=rng.random() < 0.5).encode()
    if form in ("xlsx", "xls"):
        return workbook(Data=rows) if form == "xlsx" else old_workbook(rows)
    if form == "html":
        text = "<table>" + "".join("<tr><td>" + "<td>".join(map(html.escape, row)) for row in rows)
    else:
        csv.writer(
            stream := io.StringIO(),
            delimiter=rng.choice(",,;;\t|،"),
            quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
            lineterminator=rng.choice(["\n", "\r\n", "\r"]),
        ).writerows(rows)
        text = stream.getvalue()
    with suppress(UnicodeEncodeError):
        if rng.random() < 0.5:
            return text.replace("ی", "ي").encode("cp1256")
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le"]))


@cache
def random_file(seed, form):
    rng = random.Random(f"{form} {seed}")
    series = known_series(rng)
    expected = {str(day): price for day, price in series.items()}
    return saved(table_of(series, rng, form), rng, form), expected


COUNTS = {"text": 300, "xlsx": 40, "xls": 40, "html": 40, "json": 40}


@pytest.mark.parametrize("form", COUNTS)
def test_a_series_survives_any_dialect(form):
    for seed in range(COUNTS[form]):
        content, expected = random_file(seed, form)
        assert observed(read(content)) == expected, seed


MACRO_COUNTS = {"text": 200, "xlsx": 25, "xls": 25, "html": 25}


@cache
def random_macro_file(seed, form):
    rng = random.Random(f"macro {form} {seed}")
    table = random_table(rng, typed=form in ("xlsx", "xls"))
    return saved(table.rows, rng, form), table


@pytest.mark.parametrize("form", MACRO_COUNTS)
def test_a_macro_series_survives_any_layout(form):
    for seed in range(MACRO_COUNTS[form]):
        content, table = random_macro_file(seed, form)
        file = read(content, **table.options)
        assert observed(file) == table.expected, seed
        assert (file.series.kind, file.series.unit) == table.kind_and_unit, seed
        assert not table.summaries or {"rows_without_date", "summary_rows"} & {*codes(file)}, seed


def damaged(content, rng):
    broken = bytearray(content)
    for _ in range(rng.choice([1, 3, 30])):
        at = rng.randrange(len(broken) + 1)
        patch = rng.choice([rng.randbytes(1), bytes([rng.choice(b'\n",;[]{}<>/-.09 ')]), b""])
        broken[at : at + rng.choice([0, 1, 1, 1, 40])] = patch
    return bytes(broken)


@pytest.mark.parametrize("form", COUNTS)
def test_damage_gives_a_sound_series_or_a_refusal(form):
    refused = 0
    files = [(random_file(seed, form)[0], {}) for seed in range(COUNTS[form])]
    macro = (random_macro_file(seed, form) for seed in range(MACRO_COUNTS.get(form, 0) // 4))
    files += [(content, table.options) for content, table in macro]
    for seed, (content, options) in enumerate(files):
        try:
            series = read(damaged(content, random.Random(seed)), **options).series
        except InputError:
            refused += 1
        else:
            assert series.kind != "prices" or (series.values > 0).all()
            assert series.dates is None or (series.dates[1:] > series.dates[:-1]).all()
    assert refused > 0
