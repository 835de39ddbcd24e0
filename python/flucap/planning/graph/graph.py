"""The part of the abstract state space that has been expanded. All solvers of a search share it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...core.errors import LimitError
from ...core.limits import Limits
from ...kernels.arrays import Flags, Indices
from ...kernels.containers import UNEXPANDED
from ...kernels.expansions import GraphRows, PayingLoop, Underflow
from ...mdp.explicit import ExplicitMdp, endless_reward
from ...mdp.matrices import Matrix
from ...mdp.rounding import backup_error
from .. import settings
from .spaces import StateSpace

ROOT = 0
"""A state before the start, whose one move leads to the start states."""
NO_ACTION = 0
"""The label of the root's move, of the move that collects the goal reward, and of `done`."""


class GraphMove(NamedTuple):
    """An action that is repeated until the state changes."""

    row: int
    label: int
    """The core's number for the action."""
    reward: float
    edges: list[tuple[int, float]]
    """Each successor with its probability, into which the discount is folded."""
    repeats: float
    """How often the action is expected to be taken."""


class Graph:
    """The expanded states, with their moves as arrays in ``rows``. The length is the highest state met, plus one."""

    def __init__(self, space: StateSpace, limits: Limits) -> None:
        self.space, self.limits = space, limits
        self.goals: set[int] = set()
        self.expanded = 0
        self._most_edges = 1
        """The most outcomes that the moves of one state have had."""
        self.rows = GraphRows()
        self.rows.add_actions(ROOT, [[NO_ACTION, 0.0, *space.roots(limits)]], 1.0)
        self.rows.repeats[0] = 0.0
        self.starts = self.rows.edges_of(0)

    def __len__(self) -> int:
        return self.rows.state_count

    @property
    def noise(self) -> float:
        """A bound on the error of one backup, relative to its largest term."""
        return backup_error(self.rows.widest)

    @property
    def is_complete(self) -> bool:
        return not self.unexpanded().any()

    def has_expanded(self, state: int) -> bool:
        """Return whether a state is expanded. The state may be one that only another graph of the space has met."""
        return state < len(self) and self.rows.is_expanded(state)

    def unexpanded(self) -> Flags:
        return np.asarray(np.asarray(self.rows.lasts)[: len(self)] == UNEXPANDED)

    def snapshot(self) -> ExplicitMdp:
        """Return the moves that are known now. A state that is not expanded has none."""
        rows, count, edges = self.rows, self.rows.count, self.rows.edge_count()
        weights = np.asarray(rows.weights)[:edges], np.asarray(rows.targets)[:edges], np.asarray(rows.ends)[: count + 1]
        return ExplicitMdp(
            states=np.asarray(rows.states)[:count].astype(np.intp),
            rewards=np.asarray(rows.rewards)[:count],
            weights=Matrix(*weights, len(self)),
            repeats=np.asarray(rows.repeats)[:count],
            origins=np.arange(count),
            discount=self.space.discount,
            noise=self.noise,
        )

    def moves_of(self, state: int) -> list[GraphMove]:
        return list(map(self._move, self.rows.rows_of(state)))

    def move_with(self, state: int, label: int) -> GraphMove | None:
        row = self.rows.row_with(state, label)
        return self._move(row) if row >= 0 else None

    def _move(self, row: int) -> GraphMove:
        rows = self.rows
        return GraphMove(row, rows.labels[row], rows.rewards[row], rows.edges_of(row), rows.repeats[row])

    def batches(self, states: list[int]) -> Iterator[list[int]]:
        """Split some states into batches to expand, so that Prolog's answer for one batch takes little memory."""
        first = 0
        while first < len(states):
            size = max(1, min(settings.STATES_IN_A_REQUEST, settings.EDGES_IN_A_REQUEST // self._most_edges))
            yield states[first : first + size]
            first += size

    def expand(self, states: Iterable[int]) -> None:
        """Ask the space for the moves of each of the states that is not expanded yet."""
        for batch in self.batches([state for state in states if not self.rows.is_expanded(state)]):
            self.limits.hold("graph", self.rows.edge_count() * settings.SECONDS_TO_SOLVE_AN_EDGE)
            self.limits.check()
            for state, actions in zip(batch, self.space.expand(batch, self.limits), strict=True):
                if isinstance(actions, int):
                    self._add_goal(state)
                    continue
                try:
                    self.rows.add_actions(state, actions, self.space.discount)
                except PayingLoop:
                    raise endless_reward() from None
                except Underflow:
                    raise LimitError("a probability is too small for double precision") from None
                self.expanded += 1
                self._most_edges = max(self._most_edges, sum(map(len, actions)) // 2)

    def expand_as_met(self, states: set[int]) -> None:
        """Expand these states in waves, since a state can be expanded only once the graph has generated its number."""
        while ready := sorted(state for state in states if state < len(self)):
            self.expand(ready)
            states = states.difference(ready)

    def find_goals(self, states: Iterable[int]) -> list[int]:
        """Record and return the goals among the given states that are not expanded yet."""
        goals = list(self.space.goals([state for state in states if not self.rows.is_expanded(state)]))
        for state in goals:
            self._add_goal(state)
        return goals

    def charge(self, rows: Indices, cost: float) -> None:
        """Lower the reward of some moves."""
        np.asarray(self.rows.rewards)[rows] -= cost

    def _add_goal(self, state: int) -> None:
        self.goals.add(state)
        self.rows.add_goal(state, self.space.goal_reward)
