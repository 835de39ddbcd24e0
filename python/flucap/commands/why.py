"""List every action that applies in a state, with proven bounds on its Q and its outcomes."""

from __future__ import annotations

import argparse
import json
import re
import sys

from ..core.errors import InputError
from ..core.limits import Limits
from ..model.objectives import CRITERION_OPTIONS
from ..model.problem import Problem
from ..model.task import Task, task_for
from ..policies.policy import Policy
from ..ppddl.states import read_state
from ..solving import settings
from ..solving.why import choices
from . import common


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_files(parser, saved=True)
    parser.add_argument(
        "--state",
        metavar="TEXT",
        help="its true atoms, as '(on a b) ...' or '[on(a, b), ...]', or - for stdin (default: the likeliest start)",
    )
    parser.add_argument("--steps-left", type=int, metavar="N", help="under a horizon (default: the horizon)")
    common.add_criterion(parser)
    common.add_horizon(parser)
    common.add_limits(parser, "to plan (default: 10)")
    parser.set_defaults(time_limit=settings.SECONDS_FOR_WHY)
    common.add_json(parser)


def run(options: argparse.Namespace) -> int:
    given, seconds = common.within_limits(options, lambda: common.load_files_or_saved(options))
    problem, policy = (given, None) if isinstance(given, Problem) else (given.problem, given)
    task = _task(problem, policy, options)
    text = sys.stdin.read() if options.state == "-" else options.state
    state = task.likeliest_start if text is None else read_state(text, _names(task)) | task.rigid_facts
    found = choices(task, state, options.steps_left, Limits(seconds, options.memory_limit), policy)
    print(json.dumps(found.as_dict()) if options.json else found)
    return 0


def _names(task: Task) -> set[str]:
    """Return the names that a state of the task may have."""
    predicates = [name for name, _ in task.problem._predicates or ()] or re.findall(r"[\w-]+", task.problem.to_pfc())
    in_starts = {name for _, start in task.starts for atom in start for name in atom}
    return {*task.problem.objects, *predicates, *task.numeric, *in_starts}


def _task(problem: Problem, policy: Policy | None, options: argparse.Namespace) -> Task:
    chosen = {key: value for key, value in common.picked(options, *CRITERION_OPTIONS).items() if value is not None}
    if not policy or not policy.task:
        return task_for(problem, policy.options_with(**chosen) if policy else chosen)
    if chosen:
        raise InputError("a saved policy has its own objective; for another, give the files of the problem")
    return policy.task
