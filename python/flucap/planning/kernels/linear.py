"""Strongly connected components, and the linear system of a Markov chain solved one component at a time."""

from __future__ import annotations

from typing import NamedTuple

from ...core.kernels import kernel
from .arrays import Floats, Ints


class Linked(NamedTuple):
    """The successors of a state are ``targets[ends[state]:ends[state + 1]]``."""

    ends: Ints
    targets: Ints
    labels: Ints
    """-1 at first."""
    lows: Ints
    """0 at first, and then the earliest visit that a state is known to lead back to."""
    visits: Ints
    cursors: Ints
    path: Ints
    waiting: Ints


@kernel
def components(x: Linked) -> float:
    """Tarjan's. A component is numbered after all that it leads to. Returns their number."""
    count, visit, waiting = 0, 0, 0
    for root in range(len(x.labels)):
        x.path[0], depth = root, int(x.lows[root] == 0)
        while depth > 0:
            state = x.path[depth - 1]
            if x.lows[state] == 0:
                visit, waiting = visit + 1, waiting + 1
                x.lows[state], x.visits[state], x.waiting[waiting - 1] = visit, visit, state
                x.cursors[state] = x.ends[state]
            edge = x.cursors[state]
            while edge < x.ends[state + 1] and x.lows[x.targets[edge]] > 0:
                if x.labels[x.targets[edge]] < 0:
                    x.lows[state] = min(x.lows[state], x.lows[x.targets[edge]])
                edge += 1
            x.cursors[state] = edge
            if edge < x.ends[state + 1]:
                x.path[depth], depth = x.targets[edge], depth + 1
                continue
            depth -= 1
            if x.lows[state] == x.visits[state]:
                while x.labels[state] < 0:
                    waiting -= 1
                    x.labels[x.waiting[waiting]] = count
                count += 1
    return float(count)


class System(NamedTuple):
    """``values = gains + weights @ values``."""

    ends: Ints
    targets: Ints
    weights: Floats
    order: Ints
    """The states by their components."""
    places: Ints
    """Of each state in that order."""
    blocks: Ints
    """Where each component begins there, and the last ends."""
    values: Floats
    """The gains at first."""
    dense: Floats
    """Room for the square of the largest component."""


def _gather(x: System, first: int, size: int) -> None:
    for i in range(size):
        state = x.order[first + i]
        for j in range(size):
            x.dense[i * size + j] = 1.0 if i == j else 0.0
        for edge in range(x.ends[state], x.ends[state + 1]):
            j = x.places[x.targets[edge]] - first
            if j < 0:
                x.values[state] += x.weights[edge] * x.values[x.targets[edge]]
            else:
                x.dense[i * size + j] -= x.weights[edge]


@kernel
def eliminate(x: System) -> float:
    """Gauss's, which needs no pivoting where the diagonal dominates. Returns 1 if the system is singular."""
    for block in range(len(x.blocks) - 1):
        first, size = x.blocks[block], x.blocks[block + 1] - x.blocks[block]
        _gather(x, first, size)
        for k in range(size):
            if x.dense[k * size + k] <= 0:
                return 1.0
            for i in range(k + 1, size):
                if x.dense[i * size + k] != 0:
                    factor = x.dense[i * size + k] / x.dense[k * size + k]
                    x.values[x.order[first + i]] -= factor * x.values[x.order[first + k]]
                    for j in range(k + 1, size):
                        x.dense[i * size + j] -= factor * x.dense[k * size + j]
        for k in range(size - 1, -1, -1):
            total = x.values[x.order[first + k]]
            for j in range(k + 1, size):
                total -= x.dense[k * size + j] * x.values[x.order[first + j]]
            x.values[x.order[first + k]] = total / x.dense[k * size + k]
    return 0.0
