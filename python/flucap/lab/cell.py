"""Running one *cell*, that is one problem, configuration and seed, under its limits on this machine."""

from __future__ import annotations

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import psutil

from .environment import environment
from .outside import command_line, crash_message, object_count
from .result import warnings_in
from .supervisor import FOLDER, MOST_OUTPUT_BYTES, NOTES, Order, Report, failure

Job = dict[str, Any]

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 5.0
_MEMORY_MARGIN = 1.25
"""FluCaP stops by itself at its limits and reports its bounds, so its process is killed only well past them."""
_AFTERMATH_SECONDS = 120.0
"""The extra time for simulating the policy and counting states, once planning has ended."""
_STOPPED = {
    "timeout": "the process was stopped",
    "memory": "the process was stopped",
    "output": f"the process was stopped, for it wrote more than {MOST_OUTPUT_BYTES // 2**20} MiB",
}


def run_cell(job: Job, stop_if_cancelled: Callable[[], None]) -> dict[str, Any]:
    """Run one cell. Return the measured fields of its Result, with ``stdout`` and ``stderr``, even after a crash.

    ``stop_if_cancelled`` is called many times a second. If it raises an exception, the cell's processes are ended.
    """
    is_command = "command" in job["options"]
    report = _reported(_command_order(job) if is_command else _own_order(job), stop_if_cancelled)
    outcome: dict[str, Any] = {
        "status": "finished",
        "message": "",
        "metrics": {},
        "stdout": report["stdout"] * is_command,
    }
    if verdict := report["verdict"]:
        outcome |= {"status": "crash" if verdict == "output" else verdict, "message": _STOPPED[verdict]}
    elif report["exit_status"]:
        outcome |= {"status": "crash", "message": crash_message(report["exit_status"], report["stderr"])}
    elif not is_command:
        outcome |= {"status": "crash", "message": "the planner ended without a result"}
        with contextlib.suppress(ValueError, IndexError):
            outcome |= json.loads(report["stdout"].splitlines()[-1])
    if verdict and not is_command:
        with contextlib.suppress(ValueError, IndexError):
            planned = json.loads(report["stdout"].splitlines()[0])
            outcome |= planned | {"message": f"after planning, {outcome['message']} ({verdict})"}
    measured = {key: report[key] for key in ("stderr", "seconds", "peak_megabytes")}
    modules = {} if is_command else dict(map(json.loads, report["notes"].split("\n")[:-1]))
    noted = {"warnings": warnings_in(report["stderr"]), "modules": modules}
    if is_command:
        outcome |= {"exit_status": None if verdict else report["exit_status"], "objects": object_count(job)}
    return outcome | measured | noted | {"environment": environment()}


def _command_order(job: Job) -> Order:
    command, files = command_line(job)
    seconds = job["time_limit"]
    return Order(
        command=command,
        files=files,
        runs_in_folder=True,
        seconds=seconds,
        seconds_after_output=seconds,
        megabytes=job["memory_limit"],
    )


def _own_order(job: Job) -> Order:
    """Return the supervisor's order for FluCaP's worker, whose first line of output marks the end of planning."""
    return Order(
        command=[sys.executable, "-P", "-m", "flucap.lab.worker", f"{FOLDER}/job.json", f"{FOLDER}/{NOTES}"],
        files=[["job.json", json.dumps(job)]],
        runs_in_folder=False,
        seconds=job["time_limit"] + (_AFTERMATH_SECONDS if "training" in job else _GRACE_SECONDS),
        seconds_after_output=job["time_limit"] + _AFTERMATH_SECONDS,
        megabytes=job["memory_limit"] * _MEMORY_MARGIN,
    )


def _reported(order: Order, stop_if_cancelled: Callable[[], None]) -> Report:
    """Run a supervisor and return its report. Closing its stdin cancels it, as happens if this process is killed."""
    with tempfile.TemporaryFile() as output:
        command = [sys.executable, "-P", "-m", "flucap.lab.supervisor"]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=output, start_new_session=True)
        assert process.stdin is not None
        try:
            with contextlib.suppress(BrokenPipeError):
                process.stdin.write(json.dumps(order).encode() + b"\n")
                process.stdin.flush()
            while process.poll() is None:
                stop_if_cancelled()
                time.sleep(_POLL_SECONDS)
        finally:
            with contextlib.suppress(BrokenPipeError):
                process.stdin.close()
            if process.wait() < 0:  # it was killed itself, and so has not ended the planner
                _kill_session(process.pid)
        output.seek(0)
        text = output.read().decode(errors="replace")
    with contextlib.suppress(ValueError, IndexError):
        report: Report = json.loads(text.splitlines()[-1])
        return report
    return failure(process.returncode or 1, text)


def _kill_session(session: int) -> None:
    """Kill the processes of the session that a supervisor has led. The planner is among them, in a group of its own."""
    for pid in psutil.pids():
        with contextlib.suppress(OSError):
            if os.getsid(pid) == session:
                os.killpg(os.getpgid(pid), signal.SIGKILL)
