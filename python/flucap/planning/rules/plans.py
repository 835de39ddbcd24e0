"""The search for one plan: a path of actions and intended outcomes, from a ground state to the goal or to a rule.

The ground states are *witnesses*, which Prolog keeps under a number so that rules can be regressed from them.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .. import settings
from ..greedy import GreedySearch, Node, Style
from ..relaxation.plans import GOAL, Guide, Witness


class Plan(NamedTuple):
    steps: list[tuple[int, int]]
    """Each witness with its action."""
    end: int
    rule: int
    """The rule that covers the witness ``end``, or 0 for a goal."""


def plan_to(end: Node, rule: int) -> Plan:
    """Return the plan by which a search over witnesses has come to a node."""
    steps = [(parent.state, node.action) for parent, node in end.steps_back()]
    return Plan(steps[::-1], end.state, rule)


def boost_for(focus: int) -> int:
    """Return the boost of the preferred queue, for relaxed plans with this focus."""
    return settings.BOOST if focus else settings.BOOST_WITHOUT_FOCUS


@dataclass(slots=True)
class Path(Node):
    """A node whose state is a witness."""

    risk: float = 0.0
    """-log of the probability that no action on the path leads to a dead end."""
    loss: float = 0.0
    """The reward that the path is expected to lose, apart from the risk of a dead end."""
    known_steps: int = 0
    """The depth of the node if its path follows the request's known plan, and otherwise -1."""
    rule: int | None = None


class Request(NamedTuple):
    ending: Callable[[Witness, Path], int | None]
    """A function that returns the rule at which a plan may end, 0 for a goal, or None if the plan may not end."""
    budget: float
    """How many witnesses may be generated."""
    greed: float
    focus: int
    """How many parts of the goal are worked on at a time, or 0 for all."""
    is_eager: bool = False
    known: Sequence[int] = ()
    """The actions of a plan that exists already. A prefix of that plan does not count as a new plan."""


class PlanSearch:
    """The determinization over witnesses, and one greedy search on it."""

    def __init__(self, guide: Guide, request: Request, rng: random.Random) -> None:
        self.guide, self.request, self.rng = guide, request, rng
        self.generated, self.is_exhausted = 0, False
        self._budget, self._subgoal_price = request.budget, 0.0
        self._witnesses: dict[int, Witness] = {}
        self._estimates: dict[int, tuple[float, list[int]]] = {}

    def run(self, start: Witness) -> Generator[float, None, Plan | None]:
        """Yield the number of witnesses that each step has generated."""
        request = self.request
        self._subgoal_price = self.guide.subgoal_price(start) if request.focus else 0.0
        self._witnesses[start.number] = start
        style = Style(request.greed, request.is_eager, boost_for(request.focus))
        search = GreedySearch(self, Path(start.number), style)
        while self.generated < self._budget:
            before, best = self.generated, search.best_estimate
            if not search.step():
                break
            if search.best_estimate < best and not request.known:
                self._budget = max(self._budget, self.generated + settings.WITNESSES_AFTER_PROGRESS)
            yield self.generated - before
        self.is_exhausted = search.is_exhausted
        end = search.plan()
        return plan_to(end, end.rule or 0) if end else None

    def result(self, start: Witness) -> Plan | None:
        """Run the whole search."""
        steps = self.run(start)
        while True:
            try:
                next(steps)
            except StopIteration as end:
                plan: Plan | None = end.value
                return plan

    def ends_a_plan(self, node: Path) -> bool:
        if node.known_steps >= 0:
            return False
        witness = self._witnesses[node.state]
        node.rule = self.request.ending(witness, node)
        if node.rule is None and witness.kind == GOAL:  # the goal was reached at too high a cost, so cut the budget
            factor, more = settings.WITNESSES_AFTER_A_POOR_PLAN
            self._budget = min(self._budget, factor * self.generated + more)
        return node.rule is not None

    def estimate(self, node: Path) -> float:
        is_useless_goal = self._witnesses[node.state].kind == GOAL and not node.is_end
        return math.inf if is_useless_goal else self._estimate(node.state)[0]

    def estimate_of(self, witness: int) -> float:
        """Return the estimate for a witness that the search has generated."""
        return self._estimate(witness)[0]

    def preferred(self, node: Path) -> list[int]:
        actions = self._estimate(node.state)[1]
        return self.rng.sample(actions, len(actions))

    def others(self, node: Path) -> list[int]:
        preferred = set(self._estimate(node.state)[1])
        actions = [action for action in self.guide.call("actions", node.state) if action not in preferred]
        self.rng.shuffle(actions)
        return actions

    def children(self, node: Path, actions: list[int]) -> list[Path]:
        rows = self.guide.call("apply", node.state, actions)
        self.generated += max(1, sum(len(row) // 2 - 1 for row in rows))
        return [child for row in rows for child in self._outcomes(node, *row)]

    def _outcomes(self, node: Path, action: int, reward: float, *row: Any) -> list[Path]:
        """Return a node for each outcome of an action that changes the state and is no dead end, likeliest first."""
        probabilities: dict[int, float] = {}
        for p, witness in zip(row[::2], map(Witness._make, row[1::2]), strict=True):
            self._witnesses[witness.number] = witness
            probabilities[witness.number] = probabilities.get(witness.number, 0.0) + p
        known, change = self.request.known, sum(probabilities.values())
        is_known = 0 <= node.known_steps < len(known) and known[node.known_steps] == action
        alive = {state: p for state, p in probabilities.items() if self._estimate(state)[0] < math.inf}
        children = []
        for state in sorted(alive, key=lambda state: -alive[state]):
            price, loss = self.guide.prices.of_outcome(reward, change, alive[state])
            risk = -math.log(sum(alive.values()) / change)
            child = Path(state, node, action, node.cost + price + self.guide.price_of_risk * risk)
            child.risk, child.loss = node.risk + risk, node.loss + loss
            child.known_steps = node.known_steps + 1 if is_known else -1
            children.append(child)
        return children

    def _estimate(self, state: int) -> tuple[float, list[int]]:
        if state not in self._estimates:
            self._estimates[state] = self.guide.estimate(
                self._witnesses[state], self.request.focus, self._subgoal_price
            )
        return self._estimates[state]
