"""Acting in any state: by what has been planned, else by planning again, and else by sampling."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import threading
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Protocol

from ..core.errors import FlucapWarning, LimitError, Stopped
from ..core.limits import Limits
from ..core.options import require_count, require_positive
from ..core.terms import Atom, state_term
from ..model.objectives import Criterion
from ..model.problem import Problem
from ..model.task import State, Task
from .graph import EndlessRewardError
from .heuristics import automatic
from .horizon import TimedSpace
from .search import Options, Origin, Run

if TYPE_CHECKING:
    from .rules.guide import Look

_AMPLE = 20
"""With so many times the steps that a policy takes on average, a horizon is ignored."""
_EXACT_SHARE, _PLANNING_SHARE = 0.4, 0.8
_EXACT_SECONDS = 2.0
_LOOKS_BETWEEN_RELEASES = 200


class Acting(Protocol):
    def action(self, state: Iterable[Atom], steps_left: int | None = None) -> Atom | None: ...


class Agent:
    """It has an action for every state of a problem, and keeps what it plans from one call to the next.

    It follows ``policy``, a solution or a value function, wherever that has an action. Making an agent compiles the
    problem, which may take seconds. What it earns is not proven: ``simulate`` estimates that.
    """

    def __init__(
        self,
        problem: Problem,
        horizon: int | None = None,
        seconds_per_step: float = 1.0,
        *,
        objective: str | None = None,
        discount: float | None = None,
        dead_end_cost: float | None = None,
        policy: Acting | None = None,
        memory_limit: float | None = None,
        seed: int = 0,
    ) -> None:
        from .rules.builder import Builder
        from .sampling import Sampler

        criterion = Criterion.of(problem, objective, discount, dead_end_cost, horizon)
        require_positive("the seconds for a step", seconds_per_step or 0)
        require_positive("the memory limit", memory_limit)
        require_count("the seed", seed, least=0)
        if criterion.dead_end_cost is None:
            criterion = dataclasses.replace(criterion, working_cost=Task(problem, criterion).goal_reward)
        self.problem, self.horizon, self.seconds_per_step = problem, horizon, seconds_per_step
        self.plans = 0
        """How often it has planned."""
        self._task, self._policy = Task(problem, criterion), policy
        self._limits = Limits(None, memory_limit)
        self._heuristic = automatic(self._task, self._limits, must_plan=True)
        assert self._heuristic.plans
        self._builder, self._sampler = Builder(self._heuristic.plans), Sampler(self._heuristic.plans, seed)
        self._table: dict[tuple[int, int | None], tuple[int, float]] = {}
        """For a closed state and the steps left, or None: a move, or 0 where `done` is proven best, and its value."""
        self._usual_steps: float = getattr(policy, "expected_steps", None) or math.inf
        self._too_far = math.inf
        """The fewest steps left for which an exact search has failed."""
        self._failures = self._pause = self._looks = 0
        self._lock = threading.Lock()

    def action(self, state: Iterable[Atom], steps_left: int | None = None) -> Atom | None:
        """What to do in a ground state, within about ``seconds_per_step``. ``steps_left`` defaults to the horizon.

        None is `done`: in a goal, with no step left, or where no action can gain anything.
        """
        left = self.horizon if steps_left is None else steps_left
        if left is not None:
            require_count("the steps that are left", left, least=0)
        atoms = list(state)
        state_term(atoms)
        with self._lock:
            return None if left == 0 else self._act(frozenset(map(tuple, atoms)), left)

    def plan(self, seconds: float) -> bool:
        """Plan from the start, ahead of the first step. True if what it has found is proven optimal."""
        require_positive("the seconds", seconds or 0)
        with self._lock:
            clock = Limits(seconds)
            is_proven = self._plan(None, None, seconds * (1 if self.horizon is None else _PLANNING_SHARE))
            if self.horizon is None or self.horizon >= _AMPLE * self._usual_steps:
                return is_proven
            fits = self.horizon >= 2 * self._usual_steps
            most = max(_EXACT_SECONDS, clock.elapsed()) if fits else math.inf
            return self._plan(None, self.horizon, min(clock.remaining(), most))

    def _act(self, state: State, left: int | None) -> Atom | None:
        from .rules.guide import GOAL

        clock = Limits(self.seconds_per_step)
        is_timed = getattr(self._policy, "horizon", None) is not None
        is_tight = left is not None and left < _AMPLE * self._usual_steps
        if (is_timed or not is_tight) and (action := self._given(state, left)):
            return action
        if self._look(state).kind == GOAL:
            return None
        closed = self._task.call("search", "locate", "closed", state_term(state))
        if left is not None and is_tight and (closed, left) not in self._table and left < self._too_far / 2:
            self._plan(state, left, _EXACT_SHARE * clock.seconds)
        if left is not None and (closed, left) in self._table:
            return self._moved(state, self._table[closed, left][0])
        if action := self._given(state, left):
            return action
        if not self._is_known(closed, state):
            self._replan(closed, state, _PLANNING_SHARE * clock.remaining())
        return self._best_known(closed, state, left, clock)

    def _given(self, state: State, left: int | None) -> Atom | None:
        horizon = getattr(self._policy, "horizon", None)
        steps = min(left, horizon) if left and horizon is not None else None
        return self._policy.action(state, steps) if self._policy else None

    def _look(self, state: State) -> Look:
        self._limits.restart(math.inf)
        self._looks += 1
        if self._looks % _LOOKS_BETWEEN_RELEASES == 0:
            self._task.call("rules", "release")
        return self._builder.looks([self._task.call("rules", "witness", state_term(state), False)])[0]

    def _rule(self, state: State) -> tuple[int, float]:
        """The action of the best rule that covers the state, and its value, which is 0 if there is none."""
        look, now = self._look(state), self._builder.now
        values = {rule: float(now.values[rule]) for rule in look.rules if rule < len(now.values)} if now else {}
        ranked = sorted((rule for rule in values if values[rule] > 0), key=lambda rule: -values[rule])
        rule, action = self._builder.network.covering(ranked, look.witness)
        return action, values.get(rule, 0.0)

    def _is_known(self, closed: int, state: State) -> bool:
        return (closed, None) in self._table or self._rule(state)[1] > 0

    def _best_known(self, closed: int, state: State, left: int | None, clock: Limits) -> Atom | None:
        action: int | None
        action, value = self._rule(state)
        entry = self._table.get((closed, None))
        if entry and entry[1] >= value:
            return self._moved(state, entry[0])
        if not value:
            look = self._look(state)
            self._limits.restart(_PLANNING_SHARE * clock.remaining())
            action = self._sampler.choose(look, left)
        return tuple(self._task.call("rules", "named", action)) if action else None

    def _moved(self, state: State, move: int) -> Atom | None:
        return tuple(self._task.call("search", "act", state_term(state), move)) if move else None

    def _replan(self, closed: int, state: State, seconds: float) -> None:
        """After each failure in a row it waits twice as many steps, and leaves their time to sampling."""
        if self._pause:
            self._pause -= 1
            return
        self._plan(state, None, seconds)
        self._failures = 0 if self._is_known(closed, state) else self._failures + 1
        self._pause = 2**self._failures // 2

    def _plan(self, state: State | None, left: int | None, seconds: float) -> bool:
        """With steps ``left``, only a proven policy is kept."""
        self.plans += 1
        self._limits.restart(seconds)
        run = Run(self._task, Options(), self._limits, origin=Origin(state, left))
        with warnings.catch_warnings(), contextlib.suppress(Stopped, LimitError, EndlessRewardError):
            warnings.simplefilter("ignore", FlucapWarning)
            run.solve_with(self._heuristic, self._builder).break_ties(keeps_building=True)
        if run.stopped == "interrupt":
            raise KeyboardInterrupt
        is_proven = run.incumbent.is_proven
        if left is None:
            self._builder.evaluate()
        elif not is_proven:
            self._too_far = min(self._too_far, left)
            return False
        self._keep(run, is_proven)
        return is_proven

    def _keep(self, run: Run, is_proven: bool) -> None:
        incumbent, space = run.incumbent, run.graph and run.graph.space
        if incumbent.rules:
            self._note_steps(run, incumbent.rules.steps)
            return
        runs = run.runs
        # A table that was cut short, and reaches no goal, has only looked a few steps ahead.
        if not run.graph or not runs or not (is_proven or runs.goal_probability):
            return
        starts = [(state, 0, 0.0) for state, _ in run.graph.moves_of(0)[0][1]]
        for state, move, value in incumbent.entries or starts:
            key = space.pairs[state] if isinstance(space, TimedSpace) else (state, None)
            is_done = not move and is_proven and (state, 0, 0.0) in starts
            if (move and value > self._table.get(key, (0, 0.0))[1] * (1 + 1e-9)) or (
                is_done and key not in self._table
            ):
                self._table[key] = (move, value)
        self._note_steps(run, runs.expected_steps)

    def _note_steps(self, run: Run, steps: float | None) -> None:
        if run.origin.horizon is None and steps:
            self._usual_steps = steps if math.isinf(self._usual_steps) else max(steps, self._usual_steps)
