"""The result of one cell of an experiment, and its file. See docs/reference/formats.md."""

from __future__ import annotations

import dataclasses
import json
import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.files import write_atomically

FORMAT, VERSION = "flucap-result", 3
PARSER_FAILED = "the parser failed: "
STREAMS = ("stdout", "stderr")
PLAYERS = ("learn", "evaluate", "agent")
"""The planners that run a policy and prove no optimum."""
FAILURES = {
    "loop": "the policy loops",
    "no action": "the policy stops short of the goal",
    "cut off": "a run was cut off",
}
_NOT_STORED = ("is_stale", "path", "format_version")
_STATUSES = ("finished", "timeout", "memory", "refused", "crash")
_FIELD_TYPES: dict[str, Any] = {
    **dict.fromkeys(("problem", "configuration", "message"), str),
    **dict.fromkeys(("options", "metrics", "environment", "modules"), dict),
    **{"seed": int, "warnings": list},
    **dict.fromkeys(("fingerprint", "problem_digest", "policy_digest"), str | None),
    **dict.fromkeys(("stdout_length", "exit_status", "objects"), int | None),
}
_WARNING = re.compile(r"^(?:.*?:\d+: )?\w*warning: +(.{1,500})", re.IGNORECASE | re.MULTILINE)
_MOST_WARNINGS = 50


def is_number(value: Any) -> bool:
    """Tell whether a report can compute with a value: a number that is not NaN and is within a float's range."""
    return isinstance(value, int | float) and abs(value) < 1e300


def warnings_in(stderr: str) -> list[str]:
    """Return the messages of the lines that begin with ``warning:``, or that Python has printed for a warning."""
    return list(dict.fromkeys(found[1].strip() for found in _WARNING.finditer(stderr)))[:_MOST_WARNINGS]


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
    """The time of the whole process, start-up included."""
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
    """The file in which the result is stored."""
    warnings: list[str] = field(repr=False, default_factory=list)
    """The messages of the planner's warnings."""
    modules: dict[str, str] = field(repr=False, default_factory=dict)
    """A digest of each of the user's Python files that the cell has loaded, by the file's path."""
    stdout_length: int | None = field(repr=False, default=None)
    """How many characters a command has printed. Versions 1 and 2 of the format do not say."""
    exit_status: int | None = field(repr=False, default=None)
    """That of a command which has ended by itself."""
    objects: int | None = field(repr=False, default=None)
    """How many objects the problem has, if it could be read."""
    problem_digest: str | None = field(repr=False, default=None)
    """A digest of the problem's text. It tells whether two seeds have the same problem."""
    policy_digest: str | None = field(repr=False, default=None)
    """A digest of the learned policy that the cell has run."""
    format_version: int = field(repr=False, default=VERSION, compare=False)
    """The version of the format in which the cell was stored."""

    @property
    def domain(self) -> str:
        """The part of the problem's name before the last slash, or all of it."""
        return self.problem.rpartition("/")[0] or self.problem

    @property
    def is_command(self) -> bool:
        return "command" in self.options

    @property
    def can_prove(self) -> bool:
        """Whether the planner is of a kind that proves optima. That of a function or a command shows in its metrics."""
        planner = self.options.get("planner", "solve")
        if "status" in self.metrics or "converged" in self.metrics:
            return True
        if self.is_command:
            return "goal_probability" not in self.metrics
        return planner not in PLAYERS and not str(planner).startswith("function ")

    @property
    def is_solved(self) -> bool:
        """Whether the cell ``is_optimal``, or for a planner that cannot prove that, whether it ``reaches_the_goal``."""
        return self.is_optimal if self.can_prove else self.reaches_the_goal

    @property
    def reaches_the_goal(self) -> bool:
        """Whether the policy is sure of the goal, or else has reached it in every simulated run.

        A search that stops at a limit still has a policy. A policy that decides as it runs must end a run in time.
        """
        if self.status in ("crash", "refused") or (not self.can_prove and self._is_late):
            return False
        if isinstance(sure := self.metrics.get("sure"), bool):
            return sure
        probability = self.figure("goal_probability")
        return bool(
            self.metrics.get("status") == "optimal" and self.is_command if probability is None else probability == 1
        )

    @property
    def failure(self) -> str | None:
        """How the policy was seen to miss the goal: ``loop``, ``no action`` or ``cut off``."""
        return next((name for name in FAILURES if self.metrics.get("failure") == name), None)

    @property
    def _is_late(self) -> bool:
        seconds = self.metrics.get("wall_seconds", 0)
        return not self.is_command and is_number(seconds) and seconds > self.time_limit

    @property
    def is_optimal(self) -> bool:
        """Whether the cell finished with a proof. FOVI and symbolic LAO* prove nothing, and need only converge.

        FluCaP's process is not killed at the time limit, as a command's is, so it must also have planned within that.
        """
        has_converged = self.metrics.get("converged") or self.options.get("planner") == "symbolic-lao"
        is_proven = self.metrics.get("status") in ("optimal", "unsolvable") or (has_converged and not self.is_command)
        return self.status == "finished" and not self._is_late and bool(is_proven)

    @property
    def has_implicit_dead_end_cost(self) -> bool:
        """Whether the cell was run under ``steps`` with a dead-end cost of 500 that its options did not ask for.

        That was the default of the releases that wrote versions 1 and 2 of the format.
        """
        is_steps = self.metrics.get("objective", self.options.get("objective")) == "steps"
        is_unasked = self.options.get("dead_end_cost") is None and self.metrics.get("dead_end_cost", 500) == 500
        return self.format_version < 3 and not self.is_command and is_steps and is_unasked

    @property
    def stdout(self) -> str:
        """What an outside command has printed."""
        return self._stream("stdout")

    @property
    def stderr(self) -> str:
        """The planner's standard error, which holds its warnings."""
        return self._stream("stderr")

    def _stream(self, name: str) -> str:
        file = self.path and self.path.with_suffix(f".{name}")
        return file.read_bytes().decode(errors="replace") if file and file.is_file() else ""

    def figure(self, name: str) -> Any:
        """Return a metric, or None. Where the planner reports no time or memory, those of its process stand in."""
        measured = {"seconds": self.seconds, "wall_seconds": self.seconds, "peak_megabytes": self.peak_megabytes}
        figure = self.metrics.get(self._key_of(name), (measured | {"objects": self.objects}).get(name))
        return None if isinstance(figure, float) and math.isnan(figure) else figure

    def is_simulated(self, name: str) -> bool:
        """Tell whether a metric is an estimate from simulated runs."""
        if not isinstance(names := self.metrics.get("simulated"), list):
            is_exact = self.is_command or (self.metrics.get("exact") and not self.can_prove)
            names = [] if is_exact else ["mean_reward", "goal_rate"]
        return self.figure(name) is not None and self._key_of(name) in names

    def _key_of(self, name: str) -> str:
        """Versions 1 and 2 of the format have an estimate only under the name of the runs' own figure."""
        if self.format_version >= 3 or self.is_command or self.metrics.get(name) is not None:
            return name
        return {"goal_probability": "goal_rate", "value": name if self.can_prove else "mean_reward"}.get(name, name)


def write_result(path: Path, result: Result) -> None:
    record = {key: part for key, part in dataclasses.asdict(result).items() if key not in _NOT_STORED}
    write_atomically(path, json.dumps({"format": FORMAT, "version": VERSION} | record, indent=1))


def read_result(path: Path) -> Result | None:
    """Return None for a result that is missing or damaged, so that it is measured again."""
    try:
        record = json.loads(path.read_bytes())
        if record.pop("format") != FORMAT or record.keys() & _NOT_STORED:
            return None
        version = record.pop("version")
        result = None if version > VERSION else Result(**record, path=path, format_version=version)
    except (FileNotFoundError, IsADirectoryError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None
    if result is None:
        raise InputError(f"{path}: this result was stored by a newer FluCaP; upgrade it")
    if not _is_well_formed(result):
        return None
    if "exit_status" not in record and result.is_command:
        said = re.match(r"exit status (-?\d{1,9}):", result.message)
        has_ended_well = result.status == "finished" or result.message.startswith(PARSER_FAILED)
        result = dataclasses.replace(result, exit_status=int(said[1]) if said else 0 if has_ended_well else None)
    return result if "warnings" in record else dataclasses.replace(result, warnings=warnings_in(result.stderr))


def _is_well_formed(result: Result) -> bool:
    """Tell whether each field has its type. A metric may hold anything, since a user's parser makes metrics too."""
    amounts = (result.seconds, result.peak_megabytes, result.time_limit, result.memory_limit)
    return (
        all(isinstance(getattr(result, name), kind) for name, kind in _FIELD_TYPES.items())
        and all(is_number(amount) and amount >= 0 for amount in amounts)
        and all(isinstance(text, str) for text in [*result.warnings, *result.modules.values()])
        and isinstance(result.environment.get("versions", {}), dict)
        and result.status in _STATUSES
    )
