"""A policy as the rows of a table: a state in the paper's notation, its action and its value."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterable, Iterator

from ..core.figures import figure_text
from ..core.terms import state_term
from ..model.task import State
from ..planning.acting.simulator import Simulator
from ..planning.interfaces import DONE
from ..planning.policies.decision_lists import OpenStartPolicy
from ..planning.policies.stored import StoredPolicy

Table = tuple[list[str], list[list[str]]]
"""Headers and rows."""


def rule_table(rules: Iterable[tuple[str, float, str]], most: int | None) -> Table:
    """In their own order, for the first that covers a state decides."""
    rows = [[state, action, figure_text(value)] for state, value, action in itertools.islice(rules, most)]
    return ["state", "action", "value"], rows


def entry_table(policy: StoredPolicy, most: int | None) -> Table:
    """List the states likeliest first. Those of an open start overlap, and stand in their own order."""
    criterion, is_timed = policy.task.criterion, policy.task.criterion.horizon is not None
    headers = ["state", *["steps left"] * is_timed, "action", "value"]
    if isinstance(policy, OpenStartPolicy):
        ends = ("done", "goal")
        return headers, [
            [state, *map(str, left), ends[value > 0] if action == "[]" else action, figure_text(criterion.shown(value))]
            for *left, state, action, value in policy.exported()["entries"][:most]
        ]
    return [*headers, "odds"], list(itertools.islice(_entry_rows(policy), most))


def _entry_rows(policy: StoredPolicy) -> Iterator[list[str]]:
    task, simulator, order = policy.task, Simulator(policy.task), itertools.count()
    pending = [(-p, next(order), state, task.criterion.horizon) for p, state in task.starts]
    heapq.heapify(pending)
    seen, unreached = set[tuple[int, int | None]](), _entries(policy)
    while entry := heapq.heappop(pending) if pending else next(unreached, None):
        likelihood, _, state, left = entry
        term = state_term(state)
        if (key := (task.call("search", "locate", policy.states, term), left)) in seen:
            continue
        seen.add(key)
        action, value = policy.decide(state, left) or DONE
        end = "goal" if not action and simulator.is_goal(state) else "done"
        text, taken = task.call("states", "member_text", term, action or end)
        figures = [figure_text(task.criterion.shown(value)), figure_text(abs(likelihood), 3)]
        yield [text, *([] if left is None else [str(left)]), taken, *figures]
        following = simulator.successors(state, action) if action and likelihood else {}
        for after, p in sorted(following.items(), key=lambda item: sorted(item[0])):
            heapq.heappush(pending, (likelihood * p, next(order), after, left and left - 1))


def _entries(policy: StoredPolicy) -> Iterator[tuple[float, int, State, int | None]]:
    saved = policy.exported()
    atoms, rows = saved["atoms"], saved["entries"]
    timed = int(policy.task.criterion.horizon is not None)
    for row in rows:
        yield 0.0, 0, frozenset(tuple(atoms[i]) for i in row[timed + 2 :]), row[0] if timed else None
