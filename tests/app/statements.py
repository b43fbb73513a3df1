"""Invented statements, laid out as insurers publish them. The captions are model-written."""

import html
from itertools import chain, zip_longest

from core.capital.rules import CLAIMS, PREMIUM, SURPLUS
from tests.app.file_samples import old_workbook, table, workbook
from tests.core.capital.helpers import IR69

UNIT = "کلیه مبالغ به میلیون ریال است"
HEADINGS = {
    "current": "پایان دوره منتهی به 1403/12/30",
    "prior": "(تجدید ارائه شده) 1402/12/29",
    "change": "درصد تغییر",
}
USUAL_ORDER = ("caption", "current", "prior", "change")
# Where the statements have other captions than the regulation, with each one's share of the item.
_CAPTIONS = {
    "liabilities.income_tax_provision": {"مالیات پرداختنی": 1},
    "liabilities.dividends_payable": {"سود سهام پرداختنی": 1},
    "liabilities.premium_reserve": {"ذخیره حق بیمه عاید نشده": 1},
    "liabilities.other_technical_reserves": {"ذخیره ریاضی": 0.9, "سایر ذخایر فنی": 0.1},
    "assets.other_assets": {"سایر دارایی‌ها": 1},
    "lines.motor_own_damage": {"بدنه خودرو": 1},
    "lines.motor_third_party": {"ثالث - اجباری": 0.75, "ثالث - مازاد و دیه": 0.25},
    "lines.life": {"زندگی - اندوخته‌دار": 0.7, "زندگی - غیر اندوخته‌دار": 0.3},
}
_EQUITY = {
    "سرمایه": 0.5,
    "اندوخته قانونی": 0.1,
    "مازاد تجدید ارزیابی": 0.2,
    "سهام خزانه": -0.01,
    "سود (زیان) انباشته": 0.21,
}


def _shared(captions, *billions):
    return [
        (name, *(round(1000 * n * share) for n in billions)) for name, share in captions.items()
    ]


def _items(sheet, section):
    rows = []
    for item in getattr(IR69, section):
        if (given := sheet[section].get(item.code)) is not None:
            amounts = (given[PREMIUM], given[CLAIMS]) if section == "lines" else (given,)
            rows += _shared(_CAPTIONS.get(f"{section}.{item.code}", {item.label.fa: 1}), *amounts)
    return rows


def sides(sheet):
    """The two halves of the statement of financial position: captions, and millions of rials."""
    assets, liabilities = (sum(sheet[side].values()) for side in ("assets", "liabilities"))
    owned = [("دارایی‌ها",), *_items(sheet, "assets"), ("جمع دارایی‌ها", 1000 * assets)]
    owed = [("بدهی‌ها",), *_items(sheet, "liabilities"), ("جمع بدهی‌ها", 1000 * liabilities)]
    owed += [("حقوق مالکانه",), *_shared(_EQUITY, assets - liabilities)]
    owed += [("جمع حقوق مالکانه", 1000 * (assets - liabilities))]
    return owned, [*owed, ("جمع بدهی‌ها و حقوق مالکانه", 1000 * assets)]


def position(halves, order=USUAL_ORDER, *, beside=True, headings=HEADINGS):
    def cells(caption, amount=None):
        figures = {"current": amount, "prior": round((amount or 0) * 0.7), "change": 43}
        row = {"caption": caption} | ({} if amount is None else figures)
        return [row.get(name, "") for name in order]

    header = [headings.get(name, "شرح") for name in order]
    blocks = [[header, *(cells(*row) for row in half)] for half in halves]
    if beside:
        return [[*chain(*row)] for row in zip_longest(*blocks, fillvalue=[""] * len(order))]
    return [*chain(*blocks)]


def statements(sheet, halves=None, **layout):
    """By worksheet, the rows of a sheet that is given in billions of rials."""
    lines = _items(sheet, "lines")
    lines.append(("جمع", *(sum(row[n] for row in lines) for n in (1, 2))))
    header = ["رشته", "حق بیمه عاید شده سهم نگهداری", "خسارت واقع شده سهم نگهداری"]
    more = [*_items(sheet, "exposures"), (IR69.inputs[SURPLUS].fa, 1000 * sheet[SURPLUS])]
    tables = {
        "صورت وضعیت مالی": position(halves or sides(sheet), **layout),
        "رشته‌ها": [header, *map(list, lines)],
        "اطلاعات تکمیلی": [["شرح", "مبلغ"], *map(list, more)],
    }
    return {name: [[UNIT], *rows] for name, rows in tables.items()}


def saved(tables, form="xlsx"):
    if form == "xlsx":
        return workbook(**tables)
    rows = [*chain(*tables.values())]
    if form == "xls":
        return old_workbook(rows)
    if form == "csv":
        return table(*rows).encode()

    def shown(cell):
        return html.escape(cell) if isinstance(cell, str) else f"{cell:,}"

    # A page has its unit above each table, and not in it.
    page = "".join(
        f"<h2>{name}</h2><p>{lines[0][0]}</p><table>"
        + "".join(f"<tr>{''.join(f'<td>{shown(c)}</td>' for c in row)}</tr>" for row in lines[1:])
        + "</table>"
        for name, lines in tables.items()
    )
    return f'<html dir="rtl"><meta charset="utf-8"><body>{page}</body></html>'.encode()
