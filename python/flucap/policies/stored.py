"""The base of the policies that the planner finds. They live in their task's store, which is a Prolog module."""

from __future__ import annotations

import threading
from collections.abc import Iterable
from typing import Any

from ..core.limits import Limits
from ..core.terms import Atom, as_state, state_term
from ..model.task import Task
from .listing import Rule
from .policy import Decision, Policy

TimedEntry = tuple[int, int | None, int, float]
"""A state, the steps that are left in it if there is a horizon, the label of its action, and its value."""


class StoredPolicy(Policy):
    """A policy over ``closed`` or ``open`` states, which moves into the Prolog store when it is first asked."""

    rule_count: int | None = None
    """The number of rules over partial states, or None if this is no policy of rules."""

    def __init__(self, task: Task, states: str) -> None:
        self._task, self.states = task, states
        self._lock = threading.Lock()

    @property
    def task(self) -> Task:
        return self._task

    def decide(
        self, state: Iterable[Atom], steps_left: int | None = None, limits: Limits | None = None
    ) -> Decision | None:
        """Look the state up. ``steps_left`` matters only with a horizon, and defaults to the most that was planned."""
        self.task.criterion.require_steps_left(steps_left)
        answer = self._ask(state, None if self.horizon is None else steps_left)
        return Decision(answer[0] and tuple(answer[0]), answer[1]) if answer else None

    def _ask(self, state: Iterable[Atom], steps_left: int | None) -> Any:
        self.install()
        return self.task.call("search", "decide", self.states, self._term(state), steps_left)

    def _term(self, state: Iterable[Atom]) -> object:
        """Return a state as a Prolog term. The rigid facts of a complete start are left out, as the store has them."""
        return state_term(state if self.task.problem.is_open else as_state(state) - self.task.rigid_facts)

    def rules(self) -> tuple[Rule, ...]:
        """Return the rules in the order in which they are tried. A table has none."""
        return ()

    def install(self) -> None:
        """Move all of the policy into the store, unless it is there already."""

    def exported(self) -> dict[str, Any]:
        """Return the policy's part of a saved file, as docs/reference/formats.md has it."""
        raise NotImplementedError

    def copied_to(self, task: Task) -> StoredPolicy:
        """Return the same policy, with the same values, for the same problem under another criterion."""
        raise NotImplementedError


def entry_row(entry: TimedEntry) -> list[object]:
    state, left, label, value = entry
    return [state, "none" if left is None else left, label, value]
