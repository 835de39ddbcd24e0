"""Seeded runs of a policy on ground states."""

from __future__ import annotations

import contextlib
import math
import random
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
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
from .diagnosis import Diagnosis, diagnosed
from .executor import Executor, executor_for
from .ground_chain import GroundChain
from .sampling import leaves_a_choice
from .traces import Step, Trace

_NEGLIGIBLE = 1e-7
"""A discounted run ends when the rest of it counts for less than this."""
_IDLE_STEPS, _IDLE_STEPS_OF_A_FUNCTION = 8, 1000
"""A run is checked for a loop after so many steps in a row without a new state, and again after twice as many.

A user's function may choose at random, so it must first have given the same answers for much longer.
"""
_STEPS_FOR_A_STATE_OF_A_LOOP, _STATES_OF_A_LAST_LOOK = 8, 2000

StepListener = Callable[[Step, State], None]
"""A function that is told of a step, and of the state after it."""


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


class End(NamedTuple):
    """How a run has ended: at a ``goal``, by ``done``, in a proven ``loop``, ``truncated``, or ``negligible``.

    A run ends as ``negligible`` when the discount has made its remaining steps worth next to nothing.
    """

    kind: str
    score: float
    state: State
    steps: int
    was_certain: bool = False
    """Whether nature had no choice in the whole run, so that the same decisions always give the same run."""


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


def without_a_goal_state(end: End) -> End:
    """Forget the last state of a run that has reached the goal. States may be large, and only failures are shown."""
    return end._replace(state=frozenset()) if end.kind == "goal" else end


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


def seeded_runs(
    executor: Executor,
    runs: int,
    seed: int,
    max_steps: int,
    listener: StepListener | None = None,
    proves_loops: bool = False,
    values_loops: bool = True,
    least: int = 2,
) -> Iterator[End]:
    """Yield the end of each run. Stop at the executor's limits, and raise Stopped if ``least`` runs have not ended.

    The ``listener`` hears the first run. A run in a proven loop has a score only if ``values_loops``.

    A run that a limit stops is left out, unless it is already twice as long as any other. It then counts as cut off,
    since it may be one that never ends.
    """
    rng, longest = random.Random(seed), 0
    for number in range(runs):
        run = _Run(executor, rng, None if number else listener, values_loops)
        try:
            yield run.to_its_end(max_steps, proves_loops)
        except Stopped:
            if number < least:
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
        truncated=sum(
            kind in ("truncated", "loop") and math.isnan(own) for kind, own in zip(kinds, rewards, strict=True)
        ),
        loops=kinds.count("loop"),
        rewards=rewards,
        trace=trace,
    )


class _LoopWatch:
    """Says when a run has met only known states for so long that it is worth checking for a loop."""

    def __init__(self, is_pure: bool) -> None:
        self._actions: dict[int, Atom] = {}
        self._patience = _IDLE_STEPS if is_pure else _IDLE_STEPS_OF_A_FUNCTION
        self.idle = 0
        self.is_stationary = True
        """False once the policy has given two answers in one state. No loop of such a policy can be proven."""

    def is_time_to_look(self, state: State, action: Atom) -> bool:
        self.idle = self.idle + 1 if hash(state) in self._actions else 0
        self.is_stationary &= self._actions.setdefault(hash(state), action) == action
        if is_time := self.idle >= self._patience:
            self._patience *= 2
        return is_time


class _Run:
    def __init__(
        self, executor: Executor, rng: random.Random, listener: StepListener | None, values_loops: bool
    ) -> None:
        self._executor, self._rng, self._listener, self._values_loops = executor, rng, listener, values_loops
        starts = executor.task.starts
        self.state, self.steps = rng.choices(starts, [p for p, _ in starts])[0][1], 0
        self._score, self._weight, self._was_certain = 0.0, 1.0, len(starts) == 1

    def to_its_end(self, max_steps: int, proves_loops: bool) -> End:
        executor, criterion = self._executor, self._executor.task.criterion
        watch = _LoopWatch(executor.policy.is_pure) if proves_loops and criterion.horizon is None else None
        while (turn := executor.turn(self.state, self.steps)).action:
            executor.limits.check()
            if self._weight <= _NEGLIGIBLE:
                return self._end("negligible", 0.0 if criterion.working_cost else criterion.shown(0.0))
            is_last = self.steps == max_steps
            is_last_look = is_last and self._values_loops
            if watch and (watch.is_time_to_look(self.state, turn.action) or is_last_look) and watch.is_stationary:
                most = max(
                    watch.idle, self.steps // _STEPS_FOR_A_STATE_OF_A_LOOP, _STATES_OF_A_LAST_LOOK * is_last_look
                )
                if (rest := self._value_of_a_loop(most)) is not None:
                    return self._end("loop", rest)
            if is_last:
                return self._end("truncated", math.nan)
            after, reward = executor.sample(self.state, turn.events, self._rng)
            self._was_certain = self._was_certain and not leaves_a_choice(turn.events)
            self._note(turn.action, executor.score(reward), after)
            self.state, self.steps, self._weight = after, self.steps + 1, self._weight * criterion.discount
        return self._end("goal" if turn.is_goal else "done", criterion.shown(executor.task.goal_reward * turn.is_goal))

    def _value_of_a_loop(self, most: int) -> float | None:
        """Return what the rest of the run is worth, if it stays for ever among at most ``most`` states."""
        with contextlib.suppress(LimitError, Unstable):
            if (chain := GroundChain(self._executor, most, [(1.0, self.state)])).never_ends:
                return chain.value() if self._values_loops else math.nan
        return None

    def _note(self, action: Atom | None, amount: float, after: State) -> None:
        self._score += self._weight * amount
        if self._listener:
            self._listener(Step(self.state, action, self._weight * amount), after)

    def _end(self, kind: str, amount: float) -> End:
        self._note(None, amount, self.state)
        return End(kind, self._score, self.state, self.steps, self._was_certain)
