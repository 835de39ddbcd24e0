"""The learner's main loop: find a list on the training set, race it on larger problems, and test the winner further."""

from __future__ import annotations

import contextlib
import random
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..core.limits import Limits
from ..kernels.arrays import Floats
from ..model.outline import Outline
from . import settings
from .examples.example import Example
from .examples.training_set import TrainingSet
from .features.evaluation import FormulaEvaluator, TooManyBindings
from .features.formulas import PlainRules
from .features.grammar import Grammar
from .features.interpretation import Interpretation
from .features.pool import tabulated_features
from .search.descents import Descents
from .search.scoring import Rules, Scorer, Weights, regrets_of, start_weights
from .simplifying import Behavior
from .trials.race import Candidate, Check, Race


class Effort(NamedTuple):
    share: float
    """How much of the usual work there is time for."""
    workers: int = 1


class Selection:
    """Feeds a race with the lists found on one training set. The race may have begun on an earlier training set.

    The conditions of the ``known`` lists become features. ``candidate`` turns rules into something that can race.
    """

    def __init__(
        self,
        examples: Sequence[Example],
        known: Sequence[PlainRules],
        race: Race,
        candidate: Callable[[PlainRules], Candidate],
        effort: Effort,
        rng: random.Random,
        limits: Limits,
    ) -> None:
        self._race, self._unscored, self._rng, self._limits = race, candidate, rng, limits
        self._table = table = TrainingSet(examples)
        self._evaluator = FormulaEvaluator(Interpretation(table))
        self._behavior, self._known = Behavior(self._evaluator), known
        grammar = Grammar(self._evaluator, effort.share, limits)
        self.scorer = Scorer(table, tabulated_features(grammar, [rule for rules in known for rule in rules], limits))
        starts = start_weights(table, 0.5, np.ones(len(examples)))
        self._weights = Weights(starts, settings.STRICT_PENALTY, settings.STRICT_ROUNDS, 0.0)
        self.descents = Descents(self.scorer, self._start, effort.workers, rng, limits)
        if race.best:
            race.best.regret = self.candidate(race.best.rules).regret

    def round(self, checks: Sequence[Check]) -> bool:
        """Search once, from nothing or from a part of a good list. Return whether there is a new best list."""
        race, before = self._race, self._race.best
        is_new = race.enter(self.candidate(tuple(rule.plain for rule in self.descents.next())))
        has_failed = race.is_satisfied and not race.is_full and any(map(race.test_best, checks))
        if is_new or has_failed:
            self._shorten()
        return race.best is not before

    def _start(self, share: float) -> Rules:
        """Return a share of the rules of the best list, or sometimes of the first known list."""
        best = self._race.best.rules if self._race.best else ()
        model = self._rng.choice([*self._known[:1], best, best])
        with contextlib.suppress(TooManyBindings):
            return self.scorer.rules_of((rule for rule in model if self._rng.random() < share), self._evaluator)
        return ()

    def candidate(self, rules: PlainRules) -> Candidate:
        candidate = self._unscored(rules)
        candidate.regret = settings.HIGHEST_PENALIZED_REGRET
        with contextlib.suppress(TooManyBindings):
            candidate.regret = float(self._weights.starts @ self._regrets(rules))
        return candidate

    def _regrets(self, rules: PlainRules) -> Floats:
        """Return the expected regret of a list from each state."""
        matched = (self._behavior.matched(rule).astype(np.int32) for rule in rules)
        return np.asarray(regrets_of(self._table, matched, self._weights)[0].values)

    def behavior_of(self, rules: PlainRules, counts: Callable[[Outline], bool]) -> Behavior:
        """Return the states in which a simpler list must act as this one does.

        They are the states from which this list does well, in those examples for which ``counts`` is true.
        """
        is_counted = np.array([counts(own.outline) for own in self._table.lists])[self._table.state_problems]
        return Behavior(self._evaluator, is_counted & (self._regrets(rules) < settings.GRAVE_REGRET))

    def _shorten(self) -> None:
        """Race the shorter forms of the best list, since a literal may fit the training set by accident.

        That is not worth the runs for a list that fails most of its trials.
        """
        race = self._race
        while (best := race.best) and best.passes_most:
            shorter = map(self.candidate, self._limits.checking(_shorter_lists(best.rules)))
            near = [other for other in shorter if other.regret < best.regret + settings.REGRET_OF_A_SIMPLIFICATION]
            if not any(map(race.enter, sorted(near, key=lambda other: other.regret))):
                return


def _shorter_lists(rules: PlainRules) -> Iterator[PlainRules]:
    """Yield the lists that lack one rule, or one part of a rule."""
    for position, rule in enumerate(rules):
        yield rules[:position] + rules[position + 1 :]
        for part in rule.parts:
            weaker = rule._replace(parts=tuple(own for own in rule.parts if own != part))
            yield (*rules[:position], weaker, *rules[position + 1 :])
