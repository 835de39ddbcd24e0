"""Check files for mistakes, without planning."""

from __future__ import annotations

import argparse
import contextlib

from ..core.errors import LimitError, Stopped
from ..core.limits import Limits
from ..core.sources import Source, read_source
from ..model.objectives import Criterion
from ..model.problem import Problem, from_sources, is_pfc
from ..model.task import Task
from ..planning.graph import Graph
from ..planning.space import CoreSpace, own_space
from . import common

_LOOK_SECONDS = 0.5


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_files(parser)
    parser.add_argument("--discount", type=float, metavar="G", help="the discount that it will be solved with")


def run(options: argparse.Namespace) -> int:
    sources = [read_source(file) for file in options.files]
    if options.problem is None and (domains := _domains_alone(sources)):
        print(f"ok: domain {', '.join(domains)}, without a problem")
        return 0
    problem = from_sources(sources, options.problem)
    _look_at_start(problem, options.discount)
    print(
        f"ok: problem {problem.name} of domain {problem.domain}: "
        f"{len(problem.objects)} objects, {len(problem.actions)} action schemas, objective {problem.objective}"
    )
    return 0


def _domains_alone(sources: list[Source]) -> list[str]:
    from ..ppddl.reader import check_domain, read_definitions

    if any(is_pfc(source) or ":domain" in source.text.lower() for source in sources):
        return []
    definitions = read_definitions(sources)
    if any(definition.kind == "problem" for definition in definitions):
        return []
    for definition in definitions:
        check_domain(definition)
    return [definition.name for definition in definitions]


def _look_at_start(problem: Problem, discount: float | None) -> None:
    """Refuses a goal problem whose very start can be farmed for reward. One without a goal expects a discount."""
    task = Task(problem, Criterion.of(problem, None, discount, 1.0))
    if task.has_goal and task.ceiling == float("inf"):
        with contextlib.suppress(Stopped, LimitError):
            graph = Graph(CoreSpace(task, own_space(problem.is_open)), Limits(_LOOK_SECONDS))
            graph.expand(range(len(graph)))
