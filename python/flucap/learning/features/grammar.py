"""The concepts and roles that features are made of, from the smallest up.

The grammar is a description logic, as in Yoon, Fern and Givan (2002). A concept has one variable, and a role two.

    Atom    ::= a type | a constant | p | goal p | goal not p | unmet p | met p | wrong p | unwanted p
              | a comparison of numbers
    Concept ::= Atom at one argument | Concept and ±Concept | some Role ±Concept | Role reaches ±Concept
    Role    ::= Atom at two arguments | the same with ±Concept at a third | Role and ±Role | Role then Role
              | Role then ±Concept then Role | closure of Role

An atom is *unmet* or *met* if the goal asks for it and it is false or true. It is *wrong* if it is true and the goal
does not ask for it, and *unwanted* if it is true and the goal asks for it to be false.

The size of a formula is about its number of atoms. Reaching costs no more than one step along a role, so that the
learner does not prefer a chain that happens to be long enough for its small problems. What is
reached has no reaching in it, since nobody can read a chain of chains. Of the formulas that agree on the
whole training set only the first is kept.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator
from itertools import islice, permutations, product
from typing import NamedTuple

from ...core.lazy import lazy
from ...core.limits import Limits
from .. import settings
from .comparisons import goal_comparisons, number_comparisons
from .evaluation import FormulaEvaluator, TooManyBindings
from .formulas import Closure, Formula, Join, NamedObject, Part, Reach, Type, join
from .relations import Bits, Relation, Seen
from .rewriting import all_formulas

LARGEST_SIZE = 4
"""Concepts of this size are too many to keep, and are only yielded. Roles and reaching stop one short of it."""


class Concept(NamedTuple):
    formula: Formula
    size: int
    bits: Bits


class Role(NamedTuple):
    formula: Formula
    size: int
    relation: Relation


class Grammar:
    """The concepts and the roles of an interpretation, by their size."""

    def __init__(self, evaluator: FormulaEvaluator, share: float, limits: Limits) -> None:
        """``share`` is how much of the usual work there is time for."""
        self.evaluator, self.share, self._limits = evaluator, share, limits
        self.interpretation = interpretation = evaluator.interpretation
        atoms = sorted(interpretation.atoms, key=lambda formula: not isinstance(formula, Type | NamedObject))
        compared = [*goal_comparisons(interpretation), *number_comparisons(interpretation)]
        self.atoms: dict[Formula, Relation] = {}
        for formula in limits.checking([*atoms, *compared]):
            with contextlib.suppress(TooManyBindings):
                self.atoms[formula] = evaluator.relation(formula)
        self._seen = Seen(interpretation.objects, interpretation.objects * 0)
        self.concepts = {1: list(self._distinct_concepts(self._atomic_concepts()))}
        self.roles = {1: self._distinct_roles(self._atomic_roles(), None)}
        tried = int(settings.TRIED_ROLES * share)
        self._narrow_roles = self._distinct_roles(self._narrowed(), tried)
        self.roles[2] = self._narrow_roles + self._distinct_roles(self._chains(1), tried)
        self.roles[3] = self._distinct_roles(self._long_roles(), tried)
        for size in range(2, LARGEST_SIZE):
            self.concepts[size] = list(islice(self.concepts_of(size), settings.KEPT_CONCEPTS))

    def concepts_of(self, size: int) -> Iterable[Concept]:
        return self.concepts[size] if size in self.concepts else self._distinct_concepts(self._concepts(size))

    def _distinct_concepts(self, concepts: Iterable[Concept]) -> Iterator[Concept]:
        tried = self._limits.checking(islice(concepts, max(100, int(settings.TRIED_CONCEPTS * self.share))))
        return (concept for concept in tried if self._seen.add(concept.bits))

    def _distinct_roles(self, roles: Iterable[Role], most: int | None) -> list[Role]:
        tried = self._limits.checking(islice(roles, most))
        return [role for role in tried if len(role.relation) and self._seen.add(role.relation.keys, role.relation.bits)]

    def signed(self, concepts: Iterable[Concept]) -> Iterator[Concept]:
        """Yield each concept, and its negation."""
        for formula, size, bits in concepts:
            yield Concept(formula, size, bits)
            yield Concept(Join(1, (Part(formula, (0,), False),)), size, self.interpretation.objects & ~bits)

    def _projections(self, count: int) -> Iterator[tuple[Part, Relation, tuple[int, ...]]]:
        """Yield each atom with so many of its arguments as the free variables, and which arguments those are."""
        for formula, relation in self.atoms.items():
            for free in permutations(range(relation.arity), count):
                order = [*free, *(argument for argument in range(relation.arity) if argument not in free)]
                yield Part(formula, tuple(map(order.index, range(relation.arity)))), relation, free

    def _atomic_concepts(self) -> Iterator[Concept]:
        for part, relation, free in sorted(self._projections(1), key=lambda found: found[1].arity):
            yield Concept(join(1, part), 1, relation.projected(free).dense(self.interpretation.words))

    def _atomic_roles(self) -> Iterator[Role]:
        for part, relation, free in self._projections(2):
            yield Role(join(2, part), 1, relation.projected(free))

    def _narrowed(self) -> Iterator[Role]:
        """Yield the atomic roles with one more condition: on the same pair, or on a third argument."""
        for first, second in permutations(self.roles[1], 2):
            if ((bits := second.relation.at(first.relation.keys)) & first.relation.bits).any():
                for sign in (True, False):
                    formula = Join(2, (Part(first.formula, (0, 1)), Part(second.formula, (0, 1), sign)))
                    yield Role(formula, 2, first.relation.where(bits if sign else ~bits))
        for part, relation, free in self._projections(2):
            for third in set(range(relation.arity)).difference(free):
                keys = relation.keys_of([third])
                for concept in self.signed(self.concepts[1]):
                    formula = Join(2, (part, Part(concept.formula, (part.variables[third],))))
                    yield Role(formula, 2, relation.where(concept.bits[keys]).projected(free))

    def _chains(self, size: int) -> Iterator[Role]:
        for first, second in product(self.roles[size], self.roles[1]):
            if self._meet(first, second):
                formula = Join(2, (Part(first.formula, (0, 2)), Part(second.formula, (2, 1))))
                yield Role(formula, size + 1, first.relation.then(second.relation))

    def _meet(self, first: Role, second: Role) -> bool:
        """Whether the second role may go on from where the first one ends."""
        return bool((second.relation.graph.before(self.interpretation.objects)[first.relation.targets]).any())

    @lazy
    def edges(self) -> list[Role]:
        """The atomic roles that can be followed more than once."""
        return [role for role in self.roles[1] if self._meet(role, role)]

    def _long_roles(self) -> Iterator[Role]:
        for edge in self.edges:
            yield Role(Closure(edge.formula), 3, edge.relation.closure())
        for first in self.roles[1]:
            seconds = [second for second in self.roles[1] if self._meet(first, second)]
            for (middle, narrowed), second in product(self._ending_in_concepts(first.relation), seconds):
                parts = Part(first.formula, (0, 2)), Part(middle, (2,)), Part(second.formula, (2, 1))
                yield Role(Join(2, parts), 3, narrowed.then(second.relation))
        yield from self._chains(2)

    def _ending_in_concepts(self, role: Relation) -> Iterator[tuple[Formula, Relation]]:
        """Yield the atomic concepts that narrow the end of a role in different ways, with what is left of the role."""
        seen = Seen(role.bits, role.bits * 0)
        for concept in self.signed(self.concepts[1]):
            if seen.add(role.bits & (holds := concept.bits[role.targets])):
                yield concept.formula, role.where(holds)

    def _concepts(self, size: int) -> Iterator[Concept]:
        """Yield the concepts of a size. The likeliest to matter come first, since the list may be cut off."""
        smaller = self.concepts[size - 1] if size < LARGEST_SIZE else []
        flat = (
            own
            for own in smaller
            if not any(isinstance(inner, Reach) for inner in all_formulas([Part(own.formula, ())]))
        )
        for target, edge in product(self.signed(flat), self.edges):
            yield Concept(Reach(edge.formula, target.formula), size, edge.relation.graph.search(target.bits)[0])
        for role in (role for role in self._narrow_roles if role.size == size):
            yield Concept(
                Join(1, (Part(role.formula, (0, 1)),)), size, role.relation.graph.before(self.interpretation.objects)
            )
        for role_size, roles in ((1, self.roles[1]), (2, self._narrow_roles)):
            for inner in self.signed(self.concepts.get(size - role_size, ())):
                for role in roles:
                    formula = Join(1, (Part(role.formula, (0, 1)), Part(inner.formula, (1,))))
                    yield Concept(formula, size, role.relation.graph.before(inner.bits))
        for first, second in product(smaller, list(self.signed(self.concepts[1]))):
            formula = Join(1, (Part(first.formula, (0,)), Part(second.formula, (0,))))
            yield Concept(formula, size, first.bits & second.bits)
