"""Check files for mistakes, without planning."""

from __future__ import annotations

import argparse
import contextlib
import sys
from typing import TYPE_CHECKING

from ..core.errors import InputError, LimitError, Stopped
from ..core.limits import Limits
from ..core.sources import Source, read_source
from ..model.objectives import Criterion
from ..model.problem import Problem, from_sources, is_pfc, load
from ..model.task import Task, own_space
from ..planning.graph.graph import Graph
from ..planning.graph.spaces import CoreSpace, StateSpace, TimedSpace
from ..solving.explanations import explain_task
from . import common
from .problem_files import NamedFiles, names_many_problems, separate_problems

if TYPE_CHECKING:
    from ..verification.family.assumptions import Assumptions

_LOOK_SECONDS = 0.5


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_files(parser)
    parser.add_argument("--discount", type=float, metavar="G", help="the discount that it will be solved with")
    parser.add_argument("--horizon", type=int, metavar="H", help="the horizon that it will be solved with")
    parser.add_argument("--assume", metavar="FILE", help="also say whether the problem meets these assumptions")


def run(options: argparse.Namespace) -> int:
    assumptions = None if options.assume is None else _assumptions(options.assume)
    if options.problem is None and names_many_problems(options.files):
        return max(_check_one_of_many(entry, assumptions, options) for entry in separate_problems(options.files))
    sources = [read_source(file) for file in options.files]
    if options.problem is None and assumptions is None and (domains := _domains_alone(sources)):
        print(f"ok: domain {', '.join(domains)}, without a problem")
        return 0
    return _check(from_sources(sources, options.problem), assumptions, options)


def _assumptions(path: str) -> Assumptions:
    from ..verification.family.assumptions import load_assumptions

    return load_assumptions(path)


def _check_one_of_many(entry: NamedFiles, assumptions: Assumptions | None, options: argparse.Namespace) -> int:
    """After a mistake in one problem, the others are still checked."""
    try:
        return _check(load(*entry.files, problem=entry.problem), assumptions, options)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2


def _check(problem: Problem, assumptions: Assumptions | None, options: argparse.Namespace) -> int:
    task = Task(problem, Criterion.of(problem, discount=options.discount, horizon=options.horizon))
    _look_at_start(task)
    explain_task(task)
    if assumptions is not None:
        return _check_assumptions(problem, assumptions)
    print(
        f"ok: problem {problem.name} of domain {problem.domain}: "
        f"{len(problem.objects)} objects, {len(problem.actions)} action schemas, objective {problem.objective}"
    )
    return 0


def _check_assumptions(problem: Problem, assumptions: Assumptions) -> int:
    breaches = assumptions.breaches(problem)
    opening = (
        f"problem {problem.name} does not meet the assumptions:"
        if breaches
        else f"ok: problem {problem.name} meets the assumptions. A proof also needs the domain to be unchanged"
    )
    print(opening, *(f"  {breach}" for breach in breaches), sep="\n")
    return 3 if breaches else 0


def _domains_alone(sources: list[Source]) -> list[str]:
    from ..ppddl.definitions import read_definitions
    from ..ppddl.reader import check_domain

    if any(is_pfc(source) or ":domain" in source.text.lower() for source in sources):
        return []
    definitions = read_definitions(sources)
    if any(definition.kind == "problem" for definition in definitions):
        return []
    for definition in definitions:
        check_domain(definition)
    return [definition.name for definition in definitions]


def _look_at_start(task: Task) -> None:
    """Refuses a start that lacks an entry of a table, or that can be farmed for reward though there is a goal."""
    problem = task.problem
    space: StateSpace = CoreSpace(task, own_space(problem.is_open))
    may_be_farmed = task.has_goal and task.ceiling == float("inf") and task.criterion.horizon is None
    if may_be_farmed or task.has_functions:
        with contextlib.suppress(Stopped, LimitError):
            graph = Graph(space if may_be_farmed else TimedSpace(space, 1), Limits(_LOOK_SECONDS))
            graph.expand(range(len(graph)))
