"""The tables that compare configurations: coverage, a metric over seeds, ratios, and an overview.

In each, ``format`` is ``text``, ``markdown``, ``latex`` or ``csv``.
"""

from __future__ import annotations

import math
import statistics
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from ...core.figures import figure_text
from ...core.options import require_choice
from ...formatting.tabulation import Bold
from ..result import Result, is_number
from .contradictions import flagged
from .grid import ALL, SIMULATED, SIMULATED_NOTE, TIME, Grid, Run
from .rendered import Table

STATISTICS = {"mean": "its 95% confidence interval, by Student's t", "median": "its quartiles"}
_NOTABLE_GAP = 0.05


def coverage_table(results: Iterable[Result], format: str = "text", *, solved: str | None = None) -> Table:
    """Return how many problems of each domain each configuration solves, with the best in bold.

    ``solved`` is ``optimal`` or ``goal``. By default a configuration that can prove an optimum must do so, and any
    other must reach the goal. A problem with several seeds counts by the share of them that are solved.
    """
    grid = Grid(results, solved)
    return table_by_domain(grid, lambda result: float(grid.is_solved(result)), _count_text, [], format)


def table_by_domain(
    grid: Grid, score: Callable[[Result], float], text: Callable[[float], str], notes: list[str], format: str
) -> Table:
    """Return the sum of the problems' scores for each domain and configuration. The seeds of a problem are averaged."""
    (marked, contradictions), shares = flagged(grid), grid.shares()
    rows = []
    for domain, runs in _with_all(grid):
        cells = [[run[name] for run in runs if name in run] for name in grid.configurations]
        sums = [
            round(sum(shares[own.problem, own.configuration] * score(own) for own in column), 9) for column in cells
        ]
        flags = [any((own.problem, own.configuration) in marked for own in column) for column in cells]
        texts = _best_in_bold(list(map(text, sums)), [total or None for total in sums], max)
        shown = _marked(texts, flags, grid, format, bool(marked))
        rows.append([domain, str(len({own.problem for column in cells for own in column})), *shown])
    notes = [*notes, *grid.meaning_notes(), *contradictions, *["* marks the best of a row."] * (format == "text")]
    return Table(["domain", "problems", *_columns(grid, format, bool(marked))], rows, notes + grid.cautions(), format)


def _count_text(count: float) -> str:
    """Format a count. A fractional count gets as many decimals as it needs not to look like a whole number."""
    rounded = (round(count, digits) for digits in range(1, 10))
    return f"{next((own for own in rounded if own % 1), count):.15g}"


def summary_table(results: Iterable[Result], metric: str, format: str = "text", *, statistic: str = "mean") -> Table:
    """Return a metric for each problem and configuration: its ``mean`` or ``median`` over seeds, and an interval."""
    grid = Grid(results)
    require_choice("the statistic", statistic, STATISTICS)
    grid.require_metric(metric)
    marked, notes = flagged(grid)
    has_estimates = _is_simulated(grid.results, metric)
    notes += [SIMULATED_NOTE] * has_estimates
    rows = []
    for problem, runs in grid.by_problem().items():
        columns = [[run[name] for run in runs if name in run] for name in grid.configurations]
        flags = [(problem, name) in marked for name in grid.configurations]
        if format == "csv":
            figures = [figure for cells in columns for figure in _summary_figures(cells, metric, statistic)]
            simulated = [" ".join(own[0].configuration for own in columns if _is_simulated(own, metric))]
            rows.append(
                [problem, *figures, *simulated * has_estimates, *_marked([], flags, grid, format, bool(marked))]
            )
        else:
            texts = [_summary_text(cells, metric, statistic) for cells in columns]
            rows.append([problem, *_marked(texts, flags, grid, format, bool(marked))])
    if any(len(runs) > 1 for runs in grid.by_problem().values()):
        notes.insert(0, f"Each cell has the {statistic} of {metric} over the seeds, and {STATISTICS[statistic]}.")
    if any(result.status != "finished" for result in grid.results):
        notes.append(
            "(2/3) says that two of three seeds finished. The others count with what they had when they ended."
        )
    if metric == "seconds" and len({result.is_command for result in grid.results}) > 1:
        notes.append(f"FluCaP's seconds leave out starting and reading. {TIME} is measured alike for all.")
    ends = ("", " low", " high", " finished") if format == "csv" else ("",)
    headers = [name + end for name in grid.configurations for end in ends]
    headers += ["simulated"] * (format == "csv" and has_estimates)
    return Table(
        ["problem", *headers, *["contradicted"] * (format == "csv" and bool(marked))],
        rows,
        notes + grid.cautions(),
        format,
    )


def _interval(cells: list[Result], metric: str, statistic: str) -> tuple[float, float, float] | None:
    """Return a metric's mean with its 95% confidence interval, or its median with its quartiles."""
    values = [float(value) for cell in cells if is_number(value := cell.figure(metric))]
    return interval_of(values, statistic) if values else None


def interval_of(values: list[float], statistic: str) -> tuple[float, float, float]:
    """Return the statistic of some values, and the two ends of its interval. For one value the ends are nan."""
    if len(values) < 2:
        return values[0], math.nan, math.nan
    if statistic == "median":
        first, middle, third = statistics.quantiles(values, method="inclusive")
        return middle, first, third
    from scipy.special import stdtrit

    mean = statistics.fmean(values)
    half = float(stdtrit(len(values) - 1, 0.975)) * statistics.stdev(values) / math.sqrt(len(values))
    return mean, mean - half, mean + half


def _summary_figures(cells: list[Result], metric: str, statistic: str) -> list[str]:
    ends = _interval(cells, metric, statistic) or (math.nan,) * 3
    finished = sum(cell.status == "finished" for cell in cells)
    return [*("" if math.isnan(end) else figure_text(end, 12) for end in ends), str(finished)]


def _is_simulated(cells: list[Result], metric: str) -> bool:
    return any(cell.is_simulated(metric) for cell in cells)


def _summary_text(cells: list[Result], metric: str, statistic: str) -> str:
    """A cell whose policy fails has no figure, and is named, so that the mean of the others is not taken for all."""
    failures = Counter(cell.failure for cell in cells if cell.failure and cell.figure(metric) is None)
    if len(failures) == 1 and failures.total() == len(cells):
        return str(next(iter(failures)))
    failed = "".join(f", {count} × {failure}" for failure, count in failures.items())
    return SIMULATED * _is_simulated(cells, metric) + _statistic_text(cells, metric, statistic) + failed


def _statistic_text(cells: list[Result], metric: str, statistic: str) -> str:
    finished = sum(cell.status == "finished" for cell in cells)
    count = f" ({finished}/{len(cells)})" if finished < len(cells) else ""
    if not (found := _interval(cells, metric, statistic)):
        return "-" + count
    middle, low, high = found
    if math.isnan(low) or high - low <= 1e-9 * abs(middle):
        return _number_text(middle) + count
    decimals = min(9, max(0, 1 - math.floor(math.log10((high - low) / 2))))
    if statistic == "mean":
        return f"{middle:.{decimals}f} ± {high - middle:.{decimals}f}{count}"
    return f"{middle:.{decimals}f} [{low:.{decimals}f}, {high:.{decimals}f}]{count}"


def _number_text(number: float) -> str:
    return f"{number:.0f}" if 1e4 <= abs(number) < 1e15 else figure_text(number, 5)


def ratio_table(
    results: Iterable[Result],
    metric: str = TIME,
    format: str = "text",
    *,
    baseline: str | None = None,
    solved: str | None = None,
) -> Table:
    """Return each configuration's metric over that of ``baseline``, which is by default the first.

    Each is a geometric mean over the problems of a domain that all configurations solve, with the least in bold.
    """
    grid = Grid(results, solved)
    grid.require_metric(metric)
    baseline = _baseline(grid, baseline)
    (marked, notes), rows = flagged(grid), []
    for domain, runs in _with_all(grid):
        common = [run for run in runs if all(_positive(grid, run.get(name), metric) for name in grid.configurations)]
        ratios = [_ratio(common, name, baseline, metric) for name in grid.configurations]
        texts = ["-" if ratio is None else f"{ratio:.2f}" if ratio >= 0.1 else f"{ratio:.2g}" for ratio in ratios]
        flags = [any((run[name].problem, name) in marked for run in common) for name in grid.configurations]
        shown = _marked(_best_in_bold(texts, ratios, min), flags, grid, format, bool(marked))
        rows.append([domain, str(len({run[baseline].problem for run in common})), *shown])
    meaning = (
        f"{metric} over that of {baseline}, as a geometric mean over the problems that all solve with a figure above 0."
    )
    notes = [meaning + " * marks the least of a row." * (format == "text"), *grid.meaning_notes(), *notes]
    if simulated := dict.fromkeys(own.configuration for own in grid.results if own.is_simulated(metric)):
        notes.append(f"Some figures of {', '.join(simulated)} are estimates from simulated runs.")
    notes += grid.cautions()
    return Table(["domain", "solved by all", *_columns(grid, format, bool(marked))], rows, notes, format)


def overview_table(
    results: Iterable[Result], format: str = "text", *, baseline: str | None = None, solved: str | None = None
) -> Table:
    """Return a row for each configuration, with what it loses against ``baseline``. That suits an ablation."""
    grid = Grid(results, solved)
    baseline = _baseline(grid, baseline)
    (marked, notes), shares, rows = flagged(grid), grid.shares(), []
    for name in grid.configurations:
        cells = [run[name] for run in grid.runs.values() if name in run]
        pairs = [run for run in grid.runs.values() if name in run and baseline in run]
        both = [run for run in pairs if _positive(grid, run[name], TIME) and _positive(grid, run[baseline], TIME)]
        ratio = _ratio(both, name, baseline, TIME)
        losses = [run[name].problem for run in pairs if _is_worse(grid, run[name], run[baseline])]
        rows.append(
            [
                name + " !" * any(own == name for _, own in marked),
                _count_text(round(sum(shares[own.problem, name] for own in cells if grid.is_solved(own)), 9)),
                f"{statistics.fmean(map(_gap, cells)):.3f}",
                "-" if ratio is None else f"{ratio:.2f}",
                f"{max(own.peak_megabytes for own in cells):.0f}",
                ", ".join(dict.fromkeys(losses)),
            ]
        )
    meaning = (
        "A gap is the difference of the bounds over the larger one, and 1 without them. Time is relative to "
        f"{baseline}, as a geometric mean over the problems that both solve. Worse is where a proof is lost or the "
        f"gap is {_NOTABLE_GAP} wider."
    )
    headers = ["configuration", f"solved, of {len(grid.by_problem())}", "mean gap", "time", "most MB", "worse on"]
    return Table(headers, rows, [meaning, *grid.meaning_notes(), *notes, *grid.cautions()], format)


def _gap(result: Result) -> float:
    lower, upper = (result.metrics.get(end, math.nan) for end in ("lower", "upper"))
    if result.is_optimal or lower == upper:
        return 0.0 if result.is_optimal or is_number(lower) else 1.0
    return min(1.0, abs(upper - lower) / max(abs(lower), abs(upper))) if is_number(lower) and is_number(upper) else 1.0


def _is_worse(grid: Grid, result: Result, other: Result) -> bool:
    return grid.is_solved(other) > grid.is_solved(result) or (
        result.can_prove and _gap(result) > _gap(other) + _NOTABLE_GAP
    )


def _baseline(grid: Grid, given: str | None) -> str:
    if given is not None:
        grid.require_configuration(given)
    return given or next(iter(grid.configurations), "")


def _positive(grid: Grid, result: Result | None, metric: str) -> bool:
    return bool(result and grid.is_solved(result) and is_number(result.figure(metric)) and result.figure(metric) > 0)


def _ratio(runs: list[Run], name: str, baseline: str, metric: str) -> float | None:
    if not runs:
        return None
    above, below = (statistics.geometric_mean([run[own].figure(metric) for run in runs]) for own in (name, baseline))
    return above / below


def _with_all(grid: Grid) -> list[tuple[str, list[Run]]]:
    return [*grid.by_domain().items(), (ALL, list(grid.runs.values()))]


def _best_in_bold(texts: list[str], values: Sequence[float | None], choose: Callable[..., float | None]) -> list[str]:
    best = choose((value for value in values if value is not None), default=None)
    return [
        Bold(text) if value is not None and value == best else text for text, value in zip(texts, values, strict=True)
    ]


def _columns(grid: Grid, format: str, has_flags: bool) -> list[str]:
    return [*grid.configurations, *["contradicted"] * (format == "csv" and has_flags)]


def _marked(texts: list[str], flags: list[bool], grid: Grid, format: str, has_flags: bool) -> list[str]:
    """Mark each cell whose bounds another planner contradicts. CSV names those configurations in an extra column."""
    if format == "csv":
        return [
            *texts,
            *[" ".join(name for name, flag in zip(grid.configurations, flags, strict=True) if flag)] * has_flags,
        ]
    return [type(text)(f"{text} !") if flag else text for text, flag in zip(texts, flags, strict=True)]
