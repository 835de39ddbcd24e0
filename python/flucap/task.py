"""A problem under one objective, compiled into a store of the Prolog core."""

from __future__ import annotations

import math
import weakref
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from . import engine
from .errors import InputError, suggestion
from .limits import Limits
from .problem import Problem, sources_term
from .terms import Atom

OBJECTIVES = ("reward", "probability", "steps")

State = frozenset[Atom]


def require_choice(option: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            f"{option} must be one of {', '.join(choices)}, not {value!r}{suggestion(str(value), choices)}"
        )


def require_positive(option: str, value: object) -> None:
    """None passes: it stands for a default or for no limit."""
    if value is not None and (isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < 1e100):
        raise InputError(f"{option} must be a number above 0, not {value!r}")


def require_limits(time_limit: object, memory_limit: object) -> None:
    require_positive("the time limit", time_limit)
    require_positive("the memory limit", memory_limit)


def require_count(option: str, value: object, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or value < least:
        raise InputError(f"{option} must be a whole number of at least {least}, not {value!r}")


@dataclass(frozen=True)
class Criterion:
    """What is optimized. Inside the planner every objective is a reward that is maximized."""

    objective: str
    discount: float
    dead_end_cost: float

    @classmethod
    def of(cls, problem: Problem, objective: str | None, discount: float | None, dead_end_cost: float) -> Criterion:
        if not isinstance(problem, Problem):
            raise InputError(f"expected a problem from flucap.load, not {problem!r}")
        objective = problem.objective if objective is None else objective
        discount = problem.discount if discount is None else discount
        require_choice("the objective", objective, OBJECTIVES)
        require_positive("the discount", discount)
        require_positive("the dead-end cost", dead_end_cost)
        if discount > 1:
            raise InputError(f"the discount must be at most 1, not {discount}")
        return cls(objective, float(discount), float(dead_end_cost))

    def shown(self, value: float) -> float:
        """An inner value in the objective's own unit."""
        return self.dead_end_cost - value if self.objective == "steps" else value

    def shown_bounds(self, lower: float, upper: float) -> tuple[float | None, float | None]:
        ends = sorted([self.shown(lower), self.shown(upper)])
        low, high = (end if math.isfinite(end) else None for end in ends)
        return low, high


class Task:
    """The handle of a store. The store is freed when the handle is collected."""

    def __init__(self, problem: Problem, criterion: Criterion, abstraction: bool = True) -> None:
        self.problem, self.criterion, self.abstraction = problem, criterion, abstraction
        options = [
            ("objective", criterion.objective),
            ("discount", criterion.discount),
            ("dead_end_cost", criterion.dead_end_cost),
            ("abstraction", abstraction),
        ]
        found = engine.call("tasks", "new_task", sources_term(problem._pfc), options)
        self.store: str = found["store"]
        weakref.finalize(self, engine.post, "tasks", "free_task", self.store).atexit = False
        self.goal_reward = float(found["goal_reward"])
        self.has_goal: bool = found["has_goal"]
        self.ceiling = math.inf if found["ceiling"] is None else float(found["ceiling"])
        """No state is worth more."""
        self.reduces = False
        """Whether states lose the fluents that nothing can read any more."""

    def call(self, service: str, name: str, *arguments: object, limits: Limits | None = None) -> Any:
        return engine.call(service, name, self.store, *arguments, limits=limits, sources=self.problem._files)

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
