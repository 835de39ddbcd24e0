"""FOLAO* as a solver: it runs the rounds of folao.py, and turns what they find into proven bounds.

V at the start is the upper bound. Whenever the policy has no fringe and stays as it is, it is evaluated exactly, which
gives a lower bound. Two things keep the bounds from stalling:

- Without a discount, a greedy policy may circle for ever among states that cost nothing. Such a *trap* is merged into
  one state. This is the trap elimination of FRET (see Steinmetz, Hoffmann and Buffet, 2016).
- Where backups converge slowly, V jumps to their fixed point, which policy iteration finds.

A large search under the default heuristic expands the likeliest states of the fringe first. Any other keeps to the
paper's rounds.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from ...kernels.arrays import Ints
from ...kernels.backups import NO_ROW
from ...mdp.chains import Unstable
from .. import settings
from ..bounds.portfolio import Portfolio
from ..folao import Folao, Round
from ..graph.graph import NO_ACTION, ROOT, Graph
from ..graph.incumbent import Entry, Incumbent
from ..interfaces import Bound, Solver
from ..search import Search


class HeuristicSearch:
    """If ``h`` is not admissible, the search gives no upper bound, and ends with its first complete policy."""

    def __init__(
        self, graph: Graph, incumbent: Incumbent, h: Bound, is_admissible: bool, portfolio: Portfolio | None = None
    ) -> None:
        """``portfolio`` is the one behind ``h``, if it may improve during the search."""
        self.graph, self.incumbent, self.is_admissible = graph, incumbent, is_admissible
        ceiling = incumbent.upper
        if math.isinf(ceiling):
            ceiling = max(h.upper([state for state, _ in graph.starts]))
        self.folao = Folao(graph, h, ceiling, incumbent.epsilon)
        self._portfolio, self._revision = portfolio, 0
        if portfolio:
            self._take_note_of(portfolio)
        self.after_a_round: Callable[[Round], None] | None = None
        self._is_evaluated = self._has_merged = False
        self._backups_since_growth = self._jumps_since_growth = 0

    def steps(self) -> Solver:
        """Yield the work of each round. The caller stops asking once the incumbent's bounds have met."""
        for last in self._rounds():
            if self.after_a_round:
                self.after_a_round(last)
            E, F, _, is_stable = last
            work = settings.WORK_OF_A_ROUND + len(F) * settings.WORK_TO_EXPAND + len(E) * settings.WORK_TO_BACK_UP
            if self.is_admissible:
                self.incumbent.bound(self.folao.values.at_start)
            if F or not is_stable:
                self._is_evaluated = False
            elif not self._is_evaluated:
                work += settings.WORK_TO_EVALUATE + len(E) * settings.WORK_TO_EVALUATE_A_STATE
                if self._evaluate(E) and not self.is_admissible:
                    return
            if self._is_slow(E, has_grown=bool(F)):
                if not self.is_admissible or not self._jump():
                    return
                work += len(self.graph) * settings.WORK_TO_SOLVE_A_STATE
            yield work

    def _rounds(self) -> Iterator[Round]:
        """If Figure 2's loop ends and the bounds are still apart, run it again for half of its last residual."""
        epsilon = self.incumbent.epsilon
        self._prepare_a_round()
        while True:
            for last in self.folao.rounds(epsilon):
                yield last
                self._prepare_a_round()
            epsilon = last.residual / 2

    def _prepare_a_round(self) -> None:
        self.graph.limits.check()
        if self._portfolio and self._portfolio.revision != self._revision:
            self._take_note_of(self._portfolio)
            self.folao.values.outdate(self.folao.h)
        if self._portfolio and self.graph.expanded > settings.STATES_BEFORE_LIKELIEST_FIRST:
            self.folao.expands_likeliest_first = True

    def _jump(self) -> bool:
        """Set V to the fixed point of the backups. Return False if so many jumps in a row cannot help any more."""
        fringe = self.folao.values.jump_to_fixed_point()
        self._is_evaluated, self._backups_since_growth = False, 0
        self._jumps_since_growth += 1
        if fringe and self._jumps_since_growth == settings.JUMPS_WITHOUT_GROWTH:
            self.folao.expand(fringe)  # a move that ties only by rounding has kept π away from these states
            self._jumps_since_growth = 0
        return self._jumps_since_growth < settings.JUMPS_WITHOUT_GROWTH

    def _take_note_of(self, portfolio: Portfolio) -> None:
        """With a horizon or open states, h only rests on the portfolio, whose states have other numbers."""
        self._revision, table, h = portfolio.revision, self.folao.values, self.folao.h
        table.second_look = portfolio.second_look if h is portfolio and portfolio.has_a_second_look else None

    def _is_slow(self, E: Ints, has_grown: bool) -> bool:
        """Whether the backups since the last expansion have taken longer than solving the graph would."""
        if has_grown:
            self._backups_since_growth = self._jumps_since_growth = 0
        self._backups_since_growth += len(E) + settings.BACKUPS_THAT_A_ROUND_COSTS
        allowed = max(settings.SWEEPS_OF_THE_GRAPH * len(self.graph), settings.SWEEPS_OF_THE_POLICY * len(E))
        return self._backups_since_growth > settings.BACKUPS_BEFORE_A_JUMP + allowed

    def _evaluate(self, E: Ints) -> bool:
        """Offer the policy with its exact value. Return False if it has traps, of which the free ones are merged."""
        table = self.folao.values
        chain, rewards = table.chain_of_policy(E)
        self._is_evaluated = True
        if traps := chain.traps():
            for trap in traps:
                if not rewards[trap].any():
                    table.merge(E[trap])
                    self._has_merged, self._is_evaluated = True, False
            return False
        try:
            values, errors = chain.values(rewards, self.graph.noise)
        except Unstable:
            return False

        def entries() -> list[Entry]:
            rows = table.policy[E]
            labels = np.where(rows == NO_ROW, NO_ACTION, np.asarray(self.graph.rows.labels)[rows])
            return list(zip(E.tolist(), labels.tolist(), values.tolist(), strict=True))[:-1]

        value = float(values[-1])  # the root stands last in E
        if not self._has_merged:
            self.incumbent.offer(value, float(errors[-1]), entries)
        elif value > self.incumbent.lower + table.tie and value >= table.V[ROOT] - self.incumbent.epsilon:
            self.incumbent.take_best_of(self.graph, self.graph.limits)  # this finds the way through the merged traps
        return True


def folao_solver(search: Search) -> Solver | None:
    """FOLAO* needs a finite bound to begin from."""
    heuristic = search.heuristic
    if math.isinf(search.incumbent.upper) and not heuristic.is_vouched:
        return None
    solver = HeuristicSearch(search.graph, search.incumbent, heuristic.bound, True, heuristic.portfolio)
    solver.after_a_round = search.watcher(search, solver.folao) if search.watcher else None
    return solver.steps()


def folao_with_a_users_heuristic(search: Search) -> Solver | None:
    """FOLAO* under a user's heuristic, which is not trusted."""
    advice = search.heuristic.advice
    return HeuristicSearch(search.graph, search.incumbent, advice, is_admissible=False).steps() if advice else None


def start_bound_solver(search: Search) -> Solver | None:
    """Two rounds of FOLAO*, which give the upper bound of one backup at each start state."""
    solver = folao_solver(search)
    return solver and islice(solver, 2)


def trial_solver(search: Search) -> Solver | None:
    """The trials of the portfolio, which make the heuristic of FOLAO* stronger while it runs."""
    portfolio = search.heuristic.portfolio
    return portfolio.trials if portfolio else None
