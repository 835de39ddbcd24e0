"""Running a cell's policy, and the columns that every planner fills from that."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

from ..core.errors import Stopped
from ..core.figures import finite_or_none
from ..core.limits import Limits
from ..execution.evaluation import Evaluation, estimated, longest_run, of_a_certain_run
from ..execution.executor import Executor
from ..execution.runs import End, seeded_runs, without_a_goal_state
from ..execution.simulation import summarized
from .cell import Job

Metrics = dict[str, Any]

_STEPS_OF_A_RUN = 10_000
"""A cell cuts a run off sooner than ``evaluate`` does."""
_SECONDS_FOR_FURTHER_RUNS = 100.0
"""This is less than the time after which cell.py stops the process."""
_COLUMNS = ("value", "goal_probability", "expected_steps")


def with_runs(planned: Metrics, executor: Executor, job: Job) -> Metrics:
    """Add the figures of simulated runs to those of a planner. They also fill the columns that it has left open."""
    if not job["runs"]:
        return planned
    longest = longest_run(executor, _STEPS_OF_A_RUN)
    ends = list(map(without_a_goal_state, seeded_runs(executor, job["runs"], job["seed"], longest)))
    runs = _simulated(executor, ends, job)
    missing = [name for name in _COLUMNS if planned.get(name) is None and (name != "value" or name not in planned)]
    shown = [*missing, "mean_reward", "standard_error", "goal_rate", "truncated", "failure"]
    return planned | {name: runs[name] for name in shown} | {"simulated": [*missing, "mean_reward", "goal_rate"]}


def played(
    executor: Executor,
    job: Job,
    limits: Limits,
    report: Callable[[Metrics], Metrics],
    evaluation: Callable[[float], Evaluation] | None = None,
) -> Metrics:
    """Return the metrics of a policy that decides while it runs, such as a general policy, an agent or a function.

    The first run must end within the ``limits``, and ``report`` is then called. The further runs get as much time
    again. ``evaluation``, if it is given, is called with that time in their place.
    """
    executor.limits, longest = limits, job["options"].get("max_steps") or longest_run(executor, _STEPS_OF_A_RUN)
    is_stationary = executor.policy.is_stationary
    runs = seeded_runs(executor, max(1, job["runs"]), job["seed"], longest, proves_loops=is_stationary, least=1)
    ends = [without_a_goal_state(next(runs))]
    if certain := of_a_certain_run(executor, ends[0]):
        return report(_columns(certain))
    first = report(_simulated(executor, ends, job))
    seconds = min(job["time_limit"], _SECONDS_FOR_FURTHER_RUNS)
    executor.limits = Limits(seconds, job["memory_limit"])
    if evaluation:
        with contextlib.suppress(Stopped):
            return first | _columns(evaluation(seconds))
        return first
    return first | _simulated(executor, [*ends, *map(without_a_goal_state, runs)], job)


def _simulated(executor: Executor, ends: list[End], job: Job) -> Metrics:
    error = summarized(executor, ends, job["seed"]).standard_error
    return _columns(estimated(executor, ends, job["seed"])) | {"standard_error": finite_or_none(error)}


def _columns(result: Evaluation) -> Metrics:
    metrics = {key: figure for key, figure in result.as_dict().items() if not key.endswith(("_state", "diagnosis"))}
    metrics |= {"mean_reward": metrics["value"], "goal_rate": result.goal_probability, "standard_error": None}
    return metrics | {"simulated": [] if result.exact else [*_COLUMNS, "mean_reward", "goal_rate"]}
