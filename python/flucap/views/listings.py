"""The listing of a policy as a table that fits a page, in text, Markdown, LaTeX or CSV."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..formatting.tabulation import escaped, render
from ..formatting.wrapping import WIDTH, unbroken, wrapped
from ..policies.listing import Listing, abridged

_CHARACTERS_OF_A_PAGE = 70
"""The number of characters in a line of LaTeX's article class, at the font size of the listing."""


def listing_text(listing: Listing, format: str, is_whole: bool = False) -> str:
    """Return the table as text, markdown, latex or csv. Unless it ``is_whole``, long states are abridged."""
    notes, headers, rows = ([], listing.headers, listing.rows) if is_whole or format == "csv" else abridged(listing)
    if format == "text":
        paragraphs = ["\n".join(wrapped(note, WIDTH)) for note in notes]
    elif format == "latex":
        paragraphs = [rf"{{\small\raggedright {_latex_text(note)}\par\smallskip}}" for note in notes]
    else:
        paragraphs = [escaped(note, format) for note in notes]
    long_column = headers.index("condition" if "condition" in headers else "state")
    return "\n\n".join([*paragraphs, _wrapped_table(headers, rows, format, long_column)])


def _wrapped_table(headers: list[str], rows: Sequence[list[str]], format: str, long_column: int) -> str:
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
    """Return each column's share of the page width. Every column but ``long_column`` asks for at most 28%."""
    shares = [min((width + 2) / _CHARACTERS_OF_A_PAGE, 0.28) * (i != long_column) for i, width in enumerate(widths)]
    shares[long_column] = max(1 - sum(shares), 0.25)
    return [share / sum(shares) for share in shares]


def _latex(headers: list[str], rows: Sequence[list[str]], shares: list[float]) -> str:
    """Each row is a table of its own, so a page may end after any row, and booktabs is the only package needed."""
    columns = "".join(rf"p{{\dimexpr{share - 0.001:.3f}\linewidth-2\tabcolsep}}" for share in shares)
    typeset = _latex_clause if "condition" in headers else _latex_text

    def table(row: list[str], above: str, below: str) -> str:
        cells = " & ".join(rf"\raggedright {cell if row is headers else typeset(cell)}" for cell in row)
        return rf"\noindent\begin{{tabular}}[t]{{{columns}}}{above}{cells}\tabularnewline{below}\end{{tabular}}\par"

    body = [table(row, "", r"\bottomrule" if row is rows[-1] else r"\addlinespace[2pt]") for row in rows]
    head = table(headers, r"\toprule", r"\midrule") + r"\nopagebreak"
    return "\n".join([r"{\small\setlength{\parskip}{0pt}\setlength{\tabcolsep}{3pt}", head, *body]) + "}\n"


def _latex_clause(text: str) -> str:
    """Typeset a part of a general policy, with its keywords in bold."""
    words = re.split(r"""((?:^| )(?:if fewer|if|unless|or|along|through|to|than)(?= ))""", text)
    parts = (rf"\textbf{{{word.strip()}}}" if i % 2 else _latex_text(word) for i, word in enumerate(words))
    return " ".join(filter(None, parts))


def _latex_text(text: str) -> str:
    text = unbroken(escaped(text, "latex").replace(r"$\circ$", "∘").replace(r"$\neq$", "≠"), "~")
    breakable = (
        text.replace(r"\_", r"\_\penalty2000{}").replace("'(", r"'\penalty500(").replace(",~", r",\penalty500\ ")
    )
    breakable = breakable.replace("'", r"\textquotesingle{}")
    return breakable.replace("∘", r"$\circ$").replace("≠", r"$\neq$")
