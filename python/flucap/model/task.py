"""A problem under one objective, compiled into a store of the Prolog core."""

from __future__ import annotations

import dataclasses
import math
import weakref
from collections.abc import Callable
from functools import cached_property
from typing import Any

from ..core import engine
from ..core.limits import Limits
from ..core.terms import Atom
from .objectives import Criterion
from .problem import Problem, sources_term

State = frozenset[Atom]

_INFERENCES = 2000


class Task:
    """The handle of a store. The store is freed when the handle is collected."""

    def __init__(
        self, problem: Problem, criterion: Criterion, abstraction: bool = True, start: State | None = None
    ) -> None:
        """``start`` takes the place of the problem's own."""
        self.problem, self.criterion, self.abstraction = problem, criterion, abstraction
        given = {
            "dead_end_cost": criterion.inner_cost,
            "horizon": criterion.horizon,
            "from": None if start is None else sorted(start),
        }
        self.options = [
            ("objective", criterion.objective),
            ("discount", criterion.discount),
            ("prefers_cheap", criterion.prefers_cheap),
            ("abstraction", abstraction),
            *((name, value) for name, value in given.items() if value is not None),
        ]
        found = engine.call("tasks", "new_task", sources_term(problem._pfc), self.options, sources=problem._files)
        self.store: str = found["store"]
        weakref.finalize(self, engine.post, "tasks", "free_task", self.store).atexit = False
        self.goal_reward, self.step_reward = float(found["goal_reward"]), float(found["step_reward"])
        self.has_goal: bool = found["has_goal"]
        self.has_amounts: bool = found["has_amounts"]
        """Whether some action pays or costs anything."""
        self.has_functions: bool = found["has_functions"]
        self.most_paid, self.dearest = float(found["most_paid"]), float(found["dearest"])
        """Bounds on the expected inner reward of a step, and on its expected cost."""
        self.ceiling = math.inf if found["ceiling"] == "none" else float(found["ceiling"])
        """No state is worth more, however many steps are left."""
        self.reduces = False
        """Whether states lose the fluents that nothing can read any more."""
        self.reduction: Callable[[Task, list[Any], Limits], None] | None = None
        """What finishes that for a batch of expansions, if the core has been told to leave it."""
        self.effort = 0.0
        """What the core has done for this task so far, in about the cost of an expansion, and by no clock."""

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
        self.effort += 0.3 + inferences / _INFERENCES
        return answer

    @cached_property
    def _start(self) -> Any:
        return self.call("tasks", "starts")

    @cached_property
    def rigid_facts(self) -> State:
        return frozenset(map(tuple, self._start["rigid"]))

    @cached_property
    def starts(self) -> list[tuple[float, State]]:
        """The ground start states, rigid facts included, with their probabilities."""
        return [(p, self.rigid_facts | frozenset(map(tuple, atoms))) for p, atoms in self._start["states"]]

    @property
    def likeliest_start(self) -> State:
        return max(self.starts, key=lambda start: start[0])[1]


def with_a_cost_of_done(problem: Problem, criterion: Criterion) -> Criterion:
    """Where nobody gives up, that gets the core's default cost, which is far above that of any step."""
    if criterion.dead_end_cost is not None:
        return criterion
    return dataclasses.replace(criterion, dead_end_cost=Task(problem, criterion).goal_reward)
