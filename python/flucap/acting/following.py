"""Following a policy that comes with no promise, such as a learned list: look ahead, and go around what fails."""

from __future__ import annotations

import contextlib
import random
from collections import Counter
from collections.abc import Callable

from ..core.errors import Stopped
from ..core.limits import Limits
from ..core.terms import as_atom
from ..model.task import State
from ..planning.relaxation.plans import Guide
from ..policies.policy import Decision, Policy
from . import settings
from .detours import Detour
from .lookahead import Failure, Key, Lookahead, key_of


class Follower:
    """Follows a policy that can run ahead.

    ``guide_for`` returns the relaxed plans that hold in a state. ``safer`` returns a planned decision for a state if
    that is likelier to reach the goal than a given probability. Neither is called while the policy is not seen to fail.
    """

    def __init__(
        self,
        policy: Policy,
        guide_for: Callable[[State], Guide],
        safer: Callable[[State, float, Limits], Decision | None],
        seed: int,
    ) -> None:
        self._policy, self._lookahead, self._guide_for, self._safer = policy, Lookahead(policy), guide_for, safer
        self._rng, self._last, self._key = random.Random(seed), State(), 0
        self._spare: set[Key] = set()
        """States on the way to a certain failure that is still far. In them the policy is followed without a search."""
        self._accepted: set[Key] = set()
        """The ends of the failures that depend on chance and have no known detour. They are not searched again."""
        self._blind_visits: Counter[Key] = Counter()
        self.searches = 0

    def decide(self, state: State, clock: Limits) -> Decision | None:
        """Return None if the policy is known to fail from the state, and no way around that has been found."""
        self._key ^= key_of(map(as_atom, state ^ self._last))
        self._last = state
        self._notice_a_hidden_loop()
        if self._lookahead.is_cleared(self._key) or self._key in self._spare:
            return self._usual(state)
        state = frozenset(map(as_atom, state))
        if not (failure := self._failure_that_remains(state, clock)):
            return self._usual(state)
        if failure.is_certain:
            return self._usual(state) if self._key in self._spare else None
        if decision := self._safer(state, failure.chance, clock):
            self._lookahead.look_closely()
        return decision or self._usual(state)

    def _usual(self, state: State) -> Decision | None:
        if not (step := self._lookahead.step_in(self._key)):
            return self._policy.decide(state)
        return Decision(step.action) if step.action or step.is_goal else None

    def _notice_a_hidden_loop(self) -> None:
        """No look goes past an action with too many outcomes, so a state with such an action may not recur for ever."""
        if (step := self._lookahead.step_in(self._key)) and step.changes is None:
            self._blind_visits[self._key] += 1
            if self._blind_visits[self._key] > settings.VISITS_OF_A_HIDDEN_LOOP:
                self._lookahead.give_up_in(self._key)

    def _failure_that_remains(self, state: State, clock: Limits) -> Failure | None:
        """Go around each failure that is seen, until there is none or time is up.

        One detour can undo another, so a failure that has come back is left to the planner.
        """
        seen: set[tuple[Key, ...]] = set()
        failure, limits = None, clock.part(settings.SHARE_OF_A_STEP_FOR_DETOURS * clock.remaining())
        with contextlib.suppress(Stopped):
            while failure := self._lookahead.failure_from(state, self._key, limits):
                if tuple(failure.keys) in seen or (not failure.is_certain and failure.keys[-1] in self._accepted):
                    break
                seen.add(tuple(failure.keys))
                if not self._go_around(failure, state, limits, clock):
                    break
                failure = None
        return failure

    def _go_around(self, failure: Failure, state: State, limits: Limits, clock: Limits) -> bool:
        """Search for a detour. What to do if there is none, or if the limits end the search, is noted first."""
        compiling = Limits()
        guide = self._guide_for(state)
        for own in (limits, clock):
            own.seconds += compiling.elapsed()
        guide.limits.restart(limits.remaining())
        self.searches += 1
        self._accepted.add(failure.keys[-1])
        detour = Detour(guide, self._lookahead, state, failure, limits)
        self._spare = set(failure.keys[: (detour.steps_to_spare + 1) // 2] if failure.is_certain else ())
        if is_found := detour.take(self._rng):
            self._spare.clear()
            self._lookahead.look_closely()
        return is_found
