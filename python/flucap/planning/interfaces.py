"""The three interfaces of the planning layer.

Inside the planner every objective is a reward, so higher is better and stopping is worth 0. A state is a number, which
the Prolog core gives it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

from ..core.terms import Atom


class Bound(Protocol):
    """An admissible heuristic."""

    def upper(self, states: list[int]) -> Sequence[float]:
        """Return, for each state, a value that no policy exceeds from it."""


Rating = Callable[[list[int]], Sequence[float]]
"""A function that is as ``Bound.upper`` is."""


class Solver(Protocol):
    """A process that raises the lower bound of a search or lowers its upper bound."""

    def step(self) -> float | None:
        """Do a little work and return how much, or None when there is no more to do.

        The unit is about half a millisecond. The scheduler adds what the Prolog core has done in the step.
        """


class Decision(NamedTuple):
    action: Atom | None
    """None stands for `done`, and for a goal."""
    value: float


DONE = Decision(None, 0.0)


class Policy(Protocol):
    def decide(self, state: Iterable[Atom], steps_left: int | None) -> Decision | None:
        """Return what to do in a ground state, or None if the policy does not cover it."""


class Acting(Protocol):
    """A policy as a user has it."""

    def action(self, state: Iterable[Atom], steps_left: int | None = None) -> Atom | None: ...


class Stepwise:
    """A solver that is written as a generator, which yields the work of each step."""

    def __init__(self, steps: Iterator[float]) -> None:
        self._steps = steps

    def step(self) -> float | None:
        return next(self._steps, None)
