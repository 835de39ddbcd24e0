"""How the solvers of a search share one core.

Each solver has an account. The solver with the lowest account takes the next step, and its account then grows by the
work of that step divided by the solver's share. Work is counted and never timed, so the turns fall
alike on every machine.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from . import settings
from .graph.incumbent import Incumbent
from .interfaces import Solver
from .search import Search

SolverMaker = Callable[[Search], Solver | None]
"""A function that makes a solver. It returns None for a search to which the solver does not apply."""


class SolverRole(NamedTuple):
    """The part that one solver plays in an algorithm."""

    make: SolverMaker
    share: float = 1.0
    delay: float = 0.0
    """The balance with which the solver's account begins."""
    is_needed: bool = False
    """A search ends when all solvers that it needs are done, so every algorithm must need at least one."""
    eager_share: float | None = None
    """A solver that looks for policies has this share while there is none, and just after it has found a better one."""


def in_sequence(*makers: SolverMaker) -> SolverMaker:
    """Combine several solvers into one, in which each begins when the one before has ended."""
    return lambda search: itertools.chain.from_iterable([make(search) or () for make in makers])


_JOINING = SolverRole(lambda _: None, eager_share=settings.EAGER_SHARE_OF_A_TABLE)
"""The role of a solver that joins a running search."""


@dataclass
class _Account:
    role: SolverRole
    solver: Solver
    balance: float
    work: float = 0.0
    work_at_last_gain: float = 0.0


def turns(search: Search, roles: Iterable[SolverRole]) -> Iterator[float]:
    """Run the solvers until those that are needed are done, and yield the work of each step."""
    task, incumbent = search.task, search.incumbent
    accounts = [_Account(role, solver, role.delay) for role in roles if (solver := role.make(search))]
    while any(account.role.is_needed for account in accounts):
        while search.joining:
            accounts.append(_Account(_JOINING, search.joining.pop(), min(account.balance for account in accounts)))
        account = min(accounts, key=lambda account: account.balance)
        core_work, value = task.work, incumbent.value
        work = next(account.solver, None)
        if work is None:
            accounts.remove(account)
            yield 0.0
            continue
        work += task.work - core_work
        account.work += work
        if incumbent.value - value > settings.LEAST_GAIN * min(incumbent.upper - value, incumbent.value):
            account.work_at_last_gain = account.work
        account.balance += work / _share(account, incumbent)
        yield work


def _share(account: _Account, incumbent: Incumbent) -> float:
    """A solver for policies that has stopped finding better ones leaves more and more of its turns to the proof."""
    role, at_last_gain = account.role, account.work_at_last_gain
    has_just_gained = at_last_gain > 0 and account.work < at_last_gain + settings.GRACE
    if role.eager_share is None:
        return role.share
    if incumbent.value <= 0 or has_just_gained:
        return role.eager_share
    return role.share / max(1.0, account.work / (at_last_gain + settings.PATIENCE)) ** 2
