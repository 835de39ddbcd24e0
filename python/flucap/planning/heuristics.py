"""The upper bounds that guide FOLAO*. The Prolog core computes them; this chooses and budgets."""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ..core.errors import FlucapWarning, Stopped, UnsupportedError
from ..core.limits import Limits
from ..model.task import Task
from .first_policy import Guide
from .folao import Estimate
from .value_iteration import Iteration, iterate, table_measures

HEURISTIC_ITERATIONS = 20
"""The paper's number, for FOVI and for symbolic LAO*."""
_FOVI_PAIRS = 5000
_FOVI_SECONDS = 60.0
_FOVI_SHARE = 0.25
_FOVI_ERROR = 4e-13
"""Of one iteration: values that agree to 13 digits count as equal, in two normalizations and in the backup."""
_BOUND_ERROR = 2.0**-46


@dataclass
class Heuristic:
    bounds: Estimate
    guide: Guide | None = None
    has_costs: bool = False
    """Whether the bound is the goal reward less a cost, which can be weighted."""
    iterations: int | None = None
    """For the FOVI heuristic, how many it finished."""
    measures: dict[str, float | bool] = field(default_factory=dict)
    """Figures for the paper's tables."""


def _asking(task: Task, limits: Limits, error: float) -> Estimate:
    """A bound is raised by the ``error`` that it may have, relative to the ceiling. That of a dead end is exact."""
    known: dict[int, float] = {}
    slack = error * task.ceiling

    def bounds(states: list[int]) -> Sequence[float]:
        if new := [state for state in states if state not in known]:
            known.update(zip(new, task.call("bounds", "bounds", new, limits=limits), strict=True))
        return [min(task.ceiling, known[state] and known[state] + slack) for state in states]

    return bounds


def trivial(task: Task, limits: Limits, seconds: float | None = None) -> Heuristic:
    """The paper's FluCaP⁻: every state may be worth the most that any state can."""
    return Heuristic(lambda states: [task.ceiling] * len(states))


class _CoreGuide:
    def __init__(self, task: Task, limits: Limits) -> None:
        self._task, self._limits = task, limits
        self._known: dict[int, Sequence[float]] = {}

    def distance(self, state: int) -> Sequence[float]:
        self._limits.check()
        if state not in self._known:
            (self._known[state],) = self._task.call("bounds", "guides", [state], limits=self._limits)
        return self._known[state]

    def differences(self, target: int, states: list[int]) -> Sequence[int]:
        return list(self._task.call("bounds", "differences", target, states, limits=self._limits))


def automatic(task: Task, limits: Limits, seconds: float | None = None) -> Heuristic:
    """The goal-order bound and relaxed reachability, as far as the domain rewards them."""
    has_bound, has_guide, task.reduces = task.call("bounds", "choose", task.abstraction, limits=limits)
    return Heuristic(
        _asking(task, limits, _BOUND_ERROR) if has_bound else trivial(task, limits).bounds,
        _CoreGuide(task, limits) if has_guide else None,
        has_bound and task.criterion.objective != "probability",
    )


def by_value_iteration(task: Task, limits: Limits, seconds: float | None = None) -> Heuristic:
    """The paper's heuristic. Every backup of an upper bound is one, so the last finished iteration serves.

    Without ``seconds`` of its own it gets a share of the time limit, and stops early at many states.
    """
    done: list[Iteration] = []
    is_cut_short = False
    budget = limits.part(seconds or min(_FOVI_SECONDS, limits.seconds * _FOVI_SHARE))
    try:
        if math.isfinite(task.ceiling):
            for last in itertools.islice(iterate(task, budget, "optimistic", True, False), HEURISTIC_ITERATIONS):
                done.append(last)
                if last.residual == 0:
                    break
                if seconds is None and last.normalized > _FOVI_PAIRS:
                    raise Stopped("memory")
    except UnsupportedError as error:
        warnings.warn(f"{error}\nThe trivial heuristic is used instead.", FlucapWarning, stacklevel=2)
    except Stopped:
        is_cut_short = len(done) < HEURISTIC_ITERATIONS
    measures: dict[str, float | bool] = {"heuristic_cut_short": is_cut_short}
    if not done:
        return Heuristic(trivial(task, limits).bounds, iterations=0, measures=measures | {"abstract_states": 1})
    task.call("fovi", "rewind", len(done))
    task.call("bounds", "use_values")
    return Heuristic(
        _asking(task, limits, _FOVI_ERROR * len(done)), iterations=len(done), measures=measures | table_measures(done)
    )


def over_open_states(heuristic: Heuristic, task: Task, limits: Limits) -> Heuristic:
    """No open state is sure of more than one of its members gets."""

    def bounds(states: list[int]) -> Sequence[float]:
        return heuristic.bounds(task.call("members", "closed_ids", states, limits=limits))

    return Heuristic(bounds, iterations=heuristic.iterations, measures=heuristic.measures)


HEURISTICS: dict[str, Callable[[Task, Limits, float | None], Heuristic]] = {
    "auto": automatic,
    "fovi": by_value_iteration,
    "trivial": trivial,
}
