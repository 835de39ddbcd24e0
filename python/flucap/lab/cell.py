"""Running one cell in a process of its own, under limits of time and memory."""

from __future__ import annotations

import contextlib
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from functools import cache
from pathlib import Path
from typing import Any

Job = dict[str, Any]

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 5.0
_MEMORY_MARGIN = 1.25
"""A planner gets the limits and may stop by itself, with its bounds. It is killed only well past them."""
_AFTERMATH_SECONDS = 120.0
"""For the runs and the counting that follow planning."""

PLANNED = "planned"


def run_cell(job: Job, cancelled: threading.Event | None = None) -> dict[str, Any]:
    """The fields of a Result that the run decides. Whatever the process does, this returns."""
    import psutil

    began, peak, verdict = time.monotonic(), 0.0, None
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        command = [sys.executable, "-P", "-m", "flucap.lab.worker"]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=errors, start_new_session=True)
        assert process.stdin is not None
        try:
            # The pipe stays open: when it closes, because this process has died, the worker ends too.
            with contextlib.suppress(BrokenPipeError):
                process.stdin.write(json.dumps(job).encode() + b"\n")
                process.stdin.flush()
            while process.poll() is None and verdict is None:
                with contextlib.suppress(psutil.Error):
                    peak = max(peak, psutil.Process(process.pid).memory_info().rss / 2**20)
                allowed = job["time_limit"] + (
                    _AFTERMATH_SECONDS if os.fstat(output.fileno()).st_size else _GRACE_SECONDS
                )
                if time.monotonic() - began > allowed or (cancelled and cancelled.is_set()):
                    verdict = "timeout"
                elif peak > job["memory_limit"] * _MEMORY_MARGIN:
                    verdict = "memory"
                time.sleep(_POLL_SECONDS)
        finally:
            process.kill()
            process.wait()
            with contextlib.suppress(BrokenPipeError):
                process.stdin.close()
        output.seek(0)
        errors.seek(0)
        outcome = _outcome(verdict, process.returncode, output.read(), errors.read().decode(errors="replace"))
    return outcome | {"seconds": time.monotonic() - began, "peak_megabytes": peak, "environment": environment()}


def _outcome(verdict: str | None, status: int, output: bytes, errors: str) -> dict[str, Any]:
    if verdict is None and status == 0:
        with contextlib.suppress(ValueError, IndexError):
            return dict(json.loads(output.splitlines()[-1]))
    message = "the process was stopped" if verdict else f"exit status {status}: {errors.strip()[-500:]}"
    return {"status": verdict or "crash", "message": message, "metrics": {}}


@cache
def environment() -> dict[str, Any]:
    from importlib import metadata

    import psutil

    from .. import __version__

    versions = {"flucap": __version__, "python": platform.python_version()}
    for package in ("pyswip", "numpy", "scipy", "dd"):
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    if shutil.which("swipl"):
        versions["swipl"] = subprocess.run(["swipl", "--version"], capture_output=True, text=True).stdout.strip()
    processor = platform.processor() or platform.machine()
    with contextlib.suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    memory = round(psutil.virtual_memory().total / 2**30)
    return {
        "versions": versions,
        "system": platform.system(),
        "processor": processor,
        "cores": os.cpu_count(),
        "memory_gib": memory,
    }
