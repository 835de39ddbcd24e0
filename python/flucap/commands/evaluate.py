"""Find what a saved policy earns on a problem, or on each of many, exactly or as an estimate."""

from __future__ import annotations

import argparse
import json
import math
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from ..core import stop_signals
from ..core.errors import FlucapError, InputError
from ..core.figures import number_text
from ..execution.evaluation import Evaluation, evaluate
from ..formatting.tabulation import FORMATS, render
from ..model.objectives import CRITERION_OPTIONS
from ..model.problem import Problem, load
from ..policies.policy import Policy
from ..solving.loading import load_policy
from . import common
from .problem_files import NamedFiles, names_many_problems, separate_problems

_HEADERS = ["file", "objects", "value", "method", "P(goal)", "steps", "failure"]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("saved", metavar="POLICY", help="a file from --save")
    parser.add_argument("files", nargs="*", metavar="FILE", help="a domain, and problems or folders of problems")
    parser.add_argument("--problem", metavar="NAME", help="the problem to take, where a file defines several")
    common.add_criterion(parser)
    common.add_horizon(parser)
    parser.add_argument("--max-states", type=int, metavar="N", help="past so many ground states, estimate")
    parser.add_argument("--runs", type=int, default=100, help="for an estimate (default: 100)")
    parser.add_argument("--seed", type=int, default=0, help="(default: 0)")
    parser.add_argument("--max-steps", type=int, metavar="N", help="cut a run off (default: 100000 or more)")
    common.add_limits(parser, "for each problem; then estimate from the runs so far")
    parser.add_argument("--format", choices=FORMATS, help="print a table in this format, also for one problem")
    common.add_json(parser)


def run(options: argparse.Namespace) -> int:
    if options.files and (options.format or (not options.problem and names_many_problems(options.files))):
        return _run_on_each(load_policy(options.saved), separate_problems(options.files, options.problem), options)
    (policy, problem), seconds = common.within_limits(
        options, lambda: (load_policy(options.saved), common.load_files(options) if options.files else None)
    )
    result = _evaluated(policy, problem, seconds, options)
    print(json.dumps(result.as_dict()) if options.json else result)
    return 0


def _evaluated(
    policy: Policy, problem: Problem | None, seconds: float | None, options: argparse.Namespace
) -> Evaluation:
    names = (*CRITERION_OPTIONS, "max_states", "runs", "seed", "max_steps", "memory_limit")
    return evaluate(policy, problem, **common.picked(options, *names), time_limit=seconds)


def _run_on_each(policy: Policy, problems: list[NamedFiles], options: argparse.Namespace) -> int:
    """Print a row for each problem. After an error in one problem the others are still evaluated."""
    entries: list[dict[str, Any]] = []
    rows, status, failed = list[list[str]](), 0, list[tuple[int, str, Evaluation]]()
    try:
        with common.status_line() as show:
            for name, files, chosen in problems:
                show(f"{len(rows)} of {len(problems)} problems are done; evaluating {name}")
                read: Callable[[], Problem] = partial(load, *files, problem=chosen)
                try:
                    problem, seconds = common.within_limits(options, read)
                    result = _evaluated(policy, problem, seconds, options)
                except FlucapError as error:
                    print(f"error: {name}: {str(error).removeprefix(f'{name}:').lstrip()}", file=sys.stderr)
                    status = max(status, 2 if isinstance(error, InputError) else 1)
                    entries.append({"file": name, "error": str(error)})
                    rows.append([name, "", "", "not evaluated", "", "", ""])
                    continue
                entries.append(
                    {"file": name, "problem": problem.name, "objects": len(problem.objects)} | result.as_dict()
                )
                rows.append(_row(name, problem, result, options.format == "csv"))
                failed += [(len(problem.objects), name, result)] * bool(result.diagnosis)
    finally:  # an interrupt must not lose the rows so far
        stop_signals.hold()
        format = options.format or "text"
        print(json.dumps({"problems": entries}) if options.json else _table(entries, rows, format))
    if failed and format == "text" and not options.json:
        _, name, result = min(failed, key=lambda entry: entry[0])
        print(f"\nThe smallest problem with a failure is {name}. {result.diagnosis}")
    return status


def _table(entries: list[dict[str, Any]], rows: list[list[str]], format: str) -> str:
    """Return the rows as a table. Only CSV keeps a column that is empty, or that repeats the value."""
    evaluated = [entry for entry in entries if "error" not in entry]
    is_needed = {
        "steps": any(entry["objective"] != "steps" or not _is_the_mean_of_steps(entry) for entry in evaluated),
        "P(goal)": any(entry["objective"] != "probability" for entry in evaluated),
        "failure": any(entry["failure"] for entry in evaluated),
    }
    kept = [number for number, name in enumerate(_HEADERS) if format == "csv" or is_needed.get(name, True)]
    headers, *body = ([row[number] for number in kept] for row in [_HEADERS, *rows])
    align = ["left" if name in ("file", "method", "failure") else "right" for name in headers]
    return render(headers, body, format, align).rstrip()


def _is_the_mean_of_steps(entry: dict[str, Any]) -> bool:
    value, steps = entry["value"], entry["expected_steps"]
    return value is not None and steps is not None and math.isclose(value, steps)


def _row(name: str, problem: Problem, result: Evaluation, is_data: bool) -> list[str]:
    steps = "" if result.expected_steps is None else f"{result.expected_steps:.2f}"
    figures = [
        result.value_text(with_interval=not is_data),
        result.method,
        number_text(result.goal_probability, True),
        steps,
    ]
    return [name, str(len(problem.objects)), *figures, result.failure or ""]
