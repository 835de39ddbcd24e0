"""How the searches are put together to close the gap between the two bounds."""

from __future__ import annotations

import math
from collections.abc import Callable

from .folao import Estimate, Folao
from .graph import Graph
from .incumbent import Incumbent

_SLICE = 512


def exhaust(graph: Graph, incumbent: Incumbent, tick: Callable[[], None], total: bool) -> None:
    """Expand every reachable state and solve the graph. Unless ``total``, solve it on the way too."""
    state, next_solve = 0, 4 * _SLICE
    while state < len(graph):
        end = min(state + _SLICE, len(graph))
        graph.expand(range(state, end))
        state = end
        tick()
        if not total and state >= next_solve:
            incumbent.improve(graph, graph.limits)
            next_solve *= 3
    incumbent.improve(graph, graph.limits, total)


def search(graph: Graph, incumbent: Incumbent, tick: Callable[[], None], estimate: Estimate) -> None:
    """FOLAO* until the bounds meet."""
    if math.isinf(incumbent.upper):
        exhaust(graph, incumbent, tick, total=False)
        return
    proof = Folao(graph, incumbent, estimate)
    while not incumbent.is_proven and proof.iterate():
        tick()
