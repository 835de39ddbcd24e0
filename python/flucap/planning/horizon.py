"""A finite horizon: the search runs over pairs of a state and the steps that are left in it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..core.limits import Limits
from ..model.task import Task
from .first_policy import Guide
from .graph import ROOT, Space
from .heuristics import Heuristic


class TimedSpace:
    """Each state of ``space`` is expanded once, whatever steps are left. The pairs have ids of their own."""

    def __init__(self, space: Space, horizon: int) -> None:
        self.space, self.horizon = space, horizon
        self.discount, self.goal_reward, self.efforts = space.discount, space.goal_reward, space.efforts
        self.pairs = [(ROOT, horizon)]
        self._ids: dict[tuple[int, int], int] = {}
        self._expansions: dict[int, Any] = {}

    def _id(self, state: int, left: int) -> int:
        number = self._ids.get((state, left))
        if number is None:
            self.pairs.append((state, left))
            number = self._ids[state, left] = len(self.pairs) - 1
        return number

    def _timed(self, numbers: Sequence[float], first: int, left: int) -> list[float]:
        """``numbers`` alternate between states and probabilities from position ``first`` on."""
        timed = list(numbers)
        timed[first::2] = [self._id(int(state), left) for state in numbers[first::2]]
        return timed

    def roots(self) -> Sequence[float]:
        return self._timed(self.space.roots(), 0, self.horizon)

    def expand(self, states: list[int], limits: Limits) -> Sequence[Any]:
        pairs = [self.pairs[state] for state in states]
        new = list(dict.fromkeys(state for state, left in pairs if left and state not in self._expansions))
        if new:
            self._expansions.update(zip(new, self.space.expand(new, limits), strict=True))
        goals = set(self.goals([state for state, (_, left) in zip(states, pairs, strict=True) if not left]))
        return [
            self._expansion(own, left) if left else 0 if state in goals else []
            for state, (own, left) in zip(states, pairs, strict=True)
        ]

    def _expansion(self, state: int, left: int) -> Any:
        rows = self._expansions[state]
        return rows if isinstance(rows, int) else [self._timed(row, 2, left - 1) for row in rows]

    def goals(self, states: list[int]) -> Sequence[int]:
        goals = set(self.space.goals(list(set(self.untimed(states))))) if states else set()
        return [state for state in states if self.pairs[state][0] in goals]

    def untimed(self, states: list[int]) -> list[int]:
        return [self.pairs[state][0] for state in states]


class _TimedGuide:
    def __init__(self, guide: Guide, space: TimedSpace) -> None:
        self._guide, self._space = guide, space

    def distance(self, state: int) -> Sequence[float]:
        return self._guide.distance(self._space.pairs[state][0])

    def differences(self, target: int, states: list[int]) -> Sequence[int]:
        return self._guide.differences(self._space.pairs[target][0], self._space.untimed(states))


def timed_heuristic(heuristic: Heuristic, space: TimedSpace, task: Task) -> Heuristic:
    """A horizon only takes policies away, so a bound without one holds.

    So does the most that the steps can pay, and where the goal is too far for them it pays nothing.
    """

    def bounds(states: list[int]) -> Sequence[float]:
        lefts, own = [space.pairs[state][1] for state in states], space.untimed(states)
        goals = set(space.goals([state for state, left in zip(states, lefts, strict=True) if not left]))
        fewest = heuristic.fewest_steps(own) if heuristic.fewest_steps else [0.0] * len(own)
        return [
            min(bound, task.ceiling_within(left, steps <= left and (left > 0 or state in goals)))
            for state, left, steps, bound in zip(states, lefts, fewest, heuristic.bounds(own), strict=True)
        ]

    guide = heuristic.guide and _TimedGuide(heuristic.guide, space)
    timed = Heuristic(
        bounds, guide, heuristic.has_costs, portfolio=heuristic.portfolio, is_vouched=heuristic.is_vouched
    )
    if advice := heuristic.advice:
        timed.advice = lambda states: list(map(min, advice(space.untimed(states)), bounds(states)))
    return timed
