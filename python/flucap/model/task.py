"""A problem under one objective, compiled into a store of the Prolog core."""

from __future__ import annotations

import dataclasses
import json
import math
import threading
import weakref
from collections.abc import Callable, Iterable
from typing import Any, NoReturn

from ..core import engine
from ..core.lazy import lazy
from ..core.limits import Limits
from ..core.terms import Atom, as_state, compound, state_term
from .objectives import Criterion
from .problem import Problem, sources_term

State = frozenset[Atom]

SPACES = ("closed", "open")
"""The two kinds of abstract states. A closed state says that nothing else is true, and an open one is the paper's."""

_INFERENCES_IN_A_UNIT_OF_WORK = 2000
_WORK_OF_A_CALL = 0.15
"""These two define the scheduler's unit of work. planning/settings.py has the other costs in that unit."""
_SECONDS_TO_COMPILE = 0.5
"""A task gets this long even if its time is up, so that a small one always has bounds."""


class Task:
    """The handle of a store. The store is compiled when it is first needed, and freed when the handle is collected.

    The core then gives the store's name to another task. So a handle is never copied, and nothing else keeps that name.
    """

    def __init__(
        self, problem: Problem, criterion: Criterion, abstraction: bool = True, start: State | None = None
    ) -> None:
        """Set up a task. If ``start`` is given, it replaces the start state of the problem."""
        self.problem, self.criterion, self.abstraction = problem, criterion, abstraction
        given = {
            "objective": criterion.objective,
            "discount": criterion.discount,
            "prefers_cheap": criterion.prefers_cheap,
            "abstraction": abstraction,
            "dead_end_cost": criterion.inner_cost,
            "horizon": criterion.horizon,
            "from": None if start is None else sorted(start),
        }
        self.options = [(name, value) for name, value in given.items() if value is not None]
        self._description: dict[str, Any] = {}
        self._lock = threading.RLock()
        self._situation: State | None = None
        self.reduces = False
        """Whether states lose the fluents that nothing can read any more."""
        self.on_new_states: Callable[[list[Any], list[list[int]], Limits], None] | None = None
        """A callback for each batch of closed expansions, which also gets the number and components of each new
        successor. If the core leaves those successors pending, the callback drops the fluents that nothing can read."""
        self.work = 0.0
        """The core's work on this task so far, in the scheduler's unit, which counts inferences and not time."""

    def __reduce__(self) -> NoReturn:
        raise TypeError("a compiled task cannot be pickled or copied; its problem and its results can")

    @property
    def is_compiled(self) -> bool:
        return bool(self._description)

    def compiled(self, limits: Limits | None = None) -> Task:
        """Compile the store if that has not been done, and return this task. Raise Stopped at the ``limits``."""
        with self._lock:
            if not self._description:
                grace, problem = limits and limits.with_grace(_SECONDS_TO_COMPILE), self.problem
                # Only a general policy reads these functions, and it runs on tasks without abstraction.
                pfc = problem._pfc if self.abstraction else (*problem._pfc, *problem._functions)
                self._description = engine.call(
                    "tasks", "new_task", sources_term(pfc), self.options, limits=grace, sources=problem._files
                )
                weakref.finalize(self, engine.post, "tasks", "free_task", self._description["store"]).atexit = False
        return self

    def _part(self, key: str) -> Any:
        return self.compiled()._description[key]

    @lazy
    def store(self) -> str:
        return str(self._part("store"))

    @lazy
    def goal_reward(self) -> float:
        return float(self._part("goal_reward"))

    @lazy
    def step_reward(self) -> float:
        """The reward that every step pays, whatever its action."""
        return float(self._part("step_reward"))

    @lazy
    def most_paid(self) -> float:
        """A bound on the expected inner reward of a step."""
        return float(self._part("most_paid"))

    @lazy
    def dearest(self) -> float:
        """A bound on the expected cost of a step."""
        return float(self._part("dearest"))

    @lazy
    def ceiling(self) -> float:
        """No state is worth more than this, however many steps are left."""
        return math.inf if self._part("ceiling") == "none" else float(self._part("ceiling"))

    @property
    def has_goal(self) -> bool:
        return bool(self._part("has_goal"))

    @property
    def has_amounts(self) -> bool:
        """Whether some action pays or costs anything."""
        return bool(self._part("has_amounts"))

    @property
    def has_functions(self) -> bool:
        return bool(self._part("has_functions"))

    @property
    def numeric(self) -> frozenset[str]:
        """The predicates whose last argument is a number."""
        return frozenset(self._part("numeric"))

    def ceiling_within(self, steps: int | None, may_reach_goal: bool = True) -> float:
        if steps is None:
            return self.ceiling
        discount = self.criterion.discount
        paid = self.most_paid * (steps if discount == 1 else (1 - discount**steps) / (1 - discount))
        return min(self.ceiling, (self.goal_reward * may_reach_goal + paid) * (1 + 1e-12))

    def call(self, service: str, name: str, *arguments: object, limits: Limits | None = None) -> Any:
        answer, inferences = engine.counted(
            service, name, self.store, *arguments, limits=limits, sources=self.problem._files
        )
        self.work += _WORK_OF_A_CALL + inferences / _INFERENCES_IN_A_UNIT_OF_WORK
        return answer

    def call_in(
        self, state: Iterable[Atom], service: str, name: str, *arguments: object, limits: Limits | None = None
    ) -> Any:
        """Call a service on a ground state. The core keeps the previous state, so only the difference is sent."""
        state = as_state(state)
        with self._lock:
            last, self._situation = self._situation, None  # after an error, nobody knows what the core has
            base, leaving, coming = ("empty", [], state) if last is None else ("last", last - state, state - last)
            change = compound("told", base, state_term(leaving), state_term(coming))
            answer = self.call(service, name, change, *arguments, limits=limits)
            self._situation = state
            return answer

    def is_goal(self, state: Iterable[Atom]) -> bool:
        return bool(self.call_in(state, "tasks", "step", None) == "goal")

    def members(self, states: list[int]) -> list[list[Atom]]:
        """Return the changing fluents of one member of each closed state."""
        atoms, rows = self.call("states", "members", states)
        return [[tuple(atoms[i]) for i in row] for row in json.loads(rows)]

    @lazy
    def _start(self) -> Any:
        return self.call("tasks", "starts")

    @lazy
    def rigid_facts(self) -> State:
        return frozenset(map(tuple, self._start["rigid"]))

    @lazy
    def starts(self) -> list[tuple[float, State]]:
        """The ground start states, rigid facts included, with their probabilities."""
        return [(p, self.rigid_facts | frozenset(map(tuple, atoms))) for p, atoms in self._start["states"]]

    @property
    def likeliest_start(self) -> State:
        return max(self.starts, key=lambda start: start[0])[1]


def own_space(is_open: bool) -> str:
    """Return the kind of states that a problem is searched on unless an option says otherwise."""
    return "open" if is_open else "closed"


def with_a_cost_of_done(problem: Problem, criterion: Criterion) -> Criterion:
    """If giving up is forbidden, allow it at the core's default dead-end cost, far above the cost of any step."""
    if not criterion.forbids_giving_up:
        return criterion
    return dataclasses.replace(criterion, dead_end_cost=Task(problem, criterion).goal_reward)


def with_a_working_cost(problem: Problem, criterion: Criterion) -> Criterion:
    """If giving up is forbidden, plan with the core's default dead-end cost, but report giving up as infinite."""
    if not criterion.forbids_giving_up:
        return criterion
    return dataclasses.replace(criterion, working_cost=Task(problem, criterion).goal_reward)


def task_for(problem: Problem, options: dict[str, Any]) -> Task:
    """Return the task on which a policy is run, given the objective as keyword arguments of ``solve``."""
    return Task(problem, with_a_working_cost(problem, Criterion.of(problem, **options)))
