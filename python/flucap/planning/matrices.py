"""Sparse matrices. scipy takes longer to load than a small problem to solve, so it gets only the large ones."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core.kernels import Frame
from ..core.libraries import import_whole
from .kernels.arrays import Floats, Ints, spans, starts
from .kernels.linear import Linked, components

Indices = NDArray[np.intp]

_LARGE = 60_000


class Matrix:
    """Row i has ``weights`` in the columns ``targets``, from ``ends[i]`` to ``ends[i + 1]``. Columns may repeat."""

    def __init__(self, weights: ArrayLike, targets: ArrayLike, ends: ArrayLike, width: int | None = None) -> None:
        self.weights: Floats = np.ascontiguousarray(weights, dtype=float)
        self.targets: Ints = np.ascontiguousarray(targets, dtype=np.int32)
        self.ends: Ints = np.ascontiguousarray(ends, dtype=np.int32)
        self.width = len(self) if width is None else width
        self.is_large = len(self.targets) + len(self) > _LARGE

    @staticmethod
    def of_edges(sources: NDArray[Any], targets: NDArray[Any], weights: Floats, size: int) -> Matrix:
        order = np.argsort(sources, kind="stable")
        return Matrix(weights[order], targets[order], starts(sources[order], size))

    def __len__(self) -> int:
        return len(self.ends) - 1

    @cached_property
    def sources(self) -> Indices:
        return np.repeat(np.arange(len(self)), np.diff(self.ends))

    @cached_property
    def for_scipy(self) -> Any:
        import_whole("scipy.sparse.csgraph", "scipy.sparse.linalg")
        from scipy import sparse

        matrix = sparse.csr_matrix((self.weights, self.targets, self.ends), shape=(len(self), self.width), copy=True)
        matrix.sum_duplicates()
        return matrix

    def __matmul__(self, vector: Floats) -> Floats:
        if self.is_large:
            return np.asarray(self.for_scipy @ vector)
        return np.bincount(self.sources, self.weights * vector[self.targets], len(self)).astype(float, copy=False)

    def rows(self, chosen: NDArray[Any]) -> Matrix:
        """-1 is the last."""
        firsts, lasts = self.ends[:-1][chosen], self.ends[1:][chosen]
        edges = spans(firsts, lasts)
        return Matrix(self.weights[edges], self.targets[edges], np.append(0, np.cumsum(lasts - firsts)), self.width)

    def scaled(self, factors: Floats) -> Matrix:
        """Each row by its own. One with the factor 0 becomes empty."""
        kept, ends = factors[self.sources] != 0, np.append(0, np.cumsum(np.diff(self.ends) * (factors != 0)))
        return Matrix((self.weights * factors[self.sources])[kept], self.targets[kept], ends, self.width)

    def transposed(self) -> Matrix:
        return Matrix.of_edges(self.targets, self.sources, self.weights, self.width)

    def components(self) -> Ints:
        """The strong component of each state. Unless it is large, one is numbered after all that it leads to."""
        if self.is_large:
            matrix = self.for_scipy
            from scipy.sparse.csgraph import connected_components

            return np.asarray(connected_components(matrix, connection="strong")[1], dtype=np.int32)
        labels = np.full(len(self), -1, np.int32)
        components(Frame(Linked(self.ends, self.targets, labels, *np.zeros((5, len(self) + 1), np.int32))))
        return labels

    def reachable(self, roots: list[int]) -> list[int]:
        """Breadth first."""
        ends, targets, found, seen = self.ends.data, self.targets.data, list(roots), set(roots)
        for state in found:
            for target in targets[ends[state] : ends[state + 1]]:
                if target not in seen:
                    seen.add(target)
                    found.append(target)
        return found
