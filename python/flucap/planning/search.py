"""One run of the search: its stages, its limits, and the bounds over time."""

from __future__ import annotations

import contextlib
import math
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..core.errors import FlucapWarning, Stopped
from ..core.limits import Limits
from ..model.task import Task
from . import strategies
from .graph import ROOT, Graph
from .heuristics import HEURISTICS, Heuristic, over_open_states, trivial
from .incumbent import Entry, Incumbent
from .policy import TablePolicy
from .space import CoreSpace

_GRACE_SECONDS = 0.5
_TICK_SECONDS = 0.1
_SECONDS_TO_EXPLAIN = 10.0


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
        self.heuristic: Heuristic = trivial(task, limits)
        self.heuristic_seconds = 0.0
        self.history: list[Progress] = []
        self._next_tick = 0.0
        self._record()

    def solve(self, algorithm: str, states: str, heuristic: str, heuristic_seconds: float | None) -> None:
        is_open = self.task.problem.is_open
        if algorithm == "fovi" and not is_open:
            heuristic = "trivial"
        with self._stoppable():
            self.heuristic = HEURISTICS[heuristic](self.task, self.limits, heuristic_seconds)
        self.heuristic_seconds = self.limits.elapsed()
        guidance = self.heuristic
        if states == "open" and heuristic != "trivial":
            guidance = over_open_states(self.heuristic, self.task, self.limits)
        if is_open:
            self._search_for_all_members(algorithm, guidance)
        else:
            self._search(algorithm, states, guidance)

    def _search(self, algorithm: str, states: str, heuristic: Heuristic) -> None:
        total = algorithm == "fovi"
        with self._stoppable():
            # Start states that are goals pay, so they get a look even if time is up already.
            grace = Limits(max(self.limits.remaining(), _GRACE_SECONDS))
            self.graph = graph = Graph(CoreSpace(self.task, states), grace)
            graph.expand([target for target, _ in graph.moves_of(ROOT)[0][1]])
            graph.limits = self.limits
            if self.stopped is None:
                guidance = (heuristic.bounds, heuristic.guide, heuristic.has_costs)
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

    def _search_for_all_members(self, algorithm: str, guidance: Heuristic) -> None:
        """The policy comes from the open states, and the upper bound from the smallest member of the start.

        The open search's own bound holds only for policies that never tell members apart.
        """
        epsilon = self.incumbent.epsilon / 4
        member = Run(self.task, self.limits.part(self.limits.remaining() / 2), epsilon, None)
        member.stopped = self.stopped
        member._search("folao", "closed", self.heuristic)
        every = Run(self.task, self.limits, epsilon, None)
        every.stopped = "interrupt" if member.stopped == "interrupt" else self.stopped
        every._search(algorithm, "open", guidance)
        self.graph, self.stopped = every.graph, every.stopped or member.stopped
        value, entries = every.incumbent.best
        self.incumbent.offer(value, lambda: _best_first(entries, every.graph))
        self.incumbent.bound(member.incumbent.upper)
        is_worth_more = member.incumbent.lower > every.incumbent.upper
        if is_worth_more and every.incumbent.is_proven and not self.incumbent.is_proven:
            self._say_why(member.incumbent.best[1])

    def _say_why(self, member_policy: list[Entry]) -> None:
        reason = None
        with contextlib.suppress(Stopped):
            TablePolicy(self.task, "closed", member_policy).install()
            reason = self.task.call("members", "obstacle", limits=self.limits.part(_SECONDS_TO_EXPLAIN))
        message = "the result is only bounded, because members of the open start would have to be told apart"
        warnings.warn(f"{message}: {reason}" if reason else message, FlucapWarning, stacklevel=5)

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
