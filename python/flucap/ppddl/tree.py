"""The syntax tree of a checked PPDDL task. A term is a name, or a variable if it starts with ``?``."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from ..core.errors import Position

Typed = tuple[tuple[str, tuple[str, ...]], ...]
"""Names or variables, each with the types of which it has one."""


@dataclass(frozen=True, slots=True)
class Atom:
    """As a condition it holds; as an effect it is added. The predicate ``=`` is equality."""

    predicate: str
    terms: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Not:
    part: Formula


@dataclass(frozen=True, slots=True)
class Junction:
    kind: str  # and, or
    parts: tuple[Formula, ...]


@dataclass(frozen=True, slots=True)
class Quantified:
    kind: str  # exists, forall
    variables: Typed
    body: Formula
    position: Position


@dataclass(frozen=True, slots=True)
class When:
    condition: Formula
    effect: Formula
    position: Position


@dataclass(frozen=True, slots=True)
class Call:
    """The value of a function that never changes."""

    function: str
    terms: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Arithmetic:
    operator: str  # + - * /
    left: Amount
    right: Amount


Amount = Fraction | Call | Arithmetic


@dataclass(frozen=True, slots=True)
class Probabilistic:
    branches: tuple[tuple[Amount, Formula], ...]
    position: Position


@dataclass(frozen=True, slots=True)
class Reward:
    amount: Amount
    position: Position


@dataclass(frozen=True, slots=True)
class Cost:
    amount: Amount
    position: Position


Formula = Atom | Not | Junction | Quantified | When | Probabilistic | Reward | Cost


@dataclass(frozen=True)
class Action:
    name: str
    parameters: Typed
    precondition: Formula
    effect: Formula


@dataclass(frozen=True)
class Axiom:
    """One rule of a derived predicate."""

    predicate: str
    parameters: Typed
    body: Formula
    position: Position


@dataclass(frozen=True)
class Task:
    """A domain with one of its problems."""

    domain: str
    problem: str
    types: Typed
    objects: Typed
    actions: tuple[Action, ...]
    facts: tuple[Atom, ...]
    chances: tuple[Formula, ...]
    goal: Formula | None
    goal_reward: Fraction
    objective: str
    axioms: tuple[Axiom, ...]
    functions: tuple[tuple[str, int], ...]
    """Those that some effect reads, with their numbers of arguments."""
    values: tuple[tuple[Call, Fraction], ...]
