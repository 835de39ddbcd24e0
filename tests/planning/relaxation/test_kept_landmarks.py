"""LM-cut begins with the landmarks of the state that it has rated last, whichever that was."""

import itertools
import random

import pytest
from hypothesis import assume, given, strategies as st

import flucap
from flucap.core.limits import Limits
from flucap.core.terms import state_term
from flucap.kernels.containers import floats
from flucap.model.objectives import Criterion
from flucap.model.task import Task
from flucap.planning.bounds.lmcut import LmCutBound, latest_finder
from flucap.planning.relaxation.instances import instantiate
from flucap.planning.relaxation.instantiated import InstantiatedTask
from ground import from_text
from project import DOMAINS
from random_tasks import small_world
from structured_tasks import structured_tasks

STEPS = {"objective": "steps", "discount": 1.0, "dead_end_cost": 500.0}


def instantiated_task(problem):
    task, limits = Task(problem, Criterion(**STEPS)), Limits()
    task.call("bounds", "structure", [])
    return InstantiatedTask(task, limits, instantiate(task, limits, []))


@given(structured_tasks(), st.integers(0, 1000))
def test_the_bound_holds_after_any_other_state(text, seed):
    problem = from_text(text)
    optimum = small_world(problem, most=120, **STEPS).optimum()
    instantiated = instantiated_task(problem)
    assume(optimum and (finder := latest_finder(instantiated)))
    locate = instantiated.task.call
    values = {locate("search", "locate", "closed", state_term(state)): value for state, value in optimum.items()}
    bound, sample = (
        LmCutBound(instantiated, finder, None),
        random.Random(seed).sample(list(values), min(25, len(values))),
    )
    for before, state in itertools.permutations(sample, 2):
        assert bound.upper([before, state])[1] >= values[state] - 1e-6


def test_a_state_that_is_rated_again_needs_no_new_cut():
    instantiated = instantiated_task(flucap.load(DOMAINS / "logistics.pddl"))
    finder = latest_finder(instantiated)
    kept, costs = finder.new_kept(), floats(instantiated.operator_costs)
    first, work = finder.cost(instantiated.start, costs, kept)
    count = kept.count
    again, less_work = finder.cost(instantiated.start, costs, kept)
    assert again == pytest.approx(first) and kept.count == count > 3 and less_work < work
