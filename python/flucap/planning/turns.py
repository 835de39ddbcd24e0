"""How searches share one core. They take turns by the work that each has done, and never by the clock."""

from __future__ import annotations

import bisect
import heapq
import math
from collections.abc import Iterator

from ..model.task import Task
from .incumbent import Incumbent

Worker = Iterator[float]
"""Does a little work at each step and yields how much, in about the cost of an expansion."""

PATIENCE = 2000.0
_GRACE = 300.0
_MOST_IDLE = 10.0
_URGENCY = 40.0
_BRISK = 0.02
_BLIND_ADVANCE = 0.25
"""Where there is no bound, only expanding everything can give one."""


class Rest(float):
    """Yielded in place of work, it gives the other workers of the nearest ``in_turns`` so much more."""


def measured(task: Task, worker: Worker) -> Worker:
    """An expansion may have a thousand successors, and a rule a long way to be regressed. The core counts all that."""
    while True:
        before, work = task.effort, next(worker, None)
        if work is None:
            return
        yield work if isinstance(work, Rest) else work / 2 + task.effort - before


def in_turns(proof: Worker, *helpers: tuple[float, Worker]) -> Worker:
    """The one that has done least goes on, and a helper begins with some work to its name. It ends with the proof."""
    queue = [(done, number, worker) for number, (done, worker) in enumerate([(0.0, proof), *helpers])]
    while True:
        done, number, worker = heapq.heappop(queue)
        work = next(worker, None)
        if work is not None:
            heapq.heappush(queue, (done + work, number, worker))
        elif worker is proof:
            return
        yield 0.0 if work is None or isinstance(work, Rest) else work


class Pace:
    """A helper that has stopped raising the lower bound gets fewer turns, and far fewer while the proof advances."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._works, self._uppers = [0.0], [incumbent.upper]

    def of_proof(self, proof: Worker) -> Worker:
        for work in proof:
            self._works.append(self._works[-1] + work)
            self._uppers.append(self._incumbent.upper)
            yield work / 2 if self._works[-1] < PATIENCE or self._advance() > _BRISK else work

    def _advance(self) -> float:
        """The share of the gap that the later half of the proof has closed."""
        before = self._uppers[bisect.bisect_left(self._works, self._works[-1] / 2)]
        lower, upper = self._incumbent.lower, self._incumbent.upper
        if math.isinf(upper):
            return _BLIND_ADVANCE
        return 1 - (upper - lower) / (before - lower) if before > upper else 0.0

    def of_helper(self, worker: Worker) -> Worker:
        incumbent, spent, at_last_gain = self._incumbent, 0.0, 0.0
        while True:
            before, work = incumbent.value, next(worker, None)
            if work is None:
                return
            spent += work
            if incumbent.value - before > 0.01 * min(incumbent.upper - before, incumbent.value):
                at_last_gain = spent
            idleness = max(0.0, spent / (at_last_gain + _GRACE) - 1)
            weight = max(1.0, spent / (at_last_gain + PATIENCE)) + _URGENCY * self._advance() * min(1.0, idleness)
            yield work * min(_MOST_IDLE, weight)
