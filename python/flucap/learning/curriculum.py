"""Which problems the learner solves: the given ones that are small enough, and others that it makes from them."""

from __future__ import annotations

import contextlib
import random
from collections.abc import Sequence

from ..core.errors import InputError
from ..core.limits import Limits
from ..model.objectives import Criterion
from ..planning.graph.chains import Unstable
from . import settings
from .examples import Example, Scale, TooManyStates, listed, solved
from .outline import Outline
from .resizing import Sort, doubled, shrunk, single_sorts, sorts


class Curriculum:
    def __init__(self, outlines: Sequence[Outline], criterion: Criterion, rng: random.Random, share: float) -> None:
        """``share`` is how much of the usual table there is time for."""
        self._given = sorted(outlines, key=lambda outline: outline.size)
        self._criterion, self._rng = criterion, rng
        self._room, self._listing_room = settings.STATES_OF_THE_TABLE * share, settings.LISTED_STATES * share
        self._most = max(settings.LEAST_STATES_OF_AN_EXAMPLE, int(settings.STATES_OF_AN_EXAMPLE * share))
        self.examples: list[Example] = []
        self.scale: Scale | None = None
        """That of the first example."""

    def solve_examples(self, limits: Limits) -> None:
        large = self._solve_given(limits)
        if has_small_ones := bool(self.examples):
            self._solve_twins(limits)
        self._solve_shrunk(large, limits)
        if not has_small_ones:
            self._solve_twins(limits)

    def _solve_given(self, limits: Limits) -> list[Outline]:
        """Return those to make smaller ones from. Half of the table is left for them, since they differ more."""
        reserve = self._room / 2
        for number, outline in enumerate(self._given):
            try:
                if self._room < reserve or outline.size > settings.OBJECTS_OF_AN_EXAMPLE:
                    return self._given[number:]
                self._add(outline, self._most, limits, is_given=True)
            except TooManyStates:
                return self._given[number:]
        return self._given[len(self._given) // 2 :]

    def _solve_twins(self, limits: Limits) -> None:
        """Where every problem has one van, nothing shows what two should do."""
        fitting = [example for example in self.examples if len(example.values) < self._most / settings.GROWTH_BY_A_TWIN]
        fitting.sort(key=lambda example: -len(example.values))
        for sort in single_sorts(self._given):
            room = self._room
            for outline in (example.listing.outline for example in fitting[: settings.TWINS]):
                if room - self._room < self._most / 3 and self._listing_room > 0:
                    with contextlib.suppress(TooManyStates):
                        self._add(doubled(outline, sort, self._rng), self._most // 2, limits)

    def _solve_shrunk(self, outlines: list[Outline], limits: Limits) -> None:
        """Each gets a random number of objects of each sort. Their total follows what has fitted so far.

        One may be as large as a given problem. The others are smaller, so that there is room for many.
        """
        rng, total, too_large = self._rng, 3.0, list[dict[Sort, int]]()
        for _ in range(settings.SHRUNK_PROBLEMS):
            if self._room <= 0 or self._listing_room <= 0:
                return
            outline = rng.choice(outlines)
            small = shrunk(outline, _random_counts(outline, round(total), rng), rng)
            counts = {sort: len(members) for sort, members in sorts(small).items()}
            has_large_one = any(len(example.values) > self._most / 2 for example in self.examples)
            try:
                if any(all(counts.get(sort, 0) >= number for sort, number in own.items()) for own in too_large):
                    total -= 0.5
                elif small.size <= settings.OBJECTS_OF_AN_EXAMPLE:
                    size = self._add(small, self._most // (3 if has_large_one or too_large else 1), limits)
                    is_small = size < self._most / 30 or not (has_large_one or too_large)
                    total += 0.5 + total / 12 if is_small else 0.2 if size < self._most / 8 else -0.5
            except TooManyStates:
                too_large.append(counts)
                total -= 1 + total / 8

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
            if is_given and isinstance(error, InputError):
                raise
            return 0
        if example.is_worth_acting:
            self.examples.append(example)
            self.scale, self._room = scale, self._room - int(example.is_kept.sum())
        return len(listing.is_goal)


def _random_counts(outline: Outline, total: int, rng: random.Random) -> dict[Sort, int]:
    """Each sort gets one object, and then so many more are dealt out, rather to the sorts that have many."""
    sizes = {sort: len(members) for sort, members in sorts(outline).items()}
    counts = dict.fromkeys(sizes, 1)
    for _ in range(total):
        if growing := [sort for sort in sizes if counts[sort] < sizes[sort]]:
            counts[rng.choices(growing, [sizes[sort] ** 0.5 for sort in growing])[0]] += 1
    return counts
