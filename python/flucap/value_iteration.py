"""The original FOVI: value iteration over a set of abstract states that grows by regression."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator

from .errors import FlucapError, InputError, Stopped
from .limits import Limits
from .problem import Problem
from .task import Criterion, Task, require_choice, require_count, require_limits, require_positive
from .value_function import Iteration, RulePolicy, ValueFunction

STARTS = ("pessimistic", "optimistic")

_PATIENCE = 1000
"""Iterations after which values that have no known bound, and still grow, are taken to grow for ever."""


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


def iterate(task: Task, limits: Limits, start: str, normalize: bool, any_size: bool) -> Iterator[Iteration]:
    """Set up V_0 at once, and then do an iteration whenever one is asked for."""
    task.call("fovi", "start", "any_size" if any_size else "problem", start, limits=limits)
    return _iterations(task, limits, normalize)


def _iterations(task: Task, limits: Limits, normalize: bool) -> Iterator[Iteration]:
    while True:
        limits.check()
        began = time.monotonic()
        updated = task.call("fovi", "update", limits=limits)
        middle = time.monotonic()
        normalized = task.call("fovi", "settle", normalize, limits=limits)
        seconds = (middle - began, time.monotonic() - middle)
        value = task.criterion.shown(task.call("fovi", "value", limits=limits))
        yield Iteration(updated, normalized, value, task.call("fovi", "residual", limits=limits), *seconds)
