"""Plots with matplotlib, as files and inside a notebook."""

from __future__ import annotations

import base64
import importlib.util
import io
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import FlucapError, InputError
from ..core.files import FilePath, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("svg", "png", "pdf")


def format_of(path: FilePath, *others: str) -> str:
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in (*others, *FORMATS):
        raise InputError(f"{path}: the name must end in one of .{', .'.join([*others, *FORMATS])}")
    return suffix


def new_figure(width: float, height: float) -> Figure:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise FlucapError("plots need matplotlib: install FluCaP with its extra, as in pip install '.[plot]'") from None
    return Figure(figsize=(width, height), dpi=130, layout="constrained")


def save_figure(figure: Figure, path: FilePath) -> None:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=format_of(path))
    write_atomically(path, buffer.getvalue())


def png_of(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100)
    return buffer.getvalue()


def inline(figure: Callable[[], Figure]) -> str:
    """Return the figure as an HTML image, or "" if matplotlib is not installed."""
    if importlib.util.find_spec("matplotlib") is None:
        return ""
    return f'<img alt="plot" src="data:image/png;base64,{base64.b64encode(png_of(figure())).decode()}">'
