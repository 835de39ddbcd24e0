"""Landmarks of a relaxation, found by LM-cut. kernels/lmcut.py has the algorithm and its argument."""

from __future__ import annotations

import numpy as np

from ...core.limits import Limits
from ...kernels.arrays import Floats, Ints, grouped, spans, starts
from ...kernels.containers import FloatView, floats
from ...kernels.kept_landmarks import KeptLandmarks
from ...kernels.lmcut import GoalZone, Justification, Landmark, LmCut
from .. import settings
from .relaxation import Relaxation


class LandmarkFinder:
    """The ``costs`` of its methods have one for each operator. The relaxation must have a goal."""

    def __init__(self, relaxation: Relaxation, limits: Limits) -> None:
        self.relaxation = relaxation
        task, achievers, numbers = relaxation.task, relaxation.achievers, np.arange(len(relaxation))
        by_operator = grouped(numbers, achievers.operators, len(relaxation.operator_changes))
        self._hmax = Justification(task, by_operator, achievers.probabilities * achievers.changes)
        zone = GoalZone(self._hmax, grouped(numbers, np.asarray(task.gives), task.node_count), _common(relaxation))
        self._lmcut = LmCut(zone, np.array(relaxation.goal, dtype=np.int32), relaxation.operator_changes, limits.check)

    def new_kept(self) -> KeptLandmarks:
        nodes, operators = self.relaxation.task.node_count, len(self.relaxation.operator_changes)
        most = min(settings.MOST_KEPT_LANDMARKS, settings.BYTES_FOR_KEPT_LANDMARKS // nodes)
        return KeptLandmarks(nodes, most, settings.KEPT_LANDMARKS_FOR_AN_OPERATOR * operators + most)

    def cost(self, facts: list[int], costs: FloatView, kept: KeptLandmarks) -> tuple[float, int]:
        """Return the value of LM-cut in a state, and how many steps the kernel took."""
        return self._lmcut.cost(self.relaxation.with_pairs(facts), costs, kept, None), self._hmax.steps

    @property
    def unused_costs(self) -> Floats:
        """What the landmarks of the last state have left of each operator's cost, until the next state is rated."""
        return np.asarray(self._hmax.left)

    def landmarks(self, facts: list[int], costs: Floats) -> list[Landmark]:
        found: list[Landmark] = []
        self._lmcut.cost(self.relaxation.with_pairs(facts), floats(costs), KeptLandmarks(0, 0, 0), found)
        return found


def _common(relaxation: Relaxation) -> Ints:
    """Return, for each achiever, the need that it shares with the most other achievers of its node, or -1."""
    task, count = relaxation.task, len(relaxation)
    triggers, needs_at = np.asarray(task.triggers), np.asarray(task.needs.starts)
    firsts, lasts = needs_at[triggers], needs_at[triggers + 1]
    achievers, needs = np.repeat(np.arange(count), lasts - firsts), np.asarray(task.needs.items)[spans(firsts, lasts)]
    pairs = np.asarray(task.gives)[achievers].astype(np.int64) * task.node_count + needs
    _, kinds, counts = np.unique(pairs, return_inverse=True, return_counts=True)
    best = np.lexsort((-counts[kinds], achievers))[starts(achievers, count)[:-1]]
    return np.where(counts[kinds[best]] > 1, needs[best], -1).astype(np.int32)
