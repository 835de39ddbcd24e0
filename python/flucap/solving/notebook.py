"""How the results of ``solve`` and ``fovi`` show themselves in a notebook: some figures, some rows, and a plot."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..formatting.notebook import figures_table, paragraph
from ..formatting.plotting import new_figure
from ..formatting.tabulation import SHOWN_ROWS, html_table
from ..planning.fovi import Iteration
from ..planning.progress import Progress
from ..policies.listing import Listing, abridged

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def html_result(figures: dict[str, object], listing: Listing) -> str:
    """Return HTML for a result: its known figures, and the first SHOWN_ROWS rows of its policy."""
    notes, headers, rows = abridged(listing)
    more = "<p>… <code>flucap policy</code> lists the rest.</p>" * (len(rows) > SHOWN_ROWS)
    return figures_table(figures) + "".join(map(paragraph, notes)) + html_table(headers, rows[:SHOWN_ROWS]) + more


def bounds_figure(points: Sequence[Progress], objective: str, title: str) -> Figure:
    figure = new_figure(7, 5)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    is_cost = objective in ("steps", "cost")
    for side, is_policy, color in ((2, is_cost, "tab:red"), (1, not is_cost, "tab:blue")):
        label = f"{points[0]._fields[side]} bound" + (" (best policy)" if is_policy else "")
        top.step(
            [p.seconds for p in points], [p[side] for p in points], where="post", label=label, color=color, marker="."
        )
    # The first bounds are far out, so the scale is set by the time at which there is a policy.
    useful = [p for p in points if p[2 if is_cost else 1] != points[0][2 if is_cost else 1]] or points
    ends = [end for point in useful for end in point[1:3] if end is not None]
    ends = ends or [0.0]
    margin = max((max(ends) - min(ends)) / 5, 1e-3 * abs(max(ends))) or 0.5
    top.set_ylim(min(ends) - margin, max(ends) + margin)
    top.set_title(title, parse_math=False)
    top.set_ylabel(objective)
    top.ticklabel_format(axis="y", useOffset=False)
    top.legend()
    gaps = [(p.seconds, max(p.upper - p.lower, 1e-6)) for p in points if p.lower is not None and p.upper is not None]
    bottom.step([t for t, _ in gaps], [gap for _, gap in gaps], where="post", color="black")
    bottom.set(yscale="log", ylabel="gap", xlabel="seconds")
    return figure


def iterations_figure(iterations: Sequence[Iteration]) -> Figure:
    figure = new_figure(7, 2.8)
    left, right = figure.subplots(1, 2)
    numbers = range(1, len(iterations) + 1)
    left.plot(numbers, [iteration.value for iteration in iterations], marker=".")
    right.plot(numbers, [iteration.normalized for iteration in iterations], marker=".")
    for axes, label in ((left, "value of the start"), (right, "abstract states")):
        axes.set(xlabel="iteration", ylabel=label)
        axes.locator_params(axis="x", integer=True)
    return figure
