"""What all plots of an experiment share: their colors and markers, and the ways to save and show them."""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Self, TypeVar

from ...core.files import FilePath, write_atomically
from ...formatting.plotting import format_of, png_of, save_figure
from .grid import TIME

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The colors of Okabe and Ito suit any kind of color blindness. With the markers they give 56 different styles.
COLORS = ("0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9", "000000")
MARKERS = {"o": "o", "s": "square", "^": "triangle", "D": "diamond", "x": "x", "+": "+", "p": "pentagon", "*": "star"}
AXES = {TIME: "seconds", "peak_megabytes": "MB"}
_LATEX = ("tex", "tikz", "pgf")
_Series = TypeVar("_Series")


def styles(series: Iterable[_Series]) -> Iterator[tuple[_Series, str, str]]:
    """Yield each series with its color and its marker."""
    return zip(series, itertools.cycle(COLORS), itertools.cycle(MARKERS), strict=False)


def color_definitions() -> list[str]:
    return [rf"\definecolor{{flucap{color}}}{{HTML}}{{{color}}}" for color in COLORS]


def plain(text: str) -> str:
    """Return a label in which matplotlib finds no mathematics."""
    return text.replace("$", r"\$")


class Drawing(ABC):
    """A plot to ``save`` or to show in a notebook."""

    @abstractmethod
    def figure(self) -> Figure:
        """Return the plot as a matplotlib figure, which can be changed before it is saved."""

    @abstractmethod
    def _pgfplots(self) -> str: ...

    @abstractmethod
    def _csv(self) -> str: ...

    def save(self, path: FilePath) -> None:
        """Write the plot as ``.png``, ``.pdf`` or ``.svg``, as ``.tex`` for pgfplots, or its points as ``.csv``."""
        suffix = format_of(path, *_LATEX, "csv")
        if suffix in (*_LATEX, "csv"):
            write_atomically(path, self._csv() if suffix == "csv" else self._pgfplots())
        else:
            save_figure(self.figure(), path)

    def saved(self, path: FilePath | None) -> Self:
        if path is not None:
            self.save(path)
        return self

    def _repr_png_(self) -> bytes:
        return png_of(self.figure())
