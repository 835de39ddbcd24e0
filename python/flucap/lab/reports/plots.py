"""Cactus and scatter plots. Each is described once, and drawn by matplotlib or written for pgfplots."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from ...core.files import FilePath
from ...formatting.plotting import new_figure
from ...formatting.tabulation import escaped, render
from ..result import Result, is_number
from .contradictions import flagged
from .drawing import AXES, MARKERS, Drawing, color_definitions, plain, styles
from .grid import TIME, Grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEGEND_ROWS = 12
"""A longer legend goes below the plot, in columns."""
_MARGIN, _BEYOND = 1.5, 2.5
"""On a logarithmic axis: the factor of the margin, and the least factor by which unsolved problems stand apart."""


class Series(NamedTuple):
    name: str
    points: list[tuple[float, float]]
    labels: list[str]
    """The problem of each point."""
    figures: Sequence[tuple[float | None, float | None]]
    """The figures that each point stands for, with None for a problem that is not solved."""


@dataclass(frozen=True)
class Plot(Drawing):
    """A cactus or a scatter plot. A metric's axis is logarithmic unless a figure is 0 or less."""

    _series: list[Series]
    _axes: tuple[str, str]
    _range: tuple[float, float]
    _unsolved: float | None = None
    """Where a scatter plot has the problems that are not solved. A cactus plot has None."""

    def __repr__(self) -> str:
        return f"<plot of {self._axes[1]} against {self._axes[0]}>"

    @property
    def _is_logarithmic(self) -> bool:
        return self._range[0] > 0

    @property
    def _legend_columns(self) -> int:
        longest = max((len(own.name) for own in self._series), default=0)
        return 1 if len(self._series) <= _LEGEND_ROWS else max(1, min(4, 100 // (longest + 8)))

    def _csv(self) -> str:
        rows = [
            [own.name, label, *("" if end is None else repr(end) for end in point)]
            for own in self._series
            for label, point in zip(own.labels, own.figures, strict=True)
        ]
        return render(["series", "problem", *self._axes], rows, "csv")

    def _steps(self, series: Series) -> list[tuple[float, float]]:
        """Return the points of a cactus line, which rises from 0 and goes on to the end of the axis."""
        last = series.points[-1][1] if series.points else 0.0
        return [(self._range[0], 0.0), *series.points, (self._range[1], last)]

    def figure(self) -> Figure:
        is_long, columns = len(self._series) > _LEGEND_ROWS, self._legend_columns
        legend_height = 0.18 * math.ceil(len(self._series) / columns) * is_long
        figure = new_figure(6.4, (3.8 if self._unsolved is None else 4.4) + legend_height)
        axes, lines = figure.subplots(), []
        for series, color, marker in styles(self._series):
            style = {"color": f"#{color}", "marker": marker, "markersize": 4.5, "markerfacecolor": "none"}
            if self._unsolved is None:
                marked = list(range(1, len(series.points) + 1, 1 + len(series.points) // 30))
                lines += axes.step(*zip(*self._steps(series), strict=True), where="post", markevery=marked, **style)  # type: ignore[arg-type]
            else:
                lines += axes.plot(*zip(*series.points, strict=True), linestyle="none", **style)  # type: ignore[arg-type]
        scale = "log" if self._is_logarithmic else "linear"
        axes.set(xscale=scale, xlim=self._range, xlabel=plain(self._axes[0]), ylabel=plain(self._axes[1]))
        if self._unsolved is None:
            axes.set_ylim(bottom=0)
            axes.locator_params(axis="y", integer=True)
        else:
            axes.set(yscale=scale, ylim=self._range, aspect="equal")
            axes.plot(self._range, self._range, color="gray", linewidth=0.8, zorder=0)
            for draw in (axes.axhline, axes.axvline):
                draw(self._unsolved, color="gray", linestyle=":", linewidth=0.8, zorder=0)
        ticks, names = zip(*self._ticks(), strict=True)
        for axis in (axes.xaxis,) if self._unsolved is None else (axes.xaxis, axes.yaxis):
            axis.set_ticks(ticks, names)
            axis.set_ticks([], minor=True)
        axes.grid(alpha=0.25)
        labels = [" " + plain(series.name) for series in self._series]
        if is_long:
            figure.legend(lines, labels, loc="outside lower center", ncols=columns, fontsize=8)
        else:
            figure.legend(lines, labels, loc="outside right upper", fontsize=8)
        return figure

    def _ticks(self) -> list[tuple[float, str]]:
        low, high = self._range
        end = high
        if self._unsolved is not None:  # leave room for the word
            end = (
                self._unsolved / (high / low) ** 0.15 if self._is_logarithmic else self._unsolved - 0.15 * (high - low)
            )
        ticks = (_logarithmic_ticks if self._is_logarithmic else _linear_ticks)(low, end)
        named = [(tick, f"{tick:g}" if self._is_logarithmic else f"{tick:.12g}") for tick in ticks or [low]]
        return named + ([] if self._unsolved is None else [(self._unsolved, "unsolved")])

    def _pgfplots(self) -> str:
        low, high = self._range
        ticks, names = (",".join(map(str, column)) for column in zip(*self._ticks(), strict=True))
        mode = "log" if self._is_logarithmic else "normal"
        options = [r"width=0.68\linewidth", f"xmode={mode}", f"xmin={low:.12g}", f"xmax={high:.12g}", "grid=major"]
        options += ["scaled ticks=false"]
        options += [f"{side}label={{{escaped(text, 'latex')}}}" for side, text in zip("xy", self._axes, strict=True)]
        options += [f"xtick={{{ticks}}}", f"xticklabels={{{names}}}", "grid style={black!10}", r"font=\footnotesize"]
        options += ["legend pos=outer north east", "legend cell align=left", r"legend style={font=\scriptsize}"]
        if len(self._series) > _LEGEND_ROWS:
            options += [f"legend columns={min(3, self._legend_columns)}", "legend style={at={(0.5,-0.2)},anchor=north}"]
        if self._unsolved is None:
            options += ["ymin=0", r"height=0.5\linewidth"]
            guides = []
        else:
            options += [f"ymode={mode}", f"ymin={low:.12g}", f"ymax={high:.12g}", r"height=0.68\linewidth"]
            options += [f"ytick={{{ticks}}}", f"yticklabels={{{names}}}"]
            corner = [(low, self._unsolved), (self._unsolved, self._unsolved), (self._unsolved, low)]
            guides = [
                _addplot("gray,forget plot", [(low, low), (high, high)]),
                _addplot("gray,dotted,forget plot", corner),
            ]
        lines = ["% This needs \\usepackage{pgfplots}.", r"\begin{tikzpicture}"]
        lines += color_definitions()
        lines += [rf"\begin{{axis}}[{', '.join(options)}]", *guides]
        for series, color, marker in styles(self._series):
            style = f"flucap{color},mark={MARKERS[marker]},mark size=1.6pt"
            if self._unsolved is None:
                marked = ",".join(map(str, range(2, len(series.points) + 2, 1 + len(series.points) // 30))) or "0"
                lines.append(_addplot(f"{style},const plot,mark indices={{{marked}}}", self._steps(series)))
            else:
                lines.append(_addplot(f"{style},only marks", series.points))
            lines.append(rf"\addlegendentry{{{escaped(series.name, 'latex')}}}")
        return "\n".join([*lines, r"\end{axis}", r"\end{tikzpicture}"]) + "\n"


def _addplot(style: str, points: list[tuple[float, float]]) -> str:
    return rf"\addplot[{style}] coordinates {{{' '.join(f'({x:.12g},{y:.12g})' for x, y in points)}}};"


def plot_cactus(
    results: Iterable[Result], path: FilePath | None = None, *, metric: str = TIME, solved: str | None = None
) -> Plot:
    """Plot how many problems each configuration solves within each amount of a metric, and save that to ``path``."""
    grid = Grid(results, solved)
    grid.require_metric(metric)
    (marked, _), shares = flagged(grid), grid.shares()
    series = []
    for name in grid.configurations:
        cells = [own for own in grid.results if own.configuration == name and _figure(grid, own, metric) is not None]
        cells.sort(key=lambda own: own.figure(metric))
        counts = itertools.accumulate(shares[own.problem, name] for own in cells)
        points = [(float(own.figure(metric)), round(count, 9)) for own, count in zip(cells, counts, strict=True)]
        flag = " (contradicted)" * any(own == name for _, own in marked)
        flag += " (goal)" * (grid.meanings[name] == "goal" and "optimal" in grid.meanings.values())
        series.append(Series(name + flag, points, [own.problem for own in cells], points))
    low, high, _ = _extent([x for own in series for x, _ in own.points])
    limits = [own.time_limit for own in grid.results if metric in (TIME, "seconds")]
    counted = {"optimal": "problems solved", "goal": "problems in which the goal is reached"}
    label = counted["goal" if set(grid.meanings.values()) == {"goal"} else "optimal"]
    return Plot(series, (AXES.get(metric, metric), label), (low, max([high, *limits]))).saved(path)


def plot_scatter(
    results: Iterable[Result],
    x: str,
    y: str,
    path: FilePath | None = None,
    *,
    metric: str = TIME,
    solved: str | None = None,
) -> Plot:
    """Plot a metric of the configuration ``y`` against that of ``x``, with a point for each problem and seed."""
    grid = Grid(results, solved)
    for name in (x, y):
        grid.require_configuration(name)
    grid.require_metric(metric)
    flagged(grid)
    pairs = {
        domain: [
            (run[x].problem, _figure(grid, run[x], metric), _figure(grid, run[y], metric))
            for run in runs
            if all(_is_placed(grid, run.get(name), metric) for name in (x, y))
        ]
        for domain, runs in grid.by_domain().items()
    }
    figures = [end for own in pairs.values() for _, *ends in own for end in ends if end is not None]
    low, _, unsolved = _extent(figures)
    _, high, _ = _extent([*(figures or [1.0]), unsolved])

    def placed(figure: float | None) -> float:
        return unsolved if figure is None else figure

    series = [
        Series(
            domain,
            [(placed(a), placed(b)) for _, a, b in own],
            [problem for problem, _, _ in own],
            [(a, b) for _, a, b in own],
        )
        for domain, own in pairs.items()
        if own
    ]
    unit = AXES.get(metric, metric)
    return Plot(series, (f"{x}, {unit}", f"{y}, {unit}"), (low, high), unsolved).saved(path)


def _is_placed(grid: Grid, result: Result | None, metric: str) -> bool:
    """Tell whether a cell can be plotted. A solved cell that lacks the metric cannot."""
    return result is not None and (not grid.is_solved(result) or is_number(result.figure(metric)))


def _figure(grid: Grid, result: Result, metric: str) -> float | None:
    return float(result.figure(metric)) if grid.is_solved(result) and is_number(result.figure(metric)) else None


def _extent(figures: list[float]) -> tuple[float, float, float]:
    """Return the two ends of an axis for these figures, and a place past them for the problems that are not solved.

    The axis begins above 0, and so is logarithmic, exactly if all figures are above 0.
    """
    least, most = min(figures, default=1.0), max(figures, default=1.0)
    if least > 0:
        return least / _MARGIN, most * _MARGIN, most * max(_BEYOND, most**0.2 / least**0.2)
    width = most - least if most - least > 1e-9 * abs(least) else abs(least) or 1.0
    return least - width / 15, most + width / 15, most + width / 4


def _logarithmic_ticks(low: float, high: float) -> list[float]:
    for factors, stride in (((1, 2, 5), 1), ((1,), 1), ((1,), 3), ((1,), 30)):
        ticks = [tick for e in range(-300, 300, stride) for f in factors if low <= (tick := float(f"{f}e{e}")) <= high]
        if len(ticks) <= 8:
            break
    return ticks


def _linear_ticks(low: float, high: float) -> list[float]:
    unit = 10.0 ** math.floor(math.log10((high - low) / 6))
    step = next(unit * factor for factor in (1, 2, 5, 10) if (high - low) / (unit * factor) < 7)
    return [i * step for i in range(math.ceil(low / step), math.floor(high / step) + 1)]
