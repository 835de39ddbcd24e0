"""A policy over abstract states, asked about ground ones."""

from __future__ import annotations

import threading
from collections.abc import Iterable

from ..core.terms import Atom, state_term
from ..model.task import Task
from .incumbent import Entry

_BATCH = 20_000


class TablePolicy:
    """The entries that a search found, over closed or open states.

    They move into the task's store when needed: a large table's one by one, and an open start's all at once.
    """

    def __init__(self, task: Task, states: str, entries: list[Entry]) -> None:
        self.task, self.states = task, states
        self.overlaps = states == "open" and task.problem.is_open
        """Whether a ground state can be a member of several states, so that the entries are a decision list."""
        self._pending = {entry[0]: entry for entry in entries}
        self._lock = threading.Lock()

    def install(self, states: Iterable[int] | None = None) -> None:
        with self._lock:
            wanted = list(self._pending) if states is None else [state for state in states if state in self._pending]
            size = len(wanted) + 1 if self.overlaps else _BATCH
            for first in range(0, len(wanted), size):
                batch = wanted[first : first + size]
                self.task.call("search", "keep", self.states, [list(self._pending[state]) for state in batch])
                for state in batch:
                    del self._pending[state]

    def decide(self, state: Iterable[Atom]) -> tuple[Atom | None, float]:
        """The action, None for `done`, and the inner value."""
        term = state_term(state)
        is_large = len(self._pending) > _BATCH and not self.overlaps
        self.install([self.task.call("search", "locate", self.states, term)] if is_large else None)
        action, value = self.task.call("search", "decide", self.states, term)
        return action and tuple(action), value


class RulePolicy:
    """The decision list in a task's store."""

    def __init__(self, task: Task) -> None:
        self.task = task

    def decide(self, state: Iterable[Atom]) -> tuple[Atom | None, float]:
        action, value = self.task.call("fovi", "decide", state_term(state))
        return action and tuple(action), value
