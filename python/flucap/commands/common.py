"""Options and output that several subcommands share."""

from __future__ import annotations

import argparse
import contextlib
import json
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

from ..core import stop_signals
from ..core.errors import FlucapError, InputError, Stopped
from ..core.files import FilePath, is_same_file, require_writable
from ..core.limits import Limits
from ..core.options import require_limits
from ..model.objectives import OBJECTIVES
from ..model.problem import Problem, load
from ..policies.documents import is_saved
from ..policies.policy import Policy

if TYPE_CHECKING:
    from ..solving.learn import LearnedPolicy
    from ..solving.solution import Solution
    from ..solving.value_function import ValueFunction

REASONS = {"time": "the time limit was reached", "memory": "memory ran out", "interrupt": "interrupted"}
_Read = TypeVar("_Read")
_SECONDS_TO_READ = 1.5
"""Reading gets this long under any time limit, since SWI-Prolog starts meanwhile."""


def add_files(parser: argparse.ArgumentParser, count: str = "+", saved: bool = False) -> None:
    meaning = (
        "a PPDDL domain and problem, or .pfc files" + ", and a general policy if any; or a file from --save" * saved
    )
    parser.add_argument("files", nargs=count, metavar="FILE", help=meaning)
    parser.add_argument("--problem", metavar="NAME", help="the problem to take, where the files define several")


def load_files(options: argparse.Namespace) -> Problem:
    return load(*options.files, problem=options.problem)


def within_limits(options: argparse.Namespace, read: Callable[[], _Read]) -> tuple[_Read, float | None]:
    """Call ``read`` under the command's limits. Return its result, and the seconds left of the time limit."""
    require_limits(options.time_limit, options.memory_limit)
    limits = Limits(options.time_limit, options.memory_limit)
    try:
        with limits.with_grace(_SECONDS_TO_READ).enforced():
            found = read()
    except Stopped as stop:
        raise FlucapError(f"{REASONS[stop.reason]} while the files were being read, so there is no result") from None
    return found, options.time_limit and max(limits.remaining(), 1e-3)


def load_files_or_saved(options: argparse.Namespace) -> Problem | Policy:
    """Load the command's files, which hold a problem, a saved policy, or a general policy with a problem."""
    from ..solving.loading import load_policy, text_format_of

    saved = [file for file in options.files if text_format_of(file)][:1]
    if not saved and not (len(options.files) == 1 and is_saved(options.files[0])):
        return load_files(options)
    policy, others = load_policy((saved or options.files)[0]), [file for file in options.files if file not in saved]
    if policy.task:
        return policy
    if not others:
        raise InputError(f"{saved[0]} is a general policy, so the files of a problem must follow it")
    return policy.serving(load(*others, problem=options.problem))


def add_save(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--save", metavar="FILE", help="store the result, for simulate, draw, shell and client")


def check_save(options: argparse.Namespace) -> None:
    if options.save is not None:
        require_writable(options.save)
        refuse_to_overwrite(options.files, options.save, "--save")


def refuse_to_overwrite(inputs: list[str], path: FilePath, option: str) -> None:
    if any(is_same_file(path, file) for file in inputs):
        raise InputError(f"{path}: {option} would overwrite an input file")


def finish(
    options: argparse.Namespace, result: Solution | ValueFunction | LearnedPolicy, text: Callable[[], str]
) -> int:
    """Print a result, save it, and return the exit status. Printing comes first in case saving fails."""
    stop_signals.hold()
    try:
        print(json.dumps(result.as_dict()) if options.json else text(), flush=True)
    finally:
        if options.save is not None:
            result.save(options.save)
    return stop_signals.exit_status() if result.stopped == "interrupt" else 0


def add_criterion(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--objective", choices=OBJECTIVES, help="what to optimize (default: what the problem says)")
    parser.add_argument("--discount", type=float, metavar="G", help="above 0 and at most 1 (default: 1)")
    parser.add_argument(
        "--dead-end-cost",
        type=float,
        metavar="C",
        help="what giving up costs under the objectives steps and cost (default: nobody gives up)",
    )


def add_horizon(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--horizon", type=int, metavar="H", help="allow at most H actions")


def add_seconds_per_step(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seconds-per-step", type=float, metavar="S", help="for planning again (default: 1)")


def add_limits(parser: argparse.ArgumentParser, meaning: str = "then return the best result so far") -> None:
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help=meaning)
    parser.add_argument("--memory-limit", type=float, metavar="MB", help="likewise, for the memory of the process")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_trace(parser: argparse.ArgumentParser, meaning: str) -> None:
    parser.add_argument("--trace", action="store_true", help=f"{meaning}; on stderr with --json")


def print_trace(options: argparse.Namespace, text: object) -> None:
    """Print one paragraph of a trace."""
    print(f"{str(text).rstrip()}\n", file=sys.stderr if options.json else sys.stdout, flush=True)


def picked(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names}


@contextlib.contextmanager
def status_line(is_wanted: bool = True) -> Iterator[Callable[[str], None]]:
    """Provide a function that shows a line of progress. The function does nothing unless stderr is a terminal."""
    if not is_wanted or not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("starting") as status:
        yield lambda text: status.update(Text(text))
