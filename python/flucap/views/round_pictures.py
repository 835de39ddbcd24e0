"""Rounds of FOLAO* side by side, as the paper's Figure 3 draws policy expansion."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Iterable

from ..core.errors import InputError
from ..core.figures import figure_text
from ..core.files import FilePath
from ..core.options import require_count
from ..formatting.graphviz import escaped, require_drawable
from ..formatting.wrapping import wrapped
from ..solving.rounds import FolaoStep, NamedState, ShownMove, in_order, set_text
from .picture import GraphPicture

MOST_ROUNDS = 6
_ROUNDS_IN_A_ROW = 3
_MOST_OUTCOMES = 3
_KEY = (
    "Yellow is the fringe F, blue the rest of E, and white the rest of G. A goal has a double ring.",
    "Black actions are those of the policy along which E was found, and gray ones belong to earlier policies.",
    "Under each name stands V after the round.",
)


def draw_rounds(
    steps: Iterable[FolaoStep], path: FilePath | None = None, *, max_rounds: int = MOST_ROUNDS
) -> GraphPicture:
    """Return a picture of the first ``max_rounds`` of the steps that expand a state, and write it to ``path``."""
    require_count("the most rounds", max_rounds)
    if path is not None:
        require_drawable(path)
    picture = GraphPicture(_rounds_graph(list(itertools.islice(filter(_expands, steps), max_rounds))))
    if path is not None:
        picture.save(path)
    return picture


def _expands(step: object) -> bool:
    if not isinstance(step, FolaoStep):
        raise InputError(f"expected the steps of folao_steps, not {step!r}")
    return bool(step.F)


def _rounds_graph(steps: list[FolaoStep]) -> str:
    """Each round is a graph that is not connected to the others, and Graphviz packs those into rows."""
    states = in_order({state for step in steps for state in step.G})
    legend = [*_KEY, " ", *(line for state in states for line in wrapped(str(state), 130, f"{state.name} = "))]
    lines = [
        f'graph [label="{_left_aligned(legend)}", labeljust=l, fontname=Helvetica, fontsize=10, ranksep=0.3,'
        f" nodesep=0.2, packmode=array_ti{_ROUNDS_IN_A_ROW}]",
        "node [shape=circle, style=filled, fontname=Helvetica, fontsize=9, margin=0]",
        "edge [fontname=Helvetica, fontsize=8, arrowsize=0.6]",
    ]
    earlier: dict[tuple[NamedState, ShownMove], None] = {}
    for i, step in enumerate(steps):
        followed = {(state, step._followed[state]): None for state in in_order(step.E) if state in step._followed}
        earlier = {own: None for own in earlier | followed if own[0] in step.G}
        lines += _panel(f"r{i}", step, {own: own in followed for own in earlier})
    return "digraph rounds {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def _panel(prefix: str, step: FolaoStep, moves: dict[tuple[NamedState, ShownMove], bool]) -> list[str]:
    """Return the DOT lines for one round. ``moves`` says of each move whether this round has followed it."""
    sets = [line for name in "EFG" for line in textwrap.wrap(f"{name} = {set_text(getattr(step, name))}", 44)]
    lines = [f"subgraph cluster_{prefix} {{", f'label="{_left_aligned([f"Round {step.number}", *sets])}"; color=gray']
    for state in in_order(step.G):
        color = "#ffe699" if state in step.F else "#cfe0f5" if state in step.E else "white"
        label = f"{state.name}\\n{figure_text(step.V[state], 5)}"
        lines.append(f'{prefix}{state.name} [label="{label}", fillcolor="{color}", peripheries={1 + state.is_goal}]')
    for number, ((state, move), is_followed) in enumerate(moves.items()):
        action, colors = f"{prefix}a{number}", "color=black" if is_followed else "color=gray65, fontcolor=gray55"
        odds = ", ".join(f"{figure_text(p, 3)} {after.name}" for p, after in move.outcomes[:_MOST_OUTCOMES])
        label = f"{escaped(move.text)}\\n{odds}{', …' * (len(move.outcomes) > _MOST_OUTCOMES)}"
        lines.append(f'{action} [label="{label}", shape=box, style="", margin=0.04, height=0, fontsize=8, {colors}]')
        lines.append(f"{prefix}{state.name} -> {action} [{colors}]")
        drawn = [after for _, after in move.outcomes if after in step.G]
        lines += [f"{action} -> {prefix}{after.name} [{colors}]" for after in drawn]
    return [*lines, "}"]


def _left_aligned(lines: list[str]) -> str:
    return "".join(escaped(line) + "\\l" for line in lines)
