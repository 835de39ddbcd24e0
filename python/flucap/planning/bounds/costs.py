"""Bounds on the value from bounds on the cost of the goal: h-max and LM-cut.

Each gives a cost c such that a policy which reaches the goal with probability p pays at least p·c. It also pays
p·cost - credit for the schemas that the goal order counts, and beside that p·c for the others. With potentials, the
costs are those that potentials.py leaves. With a discount only the number of steps to the goal is used.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from ...model.task import Task
from ..graph import ULP
from ..kernels.arrays import Floats
from .landmarks import LmCut
from .operators import most_paid
from .potentials import Potentials
from .relaxation import COSTS, STEPS, UNCOUNTED, Relaxation

Row = Sequence[Any]
"""A closed state: the goal order's cost and credit, and then its facts."""

WORK = 40_000
"""The steps of a kernel that take about as long as an expansion."""


class Bound(Protocol):
    def value(self, row: Row) -> float:
        """No policy gets more from the state."""


class CostBound:
    """``cost`` takes the facts of a state, and whether to leave out what the goal order counts."""

    def __init__(
        self, task: Task, cost: Callable[[Row, bool], float], terms: int, potentials: Potentials | None
    ) -> None:
        self._reward, self._cost, self._potentials = task.goal_reward, cost, potentials
        self._shrink = 1 - 8 * ULP * (terms + 1)

    def value(self, row: Row) -> float:
        cost, credit, *facts = row
        reward, potentials = self._reward, self._potentials
        if potentials:
            value = max(0.0, reward - self._shrink * (self._cost(facts, False) + potentials.at_goal))
            return value + potentials.of(facts)
        value = max(0.0, reward - self._shrink * self._cost(facts, False))
        if cost and value:
            value = min(value, max(0.0, reward - cost - self._shrink * self._cost(facts, True)) + credit)
        return value


def hmax_bound(task: Task, relaxation: Relaxation, potentials: Potentials | None) -> Bound:
    def cost(facts: Row, is_partial: bool) -> float:
        task.effort += len(relaxation.owners) / WORK
        return relaxation.hmax(facts, UNCOUNTED if is_partial else COSTS)

    return CostBound(task, cost, relaxation.instances.nodes, potentials)


def operator_costs(relaxation: Relaxation, potentials: Potentials | None) -> Floats:
    operators = relaxation.instances.operators
    return potentials.costs if potentials else np.maximum(0.0, [-most_paid(o.effects) for o in operators])


def lmcut_bound(task: Task, cuts: LmCut, costs: Floats, potentials: Potentials | None) -> Bound:
    frames = {False: cuts.under(costs), True: cuts.under(costs * cuts.is_uncounted)}

    def cost(facts: Row, is_partial: bool) -> float:
        found, steps = cuts.cost(frames[is_partial], facts)
        task.effort += steps / WORK
        return found

    return CostBound(task, cost, len(costs), potentials)


class StepsBound:
    """With a discount: until the goal can be reached, a step pays no more than any step can."""

    def __init__(self, task: Task, relaxation: Relaxation, potentials: Potentials | None) -> None:
        self._task, self._relaxation, self._potentials = task, relaxation, potentials

    def value(self, row: Row) -> float:
        task, facts = self._task, row[2:]
        task.effort += len(self._relaxation.owners) / WORK
        steps, discount = self._relaxation.hmax(facts, STEPS), task.criterion.discount
        weight = 0.0 if steps == math.inf else float(discount**steps)
        value = task.most_paid / (1 - discount) * (1 - weight) + task.ceiling * weight
        value *= 1 + 8 * ULP / (1 - discount)
        return min(value, self._potentials.of(facts) + task.goal_reward * weight) if self._potentials else value
