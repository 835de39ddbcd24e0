"""The least of several bounds over instances, which are tried while the search runs and kept if they gain.

It begins with h-max. LM-cut and ever larger projections are then held against what it has, on states that the search
has met. Any choice is sound; it decides only how fast the search goes.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence

from ...core.limits import Limits
from ...model.task import Task
from .costs import Bound, Row, StepsBound, hmax_bound, lmcut_bound
from .potentials import find_potentials
from .relaxation import STEPS, Relaxation

_ERROR = 2.0**-46
"""Of the goal order's part and of the last few operations, relative to the ceiling."""
_SAMPLES = 10
_WORTH_ITS_TIME = 1.05
"""How much more of a loss LM-cut must show than the others do."""


class Portfolio:
    def __init__(self, task: Task, limits: Limits, relaxation: Relaxation) -> None:
        self.task, self._limits, self._relaxation = task, limits, relaxation
        self._potentials = None
        self.ceiling = task.ceiling
        """No state is worth more. If this is infinite, there is no bound."""
        self._starts = [row for row in self._rows(task.call("search", "roots", "closed")[:_SAMPLES:2]) if row]
        if task.most_paid > 0 and task.step_reward <= 0 and self._starts:
            self._potentials = find_potentials(relaxation.instances, self._starts[0][2:], limits)
        if self._potentials:
            self.ceiling = min(self.ceiling, (task.goal_reward + self._potentials.most) * (1 + _ERROR))
            relaxation.use_costs(
                self._potentials.costs[relaxation.owners] if len(relaxation.owners) else relaxation.paid
            )
        is_discounted = task.criterion.discount < 1
        self._relaxed: Bound = (StepsBound if is_discounted else hmax_bound)(task, relaxation, self._potentials)
        self._projections: list[Bound] = []
        self._samples: deque[Row] = deque(maxlen=_SAMPLES)
        self._known: dict[int, float] = {}
        self._steps: dict[int, float] = {}
        self._trials: Iterator[float | None] | None = None

    def _rows(self, states: list[int]) -> list[Row]:
        return list(self.task.call("bounds", "facts", states, limits=self._limits))

    def __call__(self, states: list[int]) -> Sequence[float]:
        if new := [state for state in states if state not in self._known]:
            rows = self._rows(new)
            for state, row in zip(new, rows, strict=True):
                self._limits.check()
                self._known[state] = self._least(row, [*self._projections, self._relaxed]) if row else 0.0
            best = max(range(len(new)), key=lambda i: self._known[new[i]])
            self._samples += [rows[best]] if self._known[new[best]] else []
        return [self._known[state] for state in states]

    def _least(self, row: Row, bounds: list[Bound]) -> float:
        value = self.ceiling
        for bound in bounds:
            value = value and min(value, bound.value(row))
        return value and min(self.ceiling, value + _ERROR * self.ceiling)

    def fewest_steps(self, states: list[int]) -> Sequence[float]:
        """No run reaches the goal in fewer."""
        if new := [state for state in states if state not in self._steps]:
            for state, row in zip(new, self._rows(new), strict=True):
                self._limits.check()
                self._steps[state] = self._relaxation.hmax(row[2:], STEPS) if row else math.inf
        return [self._steps[state] for state in states]

    def improve(self, changed: Callable[[], None]) -> Iterator[float]:
        """Yields its work, and calls ``changed`` whenever the bound has become better. A later call goes on."""
        self._trials = self._trials or self._tried()
        for work in self._trials:
            if work is None:
                self._known.clear()
                changed()
            yield work or 0.0

    def _loss(self, bounds: list[Bound]) -> float:
        """How far below the most that a state can get they put the samples, in all."""
        rows, top = [*self._starts, *self._samples], self.ceiling
        tops = [self.task.goal_reward + self._potentials.of(row[2:]) if self._potentials else top for row in rows]
        return sum(min(top, own) - self._least(row, bounds) for own, row in zip(tops, rows, strict=True))

    def _tried(self) -> Iterator[float | None]:
        from .projections import Projection, projections

        task, plain = self.task, self._relaxed
        landmarks = lmcut_bound(task, self._relaxation, self._potentials) if task.criterion.discount == 1 else None
        if landmarks and self._loss([landmarks]) > _WORTH_ITS_TIME * self._loss([plain]):
            self._relaxed = landmarks
            yield None
        if not math.isfinite(task.ceiling) or self._relaxation.goal is None:
            return
        for found in projections(task, self._limits, self._relaxation.instances, [*self._starts, *self._samples]):
            if not isinstance(found, Projection):
                yield found
            elif (
                self._loss([found, self._relaxed])
                > self._loss([*self._projections, self._relaxed]) + 1e-9 * self.ceiling
            ):
                self._projections = [found]
                if self._loss([found, self._relaxed]) <= _WORTH_ITS_TIME * self._loss([found, plain]):
                    self._relaxed = plain
                yield None
