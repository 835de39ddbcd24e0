"""The relaxation over instances. Unlike the lifted one it sees negative, disjunctive and universal conditions.

Every run is one of the relaxation too. So a state from which the relaxation cannot reach the goal is a dead end, and
every run from any other has a chain of achievers that costs at least h-max. An achiever's cost is at most the expected
cost of repeating its action until the state changes.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...core.kernels import Frame
from ..kernels.arrays import Floats, Ints, flat, starts
from ..kernels.exploration import Exploration, dead_end_core, hmax, relaxed_plan, unreached
from .achievers import Effect, flat_effects, mutex_groups, needed_pairs, with_pairs
from .operators import Instances, Nodes, most_change
from .patterns import Group

COSTS, UNCOUNTED, STEPS, PRICES, LEARNED = _ROWS = range(5)
"""The rows of costs: the real ones, those that the goal order leaves, 1 for each action, and two of the guide's."""


def _ints(size: int) -> Ints:
    return np.zeros(size, dtype=np.int32)


class Relaxation:
    def __init__(self, instances: Instances, room_for_pairs: int = 0, groups: Sequence[Group] = ()) -> None:
        """With room for more effects it has pairs, and its states must be ``extended``. ``groups`` may be mutex."""
        self.instances, operators = instances, instances.operators
        self.actions = [operator.action for operator in operators]
        self.goal = None if instances.goal is None else instances.conjuncts(instances.goal)
        effects = flat_effects(instances)
        pairs = needed_pairs(instances, effects, room_for_pairs) if room_for_pairs else []
        self._first_pair, self._pairs = (instances.nodes + 1) // 2, np.array(pairs, dtype=np.intp).reshape(-1, 2) // 2
        self.nodes = 2 * (self._first_pair + len(pairs)) if pairs else instances.nodes
        if pairs:
            groups = mutex_groups(effects, list(groups))
            self._grouped, self._groups = flat(groups)
            numbers = {pair: 2 * (self._first_pair + i) for i, pair in enumerate(pairs)}
            effects = with_pairs(instances, effects, numbers, groups)
        arrays, chosen = self._arrays(effects)
        self._frame, self.owners = Frame(arrays), arrays.operators
        self.paid = np.array([effect.paid for effect in effects], dtype=float)[chosen]
        self.operator_changes = np.array([most_change(operator.effects) for operator in operators])
        self.changes = np.append(self.operator_changes, 1.0)[self.owners]
        self.odds = np.minimum(1.0, np.array([effect.odds for effect in effects])[chosen] / self.changes)
        """For each achiever: its operator, that one's reward and odds of a change, and its own odds given one."""
        self.arrays, self.biases = arrays, arrays.biases
        self._loaded: Nodes | None = None
        self.is_uncounted = np.array([*(not operator.is_counted for operator in operators), True])
        self.use_costs(np.maximum(0.0, -self.paid))
        self.set_costs(STEPS, np.ones(len(self.paid)))

    def extended(self, facts: Sequence[int]) -> Sequence[int]:
        """With the pairs among them, numbered as if they were facts. A state that breaks a group gets all."""
        if not len(self._pairs):
            return facts
        is_true = np.zeros(self.instances.facts, dtype=bool)
        is_true[list(facts)] = True
        breaks_a_group = (np.diff(self._groups[is_true[self._grouped]]) == 0).any()
        pairs = np.flatnonzero(is_true[self._pairs].all(axis=1) | breaks_a_group)
        return [*facts, *(self._first_pair + pairs).tolist()]

    def use_costs(self, costs: Floats) -> None:
        """``costs`` has what one use of its action costs at least, for each achiever."""
        self.set_costs(COSTS, costs / self.changes)
        self.set_costs(UNCOUNTED, costs / self.changes * self.is_uncounted[self.owners])

    def _arrays(self, effects: list[Effect]) -> tuple[Exploration, Ints]:
        """And the effect of each achiever."""
        nodes, unknown = self.nodes, self.instances.unknown
        numbers: dict[tuple[int, ...], int] = {}
        triggers = np.array([numbers.setdefault(tuple(e.needs) or (unknown,), len(numbers)) for e in effects], np.int32)
        needs, needers = flat(list(numbers))
        gives, chosen = flat([effect.gives for effect in effects])
        is_false = (np.arange(nodes) % 2 == 1) & (np.arange(nodes) < unknown)
        self._is_followed = ~is_false
        self._is_followed[needs] = self._is_followed[self.goal or []] = True
        order = np.flatnonzero(self._is_followed[gives])
        order = order[np.argsort(triggers[chosen[order]], kind="stable")]
        gives, chosen, by_node = gives[order], chosen[order], np.argsort(needs, kind="stable")
        arrays = Exploration(
            needs_at=starts(needers, len(numbers)),
            needs=needs,
            users_at=starts(needs[by_node], nodes),
            users=needers[by_node],
            achievers_at=starts(triggers[chosen], len(numbers)),
            triggers=triggers[chosen],
            gives=gives,
            operators=np.array([effect.operator for effect in effects], dtype=np.int32)[chosen],
            given=np.append(np.flatnonzero(is_false & self._is_followed), unknown).astype(np.int32),
            costs=np.zeros(len(_ROWS) * len(gives)),
            row=_ints(1),
            biases=np.ones(nodes),
            values=np.zeros(nodes),
            keys=np.zeros(nodes + len(gives)),
            pending=_ints(nodes + len(gives)),
            missing=_ints(len(numbers)),
            is_planned=_ints(len(self.actions)),
            **{name: _ints(nodes + 2) for name in ("state", "goal", "found", "supporters", "marks")},
        )
        return arrays, chosen

    def set_costs(self, row: int, costs: Floats) -> None:
        self._frame.arrays.costs[row * len(costs) : (row + 1) * len(costs)] = costs * (self.owners >= 0)

    def _load(self, facts: Sequence[int], goal: Nodes, row: int) -> tuple[int, int]:
        arrays = self._frame.arrays
        arrays.state[: len(facts)], arrays.row[0] = facts, row
        if goal is not self._loaded:
            arrays.goal[: len(goal)], self._loaded = goal, goal
        return len(facts), len(goal)

    def hmax(self, facts: Sequence[int], row: int) -> float:
        return math.inf if self.goal is None else hmax(self._frame, *self._load(facts, self.goal, row))

    def followed(self, nodes: Nodes) -> Nodes:
        """Those that can be a goal of ``plan``."""
        return [node for node in set(nodes) if self._is_followed[node]]

    def plan(
        self, facts: Sequence[int], row: int, goal: Nodes | None = None, most: int = 0
    ) -> tuple[float, int, list[int]]:
        """The price of a relaxed plan, how many nodes of the goal it leaves out, and the actions it could begin with.

        With ``most``, it is for only so many, the nearest.
        """
        goal = self.goal if goal is None else goal
        price = (
            math.inf if goal is None else relaxed_plan(self._frame, *self._load(facts, goal, row), most or len(goal))
        )
        if price == math.inf:
            return price, 0, []
        return price, self._frame.views.found[1], [self.actions[operator] for operator in self._found()]

    def dead_end_core(self, facts: Sequence[int]) -> Nodes:
        """Of a dead end: any state in which none of these nodes holds is one too."""
        if self.goal is None:
            return []
        dead_end_core(self._frame, *self._load(facts, self.goal, STEPS), self.instances.unknown)
        return self._found()

    def unreached(self, facts: Sequence[int], offset: int) -> list[int]:
        self._frame.arrays.state[: len(facts)] = facts
        unreached(self._frame, len(facts), offset)
        return self._found()

    def _found(self) -> list[int]:
        found = self._frame.views.found
        return list(found[2 : 2 + found[0]])
