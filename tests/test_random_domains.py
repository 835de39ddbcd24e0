"""The lifted planner against ground semantics, on random domains."""

import pytest
from hypothesis import given

import flucap
from flucap.core.terms import state_term
from flucap.model.objectives import Criterion
from flucap.model.task import Task
from ground import from_text
from random_tasks import criteria, small_world, tasks

CONFIGURATIONS = [{}, {"heuristic": "trivial"}, {"algorithm": "fovi"}, {"abstraction": False}]


@given(tasks(), criteria)
def test_values_and_policies(text, criterion):
    problem = from_text(text)
    world = small_world(problem, **criterion)
    optimum = world.optimum()
    for options in CONFIGURATIONS:
        if optimum is None:
            with pytest.raises(flucap.InputError, match="discount"):
                flucap.solve(problem, **criterion, **options)
            continue
        best = world.shown(world.at_start(optimum))
        solution = flucap.solve(problem, **criterion, **options)
        assert solution.status == "optimal"
        assert solution.lower - 1e-6 <= best <= solution.upper + 1e-6
        assert solution.value in (solution.lower, solution.upper)
        assert world.execute(solution.action) == pytest.approx(solution.value, abs=1e-7)
        if options == {"algorithm": "fovi"}:
            for state, value in optimum.items():
                assert solution.value_of(state) == pytest.approx(world.shown(value), abs=1e-5)


@given(tasks())
def test_successors_of_a_closed_state_are_those_of_its_members(text):
    problem = from_text(text)
    world = small_world(problem)
    task = Task(problem, Criterion("reward", 1.0, 1.0))
    ids = {state: task.call("search", "locate", "closed", state_term(state)) for state in world.reachable()}

    def summary(reward, edges):
        merged = {}
        for target, p in edges:
            merged[target] = merged.get(target, 0) + p
        return round(reward, 9), frozenset((target, round(p, 9)) for target, p in merged.items())

    for state, number in ids.items():
        (rows,) = task.call("search", "expand", "closed", [number])
        assert (rows == 0) == world.is_goal(state)
        if rows != 0:
            lifted = {summary(row[1], zip(row[2::2], row[3::2], strict=True)) for row in rows}
            ground = {summary(r, [(ids[s], p) for s, p in after.items()]) for r, after in world.actions(state).values()}
            assert lifted <= ground
            assert all(reward <= 0 and edges == {(number, 1)} for reward, edges in ground - lifted)


@pytest.mark.filterwarnings("ignore::flucap.FlucapWarning")
@given(tasks())
def test_translation_keeps_the_value(text):
    problem = from_text(text)
    small_world(problem)
    native = from_text(problem.to_pfc(), "translated.pfc")
    assert flucap.solve(native, discount=0.9).value == pytest.approx(flucap.solve(problem, discount=0.9).value)
