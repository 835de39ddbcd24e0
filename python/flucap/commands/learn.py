"""Learn one short policy for a whole domain from some of its problems."""

from __future__ import annotations

import argparse
import contextlib
import itertools
import json
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from ..core import stop_signals
from ..core.errors import InputError
from ..core.figures import number_text
from ..core.terms import atoms_text
from ..formatting.tabulation import render
from ..policies.general import GeneralPolicy
from . import common
from .problem_files import load_problems

if TYPE_CHECKING:
    from ..solving.assessment import Assessment
    from ..solving.learn import LearnedPolicy, LearningProgress


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a domain and its problems, or folders of them")
    parser.add_argument("--save", metavar="FILE", help="store the policy; only one that works replaces a file")
    parser.add_argument(
        "--policy", metavar="FILE", help="a general policy to begin with, such as one that you have mended"
    )
    common.add_criterion(parser)
    common.add_limits(parser)
    parser.set_defaults(time_limit=60.0)
    parser.add_argument("--seed", type=int, default=0, help="(default: 0)")
    parser.add_argument("--no-verify", dest="verify", action="store_false", help="look for no proof or counterexample")
    parser.add_argument("--workers", type=int, metavar="N", help="(default: all cores, or 1 with --memory-limit)")
    common.add_json(parser)


def run(options: argparse.Namespace) -> int:
    from ..solving.learn import learn
    from ..solving.loading import load_policy

    common.check_save(options)
    problems, seconds = common.within_limits(options, lambda: load_problems(options.files))
    chosen = common.picked(
        options, "objective", "discount", "dead_end_cost", "memory_limit", "seed", "verify", "workers"
    )
    if options.policy is not None:
        if not isinstance(first := load_policy(options.policy), GeneralPolicy):
            raise InputError(f"{options.policy} is a policy for one problem, and learning needs a general policy")
        chosen["policy"] = first
    with common.status_line() as show:
        policy = learn(problems, **chosen, time_limit=seconds, progress=lambda now: show(_progress_text(now)))
    stop_signals.hold()
    saved = None
    try:
        saved = None if options.save is None else _save(policy, options.save)
    finally:  # a failure to save must not lose the result too
        print(json.dumps(policy.as_dict() | {"saved": saved}) if options.json else _summary(policy), flush=True)
    if saved != options.save:
        why = "the list is not known to work" if policy.rules else "no rule was learned"
        print(f"warning: {why}, so {options.save} is left as it is. The list is saved as {saved}", file=sys.stderr)
    return _exit_status(policy)


def _save(policy: LearnedPolicy, path: str) -> str:
    """Return where the policy is saved. A list replaces a file only if it has rules and works on every problem."""
    if os.path.isfile(path) and not (policy.works and policy.rules):
        path = _new_file_beside(Path(path))
    policy.save(path)
    return path


def _new_file_beside(path: Path) -> str:
    """Create the first of ferry.new.policy, ferry.new-2.policy, ... that does not exist, and return its name."""
    for number in itertools.count(1):
        beside = path.with_name(f"{path.stem}.new{f'-{number}' * (number > 1)}{path.suffix}")
        with contextlib.suppress(FileExistsError):
            beside.touch(exist_ok=False)
            break
    return str(beside)


def _exit_status(policy: LearnedPolicy) -> int:
    if policy.works is False:
        return 3
    if policy.stopped == "interrupt":
        return stop_signals.exit_status()
    return 0 if policy.works else 1


def _progress_text(now: LearningProgress) -> str:
    best = f", the best has {now.rules} rules and fails {now.failures} trial runs" * (now.rules is not None)
    return f"{now.seconds:.0f} s  {now.stage}" + f"  {now.candidates} lists tried{best}" * bool(now.candidates)


def _summary(policy: LearnedPolicy) -> str:
    objective = policy.options["objective"]
    rows = [_row(entry, objective == "probability") for entry in policy.report]
    table = render(["problem", objective, "method", "P(goal)", "best possible"], rows, "text", "left")
    ending = f" ({common.REASONS[policy.stopped]})" if policy.stopped else ""
    return f"{policy.text}\n{table}\nLearning took {policy.seconds:.1f} s{ending}.\n{_verdict(policy)}"


def _row(entry: Assessment, is_probability: bool) -> list[str]:
    best = "unknown" if entry.best is None else number_text(entry.best, is_probability)
    best += "" if entry.best is None else " (optimum)" if entry.is_optimum else " (bound)"
    if not (result := entry.evaluation):
        return [entry.problem, "unknown", "not evaluated", "", best]
    return [entry.problem, result.value_text(), result.method, number_text(result.goal_probability, True), best]


def _verdict(policy: LearnedPolicy) -> str:
    if policy.works and policy.rules:
        others = f"\n\n{policy.verification}" if policy.verification else " Nothing is proven about others."
        if policy.verification and policy.verification.verdict == "unknown" and policy.verification.stopped == "time":
            others += " `flucap verify`, on the saved policy and the same problems, gives all its time to the proof."
        return f"No failure was seen on the given problems.{others}"
    lines, total = [] if policy.rules else ["No rule was learned."], len(policy.report)
    failed = [entry for entry in policy.report if entry.failure in ("loop", "no action")]
    doubtful = [entry for entry in policy.report if entry.failure and not failed]
    if failed:
        lines.append(f"No policy was found that works: the best list fails on {len(failed)} of {total} problems.")
    elif doubtful:
        lines.append(
            f"It is not known whether the best list works: it may fail on {len(doubtful)} of {total} problems."
        )
    if failed or doubtful:
        lines.append(_failure_text(min(failed or doubtful, key=lambda entry: len(entry.failure_state or ()))))
    if policy.rules and (skipped := [entry.problem for entry in policy.report if not entry.evaluation]):
        opening = "The list" if failed or doubtful else "It is not known whether the best list works: it"
        lines.append(f"{opening} was not evaluated on {', '.join(skipped)}.")
    return "\n".join(lines)


def _failure_text(entry: Assessment) -> str:
    if entry.failure_state is None:
        return f"In {entry.problem} a run was cut off."
    if (diagnosis := entry.evaluation and entry.evaluation.diagnosis) and diagnosis.failure == entry.failure:
        return f"This happens in {entry.problem}. {diagnosis}"
    what = {
        "loop": "it loops from this state",
        "no action": "it has no action in this state",
        "cut off": "a run was cut off in this state",
        "undecided": "it stops in this state, which may be a dead end",
    }
    return f"In {entry.problem} {what[str(entry.failure)]}:\n  {atoms_text(entry.failure_state)}"
