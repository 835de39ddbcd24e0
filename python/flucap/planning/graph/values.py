"""The value function V of one heuristic search, with its greedy policy π and its set G of expanded states.

Several searches can share a graph, so G need not be all that the graph has expanded.

Each backup is rounded up by its largest error, so that rounding cannot break the bound. A state whose value is 0 ends
the run, so its rounding error is added to the start's bound once and not at every backup.
"""

from __future__ import annotations

import itertools

import numpy as np

from ...kernels.arrays import Floats, Ints, spans
from ...kernels.backups import NO_ROW, PolicyWalk, Values
from ...mdp.chains import Chain, Unstable
from ...mdp.exact import Optimum
from ...mdp.matrices import Matrix
from .. import settings
from ..interfaces import Bound, Rating
from .graph import ROOT, Graph

_TIE = 1e-12
"""Two moves whose values differ by less than this share of the highest value are equally good."""


class ValueTable:
    def __init__(self, graph: Graph, ceiling: float, epsilon: float) -> None:
        """No start state may be worth more than ``ceiling``. The search has to close a gap of ``epsilon``."""
        self._graph, self._highest, self._epsilon = graph, ceiling, epsilon
        self._values = Values(graph.rows, 0.0)
        self._values.make_room(len(graph))
        self._values.V[ROOT] = ceiling
        self._walk = PolicyWalk(self._values)
        self._outdated: set[int] = set()
        self.second_look: Rating | None = None
        """A dearer form of h. While there is one, a state counts as outdated until that has rated it."""

    @property
    def V(self) -> Floats:
        return np.asarray(self._values.V)

    @property
    def policy(self) -> Ints:
        """A row of the graph for each state, or NO_ROW."""
        return np.asarray(self._values.policy)

    @property
    def in_G(self) -> Ints:
        return np.asarray(self._values.in_G)

    @property
    def leaders(self) -> Ints:
        """For each state, the one under whose name it is backed up. That is itself unless it is in a merged trap."""
        return np.asarray(self._values.leaders)

    @property
    def tie(self) -> float:
        return self._values.tie

    @property
    def at_start(self) -> float:
        return self._values.V[ROOT] + self._values.slack

    def visited_by_policy(self) -> tuple[Ints, list[int]]:
        """Return the states that π visits, successors first, and those of them that are not in G."""
        return self._walk.visit()

    def likeliest(self, fringe: list[int], visited: int) -> list[int]:
        """Return the likeliest states of the latest fringe. The more states π has ``visited``, the more are kept."""
        count = settings.LEAST_EXPANSIONS_IN_A_ROUND + visited // settings.VISITS_FOR_AN_EXPANSION
        if len(fringe) <= count:
            return fringe
        chances = self._walk.chances()[fringe]
        least = min(np.partition(chances, -count)[-count], settings.NEARLY_AS_LIKELY * chances.max())
        return list(itertools.compress(fringe, (chances >= least).tolist()))

    def add_to_G(self, states: list[int]) -> list[int]:
        """Add states that the graph has expanded, and return those of their successors that have no value yet."""
        self._values.make_room(len(self._graph))
        return self._values.add_to_G(states)

    def rate(self, states: list[int], h: Bound) -> None:
        if states:
            values = h.upper(states)
            self._values.rate(states, values)
            self._highest = max(self._highest, *values)
            if self.second_look:
                self._outdated.update(states)

    def back_up(self, states: Ints) -> tuple[float, int]:
        """Back up those states that are in G. Return the residual, and how many of them change their action."""
        self._values.slack = slack = self._graph.noise * self._highest
        # A tie must be wider than rounding, and so narrow that a thousand of them in a row stay within ε.
        self._values.tie = min(_TIE * max(1.0, self._highest), max(4 * slack, self._epsilon / 1000))
        return self._values.back_up(states)

    def outdate(self, h: Bound) -> None:
        """Take note that h has improved. The starts are rated again now, and a fringe state when π comes to it."""
        self._outdated = set(np.flatnonzero((self.V > 0) & (self.in_G == 0)).tolist())
        self._rate_again([state for state, _ in self._graph.starts if self.V[state] > 0], self.second_look or h.upper)

    def confirmed(self, fringe: list[int], h: Bound) -> list[int]:
        """Rate the outdated states of the fringe again, and return the fringe without those whose value falls."""
        outdated = [state for state in fringe if state in self._outdated]
        fallen = self._rate_again(outdated, self.second_look or h.upper) if outdated else ()
        return [state for state in fringe if state not in fallen]

    def _rate_again(self, states: list[int], rating: Rating) -> set[int]:
        self._outdated.difference_update(states)
        leaders, values = self.leaders[states], np.array(rating(states))
        falls = values < self.V[leaders] - self.tie
        np.minimum.at(self.V, leaders, values)
        return {state for state, fell in zip(states, falls.tolist(), strict=True) if fell}

    def chain_of_policy(self, E: Ints) -> tuple[Chain, Floats]:
        """Return the Markov chain of π and its rewards, over the positions in E of the states that π visits."""
        rows, chosen = self._graph.rows, self.policy[E]
        acts, ends = chosen != NO_ROW, np.asarray(rows.ends)
        firsts, lasts = ends[chosen] * acts, ends[chosen + 1] * acts
        edges, positions = spans(firsts, lasts), np.empty(len(self.V), np.int32)
        positions[E] = np.arange(len(E))
        targets = positions[self.leaders[np.asarray(rows.targets)[edges]]]
        weights = Matrix(np.asarray(rows.weights)[edges], targets, np.append(0, np.cumsum(lasts - firsts)))
        return Chain(weights, self._graph.space.discount < 1), np.asarray(rows.rewards)[chosen] * acts

    def merge(self, trap: Ints) -> None:
        """Merge states that reach each other for free into one class, whose value is that of its best way out."""
        self._values.merge(trap)
        self.back_up(trap[:1])

    def jump_to_fixed_point(self) -> list[int]:
        """Lower V to a checked bound on the limit of its backups, which is the optimum on G with the fringe at V.

        Return the fringe of the policy that has this optimum.
        """
        size, limits = len(self._graph), self._graph.limits
        self._values.make_room(size)
        V, leaders = self.V, self.leaders
        is_fixed = (self.in_G[:size] == 0) | (V[:size] <= 0)
        mdp = self._graph.snapshot().ending_in(is_fixed, V[:size])
        try:
            optimum = Optimum(mdp, limits)
        except Unstable:
            return []
        bounds = optimum.upper_bounds()
        limits.check()
        if bounds is not None:
            states = np.flatnonzero(~is_fixed).astype(np.int32)
            policy = np.append(mdp.origins, NO_ROW)[optimum.best.policy]
            np.minimum.at(V, leaders[states], bounds[states])
            is_leader = leaders[states] == states
            is_alone = is_leader & (np.asarray(self._values.members)[states] == 0)
            self.policy[states] = np.where(is_alone, policy[states], NO_ROW)
            self.back_up(states[is_leader & (self.policy[states] == NO_ROW)])
        reached = mdp.weights.rows(optimum.best.policy).reachable([ROOT])
        return [state for state in reached if not self.in_G[state] and V[state] > 0]
