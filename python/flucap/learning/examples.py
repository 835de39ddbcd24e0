"""A small problem that is solved on all its states, so that every action in every state has a regret."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from ..core.errors import LimitError
from ..core.limits import Limits
from ..core.terms import Atom
from ..model.objectives import Criterion
from ..model.task import Task
from ..planning.arrays import Flags, Floats, Indices, flat
from ..planning.graph.exact import ExplicitMdp
from ..planning.graph.graph import ROOT, Graph
from ..planning.graph.matrices import Matrix
from ..planning.graph.spaces import CoreSpace, Expansion
from . import settings
from .outline import Outline


class TooManyStates(LimitError):
    """A problem is too large to be solved on all its states."""


@dataclass
class Listing:
    """All reachable states of a problem. A *row* is an applicable action in a state that is no goal."""

    outline: Outline
    task: Task
    starts: Floats
    is_goal: Flags
    atoms: list[Atom]
    true_atoms: tuple[Indices, Indices]
    """Each true atom, and its state."""
    actions: list[Atom]
    row_states: Indices
    row_actions: Indices
    rewards: Floats
    weights: Matrix
    """The probabilities of the successors of each row."""
    entries: list[Any]

    def wastes(self) -> Floats:
        """Return what each row costs, apart from what it achieves. With a discount, a step also delays the goal."""
        return np.abs((1 - self.task.criterion.discount) * self.task.goal_reward - self.rewards)


def listed(outline: Outline, criterion: Criterion, most: int, limits: Limits) -> Listing:
    """This raises TooManyStates past so many states."""
    task = Task(outline.problem(), criterion).compiled(limits)
    roots = task.call("search", "roots", "closed")
    entries: list[Any] = [[[], 0]]  # the core numbers its states from 1
    count, row_count = 1 + max(roots[::2]), 0
    while len(entries) < count:
        if count > most or row_count > most * settings.ROWS_FOR_A_STATE:
            raise TooManyStates(f"more than {most} states")
        batch = list(range(len(entries), min(count, len(entries) + settings.STATES_IN_A_REQUEST)))
        entries += (new := task.call("learning", "tabulate", batch, limits=limits))
        count = max([count, *(1 + max(row[2::2]) for _, own in new for row in own or ())])
        row_count += sum(len(own or ()) for _, own in new)
    atoms, actions = task.call("learning", "numbered")
    rows = [row for _, own in entries for row in own or ()]
    edges = np.array(list(chain.from_iterable(row[2:] for row in rows))).reshape(-1, 2)
    true_atoms, true_states = flat([own for own, _ in entries])
    return Listing(
        outline,
        task,
        starts=np.bincount(roots[::2], roots[1::2], count).astype(float),
        is_goal=np.array([own == 0 for _, own in entries]),
        atoms=list(map(tuple, atoms)),
        true_atoms=(true_atoms.astype(np.intp), true_states.astype(np.intp)),
        actions=list(map(tuple, actions)),
        row_states=np.repeat(np.arange(count), [len(own or ()) for _, own in entries]),
        row_actions=np.array([row[0] for row in rows], np.intp),
        rewards=np.array([row[1] for row in rows], float),
        weights=Matrix(edges[:, 1], edges[:, 0], np.cumsum([0, *(len(row) // 2 - 1 for row in rows)]), count),
        entries=entries,
    )


@dataclass(frozen=True)
class Scale:
    """How rewards are turned into regrets that can be compared across domains."""

    unit: float
    """What a usual step costs."""
    charge: float
    """What every step is charged besides, so that an action which is free and gets nowhere is not optimal."""

    @classmethod
    def of(cls, listing: Listing) -> Scale:
        wastes = listing.wastes()
        if not (is_dear := wastes > 1e-9 * max(1.0, listing.task.goal_reward)).any():
            unit = settings.FREE_STEP * (listing.task.goal_reward or 1.0)
            return cls(unit, unit)
        unit = float(np.median(wastes[is_dear]))
        is_needed = not is_dear.all() and listing.task.criterion.discount == 1
        return cls(unit, settings.CHARGE_OF_A_STEP * unit * is_needed)


class _ListedSpace(CoreSpace):
    """The states of a listing, in which every step pays a charge."""

    def __init__(self, listing: Listing, charge: float) -> None:
        super().__init__(listing.task, "closed")
        self._entries, self._charge = listing.entries, charge

    def expand(self, states: list[int], limits: Limits) -> Sequence[Expansion]:
        found = (self._entries[state][1] for state in states)
        return [rows and [[1, row[1] - self._charge, *row[2:]] for row in rows] for rows in found]


@dataclass
class Example:
    """A listing with its regrets, in units of a usual step."""

    listing: Listing
    values: Floats
    """The optimal value of each state. It is 0 where stopping is optimal."""
    regrets: Floats
    is_kept: Flags
    """The states that are no goals, and that the start leads to without a grave mistake."""
    steps: Floats
    """How many steps an optimal policy is expected to take from each state."""

    @property
    def is_worth_acting(self) -> bool:
        return bool(self.listing.starts @ (self.values * self.is_kept) > 0)

    @property
    def is_risky(self) -> bool:
        """Whether a good policy may end anywhere but in a goal."""
        return bool((self.is_kept & (self.values <= 0)).any())


def solved(listing: Listing, scale: Scale, limits: Limits) -> Example:
    graph, size = Graph(_ListedSpace(listing, scale.charge), limits), len(listing.is_goal)
    graph.expand_as_met(set(range(1, size)))
    optimum = ExplicitMdp(graph).solve(limits)
    values = np.maximum(optimum.values, 0.0) / scale.unit
    onward = listing.task.criterion.discount * (listing.weights @ values)
    regrets = np.maximum(values[listing.row_states] - (listing.rewards - scale.charge) / scale.unit - onward, 0.0)
    regrets[regrets < 1e-6] = 0.0
    # A regret of more than a few steps is a mistake, and any regret is where the action may lead to a dead end.
    is_risk = listing.weights @ ((values <= 0) & ~listing.is_goal).astype(float) > 0
    sensible = np.flatnonzero(regrets <= np.where(is_risk, 0.0, settings.GRAVE_REGRET))
    edges = listing.weights.rows(sensible)
    leads = Matrix.of_edges(listing.row_states[sensible][edges.sources], edges.targets, edges.weights, size)
    is_kept = np.zeros(size, bool)
    is_kept[leads.reachable(np.flatnonzero(listing.starts).tolist())] = True
    is_kept[ROOT] = False
    return Example(listing, values, regrets, is_kept & ~listing.is_goal, optimum.chain.steps - 1)
