"""Searching for a way around a failure of the policy that an agent follows.

The mistake may lie anywhere on the way to the failure. So several greedy searches take turns: one begins where the
policy fails, and the others ever further back. A search ends in a goal, or in a state from which the policy gets on.
"""

from __future__ import annotations

import math
import random
from collections.abc import Generator, Iterator

from ..core.limits import Limits
from ..execution.simulator import Simulator
from ..model.task import State
from ..planning.relaxation.plans import GOAL, Guide, Witness
from ..planning.rules.plans import Path, Plan, PlanSearch, Request
from . import settings
from .lookahead import Failure, Lookahead, after, key_of


def _origins(failure: Failure) -> Iterator[int]:
    """Yield after how many steps the searches begin: at the failure, ever further back, and where it became certain."""
    back = 0
    while (end := len(failure.changes) - back) > failure.doomed_from:
        yield end
        back = max(1, back * settings.BACKING_OFF)
    yield failure.doomed_from


class Detour:
    """The search around one failure. ``state`` is the agent's own, from which the way to the failure leads."""

    def __init__(self, guide: Guide, lookahead: Lookahead, state: State, failure: Failure, limits: Limits) -> None:
        self._guide, self._lookahead, self._limits = guide, lookahead, limits
        self._origins: list[Witness] = []
        self.steps_to_spare = 0
        """So many steps of the policy are not yet known to lose the goal."""
        for end in _origins(failure):
            if self._estimate(witness := self._guide.witness_of(after(state, failure.changes[:end]))) < math.inf:
                self._origins.append(witness)
                self.steps_to_spare = max(self.steps_to_spare, end)
        self._rigid = state - guide.atoms_of(self._guide.witness_of(state).number)
        """The rigid facts, if the agent's states have them."""
        self._to_beat = min(map(self._estimate, self._origins), default=math.inf)

    def take(self, rng: random.Random) -> bool:
        """Search, and put the first detour into the lookahead. Return False if there is none, or raise Stopped."""
        searches = [self._search(origin, rng) for origin in self._origins]
        while searches:
            for search in list(searches):
                try:
                    work = 0.0
                    while work < settings.STATES_OF_A_TURN:
                        self._limits.check()
                        work += next(search)
                except StopIteration as end:
                    searches.remove(search)
                    if end.value:
                        self._adopt(end.value)
                        return True
        return False

    def _search(self, origin: Witness, rng: random.Random) -> Generator[float, None, Plan | None]:
        """The policy is asked only in a state whose estimate is the lowest so far."""
        lowest = self._estimate(origin)

        def ending(witness: Witness, _: Path) -> int | None:
            nonlocal lowest
            if witness.kind == GOAL:
                return 0
            if (estimate := search.estimate_of(witness.number)) >= lowest:
                return None
            lowest = estimate
            return 0 if self._gets_on_from(witness, estimate) else None

        search = PlanSearch(self._guide, Request(ending, math.inf, settings.GREED_OF_A_DETOUR, 0), rng)
        return search.run(origin)

    def _gets_on_from(self, witness: Witness, estimate: float) -> bool:
        """Whether the policy may succeed, or else gets nearer to the goal than it and the search have been."""
        state = self._state(witness.number)
        if not (failure := self._lookahead.failure_from(state, key_of(state), self._limits)) or not failure.is_certain:
            return True
        return self._estimate(self._guide.witness_of(after(state, failure.changes))) < min(estimate, self._to_beat)

    def _adopt(self, plan: Plan) -> None:
        simulator = Simulator(self._guide.task)
        for witness, number in plan.steps:
            state, action = self._state(witness), self._guide.action_of(number)
            self._lookahead.override(state, action, simulator.move(state, action)[1])

    def _state(self, witness: int) -> State:
        return self._guide.atoms_of(witness) | self._rigid

    def _estimate(self, witness: Witness) -> float:
        return self._guide.estimate(witness)[0]
