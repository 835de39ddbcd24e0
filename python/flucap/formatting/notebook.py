"""The pieces of HTML by which results show themselves in a notebook. All text is escaped."""

from __future__ import annotations

import html
from collections.abc import Iterable, Mapping

from ..core.figures import figure_text
from .tabulation import html_table


def figures_table(figures: Mapping[str, object]) -> str:
    """Return a table with a column for each figure that is not None."""
    known = {key: figure_text(v) if isinstance(v, float) else str(v) for key, v in figures.items() if v is not None}
    return html_table(list(known), [list(known.values())])


def paragraph(text: str) -> str:
    return f"<p>{html.escape(text)}</p>"


def preformatted(text: str) -> str:
    return f'<pre style="white-space: pre-wrap">{html.escape(text)}</pre>'


def titled_list(title: str, items: Iterable[str], tag: str = "ul") -> str:
    entries = "".join(f"<li><code>{html.escape(item)}</code></li>" for item in items)
    return f"{paragraph(title)}<{tag}>{entries}</{tag}>" if entries else ""
