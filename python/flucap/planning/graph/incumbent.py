"""The *incumbent* of a search: the best policy that it has found so far, and its best upper bound."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ...core.errors import BoundsCrossedError, InputError
from ...core.limits import Limits
from ...kernels.arrays import Floats, Indices
from ...mdp.chains import Unstable
from ...mdp.exact import Optimum
from ...mdp.explicit import NO_ROW, ExplicitMdp
from ...mdp.policy_iteration import Valued
from ...policies.decision_lists import RuleSnapshot
from .graph import NO_ACTION, ROOT, Graph

NOT_ADMISSIBLE = "the heuristic is not admissible: a policy does better than it allows"
CROSSED = "a policy is better than the upper bound, which is a bug; --heuristic trivial may avoid it"

_ALMOST_SURE = 1e-12
"""The smallest gap between two probabilities that a search can be expected to close."""

Entry = tuple[int, int, float]
"""A state, the label of its action or NO_ACTION, and its value."""


class ProvenPolicy(NamedTuple):
    """A policy that is proven to get at least ``value`` less ``error``."""

    value: float
    error: float
    policy: list[Entry] | RuleSnapshot
    graph: Graph | None = None
    """The graph that holds the moves of the policy's entries. None stands for the search's own graph."""


class Incumbent:
    """The best policy and upper bound so far. The policy is a table of ``entries`` or a snapshot of ``rules``.

    The first policy stops at once. ``lower`` and ``upper`` include rounding, and ``changed`` is called when they move.
    """

    def __init__(self, upper: float, epsilon: float, changed: Callable[[], None] = lambda: None) -> None:
        self.best = ProvenPolicy(0.0, 0.0, [])  # replaced in one assignment, so that Ctrl-C cannot leave half of it
        self.upper, self.epsilon = upper, epsilon
        self.is_vouched = False
        """Whether the upper bound rests on a user's heuristic."""
        self.wants_a_sure_policy = False
        """Whether a probability within ε of 1 is not enough to end the search."""
        self._changed = changed
        self._last_policy: Indices | None = None

    @property
    def value(self) -> float:
        return self.best.value

    @property
    def error(self) -> float:
        return self.best.error

    @property
    def entries(self) -> list[Entry]:
        return [] if isinstance(self.best.policy, RuleSnapshot) else self.best.policy

    @property
    def rules(self) -> RuleSnapshot | None:
        return self.best.policy if isinstance(self.best.policy, RuleSnapshot) else None

    @property
    def lower(self) -> float:
        return self.value - self.error

    @property
    def is_proven(self) -> bool:
        return self.upper - self.lower <= self.epsilon

    @property
    def is_settled(self) -> bool:
        """Whether the search may end. The graph decides afterwards whether the policy is sure."""
        may_become_sure = self.upper >= 1 > self.value + self.error + _ALMOST_SURE
        return self.is_proven and not (self.wants_a_sure_policy and may_become_sure)

    def offer(
        self,
        value: float,
        error: float,
        policy: Callable[[], list[Entry] | RuleSnapshot],
        wins_ties: bool = False,
        graph: Graph | None = None,
    ) -> None:
        """Take a policy if it is better. If it ``wins_ties``, take it unless it is worse by more than rounding.

        The function ``policy`` is called to build the policy only if it is taken.
        """
        if wins_ties:
            keeps_the_proof = not self.is_proven or self.upper - value + error <= self.epsilon
            is_as_good = value + error >= self.lower and keeps_the_proof
        else:
            is_as_good = value - error == self.lower and not self.best.policy
        if value - error > self.lower or is_as_good:
            self.best = ProvenPolicy(value, error, policy(), graph)
            self._check()

    def bound(self, upper: float) -> None:
        """Take a proven upper bound on the value of the start, if it is better."""
        if upper < self.upper:
            self.upper = upper
            self._check()

    def _check(self) -> None:
        if self.lower > self.upper and self.is_vouched:
            raise InputError(NOT_ADMISSIBLE)
        if self.lower > self.upper:
            raise BoundsCrossedError(CROSSED)
        self._changed()

    def take_best_of(self, graph: Graph, limits: Limits, lists_all_states: bool = False) -> None:
        """Take the best policy within the expanded states. If the graph is complete, that also gives the upper bound.

        The policy has entries only for the states that it reaches, unless it ``lists_all_states``.
        """
        with contextlib.suppress(Unstable):
            optimum = Optimum(mdp := graph.snapshot(), limits, self._last_policy)
            # Where the policy ends in a state that was never expanded, that may be a goal, which pays.
            if graph.find_goals(_reached(mdp, optimum.best.policy)):
                optimum = Optimum(mdp := graph.snapshot(), limits, optimum.best.policy)
            self._last_policy, wins_ties = optimum.best.policy, lists_all_states or self.rules is not None
            self._offer_valued(graph, mdp, optimum.best, lists_all_states, wins_ties)
            if graph.is_complete and not self.is_settled and (bounds := optimum.upper_bounds()) is not None:
                self._offer_valued(graph, mdp, optimum.best, lists_all_states, wins_ties=False)
                self.bound(float(bounds[ROOT]))

    def take_best_of_other(self, graph: Graph) -> list[int]:
        """Take the best policy of a graph that has only some moves of its states, and return the states it reaches."""
        try:
            best = Optimum(mdp := graph.snapshot(), graph.limits).best
        except Unstable:
            return []
        self._offer_valued(graph, mdp, best, lists_all_states=False, wins_ties=False)
        return _reached(mdp, best.policy)

    def take_shortest_of(self, graph: Graph, limits: Limits, efforts: Floats, lists_all_states: bool) -> None:
        """Among the best policies within the expanded states, take one whose moves have the least ``efforts``."""
        with contextlib.suppress(Unstable):
            shortest = Optimum(mdp := graph.snapshot(), limits, self._last_policy).shortest(efforts)
            self._offer_valued(graph, mdp, shortest, lists_all_states, wins_ties=True)

    def take_sure_policy(self, graph: Graph, policy: Indices) -> None:
        """Under the objective `probability`, take a policy that is sure of the goal. Its value is 1 exactly."""
        mdp = graph.snapshot()
        entries = _entries(graph, policy, np.ones(mdp.size), _reached(mdp, policy))
        self.best = ProvenPolicy(1.0, 0.0, entries, graph)
        self._check()

    def _offer_valued(
        self, graph: Graph, mdp: ExplicitMdp, valued: Valued, lists_all_states: bool, wins_ties: bool
    ) -> None:
        def entries() -> list[Entry]:
            states = range(1, mdp.size) if lists_all_states else _reached(mdp, valued.policy)
            return _entries(graph, valued.policy, valued.values, states)

        self.offer(float(valued.values[ROOT]), float(valued.errors[ROOT]), entries, wins_ties, graph)


def _reached(mdp: ExplicitMdp, policy: Indices) -> list[int]:
    return mdp.weights.rows(policy).reachable([ROOT])[1:]


def _entries(graph: Graph, policy: Indices, values: Floats, states: Iterable[int]) -> list[Entry]:
    labels, own = np.where(policy == NO_ROW, NO_ACTION, np.asarray(graph.rows.labels)[policy]).tolist(), values.tolist()
    return [(state, labels[state], own[state]) for state in states]
