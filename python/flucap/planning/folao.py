"""First-order LAO*, as in Figure 2 of the paper, after Hansen and Zilberstein (2001).

The names are the paper's: V is the value function, π the best partial policy, G the states that have been expanded, E
those that π visits from the start, and F the fringe of E.

The figure expands all of F in each round. The caller may have F cut down to its likeliest states. Those are often
enough to refute an action, whose other outcomes are then never expanded.

The figure's loop ends when F is empty and the residual is small. Without a discount a small residual proves nothing. So
solvers/heuristic_search.py evaluates π exactly, and runs the loop again for as long as that value has not met V.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ..kernels.arrays import Ints
from .graph.graph import Graph
from .graph.values import ValueTable
from .interfaces import Bound


class Round(NamedTuple):
    E: Ints
    F: list[int]
    residual: float
    is_stable: bool
    """Whether π has stayed as it was."""


class Folao:
    """If the heuristic ``h`` is admissible, V bounds the optimum from above after every round."""

    def __init__(self, graph: Graph, h: Bound, ceiling: float, epsilon: float) -> None:
        self.graph, self.h = graph, h
        self.values = ValueTable(graph, ceiling, epsilon)  # V, π and G
        self.expands_likeliest_first = False

    def rounds(self, epsilon: float) -> Iterator[Round]:
        """Run the figure's outer loop, and yield after each round. A π that has just changed may have a new fringe."""
        while True:
            E, F = self.policy_expansion()
            r, is_stable = self.fovi(E)
            yield Round(E, F, r, is_stable)
            if not F and is_stable and r <= epsilon:
                return

    def policy_expansion(self) -> tuple[Ints, list[int]]:
        """Follow π from the start, and expand its fringe with succ. New states get their values from h."""
        E, F = self.values.visited_by_policy()
        if self.expands_likeliest_first:
            F = self.values.likeliest(F, len(E))
        self.expand(F)
        return E, F

    def expand(self, F: list[int]) -> None:
        for batch in self.graph.batches(F):
            # Where h has improved since it rated a fringe state, π may turn away from it without expanding it.
            if fringe := self.values.confirmed(batch, self.h):
                self.graph.expand(fringe)
                new = self.values.add_to_G(fringe)
                self.values.rate(new, self.h)

    def fovi(self, E: Ints) -> tuple[float, bool]:
        """Back up each state of E once, successors first, and make π greedy there.

        Return the residual, and whether π stays. Equal states have one number, so V needs no normalization.
        """
        residual, changes = self.values.back_up(E)
        return residual, changes == 0
