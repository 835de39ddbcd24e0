"""The bound of a projection: the task over some of its facts, enumerated and solved.

Every policy is one of the projection too, as projected_operators.py has it, and reaches a goal there no later. So the
projection's optimum is a bound, and so is each step of value iteration on it from above. It keeps the odds, so unlike a
relaxation it sees risk that cannot be avoided. It is for a task in which no action pays, or which has a discount.
"""

from __future__ import annotations

import contextlib
from collections.abc import Generator, Iterator, Sequence
from typing import Any

import numpy as np

from ...core.kernels import Frame
from ...core.limits import Limits
from ...model.task import Task
from ..graph import ULP
from ..kernels import backups, projecting
from ..kernels.arrays import Ints, starts
from ..kernels.backups import DONE, Values
from ..kernels.projecting import EXPANDED, FOUND, ROWS, Projecting
from ..matrices import Matrix
from .costs import WORK, Row
from .operators import Instances
from .patterns import Group
from .projected_operators import ProjectedOperators, TooWideError, field_width

SIZES = {2_000: 4_001, 40_000: 80_021, 1_000_000: 2_000_003}
"""The most states, in the order in which they are tried, each with a prime number of slots."""
_EDGES_FOR_A_STATE = 12
_BYTES_FOR_A_STATE = 700
_MOST_BITS, _MOST_TRIES = 62, 4
_STEPS, _FEW = 400, 100


class Projection:
    """It grows when it is asked about a state that it has not met, while it has room."""

    def __init__(self, task: Task, limits: Limits, operators: ProjectedOperators, size: int) -> None:
        self._task, self._limits = task, limits
        discount, edges = task.criterion.discount, _EDGES_FOR_A_STATE * size

        def ints(count: int) -> Ints:
            return np.zeros(count, np.int32)

        arrays = operators.arrays()
        rows: dict[str, Any] = {"firsts": ints(size), "lasts": ints(size), "ends": ints(edges), "targets": ints(edges)}
        rows |= {"rewards": np.zeros(edges), "weights": np.zeros(edges)}
        numbers = np.array([discount, task.goal_reward, task.ceiling > task.goal_reward])
        table: dict[str, Any] = {
            "codes": np.zeros(size, np.int64),
            "slots": ints(SIZES[size]),
            "counts": np.array([1, 1, 0], np.int32),
        }
        self._states = Frame(Projecting(**arrays, **rows, **table, numbers=numbers, state=ints(len(arrays["masks"]))))
        slack = (16 + 4 * operators.widest) * ULP * task.ceiling
        settings = np.array([0.0, slack, 1 - discount, max(1e-7 * min(1.0, task.ceiling), 4 * slack), 0.0])
        own: dict[str, Any] = {name: ints(size) for name in ("members", "E", "F", "marks")} | {"stack": ints(3)}
        own |= {
            "V": np.full(size, task.ceiling),
            "policy": ints(size) + DONE,
            "leaders": np.arange(size, dtype=np.int32),
        }
        self._values = Frame(Values(**rows, **own, settings=settings))
        self._solved, self.is_full = 1, False

    def __len__(self) -> int:
        return int(self._states.views.counts[FOUND])

    def locate(self, facts: Sequence[int]) -> int:
        self._states.arrays.state[: len(facts)] = facts
        return int(projecting.locate(self._states, len(facts)))

    def value(self, row: Row) -> float:
        state = self.locate(row[2:])
        if state >= self._solved and not self.is_full:
            for work in self.solve():
                self._task.effort += work
        values = self._values.views
        # One that comes out at 0 has no slack of its own.
        return float(
            values.V[values.leaders[state]] + values.settings[backups.SLACK] * (values.V[values.leaders[state]] > 0)
        )

    def expand(self) -> Iterator[float]:
        counts, ends = self._states.views.counts, self._states.views.ends
        while counts[EXPANDED] < counts[FOUND] and not self.is_full:
            self._limits.check()
            edges = ends[counts[ROWS]]
            self.is_full = bool(projecting.expand(self._states, _STEPS))
            yield 0.05 + 28 * (ends[counts[ROWS]] - edges) / WORK

    def solve(self) -> Iterator[float]:
        """The states that are new."""
        yield from self.expand()
        x, first, last = self._values.arrays, self._solved, int(self._states.views.counts[EXPANDED])
        if first == last:
            return
        labels = np.zeros(last - first, np.int32)
        if last - first > _FEW:
            labels = yield from self._analyzed(first, last)
        states = np.flatnonzero(x.leaders[first:last] == np.arange(first, last))[::-1]
        states = states[np.argsort(labels[states], kind="stable")]
        x.marks[first:last], x.E[: len(states)] = 2 * first + labels, first + states
        x.F[: len(states)] = np.searchsorted(labels[states], labels[states], side="right")
        phase = 0 if self._task.most_paid == 0 else 2
        x.stack[:], x.settings[backups.FALL] = (0, 0, phase), 0.0
        width = 1 + (x.ends[x.lasts[last - 1]] - x.ends[x.firsts[first]]) / len(states)
        steps = int(50 * _STEPS / width) + 1
        while not backups.settle(self._values, len(states), steps, phase):
            self._limits.check()
            yield steps * width / WORK
        self._solved = last

    def _analyzed(self, first: int, last: int) -> Generator[float, None, Ints]:
        """Merge the states that reach each other for free, and number the components, those near the end first."""
        x, size = self._values.arrays, last - first
        low, high = int(x.firsts[first]), int(x.lasts[last - 1])
        ends = x.ends[low : high + 1] - x.ends[low]
        rows = np.repeat(np.arange(high - low, dtype=np.int32), np.diff(ends))
        sources = np.repeat(np.arange(size, dtype=np.int32), x.lasts[first:last] - x.firsts[first:last])[rows]
        targets = x.targets[x.ends[low] : x.ends[high]] - first
        targets[(targets < 0) | (targets >= size)] = size
        labels = _components(sources, targets, size)
        yield 10 * len(targets) / WORK
        is_free = (x.rewards[low:high] == 0)[rows] & (self._task.criterion.discount == 1)
        classes = labels
        while is_free.any():
            self._limits.check()
            rows, sources, targets = rows[is_free], sources[is_free], targets[is_free]
            classes = _components(sources, targets, size)
            leaves = np.zeros(high - low, dtype=bool)
            leaves[rows[classes[sources] != classes[targets]]] = True
            is_free = ~leaves[rows]
            yield 10 * len(targets) / WORK + size / 5000
            if is_free.all():
                self._merge(first, classes[:size])
                break
        return labels[:size]

    def _merge(self, first: int, classes: Ints) -> None:
        x, order = self._values.arrays, np.argsort(classes, kind="stable")
        is_first = np.diff(classes[order], prepend=-1) != 0
        x.leaders[first + order] = first + order[np.flatnonzero(is_first)[np.cumsum(is_first) - 1]]
        x.members[first + order[:-1]] = np.where(is_first[1:], 0, first + order[1:])


def _components(sources: Ints, targets: Ints, size: int) -> Ints:
    return Matrix(np.ones(len(targets)), targets, starts(sources, size + 1)).components()


def _grown(pattern: list[Group], groups: list[Group], states: float, most: int) -> list[Group]:
    """With more groups, while the states that it is expected to have stay few enough."""
    pattern = list(pattern)
    for group in groups:
        factor = max(2, len(group))
        if group not in pattern and states * factor <= most and sum(map(field_width, [*pattern, group])) <= _MOST_BITS:
            pattern.append(group)
            states *= factor
    return pattern


def projections(
    task: Task, limits: Limits, instances: Instances, groups: list[Group], states: list[Row]
) -> Iterator[float | Projection | None]:
    """One of each size, solved, or None; and between them the work that they take. ``states`` are reachable."""
    pattern, count = list[Group](), 1
    for size in SIZES:
        if limits.megabytes and size * _BYTES_FOR_A_STATE > limits.megabytes * 2**20 / 4:
            return
        best, most = None, size
        for _ in range(_MOST_TRIES if size < max(SIZES) else 2):
            larger = _grown(pattern, groups, count, most)
            if larger == pattern:
                break
            found = yield from _enumerated(task, limits, instances, larger, size, states)
            if found:
                best, pattern, count = found, larger, len(found)
            else:
                most //= 4
        if best:
            yield from best.solve()
        yield best


def _enumerated(
    task: Task, limits: Limits, instances: Instances, pattern: list[Group], size: int, states: list[Row]
) -> Generator[float, None, Projection | None]:
    operators = ProjectedOperators(instances, pattern, task.most_paid)
    with contextlib.suppress(TooWideError):
        for first in range(0, len(instances.operators), _STEPS):
            limits.check()
            operators.add(batch := instances.operators[first : first + _STEPS])
            yield len(batch) / 15
        projection = Projection(task, limits, operators, size)
        for row in states:
            projection.locate(row[2:])
        yield from projection.expand()
        return None if projection.is_full else projection
    return None
