"""Choosing among candidates, by running them on problems that are too large for the table.

Many lists are right on every small state, and few of them on a large problem. So each candidate races the best one so
far, on the same problems with the same luck, and is dropped as soon as it is clearly behind. The best one is also run
on new problems, and each on which it fails joins the race.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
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
    is_given: bool
    """Whether its problem is one of the user's. Any other may have no solution."""


class Run(NamedTuple):
    ending: str
    """``goal``, ``done``, ``loop`` or ``long``."""
    steps: int
    value: float
    """In units of a usual step."""
    work: float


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
    def handicap(self) -> float:
        """What it must gain in the trials, as a share of their steps, for being long, wrong on the table, and slow."""
        work, steps = (
            sum(column) for column in zip(*((run.work, run.steps + 1) for run in self.runs.values()), strict=True)
        )
        return (
            settings.HANDICAP_OF_LENGTH * self.size
            + settings.HANDICAP_OF_REGRET * min(self.regret, 1.0)
            + settings.HANDICAP_OF_SLOWNESS * math.log2(work / steps)
        )


class Race:
    def __init__(self, trials: Iterable[Trial], scale: Scale, may_give_up: bool, limits: Limits) -> None:
        """``may_give_up`` says that even an optimal policy does not always reach the goal."""
        self._trials, self._scale, self._may_give_up, self._limits = list(trials), scale, may_give_up, limits
        self._room = len(self._trials) + settings.ADDED_TRIALS
        self._adopted: tuple[Task, str] | None = None
        self.entered: dict[str, Candidate] = {}
        self.best: Candidate | None = None

    def _has_failed(self, trial: Trial, run: Run) -> bool:
        return run.ending != "goal" and trial.task.has_goal and not (self._may_give_up and run.ending == "done")

    def failures(self, candidate: Candidate) -> list[Trial]:
        return [trial for trial, run in candidate.runs.items() if self._has_failed(trial, run)]

    @property
    def is_satisfied(self) -> bool:
        """Whether the best candidate has never failed on a given problem."""
        return bool(self.best and not any(trial.is_given for trial in self.failures(self.best)))

    def enter(self, candidate: Candidate) -> bool:
        """Return whether the candidate is the new best. One that has raced before does only the trials that are new."""
        candidate, best, lead, steps = self.entered.setdefault(candidate.text, candidate), self.best, 0.0, 0.0
        for number, trial in enumerate(self._trials if candidate is not best else ()):
            rival = best.runs[trial] if best else None
            if trial not in candidate.runs:
                most = 3 * rival.steps + 30 if rival and rival.ending == "goal" else trial.most_steps
                candidate.runs[trial] = self._run(candidate.text, trial, min(most, trial.most_steps))
            if best and rival:
                lead, steps = lead + candidate.runs[trial].value - rival.value, steps + rival.steps
                if -lead > self._margin(best, number + 1, steps):
                    self._trials.insert(0, self._trials.pop(number))
                    return False
        if best and lead / max(steps, 1.0) <= candidate.handicap - best.handicap:
            return False
        self.best = candidate
        return True

    def _margin(self, best: Candidate, count: int, steps: float) -> float:
        """Return how far behind a candidate may be after so many trials, in which the best one took so many steps."""
        endings = [best.runs[trial].ending != "goal" for trial in self._trials]
        failing = sum(endings) / len(endings)
        luck = 2 * math.sqrt(count * failing * (1 - failing)) if self._may_give_up else any(endings[count:])
        stake = self._trials[0].task.goal_reward / self._scale.unit
        return steps * (0.05 + 0.25 / count) + 3 * math.sqrt(steps) + luck * stake

    def test_best(self, new_trials: Iterator[Trial], count: int) -> bool:
        """Return whether the best candidate passes so many new trials. If it fails one, others race again."""
        best = self.best
        for _ in range(count if best and len(self._trials) < self._room else 0):
            trial = next(new_trials)
            if best and not trial.is_given and len(self.failures(best)) >= settings.DOUBTFUL_TRIALS:
                continue
            if best and self._has_failed(trial, run := self._run(best.text, trial, trial.most_steps)):
                best.runs[trial] = run
                self._trials.insert(0, trial)
                hopeful = [own for own in self.entered.values() if len(self.failures(own)) < len(self.failures(best))]
                for candidate in sorted(hopeful, key=lambda own: own.handicap)[: settings.SECOND_CHANCES]:
                    self.enter(candidate)
                return False
        return True

    def _run(self, text: str, trial: Trial, most: int) -> Run:
        task, limits = trial.task, self._limits
        if self._adopted != (task, text):
            source = Source("a candidate", f"general_policy(version(1)).\n{text}")
            task.call("general", "adopt", sources_term([source])[0], limits=limits)
            self._adopted = task, text
        before = task.work
        ending, steps, reward, weight = task.call("learning", "run", trial.seed, most, limits=limits)
        total = reward + weight * task.goal_reward * (ending == "goal") - self._scale.charge * steps
        # A run that has failed is charged for all its steps, so that failing early is no gain.
        unused = (trial.most_steps - steps) * (ending != "goal" and not (self._may_give_up and ending == "done"))
        value = total / self._scale.unit - unused * (task.criterion.discount == 1)
        return Run(ending, steps, value, task.work - before)
