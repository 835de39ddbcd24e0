"""Finding planners whose proven bounds on one problem cannot both be true."""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Iterable
from typing import NamedTuple

from ...core.errors import FlucapWarning
from ...core.figures import figure_text
from ..result import Result, is_number
from .grid import Grid, Run

_ROUNDING = 1e-9
_PRINTED = 1e-3
"""The tolerance for an outside command's figures, since the command rounds them and may stop at a residual."""
_MOST_NOTES = 10


class Contradiction(NamedTuple):
    """The lower bound of ``higher`` is above the upper bound of ``lower``, so one of the two planners is wrong."""

    higher: Result
    lower: Result

    def __str__(self) -> str:
        if _is_unsolvable(self.lower):
            return (
                f"On {self.higher.problem} with seed {self.higher.seed}, {self.higher.configuration} reaches the goal, "
                f"and {self.lower.configuration} says that nothing does."
            )
        return (
            f"On {self.higher.problem} with seed {self.higher.seed}, {self.higher.configuration} says that the "
            f"optimum is at least {figure_text(_bounds(self.higher)[0], 9)}, and {self.lower.configuration} that it "
            f"is at most {figure_text(_bounds(self.lower)[1], 9)}."
        )


def contradictions(results: Iterable[Result]) -> list[Contradiction]:
    """Return the pairs of cells whose bounds exclude each other, among those with one problem, seed and objective.

    The bounds are the metrics ``lower`` and ``upper``, or the ``value`` of a cell that is ``optimal``. A command that
    reports no ``objective`` is taken to have that of FluCaP's cells, if they have only one.
    """
    return [found for run in Grid(results).runs.values() for found in _of_a_run(run)]


def _of_a_run(run: Run) -> list[Contradiction]:
    # Where no policy is sure of the goal, FluCaP answers with a probability, and a command need not have done so.
    own = [
        (result.metrics.get("requested_objective", result.metrics["objective"]), *_criterion(result)[1:])
        for result in run.values()
        if not result.is_command and result.can_prove and "objective" in result.metrics
    ]
    found = []
    for higher, lower in itertools.permutations(run.values(), 2):
        least, most = _bounds(higher)[0], _bounds(lower)[1]
        slack = _PRINTED * (higher.is_command or lower.is_command) + _ROUNDING * max(1.0, min(abs(least), abs(most)))
        are_apart = least > most + slack and _meant(higher, own) == _meant(lower, own)
        if are_apart or (_is_unsolvable(lower) and higher.figure("goal_probability") == 1):
            found.append(Contradiction(higher, lower))
    return found


def _is_unsolvable(result: Result) -> bool:
    return result.metrics.get("status") == "unsolvable"


def _bounds(result: Result) -> tuple[float, float]:
    metrics = result.metrics
    value = metrics.get("value") if metrics.get("status") == "optimal" else None
    lower, upper = (next(filter(is_number, [metrics.get(end), value]), None) for end in ("lower", "upper"))
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def _criterion(result: Result) -> tuple[object, ...]:
    """Return what a cell has optimized. A dead-end cost of None says that nobody gives up."""
    objective, given = result.metrics.get("objective"), result.options | result.metrics
    dead_end_cost = 500 if result.has_implicit_dead_end_cost else given.get("dead_end_cost")
    is_cost = objective in ("steps", "cost")
    return objective, given.get("discount") or 1.0, given.get("horizon"), dead_end_cost if is_cost else None


def _meant(result: Result, own: list[tuple[object, ...]]) -> tuple[object, ...]:
    """Return a cell's criterion. What a command leaves unsaid is taken from ``own``, the criteria of FluCaP's cells."""
    said = {
        i: result.metrics[key]
        for i, key in enumerate(("objective", "discount", "horizon", "dead_end_cost"))
        if result.metrics.get(key) is not None or (key in result.metrics and key in ("horizon", "dead_end_cost"))
    }
    fitting = [other for other in own if all(other[i] == part for i, part in said.items())]
    is_clear = result.is_command and fitting and all(other == fitting[0] for other in fitting)
    return fitting[0] if is_clear else _criterion(result)


def flagged(grid: Grid) -> tuple[set[tuple[str, str]], list[str]]:
    """Return each problem and configuration that is in a contradiction, and the notes for a report. This also warns."""
    found = contradictions(grid.results)
    notes = [f"! The bounds contradict each other. {own}" for own in found[:_MOST_NOTES]]
    if len(found) > _MOST_NOTES:
        notes.append(f"! There are {len(found) - _MOST_NOTES} more contradictions.")
    if found:
        warnings.warn(f"the bounds of two planners contradict each other. {found[0]}", FlucapWarning, stacklevel=4)
    return {(result.problem, result.configuration) for own in found for result in own}, notes
