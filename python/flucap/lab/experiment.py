"""A grid of problems × configurations × seeds, run cell by cell and stored as it goes."""

from __future__ import annotations

import dataclasses
import threading
import warnings
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..core.errors import FlucapError, FlucapWarning, InputError
from ..core.files import FilePath
from ..core.options import require_count, require_positive
from . import outside
from .cell import Job, run_cell
from .environment import environment, planner_version
from .jobs import Given, configuration_part, key_of, problem_part
from .reports.results import Results
from .result import STREAMS, Result, read_result, write_result
from .storage import Cell, make_current, missing_cells, store, stored_results

_PARSER_FAILED = "the parser failed: "


@dataclass(frozen=True)
class Experiment:
    """``problems`` maps names to a file, a list of files, a loaded problem or a ``Blocksworld``, as ``suite`` does.

    ``configurations`` maps names to keyword arguments of ``solve``; with ``"planner": "fovi"`` they are those of
    ``fovi``, and ``"planner": "symbolic-lao"`` runs the baseline. ``"policy"`` is a general policy or its file, which
    ``solve`` starts from, and which ``"planner": "evaluate"`` only evaluates. The heuristic or the planner may be a
    function of your own. An outside planner is a ``"command"``, with a function ``"parse"`` from its output to metrics.

    A seed generates the problem and drives the ``runs`` simulated runs. Limits are in seconds and megabytes, for each
    cell.
    """

    problems: Mapping[str, Given]
    configurations: Mapping[str, Mapping[str, Any]]
    seeds: Sequence[int] = (1,)
    time_limit: float = 120.0
    memory_limit: float = 4096.0
    runs: int = 30
    _base: Path = field(default=Path(), repr=False, kw_only=True)
    """Where the paths in a command begin."""

    def run(
        self,
        folder: FilePath,
        *,
        workers: int = 1,
        scheduler: str | None = None,
        retry: bool = False,
        refresh: bool = False,
        progress: Callable[[Result], None] | None = None,
    ) -> Results:
        """Run the cells that ``folder`` has no result for, and return all results in the grid's order.

        ``scheduler`` is the address of a Dask cluster; without one, ``workers`` cells run at a time here.
        With ``retry`` the cells that did not finish are run again, and with ``refresh`` those that another version of
        FluCaP has run.
        """
        return Plan(self, Path(folder), retry, refresh).run(workers, scheduler, progress)

    def _cells(self) -> list[Cell]:
        if not (isinstance(self.problems, Mapping) and isinstance(self.configurations, Mapping)):
            raise InputError("problems and configurations are dicts, by name")
        if not all(isinstance(name, str) for name in [*self.problems, *self.configurations]):
            raise InputError("the names of problems and configurations must be text")
        if not isinstance(self.seeds, Sequence):
            raise InputError("seeds is a list, such as [1, 2, 3] or range(10)")
        require_positive("the time limit", self.time_limit or 0)
        require_positive("the memory limit", self.memory_limit or 0)
        require_count("the number of runs", self.runs, least=0)
        for seed in self.seeds:
            require_count("a seed", seed, least=0)
        parts = {name: configuration_part(name, options, self._base) for name, options in self.configurations.items()}
        limits = {"time_limit": float(self.time_limit), "memory_limit": float(self.memory_limit)}
        cells = []
        for name, problem in self.problems.items():
            for seed in dict.fromkeys(self.seeds):
                kinds = {False, *("words" in part for part in parts.values())}
                inputs = {is_command: problem_part(name, problem, seed, is_command) for is_command in kinds}
                digest = key_of((name, ""), {key: inputs[False].get(key) for key in ("files", "problem")})
                for title, part in parts.items():
                    runs = {} if "words" in part else {"runs": self.runs}
                    job = {"seed": seed, **runs, **inputs["words" in part], **limits, **part}
                    cells.append(Cell(name, title, job, key_of((name, title), job), digest))
        return cells


class Plan:
    """The cells of an experiment, of which a folder has some, and the ``pending`` ones are still to run."""

    def __init__(self, experiment: Experiment, folder: Path, retry: bool = False, refresh: bool = False) -> None:
        self.cells, self._folder = experiment._cells(), folder
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is not a folder")
        self._parsers = {
            name: outside.parser_of(name, options.get("parse"))
            for name, options in experiment.configurations.items()
            if "command" in options
        }
        stored = {cell.key: result for cell in self.cells if (result := read_result(self._path(cell)))}
        parsed = {key: self._parsed_again(result) for key, result in stored.items()}
        self._results = {
            key: result
            for key, result in parsed.items()
            if not (retry and result.status != "finished") and not (refresh and _is_from_another_version(result))
        }
        self.pending = [cell for cell in self.cells if cell.key not in self._results]

    def _path(self, cell: Cell) -> Path:
        return self._folder / f"{cell.key}.json"

    def run(self, workers: int, scheduler: str | None, progress: Callable[[Result], None] | None) -> Results:
        require_count("the number of workers", workers)
        for cell in self.pending if scheduler is None else ():
            if "words" in cell.job and not outside.is_installed(cell.job["words"]):
                raise InputError(f"the command of '{cell.configuration}' has no program {cell.job['words'][0]!r}")
        self._warn_of_other_versions()
        self._folder.mkdir(parents=True, exist_ok=True)
        make_current(self._folder, self.cells)
        cells = {cell.key: cell for cell in self.pending}
        jobs = {key: cell.job for key, cell in cells.items()}
        with closing(_locally(jobs, workers) if scheduler is None else _on_cluster(jobs, scheduler)) as outcomes:
            for key, outcome in outcomes:
                self._results[key] = result = self._stored(cells[key], outcome)
                if progress:
                    progress(result)
        return Results(self._results[cell.key] for cell in self.cells)

    def _stored(self, cell: Cell, outcome: dict[str, Any]) -> Result:
        """The result is stored before a user's parser sees it, so that nothing is lost if that hangs."""
        streams = {name: outcome.pop(name) for name in STREAMS}
        given = {key: cell.job.get(key) for key in ("seed", "time_limit", "memory_limit", "options", "fingerprint")}
        result = Result(cell.problem, cell.configuration, **given, **outcome, path=self._path(cell))  # type: ignore[arg-type]
        store(result, streams)
        return self._parsed_again(result)

    def _parsed_again(self, result: Result) -> Result:
        """A command's output is read in every run, so a changed parser needs no new one."""
        if not result.is_command or not result.path:
            return result
        has_ended_well = result.status == "finished" or result.message.startswith(_PARSER_FAILED)
        parsed = dataclasses.replace(result, status="finished", message="") if has_ended_well else result
        try:
            metrics = outside.parsed_metrics(self._parsers[result.configuration], result.stdout)
        except Exception as error:
            metrics = {}
            if has_ended_well:
                parsed = dataclasses.replace(parsed, status="crash", message=f"{_PARSER_FAILED}{error!r}")
        if (parsed := dataclasses.replace(parsed, metrics=metrics)) != result:
            write_result(result.path, parsed)
        return parsed

    def _warn_of_other_versions(self) -> None:
        if others := [
            planner_version(own.environment) for own in self._results.values() if _is_from_another_version(own)
        ]:
            warnings.warn(
                f"{len(others)} stored cells were run by FluCaP {', '.join(sorted(set(others)))}, and this is "
                f"{planner_version(environment())}. They are kept; refresh=True or --refresh runs them again",
                FlucapWarning,
                stacklevel=4,
            )


def _is_from_another_version(result: Result) -> bool:
    return not result.is_command and planner_version(result.environment) != planner_version(environment())


def load_results(folder: FilePath, *, stale: bool = False) -> Results:
    """Return the current results that are stored in a folder, and with ``stale`` the others too."""
    results = Results(result for result in stored_results(folder) if stale or not result.is_stale)
    if missing := missing_cells(folder):
        warnings.warn(
            f"{folder}: {missing} cells have been asked for and have not been run", FlucapWarning, stacklevel=2
        )
    return results


_Outcomes = Generator[tuple[str, dict[str, Any]], None, None]


def _locally(jobs: dict[str, Job], workers: int) -> _Outcomes:
    from concurrent.futures import ThreadPoolExecutor, as_completed

    pool, cancelled = ThreadPoolExecutor(workers), threading.Event()
    try:
        futures = {pool.submit(run_cell, job, cancelled): key for key, job in jobs.items()}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


def _on_cluster(jobs: dict[str, Job], scheduler: str) -> _Outcomes:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise FlucapError(
            "a cluster needs Dask: install FluCaP with its extra, as in pip install '.[cluster]'"
        ) from None
    try:
        client = Client(scheduler, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FlucapError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    with client:
        futures = {client.submit(run_cell, job, pure=False): key for key, job in jobs.items()}
        lost = []
        for future in as_completed(list(futures), loop=client.loop):
            if future.status == "finished":
                yield futures[future], future.result()
            else:
                lost.append(future.exception() if future.status == "error" else future.status)
        if lost:
            raise FlucapError(f"the cluster lost {len(lost)} cells ({lost[0]!r}); the others are stored, so run again")
