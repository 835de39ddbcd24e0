"""Bounds on the value from bounds on the cost of the goal: h-max and LM-cut.

Each gives a cost c such that a policy which reaches the goal with probability p pays at least p·c. It also pays
p·cost - credit for the schemas that the goal order counts, and beside that p·c for the others. Where actions pay, their
costs are those that potentials.py leaves. With a discount only the number of steps to the goal is used.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from ...core.kernels import Frame
from ...model.task import Task
from ..graph import ULP
from ..kernels.arrays import Floats, starts
from ..kernels.landmarks import Cutting, lmcut
from .operators import most_change, most_paid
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
        value = max(0.0, self._reward - self._shrink * self._cost(facts, False))
        if cost and value:
            value = min(value, max(0.0, self._reward - cost - self._shrink * self._cost(facts, True)) + credit)
        return value + self._potentials.of(facts) if self._potentials else value


def hmax_bound(task: Task, relaxation: Relaxation, potentials: Potentials | None) -> Bound:
    def cost(facts: Row, is_partial: bool) -> float:
        task.effort += len(relaxation.owners) / WORK
        return relaxation.hmax(facts, UNCOUNTED if is_partial else COSTS)

    return CostBound(task, cost, relaxation.instances.nodes, potentials)


def lmcut_bound(task: Task, relaxation: Relaxation, potentials: Potentials | None) -> Bound | None:
    """None if nothing costs anything."""
    operators = relaxation.instances.operators
    costs = potentials.costs if potentials else np.maximum(0.0, [-most_paid(o.effects) for o in operators])
    if not relaxation.goal or not costs.any():
        return None
    whole, goals = _cutting(relaxation, costs), len(relaxation.goal)
    frames = {False: Frame(whole), True: Frame(whole._replace(costs=costs * relaxation.is_uncounted[:-1]))}

    def cost(facts: Row, is_partial: bool) -> float:
        whole.state[: len(facts)], whole.work[0] = facts, 0
        found = lmcut(frames[is_partial], len(facts), goals)
        task.effort += (int(whole.work[0]) + len(costs)) / WORK
        return found

    return CostBound(task, cost, len(operators), potentials)


def _cutting(relaxation: Relaxation, costs: Floats) -> Cutting:
    shared, nodes, count = relaxation.arrays, relaxation.instances.nodes, len(costs)
    by_node, by_operator = [
        np.argsort(keys, kind="stable").astype(np.int32) for keys in (shared.gives, shared.operators)
    ]
    room = 4 * (nodes + len(shared.gives))
    return Cutting(
        **{name: getattr(shared, name) for name in Cutting._fields[:13]},
        goal=np.array(relaxation.goal, dtype=np.int32),
        givers_at=starts(shared.gives[by_node], nodes),
        givers=by_node,
        own_at=starts(shared.operators[by_operator], count),
        own=by_operator,
        odds=relaxation.odds * relaxation.changes,
        changes=np.array([most_change(operator.effects) for operator in relaxation.instances.operators]),
        costs=costs,
        left=np.zeros(count),
        shares=np.zeros(count),
        dearest=np.zeros(len(shared.missing), np.int32),
        keys=np.zeros(room),
        pending=np.zeros(room, np.int32),
        zone=np.zeros(nodes, np.int32),
        cut=np.zeros(count, np.int32),
        work=np.zeros(1, np.int32),
    )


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
