"""Formats, numbers, labels, JSON and limits."""

import io
import json
import tracemalloc
import zipfile
from datetime import date, datetime
from decimal import Decimal

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from app.errors import TooLargeError
from app.files import (
    BadCell,
    FileLimits,
    Percentage,
    infer_decimal_mark,
    is_json,
    label_key,
    parse_decimal,
    read_json,
    read_tables,
)
from core.common import InputError
from tests.app.file_samples import old_workbook, with_sheet_xml, workbook


def cells(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return [row.cells for row in read_tables(content, **options)[0].rows]


def refused(read, content, *limits):
    with pytest.raises(InputError) as caught:
        read(content.encode() if isinstance(content, str) else content, *limits)
    return caught.value


@pytest.mark.parametrize(
    ("written", "mark", "expected"),
    [
        ("1,234,567.89", ".", "1234567.89"),
        ("1.234.567,89", ",", "1234567.89"),
        ("1\u00a0234,5", ",", "1234.5"),
        ("1'234.5", ".", "1234.5"),
        ("\u200f۷۶٬۲۸۵٫۵", ".", "76285.5"),
        ("٧٦،٢٨٥/٥", ".", "76285.5"),
        ("(1,200)", ".", "-1200"),
        ("۱۲-", ".", "-12"),
        ("\u22123.5", ".", "-3.5"),
        ("$ 12.50", ".", "12.5"),
        ("5,09E+12", ",", "5090000000000"),
        ("123456789012345678901.25", ".", "123456789012345678901.25"),
        (0.1, ".", "0.1"),
    ],
)
def test_numbers_as_people_write_them(written, mark, expected):
    assert parse_decimal(written, mark) == Decimal(expected)


@pytest.mark.parametrize(
    "written",
    [
        "1,23",
        "0,123",
        "12 34",
        "1,234 567",
        "1403/12/30",
        "5%",
        "-(5)",
        "-5-",
        "1_000",
        "inf",
        "2K",
    ],
)
def test_what_is_not_an_amount(written):
    assert parse_decimal(written) is None


@pytest.mark.parametrize(
    ("column", "mark"),
    [
        (["1,234", "12,5"], ","),
        (["1,234", "1,234,567"], "."),
        (["1.234", "0,123"], ","),
        (["1,234", "12/5"], "."),
        (["1,234", "987"], None),
    ],
)
def test_a_column_settles_its_decimal_mark(column, mark):
    assert infer_decimal_mark(column) == mark


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("سرمایه‌گذاری‌های کوتاه‌مدت", "سرمايه گذاريهاي  كوتاه مدت:"),
        ("آتش‌سوزی", "اتش سوزى"),
        ("تاریخ", "تار?خ"),
        ("adj_close", "<Adj Close>"),
    ],
)
def test_spellings_of_one_label(one, other):
    assert label_key(one) == label_key(other) != ""


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1256"]
)
def test_encodings(encoding):
    assert cells("نام;مبلغ\nنقد;12\n".encode(encoding)) == [("نام", "مبلغ"), ("نقد", "12")]


def test_a_western_code_page_and_a_stated_one():
    assert cells("Mär;1\n".encode("cp1252")) == [("Mär", "1")]
    assert cells("Aم;1\n".encode("cp1256"), encoding="windows-1256") == [("Aم", "1")]


def test_damaged_utf8_is_named_by_line():
    error = refused(read_tables, "تاریخ,قیمت\n".encode() + b"\xe9,1\n")
    assert error.code == "undecodable_text"
    assert "Line 2" in str(error)


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("a;b\nx;1,5\n", ("x", "1,5")),
        ("sep=|\na|b\nx|1\n", ("x", "1")),
        ("a،b\nx،1,200\n", ("x", "1,200")),
        ("a,b\nx,1،200\n", ("x", "1،200")),
        ("a b\n2024-01-02 1,5\n", ("2024-01-02", "1,5")),
        ("a     b\n2 Jan 2024    1.5\n", ("2 Jan 2024", "1.5")),
        ("a,b\n2024-01-02 00:00:00,15\n", ("2024-01-02 00:00:00", "15")),
        ('"a,b"\n"x,""1,200"""\n', ("x", "1,200")),
        ("a,b;;\nx,1;;\n", ("x", "1")),
        ('a,b\r="0012",\'5\r', ("0012", "5")),
        ("close\n12,5\n13,25\n", ("13,25",)),
        ("close\n1396,5\n1397,25\n1391,5\n1402,75\n", ("1402,75",)),
        (
            "food\n1396,100\n1397,120\n1398,150\nrent\n1396,101\n1397,110\n1398,130\n",
            ("1398", "130"),
        ),
        ("0,01\n-0,02\n", ("-0,02",)),
        ("1395,5\n1402,25\n", ("1402,25",)),
        ("1401,5\n1402,25\n", ("1402", "25")),
        ("a,b,c\n1,2,x;y\n", ("1", "2", "x;y")),
        ("close\n1 200\n1 300\n", ("1 300",)),
        ("Prices\n20240102,125\n20240103,126\n", ("20240103", "126")),
    ],
)
def test_separators(text, last):
    assert cells(text)[-1] == last


def test_rows_keep_the_numbers_their_user_sees():
    (table,) = read_tables(b'"two\nlines",b\n\n,\nx,1\n')
    assert [row.number for row in table.rows] == [1, 5]


def test_a_stray_quote_does_not_swallow_rows():
    error = refused(read_tables, 'a,b\n1,"2\n3,4\n5,6\n')
    assert error.code == "unclosed_quote"
    assert "line 2" in str(error)


def test_workbook_cells():
    rows = [[], ["  name ", datetime(2024, 1, 2, 9, 30), 0.125, 7, "=A1", "#REF!", None, True]]
    (table,) = read_tables(workbook({"C2": "0.0%", "D2": '0" days %"'}, Data=rows))
    (row,) = table.rows
    assert (table.sheet, row.number) == ("Data", 2)
    assert row.cells == (
        *("name", date(2024, 1, 2), 0.125, 7.0, BadCell(), BadCell("#REF!"), "", "TRUE"),
    )
    assert [isinstance(cell, Percentage) for cell in row.cells[2:4]] == [True, False]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ('<c t="inlineStr"><v>100</v><is><t>100</t></is></c>', "100"),
        ('<c t="inlineStr"><is><r><t>1</t></r><r><t>2</t></r></is><v>0</v></c>', "12"),
        ('<c t="inlineStr"><v>100</v></c>', "100"),
        ('<c s="" t="" r=""><v>100</v></c>', 100.0),
        ("<c><v>100</v><is><t>100 rials</t></is></c>", 100.0),
        ('<c t="str"><f>A2</f><v>cash</v><is><t>cash</t></is></c>', "cash"),
    ],
)
def test_a_cell_is_read_by_its_type(cell, expected):
    sheet = f"<worksheet><sheetData><row>{cell}</row></sheetData></worksheet>"
    assert cells(with_sheet_xml(sheet)) == [(expected,)]


@pytest.mark.parametrize("rename", [str.upper, lambda name: name.replace("/", "\\")])
def test_a_workbooks_parts_are_found_however_they_are_spelt(rename):
    source = zipfile.ZipFile(io.BytesIO(workbook({"B1": "0%"}, Data=[["cash", 0.5]])))
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(rename(name), source.read(name))
    ((label, share),) = cells(stream.getvalue())
    assert (label, share, type(share)) == ("cash", 0.5, Percentage)


def test_stored_formula_values_and_the_1904_epoch():
    with xlsxwriter.Workbook(stream := io.BytesIO(), {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_formula("A1", "=1+1", None, 2)
        sheet.write_formula("B1", "=1+1")
        jalali = book.add_format({"num_format": "[$-160429]yyyy/mm/dd;@"})
        sheet.write_datetime("C1", date(2024, 1, 2), jalali)
        sheet.write_rich_string("D1", "one ", book.add_format({"bold": True}), "text")
    assert cells(stream.getvalue()) == [(2.0, BadCell(), date(2024, 1, 2), "one text")]


@pytest.mark.parametrize("save", [old_workbook, lambda rows: workbook(Data=rows)])
def test_workbooks_agree_with_calamine(save):
    content = save([["تاریخ", "قیمت"], *([date(2024, 1, n), n * 1.1] for n in range(1, 30))])
    expected = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0)
    assert cells(content) == [tuple(row) for row in expected.to_python()]


def test_an_old_workbooks_error_cell():
    assert cells(old_workbook([["a", "#DIV/0!"]])) == [("a", BadCell("#DIV/0!"))]


def test_html_and_xml_under_an_excel_name():
    page = (
        "<html><table><tr><th rowspan=2>a<th colspan='2'>b</tr><tr><td>c&amp;d<td><b>1,2</b>00"
        "</table></html>"
    )
    assert cells(page) == [("a", "b", ""), ("", "c&d", "1,200")]
    xml = (
        '<?xml version="1.0"?><Workbook><Worksheet ss:Name="S"><Table><Row ss:Index="3">'
        '<Cell ss:Index="2"><Data ss:Type="Number">1.234</Data></Cell><Cell ss:Formula="=1"/>'
        "</Row></Table></Worksheet></Workbook>"
    )
    (table,) = read_tables(xml.encode())
    assert (table.sheet, table.rows) == ("S", ((3, ("", 1.234, BadCell())),))


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "empty_file"),
        (b" \n,,\n", "empty_file"),
        (b"<!DOCTYPE html><p>Not found", "empty_file"),
        (b"%PDF-1.7", "unsupported_file"),
        (bytes(range(256)) * 9, "unsupported_file"),
        (workbook(Data=[[1]])[:900], "damaged_workbook"),
        (old_workbook([[1]])[:900], "damaged_workbook"),
        (old_workbook([[1]], "EncryptedPackage"), "protected_workbook"),
        (with_sheet_xml('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'), "damaged_workbook"),
    ],
    ids=range(9),
)
def test_files_that_hold_no_table(content, code):
    assert refused(read_tables, content).code == code


def test_json_is_exact_in_any_encoding():
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be"):
        content = ' {"نقد": [0.10, 12345678901234567890]}'.encode(encoding)
        assert is_json(content)
        assert read_json(content) == {"نقد": [Decimal("0.10"), 12345678901234567890]}
    assert not is_json(b"[Date],[Close]")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('{"a": 1, "a": 2}', "'a' appears twice"),
        ("[NaN]", "NaN"),
        ("[1e999999999]", "1e999999999"),
        (f"[{'9' * 5000}]", "999"),
        ('{\n"a": 1,\n}', "line 3"),
        ('["\\u0000"]', "zero character"),
        ('["\\ud800"]', "surrogate"),
        ('["\\udc00"]', "surrogate"),
    ],
    ids=range(8),
)
def test_json_refusals(text, said):
    error = refused(read_json, text)
    assert error.code == "invalid_json"
    assert said in str(error)


@given(st.lists(st.text('[]{},"\\u0d8😀')), st.integers(0, 5))
def test_brackets_inside_strings_are_not_nesting(strings, depth):
    document = strings
    for _ in range(depth):
        document = {"[": document}
    content = json.dumps([document]).encode()
    assert read_json(content, FileLimits(max_json_depth=depth + 2)) == [document]
    assert "nested" in str(refused(read_json, content, FileLimits(max_json_depth=depth + 1)))


GRID = [[1, 2, 3]] * 4
SAVED = {
    "text": "1,2,3\n" * 4,
    "xlsx": workbook(Data=GRID),
    "xls": old_workbook(GRID),
    "html": "<table>" + "<tr><td>1<td>2<td>3" * 4,
    "json": json.dumps(GRID),
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize(("what", "size"), [("rows", 4), ("columns", 3), ("cells", 12)])
def test_each_limit_holds_in_each_format(form, what, size):
    error = refused(read_tables, SAVED[form], FileLimits(**{f"max_{what}": size - 1}))
    assert error.code == "file_limit_exceeded"
    assert f"{size - 1} {what}" in str(error)
    allowed = size + 4 if (form, what) == ("json", "cells") else size  # JSON counts its lists too.
    assert len(cells(SAVED[form], limits=FileLimits(**{f"max_{what}": allowed}))) == 4


def test_byte_and_sheet_limits():
    assert type(refused(read_tables, "1,2", FileLimits(max_bytes=2))) is TooLargeError
    packed = refused(read_tables, SAVED["xlsx"], FileLimits(max_unpacked_bytes=5000))
    assert type(packed) is TooLargeError
    assert "sheets" in str(refused(read_tables, workbook(A=GRID, B=GRID), FileLimits(max_sheets=1)))


def far_cell(place):
    return with_sheet_xml(
        '<worksheet><dimension ref="A1:XFD1048576"/><sheetData><row><c><v>1</v></c></row>'
        f'<row r="1048576"><c r="{place}"><v>2</v></c><c r="XFD1048576" s="0"/></row>'
        "</sheetData></worksheet>"
    )


@pytest.mark.parametrize(
    "make",
    [
        lambda: far_cell("XFC1048576"),
        lambda: b"[" * 1_000_000,
        lambda: b"[" + b"[]," * 1_100_000,
        lambda: b"," * 3_000_000 + b"1",
        lambda: b"1\n" * 1_000_000,
    ],
)
def test_oversize_content_is_refused_before_it_is_built(make):
    content = make()
    tracemalloc.start()
    error = refused(read_tables, content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert error.code == "file_limit_exceeded"
    assert peak < 40_000_000


def test_empty_space_does_not_count():
    assert cells(far_cell("B1048576")) == [(1.0,), ("", 2.0)]
    assert cells("a,1\n" + ",,,\n" * 1_000_000) == [("a", "1")]
