"""The entrance of the planner: from a problem and its objective to a policy with its bounds."""

from __future__ import annotations

from ..core.limits import Limits
from ..model.objectives import Criterion
from ..model.problem import Problem
from ..model.task import Task
from ..planning.run import Options
from . import settings
from .dead_end_cost import never_giving_up, raising_the_working_cost
from .first_order import FirstOrderLayer
from .outcome import Outcome, outcome_of
from .searching import searched


def plan(
    problem: Problem, criterion: Criterion, options: Options, limits: Limits, layer: FirstOrderLayer | None
) -> Outcome:
    """Return the best policy with its bounds. Raise Stopped if a limit is reached before the problem is compiled."""
    if criterion.forbids_giving_up:
        return never_giving_up(problem, criterion, options, limits, layer)
    task = Task(problem, criterion, options.abstraction).compiled(limits)
    if criterion.minimizes and criterion.cost_of_done > settings.LARGEST_PLAIN_DEAD_END_COST * task.dearest:
        working = settings.FIRST_WORKING_COST * task.dearest
        return raising_the_working_cost(problem, criterion, options, limits, working, layer)
    return outcome_of(searched(task, options, limits, layer))
