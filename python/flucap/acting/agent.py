"""Acting in any state: by what has been planned, else by planning again, and else by sampling."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..core.limits import Limits
from ..core.options import require_count, require_optional_count, require_positive
from ..core.terms import Atom, as_atom, as_state
from ..model.objectives import Criterion
from ..model.problem import Problem
from ..model.task import State, Task, with_a_working_cost
from ..planning.search import Origin
from ..policies.functions import PolicyFunction, as_policy
from ..policies.policy import Decision, Policy
from . import settings
from .following import Follower
from .planner import OnlinePlanner


@dataclass
class _Setbacks:
    """What an agent remembers of the searches that failed, so that it does not spend every step on another."""

    too_far: float = math.inf
    """The fewest steps left for which an exact search has failed."""
    failures_in_a_row: int = 0
    steps_to_wait: int = 0


class Agent(Policy):
    """A policy that has an action for every state of a problem, because it plans when it is asked, and keeps its plans.

    The agent follows ``policy``, such as a solution or a general policy, wherever that has an action. A general policy
    is first run ahead, and where it would fail, the agent searches for a way around.

    Making an agent compiles the problem, which may take seconds. So does meeting a state that the start cannot lead to,
    and the first failure of a general policy. What the agent earns is not proven; ``simulate`` estimates it.
    """

    is_stationary = is_pure = False

    def __init__(
        self,
        problem: Problem,
        horizon: int | None = None,
        seconds_per_step: float = 1.0,
        *,
        objective: str | None = None,
        discount: float | None = None,
        dead_end_cost: float | None = None,
        policy: Policy | PolicyFunction | None = None,
        memory_limit: float | None = None,
        seed: int = 0,
    ) -> None:
        criterion = Criterion.of(problem, objective, discount, dead_end_cost, horizon)
        require_positive("the seconds for a step", seconds_per_step or 0)
        require_positive("the memory limit", memory_limit)
        require_count("the seed", seed, least=0)
        criterion = with_a_working_cost(problem, criterion)
        self.seconds_per_step = seconds_per_step
        self._plans = 0
        self._task = Task(problem, criterion)
        self._policy = None if policy is None else as_policy(policy).serving(problem)
        self._memory_limit, self._seed = memory_limit, seed
        self._follower, self._made_planners = None, list[OnlinePlanner]()
        if self._policy and self._policy.run_ahead(State(), 1, 1.0) is not None:
            self._follower = Follower(
                self._policy, lambda state: self._planner_for(state).lent_guide(), self._safer, seed
            )
        else:
            self._made_planners.append(OnlinePlanner(self._task, memory_limit, seed))
        self._setbacks = _Setbacks()
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has the same settings and the same given policy, and plans the rest anew."""
        keywords: dict[str, Any] = self.options
        keywords |= {"policy": self._policy, "memory_limit": self._memory_limit, "seed": self._seed}
        return partial(Agent, self.problem, seconds_per_step=self.seconds_per_step, **keywords), ()

    @property
    def task(self) -> Task:
        return self._task

    @property
    def plans(self) -> int:
        """How many searches the agent has run."""
        return self._plans + (self._follower.searches if self._follower else 0)

    @property
    def _planners(self) -> list[OnlinePlanner]:
        """The planner for the start, and one for the last state that the start cannot lead to."""
        if not self._made_planners:
            self._made_planners.append(OnlinePlanner(self._task, self._memory_limit, self._seed))
        return self._made_planners

    def decide(self, state: Iterable[Atom], steps_left: int | None = None, limits: Limits | None = None) -> Decision:
        """Decide within about ``seconds_per_step``, or in less time if the ``limits`` leave less.

        The agent is `done` in a goal, with no step left, or where no action can gain anything.
        ``steps_left`` defaults to the horizon.
        """
        left = self.horizon if steps_left is None else steps_left
        require_optional_count("the steps that are left", left, least=0)
        seconds = min(self.seconds_per_step, max(limits.remaining(), settings.SHORTEST_STEP) if limits else math.inf)
        atoms, clock = as_state(state), Limits(seconds)
        with self._lock:
            if left == 0:
                return Decision(None)
            is_timed = self._policy is not None and self._policy.horizon is not None
            is_tight = left is not None and left < settings.AMPLE_HORIZON * self._usual_steps()
            if (is_timed or not is_tight) and (decision := self._given(atoms, left, clock)):
                return Decision(decision.action)
            return Decision(self._act(frozenset(map(as_atom, atoms)), left, is_tight, clock))

    def plan(self, seconds: float) -> bool:
        """Plan from the start before the first step is taken. Return whether the plan is proven optimal."""
        require_positive("the seconds", seconds or 0)
        with self._lock:
            clock, planner, horizon = Limits(seconds), self._planners[0], self.horizon
            share = 1 if horizon is None else settings.SHARE_AHEAD_WITHOUT_THE_HORIZON
            is_proven = self._plan(planner, Origin(None, None), seconds * share)
            if self._turns_to_probability(planner):
                is_proven = self._plan(planner := self._planners[0], Origin(None, None), clock.remaining() * share)
            if horizon is None or horizon >= settings.AMPLE_HORIZON * self._usual_steps():
                return is_proven
            is_roomy = horizon >= settings.ROOMY_HORIZON * self._usual_steps()
            most = max(settings.SECONDS_FOR_A_ROOMY_HORIZON, clock.elapsed()) if is_roomy else math.inf
            return self._plan(planner, Origin(None, horizon), min(clock.remaining(), most))

    def _usual_steps(self) -> float:
        return max(self._planners[0].usual_steps, (self._policy and self._policy.expected_steps) or 0.0) or math.inf

    def _planner_for(self, state: State) -> OnlinePlanner:
        """Return a planner whose heuristics hold in the state. If none does, make a new planner that starts there."""
        for planner in self._planners:
            if planner.serves(state):
                return planner
        task = Task(self.problem, self._planners[0].task.criterion, start=state)
        self._planners[1:] = [OnlinePlanner(task, self._memory_limit, self._seed)]
        return self._planners[1]

    def _act(self, state: State, left: int | None, is_tight: bool, clock: Limits) -> Atom | None:
        planner = self._planner_for(state)
        if not self._follower:  # the time to compile for a new state does not count
            clock.restart(clock.seconds)
        if planner.is_goal(state):
            return None
        if left is not None and (decision := self._within_the_horizon(planner, state, left, is_tight)):
            return decision.action
        if is_tight and (decision := self._given(state, left, clock)):
            return decision.action
        if decision := planner.decide(state, None) or self._replanned(planner, state, clock):
            return decision.action
        if self._turns_to_probability(planner):
            return self._act(state, left, is_tight, clock)
        return planner.sampled_action(state, left, settings.SHARE_OF_A_STEP_FOR_PLANNING * clock.remaining())

    def _turns_to_probability(self, planner: OnlinePlanner) -> bool:
        """If a plan would give up where that is forbidden, maximize the probability from now on and return True."""
        if planner.has_given_up:
            task = Task(self.problem, self._task.criterion.for_probability())
            self._made_planners, self._setbacks = [OnlinePlanner(task, self._memory_limit, self._seed)], _Setbacks()
        return planner.has_given_up

    def _given(self, state: State, left: int | None, clock: Limits) -> Decision | None:
        """Return the decision of the given policy, unless that stops outside a goal or is seen to fail."""
        if self._follower:
            return self._follower.decide(state, clock)
        horizon = self._policy.horizon if self._policy else None
        steps = min(left, horizon) if left and horizon is not None else None
        action = self._policy.action(frozenset(map(as_atom, state)), steps) if self._policy else None
        return Decision(action) if action else None

    def _safer(self, state: State, chance: float, clock: Limits) -> Decision | None:
        """Return a planned decision if it is optimal, or if its value is at least this share of the goal's reward.

        A search whose plan is not taken counts as a failure, so that the next search has to wait.
        """
        planner, failures = self._planner_for(state), self._setbacks.failures_in_a_row
        known = planner.decide(state, None)
        if not (decision := known or self._replanned(planner, state, clock)):
            return self._safer(state, chance, clock) if self._turns_to_probability(planner) else None
        if planner.has_only_proofs or decision.value >= chance * planner.task.goal_reward * (1 - settings.SAME_CHANCE):
            return decision
        if not known:
            self._setbacks.failures_in_a_row, self._setbacks.steps_to_wait = failures + 1, 2**failures
        return None

    def _within_the_horizon(self, planner: OnlinePlanner, state: State, left: int, is_tight: bool) -> Decision | None:
        """Return a decision for ``left`` steps. After a failed search, search again only for under half its steps."""
        decision = planner.decide(state, left)
        if decision or not is_tight or left >= self._setbacks.too_far / 2:
            return decision
        self._plan(planner, Origin(state, left), settings.SHARE_OF_A_STEP_FOR_THE_HORIZON * self.seconds_per_step)
        return planner.decide(state, left)

    def _replanned(self, planner: OnlinePlanner, state: State, clock: Limits) -> Decision | None:
        """Plan again from a state. Each failure in a row doubles the number of steps until the next attempt."""
        setbacks = self._setbacks
        if setbacks.steps_to_wait:
            setbacks.steps_to_wait -= 1
            return None
        self._plan(planner, Origin(state, None), settings.SHARE_OF_A_STEP_FOR_PLANNING * clock.remaining())
        decision = planner.decide(state, None)
        setbacks.failures_in_a_row = 0 if decision else setbacks.failures_in_a_row + 1
        setbacks.steps_to_wait = 2**setbacks.failures_in_a_row // 2
        return decision

    def _plan(self, planner: OnlinePlanner, origin: Origin, seconds: float) -> bool:
        self._plans += 1
        is_proven = planner.plan(origin, seconds)
        if origin.horizon is not None and not is_proven:
            self._setbacks.too_far = min(self._setbacks.too_far, origin.horizon)
        return is_proven


def agent_for(policy: Policy, seconds_per_step: float, seed: int = 0, **options: Any) -> Agent:
    """Return an agent that follows ``policy``, under the policy's own objective but for these ``options``."""
    options = policy.options_with(**options)
    return Agent(policy.problem, seconds_per_step=seconds_per_step, policy=policy, seed=seed, **options)
