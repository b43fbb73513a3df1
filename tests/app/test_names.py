"""Names: of methods in Persian, of downloads, and those with direction controls."""

import re
from datetime import date
from typing import get_args
from urllib.parse import unquote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.examples import example_series
from app.reports.file_names import content_disposition, file_names
from app.runs.outcome import first_difference
from core.var import Method
from core.volatility import VolatilityModel
from core.volatility.equations import EQUATIONS
from core.volatility.names import method_name, parameter_name
from core.volatility.parameters import parameter_space
from tests.app.supervised import file, ok
from tests.core.capital.helpers import composite

TURNED, PLAIN = "\u202eسهم\u200cها\u2066", "سهم\u200cها"
MEAN = {"ar": 1, "ma": 1, "trend": True}
MODELS = [
    VolatilityModel(mean=MEAN | {"in_mean": in_mean}, variance={"type": name}, distribution=law)
    for name in EQUATIONS
    for law in ("normal", "t", "ged", "skew_t")
    for in_mean in ("variance", "standard_deviation")
]


def test_every_method_and_model_has_a_persian_name_of_its_own():
    methods = [each() for each in get_args(get_args(Method)[0])]
    labels = {each.label for each in (*methods, *MODELS)} | {"GPD(u=1e-05)", "ARDL-GARCH"}
    names = [method_name(label).fa for label in labels]

    assert len(set(names)) == len(labels) > 50
    assert [n for n in names if re.search("[A-Za-z]{2}", re.sub("\u2068.*\u2069", "", n))] == []
    parameters = {name for model in MODELS for name in parameter_space(model).names}
    assert [n for n in parameters if re.search("[A-Za-z]", parameter_name(n).fa)] == []


@pytest.mark.parametrize(
    ("label", "persian"),
    [
        ("EWMA(0.94), floor 0.7", "میانگین متحرک موزون نمایی ۰٫۹۴، کف نوسان ۰٫۷"),
        (
            "EVT(90%) GJR(1,1,1)-skew-t",
            "ارزش فرین ۹۰٪، گارچ آستانه‌ای، توزیع تی چوله (\u2068GJR(1,1,1)\u2069)",
        ),
        ("Laplace", "Laplace"),
    ],
)
def test_a_label_in_persian(label, persian):
    assert (method_name(label).en, method_name(label).fa) == (label, persian)


def test_downloads_are_named_for_the_insurer_the_kind_and_the_date(insurer, admin, supervisor):
    admin.patch(f"/v1/insurers/{insurer.code}", json={"name": "Café Re", "name_fa": "بیمهٔ الف"})
    filed = file(insurer)

    def header(client, path, **params):
        return unquote(client.get(path, params=params).headers["content-disposition"])

    assert header(insurer, f"/v1/runs/{filed['solvency_run']}/report", format="pdf", lang="fa") == (
        'inline; filename="Cafe-Re_Solvency-report_1403-12-30.pdf"; '
        "filename*=UTF-8''بیمه-الف_گزارش-توانگری-مالی_1403-12-30.pdf"
    )
    receipt = header(insurer, f"/v1/filings/{filed['id']}/report")
    assert 'filename="Cafe-Re_Receipt-of-a-filing_1403-12-30.' in receipt
    assert "Cafe-Re_Solvency-history_" in header(
        insurer, f"/v1/insurers/{insurer.code}/history/export"
    )
    assert header(supervisor, "/v1/market/export", reporting_date="1403-12-30") == (
        'attachment; filename="Market-solvency_Annual_1403-12-30.csv"'
    )


@given(st.text(max_size=400), st.sampled_from(["en", "fa"]))
def test_any_name_gives_a_safe_header(name, lang):
    names = file_names([name, name], date(2025, 3, 20), "pdf", lang)
    shape = r'attachment; filename="[\w-]+\.pdf"(; filename\*=UTF-8\'\'[\w%-]+\.pdf)?'

    assert re.fullmatch(shape, content_disposition(names), re.ASCII)
    assert re.fullmatch(r"[\w\u200c-]+\.pdf", names[0]) and len(names[0].encode()) < 255


def test_direction_controls_are_taken_out_of_names(insurer, admin):
    sheet = {"balance_sheet": composite(), "scenarios": [{"name": TURNED}]}
    upload = {"file": (f"{TURNED}.csv", b"close\n1\n2\n3\n")}
    inline = {"series": [example_series(100) | {"name": TURNED}]}
    uploaded = ok(insurer.post("/v1/series", files=upload), 201)
    what_if = insurer.calculate("what-if", sheet)

    assert {
        ok(admin.patch(f"/v1/insurers/{insurer.code}", json={"name_fa": TURNED}))["name_fa"],
        ok(admin.post("/v1/insurers", json={"code": f"{insurer.code}2", "name": TURNED}), 201)[
            "name"
        ],
        ok(admin.post("/v1/keys", json={"role": "admin", "name": TURNED}), 201)["name"],
        ok(insurer.post("/v1/series", json=inline["series"][0]), 201)["name"],
        uploaded["name"],
        uploaded["filename"].removesuffix(".csv"),
        what_if["request"]["scenarios"][0]["name"],
        what_if["result"]["scenarios"][0]["scenario"]["name"],
        insurer.calculate("performance", inline)["result"]["rows"][0]["name"],
    } == {PLAIN}


def test_a_retry_is_still_known_by_the_name_as_it_was_sent(insurer):
    def send(name):
        body = {"balance_sheet": composite(), "scenarios": [{"name": name}]}
        return insurer.post("/v1/what-if", json=body, headers={"Idempotency-Key": "one"}).json()

    assert send(TURNED)["id"] == send(TURNED)["id"]
    assert send(PLAIN)["code"] == "idempotency_key_reused"


def test_a_replay_passes_over_persian_wording_and_controls_but_no_figure():
    old = {"name": TURNED, "label": {"en": "5%", "fa": "الف"}, "weight": 0.5}
    new = {"name": PLAIN, "label": {"en": "5%", "fa": "ب"}, "weight": 0.5}

    assert first_difference(old, new, "result") is None
    assert first_difference(old, new | {"weight": 0.6}, "result") == "result.weight"
    assert first_difference(old, new | {"label": {"en": "6%"}}, "result") == "result.label.en"
