"""The exact value of a fixed policy: a sparse linear solve over its Markov chain."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components
from scipy.sparse.linalg import splu

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

_SMALL_CYCLE = 500
_LONGEST_RUN = 1e13
_ROUNDING = 2.0**-51


class Unstable(ArithmeticError):
    """Runs of the policy are so long that double precision says nothing about its value."""


class Chain:
    """A square matrix of weights. A state whose row is empty ends the run."""

    def __init__(self, weights: Any, discounted: bool) -> None:
        self.weights = sparse.csr_matrix(weights)
        self.discounted = discounted
        self._count, self._labels = connected_components(self.weights, connection="strong")

    def traps(self) -> list[Indices]:
        """The sets of states that a run never leaves and never ends in."""
        if self.discounted:
            return []
        degrees = np.diff(self.weights.indptr)
        sources = np.repeat(self._labels, degrees)
        closed = np.ones(self._count, dtype=bool)
        closed[sources[sources != self._labels[self.weights.indices]]] = False
        closed[self._labels[degrees == 0]] = False
        trapped = np.flatnonzero(closed[self._labels])
        trapped = trapped[np.argsort(self._labels[trapped], kind="stable")]
        return np.split(trapped, np.flatnonzero(np.diff(self._labels[trapped])) + 1) if len(trapped) else []

    def values(self, rewards: Floats) -> tuple[Floats, float]:
        """The expected total reward from each state, and a bound on its rounding error. Needs no traps."""
        size = len(rewards)
        # In the order of its components the system is block triangular, so only cycles cause fill-in.
        order = np.argsort(self._labels, kind="stable")
        system = (sparse.identity(size, format="csr") - self.weights[order][:, order]).T
        ordering = "NATURAL" if np.bincount(self._labels).max() <= _SMALL_CYCLE else "COLAMD"
        try:
            solved = splu(system, permc_spec=ordering).solve(np.column_stack([rewards[order], np.ones(size)]), "T")
        except RuntimeError as error:
            raise Unstable from error
        steps = solved[:, 1]
        if not (np.isfinite(solved).all() and steps.min() > 0.5 and steps.max() < _LONGEST_RUN):
            raise Unstable
        values = np.empty(size)
        values[order] = solved[:, 0]
        return values, float(steps.max() * np.abs(values).max() * _ROUNDING)

    def reachable(self, start: int) -> Indices:
        return np.asarray(breadth_first_order(self.weights, start, return_predecessors=False), dtype=np.intp)
