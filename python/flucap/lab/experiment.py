"""A grid of problems × configurations × seeds, run cell by cell and stored as it goes."""

from __future__ import annotations

import hashlib
import inspect
import json
import os
import threading
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..core.errors import FlucapError, InputError, suggestion
from ..core.files import FilePath
from ..core.options import require_choice, require_count, require_positive
from ..core.sources import read_source
from ..model.generator import generate
from ..model.problem import Problem
from ..planning.policies.general import GeneralPolicy
from ..results.evaluation import evaluate
from ..results.loading import load_policy
from ..solving import fovi, solve
from .cell import Job, run_cell
from .functions import fingerprint, name_of, packed
from .rendering import Results
from .result import Result, read_result, write_result

_RESERVED = {"problem", "progress", "trace", "time_limit", "memory_limit"}
_OPTIONS = {
    "solve": inspect.signature(solve).parameters.keys() - _RESERVED,
    "fovi": inspect.signature(fovi).parameters.keys() - _RESERVED,
    "evaluate": inspect.signature(evaluate).parameters.keys() - _RESERVED - {"runs", "seed"},
    "symbolic-lao": {"heuristic_time_limit"},
}


@dataclass(frozen=True)
class Blocksworld:
    """A problem that is generated anew from each seed."""

    blocks: int
    colors: int = 0
    goal: str = "random"


@dataclass(frozen=True)
class Experiment:
    """``problems`` maps names to a file, a list of files, a loaded problem or a ``Blocksworld``.

    ``configurations`` maps names to keyword arguments of ``solve``; with ``"planner": "fovi"`` they are those of
    ``fovi``, and ``"planner": "symbolic-lao"`` runs the baseline. ``"policy"`` is a general policy or its file, which
    ``solve`` starts from, and which ``"planner": "evaluate"`` only evaluates. The heuristic or the planner may be a
    function of your own. A seed generates the problem and drives the ``runs`` simulated runs. Limits are in seconds and
    megabytes, for each cell.
    """

    problems: Mapping[str, Blocksworld | Problem | FilePath | Sequence[FilePath]]
    configurations: Mapping[str, Mapping[str, Any]]
    seeds: Sequence[int] = (1,)
    time_limit: float = 120.0
    memory_limit: float = 4096.0
    runs: int = 30

    def run(
        self,
        folder: FilePath,
        *,
        workers: int = 1,
        scheduler: str | None = None,
        retry: bool = False,
        progress: Callable[[Result], None] | None = None,
    ) -> list[Result]:
        """Run the cells that ``folder`` has no result for, and return all results in the grid's order.

        ``scheduler`` is the address of a Dask cluster; without one, ``workers`` cells run at a time here.
        With ``retry`` the cells that did not finish are run again.
        """
        require_count("the number of workers", workers)
        cells = self._cells()
        Path(folder).mkdir(parents=True, exist_ok=True)
        paths = [Path(folder) / f"{_key(names, job)}.json" for names, job in cells]
        results = {
            path: result
            for path in paths
            if (result := read_result(path)) and (result.status == "finished" or not retry)
        }
        missing = {path: cell for path, cell in zip(paths, cells, strict=True) if path not in results}
        jobs = {path: job for path, (_, job) in missing.items()}
        with closing(_locally(jobs, workers) if scheduler is None else _on_cluster(jobs, scheduler)) as outcomes:
            for path, outcome in outcomes:
                names, job = missing[path]
                limits = {key: job[key] for key in ("time_limit", "memory_limit", "options")}
                results[path] = result = Result(names[0], names[1], job["seed"], **limits, **outcome)
                write_result(path, result)
                if progress:
                    progress(result)
        return Results(results[path] for path in paths)

    def _cells(self) -> list[tuple[tuple[str, str], Job]]:
        if not (isinstance(self.problems, Mapping) and isinstance(self.configurations, Mapping)):
            raise InputError("problems and configurations are dicts, by name")
        if not isinstance(self.seeds, Sequence):
            raise InputError("seeds is a list, such as [1, 2, 3] or range(10)")
        require_positive("the time limit", self.time_limit or 0)
        require_positive("the memory limit", self.memory_limit or 0)
        require_count("the number of runs", self.runs, least=0)
        parts = {name: _configuration_part(name, options) for name, options in self.configurations.items()}
        cells = []
        for name, problem in self.problems.items():
            for seed in self.seeds:
                require_count("a seed", seed, least=0)
                job: Job = {"seed": seed, "runs": self.runs, **_problem_part(problem, seed)}
                job |= {"time_limit": float(self.time_limit), "memory_limit": float(self.memory_limit)}
                cells += [((name, title), job | part) for title, part in parts.items()]
        return cells


def _configuration_part(name: str, options: Mapping[str, Any]) -> Job:
    """A function travels with the job, and its name stands in the options."""
    if not isinstance(options, Mapping):
        raise InputError(f"configuration '{name}' must be a dict of options")
    if options.get("planner") == "evaluate" or ("policy" in options and options.get("planner", "solve") == "solve"):
        options = {**options, "policy": _policy_text(name, options.get("policy"))}
    functions = {key: options[key] for key in ("planner", "heuristic") if callable(options.get(key))}
    planner = options.get("planner", "solve")
    if "planner" not in functions:
        require_choice(f"the planner of '{name}'", planner, _OPTIONS)
    for option, value in options.items():
        if option != "planner" and "planner" not in functions and option not in _OPTIONS[planner]:
            raise InputError(f"configuration '{name}' has no option '{option}'{suggestion(option, _OPTIONS[planner])}")
        if option not in functions and not isinstance(value, str | int | float | None):
            raise InputError(f"option '{option}' of configuration '{name}' must be text, a number or a truth value")
    part: Job = {"options": {**options, **{key: name_of(function) for key, function in functions.items()}}}
    return part | ({"functions": packed(functions), "fingerprint": fingerprint(functions)} if functions else {})


def _policy_text(name: str, policy: object) -> str:
    """A job carries the text, so a changed policy makes a new cell."""
    policy = load_policy(policy) if isinstance(policy, str | os.PathLike) else policy
    if not isinstance(policy, GeneralPolicy):
        raise InputError(f"option 'policy' of configuration '{name}' must be a general policy or its file")
    return policy.text


def _problem_part(problem: Blocksworld | Problem | FilePath | Sequence[FilePath], seed: int) -> Job:
    """A job carries the text of its files, so a cluster needs no shared disk."""
    if isinstance(problem, Blocksworld):
        text = generate(problem.blocks, problem.colors, goal=problem.goal, seed=seed)
        return {"files": [["generated.pddl", text]], "generated": True}
    if isinstance(problem, Problem):
        return {"files": [["problem.pfc", problem.to_pfc()]], "generated": False}
    sources = map(read_source, [problem] if isinstance(problem, str | os.PathLike) else problem)
    return {"files": [[Path(source.name).name, source.text] for source in sources], "generated": False}


def _key(names: tuple[str, str], job: Job) -> str:
    """A changed file, option or limit makes a new cell, so a stale result is never taken for it."""
    known = {key: part for key, part in job.items() if key != "functions"}
    return hashlib.sha256(json.dumps([names, known], sort_keys=True).encode()).hexdigest()[:24]


def load_results(folder: FilePath) -> list[Result]:
    """All the results that are stored in a folder."""
    if not Path(folder).is_dir():
        raise InputError(f"{folder}: no such folder")
    found = [result for path in Path(folder).glob("*.json") if (result := read_result(path))]
    return Results(sorted(found, key=lambda result: (result.problem, result.configuration, result.seed)))


_Outcomes = Generator[tuple[Path, dict[str, Any]], None, None]


def _locally(jobs: dict[Path, Job], workers: int) -> _Outcomes:
    from concurrent.futures import ThreadPoolExecutor, as_completed

    pool, cancelled = ThreadPoolExecutor(workers), threading.Event()
    try:
        futures = {pool.submit(run_cell, job, cancelled): path for path, job in jobs.items()}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


def _on_cluster(jobs: dict[Path, Job], scheduler: str) -> _Outcomes:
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
        futures = {client.submit(run_cell, job, pure=False): path for path, job in jobs.items()}
        lost = []
        for future in as_completed(list(futures), loop=client.loop):
            if future.status == "finished":
                yield futures[future], future.result()
            else:
                lost.append(future.exception() if future.status == "error" else future.status)
        if lost:
            raise FlucapError(f"the cluster lost {len(lost)} cells ({lost[0]!r}); the others are stored, so run again")
