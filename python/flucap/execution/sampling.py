"""Drawing one outcome of an action, however many it has. The simulator and the agent's rollouts both do it here."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

Event = list[Any]
"""``[add, fluent]``, ``[del, fluent]``, ``[reward, number]`` or ``[nature, [[probability, events], ...], ...]``."""


class Drawn(NamedTuple):
    deletes: list[Any]
    adds: list[Any]
    reward: float


def draw(events: list[Event], luck: Callable[[Event], float]) -> Drawn:
    """Return one outcome of the events. ``luck`` gives a number in [0, 1) for each lottery, which picks its branch."""
    changes: dict[str, list[Any]] = {"del": [], "add": [], "reward": []}
    pending = list(events)
    while pending:
        event = pending.pop()
        if event[0] == "nature":
            pending += _branch_at(event[1], luck(event))
        else:
            changes[event[0]].append(event[1])
    return Drawn(changes["del"], changes["add"], float(sum(changes["reward"])))


def leaves_a_choice(events: list[Event]) -> bool:
    """Tell whether nature has more than one way to carry out the events."""
    return any(own[0] == "nature" and (len(own[1]) > 1 or leaves_a_choice(own[1][0][1])) for own in events)


def _branch_at(branches: list[list[Any]], point: float) -> Any:
    for probability, events in branches:
        point -= probability
        if point < 0:
            return events
    return branches[-1][1]
