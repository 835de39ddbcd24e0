"""Ground states of several problems, with the actions that apply in them. Formulas are evaluated on such a table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.terms import Atom
from ...kernels.arrays import Indices, Ints
from ...model.outline import Outline

Schema = tuple[str, int]
"""The name of an action, and its number of arguments."""


class StateList(NamedTuple):
    """Some states of one problem, numbered from 0."""

    outline: Outline
    size: int
    atoms: list[Atom]
    true_atoms: tuple[Indices, Indices]
    """The position in ``atoms`` of each atom that is true and not rigid, and its state."""


class StateTable:
    """The states of some problems, one problem after the other. A *row* is an applicable action in a state."""

    def __init__(self, lists: Sequence[StateList], actions: list[Atom], row_states: Ints, row_actions: Indices) -> None:
        """The rows of a schema must be in the order of their states. ``row_actions`` has positions in ``actions``."""
        self.lists, self.actions, self.row_states, self.row_actions = list(lists), actions, row_states, row_actions
        self.offsets = np.cumsum([0, *(own.size for own in lists)])
        """Where the states of each problem begin."""
        self.state_problems = np.repeat(np.arange(len(lists)), np.diff(self.offsets))

    def __len__(self) -> int:
        return int(self.offsets[-1])

    def rows_by_schema(self) -> dict[Schema, Ints]:
        """Return the rows of each schema that has any, in the order of their states."""
        schemas = sorted({(action[0], len(action) - 1) for action in self.actions})
        numbers = np.array([schemas.index((action[0], len(action) - 1)) for action in self.actions], int)
        own = numbers[self.row_actions]
        found = {schema: np.flatnonzero(own == i).astype(np.int32) for i, schema in enumerate(schemas)}
        return {schema: rows for schema, rows in found.items() if len(rows)}
