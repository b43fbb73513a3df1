"""A supervisor's work on rulebooks: drafting, comparing, deriving, publishing, withdrawing."""

from app.supervision.rulebooks.drafts import derive, discard_draft, review, revise_draft, save_draft
from app.supervision.rulebooks.models import (
    DraftChange,
    Enactment,
    RulebookDetail,
    RulebookReview,
    RulebookSummary,
)
from app.supervision.rulebooks.publishing import enacted, publish_rulebook, withdraw_rulebook
from app.supervision.rulebooks.reading import compare, get_rulebook, list_rulebooks

__all__ = [
    "DraftChange",
    "Enactment",
    "RulebookDetail",
    "RulebookReview",
    "RulebookSummary",
    "compare",
    "derive",
    "discard_draft",
    "enacted",
    "get_rulebook",
    "list_rulebooks",
    "publish_rulebook",
    "review",
    "revise_draft",
    "save_draft",
    "withdraw_rulebook",
]
