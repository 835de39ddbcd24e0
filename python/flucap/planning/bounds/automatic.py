"""``--heuristic auto``: the bounds and the guidance that the structure of a domain allows."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

from ...core.limits import Limits
from ...model.task import Task
from ..interfaces import Bound
from ..relaxation.instances import instantiate
from ..relaxation.instantiated import InstantiatedTask
from ..relaxation.plans import Guide
from ..relaxation.spent import SpentFluents
from .heuristic import Heuristic, TrivialBound
from .hmax import hmax
from .lifted import LiftedBound
from .portfolio import Portfolio, Trial


class Structure(NamedTuple):
    """What heuristics/structure.pl finds in a task."""

    order_bounds: bool
    """Whether the goal order gives a bound."""
    order_guides: bool
    """Whether it estimates the steps to the goal."""
    counted: list[list[object]]
    """The schemas whose costs it counts."""
    relaxation_helps: bool
    """Whether h-max sees more than the goal order does, on a few walks from the start."""
    needs_relaxed_plans: bool
    """Whether relaxed plans are likely to guide better than the goal order."""
    drops_spent: bool
    """Whether states lose their spent fluents from now on."""


def automatic(
    task: Task, limits: Limits, analyses: Collection[str], trials: Iterable[Trial], needs_guide: bool = False
) -> Heuristic:
    """The schemas are instantiated, if they are few enough, unless the goal order does all that the instances would."""
    structure = Structure(**task.call("bounds", "structure", list(analyses), limits=limits))
    task.reduces = structure.drops_spent
    instantiated, guide = None, None
    if structure.relaxation_helps or structure.needs_relaxed_plans or needs_guide or task.most_paid > 0:
        if instances := instantiate(task, limits, structure.counted):
            instantiated = InstantiatedTask(task, limits, instances)
            task.on_new_states = instantiated.members.note_new_states
            if task.reduces:
                task.on_new_states = SpentFluents(task, instances.facts, instantiated.members).settle
        guide = Guide(task, limits, instantiated)
    portfolio = Portfolio(task, _base(task, limits, structure, instantiated), instantiated, trials)
    has_ceiling = math.isfinite(portfolio.ceiling)
    return Heuristic(
        portfolio if has_ceiling else TrivialBound(task),
        portfolio if has_ceiling else None,
        fewest_steps=instantiated.fewest_steps if instantiated else None,
        guide=guide,
        prefers_relaxed_plans=structure.needs_relaxed_plans
        and (instantiated is not None or task.call("bounds", "can_plan", limits=limits)),
        has_goal_order=structure.order_guides,
    )


def _base(task: Task, limits: Limits, structure: Structure, instantiated: InstantiatedTask | None) -> Bound:
    """Return the bound that the portfolio begins with. Both forms of h-max include the goal order."""
    if instantiated:
        return hmax(instantiated)
    if structure.relaxation_helps:
        return LiftedBound(task, limits, "hmax")
    return LiftedBound(task, limits, "goal_order") if structure.order_bounds else TrivialBound(task)
