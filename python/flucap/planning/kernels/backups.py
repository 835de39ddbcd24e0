"""Bellman backups from above, and the walk over a policy. These are the inner loops of Figure 2.

States that reach each other for free have one value, and may be merged into a *class*. It is backed up as its *leader*,
by the best move out of it that any member has. Each backup is rounded up by a slack, and never raises a value.
"""

from __future__ import annotations

from typing import NamedTuple

from ...core.kernels import kernel
from .arrays import Floats, Ints
from .rows import UNEXPANDED

DONE = -1
UNKNOWN, ASKED = -1.0, -2.0
TIE, SLACK, LEAK, TOLERANCE, FALL = range(5)
AT, BLOCK, PHASE = range(3)
_MOST_SWEEPS = 400


class Values(NamedTuple):
    """The first six are as in Rows."""

    firsts: Ints
    lasts: Ints
    rewards: Floats
    ends: Ints
    targets: Ints
    weights: Floats
    V: Floats
    policy: Ints
    """A row, or DONE."""
    leaders: Ints
    members: Ints
    """The next one of a state's class, or 0."""
    E: Ints
    F: Ints
    stack: Ints
    marks: Ints
    settings: Floats
    """TIE, SLACK, and the LEAK of a row: 1 less the discount if rows may have loops, and else 0.

    ``settle`` also has its TOLERANCE here, and the FALL or the best way out that it has seen.
    """


def _q(x: Values, leader: int, row: int) -> float:
    """The value of repeating a move until it leaves the class."""
    q, leaving, stays = x.rewards[row], x.settings[LEAK], False
    for edge in range(x.ends[row], x.ends[row + 1]):
        target = x.leaders[x.targets[edge]]
        if target == leader:
            stays = True
        else:
            q += x.weights[edge] * x.V[target]
            leaving += x.weights[edge]
    if stays:
        q = q / leaving if leaving > 0 else 0.0
    return float(q)


def _expanded_share(x: Values, row: int) -> float:
    share = 0.0
    for edge in range(x.ends[row], x.ends[row + 1]):
        if x.lasts[x.targets[edge]] != UNEXPANDED:
            share += x.weights[edge]
    return share


def _back_up(x: Values, leader: int) -> int:
    """Returns the best row. Among equals that is the policy's own, or else the one that leads to expanded states."""
    tie, best, chosen, state = x.settings[TIE], 0.0, DONE, leader
    while True:
        for row in range(x.firsts[state], x.lasts[state]):
            q = _q(x, leader, row)
            if q > best + tie:
                chosen = row
            elif tie > 0 and q >= best - tie and chosen != DONE and chosen != x.policy[leader]:
                is_better = row == x.policy[leader] or _expanded_share(x, row) > _expanded_share(x, chosen)
                chosen = row if is_better else chosen
            best = max(best, q)
        state = x.members[state]
        if state == 0:
            break
    x.V[leader] = min(x.V[leader], best + x.settings[SLACK] if best > 0 else 0.0)
    return chosen


@kernel
def fovi(x: Values, count: int) -> float:
    """Back up the first states of E once each. Returns how many change their action."""
    changes = 0
    for i in range(count):
        state = x.E[i]
        # Values only fall, so while the chosen action holds up, no other needs a look.
        if x.policy[state] == DONE or _q(x, state, x.policy[state]) < x.V[state] - x.settings[TIE]:
            chosen = _back_up(x, state)
            if chosen != x.policy[state]:
                x.policy[state] = chosen
                changes += 1
    return float(changes)


@kernel
def visit(x: Values, mark: int) -> float:
    """E gets the states that the policy visits from state 0, successors first. Returns their number."""
    count, depth = 0, 1
    x.stack[0], x.stack[1], x.marks[0] = 0, 0, mark
    while depth > 0:
        state, done = x.stack[2 * depth - 2], x.stack[2 * depth - 1]
        row = x.policy[state]
        if row == DONE or done == x.ends[row + 1] - x.ends[row]:
            x.E[count] = state
            count, depth = count + 1, depth - 1
            continue
        x.stack[2 * depth - 1] = done + 1
        target = x.leaders[x.targets[x.ends[row + 1] - 1 - done]]
        if x.marks[target] != mark:
            x.stack[2 * depth], x.stack[2 * depth + 1], x.marks[target] = target, 0, mark
            depth += 1
    return float(count)


@kernel
def unrated(x: Values, count: int) -> float:
    """``stack`` gets the successors without a value of the first states of F. Returns their number."""
    found = 0
    for i in range(count):
        for edge in range(x.ends[x.firsts[x.F[i]]], x.ends[x.lasts[x.F[i]]]):
            if x.V[x.targets[edge]] == UNKNOWN:
                x.V[x.targets[edge]], x.stack[found] = ASKED, x.targets[edge]
                found += 1
    return float(found)


def _best_way_out(x: Values, leader: int) -> float:
    """Of its block, which ``marks`` names."""
    best, state = 0.0, leader
    while True:
        for row in range(x.firsts[state], x.lasts[state]):
            best = max(best, x.rewards[row])
            for edge in range(x.ends[row], x.ends[row + 1]):
                if x.marks[x.targets[edge]] != x.marks[leader]:
                    best = max(best, x.V[x.leaders[x.targets[edge]]])
        state = x.members[state]
        if state == 0:
            return best


@kernel
def settle(x: Values, count: int, steps: int, first_phase: int) -> float:
    """Go on for some steps with value iteration over the first states of E. Returns 1 once that has ended.

    They stand in blocks, and ``F`` has the end of each one's. ``stack`` keeps where the work is AT, the BLOCK and the
    PHASE. If no move pays but one that ends the run, a block is worth at most its best way out: phase 0 finds that, and
    1 sets it. The later phases are sweeps, until no value falls by more than the tolerance.
    """
    for _ in range(steps):
        at, block, phase = x.stack[AT], x.stack[BLOCK], x.stack[PHASE]
        if at == count:
            return 1.0
        state, is_alone = x.E[at], x.F[at] == block + 1
        if phase > 1 or is_alone:
            before = x.V[state]
            _back_up(x, state)
            x.settings[FALL] = max(x.settings[FALL], before - x.V[state])
        elif phase == 0:
            x.settings[FALL] = max(x.settings[FALL], _best_way_out(x, state))
        else:
            x.V[state] = min(x.V[state], x.settings[FALL])
        x.stack[AT] = at + 1
        if at + 1 < x.F[at]:
            continue
        if is_alone or phase > _MOST_SWEEPS or (phase > 1 and x.settings[FALL] <= x.settings[TOLERANCE]):
            x.stack[BLOCK], x.stack[PHASE] = at + 1, first_phase
        else:
            x.stack[AT], x.stack[PHASE] = block, phase + 1
        x.settings[FALL] = x.settings[FALL] if phase == 0 and not is_alone else 0.0
    return 0.0
