"""LM-cut (Helmert and Domshlak, 2009) on the all-outcomes determinization, where an outcome of probability p costs c/p.

It adds up the costs of landmarks, which are sets of effects of which every run to the goal has one. It is for tasks
without a discount in which some action has a cost.
"""

from __future__ import annotations

from collections.abc import Iterator

from .. import settings
from ..kernels.containers import floats
from ..relaxation.instantiated import InstantiatedTask
from ..relaxation.landmarks import LandmarkFinder
from ..relaxation.potentials import Potentials
from ..relaxation.relaxation import Relaxation
from .costs import CostBound
from .portfolio import Member, Portfolio


class LmCutBound(CostBound):
    """With ``potentials``, an operator costs what it wastes of them."""

    def __init__(self, instantiated: InstantiatedTask, finder: LandmarkFinder, potentials: Potentials | None) -> None:
        costs = potentials.costs if potentials else instantiated.operator_costs
        super().__init__(instantiated, potentials, len(costs))
        self._finder = finder
        self._costs = {False: floats(costs), True: floats(costs * instantiated.is_outside_the_order)}
        self._kept = {False: finder.new_kept(), True: finder.new_kept()}

    def cost(self, facts: list[int], is_beside_the_order: bool) -> float:
        cost, steps = self._finder.cost(facts, self._costs[is_beside_the_order], self._kept[is_beside_the_order])
        self.task.work += steps * settings.WORK_OF_A_KERNEL_STEP
        return cost


def strongest_finder(instantiated: InstantiatedTask | None) -> LandmarkFinder | None:
    """Return None for a task in which landmarks can show no cost."""
    if not instantiated or instantiated.task.criterion.discount < 1 or not instantiated.relaxation.goal:
        return None
    if not instantiated.operator_costs.any():
        return None
    instantiated.landmarks = instantiated.landmarks or LandmarkFinder(instantiated.relaxation)
    return instantiated.landmarks


def try_lmcut(portfolio: Portfolio) -> Iterator[float]:
    instantiated = portfolio.instantiated
    if instantiated and (finder := strongest_finder(instantiated)):
        bound = LmCutBound(instantiated, finder, instantiated.potentials)
        portfolio.offer("LM-cut", Member(bound, settings.GAIN_REQUIRED_OF_LMCUT, replaces_base=True))
        yield 0.0


def try_lmcut_with_pairs(portfolio: Portfolio) -> Iterator[float]:
    """LM-cut on a relaxation with nodes for pairs of facts, which relaxation/effects.py describes."""
    instantiated = portfolio.instantiated
    if not instantiated or not (plain := strongest_finder(instantiated)):
        return
    groups, size = (yield from instantiated.groups(portfolio.samples)), len(instantiated.relaxation)
    yield size * settings.WORK_TO_PAIR_AN_ACHIEVER
    room = min(settings.MOST_EFFECTS_FOR_PAIRS, settings.GROWTH_BY_PAIRS * size)
    finder = LandmarkFinder(Relaxation(instantiated.instances, room, groups))
    with_pairs, without = (LmCutBound(instantiated, own, instantiated.potentials) for own in (finder, plain))
    if portfolio.is_stronger(with_pairs, without, settings.GAIN_REQUIRED_OF_PAIRS / settings.GAIN_REQUIRED_OF_LMCUT):
        instantiated.landmarks = finder
        portfolio.offer("LM-cut", Member(with_pairs, settings.GAIN_REQUIRED_OF_PAIRS, replaces_base=True))
