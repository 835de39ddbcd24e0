"""``simulate``, and the figures of some runs."""

from __future__ import annotations

import contextlib
import math
import statistics
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from ..core.errors import Stopped
from ..core.figures import finite_or_none
from ..core.limits import Limits
from ..core.options import require_count, require_limits
from ..model.problem import Problem
from ..model.task import State
from ..policies.functions import PolicyFunction
from ..policies.policy import Policy
from .diagnosis import Diagnosis, diagnosed
from .executor import Executor, executor_for
from .runs import End, StepListener, seeded_runs, without_a_goal_state
from .traces import Step, Trace


@dataclass(frozen=True)
class Simulation:
    """The result of ``simulate``. Scores are in the unit of the objective."""

    mean_reward: float
    """The mean score. This and ``standard_error`` are nan if a run was cut off, since such a run has no score."""
    standard_error: float
    goal_rate: float
    value: float | None
    """What the policy promises on its own task: the value of a solution, or V_k of a value function. Else None."""
    objective: str
    runs: int
    seed: int
    truncated: int
    """How many runs were cut off, at ``max_steps`` or in a loop."""
    loops: int
    """How many of those were proven to be in a loop from which no run ends."""
    rewards: tuple[float, ...] = field(repr=False)
    trace: Sequence[Step] = field(repr=False)
    """The first run."""
    diagnosis: Diagnosis | None = field(repr=False, default=None)
    """Why a run has missed the goal, if one has."""

    @property
    def confidence_interval(self) -> tuple[float, float] | None:
        """The 95% confidence interval of the expected score, or None unless there are two runs and finite scores.

        For a probability it is Clopper and Pearson's interval, and otherwise Student's.
        """
        from scipy.special import betaincinv, stdtrit

        if self.runs < 2 or not math.isfinite(self.standard_error):
            return None
        if self.objective == "probability" and set(self.rewards) <= {0, 1}:
            won, lost = self.rewards.count(1), self.rewards.count(0)
            low = float(betaincinv(won, lost + 1, 0.025)) if won else 0.0
            return low, float(betaincinv(won + 1, lost, 0.975)) if lost else 1.0
        margin = float(stdtrit(self.runs - 1, 0.975)) * self.standard_error
        return self.mean_reward - margin, self.mean_reward + margin

    def as_dict(self) -> dict[str, Any]:
        """Return what ``flucap simulate --json`` prints."""
        figures = {part.name: getattr(self, part.name) for part in fields(self) if part.repr}
        figures["confidence_interval"] = (interval := self.confidence_interval) and list(interval)
        figures["diagnosis"] = self.diagnosis and self.diagnosis.as_dict()
        return {key: finite_or_none(figure) if isinstance(figure, float) else figure for key, figure in figures.items()}


def simulate(
    policy: Policy | PolicyFunction,
    problem: Problem | None = None,
    *,
    runs: int = 30,
    seed: int = 0,
    max_steps: int = 100_000,
    objective: str | None = None,
    discount: float | None = None,
    dead_end_cost: float | None = None,
    horizon: int | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    trace: bool = True,
    on_step: StepListener | None = None,
) -> Simulation:
    """Run a solution, a value function, an agent, or a function from a ground state to an action, from the start.

    The problem and the options of the objective default to the policy's own. An open start runs its smallest member.
    At a limit, the result has the runs that have ended. With ``trace`` it keeps the steps of the first run.
    ``on_step`` is called during the first run, with each step and the state after it.
    """
    require_count("the number of runs", runs)
    require_count("the seed", seed, least=0)
    require_count("the most steps", max_steps)
    require_limits(time_limit, memory_limit)
    with needing_two_runs():
        limits = Limits(time_limit, memory_limit)
        options = {"objective": objective, "discount": discount, "dead_end_cost": dead_end_cost, "horizon": horizon}
        executor = executor_for(policy, problem, limits, **options)
        steps = Trace()

        def note(step: Step, after: State) -> None:
            if trace:
                steps.append(step)
            if on_step:
                on_step(step, after)

        looks_for_loops = executor.policy.is_pure and executor.task.has_goal and executor.task.criterion.discount == 1
        runs_to_go = seeded_runs(executor, runs, seed, max_steps, note, looks_for_loops, values_loops=False)
        ends = list(map(without_a_goal_state, runs_to_go))
        return replace(summarized(executor, ends, seed, steps), diagnosis=first_diagnosis(executor, ends))


def first_diagnosis(executor: Executor, ends: Sequence[End]) -> Diagnosis | None:
    """Explain the first loop, or else the first stop short of the goal, or else the first run that was cut off."""
    missed = [end for end in ends if executor.task.has_goal and end.steps != executor.task.criterion.horizon]
    for kind, failure in (("loop", "loop"), ("done", "no action"), ("truncated", "cut off")):
        if end := next((end for end in missed if end.kind == kind), None):
            return diagnosed(executor, failure, end.state)
    return None


class NoEstimate(Stopped):
    def __str__(self) -> str:
        return f"{super().__str__()} before two runs had ended, so there is no estimate"


@contextlib.contextmanager
def needing_two_runs() -> Iterator[None]:
    try:
        yield
    except Stopped as stop:
        raise NoEstimate(stop.reason) from None


def summarized(executor: Executor, ends: Iterable[End], seed: int, trace: Sequence[Step] = ()) -> Simulation:
    kinds, rewards = zip(*((end.kind, end.score) for end in ends), strict=True)
    is_finite = all(map(math.isfinite, rewards))
    promise = executor.policy.promise if executor.policy.task is executor.task else None
    spread = statistics.stdev(rewards) / math.sqrt(len(rewards)) if is_finite and len(rewards) > 1 else 0.0
    mean = statistics.fmean(rewards) if is_finite else sum(rewards)
    return Simulation(
        mean_reward=mean,
        standard_error=spread if is_finite else abs(mean),
        goal_rate=kinds.count("goal") / len(kinds),
        value=promise.value if promise else None,
        objective=executor.task.criterion.objective,
        runs=len(kinds),
        seed=seed,
        truncated=sum(
            kind in ("truncated", "loop") and math.isnan(own) for kind, own in zip(kinds, rewards, strict=True)
        ),
        loops=kinds.count("loop"),
        rewards=rewards,
        trace=trace,
    )
