"""The exact value of a fixed policy: a sparse linear solve over its Markov chain."""

from __future__ import annotations

from functools import cached_property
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
        self.weights.sum_duplicates()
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
        values, self.steps = self.solved(rewards), self.solved(np.ones(len(rewards)))
        if not (np.isfinite(values).all() and self.steps.min() > 0.5 and self.steps.max() < _LONGEST_RUN):
            raise Unstable
        residuals = np.abs(rewards + self.weights @ values - values)
        terms = np.abs(rewards) + self.weights @ np.abs(values)
        return values, _MARGIN * np.abs(self.solved(residuals + noise * terms))

    @cached_property
    def _factors(self) -> tuple[Any, Indices]:
        # In the order of its components the system is block triangular, so only cycles cause fill-in.
        order = np.argsort(self._labels, kind="stable")
        system = (sparse.identity(len(order), format="csr") - self.weights[order][:, order]).T
        ordering = "NATURAL" if np.bincount(self._labels).max() <= _SMALL_CYCLE else "COLAMD"
        try:
            return splu(system, permc_spec=ordering), order
        except RuntimeError as error:
            raise Unstable from error

    def solved(self, gains: Floats, direction: str = "T") -> Floats:
        """The expected total of ``gains`` from each state, unchecked."""
        factors, order = self._factors
        found = np.empty(len(order))
        found[order] = factors.solve(gains[order], direction)
        return found

    def visits(self, entering: Floats) -> Floats:
        """How often a run is expected to be in each state, given the odds with which it starts there."""
        return self.solved(entering, "N")

    def reachable(self, start: int) -> Indices:
        return np.asarray(breadth_first_order(self.weights, start, return_predecessors=False), dtype=np.intp)
