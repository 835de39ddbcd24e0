"""The examples as one table of states and rows, on which a decision list is scored."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.terms import Atom
from ..planning.arrays import Flags, Floats, Indices, Ints
from ..planning.graph.matrices import Matrix
from . import settings
from .examples import Example

DONE = ("done", 0)

Schema = tuple[str, int]
"""The name of an action, and its number of arguments."""


@dataclass
class _Rows:
    states: Indices
    actions: Indices
    regrets: Floats
    weights: Matrix


class Table:
    """It has the kept states of the examples, one example after the other.

    A row stands for its action repeated until the state changes. An edge to a state that is not kept is left out, so
    the regret of a grave mistake is all that it costs. Where stopping may be optimal, each state has a row for `done`.
    """

    def __init__(self, examples: Sequence[Example]) -> None:
        self.examples = examples
        self.firsts = np.cumsum([0, *(int(example.is_kept.sum()) for example in examples)])
        """Where the states of each example begin."""
        self.size = int(self.firsts[-1])
        self.state_examples = np.repeat(np.arange(len(examples)), np.diff(self.firsts))
        self.actions: list[Atom] = [DONE[:1]]
        self.values = np.concatenate([example.values[example.is_kept] for example in examples])
        self.steps = np.concatenate([example.steps[example.is_kept] for example in examples])
        self.is_start: Floats = np.concatenate([example.listing.starts[example.is_kept] for example in examples])
        parts = [self._rows_of(example, first) for example, first in zip(examples, self.firsts, strict=False)]
        if (self.values <= 0).any() and DONE[0] not in examples[0].listing.outline.domain.actions:
            nowhere = Matrix([], [], np.zeros(self.size + 1), self.size)
            parts.append(_Rows(np.arange(self.size), np.zeros(self.size, np.intp), _damped(self.values), nowhere))
        self.row_states: Ints = np.concatenate([part.states for part in parts]).astype(np.int32)
        self.row_actions: Indices = np.concatenate([part.actions for part in parts])
        self.regrets: Floats = np.concatenate([part.regrets for part in parts])
        self.weights = Matrix(
            np.concatenate([part.weights.weights for part in parts]),
            np.concatenate([part.weights.targets for part in parts]),
            np.cumsum(np.concatenate([[0], *(np.diff(part.weights.ends) for part in parts)])),
            self.size,
        )
        self.optimal_rows: Ints = np.full(self.size, -1, np.int32)
        best_last = np.argsort(-self.regrets, kind="stable")
        self.optimal_rows[self.row_states[best_last]] = best_last
        self.optimal_rows[self.values <= 0] = -1

    def _rows_of(self, example: Example, first: int) -> _Rows:
        listing, numbers = example.listing, np.cumsum(example.is_kept) - 1 + first
        rows = np.flatnonzero(example.is_kept[listing.row_states])
        edges, states = listing.weights.rows(rows), listing.row_states[rows]
        weights = edges.weights * listing.task.criterion.discount
        stays: Flags = edges.targets == states[edges.sources]
        repeats = 1 / np.maximum(1 - np.bincount(edges.sources, weights * stays, len(rows)), 1 / settings.MOST_REPEATS)
        goes = ~stays & example.is_kept[edges.targets]
        sources = edges.sources[goes]
        onward = Matrix.of_edges(sources, numbers[edges.targets[goes]], weights[goes] * repeats[sources], len(rows))
        actions = listing.row_actions[rows] + len(self.actions)
        self.actions += listing.actions
        return _Rows(numbers[states], actions, _damped(example.regrets[rows] * repeats), onward)

    def rows_by_schema(self) -> dict[Schema, Ints]:
        """Return the rows of each schema that has any, in the order of their states."""
        schemas = sorted({(action[0], len(action) - 1) for action in self.actions})
        numbers = np.array([schemas.index((action[0], len(action) - 1)) for action in self.actions])[self.row_actions]
        found = {schema: np.flatnonzero(numbers == i).astype(np.int32) for i, schema in enumerate(schemas)}
        return {schema: rows for schema, rows in found.items() if len(rows)}


def _damped(regrets: Floats) -> Floats:
    """A dead end may cost a million steps. On a logarithmic scale it is still the worst, and hides nothing else."""
    return np.asarray(settings.GRAVE_REGRET * np.log1p(regrets / settings.GRAVE_REGRET))
