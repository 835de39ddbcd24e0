"""A problem as a Gymnasium environment. Only this grounds states, for a learner needs fixed spaces."""

from __future__ import annotations

import random
from functools import lru_cache
from typing import Any, ClassVar

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec
from numpy.typing import NDArray

from ..core.errors import InputError, LimitError
from ..core.terms import Atom, state_term
from ..model.objectives import Criterion
from ..model.problem import Problem
from ..model.task import State, Task, with_a_cost_of_done
from ..planning.agent import Agent
from .execution import Policy
from .simulator import Simulator

Bits = NDArray[np.int8]
_KEPT = 20_000


class Environment(gymnasium.Env[Bits, int]):
    """An observation has a bit for each of ``atoms``, and an action is a position in ``actions``, where 0 is `done`.

    Rewards add up to the objective, negated where that is minimized. An action outside the mask changes nothing.
    """

    metadata: ClassVar[dict[str, Any]] = {"render_modes": ["ansi"], "render_fps": 1}  # type: ignore[misc]

    def __init__(self, problem: Problem, criterion: Criterion, render_mode: str | None = None) -> None:
        self._task = task = Task(problem, with_a_cost_of_done(problem, criterion), abstraction=False)
        self._simulator, self.render_mode = Simulator(task), render_mode
        self._events, self._applicable = lru_cache(_KEPT)(self._ask_events), lru_cache(_KEPT)(self._ask_applicable)
        vocabulary = task.call("states", "vocabulary")
        if vocabulary is None:
            raise LimitError("the problem has too many ground actions for an environment, or lacks a function's value")
        self.atoms: tuple[Atom, ...] = tuple(sorted(map(tuple, vocabulary[0])))
        self.actions: tuple[Atom | None, ...] = (None, *sorted(map(tuple, vocabulary[1])))
        self._places = {atom: i for i, atom in enumerate(self.atoms)}
        self._numbers = {action: i for i, action in enumerate(self.actions)}
        self.observation_space = gymnasium.spaces.MultiBinary(max(1, len(self.atoms)))
        self.action_space = gymnasium.spaces.Discrete(len(self.actions))  # type: ignore[assignment]
        self.spec = EnvSpec("FluCaP-v0", lambda **options: Environment(problem, criterion, **options))
        self.state: State = frozenset()
        """The true atoms, rigid ones included."""
        self.steps_left = criterion.horizon
        self._mask, self._is_goal, self._is_running = np.zeros(len(self.actions), np.int8), False, False

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Bits, dict[str, Any]]:
        super().reset(seed=seed)
        starts = self._task.starts
        self.steps_left, self._is_running = self._task.criterion.horizon, True
        return self._entered(self._luck().choices(starts, [p for p, _ in starts])[0][1])

    def step(self, action: int) -> tuple[Bits, float, bool, bool, dict[str, Any]]:
        if not self._is_running:
            raise gymnasium.error.ResetNeeded("call reset() before the first step, and after the last")
        if not self.action_space.contains(action):
            raise InputError(f"an action is a number from 0 to {len(self.actions) - 1}, not {action!r}")
        task, state, reward = self._task, self.state, 0.0
        criterion, is_done = task.criterion, action == 0 or self._is_goal or self.steps_left == 0
        if not is_done:
            events = self._events(state, self.actions[action]) if self._mask[action] else []
            state, inner = self._simulator.sample(state, events, self._luck())
            reward = self._simulator.score(inner if self._mask[action] else task.step_reward)
            self.steps_left = self.steps_left and self.steps_left - 1
        observation, info = self._entered(state)
        self._is_running = not (is_done or self._is_goal or self.steps_left == 0)
        if not self._is_running:
            reward += (1 if is_done else criterion.discount) * criterion.in_units(task.goal_reward * self._is_goal)
        return observation, -reward if criterion.minimizes else reward, not self._is_running, False, info

    def _ask_events(self, state: State, action: Atom | None) -> Any:
        return self._task.call("tasks", "step", state_term(state), action)

    def _ask_applicable(self, state: State) -> list[int]:
        actions = self._task.call("states", "applicable", state_term(state))
        return [self._numbers.get(tuple(action), 0) for action in actions]

    def _luck(self) -> random.Random:
        return random.Random(int(self.np_random.integers(2**63)))

    def _entered(self, state: State) -> tuple[Bits, dict[str, Any]]:
        self.state, self._is_goal = state, self._events(state, None) == "goal"
        applicable = [] if self._is_goal or self.steps_left == 0 else self._applicable(state)
        self._mask = np.zeros(len(self.actions), np.int8)
        self._mask[[0, *applicable]] = 1
        observation = np.zeros(max(1, len(self.atoms)), np.int8)
        observation[[self._places[atom] for atom in state - self._task.rigid_facts]] = 1
        return observation, {"action_mask": self._mask.copy(), "is_goal": self._is_goal}

    def action_masks(self) -> NDArray[np.bool_]:
        return self._mask.astype(bool)

    def action_of(self, policy: Policy | Agent) -> int:
        """What a solution, a value function or an agent does now."""
        return self._numbers[policy.action(self.state, self.steps_left)]

    def render(self) -> Any:
        atoms = sorted(self.state - self._task.rigid_facts)
        return " ".join(f"({' '.join(atom)})" for atom in atoms) if self.render_mode else None
