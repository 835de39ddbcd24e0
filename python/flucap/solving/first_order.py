"""General policies as a layer above the search.

A user may give a general policy. Otherwise one is learned from smaller versions of the problem, once the search has
stalled. The policy is not trusted, and what it is worth is found in the first of these ways that succeeds.

1. The search follows it through the abstract states, makes a table of it, and goes on to improve that.
2. Its Markov chain on ground states gives its exact value.
3. A proof for every size, whose assumptions the problem meets, shows that it is sure of the goal.
4. Simulated runs give an estimate, which proves nothing.

In the last three cases the search never sees the policy, and ``better_answer`` chooses between the two in the end.
"""

from __future__ import annotations

import contextlib
import math
import warnings
from collections.abc import Iterator

from ..core import engine
from ..core.errors import FlucapWarning, optional
from ..core.limits import Limits
from ..model.objectives import Criterion
from ..model.problem import Problem
from ..planning.run import Run
from ..planning.solvers.given_policy import Rollout
from ..policies.general import GeneralPolicy
from . import settings
from .evidence import Evidence
from .resuming import ends_of_the_estimate, merit, with_the_search_of
from .solution import Solution


class FirstOrderLayer:
    """One call of ``solve`` has one layer, which accompanies each of its runs."""

    def __init__(self, problem: Problem, criterion: Criterion, limits: Limits, may_learn: bool) -> None:
        self._problem, self._criterion, self._limits, self._may_learn = problem, criterion, limits, may_learn
        self._evidence: Evidence | None = None
        self._is_the_users, self._may_be_followed = False, True
        self._learner: Iterator[GeneralPolicy | None] | None = None
        self._learning_limits, self._seconds_of_learning = limits.part(0.0), 0.0
        self._note: str | None = None
        """What to tell the user if nothing is found out about the given policy."""
        self._watched: Run | None = None
        self._work_at_last_gain, self._gap_at_last_gain = 0.0, math.inf
        self.is_optimal = False
        """Whether the general policy has met the upper bound under the user's criterion."""
        self.no_policy_is_sure = False
        """The caller sets this once a run has proven it."""

    @property
    def has_a_policy(self) -> bool:
        return self._evidence is not None

    @property
    def seems_sure(self) -> bool:
        return bool(self._evidence and self._evidence.seems_sure and not self.no_policy_is_sure)

    @property
    def likely_value(self) -> float:
        """The proven value of the general policy, or else its estimate."""
        assert self._evidence
        return self._evidence.likely_value

    def take_from_the_user(self, policy: GeneralPolicy) -> None:
        self._is_the_users = True
        self._take(policy)

    def _take(self, policy: GeneralPolicy) -> None:
        """Adopt a general policy, and find out what it is worth as far as that is possible without the search."""
        self._evidence = Evidence(policy.serving(self._problem, self._limits), self._criterion, self._limits)
        self._evidence.gather()

    def accompany(self, run: Run) -> bool:
        """Do what is due between two turns of a run. Return True if the general policy makes the rest of it useless."""
        is_new, self._watched = run is not self._watched, run
        if is_new:
            self._work_at_last_gain, self._gap_at_last_gain = 0.0, math.inf
        with optional("working with a general policy"), run.stoppable():
            learned = None
            while self._may_learn and not learned and self._is_the_learners_turn(run):
                learned = self._learn()
            if learned:
                self._take(learned)
            if self._evidence and (learned or (is_new and self._may_be_followed)):
                self._hand_over(self._evidence, run)
        if not self._evidence or run.incumbent.is_settled or not self._makes_useless(self._evidence, run):
            return False
        self.is_optimal = not run.options.wants_a_sure_policy
        return True

    def _has_stalled(self, run: Run) -> bool:
        """Whether the bounds are far apart, and their gap has not been halved for a while.

        The gap is taken as a share of what the best policy loses against the ceiling, which for a cost is that cost.
        """
        gap, loss = run.incumbent.upper - run.incumbent.lower, run.task.ceiling - run.incumbent.lower
        if gap < self._gap_at_last_gain / 2:
            self._work_at_last_gain, self._gap_at_last_gain = run.work, gap
        is_wide = gap >= settings.GAP_BEFORE_LEARNING * loss
        return is_wide and run.work - self._work_at_last_gain >= settings.WORK_BEFORE_LEARNING

    def _is_the_learners_turn(self, run: Run) -> bool:
        """The learner has a fixed share of the time, so it can slow the search down only by a constant factor."""
        is_poor = run.incumbent.lower <= settings.POOR_POLICY * run.incumbent.upper
        share = settings.SHARE_TO_LEARN_WITHOUT_A_POLICY if is_poor else settings.SHARE_TO_LEARN
        return self._has_stalled(run) and self._seconds_of_learning <= share * self._limits.elapsed()

    def _learn(self) -> GeneralPolicy | None:
        """Let the learner take one step, and return the policy that it has found, if any."""
        limits, policy, self._may_learn = self._limits, None, False
        seconds = max(settings.SECONDS_FOR_A_STEP_OF_LEARNING, limits.elapsed())
        seconds = min(seconds, limits.remaining() * settings.SHARE_FOR_A_STEP_OF_LEARNING)
        if seconds >= settings.LEAST_SECONDS_TO_LEARN:
            from ..learning.first_policy import first_policies  # few searches need the learner, which loads slowly

            self._learner = self._learner or first_policies(self._problem, self._criterion, self._learning_limits)
            self._learning_limits.restart(seconds)
            with contextlib.suppress(StopIteration):
                policy, self._may_learn = next(self._learner), True
            self._seconds_of_learning += self._learning_limits.elapsed()
        return policy

    def _hand_over(self, evidence: Evidence, run: Run) -> None:
        """Let the search follow the policy for a moment. If that is too short, try a proof before following further."""
        assert run.search
        rollout = Rollout(run.search, evidence.policy)
        seconds = min(settings.SECONDS_TO_FOLLOW_AT_FIRST, self._limits.remaining() * settings.SHARE_TO_FOLLOW)
        is_followed = engine.hosted(lambda: rollout.follow(seconds))
        if not is_followed and not evidence.is_exact:
            with optional("proving a general policy"):
                evidence.look_for_a_proof()
            if not self._makes_useless(evidence, run):
                is_followed = engine.hosted(lambda: rollout.follow(self._limits.remaining() * settings.SHARE_TO_FOLLOW))
        self._may_be_followed, self._note = is_followed, rollout.note
        if is_followed:
            run.search.joining.append(rollout.improvements())
            run.search.notes += [rollout.note] if rollout.note and self._is_the_users else []

    def _makes_useless(self, evidence: Evidence, run: Run) -> bool:
        """Whether the general policy answers the question of a run.

        The run that only looks for a sure policy, before costs are minimized, may still prove that there is none. So
        simulated runs alone end it only when it has stalled.
        """
        if run.options.wants_a_sure_policy:
            return bool(evidence.sure) or (evidence.seems_sure and run.incumbent.upper >= 1 and self._has_stalled(run))
        return abs(run.report.bounds()[1] - evidence.proven_value) <= run.options.epsilon

    def better_answer(self, found: Solution, epsilon: float) -> Solution:
        """Return what the search has found, or else the general policy with the bounds of the search."""
        if not (evidence := self._evidence):
            return found
        general = evidence.solution(as_a_probability=self._criterion.forbids_giving_up and not self.seems_sure)
        if self._beats(general, found, epsilon):
            return with_the_search_of(general, found, self._criterion, epsilon)
        if (
            self._is_the_users
            and self._note
            and not (evidence.is_exact or general.estimate or found.status == "optimal")
        ):
            warnings.warn(self._note, FlucapWarning, stacklevel=2)
        return found

    def _beats(self, general: Solution, found: Solution, epsilon: float) -> bool:
        """Compare what is proven of the two, and then the estimate. The search wins ties, since a table has values."""
        own, rival = merit(general, self._criterion), merit(found, self._criterion)
        if general.sure and not found.sure and own > rival:
            return True
        if found.status == "optimal":
            return False
        return self.is_optimal or own.exceeds(rival, epsilon) or self._is_likely_better(general, found)

    def _is_likely_better(self, general: Solution, found: Solution) -> bool:
        """An estimate counts by the worse end of its interval, unless the search's policy stops at once.

        The user has not asked for a learned policy. So one replaces a policy with a proven value only if it closes half
        of the gap between the bounds, and never replaces a sure policy unless it is sure too.
        """
        if not general.estimate or (found.sure and not general.sure and not self._is_the_users):
            return False
        likely, margin = general.estimate.value, 0.0
        if found.first_action:
            likely = ends_of_the_estimate(general).worse
            if not self._is_the_users and found.lower is not None and found.upper is not None:
                margin = (found.upper - found.lower) / 2
        return merit(general, self._criterion, likely).exceeds(merit(found, self._criterion), margin)
