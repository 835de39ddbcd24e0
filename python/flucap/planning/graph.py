"""The part of the abstract state space that has been expanded."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable, Sequence
from typing import Protocol

from ..core.errors import InputError
from ..core.limits import Limits

Edges = tuple[tuple[int, float], ...]
Move = tuple[float, Edges, int, int]
"""Reward, successors with weights, the core's label for the action, and a row in ``Graph.rows``.

A move is an action repeated until the state changes, with the discount folded into the weights. That
leaves every value as it is and spares the iterations that a likely self-loop would take.
"""

ROOT = 0
"""A state before the start, whose one move leads to the start states."""
NO_ACTION = 0
"""The label of the root's move and of the move that collects the goal reward."""

ULP = 2.0**-53
"""The relative error of one operation in double precision."""

_BATCH = 128
_SECONDS_TO_SOLVE_AN_EDGE = 1.5e-6


class Space(Protocol):
    """Where states come from."""

    discount: float
    goal_reward: float

    def roots(self) -> Sequence[float]: ...

    def expand(self, states: list[int], limits: Limits) -> Sequence[Sequence[Sequence[float]] | int]: ...

    def goals(self, states: list[int]) -> Sequence[int]: ...

    def efforts(self, labels: list[int]) -> Sequence[float]:
        """For each move, what counts when ties are broken: 1 for its step, or its cost."""


class EndlessRewardError(InputError):
    """A cycle of actions pays for ever."""


def endless_reward() -> InputError:
    return EndlessRewardError(
        "the total reward is unbounded: a cycle of actions pays for ever. Give a discount below 1, as in --discount 0.9"
    )


def without_loops(reward: float, edges: Iterable[tuple[int, float]], leak: float) -> tuple[float, Edges] | None:
    """The move that leaves along ``edges``, or ends with weight ``leak``. None if it does neither."""
    merged: dict[int, float] = {}
    for target, weight in edges:
        merged[target] = merged.get(target, 0.0) + weight
    leaving = leak + sum(merged.values())
    if leaving > 0:
        return reward / leaving, tuple([(target, weight / leaving) for target, weight in merged.items()])
    if reward > 0:
        raise endless_reward()
    return None


class Rows:
    """All moves in flat arrays, those of one state together. ``sizes`` says how much is complete.

    ``repeats`` has how often the action of a move is expected to be taken before the state changes.
    """

    def __init__(self) -> None:
        self.states, self.labels, self.ends, self.targets = array("i"), array("i"), array("i", [0]), array("i")
        self.rewards, self.weights, self.repeats = array("d"), array("d"), array("d")
        self.widest = 1
        """The most successors of one move."""
        self.sizes = (0, 0)

    def add(self, state: int, reward: float, edges: Edges, label: int, repeats: float = 0.0) -> Move:
        for target, weight in edges:
            self.targets.append(target)
            self.weights.append(weight)
        self.states.append(state)
        self.labels.append(label)
        self.rewards.append(reward)
        self.repeats.append(repeats)
        self.ends.append(len(self.targets))
        return reward, edges, label, len(self.states) - 1

    def drop_incomplete(self) -> None:
        """Forget what Ctrl-C has left half written."""
        rows, edges = self.sizes
        del self.states[rows:], self.labels[rows:], self.rewards[rows:], self.ends[rows + 1 :]
        del self.repeats[rows:], self.targets[edges:], self.weights[edges:]


class Graph:
    """``moves[state]`` is None until the state is expanded. Several searches can share one graph."""

    def __init__(self, space: Space, limits: Limits) -> None:
        self.space, self.limits = space, limits
        self.rows = Rows()
        self.moves: list[list[Move] | None] = [None]
        self.goals: set[int] = set()
        self.expanded = 0
        roots = space.roots()
        start = without_loops(0.0, zip(map(int, roots[::2]), roots[1::2], strict=True), 0.0)
        assert start is not None
        self._record(ROOT, [self.rows.add(ROOT, *start, NO_ACTION)])

    def __len__(self) -> int:
        return len(self.moves)

    @property
    def noise(self) -> float:
        """A bound on the error of one backup, relative to its largest term: of the sum, and of the weights in it."""
        return (12 + 2 * self.rows.widest) * ULP

    def moves_of(self, state: int) -> list[Move]:
        return self.moves[state] or []

    def expand(self, states: Iterable[int]) -> None:
        new = [state for state in states if self.moves[state] is None]
        for first in range(0, len(new), _BATCH):
            self.limits.hold("graph", self.rows.sizes[1] * _SECONDS_TO_SOLVE_AN_EDGE)
            self.limits.check()
            batch = new[first : first + _BATCH]
            for state, expansion in zip(batch, self.space.expand(batch, self.limits), strict=True):
                if isinstance(expansion, int):
                    self._record_goal(state)
                else:
                    self._record(state, self._moves(state, expansion))
                    self.expanded += 1

    def find_goals(self, states: Iterable[int]) -> list[int]:
        """Record the goals among unexpanded states, and return them."""
        self.rows.drop_incomplete()
        found = list(self.space.goals([state for state in states if self.moves[state] is None]))
        for state in found:
            self._record_goal(state)
        return found

    def _record_goal(self, state: int) -> None:
        self.goals.add(state)
        self._record(state, [self.rows.add(state, self.space.goal_reward, (), NO_ACTION)])

    def _moves(self, state: int, expansion: Sequence[Sequence[float]]) -> list[Move]:
        discount = self.space.discount
        moves = []
        for row in expansion:
            edges = [(int(row[i]), discount * row[i + 1]) for i in range(2, len(row), 2) if row[i] != state]
            move = without_loops(row[1], edges, 1 - discount)
            if move is not None and (move[1] or move[0] > 0):
                leaving = 1.0 if 2 * len(edges) + 2 == len(row) else sum([p for _, p in edges]) / discount
                moves.append(self.rows.add(state, *move, int(row[0]), 1 / leaving if leaving else math.inf))
                self.rows.widest = max(self.rows.widest, len(edges))
        return moves

    def _record(self, state: int, moves: list[Move]) -> None:
        highest = max(self.rows.targets[self.rows.sizes[1] :], default=0)
        self.moves.extend([None] * (highest + 1 - len(self.moves)))
        self.moves[state] = moves
        self.rows.sizes = (len(self.rows.states), len(self.rows.targets))
