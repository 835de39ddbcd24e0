"""A small problem that is solved on all its states, so that every action in every state has a regret."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...core.errors import LimitError
from ...core.lazy import lazy
from ...core.limits import Limits
from ...core.terms import Atom
from ...kernels.arrays import Flags, Floats, Indices, flat
from ...mdp.chains import Unstable
from ...mdp.exact import Optimum
from ...mdp.explicit import of_policy
from ...mdp.matrices import Matrix
from ...model.objectives import Criterion
from ...model.outline import Outline
from ...model.task import Task
from ...planning.graph.graph import ROOT, Graph
from ...planning.graph.spaces import CoreSpace, Expansion
from .. import settings
from .state_table import StateList


class TooManyStates(LimitError):
    """A problem is too large to be solved on all its states."""


class Transitions(NamedTuple):
    """A *row* is an applicable action in a state that is no goal. Each array has an item for each row."""

    states: Indices
    actions: Indices
    rewards: Floats
    transitions: Matrix


@dataclass
class ListedProblem:
    """All reachable states of a problem. Atoms and actions are positions in the lists of those names."""

    outline: Outline
    discount: float
    start_probabilities: Floats
    is_goal: Flags
    atoms: list[Atom]
    true_atoms: tuple[Indices, Indices]
    """Each true atom, and its state."""
    actions: list[Atom]
    rows: Transitions


def listed(outline: Outline, task: Task, most: int, limits: Limits) -> ListedProblem:
    """Enumerate the reachable states of a problem. Raise TooManyStates if there are more than ``most``."""
    roots = task.call("search", "roots", "closed")
    starts, probabilities = roots[::2], roots[1::2]
    true_atoms: list[list[int]] = [[]]  # the core numbers its states from 1, so 0 is a goal that nothing leads to
    expansions: list[Expansion] = [0]
    count, row_count = 1 + max(starts), 0
    while len(expansions) < count:
        if count > most or row_count > most * settings.ROWS_FOR_A_STATE:
            raise TooManyStates(f"more than {most} states")
        batch = list(range(len(expansions), min(count, len(expansions) + settings.STATES_IN_A_REQUEST)))
        for atoms, expansion in task.call("learning", "tabulate", batch, limits=limits):
            true_atoms.append(atoms)
            expansions.append(expansion)
            for _, _, *successors in expansion or ():
                count, row_count = max(count, 1 + max(successors[::2])), row_count + 1
    atoms, actions = (list(map(tuple, terms)) for terms in task.call("learning", "numbered"))
    numbers, states = (column.astype(np.intp) for column in flat(true_atoms))
    is_goal, start = np.array([own == 0 for own in expansions]), np.bincount(starts, probabilities, count)
    return ListedProblem(
        outline,
        task.criterion.discount,
        start.astype(float),
        is_goal,
        atoms,
        (numbers, states),
        actions,
        _rows(expansions),
    )


def _rows(expansions: list[Expansion]) -> Transitions:
    """Each row comes as ``[action, reward, successor, probability, successor, ...]``."""
    rows = [row for expansion in expansions for row in expansion or ()]
    successors, probabilities = np.array(list(chain.from_iterable(row[2:] for row in rows))).reshape(-1, 2).T
    return Transitions(
        np.repeat(np.arange(len(expansions)), [len(expansion or ()) for expansion in expansions]),
        np.array([row[0] for row in rows], np.intp),
        np.array([row[1] for row in rows], float),
        Matrix(probabilities, successors, np.cumsum([0, *(len(row) // 2 - 1 for row in rows)]), len(expansions)),
    )


class Scale(NamedTuple):
    """How rewards are turned into regrets that can be compared across problems."""

    unit: float
    """What a usual step costs."""
    charge: float
    """What every step is charged besides, so that an action which is free and gets nowhere is not optimal."""


@dataclass
class Example:
    """A solved state space. The *regret* of a row is V(s) - Q(s, a). Regrets and values are in usual steps."""

    space: ListedProblem
    scale: Scale
    values: Floats
    """The optimal value of each state. It is 0 where stopping is optimal."""
    regrets: Floats
    is_kept: Flags
    """The states that are no goals, and that the start leads to without a mistake."""
    moves: Floats
    """How often an optimal policy is expected to change the state, from each state."""
    weight: float = 1.0

    @property
    def size(self) -> int:
        return len(self.values)

    @lazy
    def kept_states(self) -> StateList:
        (atoms, states), numbers = self.space.true_atoms, np.cumsum(self.is_kept) - 1
        is_kept = self.is_kept[states]
        true_atoms = atoms[is_kept], numbers[states[is_kept]]
        return StateList(self.space.outline, int(self.is_kept.sum()), self.space.atoms, true_atoms)

    @property
    def is_worth_acting(self) -> bool:
        return bool(self.space.start_probabilities @ (self.values * self.is_kept) > 0)

    @property
    def is_risky(self) -> bool:
        """Whether a good policy may end anywhere but in a goal."""
        return bool((self.is_kept & (self.values <= 0)).any())


def solved(outline: Outline, criterion: Criterion, most: int, limits: Limits) -> Example:
    """Solve a problem on all its states. Raise TooManyStates if there are more than ``most``."""
    task = Task(outline.problem(), criterion).compiled(limits)
    space = listed(outline, task, most, limits)
    scale, rows = _scale(space, task, limits), space.rows
    optimum = _Optimum.of(space, task, scale.charge, limits)
    values = np.maximum(optimum.values, 0.0) / scale.unit
    onward = space.discount * (rows.transitions @ values)
    regrets = values[rows.states] - (rows.rewards - scale.charge) / scale.unit - onward
    regrets[regrets < settings.LEAST_REGRET] = 0.0
    return Example(space, scale, values, regrets, _kept(space, values, regrets), optimum.moves)


def _kept(space: ListedProblem, values: Floats, regrets: Floats) -> Flags:
    """Return the states that are reached without a mistake.

    An action is a mistake if its regret is grave, or if it has any regret and may lead to a dead end.
    """
    rows, size = space.rows, len(values)
    is_risk = rows.transitions @ ((values <= 0) & ~space.is_goal).astype(float) > 0
    sensible = np.flatnonzero(regrets <= np.where(is_risk, 0.0, settings.GRAVE_REGRET))
    edges = rows.transitions.rows(sensible)
    leads = Matrix.of_edges(rows.states[sensible][edges.sources], edges.targets, edges.weights, size)
    is_reached = np.zeros(size, bool)
    is_reached[leads.reachable(np.flatnonzero(space.start_probabilities).tolist())] = True
    return is_reached & ~space.is_goal


def _scale(space: ListedProblem, task: Task, limits: Limits) -> Scale:
    """Find the cost of a usual step, and a charge for free steps that is too low to change a choice much.

    With a discount, a step also costs the delay of the goal.
    """
    costs = np.abs((1 - task.criterion.discount) * task.goal_reward - space.rows.rewards)
    has_cost = costs > 1e-9 * max(1.0, task.goal_reward)
    unit = float(np.median(costs[has_cost])) if has_cost.any() else None
    if unit and (has_cost.all() or task.criterion.discount < 1):
        return Scale(unit, 0.0)
    free = _Optimum.of(space, task, 0.0, limits)
    affordable = settings.SHARE_OF_THE_CHARGES * float(free.values[ROOT] / max(1.0, free.steps[ROOT])) or 1.0
    return Scale(unit, min(affordable, settings.CHARGE_OF_A_STEP * unit)) if unit else Scale(affordable, affordable)


class _Optimum(NamedTuple):
    values: Floats
    moves: Floats
    steps: Floats
    """Unlike the moves, these count the attempts that change nothing."""

    @classmethod
    def of(cls, space: ListedProblem, task: Task, charge: float, limits: Limits) -> _Optimum:
        graph = Graph(_ListedSpace(space, task, charge), limits)
        graph.expand_as_met(set(range(1, len(space.is_goal))))
        best = Optimum(mdp := graph.snapshot(), limits).best
        if not (chain := mdp.chain(best.policy)).is_stable:
            raise Unstable
        steps = chain.solved(np.minimum(of_policy(mdp.repeats, best.policy), settings.LONGEST_ATTEMPT))
        return cls(best.values, chain.steps - 1, steps)


class _ListedSpace(CoreSpace):
    """An enumerated state space in which every step pays a charge."""

    def __init__(self, space: ListedProblem, task: Task, charge: float) -> None:
        super().__init__(task, "closed")
        rows, self._is_goal = space.rows, space.is_goal
        self._first_rows = np.searchsorted(rows.states, np.arange(len(self._is_goal) + 1)).tolist()
        self._rewards, self._ends = (rows.rewards - charge).tolist(), (2 * rows.transitions.ends).tolist()
        self._edges = list(
            chain(*zip(rows.transitions.targets.tolist(), rows.transitions.weights.tolist(), strict=True))
        )

    def expand(self, states: list[int], limits: Limits) -> Sequence[Expansion]:
        return [
            0 if self._is_goal[state] else list(map(self._row, range(*self._first_rows[state : state + 2])))
            for state in states
        ]

    def _row(self, row: int) -> list[float]:
        return [1, self._rewards[row], *self._edges[self._ends[row] : self._ends[row + 1]]]
