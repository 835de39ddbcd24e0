"""How the searches are put together to close the gap between the two bounds.

They share one graph and take turns by the work that each has done, never by the clock, so a run that
ends within its limits always gives the same result.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from .first_policy import FirstPolicy, Guide
from .folao import Estimate, Folao
from .graph import Graph
from .incumbent import Incumbent

Worker = Iterator[float]
"""Does a little work at each step and yields how much, in about the cost of an expansion."""

_SLICE = 512
_WEIGHTS = (2.0, 1.4, 1.2, 1.1, 1.05, 1.02)
_HEAD_START = 60.0
_FIRST_POLICY_STEPS = 10_000
"""For so long the first policy has nearly all the turns."""


def exhaust(graph: Graph, incumbent: Incumbent, total: bool) -> Worker:
    """Expand every reachable state and solve the graph. Unless ``total``, solve it on the way too."""
    state, next_solve = 0, 4 * _SLICE
    while state < len(graph):
        end = min(state + (_SLICE if state > _SLICE else 16), len(graph))
        graph.expand(range(state, end))
        yield end - state
        state = end
        if not total and state >= next_solve:
            incumbent.improve(graph, graph.limits)
            next_solve *= 3
    incumbent.improve(graph, graph.limits, total)


def _steps(search: Folao) -> Worker:
    done = 0.0
    while search.iterate():
        yield search.work - done
        done = search.work


def _policies(graph: Graph, incumbent: Incumbent, guide: Guide, estimate: Estimate | None) -> Worker:
    """Raises the lower bound: complete policies, and then FOLAO* with the bound's costs weighted less and less."""
    builder = FirstPolicy(graph, guide)
    known, is_first = -1, True
    while known < len(builder.dead):
        known = len(builder.dead)
        for count, _ in enumerate(builder.round()):
            yield 0.05 if is_first and count < _FIRST_POLICY_STEPS else 2.0
        incumbent.improve(graph, graph.limits)
        is_first = False
        yield 5 + len(graph) / 100
    top = graph.space.goal_reward
    for weight in _WEIGHTS if estimate else ():
        yield 300.0

        def weighted(states: list[int], weight: float = weight) -> list[float]:
            assert estimate
            return [max(0.0, top - weight * (top - bound)) for bound in estimate(states)]

        for work in _steps(Folao(graph, incumbent, weighted, is_admissible=False)):
            yield 3 * work


def search(graph: Graph, incumbent: Incumbent, estimate: Estimate, guide: Guide | None, has_costs: bool) -> Worker:
    """FOLAO* until the bounds meet. Where no bound is known, nothing can be pruned and all is expanded."""
    if math.isinf(incumbent.upper):
        proof = exhaust(graph, incumbent, total=False)
    else:
        proof = _steps(Folao(graph, incumbent, estimate))
    helper = _policies(graph, incumbent, guide, estimate if has_costs else None) if guide else iter(())
    lead = -_HEAD_START
    for work in proof:
        lead += work
        yield work
        while lead > 0 and not incumbent.is_proven:
            lead -= next(helper, math.inf)
            yield 0


def run(worker: Worker, incumbent: Incumbent, tick: Callable[[], None], total: bool) -> None:
    for _ in worker:
        if incumbent.is_proven and not total:
            return
        tick()
