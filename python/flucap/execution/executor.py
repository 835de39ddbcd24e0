"""What a policy does in ground states, step by step."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..core.limits import Limits
from ..core.terms import Atom
from ..model.problem import Problem
from ..model.task import State, Task, task_for
from ..policies.functions import PolicyFunction, as_policy
from ..policies.policy import DONE, Policy
from .simulator import Events, Simulator, not_applicable

_REMEMBERED_ATOMS = 200_000
"""The turns of a pure policy are cached until their states have this many atoms in all."""


class Turn(NamedTuple):
    """What happens in one state of a run."""

    is_goal: bool
    action: Atom | None
    value: float
    """What the policy promises from this state, as in a Decision."""
    events: Events


class Executor(Simulator):
    """A policy that runs on a task. The task may have another start and another objective than the policy's own."""

    def __init__(self, policy: Policy, task: Task, limits: Limits | None = None) -> None:
        super().__init__(task.compiled(limits))
        self.policy, self.limits = policy, limits or Limits()
        self.atoms = 10 + len(task.likeliest_start)
        """About how much room a state takes, counted in atoms. An empty set takes as much room as ten atoms do."""
        self._turns: dict[tuple[State, int], Turn] = {}

    def turn(self, state: State, steps_taken: int) -> Turn:
        horizon = self.task.criterion.horizon
        key = state, 0 if horizon is None else steps_taken
        if not (turn := self._turns.get(key)):
            turn = self._new_turn(state, None if horizon is None else horizon - steps_taken)
            if self.policy.is_pure and len(self._turns) * self.atoms < _REMEMBERED_ATOMS:
                self._turns[key] = turn
        return turn

    def _new_turn(self, state: State, steps_left: int | None) -> Turn:
        action, value = self.policy.decide(state, steps_left, self.limits) or DONE
        action = action if steps_left != 0 else None
        events = self.task.call_in(state, "tasks", "step", action, limits=self.limits)
        if events == "goal":
            return Turn(True, None, self.task.goal_reward, [])
        if action and events is None:
            raise not_applicable(action)
        return Turn(False, action, value, events or [])


def executor_for(
    given: Policy | PolicyFunction, problem: Problem | None = None, limits: Limits | None = None, **options: Any
) -> Executor:
    """Return an executor for a policy. The problem and the ``options`` of the objective default to the policy's own."""
    policy = as_policy(given)
    if policy.task and problem is None and all(value is None for value in options.values()):
        return Executor(policy, policy.task, limits)
    problem = problem or policy.problem
    task = task_for(problem, policy.options_with(**options))
    return Executor(policy.serving(problem, limits), task, limits)
