"""Changing formulas: replacing one by another, leaving a piece out, and tidying what is left."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Sequence

from .formulas import (
    Alias,
    Atomic,
    Fluent,
    Formula,
    Join,
    Part,
    PathStep,
    PlainRule,
    Reach,
    Type,
    Union,
    arity,
    inner_formulas,
    join,
    unbound_variables,
)


def all_formulas(parts: Iterable[Part]) -> list[Formula]:
    """Return the formulas of some parts and all those inside them, each once and before its own inner formulas."""
    found, pending = dict[Formula, None](), [part.formula for part in parts]
    for formula in pending:
        if formula not in found:
            found[formula] = None
            pending += inner_formulas(formula) if not is_atomic(formula) else []
    return list(found)


def is_atomic(formula: Formula) -> bool:
    return isinstance(formula, Atomic) or (isinstance(formula, Join) and formula.is_an_atom)


def _mapped(formula: Formula, change: Callable[[Formula], Formula]) -> Formula:
    """Return a formula in which each inner formula is changed."""
    if is_atomic(formula):
        return formula
    if isinstance(formula, Join):
        return dataclasses.replace(
            formula, parts=tuple(own._replace(formula=change(own.formula)) for own in formula.parts)
        )
    if isinstance(formula, Union):
        return dataclasses.replace(formula, members=tuple(map(change, formula.members)))
    inner = {key: change(own) for key, own in vars(formula).items() if isinstance(own, Formula)}
    return dataclasses.replace(formula, **inner)  # type: ignore[arg-type]


def replaced(formula: Formula, old: Formula, new: Formula) -> Formula:
    return new if formula == old else _mapped(formula, lambda inner: replaced(inner, old, new))


def _without_types(formula: Formula) -> Formula:
    """Return a formula without those types whose variables a fluent binds too. The edges of a map keep theirs."""
    if isinstance(formula, Reach | PathStep):
        return dataclasses.replace(formula, target=_without_types(formula.target))
    formula = _mapped(formula, _without_types)
    if not isinstance(formula, Join):
        return formula
    parts = tuple(part for part in formula.parts if not (part.is_positive and isinstance(part.formula, Type)))
    shorter = dataclasses.replace(formula, parts=parts)
    return formula if unbound_variables(shorter) else shorter


def untyped(rule: PlainRule) -> PlainRule:
    size = rule.schema[1]
    return rule._replace(parts=tidied([Part(_without_types(Join(size, rule.parts)), tuple(range(size)))], size))


def shorter_forms(formula: Formula) -> Iterator[Formula]:
    """Yield the formulas of the same arity that lack one piece of a formula.

    A chain or a path is never cut down to one link, which might be just long enough for the problems at hand.
    """
    size = arity(formula)
    match formula:
        case Join(_, parts, name, False):
            for left_out in range(len(parts)):
                if not unbound_variables(shorter := Join(size, parts[:left_out] + parts[left_out + 1 :], name)):
                    yield shorter
        case Union(members, name):
            for left_out in range(len(members)):
                rest = members[:left_out] + members[left_out + 1 :]
                yield Union(rest, name) if len(rest) > 1 else rest[0]
        case Reach():
            yield Join(size, ())
        case Alias(same):
            yield same
        case PathStep(edge, target, through):
            yield from [Join(size, (Part(target, tuple(range(1, size))),))] if not has_distances(formula) else []
            yield from [PathStep(edge, target)] if through else []


def has_distances(formula: Formula) -> bool:
    """Whether a formula is a step on a path whose edges depend on where they begin, so that it can be long."""
    if not isinstance(formula, PathStep):
        return False
    edges = formula.edge.members if isinstance(formula.edge, Union) else [formula.edge]
    return any(
        not isinstance(edge, Join)
        or any(0 in own.variables and isinstance(own.formula, Fluent | Join) for own in edge.parts)
        for edge in edges
    )


def tidied(parts: Iterable[Part], size: int) -> tuple[Part, ...]:
    """Return a conjunction over ``size`` variables as parts that share no existential variable.

    Conjunctions inside conjunctions are flattened, and a path loses the further variables that it does not use.
    """
    groups: list[list[Part]] = []
    for part in _flattened(Join(size, tuple(parts))):
        own = {variable for variable in part.variables if variable >= size}
        linked = [group for group in groups if any(own.intersection(other.variables) for other in group)]
        groups = [group for group in groups if group not in linked]
        groups.append([*(other for group in linked for other in group), part])
    return tuple(_closed(group, size) for group in groups)


def _closed(parts: list[Part], size: int) -> Part:
    """Return some parts as one, which has their variables from ``size`` on as its own existential variables."""
    variables = list(dict.fromkeys(variable for part in parts for variable in part.variables))
    free = sorted(variable for variable in variables if variable < size)
    if len(free) == len(variables):
        return parts[0]
    order = [*free, *(variable for variable in variables if variable >= size)]
    return Part(Join(len(free), _renumbered(parts, order)), tuple(free))


def _renumbered(parts: Iterable[Part], order: Sequence[int]) -> tuple[Part, ...]:
    return tuple(part._replace(variables=tuple(map(order.index, part.variables))) for part in parts)


def _flattened(formula: Join) -> list[Part]:
    """Return the tidy parts of a conjunction, with those of each positive conjunction in it spelled out."""
    fresh = 1 + max([formula.arity - 1, *(variable for part in formula.parts for variable in part.variables)])
    found: list[Part] = []
    for part in map(_tidy_part, formula.parts):
        inner = part.formula
        if not isinstance(inner, Join) or inner.is_an_atom or not part.is_positive:
            found.append(part)
            continue
        numbers = dict(enumerate(part.variables))
        for own in inner.parts:
            for variable in (variable for variable in own.variables if variable not in numbers):
                numbers[variable], fresh = fresh, fresh + 1
            found.append(own._replace(variables=tuple(numbers[variable] for variable in own.variables)))
    loose = sorted(unbound_variables(Join(formula.arity, tuple(found))))
    return [*dict.fromkeys(found), *(Part(Type("object"), (variable,)) for variable in loose)]


def _tidy_part(part: Part) -> Part:
    formula = _tidy(part.formula)
    if isinstance(formula, Join) and len(formula.parts) == 1 and not formula.is_an_atom:
        (only,) = formula.parts
        if all(variable < formula.arity for variable in only.variables):
            variables = tuple(part.variables[variable] for variable in only.variables)
            return Part(only.formula, variables, only.is_positive == part.is_positive)
    if isinstance(formula, Reach | PathStep) and arity(formula.edge) == 2 and (target := _narrowed(formula.target, 1)):
        ends = 1 + isinstance(formula, PathStep)
        return Part(dataclasses.replace(formula, target=target), part.variables[:ends], part.is_positive)
    if isinstance(formula, Union) and (narrow := _narrowed(formula, 2)):
        return Part(narrow, part.variables[:2], part.is_positive)
    return part._replace(formula=formula)


def _tidy(formula: Formula) -> Formula:
    if isinstance(formula, Join) and not formula.is_an_atom:
        parts = _flattened(formula)
        order = dict.fromkeys([*range(formula.arity), *(variable for part in parts for variable in part.variables)])
        return join(formula.arity, *_renumbered(parts, list(order)), name=formula.name)
    formula = _mapped(formula, _tidy)
    if isinstance(formula, Reach | PathStep):
        return dataclasses.replace(formula, edge=_narrowed(formula.edge, 2) or formula.edge)
    return formula


def _narrowed(formula: Formula, size: int) -> Formula | None:
    """Return a formula with only its first variables, if it has more and says nothing of the others."""
    if isinstance(formula, Union):
        members = [narrow for member in formula.members if (narrow := _narrowed(member, size))]
        return Union(tuple(members), formula.name) if len(members) == len(formula.members) else None
    if not isinstance(formula, Join) or formula.arity <= size:
        return None
    variables = dict.fromkeys([*range(size), *(variable for part in formula.parts for variable in part.variables)])
    if any(size <= variable < formula.arity for variable in variables):
        return None
    return join(size, *_renumbered(formula.parts, list(variables)), name=formula.name)
