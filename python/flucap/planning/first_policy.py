"""A complete policy, fast: follow one lucky path to the goal, then lead every mishap back to the policy.

Nothing here is trusted. It only decides which states get expanded; the policy that is returned comes from
solving the expanded graph exactly.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator, Sequence
from typing import Protocol

from .graph import ROOT, Graph, Move

_REPAIR_STEPS = 40
_CAREFUL_STEPS = 2000
_PREFERENCE = 1000

_Path = list[tuple[int, Move, int]]
_Parents = dict[int, tuple[int, Move] | None]


class Guide(Protocol):
    def distance(self, state: int) -> Sequence[float]:
        """Estimated steps to the goal, then the labels of promising moves. Empty in a dead end."""

    def differences(self, target: int, states: list[int]) -> Sequence[int]: ...


class FirstPolicy:
    """Each round builds a policy that avoids the dead ends which the rounds before have met."""

    def __init__(self, graph: Graph, guide: Guide) -> None:
        self.graph, self.guide = graph, guide
        self.dead: set[int] = set()
        self._policy: dict[int, Move] = {}
        self._freedom = 0
        """The moves of the state that was expanded last."""

    def round(self) -> Iterator[None]:
        """Yields after each step, so that other work can go on between."""
        self._policy = {}
        order = itertools.count()
        pending = [(-weight, next(order), state, ROOT) for state, weight in self.graph.moves_of(ROOT)[0][1]]
        while pending:
            likelihood, _, state, anchor = heapq.heappop(pending)
            if state in self._policy or state in self.dead:
                continue
            path: _Path = []
            if anchor != ROOT:
                yield from self._repair(state, anchor, path)
            for careful in (True, False) if self.dead else (False,):
                if not path:
                    yield from self._greedy(state, careful, path)
            for source, move, intended in path:
                self._policy[source] = move
                for target, weight in move[1]:
                    if target != intended:
                        heapq.heappush(pending, (likelihood * weight, next(order), target, intended))

    def _successors(self, state: int, parents: _Parents, careful: bool) -> list[tuple[int, Move]]:
        """Those not seen before, the likelier outcomes first."""
        self.graph.expand([state])
        moves = self.graph.moves_of(state)
        self._freedom = len(moves)
        if careful:
            moves = [move for move in moves if not any(target in self.dead for target, _ in move[1])]
        edges = sorted(((weight, target, move) for move in moves for target, weight in move[1]), key=lambda e: -e[0])
        new = []
        for _, target, move in edges:
            if target not in parents and target not in self.dead:
                parents[target] = (state, move)
                new.append((target, move))
        return new

    def _arrived(self, state: int, new: list[tuple[int, Move]], parents: _Parents, path: _Path) -> bool:
        """If the state is a goal, or a successor has a policy, fill in the path that leads there."""
        end = state if state in self.graph.goals else next((t for t, _ in new if t in self._policy), None)
        if end is None:
            return False
        if end == state:
            path.append((state, self.graph.moves_of(state)[0], state))
        while step := parents[end]:
            path.append((*step, end))
            end = step[0]
        return True

    def _repair(self, start: int, anchor: int, path: _Path) -> Iterator[None]:
        """A short search toward the outcome that was hoped for."""
        parents: _Parents = {start: None}
        queue = [(0, start)]
        for _ in range(_REPAIR_STEPS):
            if not queue:
                return
            _, state = heapq.heappop(queue)
            new = self._successors(state, parents, careful=True)
            if self._arrived(state, new, parents, path):
                return
            targets = [target for target, _ in new]
            for entry in zip(self.guide.differences(anchor, targets), targets, strict=True):
                heapq.heappush(queue, entry)
            yield

    def _greedy(self, start: int, careful: bool, path: _Path) -> Iterator[None]:
        """Greedy best-first search. A state is rated only when its turn comes, and promising moves go first.

        With none to go by, it crosses a plateau from the state with the most moves, which tends to clear the way.
        """
        parents: _Parents = {start: None}
        order = itertools.count()
        queues: list[list[tuple[float, int, int, int]]] = [[(0.0, 0, 0, start)], []]
        closed: set[int] = set()
        best, credit = float("inf"), 0
        while queues[0] and not (careful and len(closed) > _CAREFUL_STEPS):
            preferred = bool(queues[1]) and credit >= 0
            credit += -1 if preferred else 1
            state = heapq.heappop(queues[preferred])[-1]
            if state in closed:
                continue
            closed.add(state)
            rating = self.guide.distance(state)
            if not rating:
                self.dead.add(state)
                continue
            if rating[0] < best:
                best, credit = rating[0], credit + _PREFERENCE
            new = self._successors(state, parents, careful)
            if self._arrived(state, new, parents, path):
                return
            freedom = self._freedom if len(rating) == 1 else 0
            for target, move in new:
                entry = (round(rating[0], 6), -freedom, next(order), target)
                heapq.heappush(queues[0], entry)
                if move[2] in rating[1:]:
                    heapq.heappush(queues[1], entry)
            yield
        if not careful:
            self.dead |= closed
