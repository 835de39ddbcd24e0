"""Choosing among candidates, by running them on problems that are too large for the training set.

Many lists are right on every small state, and few of them on a large problem. So each candidate races the best one so
far, on the same problems with the same luck, and is dropped as soon as it is clearly behind. The best one is also run
on new problems, and some on which it fails join the race.
"""

from __future__ import annotations

import dataclasses
import itertools
import math
import weakref
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from ...core.lazy import lazy
from ...core.limits import Limits
from ...core.sources import Source
from ...model.outline import Outline
from ...model.problem import sources_term
from ...model.task import State, Task
from .. import settings
from ..examples.example import Scale
from ..examples.variants import is_hopeless
from ..features.formulas import PlainRules
from ..text.writing import BARE_HEADER


@dataclass(frozen=True, eq=False)
class Trial:
    outline: Outline
    task: Task
    seed: int
    limits: Limits
    is_solvable: bool
    """True for a given problem and for a counterexample. A variant that the learner has made may be unlike those."""

    @lazy
    def is_hopeless(self) -> bool:
        """Whether not even the delete relaxation reaches the goal from any start, so that no list is to blame."""
        return is_hopeless(self.outline, self.task.criterion, self.limits)


class TrialRun(NamedTuple):
    ending: str
    """``goal``, ``done``, ``loop``, or ``long`` if it was cut off."""
    steps: int
    """In a problem without a goal, the steps are discounted."""
    has_failed: bool
    """Whether the run missed the goal. Stopping is no failure in a family where optimal policies also stop."""
    value: float
    """In units of a usual step."""
    work: float
    last_state: State
    """The changing atoms of the state in which the list had no action. For any other ending it is empty."""


@dataclass
class Candidate:
    rules: PlainRules
    text: str
    size: int
    regret: float = 0.0
    """The expected regret on the training set, with the strict weights."""
    runs: dict[Trial, TrialRun] = field(default_factory=dict)
    passed: set[Trial] = field(default_factory=set)
    """The trials outside the race that the list has passed."""

    @property
    def failures(self) -> list[Trial]:
        return [trial for trial, run in self.runs.items() if run.has_failed]

    @property
    def passes_most(self) -> bool:
        return 2 * len(self.failures) <= len(self.runs)

    @property
    def penalty(self) -> float:
        """What the list is charged for each step of the trials: for its length, its regret and its slowness."""
        work_of_a_step = sum(run.work for run in self.runs.values()) / sum(run.steps + 1 for run in self.runs.values())
        return (
            settings.PENALTY_OF_LENGTH * self.size
            + settings.PENALTY_OF_REGRET * min(self.regret, settings.HIGHEST_PENALIZED_REGRET)
            + settings.PENALTY_OF_SLOWNESS * math.log2(work_of_a_step)
        )


class Check(Protocol):
    """A way to look for problems on which a candidate fails."""

    def trials(self, candidate: Candidate) -> Iterator[Trial]:
        """Yield a limited number of trials that the candidate may fail. The race runs them."""


class Race:
    """The trials, every candidate that has been entered, and the best of them."""

    def __init__(
        self,
        trials: Iterable[Trial],
        given: Iterable[Trial],
        scale: Scale,
        may_give_up: bool,
        share: float,
        limits: Limits,
    ) -> None:
        """``may_give_up`` says that even an optimal policy does not always reach the goal.

        ``share`` is how much of the usual work there is time for.
        """
        self._share = share
        self._given = [trial for trial in given if trial.is_solvable and trial.outline.has_goal]
        """The given problems. A list that wins the race is run on all of them, since each may have a rare case."""
        self._trials, self._scale, self._may_give_up, self._limits = list(trials), scale, may_give_up, limits
        self._room = len(self._trials) + settings.ADDED_TRIALS
        self._passed: list[Trial] = []
        """Trials that a best list has passed. A new list replaces the best one only if it passes them too."""
        self._passed_steps = 0
        self._work = 0.0
        """What all runs so far have taken, in the unit of Task.work."""
        self._adopted = weakref.WeakKeyDictionary[Task, str]()
        self.entered: dict[str, Candidate] = {}
        self.best: Candidate | None = None

    @property
    def is_satisfied(self) -> bool:
        """Whether the best candidate passes most trials, and all of those on given problems."""
        return bool(self.best and self.best.passes_most and not any(trial.is_solvable for trial in self.best.failures))

    @property
    def trials(self) -> list[Trial]:
        """The trials of the race, then those that a best list has passed, and then the given problems."""
        return self._trials + self._passed + self._given

    def for_a_while(self, trials: Iterable[Trial]) -> Iterator[Trial]:
        """Yield trials until the caller's runs on them have taken a fixed amount of work."""
        end = self._work + settings.WORK_OF_SOME_RUNS * self._share
        return itertools.takewhile(lambda _: self._work <= end, trials)

    @property
    def is_full(self) -> bool:
        return len(self._trials) >= self._room

    def close_rivals(self) -> Iterator[Candidate]:
        """Yield the other lists that cost about as little as the best one, and pass all that it has passed."""
        for rival in sorted(self.entered.values(), key=lambda other: other.penalty if other.runs else math.inf):
            has_run_all = rival is not self.best and rival.runs.keys() >= {*self._trials}
            if self.best and has_run_all and self._is_close(rival, self.best) and self._passes(rival):
                yield rival

    def enter(self, candidate: Candidate) -> bool:
        """Return whether the candidate is the new best. A candidate that has raced before runs only new trials."""
        known = self.entered.setdefault(candidate.text, candidate)
        known.regret = candidate.regret
        if known is self.best:
            return False
        while True:  # the best one may have failures too, so one more failure need not decide the race
            if self.best and not self._beats(known, self.best):
                return False
            for trial in self._trials:
                if trial not in known.runs or known.runs[trial].ending == "long":
                    known.runs[trial] = self.run(known, trial)
            if self._passes(known):
                break
        self.best = known
        return True

    def is_cheaper(self, candidate: Candidate) -> bool:
        """Whether a candidate would win the trials if it were as short as the best one."""
        if not (best := self.best):
            return True
        return self._beats(dataclasses.replace(candidate, size=best.size, regret=best.regret), best)

    def substitute(self, simpler: Candidate) -> bool:
        """Let a simpler form of the best candidate take its place, unless the trials show that it is worse."""
        best, simpler = self.best, self.entered.setdefault(simpler.text, simpler)
        if not best or simpler is best:
            return True
        simpler.runs |= {trial: self.run(simpler, trial) for trial in self._trials if trial not in simpler.runs}
        if not self._is_close(simpler, best):
            self._trials.sort(key=lambda trial: simpler.runs[trial].value - best.runs[trial].value)
            return False
        if not self._passes(simpler):
            return False
        self.best = simpler
        return True

    def _is_close(self, rival: Candidate, best: Candidate) -> bool:
        """Whether a rival fails only trials that the best one fails too, and costs about as little."""
        lag = sum(best.runs[trial].value - rival.runs[trial].value for trial in self._trials)
        steps = sum(best.runs[trial].steps for trial in self._trials)
        return {*rival.failures} <= {*best.failures} and lag <= settings.LAG_OF_A_CLOSE_LIST * steps

    def _beats(self, candidate: Candidate, best: Candidate) -> bool:
        """Run a candidate until it is clearly behind. The trial that shows this moves to the front of the race."""
        lead, steps = 0.0, 0
        for number, trial in enumerate(self._trials):
            rival = best.runs[trial]
            if trial not in candidate.runs:
                most = settings.longest_challenge(rival.steps) if rival.ending == "goal" else None
                candidate.runs[trial] = self.run(candidate, trial, most)
            lead, steps = lead + candidate.runs[trial].value - rival.value, steps + rival.steps
            if -lead > settings.allowed_lag(number + 1, steps) + self._allowed_losses(best, number + 1):
                self._trials.insert(0, self._trials.pop(number))
                return False
        return lead / max(steps, 1) > candidate.penalty - best.penalty

    def _passes(self, candidate: Candidate) -> bool:
        """Run a candidate on the given problems and the passed trials, and let one that it fails join the race.

        Many lists fail in one run of fifty, which the race alone is too short to show.
        """
        if not self.is_satisfied and any(trial.is_solvable for trial in candidate.failures):
            return True  # among lists that all fail, one more failure says little
        for trials in (self._given, self._passed):
            for number, trial in enumerate(trials):
                if trial in candidate.passed:
                    continue
                if (run := self.run(candidate, trial)).has_failed:
                    candidate.runs[trial] = run
                    if self.best:
                        self.best.runs[trial] = self.run(self.best, trial)
                    self._trials.insert(0, trials.pop(number))
                    return False
                candidate.passed.add(trial)
        return True

    def _allowed_losses(self, best: Candidate, count: int) -> float:
        """Return what the goals are worth that a candidate may have missed beyond the best one, after so many trials.

        Where a miss may be bad luck, the allowance is two standard deviations. Elsewhere it is one goal, while the
        best candidate has a failure still to come.
        """
        misses = [best.runs[trial].ending != "goal" for trial in self._trials]
        rate = sum(misses) / len(misses)
        goals = 2 * math.sqrt(count * rate * (1 - rate)) if self._may_give_up else float(any(misses[count:]))
        return goals * self._trials[0].task.goal_reward / self._scale.unit

    def test_best(self, check: Check) -> bool:
        """Run the best candidate on the trials of a check, and return whether a failed trial has joined the race.

        A trial that may have no solution joins only while the best list has few failures.
        """
        if not (best := self.best):
            return False
        steps = 0
        for trial in check.trials(best):
            run = self.run(best, trial)
            if not run.has_failed:
                self._note_passed(trial, run)
            elif trial.is_solvable or len(best.failures) < settings.DOUBTFUL_TRIALS:
                best.runs[trial] = run
                self._trials.insert(0, trial)
                self._race_again(best)
                return True
            if (steps := steps + run.steps) > settings.STEPS_OF_NEW_TRIALS:
                break
        return False

    def _note_passed(self, trial: Trial, run: TrialRun) -> None:
        if self._passed_steps < settings.STEPS_OF_PASSED_TRIALS and len(self._passed) < settings.PASSED_TRIALS:
            self._passed.append(trial)
            self._passed_steps += run.steps

    def _race_again(self, best: Candidate) -> None:
        rivals = [other for other in self.entered.values() if len(other.failures) < len(best.failures)]
        for rival in sorted(rivals, key=lambda other: other.penalty)[: settings.SECOND_CHANCES]:
            self.enter(rival)

    def run(self, candidate: Candidate, trial: Trial, most_steps: int | None = None) -> TrialRun:
        """Run a list once. A miss is charged like the longest run, so that ending early gains nothing."""
        task, scale, longest = trial.task, self._scale, settings.longest_run(trial.outline.size)
        if self._adopted.get(task) != candidate.text:
            source = Source("a candidate", BARE_HEADER + candidate.text)
            self._adopted.pop(task, None)  # a limit may leave the task with half of a policy
            task.call("general", "adopt_candidate", sources_term([source])[0], limits=self._limits)
            self._adopted[task] = candidate.text
        before, most, discount = (
            task.work,
            longest if most_steps is None else min(longest, most_steps),
            task.criterion.discount,
        )
        if is_endless := not task.has_goal and discount < 1:
            most = min(most, math.ceil(math.log(settings.NEGLIGIBLE_WEIGHT, discount)))
        ending, steps, reward, weight = task.call("learning", "run", trial.seed, most, limits=self._limits)
        work = task.work - before
        self._work += work
        last = frozenset(map(tuple, task.call("learning", "last_state") if ending == "done" else ()))
        has_missed = task.has_goal and ending != "goal"
        has_failed = has_missed and not (ending == "done" and self._may_give_up) and not trial.is_hopeless
        total = (
            reward + weight * task.goal_reward * (ending == "goal") - scale.charge * (longest if has_missed else steps)
        )
        unused = longest - steps if has_failed and discount == 1 else 0
        steps = math.ceil((1 - weight) / (1 - discount)) if is_endless else steps
        return TrialRun(ending, steps, has_failed, total / scale.unit - unused, work, last)
