"""The Prolog core as the search sees it: batches of state ids in, packed numbers out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..core.limits import Limits
from ..model.task import Task


class CoreSpace:
    def __init__(self, task: Task, is_open: bool) -> None:
        self.task, self.is_open = task, is_open
        self.discount, self.goal_reward = task.criterion.discount, task.goal_reward
        self._kind = "open" if is_open else "closed"

    def roots(self) -> Sequence[float]:
        return list(self.task.call("search", "roots", self._kind))

    def expand(self, states: list[int], limits: Limits) -> Sequence[Any]:
        return list(self.task.call("search", "expand", self._kind, states, limits=limits))

    def goals(self, states: list[int]) -> Sequence[int]:
        return list(self.task.call("search", "goals", self._kind, states))
