"""The Prolog core as the search sees it: batches of state ids in, packed numbers out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..core.limits import Limits
from ..model.task import Task

SPACES = ("closed", "open")


def own_space(is_open: bool) -> str:
    """The states that a problem is searched on unless an option says otherwise."""
    return "open" if is_open else "closed"


class CoreSpace:
    """``states`` is one of SPACES."""

    def __init__(self, task: Task, states: str) -> None:
        self.task, self.states = task, states
        self.discount, self.goal_reward = task.criterion.discount, task.goal_reward

    def roots(self) -> Sequence[float]:
        return list(self.task.call("search", "roots", self.states))

    def expand(self, states: list[int], limits: Limits) -> Sequence[Any]:
        return list(self.task.call("search", "expand", self.states, states, limits=limits))

    def goals(self, states: list[int]) -> Sequence[int]:
        return list(self.task.call("search", "goals", self.states, states))

    def efforts(self, labels: list[int]) -> Sequence[float]:
        if self.task.criterion.prefers_cheap and self.states == "closed":
            return list(self.task.call("search", "efforts", labels))
        return [1.0] * len(labels)
