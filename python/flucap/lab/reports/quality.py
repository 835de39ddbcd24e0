"""The quality score of the planning competitions."""

from __future__ import annotations

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from ...core.errors import InputError
from ...core.files import FilePath
from ...core.sources import read_source
from ..result import Result, is_number
from .comparisons import table_by_domain
from .grid import Grid
from .rendered import Table


def quality_table(
    results: Iterable[Result],
    format: str = "text",
    *,
    metric: str = "value",
    best: Mapping[str, float] | FilePath | None = None,
    solved: str = "goal",
) -> Table:
    """Return the sum of the scores in each domain. A solved problem scores the best known cost over its own.

    For a reward or a probability the ratio is the other way round. The best known figure is the best among all solved
    cells and ``best``, which has figures by the names or the paths of problems, or is a JSON file of such. An
    estimate is the best known figure only where there is no other. A probability scores even if it is below 1.
    """
    grid = Grid(results, solved)
    grid.require_metric(metric)
    known, rivals = known_figures(best), defaultdict(list)

    def counts(result: Result) -> bool:
        return is_number(result.figure(metric)) and (grid.is_solved(result) or _unit(result) == "probability")

    scored = list(filter(counts, grid.results))
    for result in scored:
        rivals[_instance(result)].append(result)

    def score(result: Result) -> float:
        if not counts(result):
            return 0.0
        own, cells = result.figure(metric), rivals[_instance(result)]
        figures = [cell.figure(metric) for cell in cells if not cell.is_simulated(metric)]
        figures += [known[name]] if (name := _plain_name(result.problem)) in known else []
        figures = [own, *(figures or (cell.figure(metric) for cell in cells))]
        is_a_gain = metric in ("value", "mean_reward") and _unit(result) != "cost"
        low, high = (own, max(figures)) if is_a_gain else (min(figures), own)
        return 1.0 if low == high else max(0.0, float(low / high)) if high > 0 else 0.0

    notes = [f"A solved problem scores at most 1: the ratio between its {metric} and the best one known."]
    if len({_instance(own) for own in scored}) > len({_instance(own)[:2] for own in scored}):
        notes.append("Some cells of one problem have different objectives, and each is compared only with its like.")
    if unlisted := len({own.problem for own in scored if _plain_name(own.problem) not in known}) * bool(known):
        notes.append(f"For {unlisted} problems no best figure was given, so the best of these cells counts.")
    if simulated := dict.fromkeys(own.configuration for own in scored if own.is_simulated(metric)):
        notes.append(f"Some scores of {', '.join(simulated)} are estimates from simulated runs.")
    return table_by_domain(grid, score, lambda total: f"{total:.1f}", notes, format)


def _unit(result: Result) -> str:
    """A command that names no objective is taken to report a cost, as classical planners do."""
    objective = str(result.metrics.get("objective"))
    return objective if objective in ("reward", "probability") else "cost"


def _instance(result: Result) -> tuple[object, ...]:
    """Return what the cells that compete have in common. A generated problem differs from seed to seed."""
    return result.problem, result.problem_digest or result.seed, _unit(result)


def _plain_name(name: str) -> str:
    """Return a text that is the same for the name ferry/testing-p01 and the path ferry/testing/p01.pddl."""
    return re.sub(r"\.(p?pddl|pfc)$", "", name).replace("/", "-")


def known_figures(best: Mapping[str, float] | FilePath | None) -> dict[str, float]:
    given: object = best or {}
    if isinstance(best, str | os.PathLike):
        try:
            given = json.loads(read_source(best).text)
        except json.JSONDecodeError as error:
            raise InputError(f"{best}: this is no JSON: {error}") from None
    if not isinstance(given, Mapping) or not all(map(is_number, given.values())):
        raise InputError("'best' must have a number for each problem")
    return {_plain_name(str(name)): figure for name, figure in given.items()}
