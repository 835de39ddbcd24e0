"""Tables as text, Markdown, LaTeX and CSV. Whatever a cell holds comes out as text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence

from ..core.options import require_choice

FORMATS = {"text": "txt", "markdown": "md", "latex": "tex", "csv": "csv"}
SHOWN_ROWS = 10

_NUMBER = re.compile(r"[-+]?[0-9.]+(e[-+]?[0-9]+)?")
_LATEX = {"\\": r"\textbackslash{}", "|": r"\textbar{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "*": "{*}"} | {c: f"\\{c}" for c in "&%$#_{}"}
_LATEX |= {"∘": r"$\circ$", "≠": r"$\neq$", "−": "$-$", "±": r"$\pm$", "†": r"$^\dagger$", "×": r"$\times$"}
_LATEX |= {"≈": r"$\approx$"}


class Bold(str):
    """The text of a cell that stands out. Plain text marks it with a star, and CSV not at all."""


def escaped(text: str, format: str) -> str:
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    if format == "latex":
        return "".join(_LATEX.get(c, c) for c in text)
    if format == "markdown":
        return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", text)
    if format == "csv" and text.startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text) and text != "-":
        return "'" + text  # a spreadsheet would take it for a formula
    return text


def _cell(text: str, format: str) -> str:
    bold = {"text": "*{}", "markdown": "**{}**", "latex": r"\textbf{{{}}}", "csv": "{}"}[format]
    return (bold if isinstance(text, Bold) else "{}").format(escaped(text, format))


def render(headers: Sequence[str], rows: Iterable[Sequence[str]], format: str, align: str | list[str] = "right") -> str:
    """Return a table in the given format. ``align`` is one alignment for all columns, or a list of alignments."""
    from tabulate import tabulate

    require_choice("the format", format, FORMATS)
    head, *body = ([_cell(cell, format) for cell in row] for row in [headers, *rows])
    if format == "csv":
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows([head, *body])
        return buffer.getvalue()
    columns = [align] * len(head) if isinstance(align, str) else align
    style = {"text": "simple", "markdown": "pipe", "latex": "latex_raw"}[format]
    table = tabulate(body, head, style, disable_numparse=True, colalign=columns if body else None)
    # tabulate's own booktabs format would escape the cells again, and it leaves | as it is.
    for rule in ("toprule", "midrule", "bottomrule") if format == "latex" else ():
        table = table.replace("\\hline", f"\\{rule}", 1)
    return table + "\n"


def aligned(rows: dict[str, str]) -> str:
    """Return names and texts in two columns, without a header."""
    width = max(14, *(len(name) + 1 for name in rows))
    return "\n".join(f"{name:<{width}}{text}" for name, text in rows.items())


def html_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    from tabulate import tabulate

    return str(tabulate(list(rows), headers, "html", disable_numparse=True)).replace(
        "<td>", '<td style="text-align: left">'
    )
