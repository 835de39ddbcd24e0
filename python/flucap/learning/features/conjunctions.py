"""Formulas for conjunctions of a schema's literals, and for the map on which an action moves something."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import count, takewhile
from typing import NamedTuple

from ..examples.schemas import EQUALS, Movement, SchemaLiteral, Term
from .formulas import Equality, Fluent, Formula, Join, NamedObject, Part, Type, Union, unbound_variables


class Said(NamedTuple):
    """A formula or its negation, said of variables and constants. In a Part there are only variables."""

    formula: Formula
    terms: tuple[Term, ...]
    is_positive: bool = True


def said(literal: SchemaLiteral) -> Said:
    formula = Equality() if literal.name == EQUALS else Fluent(literal.name, len(literal.terms))
    return Said(formula, literal.terms, literal.is_positive)


def typings(types: Iterable[tuple[Term, str | None]]) -> list[Said]:
    return [Said(Type(kind), (term,)) for term, kind in types if kind and isinstance(term, int)]


def conjunction(head: Sequence[Term], body: Iterable[Said], name: str | None = None) -> Join:
    """Return the formula that holds of the head where the body does. Variables outside the head are existential."""
    numbers, fresh, parts = dict[Term, int](), count(len(head)), list[Part]()

    def number(term: Term, new: int | None = None) -> int:
        if term not in numbers:
            numbers[term] = next(fresh) if new is None else new
            parts.extend([Part(NamedObject(term), (numbers[term],))] if isinstance(term, str) else [])
        return numbers[term]

    for place, term in enumerate(head):
        if (first := number(term, place)) != place:
            parts.append(Part(Equality(), (first, place)))
    for formula, terms, is_positive in dict.fromkeys(body):
        parts.append(Part(formula, tuple(map(number, terms)), is_positive))
    loose = sorted(unbound_variables(Join(len(head), tuple(parts))))
    return Join(len(head), (*parts, *(Part(Type("object"), (variable,)) for variable in loose)), name)


def edge_of(movements: Sequence[Movement]) -> Formula:
    """Return the formula that says of two places and a mover that one of the movements leads from one to the other."""
    edges, name = [], "can_" + common_name([own.schema.name for own in movements])
    for own in movements:
        head, literals = (own.start, own.end, *own.mover), own.edge
        variables = set(head).union(*(literal.variables for literal in literals))
        types = typings((n, kind) for n, kind in enumerate(own.schema.types) if n in variables)
        edges.append(conjunction(head, [*map(said, literals), *types], name))
    return edges[0] if len(edges) == 1 else Union(tuple(edges), name)


def common_name(names: Sequence[str]) -> str:
    """Return `move` for move_up and move_down, and `walk_or_ride` for walk and ride."""
    groups = defaultdict(list)
    for words in (name.replace("-", "_").split("_") for name in names):
        groups[words[0]].append(words)
    columns = (takewhile(lambda column: len(set(column)) == 1, zip(*group, strict=False)) for group in groups.values())
    return "_or_".join("_".join(column[0] for column in own) for own in columns)
