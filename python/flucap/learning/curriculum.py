"""Which problems the learner works on: small ones that it solves, and larger ones on which it tries its candidates."""

from __future__ import annotations

import contextlib
import random
from collections.abc import Iterator, Sequence

from ..core.errors import InputError
from ..core.limits import Limits
from ..model.objectives import Criterion
from ..model.task import Task
from ..planning.graph.chains import Unstable
from ..planning.graph.graph import EndlessRewardError
from . import settings
from .examples import Example, Scale, TooManyStates, listed, solved
from .outline import Outline
from .resizing import Sort, doubled, shrunk, sorts
from .trials import Trial


class Curriculum:
    def __init__(self, outlines: Sequence[Outline], criterion: Criterion, rng: random.Random, share: float) -> None:
        """``share`` is how much of the usual table there is time for."""
        self._given = sorted(outlines, key=lambda outline: outline.size)
        self._criterion, self._rng = criterion, rng
        self._room, self._listing_room = settings.STATES_OF_THE_TABLE * share, settings.LISTED_STATES * share
        self._most = int(settings.STATES_OF_AN_EXAMPLE * share)
        self.examples: list[Example] = []
        self.scale: Scale | None = None
        groups = [sorts(outline) for outline in outlines]
        self._single_sorts = [sort for sort in groups[0] if all(len(own.get(sort, ())) == 1 for own in groups)]

    def solve_examples(self, limits: Limits) -> None:
        """Solve the given problems that are small enough, then twins, then smaller versions of the others."""
        large = self._solve_given(limits)
        self._solve_twins(limits, [example.listing.outline for example in self.examples])
        had_none = not self.examples
        self._solve_shrunk(large, limits)
        if had_none:
            self._solve_twins(limits, [example.listing.outline for example in self.examples])

    def _solve_given(self, limits: Limits) -> list[Outline]:
        reserve = self._room * (0.4 if self._single_sorts else 0.25)
        for number, outline in enumerate(self._given):
            try:
                if outline.size > settings.LARGEST_EXAMPLE:
                    raise TooManyStates("too many objects")
                if self._room > reserve:
                    self._add(outline, min(self._most, int(self._room)), limits, is_given=True)
            except TooManyStates:
                return self._given[number:]
        return self._given[-3:]

    def _solve_twins(self, limits: Limits, outlines: list[Outline]) -> None:
        """Where every problem has one van, nothing shows what two should do."""
        for sort in self._single_sorts:
            room, fitting = self._room, [e.listing.outline for e in self.examples if len(e.values) < self._most / 12]
            for outline in [own for own in reversed(fitting) if own in outlines][: settings.TWINS]:
                if room - self._room < self._most / 2 and sort in sorts(outline):
                    with contextlib.suppress(TooManyStates):
                        self._add(doubled(outline, sort, self._rng), self._most // 2, limits)

    def _solve_shrunk(self, outlines: list[Outline], limits: Limits) -> None:
        """Each sort gets a random number of objects, up to a limit that follows what has fitted."""
        rng, total, too_large = self._rng, 3.0, list[dict[Sort, int]]()
        for _ in range(settings.MADE_PROBLEMS):
            if self._room <= 0 or self._listing_room <= 0:
                return
            groups = sorts(outline := rng.choice(outlines))
            counts = dict.fromkeys(groups, 1)
            for _ in range(round(total)):
                if growing := [sort for sort in groups if counts[sort] < len(groups[sort])]:
                    counts[rng.choices(growing, [len(groups[sort]) ** 0.5 for sort in growing])[0]] += 1
            if any(all(counts.get(sort, 0) >= number for sort, number in own.items()) for own in too_large):
                total -= 0.5
                continue
            try:
                size = self._add(shrunk(outline, counts, rng), self._most // 2, limits)
                total += 1 + total / 8 if size < self._most / 30 else 0.3 if size < self._most / 8 else 0
            except TooManyStates:
                too_large.append(counts)
                total -= 1

    def _add(self, outline: Outline, most: int, limits: Limits, is_given: bool = False) -> int:
        """Solve a problem, and keep it if it can teach anything. Return its number of states."""
        if any(example.listing.outline == outline for example in self.examples):
            return 0
        try:
            listing = listed(outline, self._criterion, most, limits)
            self._listing_room -= len(listing.is_goal)
            scale = self.scale or Scale.of(listing)
            example = solved(listing, scale, limits)
        except TooManyStates:
            self._listing_room -= most
            raise
        except (InputError, Unstable) as error:  # a problem that was made may lack an entry of a function
            if is_given and isinstance(error, InputError | EndlessRewardError):
                raise
            return 0
        if example.is_worth_acting:
            self.examples.append(example)
            self.scale, self._room = scale, self._room - int(example.is_kept.sum())
        return len(listing.is_goal)

    def trials(self, limits: Limits) -> list[Trial]:
        found = [
            (Task(outline.problem(), self._criterion, abstraction=False), outline, weight)
            for outline, weight in self._trial_problems()
        ]
        is_risky = any(example.is_risky for example in self.examples)
        rounds = max(1, (settings.RISKY_TRIALS if is_risky else settings.TRIALS) // len(found))
        return [
            Trial(task.compiled(limits), self._rng.getrandbits(30), settings.longest_run(outline.size), weight)
            for _ in range(rounds)
            for task, outline, weight in found
        ]

    def _trial_problems(self) -> Iterator[tuple[Outline, float]]:
        rng, largest = self._rng, self._given[::-1][: settings.TRIAL_PROBLEMS]
        own = [self._scaled(outline, settings.LARGEST_TRIAL / max(1, outline.size)) for outline in largest]
        yield from ((outline, 1.0) for outline in own)
        for _ in range(settings.FEWEST_TRIAL_PROBLEMS - len(own)):
            yield self._scaled(own[0], rng.uniform(0.5, 0.9)), 0.5
        for sort in self._single_sorts:
            for outline in own[: settings.TWINS]:
                yield doubled(doubled(outline, sort, rng), sort, rng), 0.5

    def _scaled(self, outline: Outline, factor: float) -> Outline:
        counts = {sort: max(min(2, len(own)), round(factor * len(own))) for sort, own in sorts(outline).items()}
        return outline if factor >= 1 else shrunk(outline, counts, self._rng)
