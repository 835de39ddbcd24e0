"""What is known of a general policy on one problem: an exact value, or else an estimate and perhaps a proof."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import statistics
from typing import NamedTuple

from ..core.errors import LimitError, Stopped
from ..core.limits import Limits
from ..execution.evaluation import longest_run
from ..execution.executor import Executor
from ..execution.ground_chain import GroundChain
from ..execution.runs import End, seeded_runs, without_a_goal_state
from ..execution.simulation import summarized
from ..mdp.chains import Unstable
from ..mdp.explicit import endless_reward
from ..mdp.rounding import NEGLIGIBLE_ERROR
from ..model.objectives import Criterion
from ..model.problem import Problem
from ..model.task import State, Task, with_a_working_cost
from ..policies.general import AppliedPolicy
from ..policies.stored_general import StoredGeneralPolicy
from . import settings
from .solution import Estimate, Solution


class _ChainFigures(NamedTuple):
    """The figures of the policy's Markov chain. The first two each come with a bound on their error."""

    value: tuple[float, float]
    probability: tuple[float, float] | None
    """None if the runs are too long for the arithmetic."""
    expected_steps: float | None
    is_sure: bool


class Evidence:
    """Gathers simulated runs, the Markov chain and a proof, and makes a Solution of those that it has."""

    def __init__(self, policy: AppliedPolicy, criterion: Criterion, limits: Limits) -> None:
        self.policy, self._limits = policy, limits
        self._task = Task(policy.problem, _with_a_modest_cost_of_done(policy.problem, criterion), abstraction=False)
        self._executor = Executor(policy, self._task, limits)
        self._ends: list[End] = []
        self._states_met: set[int] = set()
        self._chain: _ChainFigures | None = None
        self._assumptions: tuple[str, ...] | None = None

    @property
    def is_exact(self) -> bool:
        return self._chain is not None

    @property
    def sure(self) -> bool | None:
        """Whether the policy reaches the goal with probability 1, or None if that is not known."""
        if self._chain:
            return self._chain.is_sure
        if any(end.kind in ("done", "loop") for end in self._ends):
            return False
        return True if self._assumptions is not None else None

    @property
    def seems_sure(self) -> bool:
        """Whether the policy is sure of the goal, or at least has reached it in all its runs."""
        return bool(self.sure) or (self.sure is None and {end.kind for end in self._ends} == {"goal"})

    @property
    def proven_value(self) -> float:
        return self._proven(self._task.criterion)[0]

    @property
    def likely_value(self) -> float:
        """The exact value, or else the mean of the runs."""
        return self._chain.value[0] if self._chain else statistics.fmean(end.score for end in self._ends)

    def gather(self) -> None:
        """Run the policy, and build its chain as soon as the runs meet few new states. If that fails, run it further.

        The runs get a small share of the time. Only the first two, which an estimate needs, may take longer.
        """
        seconds = self._limits.remaining()
        enough, spent = min(settings.SECONDS_FOR_AN_ESTIMATE, seconds * settings.SHARE_FOR_AN_ESTIMATE), 0.0
        may_build = True
        with contextlib.suppress(Stopped, LimitError):
            for seed in range(settings.RUNS_OF_AN_ESTIMATE):
                self._executor.limits = clock = self._limits.part(seconds * settings.SHARE_FOR_TWO_RUNS - spent)
                share_of_new_states = self._run(seed)
                spent += clock.elapsed()
                if may_build and share_of_new_states <= settings.MOST_NEW_STATES_FOR_A_CHAIN:
                    may_build = False
                    self._build_the_chain()
                if self._chain or self._ends[-1].kind == "truncated" or (seed and spent > enough):
                    return

    def _run(self, seed: int) -> float:
        """Add one run, and return its share of new states. That estimates how much of the chain is still unseen.

        A run that a limit stops counts as cut off if it is twice as long as any other, since it may never end.
        """
        states, executor = list[int](), self._executor
        try:
            (end,) = seeded_runs(executor, 1, seed, longest_run(executor), lambda _, s: states.append(hash(s)), True)
        except Stopped:
            if len(states) > 2 * max((end.steps for end in self._ends), default=0):
                self._ends.append(End("truncated", math.nan, State(), len(states)))
            raise
        self._ends.append(without_a_goal_state(end))
        met = set(states)
        share_of_new_states = len(met - self._states_met) / len(met)
        self._states_met |= met
        return share_of_new_states

    def _build_the_chain(self) -> None:
        seconds = min(settings.SECONDS_FOR_A_CHAIN, self._limits.remaining() * settings.SHARE_FOR_A_CHAIN)
        self._executor.limits = self._limits.part(seconds)
        with contextlib.suppress(Stopped, LimitError, Unstable):
            chain, probability = GroundChain(self._executor, settings.STATES_OF_A_CHAIN), None
            value, error = chain.value_and_error()
            if value == math.inf and not self._task.criterion.minimizes:
                raise endless_reward()
            with contextlib.suppress(Unstable):
                probability = chain.probability_and_error()
            if not math.isnan(value):
                self._chain = _ChainFigures((value, error), probability, chain.expected_steps(), chain.is_sure)

    def look_for_a_proof(self) -> None:
        if self.sure is None and self.seems_sure:
            from .covering_proof import covering_proof  # this loads Z3 and the SAT solver

            seconds = min(settings.SECONDS_FOR_A_PROOF, self._limits.remaining() * settings.SHARE_FOR_A_PROOF)
            if proof := covering_proof(self.policy.general, self.policy.problem, self._limits.part(seconds)):
                self._assumptions = (*proof.assumptions.sentences, *proof.assumptions.definitions)

    def solution(self, as_a_probability: bool) -> Solution:
        """Return the policy with what is known of it. The figures of a search, and the bounds, are left blank.

        With ``as_a_probability`` the objective is the probability of the goal, in place of the task's own.
        """
        task, chain, sure = self._task, self._chain, self.sure
        if as_a_probability:
            task = Task(task.problem, task.criterion.for_probability(), abstraction=False).compiled()
        value, is_exact = self._proven(task.criterion)
        return Solution(
            status="bounded",
            value=value,
            lower=None,
            upper=None,
            objective=task.criterion.objective,
            discount=task.criterion.discount,
            seconds=0.0,
            stopped=None,
            states="closed",
            exact=is_exact,
            expected_steps=chain.expected_steps if chain else None,
            goal_probability=1.0 if sure else chain.probability[0] if chain and chain.probability else None,
            sure=sure,
            estimate=None if chain or is_exact else self._estimate(as_a_probability),
            assumptions=self._assumptions,
            _policy=StoredGeneralPolicy(task, self.policy),
        )

    def _proven(self, criterion: Criterion) -> tuple[float, bool]:
        """Return what the policy is proven to get, and whether it gets exactly that."""
        worse = 1.0 if criterion.minimizes else -1.0
        is_a_probability = criterion.objective == "probability" and criterion.discount == 1
        if is_a_probability and self.sure:
            return 1.0, True
        known = self._chain and (self._chain.probability if is_a_probability else self._chain.value)
        if not known or (criterion.forbids_giving_up and not self.sure):
            return 0.0 if criterion.objective == "probability" else worse * math.inf, False
        value, error = known
        return (value, True) if error <= NEGLIGIBLE_ERROR else (value + worse * error, False)

    def _estimate(self, as_a_probability: bool) -> Estimate | None:
        """There is no estimate from a single run, or from runs of which one was not followed far enough."""
        ends, objective = self._ends, self._task.criterion.objective
        if as_a_probability:
            scores = {"goal": 1.0, "done": 0.0, "loop": 0.0}
            ends, objective = [end._replace(score=scores.get(end.kind, math.nan)) for end in ends], "probability"
        if len(ends) < 2:
            return None
        runs = dataclasses.replace(summarized(self._executor, ends, 0), objective=objective)
        interval = runs.confidence_interval
        return interval and Estimate(runs.mean_reward, *interval, runs.runs, runs.goal_rate)


def _with_a_modest_cost_of_done(problem: Problem, criterion: Criterion) -> Criterion:
    """`why` plans on the task of a solution, and a huge or missing dead-end cost would leave it no digits."""
    working = with_a_working_cost(problem, dataclasses.replace(criterion, dead_end_cost=None)).working_cost
    return (
        dataclasses.replace(criterion, working_cost=working)
        if working and working < criterion.cost_of_done
        else criterion
    )
