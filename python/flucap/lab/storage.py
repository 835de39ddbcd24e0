"""The folder of an experiment: a file for each cell, and an index that says which of them are current.

Nothing is deleted. A cell is *stale* once an experiment in the folder has given its configuration another meaning, or
has asked for another cell under its problem, configuration and seed, or has found that its problem has changed.
"""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import json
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
_NO_CELL = ""
"""The index has this in place of a key where the problem has changed, and nobody has asked for the new cell."""


class Cell(NamedTuple):
    problem: str
    configuration: str
    job: Job
    key: str
    problem_digest: str
    """That of the problem's text, which is the same for all configurations."""


def _place(problem: str, configuration: str, seed: int) -> str:
    return json.dumps([problem, configuration, seed])


def _read_index(folder: Path) -> dict[str, Any]:
    """A folder of version 1 has none."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        index = json.loads((folder / _INDEX).read_bytes())
        if index["format"] == _INDEX_FORMAT:
            return {key: dict(index.get(key, {})) for key in _PARTS}
    return {key: {} for key in _PARTS}


def make_current(folder: Path, cells: Iterable[Cell]) -> None:
    """Note that these cells, whether they have run or not, are what their names mean from now on."""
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


def missing_cells(folder: FilePath) -> int:
    """Return how many cells an experiment has asked for that have no result, as after an interrupted run."""
    keys = set(_read_index(Path(folder))["cells"].values()) - {_NO_CELL}
    return len(keys - {path.stem for path in Path(folder).glob("*.json")})


def store(result: Result, streams: dict[str, str]) -> None:
    """Write a result to its path, after its output. One that is there already is moved aside, and is stale."""
    assert result.path
    if read_result(result.path):
        aside = (result.path.with_stem(f"{result.path.stem}-{number}") for number in itertools.count(1))
        unused = next(path for path in aside if not path.exists())
        for suffix in ("json", *STREAMS):
            with contextlib.suppress(FileNotFoundError):
                result.path.with_suffix(f".{suffix}").rename(unused.with_suffix(f".{suffix}"))
    for name, text in streams.items():
        if text:
            write_atomically(result.path.with_suffix(f".{name}"), text)
    write_result(result.path, result)


def stored_results(given: FilePath) -> list[Result]:
    """Return all results of a folder, in order. What the index does not know goes by which file is newest."""
    folder = Path(given)
    if not folder.is_dir():
        raise InputError(f"{given}: no such folder")
    oldest_first = sorted(folder.glob("*.json"), key=lambda path: path.stat().st_mtime_ns)
    found = {path.stem: result for path in oldest_first if (result := read_result(path))}
    index = _read_index(folder)
    keys = {_place(own.problem, own.configuration, own.seed): key for key, own in found.items()} | index["cells"]
    meanings = {own.configuration: [own.options, own.fingerprint] for own in found.values()} | index["configurations"]

    def is_current(key: str, result: Result) -> bool:
        options, fingerprint = meanings[result.configuration]
        is_meant = result.options == options and result.fingerprint in (None, fingerprint)
        return is_meant and keys[_place(result.problem, result.configuration, result.seed)] == key

    results = [dataclasses.replace(result, is_stale=not is_current(key, result)) for key, result in found.items()]
    return sorted(results, key=lambda own: (natural_order(own.problem), own.configuration, own.seed, not own.is_stale))
