"""The rounds of FOLAO* as the paper's Figure 2 has them, read from the search that really runs.

Two things differ from the figure. The first round has the start states as its fringe, where the figure gives them an
arbitrary action. And V also has the successors of G that π has not reached, at the values of the heuristic.
"""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..core.figures import figure_text, number_text
from ..core.limits import Limits
from ..core.terms import Atom
from ..formatting.notebook import paragraph
from ..formatting.tabulation import html_table
from ..formatting.wrapping import WIDTH, wrapped
from ..kernels.backups import NO_ROW
from ..model.task import State
from ..planning.abstract_states import merged
from ..planning.folao import Folao, Round
from ..planning.graph.graph import NO_ACTION, ROOT
from ..planning.search import Search


@dataclass(frozen=True, eq=False)
class NamedState:
    """An abstract state of a search. ``str`` gives it in the paper's notation."""

    name: str
    """Z0, Z1, and so on, in the order in which the search has met them."""
    member: State
    """One ground state that this state stands for, with the rigid facts."""
    is_goal: bool
    steps_left: int | None
    _text: str

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return self.name


class ShownMove(NamedTuple):
    action: Atom
    """The action as it is taken in the state's ``member``."""
    text: str
    """The action over the state's variables."""
    outcomes: tuple[tuple[float, NamedState], ...]


@dataclass(frozen=True, eq=False)
class FolaoStep:
    """One round: policyExpansion has returned E, F and G, and then FOVI on E has returned V, π and the residual."""

    number: int
    """The round's number, from 1. The count begins anew with each search, if ``solve`` makes several."""
    E: frozenset[NamedState]
    F: frozenset[NamedState]
    G: frozenset[NamedState]
    V: dict[NamedState, float]
    """The value of each state, in the objective's unit."""
    policy: dict[NamedState, Atom | None]
    """π on G, with each action as it is taken in the state's ``member``. None stands for `done` and for a goal."""
    residual: float
    merged: tuple[frozenset[NamedState], ...]
    """The traps in E: states that reach each other for free, and have one value. π has only the way out of each."""
    _new: dict[NamedState, float] = field(repr=False)
    """The states that have got their first value since the last round, with that value."""
    _moves: dict[NamedState, ShownMove] = field(repr=False)
    """The moves of π."""
    _followed: dict[NamedState, ShownMove] = field(repr=False)
    """The moves of π before this round, along which E was found."""

    def __str__(self) -> str:
        lines = [f"Round {self.number}"]
        for state, h in self._new.items():
            left = "" if state.steps_left is None else f", with {state.steps_left} steps left"
            lines += wrapped(f"{state}{left}, h = {_value_text(h)}", WIDTH, f"  {state.name} = ")
        for name in "EFG":
            lines += _set_lines(f"  {name} = ", getattr(self, name))
        for trap in self.merged:
            lines += _set_lines("  merged, as they reach each other for free: ", trap)
        values = {state: f"  V({state.name}) = {_value_text(self.V[state])}" for state in in_order(self.E)}
        column = max(map(len, values.values()), default=0)
        for state, value in values.items():
            lines += wrapped(self._decision_text(state), WIDTH, f"{value:{column}}   ")
        return "\n".join([*lines, f"  r = {figure_text(self.residual)}"])

    def _repr_html_(self) -> str:
        sets = ", ".join(f"{name} = {set_text(getattr(self, name))}" for name in "EFG")
        rows = [[own.name, _value_text(self.V[own]), self._decision_text(own)] for own in in_order(self.E)]
        new = [[own.name, _value_text(h), str(own)] for own, h in self._new.items()]
        return (
            paragraph(f"Round {self.number}: {sets}, r = {figure_text(self.residual)}")
            + html_table(["new state", "h", ""], new) * bool(new)
            + html_table(["state of E", "V", "policy"], rows)
        )

    def _decision_text(self, state: NamedState) -> str:
        if not (move := self._moves.get(state)):
            return "a goal" if state.is_goal else f"π({state.name}) = done" if state in self.policy else "merged"
        outcomes = ", ".join(f"{after.name} ({figure_text(p, 3)})" for p, after in move.outcomes)
        return f"π({state.name}) = {move.text} → {outcomes}"


def in_order(states: Iterable[NamedState]) -> list[NamedState]:
    return sorted(states, key=lambda state: int(state.name[1:]))


def set_text(states: Iterable[NamedState]) -> str:
    return "{" + ", ".join(state.name for state in in_order(states)) + "}" if states else "∅"


def _set_lines(head: str, states: Iterable[NamedState]) -> list[str]:
    return textwrap.wrap(set_text(states), WIDTH, initial_indent=head, subsequent_indent=" " * len(head))


def _value_text(value: float) -> str:
    """Return a value as text. Nine decimals hide that backups are rounded up."""
    return number_text(round(value, 9), is_probability=0 < value < 1)


class RoundWatcher:
    """A watcher that turns each round of one search into a FolaoStep for ``listener``."""

    def __init__(self, search: Search, folao: Folao, listener: Callable[[FolaoStep], None]) -> None:
        self._task, self._graph, self._values, self._listener = search.task, search.graph, folao.values, listener
        self._states: dict[int, NamedState] = {}
        self._moves: dict[tuple[int, int], ShownMove] = {}
        self._G: set[int] = set()
        self._new: dict[NamedState, float] = {}
        self._last: FolaoStep | None = None

    def __call__(self, last: Round) -> None:
        """Report a round, unless it has visited only the root, which the graph puts before the start states."""
        work = self._task.work
        self._name_new_states()
        step = self._step(last) if len(last.E) > 1 else None
        self._task.work = work  # looking must not change the turns of the solvers
        if step:
            self._last, self._new = step, {}
            self._listener(step)

    def _name_new_states(self) -> None:
        V = self._values.V[: len(self._graph)]
        new = [state for state in np.flatnonzero(V >= 0).tolist() if state != ROOT and state not in self._states]
        goals = set(self._graph.space.goals(new)) if new else set()
        for state in new:
            self._states[state] = self._named(state, state in goals)
            self._new[self._states[state]] = self._task.criterion.in_units(float(V[state]))

    def _step(self, last: Round) -> FolaoStep:
        values, named, in_units = self._values, self._states, self._task.criterion.in_units
        leaders = values.leaders[: len(self._graph)]  # a merged trap is represented by one state, its leader
        # A fringe state stays outside if it was not expanded, because it is unlikely or its bound has just fallen.
        visited = np.flatnonzero(np.isin(leaders, last.E) & (values.in_G[: len(leaders)] != 0)).tolist()
        E = {state for state in visited if state != ROOT}
        F = E - self._G
        self._G |= F
        labels = {state: label for state in sorted(self._G) if (label := self._label(state)) is not None}
        moves = {named[state]: self._move(state, label) for state, label in labels.items() if label != NO_ACTION}
        traps = [[state for state in E if leaders[state] == own] for own in {leaders[s] for s in E if leaders[s] != s}]
        return FolaoStep(
            self._last.number + 1 if self._last else 1,
            E=frozenset(map(named.__getitem__, E)),
            F=frozenset(map(named.__getitem__, F)),
            G=frozenset(map(named.__getitem__, self._G)),
            V={own: in_units(float(values.V[leaders[state]])) for state, own in named.items()},
            policy={named[state]: moves[named[state]].action if label else None for state, label in labels.items()},
            residual=last.residual,
            merged=tuple(frozenset(named[state] for state in trap) for trap in traps),
            _new=self._new,
            _moves=moves,
            _followed=self._last._moves if self._last else {},
        )

    def _label(self, state: int) -> int | None:
        """Return the label of π's move, or None in a merged trap whose way out begins in another state."""
        rows, row = self._graph.rows, int(self._values.policy[self._values.leaders[state]])
        if row == NO_ROW:
            return NO_ACTION
        return rows.labels[row] if row in rows.rows_of(state) else None

    def _named(self, state: int, is_goal: bool) -> NamedState:
        number, left = self._graph.space.position(state)
        text, _, fluents, _ = self._task.call("states", "shown", self._graph.space.states, number, NO_ACTION)
        member = self._task.rigid_facts.union(map(tuple, fluents))
        return NamedState(f"Z{len(self._states)}", member, is_goal, left, text)

    def _move(self, state: int, label: int) -> ShownMove:
        """Return a move with its outcomes. They come from the space, as the graph folds in loops and the discount."""
        if (state, label) not in self._moves:
            space = self._graph.space
            _, text, _, action = self._task.call("states", "shown", space.states, space.position(state)[0], label)
            row = next(row for row in space.expand([state], Limits())[0] if row[0] == label)
            outcomes = tuple((p, self._states[after]) for after, p in merged(row[2:]).items())
            self._moves[state, label] = ShownMove(tuple(action), text, outcomes)
        return self._moves[state, label]
