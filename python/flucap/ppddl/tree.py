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
class Probabilistic:
    branches: tuple[tuple[Fraction, Formula], ...]


@dataclass(frozen=True, slots=True)
class Reward:
    amount: Fraction


Formula = Atom | Not | Junction | Quantified | When | Probabilistic | Reward


@dataclass(frozen=True)
class Action:
    name: str
    parameters: Typed
    precondition: Formula
    effect: Formula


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
