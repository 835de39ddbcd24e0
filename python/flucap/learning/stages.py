"""The stages of learning, in order. docs/learning.md describes them.

Every stage ends after a counted amount of work, so a seed gives the same policy unless a limit is reached.
"""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Callable, Generator, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from ..core.errors import Stopped
from ..core.limits import Limits
from ..model.objectives import Criterion
from ..model.outline import Outline
from . import settings
from .editing import Editor
from .examples.curriculum import Curriculum
from .examples.example import Scale
from .examples.sources import Counterexamples, FirstExamples, ShrunkProblems
from .features.formulas import PlainRules
from .plans.covering import Covering
from .selection import Selection
from .trials.race import Candidate, Race
from .trials.refuting import Refuting
from .trials.trial_problems import TrialProblems

if TYPE_CHECKING:  # this loads Z3 and the SAT solver
    from ..verification.verifier import Verifier


class Stages:
    """One run of the learner. ``tell`` is called with the name of a stage whenever there is news.

    A limit raises Stopped, and ``best`` then still has the best list so far.
    """

    def __init__(
        self,
        outlines: Sequence[Outline],
        criterion: Criterion,
        seed: int,
        share: float,
        limits: Limits,
        tell: Callable[[str], None],
        workers: int = 1,
    ) -> None:
        self._outlines, self._limits, self._tell, self._rng = outlines, limits, tell, random.Random(seed)
        self._workers, self._share = workers, share
        """How much of the usual work there is time for."""
        self._curriculum = Curriculum(criterion, share)
        self._first_examples = FirstExamples(outlines, self._rng, self._curriculum.most_states)
        self._problems = TrialProblems(outlines, criterion, self._rng, limits)
        self.race: Race | None = None
        self.refuting: Refuting | None = None
        self._selection: Selection | None = None
        self._editor: Editor | None = None
        self._covering: Covering | None = None
        self._from_plans: PlainRules = ()
        self._deadline = math.inf
        """When the search for a better list ends, if some list works."""
        self.was_hurried = False
        """Whether a stage has run out of its share of the time."""

    @property
    def best(self) -> Candidate | None:
        """The best list so far. Until the first race has ended, this is the first candidate."""
        return (self.race.best or next(iter(self.race.entered.values()), None)) if self.race else None

    @property
    def may_give_up(self) -> bool:
        """Whether even the optimal policies of the examples may end without the goal."""
        return any(example.is_risky for example in self._curriculum.examples)

    def steps(self, verifier: Verifier | None = None) -> Iterator[None]:
        """Learn, and yield after each stage and descent. If there is nothing to learn, there is no ``race``."""
        try:
            yield from self._stages(verifier)
        finally:
            self._end_the_workers()

    def _end_the_workers(self) -> None:
        if self._selection:
            self._selection.descents.close()

    def _stages(self, verifier: Verifier | None) -> Iterator[None]:
        self._solve_examples()
        examples = self._curriculum.examples
        if not examples and (self._curriculum.has_solved_any or not self._outlines[0].has_goal):
            return
        count = settings.FIRST_TRIALS_WITH_RISK if self.may_give_up else settings.FIRST_TRIALS
        trials, given = self._problems.first_trials(count), self._problems.given_trials()
        scale = min((example.scale for example in examples), default=Scale(trials[0].task.dearest or 1.0, 0.0))
        self.race = race = Race(trials, given, scale, self.may_give_up, self._limits)
        self._editor = Editor(race, self._outlines, examples, self._limits)
        self.refuting = Refuting(verifier, self._problems) if verifier else None
        self._deadline = self._limits.seconds * settings.SHARE_OF_THE_SEARCH[verifier is not None]
        yield
        if self._outlines[0].has_goal:
            self._tell("learning from plans")
            self._covering = Covering(self._editor.schemas, race, self._editor.candidate, self._rng, self._limits)
            self._enter_from_plans(race, self._covering.first_list(given, self._problems))
        yield
        if examples:
            self._selection = self._new_selection(race)
            yield
            yield from self._search(race)
        self._simplify()
        if self.refuting:
            yield from self._verify(race, self.refuting)

    def _enter_from_plans(self, race: Race, rules: PlainRules) -> None:
        """Race a list from plans. If it wins, its simpler form is kept, since its conditions will become features."""
        assert self._editor
        if rules and race.enter((self._selection or self._editor).candidate(rules)):
            race.test_best(self._problems)
            self._simplify()
            self._from_plans = race.best.rules if race.best else ()

    def _simplify(self) -> None:
        assert self._editor
        self._tell("simplifying")
        self._editor.simplify_best(self._covering.rare_trials if self._covering else (), self._selection)
        self.was_hurried |= self._editor.was_hurried

    def _search(self, race: Race) -> Iterator[None]:
        for _ in range(settings.ROUNDS_OF_COUNTEREXAMPLES):
            if (yield from self._select(race, settings.DESCENTS_BEFORE_COUNTEREXAMPLES)):
                return
            if self._solve_counterexamples(race):
                self._selection = self._new_selection(race)
        yield from self._select(race, math.inf)

    def _verify(self, race: Race, refuting: Refuting) -> Iterator[None]:
        """Learn from the counterexample to each best list. If the last list is not proven, look for a rival that is."""
        for _ in range(settings.VERIFIED_LISTS):
            self._tell("verifying")
            if not race.is_satisfied or not race.test_best(refuting):
                break
            failed = [trial for trial in race.best.failures if trial.is_solvable] if race.best else []
            if failed and self._covering and not self._covering.has_failed:
                self._enter_from_plans(race, self._covering.extended(failed))
            if not race.is_satisfied and self._selection:
                if self._curriculum.take_from(Counterexamples([trial.outline for trial in failed]), self._limits):
                    self._selection = self._new_selection(race)
                self._deadline = (
                    self._limits.elapsed() + self._limits.remaining() * settings.SHARE_AFTER_A_COUNTEREXAMPLE
                )
                yield from self._search(race)
            self._simplify()
        if race.best and race.is_satisfied and refuting.verdict(race.best) != "proven":
            rivals = itertools.islice(race.close_rivals(), settings.VERIFIED_RIVALS * refuting.can_prove)
            race.best = next((rival for rival in rivals if refuting.verdict(rival) == "proven"), race.best)

    def fails(self, candidate: Candidate, outline: Outline) -> bool:
        """Whether a list misses the goal in one run on a problem."""
        assert self.race
        return self.race.run(candidate, self._problems.trial(outline)).has_failed

    def _solve_examples(self) -> None:
        self._tell("solving small problems")
        limits = self._limits.part(self._limits.seconds * settings.SHARE_OF_THE_EXAMPLES)
        try:
            self._curriculum.take_from(self._first_examples, limits)
        except Stopped as stop:
            if stop.reason != "time" or not self._curriculum.examples:
                raise
            self.was_hurried = True

    def why_no_examples(self) -> str:
        if not self._curriculum.has_solved_any:
            return "no problem is small enough to be solved on all its states, even with objects left out"
        return (
            "in every small problem it is best to stop at once. The goal holds at the start, is not worth reaching "
            "under this objective, or cannot be reached with the objects that were chosen for its variables"
        )

    def _new_selection(self, race: Race) -> Selection:
        self._end_the_workers()
        self._selection = None  # its features are large
        self._tell("tabulating features")
        known = [rules for rules in (self._from_plans, race.best.rules if race.best else ()) if rules]
        assert self._editor
        return Selection(
            self._curriculum.examples,
            known,
            race,
            self._editor.candidate,
            self._share,
            self._workers,
            self._rng,
            self._limits,
        )

    def _select(self, race: Race, least: float) -> Generator[None, None, bool]:
        """Return True when the best list has stopped changing, and False if none works after ``least`` rounds."""
        rounds, idle = 0, 0
        while idle < (settings.IDLE_DESCENTS if race.is_satisfied else settings.IDLE_DESCENTS_WITHOUT_A_POLICY):
            if rounds >= least and not race.is_satisfied:
                return False
            if race.is_satisfied and self._limits.elapsed() > self._deadline:
                self.was_hurried = True
                break
            assert self._selection
            self._tell("searching")
            rounds, idle = rounds + 1, 0 if self._selection.round([self._problems]) else idle + 1
            yield
        return True

    def _solve_counterexamples(self, race: Race) -> bool:
        self._tell("solving small problems on which the best list fails")
        best = race.best
        assert best

        failures = [trial for trial in best.failures if trial.is_solvable] or best.failures
        outlines = [trial.outline for trial in failures]
        wanted, weight = partial(self.fails, best), settings.WEIGHT_OF_A_COUNTEREXAMPLE
        self._curriculum.renew_budget(settings.SHARE_FOR_COUNTEREXAMPLES)
        source = ShrunkProblems(outlines, self._first_examples.sizes, self._rng, wanted, weight)
        return self._curriculum.take_from(source, self._limits)
