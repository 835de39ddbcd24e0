"""What a benchmark's rows add up to: the problems solved in each domain, and against time."""

from __future__ import annotations

import statistics
from collections import Counter
from pathlib import Path

from tabulate import tabulate
from timing import Row


def _planners(rows: list[Row]) -> list[str]:
    return list(dict.fromkeys(row.planner for row in rows))


def solved_table(rows: list[Row]) -> str:
    planners = _planners(rows)
    sizes = Counter(row.domain for row in rows if row.planner == planners[0])
    solved = Counter((row.domain, row.planner) for row in rows if row.is_solved)
    body = [[domain, size, *(solved[domain, planner] for planner in planners)] for domain, size in sizes.items()]
    body.append(["all", *map(sum, list(zip(*body, strict=True))[1:])])
    return tabulate(body, ["domain", "problems", *planners], "github")


def time_ratios(rows: list[Row]) -> list[str]:
    """Of the first planner to each other, on the problems that both solve."""
    first, *others = _planners(rows)
    seconds = {(row.domain, row.problem, row.planner): row.seconds for row in rows if row.is_solved}
    lines = []
    for other in others:
        both = [key for key in seconds if key[2] == first and (*key[:2], other) in seconds]
        if both:
            mean = statistics.geometric_mean(seconds[key] / seconds[*key[:2], other] for key in both)
            lines.append(f"On the {len(both)} that both solve, {first} takes {mean:.2f} times as long as {other}.")
    return lines


def plot_solved(rows: list[Row], limit: float, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for planner in _planners(rows):
        times = sorted(row.seconds for row in rows if row.planner == planner and row.is_solved)
        ends = [*times, max([limit, *times])]
        axes.step(ends, [*range(1, len(times) + 1), len(times)], where="post", label=planner.replace("$", r"\$"))
    axes.set(xscale="log", xlabel="seconds for one problem", ylabel="problems solved", ylim=(0, None))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=120)
