"""The process that watches one cell: it starts the planner, limits it and its children, and ends them all.

An order comes in as a line of JSON on stdin, and the report goes out on stdout. When stdin closes, because the
experiment has been cancelled or killed, everything is ended at once. This imports little, so that it starts quickly.
"""

from __future__ import annotations

import contextlib
import ctypes
import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import IO, Any, TypedDict

import psutil

FOLDER = "\0folder"
"""The placeholder, in an argument, for the folder with the cell's files. No real argument can contain a NUL."""
BEGAN = "FLUCAP_CELL_BEGAN"
"""The environment variable with the moment at which the planner was started, by ``time.monotonic``."""
NOTES = "notes.jsonl"
"""A file in that folder whose text comes back in the report, even if the planner is killed."""
MOST_OUTPUT_BYTES = 32 * 2**20

_POLL_SECONDS = 0.05
_SECONDS_AFTER_SIGTERM = 1.0
_SET_CHILD_SUBREAPER = 36


class Order(TypedDict):
    command: list[str]
    files: list[list[str]]
    """The files to write, each as a path within the folder and a text."""
    runs_in_folder: bool
    seconds: float
    seconds_after_output: float
    """The limit in place of ``seconds``, once the planner has written something."""
    megabytes: float


class Report(TypedDict):
    verdict: str | None
    """Why the planner was stopped: ``timeout``, ``memory`` or ``output``."""
    exit_status: int
    stdout: str
    stderr: str
    notes: str
    seconds: float
    peak_megabytes: float


def failure(exit_status: int, message: str) -> Report:
    """Return the report of a planner that could not be started or watched."""
    return Report(
        verdict=None, exit_status=exit_status, stdout="", stderr=message, notes="", seconds=0.0, peak_megabytes=0.0
    )


def supervised(order: Order, cancelled: threading.Event) -> Report:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
        for name, text in order["files"]:
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_text(text, encoding="utf-8")
        began, verdict, peak = time.monotonic(), None, 0.0
        try:
            process = subprocess.Popen(
                [word.replace(FOLDER, folder) for word in order["command"]],
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=errors,
                cwd=folder if order["runs_in_folder"] else None,
                env=os.environ | {BEGAN: repr(began)},
                process_group=0,  # a planner's `kill 0` must not reach this process
            )
        except (OSError, ValueError) as error:
            return failure(127, str(error))
        waiting = threading.Thread(target=process.wait, daemon=True)
        waiting.start()
        try:
            while waiting.is_alive() and not verdict and not cancelled.is_set():
                peak = max(peak, _megabytes())
                verdict = _verdict(order, time.monotonic() - began, peak, out, errors)
                waiting.join(0 if verdict else _POLL_SECONDS)
            seconds = time.monotonic() - began
            if verdict == "timeout":  # an anytime planner may still say what it has
                _signal_all(signal.SIGTERM)
                waiting.join(_SECONDS_AFTER_SIGTERM)
        finally:
            _end_all(waiting)
        largest = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (
            2**20 if sys.platform == "darwin" else 2**10
        )
        return Report(
            verdict=verdict or _verdict(order, 0.0, largest, out, errors),
            exit_status=process.returncode,
            stdout=_text(out),
            stderr=_text(errors),
            notes=notes.read_text(errors="replace") if (notes := Path(folder, NOTES)).is_file() else "",
            seconds=seconds,
            peak_megabytes=max(peak, largest),
        )


def _verdict(order: Order, seconds: float, megabytes: float, out: IO[bytes], errors: IO[bytes]) -> str | None:
    written = os.fstat(out.fileno()).st_size
    if seconds > order["seconds_after_output" if written else "seconds"]:
        return "timeout"
    if megabytes > order["megabytes"]:
        return "memory"
    return "output" if written + os.fstat(errors.fileno()).st_size > MOST_OUTPUT_BYTES else None


def _descendants() -> list[psutil.Process]:
    return psutil.Process().children(recursive=True)


def _megabytes() -> float:
    """Return the memory of the planner's processes. On Linux, a page that several of them share counts once."""
    total, processes = 0, _descendants()
    for process in processes:
        with contextlib.suppress(psutil.Error):
            total += _proportional_bytes(process) if len(processes) > 1 else process.memory_info().rss
    return total / 2**20


def _proportional_bytes(process: psutil.Process) -> int:
    """Return the proportional set size, which takes longer to find than the resident size."""
    with contextlib.suppress(psutil.AccessDenied, AttributeError):
        return int(process.memory_full_info().pss)
    return int(process.memory_info().rss)


def _signal_all(number: int) -> None:
    for process in _descendants():
        with contextlib.suppress(psutil.Error):
            process.send_signal(number)


def _end_all(waiting: threading.Thread) -> None:
    """Kill the planner, for which a thread is ``waiting``, and then its children, until they start no more."""
    _signal_all(signal.SIGKILL)
    waiting.join()
    with contextlib.suppress(ChildProcessError):
        while True:
            _signal_all(signal.SIGKILL)
            os.wait()


def _text(file: IO[bytes]) -> str:
    file.seek(0)
    return file.read(MOST_OUTPUT_BYTES).decode(errors="replace")


def main() -> None:
    # On Linux, a child that outlives its parent or leaves its session is then handed to this process and not to init.
    with contextlib.suppress(AttributeError, OSError):
        ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    order: Any = json.loads(sys.stdin.buffer.readline())
    cancelled = threading.Event()
    for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGINT):
        signal.signal(number, lambda *_: cancelled.set())

    def wait_for_the_end_of_stdin() -> None:
        os.read(sys.stdin.fileno(), 1)
        cancelled.set()

    threading.Thread(target=wait_for_the_end_of_stdin, daemon=True).start()
    report = supervised(order, cancelled)
    if not cancelled.is_set():
        print(json.dumps(report), flush=True)
    os._exit(int(cancelled.is_set()))


if __name__ == "__main__":
    main()
