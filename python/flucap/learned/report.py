"""How far to trust a learned policy: what it earns on each given problem, beside what any policy could."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..core.errors import FlucapWarning, LimitError, Stopped
from ..core.limits import Limits
from ..learning import settings
from ..learning.outline import Outline
from ..model.problem import Problem, has_the_same_dynamics
from ..model.task import State
from ..planning.policies.general import AppliedPolicy, GeneralPolicy
from ..results.evaluation import Evaluation, evaluate
from ..results.solution import Solution
from ..solving import solve

Failure = tuple[str | None, State | None]


@dataclass(frozen=True)
class Assessment:
    """A learned policy on one of the problems that it was given."""

    problem: str
    evaluation: Evaluation | None = None
    """None if it was not evaluated within the limits."""
    best: float | None = None
    """No policy does better than this. It is None where no bound was found."""
    is_optimum: bool = False
    """Whether ``best`` is proven to be reached by some policy."""
    failure: str | None = None
    """``no action`` or ``loop`` if the policy fails where a better one would not, and ``cut off`` if it may loop."""
    failure_state: State | None = None

    def as_dict(self) -> dict[str, Any]:
        figures = self.evaluation.as_dict() if self.evaluation else {}
        keys = ("value", "exact", "confidence_interval", "goal_probability")
        return {
            "problem": self.problem,
            **{key: figures.get(key) for key in keys},
            **{key: getattr(self, key) for key in ("best", "is_optimum", "failure")},
            "failure_state": None if self.failure_state is None else sorted(map(list, self.failure_state)),
        }


@dataclass(frozen=True)
class Assessor:
    policy: GeneralPolicy
    may_give_up: bool
    """Whether even the optimal policies of the small problems may end without the goal."""
    seed: int

    def fill(
        self, report: list[Assessment], problems: Sequence[Problem], outlines: Sequence[Outline], limits: Limits
    ) -> None:
        """The smallest problem comes first, and each gets its share of the time.

        Any left then goes to those that lack it.
        """
        order = sorted(range(len(problems)), key=lambda i: outlines[i].size)
        for clock in (limits.part(settings.SECONDS_FOR_THE_REPORT), limits.part(settings.USUAL_SECONDS)):
            missing = [i for i in order if not report[i].evaluation]
            for done, i in enumerate(missing):
                same = (
                    j
                    for j in missing[:done]
                    if outlines[j] == outlines[i] and has_the_same_dynamics(problems[j], problems[i])
                )
                if (earlier := next(same, None)) is not None:
                    report[i] = dataclasses.replace(report[earlier], problem=problems[i].name)
                elif clock.remaining() > 0:
                    share = clock.part(clock.remaining() / (len(missing) - done))
                    report[i] = self._assess(problems[i], outlines[i], share)

    def _assess(self, problem: Problem, outline: Outline, limits: Limits) -> Assessment:
        evaluation = self._evaluated(
            problem, outline, limits.part(settings.SHARE_OF_THE_EVALUATION * limits.remaining())
        )
        failure = self._failure(evaluation, problem, outline, limits) if evaluation else (None, None)
        best, is_optimum = _best(self._solved(problem, limits))
        if evaluation and best is not None and math.isclose(evaluation.value, best, rel_tol=1e-9, abs_tol=1e-9):
            failure = (None, None) if evaluation.exact else failure  # nothing does better, so the goal is out of reach
        return Assessment(problem.name, evaluation, best, is_optimum, *failure)

    def _evaluated(
        self, problem: Problem, outline: Outline, limits: Limits, max_states: int | None = None
    ) -> Evaluation | None:
        with contextlib.suppress(Stopped, LimitError):
            return evaluate(
                AppliedPolicy(self.policy, problem, limits),
                max_states=max_states,
                runs=settings.RUNS_OF_AN_ESTIMATE,
                seed=self.seed,
                max_steps=settings.longest_run(outline.size),
                time_limit=max(limits.remaining(), 1e-3),
            )
        return None

    def _solved(self, problem: Problem, limits: Limits) -> Solution | None:
        if (seconds := limits.remaining()) <= 0:
            return None
        options = self.policy._criterion
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FlucapWarning)
            solution = solve(problem, **options, time_limit=seconds, memory_limit=limits.megabytes)
        if solution.stopped == "interrupt":
            raise KeyboardInterrupt
        return solution if solution.objective == options["objective"] else None

    def _failure(self, evaluation: Evaluation, problem: Problem, outline: Outline, limits: Limits) -> Failure:
        if (state := evaluation.loop_state) is not None and outline.has_goal:
            if evaluation.exact:
                return "loop", state
            rest = outline.starting_in(state).problem()
            onward = self._evaluated(rest, outline, limits.part(limits.remaining() / 2), settings.STATES_OF_A_LOOP)
            is_loop = onward and onward.exact and onward.loop_state is not None
            return ("loop", onward.loop_state) if onward and is_loop else ("cut off", state)
        if evaluation.stuck_state is None:
            return None, None
        if not self.may_give_up or (outline.has_goal and not evaluation.goal_probability):
            return "no action", evaluation.stuck_state
        return self._avoidable_stop(evaluation._stuck_states, problem, outline, limits)

    def _avoidable_stop(self, states: Sequence[State], problem: Problem, outline: Outline, limits: Limits) -> Failure:
        """Where dead ends cannot be avoided, stopping is a failure only in a state from which planning gets on."""
        task, examined = self.policy.for_problem(problem).task, 0
        for state in states:
            if examined == settings.EXAMINED_STATES or limits.remaining() <= 0:
                break
            if not outline.has_goal or task.call_in(state, "learning", "may_reach_the_goal"):
                examined += 1
                solution = self._solved(outline.starting_in(state).problem(), limits.part(limits.remaining() / 2))
                if solution and solution.action(state):
                    return "no action", state
        return None, None


def _best(solution: Solution | None) -> tuple[float | None, bool]:
    """Return the optimum or else a finite bound, and which of them it is."""
    if not solution:
        return None, False
    is_optimum, minimizes = solution.status == "optimal", solution.objective in ("steps", "cost")
    best = solution.value if is_optimum else solution.lower if minimizes else solution.upper
    return (best, is_optimum) if best is not None and math.isfinite(best) else (None, False)
