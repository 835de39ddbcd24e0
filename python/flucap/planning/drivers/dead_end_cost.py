"""Several runs, for a problem in which giving up is very dear or forbidden.

The planner needs a finite dead-end cost, and a huge one would leave no digits for the rest. So it works with a smaller
one, the *working cost*. That only makes giving up cheaper, so its optimum bounds the true one from below. A policy that
never gives up costs the same under both. Where the best policy does give up, the working cost is raised.
"""

from __future__ import annotations

import dataclasses
import math
import warnings

from ...core.errors import FlucapWarning
from ...core.limits import Limits
from ...model.objectives import Criterion
from ...model.problem import Problem
from ...model.task import Task
from .. import settings
from ..graph.graph import ROOT
from ..policies.table import TablePolicy
from ..run import Options
from .finishing import Finished
from .outcome import Outcome, outcome_of, searched

FINEST_EPSILON = 1e-12
"""The smallest gap between two probabilities that a search can be expected to close."""


def raising_the_working_cost(
    problem: Problem, criterion: Criterion, options: Options, limits: Limits, working: float
) -> Outcome:
    """Raise the working cost until the best policy does not give up, or it is the real cost."""
    outcomes = []
    while True:
        is_last = working >= criterion.cost_of_done
        own = dataclasses.replace(criterion, working_cost=None if is_last else working)
        finished = searched(task := Task(problem, own, options.abstraction), options, limits)
        outcomes.append(outcome_of(finished))
        is_settled = is_last or (finished.behavior and not finished.behavior.gives_up)
        if is_settled or finished.run.stopped or working > settings.HIGHEST_WORKING_COST * task.dearest:
            break
        working *= settings.GROWTH_OF_THE_WORKING_COST
    cheapest = min(reversed(outcomes), key=lambda outcome: outcome.value)
    best = max(outcome.best for outcome in outcomes)
    return dataclasses.replace(cheapest, best=best, runs=[outcome.source.run for outcome in outcomes])


def likeliest(problem: Problem, criterion: Criterion, options: Options, limits: Limits) -> Finished:
    """Search for the highest probability of the goal. Only a policy that is sure of it ends the search early."""
    own = Criterion.of(problem, "probability", 1.0, horizon=criterion.horizon, prefers_cheap=True)
    first = searched(Task(problem, own, options.abstraction).compiled(limits), options, limits)
    if not first.incumbent.is_proven or first.is_sure or first.incumbent.upper < 1:
        return first
    finer_options = dataclasses.replace(options, epsilon=FINEST_EPSILON)
    finer = searched(Task(problem, own, options.abstraction), finer_options, limits)
    finer.incumbent.epsilon = first.incumbent.epsilon
    return finer if finer.incumbent.is_proven or finer.run.stopped == "interrupt" else first


def warn_of_risk(finished: Finished) -> None:
    found = "is" if finished.incumbent.upper < 1 else "was found that is"
    warnings.warn(
        f"no policy {found} sure to reach the goal, so its probability is maximized in place of the cost. "
        "With --dead-end-cost D, giving up costs D and the cost is minimized",
        FlucapWarning,
        stacklevel=2,
    )


def never_giving_up(problem: Problem, criterion: Criterion, options: Options, limits: Limits) -> Outcome:
    """First find a policy that is sure of the goal. Its cost gives the working cost, and it serves as a fallback."""
    first = likeliest(problem, criterion, dataclasses.replace(options, progress=None), limits)
    if not first.is_sure:
        warn_of_risk(first)
        return outcome_of(first)
    dearest = first.run.task.dearest
    costs = _costs(first) if options.states == "closed" and criterion.discount == 1 else None
    if costs:
        working = max(dearest, settings.WORKING_COST_OVER_A_SURE_POLICY * max(costs.values()))
    else:
        working = settings.FIRST_WORKING_COST * dearest
    limits.hold("the sure policy", settings.SHARE_TO_COPY_A_SURE_POLICY * limits.elapsed())
    outcome = raising_the_working_cost(problem, criterion, options, limits, working)
    outcome.runs.insert(0, first.run)
    if costs and not outcome.is_proven(options.epsilon) and costs[ROOT] < outcome.value:
        policy = _as_a_policy_for_cost(first, costs, dataclasses.replace(criterion, working_cost=working))
        return Outcome(policy, costs[ROOT], outcome.best, first, outcome.runs)
    return outcome


def _costs(finished: Finished) -> dict[int, float] | None:
    """Return what a table costs from each state that it reaches, rounded up."""
    chain = finished.chain if finished.incumbent.entries else None
    if not chain or (totals := chain.totals(chain.efforts(), rounded_up=True)) is None:
        return None
    return dict(zip(chain.states[: chain.reached], totals.tolist(), strict=False))


def _as_a_policy_for_cost(finished: Finished, costs: dict[int, float], criterion: Criterion) -> TablePolicy:
    task, working = finished.run.task, criterion.working_cost or math.inf
    table = finished.policy(
        [(s, label, working - costs[s]) for s, label, _ in finished.incumbent.entries if s in costs]
    )
    assert isinstance(table, TablePolicy)
    return table.copied_to(Task(task.problem, criterion, task.abstraction))
