"""First-order LAO*, as in Figure 2 of the paper.

It differs from the figure in when it stops. A small residual bounds nothing without a discount, so a
policy with no fringe is evaluated exactly, and the search ends when that value meets the bound.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from .graph import NO_ACTION, ROOT, Graph, Move, without_loops
from .incumbent import Incumbent

Estimate = Callable[[list[int]], Sequence[float]]

_UNKNOWN = -1.0
_TIE = 1e-12
_NO_ROW = -1


class Folao:
    """One search over a graph. With an admissible estimate, ``V`` bounds the optimum from above throughout.

    ``G[state]`` holds the moves of a state that this search has expanded; ``policy[state]`` is one of
    them, or None for `done`. Each backup is rounded up by its largest error, so that rounding cannot break the bound.
    That of a state that comes out at 0 is added once, to the start's, for a run ends there.
    """

    def __init__(self, graph: Graph, incumbent: Incumbent, estimate: Estimate, is_admissible: bool = True) -> None:
        self.graph, self.incumbent, self.estimate, self.is_admissible = graph, incumbent, estimate, is_admissible
        self.V: list[float] = [incumbent.upper]
        self.G: list[list[Move] | None] = [None]
        self.policy: list[Move | None] = [None]
        self.work = 0.0
        """Effort so far, in about the cost of an expansion."""
        self._top = incumbent.upper
        self._slack = self._tie = 0.0
        self._is_evaluated = self._has_collapsed = False
        self._idle = self._envelopes = 0

    def iterate(self) -> bool:
        """One round of policy expansion and FOVI. False when this search can do no more."""
        self.graph.limits.check()
        E, F = self.policy_expansion()
        self._slack = self.graph.noise * self._top
        self._tie = min(_TIE * max(1.0, self._top), max(4 * self._slack, self.incumbent.epsilon / 1000))
        is_stable = self.fovi(E)
        self.work += len(F) + len(E) / 200
        if self.is_admissible:
            self.incumbent.bound(self.V[ROOT] + self._slack)
        if F:
            self._idle = self._envelopes = 0
        if F or not is_stable:
            self._is_evaluated = False
        elif not self._is_evaluated:
            self._is_evaluated = True
            if self._evaluate(E) and not self.is_admissible:
                return False
        self._idle += len(E) + 20
        if self._idle > 1000 + max(len(self.graph), 20 * len(E)):
            return self.is_admissible and self._solve_envelope()
        return True

    def policy_expansion(self) -> tuple[list[int], list[int]]:
        """The states E that the policy visits, successors first, and the fringe F among them."""
        G, policy = self.G, self.policy
        E, F = [], []
        visited = bytearray(len(G))
        pending = [ROOT]
        while pending:
            state = pending.pop()
            if state < 0:
                E.append(~state)
            elif not visited[state]:
                visited[state] = 1
                pending.append(~state)
                if move := policy[state]:
                    for target, _ in move[1]:
                        if not visited[target]:
                            pending.append(target)
                elif G[state] is None:
                    F.append(state)
        self._open(F)
        return E, F

    def _open(self, fringe: list[int]) -> None:
        self.graph.expand(fringe)
        V, more = self.V, len(self.graph) - len(self.V)
        V += [_UNKNOWN] * more
        self.G += [None] * more
        self.policy += [None] * more
        successors = {target for state in fringe for move in self.graph.moves_of(state) for target, _ in move[1]}
        new = sorted(state for state in successors if V[state] == _UNKNOWN)
        for state, value in zip(new, self.estimate(new) if new else (), strict=True):
            V[state] = value
            if value <= 0:
                self.G[state] = []  # nothing beats `done` here
        for state in fringe:
            self.G[state] = self.graph.moves[state]

    def fovi(self, E: list[int]) -> bool:
        """Back up each state of E once. True if the policy stays as it is."""
        V, policy, tie, slack = self.V, self.policy, self._tie, self._slack
        is_stable = True
        for state in E:
            current = policy[state]
            if current:
                # Values only fall, so while the chosen action holds up, no other needs a look.
                q = current[0]
                for target, weight in current[1]:
                    q += weight * V[target]
                if q >= V[state] - tie:
                    continue
            best, tied = 0.0, []
            for move in self.G[state] or ():
                q = move[0]
                for target, weight in move[1]:
                    q += weight * V[target]
                if q > best + tie:
                    best, tied = q, [move]
                elif tied and q >= best - tie:
                    best = max(best, q)
                    tied.append(move)
                elif q > best:
                    best = q
            V[state] = min(V[state], best and best + slack)
            chosen = self._extract(tied, current)
            if chosen is not current:
                policy[state], is_stable = chosen, False
        return is_stable

    def _extract(self, tied: list[Move], current: Move | None) -> Move | None:
        """Among equally good moves: the current one, or else one that leads to expanded states."""
        if len(tied) < 2:
            return tied[0] if tied else None
        if current in tied:
            return current
        G = self.G
        return max(tied, key=lambda move: sum(weight for target, weight in move[1] if G[target] is not None))

    def _evaluate(self, E: list[int]) -> bool:
        """Offer the policy with its exact value. False if it has traps; those that are free get collapsed."""
        import numpy as np
        from scipy import sparse

        from .chains import Chain, Unstable

        index = {state: i for i, state in enumerate(E)}
        moves = [self.policy[state] or (0.0, (), NO_ACTION, _NO_ROW) for state in E]
        targets = [index[target] for move in moves for target, _ in move[1]]
        weights = [weight for move in moves for _, weight in move[1]]
        ends = np.cumsum([0] + [len(move[1]) for move in moves])
        chain = Chain(
            sparse.csr_matrix((weights, targets, ends), shape=(len(E), len(E))), self.graph.space.discount < 1
        )
        self.work += 2 + len(E) / 200
        if traps := chain.traps():
            for trap in traps:
                if all(moves[i][0] == 0 for i in trap):
                    self._collapse([E[i] for i in trap])
            return False
        try:
            solved, errors = chain.values(np.array([move[0] for move in moves]), self.graph.noise)
        except Unstable:
            return False
        values = solved.tolist()
        value = values[index[ROOT]]
        if not self._has_collapsed:
            self.incumbent.offer(
                value,
                float(errors[index[ROOT]]),
                lambda: [(s, moves[i][2], values[i]) for s, i in index.items() if s != ROOT],
            )
        elif value > self.incumbent.lower + self._tie and value >= self.V[ROOT] - self.incumbent.epsilon:
            self.incumbent.improve(self.graph, self.graph.limits)  # which finds the way through collapsed cycles
        return True

    def _collapse(self, trap: list[int]) -> None:
        """States that reach each other for free have one value: that of the best move out of them."""
        members, first = set(trap), trap[0]
        exits = []
        for state in trap:
            for reward, edges, label, _ in self.G[state] or ():
                leaving = [(target, weight) for target, weight in edges if target not in members]
                if move := without_loops(reward, leaving, 0.0):
                    exits.append((*move, label, _NO_ROW))
            link: Move = (0.0, ((first, 1.0),), NO_ACTION, _NO_ROW)
            self.G[state], self.policy[state] = [link], link
        self.V[first] = min(self.V[state] for state in trap)
        self.G[first], self.policy[first] = exits, None
        self._has_collapsed = True
        self.work += len(exits) / 20
        self._is_evaluated = False
        self.fovi([first, *trap[1:]])

    def _solve_envelope(self) -> bool:
        """Where backups crawl, jump to their limit: the optimum with the fringe at its bounds."""
        import numpy as np

        from .explicit import Table

        self._idle, self._envelopes = 0, self._envelopes + 1
        table = Table(self.graph)
        padding = table.size - len(self.V)
        fixed = np.array([not moves for moves in self.G] + [True] * padding)
        floor = np.maximum(np.array(self.V + [0.0] * padding), 0.0) * fixed
        solved = table.solve(self.graph.limits, fringe=(fixed, floor))
        self.graph.limits.check()
        if math.isfinite(solved.shortfall):
            for state, (value, row) in enumerate(zip(solved.values.tolist(), solved.choice.tolist(), strict=True)):
                if state < len(self.V) and (moves := self.G[state]):
                    self.V[state] = min(self.V[state], value + solved.shortfall)
                    self.policy[state] = next((move for move in moves if move[3] == row), None)
            self.fovi([state for state, moves in enumerate(self.G) if moves and not self.policy[state]])
        self._is_evaluated = False
        self.work += len(self.graph) / 100
        return self._envelopes < 4
