"""Resuming from an earlier solution. The result is never worse than that solution, however early the search stops."""

from __future__ import annotations

import dataclasses
import math
from typing import NamedTuple

from ..core.errors import BoundsCrossedError, InputError
from ..model.objectives import Criterion
from ..model.problem import Problem, has_the_same_dynamics
from ..model.task import Task
from ..planning.graph.incumbent import CROSSED, NOT_ADMISSIBLE
from ..planning.progress import Progress, in_order
from ..policies.policy import Policy
from .solution import Solution

_CROSSING = 1e-9
"""A value and a bound that come from different runs may cross by this share, through rounding."""


def earlier_answer(given: Policy | None, problem: Problem, criterion: Criterion) -> Solution | None:
    """Return ``given`` if it is a solution of this very problem under this criterion, so that its value holds here."""
    questions = [criterion, criterion.for_probability()] if criterion.forbids_giving_up else [criterion]
    if not isinstance(given, Solution) or _question(given.task.criterion) not in map(_question, questions):
        return None
    if given.problem._translation() == problem._translation():
        return given
    is_alike = not problem.is_open and not given.problem.is_open and has_the_same_dynamics(given.problem, problem)
    return given if is_alike and set(given.task.starts) == set(Task(problem, given.task.criterion).starts) else None


def _question(criterion: Criterion) -> tuple[object, ...]:
    return criterion.objective, criterion.discount, criterion.horizon, criterion.minimizes and criterion.dead_end_cost


class Merit(NamedTuple):
    """A key by which a better solution is larger. Where giving up is forbidden, the probability counts first."""

    probability: float
    reward: float

    def exceeds(self, other: Merit, margin: float) -> bool:
        is_as_likely = self.probability >= other.probability
        return self.probability > other.probability + margin or (is_as_likely and self.reward > other.reward + margin)


def merit(solution: Solution, criterion: Criterion, supposed: float | None = None) -> Merit:
    """Return the merit by the proven value of a solution, or by a value that it is ``supposed`` to have."""
    value = solution.value if supposed is None else supposed
    if not criterion.forbids_giving_up:
        return Merit(0.0, -value if criterion.minimizes else value)
    if solution.objective == "probability":
        return Merit(value, -math.inf)
    return Merit(float(bool(solution.sure) or math.isfinite(value)), -value)


class _Ends(NamedTuple):
    worse: float
    better: float


def ends_of_the_estimate(solution: Solution) -> _Ends:
    assert solution.estimate
    low, high = solution.estimate.low, solution.estimate.high
    return _Ends(high, low) if solution.task.criterion.minimizes else _Ends(low, high)


def better_of(found: Solution, given: Solution, criterion: Criterion, epsilon: float) -> Solution:
    """Return ``found`` if it is known to be at least as good as ``given``, and else ``given`` with the new bounds.

    If both are general policies they are the same one, and the solution that knows more of it is returned.
    """

    def knowledge(solution: Solution) -> tuple[Merit, bool, int]:
        return merit(solution, criterion), solution.sure is not None, solution.estimate.runs if solution.estimate else 0

    if found.general and given.general:
        is_as_good = knowledge(found) >= knowledge(given)
    else:
        at_best = ends_of_the_estimate(given).better if given.estimate else None
        is_as_good = merit(found, criterion) >= merit(given, criterion, at_best)
    return found if is_as_good or found.status == "optimal" else with_the_search_of(given, found, criterion, epsilon)


def with_the_search_of(solution: Solution, found: Solution, criterion: Criterion, epsilon: float) -> Solution:
    """Return a solution with the bounds and the figures of a search that has found another policy."""
    minimizes = solution.task.criterion.minimizes
    better = min if minimizes else max
    reached, best = (found.upper, found.lower) if minimizes else (found.lower, found.upper)
    if found.objective != solution.objective:
        reached, best = None, 0.0 if minimizes else 1.0
    best = math.inf if best is None else best
    if abs(better(best, solution.value) - best) > epsilon + _CROSSING * abs(best) and math.isfinite(best):
        raise InputError(NOT_ADMISSIBLE) if found.vouched else BoundsCrossedError(CROSSED)
    best = better(best, solution.value)
    lower, upper = in_order(solution.value if reached is None else better(reached, solution.value), best, minimizes)
    # A sure policy that was made for the probability alone says nothing about the least cost.
    is_proven = abs(best - solution.value) <= epsilon and not (criterion.minimizes and not minimizes and best == 1)
    earlier = found.history[:-1] if found.objective == solution.objective else ()
    has_a_sure_policy = True if solution.sure and solution.problem._has_oneof else solution.strong_cyclic
    return dataclasses.replace(
        solution,
        **{name: getattr(found, name) for name in ("seconds", "heuristic_seconds", "expanded", "generated", "vouched")},
        status="optimal" if is_proven else "bounded",
        lower=lower,
        upper=upper,
        stopped=found.stopped if found.stopped == "interrupt" or not is_proven else None,
        strong_cyclic=found.strong_cyclic if has_a_sure_policy is None else has_a_sure_policy,
        history=(*earlier, Progress(found.seconds, lower, upper, found.expanded)),
    )
