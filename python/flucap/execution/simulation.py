"""Seeded runs of a policy on ground states."""

from __future__ import annotations

import contextlib
import math
import random
import statistics
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from ..core.errors import LimitError, Stopped
from ..core.figures import finite_or_none
from ..core.limits import Limits
from ..core.options import require_count, require_limits
from ..core.terms import Atom
from ..mdp.chains import Unstable
from ..model.problem import Problem
from ..model.task import State
from ..policies.functions import PolicyFunction
from ..policies.policy import Policy
from .executor import Executor, executor_for
from .ground_chain import GroundChain
from .traces import Step, Trace

_NEGLIGIBLE = 1e-7
"""A discounted run ends when the rest of it counts for less than this."""


_FIRST_LOOK_FOR_A_LOOP, _STEPS_FOR_A_STATE_OF_A_LOOP, _STATES_OF_A_LAST_LOOK = 256, 8, 2000
"""A run is checked for a loop after 256 steps, and whenever those double. A check may visit one state per 8 steps."""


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
    """How many runs were cut off at ``max_steps``."""
    rewards: tuple[float, ...] = field(repr=False)
    trace: Sequence[Step] = field(repr=False)
    """The first run."""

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
        return {key: finite_or_none(figure) if isinstance(figure, float) else figure for key, figure in figures.items()}


class End(NamedTuple):
    """How a run has ended: at a ``goal``, by ``done``, in a proven ``loop``, ``truncated``, or ``negligible``.

    A run ends as ``negligible`` when the discount has made its remaining steps worth next to nothing.
    """

    kind: str
    score: float
    state: State
    steps: int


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
) -> Simulation:
    """Run a solution, a value function, an agent, or a function from a ground state to an action, from the start.

    The problem and the options of the objective default to the policy's own. An open start runs its smallest member.
    At a limit, the result has the runs that have ended. With ``trace`` it keeps the steps of the first run.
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
        ends = seeded_runs(executor, runs, seed, max_steps, steps if trace else None)
        return summarized(executor, ends, seed, steps)


class NoEstimate(Stopped):
    def __str__(self) -> str:
        return f"{super().__str__()} before two runs had ended, so there is no estimate"


@contextlib.contextmanager
def needing_two_runs() -> Iterator[None]:
    try:
        yield
    except Stopped as stop:
        raise NoEstimate(stop.reason) from None


def seeded_runs(
    executor: Executor, runs: int, seed: int, max_steps: int, trace: Trace | None = None, proves_loops: bool = False
) -> Iterator[End]:
    """Yield the end of each run. Stop at the executor's limits, and raise Stopped if two runs have not ended.

    A run that a limit stops is left out, unless it is already twice as long as any other. It then counts as cut off,
    since it may be one that never ends.
    """
    rng, longest = random.Random(seed), 0
    for number in range(runs):
        run = _Run(executor, rng, None if number else trace)
        try:
            yield run.to_its_end(max_steps, proves_loops)
        except Stopped:
            if number < 2:
                raise
            if run.steps > 2 * longest:
                yield End("truncated", math.nan, run.state, run.steps)
            return
        longest = max(longest, run.steps)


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
        truncated=kinds.count("truncated"),
        rewards=rewards,
        trace=trace,
    )


class _Run:
    def __init__(self, executor: Executor, rng: random.Random, trace: Trace | None) -> None:
        self._executor, self._rng, self._trace = executor, rng, trace
        starts = executor.task.starts
        self.state, self.steps = rng.choices(starts, [p for p, _ in starts])[0][1], 0
        self._score, self._weight = 0.0, 1.0

    def to_its_end(self, max_steps: int, proves_loops: bool) -> End:
        executor, criterion = self._executor, self._executor.task.criterion
        next_look = min(_FIRST_LOOK_FOR_A_LOOP, max_steps) if proves_loops and criterion.horizon is None else -1
        while (turn := executor.turn(self.state, self.steps)).action:
            executor.limits.check()
            if self._weight <= _NEGLIGIBLE:
                return self._end("negligible", 0.0 if criterion.working_cost else criterion.shown(0.0))
            if self.steps == next_look:
                if (rest := self._value_of_a_loop(is_last_look=self.steps == max_steps)) is not None:
                    return self._end("loop", rest)
                next_look = min(2 * next_look, max_steps)
            if self.steps == max_steps:
                return self._end("truncated", math.nan)
            after, reward = executor.sample(self.state, turn.events, self._rng)
            self._note(turn.action, executor.score(reward))
            self.state, self.steps, self._weight = after, self.steps + 1, self._weight * criterion.discount
        return self._end("goal" if turn.is_goal else "done", criterion.shown(executor.task.goal_reward * turn.is_goal))

    def _value_of_a_loop(self, is_last_look: bool) -> float | None:
        """If the policy reaches few states from here, and none ends a run, return what the rest of the run is worth."""
        most = max(self.steps // _STEPS_FOR_A_STATE_OF_A_LOOP, _STATES_OF_A_LAST_LOOK * is_last_look)
        with contextlib.suppress(LimitError, Unstable):
            if (chain := GroundChain(self._executor, most, [(1.0, self.state)])).never_ends:
                return chain.value()
        return None

    def _note(self, action: Atom | None, amount: float) -> None:
        self._score += self._weight * amount
        if self._trace is not None:
            self._trace.append(Step(self.state, action, self._weight * amount))

    def _end(self, kind: str, amount: float) -> End:
        self._note(None, amount)
        return End(kind, self._score, self.state, self.steps)
