"""The panels of the paper's four tables, with each measured figure beside the published one."""

from __future__ import annotations

import math
import statistics
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from ...core.sources import bundled
from ..experiment import Experiment
from ..jobs import Blocksworld
from ..result import Result, is_number

OPEN, CLOSED, BLIND, LAO, FOVI, DEFAULT = "FluCaP open", "FluCaP closed", "FluCaP- open", "LAO*", "FOVI", "default"
_NOT_RUN = "-"
_MARKS = {"heuristic_seconds": ("heuristic_cut_short", "+")} | dict.fromkeys(
    ("total_seconds", "mean_reward", "expanded"), ("heuristic_coarsened", "*")
)
"""A figure gets its mark if that metric is true for most seeds."""


class Row(NamedTuple):
    keys: tuple[int, ...]
    """The row's iteration, or its numbers of blocks and colors."""
    results: list[Result]
    published: dict[str, str]
    is_generated: bool = True


class Column(NamedTuple):
    group: str
    label: str
    text: Callable[[Row], str]


class Panel(NamedTuple):
    """A titled group of columns. All panels of a table have the same rows."""

    title: str
    columns: list[Column]


@dataclass
class PaperTable:
    number: int
    title: str
    keys: list[str]
    rows: list[Row]
    panels: list[Panel]
    notes: list[str]
    results: list[Result]


def _median(figures: list[float | None], results: list[Result], form: str) -> str:
    """Format the median over seeds. A missing figure counts as infinite, and an infinite median shows why it ended."""
    if not results:
        return _NOT_RUN
    known = [figure for figure in figures if figure is not None]
    middle = statistics.median_low([*known, *[math.inf] * (len(figures) - len(known))])
    count = f" ({len(known)}/{len(figures)})" if 0 < len(known) < len(figures) else ""
    if math.isfinite(middle):
        return format(middle, form).replace("e+0", "e").replace("e+", "e") + count
    ended = statistics.mode(result.status for result, figure in zip(results, figures, strict=True) if figure is None)
    return {"timeout": "time", "finished": _NOT_RUN}.get(ended, ended) + count


def _measured(
    configuration: str, figure: str | Callable[[dict[str, Any]], float], form: str, needs_finish: bool = True
) -> Callable[[Row], str]:
    def of(result: Result) -> float | None:
        try:
            found = result.metrics[figure] if isinstance(figure, str) else figure(result.metrics)
        except (KeyError, TypeError, ArithmeticError):
            return None
        return found if is_number(found) and (result.status == "finished" or not needs_finish) else None

    def text(row: Row) -> str:
        results = [result for result in row.results if result.configuration == configuration]
        metric, mark = _MARKS.get(str(figure), ("", ""))
        is_marked = 2 * sum(bool(result.metrics.get(metric)) for result in results) > len(results)
        return _median(list(map(of, results)), results, form) + mark * is_marked

    return text


def _paper(group: str, name: str) -> Column:
    return Column(group, "paper", lambda row: row.published.get(name, _NOT_RUN))


def _beside(
    group: str, configuration: str, figure: Any, form: str, name: str, needs_finish: bool = True
) -> list[Column]:
    return [Column(group, "here", _measured(configuration, figure, form, needs_finish)), _paper(group, name)]


def _by_planner(figure: str, form: str, word: str) -> list[Column]:
    return [
        *_beside(LAO, LAO, figure, form, f"{word} LAO*"),
        Column("FluCaP", "open", _measured(OPEN, figure, form)),
        Column("FluCaP", "closed", _measured(CLOSED, figure, form)),
        _paper("FluCaP", f"{word} FluCaP"),
        *_beside(FOVI, FOVI, figure, form, f"{word} FOVI"),
        Column("FluCaP-", "open", _measured(BLIND, figure, form)),
        _paper("FluCaP-", f"{word} FluCaP-"),
    ]


def _ground_states(unit: float) -> Callable[[dict[str, Any]], float]:
    return lambda metrics: metrics["ground_states"] / unit


def _normalization_share(metrics: dict[str, Any]) -> float:
    return float(100 * metrics["normalize_seconds"] / metrics["total_seconds"])


def _iteration(configuration: str, colors: int, keys: Sequence[str], factor: float = 1) -> Callable[[Row], str]:
    def of(result: Result, iteration: int) -> float | None:
        try:
            return float(factor * sum(result.metrics["iterations"][iteration - 1][key] for key in keys))
        except (LookupError, TypeError, ArithmeticError):
            return None

    def text(row: Row) -> str:
        results = [r for r in row.results if r.configuration == configuration and f" {colors} colors" in r.problem]
        return _median([of(result, row.keys[0]) for result in results], results, ".0f")

    return text


def _by_colors(group: str, configuration: str, keys: Sequence[str], factor: float, name: str | None) -> list[Column]:
    labels = {1: "1 color", 2: "2 colors"}
    own = [Column(group, label, _iteration(configuration, colors, keys, factor)) for colors, label in labels.items()]
    return own + ([_paper(group, name)] if name else [])


_DEFAULT_SECONDS = Column(DEFAULT, "here", _measured(DEFAULT, "total_seconds", ".1f"))
_OPTIMUM = Column("optimum", "proven", _measured(DEFAULT, "value", ".1f"))
_BOTH_PHASES = ("update_seconds", "normalize_seconds")
_COMPETITORS = ("Canberra", "Dresden", "UMass", "Michigan", "Purdue 1", "Purdue 2", "Purdue 3", "Caracas", "Toulouse")

_PANELS = {
    1: [
        Panel(
            "States",
            _by_colors("updated", "normalized", ["updated"], 1, "states updated")
            + _by_colors("normalized", "normalized", ["normalized"], 1, "states normalized")
            + _by_colors("never normalized", "not normalized", ["updated"], 1, None),
        ),
        Panel(
            "Milliseconds",
            _by_colors("update", "normalized", _BOTH_PHASES[:1], 1000, "update ms")
            + _by_colors("normalize", "normalized", _BOTH_PHASES[1:], 1000, "normalize ms")
            + _by_colors("never normalized", "not normalized", _BOTH_PHASES, 1000, "total ms without normalization"),
        ),
    ],
    2: [
        Panel("Total seconds", [*_by_planner("total_seconds", ".1f", "seconds"), _DEFAULT_SECONDS]),
        Panel("Reward", [*_by_planner("mean_reward", ".0f", "reward"), _OPTIMUM]),
        Panel(
            "Heuristics",
            [
                *_beside("H.time LAO*", LAO, "heuristic_seconds", ".1f", "H.time LAO*"),
                *_beside("H.time FluCaP", OPEN, "heuristic_seconds", ".1f", "H.time FluCaP", needs_finish=False),
                Column("iterations", LAO, _measured(LAO, "heuristic_iterations", "d")),
                Column("iterations", "FluCaP", _measured(OPEN, "heuristic_iterations", "d", needs_finish=False)),
                *_beside("normalization %", OPEN, _normalization_share, ".1f", "normalization %"),
            ],
        ),
        Panel(
            "States of the value functions",
            _beside("NAS LAO*", LAO, "abstract_states", "d", "NAS LAO*")
            + _beside("NAS FluCaP", OPEN, "abstract_states", "d", "NAS FluCaP", needs_finish=False)
            + _beside("NAS FOVI", FOVI, "abstract_states", "d", "NAS FOVI")
            + _beside("NGS/1e3 LAO*", LAO, _ground_states(1e3), ".3g", "NGS/1e3 LAO*")
            + _beside("NGS/1e3 FluCaP", OPEN, _ground_states(1e3), ".3g", "NGS/1e3 FluCaP", needs_finish=False),
        ),
        Panel(
            "States expanded", [Column(name, "", _measured(name, "expanded", "d")) for name in (OPEN, BLIND, DEFAULT)]
        ),
    ],
    3: [
        Panel(
            "Seconds",
            [
                Column("total", "open", _measured(OPEN, "total_seconds", ".1f")),
                Column("total", "closed", _measured(CLOSED, "total_seconds", ".1f")),
                _paper("total", "seconds"),
                *_beside("H.time", OPEN, "heuristic_seconds", ".1f", "H.time", needs_finish=False),
                Column("iterations", "here", _measured(OPEN, "heuristic_iterations", "d", needs_finish=False)),
                _DEFAULT_SECONDS,
            ],
        ),
        Panel(
            "Reward and states",
            [
                *_beside("reward", OPEN, "mean_reward", ".1f", "reward"),
                _OPTIMUM,
                *_beside("NAS", OPEN, "abstract_states", "d", "NAS", needs_finish=False),
                *_beside("NGS/1e21", OPEN, _ground_states(1e21), ".2g", "NGS/1e21", needs_finish=False),
                Column("expanded", "here", _measured(OPEN, "expanded", "d")),
            ],
        ),
    ],
    4: [
        Panel(
            "Reward",
            [
                Column("problem", "", lambda row: "generated" if row.is_generated else "original"),
                Column("FluCaP", "open", _measured(OPEN, "mean_reward", ".1f")),
                _paper("FluCaP", "Dresden"),
                Column(DEFAULT, "here", _measured(DEFAULT, "mean_reward", ".1f")),
                _OPTIMUM,
            ],
        ),
        Panel("The other competitors", [_paper(name, name) for name in _COMPETITORS if name != "Dresden"]),
    ],
}
_TITLES = {
    1: "The first ten iterations of FOVI on ten blocks, with and without normalization",
    2: "Symbolic LAO*, FluCaP, FOVI and FluCaP- on colored Blocksworld",
    3: "FluCaP on larger one-color Blocksworld problems",
    4: "The Blocksworld problems of the 2004 competition",
}
_OF_COARSENING = (
    "A * after a figure marks two departures from the paper: FOVI's value function was coarsened to fit into memory, "
    "and the search then left out dominated moves."
)
_OF_THE_SEARCH = [
    "FluCaP is FOLAO* with 20 iterations of FOVI for its heuristic. On open states it is the paper's configuration, "
    "and the figures of the heuristic are from there. Default is this project's own planner, which also proves the "
    "optimum.",
    "Reward is the mean of 30 runs. Total seconds cover planning and those runs, and H.time the heuristic alone; + "
    "marks one that was cut short. NAS is the abstract states of a value function, and NGS the ground states to "
    "which it gives a value above 0, each counted once, or estimated where they are too many.",
    _OF_COARSENING,
]
_NOTES = {
    1: [
        "Values begin at 0. The paper counts its iterations from 0, and does not say how many colors its problem has.",
        "Normalizing includes the pass inside the backup. Without normalization the pairs soon fill Prolog's stack "
        "of 1 GB.",
    ],
    2: [
        *_OF_THE_SEARCH,
        "FluCaP- has the trivial heuristic. FOVI iterates from 0 until no value changes by more than 0.0001. For "
        "LAO*, NAS is the number of different values. Normalization is given as a share of FluCaP's total time.",
        "Where 15 or 17 blocks have two rows, the second is for problems whose optimum is within 2 of the paper's "
        "reward.",
    ],
    3: _OF_THE_SEARCH,
    4: [
        "Reward is the mean of 30 runs. With 0 colors the goal names every block. The paper's FluCaP competed as "
        "Dresden.",
        "A generated problem is a random one of the competition's size, so its rewards cannot be ranked against the "
        "paper's.",
        _OF_COARSENING,
    ],
}
_PUBLISHED = (
    "The paper is Hoelldobler, Karabaev and Skvortsova (JAIR 27, 2006). Its machine (a 3.4 GHz Pentium IV with 3 GB) "
    "and most of its problems differ from these, and its n/a stands for no result in an hour."
)


@cache
def _published(number: int) -> dict[tuple[int, ...], dict[str, str]]:
    text = (bundled("experiments") / "paper" / "published.toml").read_text(encoding="utf-8")
    table, keys = tomllib.loads(text)[f"table{number}"], 1 if number == 1 else 2
    rows = [line.split() for line in table["rows"]]
    return {tuple(map(int, row[:keys])): dict(zip(table["columns"], row[keys:], strict=True)) for row in rows}


def report_of(number: int, experiments: list[Experiment], results: list[Result]) -> PaperTable:
    published, notes = _published(number), [*_NOTES[number], _PUBLISHED]
    if number == 1:
        rows = [Row(keys, results, figures) for keys, figures in published.items()]
        return PaperTable(number, _TITLES[number], ["iteration"], rows, _PANELS[number], notes, results)
    rows = []
    for experiment in experiments:
        for name, given in experiment.problems.items():
            keys = tuple(int(word) for word in name.split() if word.isdecimal())
            own = [result for result in results if result.problem == name and result.seed in experiment.seeds]
            rows.append(Row(keys, own, published.get(keys, {}), isinstance(given, Blocksworld)))
    rows.sort(key=lambda row: list(published).index(row.keys) if row.keys in published else -1)
    return PaperTable(number, _TITLES[number], ["blocks", "colors"], rows, _PANELS[number], notes, results)
