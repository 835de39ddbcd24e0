"""The Prolog core as the search sees it: batches of state ids in, packed numbers out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..core.limits import Limits
from ..core.terms import state_term
from ..model.task import State, Task

SPACES = ("closed", "open")


def own_space(is_open: bool) -> str:
    """The states that a problem is searched on unless an option says otherwise."""
    return "open" if is_open else "closed"


class CoreSpace:
    """``states`` is one of SPACES. ``start`` is a ground state to begin at, in place of the task's own."""

    def __init__(self, task: Task, states: str, start: State | None = None) -> None:
        self.task, self.states, self.start = task, states, start
        self.discount, self.goal_reward = task.criterion.discount, task.goal_reward

    def roots(self) -> Sequence[float]:
        if self.start is not None:
            return [self.task.call("search", "locate", self.states, state_term(self.start)), 1.0]
        return list(self.task.call("search", "roots", self.states))

    def expand(self, states: list[int], limits: Limits) -> Sequence[Any]:
        expansions: list[Any] = self.task.call("search", "expand", self.states, states, limits=limits)
        if self.task.reduction and self.states == "closed":
            self.task.reduction(self.task, expansions, limits)
        return expansions

    def goals(self, states: list[int]) -> Sequence[int]:
        return list(self.task.call("search", "goals", self.states, states))

    def efforts(self, labels: list[int]) -> Sequence[float]:
        if self.task.criterion.prefers_cheap and self.states == "closed":
            return list(self.task.call("search", "efforts", labels))
        return [1.0] * len(labels)
