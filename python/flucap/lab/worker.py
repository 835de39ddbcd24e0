"""The process of one cell: a job comes in on stdin, and its outcome goes out as the last line of stdout."""

from __future__ import annotations

import json
import os
import statistics
import sys
import threading
import time
from typing import Any

from ..core.errors import InputError, Stopped
from ..core.limits import Limits
from ..core.sources import Source
from ..model.problem import Problem, from_sources
from ..planning.heuristics import HEURISTIC_ITERATIONS
from ..planning.value_iteration import table_measures
from ..results.simulation import simulate
from ..results.solution import Solution
from ..solving import fovi, solve
from .cell import PLANNED, Job
from .ground_states import heuristic_coverage

_STATUSES = {None: "finished", "time": "timeout", "memory": "memory"}
_LONGEST_RUN = 10_000


def _baseline(problem: Problem, options: dict[str, Any], job: Job) -> dict[str, Any]:
    from .baseline.symbolic_lao import symbolic_lao

    limits = Limits(job["time_limit"], job["memory_limit"])
    result = symbolic_lao(problem, limits, job["runs"], job["seed"], **options)
    return {
        "value": result.value,
        "mean_reward": statistics.fmean(result.rewards) if result.rewards else None,
        "total_seconds": limits.elapsed(),
        "heuristic_seconds": result.heuristic_seconds,
        "heuristic_iterations": result.heuristic_iterations,
        "heuristic_cut_short": result.heuristic_iterations < HEURISTIC_ITERATIONS,
        "abstract_states": result.abstract_states,
        "ground_states": result.ground_states,
        "ground_states_exact": True,
    }


def _own(problem: Problem, planner: str, options: dict[str, Any], job: Job) -> dict[str, Any]:
    """``total_seconds`` is planning and the runs, as in the paper."""
    began = time.monotonic()
    limits = {key: job[key] for key in ("time_limit", "memory_limit")}
    policy = solve(problem, **options, **limits) if planner == "solve" else fovi(problem, **options, **limits)
    print(PLANNED, flush=True)
    metrics = policy.as_dict() if isinstance(policy, Solution) else policy.as_dict(rules=False)
    if job["runs"]:
        runs = simulate(policy, runs=job["runs"], seed=job["seed"], max_steps=_LONGEST_RUN).as_dict()
        metrics |= {key: runs[key] for key in ("mean_reward", "standard_error", "goal_rate", "truncated")}
    metrics["total_seconds"] = time.monotonic() - began
    if isinstance(policy, Solution):
        metrics |= {"abstract_states": policy.generated} | policy._measures
        if job["generated"] and policy.heuristic_iterations:
            metrics["ground_states"], metrics["ground_states_exact"] = heuristic_coverage(
                policy._policy.task, job["seed"]
            )
    elif policy.iterations:
        metrics |= table_measures(policy.iterations)
    return metrics


def outcome(job: Job) -> dict[str, Any]:
    options = dict(job["options"])
    planner = options.pop("planner", "solve")
    try:
        problem = from_sources([Source(name, text) for name, text in job["files"]])
        metrics = (
            _baseline(problem, options, job) if planner == "symbolic-lao" else _own(problem, planner, options, job)
        )
    except InputError as error:
        return {"status": "refused", "message": str(error), "metrics": {}}
    except Stopped as stop:
        return {"status": _STATUSES[stop.reason], "message": str(stop), "metrics": {}}
    return {"status": _STATUSES[metrics.get("stopped")], "message": "", "metrics": metrics}


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    given = json.loads(sys.stdin.buffer.readline())
    threading.Thread(target=_end_with_parent, daemon=True).start()
    print(json.dumps(outcome(given)), flush=True)
    os._exit(0)
