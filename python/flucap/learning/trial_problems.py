"""The problems on which candidates are tried: the largest given ones, and variations of them."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence

from ..core.limits import Limits
from ..model.objectives import Criterion
from ..model.task import Task
from . import settings
from .outline import Outline
from .resizing import doubled, loose_objects, renamed, shrunk, single_sorts, sorts, with_copies
from .trials import Trial


class TrialProblems:
    def __init__(self, outlines: Sequence[Outline], criterion: Criterion, rng: random.Random, limits: Limits) -> None:
        self._criterion, self._rng, self._limits = criterion, rng, limits
        self._single_sorts = single_sorts(outlines)
        largest = sorted(outlines, key=lambda outline: -outline.size)[: settings.TRIAL_PROBLEMS]
        self._bases = [(self._scaled(own, settings.OBJECTS_OF_A_TRIAL / max(1, own.size)), own) for own in largest]

    def first_trials(self, count: int) -> list[Trial]:
        problems = [(base, base is given) for base, given in self._bases]
        while len(problems) < settings.TRIAL_PROBLEMS:
            problems.append((self._scaled(self._bases[0][0], self._rng.uniform(0.5, 0.9)), False))
        problems += [
            (own, False) for base, _ in self._bases[: settings.TWINS] if (own := self._grown(base)) is not base
        ]
        for sort in self._single_sorts:
            problems += [(self._with_twins(base, sort), False) for base, _ in self._bases[: settings.TWINS]]
        trials = [self._trial(outline, is_given) for outline, is_given in problems]
        return [trial._replace(seed=self._rng.getrandbits(30)) for trial in trials * max(1, count // len(trials))]

    def new_trials(self) -> Iterator[Trial]:
        """Other names make a policy break its ties in another way, and other objects bring other situations."""
        rng = self._rng
        while True:
            base, given = rng.choice(self._bases[: 1 + rng.randrange(len(self._bases))])
            outline = (
                self._grown(base) if rng.random() < 0.3 else self._scaled(base, rng.choice([0.6, 0.8, 0.9, 1, 1, 1]))
            )
            if self._single_sorts and rng.random() < 0.3:
                outline = self._with_twins(outline, rng.choice(self._single_sorts))
            trial = self._trial(renamed(outline, rng), outline is given)
            yield from (trial._replace(seed=rng.getrandbits(30)) for _ in range(settings.RUNS_ON_A_NEW_PROBLEM))

    def _trial(self, outline: Outline, is_given: bool) -> Trial:
        task = Task(outline.problem(), self._criterion, abstraction=False).compiled(self._limits)
        return Trial(task, 0, settings.longest_run(outline.size), is_given)

    def _grown(self, outline: Outline) -> Outline:
        """Double the loose objects, as long as the problem stays small enough."""
        for _ in range(settings.DOUBLINGS):
            if (names := loose_objects(outline)) and outline.size + len(names) <= settings.OBJECTS_OF_A_TRIAL:
                outline = with_copies(outline, names, self._rng)
        return outline

    def _with_twins(self, outline: Outline, sort: tuple[str, ...]) -> Outline:
        return doubled(doubled(outline, sort, self._rng), sort, self._rng)

    def _scaled(self, outline: Outline, factor: float) -> Outline:
        counts = {sort: max(min(2, len(own)), round(factor * len(own))) for sort, own in sorts(outline).items()}
        return outline if factor >= 1 else shrunk(outline, counts, self._rng)
