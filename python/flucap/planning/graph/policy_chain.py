"""The Markov chain of a table policy, which says how long its runs take and how they end."""

from __future__ import annotations

import numpy as np

from ...core.lazy import lazy
from ...kernels.arrays import Floats
from ...mdp.chains import Chain, Unstable
from ...mdp.explicit import NO_ROW, of_policy
from ...mdp.matrices import Matrix
from ...mdp.rounding import ALMOST_ONE, LEAST_PRECISE, ROUNDOFF
from .graph import NO_ACTION, ROOT, Graph
from .incumbent import Entry


class PolicyChain:
    """A table policy's Markov chain. The start leads to the first ``reached`` of ``states``; the rest have entries."""

    def __init__(self, graph: Graph, entries: list[Entry]) -> None:
        self.graph, mdp = graph, graph.snapshot()
        listed = np.array([state for state, _, _ in entries], np.intp)
        wanted = np.full(mdp.size, NO_ACTION)
        wanted[listed] = [label for _, label, _ in entries]
        labels = np.asarray(graph.rows.labels)[: graph.rows.count]
        chosen = np.flatnonzero((labels == wanted[mdp.states]) & ((labels != NO_ACTION) | (mdp.states == ROOT)))[::-1]
        policy = np.full(mdp.size, NO_ROW)
        policy[mdp.states[chosen]] = chosen
        followed = mdp.weights.rows(policy)
        self.reached = len(reached := followed.reachable([ROOT]))
        self.states: list[int] = list(dict.fromkeys([*reached, *followed.reachable(listed.tolist())]))
        rows = policy[self.states]
        self._labels = np.append(labels, NO_ACTION)[rows]
        self._rewards, self._repeats = of_policy(mdp.rewards, rows), of_policy(mdp.repeats, rows)
        positions, edges = np.zeros(mdp.size, np.intp), mdp.weights.rows(rows)
        positions[self.states] = np.arange(len(rows))
        self._weights = Matrix(edges.weights, positions[edges.targets], edges.ends)
        ends = np.array(self.states)[rows == NO_ROW].tolist()
        graph.find_goals(ends)
        self._is_goal = np.isin(self.states, list(graph.goals.intersection(ends)))
        self._is_done = (rows == NO_ROW) & ~self._is_goal

    @lazy
    def _undiscounted(self) -> tuple[Chain, bool]:
        """The undiscounted chain with its endless loops cut off, and whether the start can lead into such a loop."""
        sums = self._weights @ np.ones(len(self.states))
        probabilities = self._weights.scaled(1 / np.where(sums > 0, sums, 1))
        is_endless = np.isinf(self._repeats)
        for trap in Chain(probabilities, False).traps():
            is_endless[trap] = True
        return Chain(probabilities.scaled(1.0 - is_endless), False), bool(is_endless[: self.reached].any())

    def totals(self, amounts: Floats, rounded_up: bool = False) -> Floats | None:
        """Return the expected sum of ``amounts`` from each state, without a discount.

        The answer is None if a run may be endless, or is too long for the arithmetic.
        """
        chain, is_endless = self._undiscounted
        if is_endless:
            return None
        try:
            values, errors = chain.values(np.where(np.isfinite(amounts), amounts, 0.0), self.graph.noise)
        except Unstable:
            return None
        return values + errors if rounded_up else values

    def efforts(self) -> Floats:
        """Return the expected effort of each state's move: its steps or its cost, whichever breaks ties."""
        efforts, acts = np.zeros(len(self.states)), self._labels != NO_ACTION
        efforts[acts] = self.graph.space.efforts(self._labels[acts].tolist())
        return np.asarray(self._repeats * efforts)

    @lazy
    def expected_steps(self) -> float | None:
        totals = self.totals(self._repeats)
        return None if totals is None or totals[0] * LEAST_PRECISE >= 0.5 else float(totals[0])

    def free_steps(self) -> float:
        """Return the expected number of steps that neither pay nor cost."""
        totals = self.totals(self._repeats * (self._rewards == 0))
        return 0.0 if totals is None else float(totals[0])

    @lazy
    def gives_up(self) -> bool:
        return bool(self._is_done[: self.reached].any())

    @property
    def sure(self) -> bool:
        return not self.gives_up and not self._undiscounted[1]

    def sure_states(self) -> set[int]:
        """Return the states from which the policy is sure to reach the goal."""
        chain = self._undiscounted[0]
        failures = np.flatnonzero((np.diff(chain.weights.ends) == 0) & ~self._is_goal).tolist()
        return set(self.states).difference(self.states[i] for i in chain.weights.transposed().reachable(failures))

    @lazy
    def goal_probability(self) -> float | None:
        if self.sure:
            return 1.0
        try:
            return min(ALMOST_ONE, max(0.0, float(self._undiscounted[0].values(self._is_goal.astype(float))[0][0])))
        except Unstable:
            return None

    def weight_of_done(self) -> float:
        return self.weights_of_done()[ROOT]

    def weights_of_done(self) -> dict[int, float]:
        """Return an upper bound on each state's discounted probability of giving up, which is 0 only if no run does."""
        if not self._is_done.any():
            return dict.fromkeys(self.states, 0.0)
        may_give_up = np.zeros(len(self.states), dtype=bool)
        may_give_up[self._weights.transposed().reachable(np.flatnonzero(self._is_done).tolist())] = True
        try:
            weights = np.add(*Chain(self._weights, True).values(self._is_done * 1.0, self.graph.noise))
        except Unstable:
            weights = np.ones(len(self.states))
        weights = np.clip(weights * (1 + 4 * ROUNDOFF), 1e-300, 1.0) * may_give_up
        return dict(zip(self.states, weights.tolist(), strict=True))
