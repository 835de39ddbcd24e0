"""The examples as one table of states and rows, on which a decision list is scored."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...kernels.arrays import Flags, Floats, Indices, Ints
from ...mdp.matrices import Matrix
from .. import settings
from .example import Example
from .state_table import StateTable

DONE = ("done",)


class TrainingRows(NamedTuple):
    states: Ints
    actions: Indices
    regrets: Floats
    transitions: Matrix
    """The probabilities of the successors, times the discount."""


class TrainingSet(StateTable):
    """The states of the examples that a sensible policy can reach, one example after the other.

    A row stands for its action repeated until the state changes. An edge to a state that is not kept is left out, so
    the regret of a mistake is all that it costs. Where stopping may be optimal, each state has a row for `done`.
    """

    def __init__(self, examples: Sequence[Example]) -> None:
        self.examples = list(examples)
        lists = [example.kept_states for example in examples]
        super().__init__(lists, [DONE], np.zeros(0, np.int32), np.zeros(0, np.intp))
        self.values = self.of_states([example.values for example in examples])
        parts = [self._rows_of(example, offset) for example, offset in zip(examples, self.offsets, strict=False)]
        if (self.values <= 0).any() and DONE[0] not in examples[0].space.outline.domain.actions:
            states, nowhere = np.arange(len(self), dtype=np.int32), Matrix([], [], np.zeros(len(self) + 1), len(self))
            parts.append(TrainingRows(states, np.zeros(len(self), np.intp), _damped(self.values), nowhere))
        self.rows = _joined(parts, len(self))
        self.row_states, self.row_actions = self.rows.states, self.rows.actions
        self.optimal_rows: Ints = np.full(len(self), -1, np.int32)
        """An optimal row for each state, or -1 where stopping is optimal."""
        worst_first = np.argsort(-self.rows.regrets, kind="stable")
        self.optimal_rows[self.rows.states[worst_first]] = worst_first  # of several assignments the last one stays
        self.optimal_rows[self.values <= 0] = -1

    def of_states(self, arrays: Sequence[Floats]) -> Floats:
        """Return an array over the states of the training set, from one over all the states of each example."""
        return np.concatenate([array[example.is_kept] for array, example in zip(arrays, self.examples, strict=True)])

    def _rows_of(self, example: Example, offset: int) -> TrainingRows:
        space, numbers = example.space, np.cumsum(example.is_kept) - 1 + offset
        rows = np.flatnonzero(example.is_kept[space.rows.states])
        edges, states = space.rows.transitions.rows(rows), space.rows.states[rows]
        weights = edges.weights * space.discount
        stays: Flags = edges.targets == states[edges.sources]
        repeats = 1 / np.maximum(1 - np.bincount(edges.sources, weights * stays, len(rows)), 1 / settings.MOST_REPEATS)
        goes = ~stays & example.is_kept[edges.targets]
        sources = edges.sources[goes]
        onward = Matrix.of_edges(sources, numbers[edges.targets[goes]], weights[goes] * repeats[sources], len(rows))
        actions = space.rows.actions[rows] + len(self.actions)
        self.actions += space.actions
        return TrainingRows(numbers[states].astype(np.int32), actions, _damped(example.regrets[rows] * repeats), onward)


def _joined(parts: list[TrainingRows], size: int) -> TrainingRows:
    states, actions, regrets, matrices = zip(*parts, strict=True)
    transitions = Matrix(
        np.concatenate([matrix.weights for matrix in matrices]),
        np.concatenate([matrix.targets for matrix in matrices]),
        np.cumsum(np.concatenate([[0], *(np.diff(matrix.ends) for matrix in matrices)])),
        size,
    )
    return TrainingRows(np.concatenate(states), np.concatenate(actions), np.concatenate(regrets), transitions)


def _damped(regrets: Floats) -> Floats:
    """Put regrets on a logarithmic scale, so that a dead end of a million steps does not hide all other regrets."""
    return np.asarray(settings.GRAVE_REGRET * np.log1p(regrets / settings.GRAVE_REGRET))
