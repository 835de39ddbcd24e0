"""Writing a graph as DOT text, or through Graphviz as a picture."""

from __future__ import annotations

import shutil
import subprocess

from ..core.errors import FlucapError
from ..core.files import FilePath, require_writable, write_atomically
from .plotting import FORMATS, format_of


def escaped(text: str) -> str:
    """Return the text as it stands inside a quoted label."""
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;").replace("\n", " ")


def require_drawable(path: FilePath) -> None:
    if format_of(path, "dot", "gv") in FORMATS and not shutil.which("dot"):
        raise FlucapError("Graphviz is not installed (apt-get or brew install graphviz); a .dot file needs none")
    require_writable(path)


def draw(text: str, path: FilePath) -> None:
    """Write DOT text to a file, in the format that the suffix of the path names."""
    suffix = format_of(path, "dot", "gv")
    write_atomically(path, rendered(text, suffix) if suffix in FORMATS else text)


def rendered(text: str, format: str) -> bytes:
    done = subprocess.run(["dot", f"-T{format}"], input=text.encode(), capture_output=True, check=False)
    if done.returncode:
        raise FlucapError(f"Graphviz failed: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout
