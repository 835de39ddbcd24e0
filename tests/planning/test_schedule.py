"""How solvers share the core."""

import itertools
from collections import Counter
from types import SimpleNamespace

import pytest

from flucap.planning import settings
from flucap.planning.graph.incumbent import Incumbent
from flucap.planning.schedule import SolverRole, turns


def steps_taken(roles, incumbent=None):
    """Each role is given as the work of its solver's steps, and its other fields."""
    search = SimpleNamespace(task=SimpleNamespace(work=0.0), incumbent=incumbent or Incumbent(10, 1e-4), joining=[])
    log = []

    def solver(name, works):
        return lambda _: (log.append(name) or work for work in works)

    list(turns(search, [SolverRole(solver(name, works), **more) for name, (works, more) in roles.items()]))
    return Counter(log)


def endless():
    return itertools.repeat(1.0)


def test_work_is_divided_by_the_shares_and_ends_with_the_needed_solver():
    roles = {"proof": ([1.0] * 300, {"share": 3, "is_needed": True}), "other": (itertools.repeat(2.0), {})}
    assert steps_taken(roles) == {"proof": 300, "other": pytest.approx(50, abs=1)}


def test_a_delayed_solver_waits():
    roles = {"proof": ([1.0] * 100, {"is_needed": True}), "late": (endless(), {"delay": 90})}
    assert steps_taken(roles)["late"] == pytest.approx(10, abs=1)


def test_a_solver_for_policies_is_eager_only_while_there_is_none():
    incumbent = Incumbent(10, 1e-4)
    for expected in (500, 100):
        roles = {"proof": ([1.0] * 100, {"is_needed": True}), "policy": (endless(), {"eager_share": 5})}
        assert steps_taken(roles, incumbent)["policy"] == pytest.approx(expected, abs=5)
        incumbent.offer(1.0, 0.0, list)


def test_a_solver_that_finds_no_better_policy_loses_its_turns():
    incumbent, count = Incumbent(10, 1e-4), int(10 * settings.PATIENCE)
    incumbent.offer(1.0, 0.0, list)
    roles = {"proof": ([1.0] * count, {"is_needed": True}), "idle": (endless(), {"eager_share": 1})}
    assert settings.PATIENCE < steps_taken(roles, incumbent)["idle"] < count / 3
