"""The best policy that a search has found so far, and its best upper bound."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from typing import NamedTuple

from ...core.errors import BoundsCrossedError, InputError
from ...core.limits import Limits
from ...model.task import Task
from ..arrays import Floats, Indices
from .chains import Unstable
from .exact import ExplicitMdp, Solved
from .graph import NO_ACTION, ROOT, Graph

NOT_ADMISSIBLE = "the heuristic is not admissible: a policy does better than it allows"

Entry = tuple[int, int, float]
"""A state, the label of its action or NO_ACTION, and its value."""


class RuleSnapshot(NamedTuple):
    """A policy of rules, which the core keeps under a ``number`` while more rules are built."""

    number: int
    classes: list[int]
    """The classes of interchangeable objects for which its rules have variables."""
    ranked: list[list[float]]
    """Each rule with its value, best first."""
    gives_up: bool
    steps: float
    """About how many steps a run takes."""

    def install(self, task: Task) -> None:
        """Make it the policy of the task's store. No rule can be built after that."""
        task.call("rules", "use", self.number, self.classes, self.ranked)


class Candidate(NamedTuple):
    """A policy that is proven to get at least ``value`` less ``error``."""

    value: float
    error: float
    policy: list[Entry] | RuleSnapshot
    graph: Graph | None = None
    """The graph that has the moves of its entries, if that is not the search's own."""


class Incumbent:
    """The policy is a table of ``entries`` or a snapshot of ``rules``. At first it is the one that stops at once.

    ``lower`` and ``upper`` bound the optimum, with all rounding in them. ``changed`` is called whenever one moves.
    """

    def __init__(self, upper: float, epsilon: float, changed: Callable[[], None] = lambda: None) -> None:
        self.best = Candidate(0.0, 0.0, [])  # replaced in one assignment, so that Ctrl-C cannot leave half of it
        self.upper, self.epsilon = upper, epsilon
        self.is_vouched = False
        """Whether the upper bound rests on a user's heuristic."""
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

    def offer(
        self,
        value: float,
        error: float,
        policy: Callable[[], list[Entry] | RuleSnapshot],
        wins_ties: bool = False,
        graph: Graph | None = None,
    ) -> None:
        """Take a policy if it is better. If it ``wins_ties``, take it unless it is worse by more than rounding.

        ``policy`` is called only if it is taken.
        """
        if wins_ties:
            keeps_the_proof = not self.is_proven or self.upper - value + error <= self.epsilon
            is_as_good = value + error >= self.lower and keeps_the_proof
        else:
            is_as_good = value - error == self.lower and not self.best.policy
        if value - error > self.lower or is_as_good:
            self.best = Candidate(value, error, policy(), graph)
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
            raise BoundsCrossedError(
                "a policy is better than the upper bound, which is a bug; --heuristic trivial may avoid it"
            )
        self._changed()

    def take_best_of(self, graph: Graph, limits: Limits, lists_all_states: bool = False) -> None:
        """Take the best policy within the expanded states. If the graph is complete, that also gives the upper bound.

        The policy has entries only for the states that it reaches, unless it ``lists_all_states``.
        """
        mdp = ExplicitMdp(graph)
        try:
            solved = mdp.solve(limits, self._last_policy)
            shortfall = solved.shortfall if graph.is_complete else math.inf
            # Where the policy ends in a state that was never expanded, that may be a goal, which pays.
            if goals := graph.find_goals(solved.chain.weights.reachable([ROOT])):
                solved.policy[goals] = [graph.rows.firsts[goal] for goal in goals]
                mdp = ExplicitMdp(graph)
                solved = mdp.evaluate(solved.policy)
        except Unstable:
            return
        self._last_policy = solved.policy
        self._offer_solved(mdp, solved, lists_all_states, wins_ties=lists_all_states or self.rules is not None)
        self.bound(float(solved.values[ROOT]) + shortfall)

    def take_best_of_other(self, graph: Graph) -> list[int]:
        """Do the same for a graph that has only some moves of its states. Return the states of its best policy."""
        mdp = ExplicitMdp(graph)
        try:
            solved = mdp.solve(graph.limits)
        except Unstable:
            return []
        self._offer_solved(mdp, solved, lists_all_states=False, wins_ties=False, graph=graph)
        return solved.chain.weights.reachable([ROOT])[1:]

    def take_shortest_of(self, graph: Graph, limits: Limits, efforts: Floats, lists_all_states: bool) -> None:
        """Among the best policies within the expanded states, take one whose moves have the least ``efforts``."""
        mdp = ExplicitMdp(graph)
        with contextlib.suppress(Unstable):
            shortest = mdp.shortest(mdp.solve(limits, self._last_policy), efforts, limits)
            self._offer_solved(mdp, shortest, lists_all_states, wins_ties=True)

    def take(self, mdp: ExplicitMdp, policy: Indices) -> bool:
        """Take this policy unless it is worse by more than rounding. Return whether it was taken."""
        before = self.best
        self._offer_solved(mdp, mdp.evaluate(policy), lists_all_states=False, wins_ties=True)
        return self.best is not before

    def _offer_solved(
        self, mdp: ExplicitMdp, solved: Solved, lists_all_states: bool, wins_ties: bool, graph: Graph | None = None
    ) -> None:
        def entries() -> list[Entry]:
            states = range(mdp.size) if lists_all_states else solved.chain.weights.reachable([ROOT])
            labels, rows, values = mdp.labels[solved.policy].tolist(), solved.policy.tolist(), solved.values.tolist()
            return [(s, labels[s] if rows[s] >= 0 else NO_ACTION, values[s]) for s in states if s != ROOT]

        self.offer(float(solved.values[ROOT]), float(solved.errors[ROOT]), entries, wins_ties, graph)
