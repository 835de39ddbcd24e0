"""``solve``: from a problem to a policy with proven bounds."""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections import deque
from collections.abc import Callable, Iterator

from .errors import Stopped
from .heuristics import HEURISTICS, Heuristic
from .limits import Limits
from .policy import TablePolicy
from .problem import Problem
from .search import strategies
from .search.graph import ROOT, Graph
from .search.incumbent import Entry, Incumbent
from .search.space import CoreSpace
from .solution import Progress, Solution
from .task import Criterion, Task, require_choice, require_limits, require_positive

ALGORITHMS = ("folao", "fovi")

_GRACE_SECONDS = 0.5
_TICK_SECONDS = 0.1


def solve(
    problem: Problem,
    *,
    algorithm: str = "folao",
    heuristic: str = "auto",
    abstraction: bool = True,
    objective: str | None = None,
    discount: float | None = None,
    dead_end_cost: float = 500.0,
    epsilon: float = 1e-4,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Solution:
    """Plan until the bounds are within ``epsilon``.

    ``time_limit`` is in seconds and ``memory_limit`` in megabytes, for the whole process. On either, or on
    Ctrl-C, the best policy so far is returned and ``stopped`` says why. ``progress`` is called now and then.
    """
    criterion = Criterion.of(problem, objective, discount, dead_end_cost)
    require_choice("the algorithm", algorithm, ALGORITHMS)
    require_choice("the heuristic", heuristic, HEURISTICS)
    require_positive("epsilon", epsilon or 0)
    require_limits(time_limit, memory_limit)
    limits = Limits(time_limit, memory_limit)
    run = _Run(Task(problem, criterion, bool(abstraction)), limits, epsilon, progress)
    if problem.is_open:
        run.search_open(algorithm, heuristic)
    else:
        run.search(algorithm, heuristic)
    return run.solution()


class _Run:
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
        member = _Run(closed, self.limits.part(self.limits.seconds / 2), epsilon, None)
        member.search("folao", heuristic)
        every = _Run(self.task, self.limits, epsilon, None)
        every.stopped = "interrupt" if member.stopped == "interrupt" else None
        every.search(algorithm, "trivial", is_open=True)
        self.graph, self.stopped = every.graph, every.stopped or member.stopped
        value, entries = every.incumbent.best
        self.incumbent.offer(value, lambda: _best_first(entries, every.graph))
        self.incumbent.bound(member.incumbent.upper)

    def _value(self) -> float:
        return min(self.incumbent.lower, self.task.ceiling)  # rounding can make a certainty 1.0000000000000002

    def _now(self) -> Progress:
        bounds = self.task.criterion.shown_bounds(self._value(), max(self._value(), self.incumbent.upper))
        return Progress(self.limits.elapsed(), *bounds, self.graph.expanded if self.graph else 0)

    def _record(self) -> None:
        now = self._now()
        if len(self.history) > 1 and now.seconds < self.history[-2].seconds * 1.02:
            self.history.pop()
        self.history.append(now)

    def _tick(self) -> None:
        if self._progress and self.limits.elapsed() >= self._next_tick:
            self._next_tick = self.limits.elapsed() + _TICK_SECONDS
            self._progress(self._now())

    def solution(self) -> Solution:
        now, criterion, is_proven = self._now(), self.task.criterion, self.incumbent.is_proven
        return Solution(
            status="optimal" if is_proven else "bounded",
            value=criterion.shown(self._value()),
            lower=now.lower,
            upper=now.upper,
            objective=criterion.objective,
            discount=criterion.discount,
            expanded=now.expanded,
            generated=len(self.graph) - 1 if self.graph else 0,
            seconds=now.seconds,
            stopped=self.stopped if self.stopped == "interrupt" or not is_proven else None,
            heuristic_seconds=self.heuristic_seconds,
            heuristic_iterations=self.heuristic.iterations,
            history=(*self.history, now),
            _policy=TablePolicy(self.task, self.incumbent.best[1]),
            _measures=self.heuristic.measures,
        )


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
