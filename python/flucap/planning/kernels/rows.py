"""Expansions, as the core gives them, into the flat rows of a graph."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

from ...core.kernels import kernel
from .arrays import Floats, Ints

ROWS, WIDEST = range(2)
UNEXPANDED = -1


class Rows(NamedTuple):
    """A row is one move. Its successors are ``targets[ends[row]:ends[row + 1]]``, with ``weights``."""

    firsts: Ints
    lasts: Ints
    """The rows of each state, up to but without the last. That is UNEXPANDED until there are any."""
    states: Ints
    labels: Ints
    rewards: Floats
    repeats: Floats
    """How often the action is expected to be taken before the state changes."""
    ends: Ints
    targets: Ints
    weights: Floats
    counts: Ints
    """The number of ROWS, and the most successors of one move."""
    places: Ints
    """For each state, the last edge that was made to it."""
    given: Floats
    """The discount, and then for each state its number, its count of moves, and each move's length and numbers."""


def _absorb_move(x: Rows, state: int, at: int, row: int) -> int:
    """1 if the move is worth a row, 0 if not, and -1 if it pays for ever."""
    discount, first = x.given[0], x.ends[row]
    end, odds, is_loop = first, 0.0, False
    for i in range(at + 3, at + 1 + int(x.given[at]), 2):
        target, p = int(x.given[i]), x.given[i + 1]
        if target == state:
            is_loop = True
            continue
        odds += p
        if first <= x.places[target] < end and x.targets[x.places[target]] == target:
            x.weights[x.places[target]] += discount * p
        else:
            x.targets[end], x.weights[end], x.places[target] = target, discount * p, end
            end += 1
    reward, leaving = x.given[at + 2], 1 - discount + discount * odds
    if end == first and reward <= 0:
        return 0
    if leaving == 0:
        return -1
    for edge in range(first, end):
        x.weights[edge] /= leaving
    x.states[row], x.labels[row], x.rewards[row], x.ends[row + 1] = state, int(x.given[at + 1]), reward / leaving, end
    x.repeats[row] = 1.0 if not is_loop else 1 / odds if odds > 0 else inf
    x.counts[WIDEST] = max(x.counts[WIDEST], int(x.given[at]) // 2)
    return 1


@kernel
def absorb(x: Rows, length: int) -> float:
    """Returns 1, and leaves the rest, at a move that pays for ever."""
    at = 1
    while at < length:
        state, moves, row = int(x.given[at]), int(x.given[at + 1]), x.counts[ROWS]
        at += 2
        for _ in range(moves):
            added = _absorb_move(x, state, at, row)
            if added < 0:
                return 1.0
            row, at = row + added, at + 1 + int(x.given[at])
        x.firsts[state] = x.counts[ROWS]
        x.counts[ROWS], x.lasts[state] = row, row
    return 0.0
