"""The one interface of all policies. Code that runs, walks, evaluates or explains a policy uses nothing else."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, NamedTuple

from ..core.errors import InputError
from ..core.limits import Limits
from ..core.terms import Atom, readable
from ..model.objectives import CRITERION_OPTIONS
from ..model.problem import Problem, has_the_same_dynamics
from ..model.task import State, Task
from .listing import Listing


class Decision(NamedTuple):
    action: Atom | None
    """None stands for `done`, which is also the decision in a goal."""
    value: float = math.nan
    """What the policy promises from this state, as a reward of the policy's task. It is nan if there is no promise."""


DONE = Decision(None, 0.0)


class Change(NamedTuple):
    """An outcome that changes the state. Its probability is that for an action which is repeated until one does."""

    probability: float
    leaving: tuple[Atom, ...]
    coming: tuple[Atom, ...]


class Foreseen(NamedTuple):
    """What a policy will do in one state."""

    action: Atom | None
    changes: list[Change] | None
    """The likeliest comes first. It is None if the outcomes are too many to list."""
    is_goal: bool = False


class Promise(NamedTuple):
    """What a policy claims to get from the start of its own task, in the objective's unit."""

    name: str
    """What kind of figure this is, such as "exact value"."""
    value: float


class Reason(NamedTuple):
    """What one rule of a policy does in a state: it fires, or one of its conditions stops it."""

    number: int
    rule: str
    kind: str
    """``fires``, or where the first failing condition stands: in the ``precondition``, after ``if`` or ``unless``.

    It is ``further`` for a fluent after ``if`` that must match another fact than an earlier one of its predicate.
    """
    condition: str
    """The failing condition. It is empty if the rule fires."""
    words: str
    """What the rule does, as the part of a sentence."""
    theta: dict[str, str]
    """The objects with which the rule fires, or objects that meet the conditions before the failing one."""

    @property
    def fires(self) -> bool:
        return self.kind == "fires"

    @property
    def theta_text(self) -> str:
        return ", ".join(f"{name} = {readable(value)}" for name, value in self.theta.items())

    def __str__(self) -> str:
        return f"rule {self.number}: {self.rule}\n    {self.words}" + f", with {self.theta_text}" * bool(self.theta)


class Policy(ABC):
    """A rule for choosing an action in a ground state. A subclass defines ``decide``, and ``task`` or ``problem``."""

    is_stationary = True
    """Whether the policy gives the same answer whenever it meets a state, so that its runs form a Markov chain."""
    is_pure = True
    """Whether ``decide`` has no side effects and runs no user's code, so that any thread may call and cache it."""
    expected_steps: float | None = None
    """How long a run from the start takes on average, if that is known."""

    @abstractmethod
    def decide(
        self, state: Iterable[Atom], steps_left: int | None = None, limits: Limits | None = None
    ) -> Decision | None:
        """Return what to do in a ground state, or None if the policy does not cover the state.

        A policy that can take long to decide raises Stopped at the ``limits``.
        """

    def action(self, state: Iterable[Atom], steps_left: int | None = None) -> Atom | None:
        """Return what to do in a ground state, which is given as the set of its true atoms. None is `done`.

        If the policy has a horizon, ``steps_left`` defaults to the most with which the policy reaches the state.
        """
        return (self.decide(state, steps_left) or DONE).action

    def run_ahead(self, state: State, most: int, least: float, limits: Limits | None = None) -> list[Foreseen] | None:
        """Return the policy's next steps from a state, if each action has its likeliest outcome.

        The steps are at most ``most``, and the run gets to each with at least the probability ``least``. A policy
        returns None if it has been planned and so needs no checking, if it has no goal, or if it is not pure.
        """
        return None

    def reasons(self, state: Iterable[Atom], limits: Limits | None = None) -> list[Reason]:
        """Return the rule that fires in a state. If none does, return what stops each rule.

        The list is empty in a goal, and for a policy that has no written rules.
        """
        return []

    @property
    def task(self) -> Task | None:
        """The problem and the objective that the policy was planned for. A general policy or a function has none."""
        return None

    @property
    def problem(self) -> Problem:
        """The problem in whose states the policy decides. This raises InputError if it has not been given one."""
        if self.task is None:
            raise InputError("this policy needs a problem to run on")
        return self.task.problem

    @property
    def horizon(self) -> int | None:
        return self.task.criterion.horizon if self.task else None

    @property
    def promise(self) -> Promise | None:
        return None

    @property
    def options(self) -> dict[str, Any]:
        """The objective that the policy was made for, as keyword arguments of ``solve``."""
        return {key: getattr(self.task.criterion, key) for key in CRITERION_OPTIONS} if self.task else {}

    def options_with(self, **changes: Any) -> dict[str, Any]:
        """Return the policy's ``options``, overridden by each of the ``changes`` that is not None."""
        options = self.options
        if changes.get("objective") not in (None, options.get("objective")):
            options.pop("dead_end_cost", None)  # that cost is in the unit of the policy's own objective
        return options | {key: value for key, value in changes.items() if value is not None}

    def serving(self, problem: Problem, limits: Limits | None = None) -> Policy:
        """Return the policy as it decides in the states of ``problem``, or raise InputError if it cannot.

        By default a policy serves the problems that differ from its own only in the start and the objective.
        """
        if not has_the_same_dynamics(self.problem, problem):
            raise InputError(
                f"the policy is for another problem, {self.problem.name}, whose objects, actions, goal or rigid facts "
                "differ from these"
            )
        return self

    def listing(self, most: int | None = None) -> Listing | None:
        """Return the first ``most`` rules of the policy as text, or None if the policy does not consist of rules."""
        return None
