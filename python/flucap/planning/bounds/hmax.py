"""The bound of h-max over instances, for a task in which no action pays.

A policy that reaches the goal with probability p pays at least p times h-max. It also pays p·cost - credit for the
schemas that the goal order counts, and beside that p times h-max for the others. With a discount, the goal is at least
h-max steps away.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...model.task import Task
from .relaxation import COSTS, STEPS, UNCOUNTED, Relaxation


def hmax_value(task: Task, relaxation: Relaxation, row: Sequence[float]) -> float:
    """``row`` is the goal order's cost and credit, and then the facts. It is empty in a dead end."""
    if not row:
        return 0.0
    cost, credit, *facts = row
    state: list[int] = facts  # type: ignore[assignment]
    reward, discount = task.goal_reward, task.criterion.discount
    whole = relaxation.hmax(state, STEPS if discount < 1 else COSTS)
    if whole == math.inf:
        return 0.0
    if discount < 1:
        return float(reward * discount**whole)
    rest = relaxation.hmax(state, UNCOUNTED) if cost else whole
    return min(max(0.0, reward - whole), max(0.0, reward - cost - rest) + credit)
