"""The upper bounds that guide FOLAO*. The Prolog core computes them; this chooses and budgets."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .errors import FlucapWarning, Stopped, UnsupportedError
from .limits import Limits
from .search.folao import Estimate
from .task import Task
from .value_iteration import iterate

_FOVI_ITERATIONS = 20
_FOVI_PAIRS = 5000
_FOVI_SECONDS = 60.0
_FOVI_SHARE = 0.25


@dataclass
class Heuristic:
    bounds: Estimate
    iterations: int | None = None
    """For the FOVI heuristic, how many it finished."""
    states: int | None = None
    """And the abstract states of the last."""


def _asking(task: Task, limits: Limits, service: str) -> Estimate:
    def bounds(states: list[int]) -> Sequence[float]:
        return [min(task.ceiling, value) for value in task.call(service, "bounds", states, limits=limits)]

    return bounds


def trivial(task: Task, limits: Limits) -> Heuristic:
    """The paper's FluCaP⁻: every state may be worth the most that any state can."""
    return Heuristic(lambda states: [task.ceiling] * len(states))


def by_value_iteration(task: Task, limits: Limits) -> Heuristic:
    """The paper's heuristic. Every backup of an upper bound is one, so the last finished iteration serves."""
    heuristic = Heuristic(trivial(task, limits).bounds, 0, 0)
    if math.isinf(task.ceiling):
        return heuristic
    budget = limits.part(min(_FOVI_SECONDS, limits.seconds * _FOVI_SHARE))
    try:
        for number, done in enumerate(iterate(task, budget, "optimistic", normalize=True, any_size=False), 1):
            heuristic = Heuristic(_asking(task, limits, "fovi"), number, done.normalized)
            if number == _FOVI_ITERATIONS or done.normalized > _FOVI_PAIRS or done.residual == 0:
                break
    except UnsupportedError as error:
        warnings.warn(f"{error}\nThe trivial heuristic is used instead.", FlucapWarning, stacklevel=2)
    except Stopped:
        pass
    if heuristic.iterations:
        task.call("fovi", "rewind", heuristic.iterations)
    return heuristic


HEURISTICS: dict[str, Callable[[Task, Limits], Heuristic]] = {
    "auto": trivial,
    "fovi": by_value_iteration,
    "trivial": trivial,
}
