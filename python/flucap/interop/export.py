"""The reachable abstract MDP, for other tools. docs/reference/formats.md has both formats."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np

from ..core.errors import LimitError
from ..core.files import FilePath, require_writable, write_atomically
from ..core.limits import Limits
from ..core.options import require_count
from ..execution.brief import Brief
from ..execution.simulator import Simulator
from ..formatting.tabulation import render
from ..planning.abstract_states import merged
from .space import Space

FORMATS = ("drn", "npz")
MOST_STATES = 100_000
_TRANSITIONS_FOR_A_STATE = 50
_BATCH = 4000
"""The approximate number of transitions in one request to the core."""


class ExportedChoice(NamedTuple):
    action: str
    reward: float
    successors: dict[int, float]


class Mdp(NamedTuple):
    """An explicit MDP whose states are numbered from 0. A goal state has None for its choices."""

    starts: dict[int, float]
    choices: list[list[ExportedChoice] | None]
    texts: list[str]


def _expansions(space: Space, most: int) -> list[Any]:
    """Expand all reachable states, and return their moves in the order of the core's numbers, which begin at 1."""
    core, found, transitions, size = space._states.core, list[Any](), 0, 1
    count = max(state._number for _, state in space.starts)
    while len(found) < count <= most and transitions <= most * _TRANSITIONS_FOR_A_STATE:
        batch = core.expand(list(range(len(found) + 1, min(count, len(found) + size) + 1)), Limits())
        targets = [target for moves in batch for move in moves or () for target in move[2::2]]
        found += batch
        count, transitions = max([count, *targets]), transitions + len(targets)
        size = min(2 * size, 1 + _BATCH * len(batch) // (1 + len(targets)))
    if count > most or len(found) < count:
        what = f"{most:,} abstract states" if count > most else f"{most * _TRANSITIONS_FOR_A_STATE:,} transitions"
        raise LimitError(f"more than {what} can be reached, which is the limit; --max-states raises it")
    return found


def _enumerated(space: Space, most: int) -> Mdp:
    states, brief, expansions = space._states, Brief(space._states.task), _expansions(space, most)
    mdp = Mdp({state._number - 1: p for p, state in space.starts}, [], [])
    for first in range(0, len(expansions), 1000):
        batch = expansions[first : first + 1000]
        numbers = list(range(first + 1, first + 1 + len(batch)))
        mdp.texts.extend(map(brief.state, states.task.members(numbers)))
        for moves, actions in zip(batch, states.actions(numbers), strict=True):
            choices = [
                ExportedChoice(brief.atom(actions[label]), reward, {state - 1: p for state, p in merged(rest).items()})
                for label, reward, *rest in moves or ()
            ]
            mdp.choices.append(None if moves == 0 else choices)
    return mdp


def _npz(space: Space, mdp: Mdp) -> bytes:
    choices = [choice for own in mdp.choices for choice in own or ()]
    start = np.zeros(len(mdp.choices))
    start[list(mdp.starts)] = list(mdp.starts.values())
    buffer = io.BytesIO()
    np.savez_compressed(
        buffer,
        data=np.array([p for choice in choices for p in choice.successors.values()], dtype=float),
        indices=np.array([state for choice in choices for state in choice.successors], dtype=np.int64),
        indptr=np.cumsum([0, *(len(choice.successors) for choice in choices)]),
        shape=np.array([len(choices), len(mdp.choices)]),
        format=np.array("csr"),
        choices=np.cumsum([0, *(len(own or ()) for own in mdp.choices)]),
        rewards=np.array([choice.reward for choice in choices], dtype=float),
        actions=np.array([choice.action for choice in choices], dtype=str),
        states=np.array(mdp.texts, dtype=str),
        is_goal=np.array([own is None for own in mdp.choices]),
        start=start,
        goal_reward=space.goal_reward,
        discount=space.discount,
        objective=space.objective,
    )
    return buffer.getvalue()


class _Drn:
    """A writer of Storm's DRN format. It adds a final state, and an initial state if there are several starts.

    Storm has no discount, so a step ends the run with the probability that the discount takes. Its expected reward is
    infinite if any policy avoids the end, so a reward that only falls on the way is given as a cost too.
    """

    def __init__(self, space: Space, mdp: Mdp, may_give_up: bool) -> None:
        self.space, self.mdp, self.may_give_up, self.end = space, mdp, may_give_up, len(mdp.choices)
        task = space._states.task
        self._score = Simulator(task).score
        has_loss = space.objective == "reward" and space.discount == 1 and not task.most_paid
        self.models = [space.objective] if task.criterion.minimizes else ["reward", *["cost"] * has_loss]

    @property
    def query(self) -> str:
        """The property for which Storm computes the optimum."""
        space = self.space
        if space.objective == "probability":
            return 'Pmax=? [F "goal"]'
        if self.models == ["reward"]:
            return 'Rmax=? [F "end"]' if space.discount < 1 else "Rmax=? [C]"
        if space.objective == "reward":
            return f'{space.goal_reward:.17g} - R{{"cost"}}min=? [F "end"]'
        return 'Rmin=? [F "end"]'

    def _choice(self, name: str, reward: float, cost: float, successors: dict[int, float]) -> str:
        amounts = ", ".join(repr((reward if model == "reward" else cost) + 0.0) for model in self.models)
        rows = "".join(f"\t\t{state} : {p!r}\n" for state, p in sorted(successors.items()) if p > 0)
        return f"\taction {quote(name.replace(', ', ','), safe='(),')} [{amounts}]\n{rows}"

    def _choices(self, choices: list[ExportedChoice] | None, state: int) -> Iterator[str]:
        space, discount = self.space, self.space.discount
        if choices is None:
            yield self._choice("collect", space.goal_reward, 0.0, {self.end: 1.0})
            return
        for action, reward, successors in choices:
            onward = {target: discount * p for target, p in successors.items()} | {self.end: 1 - discount}
            yield self._choice(action, reward, self._score(reward) if self.models[0] != "reward" else -reward, onward)
        if self.may_give_up:
            yield self._choice("done", 0.0, space.goal_reward, {self.end: 1.0})
        elif not choices:
            yield self._choice("stuck", 0.0, 0.0, {state: 1.0})

    def text(self) -> str:
        mdp, starts = self.mdp, self.mdp.starts
        states = [("goal" * (own is None), list(self._choices(own, state))) for state, own in enumerate(mdp.choices)]
        # Storm refuses a reward model of zeros, and a label that no state has. No query gets to what mends those.
        states.append(("end", [self._choice("end", 0.0, 1.0, {self.end: 1.0})]))
        if None not in mdp.choices:
            states.append(("goal", [self._choice("end", 1.0, 0.0, {self.end: 1.0})]))
        if len(starts) > 1:
            states.append(("", [self._choice("start", 0.0, 0.0, starts)]))
        first = len(states) - 1 if len(starts) > 1 else next(iter(starts))
        head = f"// The optimum is {self.query}\n@type: MDP\n@parameters\n\n@reward_models\n{' '.join(self.models)}\n"
        head += f"@nr_states\n{len(states)}\n@nr_choices\n{sum(len(own) for _, own in states)}\n@model\n"
        return head + "".join(
            " ".join(filter(None, [f"state {state}", "init" * (state == first), label])) + "\n" + "".join(own)
            for state, (label, own) in enumerate(states)
        )


def table_path(path: FilePath) -> Path:
    return Path(f"{path}.states.csv")


def export(space: Space, path: FilePath, format: str, max_states: int, may_give_up: bool) -> dict[str, str]:
    """Write the model, and for DRN a table of states beside it. Return the rows of a summary for the user."""
    require_count("the most states", max_states)
    require_writable(path)
    mdp = _enumerated(space, max_states)
    count = math.fsum(len(own or ()) for own in mdp.choices)
    report = {"written": f"{path}: {len(mdp.choices):,} abstract states and {count:,.0f} moves"}
    if format == "npz":
        write_atomically(path, _npz(space, mdp))
        return report
    drn = _Drn(space, mdp, may_give_up)
    write_atomically(path, drn.text())
    if not Path(path).is_file():  # a pipe has no place beside it
        return report | {"optimum": drn.query}
    rows = [[str(state), text] for state, text in enumerate(mdp.texts)]
    write_atomically(table_path(path), render(["state", "fluents"], rows, "csv"))
    return report | {"states": str(table_path(path)), "optimum": drn.query}
