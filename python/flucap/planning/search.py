"""One run of the search: its stages, its limits, and the bounds over time."""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..core.errors import Stopped
from ..core.limits import Limits
from ..model.task import Task
from . import strategies
from .graph import ROOT, Graph
from .heuristics import HEURISTICS, Heuristic
from .incumbent import Entry, Incumbent
from .space import CoreSpace

_GRACE_SECONDS = 0.5
_TICK_SECONDS = 0.1


class Progress(NamedTuple):
    """The proven bounds at some moment. None stands for no bound."""

    seconds: float
    lower: float | None
    upper: float | None
    expanded: int


class Run:
    def __init__(self, task: Task, limits: Limits, epsilon: float, progress: Callable[[Progress], None] | None):
        self.task, self.limits, self._progress = task, limits, progress
        self.incumbent = Incumbent(task.ceiling, epsilon, self._record)
        self.graph: Graph | None = None
        self.stopped: str | None = None
        self.heuristic: Heuristic = HEURISTICS["trivial"](task, limits)
        self.heuristic_seconds = 0.0
        self.history: list[Progress] = []
        self._next_tick = 0.0
        self._record()

    def search(self, algorithm: str, heuristic: str, is_open: bool = False) -> None:
        total = algorithm == "fovi"
        with self._stoppable():
            self.heuristic = HEURISTICS["trivial" if total else heuristic](self.task, self.limits)
        self.heuristic_seconds = self.limits.elapsed()
        with self._stoppable():
            # Start states that are goals pay, so they get a look even if time is up already.
            grace = Limits(max(self.limits.remaining(), _GRACE_SECONDS))
            self.graph = graph = Graph(CoreSpace(self.task, is_open), grace)
            graph.expand([target for target, _ in graph.moves_of(ROOT)[0][1]])
            graph.limits = self.limits
            if self.stopped is None:
                guidance = (self.heuristic.bounds, self.heuristic.guide, self.heuristic.has_costs)
                worker = (
                    strategies.exhaust(graph, self.incumbent, total)
                    if total
                    else strategies.search(graph, self.incumbent, *guidance)
                )
                strategies.run(worker, self.incumbent, self._tick, total)
        if self.graph and not (self.incumbent.is_proven and self.incumbent.best[1]):
            self.stopped = self.stopped or ("time" if self.limits.remaining() <= self.limits.reserve else None)
            spare = max(0.0, min(self.limits.reserve, self.limits.remaining()))
            with self._stoppable():
                self.incumbent.improve(self.graph, Limits(_GRACE_SECONDS + spare / 2), total)

    @contextlib.contextmanager
    def _stoppable(self) -> Iterator[None]:
        """A limit or Ctrl-C ends the stage, and what has been found stays."""
        try:
            yield
        except Stopped as stop:
            self.stopped = self.stopped or stop.reason
        except MemoryError:
            self.stopped = self.stopped or "memory"
        except KeyboardInterrupt:
            self.stopped = "interrupt"

    def search_open(self, algorithm: str, heuristic: str) -> None:
        """The policy comes from the open states, and the upper bound from the smallest member of the start.

        The open search's own bound holds only for policies that never tell members apart.
        """
        epsilon = self.incumbent.epsilon / 4
        closed = Task(dataclasses.replace(self.task.problem, is_open=False), self.task.criterion)
        member = Run(closed, self.limits.part(self.limits.seconds / 2), epsilon, None)
        member.search("folao", heuristic)
        every = Run(self.task, self.limits, epsilon, None)
        every.stopped = "interrupt" if member.stopped == "interrupt" else None
        every.search(algorithm, "trivial", is_open=True)
        self.graph, self.stopped = every.graph, every.stopped or member.stopped
        value, entries = every.incumbent.best
        self.incumbent.offer(value, lambda: _best_first(entries, every.graph))
        self.incumbent.bound(member.incumbent.upper)

    def value(self) -> float:
        return min(self.incumbent.lower, self.task.ceiling)  # rounding can make a certainty 1.0000000000000002

    def now(self) -> Progress:
        bounds = self.task.criterion.shown_bounds(self.value(), max(self.value(), self.incumbent.upper))
        return Progress(self.limits.elapsed(), *bounds, self.graph.expanded if self.graph else 0)

    def _record(self) -> None:
        now = self.now()
        if len(self.history) > 1 and now.seconds < self.history[-2].seconds * 1.02:
            self.history.pop()
        self.history.append(now)

    def _tick(self) -> None:
        if self._progress and self.limits.elapsed() >= self._next_tick:
            self._next_tick = self.limits.elapsed() + _TICK_SECONDS
            self._progress(self.now())


def _best_first(entries: list[Entry], graph: Graph | None) -> list[Entry]:
    """Open states overlap, and the best decides. Among equals the one nearer the end does, so runs end."""
    assert graph is not None
    sources: dict[int, list[int]] = {}
    distance: dict[int, float] = {}
    for state, label, _ in entries:
        edges = next((move[1] for move in graph.moves_of(state) if move[2] == label), ())
        for target, _ in edges:
            sources.setdefault(target, []).append(state)
        if not edges:
            distance[state] = 0
    pending = deque(distance)
    while pending:
        state = pending.popleft()
        for source in sources.get(state, ()):
            if source not in distance:
                distance[source] = distance[state] + 1
                pending.append(source)
    return sorted(entries, key=lambda entry: (-float(f"{entry[2]:.11e}"), distance.get(entry[0], math.inf)))
