"""The form that decides on a filing, with its rows of adjustments and their preview."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal

from app.access.withdrawals import NewWithdrawal
from app.console.forms import Field, Form
from app.console.page_request import PageRequest
from app.console.pages.supervision.figures import side_by_side
from app.console.words import filing_word, say
from app.errors import ConflictError, ServiceError
from app.hashing import hash_json
from app.problems import validate
from app.reports.blocks import Block, Fact, Facts, Notices, Row, Table
from app.reports.money import LEVEL, in_unit, level_mark
from app.reports.settings import in_full
from app.reports.values import Cell, ratio
from app.reports.words import pair
from app.reports.words import say as report_word
from app.supervision import ledger, review
from app.supervision.models import Filing, Proposal, Review
from core.capital import Rulebook
from core.capital.rules import MAX_ITEMS, SECTIONS
from core.capital.sheet import Adjustments, stated_amounts
from core.common import InputError
from core.common.messages import text

_ROW = re.compile(r"adjustments\.([0-9]{1,3})\.")
_DECISIONS = ("approved", "rejected", "confirmed", "withdrawn")
_PARTS = ("path", "amount", "reason")


class DecisionForm:
    def __init__(self, request: PageRequest, filing: Filing, rulebook: Rulebook) -> None:
        self._request, self._filing, self._rulebook = request, filing, rulebook
        values = request.values if request.posted else {}
        rows = _rows(values, request.action) if request.caller.has_role("supervisor") else []
        self.rows = range(len(rows))
        self.form = Form(self._fields(), {"reason": values.get("reason", ""), **_named(rows)})
        self.preview: list[Block] = []
        self.shown = ""
        """Stands for the adjustments whose ratio the page shows. Only those can be approved."""

    def act(self) -> bool:
        """Do what was pressed. True if that is done, and False if the form is to be shown."""
        action = self._request.action
        with self.form.catching():
            if action in _DECISIONS and self._decide(action):
                return True
        # A half-filled row is no fault while rows are being added or removed.
        with self.form.catching() if action == "preview" else suppress(InputError):
            adjustments = self._typed()
            if action == "preview" and not adjustments:
                raise ServiceError("nothing_to_preview", "adjustments")
            self.preview = self.previewed(adjustments)
            self.shown = _digest(adjustments)
        return False

    def _decide(self, action: str) -> bool:
        """Record the decision. False if its adjustments must first be shown with their ratio."""
        request, body = self._request, self.form.body()
        service, caller = request.service, request.caller
        if action != "approved" and "adjustments" in body:
            raise ServiceError("adjustments_not_allowed-typed", "adjustments")
        if action == "withdrawn":
            review.withdraw_filing(service, caller, request.id, validate(NewWithdrawal, body))
            return True
        if action == "confirmed":
            waiting = self._filing.unconfirmed
            if not waiting or waiting.proposed_at.isoformat() != request.values.get("proposed_at"):
                raise ConflictError("proposal_changed")
            body = waiting.terms | body  # with the second person's reason, if they gave one
        given = validate(Review, body)
        if action == "approved" and _digest(given.adjustments) != request.values.get("shown", ""):
            self.previewed(given.adjustments)  # for its faults
            return False
        review.decide(
            service, caller, request.id, "rejected" if action == "rejected" else "approved", given
        )
        return True

    def _typed(self) -> Adjustments:
        rows = self.form.body().get("adjustments", [])
        return validate(Proposal, {"adjustments": rows}).adjustments

    def previewed(self, adjustments: Adjustments) -> list[Block]:
        """Each adjusted amount, and the filing's figures, before and after."""
        if not adjustments:
            return []
        request, filing, rulebook = self._request, self._filing, self._rulebook
        proposal = Proposal(adjustments=adjustments)
        found = review.preview(request.service, request.caller, request.id, proposal)
        with request.service.engine.connect() as connection:
            amounts = stated_amounts(ledger.version_of(connection, filing.id).sheet)
            raised = ledger.newly_raised(connection, filing.solvency_run, found.warnings)
        rows: list[Row] = []
        for each in adjustments:
            before = amounts.get(each.path, Decimal(0))
            amounts[each.path] = before + each.amount
            figures = map(in_full, (before, each.amount, amounts[each.path]))
            rows.append((rulebook.inputs[each.path], *figures, each.reason))
        heads = (say("review_before"), say("review_added"), say("review_after"))
        title = in_unit(report_word("adjustments"), filing.unit)
        sides = {filing_word("as_filed"): found.filed, say("if_confirmed"): found.adjusted}
        new = [each.text for each in raised]
        outcome: list[Fact] = [
            (say("review_ratio"), ratio(found.adjusted.smr)),
            (LEVEL, level_mark(found.adjusted.level)),
        ]
        return [
            Facts(outcome, style="headline"),
            Table(title, [report_word("item"), *heads, report_word("reason")], rows),
            side_by_side(sides, filing, rulebook),
            *([Notices(say("warnings"), new, "warning")] if new else []),
        ]

    def _fields(self) -> Iterator[Field]:
        if self._request.caller.has_role("supervisor"):
            yield Field("reason", filing_word("reason"), "remark", say("reason_hint"))
        else:
            yield Field("reason", report_word("reason"), "remark", say("review_withdraw_hint"))
        items = {"": say("choose"), **_items(self._rulebook)}
        amount = in_unit(say("review_amount"), self._filing.unit)
        for row in self.rows:
            yield Field(f"adjustments.{row}.path", say("review_item"), choices=items)
            yield Field(f"adjustments.{row}.amount", amount, "amount")
            yield Field(f"adjustments.{row}.reason", say("review_why"))


def _items(rulebook: Rulebook) -> dict[str, Cell]:
    """Every item by path, with its section, as an asset and an exposure may share a name."""
    items: dict[str, Cell] = {}
    for path, label in rulebook.inputs.items():
        if not rulebook.program.is_money(path):
            label = say("review_not_money", item=label)
        if (section := path.partition(".")[0]) in SECTIONS:
            label = pair(text(f"capital_label-{section}"), label)
        items[path] = label
    return items


def _rows(values: Mapping[str, str], action: str) -> list[dict[str, str]]:
    """The rows as typed, after adding or removing one.

    Empty ones go last: the request leaves them out, and its faults name a row by its place.
    """
    places = sorted({int(found[1]) for name in values if (found := _ROW.match(name))})
    rows = [
        {part: values.get(f"adjustments.{place}.{part}", "") for part in _PARTS}
        for place in places
        if action != f"remove:{place}"
    ]
    rows.sort(key=lambda row: not "".join(row.values()).strip())
    return [*rows, {}] if not rows or (action == "add" and len(rows) < MAX_ITEMS) else rows


def _named(rows: list[dict[str, str]]) -> dict[str, str]:
    return {f"adjustments.{n}.{part}": row[part] for n, row in enumerate(rows) for part in row}


def _digest(adjustments: Adjustments) -> str:
    amounts = [(each.path, str(each.amount)) for each in adjustments]
    return hash_json(amounts) if amounts else ""
