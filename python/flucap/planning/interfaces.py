"""The two interfaces of the planner's parts. That of a policy is in policies/policy.py.

Inside the planner every objective is a reward, so higher is better and stopping is worth 0. A state is a number, which
the Prolog core gives it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol


class Bound(Protocol):
    """An admissible heuristic."""

    def upper(self, states: list[int]) -> Sequence[float]:
        """Return, for each state, a value that no policy exceeds from it."""


Rating = Callable[[list[int]], Sequence[float]]
"""A function with the arguments and the meaning of ``Bound.upper``."""

Solver = Iterator[float]
"""A generator that raises the lower bound of a search or lowers its upper bound.

A solver does a little work, yields how much that was, and ends when it has no more to do. The unit of work is about
half a millisecond. The scheduler adds the work that the Prolog core has done in the meantime.
"""
