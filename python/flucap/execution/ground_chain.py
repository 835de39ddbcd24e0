"""The Markov chain of any policy, on the ground states that it reaches from the start.

A policy need not treat interchangeable objects alike, so no two ground states are merged.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from ..core.errors import LimitError
from ..core.terms import Atom
from ..kernels.arrays import Floats, Indices
from ..mdp.chains import Chain, Unstable, round_trip
from ..mdp.matrices import Matrix
from ..mdp.rounding import ALMOST_ONE, backup_error
from ..model.task import State
from .executor import Executor
from .walk import Walk


class GroundChain:
    """The Markov chain of a policy on ground states, which are numbered as in ``walk``."""

    def __init__(self, executor: Executor, most: int, starts: list[tuple[float, State]] | None = None) -> None:
        """Build the chain. Raise LimitError past ``most`` states, or at an action with too many outcomes."""
        self._task, self.walk = executor.task, Walk(executor, starts)
        self._decisions: list[tuple[int, int, Atom | None]] = []
        """For a policy that may change its mind: each state's number, steps taken and action, the likeliest first."""
        visits: dict[int, tuple[str, float, dict[int, float]]] = {}
        for visit in self.walk:
            if len(self.walk) > most:
                raise LimitError(f"the policy reaches more than {most} states")
            if not (executor.policy.is_pure or visit.turn.is_goal):
                self._decisions.append((visit.number, visit.steps, visit.turn.action))
            reward, successors = self.walk.go_on_from(visit)
            is_over = visit.steps == self._task.criterion.horizon
            kind = "goal" if visit.turn.is_goal else "act" if visit.turn.action else "horizon" if is_over else "stuck"
            visits[visit.number] = kind, executor.score(reward) if visit.turn.action else 0.0, successors
        kinds, scores, rows = zip(*(visits[number] for number in range(len(visits))), strict=True)
        self._kinds, self._scores = np.array(kinds), np.array(scores)
        self._weights = Matrix(
            [p for row in rows for p in row.values()],
            [target for row in rows for target in row],
            np.cumsum([0, *map(len, rows)]),
        )
        self._start = np.bincount([n for _, n in self.walk.starts], [p for p, _ in self.walk.starts], len(rows))
        self._loops = Chain(self._weights, False).traps()
        self.is_in_a_loop = np.isin(np.arange(len(rows)), np.concatenate([[], *self._loops]))
        self.is_stuck = self._kinds == "stuck"
        self._ending = Chain(self._weights.scaled((~self.is_in_a_loop).astype(float)), False)  # loops end here

    def is_repeatable(self, questions: int) -> bool:
        """Ask the policy again in the likeliest states, and return whether it has given the same answers."""
        executor = self.walk.executor
        asked = executor.limits.checking(itertools.islice(itertools.cycle(self._decisions), questions))
        return all(executor.turn(self.walk.state(number), steps).action == action for number, steps, action in asked)

    @property
    def never_ends(self) -> bool:
        return bool((self._kinds == "act").all())

    @property
    def is_sure(self) -> bool:
        return not self._loops and bool(np.isin(self._kinds, ("goal", "act")).all())

    def goal_probability(self) -> float:
        return self.probability_and_error()[0]

    def probability_and_error(self) -> tuple[float, float]:
        """Return the probability of the goal, and a proven bound on its error."""
        if self.is_sure or "goal" not in self._kinds:
            return float(self.is_sure), 0.0
        probability, error = self._total(self._ending, (self._kinds == "goal") * 1.0)
        return min(ALMOST_ONE, max(0.0, probability)), error

    def expected_steps(self) -> float | None:
        """Return None where a run may never end, or where runs are too long for a float."""
        try:
            return None if self._loops else self._total(self._ending, (self._kinds == "act") * 1.0)[0]
        except Unstable:
            return None

    def most_steps(self) -> float | None:
        """Return a proven upper bound on the expected steps, or None if a run may never end or is too long."""
        try:
            return None if self._loops else sum(self._total(self._ending, (self._kinds == "act") * 1.0))
        except Unstable:
            return None

    def value(self) -> float:
        """Return the policy's value in the objective's unit. An undiscounted loop of free steps counts as `done`."""
        return self.value_and_error()[0]

    def value_and_error(self) -> tuple[float, float]:
        """Return the value, and a proven bound on its error."""
        criterion, is_goal = self._task.criterion, self._kinds == "goal"
        if criterion.objective == "probability" and criterion.discount == 1:
            return self.probability_and_error()
        is_done = ~is_goal & (self._kinds != "act")
        if criterion.discount < 1:
            chain = Chain(self._weights.scaled(np.full(len(self.walk), criterion.discount)), True)
            scores = self._scores
        elif drifts := {self._drift(loop) for loop in self._loops} - {0.0}:
            return sum(drifts) * math.inf if len(drifts) == 1 else math.nan, 0.0
        else:
            chain, is_done, scores = self._ending, is_done | self.is_in_a_loop, self._scores * ~self.is_in_a_loop
        if is_done.any() and math.isinf(criterion.shown(0.0)):
            return math.inf, 0.0
        scores = np.where(is_done, criterion.shown(0.0), scores)
        return self._total(chain, scores if criterion.minimizes else np.where(is_goal, self._task.goal_reward, scores))

    def _drift(self, loop: Indices) -> float:
        """Return the sign of what one round trip of a loop is expected to add, or 0 if all its steps add nothing."""
        scores = self._scores[loop]
        if not scores.any():
            return 0.0
        trip, error = round_trip(self._weights.rows(loop), loop, scores)
        if abs(trip) <= error + 1e-12 * np.abs(scores).max():
            raise Unstable  # gains and losses cancel, so the total has no limit
        return float(np.sign(trip))

    def _total(self, chain: Chain, amounts: Floats) -> tuple[float, float]:
        """Return the expected sum of some amounts, and its error, which is doubled to cover the sum over the starts."""
        noise = backup_error(1 + max(len(self.walk.starts), int(np.diff(self._weights.ends).max())))
        values, errors = chain.values(amounts, noise)
        return float(self._start @ values), float(self._start @ (2 * errors))
