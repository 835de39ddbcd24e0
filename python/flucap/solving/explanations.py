"""Warnings for a result that the author of a problem cannot have meant."""

from __future__ import annotations

import contextlib
import warnings
from itertools import compress

from ..core.errors import FlucapWarning, InputError, Stopped, optional
from ..core.limits import Limits
from ..model.objectives import Criterion
from ..model.problem import Problem
from ..model.task import Task
from ..planning.finishing.finished import Finished
from ..planning.run import Options, Run
from . import settings
from .searching import searched

_MOST_MESSAGES = 6


def _warn(message: str) -> None:
    warnings.warn(message, FlucapWarning, stacklevel=3)


def _obstacles(task: Task, inferences: int, limits: Limits | None = None) -> list[str]:
    messages: list[str] = task.call("diagnosis", "find", inferences, limits=limits)
    for message in messages[:_MOST_MESSAGES]:
        _warn(message)
    if len(messages) > _MOST_MESSAGES:
        _warn(f"and {len(messages) - _MOST_MESSAGES} more of the kind")
    return messages


def _advice(task: Task) -> str:
    criterion = task.criterion
    if criterion.minimizes and criterion.dead_end_cost:
        return (
            f"giving up costs only {criterion.dead_end_cost:g}: raise --dead-end-cost, or use --objective probability"
        )
    if not task.has_amounts:
        return "nothing pays a reward: use --objective probability or --objective steps"
    reward = task.goal_reward
    reason = f"the goal's reward of {reward:g} is not worth the cost" if reward else "the goal pays no reward"
    return f"{reason}: use --objective {'steps' if task.most_paid > 0 else 'cost'}, or give a larger goal reward"


def _warn_if_aimless(task: Task) -> None:
    if task.has_goal or (task.criterion.objective == "reward" and task.most_paid > 0):
        return
    if task.criterion.objective == "reward":
        _warn("there is no goal and no action pays, so stopping at once is best: add a goal, or a positive reward")
    else:
        _warn(f"the objective '{task.criterion.objective}' needs a goal, and there is none")


def explain_task(task: Task) -> None:
    """Warn of what can be seen without a search."""
    _obstacles(task, settings.INFERENCES_TO_CHECK_A_TASK)
    _warn_if_aimless(task)
    if task.has_goal and task.criterion.objective == "reward" and task.ceiling == 0:
        _warn(f"stopping at once is best, whether or not the goal can be reached, because {_advice(task)}")


def explain_run(finished: Finished) -> None:
    """If the policy stops at once, say why."""
    run, task = finished.run, finished.run.task
    if run.stopped == "interrupt" or run.incumbent.value > 0 or not (finished.behavior and finished.behavior.gives_up):
        return
    _warn_if_aimless(task)
    if run.algorithm.returns_rules and not run.incumbent.is_proven:
        _warn("no rule was found that is better than stopping at once; the default algorithm searches more widely")
    with optional("explaining the result"), contextlib.suppress(InputError):
        least, most = settings.SECONDS_TO_EXPLAIN_A_RESULT
        limits = Limits(max(least, min(most, run.limits.remaining())), run.limits.megabytes)
        found = _obstacles(task, settings.INFERENCES_TO_EXPLAIN_A_RESULT, limits)
        if task.has_goal and run.incumbent.is_proven and not any(text.startswith("the goal") for text in found):
            _explain_stopping(run, limits)


def _explain_stopping(run: Run, limits: Limits) -> None:
    task, horizon = run.task, run.task.criterion.horizon
    can_be_reached = can_reach_the_goal(task.problem, task.criterion, run.options.states, limits)
    if can_be_reached is False:
        _warn("the goal cannot be reached" + ("" if horizon is None else f" in {horizon} steps"))
    elif task.criterion.objective == "probability":
        _warn("stopping at once is within ε of the best that can be done: a smaller --epsilon may show a slim chance")
    elif can_be_reached:
        _warn(f"stopping at once is best though the goal can be reached, because {_advice(task)}")
    else:
        _warn(f"stopping at once is best, whether or not the goal can be reached, because {_advice(task)}")


def can_reach_the_goal(problem: Problem, criterion: Criterion, states: str, limits: Limits) -> bool | None:
    """Decide on the graph whether any run leads to the goal. The answer is None if the limits leave that open.

    The search has so large an ε that any likely way to the goal ends it. After it, the states that the heuristic does
    not show to be dead ends are expanded.
    """
    with warnings.catch_warnings(action="ignore", category=FlucapWarning):
        options = Options(states=states, epsilon=1 - 1e-9)
        run = searched(Task(problem, criterion.for_probability()), options, limits).run
    if run.stopped == "interrupt":
        raise KeyboardInterrupt
    if run.incumbent.lower > 0:
        return True
    if not run.search or run.stopped:
        return None
    graph, bound = run.search.graph, run.search.heuristic.bound
    with contextlib.suppress(Stopped):
        rated = 0
        while rated < len(graph) and not graph.goals:
            fringe, rated = [state for state in range(rated, len(graph)) if not graph.has_expanded(state)], len(graph)
            graph.expand(compress(fringe, bound.upper(fringe) if fringe else ()))
        return bool(graph.goals)
    return None
