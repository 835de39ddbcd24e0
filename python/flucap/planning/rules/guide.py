"""What plans are steered by: relaxed plans, under prices that know the odds and learn from the policy so far.

A *price* is in steps, or in the cheapest cost. Nothing here is a bound.
"""

from __future__ import annotations

import math
import random
from typing import NamedTuple

import numpy as np

from ...core.limits import Limits
from ...model.task import Task
from ..bounds.operators import Nodes
from ..bounds.relaxation import LEARNED, PRICES, Relaxation
from ..kernels.arrays import Floats

GOAL, DEAD_END = 1, 2
LUCK = 2.0
"""The price of hoping for an outcome, for each unit of -log p, until experience says otherwise."""
TIE = 1e-5
"""What a step counts against a rule's worth, as a price."""
_STEPS_IN_A_GOAL = 200.0
_DEAREST_RISK = 1000.0
_RISKS = (5.0, 30.0, 30.0, _DEAREST_RISK)
"""Relaxed plans miss most risks, so a search that takes them at their true price may never get anywhere."""
_FREE_STEP = 0.1
_MOST_DEAD_ENDS = 400
_LARGEST_CORE = 60

Rating = tuple[float, list[int]]
"""The price of the way that is left, and the actions that it could begin with."""


class Look(NamedTuple):
    """What services/rules.pl says of a witness."""

    witness: int
    kind: int
    rules: list[int]
    distance: float
    facts: list[int]


class Toll(NamedTuple):
    """What a way takes."""

    price: float
    risk: float
    """-log of the odds that its mishaps do not lose the goal."""
    loss: float
    """The reward that it is expected to lose, apart from that."""


class Experience(NamedTuple):
    """For some rules: the action, a weight, and what its mishaps add to the cost and take from the odds of the goal."""

    actions: list[int]
    weights: Floats
    costs: Floats
    risks: Floats
    deaths: Floats
    """The odds of a dead end at once, which ``risks`` leaves out."""


class RelaxedGuide:
    """Without a ``relaxation`` over instances, it asks the lifted one, and learns nothing."""

    def __init__(self, task: Task, limits: Limits, relaxation: Relaxation | None) -> None:
        self.task, self.limits, self.relaxation = task, limits, relaxation
        self._waiting = task.goal_reward * (1 - task.criterion.discount)
        costs = np.maximum(0.0, self._waiting - relaxation.paid)[relaxation.owners >= 0] if relaxation else np.zeros(0)
        paid = costs[costs > 1e-9 * task.dearest]
        free = (task.goal_reward or 1) / _STEPS_IN_A_GOAL
        self.unit = float(max(paid.min(), paid.mean() / 50)) if len(paid) else free
        """The reward that a price of 1 stands for."""
        self._step = 1.0 if not len(paid) else _FREE_STEP if len(paid) < len(costs) else 0.0
        self.risk = self._true_risk = min(_DEAREST_RISK, max(task.goal_reward / self.unit, 10.0))
        """The price of a unit of -log of the odds of the goal."""
        self.dead_ends = 0
        self._numbers = {action: i for i, action in enumerate(relaxation.actions)} if relaxation else {}
        self._learned = np.zeros((3, len(self._numbers) + 1))
        self._is_learned = np.zeros(len(self._numbers) + 1, dtype=bool)
        self.mean_price = 1.0
        self.reprice()

    def reprice(self, rng: random.Random | None = None) -> None:
        """With ``rng``, prices are shaken a little, so that plans differ. Closed states keep the first ones."""
        self.risk = min(self._true_risk, rng.choice(_RISKS)) if rng else self._true_risk
        if relaxation := self.relaxation:
            owners = relaxation.owners
            costs, risks, deaths = self._learned[:, owners]
            prices = (np.maximum(0.0, self._waiting - relaxation.paid) / self.unit + self._step) / relaxation.changes
            likeliest = np.zeros(len(self._is_learned))
            np.maximum.at(likeliest, owners, relaxation.odds)
            luck = relaxation.odds / np.where(self._is_learned, likeliest, 1.0)[owners]
            prices += costs + self.risk * (risks + deaths) - LUCK * np.log(np.maximum(luck, 1e-300))
            if rng:
                noise = np.random.default_rng(rng.getrandbits(32))
                prices *= noise.uniform(0.9, 1.1, len(self._is_learned))[owners]
                relaxation.biases[:] = noise.lognormal(0.0, rng.choice((0.05, 0.3, 0.6)), len(relaxation.biases))
            relaxation.set_costs(LEARNED, prices)
            if not rng:
                relaxation.set_costs(PRICES, prices)
            self.mean_price = float(prices[owners >= 0].mean()) if (owners >= 0).any() else 1.0

    def learn(self, experience: Experience) -> None:
        """An action without experience of its own gets that of all with the same odds."""
        if not (relaxation := self.relaxation) or not experience.actions:
            return
        size = len(self._is_learned)
        numbers = np.array([self._numbers.get(action, size - 1) for action in experience.actions])
        profile = np.bincount(relaxation.owners % size, np.sqrt(relaxation.odds) * (relaxation.odds < 1), size)
        kinds = np.unique(profile.round(9), return_inverse=True)[1]
        weights = np.bincount(numbers, experience.weights, size)
        alike = np.bincount(kinds, weights)[kinds]
        for row, amounts in enumerate((experience.costs / self.unit, experience.risks, experience.deaths)):
            sums = np.bincount(numbers, experience.weights * amounts, size)
            usual = np.bincount(kinds, sums)[kinds] / np.maximum(alike, 1e-300)
            self._learned[row] = np.where(weights > 0, sums / np.maximum(weights, 1e-300), usual)
        self._is_learned = alike > 0
        self._learned[:, -1] = 0

    def toll(self, action: int, reward: float, change: float, odds: float, likeliest: float) -> Toll:
        """Of repeating an action until it changes the state, in the hope of an outcome with these ``odds``."""
        number = self._numbers.get(action, -1)
        luck = odds / likeliest if self._is_learned[number] and number >= 0 else odds / change
        extra, risk, _ = self._learned[:, number].tolist()
        extra -= LUCK * math.log(luck)
        cost = self._waiting - reward
        price = (max(0.0, cost) / self.unit + self._step) / change + extra
        return Toll(price, risk, (cost + TIE * self.unit) / change + self.unit * extra * (self._step < 1))

    def subgoal_price(self, look: Look) -> float:
        """A generous price for one part of the goal, as seen from a witness."""
        if not self.relaxation or not self.relaxation.goal:
            return 0.0
        one, others, _ = self.relaxation.plan(look.facts, LEARNED, None, 1)
        return 3 * max(one, self.relaxation.plan(look.facts, LEARNED)[0] / (others + 1))

    def rate(self, look: Look, goal: Nodes | None = None, focus: int = 0, subgoal_price: float = 0.0) -> Rating:
        """Toward the task's goal, or toward the nodes of ``goal``. A dead end that this finds is made a rule.

        With a ``focus``, the relaxed plan is for only so many parts of the goal, and each other has a flat price.
        """
        if look.kind:
            return 0.0 if look.kind == GOAL else math.inf, []
        if not self.relaxation:
            found = self.task.call("rules", "plan", look.witness, limits=self.limits)
            return (found[0] + look.distance, found[1:]) if found else (math.inf, [])
        price, others, actions = self.relaxation.plan(look.facts, LEARNED, goal, focus)
        if goal is None and price == math.inf and self.dead_ends < _MOST_DEAD_ENDS:
            self.dead_ends += 1
            if len(core := self.relaxation.dead_end_core(look.facts)) <= _LARGEST_CORE:
                self.task.call("rules", "dead_end", core)
        return price + others * subgoal_price + look.distance * self.mean_price * (goal is None), actions

    def nodes(self, rule: int, outcome: int) -> Nodes | None:
        """What the link of a rule's outcome asks for, as a goal for ``rate``."""
        return self.relaxation.followed(self.task.call("rules", "nodes", rule, outcome)) if self.relaxation else None
