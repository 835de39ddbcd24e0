"""The result of one cell of an experiment, and its file. See docs/formats.md."""

from __future__ import annotations

import dataclasses
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.files import write_atomically

FORMAT, VERSION = "flucap-result", 2
STREAMS = ("stdout", "stderr")
_NOT_STORED = ("is_stale", "path")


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
    fingerprint: str | None = field(repr=False, default=None)
    """A digest of the configuration's functions or of its program."""
    is_stale: bool = field(repr=False, default=False)
    """Whether a later experiment in its folder has changed its configuration, its problem or its limits."""
    path: Path | None = field(repr=False, default=None, compare=False)
    """The file in which it is stored."""

    @property
    def domain(self) -> str:
        """The part of the problem's name before the last slash, or all of it."""
        return self.problem.rpartition("/")[0] or self.problem

    @property
    def is_command(self) -> bool:
        return "command" in self.options

    @property
    def is_solved(self) -> bool:
        """Whether it finished as ``optimal``. FOVI and symbolic LAO* prove nothing, and need only converge.

        FluCaP's process is not killed at the time limit, as a command's is, so it must also have planned within that.
        """
        if not self.is_command and self.metrics.get("wall_seconds", 0) > self.time_limit:
            return False
        has_converged = self.metrics.get("converged") or self.options.get("planner") == "symbolic-lao"
        return self.status == "finished" and bool(
            self.metrics.get("status") == "optimal" or (has_converged and not self.is_command)
        )

    @property
    def stdout(self) -> str:
        """What an outside command has printed."""
        return self._stream("stdout")

    @property
    def stderr(self) -> str:
        """What the planner has written there, such as warnings."""
        return self._stream("stderr")

    def _stream(self, name: str) -> str:
        file = self.path and self.path.with_suffix(f".{name}")
        return file.read_bytes().decode(errors="replace") if file and file.exists() else ""

    def figure(self, name: str) -> Any:
        """Return a metric, or None. Where the planner reports no time or memory, those of its process stand in."""
        measured = {"seconds": self.seconds, "wall_seconds": self.seconds, "peak_megabytes": self.peak_megabytes}
        return self.metrics.get(name, measured.get(name))


def write_result(path: Path, result: Result) -> None:
    record = {key: part for key, part in dataclasses.asdict(result).items() if key not in _NOT_STORED}
    write_atomically(path, json.dumps({"format": FORMAT, "version": VERSION} | record, indent=1))


def read_result(path: Path) -> Result | None:
    """None for a result that is missing or damaged, so that it is measured again."""
    try:
        record = json.loads(path.read_bytes())
        if record.pop("format") != FORMAT:
            return None
        is_newer = record.pop("version") > VERSION
        result = None if is_newer else Result(**record, path=path)
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return None
    if is_newer:
        raise InputError(f"{path}: this result was stored by a newer FluCaP; upgrade it")
    return result
