"""A picture that a drawing function returns. A notebook shows it, and ``save`` writes it."""

from __future__ import annotations

import shutil
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..core.files import FilePath
from ..formatting.graphviz import draw, rendered, require_drawable
from ..formatting.plotting import png_of, save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class GraphPicture:
    dot: str
    """The graph as DOT text."""

    def save(self, path: FilePath) -> None:
        """Write the graph as ``.dot``, or with Graphviz installed as ``.svg``, ``.png`` or ``.pdf``."""
        require_drawable(path)
        draw(self.dot, path)

    def _repr_svg_(self) -> str | None:
        return rendered(self.dot, "svg").decode() if shutil.which("dot") else None

    def __repr__(self) -> str:
        return "<a graph>" if shutil.which("dot") else "<a graph: install Graphviz to see it, or save it as .dot>"


@dataclass(frozen=True, repr=False)
class PlotPicture:
    _figure: Any

    def figure(self) -> Figure:
        """Return the matplotlib figure, which can be changed before it is saved."""
        figure: Figure = self._figure
        return figure

    def save(self, path: FilePath) -> None:
        """Write the plot as ``.svg``, ``.png`` or ``.pdf``."""
        save_figure(self._figure, path)

    def _repr_png_(self) -> bytes:
        return png_of(self._figure)

    def __repr__(self) -> str:
        return "<a plot>"
