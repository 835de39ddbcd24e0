"""Among policies of equal value, a short one.

Where actions are free, a search for value alone keeps the first policy that it finds. So a second search, with a small
charge on each step, scouts for a short way within a budget. Nothing in it is trusted: its states are added to the
graph, and there the shortest of the best policies is taken.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.errors import Stopped
from ..core.limits import Limits
from ..model.task import Task
from .folao import Folao
from .graph import ROOT, Graph, Space
from .heuristics import Heuristic
from .incumbent import Incumbent
from .runs import Runs

if TYPE_CHECKING:
    from .rules.builder import Builder, Starts
    from .rules.walks import Walk

_MOSTLY = 2 / 3
_SMALL_GRAPH = 5000
_RATINGS = {True: 1500, False: 100}
"""How many states the scout may rate, by whether most steps of the policy are free."""
_SECONDS = 2.0
_CHARGE = 1e-4
"""The share of the value that the effort of the present policy is charged."""
_LEAST_EFFORT = 1e-6
_GREED = 1.5
_POLISH = 1000.0
_FEW_EDGES = 10_000


class _Charged:
    """``space``, in which a unit of effort costs ``charge``."""

    def __init__(self, space: Space, charge: float, least: float) -> None:
        self.space, self.charge, self.least = space, charge, least
        self.discount, self.goal_reward = space.discount, space.goal_reward
        self.roots, self.goals, self.efforts = space.roots, space.goals, space.efforts

    def expand(self, states: list[int], limits: Limits) -> Sequence[Any]:
        expansions = self.space.expand(states, limits)
        labels = [int(row[0]) for rows in expansions if not isinstance(rows, int) for row in rows]
        charges = iter([self.charge * (effort + self.least) for effort in self.efforts(labels)])
        return [
            rows if isinstance(rows, int) else [[label, paid - next(charges), *rest] for label, paid, *rest in rows]
            for rows in expansions
        ]


def polish(builder: Builder, starts: Starts, incumbent: Incumbent) -> None:
    """Let the builder go on for a while. Of two rules of one value it prefers the one nearer the end."""
    end = builder.work + min(builder.work, _POLISH)
    for _ in builder.run(starts, incumbent):
        if builder.work > end:
            return


def unfold(task: Task, walk: Walk, graph: Graph, incumbent: Incumbent) -> None:
    """Put a table in the place of a policy of rules, if the states that it reaches are cheap to expand."""
    width = graph.edge_count / max(1, graph.expanded)
    if walk.witnesses and len(walk.witnesses) * width <= _FEW_EDGES:
        _expand_as_met(graph, set(task.call("rules", "locate", walk.witnesses)))
        try:
            incumbent.improve(graph, graph.limits)
        finally:
            if not incumbent.rules:
                task.call("rules", "use", 0, [], [])


def shorten(graph: Graph, incumbent: Incumbent, heuristic: Heuristic, limits: Limits, total: bool) -> None:
    """A discount favors short runs by itself, and so do costs on all steps."""
    if graph.space.discount < 1 or incumbent.value <= 0:
        return
    runs = Runs(graph, incumbent.entries)
    steps, free, efforts = runs.expected_steps, runs.free_steps(), runs.totals(runs.efforts())
    if not steps or not free or efforts is None:
        return
    is_mostly_free = free > _MOSTLY * steps
    if not is_mostly_free and len(graph) > _SMALL_GRAPH:
        return
    step_effort = float(efforts[0]) / steps or 1.0
    least = _LEAST_EFFORT * step_effort
    if not graph.is_complete and math.isfinite(incumbent.upper):
        space = _Charged(graph.space, _CHARGE * incumbent.value / (steps * step_effort), least)
        budget = limits.part(max(_SECONDS, limits.elapsed()))
        _scout(graph, Graph(space, budget), heuristic, space.charge * step_effort, _RATINGS[is_mostly_free], incumbent)
    count = graph.row_count
    labels, repeats = np.array(graph.rows.labels[:count]), np.array(graph.rows.repeats[:count])
    known = np.zeros(count)
    known[labels > 0] = graph.space.efforts(labels[labels > 0].tolist())
    incumbent.shorten(graph, limits, (known + least) * repeats, total)


def _scout(graph: Graph, charged: Graph, heuristic: Heuristic, charge: float, ratings: int, best: Incumbent) -> None:
    def estimate(states: list[int]) -> Sequence[float]:
        nonlocal ratings
        ratings -= len(states)
        bounds = heuristic.bounds(states)
        return [
            bound and max(0.0, bound - _GREED * charge * _distance(heuristic, state))
            for state, bound in zip(states, bounds, strict=True)
        ]

    top = max([best.upper, *(heuristic.bounds([state])[0] for state, _ in charged.moves_of(ROOT)[0][1])])
    search = Folao(charged, Incumbent(2 * top + charged.space.goal_reward, charge / 100, lambda: None), estimate, False)
    with contextlib.suppress(Stopped):
        while ratings > 0 and search.iterate():
            pass
    _expand_as_met(graph, {state for state in search.visited().tolist() if search.x.lasts[state] > 0})


def _expand_as_met(graph: Graph, states: set[int]) -> None:
    """The graph has a place for a state only once it has met one of its number."""
    while ready := sorted(state for state in states if state < len(graph)):
        graph.expand(ready)
        states.difference_update(ready)


def _distance(heuristic: Heuristic, state: int) -> float:
    rating = heuristic.guide.distance(state) if heuristic.guide else (0.0,)
    return rating[0] if rating else math.inf
