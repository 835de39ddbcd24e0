"""From rules over features to the clauses of a general policy.

A feature is spelled out in the state (P, N) of its rule where such a state can say it. Otherwise it becomes a derived
fluent, with clauses of its own.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, count
from typing import NamedTuple

from ...model.outline import Outline
from ..examples.example import Example
from ..features.formulas import (
    Alias,
    AtMost,
    Atomic,
    Closure,
    CountComparison,
    Equality,
    Fluent,
    Formula,
    Join,
    Less,
    NamedObject,
    Part,
    PathStep,
    Reach,
    Type,
    Union,
    arity,
)

Argument = str | int | NamedObject
"""A variable of the head has a name, and any other variable a number."""


class Operand(NamedTuple):
    formula: Formula
    """A formula that is not atomic stands for its derived fluent."""
    terms: tuple[Argument, ...]
    is_positive: bool = True
    """Only an equality or a comparison can be denied here."""

    @property
    def is_fluent(self) -> bool:
        return not isinstance(self.formula, Type | NamedObject | Equality | Less | AtMost)


@dataclass
class Condition:
    """An abstract state (P, N)."""

    positive: list[Operand] = field(default_factory=list)
    negatives: list[list[Operand]] = field(default_factory=list)

    @property
    def operands(self) -> list[Operand]:
        return [operand for part in (self.positive, *self.negatives) for operand in part]


Body = dict[str, Condition]
"""The states of a clause, by the words that stand before them."""


def is_derived(formula: Formula) -> bool:
    return not isinstance(formula, Atomic)


def irreflexive_fluents(outlines: Sequence[Outline], examples: Sequence[Example]) -> set[Formula]:
    """Return the fluents of two arguments that have not been seen with the same object at both."""
    states = (state for outline in outlines for state in (outline.rigid, *(start for _, start in outline.starts)))
    atoms = {(None, atom) for own in (*states, *(example.space.atoms for example in examples)) for atom in own}
    pairs = [(truth, atom) for truth, atom in chain(atoms, *(own.goal_literals for own in outlines)) if len(atom) == 3]
    reflexive = {Fluent(atom[0], 2, truth) for truth, atom in pairs if atom[1] == atom[2]}
    return {own for truth, atom in pairs if (own := Fluent(atom[0], 2, truth)) not in reflexive}


class Clauses:
    """Spells features out as states. An ``irreflexive`` fluent never has the same object at both arguments."""

    def __init__(self, irreflexive: Collection[Formula]) -> None:
        self._irreflexive, self._fresh = irreflexive, count()

    def state(self, parts: Iterable[Part], terms: Sequence[Argument]) -> Condition:
        """Return a conjunction as a state. Its first variables are ``terms``, and the others are new."""
        state, variables = Condition(), dict(enumerate(terms))
        for formula, places, is_positive in sorted(parts, key=lambda part: part.formula != Equality()):
            own = tuple(variables.setdefault(place, next(self._fresh)) for place in places)
            self._add(state, formula, own, is_positive)
        state.positive.sort(key=lambda operand: not operand.is_fluent)
        return state

    def _add(self, state: Condition, formula: Formula, terms: tuple[Argument, ...], is_positive: bool) -> None:
        if isinstance(formula, Join) and self._is_spelled_out(state, formula, terms, is_positive):
            return
        operand = Operand(formula, terms)
        if not is_positive and isinstance(formula, NamedObject | Equality | Less | AtMost):
            state.positive.append(operand._replace(is_positive=False))
        elif not is_positive:
            state.negatives.append([operand])
        elif self._may_coincide(state, [operand]):
            self._add(state, Alias(formula), terms, True)
        elif operand not in state.positive:
            state.positive.append(operand)

    def _is_spelled_out(self, state: Condition, join: Join, terms: tuple[Argument, ...], is_positive: bool) -> bool:
        """Add the parts of a join to a state if that is possible. A negative cannot have negatives of its own."""
        if len(join.parts) == 1 and all(place < join.arity for place in join.parts[0].variables):
            (first,) = join.parts
            own_terms = tuple(terms[place] for place in first.variables)
            self._add(state, first.formula, own_terms, first.is_positive == is_positive)
            return True
        own = self.state(join.parts, terms)
        if is_positive and not self._may_coincide(state, own.positive):
            state.positive += [operand for operand in own.positive if operand not in state.positive]
            state.negatives += own.negatives
            return True
        if not is_positive and not own.negatives:
            state.negatives.append(own.positive)
            return True
        return False

    def _may_coincide(self, state: Condition, operands: list[Operand]) -> bool:
        """Whether two fluents might fall on one ground fluent, which the feature allows and AC1 matching does not."""
        pairs = ((old, new) for old in state.positive for new in operands if old.formula == new.formula and old != new)
        unequal = [{*own.terms} for own in state.positive if own.formula == Equality() and not own.is_positive]
        return any(old.is_fluent and not self._must_differ(old, new, unequal) for old, new in pairs)

    def _must_differ(self, old: Operand, new: Operand, unequal: list[set[Argument]]) -> bool:
        if any({*pair} in unequal for pair in zip(old.terms, new.terms, strict=True)):
            return True
        return old.formula in self._irreflexive and (old.terms[1] == new.terms[0] or old.terms[0] == new.terms[1])

    def definition(self, formula: Formula, terms: Sequence[Argument]) -> Iterator[Body]:
        """Yield the bodies of the clauses that define a formula, for a head with these terms."""

        def state(*parts: Part) -> Condition:
            return self.state(parts, terms)

        places = tuple(range(arity(formula)))
        match formula:
            case Join():
                yield {"if": state(*formula.parts)}
            case Alias(same):
                yield {"if": state(Part(same, places))}
            case Union(members):
                yield from ({"if": state(Part(member, places))} for member in members)
            case Reach(edge, target):
                step = (0, len(places), *places[1:])
                yield {"if": state(Part(target, places))}
                yield {"if": state(Part(edge, step[: arity(edge)]), Part(formula, step[1:]))}
            case Closure(edge):
                yield {"if": state(Part(edge, (0, 1)))}
                yield {"if": state(Part(edge, (0, 2)), Part(formula, (2, 1)))}
            case PathStep(edge, target, through):
                inner = {"through": state(Part(through, (1,)))} if through else {}
                yield {
                    "along": state(Part(edge, places[: arity(edge)])),
                    **inner,
                    "to": state(Part(target, places[1:])),
                }
            case CountComparison(few, many):
                yield {"if fewer": self._counted(few), "than": self._counted(many)}

    def _counted(self, concept: Formula) -> Condition:
        """Return a concept as a state with one variable, since ``fewer`` counts over all variables of a state."""
        state = self.state([Part(concept, (0,))], [variable := next(self._fresh)])
        if {term for operand in state.positive for term in operand.terms} == {variable}:
            return state
        return Condition([Operand(Alias(concept), (variable,))])


def with_constants(state: Condition, outer: Collection[Argument]) -> Condition:
    """Return a state that has ``on(X, table)`` for ``on(X, Y) & Y = table``, where Y is not one of the outer terms."""
    names = _constants(state.positive, outer)
    known = {*outer, *(term for operand in state.positive for term in operand.terms)}
    negatives = [_replaced(part, names, _constants(part, known)) for part in state.negatives]
    return Condition(_replaced(state.positive, {}, names), negatives)


def _constants(part: list[Operand], outer: Collection[Argument]) -> dict[Argument, NamedObject]:
    in_fluents = {term for operand in part if operand.is_fluent for term in operand.terms}
    return {
        terms[0]: formula
        for formula, terms, is_positive in part
        if isinstance(formula, NamedObject) and is_positive and terms[0] in in_fluents and terms[0] not in outer
    }


def _replaced(
    part: list[Operand], outer: dict[Argument, NamedObject], own: dict[Argument, NamedObject]
) -> list[Operand]:
    """The equalities that ``own`` comes from are left out."""
    names, said = outer | own, {Operand(constant, (term,)) for term, constant in own.items()}
    kept = (operand for operand in part if operand not in said)
    return [operand._replace(terms=tuple(names.get(term, term) for term in operand.terms)) for operand in kept]
