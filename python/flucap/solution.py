"""What ``solve`` returns."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from .files import FilePath
from .policy import TablePolicy
from .problem import Problem
from .terms import Atom


class Progress(NamedTuple):
    """The proven bounds at some moment. None stands for no bound."""

    seconds: float
    lower: float | None
    upper: float | None
    expanded: int


@dataclass(frozen=True, eq=False)
class Solution:
    """A policy, its exact value, and proven bounds on the optimum."""

    status: str
    """``optimal`` if the bounds are within ε of each other, else ``bounded``."""
    value: float
    lower: float | None
    upper: float | None
    objective: str
    discount: float
    expanded: int
    generated: int
    seconds: float
    stopped: str | None
    """Why the search ended early: ``time``, ``memory`` or ``interrupt``."""
    heuristic_seconds: float
    """The time before the search began."""
    heuristic_iterations: int | None
    """How many iterations the ``fovi`` heuristic finished."""
    history: tuple[Progress, ...] = field(repr=False)
    _policy: TablePolicy = field(repr=False)
    _measures: dict[str, float] = field(repr=False, default_factory=dict)

    @property
    def problem(self) -> Problem:
        return self._policy.task.problem

    def action(self, state: Iterable[Atom]) -> Atom | None:
        """What to do in a ground state, given as the set of its true atoms. None is `done`."""
        return self._policy.decide(state)[0]

    def value_of(self, state: Iterable[Atom]) -> float:
        """The expected value of following the policy from a ground state."""
        return self._policy.task.criterion.shown(self._policy.decide(state)[1])

    def save(self, path: FilePath) -> None:
        """Write a self-contained file that ``flucap.load_policy`` opens."""
        from .storage import save

        save(self, path)

    def as_dict(self) -> dict[str, Any]:
        """What ``flucap solve --json`` prints."""
        return {part.name: getattr(self, part.name) for part in fields(self) if part.repr}
