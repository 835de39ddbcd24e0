"""The action schemas of a domain as lists of literals. general/schema_literals.pl says what is left out."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...core.lazy import lazy
from ...core.limits import Limits
from ...core.terms import Atom
from ...model.task import Task
from ...ppddl.tree import NO_NUMBER

Term = int | str
"""The number of a variable, or the name of a constant."""
EQUALS = "="


class SchemaLiteral(NamedTuple):
    is_positive: bool
    name: str
    terms: tuple[Term, ...]

    def atom(self, objects: Sequence[str] | Mapping[int, str]) -> Atom:
        """Return the ground atom, given an object for each variable."""
        return (self.name, *(objects[term] if isinstance(term, int) else term for term in self.terms))

    def with_terms(self, terms: Sequence[Term] | Mapping[int, Term]) -> SchemaLiteral:
        return self._replace(terms=tuple(terms[term] if isinstance(term, int) else term for term in self.terms))

    @property
    def variables(self) -> set[int]:
        return {term for term in self.terms if isinstance(term, int)}

    @property
    def negation(self) -> SchemaLiteral:
        return self._replace(is_positive=not self.is_positive)


class SchemaEffect(NamedTuple):
    literal: SchemaLiteral
    conditions: tuple[SchemaLiteral, ...]


class Movement(NamedTuple):
    """A schema replaces one argument of an atom that it requires, as `drive` turns at(Van, From) into at(Van, To).

    That atom is a *position*. The argument is its *place*, and its other arguments are the *mover*.
    """

    schema: ActionSchema
    origin: SchemaLiteral
    argument: int
    """Which argument of the origin is the place."""
    start: int
    end: int
    """The parameters for the place before and after."""

    @property
    def position(self) -> tuple[str, int, int]:
        """The predicate with its arity, and the argument that changes."""
        return self.origin.name, len(self.origin.terms), self.argument

    @property
    def mover(self) -> tuple[Term, ...]:
        return self.origin.terms[: self.argument] + self.origin.terms[self.argument + 1 :]

    @property
    def destination(self) -> SchemaLiteral:
        return self.origin._replace(terms=(*self.mover[: self.argument], self.end, *self.mover[self.argument :]))

    @property
    def is_plain(self) -> bool:
        """Whether the schema changes nothing but atoms about the two places and the mover."""
        own = {self.start, self.end, *self.mover}
        return all(own.issuperset(effect.literal.variables) for effect in self.schema.effects)

    @property
    def edge(self) -> list[SchemaLiteral]:
        """The preconditions that are about the two places, directly or through parameters other than the mover."""
        others = [own for own in self.schema.preconditions if own.name != self.origin.name]
        linked = {self.start, self.end}
        for _ in others:
            linked |= {n for own in others if own.variables & linked for n in own.variables}.difference(self.mover)
        return [own for own in others if own.variables & linked]


@dataclass(frozen=True)
class ActionSchema:
    name: str
    types: tuple[str | None, ...]
    """The type of each parameter, or None if it has no single type below `object`."""
    preconditions: tuple[SchemaLiteral, ...]
    effects: tuple[SchemaEffect, ...]

    @property
    def key(self) -> tuple[str, int]:
        return self.name, len(self.types)

    @lazy
    def movements(self) -> list[Movement]:
        changes = {effect.literal for effect in self.effects if not effect.conditions}
        found = (own for origin in self.preconditions if origin.is_positive for own in self._movements_from(origin))
        return [own for own in found if {own.origin.negation, own.destination} <= changes]

    def _movements_from(self, origin: SchemaLiteral) -> Iterator[Movement]:
        for argument, start in enumerate(origin.terms):
            if isinstance(start, int) and origin.terms.count(start) == 1:
                ends = (end for end in range(len(self.types)) if end not in origin.terms)
                yield from (Movement(self, origin, argument, start, end) for end in ends)


def possible_effects(schemas: Iterable[ActionSchema]) -> set[tuple[bool, str]]:
    """Return each predicate that some schema adds, after True, and each that some schema deletes, after False."""
    return {effect.literal[:2] for schema in schemas for effect in schema.effects}


def reversible_schemas(schemas: Collection[ActionSchema]) -> list[str]:
    """Return the schemas each of whose effects some schema can undo, as far as the predicates show."""
    possible = possible_effects(schemas)
    return [own.name for own in schemas if all(effect.literal.negation[:2] in possible for effect in own.effects)]


def schemas_of(task: Task, limits: Limits) -> dict[tuple[str, int], ActionSchema]:
    """Return the schemas of a task, without their literals about numbers."""
    schemas = []
    for name, types, preconditions, effects in task.compiled(limits).call("learning", "schemas", limits=limits):
        kinds = tuple(own[0] if len(own) == 1 and own[0] not in ("object", NO_NUMBER) else None for own in types)
        changes = (
            SchemaEffect(literal, _literals(conditions, task.numeric))
            for written, conditions in effects
            for literal in _literals([written], task.numeric)
        )
        schemas.append(ActionSchema(name, kinds, _literals(preconditions, task.numeric), tuple(changes)))
    return {schema.key: schema for schema in schemas}


def _literals(written: list[Any], numeric: Collection[str]) -> tuple[SchemaLiteral, ...]:
    """The translation names its tables of arithmetic with spaces, which no name of PPDDL has."""
    literals = (SchemaLiteral(truth, name, tuple(terms)) for truth, name, terms in written)
    return tuple(own for own in literals if own.name not in numeric and " " not in own.name)
