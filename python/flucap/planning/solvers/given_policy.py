"""Starting from a policy that the user gives: the states that it reaches are expanded, the likeliest first.

Nothing here is trusted. The policy that is offered is the optimum of the expanded graph, which is at least as good as
the given one once the graph has all its states.
"""

from __future__ import annotations

import heapq
import itertools
import warnings
from collections.abc import Iterator

from ...core.errors import FlucapWarning
from ...core.terms import state_term
from ...model.task import State
from .. import settings
from ..acting.simulator import Simulator
from ..interfaces import Acting, Solver, Stepwise
from .search import Search


def given_policy_solver(search: Search) -> Solver | None:
    return Stepwise(_Following(search, search.given).steps()) if search.given else None


class _Following:
    def __init__(self, search: Search, policy: Acting) -> None:
        self._search, self._policy, self._simulator = search, policy, Simulator(search.task)
        self._order = itertools.count()
        self._pending = [(-p, next(self._order), state) for p, state in search.task.starts]
        self._met = {state for _, state in search.task.starts}
        self._followed: set[int] = set()
        self._deferred: list[tuple[float, int, State]] = []

    def steps(self) -> Iterator[float]:
        """One member of each abstract state is followed first, and then the others, which the policy may tell apart."""
        graph, incumbent = self._search.graph, self._search.incumbent
        clock = graph.limits.part(graph.limits.remaining() * settings.SHARE_FOR_A_GIVEN_POLICY)
        atoms = 10 + len(self._search.task.likeliest_start)
        heapq.heapify(self._pending)
        while self._pending and clock.remaining() > 0 and len(self._met) * atoms < settings.ATOMS_OF_A_GIVEN_POLICY:
            yield self._follow(defers=True)
        incumbent.take_best_of(graph, graph.limits)
        if self._pending:
            message = (
                f"the given policy reaches too many states: only the likeliest {len(self._followed):,} were followed"
            )
            warnings.warn(message, FlucapWarning, stacklevel=2)
        elif self._deferred:
            self._pending, most = sorted(self._deferred), len(self._met) + settings.ATOMS_OF_OTHER_MEMBERS // atoms
            while self._pending and clock.remaining() > 0 and len(self._met) < most:
                yield self._follow(defers=False)
            incumbent.take_best_of(graph, graph.limits)

    def _follow(self, defers: bool) -> float:
        task, graph = self._search.task, self._search.graph
        likelihood, _, state = entry = heapq.heappop(self._pending)
        number = task.call("search", "locate", "closed", state_term(state - task.rigid_facts), limits=graph.limits)
        if defers and number in self._followed:
            self._deferred.append(entry)
            return 0.0
        self._followed.add(number)
        graph.expand_as_met({number})
        action = None if number in graph.goals else self._policy.action(state)
        for after, p in self._simulator.successors(state, action).items() if action else ():
            if after not in self._met:
                self._met.add(after)
                heapq.heappush(self._pending, (likelihood * p, next(self._order), after))
        return settings.WORK_TO_EXPAND
