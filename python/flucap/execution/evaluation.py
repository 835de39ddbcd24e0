"""What a policy earns on a problem: exactly, on the chain of the ground states that it reaches, or by simulation."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from ..core.errors import LimitError, Stopped
from ..core.figures import figure_text, finite_or_none, number_text
from ..core.limits import Limits
from ..core.options import require_count, require_limits, require_optional_count
from ..core.terms import atoms_text
from ..formatting.notebook import preformatted
from ..formatting.tabulation import aligned, html_table
from ..mdp.chains import Unstable
from ..model.problem import Problem
from ..model.task import State
from ..policies.functions import PolicyFunction
from ..policies.policy import Policy
from .diagnosis import Diagnosis, diagnosed
from .executor import Executor, executor_for
from .ground_chain import GroundChain
from .runs import End, seeded_runs, without_a_goal_state
from .simulation import first_diagnosis, needing_two_runs, summarized

_ATOMS_IN_A_CHAIN = 400_000
"""By default an exact evaluation ends when its states have this many atoms in all, after some ten seconds."""
_KEPT_STUCK_STATES = 200
_REPEATED_QUESTIONS = 200
"""A user's function may draw lots or have a memory. So it is asked again so often before its chain is believed."""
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
    diagnosis: Diagnosis | None = field(default=None, repr=False)
    """For a policy that may miss the goal: the cycle that it loops in, or else why it has no action."""
    _stuck_states: tuple[State, ...] = field(default=(), repr=False)
    _rigid: State = field(default=frozenset(), repr=False, compare=False)

    @property
    def failure(self) -> str | None:
        """How the policy was seen to miss the goal: ``loop``, ``no action`` or ``cut off``."""
        return self.diagnosis.failure if self.diagnosis else None

    @property
    def method(self) -> str:
        return "exact" if self.exact else f"estimate, {self.runs} run{'s' * (self.runs > 1)}"

    def value_text(self, with_interval: bool = True) -> str:
        """Return the value as text. An estimate has its 95% interval, and is rounded to fit the width of that."""
        if math.isnan(self.value):
            return "undefined" if self.exact else "unknown"
        if math.isinf(self.value):
            return "infinite" if self.value > 0 else "minus infinity"
        if with_interval and (interval := self.confidence_interval):
            if self.objective == "probability":
                return "{} [{}, {}]".format(*(figure_text(own, 3) for own in (self.value, *interval)))
            if 0 < (width := max(self.value - interval[0], interval[1] - self.value)) < math.inf:
                decimals = max(0, 1 - math.floor(math.log10(width)))
                return f"{self.value:.{decimals}f} ± {width:.{decimals}f}"
            return f"{self.value:.5g} ± {width:g}"
        return number_text(self.value, self.objective == "probability")

    def _rows(self) -> dict[str, str]:
        rows = {"value" if self.exact else "estimate": f"{self.value_text(with_interval=False)} ({self.objective})"}
        if self.exact:
            rows["method"] = f"exact, on the {self.states:,} ground states that the policy reaches"
        else:
            rows["method"] = f"{self.runs} simulated runs, which prove nothing"
        if interval := self.confidence_interval:
            rows["95% interval"] = f"[{', '.join(map(number_text, interval))}]"
        rows["goal probability" if self.exact else "goal rate"] = number_text(self.goal_probability, True)
        if self.expected_steps is not None:
            rows["mean steps"] = f"{self.expected_steps:.2f}"
        if self.truncated:
            rows["may loop"] = f"{self.truncated} runs were cut off, so there is no value; see --max-steps"
        states = {"no action": self.stuck_state, "loop": self.loop_state, "cut off": self.cut_off_state}
        states |= {self.diagnosis.failure: self.diagnosis.state} if self.diagnosis else {}
        labels = {"loop": "loops for ever from", "no action": "no action in", "cut off": "a run was cut off in"}
        return rows | {
            labels[kind]: atoms_text(state - self._rigid) for kind, state in states.items() if state is not None
        }

    def _details(self) -> str:
        return "\n".join(self.diagnosis.details()) if self.diagnosis else ""

    def __str__(self) -> str:
        return f"{aligned(self._rows())}\n\n{self._details()}".rstrip()

    def _repr_html_(self) -> str:
        return html_table((), self._rows().items()) + preformatted(self._details()) * bool(self._details())

    def as_dict(self) -> dict[str, Any]:
        """Return what ``flucap evaluate --json`` prints. A value that is not finite becomes None."""
        figures = {part.name: getattr(self, part.name) for part in fields(self) if part.repr}
        for key in ("stuck_state", "loop_state", "cut_off_state"):
            figures[key] = None if figures[key] is None else sorted(map(list, figures[key]))
        figures["confidence_interval"] = self.confidence_interval and list(self.confidence_interval)
        diagnosis = self.diagnosis and self.diagnosis.as_dict()
        return figures | {"value": finite_or_none(self.value), "failure": self.failure, "diagnosis": diagnosis}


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
    at most ``max_states`` ground states, whose default falls with the size of a state. By default it is also exact
    if nature has no choice on the policy's way. Otherwise it is an estimate from so many ``runs``, as it is for an
    agent, and for a function that is seen to give two answers in one state.

    With a ``time_limit`` the chain gets half of it, and the estimate is from the runs that have ended. A run
    is followed until it ends, is proven to loop, or has taken ``max_steps``.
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
                chain = GroundChain(executor, most)
                if has_a_chain := executor.policy.is_pure or chain.is_repeatable(_REPEATED_QUESTIONS):
                    return _exact(executor, chain)
        executor.limits, ends = limits, list[End]()
        for end in seeded_runs(executor, runs, seed, max_steps or longest_run(executor), proves_loops=has_a_chain):
            if max_states is None and (result := of_a_certain_run(executor, end)):
                return result
            ends.append(without_a_goal_state(end))
            if max_steps is None and end.kind == "truncated" and len(ends) > 1:
                break  # there is no value any more, and each further run may take as long
        return estimated(executor, ends, seed)


def longest_run(executor: Executor, least: int = _STEPS_OF_A_RUN) -> int:
    return least + _STEPS_FOR_AN_ATOM * executor.atoms


def of_a_certain_run(executor: Executor, end: End) -> Evaluation | None:
    """Return the exact evaluation if a run has ended and is the only run that the policy can have."""
    policy, criterion = executor.policy, executor.task.criterion
    is_the_only_run = end.was_certain and policy.is_pure and policy.is_stationary and criterion.horizon is None
    if not is_the_only_run or end.kind not in ("goal", "done"):
        return None
    figures: dict[str, Any] = {"exact": True, "sure": end.kind == "goal", "states": end.steps + 1, "runs": 0}
    return replace(estimated(executor, [end], 0), **figures)


def _exact(executor: Executor, chain: GroundChain) -> Evaluation:
    stuck = tuple(map(chain.walk.state, np.flatnonzero(chain.is_stuck)[:_KEPT_STUCK_STATES].tolist()))
    loop = chain.walk.state(int(np.argmax(chain.is_in_a_loop))) if chain.is_in_a_loop.any() else None
    failures = [("loop", loop)] if loop is not None else [("no action", state) for state in stuck[:1]]
    return Evaluation(
        value=chain.value(),
        exact=True,
        objective=executor.task.criterion.objective,
        goal_probability=chain.goal_probability(),
        expected_steps=chain.expected_steps(),
        sure=chain.is_sure,
        stuck_state=stuck[0] if stuck else None,
        loop_state=loop,
        diagnosis=diagnosed(executor, *failures[0]) if failures and executor.task.has_goal else None,
        states=chain.walk.state_count,
        _stuck_states=stuck,
        _rigid=executor.task.rigid_facts,
    )


def estimated(executor: Executor, ends: list[End], seed: int) -> Evaluation:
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
        truncated=sum(end.kind == "truncated" for end in ends),
        diagnosis=first_diagnosis(executor, ends),
        cut_off_state=first("truncated"),
        _stuck_states=stuck[:_KEPT_STUCK_STATES],
        _rigid=executor.task.rigid_facts,
    )
