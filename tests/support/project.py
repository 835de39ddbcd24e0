"""Where the project's files are, and two ways into the product."""

import subprocess
import sys
from pathlib import Path

from flucap.core import engine

ROOT = Path(__file__).resolve().parents[2]
DOMAINS = ROOT / "domains"
PROBLEMS = sorted((ROOT / "tests" / "problems").glob("*.pddl"))
"""Problems of some hundred states, in the style of the competitions."""


def command(*arguments, **options):
    return subprocess.run(
        [sys.executable, "-m", "flucap", *map(str, arguments)], capture_output=True, text=True, **options
    )


def holds(goal):
    """In the engine's own thread."""
    running = engine.start()
    assert running._main.submit(lambda: running._started.result().holds(goal)).result()


def compiled(document, folder):
    """The log of pdflatex, which must succeed."""
    (folder / "document.tex").write_text(document)
    done = subprocess.run(["pdflatex", "-halt-on-error", "document"], cwd=folder, capture_output=True, timeout=60)
    assert done.returncode == 0, done.stdout[-1000:]
    return done.stdout.decode(errors="replace")
