"""The truth of any formula in all states of a table.

grammar.py makes its concepts and roles from smaller ones, which is faster. This module evaluates the formulas that
come from elsewhere: from plans, from simplifying a list, and from an earlier training set.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from ...core.errors import LimitError
from ...kernels.arrays import Indices, spans
from .. import settings
from .formulas import (
    Alias,
    AtMost,
    Closure,
    CountComparison,
    Equality,
    Formula,
    Join,
    Less,
    NamedObject,
    Part,
    PathStep,
    PlainRule,
    Reach,
    Type,
    Union,
    arity,
)
from .interpretation import Interpretation
from .relations import Bits, Digraph, Keys, Relation, run_starts

_ROW = -1
"""A column under this variable has the number of the tuple that a binding extends."""


class TooManyBindings(LimitError):
    """A formula says so little that listing where it holds would take too much memory."""


class Bindings(NamedTuple):
    """Objects for some variables, with the states of a word in which each such binding holds."""

    words: Keys
    columns: dict[int, Keys]
    bits: Bits

    def taken(self, positions: Indices, bits: Bits) -> Bindings:
        """Return the bindings at some positions, with new bits, and without those that hold in no state."""
        positions, bits = positions[bits != 0], bits[bits != 0]
        return Bindings(self.words[positions], {n: own[positions] for n, own in self.columns.items()}, bits)


class FormulaEvaluator:
    def __init__(self, interpretation: Interpretation) -> None:
        self.interpretation, self._width = interpretation, interpretation.width
        self.rows = interpretation.table.rows_by_schema()
        self.actions = lru_cache(None)(lambda schema: interpretation.actions(schema[1], self.rows[schema]))
        self.relation = lru_cache(settings.CACHED_RELATIONS)(self._relation)

    def bits(self, rule: PlainRule) -> Bits:
        """Return where the condition of a rule holds, for each applicable tuple of its schema."""
        applicable = self.actions(rule.schema).applicable
        columns = {place: applicable.column(place) for place in range(applicable.arity)}
        return self._conjunction(list(rule.parts), Bindings(applicable.words, columns, applicable.bits))

    def matched(self, rule: PlainRule) -> Indices:
        """Return the rows of the table that a rule matches. Like all methods here, this may raise TooManyBindings."""
        if rule.schema not in self.rows:
            return np.zeros(0, np.intp)
        actions = self.actions(rule.schema)
        flags = self.bits(rule)[actions.row_tuples] >> actions.row_bits.astype(np.uint64) & np.uint64(1) != 0
        return np.asarray(self.rows[rule.schema][flags], np.intp)

    def _conjunction(self, parts: list[Part], given: Bindings) -> Bits:
        """Return where each given binding can be extended so that the parts hold."""
        rows = np.arange(len(given.bits))
        found = self._solved(parts, given._replace(columns=given.columns | {_ROW: rows}), [_ROW])
        bits = np.zeros(len(rows), np.uint64)
        np.bitwise_or.at(bits, found.columns[_ROW], found.bits)
        return bits

    def _solved(self, parts: list[Part], bindings: Bindings, wanted: Collection[int]) -> Bindings:
        """Return the extensions of some bindings to the ``wanted`` variables under which the parts can hold."""
        while parts or not bindings.columns.keys() >= set(wanted):
            known = bindings.columns.keys()
            if test := next((part for part in parts if known >= set(part.variables)), None):
                bindings = bindings.taken(np.arange(len(bindings.bits)), self._tested(test, bindings))
                parts = [part for part in parts if part is not test]
            elif able := [part for part in parts if part.is_positive and not _is_only_a_test(part.formula)]:
                best = min(able, key=lambda part: self._fan_out(part, known))
                bindings = self._joined(bindings, self.relation(best.formula), best.variables)
                parts = [part for part in parts if part is not best]
            else:
                variable = min({*wanted, *(own for part in parts for own in part.variables)} - known)
                bindings = self._joined(bindings, self.interpretation.everything, (variable,))
            bindings = self._projected(bindings, {*wanted, *(own for part in parts for own in part.variables)})
        return bindings

    def _fan_out(self, part: Part, known: Collection[int]) -> float:
        """Estimate how many extensions a part gives to one binding."""
        unknown = sum(variable not in known for variable in part.variables)
        return float((len(self.relation(part.formula)) / self.interpretation.words) ** (unknown / len(part.variables)))

    def _keys(self, words: Keys, columns: Iterable[Keys]) -> Keys:
        return reduce(lambda keys, column: keys * self._width + column, columns, words)

    def _tested(self, part: Part, bindings: Bindings) -> Bits:
        """Return the bits of the bindings in which a part holds, all of whose variables are bound."""
        words, columns, every = bindings.words, [bindings.columns[own] for own in part.variables], bindings.bits
        match formula := part.formula:
            case Equality():
                bits = every * (columns[0] == columns[1])
            case Less():
                bits = every * np.less(*(self.interpretation.numbers[self._keys(words, [own])] for own in columns))
            case AtMost(limit):
                bits = every * (self.interpretation.numbers[self._keys(words, columns)] <= float(Fraction(limit)))
            case Join() if formula.arity > 1:
                bits = self._conjunction(list(formula.parts), Bindings(words, dict(enumerate(columns)), every))
            case _:
                bits = self.relation(formula).at(self._keys(words, columns))
        return np.asarray(every & (bits if part.is_positive else ~bits))

    def _joined(self, bindings: Bindings, relation: Relation, variables: Sequence[int]) -> Bindings:
        """Return the natural join of some bindings with a relation that is said of some variables."""
        for place, variable in enumerate(variables):
            if (first := variables.index(variable)) < place:
                relation = relation.where(relation.bits * (relation.column(first) == relation.column(place)))
        shared = [place for place, variable in enumerate(variables) if variable in bindings.columns]
        keys = relation.keys_of(shared)
        order = np.argsort(keys, kind="stable")
        own = self._keys(bindings.words, (bindings.columns[variables[place]] for place in shared))
        firsts, lasts = np.searchsorted(keys[order], [own, own + 1])
        if (lasts - firsts).sum() > settings.BINDINGS_OF_A_JOIN:
            raise TooManyBindings("a formula holds of too many objects")
        left, right = np.repeat(np.arange(len(own)), lasts - firsts), order[spans(firsts, lasts)]
        bits = bindings.bits[left] & relation.bits[right]
        joined = bindings.taken(left, bits)
        new = {variable: relation.column(place)[right[bits != 0]] for place, variable in enumerate(variables)}
        return joined._replace(columns=new | joined.columns)

    def _projected(self, bindings: Bindings, needed: set[int]) -> Bindings:
        """Forget the variables that are not needed, and merge the bindings that have become the same."""
        columns = {variable: own for variable, own in bindings.columns.items() if variable in needed}
        if len(columns) == len(bindings.columns) or not len(bindings.bits):
            return bindings._replace(columns=columns)
        order = np.lexsort([bindings.words, *columns.values()])
        changes = reduce(
            np.logical_or, (np.diff(own[order], prepend=-1) for own in [bindings.words, *columns.values()])
        )
        firsts = run_starts(np.cumsum(changes != 0))
        bits = np.bitwise_or.reduceat(bindings.bits[order], firsts)
        return bindings._replace(columns=columns).taken(order[firsts], bits)

    def _relation(self, formula: Formula) -> Relation:
        """Return all tuples of which a formula holds."""
        interpretation, size = self.interpretation, arity(formula)
        match formula:
            case Join(_, parts):
                nothing = Bindings(np.arange(interpretation.words), {}, interpretation.states)
                found = self._solved(list(parts), nothing, range(size))
                keys = self._keys(found.words, map(found.columns.__getitem__, range(size)))
                return Relation(self._width, size, keys, found.bits)
            case Equality() | Less() | AtMost():
                return self.relation(Join(size, (Part(formula, tuple(range(size))),)))
            case Type("object"):
                return interpretation.everything
            case NamedObject(name):
                return interpretation.named(name)
            case Alias(same):
                return self.relation(same)
            case Union(members):
                return reduce(Relation.united, map(self.relation, members))
            case Closure(edge):
                return self.relation(edge).closure()
            case Reach(edge, target):
                return self._searched(edge, target, None)[0]
            case PathStep(edge, target, through):
                return self._searched(edge, target, through)[1]
            case CountComparison(few, many):
                less, more = (interpretation.counts(self._concept(own)) for own in (few, many))
                bits = interpretation.packed(less < more) & interpretation.states
                return Relation(self._width, 0, np.arange(interpretation.words), bits)
        return interpretation.atoms.get(formula) or Relation(
            self._width, size, np.zeros(0, int), np.zeros(0, np.uint64)
        )

    def _concept(self, formula: Formula) -> Bits:
        return self.relation(formula).dense(self.interpretation.words)

    def _searched(self, edge: Formula, target: Formula, through: Formula | None) -> tuple[Relation, Relation]:
        """Return the places that reach a target, and the edges on shortest paths, with the target's other variables."""
        size, targets = 1 + arity(target), self.relation(target)
        others = range(2, size)
        if arity(edge) < size:  # a copy of the map for each value of the other variables that has a target
            has_a_target = Join(len(others), (Part(target, (len(others), *range(len(others)))),))
            edge = Join(size, (Part(edge, (0, 1)), Part(has_a_target, tuple(others))))
        edges = self.relation(edge)
        sources, ends = edges.keys_of([0, *others]), edges.keys_of([1, *others])
        nodes, order = np.unique(np.concatenate([sources, ends, targets.keys])), np.argsort(sources, kind="stable")
        graph = Digraph(np.searchsorted(nodes, sources[order]), np.searchsorted(nodes, ends[order]), edges.bits[order])
        inner = self.relation(through).at(nodes // self._width ** len(others)) if through else None
        reached, steps = graph.search(targets.at(nodes), inner)
        return Relation(self._width, size - 1, nodes, reached), Relation(self._width, size, edges.keys[order], steps)


def _is_only_a_test(formula: Formula) -> bool:
    return isinstance(formula, Less | AtMost | Equality)
