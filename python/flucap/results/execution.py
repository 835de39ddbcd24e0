"""What a policy does in ground states, one step at a time. The Prolog core decides every condition."""

from __future__ import annotations

import random
from functools import lru_cache
from typing import Any, NamedTuple

from ..core.errors import InputError
from ..core.terms import Atom, state_term
from ..model.task import State
from .solution import Solution
from .value_function import ValueFunction

Policy = Solution | ValueFunction
Events = list[list[Any]]
"""Each is ``[add, atom]``, ``[del, atom]``, ``[reward, number]`` or ``[nature, [[probability, events], ...]]``."""

_Change = tuple[State, State]
_NOTHING: State = frozenset()


class Decision(NamedTuple):
    is_goal: bool
    action: Atom | None
    value: float
    events: Events


class Executor:
    def __init__(self, policy: Policy) -> None:
        if not isinstance(policy, Policy):
            raise InputError(f"expected the result of solve, fovi or load_policy, not {policy!r}")
        self.policy, self.task = policy, policy._policy.task
        self.decision = lru_cache(maxsize=4096)(self._decision)

    def _decision(self, state: State) -> Decision:
        action, value = self.policy._policy.decide(state)
        events = self.task.call("tasks", "step", state_term(state), action)
        if events == "goal":
            return Decision(True, None, self.task.goal_reward, [])
        if action and events is None:
            raise InputError(f"the policy's action ({' '.join(action)}) is not applicable")
        return Decision(False, action, value, events or [])


def sample(state: State, events: Events, rng: random.Random) -> tuple[State, float]:
    """The next state and the reward, with nature's choices drawn at random."""
    changes: dict[str, set[Atom]] = {"add": set(), "del": set()}
    reward = 0.0
    pending = list(events)
    while pending:
        kind, content = pending.pop()
        if kind == "nature":
            pending += rng.choices(content, [p for p, _ in content])[0][1]
        elif kind == "reward":
            reward += content
        else:
            changes[kind].add(tuple(content))
    return state - changes["del"] | changes["add"], reward


def successors(state: State, events: Events) -> dict[State, float]:
    """Every next state with its probability."""
    found: dict[State, float] = {}
    for (deletes, adds), p in _changes(events).items():
        after = state - deletes | adds
        found[after] = found.get(after, 0.0) + p
    return found


def _changes(events: Events) -> dict[_Change, float]:
    changes = {(_NOTHING, _NOTHING): 1.0}
    for kind, content in events:
        if kind == "nature":
            own = [(change, p * q) for p, inner in content for change, q in _changes(inner).items()]
        elif kind == "reward":
            continue
        else:
            atom = frozenset([tuple(content)])
            own = [((atom, _NOTHING) if kind == "del" else (_NOTHING, atom), 1.0)]
        before, changes = changes, {}
        for (deletes, adds), p in before.items():
            for (more_deletes, more_adds), q in own:
                key = (deletes | more_deletes, adds | more_adds)
                changes[key] = changes.get(key, 0.0) + p * q
    return changes
