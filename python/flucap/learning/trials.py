"""Choosing among candidates, by running them on problems that are too large for the table.

Many lists are right on every small state, and few of them on a large problem. Each candidate races the best one so far
on the same problems with the same luck, and is dropped as soon as it is clearly behind.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..core.limits import Limits
from ..core.sources import Source
from ..model.problem import sources_term
from ..model.task import Task
from . import settings
from .examples import Scale
from .scoring import Rules


class Trial(NamedTuple):
    task: Task
    seed: int
    most_steps: int
    weight: float


class Run(NamedTuple):
    ending: str
    steps: int
    value: float
    """In units of a usual step."""


@dataclass
class Candidate:
    rules: Rules
    text: str
    regret: float
    """On the table, where gaps and loops are dear."""
    runs: dict[Trial, Run] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return sum(rule.size for rule in self.rules)

    @property
    def failures(self) -> int:
        return sum(run.ending != "goal" for run in self.runs.values())


class Race:
    def __init__(self, trials: Sequence[Trial], scale: Scale, may_give_up: bool, limits: Limits) -> None:
        self._may_give_up = may_give_up
        self._trials, self._scale, self._limits = list(trials), scale, limits
        self._adopted: dict[Task, str] = {}
        self.best: Candidate | None = None
        self.running: Candidate | None = None
        self.entered: set[str] = set()

    @property
    def is_satisfied(self) -> bool:
        """Whether the best candidate reaches the goal in most runs, and never loops."""
        runs = self.best.runs.values() if self.best else ()
        return bool(runs) and all(run.ending == "goal" or (self._may_give_up and run.ending == "done") for run in runs)

    def enter(self, candidate: Candidate) -> bool:
        """Return whether the candidate is the new best."""
        if candidate.text in self.entered:
            return False
        self.entered.add(candidate.text)
        self.running, best, lead, steps = candidate, self.best, 0.0, 0.0
        for number, trial in enumerate(self._trials):
            rival = best.runs[trial] if best else None
            most = min(trial.most_steps, 3 * rival.steps + 30) if rival and rival.ending == "goal" else trial.most_steps
            run = candidate.runs[trial] = self._run(candidate.text, trial, most)
            if best and rival:
                lead, steps = lead + trial.weight * (run.value - rival.value), steps + trial.weight * rival.steps
                if -lead > self._margin(best, number + 1, steps):
                    self._trials.insert(0, self._trials.pop(number))
                    return False
        if best and lead / max(steps, 1.0) <= _handicap(candidate) - _handicap(best):
            return False
        self.best = candidate
        return True

    def _margin(self, best: Candidate, count: int, steps: float) -> float:
        """Return how far behind a candidate may be after so many runs. Where the best one fails too, that may be luck."""
        failing = best.failures / len(best.runs)
        stake = self._trials[0].task.goal_reward / self._scale.unit
        return (
            steps * (0.02 + 0.25 / count)
            + 3 * math.sqrt(steps)
            + 2 * stake * math.sqrt(count * failing * (1 - failing))
        )

    def _run(self, text: str, trial: Trial, most: int) -> Run:
        task, limits = trial.task, self._limits
        if self._adopted.get(task) != text:
            self._adopted.pop(task, None)
            task.call(
                "general",
                "adopt",
                sources_term([Source("a candidate", f"general_policy(version(1)).\n{text}")])[0],
                limits=limits,
            )
            self._adopted[task] = text
        ending, steps, reward, weight = task.call("learning", "run", trial.seed, most, limits=limits)
        charged = most if ending == "loop" else steps
        wasted = (charged - steps) * (task.criterion.discount == 1)
        total = reward + weight * task.goal_reward * (ending == "goal") - self._scale.charge * steps
        return Run(ending, steps, total / self._scale.unit - wasted)


def _handicap(candidate: Candidate) -> float:
    """What a candidate must gain in the trials, as a share of their steps, for its length and its regret."""
    return settings.HANDICAP_OF_LENGTH * candidate.size + settings.HANDICAP_OF_REGRET * min(candidate.regret, 1.0)
