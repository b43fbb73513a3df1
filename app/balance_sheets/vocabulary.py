"""What a row's caption means under a rulebook, in English and Persian."""

from collections import defaultdict
from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

from app.balance_sheets.cells import remembered
from app.balance_sheets.words import COLUMNS, by_name, name_key
from app.files import label_key
from core.capital import ControlTotals, Rulebook
from core.capital.checks import figure_label
from core.capital.rules import CLAIMS, PREMIUM, SECTIONS, SURPLUS
from core.common import Text
from core.common.messages import text

HEADLINE = ("available_capital", "required_capital", "smr", "level")
MEASURES = (PREMIUM, CLAIMS)

IGNORE, EQUITY = "ignore", "equity"
CAPITAL, RETAINED = "equity.capital", "equity.retained_earnings"
ANY_TOTAL, GRAND_TOTAL = "sum.rows", "sum.liabilities_and_equity"
REVALUATION = "revaluation"
"""A caption that is a reserve in the equity section, and Article 2's surplus anywhere else."""

_EQUITY = "Equity|Shareholders' equity|Owners' equity|حقوق مالکانه|حقوق صاحبان سهام"
_BOTH_SIDES = (
    "Liabilities and equity|Equity and liabilities|Liabilities and shareholders' equity"
    "|بدهی ها و حقوق مالکانه|حقوق مالکانه و بدهی ها|بدهی ها و حقوق صاحبان سهام"
)


def _totals_of(names: str) -> str:
    starts = ("Total", "جمع", "جمع کل", "مجموع")
    return "|".join(f"{start} {name}" for start in starts for name in names.split("|"))


_STATEMENT_CAPTIONS = by_name(
    {
        "sum.assets": _totals_of("assets|دارایی ها"),
        "sum.liabilities": _totals_of("liabilities|بدهی ها"),
        "sum.equity": f"{_totals_of(_EQUITY)}|{_EQUITY}",
        GRAND_TOTAL: _totals_of(_BOTH_SIDES),
        ANY_TOTAL: "Total|Grand total|Subtotal|Sum|جمع|جمع کل|مجموع",
        CAPITAL: "Share capital|Capital|Paid-up capital|سرمایه|سرمایه ثبت شده|سرمایه پرداخت شده",
        RETAINED: "Retained earnings|Accumulated losses"
        "|سود انباشته|زیان انباشته|سود (زیان) انباشته",
        EQUITY: "Legal reserve|Capital reserve|Share premium|Treasury shares|Revaluation reserve"
        "|اندوخته قانونی|اندوخته سرمایه ای|سایر اندوخته ها|صرف سهام|صرف (کسر) سهام|سهام خزانه"
        "|صرف سهام خزانه|افزایش سرمایه در جریان|اندوخته تسعیر ارز|اندوخته تجدید ارزیابی"
        "|مازاد تجدید ارزیابی دارایی ها|مازاد تجدید ارزیابی دارایی های ثابت",
        REVALUATION: "Revaluation surplus|مازاد تجدید ارزیابی",
        IGNORE: "balance_check",
    }
)
_HEADINGS = by_name(
    {
        "assets": "Current assets|Non-current assets|دارایی های جاری|دارایی های غیرجاری",
        "liabilities": "Current liabilities|Non-current liabilities|بدهی های جاری"
        f"|بدهی های غیرجاری|{_BOTH_SIDES}",
        EQUITY: _EQUITY,
    }
)
# How alike two captions must be for a suggestion: within a section, and with none known.
_ALIKE, _VERY_ALIKE = 0.55, 0.75
_key = remembered(label_key)


class KnownLabel(NamedTuple):
    path: str
    """An input's path, `lines.<code>` for a whole line, `declared.<path>`, `control_totals.<name>`,
    `sum.<section>`, or one of this module's constants."""
    label: Text

    @property
    def section(self) -> str:
        return self.path.partition(".")[0]


def declarable(rulebook: Rulebook) -> dict[str, Text]:
    """The figures that a file can declare, by path."""
    paths = (*(f"charges.{risk.code}" for risk in rulebook.risks), *HEADLINE)
    return {path: label for path in paths if (label := figure_label(path, rulebook))}


def control_labels() -> dict[str, Text]:
    """The control totals' labels, by path."""
    return {
        f"control_totals.{name}": text(f"sheet_label-audited_{name}")
        for name in ControlTotals.model_fields
    }


class Vocabulary:
    """Every name by which a row may call one of a rulebook's items, or a part of the statements."""

    def __init__(self, rulebook: Rulebook) -> None:
        self.rulebook = rulebook
        self.labels: dict[str, list[KnownLabel]] = defaultdict(list)
        """By the key of a name, what it may mean."""
        self.sections = dict(_HEADINGS)
        """By the key of a heading, the section that it opens."""
        self.parts: set[str] = set()
        """The names that hold only a part of their item."""
        self.loose = set(_STATEMENT_CAPTIONS)
        """The names that give way to an item's own in the same row."""
        self.targets = {name: _plain(name) for name in (IGNORE, EQUITY)}
        """By path, what a mapping may send a caption to."""
        title = text("sheet_label-title", rulebook=rulebook.title)
        self.own_titles = {_key(title.en), _key(title.fa)}
        """The keys of the template's title, whose dates and words are about the rulebook."""
        self._similar: dict[str, list[KnownLabel]] = defaultdict(list)
        for section in SECTIONS:
            self._add_section(section)
        self._add(KnownLabel(SURPLUS, rulebook.inputs[SURPLUS]), SURPLUS)
        for path, label in control_labels().items():
            self._add(KnownLabel(path, label), path)
        aliases = {"required_capital": ["RBC"], "smr": ["Solvency ratio", "نسبت توانگری"]}
        aliases |= {f"charges.{risk.code}": [risk.symbol] for risk in rulebook.risks if risk.symbol}
        for path, label in declarable(rulebook).items():
            known = KnownLabel(f"declared.{path}", label)
            # A stated charge may have a risk's symbol as its code.
            free = (name for name in aliases.get(path, ()) if _key(name) not in self.labels)
            self._add(known, path, known.path, *free)
        for key, path in _STATEMENT_CAPTIONS.items():
            if key not in self.labels:  # a rulebook's own use of a word comes first
                self.labels[key].append(_plain(path))

    def _add_section(self, section: str) -> None:
        title = text(f"capital_label-{section}")
        self.sections |= {_key(name): section for name in (section, title.en, title.fa)}
        for item in getattr(self.rulebook, section):
            known = KnownLabel(f"{section}.{item.code}", item.label)
            keys = self._add(known, item.code, known.path, *item.aliases, *item.parts)
            self.parts |= set(map(_key, item.parts))
            own = map(_key, (item.code, *dict(item.label).values(), *item.aliases))
            self.loose = (self.loose | set(map(_key, item.parts))) - set(own)
            for hint in item.hints:
                self._similar[_key(hint)].append(known)
            if section == "lines":
                self._add_measures(known, keys)

    def _add(self, known: KnownLabel, *names: str) -> set[str]:
        keys = {_key(name) for name in (*names, known.label.en, known.label.fa)}
        self._register(known, keys)
        for key in keys:
            self._similar[key].append(known)
        return keys

    def _add_measures(self, line: KnownLabel, line_keys: set[str]) -> None:
        """Add the names of a line's two amounts, such as `fire premium` and `حق بیمه آتش‌سوزی`."""
        for measure in MEASURES:
            path = f"{line.path}.{measure}"
            known = KnownLabel(path, self.rulebook.inputs[path])
            measure_keys = [key for key, role in COLUMNS.items() if role == measure]
            for name in line_keys:
                joined = {key for each in measure_keys for key in (name + each, each + name)}
                self._register(known, joined)
                self.parts |= joined if name in self.parts else set()

    def _register(self, known: KnownLabel, keys: Iterable[str]) -> None:
        self.targets[known.path] = known
        for key in filter(None, keys):
            self.labels[key].append(known)

    def suggestions(self, caption: str, section: str | None) -> list[KnownLabel]:
        """Up to three items that the caption may mean. None is from outside its `section`."""
        if section == EQUITY:
            return [self.targets[EQUITY]]
        fitting = {
            key: found
            for key, labels in self._similar.items()
            if (found := [known for known in labels if section in (None, known.section)])
        }
        cutoff = _ALIKE if section else _VERY_ALIKE
        keys = get_close_matches(name_key(caption)[:80], fitting, 6, cutoff)
        found = list(dict.fromkeys(known for key in keys for known in fitting[key]))
        return [known for known in found if known.section == found[0].section][:3]


def _plain(path: str) -> KnownLabel:
    return KnownLabel(
        path, text("capital_label-equity") if path == EQUITY else Text(en=path, fa=path)
    )
