"""Following a policy that comes with no promise, such as a learned list: look ahead, and go around what fails."""

from __future__ import annotations

import contextlib
import random
from collections.abc import Callable

from ..core.errors import Stopped
from ..core.limits import Limits
from ..core.terms import as_atom
from ..model.task import State
from ..planning.relaxation.plans import Guide
from ..policies.policy import Decision, Policy
from . import settings
from .detours import Detour
from .lookahead import Failure, Lookahead, key_of


class Follower:
    """Follows a policy that can run ahead.

    ``guide_for`` returns the relaxed plans that hold in a state, under some limits. ``planned`` returns a decision
    whose value is a probability of the goal, or None. Neither is called while the policy is not seen to fail.
    """

    def __init__(
        self,
        policy: Policy,
        guide_for: Callable[[State, Limits], Guide],
        planned: Callable[[State, Limits], Decision | None],
        seed: int,
    ) -> None:
        self._policy, self._lookahead, self._guide_for, self._planned = policy, Lookahead(policy), guide_for, planned
        self._rng, self._last, self._key = random.Random(seed), State(), 0
        self._steps_to_wait = self._lost_searches = 0
        """After a search that has not helped, the policy is followed for some steps before the next search."""
        self.searches = 0

    def decide(self, state: State, clock: Limits) -> Decision | None:
        """Return None if the policy is known to fail from the state, and no way around that has been found."""
        self._key ^= key_of(map(as_atom, state ^ self._last))
        self._last, self._steps_to_wait = state, max(0, self._steps_to_wait - 1)
        if not self._lookahead.is_cleared(self._key) and not (
            self._steps_to_wait and self._lookahead.step_in(self._key)
        ):
            state = frozenset(map(as_atom, state))
            if failure := self._failure_that_remains(state, clock):
                return self._despite(failure, state, clock)
        return self._usual(state)

    def _usual(self, state: State) -> Decision | None:
        if not (step := self._lookahead.step_in(self._key)):
            return self._policy.decide(state)
        return Decision(step.action) if step.action or step.is_goal else None

    def _failure_that_remains(self, state: State, clock: Limits) -> Failure | None:
        """Go around each failure that is seen, until there is none or time is up."""
        failure, limits = None, clock.part(settings.SHARE_OF_A_STEP_FOR_DETOURS * clock.remaining())
        with contextlib.suppress(Stopped):
            while failure := self._lookahead.failure_from(state, self._key, limits):
                self.searches, self._steps_to_wait = self.searches + 1, 0
                detour = Detour(self._guide_for(state, limits), self._lookahead, state, failure, limits)
                self._steps_to_wait = 0 if failure.doomed_from else (detour.steps_to_spare + 1) // 2
                if not detour.take(self._rng):
                    break
                failure, self._steps_to_wait = None, 0
        return failure

    def _despite(self, failure: Failure, state: State, clock: Limits) -> Decision | None:
        """A failure that is still far is left for later. One that chance decides is risked if no plan is safer."""
        if not failure.doomed_from:
            return self._usual(state) if self._steps_to_wait else None
        if (decision := self._planned(state, clock)) and decision.value > failure.chance * (1 - settings.SAME_CHANCE):
            self._lost_searches = 0
            return decision
        self._lost_searches += 1
        self._steps_to_wait = 2**self._lost_searches // 2
        return self._usual(state)
