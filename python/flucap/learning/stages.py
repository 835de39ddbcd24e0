"""The stages of learning, in order. docs/internals/learner.md describes them.

Every stage ends after a counted amount of work, so a seed gives the same policy unless a limit is reached.
"""

from __future__ import annotations

import dataclasses
import itertools
import random
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from ..core.errors import Stopped
from ..core.limits import Limits
from ..model.objectives import Criterion
from ..model.outline import Outline
from ..policies.general import GeneralPolicy
from . import settings
from .editing import Editor
from .examples.curriculum import Curriculum
from .examples.example import Scale
from .examples.sources import FirstExamples
from .from_examples import ListsFromExamples
from .from_plans import ListFromPlans
from .selection import Effort
from .trials.race import Candidate, Race, TrialRun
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
        effort: Effort,
        limits: Limits,
        tell: Callable[[str], None],
    ) -> None:
        self._outlines, self._effort, self._limits, self._tell = outlines, effort, limits, tell
        self._rng, self._curriculum = random.Random(seed), Curriculum(criterion, effort.share)
        self._problems = TrialProblems(outlines, criterion, self._rng, limits)
        self._learner: ListsFromExamples | None = None
        self.refuting: Refuting | None = None
        self._has_few_examples = False

    @property
    def race(self) -> Race | None:
        """The race, which is None if there is nothing to learn."""
        return self._learner.race if self._learner else None

    @property
    def best(self) -> Candidate | None:
        """The best list so far. Until the first race has ended, this is the first candidate."""
        if not self._learner:
            return None
        race, reserve = self._learner.race, self._learner.from_plans.reserve
        if reserve and not race.is_satisfied:
            return reserve
        return race.best or next(iter(race.entered.values()), None)

    @property
    def may_give_up(self) -> bool:
        """Whether even the optimal policies of the examples may end without the goal."""
        return any(example.is_risky for example in self._curriculum.examples)

    @property
    def was_hurried(self) -> bool:
        """Whether a stage has run out of its share of the time."""
        learner = self._learner
        return self._has_few_examples or bool(learner and (learner.was_hurried or learner.editor.was_hurried))

    def steps(self, verifier: Verifier | None = None, given: GeneralPolicy | None = None) -> Iterator[None]:
        """Learn, and yield after each stage and descent. ``given`` is a list to begin with."""
        first_examples = FirstExamples(self._outlines, self._rng, self._curriculum.most_states)
        self._solve_examples(first_examples)
        has_goal, has_examples = self._outlines[0].has_goal, bool(self._curriculum.examples)
        if not has_examples and (first_examples.has_solved_all or not has_goal):
            return
        self._learner = learner = self._new_learner(first_examples)
        self.refuting = Refuting(verifier, self._problems) if verifier else None
        try:
            if given:
                self._tell("trying the given list")
                learner.begin_with(given)
            if has_goal and not learner.race.is_satisfied:
                self._tell("learning from plans")
                learner.from_plans.begin()
            yield
            if has_examples:
                learner.tabulate()
                yield
                yield from learner.search(self._limits.seconds * settings.SHARE_OF_THE_SEARCH[verifier is not None])
            learner.from_plans.release()
            learner.editor.simplify_best()
            yield
            if self.refuting:
                yield from self._verify(learner, self.refuting)
        finally:
            learner.close()

    def _solve_examples(self, source: FirstExamples) -> None:
        self._tell("solving small problems")
        limits = self._limits.part(self._limits.seconds * settings.SHARE_OF_THE_EXAMPLES)
        try:
            self._curriculum.take_from(source, limits)
        except Stopped as stop:
            if stop.reason != "time":
                raise
            self._limits.check()
            self._has_few_examples = True

    def _new_learner(self, first_examples: FirstExamples) -> ListsFromExamples:
        examples, problems, rng, limits = self._curriculum.examples, self._problems, self._rng, self._limits
        trials = problems.first_trials(settings.FIRST_TRIALS_WITH_RISK if self.may_give_up else settings.FIRST_TRIALS)
        given = problems.given_trials()
        scale = min((example.scale for example in examples), default=Scale(trials[0].task.dearest or 1.0, 0.0))
        race = Race(trials, given, scale, self.may_give_up, self._effort.share, limits)
        editor = Editor(race, self._outlines, examples, limits, self._tell)
        from_plans = ListFromPlans(race, editor, problems, given, rng, limits)
        parts = self._curriculum, first_examples.sizes, race, editor, problems, from_plans
        return ListsFromExamples(*parts, self._effort, rng, limits, self._tell)

    def _verify(self, learner: ListsFromExamples, refuting: Refuting) -> Iterator[None]:
        """Learn from the counterexample to each best list. If the last list is not proven, look for a rival that is."""
        race, limits = learner.race, self._limits
        for _ in range(settings.VERIFIED_LISTS):
            self._tell("verifying")
            if not race.is_satisfied or not race.test_best(refuting):
                break
            failed = [trial for trial in race.best.failures if trial.is_solvable] if race.best else []
            learner.from_plans.mend(failed)
            if not race.is_satisfied and self._curriculum.examples:
                learner.add(failed)
                yield from learner.search(limits.elapsed() + limits.remaining() * settings.SHARE_AFTER_A_COUNTEREXAMPLE)
            learner.editor.simplify_best()
        if race.best and race.is_satisfied and refuting.verdict(race.best) != "proven":
            rivals = itertools.islice(race.close_rivals(), settings.VERIFIED_RIVALS * refuting.can_prove)
            race.best = next((rival for rival in rivals if refuting.verdict(rival) == "proven"), race.best)

    def goal_rate(self, candidate: Candidate, outline: Outline) -> float:
        """Return the share of some runs on a problem in which a list reaches the goal. Without a goal, this is 1."""
        assert self.race
        if not outline.has_goal:
            return 1.0
        trial, runs = self._problems.trial(outline), list[TrialRun]()
        while len(runs) < settings.RUNS_OF_A_FIRST_POLICY:
            runs.append(self.race.run(candidate, dataclasses.replace(trial, seed=len(runs))))
            if runs[-1].has_failed or sum(run.steps for run in runs) > settings.STEPS_OF_A_FIRST_POLICY:
                break
        return sum(run.ending == "goal" for run in runs) / len(runs)

    def why_no_examples(self) -> str:
        if not self._curriculum.has_solved_any:
            return "no problem is small enough to be solved on all its states, and there is no goal to plan for"
        return (
            "in every small problem it is best to stop at once. The goal holds at the start, is not worth reaching "
            "under this objective, or cannot be reached with the objects that were chosen for its variables"
        )
