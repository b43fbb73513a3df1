"""The same three invented prices, laid out as each source lays them out."""

import csv
import json
from datetime import date

import numpy as np
import pytest

from tests.app.file_samples import codes, observed, old_workbook, read, refusal, workbook

PRICES = {"2024-01-13": 1210.5, "2024-01-14": 1220.0, "2024-01-15": 1190.25}


def lines(header, row, footer="", newest_first=False):
    rows = [
        row.format(
            n=n + 1,
            d=date.fromisoformat(day),
            j=23 + n,
            t=1705104000 + 86400 * n,
            p=price,
            e=f"{price:,}".translate(str.maketrans(",.", ".,")),
        )
        for n, (day, price) in enumerate(PRICES.items())
    ]
    return "\n".join([header, *(rows[::-1] if newest_first else rows), footer]).strip("\n")


TEXTS = {
    "yahoo": lines("Date,Open,Close,Adj Close,Volume", "{d},5,6,{p},70"),
    "yfinance": lines("Price,Close,Open\nTicker,X,X\nDate,,", "{d} 00:00:00-05:00,{p},5"),
    "yfinance by ticker": lines("Ticker,X,X\nPrice,Open,Close\nDate,,", "{d},5,{p}"),
    "nasdaq": lines("Date,Close/Last,Volume,Open", "{d:%m/%d/%Y},${p},70,$5", newest_first=True),
    "investing": lines(
        '"Date","Price","Open","Vol.","Change %"',
        '"{d:%b %d, %Y}","{p:,}","5","1.2M","-0.4%"',
        '\n"","Highest:1,220","Lowest:1,190","Average:1,207"',
    ),
    "investing in German": lines(
        '"Datum","Zuletzt","Hoch","+/- %"', '"{d:%d.%m.%Y}","{e}","5","1%"'
    ),
    "European Excel": lines("Datum;Schlusskurs;Umsatz", "{d:%d.%m.%Y};{e};70"),
    "MetaTrader": lines(
        "<DATE>\t<TIME>\t<OPEN>\t<CLOSE>\t<TICKVOL>\t<SPREAD>", "{d:%Y.%m.%d}\t00:00\t5\t{p}\t7\t0"
    ),
    "Rahavard": lines(
        "<Ticker>,<Per>,<DTYYYYMMDD>,<TIME>,<Open>,<Close>,<Vol>", "X,d,{d:%Y%m%d},000000,5,{p},7"
    ),
    "TradingView": lines("time,open,close,MA", "{t},5,{p},NaN"),
    "finpy-tse": lines(
        "J-Date,Open,Close,Final,Volume,Value,No,Ticker", "1402-10-{j},5,6,{p},7,8,9,X"
    ),
    "finpy-tse adjusted": lines("J-Date,Close,Final,Adj Close,Adj Final", "1402-10-{j},5,6,7,{p}"),
    "pytse-client": lines(",date,adjClose,value,volume,close", "{n},{d},{p},8,7,6"),
    "TSETMC in Persian": lines(
        "تاريخ,حجم,ارزش,آخرين معامله - مقدار,"
        "قيمت پاياني - تغيير,قيمت پاياني - درصد,قيمت پاياني - مقدار",
        "1402/10/{j},7,8,6,(3),0.2,{p}",
    ),
    "merged headings": lines(
        "تاریخ,آخرین معامله,,قیمت پایانی,\n,تغییر,مقدار,تغییر,مقدار", "1402/10/{j},1,6,2,{p}"
    ),
    "TSETMC's older reply": "1402/10/23,1210.5;1402/10/24,1220;1402/10/25,1190.25",
    "quantmod": lines("Index,X.Open,X.Close,X.Volume,X.Adjusted.Close", "{d},5,6,7,{p}"),
    "a price and its return": lines("date,gold price,return", "{d},{p},0.1"),
    "an index and its change": lines("تاریخ,شاخص کل,تغییر,درصد", "{d},{p},3,0.1"),
    "a name with a heading's word": lines("date,Low risk fund", "{d},{p}"),
    "tgju": lines(
        "بازگشایی,کمترین,پایانی,میزان تغییر,درصد تغییر,تاریخ / میلادی,تاریخ / شمسی",
        "5,4,{p},3,1%,{d:%Y/%m/%d},1402/10/{j}",
    ),
    "FRED's API": lines("realtime_start,date,value", "2024-06-01,{d},{p}"),
    "R": lines('"date" "close"', '"{n}" {d} {p}'),
    "R with dates as row names": lines('"X.Open" "X.Close"', '"{d}" 5 {p}'),
    "pandas": lines(",0", "{d},{p}"),
    "no header": lines("", "{d},{p}"),
    "a title and no header": lines("Prices of X", "{d:%Y%m%d},{p}"),
    "details above": lines("Exported,2024-02-01\nRows,3\n\ndate,gold", "{d},{p}"),
    "a date above": lines("1402/11/01\ndate,gold", "{d},{p}"),
    "comments": lines("# made, in 2024\ndate,gold", "{d},{p}", "# end"),
    "units below the header": lines("date,close,volume\n,rial,shares", "{d},{p},7"),
    "groups above the header": lines(",Prices,\ndate,close,open", "{d},{p},7"),
    "totals": lines("ردیف,تاریخ,نرخ دلار", "{n},1402/10/{j},{p}", "جمع,,3620.75\nمنبع: بانک مرکزی"),
    "summed dates": lines("name,date,close", "X,{d:%Y%m%d},{p}", "Total,808421364,3620.75"),
    "names run together": lines("TRADEDATE,LASTPRICE,CLOSINGPRICE", "{d},5,{p}"),
    "currency": lines("تاریخ;قیمت", "{j} دی ۱۴۰۲;{p:,} ریال"),
    "three columns of date": lines("سال,ماه,روز,قیمت", "1402,10,{j},{p}"),
    "a weekday": lines("روز,تاریخ,قیمت", "شنبه,1402/10/{j},{p}"),
    "a printed frame": lines("           Date     Close", "{n}    {d}   {p}"),
    "a Markdown table": lines("| date | close |\n|---|---|", "| {d} | {p} |"),
    "a code fence": lines("```csv\ndate,close", "{d},{p}", "```"),
    "HTML": lines("<table><tr><th>Date<th>Close", "<tr><td>{d}<td>{p:,}", "</table>"),
    "JSON lines": lines("", '{{"date": "{d}", "close": {p}}}'),
}
DAYS, VALUES = list(PRICES), list(PRICES.values())
SECONDS = [1705104000 + 86400 * n for n in range(3)]
DOCUMENTS = {
    "inline": {"dates": DAYS, "values": VALUES, "kind": "prices"},
    "pairs": [[1000 * t, p] for t, p in zip(SECONDS, VALUES, strict=True)],
    "by date": PRICES,
    "by date and field": {"meta": {}, "daily": {d: {"4. close": p} for d, p in PRICES.items()}},
    "pandas columns": {"close": {str(1000 * t): p for t, p in zip(SECONDS, VALUES, strict=True)}},
    "pandas by row": {"date": dict(enumerate(DAYS)), "close": dict(enumerate(VALUES))},
    "pandas split": {"columns": ["close"], "index": DAYS, "data": [[p] for p in VALUES]},
    "TSETMC": {
        "closingPriceDaily": [
            {"pClosing": p, "iClose": False, "pDrCotVal": 6, "dEven": int(d.replace("-", "")),
             "hEven": 122959, "last": False, "priceChange": 0, "insCode": "123"}
            for d, p in PRICES.items()
        ]
    },
    "Yahoo": {
        "chart": {"result": [{
            "meta": {"validRanges": ["1d", "5d"]},
            "timestamp": SECONDS,
            "indicators": {"quote": [{"close": VALUES, "volume": [7, 7, 7]}]},
        }]}
    },
}  # fmt: skip
ROWS = [["Date", "Close"], *([date.fromisoformat(d), p] for d, p in PRICES.items())]
BOOKS = {
    "xlsx": workbook(Cover=[["Notes"], ["Made in", 2024]], Data=[["Title"], [], *ROWS]),
    "xls": old_workbook(ROWS),
    "serial numbers": workbook(Data=[ROWS[0], *([45304 + n, p] for n, p in enumerate(VALUES))]),
    "unsplit lines": workbook(Data=[[line] for line in TEXTS["yahoo"].splitlines()]),
    "a hidden sheet": workbook(hidden=["Old"], Data=ROWS, Old=[*ROWS[:3], [ROWS[3][0], 1]]),
    "across": workbook(Data=[["", *DAYS, "2024-01-16"], ["Gold", *VALUES, "-"]]),
}
FILES = TEXTS | BOOKS | {f"JSON {name}": json.dumps(d) for name, d in DOCUMENTS.items()}


@pytest.mark.parametrize("source", FILES)
def test_each_source(source):
    file = read(FILES[source])
    assert observed(file) == PRICES
    assert file.series.kind == "prices"
    assert file.series.reference_prices is None
    totals = {"summary_rows"} if source in ("totals", "summed dates") else set()
    assert set(codes(file)) - {"missing_values", "sheet_assumed"} == totals


def test_the_reading_says_how():
    text = "گزارش\n\nتاريخ;حجم;قيمت\n1402/10/25;7;12/5\nتاريخ;حجم;قيمت\n1402/10/24;7;-\n"
    text += "1402/10/23;7;13\n1402/10/23;7;13\nجمع;28;38/5\nپايان"
    reading = read(text.encode("cp1256")).reading
    assert (reading.format, reading.encoding, reading.separator) == ("text", "windows-1256", ";")
    assert (reading.header_row, reading.column, reading.date_column) == (3, "قيمت", "تاريخ")
    assert (reading.calendar, reading.order) == ("jalali", "newest_first")
    assert reading.other_columns == ("حجم",)
    assert {skipped.reason: skipped.rows for skipped in reading.skipped} == {
        "title": (1,),
        "blank": (2,),
        "repeated_header": (5,),
        "missing_value": (6,),
        "duplicate": (8,),
        "summary": (9,),
        "note": (10,),
    }


@pytest.mark.parametrize(
    ("text", "choices", "option"),
    [
        (lines("date,usd,gold", "{d},5,{p}"), "usd, gold", {"column": "GOLD"}),
        (lines("date,usd,gold price", "{d},5,{p}"), "usd, gold price", {"column": "3"}),
        (lines("", "{d:%Y.%m.%d},00:00,5,{p},7"), "3, 4, 5", {"column": "۴"}),
        (lines("تاریخ,شاخص کل,ارزش", "{d},{p},7"), "شاخص کل, ارزش", {"column": "شاخص كل"}),
        (lines("date,gold,Low risk fund", "{d},{p},7"), "gold, Low", {"column": "gold"}),
        (lines("date,open,volume", "{d},{p},7"), "open, volume", {"column": "open"}),
        (
            lines("Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,", "{d},5,{p},6,7"),
            "Close A, Close B",
            {"column": "B"},
        ),
        (lines("date,usd,,date,gold", "2023-02-0{n},5,,{d},{p}"), "usd, gold", {"column": "gold"}),
        (lines("ticker,date,close", "A,{d},5\nطلاي,{d},{p}"), "A, طلاي", {"symbol": "طلای"}),
        (lines("market,date,close", "A,{d},5\nB,{d},{p}"), "A, B", {"symbol": "b"}),
        (workbook(E=[], B=ROWS, A=[*ROWS[:3], [ROWS[3][0], 1]]), "B, A", {"sheet": "2"}),
    ],
    ids=range(11),
)
def test_several_series_are_listed_and_not_guessed(text, choices, option):
    error = refusal(text)
    assert [error.field] == list(option)
    assert choices in str(error)
    assert observed(read(text, **option)) == PRICES


@pytest.mark.parametrize("option", ["column", "date_column", "reference_column", "symbol", "sheet"])
def test_an_option_that_matches_nothing(option):
    error = refusal(TEXTS["Rahavard"], **{option: "silver"})
    assert error.field == option
    assert "silver" in str(error)


def test_a_renamed_share_is_one_series():
    file = read("ticker,date,close\nA,2024-01-13,1210.5\nB,2024-01-14,1220\nB,2024-01-15,1190.25")
    assert (observed(file), codes(file)) == (PRICES, ["symbols_joined"])


MONTHS = ["دی", "بهمن", "اسفند", "فروردین"]
MONTH_ENDS = {"2024-01-20": 10.0, "2024-02-19": 11.0, "2024-03-19": 12.0, "2024-04-19": 13.0}


@pytest.mark.parametrize(
    "rows",
    [
        [["سال", "ماه", "شاخص"], [1402, "دی", 10], [None, "بهمن", 11], [None, "اسفند", 12],
         [1403, "فروردین", 13]],
        [["عنوان", "1402/10", "1402/11", "1402/12", "1403/01"], ["شاخص کل", 10, 11, 12, 13]],
        [["عنوان", 140210, 140211, 140212, 140301], ["شاخص کل", 10, 11, 12, 13]],
        [[None, 1402, None, None, 1403], ["شرح", *MONTHS], ["شاخص کل", 10, 11, 12, 13]],
        [["سال", "فروردین", *MONTHS[:3], "متوسط"], [1402, None, 10, 11, 12, 11], [1403, 13]],
        [["ماه", 1400, 1401, 1402, 1403], ["فروردین", None, None, None, 13],
         *([name, None, None, 10 + n] for n, name in enumerate(MONTHS[:3]))],
    ],
)  # fmt: skip
def test_statistical_tables(rows):
    assert observed(read(workbook(Data=[["جدول ۱"], *rows]))) == MONTH_ENDS


def test_the_shared_files_give_their_expected_figures(shared_data, insurer):
    folder = shared_data / "files"
    for expected in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        upload = {"file": (expected["file"], (folder / expected["file"]).read_bytes())}
        reply = insurer.post("/v1/series", files=upload, data={"column": expected["column"]})
        series = insurer.get(f"/v1/series/{reply.json()['id']}").json()
        for key in ("observations", "first_date", "last_date"):
            assert str(series[key]) == expected[key]
        values = series["values"]
        figures = [float(expected[key]) for key in ("first_value", "last_value", "sum_of_values")]
        assert [values[0], values[-1], sum(values)] == pytest.approx(figures, abs=1e-4)


def test_every_market_and_benchmark_file_is_read_whole(shared_data):
    for folder in ("market", "stocks", "benchmarks"):
        for path in (shared_data / folder).glob("*.csv"):
            content = path.read_bytes()
            file = read(content, column="cpi" if path.stem == "iran_monthly" else None)
            missing = sum(s.count for s in file.reading.skipped if s.reason == "missing_value")
            assert len(file.series.values) + missing == len(content.splitlines()) - 1
            assert (file.series.reference_prices is not None) == (folder == "stocks")


def test_three_layouts_of_one_share_agree_on_its_reference_prices(shared_data):
    def references(name):
        series = read((shared_data / name).read_bytes()).series
        return dict(zip(series.dates, series.reference_prices, strict=True))

    for one, other in [
        ("files/tsetmc_export.csv", "stocks/vbimeh.csv"),
        ("files/tseclient_utf16.csv", "stocks/vniki.csv"),
    ]:
        first, second = references(one), references(other)
        days = sorted(first.keys() & second.keys())
        assert len(days) > 1000
        np.testing.assert_array_equal([first[d] for d in days], [second[d] for d in days])
