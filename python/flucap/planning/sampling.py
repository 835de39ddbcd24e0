"""Choosing an action by sampled runs, where there is no plan or the outcomes are too many to list.

Each candidate is followed by a few steps that the guide suggests, and the state that is reached is rated by the guide.
All candidates meet the same luck, and the worse half is dropped after each round. The guide's own suggestion stands
unless another is clearly better. Nothing here is proven.
"""

from __future__ import annotations

import contextlib
import math
import random
import statistics

from ..core.errors import Stopped
from .rules.guide import GOAL, Look, RelaxedGuide

_SUGGESTED, _OTHERS = 8, 4
_DEPTH = 3
_ROUNDS = 5
_EVIDENCE = 6
"""The fewest samples on which an action that the guide does not suggest is taken."""


class Sampler:
    def __init__(self, guide: RelaxedGuide, seed: int) -> None:
        self.guide, self.task, self._rng = guide, guide.task, random.Random(seed)

    def choose(self, look: Look, steps_left: int | None) -> int | None:
        """The id of an action, within the guide's limits. None if none applies, or if nothing is left to gain."""
        actions: list[int] = self.task.call("rules", "actions", look.witness)
        suggested: list[int] = []
        scores: dict[int, list[float]] = {}
        with contextlib.suppress(Stopped):
            price, suggested = self._rating(look)
            if price == math.inf and not self.task.most_paid:
                return None
            suggested = self._some(sorted(set(suggested) & set(actions)), _SUGGESTED)
            others = self._some(sorted(set(actions) - set(suggested)), _OTHERS if suggested else _SUGGESTED + _OTHERS)
            self._compare(look, suggested + others, min(_DEPTH, steps_left or _DEPTH), scores, suggested)
        return self._best(scores, suggested) or next(iter(suggested or self._some(actions, 1)), None)

    def _some(self, actions: list[int], most: int) -> list[int]:
        return self._rng.sample(actions, min(most, len(actions)))

    def _rating(self, look: Look) -> tuple[float, list[int]]:
        return self.guide.rate(look) if self.task.has_goal else (math.inf, [])

    def _compare(
        self, look: Look, actions: list[int], depth: int, scores: dict[int, list[float]], suggested: list[int]
    ) -> None:
        """``scores`` has those of the actions that are still in the race, on the same seeds."""
        for number in range(_ROUNDS):
            for _ in range(2**number if len(actions) > 1 else 0):
                seed = self._rng.getrandbits(24)
                found = {action: self._run(look, action, seed, depth) for action in actions}
                for action, score in found.items():
                    scores.setdefault(action, []).append(score)
            ranked = sorted(scores, key=lambda action: -sum(scores[action]))
            keeper = next((action for action in ranked if action in suggested), None)
            actions = [a for i, a in enumerate(ranked) if i < (len(ranked) + 1) // 2 or a == keeper]
            for action in set(ranked) - set(actions):
                del scores[action]

    def _run(self, look: Look, action: int, seed: int, depth: int) -> float:
        total, weight, price = 0.0, 1.0, math.inf
        for step in range(depth):
            found = self.task.call(
                "rules", "sample", look.witness, action, _DEPTH * seed + step, limits=self.guide.limits
            )
            self.guide.limits.check()
            if not found:
                break
            total, weight, look = total + weight * found[0], weight * self.task.criterion.discount, Look(*found[1])
            price, actions = self._rating(look)
            if look.kind == GOAL or step + 1 == depth:
                break
            if not (actions := actions or self.task.call("rules", "actions", look.witness)):
                break
            action = min(actions, key=lambda action: hash((seed, step, action)))
        reward = self.task.goal_reward
        return total + (weight * reward * math.exp(-price * self.guide.unit / reward) if reward else 0.0)

    def _best(self, scores: dict[int, list[float]], suggested: list[int]) -> int | None:
        ranked = sorted(scores, key=lambda action: -sum(scores[action]))
        keeper = next((action for action in ranked if action in suggested), None)
        if keeper is None or keeper == ranked[0]:
            return next(iter(ranked), None)
        leads = [a - b for a, b in zip(scores[ranked[0]], scores[keeper], strict=True)]
        is_clear = len(leads) >= _EVIDENCE and statistics.fmean(leads) > 2 * statistics.stdev(leads) / len(leads) ** 0.5
        return ranked[0] if is_clear else keeper
