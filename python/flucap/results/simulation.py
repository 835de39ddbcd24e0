"""Seeded runs of a policy on ground states."""

from __future__ import annotations

import math
import random
import statistics
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from ..core.errors import Stopped
from ..core.options import require_count
from ..core.terms import Atom
from ..model.problem import Problem
from ..model.task import State
from ..planning.policies.general import GeneralPolicy
from .execution import Executor, Player, Policy, executor_for

_NEGLIGIBLE = 1e-7
"""A discounted run ends when the rest of it counts for less than this."""


class Step(NamedTuple):
    """A state, the action taken there (None where the run ends), and what that step added to the score."""

    state: State
    action: Atom | None
    reward: float


@dataclass(frozen=True)
class Simulation:
    """Scores are in the unit of the policy's objective."""

    mean_reward: float
    standard_error: float
    goal_rate: float
    value: float | None
    """What the policy promises on its own task: the value of a solution, or V_k of a value function. Else None."""
    objective: str
    runs: int
    seed: int
    truncated: int
    """How many runs were cut off at ``max_steps``. They are scored as if `done` came next."""
    rewards: tuple[float, ...] = field(repr=False)
    trace: tuple[Step, ...] = field(repr=False)
    """The first run."""

    @property
    def confidence_interval(self) -> tuple[float, float] | None:
        """For the expected score, at 95% by Student's t. It is an estimate, and needs two runs with finite scores."""
        from scipy.special import stdtrit

        if self.runs < 2 or math.isinf(self.standard_error):
            return None
        margin = float(stdtrit(self.runs - 1, 0.975)) * self.standard_error
        return self.mean_reward - margin, self.mean_reward + margin

    def as_dict(self) -> dict[str, Any]:
        """What ``flucap simulate --json`` prints."""
        figures = {part.name: getattr(self, part.name) for part in fields(self) if part.repr}
        figures["confidence_interval"] = (interval := self.confidence_interval) and list(interval)
        return {key: None if figure == math.inf else figure for key, figure in figures.items()}


class End(NamedTuple):
    """How a run has ended: at a ``goal``, by ``done``, ``truncated``, or ``negligible`` because of the discount."""

    kind: str
    score: float
    state: State
    steps: int


def simulate(
    policy: Player | GeneralPolicy,
    problem: Problem | None = None,
    *,
    runs: int = 30,
    seed: int = 0,
    max_steps: int = 100_000,
    objective: str | None = None,
    discount: float | None = None,
    dead_end_cost: float | None = None,
    horizon: int | None = None,
) -> Simulation:
    """Run a solution, a value function, an agent, or a function from a ground state to an action, from the start.

    The problem and the options of the objective default to the policy's own. An open start runs its smallest member.
    """
    require_count("the number of runs", runs)
    require_count("the seed", seed, least=0)
    require_count("the most steps", max_steps)
    executor = executor_for(policy, problem, objective, discount, dead_end_cost, horizon)
    return simulated(executor, runs, seed, max_steps)[0]


def simulated(executor: Executor, runs: int, seed: int, max_steps: int) -> tuple[Simulation, list[End]]:
    """At the executor's limits there are fewer runs. If they are not even two, this raises Stopped."""
    rng, player, trace, ends = random.Random(seed), executor.player, list[Step](), list[End]()
    try:
        while len(ends) < runs:
            ends.append(_run(executor, rng, max_steps, None if ends else trace))
    except Stopped:
        if (runs := len(ends)) < 2:
            raise
    rewards, kinds = tuple(end.score for end in ends), [end.kind for end in ends]
    simulation = Simulation(
        mean_reward=statistics.fmean(rewards),
        standard_error=_standard_error(rewards),
        goal_rate=kinds.count("goal") / runs,
        value=player.value if isinstance(player, Policy) and player._policy.task is executor.task else None,
        objective=executor.task.criterion.objective,
        runs=runs,
        seed=seed,
        truncated=kinds.count("truncated"),
        rewards=rewards,
        trace=tuple(trace),
    )
    return simulation, ends


def _standard_error(scores: tuple[float, ...]) -> float:
    """A run that gives up where nobody may has an infinite cost."""
    if math.inf in scores:
        return math.inf
    return statistics.stdev(scores) / math.sqrt(len(scores)) if len(scores) > 1 else 0.0


def _run(executor: Executor, rng: random.Random, max_steps: int, trace: list[Step] | None) -> End:
    task, criterion = executor.task, executor.task.criterion
    state = rng.choices(task.starts, [p for p, _ in task.starts])[0][1]
    score, weight, steps = 0.0, 1.0, 0
    while (decision := executor.decision(state, steps)).action and steps < max_steps and weight > _NEGLIGIBLE:
        executor.limits.check()
        after, reward = executor.sample(state, decision.events, rng)
        gained = weight * executor.score(reward)
        if trace is not None:
            trace.append(Step(state, decision.action, gained))
        state, score, weight, steps = after, score + gained, weight * criterion.discount, steps + 1
    is_negligible = decision.action and weight <= _NEGLIGIBLE and criterion.working_cost
    last = 0.0 if is_negligible else weight * criterion.shown(task.goal_reward if decision.is_goal else 0.0)
    if trace is not None:
        trace.append(Step(state, None, last))
    if not decision.action:
        return End("goal" if decision.is_goal else "done", score + last, state, steps)
    return End("truncated" if steps == max_steps else "negligible", score + last, state, steps)
