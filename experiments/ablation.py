"""The default planner without one of its parts. ablation.toml runs this."""

import math
import sys
from typing import Any

import flucap


def switch_off(part: str) -> None:
    """Change the tables of this process. A part goes together with all that is built on it."""
    from unittest import mock

    from flucap.planning import configurations, settings
    from flucap.planning.bounds import automatic
    from flucap.planning.bounds.lifted import LiftedBound
    from flucap.planning.bounds.portfolio import Portfolio
    from flucap.planning.rules.improving import Improver

    built_on = {
        "LM-cut": ["LM-cut with pairs", "operator counting", "operator counting with pairs"],
        "operator counting": ["operator counting with pairs"],
        "rules": ["aimed plans"],
    }
    tables: list[dict[str, Any]] = [configurations.ANALYSES, configurations.TRIALS]
    tables.append(configurations.ALGORITHMS["folao"].roles)
    is_listed = any(part in table for table in tables)
    for table in tables:
        for name in [part, *built_on.get(part, [])]:
            table.pop(name, None)
    if part == "h-max":
        mock.patch.object(automatic, "hmax", lambda own: LiftedBound(own.task, own.limits, "goal_order")).start()
    elif part == "improving rules":
        mock.patch.object(Improver, "attempt", lambda *_: iter([settings.WITNESSES_FOR_A_FIRST_PLAN])).start()
    elif part == "incremental LM-cut":
        settings.MOST_KEPT_LANDMARKS = 0
        mock.patch.object(Portfolio, "has_a_second_look", False).start()
    elif part == "slowing idle solvers":
        settings.PATIENCE = math.inf
    elif part == "likeliest first":
        settings.STATES_BEFORE_LIKELIEST_FIRST = sys.maxsize
    elif not is_listed and part != "nothing":
        raise flucap.InputError(f"the planner has no part '{part}'")


def without(problem: flucap.Problem, part: str, **options: Any) -> flucap.Solution:
    """Solve a problem without one part, or without several that are joined by " + "."""
    for name in part.split(" + "):
        switch_off(name)
    return flucap.solve(problem, **options)
