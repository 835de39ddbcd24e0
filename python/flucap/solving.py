"""The two planners: ``solve`` searches from the start, and ``fovi`` iterates over the whole domain."""

from __future__ import annotations

import math
from collections.abc import Callable

from .core.errors import FlucapError, InputError, Stopped
from .core.limits import Limits
from .core.options import require_choice, require_count, require_limits, require_positive
from .model.objectives import Criterion
from .model.problem import Problem
from .model.task import Task
from .planning.heuristics import HEURISTICS
from .planning.policy import RulePolicy, TablePolicy
from .planning.search import Progress, Run
from .planning.space import SPACES, own_space
from .planning.value_iteration import Iteration, iterate
from .results.solution import Solution
from .results.value_function import ValueFunction

ALGORITHMS = ("folao", "fovi")
STARTS = ("pessimistic", "optimistic")

_PATIENCE = 1000
"""Iterations after which values that have no known bound, and still grow, are taken to grow for ever."""


def solve(
    problem: Problem,
    *,
    algorithm: str = "folao",
    heuristic: str = "auto",
    states: str | None = None,
    abstraction: bool = True,
    objective: str | None = None,
    discount: float | None = None,
    dead_end_cost: float = 500.0,
    epsilon: float = 1e-4,
    time_limit: float | None = None,
    heuristic_time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Solution:
    """Plan until the bounds are within ``epsilon``.

    ``time_limit`` is in seconds and ``memory_limit`` in megabytes, for the whole process. On either, or on
    Ctrl-C, the best policy so far is returned and ``stopped`` says why. ``progress`` is called now and then.
    """
    criterion = Criterion.of(problem, objective, discount, dead_end_cost)
    require_choice("the algorithm", algorithm, ALGORITHMS)
    require_choice("the heuristic", heuristic, HEURISTICS)
    states = own_space(problem.is_open) if states is None else states
    require_choice("the states", states, SPACES)
    if problem.is_open and states == "closed":
        raise InputError("closed states need a complete start, and this one is open")
    require_positive("the time limit of the heuristic", heuristic_time_limit)
    require_positive("epsilon", epsilon or 0)
    require_limits(time_limit, memory_limit)
    limits = Limits(time_limit, memory_limit)
    run = Run(Task(problem, criterion, bool(abstraction)), limits, epsilon, progress)
    run.solve(algorithm, states, heuristic, heuristic_time_limit)
    return _solution(run, states)


def _solution(run: Run, states: str) -> Solution:
    now, criterion, is_proven = run.now(), run.task.criterion, run.incumbent.is_proven
    return Solution(
        status="optimal" if is_proven else "bounded",
        value=criterion.shown(run.value()),
        lower=now.lower,
        upper=now.upper,
        objective=criterion.objective,
        discount=criterion.discount,
        expanded=now.expanded,
        generated=len(run.graph) - 1 if run.graph else 0,
        seconds=now.seconds,
        stopped=run.stopped if run.stopped == "interrupt" or not is_proven else None,
        heuristic_seconds=run.heuristic_seconds,
        heuristic_iterations=run.heuristic.iterations,
        states=states,
        history=(*run.history, now),
        _policy=TablePolicy(run.task, states, run.incumbent.best[1]),
        _measures=run.heuristic.measures,
    )


def fovi(
    problem: Problem,
    *,
    iterations: int | None = None,
    start: str = "pessimistic",
    normalize: bool = True,
    any_size: bool = False,
    objective: str | None = None,
    discount: float | None = None,
    dead_end_cost: float = 500.0,
    epsilon: float = 1e-4,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Callable[[Iteration], None] | None = None,
) -> ValueFunction:
    """Do ``iterations`` exact backups, or without a number go on until the values settle within ``epsilon``.

    With ``any_size`` the result holds for any number of objects. On a limit or Ctrl-C the last finished
    iteration is returned. ``progress`` is called after each.
    """
    criterion = Criterion.of(problem, objective, discount, dead_end_cost)
    require_choice("the start", start, STARTS)
    if iterations is not None:
        require_count("the number of iterations", iterations, least=0)
    require_positive("epsilon", epsilon or 0)
    require_limits(time_limit, memory_limit)
    limits = Limits(time_limit, memory_limit)
    task = Task(problem, criterion, abstraction=not any_size)
    # With a discount, a residual below this puts every value within ε of the optimum.
    settled = epsilon * (1 - criterion.discount) / criterion.discount if criterion.discount < 1 else epsilon
    is_any_size = bool(any_size or problem.is_open)
    try:
        steps = iterate(task, limits, start, bool(normalize), is_any_size)
    except Stopped as stop:
        raise FlucapError(f"{stop} before the first iteration: the goal or an action has too many cases") from None
    done: list[Iteration] = []
    stopped = None
    try:
        while len(done) != iterations:
            done.append(next(steps))
            if progress:
                progress(done[-1])
            if iterations is None and done[-1].residual <= settled:
                break
            if iterations is None and math.isinf(task.ceiling) and len(done) >= _PATIENCE:
                raise InputError(f"the values still grow after {_PATIENCE} iterations: give a discount below 1")
    except Stopped as stop:
        stopped = stop.reason
    except KeyboardInterrupt:
        stopped = "interrupt"
    task.call("fovi", "rewind", len(done))
    task.call("fovi", "publish")
    converged = bool(done) and done[-1].residual <= settled
    return ValueFunction(tuple(done), start, is_any_size, converged, limits.elapsed(), stopped, RulePolicy(task))
