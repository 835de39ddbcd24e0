"""The rows of text that show a policy, and an abridged form in which the fluents that states share appear once."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ..core.figures import figure_text
from ..model.task import Task

_SHORT_STATE = 100
"""States are written in full as long as none has more characters than this."""
_FEW_FLUENTS = 10
"""If a closed state has more unshared fluents than this, each state is written as a change from its parent."""
_LETTERS = "XYZUVW"
_QUOTED = r"'(?:[^'\\]|\\.)*'"
_VARIABLE = re.compile(rf"{_QUOTED}|(?<!\w)([A-Z]\w*)")
_PROPERTY = re.compile(rf"({_QUOTED}|\w+)\(([A-Z]\w*)\)|([A-Z]\w*):(.+)")
_INEQUALITY = re.compile(rf"≠\(.*|(?:{_QUOTED}|\w+) ≠ .*")


@dataclass(frozen=True)
class Listing:
    """A table of a policy. Its column "state" has abstract states (P, N) in the paper's notation."""

    headers: list[str]
    rows: list[list[str]]
    properties: frozenset[str] = frozenset()
    """The rigid unary predicates, such as colors."""
    all_differ: bool = False
    """Whether the variables of each P differ from each other and from the constants."""
    closed_rows: list[list[str]] | None = None
    """For closed states: the same rows without N, in which each object keeps one variable throughout."""
    parents: list[int | None] | None = None
    """For each row, the position of an earlier row whose action may lead to the row's state."""
    is_whole: bool = False
    """Whether the rows are always shown as they are. Otherwise the first cell of each row must be its state."""
    clauses: list[list[str]] | None = None
    """For a general policy: the same rows, with the condition in the words of its file in place of the state."""


class Rule(NamedTuple):
    """An entry of a decision list, in the paper's notation, which ``flucap.logic`` reads back."""

    state: str
    value: float
    action: str


def rule_listing(rules: Iterable[Rule], task: Task, value_text: Callable[[float], str] = figure_text) -> Listing:
    """List rules in their own order, since the first rule that covers a state decides."""
    rows = [[rule.state, rule.action, value_text(rule.value)] for rule in rules]
    return Listing(["state", "action", "value"], rows, rigid_properties(task), all_differ=True)


def rigid_properties(task: Task) -> frozenset[str]:
    return frozenset(fact[0] for fact in task.rigid_facts if len(fact) == 2)


def abridged(listing: Listing) -> tuple[list[str], list[str], list[list[str]]]:
    """Return notes on what all rows have in common, and the headers and rows of a table that leaves that out."""
    if listing.clauses is not None:
        return [], [*listing.headers[:-1], "condition"], listing.clauses
    if listing.is_whole or all(len(row[0]) <= _SHORT_STATE for row in listing.rows):
        return [], listing.headers, listing.rows
    rows = listing.closed_rows or [_with_steady_names(row, listing.properties) for row in listing.rows]
    positives, negatives = map(list, zip(*(_operands(row[0]) for row in rows), strict=True))
    notes = []
    if listing.all_differ and any("≠" in row[0] for row in listing.rows):
        positives = [[operand for operand in P if not _INEQUALITY.fullmatch(operand)] for P in positives]
        notes.append("The variables of a positive part all differ, from each other and from the constants.")
    if listing.closed_rows:
        notes.append("Nothing is true in a state but what it says, and the problem's rigid facts.")
    shared, positives = _without_shared(positives)
    texts = [" ∘ ".join(P) or "1" for P in positives]
    if listing.parents and max(map(len, positives)) > _FEW_FLUENTS:
        notes.append("Row 3 + f − g is the state of row 3, with f and without g.")
        changes = [
            text if parent is None else _change(parent, positives[parent], P)
            for text, P, parent in zip(texts, positives, listing.parents, strict=True)
        ]
        numbered = [[str(i), text, *row[1:]] for i, (text, row) in enumerate(zip(changes, rows, strict=True), 1)]
        return [" ".join(notes), *shared], ["row", *listing.headers], numbered
    states = texts if listing.closed_rows else [f"({P}, {N})" for P, N in zip(texts, negatives, strict=True)]
    said = [" ".join(notes)] if notes else []
    return [*said, *shared], listing.headers, [[state, *row[1:]] for state, row in zip(states, rows, strict=True)]


def _without_shared(positives: list[list[str]]) -> tuple[list[str], list[list[str]]]:
    """Return a sentence that lists the operands that the states share, if any, and the states without them.

    Short states are ignored, since a decision list ends in a few general states that share little with the rest.
    """
    longest = max(map(len, positives))
    first, *others = [P for P in positives if 2 * len(P) > longest] or [[]]
    shared = [operand for operand in first if others and all(operand in P for P in others)]
    if not shared:
        return [], positives
    name = [] if all(set(shared) <= set(P) for P in positives) else ["Shared"]
    rest = [[*(own for own in P if own not in shared), *name] if set(shared) <= set(P) else P for P in positives]
    return [("Shared stands for " if name else "Every state also has ") + " ∘ ".join(shared) + "."], rest


def _change(parent: int, before: list[str], after: list[str]) -> str:
    added, removed = ([own for own in P if own not in other] for P, other in ((after, before), (before, after)))
    return " ".join([f"row {parent + 1}", *(f"+ {own}" for own in added), *(f"− {own}" for own in removed)])


def _operands(state: str) -> tuple[list[str], str]:
    """Return the operands of P, and the text of N."""
    operands, depth, start = [], 0, 1
    for found in re.finditer(rf"{_QUOTED}|[()\[\]]| ∘ |, ", state):
        depth += (found[0] in ("(", "[")) - (found[0] in (")", "]"))
        if depth == 1 and found[0] in (" ∘ ", ", "):
            operands.append(state[start : found.start()])
            start = found.end()
            if found[0] == ", ":
                break
    return [operand for operand in operands if operand != "1"], state[start:-1]


def _with_steady_names(row: list[str], properties: frozenset[str]) -> list[str]:
    """Rename the variables of a row in the order of their types and properties, so that rows look alike."""
    P, _ = _operands(row[0])
    kinds: dict[str, list[str]] = defaultdict(list)
    for found in filter(None, map(_PROPERTY.fullmatch, P)):
        if found[3] or found[1].strip("'") in properties:
            kinds[found[2] or found[3]].append(found[1] or found[4])
    variables = dict.fromkeys(name for cell in row for name in _VARIABLE.findall(cell) if name)
    order = sorted(variables, key=lambda name: (name not in kinds, sorted(kinds.get(name, []))))
    names = {name: f"{_LETTERS[i % 6]}{i // 6 or ''}" for i, name in enumerate(order)}
    return [_VARIABLE.sub(lambda found: names[found[1]] if found[1] else found[0], cell) for cell in row]
