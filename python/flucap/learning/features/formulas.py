"""The formulas that features are made of. A formula has free variables 0, 1, ..., as many as its arity."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Fluent:
    name: str
    arity: int
    in_goal: bool | None = None
    """None for a fluent of the state. Otherwise it is an atom of the goal, which wants it true or false."""


@dataclass(frozen=True)
class Type:
    name: str


@dataclass(frozen=True)
class NamedObject:
    name: str


@dataclass(frozen=True)
class Equality:
    pass


@dataclass(frozen=True)
class Less:
    """Variable 0 is a smaller number than variable 1."""


@dataclass(frozen=True)
class AtMost:
    """Variable 0 is a number that does not exceed the limit."""

    limit: str


class Part(NamedTuple):
    """A formula or its negation, said of some variables."""

    formula: Formula
    variables: tuple[int, ...]
    is_positive: bool = True


@dataclass(frozen=True)
class Join:
    """A conjunction. Its variables from ``arity`` on are existential."""

    arity: int
    parts: tuple[Part, ...]
    name: str | None = None
    """What to call it, if it has to be defined in the policy."""
    is_an_atom: bool = False
    """Whether it compares one fluent with the goal or with a number, and so counts as a single atom."""


@dataclass(frozen=True)
class Reach:
    """Variable 0 is a target, or edges lead from it to one.

    If the target has further variables, so has this formula. The edge may then have them too, after its two ends.
    """

    edge: Formula
    target: Formula
    name: str | None = None


@dataclass(frozen=True)
class Closure:
    """One edge or more lead from variable 0 to variable 1."""

    edge: Formula


@dataclass(frozen=True)
class PathStep:
    """The edge from variable 0 to variable 1 begins a shortest path to a target.

    The further variables of the target follow from variable 2 on, and the edge may have them too. ``through`` is what
    the inner places must be.
    """

    edge: Formula
    target: Formula
    through: Formula | None = None


@dataclass(frozen=True)
class Union:
    """One of several formulas of the same arity."""

    members: tuple[Formula, ...]
    name: str | None = None


@dataclass(frozen=True)
class Alias:
    """The same formula under a name of its own."""

    formula: Formula


@dataclass(frozen=True)
class CountComparison:
    """Fewer objects satisfy one formula than the other."""

    few: Formula
    many: Formula


Atomic = Fluent | Type | NamedObject | Equality | Less | AtMost
Formula = Atomic | Join | Reach | Closure | PathStep | Union | Alias | CountComparison


class PlainRule(NamedTuple):
    """A rule apart from any training set. Its parts are said of the parameters of the schema."""

    schema: tuple[str, int]
    parts: tuple[Part, ...]


PlainRules = tuple[PlainRule, ...]


def arity(formula: Formula) -> int:
    match formula:
        case Fluent() | Join():
            return formula.arity
        case PathStep():
            return 1 + arity(formula.target)
        case Reach():
            return arity(formula.target)
        case Alias():
            return arity(formula.formula)
        case Union():
            return arity(formula.members[0])
    return {CountComparison: 0, Equality: 2, Less: 2, Closure: 2}.get(type(formula), 1)


def inner_formulas(formula: Formula) -> list[Formula]:
    """Return the formulas that another is directly made of."""
    if isinstance(formula, Join):
        return [part.formula for part in formula.parts]
    if isinstance(formula, Union):
        return list(formula.members)
    return [own for own in vars(formula).values() if isinstance(own, Formula)]


def size_of(formula: Formula) -> int:
    """Return about the number of atoms of a formula. An atom that is compared with the goal counts once."""
    if isinstance(formula, Atomic) or (isinstance(formula, Join) and formula.is_an_atom):
        return 1
    if isinstance(formula, Reach | PathStep):  # a map counts once too
        return 1 + sum(map(size_of, inner_formulas(formula)[1:]))
    return sum(map(size_of, inner_formulas(formula))) + isinstance(formula, Closure | CountComparison)


def unbound_variables(formula: Join) -> set[int]:
    """Return the existential variables that only denials and comparisons mention.

    A state (P, N) would take such a variable as local to its negative, which means something else.
    """
    mentioned = {variable for part in formula.parts for variable in part.variables if variable >= formula.arity}
    return {variable for variable in mentioned if not _binds(formula, variable)}


def _binds(formula: Join, variable: int) -> bool:
    fluents = (
        own for own in formula.parts if own.is_positive and not isinstance(own.formula, Less | AtMost | Equality)
    )
    return any(
        variable in variables and (not isinstance(inner, Join) or _binds(inner, variables.index(variable)))
        for inner, variables, _ in fluents
    )


def join(arity: int, *parts: Part, name: str | None = None) -> Formula:
    """Return a conjunction, or its only part if that says the same."""
    if len(parts) == 1 and parts[0].is_positive and parts[0].variables == tuple(range(arity)):
        return parts[0].formula
    return Join(arity, parts, name)
