"""What ``solve`` returns."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any

from ..core.files import FilePath
from ..core.terms import Atom
from ..model.problem import Problem
from ..planning.policy import TablePolicy
from ..planning.search import Progress
from . import documents


@dataclass(frozen=True, eq=False)
class Solution:
    """A policy, its exact value, and proven bounds on the optimum."""

    status: str
    """``optimal`` if the bounds are within ε of each other, else ``bounded``."""
    value: float
    lower: float | None
    upper: float | None
    objective: str
    discount: float
    expanded: int
    generated: int
    seconds: float
    stopped: str | None
    """Why the search ended early: ``time``, ``memory`` or ``interrupt``."""
    heuristic_seconds: float
    """The time before the search began."""
    heuristic_iterations: int | None
    """How many iterations the ``fovi`` heuristic finished."""
    states: str
    """What was searched: ``closed`` or ``open`` states."""
    history: tuple[Progress, ...] = field(repr=False)
    _policy: TablePolicy = field(repr=False)
    _measures: dict[str, float | bool] = field(repr=False, default_factory=dict)

    @property
    def problem(self) -> Problem:
        return self._policy.task.problem

    def action(self, state: Iterable[Atom]) -> Atom | None:
        """What to do in a ground state, given as the set of its true atoms. None is `done`."""
        return self._policy.decide(state)[0]

    def value_of(self, state: Iterable[Atom]) -> float:
        """The expected value of following the policy from a ground state."""
        return self._policy.task.criterion.shown(self._policy.decide(state)[1])

    def save(self, path: FilePath) -> None:
        """Write a self-contained file that ``flucap.load_policy`` opens."""
        documents.write(self._document(), path)

    def _document(self) -> documents.Document:
        task = self._policy.task
        self._policy.install()
        if self._policy.overlaps:
            atoms, entries = [], task.call("saving", "rules")
        else:
            atoms, rows = task.call("saving", "entries", self.states)
            entries = json.loads(rows)
        return documents.heading("policy", task, self) | {
            "reduces": task.reduces,
            "history": [list(point) for point in self.history],
            "atoms": atoms,
            "entries": entries,
        }

    def as_dict(self) -> dict[str, Any]:
        """What ``flucap solve --json`` prints."""
        return {part.name: getattr(self, part.name) for part in fields(self) if part.repr}
