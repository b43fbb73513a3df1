"""A preview shows a file as an upload would read it, and stores nothing."""

import pytest

from tests.app.file_samples import table, workbook

ROWS = [
    ["سال", "نقدینگی", "پایه پولی", "منبع"],
    *([1399 + n, 3400 + n, "-" if n else 450, "x"] for n in range(7)),
]


def preview(client, content, status=200, **options):
    content = content.encode() if isinstance(content, str) else content
    reply = client.post("/v1/series/preview", files={"file": ("money.csv", content)}, data=options)
    assert reply.status_code == status, reply.text
    return reply.json()


def test_it_shows_the_columns_and_what_must_be_settled(insurer):
    shown = preview(insurer, table(["جدول ۱"], *ROWS))
    (only,) = shown["tables"]
    assert (only["rows"], only["header_row"], only["first_rows"][0]) == (9, 2, ["جدول ۱"])
    assert [
        (c["position"], c["name"], c["holds"], c["first_values"][:2]) for c in only["columns"]
    ] == [
        (1, "سال", "dates", ["1399", "1400"]),
        (2, "نقدینگی", "numbers", ["3400", "3401"]),
        (3, "پایه پولی", "numbers", ["450"]),
        (4, "منبع", "text", ["x", "x"]),
    ]
    assert (shown["reading"], shown["series"]) == (None, None)
    unsettled = shown["unsettled"]
    assert (unsettled["code"], unsettled["field"]) == ("ambiguous_column", "column")
    assert unsettled["choices"] == ["نقدینگی", "پایه پولی"]
    assert "نقدینگی" in unsettled["message_fa"]


def test_it_agrees_with_the_upload_and_stores_nothing(insurer):
    before = insurer.get("/v1/series").json()
    shown = preview(insurer, table(*ROWS), column="3")
    assert insurer.get("/v1/series").json() == before
    upload = {"file": ("money.csv", table(*ROWS).encode())}
    stored = insurer.post("/v1/series", files=upload, data={"column": "3"}).json()
    assert (shown["reading"], shown["warnings"]) == (stored["reading"], stored["warnings"])
    series = shown["series"]
    assert (series.pop("first_dates"), series.pop("first_values")) == (["2021-03-20"], [450])
    assert series.items() <= stored.items()
    assert shown["unsettled"] is None


def test_it_shows_every_sheet_with_time_running_down(insurer):
    across = [["Name", "Code", 2020, 2021, 2022], ["Atlantis", "ATL", 1, 2, 3]]
    content = workbook(Notes=[["Invented"]], Money=ROWS, World=across)
    shown = preview(insurer, content)
    notes, _, world = shown["tables"]
    assert (notes["columns"], world["orientation"]) == ([], "across")
    assert world["columns"][1]["headings"] == ["Atlantis", "ATL"]
    assert shown["unsettled"]["choices"] == ["Money", "World"]
    assert preview(insurer, content, sheet="x")["unsettled"]["choices"] == [
        "Notes",
        "Money",
        "World",
    ]
    assert preview(insurer, content, sheet="World")["series"]["first_values"] == [1, 2, 3]


@pytest.mark.parametrize(
    ("text", "field", "choices"),
    [
        ("date,close\n99/05/11,5\n99/05/12,6", "calendar", ["jalali", "gregorian"]),
        ("date;close\n2024-01-10;1.012", "decimal_mark", [".", ","]),
        ("date,close\n2024-01-10,5\n2024-02-30,6", "date_column", []),
        ("no figures", None, []),
    ],
)
def test_any_refusal_of_the_series_is_shown_with_the_table(insurer, text, field, choices):
    shown = preview(insurer, text)
    assert (shown["unsettled"]["field"], shown["unsettled"]["choices"]) == (field, choices)
    assert shown["tables"][0]["first_rows"]


def test_what_has_no_table_and_faulty_options_are_errors(insurer):
    assert preview(insurer, b"%PDF-1.7", 422)["code"] == "unsupported_file"
    assert preview(insurer, table(*ROWS), 422, colum="2")["field"] == "colum"


def test_a_series_sent_as_json_has_no_tables(insurer):
    shown = insurer.post("/v1/series/preview", json={"values": [5, 6], "kind": "prices"}).json()
    assert (shown["tables"], shown["series"]["first_values"]) == ([], [5, 6])
