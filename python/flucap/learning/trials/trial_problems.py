"""The problems on which candidates are tried: the largest given ones, and variants of them."""

from __future__ import annotations

import dataclasses
import itertools
import random
from collections.abc import Iterator, Sequence

from ...core.limits import Limits
from ...model.objectives import Criterion
from ...model.outline import Outline
from ...model.task import Task
from .. import settings
from ..examples.shrinking import scaled
from ..examples.variants import (
    Sort,
    doubled,
    evenly_spaced,
    loose_objects,
    renamed,
    single_sorts,
    with_a_goal_near_the_start,
    with_a_shuffled_goal,
    with_copies,
)
from .race import Candidate, Race, Trial


class TrialProblems:
    """Makes the first trials of a race. As a Check, it makes new trials at random."""

    def __init__(self, outlines: Sequence[Outline], criterion: Criterion, rng: random.Random, limits: Limits) -> None:
        self._given, self._criterion, self._rng, self._limits = outlines, criterion, rng, limits
        self._single_sorts = single_sorts(outlines)
        largest = sorted(outlines, key=lambda outline: -outline.size)[: settings.TRIAL_PROBLEMS]
        if len(largest) == 1 and largest[0].size > settings.OBJECTS_TO_SHRINK:
            largest *= settings.VERSIONS_OF_A_HUGE_PROBLEM  # one version alone may have lost what makes it hard
        self._bases = [scaled(outline, settings.OBJECTS_OF_A_TRIAL / max(1, outline.size), rng) for outline in largest]
        self._new_trials = self._random_trials()

    def first_trials(self, least: int) -> list[Trial]:
        """Return at least so many trials, with several seeds for a problem if need be."""
        outlines, bases = list(self._bases), self._bases[: settings.PROBLEMS_WITH_TWINS]
        while len(outlines) < settings.TRIAL_PROBLEMS:
            outlines.append(scaled(bases[0], self._rng.choice(settings.SCALES), self._rng))
        outlines += [grown for base in bases if (grown := self._grown(base)) is not base]
        outlines += [self._with_twins(base, sort) for sort in self._single_sorts for base in bases]
        trials = itertools.islice(itertools.cycle(map(self.trial, outlines)), max(least, len(outlines)))
        return list(map(self._reseeded, trials))

    def given_trials(self) -> list[Trial]:
        """Return a trial for each given problem that is small enough, the smallest first.

        If none is small, two are shrunk to a quarter of the size of a trial. If none fits, one is shrunk to that size.
        """
        given = sorted(
            (own for own in self._given if own.size <= settings.OBJECTS_OF_A_TRIAL), key=lambda own: own.size
        )
        chosen = evenly_spaced(given, settings.GIVEN_TRIALS)
        if not given or given[0].size > settings.OBJECTS_OF_A_TRIAL / 3:
            chosen[:0] = (scaled(base, 1 / 4, self._rng) for base in self._bases[:2])
        chosen += self._bases[:1] if not given else []
        return [self._reseeded(self.trial(outline)) for outline in chosen]

    def disturbed(self, race: Race, candidate: Candidate, trials: Sequence[Trial], schemas: list[str]) -> list[Trial]:
        """Return new trials that begin where a list is in the middle of a run, and some schemas then act at random.

        Such a start keeps the invariants of the domain, and has cases that the list meets seldom in small problems.
        """
        found, count, rng = [], settings.DISTURBED_TRIALS, self._rng
        for trial in race.for_a_while(itertools.islice(itertools.cycle(evenly_spaced(trials, count)), count)):
            race.run(candidate, trial, rng.randrange(race.run(candidate, trial).steps or 1))
            seed, steps = rng.getrandbits(30), rng.randint(1, settings.STEPS_FOR_AN_OBJECT * trial.outline.size + 1)
            state = frozenset(
                map(tuple, trial.task.call("learning", "walked", seed, steps, schemas, limits=self._limits))
            )
            found.append(self._reseeded(self.trial(trial.outline.starting_in(state))))
        return found

    def trials(self, candidate: Candidate) -> Iterator[Trial]:
        return itertools.islice(self._new_trials, settings.NEW_TRIALS)

    def _random_trials(self) -> Iterator[Trial]:
        """Yield variants with other objects, and with other names, by which a policy breaks its ties differently."""
        rng = self._rng
        while True:
            base = self._bases[rng.randint(0, rng.randrange(len(self._bases)))]  # rather a large one
            is_grown = rng.random() < settings.SHARE_OF_COPIES
            outline = self._grown(base) if is_grown else scaled(base, rng.choice([*settings.SCALES, 1, 1, 1]), rng)
            if len(outline.goal) >= settings.CLAUSES_TO_SHUFFLE and rng.random() < settings.SHARE_OF_SHUFFLED_GOALS:
                near = with_a_goal_near_the_start(outline, rng.choice(settings.SWAPS), rng)
                outline = rng.choice([near, with_a_shuffled_goal(outline, rng)])
            if self._single_sorts and rng.random() < settings.SHARE_OF_COPIES:
                outline = self._with_twins(outline, rng.choice(self._single_sorts))
            trial = dataclasses.replace(self.trial(renamed(outline, rng)), is_solvable=outline in self._given)
            yield from (self._reseeded(trial) for _ in range(settings.RUNS_ON_A_NEW_PROBLEM))

    def trial(self, outline: Outline) -> Trial:
        task = Task(outline.problem(), self._criterion, abstraction=False).compiled(self._limits)
        return Trial(outline, task, 0, self._limits, outline in self._given)

    def _reseeded(self, trial: Trial) -> Trial:
        return dataclasses.replace(trial, seed=self._rng.getrandbits(30))

    def _grown(self, outline: Outline) -> Outline:
        """Double the loose objects, as long as the problem stays small enough."""
        for _ in range(settings.DOUBLINGS):
            if (names := loose_objects(outline)) and outline.size + len(names) <= settings.OBJECTS_OF_A_TRIAL:
                outline = with_copies(outline, names, self._rng)
        return outline

    def _with_twins(self, outline: Outline, sort: Sort) -> Outline:
        return doubled(doubled(outline, sort, self._rng), sort, self._rng)
