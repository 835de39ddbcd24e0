"""A policy over abstract states, asked about ground ones."""

from __future__ import annotations

import threading
from collections.abc import Iterable

from .search.incumbent import Entry
from .task import Task
from .terms import Atom, state_term

_BATCH = 20_000


class TablePolicy:
    """The entries that a search found. They move into the task's store when first needed."""

    def __init__(self, task: Task, entries: list[Entry]) -> None:
        self.task = task
        self._pending = entries
        self._lock = threading.Lock()

    def install(self) -> None:
        with self._lock:
            while self._pending:
                self.task.call("search", "keep", [list(entry) for entry in self._pending[:_BATCH]])
                self._pending = self._pending[_BATCH:]

    def decide(self, state: Iterable[Atom]) -> tuple[Atom | None, float]:
        """The action, None for `done`, and the inner value."""
        self.install()
        action, value = self.task.call("search", "decide", state_term(state))
        return action and tuple(action), value
