"""Which experiments make each of the paper's tables. Their files are in ``experiments/paper``."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...core.options import require_optional_count, require_positive
from ...core.sources import bundled
from ..experiment import Experiment
from ..experiment_file import blocksworld_name, read_experiment, with_limits
from ..jobs import Blocksworld, Given

QUICK_SIZES = {
    1: [(10, 1)],
    2: [(5, 4), (5, 3), (5, 2), (6, 2)],
    3: [(12, 1), (20, 1)],
    4: [(5, 3), (5, 0), (8, 0), (11, 0)],
}
_QUICK_SECONDS = 15.0
_HEURISTIC_SHARE = 0.6


@dataclass(frozen=True)
class Extent:
    """The options that say how much of the paper's experiments is run. None keeps the setting of the TOML file."""

    quick: bool = False
    long: bool = False
    """Whether the rows of 15 and 17 blocks get the paper's hour, and are also run on problems as dear as its."""
    time_limit: float | None = None
    memory_limit: float | None = None
    seed: int = 1
    seeds: int | None = None
    competition: Path | None = None


def experiments_of(number: int, scope: Extent) -> list[Experiment]:
    require_positive("the time limit", scope.time_limit)
    require_optional_count("the number of seeds", scope.seeds)
    whole = _read(f"table{number}")
    if scope.quick:
        sizes = [Blocksworld(*size) for size in QUICK_SIZES[number]]
        whole = dataclasses.replace(whole, problems={blocksworld_name(size): size for size in sizes}, seeds=[1])
    seconds = scope.time_limit or (_QUICK_SECONDS if scope.quick else whole.time_limit)
    found = [_scaled(whole, seconds, range(scope.seed, scope.seed + (scope.seeds or len(whole.seeds))), scope)]
    if number == 2 and not scope.quick:
        rows = _read("table2-long")
        found.append(_scaled(rows, rows.time_limit if scope.long else seconds, [scope.seed], scope))
        for rows in map(_read, ("table2-15-blocks", "table2-17-blocks")) if scope.long else ():
            found.append(_scaled(rows, rows.time_limit, rows.seeds, scope))  # their seeds were chosen by their cost
    return _with_the_competitions_files(found[0], scope.competition) if number == 4 and scope.competition else found


def _read(name: str) -> Experiment:
    return read_experiment(bundled("experiments") / "paper" / f"{name}.toml").experiment


def _scaled(experiment: Experiment, seconds: float, seeds: Sequence[int], scope: Extent) -> Experiment:
    """Return an experiment with new limits and seeds. The time limit of each heuristic is scaled along."""
    budget = {"heuristic_time_limit": seconds * _HEURISTIC_SHARE}
    return with_limits(
        experiment,
        configurations={
            name: {**options, **budget} if budget.keys() <= options.keys() else options
            for name, options in experiment.configurations.items()
        },
        seeds=seeds,
        time_limit=seconds,
        memory_limit=scope.memory_limit,
    )


def _with_the_competitions_files(experiment: Experiment, folder: Path) -> list[Experiment]:
    """Use the competition's files where they exist. A file is the same under every seed, so it runs with one seed."""
    generated: dict[str, Given] = {}
    files: dict[str, Given] = {}
    for name, size in experiment.problems.items():
        assert isinstance(size, Blocksworld)
        path = folder / f"bw-{'c' if size.colors else 'nc'}-pc-{size.blocks}.pddl"
        if path.is_file():
            files[name] = path
        else:
            generated[name] = size
    return [
        with_limits(experiment, problems=generated),
        with_limits(experiment, problems=files, seeds=experiment.seeds[:1]),
    ]
