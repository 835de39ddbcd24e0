"""One run of a planner in a process of its own, with its time and peak memory."""

from __future__ import annotations

import json
import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import flucap


class Case(NamedTuple):
    domain: str
    name: str
    files: list[Path]


class Row(NamedTuple):
    domain: str
    problem: str
    planner: str
    result: str
    seconds: float
    megabytes: float
    value: float | None = None
    gap: float | None = None
    expanded: int | None = None

    @property
    def is_solved(self) -> bool:
        return self.result in ("optimal", "finished")


@dataclass
class Measurement:
    seconds: float
    megabytes: float
    status: int | None
    """The exit status, or None if the process had to be stopped."""
    output: str


def measure(command: list[str], seconds: float) -> Measurement:
    with tempfile.TemporaryFile() as output:
        began = time.monotonic()
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL, start_new_session=True)
        is_late = False
        try:
            while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
                if time.monotonic() - began > seconds:
                    is_late = True
                    os.killpg(process.pid, signal.SIGKILL)
                time.sleep(0.005)
        except KeyboardInterrupt:
            os.killpg(process.pid, signal.SIGKILL)
            raise
        process.returncode = os.waitstatus_to_exitcode(ended[1])
        elapsed = time.monotonic() - began
        output.seek(0)
        megabytes = ended[2].ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Measurement(
            elapsed, megabytes, None if is_late else process.returncode, output.read().decode(errors="replace")
        )


def own_row(case: Case, planner: str, options: list[str], limit: float) -> Row:
    command = [sys.executable, "-m", "flucap", "solve", *map(str, case.files), "--json", "--time-limit", str(limit)]
    run = measure([*command, *options], limit + 10)
    row = Row(case.domain, case.name, planner, _failure(run), run.seconds, run.megabytes)
    if run.status != 0:
        return row
    found = json.loads(run.output)
    gap = None if None in (found["lower"], found["upper"]) else found["upper"] - found["lower"]
    return row._replace(result=found["status"], value=found["value"], gap=gap, expanded=found["expanded"])


def other_row(case: Case, planner: str, template: str, limit: float, solved: re.Pattern[str]) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        joined = Path(folder) / "joined.pddl"
        joined.write_bytes(b"\n".join(file.read_bytes() for file in case.files))
        name = flucap.load(*case.files).name if "{problem}" in template else ""
        command: list[str] = []
        for word in shlex.split(template):
            filled = word.replace("{file}", str(joined)).replace("{problem}", name)
            command += map(str, case.files) if word == "{files}" else [filled]
        run = measure(command, limit)
    found = solved.search(run.output)
    result = _failure(run) if run.status != 0 else "finished" if found else "unsolved"
    value = float(found[1]) if found and found.lastindex else None
    return Row(case.domain, case.name, planner, result, run.seconds, run.megabytes, value)


def _failure(run: Measurement) -> str:
    return "over the limit" if run.status is None else f"exit {run.status}"
