"""The best policy found so far, and the best upper bound."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from ..core.errors import EngineError
from ..core.limits import Limits
from .graph import ROOT, Graph

if TYPE_CHECKING:
    from .chains import Indices
    from .explicit import Solved, Table

Entry = tuple[int, int, float]
"""A state, the label of its action (0 for none) and its value."""

_REPORTED_ERROR = 1e-9


class Incumbent:
    """``lower`` is always the exact value of ``entries``, which starts as the policy `done`."""

    def __init__(self, upper: float, epsilon: float, changed: Callable[[], None]) -> None:
        self.best: tuple[float, list[Entry]] = (0.0, [])
        self.upper, self.epsilon = upper, epsilon
        self._changed = changed
        self._choice: Indices | None = None

    @property
    def lower(self) -> float:
        return self.best[0]

    @property
    def is_proven(self) -> bool:
        return self.upper - self.lower <= self.epsilon

    def offer(
        self, value: float, entries: Callable[[], list[Entry]], error: float = 0.0, replace: bool = False
    ) -> None:
        """A policy whose value rounding has made doubtful is not taken. With ``replace``, an equally good one is."""
        is_as_good = value >= self.lower - error if replace else value == self.lower and not self.best[1]
        if (value > self.lower or is_as_good) and error <= max(self.epsilon / 2, _REPORTED_ERROR * value):
            self.best = (value, entries())
            self._check()

    def bound(self, upper: float, error: float = 0.0) -> None:
        upper += error if error > _REPORTED_ERROR else 0.0
        if upper < self.upper:
            self.upper = upper
            self._check()

    def _check(self) -> None:
        if self.lower - self.upper > self.epsilon + _REPORTED_ERROR * self.lower:
            raise EngineError(
                "a policy is better than the upper bound, which is a bug; --heuristic trivial may avoid it"
            )
        self._changed()

    def improve(self, graph: Graph, limits: Limits, total: bool = False) -> None:
        """Take the best policy within the expanded states. With ``total`` it keeps unreached states too."""
        from .chains import Unstable
        from .explicit import Table

        table = Table(graph)
        try:
            solved = table.solve(limits, self._choice)
            is_optimal = solved.is_optimal and None not in graph.moves
            # Where the policy ends in a state that was never expanded, that may be a goal, which pays.
            if goals := graph.find_goals(solved.chain.reachable(ROOT).tolist()):
                solved.choice[goals] = [graph.moves_of(goal)[0][3] for goal in goals]
                table = Table(graph)
                solved = table.evaluate(solved.choice)
        except Unstable:
            return
        self._choice = solved.choice
        value = float(solved.values[ROOT])
        self.offer(value, lambda: _entries(table, solved, total), solved.error, replace=total)
        if is_optimal:
            self.bound(value, solved.error)


def _entries(table: Table, solved: Solved, total: bool) -> list[Entry]:
    states = range(table.size) if total else solved.chain.reachable(ROOT).tolist()
    labels = table.labels[solved.choice].tolist()
    rows, values = solved.choice.tolist(), solved.values.tolist()
    return [(state, labels[state] if rows[state] >= 0 else 0, values[state]) for state in states if state != ROOT]
