"""The bounds of a run as its user sees them: in the objective's unit, and over time."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from ..core.figures import finite_or_none
from ..core.limits import Limits
from ..mdp.rounding import NEGLIGIBLE_ERROR, ROUNDOFF
from ..model.task import Task
from . import settings
from .graph.graph import Graph
from .graph.incumbent import Incumbent


class Progress(NamedTuple):
    """The proven bounds at some moment. None stands for no bound."""

    seconds: float
    lower: float | None
    upper: float | None
    expanded: int


def in_order(proven: float, best: float, minimizes: bool) -> tuple[float | None, float | None]:
    """Return the lower and the upper bound, given what a policy gets and what none can beat."""
    ends = [finite_or_none(end) for end in (proven, best)]
    return (ends[1], ends[0]) if minimizes else (ends[0], ends[1])


class Reporter:
    """The maker of a run's incumbent (its best policy and upper bound), which keeps the ``history`` of those bounds."""

    def __init__(
        self, task: Task, limits: Limits, ceiling: float, epsilon: float, listener: Callable[[Progress], None] | None
    ) -> None:
        self._task, self._limits, self._ceiling, self._listener = task, limits, ceiling, listener
        # Putting a value into the objective's unit rounds it once more.
        self._last_error = 2 * ROUNDOFF * task.goal_reward if task.criterion.minimizes else 0.0
        self.incumbent = Incumbent(ceiling * (1 + 2 * ROUNDOFF), epsilon - 2 * self._last_error, self._record)
        self.graph: Graph | None = None
        self.history: list[Progress] = []
        self._next_call = 0.0
        self._record()

    @property
    def is_exact(self) -> bool:
        return self.incumbent.error + self._last_error <= NEGLIGIBLE_ERROR

    @property
    def unreported_error(self) -> float:
        """The part of the policy's error that ``bounds`` leaves out."""
        return self.incumbent.error + self._last_error if self._is_reported_as_computed else 0.0

    @property
    def _is_reported_as_computed(self) -> bool:
        return self.is_exact and self.incumbent.value <= self.incumbent.upper

    def bounds(self) -> tuple[float, float]:
        """Return what the policy is proven to get and what none can beat, in the objective's unit."""
        incumbent, in_units = self.incumbent, self._task.criterion.in_units
        if self._is_reported_as_computed:
            proven = min(incumbent.value, self._ceiling)
        else:
            proven = max(0.0, incumbent.lower - self._last_error)
        return in_units(proven), in_units(min(incumbent.upper + self._last_error, self._ceiling))

    def now(self) -> Progress:
        proven, best = self.bounds()
        if self._task.criterion.working_cost and self.may_give_up():
            proven = math.inf  # giving up costs more than the working cost
        lower, upper = in_order(proven, best, self._task.criterion.minimizes)
        return Progress(self._limits.elapsed(), lower, upper, self.graph.expanded if self.graph else 0)

    def tell_listener(self) -> None:
        """Call the user's progress function, unless it was called a moment ago."""
        if self._listener and self._limits.elapsed() >= self._next_call:
            self._next_call = self._limits.elapsed() + settings.SECONDS_BETWEEN_REPORTS
            self._listener(self.now())

    def may_give_up(self) -> bool:
        rules, entries = self.incumbent.rules, self.incumbent.entries
        return rules.gives_up if rules else not entries or any(not label and value <= 0 for _, label, value in entries)

    def _record(self) -> None:
        now = self.now()
        self._limits.hold_for_saving(len(self.incumbent.entries))
        if len(self.history) > 1 and now.seconds < self.history[-2].seconds * settings.SPACING_OF_THE_HISTORY:
            self.history.pop()
        self.history.append(now)
