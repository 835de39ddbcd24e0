"""What a policy earns on a problem: exactly, on the chain of the ground states that it reaches, or by simulation."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from ..core.errors import LimitError, Stopped
from ..core.figures import finite_or_none
from ..core.limits import Limits
from ..core.options import require_count, require_limits, require_optional_count
from ..mdp.chains import Unstable
from ..model.problem import Problem
from ..model.task import State
from ..policies.functions import PolicyFunction
from ..policies.policy import Policy
from .executor import Executor, executor_for
from .ground_chain import GroundChain
from .simulation import End, needing_two_runs, seeded_runs, summarized

_ATOMS_IN_A_CHAIN = 400_000
"""By default an exact evaluation ends when its states have this many atoms in all, after some ten seconds."""
_KEPT_STUCK_STATES = 200
_STEPS_OF_A_RUN, _STEPS_FOR_AN_ATOM = 100_000, 100
"""By default a run is cut off after the first number of steps, plus the second for each atom of the start."""


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    value: float
    """The value in the objective's unit. It is infinite if a run may give up without a dead-end cost, or pay for ever.

    The value is nan if a simulated run was cut off.
    """
    exact: bool
    """False if the figures are estimates from simulated runs, which prove nothing."""
    objective: str
    goal_probability: float
    expected_steps: float | None
    """The mean length of a run, or None if a run may never end. This and ``goal_probability`` are not discounted."""
    sure: bool | None
    """Whether the goal is reached with probability exactly 1. An estimate can only show that it is not."""
    stuck_state: State | None
    """A state that is reached, is no goal, and in which the policy has no action, if there is one."""
    loop_state: State | None = None
    """A state that is reached and from which no run ends, if there is one."""
    states: int | None = None
    """How many ground states the policy reaches, if the evaluation is exact."""
    confidence_interval: tuple[float, float] | None = None
    """The 95% confidence interval of the value, if the value is an estimate."""
    runs: int = 0
    truncated: int = 0
    """How many of an estimate's runs were cut off at ``max_steps``, without being shown to loop."""
    cut_off_state: State | None = None
    """The state in which the first truncated run was cut off."""
    _stuck_states: tuple[State, ...] = field(default=(), repr=False)

    def as_dict(self) -> dict[str, Any]:
        """Return what ``flucap evaluate --json`` prints. A value that is not finite becomes None."""
        figures = {part.name: getattr(self, part.name) for part in fields(self) if part.repr}
        for key in ("stuck_state", "loop_state", "cut_off_state"):
            figures[key] = None if figures[key] is None else sorted(map(list, figures[key]))
        figures["confidence_interval"] = self.confidence_interval and list(self.confidence_interval)
        return figures | {"value": finite_or_none(self.value)}


def evaluate(
    policy: Policy | PolicyFunction,
    problem: Problem | None = None,
    *,
    objective: str | None = None,
    discount: float | None = None,
    dead_end_cost: float | None = None,
    horizon: int | None = None,
    max_states: int | None = None,
    runs: int = 100,
    seed: int = 0,
    max_steps: int | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> Evaluation:
    """Find the value of a policy, or of a function from a ground state to an action, from the problem's start.

    The problem and the options of the objective default to the policy's own. The result is exact if the policy reaches
    at most ``max_states`` ground states, whose default falls with the size of a state. Otherwise, and always for an
    agent, it is an estimate from so many ``runs``. With a ``time_limit`` the chain gets half of it, and the estimate is
    from the runs that have ended. A run is followed until it ends, is proven to loop, or has taken ``max_steps``.
    """
    require_optional_count("the most states", max_states, least=0)
    require_count("the number of runs", runs, least=2)
    require_count("the seed", seed, least=0)
    require_optional_count("the most steps", max_steps)
    require_limits(time_limit, memory_limit)
    with needing_two_runs():
        limits = Limits(time_limit, memory_limit)
        options = {"objective": objective, "discount": discount, "dead_end_cost": dead_end_cost, "horizon": horizon}
        executor = executor_for(policy, problem, limits, **options)
        has_a_chain = executor.policy.is_stationary
        if has_a_chain:
            with contextlib.suppress(LimitError, Unstable, Stopped):
                executor.limits = limits.part(limits.remaining() / 2)
                executor.limits.megabytes = memory_limit and 0.8 * memory_limit  # the rest is for the runs
                most = _ATOMS_IN_A_CHAIN // executor.atoms if max_states is None else max_states
                return _exact(executor, GroundChain(executor, most))
        executor.limits, ends = limits, list[End]()
        longest = max_steps or _STEPS_OF_A_RUN + _STEPS_FOR_AN_ATOM * executor.atoms
        for end in seeded_runs(executor, runs, seed, longest, proves_loops=has_a_chain):
            ends.append(end._replace(state=frozenset()) if end.kind == "goal" else end)  # only failures are shown
            if max_steps is None and end.kind == "truncated" and len(ends) > 1:
                break  # there is no value any more, and each further run may take as long
        return _estimate(executor, ends, seed)


def _exact(executor: Executor, chain: GroundChain) -> Evaluation:
    stuck = tuple(map(chain.walk.state, np.flatnonzero(chain.is_stuck)[:_KEPT_STUCK_STATES].tolist()))
    return Evaluation(
        value=chain.value(),
        exact=True,
        objective=executor.task.criterion.objective,
        goal_probability=chain.goal_probability(),
        expected_steps=chain.expected_steps(),
        sure=chain.is_sure,
        stuck_state=stuck[0] if stuck else None,
        loop_state=chain.walk.state(int(np.argmax(chain.is_in_a_loop))) if chain.is_in_a_loop.any() else None,
        states=chain.walk.state_count,
        _stuck_states=stuck,
    )


def _estimate(executor: Executor, ends: list[End], seed: int) -> Evaluation:
    def first(kind: str) -> State | None:
        return next((end.state for end in ends if end.kind == kind), None)

    simulation, kinds = summarized(executor, ends, seed), {end.kind for end in ends}
    stuck = tuple(end.state for end in ends if end.kind == "done" and end.steps != executor.task.criterion.horizon)
    return Evaluation(
        value=simulation.mean_reward,
        exact=False,
        objective=simulation.objective,
        goal_probability=simulation.goal_rate,
        expected_steps=sum(end.steps for end in ends) / len(ends) if kinds <= {"goal", "done"} else None,
        sure=False if kinds & {"done", "loop"} else None,
        stuck_state=stuck[0] if stuck else None,
        loop_state=first("loop"),
        confidence_interval=simulation.confidence_interval,
        runs=len(ends),
        truncated=simulation.truncated,
        cut_off_state=first("truncated"),
        _stuck_states=stuck[:_KEPT_STUCK_STATES],
    )
