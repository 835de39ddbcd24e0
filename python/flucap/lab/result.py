"""The result of one cell of an experiment, and its file. See docs/formats.md."""

from __future__ import annotations

import dataclasses
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.files import write_atomically

FORMAT, VERSION = "flucap-result", 1


@dataclass(frozen=True)
class Result:
    """One cell. ``metrics`` has what the planner reported, also after a timeout if it stopped by itself."""

    problem: str
    configuration: str
    seed: int
    status: str
    """``finished``, ``timeout``, ``memory``, ``refused`` (an input error) or ``crash``."""
    message: str
    seconds: float
    """For the whole process, start-up included."""
    peak_megabytes: float
    time_limit: float
    memory_limit: float
    options: dict[str, Any]
    metrics: dict[str, Any] = field(repr=False)
    environment: dict[str, Any] = field(repr=False)
    """Versions and hardware of the machine that ran the cell."""


def write_result(path: Path, result: Result) -> None:
    write_atomically(path, json.dumps({"format": FORMAT, "version": VERSION} | dataclasses.asdict(result), indent=1))


def read_result(path: Path) -> Result | None:
    """None for a result that is missing or damaged, so that it is measured again."""
    try:
        record = json.loads(path.read_bytes())
        if record.pop("format") != FORMAT:
            return None
        is_newer = record.pop("version") > VERSION
        result = None if is_newer else Result(**record)
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return None
    if is_newer:
        raise InputError(f"{path}: this result was stored by a newer FluCaP; upgrade it")
    return result
