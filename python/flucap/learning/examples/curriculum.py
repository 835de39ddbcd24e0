"""The examples that the learner has solved, and how many more states it has room for."""

from __future__ import annotations

from typing import Protocol

from ...core.limits import Limits
from ...mdp.chains import Unstable
from ...model.objectives import Criterion
from ...model.outline import Outline
from .. import settings
from .example import Example, TooManyStates, solved


class ExampleSource(Protocol):
    """A way to find problems that are worth learning from. sources.py has the implementations."""

    def supply(self, curriculum: Curriculum, limits: Limits) -> None:
        """Offer problems to ``curriculum.add``, until the curriculum is full or the source has no more."""


class Curriculum:
    """A collection of solved examples, with a budget of states. ``share`` scales the usual budget."""

    def __init__(self, criterion: Criterion, share: float) -> None:
        self._criterion, self._share = criterion, share
        self.most_states = max(settings.LEAST_STATES_OF_AN_EXAMPLE, int(settings.STATES_OF_AN_EXAMPLE * share))
        """The limit on the states of a single example."""
        self.examples: list[Example] = []
        self.has_solved_any = False
        """Whether any problem was small enough, even if it had nothing to teach."""
        self.renew_budget(1.0)

    def renew_budget(self, part: float) -> None:
        """Allow new examples, up to a ``part`` of the first budget."""
        self.room = settings.TRAINING_STATES * self._share * part
        """How many more states the training set may get."""
        self._listing_room = settings.LISTED_STATES * self._share * part

    @property
    def is_full(self) -> bool:
        return self.room <= 0 or self._listing_room <= 0

    def take_from(self, source: ExampleSource, limits: Limits) -> bool:
        """Let a source add examples, and return whether it has added any."""
        count = len(self.examples)
        source.supply(self, limits)
        return len(self.examples) > count

    def add(self, outline: Outline, most_states: int, limits: Limits, weight: float = 1.0) -> int:
        """Solve a problem, keep it if it can teach anything, and return its number of states.

        This raises TooManyStates for a problem that is too large, and InputError for one that is malformed.
        """
        if any(example.space.outline == outline for example in self.examples):
            return 0
        try:
            example = solved(outline, self._criterion, most_states, limits)
        except TooManyStates:
            self._listing_room -= most_states
            raise
        except Unstable:
            return 0
        self._listing_room, self.has_solved_any, example.weight = self._listing_room - example.size, True, weight
        if example.is_worth_acting:
            self.examples.append(example)
            self.room -= int(example.is_kept.sum())
        return example.size
