"""The landmarks of the state that LM-cut has rated last, for the next state to begin with.

This is the incremental LM-cut of Pommerening and Helmert (2013), with a test that needs no parent. A cut has a *near
side*: all nodes that the relaxation can reach from its state without entering the goal zone. From any state whose nodes
are on the near side, no others can be reached without the cut either. So it is a landmark of that state too.
"""

from __future__ import annotations

from math import inf

import numpy as np

from .containers import FloatView, Heap, IntView, ints, new_floats, new_ints, octets
from .exploration import USED_UP


class KeptLandmarks:
    """Landmark i has the ``operators`` and ``shares`` from ``starts[i]`` up to ``starts[i + 1]``.

    Its near side is a row of flags in ``is_near``, which begins at ``rows[i]``.
    """

    def __init__(self, nodes: int, most_landmarks: int, most_operators: int) -> None:
        self.count, self.starts = 0, new_ints(most_landmarks + 1)
        self.operators, self.shares = new_ints(most_operators), new_floats(most_operators)
        self.rows = ints(np.arange(most_landmarks, dtype=np.int32) * np.int32(nodes))
        self.is_near = octets(np.zeros(most_landmarks * nodes, np.uint8))

    def forget(self) -> None:
        self.count = 0

    def charge(self, state: Heap, left: FloatView, costs: FloatView) -> float:
        """Let each landmark of a state take as much as it can of the costs that are ``left``, and forget the others.

        ``state`` has the nodes that hold. Return the sum of the weights.
        """
        count, self.count = self.count, 0  # so that Ctrl-C cannot leave a landmark half moved
        total, kept, last = 0.0, 0, 0
        for i in range(count):
            first, last = last, self.starts[i + 1]
            weight = self._weight(first, last, left) if self._is_landmark(i, state) else 0.0
            if weight > 0:
                total += weight
                at = self.starts[kept]
                for k in range(first, last):
                    operator = self.operators[k]
                    rest = left[operator] - weight * self.shares[k]
                    left[operator] = rest if rest > USED_UP * costs[operator] else 0.0
                    self.operators[at], self.shares[at] = operator, self.shares[k]
                    at += 1
                self.rows[kept], self.rows[i] = self.rows[i], self.rows[kept]
                kept += 1
                self.starts[kept] = at
        self.count = kept
        return total

    def _is_landmark(self, i: int, state: Heap) -> bool:
        k = 0
        while k < state.size and self.is_near[self.rows[i] + state.items[k]]:
            k += 1
        return k == state.size

    def _weight(self, first: int, last: int, left: FloatView) -> float:
        weight = inf
        for k in range(first, last):
            weight = min(weight, left[self.operators[k]] / self.shares[k])
        return weight

    def has_room(self, size: int) -> bool:
        return self.count < len(self.rows) and self.starts[self.count] + size <= len(self.operators)

    def add(self, cut: IntView, size: int, shares: FloatView) -> None:
        """Keep the first ``size`` operators of ``cut``. The caller has filled the row of landmark ``count``."""
        at = self.starts[self.count]
        for i in range(size):
            self.operators[at + i], self.shares[at + i] = cut[i], shares[cut[i]]
        self.starts[self.count + 1] = at + size
        self.count += 1
