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
_MARGIN = 1.1
"""Covers the error of the errors, which _LONGEST_RUN keeps below a hundredth."""


class Unstable(ArithmeticError):
    """Runs of the policy are so long that double precision says nothing about its value."""


class Chain:
    """A square matrix of weights. A state whose row is empty ends the run."""

    def __init__(self, weights: Any, discounted: bool) -> None:
        self.weights = sparse.csr_matrix(weights)
        self.discounted = discounted
        self._count, self._labels = connected_components(self.weights, connection="strong")
        self.steps: Floats = np.zeros(0)
        """After ``values``: the expected number of states that a run visits, from each."""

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

    def values(self, rewards: Floats, noise: float = 0.0) -> tuple[Floats, Floats]:
        """The expected total reward from each state, and bounds on their errors. Needs no traps.

        The errors solve the same system, with the residual of each equation for its reward. ``noise`` is how wrong
        an equation, or the residual worked out for it, may be relative to its terms.
        """
        size = len(rewards)
        # In the order of its components the system is block triangular, so only cycles cause fill-in.
        order = np.argsort(self._labels, kind="stable")
        system = (sparse.identity(size, format="csr") - self.weights[order][:, order]).T
        ordering = "NATURAL" if np.bincount(self._labels).max() <= _SMALL_CYCLE else "COLAMD"
        try:
            factors = splu(system, permc_spec=ordering)
        except RuntimeError as error:
            raise Unstable from error

        def solved(gains: Floats) -> Floats:
            found = np.empty(size)
            found[order] = factors.solve(gains[order], "T")
            return found

        values, self.steps = solved(rewards), solved(np.ones(size))
        if not (np.isfinite(values).all() and self.steps.min() > 0.5 and self.steps.max() < _LONGEST_RUN):
            raise Unstable
        residuals = np.abs(rewards + self.weights @ values - values)
        terms = np.abs(rewards) + self.weights @ np.abs(values)
        return values, _MARGIN * np.abs(solved(residuals + noise * terms))

    def reachable(self, start: int) -> Indices:
        return np.asarray(breadth_first_order(self.weights, start, return_predecessors=False), dtype=np.intp)
