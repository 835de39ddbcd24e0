"""Learn one short policy for a whole domain from some of its problems."""

from __future__ import annotations

import argparse
import contextlib
import os
import sys
from typing import TYPE_CHECKING

from ..core.errors import InputError
from ..core.figures import number_text
from ..model.problem import Problem, load
from ..results.tables import render
from . import common

if TYPE_CHECKING:
    from ..learned.learner import LearnedPolicy, LearningProgress
    from ..learned.report import Assessment


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a domain and its problems, or files that have both")
    parser.add_argument("--save", metavar="FILE", help="store the policy, as text")
    common.add_criterion(parser)
    common.add_limits(parser)
    parser.set_defaults(time_limit=60.0)
    parser.add_argument("--seed", type=int, default=0, help="(default: 0)")
    common.add_json(parser)


def run(options: argparse.Namespace) -> int:
    from ..learned.learner import learn

    common.check_save(options)
    problems, seconds = common.within_limits(options, lambda: _problems(options.files))
    chosen = common.picked(options, "objective", "discount", "dead_end_cost", "memory_limit", "seed")
    with common.status_line() as show:
        policy = learn(problems, **chosen, time_limit=seconds, progress=lambda now: show(_progress_text(now)))
    if not policy.rules and options.save is not None and os.path.isfile(options.save):
        print(f"warning: no rule was learned, so {options.save} is left as it is", file=sys.stderr)
        options.save = None
    return common.finish(options, policy, lambda: _summary(policy))


def _problems(files: list[str]) -> list[Problem]:
    if len(files) > 1:
        with contextlib.suppress(InputError):
            load(files[0])
            return list(map(load, files))
    return [load(files[0], file) for file in files[1:]] or [load(files[0])]


def _progress_text(now: LearningProgress) -> str:
    best = f", the best has {now.rules} rules and fails {now.failures} trial runs" * (now.rules is not None)
    return f"{now.seconds:.0f} s  {now.stage}" + f"  {now.candidates} lists tried{best}" * bool(now.candidates)


def _summary(policy: LearnedPolicy) -> str:
    objective = policy._criterion["objective"]
    rows = [_row(entry, objective == "probability") for entry in policy.report]
    table = render(["problem", objective, "method", "goal", "best possible"], rows, "text", "left")
    ending = f" ({common.REASONS[policy.stopped]})" if policy.stopped else ""
    return f"{policy.text}\n{table}\nLearning took {policy.seconds:.1f} s{ending}.\n{_verdict(policy)}"


def _row(entry: Assessment, is_probability: bool) -> list[str]:
    best = "unknown" if entry.best is None else number_text(entry.best, is_probability)
    best += "" if entry.best is None else " (optimum)" if entry.is_optimum else " (bound)"
    if not (result := entry.evaluation):
        return [entry.problem, "unknown", "not evaluated", "", best]
    value, interval = common.value_text(result), result.confidence_interval
    value = value if result.exact or not interval else f"{result.value:.4g} ± {result.value - interval[0]:.2g}"
    method = "exact" if result.exact else f"estimate, {result.runs} runs"
    return [entry.problem, value, method, number_text(result.goal_probability, True), best]


def _verdict(policy: LearnedPolicy) -> str:
    evaluated = [entry for entry in policy.report if entry.evaluation]
    failed = [entry for entry in evaluated if entry.failure and (policy.works is None or entry.failure != "cut off")]
    if not failed:
        if not policy.rules or not evaluated:
            return "It was not evaluated, so nothing is known of it." if policy.rules else "No rule was learned."
        scope = "the given problems" if policy.works else f"the {len(evaluated)} problems that were evaluated"
        return f"No failure was seen on {scope}. Nothing is proven about others."
    first, count = (
        min(failed, key=lambda entry: len(entry.failure_state or ())),
        f"{len(failed)} of {len(policy.report)}",
    )
    if policy.works is None:
        verdict = f"The best list may loop: runs on {count} problems were cut off."
    else:
        verdict = f"No policy was found that works: the best list fails on {count} problems."
    what = {"loop": "it loops from", "no action": "it has no action in", "cut off": "a run was cut off in"}
    state = common.state_text(first.failure_state or frozenset())
    return f"{verdict}\nIn {first.problem} {what[str(first.failure)]} this state:\n  {state}"
