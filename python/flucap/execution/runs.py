"""Seeded runs of a policy on ground states, each to its end or to a proven loop."""

from __future__ import annotations

import contextlib
import math
import random
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..core.errors import LimitError, Stopped
from ..core.terms import Atom
from ..mdp.chains import Unstable
from ..model.task import State
from .executor import Executor
from .ground_chain import GroundChain
from .sampling import leaves_a_choice
from .traces import Step

_NEGLIGIBLE = 1e-7
"""A discounted run ends when the rest of it counts for less than this."""
_IDLE_STEPS, _IDLE_STEPS_OF_A_FUNCTION = 8, 1000
"""A run is checked for a loop after so many steps in a row without a new state, and again after twice as many.

A user's function may choose at random, so it must first have given the same answers for much longer.
"""
_STEPS_FOR_A_STATE_OF_A_LOOP, _STATES_OF_A_LAST_LOOK = 8, 2000

StepListener = Callable[[Step, State], None]
"""A function that is told of a step, and of the state after it."""


class End(NamedTuple):
    """How a run has ended: at a ``goal``, by ``done``, in a proven ``loop``, ``truncated``, or ``negligible``.

    A run ends as ``negligible`` when the discount has made its remaining steps worth next to nothing.
    """

    kind: str
    score: float
    state: State
    steps: int
    was_certain: bool = False
    """Whether nature had no choice in the whole run, so that the same decisions always give the same run."""


def seeded_runs(
    executor: Executor,
    runs: int,
    seed: int,
    max_steps: int,
    listener: StepListener | None = None,
    proves_loops: bool = False,
    values_loops: bool = True,
    least: int = 2,
) -> Iterator[End]:
    """Yield the end of each run. Stop at the executor's limits, and raise Stopped if ``least`` runs have not ended.

    The ``listener`` hears the first run. A run in a proven loop has a score only if ``values_loops``.

    A run that a limit stops is left out, unless it is already twice as long as any other. It then counts as cut off,
    since it may be one that never ends.
    """
    rng, longest = random.Random(seed), 0
    for number in range(runs):
        run = _Run(executor, rng, None if number else listener, values_loops)
        try:
            yield run.to_its_end(max_steps, proves_loops)
        except Stopped:
            if number < least:
                raise
            if run.steps > 2 * longest:
                yield End("truncated", math.nan, run.state, run.steps)
            return
        longest = max(longest, run.steps)


def without_a_goal_state(end: End) -> End:
    """Forget the last state of a run that has reached the goal. States may be large, and only failures are shown."""
    return end._replace(state=frozenset()) if end.kind == "goal" else end


class _LoopWatch:
    """Says when a run has met only known states for so long that it is worth checking for a loop."""

    def __init__(self, is_pure: bool) -> None:
        self._actions: dict[int, Atom] = {}
        self._patience = _IDLE_STEPS if is_pure else _IDLE_STEPS_OF_A_FUNCTION
        self.idle = 0
        self.is_stationary = True
        """False once the policy has given two answers in one state. No loop of such a policy can be proven."""

    def is_time_to_look(self, state: State, action: Atom) -> bool:
        self.idle = self.idle + 1 if hash(state) in self._actions else 0
        self.is_stationary &= self._actions.setdefault(hash(state), action) == action
        if is_time := self.idle >= self._patience:
            self._patience *= 2
        return is_time


class _Run:
    def __init__(
        self, executor: Executor, rng: random.Random, listener: StepListener | None, values_loops: bool
    ) -> None:
        self._executor, self._rng, self._listener, self._values_loops = executor, rng, listener, values_loops
        starts = executor.task.starts
        self.state, self.steps = rng.choices(starts, [p for p, _ in starts])[0][1], 0
        self._score, self._weight, self._was_certain = 0.0, 1.0, len(starts) == 1

    def to_its_end(self, max_steps: int, proves_loops: bool) -> End:
        executor, criterion = self._executor, self._executor.task.criterion
        watch = _LoopWatch(executor.policy.is_pure) if proves_loops and criterion.horizon is None else None
        while (turn := executor.turn(self.state, self.steps)).action:
            executor.limits.check()
            if self._weight <= _NEGLIGIBLE:
                return self._end("negligible", 0.0 if criterion.working_cost else criterion.shown(0.0))
            is_last = self.steps == max_steps
            is_last_look = is_last and self._values_loops
            if watch and (watch.is_time_to_look(self.state, turn.action) or is_last_look) and watch.is_stationary:
                most = max(
                    watch.idle, self.steps // _STEPS_FOR_A_STATE_OF_A_LOOP, _STATES_OF_A_LAST_LOOK * is_last_look
                )
                if (rest := self._value_of_a_loop(most)) is not None:
                    return self._end("loop", rest)
            if is_last:
                return self._end("truncated", math.nan)
            after, reward = executor.sample(self.state, turn.events, self._rng)
            self._was_certain = self._was_certain and not leaves_a_choice(turn.events)
            self._note(turn.action, executor.score(reward), after)
            self.state, self.steps, self._weight = after, self.steps + 1, self._weight * criterion.discount
        return self._end("goal" if turn.is_goal else "done", criterion.shown(executor.task.goal_reward * turn.is_goal))

    def _value_of_a_loop(self, most: int) -> float | None:
        """Return what the rest of the run is worth, if it stays for ever among at most ``most`` states."""
        with contextlib.suppress(LimitError, Unstable):
            if (chain := GroundChain(self._executor, most, [(1.0, self.state)])).never_ends:
                return chain.value() if self._values_loops else math.nan
        return None

    def _note(self, action: Atom | None, amount: float, after: State) -> None:
        self._score += self._weight * amount
        if self._listener:
            self._listener(Step(self.state, action, self._weight * amount), after)

    def _end(self, kind: str, amount: float) -> End:
        self._note(None, amount, self.state)
        return End(kind, self._score, self.state, self.steps, self._was_certain)
