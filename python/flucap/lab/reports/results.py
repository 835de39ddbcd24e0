"""The results of an experiment cell by cell: as a table, as rows of data, and in a notebook."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from ...core.figures import figure_text
from ...formatting.plotting import inline
from ..environment import planner_version
from ..result import Result, is_number
from .comparisons import coverage_table
from .contradictions import flagged
from .grid import SIMULATED, SIMULATED_NOTE, Grid
from .plots import plot_cactus
from .rendered import Table

_MOST_SHOWN_CELLS = 60


def results_table(
    results: Iterable[Result], metrics: Sequence[str] = ("value", "total_seconds"), format: str = "text"
) -> Table:
    """Return a row for each result, with the given keys of its metrics. ``format`` is text, markdown, latex or csv.

    A figure of a cell that did not finish is marked with how that ended.
    """
    grid, metrics = Grid(results), [metrics] if isinstance(metrics, str) else metrics
    for name in metrics:
        grid.require_metric(name, is_numeric=False)
    marked, notes = flagged(grid)
    has_estimates = any(result.is_simulated(name) for result in grid.results for name in metrics)
    rows = []
    for result in grid.results:
        flag = " !" * ((result.problem, result.configuration) in marked and format != "csv")
        texts = [_text(result, name) if format == "csv" else _marked_text(result, name) for name in metrics]
        simulated = [" ".join(filter(result.is_simulated, metrics))] * (has_estimates and format == "csv")
        rows.append([result.problem, result.configuration + flag, str(result.seed), *texts, *simulated])
    headers = ["problem", "configuration", "seed", *metrics, *["simulated"] * (has_estimates and format == "csv")]
    return Table(headers, rows, notes + [SIMULATED_NOTE] * has_estimates + grid.cautions(), format, labels=2)


def _marked_text(result: Result, metric: str) -> str:
    """An estimate of the value comes with the half-width of its 95% confidence interval."""
    if not result.is_simulated(metric):
        return _text(result, metric)
    interval = result.metrics.get("confidence_interval") if metric == "value" else None
    is_wide = isinstance(interval, list) and len(interval) == 2 and all(map(is_number, interval))
    return (
        SIMULATED
        + _text(result, metric)
        + (f" ± {(interval[1] - interval[0]) / 2:.2g}" if interval and is_wide else "")
    )


def _text(result: Result, metric: str) -> str:
    value = result.figure(metric)
    if value is None:
        limits = {"timeout": f"{result.time_limit:g} s", "memory": f"{result.memory_limit:g} MB"}
        limits = {} if result.exit_status else limits  # the command has met a limit of its own
        return (
            (result.failure or "-")
            if result.status == "finished"
            else f"n/a ({limits.get(result.status, result.status)})"
        )
    text = figure_text(value) if isinstance(value, float) else str(value)
    return text if result.status == "finished" else f"{text} ({result.status})"


class Results(list[Result]):
    """A list of results, which a notebook shows as tables and a cactus plot."""

    def as_rows(self) -> list[dict[str, Any]]:
        """Return a flat dict for each result, as ``pandas.DataFrame`` and ``csv.DictWriter`` take them.

        All have the same keys. ``status`` is the planner's if it gave one, and ``ended`` is the cell's.
        """
        rows = list(map(_row, self))
        blank = dict.fromkeys(key for row in rows for key in row)
        return [blank | row for row in rows]

    def _repr_html_(self) -> str:
        known = {key for result in self for key in result.metrics}
        metrics = [key for key in ("status", "value", "goal_probability", "expanded", "wall_seconds") if key in known]
        cells = results_table(self, metrics)._repr_html_() if len(self) <= _MOST_SHOWN_CELLS else ""
        return coverage_table(self)._repr_html_() + cells + inline(plot_cactus(self).figure)


def _row(result: Result) -> dict[str, Any]:
    names = {"domain": result.domain, "problem": result.problem, "configuration": result.configuration}
    cell = names | {"seed": result.seed, "solved": result.is_solved, "ended": result.status, "stale": result.is_stale}
    measured = {"status": result.status} | {
        key: result.figure(key) for key in ("objects", "seconds", "wall_seconds", "peak_megabytes")
    }
    metrics = {key: _flat(result.figure(key)) for key in result.metrics if key not in cell}
    limits = {key: getattr(result, key) for key in ("time_limit", "memory_limit", "message")}
    options = {f"option_{key}": _flat(value) for key, value in result.options.items()}
    notes = {"warnings": " | ".join(result.warnings), "flucap_version": planner_version(result.environment)}
    return cell | measured | metrics | limits | options | notes


def _flat(value: Any) -> Any:
    """A list of words, such as an action, becomes one text. Any other collection becomes its length."""
    if isinstance(value, list) and all(isinstance(word, str) for word in value):
        return " ".join(value)
    return len(value) if isinstance(value, list | dict) else value
