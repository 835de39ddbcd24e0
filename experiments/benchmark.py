"""Time, peak memory and search speed, side by side with the ground search and any other planner.

    python experiments/benchmark.py --suite colors --seeds 5
    python experiments/benchmark.py --files domain.pddl,problem.pddl --ground --planner 'mine=./plan {files}'

Each run is a process of its own, so times include start-up. In a planner's command, {files} stands for the
files, {file} for one file that holds them all, and {problem} for the problem's name. It is not run by a shell.
"""

from __future__ import annotations

import argparse
import json
import os
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from tabulate import tabulate

import flucap

SUITES = {
    "small": [(blocks, colors, "random") for blocks in (5, 6, 7, 8) for colors in (2, 3, 4)],
    "colors": [(10, 3, "tower"), (11, 5, "random"), (15, 3, "random"), (17, 4, "random")],
    "one-color": [(20, 1, "random"), (28, 1, "random"), (36, 1, "random"), (34, 1, "tower")],
    "ground": [(blocks, 0, "random") for blocks in (8, 11, 15, 18, 21)],
    "huge": [(50, 1, "random"), (100, 1, "random"), (100, 1, "tower")],
}
HEADERS = ("problem", "planner", "result", "value", "gap", "seconds", "peak MB", "expanded", "states/s")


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


def own_row(files: list[Path], options: list[str], limit: float) -> list[object]:
    command = [
        sys.executable,
        "-m",
        "flucap",
        "solve",
        *map(str, files),
        "--json",
        "--time-limit",
        str(limit),
        *options,
    ]
    run = measure(command, limit + 10)
    if run.status != 0:
        return [f"exit {run.status}", None, None, run.seconds, run.megabytes, None, None]
    result = json.loads(run.output)
    gap = None if None in (result["lower"], result["upper"]) else result["upper"] - result["lower"]
    speed = round(result["expanded"] / max(result["seconds"] - result["heuristic_seconds"], 1e-3))
    return [result["status"], result["value"], gap, run.seconds, run.megabytes, result["expanded"], speed]


def other_row(template: str, files: list[Path], limit: float, folder: Path) -> list[object]:
    joined = folder / "joined.pddl"
    joined.write_bytes(b"\n".join(file.read_bytes() for file in files))
    name = flucap.load(*files).name
    command: list[str] = []
    for word in shlex.split(template):
        command += (
            map(str, files) if word == "{files}" else [word.replace("{file}", str(joined)).replace("{problem}", name)]
        )
    run = measure(command, limit)
    result = "over the limit" if run.status is None else "finished" if run.status == 0 else f"exit {run.status}"
    return [result, None, None, run.seconds, run.megabytes, None, None]


def problems(options: argparse.Namespace, folder: Path) -> Iterator[list[Path]]:
    for suite in options.suite:
        for blocks, colors, goal in SUITES[suite]:
            for seed in range(1, options.seeds + 1):
                path = folder / f"{goal}-b{blocks}-c{colors}-s{seed}.pddl"
                path.write_text(flucap.generate(blocks, colors, goal=goal, seed=seed), encoding="utf-8")
                yield [path]
    for group in options.files:
        yield [Path(name) for name in group.split(",")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--suite", nargs="+", choices=SUITES, default=[], help="generated Blocksworld problems")
    parser.add_argument("--seeds", type=int, default=1, help="how many of each size")
    parser.add_argument("--files", nargs="+", default=[], metavar="FILE[,FILE]", help="problems of your own")
    parser.add_argument("--options", default="", help="more flags for flucap, as in --options='--objective steps'")
    parser.add_argument("--ground", action="store_true", help="also run with --no-abstraction")
    parser.add_argument("--planner", action="append", default=[], metavar="NAME=COMMAND", help="also run this")
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()
    if not options.suite and not options.files:
        parser.error("give --suite or --files")
    if any("=" not in planner for planner in options.planner):
        parser.error("a planner is NAME=COMMAND")
    flags = {"flucap": [], **({"flucap --no-abstraction": ["--no-abstraction"]} if options.ground else {})}
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for files in problems(options, Path(folder)):
            print(files[-1].stem, file=sys.stderr)
            for name, own in flags.items():
                rows.append(
                    [files[-1].stem, name, *own_row(files, own + shlex.split(options.options), options.time_limit)]
                )
            for name, _, template in (planner.partition("=") for planner in options.planner):
                rows.append([files[-1].stem, name, *other_row(template, files, options.time_limit, Path(folder))])
    print(tabulate(rows, HEADERS, "github", floatfmt=("", "", "", ".4f", ".1e", ".2f", ".0f")))


if __name__ == "__main__":
    main()
