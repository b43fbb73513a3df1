"""A rulebook's formulas, read and checked once, and ready to compute."""

from collections.abc import Collection, Iterable
from functools import cached_property, partial
from graphlib import CycleError
from typing import TYPE_CHECKING, NamedTuple

from core.capital import definitions
from core.capital.definitions import AVAILABLE, BUILT_IN, REQUIRED, SMR
from core.capital.formulas.degrees import MONEY, PLAIN, Degree, degree_of
from core.capital.formulas.evaluation import Evaluator
from core.capital.formulas.expressions import LOGIC, Call, Expression, Pair, resolved, size_of
from core.capital.formulas.slopes import slopes_of
from core.capital.formulas.syntax import one_line, parse
from core.capital.rules import EQUITIES, RESERVES, SURPLUS, require_distinct, unknown_name
from core.common import InputError, Notice, Text
from core.common.messages import notice

if TYPE_CHECKING:
    from core.capital.rulebook import Rulebook

MAX_SIZE = 10_000
MAX_CHAIN = 40
_MAX_SLOPES_SIZE = 50_000


class Branch(NamedTuple):
    """A place in the tree of the workings. It is the same for every sheet."""

    path: str
    fixed: dict[str, object]
    parts: tuple["Branch", ...]


class Program:
    """All of a rulebook's formulas, with their names resolved and in the order of computing.

    Making one raises `InputError` at the place of an unknown name, a circle, or formulas past a
    limit. `backed` is for a sheet whose equities back reserves.
    """

    def __init__(self, rulebook: "Rulebook", *, backed: bool = False) -> None:
        sums, conditions = definitions.sums(rulebook), definitions.conditions(rulebook)
        figures = sums | definitions.figures(rulebook, backed=backed)
        self.definitions = figures | conditions
        self.written = [path for path, each in self.definitions.items() if each.is_written]
        self.risks = {risk.code: f"risks.{risk.code}" for risk in rulebook.risks}
        self.terms = {r.code: definitions.terms(r, backed=backed) for r in rulebook.rows.values()}
        self.parameters = {n: f"parameters.{n}" for n in (*rulebook.rows, *rulebook.parameters)}
        self.labels: dict[str, Text] = {
            **rulebook.inputs,
            **{path: rulebook.factor_label(name) for name, path in self.parameters.items()},
            **{path: each.label for path, each in self.definitions.items()},
        }
        self._articles = {self.parameters[n]: p.article for n, p in rulebook.parameters.items()}
        self.paths = self._names(rulebook, (p for p in self.labels if p not in conditions))
        """By each name that the rulebook's author may use, its path."""
        self._require_known_in_rows(rulebook)
        self.aggregates = {
            name: self._aggregate(name, each)
            for name, each in definitions.combinations(rulebook).items()
        }
        self.formulas = {path: self._read(path, path in conditions) for path in self.definitions}
        self.size = size_of((self.formulas[path] for path in self.written), MAX_SIZE)
        if self.size > MAX_SIZE:
            raise InputError("formula_too_large-all", "quantities", limit=MAX_SIZE)
        self.evaluator = self._ordered()
        self.sums = Evaluator({path: self.formulas[path] for path in sums})
        self.slopes = self._slopes()
        """Gives `slopes.PATH`: how fast required capital changes with that path."""
        self.correlations = {
            pair.name: pair.correlation for each in self.aggregates.values() for pair in each.pairs
        }
        self._degrees: dict[str, Degree] = dict.fromkeys(self.parameters.values(), PLAIN)
        self.mixed_units = tuple(self._mixed_units(rulebook))
        """A warning at each formula that confuses money with a plain number."""
        self.doubts = [each.model_copy(update={"field": "rulebook"}) for each in self.mixed_units]
        """The same, as they go with every result."""

    def is_money(self, path: str) -> bool:
        return self._degrees.get(path, MONEY) in (MONEY, None)

    def path_of(self, name: str, field: str | None) -> str:
        """Return the full path of a name that an author wrote, or refuse it at `field`."""
        if name in self.paths:
            return self.paths[name]
        meant = [known for known in self.paths if known.endswith(f".{name}")]
        if meant:
            raise InputError("unknown_item", field, given=name, nearest=meant[0])
        raise unknown_name(name[:150], self.paths, field or "")

    @cached_property
    def counts_surplus(self) -> bool:
        """Whether the revaluation surplus of fixed assets has any part in the ratio."""
        return SURPLUS in self.evaluator.reached_from([SMR])

    @cached_property
    def behind_capital(self) -> set[str]:
        """All that available capital rests on, other than through the charges."""
        return self.evaluator.reached_from([AVAILABLE], {REQUIRED, *self.risks.values()})

    @cached_property
    def tree(self) -> tuple[Branch, ...]:
        """Required and available capital, and then any figure that neither of them uses."""
        seen: set[str] = set()

        def branch(path: str) -> Branch:
            found, is_new = self.definitions.get(path), path not in seen
            seen.add(path)
            fixed: dict[str, object] = {
                "code": path,
                "label": self.labels[path],
                "article": found.article if found else self._articles.get(path),
                "formula": one_line(found.formula) if found else None,
                "is_money": self.is_money(path),
            }
            return Branch(path, fixed, tuple(map(branch, self._parts(path) if is_new else ())))

        roots = [branch(REQUIRED), branch(AVAILABLE)]
        own = {*self.risks.values(), *(path for path in self.written if "." not in path)}
        others = (path for path in reversed(self.evaluator.order) if path in own)
        return (*roots, *(branch(path) for path in others if path not in seen))

    def _parts(self, path: str) -> list[str]:
        """All that a written formula names. For a short form, only what has no table of its own."""
        if path not in self.definitions:
            return []
        if self.definitions[path].is_written:
            return self.evaluator.uses[path]
        parts: list[str] = []
        for used in self.evaluator.uses[path]:
            if used.startswith("rows."):
                parts += self._parts(used)
            elif used in self.definitions:
                parts.append(used)
        return list(dict.fromkeys(parts))

    def _names(self, rulebook: "Rulebook", paths: Iterable[str]) -> dict[str, str]:
        """Return the path of each usable name. A risk or parameter also has its bare code."""
        taken = {*BUILT_IN, *LOGIC, "level", *self.risks}
        require_distinct((*taken, *rulebook.quantities), "quantities")
        require_distinct((*taken, *rulebook.quantities, *rulebook.parameters), "parameters")
        short = self.risks | {name: self.parameters[name] for name in rulebook.parameters}
        # The steps within a row are ours to change.
        own = (path for path in paths if not path.startswith("rows.") or path.count(".") == 1)
        return {n: p for n, p in short.items() if n not in LOGIC} | {path: path for path in own}

    def _require_known_in_rows(self, rulebook: "Rulebook") -> None:
        for i, risk in enumerate(rulebook.risks):
            for j, row in enumerate(risk.rows):
                if row.type == "exposure":
                    self.path_of(row.exposure, f"risks.{i}.rows.{j}.exposure")
                    if row.band:
                        self.path_of(row.band.of, f"risks.{i}.rows.{j}.band.of")

    def _aggregate(self, name: str, combination: definitions.Combination) -> Call:
        field = f"matrices.{name}.codes"
        path = {n: self.path_of(n, f"{field}.{i}") for i, n in enumerate(combination.names)}
        require_distinct(path.values(), field)
        pairs = (Pair(path[a], path[b], rho, f"{name}:{a}:{b}") for a, b, rho in combination.pairs)
        return Call("aggregate", tuple(path.values()), name, tuple(pairs))

    def _read(self, path: str, is_condition: bool) -> Expression:
        formula, _, _, field, is_written = self.definitions[path]

        def aggregate_of(name: str) -> Call:
            if name not in self.aggregates:
                raise unknown_name(name[:150], self.aggregates, field or "")
            return self.aggregates[name]

        path_of = partial(self.path_of, field=field) if is_written else self._own_path
        expression = parse(formula, condition=is_condition, limited=is_written)
        return resolved(expression, path_of, aggregate_of)

    def _own_path(self, name: str) -> str:
        return self.paths.get(name, name)

    def _ordered(self) -> Evaluator:
        """Return the evaluator of all the formulas. Refuse a circle, or too long a chain."""
        try:
            evaluator = Evaluator(self.formulas)
        except CycleError as error:
            circle = [p for p in reversed(error.args[1]) if p.count(".") < 2]
            raise InputError("circular_formula", self._place(circle), names=circle[:20]) from None
        chain: dict[str, int] = {}
        for path in evaluator.order:
            longest = max((chain.get(used, 0) for used in evaluator.uses[path]), default=0)
            chain[path] = longest + (not path.startswith(("totals.", "rows.")))
            if chain[path] > MAX_CHAIN:
                field = self._place([path, *reversed(chain)])
                raise InputError("formula_too_large-chain", field, limit=MAX_CHAIN)
        return evaluator

    def _place(self, paths: Collection[str]) -> str | None:
        """The field of the first of these that the author wrote, or else of the first row."""
        found = [self.definitions[path] for path in paths]
        rows = [self.definitions[path] for path in paths if path.startswith("rows.")]
        return next((each.field for each in (*(f for f in found if f.is_written), *rows)), None)

    def _slopes(self) -> Evaluator:
        formulas = slopes_of(REQUIRED, self.risks.values(), self.evaluator)
        if size_of(formulas.values(), _MAX_SLOPES_SIZE) > _MAX_SLOPES_SIZE:
            raise InputError("formula_too_large-shares", REQUIRED)
        return Evaluator(formulas)

    def _mixed_units(self, rulebook: "Rulebook") -> Iterable[Notice]:
        """Fill `_degrees` for every formula, and yield a warning for each that mixes units."""
        known = self._degrees
        known |= {f"exposures.{code}": PLAIN for code in rulebook.unitless_exposures}
        known |= {self.parameters[n]: MONEY for n, each in rulebook.parameters.items() if each.unit}
        known |= {f"parameters.{EQUITIES}.{reserve}": PLAIN for reserve in RESERVES}
        amounts = {AVAILABLE, REQUIRED, *self.risks.values()}
        for path in self.evaluator.order:
            known[path], mixed = degree_of(self.formulas[path], known)
            found = self.definitions[path]
            if mixed or (path in amounts and not self.is_money(path)):
                known[path] = MONEY if path in amounts else known[path]  # so it is said once
                yield notice("formula_mixes_units", found.field, label=found.label)
