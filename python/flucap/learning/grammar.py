"""The concepts and roles that features are made of, from the smallest up.

The grammar is a description logic, as in Yoon, Fern and Givan (2002):

    Atom    ::= a type | a constant | p | goal p | goal not p | unmet p | extra p | met p
    Concept ::= Atom at one place | Concept and ±Concept | some Role ±Concept | Role reaches ±Concept
    Role    ::= Atom at two places | the same with ±Concept at a third | Role and ±Role | Role then Role
              | Role then ±Concept then Role | closure of Role

The size of a formula is about its number of atoms. Reaching costs no more than one step along a role, so that the
learner does not prefer a chain that happens to be long enough for its small problems. Of those that agree on the whole
table only the first is kept.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice, permutations, product
from typing import NamedTuple

from ..core.limits import Limits
from . import settings
from .formulas import Closure, Constant, Fluent, Formula, Join, Part, Reach, Type, join
from .relations import Bits, Relation
from .universe import Universe


class Concept(NamedTuple):
    formula: Formula
    size: int
    bits: Bits


class Role(NamedTuple):
    """A formula of two variables. An atom of any arity has this form too."""

    formula: Formula
    size: int
    relation: Relation


def fingerprint(*arrays: object) -> int:
    return hash(tuple(memoryview(array).tobytes() for array in arrays))  # type: ignore[arg-type]


class Grammar:
    def __init__(self, universe: Universe, share: float, limits: Limits) -> None:
        """``share`` is how much of the usual work there is time for."""
        self.universe, self.share, self._limits = universe, share, limits
        self.atoms = list(_atoms(universe.atomic_relations()))
        self._seen = {fingerprint(universe.objects), fingerprint(universe.objects * 0)}
        self.concepts: dict[int, list[Concept]] = {1: list(self._new_concepts(self._atomic_concepts()))}
        """By their size."""
        self.roles: dict[int, list[Role]] = {1: list(self._new_roles(self._atomic_roles()))}
        self._narrow_roles = list(self._new_roles(self._narrowed(), settings.TRIED_ROLES))
        self.roles[2] = self._narrow_roles + list(self._new_roles(self._chains(1), settings.TRIED_ROLES))
        self.roles[3] = list(self._new_roles(self._long_roles(), settings.TRIED_ROLES))
        for size in (2, 3):
            self.concepts[size] = list(islice(self.new_concepts(size), settings.KEPT_CONCEPTS))

    def _new_concepts(self, concepts: Iterable[Concept]) -> Iterator[Concept]:
        for concept in self._limits.checking(islice(concepts, int(settings.TRIED_CONCEPTS * self.share))):
            if (key := fingerprint(concept.bits)) not in self._seen:
                self._seen.add(key)
                yield concept

    def _new_roles(self, roles: Iterable[Role], most: int | None = None) -> Iterator[Role]:
        for role in self._limits.checking(islice(roles, most and int(most * self.share))):
            if len(role.relation) and (key := fingerprint(role.relation.keys, role.relation.bits)) not in self._seen:
                self._seen.add(key)
                yield role

    def irreflexive_fluents(self) -> list[Formula]:
        """The fluents of two places that never have the same object at both."""
        binary = (atom for atom in self.atoms if atom.relation.arity == 2)
        return [formula for formula, _, own in binary if (own.column(0) != own.column(1)).all()]

    def _projections(self, count: int) -> Iterator[tuple[Part, Relation, tuple[int, ...]]]:
        """Each atom with so many of its places as the free variables, and these places."""
        for formula, _, relation in self.atoms:
            for places in permutations(range(relation.arity), count):
                order = [*places, *(place for place in range(relation.arity) if place not in places)]
                yield Part(formula, tuple(map(order.index, range(relation.arity)))), relation, places

    def _atomic_concepts(self) -> Iterator[Concept]:
        for part, relation, places in sorted(self._projections(1), key=lambda found: found[1].arity):
            yield Concept(join(1, part), 1, relation.projected(places).dense(self.universe.words))

    def _atomic_roles(self) -> Iterator[Role]:
        for part, relation, places in self._projections(2):
            yield Role(join(2, part), 1, relation.projected(places))

    def signed(self, concepts: Iterable[Concept]) -> Iterator[Concept]:
        """Each concept, and its negation."""
        for formula, size, bits in concepts:
            yield Concept(formula, size, bits)
            yield Concept(Join(1, (Part(formula, (0,), False),)), size, self.universe.objects & ~bits)

    def _narrowed(self) -> Iterator[Role]:
        for first, second in permutations(self.roles[1], 2):
            if ((bits := second.relation.at(first.relation.keys)) & first.relation.bits).any():
                for sign in (True, False):
                    formula = Join(2, (Part(first.formula, (0, 1)), Part(second.formula, (0, 1), sign)))
                    yield Role(formula, 2, first.relation.where(bits if sign else ~bits))
        for part, relation, places in self._projections(2):
            for place in set(range(relation.arity)).difference(places):
                keys = relation.keys_of([place])
                for concept in self.signed(self.concepts[1]):
                    formula = Join(2, (part, Part(concept.formula, (part.variables[place],))))
                    yield Role(formula, 2, relation.where(concept.bits[keys]).projected(places))

    def _chains(self, size: int) -> Iterator[Role]:
        for first, second in product(self.roles[size], self.roles[1]):
            if self._meet(first, second):
                formula = Join(2, (Part(first.formula, (0, 2)), Part(second.formula, (2, 1))))
                yield Role(formula, size + 1, first.relation.then(second.relation))

    def _meet(self, first: Role, second: Role) -> bool:
        return bool((second.relation.graph.before(self.universe.objects)[first.relation.targets]).any())

    @cached_property
    def edges(self) -> list[Role]:
        """The atomic roles that can be followed more than once."""
        return [role for role in self.roles[1] if self._meet(role, role)]

    def _long_roles(self) -> Iterator[Role]:
        for edge in self.edges:
            yield Role(Closure(edge.formula), 3, edge.relation.closure())
        for first in self.roles[1]:
            seconds = [second for second in self.roles[1] if self._meet(first, second)]
            narrowed = (
                Role(concept.formula, 2, first.relation.where(concept.bits[first.relation.targets]))
                for concept in self.signed(self.concepts[1])
            )
            for middle, second in product(_different(narrowed, first.relation), seconds):
                parts = Part(first.formula, (0, 2)), Part(middle.formula, (2,)), Part(second.formula, (2, 1))
                yield Role(Join(2, parts), 3, middle.relation.then(second.relation))
        yield from self._chains(2)

    def new_concepts(self, size: int) -> Iterator[Concept]:
        """The concepts of a size that differ from all earlier ones. The likeliest kinds come first."""
        return self._new_concepts(self._concepts(size))

    def _concepts(self, size: int) -> Iterator[Concept]:
        for target, edge in product(self.signed(self.concepts[size - 1] if size <= 3 else ()), self.edges):
            yield Concept(Reach(edge.formula, target.formula), size, edge.relation.graph.search(target.bits)[0])
        for role in self._narrow_roles if size == 2 else ():
            yield Concept(
                Join(1, (Part(role.formula, (0, 1)),)), size, role.relation.graph.before(self.universe.objects)
            )
        for own, roles in ((1, self.roles[1]), (2, self._narrow_roles)):
            for inner in self.signed(self.concepts.get(size - own, ())):
                for role in roles:
                    formula = Join(1, (Part(role.formula, (0, 1)), Part(inner.formula, (1,))))
                    yield Concept(formula, size, role.relation.graph.before(inner.bits))
        for first in self.concepts[size - 1] if size < settings.LARGEST_FEATURE else ():
            for second in self.signed(self.concepts[1]):
                formula = Join(1, (Part(first.formula, (0,)), Part(second.formula, (0,))))
                yield Concept(formula, size, first.bits & second.bits)


def _different(roles: Iterable[Role], whole: Relation) -> Iterator[Role]:
    """Those roles that are neither empty, nor the whole relation, nor the same as an earlier one."""
    seen = {fingerprint(whole.keys, whole.bits)}
    for role in roles:
        if len(role.relation) and (key := fingerprint(role.relation.keys, role.relation.bits)) not in seen:
            seen.add(key)
            yield role


def _atoms(relations: dict[Formula, Relation]) -> Iterator[Role]:
    """The atomic relations, and then how each atom of the goal compares with the state."""
    plainest_first = sorted(relations, key=lambda formula: not isinstance(formula, Type | Constant))
    yield from (Role(formula, 1, relations[formula]) for formula in plainest_first)
    for wanted, goal in relations.items():
        if not isinstance(wanted, Fluent) or wanted.in_goal is None:
            continue
        fluent, variables = Fluent(wanted.name, wanted.arity), tuple(range(wanted.arity))
        if (true := relations.get(fluent)) is None:
            continue
        in_goal, in_state, now = Part(wanted, variables), Part(fluent, variables), true.at(goal.keys)
        forms = {
            "unmet" if wanted.in_goal else "absent": (
                (in_goal, in_state._replace(is_positive=False)),
                goal.where(~now),
            ),
            "extra": ((in_state, in_goal._replace(is_positive=False)), true.where(~goal.at(true.keys))),
            "met" if wanted.in_goal else "unwanted": ((in_goal, in_state), goal.where(now)),
        }
        for word, (parts, relation) in forms.items():
            yield Role(Join(wanted.arity, parts, f"{word}_{wanted.name}"), 1, relation)
