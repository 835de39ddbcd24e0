"""The current results of an experiment, arranged for a report."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable

from ...core.errors import InputError, suggestion
from ...core.options import require_choice
from ..environment import environment, planner_version
from ..result import FAILURES, Result

ALL = "all"
TIME = "wall_seconds"
"""The time from the start of a cell's process until it has planned, measured alike for FluCaP and a command."""
SIMULATED = "≈"
SIMULATED_NOTE = f"{SIMULATED} marks a figure from simulated runs, which proves nothing."
MEANINGS = {"optimal": "proven optimal", "goal": "the policy reaches the goal"}
_MOST_WARNINGS, _MOST_NAMED_CELLS = 10, 3

Run = dict[str, Result]
"""The results for one problem and one seed, by configuration."""


class Grid:
    """The current results by problem, seed and configuration. If several results share all three, the last counts."""

    def __init__(self, results: Iterable[Result], solved: str | None = None) -> None:
        """``solved`` is a key of MEANINGS. By default it is ``goal`` for a configuration that proves no optimum."""
        if solved is not None:
            require_choice("the meaning of solved", solved, MEANINGS)
        given = list(results) if isinstance(results, Iterable) else [results]
        if not all(isinstance(result, Result) for result in given):
            raise InputError("expected the results of Experiment.run or load_results")
        self.runs: dict[tuple[str, int], Run] = defaultdict(dict)
        for result in (result for result in given if not result.is_stale):
            self.runs[result.problem, result.seed][result.configuration] = result
        self.results = [result for run in self.runs.values() for result in run.values()]
        self.configurations = list(dict.fromkeys(result.configuration for result in self.results))
        self.meanings = {name: solved or self._usual_meaning(name) for name in self.configurations}

    def _usual_meaning(self, name: str) -> str:
        cells = [own for own in self.results if own.configuration == name]
        telling = [own for own in cells if own.status == "finished"] or cells
        is_proving = any(own.can_prove and (not own.is_command or "status" in own.metrics) for own in telling)
        return "optimal" if is_proving or all(own.can_prove for own in telling) else "goal"

    def is_solved(self, result: Result) -> bool:
        if self.meanings[result.configuration] == "optimal":
            return result.is_optimal
        is_lucky = result.is_simulated("goal_probability") and any(
            map(_proves_a_risk, self.runs[result.problem, result.seed].values())
        )
        return result.reaches_the_goal and not is_lucky

    def meaning_notes(self) -> list[str]:
        """Return the sentences that say what counts as solved, and where that rests on simulated runs."""
        names = {key: [name for name, own in self.meanings.items() if own == key] for key in MEANINGS}
        parts = [f"{MEANINGS[key]}, for {', '.join(own)}" for key, own in names.items() if own]
        if len(parts) == 1:
            parts = [MEANINGS[key] for key, own in names.items() if own]
        notes = [f"Solved means: {'; '.join(parts)}."] if parts else []
        if any(
            own.is_optimal and "status" not in own.metrics
            for own in self.results
            if own.configuration in names["optimal"]
        ):
            notes.append("Value iteration and symbolic LAO* prove nothing, and count as solved when they converge.")
        simulated = Counter(
            own.configuration
            for own in self.results
            if own.configuration in names["goal"]
            and self.is_solved(own)
            and own.is_simulated("goal_probability")
            and not own.metrics.get("sure")
        )
        if counts := ", ".join(f"{count} of {name}" for name, count in simulated.items()):
            notes.append(f"Cells that are solved in all simulated runs, which proves nothing: {counts}.")
        return notes

    def by_domain(self) -> dict[str, list[Run]]:
        domains = defaultdict(list)
        for run in self.runs.values():
            domains[next(iter(run.values())).domain].append(run)
        return domains

    def by_problem(self) -> dict[str, list[Run]]:
        problems = defaultdict(list)
        for (problem, _), run in self.runs.items():
            problems[problem].append(run)
        return problems

    def shares(self) -> dict[tuple[str, str], float]:
        """Return the weight of one cell for each problem and configuration, which is 1 over the number of seeds."""
        counts = Counter((result.problem, result.configuration) for result in self.results)
        return {names: 1 / count for names, count in counts.items()}

    def require_configuration(self, name: object) -> None:
        if name not in self.configurations:
            raise InputError(f"no result has the configuration {name!r}{suggestion(str(name), self.configurations)}")

    def require_metric(self, name: str, is_numeric: bool = True) -> None:
        known = {key for result in self.results for key in result.metrics} | {"seconds", TIME, "peak_megabytes"}
        known |= {
            "objects",
            *(key for key in ("value", "goal_probability") if any(own.figure(key) is not None for own in self.results)),
        }
        if name not in known and any(result.status == "finished" for result in self.results):
            raise InputError(f"no result has the metric '{name}'{suggestion(str(name), known)}")
        figures = [figure for result in self.results if (figure := result.figure(name)) is not None]
        if is_numeric and figures and not any(isinstance(figure, int | float) for figure in figures):
            raise InputError(f"the metric '{name}' is not a number")

    def cautions(self) -> list[str]:
        """Return a sentence for each thing that makes the cells less than comparable, and for their warnings."""
        notes = []
        if missing := len(self.runs) * len(self.configurations) - len(self.results):
            notes.append(f"{missing} cells have not been run.")
        if crashed := Counter(own.configuration for own in self.results if own.status in ("crash", "refused")):
            notes.append(
                "Cells that crashed or were refused: "
                + ", ".join(f"{n} of {name}" for name, n in crashed.items())
                + "."
            )
        failed = Counter((own.metrics["failure"], own.configuration) for own in self.results if own.failure)
        for failure, words in FAILURES.items():
            if counts := ", ".join(f"{n} of {name}" for (own, name), n in failed.items() if own == failure):
                notes.append(f"Cells in which {words}: {counts}.")
        if len(limits := {(own.time_limit, own.memory_limit) for own in self.results}) > 1:
            notes.append("The limits differ: " + ", ".join(f"{s:g} s and {mb:g} MB" for s, mb in sorted(limits)) + ".")
        versions = Counter(planner_version(own.environment) for own in self.results if not own.is_command)
        if versions.keys() - {present := planner_version(environment())}:
            counts = ", ".join(f"{count} by {version}" for version, count in sorted(versions.items()))
            notes.append(f"This is FluCaP {present}. Of the cells, {counts}.".replace(" by ", " were run by ", 1))
        return notes + warning_notes(self.results)


def _proves_a_risk(result: Result) -> bool:
    """Tell whether a cell has proven that no policy is sure of the goal."""
    metrics, upper = result.metrics, result.metrics.get("upper")
    is_plain = metrics.get("objective") == "probability" and metrics.get("discount") == 1 and not metrics.get("horizon")
    return is_plain and isinstance(upper, float) and upper < 1


def warning_notes(results: Iterable[Result]) -> list[str]:
    """Return a note for each different warning of the cells, which names the first cells that gave it."""
    cells: dict[str, list[str]] = defaultdict(list)
    for result in results:
        for message in result.warnings:
            cells[message].append(f"{result.problem} ({result.configuration})")
    notes = []
    for message, names in list(cells.items())[:_MOST_WARNINGS]:
        names = list(dict.fromkeys(names))
        others = f" and {len(names) - _MOST_NAMED_CELLS} more" * (len(names) > _MOST_NAMED_CELLS)
        notes.append(f"Warning on {', '.join(names[:_MOST_NAMED_CELLS])}{others}: {message}")
    if len(cells) > _MOST_WARNINGS:
        notes.append(f"There are {len(cells) - _MOST_WARNINGS} more warnings, which as_rows() and cells.csv list.")
    return notes
