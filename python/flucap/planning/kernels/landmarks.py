"""LM-cut, with each landmark weighed by the odds of its effects.

A *cut* is the achievers that lead into the goal's zone: the nodes from which the dearest node of the goal costs nothing
more. Every run to the goal has one of them happen. An operator does so with some probability each time that it is
used, so a cut of weight w takes w times that from what is left of its cost.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

from ...core.kernels import kernel
from .arrays import Floats, Ints, drop_least, push


class Cutting(NamedTuple):
    """The first thirteen are as in Exploration, and lists of lists are as there."""

    needs_at: Ints
    needs: Ints
    users_at: Ints
    users: Ints
    achievers_at: Ints
    triggers: Ints
    gives: Ints
    operators: Ints
    given: Ints
    values: Floats
    missing: Ints
    marks: Ints
    state: Ints
    goal: Ints
    givers_at: Ints
    givers: Ints
    """The achievers of each node."""
    own_at: Ints
    own: Ints
    """And those of each operator."""
    odds: Floats
    """Of each achiever."""
    changes: Floats
    costs: Floats
    left: Floats
    shares: Floats
    """For each operator: its odds of a change, its cost, what is left of that, and its odds of being in the cut."""
    dearest: Ints
    """The node that each trigger waits for longest."""
    keys: Floats
    pending: Ints
    zone: Ints
    cut: Ints
    work: Ints


def _relax(x: Cutting, achiever: int, size: int) -> int:
    operator, node = x.operators[achiever], x.gives[achiever]
    total = x.values[x.dearest[x.triggers[achiever]]] + (x.left[operator] / x.odds[achiever] if operator >= 0 else 0.0)
    if total < x.values[node] and size < len(x.keys):
        x.values[node] = total
        return push(x.keys, x.pending, size, total, node)
    return size


def _spread(x: Cutting, size: int, is_first: bool) -> None:
    """h-max, from the nodes in the heap: anew, or after their values have fallen."""
    while size > 0:
        value, node = x.keys[0], x.pending[0]
        size = drop_least(x.keys, x.pending, size)
        if value > x.values[node]:
            continue
        x.work[0] += x.users_at[node + 1] - x.users_at[node] + 4
        for i in range(x.users_at[node], x.users_at[node + 1]):
            trigger = x.users[i]
            x.missing[trigger] -= is_first
            if x.missing[trigger] > 0 or not (is_first or x.dearest[trigger] == node):
                continue
            x.dearest[trigger] = node
            for j in range(x.needs_at[trigger], x.needs_at[trigger + 1]):
                if x.values[x.needs[j]] > x.values[x.dearest[trigger]]:
                    x.dearest[trigger] = x.needs[j]
            x.work[0] += x.achievers_at[trigger + 1] - x.achievers_at[trigger]
            for achiever in range(x.achievers_at[trigger], x.achievers_at[trigger + 1]):
                size = _relax(x, achiever, size)


def _begin(x: Cutting, facts: int) -> None:
    for node in range(len(x.values)):
        x.values[node], x.marks[node] = inf, 0
    for trigger in range(len(x.missing)):
        x.missing[trigger] = x.needs_at[trigger + 1] - x.needs_at[trigger]
    for operator in range(len(x.left)):
        x.left[operator], x.shares[operator] = x.costs[operator], 0.0
    size = 0
    for i in range(facts):
        x.values[2 * x.state[i]], x.keys[size], x.pending[size] = 0.0, 0.0, 2 * x.state[i]
        size += 1
    for node in x.given:
        if node % 2 == 0 or x.values[node - 1] > 0:
            x.values[node], x.keys[size], x.pending[size] = 0.0, 0.0, node
            size += 1
    _spread(x, size, True)


def _zone(x: Cutting, goal: int, mark: int) -> int:
    """Returns its size, or 0 if the state has a node of it."""
    x.zone[0], x.marks[goal] = goal, mark
    size, done = 1, 0
    while done < size:
        node = x.zone[done]
        done += 1
        if x.values[node] == 0:
            return 0
        for i in range(x.givers_at[node], x.givers_at[node + 1]):
            operator, trigger = x.operators[x.givers[i]], x.triggers[x.givers[i]]
            is_free = operator < 0 or x.left[operator] == 0
            if is_free and x.missing[trigger] == 0 and x.marks[x.dearest[trigger]] != mark:
                x.zone[size], x.marks[x.dearest[trigger]] = x.dearest[trigger], mark
                size += 1
    return size


def _cut(x: Cutting, nodes: int, mark: int) -> int:
    """Returns the number of its operators."""
    count = 0
    for k in range(nodes):
        x.work[0] += 2 * (x.givers_at[x.zone[k] + 1] - x.givers_at[x.zone[k]])
        for i in range(x.givers_at[x.zone[k]], x.givers_at[x.zone[k] + 1]):
            operator, trigger = x.operators[x.givers[i]], x.triggers[x.givers[i]]
            if x.missing[trigger] == 0 and x.marks[x.dearest[trigger]] != mark:
                if x.shares[operator] == 0:
                    x.cut[count] = operator
                    count += 1
                x.shares[operator] = min(x.changes[operator], x.shares[operator] + x.odds[x.givers[i]])
    return count


@kernel
def lmcut(x: Cutting, facts: int, goals: int) -> float:
    _begin(x, facts)
    total, mark = 0.0, 0
    while goals > 0:
        goal = x.goal[0]
        for i in range(goals):
            goal = x.goal[i] if x.values[x.goal[i]] > x.values[goal] else goal
        if x.values[goal] == inf:
            return inf
        mark += 1
        count = _cut(x, _zone(x, goal, mark), mark)
        if count == 0:
            break
        weight, size = inf, 0
        for i in range(count):
            weight = min(weight, x.left[x.cut[i]] / x.shares[x.cut[i]])
        total += weight
        for i in range(count):
            operator = x.cut[i]
            left = x.left[operator] - weight * x.shares[operator]
            x.left[operator], x.shares[operator] = left if left > 1e-12 * x.costs[operator] else 0.0, 0.0
            for j in range(x.own_at[operator], x.own_at[operator + 1]):
                size = _relax(x, x.own[j], size) if x.missing[x.triggers[x.own[j]]] == 0 else size
        _spread(x, size, False)
    return total
