"""Where examples come from: the given problems that are small enough, and others that the learner makes of them."""

from __future__ import annotations

import contextlib
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

from ...core.errors import InputError
from ...core.limits import Limits
from ...model.outline import Outline
from .. import settings
from .curriculum import Curriculum
from .example import Example, TooManyStates
from .shrinking import shrunk, with_at_most
from .variants import Sort, doubled, single_sorts, sorts, with_a_reachable_goal


class FirstExamples:
    """The smallest given problems, then variants of them with twins, then shrunk versions of the larger problems."""

    def __init__(self, given: Sequence[Outline], rng: random.Random, most_states: int) -> None:
        self._given, self._rng = sorted(given, key=lambda outline: outline.size), rng
        self.sizes = Sizes(most_states, rng)
        self.has_solved_all = False
        """Whether every given problem was small enough to be solved as it is."""

    def supply(self, curriculum: Curriculum, limits: Limits) -> None:
        large = self._supply_given(curriculum, limits)
        twins, smaller = Twins(self._given, self._rng), ShrunkProblems(large, self.sizes, self._rng)
        for source in (twins, smaller) if curriculum.examples else (smaller, twins):
            source.supply(curriculum, limits)

    def _supply_given(self, curriculum: Curriculum, limits: Limits) -> list[Outline]:
        """Fill at most half of the room, since shrunk problems differ more. Return the problems to shrink."""
        reserve = curriculum.room / 2
        for number, outline in enumerate(self._given):
            try:
                if curriculum.room < reserve or outline.size > settings.OBJECTS_OF_AN_EXAMPLE:
                    return self._given[number:]
                curriculum.add(outline, curriculum.most_states, limits)
            except TooManyStates:
                return self._given[number:]
        self.has_solved_all = True
        return self._given[len(self._given) // 2 :]


@dataclass
class Counterexamples:
    """Problems on which the best list fails. Those that are small enough become examples as they are."""

    outlines: Sequence[Outline]

    def supply(self, curriculum: Curriculum, limits: Limits) -> None:
        for outline in self.outlines:
            with contextlib.suppress(TooManyStates):
                curriculum.add(outline, curriculum.most_states, limits, settings.WEIGHT_OF_A_COUNTEREXAMPLE)


@dataclass
class Twins:
    """If a sort has a single object in every given problem, examples with two keep a rule from relying on that."""

    given: Sequence[Outline]
    rng: random.Random

    def supply(self, curriculum: Curriculum, limits: Limits) -> None:
        most = curriculum.most_states
        fitting = [example for example in curriculum.examples if example.size < most / settings.GROWTH_BY_A_TWIN]
        fitting.sort(key=lambda example: -example.size)
        for sort in single_sorts(self.given):
            enough = curriculum.room - most // 3
            for example in fitting[: settings.PROBLEMS_WITH_TWINS]:
                if curriculum.room > enough and not curriculum.is_full:
                    with contextlib.suppress(TooManyStates, InputError):
                        curriculum.add(doubled(example.space.outline, sort, self.rng), most // 2, limits)


@dataclass
class ShrunkProblems:
    """Small versions of large problems. Only the versions that are ``wanted`` are solved."""

    outlines: Sequence[Outline]
    sizes: Sizes
    rng: random.Random
    wanted: Callable[[Outline], bool] = lambda _: True
    weight: float = 1.0

    def supply(self, curriculum: Curriculum, limits: Limits) -> None:
        middling = cache(lambda i, _: with_at_most(settings.OBJECTS_TO_SHRINK, self.outlines[i], self.rng))
        for number in limits.checking(range(settings.SHRUNK_PROBLEMS)):
            if curriculum.is_full:
                return
            outline = middling(self.rng.randrange(len(self.outlines)), number % settings.VERSIONS_OF_A_HUGE_PROBLEM)
            small = shrunk(outline, self.sizes.counts_for(outline), self.rng)
            try:
                if self.sizes.may_fit(small):
                    self.sizes.note(self._add(with_a_reachable_goal(small, limits), curriculum, limits))
            except TooManyStates:
                self.sizes.note_too_large(small)
            except InputError:  # a problem that was made may lack an entry of a function
                continue

    def _add(self, small: Outline, curriculum: Curriculum, limits: Limits) -> int:
        if not (small.goal and self.wanted(small)):
            return 0
        return curriculum.add(small, self.sizes.allowed_states(curriculum.examples), limits, self.weight)


class Sizes:
    """The number of objects of the next shrunk problem. It grows until a problem is too large, and then stays near.

    The first problems may have as many states as a given problem. Later ones get a third of that, so that many fit.
    """

    def __init__(self, most_states: int, rng: random.Random) -> None:
        self._most_states, self.usual_states, self._rng = most_states, most_states // 3, rng
        self._extra_objects = settings.FIRST_EXTRA_OBJECTS
        self._too_large: list[dict[Sort, int]] = []
        self._is_climbing = True

    def counts_for(self, outline: Outline) -> dict[Sort, int]:
        """Each sort gets one object. The extra ones are dealt out at random, rather to the sorts that have many."""
        sizes = _counts(outline)
        counts = dict.fromkeys(sizes, 1)
        for _ in range(round(self._extra_objects)):
            if growing := [sort for sort in sizes if counts[sort] < sizes[sort]]:
                counts[self._rng.choices(growing, [sizes[sort] ** 0.5 for sort in growing])[0]] += 1
        return counts

    def allowed_states(self, examples: list[Example]) -> int:
        self._is_climbing &= all(example.size <= self._most_states / 2 for example in examples)
        return self._most_states if self._is_climbing else self.usual_states

    def may_fit(self, outline: Outline) -> bool:
        """Return False for a problem that has at least the objects of a problem that was too large."""
        counts = _counts(outline)
        is_larger = any(all(counts.get(sort, 0) >= count for sort, count in large.items()) for large in self._too_large)
        if is_larger or outline.size > settings.OBJECTS_OF_AN_EXAMPLE:
            self._extra_objects *= settings.FACTOR_AFTER_A_LARGE_PROBLEM
            return False
        return True

    def note(self, states: int) -> None:
        is_small = self._is_climbing or states < self.usual_states * settings.SMALL_SHARE
        factor = settings.FACTOR_AFTER_A_SMALL_PROBLEM if is_small else settings.FACTOR_AFTER_A_LARGE_PROBLEM
        self._extra_objects = min(self._extra_objects * factor, settings.OBJECTS_OF_AN_EXAMPLE)

    def note_too_large(self, outline: Outline) -> None:
        self._too_large.append(_counts(outline))
        self._extra_objects, self._is_climbing = self._extra_objects * settings.FACTOR_AFTER_TOO_LARGE_A_PROBLEM, False


def _counts(outline: Outline) -> dict[Sort, int]:
    return {sort: len(members) for sort, members in sorts(outline).items()}
