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
_LATEX |= {"∘": r"$\circ$", "≠": r"$\neq$"}


def escaped(text: str, format: str) -> str:
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    if format == "latex":
        return "".join(_LATEX.get(c, c) for c in text)
    if format == "markdown":
        return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", text)
    if format == "csv" and text.startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text) and text != "-":
        return "'" + text  # a spreadsheet would take it for a formula
    return text


def render(headers: Sequence[str], rows: Iterable[Sequence[str]], format: str, align: str = "right") -> str:
    from tabulate import tabulate

    require_choice("the format", format, FORMATS)
    head, *body = ([escaped(cell, format) for cell in row] for row in [headers, *rows])
    if format == "csv":
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows([head, *body])
        return buffer.getvalue()
    style = {"text": "simple", "markdown": "pipe", "latex": "latex_raw"}[format]
    table = tabulate(body, head, style, disable_numparse=True, stralign=align)
    # tabulate's own booktabs format would escape the cells again, and it leaves | as it is.
    for rule in ("toprule", "midrule", "bottomrule") if format == "latex" else ():
        table = table.replace("\\hline", f"\\{rule}", 1)
    return table + "\n"


def html_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    from tabulate import tabulate

    return str(tabulate(list(rows), headers, "html", disable_numparse=True)).replace(
        "<td>", '<td style="text-align: left">'
    )
