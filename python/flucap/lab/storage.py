"""The folder of an experiment: a file for each cell, and an index that says which of them are current.

Nothing is deleted. A cell is *stale* once an experiment in the folder has given its configuration another meaning, or
has asked for another cell under its problem, configuration and seed, or has found that its problem or one of the
user's modules has changed.
"""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from ..core.errors import InputError
from ..core.files import FilePath, write_atomically
from .cell import Job
from .result import STREAMS, Result, read_result, write_result
from .suites import natural_order

_INDEX, _INDEX_FORMAT = "current.index", "flucap-index"
_PARTS = ("cells", "configurations", "problems")
_SET_ASIDE = re.compile(r"[0-9a-f]{24}-\d+")
_NO_CELL = ""
"""The index has this in place of a key where the problem has changed, and nobody has asked for the new cell."""


class Cell(NamedTuple):
    problem: str
    configuration: str
    job: Job
    key: str
    problem_digest: str
    """The digest of the problem's text, which is the same for all configurations."""
    training: Cell | None = None
    """The cell that learns this cell's policy, if there is one."""


def _place(problem: str, configuration: str, seed: int) -> str:
    return json.dumps([problem, configuration, seed])


def _read_index(folder: Path) -> dict[str, Any]:
    """Return the index of a folder. The index is empty if it is damaged, or missing as in a folder of version 1."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        stored = json.loads((folder / _INDEX).read_bytes())
        if stored["format"] == _INDEX_FORMAT:
            index = {key: dict(stored.get(key, {})) for key in _PARTS}
            has_pairs = all(isinstance(own, list) and len(own) == 2 for own in index["configurations"].values())
            if has_pairs and all(isinstance(key, str) for key in index["cells"].values()):
                return index
    return {key: {} for key in _PARTS}


def make_current(folder: Path, cells: Iterable[Cell]) -> None:
    """Record these cells in the index as the current cells for their names, whether or not they have run."""
    index = _read_index(folder)
    for cell in cells:
        instance = json.dumps([cell.problem, cell.job["seed"]])
        if index["problems"].get(instance, cell.problem_digest) != cell.problem_digest:
            places = (_place(cell.problem, name, cell.job["seed"]) for name in index["configurations"])
            index["cells"] |= {place: _NO_CELL for place in places if place in index["cells"]}
        index["problems"][instance] = cell.problem_digest
        index["cells"][_place(cell.problem, cell.configuration, cell.job["seed"])] = cell.key
        index["configurations"][cell.configuration] = [cell.job["options"], cell.job.get("fingerprint")]
    write_atomically(folder / _INDEX, json.dumps({"format": _INDEX_FORMAT, "version": 1} | index))


def missing_cells(folder: FilePath, results: Iterable[Result]) -> int:
    """Return how many cells an experiment has asked for that are not among the results, as after an interrupted run."""
    keys = set(_read_index(Path(folder))["cells"].values()) - {_NO_CELL}
    return len(keys - {result.path.stem for result in results if result.path})


def store(result: Result, streams: dict[str, str]) -> None:
    """Write a result to its path, after its output. The files of an earlier run are set aside."""
    assert result.path
    set_aside(result.path)
    for name, text in streams.items():
        if text:
            write_atomically(result.path.with_suffix(f".{name}"), text)
    write_result(result.path, result)


def set_aside(path: Path) -> None:
    """Rename KEY.json and its output to KEY-1.json, or to the next free number. The cell is stale from then on."""
    suffixes = [f".{name}" for name in ("json", *STREAMS)]
    names = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(1))
    unused = next(own for own in names if not any(own.with_suffix(suffix).exists() for suffix in suffixes))
    for suffix in suffixes:
        with contextlib.suppress(FileNotFoundError):
            path.with_suffix(suffix).rename(unused.with_suffix(suffix))


def stored_results(given: FilePath) -> list[Result]:
    """Return all results of a folder, in order. Where the index has no entry, the newest file counts as current."""
    folder = Path(given)
    if not folder.is_dir():
        raise InputError(f"{given}: no such folder")
    oldest_first = sorted(folder.glob("*.json"), key=lambda path: path.lstat().st_mtime_ns)
    found = {path.stem: result for path in oldest_first if (result := read_result(path))}
    index = _read_index(folder)
    keys = {_place(own.problem, own.configuration, own.seed): key for key, own in found.items()} | index["cells"]
    meanings = {own.configuration: [own.options, own.fingerprint] for own in found.values()} | index["configurations"]

    def is_current(key: str, result: Result) -> bool:
        options, fingerprint = meanings[result.configuration]
        is_meant = result.options == options and result.fingerprint in (None, fingerprint)
        return (
            is_meant
            and not _SET_ASIDE.fullmatch(key)
            and keys[_place(result.problem, result.configuration, result.seed)] == key
        )

    results = [dataclasses.replace(result, is_stale=not is_current(key, result)) for key, result in found.items()]
    return sorted(results, key=lambda own: (natural_order(own.problem), own.configuration, own.seed, not own.is_stale))
