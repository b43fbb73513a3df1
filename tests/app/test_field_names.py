"""People see labels where programs see the names of fields."""

import pytest

from app.names import in_words, path_label
from app.reports.settings import settings
from app.reports.values import plain_text
from core.common.messages import text
from tests.app.supervised import refusal


@pytest.mark.parametrize(
    ("path", "en", "fa"),
    [
        (
            "declared.smr",
            "Declared figures › Solvency margin ratio",
            "ارقام اعلامی › نسبت توانگری مالی",
        ),
        ("balance_sheet.assets.cash", "Cash", "موجودی نقد"),
        (
            "scenarios.1.equity_fall",
            "Scenario 2 › Fall in shares",
            "سناریو \u2068۲\u2069 › افت ارزش سهام",
        ),
        ("factor_overrides.equities.value", "Own risk factors › Equities › Value", "سهام › مقدار"),
        ("added_later", "Added later", "Added later"),
    ],
)
def test_a_path_has_a_label(path, en, fa):
    assert path_label(path).en == en and path_label(path).fa.endswith(fa)


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("Set `unit` to `percent`.", "Set 'Unit' to 'Percent'."),
        ("Add `garch` to `variances`.", "Add 'GARCH' to 'Candidate variance equation'."),
        ("Set `date_column` to `none`.", "Set 'Column of dates' to `none`."),
        ("Give `rows` or `formula`.", "Give `rows` or `formula`."),
    ],
)
def test_a_message_quotes_labels_but_keeps_a_files_own_keys(said, shown):
    assert in_words(said, "en") == shown


def test_a_persian_message_keeps_a_users_words_and_names_our_paths():
    def shown(value):
        return plain_text(text("invalid_date", given=value), "fa")

    assert all(own in shown(own) for own in ("exchange_rate", "prices.csv", "value"))
    assert "موجودی نقد" in shown("assets.cash") and "میلیون ریال" in shown("million_rial")


def test_a_reports_settings_are_in_words():
    request = {"method": {"type": "garch_evt"}, "confidence": [0.99], "expanding": False}
    shown = [[plain_text(cell, "fa") for cell in item] for item in settings(request).items]
    assert shown == [
        ["روش", "گارچ با دنبالهٔ ارزش فرین"],
        ["سطح اطمینان", "\u2068۹۹٪\u2069"],
        ["پنجرهٔ گسترش‌یابنده", "خیر"],
    ]


@pytest.mark.parametrize("body", [{"code": "a b"}, {"code": "a", "name": "x\ny"}, {"code": []}])
def test_an_error_has_no_regular_expression_and_its_persian_no_english(admin, body):
    reply = admin.post("/v1/insurers", json=body)
    _, code, field = refusal(reply)
    assert code == "invalid_field" and "^" not in reply.json()["detail"]
    assert not any(
        c.isascii() and c.isalpha() for c in reply.json()["detail_fa"].replace(field, "")
    )
