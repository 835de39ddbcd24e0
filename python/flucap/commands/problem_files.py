"""The problems that a command line names: a domain with many problem files, files that have both, or folders."""

from __future__ import annotations

import contextlib
import os
import re
from pathlib import Path
from typing import NamedTuple

from ..core.errors import InputError
from ..core.sources import read_source
from ..lab.suites import definitions_in, named_problems, problem_paths
from ..model.problem import Problem, load
from ..ppddl.outline import DefinitionText


class NamedFiles(NamedTuple):
    name: str
    """The path of the problem's file, with the problem's own name if that file has several."""
    files: list[str]
    problem: str | None = None


def names_many_problems(files: list[str]) -> bool:
    """Tell whether there is a folder among the files, or more than one of them defines a problem."""
    return any(map(os.path.isdir, files)) or sum(map(_begins_a_problem, files)) > 1


def _begins_a_problem(file: str) -> bool:
    """A pipe can be read only once, so it is not looked at. The start of one .pfc problem may lie in several files."""
    if not os.path.isfile(file):
        return False
    if file.lower().endswith(".pfc"):
        return bool(re.search(r"^\s*problem\(", read_source(file).text, re.MULTILINE))
    return any(own.kind == "problem" for own in _definitions(file))


def separate_problems(given: list[str], chosen: str | None = None) -> list[NamedFiles]:
    """Return the files of each problem. Without a domain among the files, a folder is read as a suite is."""
    if not names_many_problems(given):
        return [NamedFiles(next(filter(_begins_a_problem, given), given[-1]), given, chosen)]
    others = [file for file in given if os.path.isfile(file) and not _begins_a_problem(file)]
    shared = [file for file in others if _has_a_domain(file) or file.lower().endswith(".pfc")]
    found: list[NamedFiles] = []
    for entry in (file for file in given if file not in shared):
        if not os.path.isdir(entry):
            found += _problems_of(entry, shared or _with_a_domain(given))
        elif shared:
            found += [own for path in problem_paths(entry) for own in _problems_of(_under(entry, path), shared)]
        else:
            found += _of_a_suite(entry)
    return found


def _with_a_domain(files: list[str]) -> list[str]:
    return [file for file in files if _has_a_domain(file)][:1]


def _definitions(file: str) -> list[DefinitionText]:
    """A file that cannot be read defines nothing. Loading it will say why."""
    with contextlib.suppress(InputError):
        return definitions_in(Path(file)) if os.path.isfile(file) else []
    return []


def _has_a_domain(file: str) -> bool:
    return any(own.kind == "domain" for own in _definitions(file))


def _problems_of(file: str, shared: list[str]) -> list[NamedFiles]:
    names = [own.name for own in _definitions(file) if own.kind == "problem"]
    files = [file] if _has_a_domain(file) else [*shared, file]
    if len(names) > 1:
        return [NamedFiles(f"{file}: {name}", files, name) for name in names]
    return [NamedFiles(file, files, names[0] if names and not file.lower().endswith(".pfc") else None)]


def _under(folder: str, path: Path) -> str:
    """Return a path below a folder as the user would write it."""
    return os.path.join(folder, path.relative_to(Path(folder).resolve()))


def _of_a_suite(folder: str) -> list[NamedFiles]:
    """A problem for which no domain is found keeps its place, so that loading it gives an error of its own."""
    domains = {files[-1]: list(map(str, files[:-1])) for files in named_problems([folder], [], None).values()}
    return [own for path in problem_paths(folder) for own in _problems_of(_under(folder, path), domains.get(path, []))]


def load_problems(given: list[str]) -> list[Problem]:
    return [load(*files, problem=chosen) for _, files, chosen in separate_problems(given)]
