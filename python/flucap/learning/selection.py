"""The learner's main loop: find a list on the table, race it on larger problems, and test the winner further."""

from __future__ import annotations

import random
from collections.abc import Iterator

import numpy as np

from ..core.limits import Limits
from . import settings
from .scoring import Rules, Scorer, Weights, start_weights
from .search import descended, simplifications
from .trials import Candidate, Race, Trial
from .writing import Writer


class Selection:
    """It feeds a race with the lists of one table. The race may have begun with those of an earlier table."""

    def __init__(self, scorer: Scorer, writer: Writer, race: Race, rng: random.Random, limits: Limits) -> None:
        self._scorer, self._writer, self._race, self._rng, self._limits = scorer, writer, race, rng, limits
        starts = start_weights(scorer.table, 0.5, np.ones(len(scorer.table.examples)))
        self._weights = Weights(starts, settings.STRICT_PENALTY, settings.STRICT_ROUNDS, 0.0)
        if race.best:
            race.best.regret = self._candidate(self._best_rules()).regret

    def round(self, new_trials: Iterator[Trial]) -> bool:
        """Descend once, from nothing or from a part of the best list. Return whether there is a new best one."""
        race, before, kept = self._race, self._race.best, self._rng.choice(settings.KEPT_RULES)
        start = tuple(rule for rule in self._best_rules() if self._rng.random() < kept)
        is_new = race.enter(self._candidate(descended(self._scorer, start, self._rng, self._limits)))
        has_failed = race.is_satisfied and race.test_best(new_trials)
        if is_new or has_failed:
            self._simplify()
        return race.best is not before

    def _best_rules(self) -> Rules:
        return self._scorer.rules_of(self._race.best.rules if self._race.best else ())

    def _candidate(self, rules: Rules) -> Candidate:
        scored = self._scorer.scored(rules, self._weights)
        plain, size = tuple(rule.plain for rule in scored.rules), sum(rule.size for rule in scored.rules)
        return Candidate(plain, self._writer.text(plain), size, scored.regret)

    def _simplify(self) -> None:
        """A literal that fits the table by accident may do nothing on a large problem, or harm.

        This is not worth the runs for a list that fails most of its trials.
        """
        race = self._race
        while (best := race.best) and best.passes_most:
            shorter = map(self._candidate, self._limits.checking(simplifications(self._best_rules())))
            near = [other for other in shorter if other.regret < best.regret + settings.REGRET_OF_A_SIMPLIFICATION]
            if not any(map(race.enter, sorted(near, key=lambda other: other.regret))):
                return
