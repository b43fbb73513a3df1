"""An invented monthly, quarterly or yearly series, laid out in a way that some office uses."""

from dataclasses import dataclass, field
from datetime import date, timedelta

import jdatetime

JALALI_MONTHS = jdatetime.date.j_months_fa
GREGORIAN_MONTHS = [f"{date(2000, month, 1):%b}" for month in range(1, 13)]
SEASONS = ["بهار", "تابستان", "پاییز", "زمستان"]
ORDINALS = [f"سه ماهه {word}" for word in ("اول", "دوم", "سوم", "چهارم")]
WORDS = {
    True: {
        "year": ["سال", "سال مالی"],
        12: "ماه",
        4: "فصل",
        "period": ["دوره", "سال و ماه", "تاریخ"],
        "item": "شرح",
        "series": ["تهران", "اصفهان", "حجم نقدینگی"],
        "summary": ["متوسط", "میانگین سال"],
        "index": "شاخص قیمت مصرف کننده (100=1395)",
        "rate": "نرخ تورم بر اساس شاخص قیمت (درصد)",
        "note": "مأخذ: ارقام فرضی",
    },
    False: {
        "year": ["Year", "fiscal_year"],
        12: "Month",
        4: "Quarter",
        "period": ["Period", "TIME_PERIOD", "Date"],
        "item": "Country",
        "series": ["Atlantis", "Utopia, Rep.", "PL"],
        "summary": ["Average", "Annual average"],
        "index": "Consumer price index, 2015=100",
        "rate": "Inflation, consumer prices (annual %)",
        "note": "Source: invented",
    },
}


def period_end(year, month):
    after = (year + month // 12, month % 12 + 1, 1)
    first = jdatetime.date(*after).togregorian() if year < 1600 else date(*after)
    return str(first - timedelta(1))


@dataclass
class MacroTable:
    rng: object
    typed: bool
    rows: list = field(default_factory=list)
    options: dict = field(default_factory=dict)
    summaries: bool = False

    def __post_init__(self):
        rng = self.rng
        self.persian = rng.random() < 0.6
        self.words = WORDS[self.persian]
        self.short = self.persian and rng.choice([None, None, 100, 1300])
        self.size = rng.choice([12, 4, 4, 1])
        first = rng.randint(1394, 1399) if self.persian else rng.randint(1995, 2018)
        self.years = [first + n for n in range(rng.randint(2, 3) if self.size > 1 else 5)]
        self.parts = range(1, self.size + 1)
        self.name, *self.others = rng.sample(self.words["series"], 3)
        rate = rng.random() < 0.3
        self.title = self.words["rate" if rate else "index"]
        self.kind_and_unit = ("levels", "percent") if rate else ("prices", "fraction")
        self.values = {
            (year, part): round(rng.uniform(1, 60) if rate else rng.uniform(100, 900), 2)
            for year in self.years
            for part in self.parts
        }
        self.expected = {
            period_end(year, part * 12 // self.size): value
            for (year, part), value in self.values.items()
        }
        quarters = [SEASONS, ORDINALS] if self.persian else [["Q1", "Q2", "Q3", "Q4"]]
        months = JALALI_MONTHS if self.persian else GREGORIAN_MONTHS
        self.names = months if self.size == 12 else rng.choice(quarters)

    def figure(self, number):
        return number if self.typed else str(number)

    def value(self, year, part):
        return self.figure(self.values[year, part])

    def noise(self):
        return self.figure(round(self.rng.uniform(1, 900), 2))

    def year(self, year):
        if self.short:
            return f"{year % self.short:02}"
        return self.figure(year)

    def heading(self, key):
        return self.rng.choice(self.words[key])

    def dates(self):
        """Each period in one cell."""
        forms = {
            12: [
                "{y}/{n:02}",
                "{name} {y}",
                *["{y}M{n:02}", "{y}{n:02}", "{dot}"] * (not self.short),
            ],
            4: ["{name} {y}", "{y}-Q{n}"],
            1: ["{y}", *["{y} [YR{y}]", "{y}*"] * (not self.short)],
        }
        form = self.rng.choice(forms[self.size])
        return {
            (year, n): form.format(
                y=self.year(year), n=n, name=self.names[n - 1], dot=round(year + n / 100, 2)
            )
            for year, n in self.values
        }


def down(t):
    pairs = list(t.dates().items())[:: t.rng.choice([1, -1])]
    heading = t.heading("period" if t.size > 1 else "year")
    return [[heading, t.name], *([written, t.value(*key)] for key, written in pairs)]


def stacked(t):
    t.options["symbol"], dates = t.name, t.dates()
    rows = [[t.words["item"], t.heading("period" if t.size > 1 else "year"), "Value"]]
    for name in sorted([t.name, *t.others]):
        rows += [[name, d, t.value(*k) if name == t.name else t.noise()] for k, d in dates.items()]
    return rows


def across(t):
    dates, code = t.dates(), t.rng.choice(["ATL", "X.1"])
    t.options["column"] = t.rng.choice([t.name, code])
    gap = [""] * t.rng.choice([0, 0, 1])
    return [
        [t.words["item"], "Code", *(c for written in dates.values() for c in (written, *gap))],
        [t.others[0], "OTH", *(c for _ in dates for c in (*gap, t.noise()))],
        [t.name, code, *(c for key in dates for c in (*gap, t.value(*key)))],
    ]


def under_year_rows(t):
    t.summaries, rows = t.rng.random() < 0.7, [[t.heading("period"), t.name]]
    place = t.rng.choice([0, t.size]) if t.summaries else 0
    for year in t.years:
        block = [[t.names[n - 1], t.value(year, n)] for n in t.parts]
        block.insert(place, [t.year(year), t.noise() if t.summaries else ""])
        rows += block
    return rows


def year_and_part(t):
    merged, t.summaries = t.rng.random() < 0.5, t.rng.random() < 0.5
    names = t.rng.choice([t.names, list(map(t.figure, t.parts))])
    rows = [[t.heading("year"), t.words[t.size], t.name]]
    for year in t.years:
        for n in t.parts:
            rows.append(["" if merged and n > 1 else t.year(year), names[n - 1], t.value(year, n)])
        rows += [["", t.heading("summary"), t.noise()]] * t.summaries
    return rows


def years_over_parts(t):
    t.options["column"] = t.name
    return [
        [t.words["item"], *(t.year(year) if n == 1 else "" for year, n in t.values)],
        ["", *(t.names[n - 1] for _, n in t.values)],
        [t.name, *(t.value(*key) for key in t.values)],
        [t.others[0], *(t.noise() for _ in t.values)],
    ]


def years_down(t):
    names = t.rng.choice([t.names, list(map(t.figure, t.parts))]) if t.size == 12 else t.names
    rows = [[t.heading("year"), *names]]
    rows += [[t.year(year), *(t.value(year, n) for n in t.parts)] for year in t.years]
    return [row[::-1] for row in rows] if t.rng.random() < 0.4 else rows


def years_across(t):
    t.summaries = t.rng.random() < 0.5
    rows = [[t.words[t.size], *map(t.year, t.years)]]
    rows += [[t.names[n - 1], *(t.value(year, n) for year in t.years)] for n in t.parts]
    rows += [[t.heading("summary"), *(t.noise() for _ in t.years)]] * t.summaries
    return [row[::-1] for row in rows] if t.rng.random() < 0.4 else rows


WITHIN_YEARS = [under_year_rows, year_and_part, years_over_parts, years_down, years_across]


def random_table(rng, typed):
    table = MacroTable(rng, typed)
    layout = rng.choice([down, stacked, across, *WITHIN_YEARS * (table.size > 1)])
    body = layout(table)
    gap, foot = [[]] * rng.randint(0, 1), [[table.words["note"]]] * rng.randint(0, 1)
    table.rows = [[table.title], *gap, *body, *foot]
    return table
