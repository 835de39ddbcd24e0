"""Running experiments from the command line, with a progress bar and an estimate of the time left."""

from __future__ import annotations

import argparse
import contextlib
import statistics
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.options import require_count

if TYPE_CHECKING:
    from ..lab.experiment import Experiment
    from ..lab.reports.results import Results
    from ..lab.result import Result
    from ..lab.storage import Cell


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="for each cell, in place of the usual one")
    parser.add_argument("--memory-limit", type=float, metavar="MB", help="likewise")
    parser.add_argument("--workers", type=int, default=1, help="cells to run at a time (default: 1)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run the cells on this Dask cluster")
    parser.add_argument("--retry", action="store_true", help="run again the stored cells that did not finish")
    parser.add_argument("--refresh", action="store_true", help="run again those of another version of FluCaP")


class Forecast:
    """An estimate of the time that the pending cells of an experiment will take.

    A cell is expected to take the mean time of its configuration so far, else that of all cells, else its limit.
    """

    def __init__(self, pending: list[Cell], workers: int) -> None:
        self.total, self.done, self._workers = len(pending), 0, workers
        self._left = Counter((cell.configuration, cell.job["time_limit"]) for cell in pending)
        self._seconds: dict[str, list[float]] = defaultdict(list)

    def note(self, result: Result) -> None:
        self.done += 1
        self._left[result.configuration, result.time_limit] -= 1
        self._seconds[result.configuration].append(result.seconds)

    def seconds_left(self) -> float:
        so_far = [seconds for own in self._seconds.values() for seconds in own]
        expected = sum(
            count * statistics.fmean(self._seconds.get(name) or [min(own, limit) for own in so_far] or [limit])
            for (name, limit), count in self._left.items()
        )
        return float(expected / max(1, min(self._workers, self.total - self.done)))

    def __str__(self) -> str:
        minutes, seconds = divmod(round(self.seconds_left()), 60)
        left = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        return f"{self.done}/{self.total} cells, {'about' if self.done else 'at most'} {left} left"


def run_with_progress(experiments: list[Experiment], folder: Path, options: argparse.Namespace) -> list[Results]:
    from ..lab.experiment import Agenda

    require_count("the number of workers", options.workers)
    plans = [Agenda(experiment, folder, options.retry, options.refresh) for experiment in experiments]
    forecast = Forecast([cell for plan in plans for cell in plan.pending], options.workers)
    if stored := sum(plan.stored for plan in plans):
        print(f"{stored} cells are stored already", file=sys.stderr)
    try:
        with _progress(forecast) as show:
            return [plan.run(options.workers, options.scheduler, show) for plan in plans]
    except KeyboardInterrupt:
        print(f"{forecast.done} more cells are stored, and the same command goes on from there", file=sys.stderr)
        raise


@contextlib.contextmanager
def _progress(forecast: Forecast) -> Iterator[Callable[[Result], None]]:
    """Give a function to call with each result. A terminal gets a bar, and a log a line for each cell."""

    def line(result: Result) -> str:
        forecast.note(result)
        status = (result.metrics.get("status") or result.failure) if result.status == "finished" else None
        warnings = "".join(f"; warning: {message}" for message in result.warnings[:1])
        ending = " ".join(f"{status or result.status} {result.message}".split()) + warnings
        text = f"{result.seconds:7.1f} s  {result.problem}, {result.configuration}, seed {result.seed}: {ending}"
        return "".join(character if character.isprintable() else " " for character in text)

    if not sys.stderr.isatty():
        yield lambda result: print(f"{line(result)}  [{forecast}]", file=sys.stderr, flush=True)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    with Progress(
        TimeElapsedColumn(), BarColumn(), TextColumn("{task.description}"), console=Console(stderr=True)
    ) as bar:
        task = bar.add_task(str(forecast), total=forecast.total)

        def show(result: Result) -> None:
            bar.console.print(line(result), markup=False, highlight=False, emoji=False)
            bar.update(task, advance=1, description=str(forecast))

        yield show
