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

WORK, LOGGED, IS_CAREFUL = range(3)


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
    depths: Ints
    """The steps to each node, which break ties where actions are free."""
    waits: Ints
    """For how many it still waits, when the zone is gone round."""
    common: Ints
    """For each achiever, a node that it shares with others of its kind, or -1. The zone grows by that where it can."""
    keys: Floats
    pending: Ints
    zone: Ints
    cut: Ints
    counts: Ints
    """The WORK, how much is LOGGED, and whether it IS_CAREFUL to leave out of a cut what lies behind the zone."""
    log: Ints
    log_shares: Floats
    """While there is room, the operators of each cut and then -1."""


def _relax(x: Cutting, achiever: int, size: int) -> int:
    operator, node = x.operators[achiever], x.gives[achiever]
    total = x.values[x.dearest[x.triggers[achiever]]] + (x.left[operator] / x.odds[achiever] if operator >= 0 else 0.0)
    if total < x.values[node] and size < len(x.keys):
        x.values[node], x.depths[node] = total, x.depths[x.dearest[x.triggers[achiever]]] + x.counts[IS_CAREFUL]
        return push(x.keys, x.pending, size, total, node)
    return size


def _spread(x: Cutting, size: int, is_first: bool) -> None:
    """h-max, from the nodes in the heap: anew, or after their values have fallen."""
    while size > 0:
        value, node = x.keys[0], x.pending[0]
        size = drop_least(x.keys, x.pending, size)
        if value > x.values[node]:
            continue
        x.counts[WORK] += x.users_at[node + 1] - x.users_at[node] + 4
        for i in range(x.users_at[node], x.users_at[node + 1]):
            trigger = x.users[i]
            x.missing[trigger] -= is_first
            if x.missing[trigger] > 0 or not (is_first or x.dearest[trigger] == node):
                continue
            x.dearest[trigger] = node
            for j in range(x.needs_at[trigger], x.needs_at[trigger + 1]):
                need, dearest = x.needs[j], x.dearest[trigger]
                is_tied = x.values[need] == x.values[dearest]
                if x.depths[need] > x.depths[dearest] if is_tied else x.values[need] > x.values[dearest]:
                    x.dearest[trigger] = need
            x.counts[WORK] += x.achievers_at[trigger + 1] - x.achievers_at[trigger]
            for achiever in range(x.achievers_at[trigger], x.achievers_at[trigger + 1]):
                size = _relax(x, achiever, size)


def _begin(x: Cutting, facts: int) -> None:
    for node in range(len(x.values)):
        x.values[node], x.marks[node], x.depths[node] = inf, 0, 0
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


def _enters(x: Cutting, trigger: int, mark: int) -> bool:
    """Whether it can be met, and with no node of the zone."""
    if x.missing[trigger] > 0:
        return False
    for i in range(x.needs_at[trigger], x.needs_at[trigger + 1]):  # noqa: SIM110
        if x.marks[x.needs[i]] == mark:
            return False
    return True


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
            if (operator < 0 or x.left[operator] == 0) and _enters(x, trigger, mark):
                common = x.common[x.givers[i]]
                x.zone[size] = common if common >= 0 and x.values[common] > 0 else x.dearest[trigger]
                x.marks[x.zone[size]] = mark
                size += 1
    return size


def _explore(x: Cutting, mark: int) -> None:
    """Find the triggers that can be met without a node of the zone. The nodes on the way get the mark, negated."""
    size, done = 0, 0
    for node in range(len(x.values)):
        if x.values[node] == 0:
            x.pending[size], x.marks[node] = node, -mark
            size += 1
    for trigger in range(len(x.waits)):
        x.waits[trigger] = x.needs_at[trigger + 1] - x.needs_at[trigger]
    while done < size:
        node = x.pending[done]
        done += 1
        x.counts[WORK] += x.users_at[node + 1] - x.users_at[node] + 2
        for i in range(x.users_at[node], x.users_at[node + 1]):
            trigger = x.users[i]
            x.waits[trigger] -= 1
            for achiever in range(x.achievers_at[trigger], x.achievers_at[trigger + 1] * (x.waits[trigger] == 0)):
                if abs(x.marks[x.gives[achiever]]) != mark:
                    x.pending[size], x.marks[x.gives[achiever]] = x.gives[achiever], -mark
                    size += 1


def _is_in_doubt(x: Cutting, nodes: int, mark: int) -> bool:
    """Whether an achiever that enters the zone is as far off as the zone, and so may lie behind it."""
    for k in range(nodes):
        for i in range(x.givers_at[x.zone[k]], x.givers_at[x.zone[k] + 1]):
            trigger = x.triggers[x.givers[i]]
            if _enters(x, trigger, mark) and x.values[x.dearest[trigger]] >= x.values[x.zone[k]]:
                return True
    return False


def _cut(x: Cutting, nodes: int, mark: int) -> int:
    """Returns the number of its operators."""
    count, explores = 0, x.counts[IS_CAREFUL] > 0 and _is_in_doubt(x, nodes, mark)
    if explores:
        _explore(x, mark)
    for k in range(nodes):
        x.counts[WORK] += 4 * (x.givers_at[x.zone[k] + 1] - x.givers_at[x.zone[k]])
        for i in range(x.givers_at[x.zone[k]], x.givers_at[x.zone[k] + 1]):
            operator, trigger = x.operators[x.givers[i]], x.triggers[x.givers[i]]
            if x.waits[trigger] == 0 if explores else _enters(x, trigger, mark):
                if x.shares[operator] == 0:
                    x.cut[count] = operator
                    count += 1
                x.shares[operator] = min(x.changes[operator], x.shares[operator] + x.odds[x.givers[i]])
    return count


def _log(x: Cutting, count: int) -> None:
    at = x.counts[LOGGED]
    if at + count < len(x.log):
        for i in range(count):
            x.log[at + i], x.log_shares[at + i] = x.cut[i], x.shares[x.cut[i]]
        x.log[at + count], x.counts[LOGGED] = -1, at + count + 1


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
        _log(x, count)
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
