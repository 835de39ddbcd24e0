"""``solve``: from a problem to a policy with proven bounds."""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections import deque
from collections.abc import Callable

from .errors import Stopped
from .heuristics import HEURISTICS, Heuristic
from .limits import Limits
from .policy import TablePolicy
from .problem import Problem
from .search import strategies
from .search.graph import Graph
from .search.incumbent import Entry, Incumbent
from .search.space import CoreSpace
from .solution import Progress, Solution
from .task import Criterion, Task, require_choice, require_positive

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
    for name, number in (("epsilon", epsilon or 0), ("the time limit", time_limit), ("the memory limit", memory_limit)):
        require_positive(name, number)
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
        try:
            self.heuristic = HEURISTICS["trivial" if algorithm == "fovi" else heuristic](self.task, self.limits)
            self.heuristic_seconds = self.limits.elapsed()
            space = CoreSpace(self.task, is_open)
            self.graph = graph = Graph(space, self.limits)
            # Start states that are goals pay even if time is up at once.
            graph.limits = Limits()
            graph.expand([target for target, _ in graph.moves_of(0)[0][1]])
            graph.limits = self.limits
            if algorithm == "fovi":
                worker = strategies.exhaust(graph, self.incumbent, total=True)
            else:
                guidance = (self.heuristic.bounds, self.heuristic.guide, self.heuristic.has_costs)
                worker = strategies.search(graph, self.incumbent, *guidance)
            strategies.run(worker, self.incumbent, self._tick, total=algorithm == "fovi")
        except Stopped as stop:
            self.stopped = stop.reason
        except MemoryError:
            self.stopped = "memory"
        except KeyboardInterrupt:
            self.stopped = "interrupt"
        if self.graph and not (self.incumbent.is_proven and self.incumbent.best[1]):
            self.stopped = self.stopped or ("time" if self.limits.remaining() <= self.limits.reserve else None)
            spare = max(0.0, min(self.limits.reserve, self.limits.remaining()))
            with contextlib.suppress(MemoryError):
                self.incumbent.improve(self.graph, Limits(_GRACE_SECONDS + spare / 2), total=algorithm == "fovi")

    def search_open(self, algorithm: str, heuristic: str) -> None:
        """No policy can guarantee more than the best one gets from the smallest member of the start."""
        task = Task(dataclasses.replace(self.task.problem, is_open=False), self.task.criterion)
        member = _Run(task, self.limits.part(self.limits.seconds / 2), self.incumbent.epsilon / 4, None)
        member.search("folao", heuristic)
        # The bound that the search proves holds only for policies that never tell members apart.
        reported, self.incumbent = (
            self.incumbent,
            Incumbent(self.task.ceiling, self.incumbent.epsilon / 4, lambda: None),
        )
        if member.stopped == "interrupt":
            self.limits.seconds = 0
        self.search(algorithm, "trivial", is_open=True)
        value, entries = self.incumbent.best
        self.incumbent, self.stopped = reported, member.stopped or self.stopped
        reported.offer(value, lambda: _best_first(entries, self.graph))
        reported.bound(member.incumbent.upper)

    def _now(self) -> Progress:
        lower = self.incumbent.lower
        bounds = self.task.criterion.shown_bounds(lower, max(lower, self.incumbent.upper))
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
        value, entries = self.incumbent.best
        return Solution(
            status="optimal" if is_proven else "bounded",
            value=criterion.shown(value),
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
            _policy=TablePolicy(self.task, entries),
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
