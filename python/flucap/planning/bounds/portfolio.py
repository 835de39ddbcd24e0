"""The least of several bounds, and the one rule that chooses among them.

A portfolio begins with a cheap *base* bound. While the search runs, *trials* build dearer bounds and offer them. The
*strength* of some bounds is how far below the ceiling they put a sample of the states that the search has met. Each
bound has a *required gain*, which is the factor by which it must add to the strength to be worth its time. The
portfolio keeps those bounds whose strength, divided by all their required gains, is highest.

Any choice is sound. It decides only how fast the search goes.
"""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ...kernels.arrays import Flags, Floats
from ...mdp.rounding import BOUND_ERROR
from ...model.task import Task
from .. import settings
from ..interfaces import Bound, Rating
from ..relaxation.instantiated import InstantiatedTask

_VISIBLE = 1e-9
"""A gain below this share of the ceiling may be mere rounding."""


class Pruning(Protocol):
    """A bound that can also tell which operators a plan cannot afford, as reduced-cost fixing does."""

    def with_only(self, allowed: Flags, facts: list[int], afresh: bool) -> tuple[float, Floats]:
        """Bound the value of a state under the policies that take only the ``allowed`` operators.

        Also return, for each operator, how much lower that bound is for a plan that takes the operator. The next call
        may overwrite that array. With ``afresh``, nothing is reused from the state of the last call.
        """


class Member(NamedTuple):
    bound: Bound
    required_gain: float = 1.0
    replaces_base: bool = False
    """Whether the base is left out beside this bound, which sees the same dead ends and is nearly always stronger."""
    second_look: Rating | None = None
    """A dearer form of the bound, for a state that is about to be expanded."""
    prunings: Callable[[], list[Pruning]] | None = None
    """Return the forms of the bound that can prune the search for one plan, if it has such forms."""


Trial = Callable[["Portfolio"], Iterator[float]]
"""A generator that builds a bound, offers it to the portfolio, and yields its work on the way.

To wait while the search goes on, it yields work that it has not done.
"""


def _strength(losses: list[Floats]) -> float:
    """Return the strength of some bounds together, from the losses that each sees in the samples."""
    return float(np.max(losses, axis=0).sum())


class Portfolio:
    def __init__(self, task: Task, base: Bound, instantiated: InstantiatedTask | None, trials: Iterable[Trial]) -> None:
        self.task, self.base, self.instantiated = task, base, instantiated
        self.ceiling = instantiated.ceiling if instantiated else task.ceiling
        self.members: dict[str, Member] = {}
        self.revision = 0
        """How often the members have changed."""
        self.trials = itertools.chain.from_iterable(trial(self) for trial in list(trials))
        """The work of all trials, one after the other. A later search of the same task goes on where this one ends."""
        self._known: dict[int, float] = {}
        self._starts: list[int] = task.call("search", "roots", "closed")[::2][: settings.SAMPLED_STARTS]
        self._latest: deque[int] = deque(maxlen=settings.SAMPLED_STATES)

    def upper(self, states: list[int]) -> Sequence[float]:
        if new := [state for state in states if state not in self._known]:
            self._known |= self._least(new)
            if self._known[best := max(new, key=self._known.__getitem__)] > 0:
                self._latest.append(best)  # the search is likeliest to go on from there
        return [self._known[state] for state in states]

    def _least(self, states: list[int]) -> dict[int, float]:
        values = dict.fromkeys(states, self.ceiling)
        for bound in self._bounds_of(self.members):
            if alive := [state for state in values if values[state] > 0]:
                for state, value in zip(alive, bound.upper(alive), strict=True):
                    values[state] = min(values[state], self._rounded_up(value))
        return values

    def _rounded_up(self, value: float) -> float:
        """The 0 of a dead end is exact."""
        return value and value + BOUND_ERROR * self.ceiling

    @property
    def has_a_second_look(self) -> bool:
        return any(member.second_look for member in self.members.values())

    def second_look(self, states: list[int]) -> Sequence[float]:
        """Rate some states by the dearer forms of the bounds too."""
        values = self.upper(states)
        for member in self.members.values():
            if member.second_look:
                values = list(map(min, values, map(self._rounded_up, member.second_look(states))))
        self._known.update(zip(states, values, strict=True))
        return values

    def _bounds_of(self, members: dict[str, Member]) -> list[Bound]:
        """Return the bounds to compute, cheapest first, since a dead end needs no other."""
        base = [] if any(member.replaces_base for member in members.values()) else [Member(self.base)]
        return [member.bound for member in sorted([*members.values(), *base], key=lambda member: member.required_gain)]

    @property
    def samples(self) -> list[int]:
        return [*self._starts, *self._latest]

    def prunings(self) -> list[Pruning]:
        """Return the prunings of the member that rates the start lowest, among the members that have any."""
        able = [member for member in self.members.values() if member.prunings]
        if len(able) > 1:
            able.sort(key=lambda member: (member.second_look or member.bound.upper)(self._starts[:1])[0])
        return able[0].prunings() if able and able[0].prunings else []

    def offer(self, name: str, member: Member) -> float:
        """Take a bound, in place of any with its name, if it gains enough. Then drop those that no longer do.

        Return the factor by which the portfolio has become better, which is 1 if it stays as it was.
        """
        offered = self.members | {name: member}
        everyone = [Member(self.base), member, *self.members.values()]
        losses = {id(own.bound): self._losses(own.second_look or own.bound.upper) for own in everyone}

        def score(members: dict[str, Member]) -> float:
            strength = _strength([losses[id(bound)] for bound in self._bounds_of(members)])
            return strength / math.prod(own.required_gain for own in members.values())

        for other in sorted(offered.keys() - {name}, key=lambda other: (-offered[other].required_gain, other)):
            fewer = {key: own for key, own in offered.items() if key != other}
            offered = fewer if score(fewer) >= score(offered) else offered
        before, after = score(self.members), score(offered)
        if after <= before + _VISIBLE * self.ceiling:
            return 1.0
        self.members, self.revision = offered, self.revision + 1
        self._known.clear()
        return after / before if before > 0 else math.inf

    def is_far_weaker(self, bound: Bound, share: float) -> bool:
        """Whether the strength of a bound is below this share of the portfolio's."""
        strength = _strength([self._losses(own.upper) for own in self._bounds_of(self.members)])
        return _strength([self._losses(bound.upper)]) + _VISIBLE * self.ceiling < share * strength

    def _losses(self, rating: Rating) -> Floats:
        """Return how far below the most that it could be worth a bound puts each sample."""
        samples = self.samples
        most = np.full(len(samples), self.ceiling)
        if self.instantiated and (potentials := self.instantiated.potentials):
            own = list(map(potentials.of, self.instantiated.facts_of(samples)))
            most = np.minimum(most, self.task.goal_reward + np.array(own))
        return np.asarray(np.maximum(0.0, most - np.array(rating(samples))))
