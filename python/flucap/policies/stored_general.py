"""A general policy as the policy of a solution, which ties it to one problem and one objective."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Iterable
from typing import Any

from ..core.errors import FlucapWarning
from ..core.limits import Limits
from ..core.sources import Source
from ..core.terms import Atom, as_state
from ..model.task import State, Task
from .general import AppliedPolicy, GeneralPolicy
from .listing import Listing
from .policy import Decision, Foreseen, Reason
from .stored import StoredPolicy


class StoredGeneralPolicy(StoredPolicy):
    """The decisions promise no value, except in a goal."""

    def __init__(self, task: Task, applied: AppliedPolicy) -> None:
        super().__init__(task, "closed")
        self._applied, self.general, self.rule_count = applied, applied.general, len(applied.general.rules)

    @classmethod
    def restored(cls, task: Task, saved: dict[str, str]) -> StoredGeneralPolicy:
        """Return the policy that ``exported`` has written. The task's problem gets back its constant functions."""
        functions = (Source("the saved functions", saved["functions"]),) if saved["functions"] else ()
        problem = dataclasses.replace(task.problem, _functions=functions)
        with warnings.catch_warnings(action="ignore", category=FlucapWarning):  # the declarations are not saved
            applied = GeneralPolicy(saved["text"], "the saved policy").serving(problem)
        return cls(Task(problem, task.criterion, task.abstraction).compiled(), applied)

    def decide(
        self, state: Iterable[Atom], steps_left: int | None = None, limits: Limits | None = None
    ) -> Decision | None:
        whole = self._whole(state)
        if decision := self._applied.decide(whole, limits=limits):
            return decision
        return Decision(None, self.task.goal_reward) if self._applied.compiled.is_goal(whole) else None

    def reasons(self, state: Iterable[Atom], limits: Limits | None = None) -> list[Reason]:
        return self._applied.reasons(self._whole(state), limits)

    def run_ahead(self, state: State, most: int, least: float, limits: Limits | None = None) -> list[Foreseen] | None:
        return self._applied.run_ahead(state, most, least, limits)

    def _whole(self, state: Iterable[Atom]) -> State:
        """As for any solution, the caller may leave out the rigid facts."""
        own, rigid = as_state(state), self._applied.compiled.rigid_facts
        return own if rigid <= own else own | rigid

    def listing(self, most: int | None = None) -> Listing:
        return self._applied.listing(most)

    def exported(self) -> dict[str, Any]:
        return {
            "general": {"text": self.general.text, "functions": "".join(own.text for own in self.problem._functions)}
        }
