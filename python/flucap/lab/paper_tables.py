"""The paper's four tables, measured again. ``experiments/tables.toml`` says what is run."""

from __future__ import annotations

import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..core.files import FilePath
from ..core.sources import bundled
from .experiment import Blocksworld, Experiment
from .rendering import missing
from .result import Result

Cells = dict[str, Result]
"""The results for one problem, by configuration."""
Column = tuple[str, Callable[[Cells], str]]

DEFAULT = "default"
_PUBLISHED_WIDTH = 6
_HEURISTIC_SHARE = 0.25
_CUT_SHORT = "+"
_OF_THE_HEURISTIC = ("heuristic_seconds", "heuristic_iterations", "total_seconds")
_PUBLISHED = (
    "Columns marked 'published' are from Hoelldobler, Karabaev and Skvortsova (JAIR 27, 2006). Their machine "
    "(a 3.4 GHz Pentium IV) and most of their problems differ from these, and their limit was one hour."
)


@dataclass
class Panel:
    """Some columns of a table. All panels of a table have the same rows, and begin with the same keys."""

    title: str
    headers: list[str]
    rows: list[list[str]]


@dataclass
class Report:
    number: int
    title: str
    keys: int
    panels: list[Panel]
    notes: list[str]
    results: list[Result]
    times: dict[str, list[tuple[int, float]]] = field(default_factory=dict)
    """Blocks and total seconds of the cells that finished, by configuration."""


def _definitions(name: str) -> dict[str, Any]:
    return tomllib.loads((bundled("experiments") / name).read_text(encoding="utf-8"))


def _with_budget(options: dict[str, Any], seconds: float) -> dict[str, Any]:
    """The heuristics of FluCaP and of symbolic LAO* get the same time, and no other limit."""
    iterates = options.get("heuristic") == "fovi" or options.get("planner") == "symbolic-lao"
    return options | {"heuristic_time_limit": seconds * _HEURISTIC_SHARE} if iterates else options


def _metric(configuration: str, key: str, form: str, needs_finish: bool = True) -> Callable[[Cells], str]:
    def text(cells: Cells) -> str:
        result = cells[configuration]
        if (needs_finish and result.status != "finished") or not result.metrics:
            return missing(result)
        value = _DERIVED[key](result.metrics) if key in _DERIVED else result.metrics.get(key)
        shown = "-" if value is None else value if isinstance(value, str) else format(value, form)
        return shown + _CUT_SHORT * (key in _OF_THE_HEURISTIC and result.metrics.get("heuristic_cut_short", False))

    return text


def _ground_states(metrics: dict[str, Any]) -> str | None:
    if (count := metrics.get("ground_states")) is None:
        return None
    return "~" * (not metrics["ground_states_exact"]) + (str(count) if count < 10**7 else f"{Decimal(count):.1e}")


_DERIVED: dict[str, Callable[[dict[str, Any]], Any]] = {
    "gap": lambda m: m["upper"] - m["lower"],
    "ngs": _ground_states,
    "sweeps": lambda m: len(m["iterations"]),
    "share": lambda m: 100 * m.get("normalize_seconds", 0) / m["total_seconds"],
}


def _columns(title: str, key: str, form: str, configurations: Sequence[str]) -> list[Column]:
    return [(f"{title} {name}", _metric(name, key, form)) for name in configurations]


def _default_columns() -> list[Column]:
    """The default configuration is anytime, so its policy counts even where the proof ran out of time."""
    return [
        (f"reward {DEFAULT}", _metric(DEFAULT, "mean_reward", ".1f", needs_finish=False)),
        (f"seconds {DEFAULT}", _metric(DEFAULT, "total_seconds", ".1f")),
        (f"exact value {DEFAULT}", _metric(DEFAULT, "value", ".4f", needs_finish=False)),
        (f"proven gap {DEFAULT}", _metric(DEFAULT, "gap", ".4f", needs_finish=False)),
    ]


def _heuristic_columns(configurations: Sequence[str]) -> list[Column]:
    return [
        *_columns("H.time", "heuristic_seconds", ".1f", configurations),
        *_columns("H.iterations", "heuristic_iterations", "d", configurations),
        *_columns("NAS", "abstract_states", "d", configurations),
        *_columns("NGS", "ngs", "", configurations),
    ]


_PAPER = ("LAO*", "FluCaP", "FOVI", "FluCaP-", "open")
_PANELS: dict[int, dict[str, list[Column]]] = {
    2: {
        "Reward and total time": _columns("reward", "mean_reward", ".1f", _PAPER)
        + _columns("seconds", "total_seconds", ".1f", _PAPER),
        "Heuristics": _heuristic_columns(_PAPER[:2]),
        "FOVI, normalization and open states": [
            *_columns("iterations", "sweeps", "d", ["FOVI"]),
            *_columns("NAS", "abstract_states", "d", ["FOVI"]),
            *_columns("normalization %", "share", ".1f", ["FOVI", "FluCaP"]),
            *_columns("expanded", "expanded", "d", ["FluCaP", "FluCaP-", "open"]),
        ],
        "This project's default": _default_columns(),
    },
    3: {
        "The paper's configuration": [
            *_columns("reward", "mean_reward", ".1f", ["FluCaP"]),
            *_columns("seconds", "total_seconds", ".1f", ["FluCaP"]),
            *_heuristic_columns(["FluCaP"]),
        ],
        "This project's default": _default_columns(),
    },
    4: {"Measured": _columns("reward", "mean_reward", ".1f", ["FluCaP"]) + _default_columns()},
}


@dataclass
class PaperTables:
    folder: Path
    quick: bool = False
    time_limit: float | None = None
    memory_limit: float | None = None
    seed: int = 1
    competition: Path | None = None
    running: dict[str, Any] = field(default_factory=dict)
    """Keyword arguments of Experiment.run."""

    def report(self, number: int) -> Report:
        definitions = _definitions("tables.toml")
        table = definitions[f"table{number}"]
        scale = "quick" if self.quick else "full"
        sizes = [Blocksworld(*size) for size in table[scale]]
        problems = {self._name(size): self._problem(number, size) for size in sizes}
        limits = definitions["limits"][scale]
        seconds = limits["seconds"] if self.time_limit is None else self.time_limit
        results = Experiment(
            problems,
            {name: _with_budget(definitions["configurations"][name], seconds) for name in table["configurations"]},
            seeds=[self.seed],
            time_limit=seconds,
            memory_limit=limits["megabytes"] if self.memory_limit is None else self.memory_limit,
            runs=0 if number == 1 else 30,
        ).run(self.folder / "results", **self.running)
        cells = [{result.configuration: result for result in results if result.problem == name} for name in problems]
        published = _definitions("published.toml")[f"table{number}"]
        report = Report(number, table["title"], 1 if number == 1 else 2, [], [*table["notes"], _PUBLISHED], results)
        if number == 1:
            report.panels.append(_normalization(cells[0]))
        else:
            _by_problem(report, sizes, cells)
        if number == 4:
            self._say_where_from(report, list(problems.values()))
        known = {tuple(row[: report.keys]): row for row in (line.split() for line in published["rows"])}
        blank = ["-"] * len(published["columns"])
        first = report.panels[0]
        rows = [known.get(tuple(row[: report.keys]), row[: report.keys] + blank) for row in first.rows]
        headers = first.headers[: report.keys] + [f"{name} (published)" for name in published["columns"]]
        for start in range(report.keys, len(headers), _PUBLISHED_WIDTH):
            head, *body = (row[: report.keys] + row[start : start + _PUBLISHED_WIDTH] for row in [headers, *rows])
            report.panels.append(Panel("Published" + ", continued" * (start > report.keys), head, body))
        return report

    @staticmethod
    def _name(size: Blocksworld) -> str:
        return f"{size.blocks} blocks, {size.colors} colors, {size.goal} goal"

    def _problem(self, number: int, size: Blocksworld) -> Blocksworld | FilePath:
        """Table 4 takes the competition's own file where the given folder has it."""
        if number == 4 and self.competition:
            path = self.competition / f"bw-{'c' if size.colors else 'nc'}-pc-{size.blocks}.pddl"
            if path.is_file():
                return path
        return size

    @staticmethod
    def _say_where_from(report: Report, problems: list[Blocksworld | FilePath]) -> None:
        panel = report.panels[0]
        panel.headers.insert(report.keys, "problem")
        for row, problem in zip(panel.rows, problems, strict=True):
            row.insert(report.keys, "generated" if isinstance(problem, Blocksworld) else Path(problem).stem)
        if any(isinstance(problem, Blocksworld) for problem in problems):
            report.notes.insert(
                0,
                "A problem marked 'generated' is not the competition's: it is a random one of the same size, so its "
                "rewards cannot be ranked against the published ones. --competition names a folder of real files.",
            )


def _by_problem(report: Report, sizes: list[Blocksworld], cells: list[Cells]) -> None:
    for title, columns in _PANELS[report.number].items():
        rows = [
            [str(size.blocks), str(size.colors), *(text(own) for _, text in columns)]
            for size, own in zip(sizes, cells, strict=True)
        ]
        report.panels.append(Panel(title, ["blocks", "colors", *(header for header, _ in columns)], rows))
    for size, own in zip(sizes, cells, strict=True):
        for name, result in own.items():
            points = report.times.setdefault(name, [])
            if result.status == "finished":
                points.append((size.blocks, result.metrics["total_seconds"]))


def _normalization(cells: Cells) -> Panel:
    normal, raw = cells["normalized"], cells["not normalized"]

    def figures(result: Result, index: int) -> list[str]:
        done = result.metrics.get("iterations", [])
        if index >= len(done):
            return [missing(result)] * 5
        update, normalize = (1000 * done[index][key] for key in ("update_seconds", "normalize_seconds"))
        return [
            str(done[index]["updated"]),
            str(done[index]["normalized"]),
            *(f"{ms:.1f}" for ms in (update, normalize, update + normalize)),
        ]

    headers = ["iteration", "states updated", "states normalized", "update ms", "normalize ms", "total ms"]
    rows = [[str(i + 1), *figures(normal, i), *figures(raw, i)[::4]] for i in range(normal.options["iterations"])]
    return Panel("Measured", [*headers, "states without normalization", "total ms without normalization"], rows)
