"""Tables as text, Markdown, LaTeX and CSV. Whatever a cell holds comes out as text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence

from ..core.errors import InputError, suggestion
from ..core.options import require_choice
from .experiment import Result

FORMATS = {"text": "txt", "markdown": "md", "latex": "tex", "csv": "csv"}

_NUMBER = re.compile(r"[-+]?[0-9.]+(e[-+]?[0-9]+)?")
_LATEX = {"\\": r"\textbackslash{}", "|": r"\textbar{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "*": "{*}"} | {c: f"\\{c}" for c in "&%$#_{}"}


def escaped(text: str, format: str) -> str:
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    if format == "latex":
        return "".join(_LATEX.get(c, c) for c in text)
    if format == "markdown":
        return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", text)
    if format == "csv" and text.startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text) and text != "-":
        return "'" + text  # a spreadsheet would take it for a formula
    return text


def render(headers: Sequence[str], rows: Iterable[Sequence[str]], format: str) -> str:
    from tabulate import tabulate

    require_choice("the format", format, FORMATS)
    head, *body = ([escaped(cell, format) for cell in row] for row in [headers, *rows])
    if format == "csv":
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows([head, *body])
        return buffer.getvalue()
    style = {"text": "simple", "markdown": "pipe", "latex": "latex_raw"}[format]
    table = tabulate(body, head, style, disable_numparse=True, stralign="right")
    # tabulate's own booktabs format would escape the cells again, and it leaves | as it is.
    for rule in ("toprule", "midrule", "bottomrule") if format == "latex" else ():
        table = table.replace("\\hline", f"\\{rule}", 1)
    return table + "\n"


def missing(result: Result) -> str:
    """What stands in a cell that has no figure."""
    limits = {"timeout": f"{result.time_limit:g} s", "memory": f"{result.memory_limit:g} MB"}
    if result.status == "memory" and result.peak_megabytes < result.memory_limit:
        return "n/a (Prolog's stack)"
    return f"n/a ({limits.get(result.status, result.status)})"


def results_table(
    results: Iterable[Result], metrics: Sequence[str] = ("value", "total_seconds"), format: str = "text"
) -> str:
    """A row for each result, with the given keys of its metrics. ``format`` is text, markdown, latex or csv."""
    results, metrics = list(results), [metrics] if isinstance(metrics, str) else metrics
    known = {key for result in results for key in result.metrics}
    for name in metrics:
        if name not in known and any(result.status == "finished" for result in results):
            raise InputError(f"no result has the metric '{name}'{suggestion(name, known)}")
    rows = []
    for result in results:
        values = [result.metrics.get(name) for name in metrics]
        cells = [
            "-" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value) for value in values
        ]
        shown = cells if result.status == "finished" else [missing(result)] * len(cells)
        rows.append([result.problem, result.configuration, str(result.seed), *shown])
    return render(["problem", "configuration", "seed", *metrics], rows, format)
