"""A policy as a Graphviz graph, and the two bounds over time as a plot."""

from __future__ import annotations

import heapq
import io
import itertools
import shutil
import subprocess
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import FlucapError, InputError
from ..core.files import FilePath, write_atomically
from ..core.options import require_count
from ..core.terms import Atom, state_term
from ..model.task import State
from .execution import Decision, Executor, Policy
from .solution import Solution

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ATOMS = 10
_NO_BREAK = "\N{NO-BREAK SPACE}"
_FORMATS = ("svg", "png", "pdf")


def policy_graph(policy: Policy, *, max_states: int = 25) -> str:
    """DOT text. The likeliest ``max_states`` states are drawn, and what lies beyond is folded.

    A node shows one member of its abstract state: whole if it is small, else as a change from the state before.
    """
    require_count("the most states", max_states)
    executor = Executor(policy)
    task = executor.task
    rigid = task.rigid_facts
    order = itertools.count()
    pending: list[tuple[float, int, str, float, State, State | None, int]]
    pending = [(-p, next(order), "start", p, state, None, 0) for p, state in task.starts]
    heapq.heapify(pending)
    names: dict[tuple[int, int], str] = {}
    nodes = ["start [shape=point]"]
    edges: dict[tuple[str, str], float] = {}
    drawn = 0
    while pending:
        likelihood, _, source, p, state, before, steps = heapq.heappop(pending)
        number = (task.call("search", "locate", "closed", state_term(state)), steps)
        name = names.get(number)
        if name is None:
            decision = executor.decision(state, steps)
            if decision.action and drawn >= max_states:
                name = f"beyond_{source}"
                nodes.append(f'{name} [label="…", style="dashed,rounded", color=gray50, width=0.4, height=0.3]')
            elif not decision.action and (drawn >= max_states or decision.is_goal):
                name = "goal" if decision.is_goal else "done"
                nodes.append(_node(name, [], decision, task.criterion.shown(decision.value)))
            else:
                name = names[number] = f"s{drawn}"
                drawn += 1
                lines = _described(state - rigid, None if before is None else before - rigid)
                nodes.append(_node(name, lines, decision, task.criterion.shown(decision.value)))
                later = steps + (task.criterion.horizon is not None)
                following = executor.successors(state, decision.action) if decision.action else {}
                for after, q in sorted(following.items(), key=lambda item: sorted(item[0])):
                    heapq.heappush(pending, (likelihood * q, next(order), name, q, after, state, later))
        edges[source, name] = edges.get((source, name), 0.0) + p
    arrows = [f'{a} -> {b} [label="{"" if p > 1 - 1e-9 else f" {p:.3g}"}"]' for (a, b), p in edges.items()]
    folded = "; … stands for the rest of the policy" if any(b.startswith("beyond") for _, b in edges) else ""
    title = _escaped(f"{policy.problem.name}: {policy.objective} {policy.value:.6g}{folded}")
    settings = [
        f'graph [label="{title}", labelloc=t, fontname=Helvetica, ranksep=0.3]',
        'node [shape=box, style="rounded,filled", fillcolor=white, fontname=Helvetica, fontsize=10]',
        "edge [fontname=Helvetica, fontsize=9, arrowsize=0.7]",
    ]
    return (
        "digraph policy {\n" + "".join(f"  {line};\n" for line in [*settings, *dict.fromkeys(nodes), *arrows]) + "}\n"
    )


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;").replace("\n", " ")


def _atoms(atoms: Iterable[Atom], sign: str = "") -> list[str]:
    return [f"{sign}({_NO_BREAK.join(atom)})" for atom in sorted(atoms)]


def _described(state: State, before: State | None) -> list[str]:
    is_whole = before is None or len(state) <= _MOST_ATOMS
    words = _atoms(state) if before is None or is_whole else _atoms(state - before, "+") + _atoms(before - state, "−")
    if len(words) > 2 * _MOST_ATOMS:
        words = [*words[: 2 * _MOST_ATOMS], f"and {len(words) - 2 * _MOST_ATOMS} more"]
    return textwrap.wrap(" ".join(words) or "nothing is true", 44, break_on_hyphens=False, break_long_words=False)


def _node(name: str, lines: list[str], decision: Decision, value: float) -> str:
    verdict = "goal" if decision.is_goal else f"▶ {_atoms([decision.action])[0]}" if decision.action else "done"
    color = "#cdeccd" if decision.is_goal else "#eef3fb" if decision.action else "#f6d5d5"
    label = "\\n".join(map(_escaped, [*lines, f"{verdict}    V = {value:.6g}"]))
    return f'{name} [label="{label}", fillcolor="{color}"]'


def _format_of(path: FilePath, *others: str) -> str:
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in (*others, *_FORMATS):
        raise InputError(f"{path}: the name must end in one of .{', .'.join([*others, *_FORMATS])}")
    return suffix


def draw_policy(policy: Policy, path: FilePath, *, max_states: int = 25) -> None:
    """Write the graph as ``.dot``, or with Graphviz installed as ``.svg``, ``.png`` or ``.pdf``."""
    suffix = _format_of(path, "dot", "gv")
    text = policy_graph(policy, max_states=max_states)
    if suffix not in _FORMATS:
        write_atomically(path, text)
        return
    if not shutil.which("dot"):
        raise FlucapError("Graphviz is not installed (apt-get or brew install graphviz); a .dot file needs none")
    done = subprocess.run(["dot", f"-T{suffix}"], input=text.encode(), capture_output=True, check=False)
    if done.returncode:
        raise FlucapError(f"Graphviz failed: {done.stderr.decode(errors='replace').strip()}")
    write_atomically(path, done.stdout)


def new_figure(width: float, height: float) -> Figure:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise FlucapError("plots need matplotlib: install FluCaP with its extra, as in pip install '.[plot]'") from None
    return Figure(figsize=(width, height), dpi=130, layout="constrained")


def save_figure(figure: Figure, path: FilePath) -> None:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=_format_of(path))
    write_atomically(path, buffer.getvalue())


def plot_bounds(solution: Solution, path: FilePath) -> None:
    """The bounds over time, and below them their gap on a logarithmic scale."""
    if not isinstance(solution, Solution):
        raise InputError("only the result of solve has bounds to plot")
    figure = new_figure(7, 5)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    points = solution.history
    is_cost = solution.objective == "steps"
    for side, is_policy, color in ((2, is_cost, "tab:red"), (1, not is_cost, "tab:blue")):
        label = f"{points[0]._fields[side]} bound" + (" (best policy)" if is_policy else "")
        top.step(
            [p.seconds for p in points], [p[side] for p in points], where="post", label=label, color=color, marker="."
        )
    # The first bounds are far out, so the scale is set by the time at which there is a policy.
    useful = [p for p in points if p[2 if is_cost else 1] != points[0][2 if is_cost else 1]] or points
    ends = [end for point in useful for end in point[1:3] if end is not None]
    margin = (max(ends) - min(ends)) / 5 or 0.5
    top.set_ylim(min(ends) - margin, max(ends) + margin)
    top.set_title(f"{solution.problem.name}: {solution.status}, value {solution.value:.6g}", parse_math=False)
    top.set_ylabel(solution.objective)
    top.ticklabel_format(axis="y", useOffset=False)
    top.legend()
    gaps = [(p.seconds, max(p.upper - p.lower, 1e-6)) for p in points if p.lower is not None and p.upper is not None]
    bottom.step([t for t, _ in gaps], [gap for _, gap in gaps], where="post", color="black")
    bottom.set(yscale="log", ylabel="gap", xlabel="seconds")
    save_figure(figure, path)
