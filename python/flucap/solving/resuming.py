"""Resuming from an earlier solution. The result is never worse than that solution, however early the search stops."""

from __future__ import annotations

import dataclasses
import math

from ..model.objectives import Criterion
from ..model.problem import Problem, has_the_same_dynamics
from ..model.task import Task
from ..planning.progress import Progress, in_order
from ..policies.policy import Policy
from .solution import Solution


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


def better_of(found: Solution, given: Solution, criterion: Criterion, epsilon: float) -> Solution:
    """Return the better of two solutions. If that is ``given``, it gets the bound and the figures of the new search."""
    if _merit(found, criterion) >= _merit(given, criterion) or found.status == "optimal":
        return found
    minimizes = given.task.criterion.minimizes
    best = found.lower if minimizes else found.upper
    if found.objective != given.objective:
        best = 0.0 if minimizes else 1.0
    best = math.inf if best is None else (min if minimizes else max)(best, given.value)
    lower, upper = in_order(given.value, best, minimizes)
    # A sure policy that was made for the probability alone says nothing about the least cost.
    is_proven = abs(best - given.value) <= epsilon and not (criterion.minimizes and not minimizes and best == 1)
    return dataclasses.replace(
        given,
        **{name: getattr(found, name) for name in ("seconds", "heuristic_seconds", "expanded", "generated", "vouched")},
        status="optimal" if is_proven else "bounded",
        lower=lower,
        upper=upper,
        stopped=found.stopped if found.stopped == "interrupt" or not is_proven else None,
        history=(Progress(found.seconds, lower, upper, found.expanded),),
    )


def _merit(solution: Solution, criterion: Criterion) -> tuple[float, float]:
    """Return a key by which a better solution is larger. If giving up is forbidden, the probability counts first."""
    if not criterion.forbids_giving_up:
        return 0.0, -solution.value if criterion.minimizes else solution.value
    if solution.objective == "probability":
        return solution.value, -math.inf
    return float(bool(solution.sure) or math.isfinite(solution.value)), -solution.value
