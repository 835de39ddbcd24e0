"""A general policy as a table: each rule with its state (P, N), and then the derived fluents."""

from __future__ import annotations

import re
import textwrap

from ..planning.policies.general import GeneralPolicy
from .tables import escaped, render

_TEXT_WIDTH = 70
_HEADERS = ["", "action or derived fluent", "state"]


def general_listing(policy: GeneralPolicy, format: str, most: int | None = None) -> str:
    rows = [[str(number), *rule] for number, rule in enumerate(policy.rules[:most], 1)]
    rows += [["where", *definition] for definition in policy.definitions]
    if format == "latex":
        return _latex(rows)
    return render(_HEADERS, _wrapped(rows) if format == "text" else rows, format, "left")


def _wrapped(rows: list[list[str]]) -> list[list[str]]:
    lines = []
    for label, head, state in rows:
        first, *rest = textwrap.wrap(
            _unbroken(state, "\0"), _TEXT_WIDTH, break_long_words=False, break_on_hyphens=False
        )
        lines += [[label, head, first], *(["", "", line] for line in rest)]
    return [[cell.replace("\0", " ") for cell in line] for line in lines]


def _unbroken(text: str, space: str) -> str:
    """A line is not broken between the arguments of a fluent."""
    return re.sub(r"(?<=\w)\([^()]*\)", lambda arguments: arguments[0].replace(" ", space), text)


def _latex(rows: list[list[str]]) -> str:
    """The columns are paragraphs, so the table is as wide as the text. It needs the package booktabs."""

    def cell(text: str) -> str:
        return _unbroken(escaped(text, "latex"), "~").replace(r"\_", r"\_\allowbreak{}")

    head, *body = (
        " & ".join(rf"\raggedright {cell(text)}" for text in row) + r" \tabularnewline" for row in [_HEADERS, *rows]
    )
    columns = "@{}p{0.07\\linewidth}p{0.31\\linewidth}p{0.54\\linewidth}@{}"
    lines = [
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        head,
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "{\\small\n" + "\n".join(lines) + "}\n"
