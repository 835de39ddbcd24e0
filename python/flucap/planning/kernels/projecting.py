"""The states of a projection, enumerated into rows as backups.py takes them.

A state is a *code*, with a field of bits for each group of facts that says which one is true, or 0 for none. State 0
stands for any in which a group would have two.
"""

from __future__ import annotations

from typing import NamedTuple

from ...core.kernels import kernel
from .arrays import Floats, Ints, Longs

FOUND, EXPANDED, ROWS = range(3)
DISCOUNT, GOAL_REWARD, GOES_ON = range(3)
GOAL = 0
"""The number of the goal's condition."""
_CLASH, _FULL = -1, -1


class Projecting(NamedTuple):
    masks: Longs
    bits: Longs
    """For each fact, its field and its value there; 0 for one that is left out."""
    field_masks: Longs
    field_shifts: Ints
    field_keys: Ints
    operators_at: Ints
    """Operators stand by a key: that of a field plus a value that they need there, or 0."""
    conditions: Ints
    operator_rewards: Floats
    outcomes_at: Ints
    odds: Floats
    changes_at: Ints
    changes: Ints
    change_conditions: Ints
    """A change is a node, and deletes stand first."""
    nodes_at: Ints
    nodes: Ints
    """Of each condition."""
    numbers: Floats
    """The DISCOUNT, the GOAL_REWARD, and 1 if a run that may be in a goal GOES_ON where that pays more."""
    state: Ints
    codes: Longs
    slots: Ints
    counts: Ints
    """The states that are FOUND and EXPANDED, and the ROWS."""
    firsts: Ints
    lasts: Ints
    rewards: Floats
    ends: Ints
    targets: Ints
    weights: Floats


def _holds(x: Projecting, condition: int, code: int) -> bool:
    for i in range(x.nodes_at[condition], x.nodes_at[condition + 1]):
        fact = x.nodes[i] >> 1
        if (code & x.masks[fact] == x.bits[fact]) == (x.nodes[i] & 1 == 1):
            return False
    return True


def _added(x: Projecting, fact: int, code: int) -> int:
    if code == _CLASH or code & x.masks[fact] not in (0, x.bits[fact]):
        return _CLASH
    return int(code | x.bits[fact])


def _changed(x: Projecting, outcome: int, code: int) -> int:
    after = code
    for i in range(x.changes_at[outcome], x.changes_at[outcome + 1]):
        if _holds(x, x.change_conditions[i], code):
            fact = x.changes[i] >> 1
            if x.changes[i] & 1 == 0:
                after = _added(x, fact, after)
            elif after & x.masks[fact] == x.bits[fact]:
                after -= x.bits[fact]
    return after


def _state(x: Projecting, code: int) -> int:
    if code == _CLASH:
        return 0
    slot = code % len(x.slots)
    while x.slots[slot] != 0 and x.codes[x.slots[slot]] != code:
        slot = slot + 1 if slot + 1 < len(x.slots) else 0
    if x.slots[slot] == 0:
        if x.counts[FOUND] == len(x.codes):
            return _FULL
        x.codes[x.counts[FOUND]], x.slots[slot] = code, x.counts[FOUND]
        x.counts[FOUND] += 1
    return int(x.slots[slot])


def _add_rows(x: Projecting, key: int, code: int, row: int) -> int:
    """Returns the next row."""
    for operator in range(x.operators_at[key], x.operators_at[key + 1]):
        if row == _FULL or not _holds(x, x.conditions[operator], code):
            continue
        edge, moves = x.ends[row], False
        if row + 2 >= len(x.ends) or edge + x.outcomes_at[operator + 1] - x.outcomes_at[operator] > len(x.targets):
            return _FULL
        for outcome in range(x.outcomes_at[operator], x.outcomes_at[operator + 1]):
            after = _changed(x, outcome, code)
            x.targets[edge], x.weights[edge] = _state(x, after), x.numbers[DISCOUNT] * x.odds[outcome]
            if x.targets[edge] == _FULL:
                return _FULL
            edge, moves = edge + 1, moves or after != code
        if moves or x.operator_rewards[operator] > 0:
            x.rewards[row], x.ends[row + 1] = x.operator_rewards[operator], edge
            row += 1
    return row


@kernel
def expand(x: Projecting, steps: int) -> float:
    """Some more states. Returns 1 if there is no room."""
    for _ in range(steps):
        state, row = x.counts[EXPANDED], int(x.counts[ROWS])
        if state == x.counts[FOUND]:
            break
        if row + 2 >= len(x.ends):
            return 1.0
        code = x.codes[state]
        is_goal = _holds(x, GOAL, code)
        if is_goal:
            x.rewards[row], x.ends[row + 1] = x.numbers[GOAL_REWARD], x.ends[row]
            row += 1
        if not is_goal or x.numbers[GOES_ON] > 0:
            row = _add_rows(x, 0, code, row)
            for field in range(len(x.field_keys)):
                value = (code & x.field_masks[field]) >> x.field_shifts[field]
                row = _add_rows(x, x.field_keys[field] + value, code, row) if value > 0 else row
        if row == _FULL:
            return 1.0
        x.firsts[state], x.lasts[state] = x.counts[ROWS], row
        x.counts[ROWS], x.counts[EXPANDED] = row, state + 1
    return 0.0


@kernel
def locate(x: Projecting, facts: int) -> float:
    """The number of the state with these facts, which may be new. It is 0 if there is no room for it."""
    code = 0
    for i in range(facts):
        code = _added(x, x.state[i], code)
    return float(max(0, _state(x, code)))
