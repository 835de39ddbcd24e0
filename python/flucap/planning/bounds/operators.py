"""The operators that instances.pl makes, and what can be said of their effects in any state."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...core.limits import Limits
from ...model.task import Task

WHEN, LOTTERY, REWARD = 0, 1, 2
Effects = Sequence[Any]
Nodes = list[int]


class Operator(NamedTuple):
    action: int
    is_counted: int
    """Whether the goal-order bound counts its cost."""
    condition: Nodes
    effects: Effects


class Instances(NamedTuple):
    facts: int
    choices: list[list[Nodes]]
    goal: Nodes | None
    """None if it is never met."""
    operators: list[Operator]

    @property
    def unknown(self) -> int:
        return 2 * self.facts

    @property
    def nodes(self) -> int:
        return self.unknown + 1 + len(self.choices)

    def conjuncts(self, nodes: Nodes) -> Nodes:
        """The same condition without choices that have one way."""
        found = set()
        for node in nodes:
            ways = self.choices[node - self.unknown - 1] if node > self.unknown else []
            found.update(self.conjuncts(ways[0]) if len(ways) == 1 else [node])
        return sorted(found)


def instantiate(task: Task, limits: Limits, counted: list[list[object]]) -> Instances | None:
    """None if the task is too large."""
    found = task.call("bounds", "instances", counted, limits=limits)
    if not found:
        return None
    facts, choices, goals, operators = found
    return Instances(facts, choices, goals[0] if goals else None, list(map(Operator._make, operators)))


def branches(lottery: Effects) -> zip[tuple[float, Effects]]:
    return zip(lottery[1::2], lottery[2::2], strict=True)


def most_paid(effects: Effects) -> float:
    """At least the expected reward."""
    total = 0.0
    for effect in effects:
        if type(effect) is int:
            continue
        if effect[0] == REWARD:
            total += effect[1]
        elif effect[0] == WHEN:
            total += max(0.0, most_paid(effect[2]))
        else:
            total += sum([p * most_paid(inner) for p, inner in branches(effect)])
    return total


def most_change(effects: Effects) -> float:
    """At least the probability that the state changes."""
    total = 0.0
    for effect in effects:
        if type(effect) is int:
            return 1.0
        if effect[0] == WHEN:
            total += most_change(effect[2])
        elif effect[0] == LOTTERY:
            total += sum([p * most_change(inner) for p, inner in branches(effect)])
    return min(1.0, total)
