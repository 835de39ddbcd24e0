"""A complete table of actions, fast: plan one path to the goal, and then lead each other outcome back to the table.

This is replanning as in FF-Replan (Yoon, Fern and Givan, 2007), done ahead of time for all outcomes. Nothing here is
trusted. It only decides which states get expanded, and the policy that is offered is the optimum of the expanded graph.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Generator, Iterator

from .. import settings
from ..graph.graph import ROOT, GraphMove
from ..greedy import GreedySearch, Node, Style
from ..interfaces import Solver
from ..search import Search
from ..state_guide import StateGuide, state_guide

_END = ROOT
"""Where the move that collects the goal reward is taken to lead."""


class _GraphOutcomes:
    """The determinization of the graph. An action of a node is a position in the list of its state's outcomes.

    A plan ends in a goal or in a state of the table. If it ``is_careful``, it takes no move that risks a dead end.
    """

    def __init__(self, table: GreedyTable, is_careful: bool) -> None:
        self.table, self.graph, self.guide, self.is_careful = table, table.search.graph, table.guide, is_careful
        self.outcomes: dict[int, list[tuple[int, GraphMove]]] = {}
        """For each state that has been expanded, its successors with their moves, the likeliest last."""

    def ends_a_plan(self, node: Node) -> bool:
        return node.state == _END or node.state in self.table.policy

    def estimate(self, node: Node) -> float:
        distance = -math.inf if node.is_end else self.guide.distance(node.state)
        if distance == math.inf:
            self.table.dead_ends.add(node.state)
        return distance

    def preferred(self, node: Node) -> list[int]:
        outcomes = self._expanded(node.state)
        if ends := [i for i, (target, _) in enumerate(outcomes) if target == _END or target in self.table.policy]:
            return ends[-1:]
        return self._promising(node.state)

    def _promising(self, state: int) -> list[int]:
        labels = self.guide.preferred_labels(state)
        return [i for i, (_, move) in enumerate(self.outcomes[state]) if move.label in labels]

    def others(self, node: Node) -> list[int]:
        return list(range(len(self.outcomes[node.state])))

    def children(self, node: Node, actions: list[int]) -> list[Node]:
        chosen = [(action, *self.outcomes[node.state][action]) for action in actions]
        return [Node(target, node, action, node.cost + self._price(move)) for action, target, move in chosen]

    def _price(self, move: GraphMove) -> float:
        """Under the goal order, which counts steps well, a move costs its expected number of tries.

        Under relaxed plans it costs 0, and the search is purely greedy. Weighing costs against those takes too long.
        """
        return 0.0 if self.guide.has_relaxed_plans else move.repeats

    def _expanded(self, state: int) -> list[tuple[int, GraphMove]]:
        self.graph.expand([state])
        moves, dead_ends = self.graph.moves_of(state), self.table.dead_ends
        if self.is_careful and dead_ends:
            moves = [move for move in moves if not any(target in dead_ends for target, _ in move.edges)]
        edges = [(weight, target, move) for move in moves for target, weight in move.edges if target not in dead_ends]
        edges.sort(key=lambda edge: -edge[0])
        is_goal = state in self.graph.goals
        self.outcomes[state] = [(_END, moves[0])] if is_goal else [(target, move) for _, target, move in edges[::-1]]
        return self.outcomes[state]


class _TowardAnOutcome(_GraphOutcomes):
    """The same, guided by how much a state differs from the outcome that a plan had intended."""

    def __init__(self, table: GreedyTable, intended: int) -> None:
        super().__init__(table, is_careful=True)
        self._intended = intended
        self._differences: dict[int, int] = {}

    def estimate(self, node: Node) -> float:
        return -math.inf if node.is_end else self._differences.get(node.state, 0)

    def _price(self, move: GraphMove) -> float:
        return 0.0

    def _promising(self, state: int) -> list[int]:
        targets = [target for target, _ in self.outcomes[state]]
        self._differences.update(zip(targets, self.guide.differences(self._intended, targets), strict=True))
        return list(range(len(targets)))


class GreedyTable:
    def __init__(self, search: Search, guide: StateGuide) -> None:
        self.search, self.guide = search, guide
        self.policy: dict[int, GraphMove] = {}
        self.dead_ends: set[int] = set()

    def steps(self) -> Iterator[float]:
        """Build tables until one meets no new dead end. Each table avoids the dead ends that earlier ones have met."""
        known, graph = -1, self.search.graph
        while known < len(self.dead_ends):
            known = len(self.dead_ends)
            yield from self._build()
            self.search.incumbent.take_best_of(graph, graph.limits)
            yield settings.WORK_TO_EVALUATE + len(graph) * settings.WORK_TO_SOLVE_A_STATE

    def _build(self) -> Iterator[float]:
        """Plan from each state that the table leads to and lacks, the likeliest first."""
        self.policy, order = {}, itertools.count()
        pending = [(-p, next(order), state, ROOT) for state, p in self.search.graph.starts]
        while pending:
            negated_probability, _, state, intended = heapq.heappop(pending)
            if state in self.policy or state in self.dead_ends:
                continue
            for source, move, outcome in (yield from self._plan(state, intended)):
                self.policy[source] = move
                for target, weight in move.edges:
                    if target != outcome:
                        heapq.heappush(pending, (negated_probability * weight, next(order), target, outcome))

    def _plan(self, state: int, intended: int) -> Generator[float, None, list[tuple[int, GraphMove, int]]]:
        """Return each state of a plan with its move and the outcome that it aims at. The plan is empty in a dead end.

        The search first looks for a short way to the ``intended`` outcome, then for a plan that risks no dead end, and
        last for any plan.
        """
        attempts: list[tuple[_GraphOutcomes, Style, float]] = []
        if intended != ROOT:
            attempts.append((_TowardAnOutcome(self, intended), Style(is_eager=True), settings.EXPANSIONS_FOR_A_REPAIR))
        if self.dead_ends:
            attempts.append((_GraphOutcomes(self, is_careful=True), Style(), settings.EXPANSIONS_FOR_A_SAFE_PLAN))
        attempts.append((_GraphOutcomes(self, is_careful=False), Style(), math.inf))
        for space, style, budget in attempts:
            search, expanded = GreedySearch(space, Node(state), style), 0
            while expanded < budget and search.step():
                if len(space.outcomes) > expanded:
                    yield (len(space.outcomes) - expanded) * settings.WORK_TO_EXPAND
                    expanded = len(space.outcomes)
            if end := search.plan():
                steps = [(parent.state, node) for parent, node in end.steps_back()]
                return [(source, space.outcomes[source][node.action][1], node.state) for source, node in steps]
        self.dead_ends.update(search.costs)
        return []


def table_solver(search: Search) -> Solver | None:
    """Return the solver that builds a table, unless this search builds rules."""
    return None if search.suits_rules else _solver(search)


def table_solver_beside_rules(search: Search) -> Solver | None:
    return _solver(search) if search.suits_rules else None


def _solver(search: Search) -> Solver | None:
    guide = state_guide(search)
    return GreedyTable(search, guide).steps() if guide else None
