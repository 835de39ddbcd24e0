"""Several runs, for a problem in which giving up is very costly or forbidden.

The planner needs a finite dead-end cost, and a huge one would leave no digits for the rest. So it uses a smaller
*working cost*. That only makes giving up cheaper, so the optimum under it is a lower bound. A policy that never gives
up costs the same under both. Where the best policy does give up, the working cost is raised.
"""

from __future__ import annotations

import dataclasses
import math
import warnings

from ..core.errors import FlucapWarning
from ..core.limits import Limits
from ..model.objectives import Criterion
from ..model.problem import Problem
from ..model.task import Task
from ..planning.finishing.finished import Finished
from ..planning.finishing.rule_runs import RuleRuns
from ..planning.graph.graph import ROOT
from ..planning.run import Options
from ..policies.stored import StoredPolicy
from . import settings
from .first_order import FirstOrderLayer
from .outcome import Outcome, outcome_of
from .searching import searched


def raising_the_working_cost(
    problem: Problem,
    criterion: Criterion,
    options: Options,
    limits: Limits,
    working: float,
    layer: FirstOrderLayer | None = None,
) -> Outcome:
    """Solve under a rising working cost, until the best policy does not give up or the real cost is reached."""
    outcomes = []
    while True:
        is_last = working >= criterion.cost_of_done
        own = dataclasses.replace(criterion, working_cost=None if is_last else working)
        finished = searched(task := Task(problem, own, options.abstraction), options, limits, layer)
        outcomes.append(outcome_of(finished))
        is_settled = is_last or (layer and layer.is_optimal) or (finished.behavior and not finished.behavior.gives_up)
        if is_settled or finished.run.stopped or working > settings.HIGHEST_WORKING_COST * task.dearest:
            break
        working *= settings.GROWTH_OF_THE_WORKING_COST
    return _best_of(outcomes)


def _best_of(outcomes: list[Outcome]) -> Outcome:
    """Return the cheapest policy with the best bound. Where giving up is forbidden, a sure policy comes first."""

    def cost(outcome: Outcome) -> tuple[bool, float]:
        return outcome.policy.task.criterion.forbids_giving_up and not outcome.source.is_sure, outcome.value

    runs = [run for outcome in outcomes for run in outcome.runs]
    return dataclasses.replace(min(reversed(outcomes), key=cost), best=max(own.best for own in outcomes), runs=runs)


def likeliest(
    problem: Problem, criterion: Criterion, options: Options, limits: Limits, layer: FirstOrderLayer | None = None
) -> Finished:
    """Search for the highest probability of the goal, and decide whether some policy is sure of it."""
    task = Task(problem, criterion.for_probability(), options.abstraction).compiled(limits)
    finished = searched(task, dataclasses.replace(options, wants_a_sure_policy=True), limits, layer)
    finished.look_for_a_sure_policy(0 if layer and layer.seems_sure else math.inf)
    return finished


def warn_of_risk(finished: Finished, criterion: Criterion) -> None:
    found = "is" if finished.has_sure_policy is False else "was found that is"
    warnings.warn(
        f"no policy {found} sure to reach the goal, so its probability is maximized in place of the "
        f"{criterion.objective}. With --dead-end-cost D, giving up costs D and the objective stays",
        FlucapWarning,
        stacklevel=2,
    )


def never_giving_up(
    problem: Problem, criterion: Criterion, options: Options, limits: Limits, layer: FirstOrderLayer | None
) -> Outcome:
    """Minimize the cost without giving up. A sure policy is found first, to set the working cost and as a fallback."""
    listener = options.progress
    quiet = listener and (lambda now: listener(now._replace(lower=None, upper=None)))  # these bound a probability
    first = likeliest(problem, criterion, dataclasses.replace(options, progress=quiet), limits, layer)
    dearest = first.run.task.dearest if criterion.objective == "cost" else 1.0
    if layer and first.has_sure_policy is False:
        layer.no_policy_is_sure = True
    if first.is_sure:
        costs, rules = _costs(first, dearest), first.incumbent.rules
        most = max(costs.values(), default=dearest * (rules.steps if rules else settings.FIRST_WORKING_COST))
    elif layer and layer.seems_sure:
        if first.run.stopped:
            return outcome_of(first)
        costs, most = {}, layer.likely_value
    else:
        warn_of_risk(first, criterion)
        return outcome_of(first)
    ample = max(dearest, settings.WORKING_COST_OVER_A_SURE_POLICY * most)
    limits.hold("the sure policy", settings.SHARE_TO_COPY_A_SURE_POLICY * limits.elapsed())
    working = min(ample, settings.LARGEST_PLAIN_DEAD_END_COST * dearest)
    outcome = raising_the_working_cost(problem, criterion, options, limits, working, layer)
    outcome.runs.insert(0, first.run)
    if not first.is_sure:  # the general policy is the fallback
        return outcome
    is_solved = (outcome.source.is_sure and outcome.is_proven(options.epsilon)) or (layer and layer.is_optimal)
    if not is_solved and options.algorithm == "folao" and not problem.is_open and not outcome.runs[-1].stopped:
        # A risk may be so slight that no working cost outweighs it. On the whole graph, risky moves are left out.
        every_state = Options("fovi", options.states, abstraction=options.abstraction, epsilon=options.epsilon)
        outcome = _best_of([outcome, raising_the_working_cost(problem, criterion, every_state, limits, working)])
    if outcome.source.is_sure and (outcome.is_proven(options.epsilon) or outcome.value < costs.get(ROOT, math.inf)):
        return outcome
    policy = _as_a_policy_for_cost(first, costs, dataclasses.replace(criterion, working_cost=min(ample, 1e99)))
    return Outcome(policy, costs.get(ROOT, math.inf), outcome.best, first, outcome.runs)


def _costs(finished: Finished, dearest: float) -> dict[int, float]:
    """Bound what a sure policy costs from each state that it reaches, as far as that is known.

    A discount only lowers a cost. For a policy of rules, only the root has a bound.
    """
    chain, behavior = finished.chain, finished.behavior
    if chain and (totals := chain.totals(chain.efforts(), rounded_up=True)) is not None:
        return dict(zip(chain.states[: chain.reached], totals.tolist(), strict=False))
    steps = behavior.chain.most_steps() if isinstance(behavior, RuleRuns) and behavior.chain else None
    return {ROOT: dearest * steps} if steps else {}


def _as_a_policy_for_cost(finished: Finished, costs: dict[int, float], criterion: Criterion) -> StoredPolicy:
    """Return the sure policy under another criterion. Where its cost is not known, its value is that of giving up."""
    task, working = finished.run.task, criterion.working_cost or math.inf
    if rules := finished.incumbent.rules:
        policy = finished.policy(rules=rules._replace(ranked=[[rule, 0.0] for rule, _ in rules.ranked]))
    else:
        entries = finished.incumbent.entries
        policy = finished.policy([(s, label, max(0.0, working - costs.get(s, working))) for s, label, _ in entries])
    return policy.copied_to(Task(task.problem, criterion, task.abstraction))
