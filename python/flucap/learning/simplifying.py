"""Making a list easier to read without changing what it does.

A change is kept if the list then allows the same actions in every state of some tables: states of its runs on larger
problems, and the states of the training set in which it does well. The changes leave out a rule or a piece of a
formula, use one definition in place of another, or replace a condition by features that are easier to read.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import permutations

import numpy as np

from ..core.errors import Stopped
from ..core.limits import Limits
from ..kernels.arrays import Flags, Indices
from . import settings
from .features.evaluation import FormulaEvaluator, TooManyBindings
from .features.formulas import (
    Equality,
    Fluent,
    Formula,
    Join,
    Part,
    PathStep,
    PlainRule,
    PlainRules,
    Reach,
    arity,
    inner_formulas,
)
from .features.pool import Features
from .features.rewriting import all_formulas, has_distances, is_atomic, replaced, shorter_forms, tidied, untyped


class Behavior:
    """What lists do in those states of a table that ``matter``."""

    def __init__(self, evaluator: FormulaEvaluator, matter: Flags | None = None) -> None:
        self._table = evaluator.interpretation.table
        self._matter = np.ones(len(self._table), bool) if matter is None else matter
        self._relation = evaluator.relation
        self.matched = lru_cache(settings.CACHED_RULES)(evaluator.matched)

    def allowed(self, rules: PlainRules) -> Flags:
        """Return the rows that the first rule with any row in their state matches."""
        states, is_open = self._table.row_states, self._matter.copy()
        allowed = np.zeros(len(states), bool)
        for rows in map(self.matched, rules):
            allowed[rows[is_open[states[rows]]]] = True
            is_open[states[rows]] = False
        return allowed

    def agree(self, formula: Formula, other: Formula) -> bool:
        with contextlib.suppress(TooManyBindings):
            first, second = map(self._relation, (formula, other))
            return np.array_equal(first.keys, second.keys) and np.array_equal(first.bits, second.bits)
        return False

    def to_separate(self, rules: PlainRules, position: int, weaker: PlainRule) -> tuple[Indices, Indices]:
        """Return the rows that a rule decides, and those that it would also decide if it were the weaker rule."""
        before = self.allowed(rules[:position])
        own, more = (self.allowed((*rules[:position], rule)) & ~before for rule in (rules[position], weaker))
        return np.flatnonzero(own), np.flatnonzero(more & ~own)


def _pieces(formula: Formula) -> float:
    """Return the length of a formula. A definition counts as two atoms, and a negation as a quarter of one."""
    if is_atomic(formula):
        return 1.5 if isinstance(formula, Join) else 1.0
    own = sum(not part.is_positive for part in formula.parts) / 4 if isinstance(formula, Join) else 2
    return own + sum(map(_pieces, inner_formulas(formula)))


def reading_cost(formula: Formula) -> float:
    return _pieces(formula) + settings.ATOMS_OF_A_DOUBLE_NEGATION * double_negations(formula)


def double_negations(formula: Formula, negations: int = 0) -> int:
    """Return how many negations of a formula stand within another negation."""
    if is_atomic(formula):
        return 0
    if not isinstance(formula, Join):
        return sum(double_negations(own, negations) for own in inner_formulas(formula))
    denied = [not part.is_positive for part in formula.parts]
    inner = (double_negations(part.formula, negations + own) for part, own in zip(formula.parts, denied, strict=True))
    return sum(inner) + sum(denied) * (negations > 0)


def _cost(*parts: Part) -> float:
    return reading_cost(Join(0, parts))


class Simplifier:
    """Simplifies lists. ``pools`` has the features of the schemas in the table of the first behavior."""

    def __init__(self, behaviors: Sequence[Behavior], pools: Sequence[Features], limits: Limits) -> None:
        self._behaviors, self._limits = behaviors, limits
        self.was_hurried = False
        self._pools = {features.schema: features for features in pools}

    def simplified(self, rules: PlainRules) -> PlainRules:
        """If time runs out, return the list as far as it has been simplified."""
        usual = [behavior.allowed(rules) for behavior in self._behaviors]
        tried: set[object] = set()
        try:
            while (simpler := self._next(rules, usual, tried)) is not None:
                rules = simpler
        except Stopped as stop:
            if stop.reason != "time":
                raise
            self.was_hurried = True
        return rules

    def _next(self, rules: PlainRules, usual: list[Flags], tried: set[object]) -> PlainRules | None:
        """Return the first simpler list that acts as usual, or None if there is none."""
        for change, other in self._limits.checking(self._changes(rules, tried)):
            tried.add(change)
            if self._acts_as(other, usual):
                return other
        return None

    def _acts_as(self, rules: PlainRules, usual: list[Flags]) -> bool:
        with contextlib.suppress(TooManyBindings):
            return all(
                np.array_equal(own.allowed(rules), rows) for own, rows in zip(self._behaviors, usual, strict=True)
            )
        return False

    def _changes(self, rules: PlainRules, tried: set[object]) -> Iterator[tuple[object, PlainRules]]:
        """Yield the simpler lists, each with a key for its change. A change that has been tried is not made again."""
        for position, rule in reversed(list(enumerate(rules))):
            if (position, rule) not in tried:
                yield (position, rule), rules[:position] + rules[position + 1 :]
        for position, rule in enumerate(rules):
            if rule not in tried and (parts := untyped(rule).parts) != tidied(rule.parts, rule.schema[1]):
                yield rule, _with_rule(rules, position, parts)
        for position, rule in enumerate(rules):
            for part in sorted(rule.parts, key=_cost, reverse=True):
                if (rule, part) not in tried and not has_distances(part.formula):
                    yield (rule, part), _with_rule(rules, position, [own for own in rule.parts if own != part])
        formulas = [own for own in all_formulas(part for rule in rules for part in rule.parts) if not is_atomic(own)]
        pairs = [(old, new) for old in reversed(formulas) for new in shorter_forms(old)]
        defined = [own for own in formulas if not isinstance(own, Join)]
        pairs += [(old, new) for old, new in permutations(defined, 2) if _may_replace(old, new, defined)]
        maps = all_formulas(Part(own.edge, ()) for own in formulas if isinstance(own, PathStep | Reach))
        for old, new in (pair for pair in pairs if pair not in tried):
            if old in maps and not self._is_the_same_map(old, new):
                tried.add((old, new))
                continue
            yield (old, new), tuple(_replaced_in(rule, old, new) for rule in rules)
        for position, rule in enumerate(rules):
            for part in (part for part in rule.parts if (position, rule, part) not in tried):
                for parts in self._easier_conditions(rules, position, part):
                    yield (rule, part, parts), _with_rule(rules, position, parts)
                tried.add((position, rule, part))

    def _is_the_same_map(self, old: Formula, new: Formula) -> bool:
        """A map may lose a type, but no other condition that bars some edge. In a larger problem that edge is met."""
        fluents = [
            {own for own in all_formulas([Part(formula, ())]) if isinstance(own, Fluent | Equality)}
            for formula in (old, new)
        ]
        is_retyped = isinstance(old, Join) and fluents[0] == fluents[1]
        return is_retyped or (bool(fluents[1]) and all(behavior.agree(old, new) for behavior in self._behaviors))

    def _easier_conditions(self, rules: PlainRules, position: int, part: Part) -> Iterator[tuple[Part, ...]]:
        """Yield conditions for a rule that have one or two features, which are easier to read, in place of a part."""
        rule = rules[position]
        if not (pool := self._pools.get(rule.schema)) or is_atomic(part.formula) or has_distances(part.formula):
            return
        rest = tuple(own for own in rule.parts if own != part)
        kept, refused = self._behaviors[0].to_separate(rules, position, PlainRule(rule.schema, rest))
        if not len(kept) or not len(refused):
            return
        bits = pool.bits[pool.rows.searchsorted(kept)]
        always, ever = (np.unpackbits(own.reduce(bits), bitorder="little") for own in (np.bitwise_and, np.bitwise_or))
        agreeing = [n for n in np.flatnonzero(always == ever).tolist() if n < len(pool.parts)]
        parts = {n: pool.parts[n]._replace(is_positive=bool(always[n])) for n in agreeing}
        costs = {n: cost for n in agreeing if (cost := _cost(parts[n])) < _cost(part)}
        numbers = sorted(costs, key=costs.__getitem__)[: settings.FEATURES_TO_REPLACE_A_PART]
        some = pool.rows.searchsorted(refused[:: 1 + len(refused) // settings.ROWS_TO_REPLACE_A_PART])
        misses = np.array([pool.column(n)[some] == always[n] for n in numbers], np.float32).reshape(
            len(numbers), len(some)
        )
        choices = [{numbers[i], numbers[j]} for i, j in np.argwhere(np.triu(misses @ misses.T == 0)).tolist()]
        for choice in sorted(choices, key=lambda own: sum(map(costs.__getitem__, own)))[
            : settings.REPLACEMENTS_OF_A_PART
        ]:
            if sum(map(costs.__getitem__, choice)) < _cost(part):
                yield (*rest, *(parts[n] for n in sorted(choice)))


def _may_replace(old: Formula, new: Formula, defined: Sequence[Formula]) -> bool:
    """Of two definitions, the easier one may replace the other, and of two that are as easy, the earlier one."""
    ranks = [(reading_cost(own), defined.index(own)) for own in (new, old)]
    return arity(old) == arity(new) and ranks[0] < ranks[1]


def _with_rule(rules: PlainRules, position: int, parts: Sequence[Part]) -> PlainRules:
    return (*rules[:position], rules[position]._replace(parts=tuple(parts)), *rules[position + 1 :])


def _replaced_in(rule: PlainRule, old: Formula, new: Formula) -> PlainRule:
    parts = tuple(part._replace(formula=replaced(part.formula, old, new)) for part in rule.parts)
    return rule if parts == rule.parts else rule._replace(parts=tidied(parts, rule.schema[1]))
