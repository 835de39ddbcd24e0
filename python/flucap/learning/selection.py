"""The learner's main loop: find a list on the table, race it on larger problems, and test the winner further."""

from __future__ import annotations

import random
from collections.abc import Iterator

import numpy as np

from ..core.limits import Limits
from . import settings
from .scoring import Rules, Scorer, Weights
from .search import Descent, simplifications, start_weights
from .trials import Candidate, Race, Trial
from .writing import Writer


class Selection:
    def __init__(self, scorer: Scorer, writer: Writer, race: Race, new_trials: Iterator[Trial]) -> None:
        self._scorer, self._writer, self._race, self._new_trials = scorer, writer, race, new_trials
        starts = start_weights(scorer.table, 0.5, np.ones(len(scorer.table.examples)))
        self._weights = Weights(starts, settings.STRICT_FINE, settings.STRICT_ROUNDS, 0.0)

    def rounds(self, rng: random.Random, limits: Limits) -> Iterator[None]:
        """Descend from nothing or from a part of the best list, until that has stopped changing."""
        race, idle = self._race, 0
        while idle < (settings.IDLE_DESCENTS if race.is_satisfied else settings.IDLE_DESCENTS_WITHOUT_A_POLICY):
            yield
            before, kept = race.best, rng.choice(settings.KEPT_RULES)
            start = tuple(rule for rule in (before.rules if before else ()) if rng.random() < kept)
            is_new = race.enter(self._candidate(Descent(self._scorer, rng, limits).run(start).rules))
            has_passed = race.is_satisfied and race.test_best(self._new_trials, settings.NEW_TRIALS)
            if is_new or (race.is_satisfied and not has_passed):
                self._simplify(limits)
            idle = idle + 1 if race.best is before else 0

    def _candidate(self, rules: Rules) -> Candidate:
        scored = self._scorer.scored(rules, self._weights)
        return Candidate(scored.rules, self._writer.text(scored.rules), scored.regret)

    def _simplify(self, limits: Limits) -> None:
        """A literal that fits the table by accident may do nothing on a large problem, or harm."""
        race = self._race
        while (best := race.best) and 2 * len(race.failures(best)) <= len(best.runs):
            shorter = map(self._candidate, limits.checking(simplifications(best.rules)))
            near = [own for own in shorter if own.regret < best.regret + settings.REGRET_OF_A_SIMPLIFICATION]
            if not any(map(race.enter, sorted(near, key=lambda own: own.regret))):
                return
