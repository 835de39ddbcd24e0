"""An experiment and its reports, from a TOML file. docs/reference/experiments.md has the keys."""

from __future__ import annotations

import dataclasses
import importlib.util
import inspect
import re
import sys
import tomllib
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ..core.errors import InputError, suggestion
from ..core.files import FilePath, write_atomically
from ..core.options import require_choice
from ..core.sources import read_source
from ..formatting.tabulation import FORMATS, render
from .experiment import Experiment
from .jobs import Blocksworld, Given, learns
from .reports.comparisons import STATISTICS, coverage_table, overview_table, ratio_table, summary_table
from .reports.grid import MEANINGS
from .reports.plots import plot_cactus, plot_scatter
from .reports.quality import known_figures, quality_table
from .reports.results import Results, results_table
from .reports.scaling import plot_scaling
from .suites import fits, named_problems

_OF_THE_EXPERIMENT = ("seeds", "time_limit", "memory_limit", "runs")
_KEYS = (*_OF_THE_EXPERIMENT, "suites", "blocksworld", "problems", "options", "configurations", "reports")
_TABLES: dict[str, Callable[..., str]] = {
    "coverage": coverage_table,
    "quality": quality_table,
    "summary": summary_table,
    "ratios": ratio_table,
    "overview": overview_table,
    "results": results_table,
}
_PLOTS: dict[str, Callable[..., Any]] = {"cactus": plot_cactus, "scatter": plot_scatter, "scaling": plot_scaling}
_FUNCTION = re.compile(r"(.+\.py):(\w+)")


class Wanted(NamedTuple):
    """A report, with the keyword arguments of its function."""

    name: str
    kind: str
    arguments: dict[str, Any]


class ExperimentFile(NamedTuple):
    experiment: Experiment
    reports: list[Wanted]


def read_experiment(path: FilePath, folder: Path | None = None, match: list[str] | None = None) -> ExperimentFile:
    """Read an experiment file. Paths are relative to the file, or for problems to ``folder`` if that is given.

    ``match`` replaces the patterns of the suites. Any Python file that the experiment file names is executed.
    """
    base = Path(path).parent
    try:
        table = _parsed(read_source(path).text)
        _require_keys("the file", table, _KEYS)
        problems = dict(_problems(table, folder or base, base, match))
        configurations = _configurations(table, base, folder or base)
        if not problems:
            raise InputError("it has no 'suites', 'blocksworld' or 'problems'")
        reports = list(_reports(table, list(configurations), folder or base))
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(str(path)) else f"{path}: {error}") from None
    given = {key: table[key] for key in _OF_THE_EXPERIMENT if key in table}
    return ExperimentFile(Experiment(problems, configurations, **given, _base=base), reports)


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.lstrip(" "))
    except RecursionError:
        raise InputError("its lists or tables are nested too deeply") from None
    except ValueError as error:
        raise InputError(str(error)) from None


def _require_keys(what: str, table: object, known: tuple[str, ...]) -> None:
    if not isinstance(table, dict):
        raise InputError(f"{what} must be a table, not {table!r}")
    for key in table.keys() - known:
        raise InputError(f"{what} has the unknown key '{key}'{suggestion(key, known)}")


def _part(table: dict[str, Any], key: str, kind: type) -> Any:
    if not isinstance(part := table.get(key, kind()), kind):
        raise InputError(f"'{key}' must be a {'list' if kind is list else 'table'}, not {part!r}")
    return part


def _text(what: str, given: object) -> str:
    if not isinstance(given, str):
        raise InputError(f"{what} must be a text, not {given!r}")
    return given


def _texts(what: str, given: object) -> list[str]:
    texts: list[Any] = given if isinstance(given, list) else [given]
    if not texts or not all(isinstance(text, str) for text in texts):
        raise InputError(f"{what} must be a text or a list of texts, not {given!r}")
    return texts


def blocksworld_name(size: Blocksworld) -> str:
    return f"{size.blocks} blocks, {size.colors} colors, {size.goal} goal"


def _problems(table: dict[str, Any], base: Path, home: Path, match: list[str] | None) -> Iterator[tuple[str, Given]]:
    """Yield the problems with their names. Their paths begin in ``base``, and that of a generator in ``home``."""
    entries = [entry if isinstance(entry, dict) else {"folders": entry} for entry in _part(table, "suites", list)]
    if all(entry.keys() == {"folders"} for entry in entries) and entries:  # together, so that names stay apart
        entries = [{"folders": [folder for entry in entries for folder in _texts("a suite", entry["folders"])]}]
    found: dict[str, Given] = {}
    names: set[str] = set()
    for entry in entries:
        _require_keys("a suite", entry, ("folders", "match", "objective", "suffix"))
        folders = [base / folder for folder in _texts("the 'folders' of a suite", entry.get("folders"))]
        patterns, suffix = _texts("'match'", entry.get("match", "*")), _text("'suffix'", entry.get("suffix", ""))
        everything = named_problems(folders, match or patterns, entry.get("objective"))
        # Names must differ among the file's own problems too, or two runs with different patterns would share one.
        problems = {
            name: files for name, files in everything.items() if fits(patterns + (match or []), files[-1], name)
        }
        if not problems and not match:
            raise InputError(f"no problem fits {' or '.join(patterns)}")
        for name, files in problems.items():
            if name + suffix in names:
                raise InputError(f"two suites have a problem '{name + suffix}'; give one of them a 'suffix'")
            names.add(name + suffix)
            if fits(match or patterns, files[-1], name):
                found[name + suffix] = files
    if match and not found:
        raise InputError(f"no problem of its suites fits {' or '.join(match)}")
    yield from found.items()
    for size in _part(table, "blocksworld", list):
        if not isinstance(size, list) or not 1 <= len(size) <= 3:
            raise InputError(f"a size of 'blocksworld' is [blocks, colors] or [blocks, colors, goal], not {size!r}")
        yield blocksworld_name(Blocksworld(*size)), Blocksworld(*size)
    for name, files in _part(table, "problems", dict).items():
        if name in names:
            raise InputError(f"'problems' and a suite both have a problem '{name}'")
        if isinstance(files, dict):
            yield name, _generator(name, files, home)
        else:
            yield name, [base / file for file in _texts(f"problem '{name}'", files)]


def _generator(name: str, table: dict[str, Any], base: Path) -> Given:
    """Return the function that a table names, with the table's other keys as its keyword arguments."""
    if not (found := _FUNCTION.fullmatch(str(table.get("generator")))):
        raise InputError(f"problem '{name}' is a table, so it needs a generator = \"file.py:name\"")
    function = _function(base / found[1], found[2])
    arguments = {key: value for key, value in table.items() if key != "generator"}
    try:
        inspect.signature(function).bind(**arguments, seed=0)
    except TypeError as error:
        raise InputError(f"the generator of '{name}' cannot be called with a seed and these keys: {error}") from None
    return partial(function, **arguments)


def _configurations(table: dict[str, Any], base: Path, folder: Path) -> dict[str, dict[str, Any]]:
    shared, configurations = _part(table, "options", dict), {}
    for name, own in (_part(table, "configurations", dict) or {"default": {}}).items():
        if not isinstance(own, dict):
            raise InputError(f"configuration '{name}' must be a table, not {own!r}")
        options = dict(own) if "command" in own else shared | own
        for key, value in options.items():
            if (
                key in ("planner", "heuristic", "parse")
                and isinstance(value, str)
                and (found := _FUNCTION.fullmatch(value))
            ):
                options[key] = _function(base / found[1], found[2])
            elif key == "policy" and isinstance(value, str):
                options[key] = base / value
            elif key == "train" and learns(options):
                given = value if isinstance(value, dict) else {"suites": value if isinstance(value, list) else [value]}
                _require_keys(f"'train' of '{name}'", given, ("suites", "blocksworld", "problems"))
                options[key] = dict(_problems(given, folder, base, None))
        configurations[name] = options
    return configurations


def _function(file: Path, name: str) -> Callable[..., Any]:
    """Return a named function of a Python file. The file is imported once, and may import the files beside it."""
    module_name = f"flucap_experiment_{file.stem}"
    module = sys.modules.get(module_name)
    read_source(file)
    if module is None or module.__file__ != str(file.resolve()):
        spec = importlib.util.spec_from_file_location(module_name, file.resolve())
        assert spec and spec.loader
        module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
        sys.path.append(str(file.resolve().parent))
        try:
            spec.loader.exec_module(module)
        except (Exception, SystemExit) as error:
            del sys.modules[module_name]
            raise InputError(f"{file} cannot be imported: {error!r}") from None
    if not callable(function := getattr(module, name, None)):
        raise InputError(f"{file} has no function '{name}'{suggestion(name, vars(module))}")
    return function  # type: ignore[no-any-return]


def _reports(table: dict[str, Any], configurations: list[str], folder: Path) -> Iterator[Wanted]:
    """Yield the reports that the file asks for. Each is checked now, and not after hours of running."""
    first, *others = configurations
    usual: dict[str, Any] = {"coverage": {}, "cactus": {}} | ({"ratios": {}} if others else {})
    usual |= {f"scatter-{i}": {"kind": "scatter", "x": first, "y": other} for i, other in enumerate(others, 1)}
    for name, given in (_part(table, "reports", dict) or usual).items():
        if not isinstance(given, dict) or not re.fullmatch(r"\w[\w.-]{0,99}", name):
            raise InputError(f"report '{name}' must be a table, with a name that suits a file")
        if name == "cells":
            raise InputError("a report cannot be named 'cells', because cells.csv lists the cells")
        kind, arguments = given.get("kind", name), {key: value for key, value in given.items() if key != "kind"}
        require_choice(f"the kind of report '{name}'", kind, _TABLES | _PLOTS)
        parameters = inspect.signature((_TABLES | _PLOTS)[kind]).parameters
        _require_keys(f"report '{name}'", arguments, tuple(parameters.keys() - {"results", "format", "path"}))
        for key, parameter in list(parameters.items())[1:]:
            if parameter.default is parameter.empty and key not in arguments:
                raise InputError(f"report '{name}' needs the key '{key}'")
        for key, value in arguments.items():
            what = f"'{key}' of report '{name}'"
            if key in ("x", "y", "baseline", "statistic"):
                require_choice(what, value, STATISTICS if key == "statistic" else configurations)
            elif key == "solved":
                require_choice(what, value, MEANINGS)
            elif key == "best":
                arguments[key] = known_figures(folder / value if isinstance(value, str) else value)
            elif key in ("metric", "metrics"):
                (_text if key == "metric" else _texts)(what, value)
        yield Wanted(name, kind, arguments)


def write_reports(reports: list[Wanted], results: Results, folder: Path, can_draw: bool) -> Mapping[str, str]:
    """Write each report in all its formats, and every cell to cells.csv. Return the tables as text, by name."""
    folder.mkdir(parents=True, exist_ok=True)
    write_cells(results, folder / "cells.csv")
    texts = {}
    for name, kind, arguments in reports:
        if kind in _PLOTS:
            plot = _PLOTS[kind](results, **arguments)
            for suffix in ("tex", "csv", *(("png", "pdf") if can_draw else ())):
                plot.save(folder / f"{name}.{suffix}")
            continue
        tables = {format: _TABLES[kind](results, **arguments, format=format) for format in FORMATS}
        for format, suffix in FORMATS.items():
            write_atomically(folder / f"{name}.{suffix}", tables[format])
        texts[name] = tables["text"]
    return texts


def write_cells(results: Results, path: Path) -> None:
    rows = results.as_rows()
    cells = [["" if value is None else str(value) for value in row.values()] for row in rows]
    write_atomically(path, render(list(rows[0]) if rows else [], cells, "csv"))


def with_limits(experiment: Experiment, **given: Any) -> Experiment:
    """Return the experiment with those of its fields replaced that are given and not None."""
    return dataclasses.replace(experiment, **{key: value for key, value in given.items() if value is not None})
