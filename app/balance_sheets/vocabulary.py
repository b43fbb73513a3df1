"""What the words in a balance-sheet file mean, in English and Persian."""

import re
from collections import defaultdict
from collections.abc import Iterable
from difflib import SequenceMatcher
from itertools import product
from typing import NamedTuple

from app.files import excerpt, label_key, label_words
from core.capital import Rulebook
from core.capital.checks import figure_label
from core.capital.money import RIALS, Unit
from core.capital.rulebook import CLAIMS, PREMIUM, SURPLUS
from core.common import InputError, Text
from core.common.messages import text
from core.common.writing import fold

SECTIONS = ("assets", "liabilities", "lines", "exposures")
HEADLINE = ("available_capital", "required_capital", "smr", "level")


def _index(names: dict[str, str]) -> dict[str, str]:
    return {label_key(name): key for key, each in names.items() for name in (key, *each.split("|"))}


SETTINGS = _index(
    {
        "rulebook": "regulation|مجموعه قواعد|آیین نامه",
        "reporting_date": "date|as of|as at|report date|balance sheet date|period end|year end"
        "|تاریخ|تاریخ گزارش|تاریخ گزارشگری|تاریخ ترازنامه|پایان دوره",
        "unit": "units|currency unit|واحد|واحد پول|واحد مبالغ|واحد ارقام",
        "insurer": "insurer code|insurer's code|کد بیمه گر|کد شرکت",
    }
)
COLUMNS = _index(
    {
        "label": "item|items|name|description|account|field|key|line|line of business|section"
        "|شرح|عنوان|قلم|اقلام|نام|سرفصل|رشته|بخش",
        "code": "no|number|row|#|note|notes|ref|factor|premium factor|claims factor"
        "|کد|ردیف|شماره|یادداشت|ضریب|ضریب ریسک",
        "amount": "amounts|value|values|balance|مبلغ|مبالغ|مقدار|ارزش|مانده",
        PREMIUM: "premium|earned premium|retained premium|حق بیمه|حق بیمه عاید شده"
        "|حق بیمه عاید شده سهم نگهداری",
        CLAIMS: "claims|incurred claims|retained claims|خسارت|خسارت واقع شده"
        "|خسارت واقع شده سهم نگهداری",
    }
)
"""`code` stands for any column whose numbers are not amounts."""

_CURRENCIES = _index({"rial": "rials|irr|ریال", "toman": "tomans|irt|تومان"})
_SCALES = _index(
    {
        "million": "millions|mn|mln|m|میلیون|ملیون|م",
        "billion": "billions|bn|b|میلیارد|ملیارد",
        "other": "thousand|thousands|k|000|trillion|trillions|هزار",
    }
)
_AROUND_A_UNIT = "all amount amounts figures value values are in of iranian unit units currency"
_AROUND_A_UNIT += " کلیه تمام ارقام اعداد مبالغ مبلغ مقدار به بر حسب برحسب واحد پول است می باشد"
_FILLER = frozenset(label_words(_AROUND_A_UNIT))
_BRACKETED = re.compile(r"[(\[][^()\[\]]*[)\]]")
_NUMBERED = re.compile(r"^\d{1,3}(?:[-.]\d{1,2})?\s*[-.)]\s*(?=\D)")


def stated_unit(written: str) -> Unit | None:
    """The unit in a cell such as `million_rial`, `Amount (IRR bn)` or `ارقام به میلیون ریال`."""
    words = label_words(written)
    currencies = {_CURRENCIES[word] for word in words if word in _CURRENCIES}
    scales = [_SCALES[word] for word in words if word in _SCALES]
    if not currencies:
        return None
    if not scales and set(words) - _FILLER - set(_CURRENCIES):
        # A name may hold the word rial; only a phrase of its own states the unit.
        inner = (part[1:-1] for part in _BRACKETED.findall(written[:300]))
        return next(filter(None, map(stated_unit, inner)), None)
    unit = "_".join((*scales, *currencies))
    if unit not in RIALS:
        raise InputError("unknown_unit", "unit", given=excerpt(written), known=list(RIALS))
    return unit


def name_key(written: str) -> str:
    """The label for matching: without its number in a list, or a unit in brackets."""
    bare = _NUMBERED.sub("", fold(written[:300]))
    return label_key(_BRACKETED.sub(lambda part: "" if _has_currency(part[0]) else part[0], bare))


def _has_currency(written: str) -> bool:
    return any(word in _CURRENCIES for word in label_words(written))


def column_role(written: str) -> str | None:
    """What a column with this heading holds, such as amounts or codes; None if unknown."""
    if written == "#":
        return "code"
    words = label_words(written)
    if _has_currency(written):
        words = [w for w in words if w not in (*_CURRENCIES, *_SCALES, "in", "of", "به")]
    return COLUMNS.get("".join(words)) if words else None


class KnownLabel(NamedTuple):
    path: str
    """An input's path, `lines.<code>` for a whole line, `declared.<path>` or `sum.<section>`."""
    label: Text

    @property
    def section(self) -> str:
        return self.path.partition(".")[0]

    @property
    def is_line(self) -> bool:
        return self.section == "lines" and self.path.count(".") == 1


def declarable(rulebook: Rulebook) -> dict[str, Text]:
    """The figures that a file can declare, by path."""
    paths = (*(f"charges.{risk.code}" for risk in rulebook.risks), *HEADLINE)
    return {path: label for path in paths if (label := figure_label(path, rulebook))}


class Vocabulary:
    """Every name by which a row may call one of a rulebook's items."""

    def __init__(self, rulebook: Rulebook) -> None:
        self.entries: dict[str, list[KnownLabel]] = defaultdict(list)
        self.sections: dict[str, str] = {}
        self._spellings: dict[str, str] = {}
        for section in SECTIONS:
            title = text(f"capital_label-{section}")
            self.sections |= {label_key(name): section for name in (section, title.en, title.fa)}
            for item in getattr(rulebook, section):
                entry = KnownLabel(f"{section}.{item.code}", item.label)
                keys = self._add(entry, item.code, entry.path, *item.aliases)
                if section == "lines":
                    self._add_measures(entry, keys, rulebook)
        for section in ("assets", "liabilities"):
            self._add(KnownLabel(f"sum.{section}", text(f"sheet_label-total_{section}")))
        surplus = ("Fixed asset revaluation surplus", "Revaluation surplus", "مازاد تجدید ارزیابی")
        self._add(KnownLabel(SURPLUS, rulebook.inputs[SURPLUS]), *surplus)
        aliases = {"required_capital": ["RBC"], "smr": ["Solvency ratio", "نسبت توانگری"]}
        aliases |= {f"charges.{risk.code}": [risk.symbol] for risk in rulebook.risks if risk.symbol}
        for path, label in declarable(rulebook).items():
            entry = KnownLabel(f"declared.{path}", label)
            self._add(entry, path, entry.path, *aliases.get(path, ()))

    def _add(self, entry: KnownLabel, *names: str) -> list[str]:
        spellings = {label_key(name): name for name in (*names, entry.label.en, entry.label.fa)}
        self._spellings |= spellings
        self._file(entry, spellings)
        return list(spellings)

    def _add_measures(self, line: KnownLabel, line_keys: list[str], rulebook: Rulebook) -> None:
        """Add the names of a line's two amounts, such as `fire premium` and `حق بیمه آتش‌سوزی`."""
        for measure in (PREMIUM, CLAIMS):
            path = f"{line.path}.{measure}"
            measure_keys = [key for key, role in COLUMNS.items() if role == measure]
            joined = {k for a in line_keys for b in measure_keys for k in (a + b, b + a)}
            self._file(KnownLabel(path, rulebook.inputs[path]), joined)

    def _file(self, entry: KnownLabel, keys: Iterable[str]) -> None:
        for key in filter(None, keys):
            self.entries[key].append(entry)

    def nearest(self, labels: list[str]) -> str:
        """The known name most like one of these."""
        keys = [name_key(label) for label in labels[:3] or [""]]
        pairs = product(keys, self._spellings)
        return self._spellings[max(pairs, key=lambda pair: SequenceMatcher(None, *pair).ratio())[1]]
