"""When the list from plans is made, completed and raced.

A list from plans that works stays out of the race at first, as a *reserve*. The local search improves on the race's
best list and learns from its failures. Beside a long list that already works it would never mend its own lists, which
are often shorter and cheaper.
"""

from __future__ import annotations

import random
from collections.abc import Sequence

from ..core.limits import Limits
from .editing import Editor
from .features.formulas import PlainRules
from .features.rewriting import untyped
from .plans.covering import Covering
from .trials.race import Candidate, Race, Trial
from .trials.trial_problems import TrialProblems


class ListFromPlans:
    def __init__(
        self,
        race: Race,
        editor: Editor,
        problems: TrialProblems,
        given: Sequence[Trial],
        rng: random.Random,
        limits: Limits,
    ) -> None:
        self._race, self._editor, self._problems = race, editor, problems
        self._covering = Covering(editor.schemas, given, race, editor.candidate, rng, limits)
        self.rules: PlainRules = ()
        """The list in the form in which its conditions become features."""
        self.reserve: Candidate | None = None
        self._is_finished = False

    def begin(self) -> None:
        """Make the first list. If it fails, it enters the race at once, as something for the search to improve on."""
        rules = self._covering.first_list()
        if rules and not self._covering.has_failed:
            self.reserve, self.rules = self._editor.candidate(rules), tuple(map(untyped, rules))
        elif rules:
            self._enter(rules)
            self.rules = self._race.best.rules if self._race.best else ()

    def finish(self) -> None:
        """Complete, test and simplify the reserve, once. For that it takes the place of the race's best list."""
        if not self.reserve or self._is_finished:
            return
        race, rules, self._is_finished = self._race, self._covering.completed(self._problems), True
        rival, race.best = race.best, None
        self._enter(rules)
        self.reserve = race.best if race.is_satisfied else None
        race.best = None if self.reserve else race.best
        if rival:
            race.enter(rival)

    def release(self) -> None:
        """Let the reserve race. An unfinished one is dropped if it takes more steps than a list that works."""
        if self.reserve and (not self._race.is_satisfied or self._race.is_cheaper(self.reserve)):
            self.finish()
        if self.reserve and self._is_finished:
            self._race.enter(self.reserve)
        self.reserve = None

    def mend(self, trials: Sequence[Trial]) -> None:
        """Race the list with the rules that some more trials need, unless it has failed before."""
        if trials and self.rules and not self._covering.has_failed:
            self._enter(self._covering.extended(trials))

    def _enter(self, rules: PlainRules) -> None:
        self._editor.rare_trials = self._covering.rare_trials
        if self._race.enter(self._editor.scored(rules)):
            if self._race.is_satisfied:
                self._race.test_best(self._problems)
            self._editor.simplify_best()
