"""First-order LAO*, as in Figure 2 of the paper. kernels/backups.py has its inner loops.

It differs from the figure in when it stops. A small residual bounds nothing without a discount, so a
policy with no fringe is evaluated exactly, and the search ends when that value meets the bound.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..core.kernels import Frame
from .chains import Chain, Unstable
from .explicit import Table
from .graph import ROOT, Graph
from .incumbent import Entry, Incumbent
from .kernels import backups
from .kernels.arrays import Ints, grown, spans
from .kernels.backups import DONE, SLACK, TIE, UNKNOWN, Values
from .kernels.rows import UNEXPANDED
from .matrices import Matrix

Estimate = Callable[[list[int]], Sequence[float]]

_TIE = 1e-12
_FILLS = {"lasts": UNEXPANDED, "V": UNKNOWN, "policy": DONE}


class Folao:
    """One search over a graph. With an admissible estimate, ``V`` bounds the optimum from above throughout.

    It has moves only for the states that it has expanded itself. Each backup is rounded up by its largest error, so
    that rounding cannot break the bound. That of a state that comes out at 0 is added once, to the start's, for a run
    ends there.
    """

    def __init__(self, graph: Graph, incumbent: Incumbent, estimate: Estimate, is_admissible: bool = True) -> None:
        self.graph, self.incumbent, self.estimate, self.is_admissible = graph, incumbent, estimate, is_admissible
        self.work = 0.0
        """Effort so far, in about the cost of an expansion."""
        empty: dict[str, Any] = {name: np.zeros(0, np.int32) for name in Values._fields}
        self._frame = Frame(Values(**empty)._replace(V=np.zeros(0), settings=np.zeros(3)))
        self._follow_graph()
        self.x.V[ROOT] = self._top = incumbent.upper
        if math.isinf(self._top):
            self.x.V[ROOT] = self._top = max(estimate([state for state, _ in graph.moves_of(ROOT)[0][1]]))
        self._is_evaluated = self._has_collapsed = False
        self._idle = self._envelopes = self._visits = 0
        self._stale: set[int] = set()

    @property
    def x(self) -> Values:
        return self._frame.arrays

    def iterate(self) -> bool:
        """One round of policy expansion and FOVI. False when this search can do no more."""
        self.graph.limits.check()
        E, F = self.policy_expansion()
        is_stable = self.fovi(E)
        self.work += len(F) + len(E) / 1000 + 0.1
        if self.is_admissible:
            self.incumbent.bound(float(self.x.V[ROOT] + self.x.settings[SLACK]))
        if F:
            self._idle = self._envelopes = 0
        if F or not is_stable:
            self._is_evaluated = False
        elif not self._is_evaluated:
            self._is_evaluated = True
            if self._evaluate(E) and not self.is_admissible:
                return False
        self._idle += len(E) + 20
        if self._idle > 1000 + max(2 * len(self.graph), 40 * len(E)):
            return self.is_admissible and self._solve_envelope()
        return True

    def policy_expansion(self) -> tuple[Ints, list[int]]:
        """The states E that the policy visits, successors first, and the fringe F among them, which is expanded."""
        E = self.visited()
        F = E[self.x.lasts[E] == UNEXPANDED].tolist()
        stale = [state for state in F if state in self._stale]
        fallen = self._rated_again(stale) if stale else ()
        if ready := [state for state in F if state not in fallen]:
            self.graph.expand(ready)
            self._open(ready)
        return E, F

    def fovi(self, E: Ints) -> bool:
        """Back up each state of E once. True if the policy stays as it is."""
        slack = self.graph.noise * self._top
        self.x.settings[SLACK] = slack
        self.x.settings[TIE] = min(_TIE * max(1.0, self._top), max(4 * slack, self.incumbent.epsilon / 1000))
        E = E[self.x.lasts[E] != UNEXPANDED]
        self.x.E[: len(E)] = E
        return not backups.fovi(self._frame, len(E))

    def visited(self) -> Ints:
        self._visits += 1
        return self.x.E[: int(backups.visit(self._frame, self._visits))].copy()

    def _open(self, fringe: list[int]) -> None:
        self._follow_graph()
        x, rows = self.x, self.graph.rows
        x.F[: len(fringe)] = fringe
        x.firsts[fringe], x.lasts[fringe] = rows.firsts[fringe], rows.lasts[fringe]
        if new := sorted(x.stack[: int(backups.unrated(self._frame, len(fringe)))].tolist()):
            values = self.estimate(new)
            x.V[new] = values
            self._top = max(self._top, *values)
            if min(values) <= 0:
                x.lasts[[state for state, value in zip(new, values, strict=True) if value <= 0]] = (
                    0  # nothing beats `done`
                )

    def _follow_graph(self) -> None:
        """Take its arrays as they are now, and make room for its states."""
        x, rows, size = self.x, self.graph.rows, len(self.graph)
        if size > len(x.V) or x.targets is not rows.targets or x.ends is not rows.ends:
            own = ("firsts", "lasts", "V", "policy", "leaders", "members", "E", "F", "marks")
            arrays = {name: grown(getattr(x, name), size, _FILLS.get(name, 0)) for name in own}
            arrays["leaders"][len(x.V) :] = np.arange(len(x.V), len(arrays["V"]))
            shared = {name: getattr(rows, name) for name in ("rewards", "ends", "targets", "weights")}
            self._frame = Frame(x._replace(**arrays, **shared, stack=grown(x.stack, 2 * len(arrays["V"]))))

    def rerate(self) -> None:
        """The estimate has become better. The starts are rated again now, and a fringe state when it is reached."""
        self._follow_graph()
        self._stale = set(np.flatnonzero((self.x.V > 0) & (self.x.lasts == UNEXPANDED)).tolist())
        self._rated_again([state for state, _ in self.graph.moves_of(ROOT)[0][1] if self.x.V[state] > 0])

    def _rated_again(self, states: list[int]) -> set[int]:
        """Returns those whose value falls."""
        self._stale.difference_update(states)
        leaders, values = self.x.leaders[states], np.array(self.estimate(states))
        falls = values < self.x.V[leaders] - self.x.settings[TIE]
        np.minimum.at(self.x.V, leaders, values)
        return {state for state, fell in zip(states, falls.tolist(), strict=True) if fell}

    def _evaluate(self, E: Ints) -> bool:
        """Offer the policy with its exact value. False if it has traps; those that are free get collapsed."""
        x = self.x
        rows = x.policy[E]
        firsts, lasts = x.ends[rows] * (rows != DONE), x.ends[rows + 1] * (rows != DONE)
        edges, rewards = spans(firsts, lasts), x.rewards[rows] * (rows != DONE)
        x.F[E] = np.arange(len(E))
        parts = (x.weights[edges], x.F[x.leaders[x.targets[edges]]], np.append(0, np.cumsum(lasts - firsts)))
        chain = Chain(Matrix(*parts), self.graph.space.discount < 1)
        self.work += 2 + len(E) / 500
        if traps := chain.traps():
            for trap in traps:
                if not rewards[trap].any():
                    self._collapse(E[trap])
            return False
        try:
            values, errors = chain.values(rewards, self.graph.noise)
        except Unstable:
            return False

        def entries() -> list[Entry]:
            labels = self.graph.rows.labels[rows] * (rows != DONE)
            return list(zip(E.tolist(), labels.tolist(), values.tolist(), strict=True))[:-1]

        value = float(values[-1])  # the root's
        if not self._has_collapsed:
            self.incumbent.offer(value, float(errors[-1]), entries)
        elif value > self.incumbent.lower + x.settings[TIE] and value >= x.V[ROOT] - self.incumbent.epsilon:
            self.incumbent.improve(self.graph, self.graph.limits)  # which finds the way through collapsed cycles
        return True

    def _collapse(self, trap: Ints) -> None:
        """States that reach each other for free have one value: that of the best move out of them."""
        x, members = self._frame.views, []
        for state in trap.tolist():
            while state:
                members.append(state)
                state = x.members[state]
        self.x.V[trap[0]] = self.x.V[trap].min()
        self.x.leaders[members], self.x.members[members], self.x.policy[members] = trap[0], [*members[1:], 0], DONE
        self._has_collapsed, self._is_evaluated = True, False
        self.work += len(members) / 100
        self.fovi(trap[:1])

    def _solve_envelope(self) -> bool:
        """Where backups crawl, jump to their limit: the optimum with the fringe at its bounds."""
        self._idle, self._envelopes = 0, self._envelopes + 1
        self._follow_graph()
        x, size = self.x, len(self.graph)
        fixed = x.lasts[:size] <= x.firsts[:size]
        solved = Table(self.graph).solve(self.graph.limits, fringe=(fixed, np.maximum(x.V[:size], 0.0) * fixed))
        self.graph.limits.check()
        if math.isfinite(solved.shortfall):
            states = np.flatnonzero(~fixed).astype(np.int32)
            np.minimum.at(x.V, x.leaders[states], solved.values[states] + solved.shortfall)
            is_alone = (x.leaders[states] == states) & (x.members[states] == 0)
            x.policy[states] = np.where(is_alone, solved.choice[states], DONE)
            self.fovi(states[(x.policy[states] == DONE) & (x.leaders[states] == states)])
        self._is_evaluated = False
        self.work += size / 100
        return self._envelopes < 4
