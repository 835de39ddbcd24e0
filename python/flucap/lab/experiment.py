"""A grid of problems × configurations × seeds, run cell by cell and stored as it goes."""

from __future__ import annotations

import dataclasses
import threading
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import closing
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

from ..core.errors import FlucapWarning, InputError
from ..core.files import FilePath
from ..core.options import require_count, require_positive
from . import outside, training
from .cell import Job, run_cell
from .cluster import on_cluster
from .environment import environment, planner_version
from .jobs import Given, configuration_part, key_of, learns, made, problem_part
from .own_modules import digest_of, search_path
from .reports.results import Results
from .result import STREAMS, Result, read_result, write_result
from .storage import Cell, make_current, missing_cells, set_aside, store, stored_results


@dataclass(frozen=True)
class Experiment:
    """``problems`` maps names to a file, a list of files, a loaded problem, a ``Blocksworld`` or a function that
    makes a problem from a seed. ``suite`` returns such a dict.

    ``configurations`` maps names to keyword arguments of ``solve``; with ``"planner": "fovi"`` they are those of
    ``fovi``, and ``"planner": "symbolic-lao"`` runs the baseline. ``"policy"`` is a general policy or its file, which
    ``solve`` starts from, and which ``"planner": "evaluate"`` only evaluates, and which ``"planner": "agent"`` follows.
    ``"planner": "learn"`` learns one from the problems in ``"train"``, for each domain and seed, and evaluates it. The
    heuristic or the planner may be a function of your own. An outside planner is a ``"command"``, with a function
    ``"parse"`` from its output to metrics.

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
    """The folder against which the relative paths in a command are resolved."""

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
        return Agenda(self, Path(folder), retry, refresh).run(workers, scheduler, progress)

    def _cells(self) -> list[Cell]:
        if not (isinstance(self.problems, Mapping) and isinstance(self.configurations, Mapping)):
            raise InputError("problems and configurations are dicts, by name")
        if not all(isinstance(name, str) for name in [*self.problems, *self.configurations]):
            raise InputError("the names of problems and configurations must be text")
        if not isinstance(self.seeds, Sequence) or not self.seeds:
            raise InputError("seeds is a list, such as [1, 2, 3] or range(10)")
        require_positive("the time limit", self.time_limit or 0)
        require_positive("the memory limit", self.memory_limit or 0)
        require_count("the number of runs", self.runs, least=0)
        for seed in self.seeds:
            require_count("a seed", seed, least=0)
        parts = {name: configuration_part(name, options, self._base) for name, options in self.configurations.items()}
        limits = {"time_limit": float(self.time_limit), "memory_limit": float(self.memory_limit)}
        suites = {
            (title, seed): training.TrainingSuite(title, options, seed, limits["memory_limit"])
            for title, options in self.configurations.items()
            for seed in self.seeds
            if learns(options)
        }
        cells = []
        for name, given in self.problems.items():
            for seed in dict.fromkeys(self.seeds):
                problem = made(name, given, seed)
                kinds = {False, *("words" in part for part in parts.values())}
                inputs = {is_command: problem_part(name, problem, seed, is_command) for is_command in kinds}
                digest = key_of((name, ""), {key: inputs[False].get(key) for key in ("files", "problem")})
                for title, part in parts.items():
                    runs = {} if "words" in part else {"runs": self.runs}
                    job = {"seed": seed, **runs, **inputs["words" in part], **limits, **part}
                    learning = suites[title, seed].cell_for(name, job) if (title, seed) in suites else None
                    job |= {"policy_of": learning.key} if learning else {}
                    cells.append(Cell(name, title, job, key_of((name, title), job), digest, learning))
        return cells


class Agenda:
    """The cells of an experiment, divided into those that a folder has stored and those that are ``pending``."""

    def __init__(self, experiment: Experiment, folder: Path, retry: bool = False, refresh: bool = False) -> None:
        self.cells, self._folder = experiment._cells(), folder
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is not a folder")
        self._readers = {
            name: outside.OutputReader.of(name, options)
            for name, options in experiment.configurations.items()
            if "command" in options
        }

        def is_kept(result: Result) -> bool:
            return not (retry and result.status != "finished") and not (refresh and _is_from_another_version(result))

        trainings = {cell.training.key: cell.training for cell in self.cells if cell.training}
        learned = {key: read_result(self._path(cell)) for key, cell in trainings.items()}
        self._learned = {key: result for key, result in learned.items() if result and is_kept(result)}
        self._unlearned = [cell for key, cell in trainings.items() if key not in self._learned]
        asked = {self._path(cell): cell for cell in self.cells}
        found = stored_results(folder) if folder.is_dir() else []
        present_digest = cache(partial(digest_of, folders=search_path()))
        # A module may have changed under cells that are not asked for now, as when a pattern leaves their problems out.
        self._outdated = {
            own.path
            for own in found
            if own.path and own.configuration in experiment.configurations and (own.path in asked or not own.is_stale)
            if _is_outdated(own, asked.get(own.path), present_digest)
        }
        self._outdated |= {
            own.path for own in found if own.path in asked and not self._has_its_policy(asked[own.path], own)
        }
        stored = {
            asked[own.path].key: dataclasses.replace(own, is_stale=False)
            for own in found
            if own.path in asked and own.path not in self._outdated and _is_result_of(asked[own.path], own)
        }
        parsed = {key: self._parsed_again(result) for key, result in stored.items()}
        self._results = {key: result for key, result in parsed.items() if is_kept(result)}
        self._untested = [cell for cell in self.cells if cell.key not in self._results]
        self.pending, self.stored = [*self._unlearned, *self._untested], len(self._results)

    def _has_its_policy(self, cell: Cell, result: Result) -> bool:
        """Learning again may give another policy, and a cell that has run the old one then does not count any more."""
        learned = cell.training and self._learned.get(cell.training.key)
        return not cell.training or bool(learned and training.digest_of_the_policy(learned) == result.policy_digest)

    def _path(self, cell: Cell) -> Path:
        return self._folder / (training.FOLDER if "training" in cell.job else "") / f"{cell.key}.json"

    def run(self, workers: int, scheduler: str | None, progress: Callable[[Result], None] | None) -> Results:
        require_count("the number of workers", workers)
        for cell in self.pending if scheduler is None else ():
            if "words" in cell.job and not outside.is_installed(cell.job["words"]):
                raise InputError(f"the command of '{cell.configuration}' has no program {cell.job['words'][0]!r}")
        self._warn_of_other_versions()
        self._warn_of_lost_output()
        self._folder.mkdir(parents=True, exist_ok=True)
        for path in self._outdated:
            set_aside(path)
        make_current(self._folder, self.cells)
        with closing(self._outcomes(workers, scheduler)) as outcomes:
            for cell, outcome in outcomes:
                self._path(cell).parent.mkdir(exist_ok=True)
                result = self._stored(cell, outcome)
                (self._learned if "training" in cell.job else self._results)[cell.key] = result
                if "training" in cell.job:
                    training.write_policy(result)
                if progress:
                    progress(result)
        return Results(self._results[cell.key] for cell in self.cells)

    def _outcomes(self, workers: int, scheduler: str | None) -> Generator[tuple[Cell, dict[str, Any]], None, None]:
        """Run the cells that learn, and then the others. The caller stores each outcome before it asks for the next."""
        yield from _run_all(self._unlearned, workers, scheduler)
        runnable = []
        for cell in self._untested:
            if not cell.training:
                runnable.append(cell)
            elif training.has_a_policy(learned := self._learned[cell.training.key]):
                runnable.append(cell._replace(job=training.with_the_policy(cell.job, learned)))
            else:
                yield cell, training.failed_outcome(learned)
        yield from _run_all(runnable, workers, scheduler)

    def _stored(self, cell: Cell, outcome: dict[str, Any]) -> Result:
        """Store a cell's outcome and then parse it. In that order nothing is lost if a user's parser hangs."""
        streams = {name: outcome.pop(name) for name in STREAMS}
        given = {key: cell.job.get(key) for key in ("seed", "time_limit", "memory_limit", "options", "fingerprint")}
        outcome |= {"stdout_length": len(streams["stdout"]), "problem_digest": cell.problem_digest}
        if cell.training:
            outcome["policy_digest"] = training.digest_of_the_policy(self._learned[cell.training.key])
        # A module that only the workers of a cluster have cannot be checked for changes from here.
        outcome["modules"] = {
            name: digest for name, digest in outcome["modules"].items() if digest and digest_of(name, search_path())
        }
        result = Result(cell.problem, cell.configuration, **given, **outcome, path=self._path(cell))  # type: ignore[arg-type]
        store(result, streams)
        return self._parsed_again(result)

    def _parsed_again(self, result: Result) -> Result:
        """Parse a command's stored output again, so that a changed parser does not require a new run."""
        if not result.is_command or not result.path or _has_lost_output(result):
            return result
        if (parsed := self._readers[result.configuration].applied(result)) != result:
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

    def _warn_of_lost_output(self) -> None:
        if lost := sum(map(_has_lost_output, self._results.values())):
            message = f"the output of {lost} stored cells is gone or changed, so they keep the metrics that they had"
            warnings.warn(message, FlucapWarning, stacklevel=4)


def _is_result_of(cell: Cell, result: Result) -> bool:
    """Tell whether a cell's file still names that cell. If it does not, it has been damaged."""
    names = (result.problem, result.configuration, result.seed, result.is_command)
    return names == (cell.problem, cell.configuration, cell.job["seed"], "words" in cell.job)


def _is_outdated(result: Result, cell: Cell | None, present_digest: Callable[[str], str | None]) -> bool:
    """Tell whether a module or a default that a stored result relied on has changed. Its key covers neither."""
    if cell and "objective" in cell.job:  # a suite's objective is not among the stored options
        result = dataclasses.replace(result, options={"objective": cell.job["objective"]} | result.options)
    has_changed = any(present_digest(name) != digest for name, digest in result.modules.items())
    return has_changed or result.has_implicit_dead_end_cost


def _has_lost_output(result: Result) -> bool:
    """Tell whether a command's kept output is no longer what it printed."""
    if result.stdout_length is None:
        return result.is_command and not result.stdout and bool(result.metrics)
    return len(result.stdout) != result.stdout_length


def _is_from_another_version(result: Result) -> bool:
    return not result.is_command and planner_version(result.environment) != planner_version(environment())


def load_results(folder: FilePath, *, stale: bool = False) -> Results:
    """Return the current results that are stored in a folder, and with ``stale`` the others too."""
    found = stored_results(folder)
    if missing := missing_cells(folder, found):
        message = f"{folder}: {missing} cells have been asked for, and have not been run or are damaged"
        warnings.warn(message, FlucapWarning, stacklevel=2)
    return Results(result for result in found if stale or not result.is_stale)


def _run_all(cells: list[Cell], workers: int, scheduler: str | None) -> Iterator[tuple[Cell, dict[str, Any]]]:
    """Run cells, and yield each with its outcome as it finishes."""
    by_key = {cell.key: cell for cell in cells}
    if jobs := {key: cell.job for key, cell in by_key.items()}:
        with closing(_locally(jobs, workers) if scheduler is None else on_cluster(jobs, scheduler)) as outcomes:
            yield from ((by_key[key], outcome) for key, outcome in outcomes)


def _locally(jobs: dict[str, Job], workers: int) -> Generator[tuple[str, dict[str, Any]], None, None]:
    pool, cancelled = ThreadPoolExecutor(workers), threading.Event()

    def stop_if_cancelled() -> None:
        if cancelled.is_set():
            raise CancelledError

    try:
        futures = {pool.submit(run_cell, job, stop_if_cancelled): key for key, job in jobs.items()}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)
