"""A policy as a Graphviz graph, and the two bounds over time as a plot."""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Iterable

from ..core.errors import InputError
from ..core.figures import figure_text
from ..core.files import FilePath
from ..core.options import require_count
from ..core.terms import Atom, state_term
from ..execution.brief import Brief
from ..execution.executor import Turn, executor_for
from ..execution.walk import Walk
from ..formatting.graphviz import escaped, require_drawable
from ..model.task import State
from ..solving.planned import PlannedPolicy
from ..solving.solution import Solution
from .picture import GraphPicture, PlotPicture

_MOST_ATOMS = 10
_NO_BREAK = "\N{NO-BREAK SPACE}"


def policy_graph(policy: PlannedPolicy, *, max_states: int = 25) -> str:
    """Return DOT text. The likeliest ``max_states`` states are drawn, and what lies beyond is folded.

    A node shows its abstract state with the rigid facts that matter: whole if it is small, else as a change from
    the state before.
    """
    require_count("the most states", max_states)
    if not isinstance(policy, PlannedPolicy):
        raise InputError("only a result of solve or fovi has states to draw: save what `solve --policy` makes of this")
    nodes, edges = _nodes_and_edges(Walk(executor_for(policy)), max_states)
    arrows_from = Counter(source for source, _ in edges)
    arrows = [
        f'{a} -> {b} [label="{"" if arrows_from[a] == 1 else " " + figure_text(p, 3)}"]' for (a, b), p in edges.items()
    ]
    folded = "; … stands for the rest of the policy" if any(b.startswith("beyond") for _, b in edges) else ""
    title = escaped(f"{policy.problem.name}: {policy.options['objective']} {figure_text(policy.promise.value)}{folded}")
    settings = [
        f'graph [label="{title}", labelloc=t, fontname=Helvetica, ranksep=0.3]',
        'node [shape=box, style="rounded,filled", fillcolor=white, fontname=Helvetica, fontsize=10]',
        "edge [fontname=Helvetica, fontsize=9, arrowsize=0.7]",
    ]
    return (
        "digraph policy {\n" + "".join(f"  {line};\n" for line in [*settings, *dict.fromkeys(nodes), *arrows]) + "}\n"
    )


def _nodes_and_edges(walk: Walk, max_states: int) -> tuple[list[str], dict[tuple[str, str], float]]:
    """Return a line of DOT for each node, and the probability of each edge. An abstract state is drawn only once."""
    task = walk.executor.task
    rigid, brief, nodes = task.rigid_facts, Brief(task), ["start [shape=point]"]
    drawn: dict[tuple[int, int], str] = {}
    names: dict[int, str] = {}  # of the walk's states, except for those that are folded away
    outcomes = [("start", number, p) for p, number in walk.starts]
    for visit in walk:
        turn, key = visit.turn, (task.call("search", "locate", "closed", state_term(visit.state)), visit.steps)
        if key in drawn:
            names[visit.number] = drawn[key]
        elif not turn.action and (len(drawn) >= max_states or turn.is_goal):
            names[visit.number] = name = "goal" if turn.is_goal else "done"
            nodes.append(_node(name, [], turn, task.criterion.shown(turn.value), brief))
        elif len(drawn) < max_states:
            names[visit.number] = drawn[key] = name = f"s{len(drawn)}"
            before = None if visit.parent is None else walk.state(visit.parent) - rigid
            lines = _described(brief, visit.state - rigid, before, turn.action)
            nodes.append(_node(name, lines, turn, task.criterion.shown(turn.value), brief))
            outcomes += [(name, number, p) for number, p in walk.go_on_from(visit)[1].items()]
    edges: dict[tuple[str, str], float] = {}
    for source, number, p in outcomes:
        if not (name := names.get(number, "")):
            name = f"beyond_{source}"
            nodes.append(f'{name} [label="…", style="dashed,rounded", color=gray50, width=0.4, height=0.3]')
        edges[source, name] = edges.get((source, name), 0.0) + p
    return nodes, edges


def _words(brief: Brief, atoms: Iterable[Atom], sign: str = "") -> list[str]:
    return [sign + brief.atom(atom).replace(" ", _NO_BREAK) for atom in sorted(atoms)]


def _wrapped(words: list[str], separator: str) -> list[str]:
    if len(words) > 2 * _MOST_ATOMS:
        words = [*words[: 2 * _MOST_ATOMS], f"{len(words) - 2 * _MOST_ATOMS} more"]
    return textwrap.wrap(separator.join(words), 44, break_on_hyphens=False, break_long_words=False)


def _described(brief: Brief, state: State, before: State | None, action: Atom | None) -> list[str]:
    joint = f"{_NO_BREAK}∘ "
    if before is None or len(state) <= _MOST_ATOMS:
        shown, lines = state, _wrapped(_words(brief, state), joint) or ["nothing is true"]
    else:
        shown = state ^ before
        lines = _wrapped(_words(brief, state - before, "+") + _words(brief, before - state, "−"), " ")
    facts = _words(brief, brief.facts_about([*shown, *([action] if action else [])]))
    return lines + _wrapped([f"∘{_NO_BREAK}{facts[0]}", *facts[1:]] if facts else [], joint)


def _node(name: str, lines: list[str], decision: Turn, value: float, brief: Brief) -> str:
    verdict = "goal" if decision.is_goal else f"▶ {brief.atom(decision.action)}" if decision.action else "done"
    color = "#cdeccd" if decision.is_goal else "#eef3fb" if decision.action else "#f6d5d5"
    verdict += "" if math.isnan(value) else f"    V = {figure_text(value)}"
    label = "\\n".join(map(escaped, [*lines, verdict]))
    return f'{name} [label="{label}", fillcolor="{color}"]'


def draw_policy(policy: PlannedPolicy, path: FilePath | None = None, *, max_states: int = 25) -> GraphPicture:
    """Return the graph, and write it to ``path``: as ``.dot``, or with Graphviz as ``.svg``, ``.png`` or ``.pdf``."""
    if path is not None:
        require_drawable(path)
    picture = GraphPicture(policy_graph(policy, max_states=max_states))
    if path is not None:
        picture.save(path)
    return picture


def plot_bounds(solution: Solution, path: FilePath | None = None) -> PlotPicture:
    """Plot the bounds of a solution over time, and below them their gap. Return the plot, and write it to ``path``."""
    if not isinstance(solution, Solution):
        raise InputError("only the result of solve has bounds to plot")
    picture = PlotPicture(solution._figure())
    if path is not None:
        picture.save(path)
    return picture
