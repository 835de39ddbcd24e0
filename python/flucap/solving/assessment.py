"""How far to trust a learned policy: what it earns on each given problem, beside what any policy could."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ..core.errors import FlucapWarning, LimitError, Stopped
from ..core.limits import Limits
from ..execution.evaluation import Evaluation, evaluate
from ..learning import settings
from ..learning.examples.variants import is_hopeless
from ..model.objectives import Criterion
from ..model.outline import Outline
from ..model.problem import Problem, has_the_same_dynamics
from ..model.task import State
from ..policies.general import AppliedPolicy, GeneralPolicy
from .explanations import can_reach_the_goal
from .solution import Solution
from .solve import solve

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
    """``no action`` or ``loop`` if the policy fails where a better one would not. Two other values leave that open:
    ``cut off`` if a run may loop, and ``undecided`` if there was no time to see whether a stop is in a dead end."""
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
        """Fill the report in three passes, so that it is as complete as it can be whenever a limit ends them.

        The first pass evaluates the policy on every problem, by two runs unless it reaches few states, and may use all
        the time. The second evaluates the policy as well as the time allows. Its runs have the same seed, so it sees
        again any failure that the first has seen. The third pass plans on each problem.
        """
        copies: dict[int, list[int]] = {}
        for i in sorted(range(len(problems)), key=lambda i: outlines[i].size):
            same = (j for j in copies if outlines[j] == outlines[i] and has_the_same_dynamics(problems[j], problems[i]))
            copies.setdefault(next(same, i), []).append(i)

        def note(i: int, entry: Assessment) -> None:
            for j in copies[i]:
                report[j] = dataclasses.replace(entry, problem=problems[j].name)

        for i in copies:
            evaluation = self._evaluated(problems[i], outlines[i], limits, settings.STATES_OF_A_FIRST_EVALUATION, 2)
            note(i, self._assessed(problems[i], outlines[i], evaluation, limits))
        clock = limits.part(settings.SECONDS_FOR_THE_REPORT)
        inexact = [i for i in copies if not ((first := report[i].evaluation) and first.exact)]
        for i, share in _shares(inexact, clock.part(settings.SHARE_OF_THE_EVALUATION * clock.remaining())):
            evaluation = self._evaluated(problems[i], outlines[i], share) or report[i].evaluation
            note(i, self._assessed(problems[i], outlines[i], evaluation, limits))
        for i, share in _shares(list(copies), clock):
            note(i, self._with_the_optimum(report[i], problems[i], outlines[i], share))

    def _assessed(
        self, problem: Problem, outline: Outline, evaluation: Evaluation | None, limits: Limits
    ) -> Assessment:
        failure = self._failure(evaluation, outline) if evaluation else (None, None)
        if evaluation and failure[0] and not evaluation.goal_probability:
            with contextlib.suppress(Stopped):
                failure = (
                    (None, None) if is_hopeless(outline, Criterion.of(problem, "probability"), limits) else failure
                )
        return Assessment(problem.name, evaluation, None, False, *failure)

    def _with_the_optimum(self, entry: Assessment, problem: Problem, outline: Outline, limits: Limits) -> Assessment:
        """Add the optimum or a bound, and settle whether a better policy would go on where this one stops."""
        evaluation, failure = entry.evaluation, (entry.failure, entry.failure_state)
        if evaluation and failure[0] in ("cut off", "undecided") and evaluation.stuck_state is not None:
            stop = self._avoidable_stop(evaluation._stuck_states, problem, outline, limits)
            failure = stop if stop[0] == "no action" or failure[0] == "undecided" else failure
        solution = self._solved(problem, limits)
        if evaluation and solution:
            if failure[0] and self._is_unbeaten(evaluation, solution, problem, outline, limits):
                failure = None, None
            elif evaluation.stuck_state is not None and evaluation.value == math.inf and _is_sure(solution):
                failure = "no action", evaluation.stuck_state  # it gives up where nobody has to
        is_comparable = solution and solution.objective == self.policy.options["objective"]
        return Assessment(problem.name, evaluation, *_best(solution if is_comparable else None), *failure)

    def _evaluated(
        self,
        problem: Problem,
        outline: Outline,
        limits: Limits,
        max_states: int | None = None,
        runs: int = settings.RUNS_OF_AN_ESTIMATE,
    ) -> Evaluation | None:
        with contextlib.suppress(Stopped, LimitError):
            limits.check()
            return evaluate(
                AppliedPolicy(self.policy, problem, limits),
                max_states=max_states,
                runs=runs,
                seed=self.seed,
                max_steps=settings.longest_run(outline.size),
                time_limit=_seconds(limits),
                memory_limit=limits.megabytes,
            )
        return None

    def _solved(self, problem: Problem, limits: Limits) -> Solution | None:
        """Where no policy is sure of the goal, the solution may be for the objective `probability`."""
        if limits.remaining() <= 0:
            return None
        options = self.policy.options
        with warnings.catch_warnings(action="ignore", category=FlucapWarning):
            solution = solve(problem, **options, time_limit=_seconds(limits), memory_limit=limits.megabytes)
        if solution.stopped == "interrupt":
            raise KeyboardInterrupt
        return solution

    def _failure(self, evaluation: Evaluation, outline: Outline) -> Failure:
        """Return what an evaluation shows by itself, without any planning."""
        loop, stuck = evaluation.loop_state, evaluation.stuck_state
        if outline.has_goal and loop is not None:
            return "loop", loop
        is_complete = evaluation.exact or evaluation.runs >= settings.RUNS_OF_AN_ESTIMATE
        never_succeeds = outline.has_goal and is_complete and not evaluation.goal_probability
        if stuck is not None and (not self.may_give_up or never_succeeds):
            return "no action", stuck
        if outline.has_goal and evaluation.truncated:
            return "cut off", evaluation.cut_off_state
        return (None, None) if stuck is None else ("undecided", stuck)

    def _avoidable_stop(self, states: Sequence[State], problem: Problem, outline: Outline, limits: Limits) -> Failure:
        """Where dead ends cannot be avoided, stopping is a failure only in a state from which planning gets on."""
        examined, is_any_settled = 0, False
        with contextlib.suppress(Stopped):
            task = self.policy.serving(problem, limits).compiled
            for state in limits.checking(states):
                if not outline.has_goal or task.call_in(state, "learning", "may_reach_the_goal", limits=limits):
                    solution = self._solved(outline.starting_in(state).problem(), limits.part(limits.remaining() / 2))
                    if solution and solution.action(state):
                        return "no action", state
                    examined += 1
                is_any_settled = True
                if examined == settings.EXAMINED_STATES:
                    break
        return (None, None) if is_any_settled else ("undecided", states[0])

    def _is_unbeaten(
        self, evaluation: Evaluation, solution: Solution, problem: Problem, outline: Outline, limits: Limits
    ) -> bool:
        """Whether no policy does better, so that missing the goal is no failure.

        A goal may be so far that stopping is as good under the objective. So unless the user has put a price on giving
        up, a policy that never reaches the goal is excused only by a proof that no policy does.
        """
        if not evaluation.exact:
            return False
        if outline.has_goal and not evaluation.goal_probability and self.policy.options["dead_end_cost"] is None:
            return can_reach_the_goal(problem, Criterion.of(problem), "closed", limits) is False
        best = _best(solution)[0]
        value = evaluation.value if solution.objective == evaluation.objective else evaluation.goal_probability
        return best is not None and math.isclose(value, best, rel_tol=1e-9, abs_tol=1e-9)


def _shares(numbers: Sequence[int], limits: Limits) -> Iterator[tuple[int, Limits]]:
    """Give each problem in turn an equal share of the time that is then left."""
    for done, number in enumerate(numbers):
        if limits.remaining() > 0:
            yield number, limits.part(limits.remaining() / (len(numbers) - done))


def _seconds(limits: Limits) -> float | None:
    return max(seconds, 1e-3) if math.isfinite(seconds := limits.remaining()) else None


def _is_sure(solution: Solution) -> bool:
    """Whether a solution has a finite cost. Where nobody gives up, its policy is then sure of the goal."""
    return solution.objective in ("steps", "cost") and solution.value is not None and math.isfinite(solution.value)


def _best(solution: Solution | None) -> tuple[float | None, bool]:
    """Return the optimum or else a finite bound, and which of them it is."""
    if not solution:
        return None, False
    is_optimum, minimizes = solution.status == "optimal", solution.objective in ("steps", "cost")
    best = solution.value if is_optimum else solution.lower if minimizes else solution.upper
    return (best, is_optimum) if best is not None and math.isfinite(best) else (None, False)
