"""The relaxation explored from one state: h-max, a relaxed plan, and the core of a dead end.

Nodes are those of instances.pl. Nothing is ever lost here, so a fact may be both true and false. A *trigger* needs some
nodes, and then fires its *achievers*, each of which gives one node. A list of lists is two arrays: list i is
``items[items_at[i]:items_at[i + 1]]``.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

from ...core.kernels import kernel
from .arrays import Floats, Ints, drop_least, push


class Exploration(NamedTuple):
    needs_at: Ints
    needs: Ints
    users_at: Ints
    users: Ints
    """For each node, the triggers that need it."""
    achievers_at: Ints
    triggers: Ints
    gives: Ints
    operators: Ints
    """These three are of each achiever. The operator is -1 for one that makes a choice."""
    given: Ints
    """The nodes that hold unless the state says otherwise: the unknown one, and the false ones that are needed."""
    costs: Floats
    """Several rows, each with a cost for every achiever."""
    row: Ints
    """The one that is used."""
    state: Ints
    goal: Ints
    biases: Floats
    """For each node of the goal, a factor on how far it seems."""
    found: Ints
    """Two counts, and then operators or nodes."""
    values: Floats
    supporters: Ints
    missing: Ints
    marks: Ints
    is_planned: Ints
    keys: Floats
    pending: Ints


def _begin(x: Exploration, facts: int) -> int:
    """The nodes that hold get the value 0, and stand in ``pending``. Returns their number."""
    for node in range(len(x.values)):
        x.values[node], x.supporters[node], x.marks[node] = inf, -1, 0
    for trigger in range(len(x.missing)):
        x.missing[trigger] = x.needs_at[trigger + 1] - x.needs_at[trigger]
    size = 0
    for i in range(facts):
        x.values[2 * x.state[i]], x.keys[size], x.pending[size] = 0.0, 0.0, 2 * x.state[i]
        size += 1
    for node in x.given:
        if node % 2 == 0 or x.values[node - 1] > 0:
            x.values[node], x.keys[size], x.pending[size] = 0.0, 0.0, node
            size += 1
    return size


def _explore(x: Exploration, facts: int, goals: int, adds_up: bool) -> float:
    """Cheapest nodes first, until the goal's are known. Returns the dearest of those."""
    gives, users, values, missing, costs = x.gives, x.users, x.values, x.missing, x.costs
    size, first, value = _begin(x, facts), x.row[0] * len(gives), 0.0
    for i in range(goals):
        x.marks[x.goal[i]] = 1
    while size > 0 and goals > 0:
        value, node = x.keys[0], x.pending[0]
        size = drop_least(x.keys, x.pending, size)
        if value > values[node]:
            continue
        goals -= x.marks[node]
        x.marks[node] = 0
        for i in range(x.users_at[node], x.users_at[node + 1]):
            trigger = users[i]
            missing[trigger] -= 1
            if missing[trigger] > 0:
                continue
            before = value
            if adds_up:
                before = 0.0
                for j in range(x.needs_at[trigger], x.needs_at[trigger + 1]):
                    before += values[x.needs[j]]
            for achiever in range(x.achievers_at[trigger], x.achievers_at[trigger + 1]):
                total = before + costs[first + achiever]
                if total < values[gives[achiever]]:
                    values[gives[achiever]], x.supporters[gives[achiever]] = total, achiever
                    size = push(x.keys, x.pending, size, total, gives[achiever])
    return inf if goals > 0 else value


@kernel
def hmax(x: Exploration, facts: int, goals: int) -> float:
    return _explore(x, facts, goals, False)


def _nearest(x: Exploration, goals: int, most: int) -> int:
    """Put at most so many of the goal's nodes that do not hold in ``pending``, and count the others in ``found``."""
    count = 0
    for i in range(goals):
        if x.values[x.goal[i]] > 0:
            count = push(x.keys, x.pending, count, -x.values[x.goal[i]] * x.biases[i], x.goal[i])
    x.found[1] = max(0, count - most)
    while count > most:
        count = drop_least(x.keys, x.pending, count)
    for i in range(count):
        x.marks[x.pending[i]] = 1
    return count


@kernel
def relaxed_plan(x: Exploration, facts: int, goals: int, most: int) -> float:
    """The price of a plan of the cheapest achievers under h-add, for the ``most`` nearest nodes of the goal.

    ``found`` gets those of its operators that apply.
    """
    if _explore(x, facts, goals, True) == inf:
        return inf
    size, done, count, total = _nearest(x, goals, most), 0, 0, 0.0
    while done < size:
        achiever = x.supporters[x.pending[done]]
        done += 1
        if achiever < 0:
            continue
        applies = True
        for j in range(x.needs_at[x.triggers[achiever]], x.needs_at[x.triggers[achiever] + 1]):
            node = x.needs[j]
            applies = applies and x.values[node] == 0
            if x.marks[node] == 0:
                x.pending[size], x.marks[node] = node, 1
                size += 1
        operator = x.operators[achiever]
        if operator >= 0 and x.is_planned[operator] == 0:
            x.is_planned[operator] = 1
            total += x.costs[x.row[0] * len(x.gives) + achiever]
            if applies:
                x.found[2 + count] = operator
                count += 1
    for i in range(size):
        achiever = x.supporters[x.pending[i]]
        if achiever >= 0 and x.operators[achiever] >= 0:
            x.is_planned[x.operators[achiever]] = 0
    x.found[0] = count
    return total


def _spread(x: Exploration, size: int) -> int:
    """Reach all that follows from the nodes in ``pending``, and add it to them."""
    done = 0
    while done < size:
        node = x.pending[done]
        done += 1
        for i in range(x.users_at[node], x.users_at[node + 1]):
            trigger = x.users[i]
            x.missing[trigger] -= 1
            if x.missing[trigger] == 0:
                for achiever in range(x.achievers_at[trigger], x.achievers_at[trigger + 1]):
                    if x.values[x.gives[achiever]] > 0:
                        x.values[x.gives[achiever]], x.pending[size] = 0.0, x.gives[achiever]
                        size += 1
    return size


@kernel
def unreached(x: Exploration, facts: int, offset: int) -> float:
    """``found`` gets each fact f of the state from which the fact ``offset`` + f cannot be reached."""
    _spread(x, _begin(x, facts))
    count = 0
    for i in range(facts):
        if x.values[2 * (offset + x.state[i])] > 0:
            x.found[2 + count] = x.state[i]
            count += 1
    x.found[0] = count
    return 0.0


@kernel
def dead_end_core(x: Exploration, facts: int, goals: int, literals: int) -> float:
    """``found`` gets nodes below ``literals`` without which the goal is out of reach, whatever else holds.

    Each node that the state cannot reach is granted in turn, and taken back if the goal then comes within reach.
    """
    _spread(x, _begin(x, facts))
    count = 0
    for node in range(literals):
        if x.values[node] == 0:
            continue
        x.values[node], x.pending[0] = 0.0, node
        size, is_reached = _spread(x, 1), True
        for i in range(goals):
            is_reached = is_reached and x.values[x.goal[i]] == 0
        if is_reached:
            x.found[2 + count] = node
            count += 1
            for i in range(size):
                x.values[x.pending[i]] = inf
                for j in range(x.users_at[x.pending[i]], x.users_at[x.pending[i] + 1]):
                    x.missing[x.users[j]] += 1
    x.found[0] = count
    return 0.0
