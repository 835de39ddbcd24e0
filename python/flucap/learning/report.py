"""How far to trust a learned policy: what it earns on each given problem, beside what any policy could."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import warnings
from dataclasses import dataclass
from typing import Any

from ..core.errors import FlucapError, FlucapWarning
from ..core.limits import Limits
from ..model.problem import Problem
from ..model.task import State
from ..planning.policies.general import GeneralPolicy
from ..results.evaluation import Evaluation, evaluate
from ..results.solution import Solution
from ..solving import solve
from . import settings
from .outline import Outline


@dataclass(frozen=True)
class Assessment:
    """A learned policy on one of the problems that it was given."""

    problem: str
    evaluation: Evaluation | None = None
    """None if there was no time for it."""
    best: float | None = None
    """No policy does better than this. It is None where no bound was found."""
    is_optimum: bool = False
    """Whether ``best`` is proven to be reached by some policy."""
    failure: str | None = None
    """``no action`` or ``loop``, if the policy fails in a way that a better one would not."""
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
    options: dict[str, Any]
    """Those of the objective."""
    may_give_up: bool
    """Whether even the optimal policies of the small problems may end without the goal."""
    seed: int

    def assess(self, problem: Problem, outline: Outline, limits: Limits) -> Assessment:
        evaluation = None
        with contextlib.suppress(FlucapError):
            evaluation = evaluate(
                self.policy.for_problem(problem),
                **self.options,
                runs=settings.RUNS_OF_AN_ESTIMATE,
                seed=self.seed,
                max_steps=settings.longest_run(outline.size),
                time_limit=max(settings.SHARE_OF_THE_EVALUATION * limits.remaining(), 1e-3),
            )
        failure, state = self._failure(evaluation, outline, limits) if evaluation else (None, None)
        best, is_optimum = _best(self._solved(problem, limits))
        return Assessment(problem.name, evaluation, best, is_optimum, failure, state)

    def _solved(self, problem: Problem, limits: Limits) -> Solution | None:
        if (seconds := limits.remaining()) <= 0:
            return None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FlucapWarning)
            solution = solve(problem, **self.options, time_limit=seconds, memory_limit=limits.megabytes)
        if solution.stopped == "interrupt":
            raise KeyboardInterrupt
        return solution if solution.objective == self.options["objective"] else None

    def _failure(self, evaluation: Evaluation, outline: Outline, limits: Limits) -> tuple[str | None, State | None]:
        """Where dead ends cannot be avoided, stopping is a failure only in a state from which planning gets on."""
        has_goal = outline.goal != {frozenset()}
        if evaluation.loop_state is not None and has_goal:
            return "loop", evaluation.loop_state
        if (state := evaluation.stuck_state) is None:
            return None, None
        if not self.may_give_up or (has_goal and not evaluation.goal_probability):
            return "no action", state
        from_there = dataclasses.replace(outline, starts=((1.0, state - outline.rigid),)).problem()
        solution = self._solved(from_there, limits.part(limits.remaining() / 2))
        return ("no action", state) if solution and solution.action(state) else (None, None)


def _best(solution: Solution | None) -> tuple[float | None, bool]:
    """Return the optimum or else a finite bound, and which of them it is."""
    if not solution:
        return None, False
    is_optimum = solution.status == "optimal"
    best = (
        solution.value if is_optimum else solution.lower if solution.objective in ("steps", "cost") else solution.upper
    )
    return (best, is_optimum) if best is not None and math.isfinite(best) else (None, False)
