"""The exact value of a fixed policy: a sparse linear solve over its Markov chain."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..core.kernels import Frame
from .kernels.arrays import Floats
from .kernels.linear import System, eliminate
from .matrices import Indices, Matrix

_DENSE_CYCLE = 160
_SMALL_CYCLE = 500
_LONGEST_RUN = 1e13
_MARGIN = 1.1
"""Covers the error of the errors, which _LONGEST_RUN keeps below a hundredth."""


class Unstable(ArithmeticError):
    """Runs of the policy are so long that double precision says nothing about its value."""


class Chain:
    """A square matrix of weights. A state whose row is empty ends the run."""

    def __init__(self, weights: Matrix, discounted: bool) -> None:
        self.weights, self.discounted = weights, discounted
        self._labels = weights.components()
        self._sizes = np.bincount(self._labels)
        self.steps: Floats = np.zeros(0)
        """After ``values``: the expected number of states that a run visits, from each."""

    def traps(self) -> list[Indices]:
        """The sets of states that a run never leaves and never ends in."""
        if self.discounted:
            return []
        degrees = np.diff(self.weights.ends)
        sources = np.repeat(self._labels, degrees)
        closed = np.ones(len(self._sizes), dtype=bool)
        closed[sources[sources != self._labels[self.weights.targets]]] = False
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
    def _solver(self) -> Callable[[Floats], Floats]:
        """In the order of its components the system is block triangular, so only cycles cause fill-in."""
        order = np.argsort(self._labels, kind="stable")
        is_easy = not self.weights.is_large and self._sizes.max() <= _DENSE_CYCLE
        return self._eliminating(order) if is_easy else self._factored(order)

    def _eliminating(self, order: Indices) -> Callable[[Floats], Floats]:
        matrix, values = self.weights, np.zeros(len(order))
        places, blocks = np.argsort(order), np.append(0, np.cumsum(self._sizes))
        layout = [numbers.astype(np.int32) for numbers in (order, places, blocks)]
        dense = np.zeros(self._sizes.max() ** 2)
        frame = Frame(
            System(matrix.ends, matrix.targets, matrix.weights, layout[0], layout[1], layout[2], values, dense)
        )

        def solved(gains: Floats) -> Floats:
            values[:] = gains
            if eliminate(frame):
                raise Unstable
            return values.copy()

        return solved

    def _factored(self, order: Indices) -> Callable[[Floats], Floats]:
        weights = self.weights.for_scipy
        from scipy import sparse
        from scipy.sparse.linalg import splu

        system = (sparse.identity(len(order), format="csr") - weights[order][:, order]).T
        try:
            factors = splu(system, permc_spec="NATURAL" if self._sizes.max() <= _SMALL_CYCLE else "COLAMD")
        except RuntimeError as error:
            raise Unstable from error

        def solved(gains: Floats) -> Floats:
            found = np.empty(len(order))
            found[order] = factors.solve(gains[order], "T")
            return found

        return solved

    def solved(self, gains: Floats) -> Floats:
        """The expected total of ``gains`` from each state, unchecked."""
        return self._solver(gains)

    @cached_property
    def _reversed(self) -> Chain:
        return Chain(self.weights.transposed(), self.discounted)

    def visits(self, entering: Floats) -> Floats:
        """How often a run is expected to be in each state, given the odds with which it starts there."""
        return self._reversed.solved(entering)
