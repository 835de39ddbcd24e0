"""A policy's rows as a table that fits a page: what the states share is said once, and the rest is wrapped."""

from __future__ import annotations

import html
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ..core.figures import figure_text
from .tables import SHOWN_ROWS, escaped, html_table, render
from .wrapping import WIDTH, unbroken, wrapped

_SHORT_STATE = 100
"""While no state is longer than this, all are written in full."""
_CHARACTERS_OF_A_PAGE = 70
"""In a line of LaTeX's article class, at the size of the listing."""
_FEW_FLUENTS = 10
"""A closed state with more fluents of its own is written as a change."""
_LETTERS = "XYZUVW"
_QUOTED = r"'(?:[^'\\]|\\.)*'"
_VARIABLE = re.compile(rf"{_QUOTED}|(?<!\w)([A-Z]\w*)")
_PROPERTY = re.compile(rf"({_QUOTED}|\w+)\(([A-Z]\w*)\)|([A-Z]\w*):(.+)")
_INEQUALITY = re.compile(rf"≠\(.*|(?:{_QUOTED}|\w+) ≠ .*")


@dataclass(frozen=True)
class Listing:
    """The first cell of each row is a state (P, N) in the paper's notation."""

    headers: list[str]
    rows: list[list[str]]
    properties: frozenset[str]
    """The rigid predicates of one place, such as colors."""
    all_differ: bool = False
    """Whether the variables of each P differ from each other and from the constants."""
    closed_rows: list[list[str]] | None = None
    """For closed states: the same rows without N, in which each object keeps one variable throughout."""
    parents: list[int | None] | None = None
    """For each of those, the position of an earlier row whose action may lead to it."""


def listing_text(listing: Listing, format: str, is_whole: bool = False) -> str:
    """Return the table as text, markdown, latex or csv. Unless it ``is_whole``, long states are abridged."""
    notes, headers, rows = ([], listing.headers, listing.rows) if is_whole or format == "csv" else _abridged(listing)
    if format == "text":
        paragraphs = ["\n".join(wrapped(note, WIDTH)) for note in notes]
    else:
        paragraphs = [_escaped(note, format) for note in notes]
        paragraphs = (
            [rf"{{\small\raggedright {text}\par\smallskip}}" for text in paragraphs]
            if format == "latex"
            else paragraphs
        )
    return "\n\n".join([*paragraphs, wrapped_table(headers, rows, format, headers.index("state"))])


def html_result(figures: dict[str, object], listing: Listing) -> str:
    """Return those of a result's figures that are known, and the first SHOWN_ROWS rows of its policy."""
    known = {key: figure_text(v) if isinstance(v, float) else str(v) for key, v in figures.items() if v is not None}
    notes, headers, rows = _abridged(listing)
    more = "<p>… <code>flucap policy</code> lists the rest.</p>" * (len(rows) > SHOWN_ROWS)
    said = "".join(f"<p>{html.escape(note)}</p>" for note in notes)
    return html_table(list(known), [list(known.values())]) + said + html_table(headers, rows[:SHOWN_ROWS]) + more


def _abridged(listing: Listing) -> tuple[list[str], list[str], list[list[str]]]:
    """Return some paragraphs, and the headers and rows of a table without what those say."""
    if all(len(row[0]) <= _SHORT_STATE for row in listing.rows):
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
    """Return a sentence with the operands that the states share, if there are any, and each state without those.

    A decision list ends in a few general states, which must not keep the others from sharing.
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
    """Rename the variables of a row in the order of their types and properties, so that all rows have those alike."""
    P, _ = _operands(row[0])
    kinds: dict[str, list[str]] = defaultdict(list)
    for found in filter(None, map(_PROPERTY.fullmatch, P)):
        if found[3] or found[1].strip("'") in properties:
            kinds[found[2] or found[3]].append(found[1] or found[4])
    variables = dict.fromkeys(name for cell in row for name in _VARIABLE.findall(cell) if name)
    order = sorted(variables, key=lambda name: (name not in kinds, sorted(kinds.get(name, []))))
    names = {name: f"{_LETTERS[i % 6]}{i // 6 or ''}" for i, name in enumerate(order)}
    return [_VARIABLE.sub(lambda found: names[found[1]] if found[1] else found[0], cell) for cell in row]


def wrapped_table(headers: list[str], rows: Sequence[list[str]], format: str, long_column: int) -> str:
    """Return a table in which one column, which has the paper's notation, takes the room that the others leave."""
    if format not in ("text", "latex"):
        return render(headers, rows, format, "left")
    widths = [max(len(row[i]) for row in [headers, *rows]) for i in range(len(headers))]
    if format == "latex":
        return _latex(headers, rows, _shares(widths, long_column))
    widths[long_column] = max(WIDTH - sum(widths) + widths[long_column] - 4 * len(widths), WIDTH // 2)
    lines = []
    for row in rows:
        for number, line in enumerate(wrapped(row[long_column], widths[long_column])):
            lines.append([line if i == long_column else cell * (number == 0) for i, cell in enumerate(row)])
    return render(headers, lines, format, "left")


def _shares(widths: list[int], long_column: int) -> list[float]:
    """Return the share of a page for each column. A short one gets what it needs, and a longer one at most 28%."""
    shares = [min((width + 2) / _CHARACTERS_OF_A_PAGE, 0.28) * (i != long_column) for i, width in enumerate(widths)]
    shares[long_column] = max(1 - sum(shares), 0.25)
    return [share / sum(shares) for share in shares]


def _latex(headers: list[str], rows: Sequence[list[str]], shares: list[float]) -> str:
    """Each row is a table of its own, so a page may end after any row, and booktabs is the only package needed."""
    columns = "".join(rf"p{{\dimexpr{share - 0.001:.3f}\linewidth-2\tabcolsep}}" for share in shares)

    def table(row: list[str], above: str, below: str) -> str:
        cells = " & ".join(rf"\raggedright {_escaped(cell, 'latex')}" for cell in row)
        return rf"\noindent\begin{{tabular}}[t]{{{columns}}}{above}{cells}\tabularnewline{below}\end{{tabular}}\par"

    body = [table(row, "", r"\bottomrule" if row is rows[-1] else r"\addlinespace[2pt]") for row in rows]
    head = table(headers, r"\toprule", r"\midrule") + r"\nopagebreak"
    return "\n".join([r"{\small\setlength{\parskip}{0pt}\setlength{\tabcolsep}{3pt}", head, *body]) + "}\n"


def _escaped(text: str, format: str) -> str:
    if format != "latex":
        return escaped(text, format)
    text = unbroken(escaped(text, format).replace(r"$\circ$", "∘").replace(r"$\neq$", "≠"), "~")
    breakable = text.replace(r"\_", r"\_\allowbreak{}").replace("'(", r"'\penalty500(").replace(",~", r",\penalty500\ ")
    breakable = breakable.replace("'", r"\textquotesingle{}")
    return breakable.replace("∘", r"$\circ$").replace("≠", r"$\neq$")
