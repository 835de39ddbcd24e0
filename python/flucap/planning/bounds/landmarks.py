"""LM-cut over the relaxation's arrays. kernels/landmarks.py has the argument."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.kernels import Frame
from ..kernels.arrays import Floats, Ints, spans, starts
from ..kernels.landmarks import LOGGED, WORK, Cutting, lmcut
from .relaxation import Relaxation

Landmark = tuple[Ints, Floats]
"""Operators, each with its odds of doing something that every run to the goal must do."""

_LOG = 400_000


class LmCut:
    """One that ``is_careful`` has smaller cuts: it follows what achievers have in common, and goes round the zone."""

    def __init__(self, relaxation: Relaxation, is_careful: bool) -> None:
        self._arrays, self._extended = _cutting(relaxation, is_careful), relaxation.extended
        self.is_uncounted = relaxation.is_uncounted[:-1]

    def under(self, costs: Floats) -> Frame[Cutting]:
        return Frame(self._arrays._replace(costs=costs))

    def cost(self, frame: Frame[Cutting], facts: Sequence[int]) -> tuple[float, int]:
        """And the steps that it took."""
        x, facts = frame.arrays, self._extended(facts)
        x.state[: len(facts)], x.counts[:2] = facts, 0
        return lmcut(frame, len(facts), len(x.goal)), int(x.counts[WORK]) + len(x.costs)

    def landmarks(self, costs: Floats, facts: Sequence[int]) -> list[Landmark]:
        x = self._arrays._replace(costs=costs, log=np.zeros(_LOG, np.int32), log_shares=np.zeros(_LOG))
        self.cost(Frame(x), facts)
        ends = np.flatnonzero(x.log[: x.counts[LOGGED]] < 0).tolist()
        return [
            (x.log[a + 1 : b].copy(), x.log_shares[a + 1 : b].copy()) for a, b in zip([-1, *ends], ends, strict=False)
        ]


def _most_common(relaxation: Relaxation) -> Ints:
    x = relaxation.arrays
    firsts, lasts = x.needs_at[x.triggers], x.needs_at[x.triggers + 1]
    achievers, needs = np.repeat(np.arange(len(x.gives)), lasts - firsts), x.needs[spans(firsts, lasts)]
    pairs = x.gives[achievers].astype(np.int64) * relaxation.nodes + needs
    _, kinds, counts = np.unique(pairs, return_inverse=True, return_counts=True)
    best = np.lexsort((-counts[kinds], achievers))[starts(achievers, len(x.gives))[:-1]]
    return np.where(counts[kinds[best]] > 1, needs[best], -1).astype(np.int32)


def _cutting(relaxation: Relaxation, is_careful: bool) -> Cutting:
    shared, nodes, count = relaxation.arrays, relaxation.nodes, len(relaxation.actions)
    by_node, by_operator = [
        np.argsort(keys, kind="stable").astype(np.int32) for keys in (shared.gives, shared.operators)
    ]
    room = 4 * (nodes + len(shared.gives))
    return Cutting(
        **{name: getattr(shared, name) for name in Cutting._fields[:13]},
        goal=np.array(relaxation.goal, dtype=np.int32),
        givers_at=starts(shared.gives[by_node], nodes),
        givers=by_node,
        own_at=starts(shared.operators[by_operator], count),
        own=by_operator,
        odds=relaxation.odds * relaxation.changes,
        changes=relaxation.operator_changes,
        costs=np.zeros(count),
        left=np.zeros(count),
        shares=np.zeros(count),
        dearest=np.zeros(len(shared.missing), np.int32),
        depths=np.zeros(nodes, np.int32),
        waits=np.zeros(len(shared.missing), np.int32),
        common=_most_common(relaxation) if is_careful else np.full(len(shared.gives), -1, np.int32),
        keys=np.zeros(room),
        pending=np.zeros(room, np.int32),
        zone=np.zeros(nodes, np.int32),
        cut=np.zeros(count, np.int32),
        counts=np.array([0, 0, is_careful], np.int32),
        log=np.zeros(0, np.int32),
        log_shares=np.zeros(0),
    )
