"""LM-cut (Helmert and Domshlak, 2009) on the all-outcomes determinization, where an outcome of probability p costs c/p.

It adds up the costs of landmarks, which are sets of effects of which every run to the goal has one. It is for tasks
without a discount in which some action has a cost.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...kernels.arrays import Flags, Floats
from ...kernels.containers import FloatView, floats
from .. import settings
from ..relaxation.instantiated import InstantiatedTask
from ..relaxation.landmarks import LandmarkFinder
from ..relaxation.potentials import Potentials
from ..relaxation.relaxation import Relaxation
from .costs import CostBound
from .portfolio import Member, Portfolio, Pruning


class LmCutBound(CostBound):
    """With ``potentials``, an operator costs what it wastes of them, which is its reduced cost.

    If the bound ``is_beside_the_order``, the operators that the goal order counts are free, and that cost is added.
    """

    def __init__(
        self,
        instantiated: InstantiatedTask,
        finder: LandmarkFinder,
        potentials: Potentials | None,
        is_beside_the_order: bool = False,
    ) -> None:
        costs = potentials.costs if potentials else instantiated.operator_costs
        super().__init__(instantiated, potentials, len(costs))
        self._finder, self._is_beside_the_order = finder, is_beside_the_order
        self.has_pairs, self._kept = bool(finder.relaxation.pairs), finder.new_kept()
        self._with_pairs: LmCutBound | None = None
        self._all_costs, self._uncounted_costs = floats(costs), floats(costs * instantiated.is_outside_the_order)

    def upper(self, states: list[int]) -> Sequence[float]:
        if self._is_beside_the_order:
            return self.beside_the_order(states)
        return self.whole(self.instantiated.facts_of(states))

    def afresh(self, states: list[int]) -> Sequence[float]:
        """Rate each state without the landmarks of the one before. That takes longer, and is often stronger."""
        values: list[float] = []
        self.instantiated.facts_of(states)  # in one request
        for state in states:
            self._kept.forget()
            values += self.upper([state])
        return values

    def as_member(self, replaces_base: bool) -> Member:
        gain = settings.GAIN_REQUIRED_OF_PAIRS if self.has_pairs else settings.GAIN_REQUIRED_OF_LMCUT
        return Member(self, gain, replaces_base, self.afresh, self.prunings)

    def prunings(self) -> list[Pruning]:
        """Once pairs of facts have been tried, a form of the bound with pairs follows this one.

        Even where pairs do not lower the value of the start, they show a wrong step sooner.
        """
        finder = self.instantiated.landmarks
        if self.has_pairs or not finder or not finder.relaxation.pairs:
            return [self]
        self._with_pairs = self._with_pairs or LmCutBound(self.instantiated, finder, self.potentials)
        return [self, self._with_pairs]

    def with_only(self, allowed: Flags, facts: list[int], afresh: bool) -> tuple[float, Floats]:
        """See Pruning. An operator that is not allowed costs the whole goal reward, so that no plan gains by it.

        The goal order is left out. What an operator adds to a plan is the part of its cost that no landmark has taken.
        """
        if afresh:
            self._kept.forget()
        costs = np.where(allowed, self._all_costs, self.task.goal_reward)
        return self._value(facts, self._cost(facts, floats(costs))), self._finder.unused_costs

    def cost(self, facts: list[int], is_beside_the_order: bool) -> float:
        return self._cost(facts, self._uncounted_costs if is_beside_the_order else self._all_costs)

    def _cost(self, facts: list[int], costs: FloatView) -> float:
        cost, steps = self._finder.cost(facts, costs, self._kept)
        self.task.work += steps * settings.WORK_OF_A_KERNEL_STEP
        return cost


def latest_finder(instantiated: InstantiatedTask | None) -> LandmarkFinder | None:
    """Return the newest finder, which uses pairs of facts once those have been tried.

    Return None for a task in which landmarks can show no cost.
    """
    if not instantiated or instantiated.task.criterion.discount < 1 or not instantiated.relaxation.goal:
        return None
    if not instantiated.operator_costs.any():
        return None
    instantiated.landmarks = instantiated.landmarks or LandmarkFinder(instantiated.relaxation, instantiated.limits)
    return instantiated.landmarks


def try_lmcut(portfolio: Portfolio) -> Iterator[float]:
    instantiated = portfolio.instantiated
    if instantiated and (finder := latest_finder(instantiated)):
        bounds = {"LM-cut": LmCutBound(instantiated, finder, instantiated.potentials)}
        if instantiated.adds_to_the_order:
            bounds["LM-cut beside the goal order"] = LmCutBound(instantiated, finder, None, is_beside_the_order=True)
        for name, bound in bounds.items():
            portfolio.offer(name, bound.as_member(replaces_base=True))
        yield 0.0


def try_lmcut_with_pairs(portfolio: Portfolio) -> Iterator[float]:
    """LM-cut on a relaxation with nodes for pairs of facts, which relaxation/effects.py describes."""
    instantiated = portfolio.instantiated
    if not instantiated or not latest_finder(instantiated):
        return
    groups, size = (yield from instantiated.groups(portfolio.samples)), len(instantiated.relaxation)
    yield size * settings.WORK_TO_PAIR_AN_ACHIEVER
    room = min(settings.MOST_EFFECTS_FOR_PAIRS, settings.GROWTH_BY_PAIRS * size)
    instantiated.landmarks = LandmarkFinder(Relaxation(instantiated.instances, room, groups), instantiated.limits)
    yield from try_lmcut(portfolio)
