"""What the results of ``solve`` and ``fovi`` have in common. Both are policies that know the values of states."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable

from ..core.files import FilePath
from ..core.lazy import lazy
from ..core.limits import Limits
from ..core.options import require_limits
from ..core.terms import Atom
from ..execution.reached_states import state_listing
from ..model.task import State, Task
from ..policies import documents
from ..policies.listing import Listing, Rule
from ..policies.policy import DONE, Decision, Foreseen, Policy, Promise, Reason
from ..policies.stored import StoredPolicy
from . import settings
from .choices import Choices
from .why import choices


class PlannedPolicy(Policy):
    _policy: StoredPolicy

    @property
    def task(self) -> Task:
        return self._policy.task

    @property
    @abstractmethod
    def promise(self) -> Promise:
        """The value of the start."""

    @lazy
    def rules(self) -> tuple[Rule, ...]:
        """The rules, best first. The first rule that covers a state decides. A table policy has no rules."""
        return self._policy.rules()

    def decide(
        self, state: Iterable[Atom], steps_left: int | None = None, limits: Limits | None = None
    ) -> Decision | None:
        return self._policy.decide(state, steps_left, limits)

    def reasons(self, state: Iterable[Atom], limits: Limits | None = None) -> list[Reason]:
        return self._policy.reasons(state, limits)

    def run_ahead(self, state: State, most: int, least: float, limits: Limits | None = None) -> list[Foreseen] | None:
        return self._policy.run_ahead(state, most, least, limits)

    def value_of(self, state: Iterable[Atom], steps_left: int | None = None) -> float:
        """Return the value of a ground state, in the objective's unit.

        In a state that the policy does not cover, that is the value of `done`, and says nothing of the state itself.
        A general policy knows no values, so it gives nan.
        """
        return self.task.criterion.shown((self.decide(state, steps_left) or DONE).value)

    def covers(self, state: Iterable[Atom], steps_left: int | None = None) -> bool:
        """Return whether the policy was planned for a ground state, or that is a goal. Anywhere else it stops."""
        return self.decide(state, steps_left) is not None

    def why(
        self,
        state: Iterable[Atom],
        steps_left: int | None = None,
        *,
        time_limit: float | None = settings.SECONDS_FOR_WHY,
        memory_limit: float | None = None,
    ) -> Choices:
        """Return every action that applies in a ground state, and `done`, with proven bounds on the optimal Q.

        The best action comes first. The state need not be covered. This plans further where it must, and bounds that
        have not met by ``time_limit`` stay apart. ``steps_left`` defaults to the horizon.
        """
        require_limits(time_limit, memory_limit)
        return choices(self.task, state, steps_left, Limits(time_limit, memory_limit), self)

    def listing(self, most: int | None = None) -> Listing:
        """List the policy's rules, or else the states that it reaches."""
        return self._policy.listing(most) or state_listing(self._policy, most)

    def save(self, path: FilePath) -> None:
        """Write a self-contained file that ``flucap.load_policy`` opens."""
        documents.write(self._document(), path)

    @abstractmethod
    def _document(self) -> documents.Document:
        """Return the content of the saved file."""
