"""What is valid in a rulebook, but probably not meant."""

from collections.abc import Iterator

from core.capital.definitions import REQUIRED, SMR
from core.capital.formulas.expressions import Call, parts_of
from core.capital.review import premiums_not_annualised
from core.capital.rulebook import Rulebook
from core.capital.rules import CLAIMS, PREMIUM
from core.capital.stress import undefined_shocks
from core.common import Notice
from core.common.messages import notice, text


def review_rulebook(rulebook: Rulebook) -> tuple[Notice, ...]:
    """Return warnings about what is valid in a rulebook but probably not meant."""
    warnings = [*_uncharged(rulebook), *_unused(rulebook), *rulebook.program.mixed_units]
    for item in premiums_not_annualised(rulebook):
        warnings.append(notice("not_annualised", "period_exposures", label=item.label))
    if rulebook.shocks is None:
        warnings.append(notice("rulebook_without_shocks", "shocks", id=rulebook.id))
    elif rulebook.shocks.new_capital not in rulebook.program.behind_capital:
        field = "shocks.new_capital"
        warnings.append(notice("rulebook_without_shocks-capital", field, id=rulebook.id))
    elif undefined := undefined_shocks(rulebook):
        labels = [text(f"capital_label-{name}") for name in undefined]
        warnings.append(notice("rulebook_without_shocks-some", "shocks", shocks=labels))
    if rulebook.for_filing and rulebook.deadlines.annual_months is None:
        warnings.append(notice("rulebook_without_deadline", "deadlines.annual_months"))
    return tuple(warnings)


def _uncharged(rulebook: Rulebook) -> Iterator[Notice]:
    program, uses = rulebook.program, rulebook.program.evaluator.uses
    named = {used for path in uses if path.startswith(("totals.", "rows.")) for used in uses[path]}
    named |= program.evaluator.reached_from(program.written)
    for section in ("lines", "exposures", "totals"):
        for index, item in enumerate(getattr(rulebook, section)):
            path = f"{section}.{item.code}"
            if named.isdisjoint((path, f"{path}.{PREMIUM}", f"{path}.{CLAIMS}")):
                yield notice("uncharged_item", f"{section}.{index}", label=item.label)


def _unused(rulebook: Rulebook) -> Iterator[Notice]:
    """What is defined, and has no part in the ratio, a level or a check."""
    program = rulebook.program
    conditions = (path for path in program.written if path.startswith(("levels.", "checks.")))
    used = program.evaluator.reached_from([SMR, *conditions])
    required = program.evaluator.reached_from([REQUIRED])
    places = {name: f"quantities.{name}" for name in rulebook.quantities}
    places |= {f"parameters.{name}": f"parameters.{name}" for name in rulebook.parameters}
    places |= {
        f"assets.{a.code}": f"assets.{i}" for i, a in enumerate(rulebook.assets) if a.admissible
    }
    places |= {
        f"liabilities.{a.code}": f"liabilities.{i}" for i, a in enumerate(rulebook.liabilities)
    }
    for i, risk in enumerate(rulebook.risks):
        if f"risks.{risk.code}" not in required:
            yield notice("unused_definition-risk", f"risks.{i}", label=risk.label)
        else:
            places |= {f"rows.{r.code}": f"risks.{i}.rows.{j}" for j, r in enumerate(risk.rows)}
    for path, field in places.items():
        if path not in used:
            yield notice("unused_definition", field, label=program.labels[path])
    parts = (part for path in program.written for part in parts_of(program.formulas[path]))
    applied = {part.matrix for part in parts if isinstance(part, Call)}
    for name in rulebook.matrices:
        if name not in applied:
            yield notice("unused_definition", f"matrices.{name}", label=name)
