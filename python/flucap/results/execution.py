"""What a policy does in ground states, step by step. The Prolog core decides every condition and applies succ."""

from __future__ import annotations

import math
import random
from functools import lru_cache
from typing import Any, NamedTuple

from ..core.errors import InputError
from ..core.terms import Atom, state_term
from ..model.task import State
from ..planning.agent import Agent
from .solution import Solution
from .value_function import ValueFunction

Policy = Solution | ValueFunction
Events = list[list[Any]]
"""Each is ``[add, atom]``, ``[del, atom]``, ``[reward, number]`` or ``[nature, [[probability, events], ...]]``."""


class Decision(NamedTuple):
    is_goal: bool
    action: Atom | None
    value: float
    events: Events


class Executor:
    def __init__(self, policy: Policy | Agent) -> None:
        if not isinstance(policy, Policy | Agent):
            raise InputError(f"expected an agent, or the result of solve, fovi or load_policy, not {policy!r}")
        self.policy = policy
        self.task = policy._task if isinstance(policy, Agent) else policy._policy.task
        # An agent may know better the next time.
        self._decisions = lru_cache(maxsize=0 if isinstance(policy, Agent) else 4096)(self._decision)
        self._changed = lru_cache(maxsize=4096)(self._succ)

    def decision(self, state: State, steps_taken: int) -> Decision:
        horizon = self.task.criterion.horizon
        return self._decisions(state, None if horizon is None else horizon - steps_taken)

    def _decision(self, state: State, steps_left: int | None) -> Decision:
        if isinstance(self.policy, Agent):
            action, value = self.policy.action(state, steps_left), math.nan
        else:
            action, value = self.policy._policy.decide(state, steps_left)
        events = self.task.call("tasks", "step", state_term(state), action)
        if events == "goal":
            return Decision(True, None, self.task.goal_reward, [])
        if action and events is None:
            raise InputError(f"the policy's action ({' '.join(action)}) is not applicable")
        return Decision(False, action, value, events or [])

    def sample(self, state: State, events: Events, rng: random.Random) -> tuple[State, float]:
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
        deletes, adds = frozenset(changes["del"]), frozenset(changes["add"])
        touched = state & (deletes | adds)
        return state - touched | self._changed(touched, deletes, adds), reward

    def _succ(self, touched: State, deletes: State, adds: State) -> State:
        """succ leaves the rest of a state alone, so its answer serves every state with these touched atoms."""
        return frozenset(map(tuple, self.task.call("tasks", "changed", *map(state_term, (touched, deletes, adds)))))

    def successors(self, state: State, action: Atom) -> dict[State, float]:
        """Every next state with its probability."""
        found: dict[State, float] = {}
        for p, atoms in self.task.call("tasks", "outcomes", state_term(state), action):
            after = frozenset(map(tuple, atoms))
            found[after] = found.get(after, 0.0) + p
        return found


def agent_for(policy: Policy, seconds_per_step: float, horizon: int | None = None, seed: int = 0) -> Agent:
    """One that follows ``policy``, under its criterion. A ``horizon`` takes the place of the policy's own."""
    criterion = policy._policy.task.criterion
    return Agent(
        policy.problem,
        criterion.horizon if horizon is None else horizon,
        seconds_per_step,
        objective=criterion.objective,
        discount=criterion.discount,
        dead_end_cost=criterion.dead_end_cost,
        policy=policy,
        seed=seed,
    )
