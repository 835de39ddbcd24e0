"""The search for a list on the solved examples, which goes on with counterexamples while no list works."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass

from ..core.limits import Limits
from ..model.outline import Outline
from ..policies.general import GeneralPolicy
from . import settings
from .editing import Editor
from .examples.curriculum import Curriculum
from .examples.sources import Counterexamples, ShrunkProblems, Sizes
from .features.formulas import PlainRules
from .from_plans import ListFromPlans
from .selection import Effort, Selection
from .trials.race import Race, Trial
from .trials.trial_problems import TrialProblems


@dataclass
class ListsFromExamples:
    """``tell`` is called with the name of a stage whenever there is news."""

    curriculum: Curriculum
    sizes: Sizes
    race: Race
    editor: Editor
    problems: TrialProblems
    from_plans: ListFromPlans
    effort: Effort
    rng: random.Random
    limits: Limits
    tell: Callable[[str], None]
    was_hurried: bool = False
    given_rules: PlainRules = ()
    """The user's own list, if there is one."""

    def begin_with(self, policy: GeneralPolicy) -> None:
        """Make a user's list the best one so far. Another list replaces it only by winning the race."""
        self.race.enter(candidate := self.editor.given(policy))
        self.given_rules = candidate.rules
        if self.race.is_satisfied:
            self.race.test_best(self.problems)

    def tabulate(self) -> None:
        """Make the training set and its features anew."""
        self.close()
        self.editor.selection = None  # its features are large
        self.tell("tabulating features")
        best = self.race.best.rules if self.race.best else ()
        known = [rules for rules in (self.given_rules, self.from_plans.rules, best) if rules]
        self.editor.selection = Selection(
            self.curriculum.examples, known, self.race, self.editor.candidate, self.effort, self.rng, self.limits
        )

    def close(self) -> None:
        if self.editor.selection:
            self.editor.selection.descents.close()

    def add(self, counterexamples: Sequence[Trial]) -> None:
        if self.curriculum.take_from(Counterexamples([trial.outline for trial in counterexamples]), self.limits):
            self.tabulate()

    def search(self, deadline: float) -> Iterator[None]:
        """Yield after each descent. Once some list works, the search ends at the deadline at the latest."""
        for _ in range(settings.ROUNDS_OF_COUNTEREXAMPLES):
            if (yield from self._select(settings.DESCENTS_BEFORE_COUNTEREXAMPLES, deadline)):
                return
            self.from_plans.finish()
            if self.from_plans.reserve and self.limits.elapsed() > deadline * settings.LATEST_COUNTEREXAMPLES:
                self.was_hurried = True
                break
            if self._solve_counterexamples():
                self.tabulate()
        yield from self._select(math.inf, deadline)

    def _select(self, least: float, deadline: float) -> Generator[None, None, bool]:
        """Return True when the best list has stopped changing, and False if none works after ``least`` rounds."""
        rounds, idle = 0, 0
        while idle < (settings.IDLE_DESCENTS if self._has_a_policy else settings.IDLE_DESCENTS_WITHOUT_A_POLICY):
            if self._has_a_policy and self.limits.elapsed() > deadline:
                self.was_hurried = True
                break
            if rounds >= least and not self.race.is_satisfied:
                return False
            assert self.editor.selection
            self.tell("searching")
            rounds, idle = rounds + 1, 0 if self.editor.selection.round([self.problems]) else idle + 1
            yield
        return True

    @property
    def _has_a_policy(self) -> bool:
        return self.race.is_satisfied or self.from_plans.reserve is not None

    def _solve_counterexamples(self) -> bool:
        self.tell("solving small problems on which the best list fails")
        best = self.race.best
        assert best

        def fails(outline: Outline) -> bool:
            return self.race.run(best, self.problems.trial(outline)).has_failed

        failures = [trial for trial in best.failures if trial.is_solvable] or best.failures
        outlines = [trial.outline for trial in failures]
        self.curriculum.renew_budget(settings.SHARE_FOR_COUNTEREXAMPLES)
        source = ShrunkProblems(outlines, self.sizes, self.rng, fails, settings.WEIGHT_OF_A_COUNTEREXAMPLE)
        return self.curriculum.take_from(source, self.limits)
