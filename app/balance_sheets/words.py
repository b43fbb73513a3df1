"""The words of a balance-sheet file that no rulebook changes: settings, units and headings."""

import re

from app.balance_sheets.cells import remembered
from app.balance_sheets.periods import without_period
from app.files import excerpt, label_key, label_words
from core.capital.money import RIALS, Unit
from core.capital.rules import CLAIMS, PREMIUM
from core.common import InputError
from core.common.writing import fold


def by_name(names: dict[str, str]) -> dict[str, str]:
    """From each meaning's names, set apart by `|`, to the meaning of each name."""
    return {label_key(name): key for key, each in names.items() for name in each.split("|")}


def _by_key_or_name(names: dict[str, str]) -> dict[str, str]:
    """As `by_name`, where each meaning is one of its own names."""
    return by_name({key: f"{key}|{each}" for key, each in names.items()})


SETTINGS = _by_key_or_name(
    {
        "rulebook": "regulation|مجموعه قواعد|آیین نامه",
        "reporting_date": "date|as of|as at|report date|balance sheet date|period end|year end"
        "|تاریخ|تاریخ گزارش|تاریخ گزارشگری|تاریخ ترازنامه|پایان دوره",
        "unit": "units|currency unit|واحد|واحد پول|واحد مبالغ|واحد ارقام",
        "insurer": "insurer code|insurer's code|کد بیمه گر|کد شرکت",
        "months": "months covered|ماه های دوره|تعداد ماه|طول دوره به ماه",
    }
)
COLUMNS = _by_key_or_name(
    {
        "label": "item|items|name|description|account|field|key|line|line of business|section"
        "|caption|شرح|عنوان|قلم|اقلام|نام|سرفصل|رشته|بخش|عنوان حساب|شرح حساب|رشته بیمه",
        "code": "no|number|row|#|note|notes|ref|factor|premium factor|claims factor"
        "|کد|ردیف|شماره|یادداشت|ضریب|ضریب ریسک|شماره یادداشت|یادداشت ها",
        "derived": "sum of the items|difference|جمع اقلام|اختلاف",
        "amount": "amounts|value|values|balance|مبلغ|مبالغ|مقدار|ارزش|مانده"
        "|this year|current year|current period|سال جاری|دوره جاری",
        PREMIUM: "premium|earned premium|retained premium|حق بیمه|حق بیمه عاید شده"
        "|حق بیمه عاید شده سهم نگهداری|حق بیمه سهم نگهداری",
        CLAIMS: "claims|incurred claims|retained claims|خسارت|خسارت واقع شده"
        "|خسارت واقع شده سهم نگهداری|خسارت سهم نگهداری",
    }
)
"""`code` is a column whose numbers are not amounts, and `derived` one that follows from others."""

# A Persian word may be joined to the next, so only an English one must be whole.
_CHANGE = re.compile(r"\b(changes?|growth|variance)\b|\b(تغییر|رشد|افزایش|کاهش)")
_NOT_ACTUAL = re.compile(r"%|\b(percent|budget|forecast)\b|درصد|بودجه|بینی")
_OTHER_MEASURE = re.compile(r"\b(written|paid|gross|ceded)\b|صادره|پرداختی|نا ?خالص|واگذاری")
_TOTAL = re.compile(r"\b(totals?|subtotal|sum)\b|\b(جمع(?!یت|اوری)|مجموع(?!ه))")
_GROUP = re.compile(r"تلفیق|\bconsolidated\b")
_GROUP_COLUMN = re.compile(r"\b(گروه|group\b)")
_PARENT = re.compile(
    r"شرکت ?(اصلی|مادر)|جداگانه|(غیر|بدون|فاقد.*) ?تلفیق|تلفیقی? ?(نشده|نیست)|^(شرکت|company)$"
    r"|\b(parent|separate|standalone|(un|non |not )consolidated)\b"
)
_TITLE_WORDS = (
    "دوره سال مالی منتهی میانی میان ای ماه فصل نیمه نیم اول نخست دوم سوم چهارم اخیر گذشته قبل جاری"
    " تاریخ مورخ ابتدای پایان انتهای آخر از تا الی لغایت در به برای طی و ی ها های مربوط این است"
    " باشد می کلیه ارقام مبالغ مبلغ جدول شرح صورت وضعیت ترازنامه گزارش عملکرد واقعی اطلاعات تکمیلی"
    " رشته تفکیک حسابرسی شده نشده تلفیقی گروه میلیون میلیارد ریال تومان فروردین اردیبهشت خرداد تیر"
    " پرتفوی آمار مرداد شهریور مهر آبان آذر دی بهمن اسفند"
    " period year fy financial interim ended ending end first last prior previous current trailing"
    " as at of for the from to in and by are these all figures amount amounts item statement"
    " statements position balance sheet report results underwriting line lines business audited"
    " unaudited consolidated group million millions billion billions rial rials irr"
    " january february march april may june july august september october november december"
)
_TITLE_WORD = re.compile(
    "|".join(
        rf"\b{word}\b" if word.isascii() else word
        for word in ("تهیه ?شده", *sorted(map(label_key, _TITLE_WORDS.split()), key=len)[::-1])
    )
)
_MEASURE_WORD = re.compile(
    r"(حق ?)?بیمه|خسار(ت|ات)|عاید|واقع(?!ی)|سهم ?نگهداری"
    r"|\b(premiums?|claims|earned|incurred|retained)\b"
)
_RESTATED = re.compile(r"تجدید ?ارا[یئ]ه|\brestated\b")
_OTHER_STATEMENT = re.compile(
    "(صورت)?(سودو?زیان(?!انباشته)|جریان(های)?(وجوه)?نقد|تغییرات(در)?حقوق)"
    "|(statementof)?(incomestatement|comprehensiveincome|profit(and|or)loss|cashflow|changesinequity)"
)

_CURRENCIES = _by_key_or_name({"rial": "rials|irr|ریال", "toman": "tomans|irt|تومان"})
_SCALES = _by_key_or_name(
    {
        "million": "millions|mn|mln|m|میلیون|ملیون|م",
        "billion": "billions|bn|b|میلیارد|ملیارد",
        "thousand": "thousands|k|000|trillion|trillions|هزار|تریلیون|همت",
    }
)
_AROUND_A_UNIT = label_words(
    "all amount amounts figures value values are in of iranian unit units currency"
    " کلیه کلیهٔ تمام تمامی ارقام اعداد مبالغ مبلغ مقدار به بر حسب برحسب واحد پول است می باشد"
    " این جدول"
)
_UNIT_WORDS = frozenset((*_AROUND_A_UNIT, *_CURRENCIES, *_SCALES))
_JOINABLE = sorted((w for w in _UNIT_WORDS if len(w) > 1 or w == "م"), key=len, reverse=True)
_UNIT_WORD = re.compile("|".join(_JOINABLE))
_SCALE_NAMES = [word for word in _JOINABLE if word in _SCALES and len(word) > 2 and word.isalpha()]
_SCALED = re.compile(f"({'|'.join(_SCALE_NAMES)})(?={'|'.join(_CURRENCIES)})")
_BRACKETED = re.compile(r"[(\[][^()\[\]]*[)\]]")
_NUMBERED = re.compile(r"^\d{1,3}(?:[-.]\d{1,2})?\s*[-.)]\s*(?=\D)")


@remembered
def _unit_words(written: str) -> tuple[str, ...]:
    """The text's words, with those of a unit set apart where they are joined: `میلیاردریال`."""
    words: list[str] = []
    for word in _SCALED.sub(r" \1 ", " ".join(label_words(written))).split():
        parts = _UNIT_WORD.findall(word)
        words += parts if "".join(parts) == word else [word]
    return tuple(words)


def stated_scale(written: str) -> str | None:
    """The scale in a phrase that names no currency, such as `ارقام به میلیارد`."""
    words = _unit_words(written)
    if _has_currency(written) or not _UNIT_WORDS.issuperset(words):
        return None
    return "_".join(_SCALES[word] for word in words if word in _SCALE_NAMES) or None


def stated_unit(written: str) -> Unit | None:
    """The unit in a cell such as `million_rial`, `Amount (IRR bn)` or `ارقام به میلیون ریال`."""
    if not _has_currency(written):
        return None
    words = _unit_words(written)
    currencies = {_CURRENCIES[word] for word in words if word in _CURRENCIES}
    scales = [_SCALES[word] for word in words if word in _SCALES]
    if not scales and not _UNIT_WORDS.issuperset(words):
        # A name may hold the word rial; only a phrase of its own states the unit.
        inner = (part[1:-1] for part in _BRACKETED.findall(written[:300]))
        return next(filter(None, map(stated_unit, inner)), None)
    unit = "_".join((*scales, *currencies))
    if unit not in RIALS:
        raise InputError("unknown_unit", "unit", given=excerpt(written), known=list(RIALS))
    return unit


@remembered
def name_key(written: str) -> str:
    """The label for matching: without its number in a list, or a unit in brackets."""
    bare = _NUMBERED.sub("", fold(written))
    return label_key(_BRACKETED.sub(lambda part: "" if _has_currency(part[0]) else part[0], bare))


def _has_currency(written: str) -> bool:
    return any(word in _CURRENCIES for word in _unit_words(written))


@remembered
def column_role(written: str) -> str | None:
    """What a column with this heading holds, such as amounts or codes; None if unknown."""
    if written == "#":
        return "code"
    words = label_words(written)
    if _has_currency(written):
        of_the_unit = (*_CURRENCIES, *_SCALES, "in", "of", "به")
        words = [word for word in _unit_words(written) if word not in of_the_unit]
    return COLUMNS.get("".join(words)) if words else None


def heads_derived_column(written: str) -> bool:
    """Whether the heading is that of a change, a share or a budget."""
    words = label_words(written)
    # In `after the capital increase`, the word does not say what the column holds.
    leading = words if len(words) <= 2 else words[:1]
    return bool(_CHANGE.search(" ".join(leading)) or _NOT_ACTUAL.search(" ".join(words)))


def heads_other_measure(written: str) -> bool:
    """Whether the heading is of written premium or paid claims, which the rules do not charge."""
    return bool(_OTHER_MEASURE.search(" ".join(label_words(written))))


@remembered
def _entity_words(written: str) -> str:
    return " ".join(label_words(without_period(written)))


def is_of_group(written: str, *, in_title: bool = False) -> bool | None:
    """Whether the words are of consolidated figures or of the company's own; None if of neither."""
    words = _entity_words(written)
    if _PARENT.search(words):
        return False
    # In a title, or beside other words, `group` may be a part of the insurer's name.
    is_column = not in_title and _GROUP_COLUMN.search(words)
    alone = is_column and is_bare_title(_RESTATED.sub("", words), of_lines=True)
    return bool(_GROUP.search(words) or alone) or None


def is_bare_title(written: str, *, of_lines: bool = False) -> bool:
    """Whether it names only a table, a period and a unit, and so can be about nothing else.

    With `of_lines`, premium and claims are a table's name too. Inside a table they are captions.
    """
    words = _entity_words(written)
    rest = _TITLE_WORD.sub("", _MEASURE_WORD.sub(" ", words) if of_lines else words)
    return not any(map(str.isalpha, rest))


def titles_a_unit(written: str) -> bool:
    """Whether the text gives a unit, and is not a sentence that quotes an amount."""
    return _has_currency(written) and not re.search(r"\d", without_period(written))


def names_a_total(written: str) -> bool:
    return bool(_TOTAL.search(" ".join(label_words(written))))


def names_other_statement(written: str) -> bool:
    """Whether it is the title of a statement that is published beside the balance sheet."""
    return bool(_OTHER_STATEMENT.match(name_key(written)))


@remembered
def only_states_a_unit(written: str) -> bool:
    """Whether the text, like `کلیه مبالغ به میلیون ریال است`, gives a unit and nothing else."""
    return _has_currency(written) and _UNIT_WORDS.issuperset(_unit_words(written))


def could_be_a_setting(written: str) -> bool:
    """Whether the text alone would be read as a setting's name, or as a unit."""
    return name_key(written) in SETTINGS or _UNIT_WORDS.issuperset(_unit_words(written))
