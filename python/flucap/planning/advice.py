"""A user's heuristic. It is a bound only on the user's word, and otherwise leads a search beside the proof."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..core.errors import InputError
from ..core.limits import Limits
from ..model.task import Task
from .folao import Estimate
from .heuristics import Heuristic, automatic

_ROUNDING = 1e-11
_HIGHEST = 1e9
"""What stands for an infinite reward in a heuristic that is no bound."""


class Advice(NamedTuple):
    rater: Callable[[Task], Callable[[int], object]]
    """For a task, the user's value of each closed state."""
    objective: str
    is_admissible: bool

    def heuristic(self, task: Task, limits: Limits) -> Heuristic:
        """States are not reduced, so that the function meets those of a Space."""
        estimate = self._estimate(task, limits)
        if self.is_admissible:
            return Heuristic(estimate, is_vouched=True)
        own = automatic(task, limits, may_reduce=False)
        own.advice = estimate
        return own

    def _estimate(self, task: Task, limits: Limits) -> Estimate:
        rate, known = self.rater(task), dict[int, float]()

        def estimate(states: list[int]) -> Sequence[float]:
            new = [state for state in states if state not in known]
            known.update(dict.fromkeys(task.call("search", "goals", "closed", new), task.goal_reward))
            for state in new:
                limits.check()
                if state not in known:
                    known[state] = self._inner(task, rate(state))
            return [known[state] for state in states]

        return estimate

    def _inner(self, task: Task, value: object) -> float:
        if not isinstance(value, numbers.Real) or value != value:
            raise InputError(f"the heuristic must return a number, not {value!r}")
        try:
            inner = max(0.0, task.criterion.in_units(float(value)))
        except OverflowError:
            raise InputError("the heuristic's value is too large for a float") from None
        if not self.is_admissible:
            return min(inner, task.ceiling if math.isfinite(task.ceiling) else _HIGHEST)
        if math.isinf(min(inner, task.ceiling)):
            raise InputError("an admissible heuristic must be finite where rewards have no known bound")
        return min(task.ceiling, inner * (1 + _ROUNDING))
