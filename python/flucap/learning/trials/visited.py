"""A table of the states that a list visits in some runs."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...core.limits import Limits
from ...core.terms import Atom
from ...kernels.arrays import flat
from .. import settings
from ..examples.state_table import StateList, StateTable
from .race import Candidate, Race, Trial


def visited_states(race: Race, candidate: Candidate, trials: Iterable[Trial], limits: Limits) -> StateTable:
    """Run a list on trials until the table is full. A run in which the list fails is left out."""
    lists: list[StateList] = []
    actions: list[Atom] = []
    rows: list[list[int]] = []
    for trial in race.for_a_while(trials):
        if (run := race.run(candidate, trial)).has_failed:
            continue
        entries = trial.task.call(
            "learning", "visited", trial.seed, min(run.steps + 1, settings.STATES_OF_A_RUN), limits=limits
        )
        atoms, own_actions = (list(map(tuple, terms)) for terms in trial.task.call("learning", "numbered"))
        numbers, states = (column.astype(np.intp) for column in flat([own for own, _ in entries]))
        lists.append(StateList(trial.outline, len(entries), atoms, (numbers, states)))
        rows += [[len(actions) + number for number in own] for _, own in entries]
        actions += own_actions
        if len(rows) >= settings.VISITED_STATES or sum(map(len, rows)) >= settings.VISITED_ROWS:
            break
    row_actions, row_states = flat(rows)
    return StateTable(lists, actions, row_states.astype(np.int32), row_actions.astype(np.intp))
