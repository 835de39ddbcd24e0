"""The process of one cell: a job comes in a file, and its outcome goes out as the last line of stdout.

A second file gets a line for each of the user's modules, at the moment at which that module is loaded.
"""

from __future__ import annotations

import json
import os
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..core.errors import InputError, Stopped
from ..core.limits import Limits
from ..core.sources import Source
from ..execution.evaluation import Evaluation, evaluate
from ..execution.executor import Executor, executor_for
from ..model.objectives import CRITERION_OPTIONS
from ..model.problem import Problem, from_sources
from ..planning.fovi import HEURISTIC_ITERATIONS, table_measures
from ..policies.general import GeneralPolicy
from ..policies.policy import Policy
from ..solving.fovi import fovi
from ..solving.solution import Solution
from ..solving.solve import solve
from ..solving.value_function import ValueFunction
from .cell import Job
from .functions import unpacked
from .jobs import TRAINING_OPTIONS
from .own_modules import watch
from .paper.ground_states import heuristic_coverage
from .playing import played, with_runs
from .result import PLAYERS
from .supervisor import BEGAN

_STATUSES = {None: "finished", "time": "timeout", "memory": "memory"}
_LEAST_SECONDS = 0.01
_REPORT = os.fdopen(os.dup(1), "w")
_KNOWN: dict[str, Any] = {}
"""The figures that the outcome has however the cell ends: the size of the problem, and those of learning."""


def _wall_seconds() -> float:
    """Return the seconds since this process started. The time limit covers start-up, as for an outside command."""
    return time.monotonic() - float(os.environ[BEGAN])


def _seconds_left(job: Job) -> float:
    return float(max(job["time_limit"] - _wall_seconds(), _LEAST_SECONDS))


def _baseline(problem: Problem, options: dict[str, Any], job: Job) -> dict[str, Any]:
    from .baseline.symbolic_lao import symbolic_lao

    limits = Limits(_seconds_left(job), job["memory_limit"])
    started = _wall_seconds() - limits.elapsed()
    result = symbolic_lao(problem, limits, job["runs"], job["seed"], **options)
    return {
        "value": result.value,
        "mean_reward": statistics.fmean(result.rewards) if result.rewards else None,
        "seconds": result.seconds,
        "wall_seconds": started + result.seconds,
        "total_seconds": limits.elapsed(),
        "heuristic_seconds": result.heuristic_seconds,
        "heuristic_iterations": result.heuristic_iterations,
        "heuristic_cut_short": result.heuristic_iterations < HEURISTIC_ITERATIONS,
        "abstract_states": result.abstract_states,
        "ground_states": result.ground_states,
        "ground_states_exact": True,
    }


def _users(problem: Problem, planner: Callable[..., Any], options: dict[str, Any], job: Job) -> dict[str, Any]:
    """Run a user's planner, which returns a policy or a function from states to actions, and return its metrics."""
    began = time.monotonic()
    policy = planner(problem, **options)
    if isinstance(policy, Solution | ValueFunction):
        return _measured(policy, began, job)
    if not isinstance(policy, Policy) and not callable(policy):
        raise InputError(f"a planner must return a solution, an agent or a function of a state, not {policy!r}")
    given: dict[str, Any] = {key: options.get(key) for key in CRITERION_OPTIONS}
    has_its_own_task = isinstance(policy, Policy) and policy.task
    executor = executor_for(policy) if has_its_own_task else executor_for(policy, problem, **given)
    return _played(executor, job, began) if job["runs"] else _planned({"total_seconds": time.monotonic() - began})


def _planned(metrics: dict[str, Any]) -> dict[str, Any]:
    """Report the outcome so far, which stands if the runs go past a limit. The supervisor now allows more time."""
    metrics = metrics | {"wall_seconds": _wall_seconds()}
    print(json.dumps(_ended(metrics)), file=_REPORT, flush=True)
    return metrics


def _ended(metrics: dict[str, Any]) -> dict[str, Any]:
    return _outcome(_STATUSES[metrics.get("stopped")], "", metrics)


def _outcome(status: str, message: str, metrics: dict[str, Any]) -> dict[str, Any]:
    metrics = _KNOWN | metrics
    return {"status": status, "message": message, "objects": metrics.pop("objects", None), "metrics": metrics}


def _limits(job: Job) -> Limits:
    return Limits(_seconds_left(job), job["memory_limit"])


def _played(
    executor: Executor, job: Job, began: float, evaluation: Callable[[float], Evaluation] | None = None
) -> dict[str, Any]:
    def report(metrics: dict[str, Any]) -> dict[str, Any]:
        return _planned(metrics | {"seconds": time.monotonic() - began})

    return played(executor, job, _limits(job), report, evaluation) | {"total_seconds": time.monotonic() - began}


def _evaluated(problem: Problem, options: dict[str, Any], job: Job) -> dict[str, Any]:
    began, criterion = time.monotonic(), {key: options.get(key) for key in CRITERION_OPTIONS}
    executor = executor_for(options.pop("policy"), problem, _limits(job), **criterion)

    def evaluation(seconds: float) -> Evaluation:
        limits = {"time_limit": seconds, "memory_limit": job["memory_limit"]}
        return evaluate(executor.policy, problem, **options, **limits, runs=max(2, job["runs"]), seed=job["seed"])

    return _played(executor, job, began, evaluation)


def _acted(problem: Problem, options: dict[str, Any], job: Job) -> dict[str, Any]:
    from ..acting.agent import Agent  # the time to load what a cell does not need would count against it

    began = time.monotonic()
    if policy := options.get("policy"):
        options |= policy.options_with(**{key: options.get(key) for key in CRITERION_OPTIONS})
    agent = Agent(problem, **options, memory_limit=job["memory_limit"], seed=job["seed"])
    return _played(executor_for(agent), job, began)


def _learned(job: Job) -> dict[str, Any]:
    from ..solving.learn import learn

    problems = [_problem(files, name) for files, name in job["training"]]
    limits: dict[str, Any] = {"time_limit": _seconds_left(job), "memory_limit": job["memory_limit"]}
    policy = learn(problems, **job["options"], **limits, seed=job["seed"])
    verdict = policy.verification and policy.verification.verdict
    figures = {"rules": len(policy.rules), "works": policy.works, "verdict": verdict}
    return figures | {"learning_seconds": _wall_seconds(), "policy": policy.text}


def _problem(files: list[list[str]], name: str | None) -> Problem:
    return from_sources([Source(own, text) for own, text in files], name)


def _own(problem: Problem, planner: str, options: dict[str, Any], job: Job) -> dict[str, Any]:
    began = time.monotonic()
    limits: dict[str, Any] = {"time_limit": _seconds_left(job), "memory_limit": job["memory_limit"]}
    policy = solve(problem, **options, **limits) if planner == "solve" else fovi(problem, **options, **limits)
    return _measured(policy, began, job)


def _measured(policy: Solution | ValueFunction, began: float, job: Job) -> dict[str, Any]:
    """Simulate a planned policy and return its metrics. ``total_seconds`` includes the runs, as in the paper."""
    if isinstance(policy, Solution):
        metrics = policy.as_dict() | {"dead_end_cost": policy.task.criterion.dead_end_cost}
    else:
        metrics = policy.as_dict(rules=False)
    metrics = with_runs(_planned(metrics), executor_for(policy), job)
    metrics["total_seconds"] = time.monotonic() - began
    if isinstance(policy, Solution):
        metrics |= {"abstract_states": policy.generated} | policy._measures
        if job["generated"] and policy.heuristic_iterations:
            metrics["ground_states"], metrics["ground_states_exact"] = heuristic_coverage(policy.task, job["seed"])
    elif policy.iterations:
        metrics |= table_measures(policy.iterations)
    return metrics


def outcome(job: Job) -> dict[str, Any]:
    options = job["options"] | (unpacked(job["functions"]) if "functions" in job else {})
    planner = options.pop("planner", "solve")
    if learned := job.get("learned"):
        options = {key: options[key] for key in options if key not in TRAINING_OPTIONS} | {"policy": learned["policy"]}
        _KNOWN.update(learned["metrics"])
    if "objective" in job and planner != "symbolic-lao":
        options.setdefault("objective", job["objective"])
    try:
        if "training" in job:
            return _ended(_learned(job))
        problem = _problem(job["files"], job.get("problem"))
        _KNOWN["objects"] = len(problem.objects)
        if "policy" in options and not callable(planner):
            options["policy"] = GeneralPolicy(options["policy"])
        if planner in PLAYERS:
            metrics = (_acted if planner == "agent" else _evaluated)(problem, options, job)
        elif planner == "symbolic-lao":
            metrics = _baseline(problem, options, job)
        else:
            metrics = (_users if callable(planner) else _own)(problem, planner, options, job)
    except InputError as error:
        return _outcome("refused", str(error), {})
    except Stopped as stop:
        return _outcome(_STATUSES[stop.reason], str(stop), {})
    requested = options.get("objective") or problem.objective
    if requested in ("steps", "cost") and metrics.get("objective") == "probability":  # no policy is sure of the goal
        metrics["requested_objective"] = requested
    return _ended(metrics)


def _note_module(name: str, digest: str | None) -> None:
    with open(sys.argv[2], "a") as notes:
        print(json.dumps([name, digest]), file=notes)


def _warning_line(message: Warning | str, *_: object, **__: object) -> str:
    """Return a warning as one line, which is how ``warnings_in`` finds it in stderr."""
    return f"warning: {' '.join(str(message).split())}\n"


if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    given = json.loads(Path(sys.argv[1]).read_bytes())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what a user's function prints is no report
    warnings.formatwarning = _warning_line
    if "functions" in given:
        watch(given["functions"]["path"], _note_module)
    print(json.dumps(outcome(given)), file=_REPORT, flush=True)
    os._exit(0)
