"""Growing a list by running it: wherever it has no action, a plan for one unmet clause of the goal adds rules."""

from __future__ import annotations

import dataclasses
import math
import random
from collections.abc import Callable, Mapping, Sequence

from ...core.errors import InputError, LimitError
from ...core.limits import Limits
from ...model.outline import Clause, Outline
from .. import settings
from ..examples.schemas import ActionSchema, possible_effects, reversible_schemas
from ..examples.state_table import Schema
from ..features.formulas import PlainRules
from ..trials.race import Candidate, Race, Trial
from ..trials.trial_problems import TrialProblems
from .ordering import GoalOrder, goal_orders, rules_from
from .subgoals import SubgoalPlan, holds, plan_for


@dataclasses.dataclass(frozen=True)
class _Draft:
    plans: tuple[SubgoalPlan, ...] = ()
    order: GoalOrder | None = None
    rules: PlainRules = ()


class Covering:
    """Makes one list from plans. The ``given`` trials come smallest first, and ``candidate`` makes rules runnable."""

    def __init__(
        self,
        schemas: Mapping[Schema, ActionSchema],
        given: Sequence[Trial],
        race: Race,
        candidate: Callable[[PlainRules], Candidate],
        rng: random.Random,
        limits: Limits,
    ) -> None:
        self._schemas, self._race, self._candidate, self._rng, self._limits = schemas, race, candidate, rng, limits
        self._searches, self._best = settings.SEARCHES_FOR_PLANS, _Draft()
        self._given, self._too_many_objects = given, math.inf
        self.has_failed = False
        """Whether the list fails on a given problem."""
        self._instructive: list[Trial] = []
        self._disturbed: list[Trial] = []

    @property
    def rare_trials(self) -> list[Trial]:
        """The trials that the list has passed only with new plans, and then those that begin after a random walk."""
        return self._instructive + self._disturbed

    def first_list(self) -> PlainRules:
        """Return a list for the given problems.

        If the list fails on one of them, each order of the goal's atoms is tried there, and the best one is kept.
        """
        first, failures = self._covered(_Draft(), self._given)
        if not any(trial.is_solvable for trial in self._given):  # all given problems are large, and these are shrunk
            failures = [trial for trial in self._given[-1:] if not self._cover(first, trial)[1]]
        self._best = first
        for order in goal_orders(failures[-1].outline) if failures else ():
            draft, has_passed = self._cover(self._draft(first.plans, order), failures[0])
            if has_passed and len((found := self._covered(draft, self._given))[1]) < len(failures):
                self._best, failures = found
                if not failures:
                    break
        self.has_failed = bool(failures)
        return self._best.rules

    def completed(self, problems: TrialProblems) -> PlainRules:
        """Return the last list with the rules that the race's trials need, and some disturbed runs."""
        rules = self.extended([trial for trial in self._race.trials if trial not in self._given])
        if rules and (reversible := reversible_schemas(self._schemas.values())):
            self._disturbed = problems.disturbed(self._race, self._candidate(rules), self._given, reversible)
        return self.extended(self._disturbed)

    def extended(self, trials: Sequence[Trial]) -> PlainRules:
        """Return the last list with the rules that some more trials need."""
        self._best = self._covered(self._best, trials)[0]
        return self._best.rules

    def _draft(self, plans: tuple[SubgoalPlan, ...], order: GoalOrder | None) -> _Draft:
        return _Draft(plans, order, rules_from(plans, self._schemas, order))

    def _covered(self, draft: _Draft, trials: Sequence[Trial]) -> tuple[_Draft, list[Trial]]:
        """Return a longer list, and the given problems on which it has failed. After a few failures this gives up.

        A problem that the learner has made may have no solution, so its plans are kept only if they solve it.
        """
        failures: list[Trial] = []
        for trial in trials:
            if trial.is_solvable or not failures:
                longer, has_passed = self._cover(draft, trial)
                if has_passed and longer is not draft:
                    self._instructive.append(trial)
                draft = longer if has_passed or trial.is_solvable or not draft.plans else draft
                failures += [trial] if trial.is_solvable and not has_passed else []
            if len(failures) == settings.FAILURES_OF_A_LIST_FROM_PLANS:
                break
        return draft, failures

    def _cover(self, draft: _Draft, trial: Trial) -> tuple[_Draft, bool]:
        """Add plans until the list passes a trial, and return whether it does. A loop or a dead end ends this."""
        while (run := self._race.run(self._candidate(draft.rules), trial)).ending == "done":
            outline = trial.outline.starting_in(run.last_state)
            if trial.is_hopeless or not (plan := self._plan(trial, outline, draft.order)):
                return draft, not run.has_failed
            longer = self._draft((*draft.plans, plan), draft.order)
            if longer.rules == draft.rules or len(longer.rules) > settings.MOST_RULES_FROM_PLANS:
                return draft, False
            draft = longer
        return draft, not run.has_failed

    def _plan(self, trial: Trial, outline: Outline, order: GoalOrder | None) -> SubgoalPlan | None:
        """Plan for a random clause that is unmet and need not wait. Keep the met clauses that nothing can restore."""
        state = outline.starts[0][1] | outline.rigid
        restorable = possible_effects(self._schemas.values())

        def is_due(clause: Clause) -> bool:
            return not (order and all(order.must_wait(atom, outline, state) for _, atom in clause))

        met = {clause for clause in outline.goal if holds(clause, state)}
        kept = frozenset(own for own in met if restorable.isdisjoint((truth, atom[0]) for truth, atom in own))
        unmet = sorted(outline.goal - met, key=sorted)
        clause = next(filter(is_due, self._rng.sample(unmet, len(unmet))), None)
        if clause and self._searches and trial.outline.size < self._too_many_objects:
            self._searches -= 1
            try:
                return plan_for(dataclasses.replace(outline, goal=kept), clause, trial.task.criterion, self._limits)
            except LimitError:
                self._too_many_objects = trial.outline.size
            except InputError:  # such as a missing entry of a function
                pass
        return None
