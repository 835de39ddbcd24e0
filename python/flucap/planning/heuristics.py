"""The upper bounds that guide FOLAO*. This chooses among them, and gives them budgets."""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..core.errors import FlucapWarning, Stopped, UnsupportedError
from ..core.limits import Limits
from ..model.task import Task
from .first_policy import Guide
from .folao import Estimate
from .value_iteration import Iteration, iterate, table_measures

if TYPE_CHECKING:
    from .bounds.portfolio import Portfolio
    from .bounds.relaxation import Relaxation
    from .rules.guide import RelaxedGuide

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
    portfolio: Portfolio | None = None
    """What ``bounds`` asks, if that can be improved while the search runs."""
    fewest_steps: Estimate | None = None
    plans: RelaxedGuide | None = None
    prefers_rules: bool = False
    """Whether the first policy is to be one of rules, and not a table that ``guide`` leads to."""
    advice: Estimate | None = None
    """A user's values, which are no bound."""
    is_vouched: bool = False
    """Whether ``bounds`` are a user's."""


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


class _ClosedGuide:
    """The goal order's distance, and the price of a relaxed plan if those are a guide."""

    def __init__(self, task: Task, limits: Limits, plans: RelaxedGuide | None) -> None:
        self._task, self._limits, self._plans = task, limits, plans
        self._known: dict[int, Sequence[float]] = {}

    def _call(self, name: str, *arguments: object) -> Any:
        return self._task.call("bounds", name, *arguments, limits=self._limits)

    def distance(self, state: int) -> Sequence[float]:
        self._limits.check()
        if state not in self._known:
            rating = self._call("guide", state)
            if rating and self._plans:
                price, *actions = self._plan(state, self._plans.relaxation) or [math.inf]
                rating = [] if price == math.inf else [rating[0] + price, *self._call("moves", state, actions)]
            self._known[state] = rating
        return self._known[state]

    def _plan(self, state: int, relaxation: Relaxation | None) -> list[float]:
        if not relaxation:
            return list(self._call("plan", state))
        from .bounds.relaxation import PRICES

        (row,) = self._call("facts", [state])
        price, _, actions = relaxation.plan(row[2:], PRICES)
        return [price, *actions]

    def differences(self, target: int, states: list[int]) -> Sequence[int]:
        return list(self._call("differences", target, states))


def automatic(
    task: Task, limits: Limits, seconds: float | None = None, must_plan: bool = False, may_reduce: bool = True
) -> Heuristic:
    """The goal-order bound, and the bounds and the guide over instances, as far as the domain rewards them."""
    choice = task.call("bounds", "choose", task.abstraction and may_reduce, limits=limits)
    task.reduces = choice["reduces"]
    heuristic = Heuristic(_asking(task, limits, _BOUND_ERROR)) if choice["bounds"] else trivial(task, limits)
    if choice["plans"] or choice["relaxes"] or must_plan or task.most_paid > 0:
        _add_instances(heuristic, task, limits, choice["counted"])
    if choice["plans"] and heuristic.plans:
        heuristic.prefers_rules = bool(heuristic.plans.relaxation) or task.call("bounds", "can_plan", limits=limits)
    if heuristic.prefers_rules or choice["guides"]:
        heuristic.guide = _ClosedGuide(task, limits, heuristic.plans if heuristic.prefers_rules else None)
    has_bound = choice["bounds"] or heuristic.portfolio is not None
    heuristic.has_costs = has_bound and task.criterion.objective != "probability" and task.most_paid == 0
    return heuristic


def _add_instances(heuristic: Heuristic, task: Task, limits: Limits, counted: list[list[object]]) -> None:
    from .bounds.operators import instantiate
    from .bounds.portfolio import Portfolio
    from .bounds.relaxation import Relaxation
    from .bounds.spent import Reduction
    from .rules.guide import RelaxedGuide

    instances = instantiate(task, limits, counted)
    relaxation = instances and Relaxation(instances)
    heuristic.plans = RelaxedGuide(task, limits, relaxation)
    if relaxation:
        task.reduction = Reduction(task, relaxation.instances.facts) if task.reduces else None
        portfolio = Portfolio(task, limits, relaxation)
        heuristic.fewest_steps = portfolio.fewest_steps
        if math.isfinite(portfolio.ceiling):
            heuristic.bounds = heuristic.portfolio = portfolio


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

    def by_members(estimate: Estimate) -> Estimate:
        return lambda states: estimate(task.call("members", "closed_ids", states, limits=limits))

    kept = {key: getattr(heuristic, key) for key in ("iterations", "measures", "portfolio", "is_vouched")}
    return Heuristic(by_members(heuristic.bounds), advice=heuristic.advice and by_members(heuristic.advice), **kept)


HEURISTICS: dict[str, Callable[[Task, Limits, float | None], Heuristic]] = {
    "auto": automatic,
    "fovi": by_value_iteration,
    "trivial": trivial,
}
