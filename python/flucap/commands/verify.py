"""Prove that a general policy reaches the goal at every size, or find a problem on which it fails."""

from __future__ import annotations

import argparse
import json
import sys

from ..core import stop_signals
from ..core.errors import InputError
from ..core.files import is_same_file, require_writable, write_atomically
from . import common
from .problem_files import load_problems


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("policy", metavar="POLICY", help="a general policy")
    parser.add_argument("files", nargs="+", metavar="FILE", help="a domain and example problems of the family")
    parser.add_argument("--assume", metavar="FILE", help="the assumptions of the family (default: guess them)")
    parser.add_argument("--save", metavar="FILE", help="write the assumptions")
    parser.add_argument("--counterexample", metavar="FILE", help="write the problem on which the policy fails")
    parser.add_argument("--smt", metavar="DIR", help="write each obligation of the proof as SMT-LIB")
    parser.add_argument("--format", choices=("text", "latex"), default="text", help="(default: text)")
    common.add_limits(parser, "then the verdict is unknown (default: 120)")
    parser.set_defaults(time_limit=120.0)
    parser.add_argument("--seed", type=int, default=0, help="(default: 0)")
    common.add_json(parser)


def run(options: argparse.Namespace) -> int:
    from ..policies.general import GeneralPolicy
    from ..solving.loading import load_policy
    from ..solving.verify import verify

    _check_outputs(options)
    if not isinstance(policy := load_policy(options.policy), GeneralPolicy):
        raise InputError(f"{options.policy} is a policy for one problem, and only a general policy can be verified")
    problems, seconds = common.within_limits(options, lambda: load_problems(options.files))
    result = verify(policy, problems, time_limit=seconds, **common.picked(options, "assume", "memory_limit", "seed"))
    stop_signals.hold()
    try:  # a failure to save must not lose the result too
        if options.save and result.family:
            result.save(options.save)
        elif options.save:
            print(f"warning: no assumptions were found, so {options.save} is not written", file=sys.stderr)
        if options.counterexample and result.counterexample:
            write_atomically(options.counterexample, result.counterexample)
        if options.smt and result.verdict == "proven":
            result.save_obligations(options.smt)
    finally:
        text = result.latex().rstrip() if options.format == "latex" else result
        print(json.dumps(result.as_dict()) if options.json else text, flush=True)
    return stop_signals.exit_status() if result.stopped == "interrupt" else 0 if result.verdict == "proven" else 3


def _check_outputs(options: argparse.Namespace) -> None:
    """The assumptions may be saved over those that were read, since they are then the same."""
    for option, path, others in (
        ("--save", options.save, []),
        ("--counterexample", options.counterexample, [options.assume, options.save]),
    ):
        if path is not None:
            require_writable(path)
            if any(
                path == file or is_same_file(path, file)
                for file in filter(None, [options.policy, *options.files, *others])
            ):
                raise InputError(f"{path}: {option} would overwrite another file of this command")
