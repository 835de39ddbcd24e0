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

_LEAST_GAP = 1e-6


def html_result(figures: dict[str, object], listing: Listing) -> str:
    """Return HTML for a result: its known figures, and the first SHOWN_ROWS rows of its policy."""
    notes, headers, rows = abridged(listing)
    more = "<p>… <code>flucap policy</code> lists the rest.</p>" * (len(rows) > SHOWN_ROWS)
    return figures_table(figures) + "".join(map(paragraph, notes)) + html_table(headers, rows[:SHOWN_ROWS]) + more


def bounds_figure(points: Sequence[Progress], objective: str, title: str) -> Figure:
    """Plot both bounds with the room between them. Below that goes their gap, or else how many states are expanded."""
    figure = new_figure(7, 5)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    is_cost = objective in ("steps", "cost")
    shown = _informative(points)
    seconds, (low, high) = [point.seconds for point in shown], _extent(points, is_cost)
    lower, upper = (
        [low if p.lower is None else p.lower for p in shown],
        [high if p.upper is None else p.upper for p in shown],
    )
    top.fill_between(seconds, lower, upper, step="post", color="0.9", label="the optimum lies here")
    for side, is_policy, color in ((2, is_cost, "tab:red"), (1, not is_cost, "tab:blue")):
        label = f"{Progress._fields[side]} bound" + (" (best policy)" if is_policy else "")
        top.step(seconds, [point[side] for point in shown], where="post", label=label, color=color, marker=".")
    top.set(ylim=(low, high), ylabel=objective)
    top.set_title(title, parse_math=False)
    top.ticklabel_format(axis="y", useOffset=False)
    top.legend()
    gaps = [None if p.lower is None or p.upper is None else max(p.upper - p.lower, _LEAST_GAP) for p in shown]
    if len(known := {gap for gap in gaps if gap}) > 2:
        bottom.step(seconds, gaps, where="post", color="black")
        bottom.set(yscale="log" if max(known) > 20 * min(known) else "linear", ylabel="gap")
    else:
        bottom.step(seconds, [point.expanded for point in shown], where="post", color="black")
        bottom.set(ylabel="states expanded")
    bottom.set(xlabel="seconds")
    return figure


def _informative(points: Sequence[Progress]) -> Sequence[Progress]:
    """Leave out the first point, which has the trivial bounds from before the heuristics were compiled."""
    return points[1:] if len(points) > 2 else points


def _extent(points: Sequence[Progress], is_cost: bool) -> tuple[float, float]:
    """Return the ends of the axis. It holds every bound but the trivial ones, which are often far out."""
    policy, other = (2, 1) if is_cost else (1, 2)
    ends = [point[other] for point in _informative(points)]
    ends += [point[policy] for point in points if point[policy] != points[0][policy]] or [points[0][policy]]
    known = [end for end in ends if end is not None] or [0.0]
    margin = (max(known) - min(known)) / 5
    margin = margin if margin > _LEAST_GAP else 0.05 * abs(known[0]) or 0.5
    return min(known) - margin, max(known) + margin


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
