"""Run the experiment that a TOML file describes, and write its reports. A run that is interrupted resumes."""

from __future__ import annotations

import argparse
import importlib.util
import sys
from pathlib import Path

from . import running


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.toml")
    parser.add_argument(
        "--out", required=True, type=Path, metavar="DIR", help="for the results, and under it the reports"
    )
    parser.add_argument(
        "--folder", type=Path, metavar="DIR", help="where the paths of problems begin (default: beside FILE)"
    )
    parser.add_argument("--match", action="append", metavar="PATTERN", help="only these problems of the suites")
    running.add_options(parser)


def run(options: argparse.Namespace) -> int:
    from ..lab.experiment_file import read_experiment, with_limits, write_reports

    experiment, reports = read_experiment(options.file, options.folder, options.match)
    experiment = with_limits(experiment, time_limit=options.time_limit, memory_limit=options.memory_limit)
    if not (can_draw := importlib.util.find_spec("matplotlib") is not None):
        print("warning: plots are written for LaTeX only, since the extra 'plot' is not installed", file=sys.stderr)
    (results,) = running.run_with_progress([experiment], options.out, options)
    for name, text in write_reports(reports, results, options.out / "reports", can_draw).items():
        print(f"{name}\n\n{text}")
    print(f"The reports are in {options.out / 'reports'}.")
    return 0
