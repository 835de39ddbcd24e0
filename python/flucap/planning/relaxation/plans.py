"""Relaxed plans (Hoffmann and Nebel, 2001), which guide the greedy searches. Nothing here is a bound.

A plan on the all-outcomes determinization has a *price*, whose unit is one step or the cheapest cost. Beside its cost,
an outcome is priced by how unlikely it is.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...core.lazy import lazy
from ...core.limits import Limits
from ...core.terms import Atom, state_term
from ...kernels.arrays import Flags
from ...kernels.containers import FloatView, floats
from ...model.task import State, Task
from .. import settings
from .instantiated import InstantiatedTask
from .relaxation import Relaxation

GOAL, DEAD_END = 1, 2


class Witness(NamedTuple):
    """A ground state that plans are made on, which Prolog keeps under a number. See services/rules.pl."""

    number: int
    kind: int
    """GOAL, DEAD_END or 0."""
    rules: list[int]
    """The rules that may cover the state. Every rule that does is among them."""
    distance: float
    """The goal order's estimate of the steps that are left."""
    facts: list[int]


class RelaxedPlan(NamedTuple):
    price: float
    goals_left_out: int
    preferred: list[int]
    """The actions of the relaxed plan that apply in the state."""


NO_PLAN = RelaxedPlan(math.inf, 0, [])


class Prices:
    """The prices of a task's actions. ``unit`` is the reward that a price of 1 stands for; each step adds ``step``."""

    def __init__(self, task: Task, relaxation: Relaxation | None) -> None:
        self.discount_loss = task.goal_reward * (1 - task.criterion.discount)  # what a discount takes in one step
        costs = np.zeros(0)
        if relaxation is not None:
            costs = np.maximum(0.0, self.discount_loss - relaxation.achievers.paid)[relaxation.achievers.operators >= 0]
        positive = costs[costs > 1e-9 * task.dearest]  # the others are free, but for rounding
        self.has_costs = len(positive) > 0
        if self.has_costs:
            self.unit = float(max(positive.min(), positive.mean() * settings.LEAST_PRICE_UNIT))
            self.step = settings.PRICE_OF_A_FREE_STEP if len(positive) < len(costs) else 0.0
        else:
            self.unit, self.step = (task.goal_reward or 1) / settings.STEPS_THAT_A_GOAL_IS_WORTH, 1.0
        least, most = settings.PRICE_OF_RISK
        self.risk = min(most, max(task.goal_reward / self.unit, least))
        """The price of each unit of -log p, where p is the probability of avoiding a dead end."""

    def of_outcome(self, reward: float, change: float, probability: float) -> tuple[float, float]:
        """Price an action that is repeated until it changes the state, where the plan needs one of its outcomes.

        Return that price, and the reward that is expected to be lost on the way.
        """
        cost = self.discount_loss - reward
        penalty = -settings.PRICE_OF_IMPROBABILITY * math.log(probability / change)
        price = (max(0.0, cost) / self.unit + self.step) / change + penalty
        loss = (cost + settings.PRICE_THAT_BREAKS_TIES * self.unit) / change
        # The penalty stands for recovering from the other outcomes, which loses reward only if actions have costs.
        return price, loss + self.unit * penalty if self.has_costs else loss


class RelaxedPlanner(Protocol):
    mean_price: float
    """The price of an average action."""
    can_focus: bool

    def for_state(self, state: int) -> RelaxedPlan:
        """Make a relaxed plan from a closed state."""

    def for_witness(self, witness: Witness, focus: int = 0) -> RelaxedPlan:
        """Make a relaxed plan from a witness. With a ``focus``, plan only for that many subgoals, the nearest."""

    def perturb(self, rng: random.Random) -> None:
        """Change the prices for witnesses a little, so that the next plans differ."""

    def avoid(self, is_avoided: Callable[[int], bool]) -> None:
        """Make no more plans from witnesses with these actions, if the planner can tell single actions apart."""


class LiftedPlanner:
    """The core's relaxed plans, for a task that is too large to instantiate. Their price is their length."""

    mean_price, can_focus = 1.0, False

    def __init__(self, task: Task, limits: Limits) -> None:
        self._task, self._limits = task, limits

    def for_state(self, state: int) -> RelaxedPlan:
        return self._asked("bounds", state)

    def for_witness(self, witness: Witness, focus: int = 0) -> RelaxedPlan:
        return self._asked("rules", witness.number)

    def perturb(self, rng: random.Random) -> None:
        """There are no prices to change."""

    def avoid(self, is_avoided: Callable[[int], bool]) -> None:
        """The core's plans may take any action."""

    def _asked(self, service: str, number: int) -> RelaxedPlan:
        found = self._task.call(service, "plan", number, limits=self._limits)
        return RelaxedPlan(found[0], 0, found[1:]) if found else NO_PLAN


class InstancePlanner:
    """Relaxed plans over the instances, in which each achiever has the price of its outcome."""

    def __init__(self, instantiated: InstantiatedTask, prices: Prices) -> None:
        self._instantiated, self._relaxation = instantiated, instantiated.relaxation
        achievers = self._relaxation.achievers
        costs = (np.maximum(0.0, prices.discount_loss - achievers.paid) / prices.unit + prices.step) / achievers.changes
        penalty = -settings.PRICE_OF_IMPROBABILITY * np.log(achievers.probabilities)
        self._actions = [operator.action for operator in instantiated.instances.operators]
        self._plain = self._relaxation.as_costs(costs + penalty), floats(np.ones(len(self._relaxation.goal or [])))
        self._perturbed = self._plain
        real = (costs + penalty)[achievers.operators >= 0]
        self.mean_price, self.can_focus = float(real.mean()) if len(real) else 1.0, bool(self._relaxation.goal)

    def for_state(self, state: int) -> RelaxedPlan:
        return self._plan(self._instantiated.facts_of([state])[0], 0, *self._plain)

    def for_witness(self, witness: Witness, focus: int = 0) -> RelaxedPlan:
        return self._plan(witness.facts, focus, *self._perturbed)

    def with_only(self, allowed: Flags, witness: Witness, focus: int) -> RelaxedPlan:
        """Make a relaxed plan from a witness that uses only the ``allowed`` operators."""
        costs, biases = self._perturbed
        is_allowed = np.append(allowed, True)[self._relaxation.achievers.operators]
        return self._plan(witness.facts, focus, floats(np.where(is_allowed, costs, math.inf)), biases)

    def is_among(self, action: int, allowed: Flags) -> bool:
        return action in self._operators and bool(allowed[self._operators[action]])

    @lazy
    def _operators(self) -> dict[int, int]:
        return {action: operator for operator, action in enumerate(self._actions)}

    def perturb(self, rng: random.Random) -> None:
        noise, (costs, biases) = np.random.default_rng(rng.getrandbits(32)), self._plain
        factors = noise.uniform(1 - settings.PRICE_NOISE, 1 + settings.PRICE_NOISE, len(self._actions) + 1)
        self._perturbed = (
            floats(np.asarray(costs) * factors[self._relaxation.achievers.operators]),
            floats(noise.lognormal(0.0, rng.choice(settings.SUBGOAL_NOISE), len(biases))),
        )

    def avoid(self, is_avoided: Callable[[int], bool]) -> None:
        costs, biases = self._perturbed
        is_banned = np.array([*map(is_avoided, self._actions), False])[self._relaxation.achievers.operators]
        self._perturbed = floats(np.where(is_banned, math.inf, costs)), biases

    def _plan(self, facts: list[int], focus: int, costs: FloatView, biases: FloatView) -> RelaxedPlan:
        if self._relaxation.goal is None:
            return NO_PLAN
        self._instantiated.task.work += len(self._relaxation) * settings.WORK_TO_PLAN_WITH_AN_ACHIEVER
        price, left_out, operators = self._relaxation.exploration.relaxed_plan(
            facts, costs, biases, focus or len(biases)
        )
        return RelaxedPlan(price, left_out, [self._actions[operator] for operator in operators])


class Guide:
    """An estimator of the price from a witness to the goal, by a relaxed plan and the goal order's distance."""

    def __init__(self, task: Task, limits: Limits, instantiated: InstantiatedTask | None) -> None:
        self.task, self.limits, self.is_lifted = task, limits, instantiated is None
        self.prices = Prices(task, instantiated.relaxation if instantiated else None)
        self.planner: RelaxedPlanner = (
            InstancePlanner(instantiated, self.prices) if instantiated else LiftedPlanner(task, limits)
        )
        self.price_of_risk = self.prices.risk

    def call(self, name: str, *arguments: object) -> Any:
        return self.task.call("rules", name, *arguments, limits=self.limits)

    def inspect(self, witnesses: list[int]) -> list[Witness]:
        return list(map(Witness._make, self.call("inspect", witnesses)))

    def witness_of(self, state: State) -> Witness:
        """Return a ground state as a witness, which lasts until the unused witnesses are released."""
        return self.inspect([self.call("witness", state_term(state), False)])[0]

    def atoms_of(self, witness: int) -> State:
        """Return the changing atoms of a witness."""
        return frozenset(map(tuple, self.task.call("rules", "atoms", witness)))

    def action_of(self, action: int) -> Atom:
        return tuple(self.task.call("rules", "named", action))

    def estimate(self, witness: Witness, focus: int = 0, subgoal_price: float = 0.0) -> tuple[float, list[int]]:
        """Return the price and the preferred actions. Each part of the goal outside the focus has a flat price."""
        if witness.kind in (GOAL, DEAD_END):
            return 0.0 if witness.kind == GOAL else math.inf, []
        price, left_out, preferred = self.planner.for_witness(witness, focus)
        return price + left_out * subgoal_price + witness.distance * self.planner.mean_price, preferred

    def subgoal_price(self, witness: Witness) -> float:
        """Return a generous price for one part of the goal, as seen from a witness."""
        if not self.planner.can_focus:
            return 0.0
        nearest, whole = self.planner.for_witness(witness, 1), self.planner.for_witness(witness)
        return settings.SUBGOAL_GENEROSITY * max(nearest.price, whole.price / (nearest.goals_left_out + 1))

    def perturb(self, rng: random.Random) -> None:
        self.price_of_risk = min(self.prices.risk, rng.choice(settings.TRIED_PRICES_OF_RISK))
        self.planner.perturb(rng)
