"""A policy as the rows of a table: a state in the paper's notation, its action and its value."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ..core.figures import figure_text
from ..core.terms import state_term
from ..model.task import State, Task
from ..planning.acting.simulator import Simulator
from ..planning.interfaces import DONE
from ..planning.policies.decision_lists import OpenStartPolicy
from ..planning.policies.stored import StoredPolicy
from .brief import Brief
from .listing import Listing

_Reached = tuple[float, int, State, int | None, int | None]
"""The negated odds, a serial number, the state, the steps that are left, and the row from which it was reached."""


def rule_listing(
    rules: Iterable[tuple[str, float, str]],
    task: Task,
    most: int | None,
    value_text: Callable[[float], str] = figure_text,
) -> Listing:
    """In their own order, for the first that covers a state decides."""
    rows = [[state, action, value_text(value)] for state, value, action in itertools.islice(rules, most)]
    return Listing(["state", "action", "value"], rows, _properties(task), all_differ=True)


def entry_listing(policy: StoredPolicy, most: int | None) -> Listing:
    """List the states likeliest first. Those of an open start overlap, and stand in their own order."""
    criterion, is_timed = policy.task.criterion, policy.task.criterion.horizon is not None
    headers = ["state", *["steps left"] * is_timed, "action", "value"]
    if isinstance(policy, OpenStartPolicy):
        ends = ("done", "goal")
        rows = [
            [state, *map(str, left), ends[value > 0] if action == "[]" else action, figure_text(criterion.shown(value))]
            for *left, state, action, value in policy.exported()["entries"][:most]
        ]
        return Listing(headers, rows, _properties(policy.task))
    found = list(itertools.islice(_entry_rows(policy), most))
    rows, closed_rows, parents = ([row[i] for row in found] for i in range(3))
    return Listing([*headers, "odds"], rows, _properties(policy.task), True, closed_rows, parents)


def _properties(task: Task) -> frozenset[str]:
    return frozenset(fact[0] for fact in task.rigid_facts if len(fact) == 2)


def _entry_rows(policy: StoredPolicy) -> Iterator[tuple[Any, Any, Any]]:
    """Yield each row in full, then with one variable for each object, and the position of the row that led to it."""
    task, simulator, order, brief = policy.task, Simulator(policy.task), itertools.count(), Brief(policy.task)
    pending: list[_Reached] = [(-p, next(order), state, task.criterion.horizon, None) for p, state in task.starts]
    heapq.heapify(pending)
    seen, unreached = set[tuple[int, int | None]](), _entries(policy)
    while entry := heapq.heappop(pending) if pending else next(unreached, None):
        likelihood, _, state, left, parent = entry
        term = state_term(state)
        if (key := (task.call("search", "locate", policy.states, term), left)) in seen:
            continue
        seen.add(key)
        action, value = policy.decide(state, left) or DONE
        end = "goal" if not action and simulator.is_goal(state) else "done"
        text, taken = task.call("states", "member_text", term, action or end)
        figures = [figure_text(task.criterion.shown(value)), figure_text(abs(likelihood), 3)]
        steps, positive = [] if left is None else [str(left)], brief.state(sorted(state - task.rigid_facts))
        brief_row = [f"({positive}, {{}})", *steps, brief.atom(action or (end,)), *figures]
        yield [text, *steps, taken, *figures], brief_row, parent
        following = simulator.successors(state, action) if action and likelihood else {}
        for after, p in sorted(following.items(), key=lambda item: sorted(item[0])):
            heapq.heappush(pending, (likelihood * p, next(order), after, left and left - 1, len(seen) - 1))


def _entries(policy: StoredPolicy) -> Iterator[_Reached]:
    saved = policy.exported()
    atoms, rows = saved["atoms"], saved["entries"]
    timed = int(policy.task.criterion.horizon is not None)
    for row in rows:
        yield 0.0, 0, frozenset(tuple(atoms[i]) for i in row[timed + 2 :]), row[0] if timed else None, None
