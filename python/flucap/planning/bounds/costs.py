"""From a bound on the cost of the goal to a bound on the value of a state, where there is no discount.

h-max and LM-cut each give a cost c such that a policy which reaches the goal with probability p has an expected cost of
at least p·c. That policy gets at most p·(R - c) for a goal reward R, and so at most max(0, R - c). The goal order
counts the costs of some schemas, and c can be computed again for the others alone, so that the two add up. With
potentials, the costs are what the operators waste, and the state's potential is added.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

from ..graph.rounding import ROUNDOFF
from ..relaxation.instantiated import InstantiatedTask
from ..relaxation.potentials import Potentials


class CostBound(ABC):
    def __init__(self, instantiated: InstantiatedTask, potentials: Potentials | None, terms: int) -> None:
        """A cost is a sum of at most so many ``terms``, and is rounded down by their error."""
        self.instantiated, self.task, self.potentials = instantiated, instantiated.task, potentials
        # A term comes from at most eight operations, each of which rounds once.
        self._rounded_down = 1 - 8 * ROUNDOFF * (terms + 1)

    @abstractmethod
    def cost(self, facts: list[int], is_beside_the_order: bool) -> float:
        """Return c for a state. Beside the goal order, the operators that the order counts are free."""

    def upper(self, states: list[int]) -> Sequence[float]:
        instantiated, reward = self.instantiated, self.task.goal_reward
        members = instantiated.facts_of(states)
        values = list(map(self._value, instantiated.limits.checking(members)))
        if self.potentials or not instantiated.read_by_the_order:
            return values
        alive = [i for i, value in enumerate(values) if value]
        for i, (cost, credit) in zip(alive, instantiated.order_costs([states[i] for i in alive]), strict=True):
            if cost:
                cost += self._rounded_down * self.cost(members[i], True)
                values[i] = min(values[i], max(0.0, reward - cost) + credit)
        return values

    def _value(self, facts: list[int]) -> float:
        reward, cost = self.task.goal_reward, self.cost(facts, False)
        if not self.potentials:
            return max(0.0, reward - self._rounded_down * cost)
        return max(0.0, reward - self._rounded_down * (cost + self.potentials.at_goal)) + self.potentials.of(facts)
