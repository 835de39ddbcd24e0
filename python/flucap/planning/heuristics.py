"""The upper bounds that guide FOLAO*. The Prolog core computes them; this chooses and budgets."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ..core.errors import FlucapWarning, Stopped, UnsupportedError
from ..core.limits import Limits
from ..model.task import Task
from .first_policy import Guide
from .folao import Estimate
from .value_iteration import iterate

_FOVI_ITERATIONS = 20
_FOVI_PAIRS = 5000
_FOVI_SECONDS = 60.0
_FOVI_SHARE = 0.25


@dataclass
class Heuristic:
    bounds: Estimate
    guide: Guide | None = None
    has_costs: bool = False
    """Whether the bound is the goal reward less a cost, which can be weighted."""
    iterations: int | None = None
    """For the FOVI heuristic, how many it finished."""
    measures: dict[str, float] = field(default_factory=dict)
    """Figures for the paper's tables."""


def _asking(task: Task, limits: Limits, service: str) -> Estimate:
    known: dict[int, float] = {}

    def bounds(states: list[int]) -> Sequence[float]:
        if new := [state for state in states if state not in known]:
            known.update(zip(new, task.call(service, "bounds", new, limits=limits), strict=True))
        return [min(task.ceiling, known[state]) for state in states]

    return bounds


def trivial(task: Task, limits: Limits) -> Heuristic:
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


def automatic(task: Task, limits: Limits) -> Heuristic:
    """The goal-order bound and relaxed reachability, as far as the domain rewards them."""
    has_bound, has_guide, task.reduces = task.call("bounds", "choose", task.abstraction, limits=limits)
    return Heuristic(
        _asking(task, limits, "bounds") if has_bound else trivial(task, limits).bounds,
        _CoreGuide(task, limits) if has_guide else None,
        has_bound and task.criterion.objective != "probability",
    )


def by_value_iteration(task: Task, limits: Limits) -> Heuristic:
    """The paper's heuristic. Every backup of an upper bound is one, so the last finished iteration serves."""
    heuristic = Heuristic(trivial(task, limits).bounds, iterations=0)
    if math.isinf(task.ceiling):
        return heuristic
    budget = limits.part(min(_FOVI_SECONDS, limits.seconds * _FOVI_SHARE))
    try:
        for number, done in enumerate(iterate(task, budget, "optimistic", normalize=True, any_size=False), 1):
            spent = heuristic.measures.get("normalize_seconds", 0.0) + done.normalize_seconds
            measures = {"abstract_states": done.normalized, "normalize_seconds": spent}
            heuristic = Heuristic(_asking(task, limits, "fovi"), iterations=number, measures=measures)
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
    "auto": automatic,
    "fovi": by_value_iteration,
    "trivial": trivial,
}
