"""A metric against the size of the problems, with a panel for each domain."""

from __future__ import annotations

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from ...core.errors import InputError
from ...core.files import FilePath
from ...formatting.plotting import new_figure
from ...formatting.tabulation import escaped, render
from ..result import Result, is_number
from .comparisons import interval_of
from .drawing import AXES, MARKERS, Drawing, color_definitions, plain, styles
from .grid import Grid, Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS_IN_A_ROW = 5
_WIDE, _VERY_WIDE = 20, 200
"""The sizes get a logarithmic axis if they differ by the first factor. The metric then does so too if it differs
as much, and else only at the second factor, so that linear growth stays a straight line."""


class SizedPoint(NamedTuple):
    size: float
    mean: float
    low: float
    high: float
    """The 95% confidence interval over the seeds. With one seed, both ends are the mean."""
    is_simulated: bool


Panel = dict[str, list[SizedPoint]]
"""The points of one domain, by configuration."""


def plot_scaling(
    results: Iterable[Result], path: FilePath | None = None, *, metric: str = "value", solved: str | None = None
) -> ScalingPlot:
    """Plot a metric against the number of objects, with its 95% confidence interval over the seeds.

    Problems of one size are averaged. A size has a point only if all its cells are solved, since a mean over the easier
    problems alone would mislead. The metrics ``solved``, ``goal_probability`` and ``goal_rate`` count every cell.
    """
    grid = Grid(results, solved)
    if metric != "solved":
        grid.require_metric(metric)
    if grid.results and all(result.objects is None for result in grid.results):
        raise InputError("these results were stored without the sizes of their problems; run them again with refresh")
    panels = {domain: _panel(grid, runs, metric) for domain, runs in grid.by_domain().items()}
    objectives = {own.metrics["objective"] for own in grid.results if isinstance(own.metrics.get("objective"), str)}
    label = objectives.pop() if metric == "value" and len(objectives) == 1 else AXES.get(metric, metric)
    return ScalingPlot(panels or {"": {}}, grid.configurations, label).saved(path)


def _panel(grid: Grid, runs: list[Run], metric: str) -> Panel:
    sizes = defaultdict(list)
    for result in (own for run in runs for own in run.values() if own.objects is not None):
        sizes[result.problem].append(result.objects or 0)
    cells: dict[str, dict[float, list[Result]]] = defaultdict(lambda: defaultdict(list))
    for result in (own for run in runs for own in run.values() if own.problem in sizes):
        cells[result.configuration][statistics.fmean(sizes[result.problem])].append(result)
    return {
        name: [point for size in sorted(own) if (point := _point(grid, size, own[size], metric))]
        for name, own in cells.items()
    }


def _point(grid: Grid, size: float, cells: list[Result], metric: str) -> SizedPoint | None:
    by_seed = defaultdict(list)
    for cell in cells:
        figure = float(grid.is_solved(cell)) if metric == "solved" else cell.figure(metric)
        if metric in ("solved", "goal_probability", "goal_rate"):
            figure = figure or 0.0
        elif not grid.is_solved(cell) or not is_number(figure):
            return None
        by_seed[cell.seed].append(figure)
    mean, *ends = interval_of([statistics.fmean(figures) for figures in by_seed.values()], "mean")
    low, high = (mean if math.isnan(end) else end for end in ends)
    return SizedPoint(size, mean, low, high, any(cell.is_simulated(metric) for cell in cells))


def _scale(figures: list[float], factor: float) -> str:
    is_wide = figures and min(figures) > 0 and max(figures) >= factor * min(figures)
    return "log" if is_wide else "linear"


@dataclass(frozen=True)
class ScalingPlot(Drawing):
    _panels: dict[str, Panel]
    _configurations: list[str]
    _label: str

    def __repr__(self) -> str:
        return f"<plot of {self._label} against objects>"

    def _legend(self, name: str) -> str:
        is_simulated = any(point.is_simulated for panel in self._panels.values() for point in panel.get(name, ()))
        return name + " (simulated)" * is_simulated

    @property
    def _columns(self) -> int:
        return min(_MOST_PANELS_IN_A_ROW, math.ceil(math.sqrt(len(self._panels))))

    @staticmethod
    def _scales(panel: Panel) -> tuple[str, str]:
        points = [point for own in panel.values() for point in own]
        of_sizes = _scale([own.size for own in points], _WIDE)
        return of_sizes, _scale([own.mean for own in points], _WIDE if of_sizes == "log" else _VERY_WIDE)

    def figure(self) -> Figure:
        columns, rows = self._columns, math.ceil(len(self._panels) / self._columns)
        width, height = (6.4, 3.8) if len(self._panels) == 1 else (2.8 * columns, 2.1 * rows + 0.6)
        figure, lines = new_figure(width, height), {}
        from matplotlib.ticker import LogLocator  # only now, since new_figure says so if matplotlib is missing

        for number, (domain, panel) in enumerate(self._panels.items(), 1):
            axes = figure.add_subplot(rows, columns, number)
            for name, color, marker in styles(self._configurations):
                sizes, means, lows, highs, _ = zip(*panel[name], strict=True) if panel.get(name) else [()] * 5
                style = {"color": f"#{color}", "marker": marker, "markersize": 4.5, "markerfacecolor": "none"}
                (lines[name],) = axes.plot(sizes, means, linewidth=1.2, **style)  # type: ignore[arg-type]
                axes.vlines(sizes, lows, highs, color=f"#{color}", linewidth=0.8)
            for side, scale in zip("xy", self._scales(panel), strict=True):
                axes.set(**{f"{side}scale": scale})
                axis = getattr(axes, f"{side}axis")
                axis.set_major_formatter("{x:g}")
                axis.set_minor_formatter("")
                low, high = axis.get_view_interval()
                if scale == "log" and high < _VERY_WIDE * low:  # powers of ten alone would be too few
                    axis.set_major_locator(LogLocator(subs=(1, 3)))
            axes.set_title(plain(domain), fontsize=9)
            axes.tick_params(labelsize=8)
            axes.grid(alpha=0.25)
        figure.supxlabel("objects", fontsize=10)
        figure.supylabel(plain(self._label), fontsize=10)
        names = [" " + plain(self._legend(name)) for name in lines]
        figure.legend(lines.values(), names, loc="outside upper center", ncols=3 + (columns > 2), fontsize=8)
        return figure

    def _csv(self) -> str:
        rows = [
            [domain, name, *map(repr, point)]
            for domain, panel in self._panels.items()
            for name, points in panel.items()
            for point in points
        ]
        return render(["domain", "series", "objects", self._label, "low", "high", "simulated"], rows, "csv")

    def _pgfplots(self) -> str:
        """Each panel is a picture of its own, so that lines and pages break between them. The first has the legend."""
        share, lines = 0.7 if len(self._panels) == 1 else 0.95 / min(3, self._columns), color_definitions()
        for number, (domain, panel) in enumerate(self._panels.items()):
            modes = (scale.replace("linear", "normal") for scale in self._scales(panel))
            options = [f"{side}mode={mode}" for side, mode in zip("xy", modes, strict=True)]
            options += [rf"width={share:.2f}\linewidth", rf"height={0.75 * share:.2f}\linewidth", r"font=\scriptsize"]
            options += [f"title={{{escaped(domain, 'latex')}}}", "xlabel={objects}", "grid=major"]
            options += [f"ylabel={{{escaped(self._label, 'latex')}}}", "ylabel near ticks", "grid style={black!10}"]
            options += ["legend style={at={(0.5,1.2)},anchor=south}", "legend cell align=left"]
            lines += [r"\begin{tikzpicture}[baseline]", rf"\begin{{axis}}[{', '.join(options)}]"]
            for name, color, marker in styles(self._configurations):
                style = f"flucap{color},mark={MARKERS[marker]},mark size=1.6pt"
                if not number:
                    lines.append(
                        rf"\addlegendimage{{{style}}}\addlegendentry{{{escaped(self._legend(name), 'latex')}}}"
                    )
                if points := " ".join(map(_coordinate, panel.get(name, ()))):
                    bars = "forget plot,error bars/.cd,y dir=both,y explicit"
                    lines.append(rf"\addplot[{style},{bars}] coordinates {{{points}}};")
            lines += [r"\end{axis}", r"\end{tikzpicture}"]
        return "\n".join(["% This needs \\usepackage{pgfplots}.", r"{\raggedright", *lines, r"\par}"]) + "\n"


def _coordinate(point: SizedPoint) -> str:
    return f"({point.size:.12g},{point.mean:.12g}) +- (0,{point.high - point.mean:.12g})"
