"""The reduction of spent.pl, with its fixed point run over integers. The core drops what this finds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...core.limits import Limits
from ...model.task import Task
from .operators import Instances, Operator
from .relaxation import Relaxation


class Reduction:
    """Fact F + f stands for: something may still read fact f."""

    def __init__(self, task: Task, facts: int) -> None:
        self._facts = facts
        operators = [
            Operator(0, 0, [2 * f for f in needs], [2 * f for f in reached] + [2 * (facts + f) for f in kept])
            for needs, reached, kept in task.call("spent", "rules")
        ]
        self._relaxation = Relaxation(Instances(2 * facts, [], [], operators, {}))

    def __call__(self, task: Task, expansions: Sequence[Any], limits: Limits) -> None:
        """Put the ids of the reduced states in the place of the pending ones."""
        rows = []
        for pending, *facts in task.call("spent", "pending", limits=limits):
            limits.check()
            rows.append([pending, *self._relaxation.unreached(facts, self._facts)])
        if rows:
            ids = dict(zip([row[0] for row in rows], task.call("spent", "settle", rows), strict=True))
            for moves in expansions:
                for move in moves or ():
                    move[2::2] = [ids.get(state, state) for state in move[2::2]]
