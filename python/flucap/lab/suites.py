"""Finding problems and their domains in folders, as the competitions lay them out."""

from __future__ import annotations

import contextlib
import fnmatch
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ..core.errors import InputError
from ..core.files import FilePath
from ..core.options import require_choice
from ..core.sources import read_source
from ..model.objectives import OBJECTIVES
from ..ppddl.outline import DefinitionText, outline
from .pairing import paired_domain

_SUFFIXES = (".pddl", ".ppddl", ".pfc", "")


class ProblemFiles(list[Path]):
    """The files of one problem, with the domain first."""

    def __init__(self, files: Iterable[Path], problem: str | None = None, objective: str | None = None) -> None:
        super().__init__(files)
        self.problem = problem
        """The name of the problem to take, if the files define several."""
        self.objective = objective
        """The objective for this problem, unless a configuration gives another."""


class _Found(NamedTuple):
    home: Path
    """The folder that names its domain."""
    name: str
    files: ProblemFiles


def suite(*folders: FilePath, match: str | Sequence[str] = "*", objective: str | None = None) -> dict[str, list[Path]]:
    """Return the problems in the folders and below them, under names of the form ``domain/problem``.

    The domain's name is that of its folder. A problem takes the domain in its own file, or else one from beside it or
    above it. ``match`` has patterns such as ``"p0*"`` or ``"tireworld/*"``, of which a problem's name or the end of its
    path must fit one. The patterns change no name. ``objective`` takes the place of each file's own.
    """
    patterns = [match] if isinstance(match, str) else list(match)
    everything = named_problems(folders, patterns, objective)
    if not (found := {name: files for name, files in everything.items() if fits(patterns, files[-1], name)}):
        raise InputError(f"no problem fits {' or '.join(patterns)}")
    return found


def named_problems(folders: Sequence[FilePath], wanted: list[str], objective: str | None) -> dict[str, list[Path]]:
    """Return all problems in the folders. They are named before any is chosen, since a name depends on the others.

    A faulty file is an error if it fits one of the patterns that are ``wanted``, and is left out otherwise.
    """
    if objective is not None:
        require_choice("the objective", objective, OBJECTIVES)
    if not folders:
        raise InputError("no folder is given")
    found = {(own.home, own.name): own for folder in folders for own in _Folder(folder).problems(wanted)}
    domains = _domain_names({home for home, _ in found})
    for own in found.values():
        own.files.objective = objective
    return {f"{domains[own.home]}/{own.name}": own.files for own in found.values()}


def problem_paths(folder: FilePath) -> list[Path]:
    """Return the files in a folder and below it that define a problem, without looking for their domains."""
    paths = [path for path in _Folder(folder).inputs() if any(own.kind == "problem" for own in definitions_in(path))]
    if not paths:
        raise InputError(f"{folder}: there is no problem in this folder")
    return paths


def fits(patterns: list[str], path: Path, *names: str) -> bool:
    """Tell whether a pattern fits one of the names, or the end of the path with or without its suffix."""
    endings = ["/".join(own.parts[i:]) for own in (path, path.with_suffix("")) for i in range(len(own.parts))]
    return any(fnmatch.fnmatchcase(text, pattern) for text in [*names, *endings] for pattern in patterns)


def _domain_names(homes: set[Path]) -> dict[Path, str]:
    """Name each domain after its folder. Folders of the same name also get the names of their parents."""
    depths = dict.fromkeys(homes, 1)
    while True:
        names = {home: "-".join(home.parts[-depth:]) for home, depth in depths.items()}
        counts = Counter(names.values())
        if not (repeated := [home for home in homes if counts[names[home]] > 1 and depths[home] < len(home.parts)]):
            return names
        depths |= {home: depths[home] + 1 for home in repeated}


def natural_order(text: str) -> list[tuple[int, str]]:
    """A key by which p2 comes before p10."""
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in re.split(r"(\d{1,50})", text)]


class _Folder:
    def __init__(self, folder: FilePath) -> None:
        if not isinstance(folder, str | Path) and not hasattr(folder, "__fspath__"):
            raise InputError(f"expected a folder, not {folder!r}")
        if not os.path.isdir(folder):
            raise InputError(f"{folder}: no such folder")
        self._given, self._root = folder, Path(folder).resolve()
        self._definitions, self._domains = cache(definitions_in), cache(self._domains_in)

    def problems(self, patterns: list[str]) -> list[_Found]:
        found: list[_Found] = []
        for path in self.inputs():
            try:
                found += self._of(path)
            except InputError:
                if fits(patterns, path):
                    raise
        if not found and patterns == ["*"]:
            raise InputError(f"{self._given}: there is no problem in this folder")
        counts = Counter((own.home, own.name) for own in found)
        return [own._replace(name=own.files[-1].name) if counts[own.home, own.name] > 1 else own for own in found]

    def inputs(self) -> list[Path]:
        return sorted(filter(self._is_input, _files_below(self._root)), key=lambda path: natural_order(str(path)))

    def _is_input(self, path: Path) -> bool:
        is_hidden = any(part.startswith(".") for part in path.relative_to(self._root).parts)
        return path.suffix.lower() in _SUFFIXES and not is_hidden and path.is_file()

    def _of(self, path: Path) -> Iterator[_Found]:
        definitions = self._definitions(path)
        problems = [own for own in definitions if own.kind == "problem"]
        for problem in problems:
            has_domain = path.suffix.lower() == ".pfc" or any(own.kind == "domain" for own in definitions)
            home, files = (path.parent, [path]) if has_domain else self._with_domain(path, problem)
            name = "-".join(path.with_suffix("").relative_to(home).parts)
            if len(problems) > 1:
                yield _Found(home, f"{name}-{problem.name}", ProblemFiles(files, problem.name))
            else:
                yield _Found(home, name, ProblemFiles(files))

    def _with_domain(self, path: Path, problem: DefinitionText) -> tuple[Path, list[Path]]:
        """Return the nearest folder that has a domain for the problem, by itself or under domains/, and both files."""
        for home in path.parents:
            domains = self._domains(home)
            if candidates := [file for file in domains if domains[file] == problem.domain]:
                return home, [paired_domain(path, candidates), path]
        if beside := list(self._domains(path.parent)):  # the problem names no domain, or its cell will be refused
            return path.parent, [paired_domain(path, beside), path]
        raise InputError(f"{path}: no file beside it or above it defines its domain '{problem.domain}'")

    def _domains_in(self, home: Path) -> dict[Path, str]:
        """Return the files of a folder that define only a domain, each with the name of that domain."""
        is_near, domains = home.is_relative_to(self._root.parent), {}
        ignored = [] if home.is_relative_to(self._root) else [InputError]  # files above the suite may be anything
        for file in sorted([*home.glob("[!.]*"), *home.glob("domains/[!.]*")]):
            # Far above the suite, a file without a suffix is unlikely to be PPDDL, and is not opened.
            if file.suffix.lower() in _SUFFIXES and (file.suffix or is_near) and os.path.isfile(file):
                with contextlib.suppress(*ignored):
                    if [own.kind for own in self._definitions(file)] == ["domain"]:
                        domains[file] = self._definitions(file)[0].name
        return domains


def _files_below(root: Path) -> Iterator[Path]:
    """Yield all files below a folder. Links to folders are followed unless they lead back to an ancestor."""
    for folder, inner, names in os.walk(root, followlinks=True):
        above = {path.resolve() for path in (Path(folder), *Path(folder).parents)}
        inner[:] = [name for name in inner if Path(folder, name).resolve() not in above]
        yield from (Path(folder, name) for name in names)


def definitions_in(path: Path) -> list[DefinitionText]:
    """Return a file's domains and problems. An unreadable file is an error only if its name has a suffix."""
    try:
        text = read_source(path).text
    except InputError:
        if path.suffix:
            raise
        return []
    if path.suffix.lower() == ".pfc":
        return (
            [DefinitionText("problem", path.stem, None, text)] if re.search(r"^\s*init\(", text, re.MULTILINE) else []
        )
    return outline(text)
