"""The editions of the shipped rulebooks.

A shipped rulebook may change its words and the checks that only warn, and may learn new names for
its items. Its figures never change, and a name never loses its meaning. Each earlier edition is
kept, so that a run replays on the one it used.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import count, takewhile
from pathlib import Path

from core.capital.revisions import compare_rulebooks
from core.capital.rulebook import SHIPPED_FOLDER, Rulebook, builtin_rulebooks, read_shipped
from core.capital.rules import SECTIONS
from core.common.labels import label_key

_EARLIER = SHIPPED_FOLDER / "earlier"


@cache
def shipped_editions() -> dict[str, Sequence[Rulebook]]:
    """By id, each shipped rulebook's editions from the first to today's.

    Raises `ValueError` if an edition changes a figure or the meaning of a name.
    """
    editions: dict[str, Sequence[Rulebook]] = {}
    for latest in builtin_rulebooks():
        paths = takewhile(Path.exists, (_EARLIER / f"{latest.id}.{n}.toml" for n in count(1)))
        earlier = list(map(read_shipped, paths))
        for edition in earlier:
            if changed := changed_figures(edition, latest):
                raise ValueError(f"An edition of {latest.id} may not change {', '.join(changed)}.")
        editions[latest.id] = (*earlier, latest)
    return editions


def changed_figures(earlier: Rulebook, later: Rulebook) -> list[str]:
    """The paths of the changes that could alter a ratio, level or deadline, or a file's reading."""
    kept = {total.code for total in earlier.totals}

    def binding(rulebook: Rulebook) -> Rulebook:
        # A new total changes nothing until a row charges it, and that row is then a change.
        parts = {
            "totals": tuple(total for total in rulebook.totals if total.code in kept),
            "limits": tuple(limit for limit in rulebook.limits if limit.severity == "error"),
            "checks": {code: c for code, c in rulebook.checks.items() if c.severity == "error"},
            "plausibility": earlier.plausibility,
            "period_exposures": rulebook.flows,
        }
        return rulebook.model_copy(update=parts)

    changes = compare_rulebooks(binding(earlier), binding(later)).changes
    # An item may be nothing but its code and its label, so its coming or going shows as wording.
    items = earlier.inputs.keys() ^ later.inputs.keys()
    before, after = _meanings(earlier), _meanings(later)
    renamed = [f"the name '{name}'" for name in before if before[name] != after.get(name)]
    return sorted(items) + [change.path for change in changes if not change.wording] + renamed


def _meanings(rulebook: Rulebook) -> dict[str, set[str]]:
    """By each name that a file's row may have, the items or risks that it stands for."""
    named: dict[str, tuple[str | None, ...]] = {
        f"{section}.{item.code}": (
            item.code,
            *dict(item.label).values(),
            *item.aliases,
            *item.parts,
        )
        for section in SECTIONS
        for item in getattr(rulebook, section)
    }
    named |= {risk.code: (risk.symbol, risk.label.en, risk.label.fa) for risk in rulebook.risks}
    meanings = defaultdict(set)
    for path, names in named.items():
        for name in filter(None, names):
            meanings[label_key(name)].add(path)
    return meanings
