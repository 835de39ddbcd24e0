"""What is optimized."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..core.errors import InputError
from ..core.options import require_choice, require_positive
from .problem import Problem

OBJECTIVES = ("reward", "probability", "steps")


@dataclass(frozen=True)
class Criterion:
    """What is optimized. Inside the planner every objective is a reward that is maximized."""

    objective: str
    discount: float
    dead_end_cost: float

    @classmethod
    def of(cls, problem: Problem, objective: str | None, discount: float | None, dead_end_cost: float) -> Criterion:
        if not isinstance(problem, Problem):
            raise InputError(f"expected a problem from flucap.load, not {problem!r}")
        objective = problem.objective if objective is None else objective
        discount = problem.discount if discount is None else discount
        require_choice("the objective", objective, OBJECTIVES)
        require_positive("the discount", discount)
        require_positive("the dead-end cost", dead_end_cost)
        if discount > 1:
            raise InputError(f"the discount must be at most 1, not {discount}")
        return cls(objective, float(discount), float(dead_end_cost))

    def shown(self, value: float) -> float:
        """An inner value in the objective's own unit."""
        return self.dead_end_cost - value if self.objective == "steps" else value

    def shown_bounds(self, lower: float, upper: float) -> tuple[float | None, float | None]:
        ends = sorted([self.shown(lower), self.shown(upper)])
        low, high = (end if math.isfinite(end) else None for end in ends)
        return low, high
