"""Breaking ties: among the policies of the proven value, one whose runs are short.

Where actions are free, a search for value alone keeps the first policy that it finds. So a second search, with a small
charge on each step, looks for a short way within a budget. Nothing in it is trusted: its states are added to the graph,
and there the shortest of the best policies is taken. The *effort* of a move is what is to be kept low: steps or costs.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence

import numpy as np

from ...core.errors import Stopped
from ...core.limits import Limits
from ...core.terms import state_term
from .. import settings
from ..graph.graph import Graph
from ..graph.incumbent import Incumbent
from ..graph.policy_chain import PolicyChain
from ..graph.spaces import Expansion, StateSpace
from ..search import Search
from ..solvers.heuristic_search import HeuristicSearch
from ..state_guide import state_guide
from .rule_runs import RuleRuns


def shorten_rules(search: Search) -> None:
    """Build rules for a while longer. Of two rules with one value, the builder prefers the one nearer the end."""
    if builder := search.builder:
        end = builder.work + min(builder.work, settings.WITNESSES_TO_SHORTEN_RULES)
        for _ in builder.steps(search.witnesses, search.incumbent):
            if builder.work > end:
                return


def replace_rules_by_a_table(search: Search, runs: RuleRuns) -> None:
    """Expand the states that the rules reach, and take the graph's best policy. Do nothing if they are too many."""
    graph, incumbent = search.graph, search.incumbent
    edges_of_a_state = graph.rows.edge_count() / max(1, graph.expanded)
    if runs.chain and len(walk := runs.chain.walk) * edges_of_a_state <= settings.EDGES_TO_REPLACE_RULES:
        terms = (state_term(walk.state(number) - search.task.rigid_facts) for number in range(len(walk)))
        graph.expand_as_met({search.task.call("search", "locate", "closed", term) for term in terms})
        try:
            incumbent.take_best_of(graph, graph.limits)
        finally:
            if not incumbent.rules:
                search.task.call("rules", "forget_policy")


def shorten_table(search: Search, lists_all_states: bool) -> None:
    """Replace a table policy by an equally good one with shorter runs.

    Nothing is done if a discount or a cost on every step favors short runs already, or if the policy is a given one.
    """
    graph, incumbent = search.graph, search.incumbent
    if graph.space.discount < 1 or incumbent.value <= 0 or incumbent.best.graph not in (None, graph):
        return
    graph.limits.check()
    chain = PolicyChain(graph, incumbent.entries)
    steps, free_steps, efforts = chain.expected_steps, chain.free_steps(), chain.totals(chain.efforts())
    if not steps or not free_steps or efforts is None:
        return
    is_mostly_free = free_steps > settings.MOSTLY_FREE * steps
    if not is_mostly_free and len(graph) > settings.LARGEST_GRAPH_FOR_TIES:
        return
    step_effort = float(efforts[0]) / steps or 1.0
    least = settings.LEAST_EFFORT * step_effort
    if not graph.is_complete and math.isfinite(incumbent.upper):
        space = _ChargedSpace(graph.space, settings.CHARGE_FOR_TIES * incumbent.value / (steps * step_effort), least)
        ratings = settings.RATINGS_WHEN_MOSTLY_FREE if is_mostly_free else settings.RATINGS_OTHERWISE
        _expand_a_short_policy(search, space, space.charge * step_effort, ratings)
    count = graph.rows.count
    labels, repeats = np.array(graph.rows.labels[:count]), np.array(graph.rows.repeats[:count])
    known = np.zeros(count)
    known[labels > 0] = graph.space.efforts(labels[labels > 0].tolist())
    incumbent.take_shortest_of(graph, graph.limits, (known + least) * repeats, lists_all_states)


class _ChargedSpace:
    """A view of ``space`` in which a unit of effort costs ``charge``, and each move takes ``least`` more effort."""

    def __init__(self, space: StateSpace, charge: float, least: float) -> None:
        self.space, self.charge, self.least = space, charge, least
        self.discount, self.goal_reward = space.discount, space.goal_reward
        self.states = space.states
        self.roots, self.goals, self.efforts, self.position = space.roots, space.goals, space.efforts, space.position

    def expand(self, states: list[int], limits: Limits) -> Sequence[Expansion]:
        expansions = self.space.expand(states, limits)
        labels = [int(row[0]) for rows in expansions if not isinstance(rows, int) for row in rows]
        charges = iter([self.charge * (effort + self.least) for effort in self.efforts(labels)])
        return [
            rows if isinstance(rows, int) else [[label, paid - next(charges), *rest] for label, paid, *rest in rows]
            for rows in expansions
        ]


class _ChargedEstimate:
    """The bound of a search, less a weighted charge for the steps that seem to be left. It is not admissible."""

    def __init__(self, search: Search, charge: float) -> None:
        self._bound, self._guide = search.heuristic.bound, state_guide(search)
        self._charge = settings.GREED_FOR_TIES * charge
        self.ratings = 0

    def upper(self, states: list[int]) -> Sequence[float]:
        self.ratings += len(states)
        return [
            max(0.0, bound - self._charge * self._guide.distance(state)) if bound and self._guide else bound
            for state, bound in zip(states, self._bound.upper(states), strict=True)
        ]


def _expand_a_short_policy(search: Search, space: StateSpace, step_charge: float, ratings: int) -> None:
    """Run FOLAO* on the charged space for ``ratings`` heuristic calls, and add its policy's states to the graph."""
    limits, estimate = search.graph.limits, _ChargedEstimate(search, step_charge)
    charged = Graph(space, limits.part(max(settings.SECONDS_FOR_TIES, limits.elapsed())))
    highest = max(search.incumbent.upper, *search.heuristic.bound.upper([state for state, _ in charged.starts]))
    # Nothing reads this incumbent. Its upper bound is safely high, and its ε is far below the charge for one step.
    unused = Incumbent(2 * highest + space.goal_reward, step_charge / 100)
    solver = HeuristicSearch(charged, unused, estimate, is_admissible=False)
    with contextlib.suppress(Stopped):
        for _ in solver.steps():
            if estimate.ratings >= ratings:
                break
    visited, _ = solver.folao.values.visited_by_policy()
    search.graph.expand_as_met({state for state in visited.tolist() if charged.rows.is_expanded(state)})
