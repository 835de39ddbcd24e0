"""A bounded-cost search (Stern, Puzis and Felner, 2011): a greedy search for a plan that is worth at least some value.

Relaxed plans guide it, and two things prune it:

- A plan that uses an action costs at least LM-cut's value plus the part of the action's cost that no landmark has
  taken. Where a path cannot afford that, the action is ruled out for the rest of the path. This is the reduced-cost
  fixing of integer programming.
- Where an action enables just one other, that one is taken next if the relaxed plan prefers it, or if the first was not
  preferred. This is like a tunnel macro in Sokoban. So the search does not try all the ways to interleave
  activities that have begun.

The second may lose a plan. Nothing here is trusted: the plans only become rules.
"""

from __future__ import annotations

import math
import random
from dataclasses import dataclass, field
from typing import NamedTuple

from ...kernels.arrays import Flags
from .. import settings
from ..bounds.portfolio import Pruning
from ..greedy import GreedySearch, Node, Style
from ..relaxation.plans import DEAD_END, GOAL, NO_PLAN, Guide, InstancePlanner, RelaxedPlan, Witness
from .plans import Plan, boost_for, plan_to


class Aim(NamedTuple):
    """A plan from the start is to be worth ``value``, and to take only the operators that are ``allowed``."""

    value: float
    bounds: list[Pruning]
    """A path is dropped if any of these shows that it cannot be worth ``value``."""
    allowed: Flags
    focus: int
    """How many parts of the goal the relaxed plans work on at a time, or 0 for all."""


@dataclass(slots=True, kw_only=True)
class _Path(Node):
    """Its ``cost`` is the reward that it is expected to lose."""

    witness: Witness
    allowed: Flags
    applicable: list[int] = field(default_factory=list)
    relaxed_plan: RelaxedPlan = NO_PLAN
    is_in_a_tunnel: bool = False
    choices: list[int] = field(default_factory=list)
    """The actions with which it may go on."""


class BoundedCostSearch:
    """A determinization for greedy.py. Every allowed operator must have only one outcome that changes the state."""

    def __init__(self, guide: Guide, aim: Aim, rng: random.Random) -> None:
        assert isinstance(guide.planner, InstancePlanner)
        self._guide, self._planner, self._aim, self._rng = guide, guide.planner, aim, rng
        self._leeway = settings.LEEWAY_OF_AN_AIM * abs(guide.task.goal_reward - aim.value)
        self._subgoal_price = 0.0
        self.generated = 0

    def run(self, start: Witness, most_work: float) -> Plan | None:
        """Give up once the estimate has not fallen for a while, or when the task's work has reached ``most_work``."""
        self._subgoal_price = self._guide.subgoal_price(start) if self._aim.focus else 0.0
        root = _Path(start.number, witness=start, allowed=self._aim.allowed)
        style = Style(settings.GREED_OF_AIMING * self._guide.prices.unit, boost=boost_for(self._aim.focus))
        search = GreedySearch(self, root, style)
        best, budget = math.inf, math.inf
        while self.generated < budget and self._guide.task.work < most_work and search.step():
            if search.best_estimate < best:
                best, budget = search.best_estimate, self.generated + settings.PATIENCE_OF_AN_AIM
        end = search.plan()
        return plan_to(end, 0) if end else None

    def ends_a_plan(self, path: _Path) -> bool:
        return path.witness.kind == GOAL and self._slack(path, self._guide.task.goal_reward) >= 0

    def estimate(self, path: _Path) -> float:
        """This also finds the path's choices. Inside a tunnel, LM-cut is not computed."""
        if path.witness.kind in (GOAL, DEAD_END):
            return 0.0 if path.is_end else math.inf
        if not self._has_a_relaxed_plan(path):
            return math.inf
        path.applicable = self._guide.call("actions", path.state)
        tunnel = self._tunnel(path)
        path.is_in_a_tunnel = bool(tunnel)
        # The relaxed plan is made again, without the operators that LM-cut has just ruled out.
        if not tunnel and not (self._is_affordable(path) and self._has_a_relaxed_plan(path)):
            return math.inf
        path.choices = [action for action in tunnel or path.applicable if self._planner.is_among(action, path.allowed)]
        self._rng.shuffle(path.choices)
        price, left_out, _ = path.relaxed_plan
        return price + left_out * self._subgoal_price if path.choices else math.inf

    def preferred(self, path: _Path) -> list[int]:
        return [action for action in path.choices if path.is_in_a_tunnel or action in path.relaxed_plan.preferred]

    def others(self, path: _Path) -> list[int]:
        preferred = self.preferred(path)
        return [action for action in path.choices if action not in preferred]

    def children(self, path: _Path, actions: list[int]) -> list[_Path]:
        self.generated += len(actions)
        children = []
        for action, reward, *outcomes in self._guide.call("apply", path.state, actions):
            if outcomes:
                change, witness = sum(outcomes[::2]), Witness._make(outcomes[1])
                _, expected_loss = self._guide.prices.of_outcome(reward, change, change)
                cost = path.cost + expected_loss
                children.append(_Path(witness.number, path, action, cost, witness=witness, allowed=path.allowed))
        return children

    def _slack(self, path: _Path, upper_bound: float) -> float:
        """Return how much more a path may lose, given a bound on the value of its last state."""
        return upper_bound - path.cost - self._aim.value + self._leeway

    def _has_a_relaxed_plan(self, path: _Path) -> bool:
        path.relaxed_plan = self._planner.with_only(path.allowed, path.witness, self._aim.focus)
        return path.relaxed_plan.price < math.inf

    def _tunnel(self, path: _Path) -> list[int]:
        """Return the one action that the last has enabled, if it is preferred or the last was not."""
        if not (parent := path.parent):
            return []
        new = list(set(path.applicable).difference(parent.applicable))
        if len(new) != 1:
            return []
        return new if new[0] in path.relaxed_plan.preferred or path.action not in self.preferred(parent) else []

    def _is_affordable(self, path: _Path) -> bool:
        """This also rules out the operators that the path can no longer afford."""
        for bound in self._aim.bounds:
            upper_bound, unused = bound.with_only(path.allowed, path.witness.facts, afresh=not path.parent)
            if (slack := self._slack(path, upper_bound)) < 0:
                return False
            path.allowed = path.allowed & (unused <= slack)
        return True
