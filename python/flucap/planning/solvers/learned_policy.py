"""Where no solver has found a plan for a while, a policy is learned from smaller versions of the problem, and followed.

Relaxed plans are blind to what is used up and to goals that must be undone, and they are slow on long plans. The exact
solutions of small problems show all of that. Nothing here is trusted: the policy is followed as a user's would be.
"""

from __future__ import annotations

from collections.abc import Iterator

from ...core.errors import optional
from .. import settings
from ..interfaces import Solver, Stepwise
from .given_policy import GivenPolicy
from .search import Learner, Origin, Search


def learned_policy_solver(search: Search) -> Solver | None:
    is_plain = search.origin == Origin(None, None) and search.graph.space.states == "closed"
    return Stepwise(_steps(search, search.learner)) if search.learner and is_plain and not search.given else None


def _steps(search: Search, learner: Learner) -> Iterator[float]:
    """Where another solver has a plan, that one is likelier to succeed. Any policy ends the learning."""
    limits = search.graph.limits
    if search.has_a_plan or search.incumbent.value > 0 or limits.remaining() < settings.LEAST_SECONDS_TO_LEARN:
        return
    with optional("following a learned policy"):
        for policy in learner(search.task, limits.part(limits.remaining() * settings.SHARE_OF_TIME_TO_LEARN)):
            if policy:
                yield from GivenPolicy(search, policy).steps()
                return
            yield settings.WORK_OF_A_STAGE_OF_LEARNING
            if search.incumbent.value > 0:
                return
