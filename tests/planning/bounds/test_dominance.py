"""Leaving out dominated moves changes the value of no state, and happens only where it is proven."""

import random
import re

import pytest
from hypothesis import given, reject, strategies as st

import flucap
from crates import crates
from flucap.core.limits import Limits
from flucap.core.terms import state_term
from flucap.mdp.exact import Optimum
from flucap.model.objectives import Criterion
from flucap.model.task import Task
from flucap.planning import settings
from flucap.planning.configurations import ANALYSES, auto
from flucap.planning.graph.graph import Graph
from flucap.planning.graph.spaces import CoreSpace
from ground import World, from_text
from random_tasks import small_world, stacking_tasks

STEPS = {"objective": "steps", "discount": 1.0, "dead_end_cost": 500.0}


def moves_left_out(problem, world, criterion, states="closed"):
    counts = []
    for is_filtered in (False, True):
        task, optimum = Task(problem, Criterion(**criterion)), world.optimum()
        if is_filtered and states == "closed":
            auto(task, Limits())
        elif is_filtered:
            task.call("bounds", "use_dominance")
        space = CoreSpace(task, states)
        ids = [task.call("search", "locate", states, state_term(state)) for state in optimum]
        space.roots = lambda limits, ids=ids: [number for state in ids for number in (state, 1 / len(ids))]
        graph = Graph(space, Limits())
        graph.expand(range(1, len(graph)))
        assert Optimum(graph.snapshot(), Limits()).best.values[ids] == pytest.approx(list(optimum.values()), abs=1e-6)
        counts.append(graph.rows.count)
    return counts[0] - counts[1]


@pytest.mark.parametrize("objective", ["reward", "steps", "probability"])
@pytest.mark.parametrize("colors", [0, 2, 3])
def test_a_block_goes_where_it_may_stay_or_on_the_table(colors, objective):
    problem, criterion = from_text(flucap.generate(5, colors, seed=2)), STEPS | {"objective": objective}
    assert moves_left_out(problem, World(problem, **criterion), criterion) > 20


@pytest.mark.parametrize("colors", [0, 2, 3])
def test_open_states_leave_them_out_too(colors):
    problem = from_text(flucap.generate(5, colors, seed=2))
    assert moves_left_out(problem, World(problem, **STEPS), STEPS, "open") > 20


def test_a_move_that_was_offered_before_is_left_out_too():
    task, counts = Task(from_text(flucap.generate(5, 2, seed=2)), Criterion(**STEPS)), []
    for _ in range(2):
        graph, done = Graph(CoreSpace(task, "closed"), Limits()), 0
        while done < len(graph):
            fringe, done = range(done, len(graph)), len(graph)
            graph.expand(fringe)
        counts.append(graph.rows.count)
        task.call("bounds", "use_dominance")
    assert counts[1] < counts[0]


@pytest.mark.parametrize("states", ["closed", "open"])
@pytest.mark.parametrize("most_pairs", [10, 10**6])
def test_the_fovi_heuristic_leaves_them_out_only_if_it_is_coarsened(states, most_pairs, monkeypatch):
    monkeypatch.setattr(settings, "FOVI_MOST_PAIRS", most_pairs)
    problem = from_text(flucap.generate(6, 3, seed=1))
    reduced = flucap.solve(problem, heuristic="fovi", states=states)
    monkeypatch.delitem(ANALYSES, "dominated moves")
    whole = flucap.solve(problem, heuristic="fovi", states=states)
    assert reduced.status == whole.status == "optimal" and reduced.value == pytest.approx(whole.value)
    assert reduced._measures["heuristic_coarsened"] == (most_pairs == 10)
    assert reduced.generated < whole.generated if most_pairs == 10 else reduced.generated == whole.generated


@pytest.mark.parametrize("objective", ["reward", "steps"])
def test_nothing_is_left_out_where_the_floor_is_harder_to_lift_from(objective):
    problem, criterion = from_text(crates(4, 1).replace("0.8", "0.1")), STEPS | {"objective": objective}
    assert moves_left_out(problem, World(problem, **criterion), criterion) == 0


def test_it_holds_with_free_and_idle_in_place_of_quantifiers():
    problem = from_text(crates(4, 1).replace("0.8", "0.7"))
    assert moves_left_out(problem, World(problem, **STEPS), STEPS) > 20


CHANGES = [
    lambda text: re.sub(r"(?s)\(:goal\s(.*)\(:goal-r", r"(:goal (and (not (on b1 table)) \1) (:goal-r", text),
    lambda text: text.replace("(:action", "(:action nudge :parameters (?x ?y ?z - block) :precondition (and (on ?x ?y) "
                              "(on ?y ?z)) :effect (and (not (on ?y ?z)) (on ?y table))) (:action", 1),
    lambda text: text.replace("(:action", "(:action snatch :parameters (?x ?y - block) :precondition (and (on ?x ?y) "
                              "(forall (?z - block) (and (not (on ?z ?x)) (not (holding ?z))))) "
                              ":effect (and (not (on ?x ?y)) (holding ?x))) (:action", 1),
]  # fmt: skip


@pytest.mark.parametrize("change", CHANGES)
def test_nothing_is_left_out_where_a_stack_has_a_use(change):
    problem = from_text(change(flucap.generate(4, 2, seed=3)))
    assert moves_left_out(problem, World(problem, **STEPS), STEPS) == 0


@given(stacking_tasks(), st.integers(0, 99))
def test_random_variations_on_stacking(text, seed):
    problem = from_text(text)
    criterion = STEPS | {"objective": random.Random(seed).choice(["reward", "steps"])}
    world = small_world(problem, most=1500, **criterion)
    if world.optimum():
        moves_left_out(problem, world, criterion)


@given(stacking_tasks(), st.integers(0, 99))
def test_random_variations_on_open_states(text, seed):
    problem = from_text(text)
    criterion = STEPS | {"objective": random.Random(seed).choice(["reward", "steps"])}
    world = small_world(problem, most=400, **criterion)
    try:
        if world.optimum():
            moves_left_out(problem, world, criterion, "open")
    except flucap.UnsupportedError:
        reject()  # open states cannot express every effect


def test_detours_among_colors_take_few_states():
    solution = flucap.solve(from_text(flucap.generate(17, 4, seed=9)))
    assert solution.status == "optimal" and solution.expanded < 3000


def test_a_dear_stand_in_does_not_count_where_cost_breaks_ties():
    idle, bare = "(forall (?z - block) (not (holding ?z)))", "(forall (?z - block) (not (on ?z {})))".format
    text = f"""(define (domain d) (:requirements :adl :rewards) (:types block furniture)
      (:constants table - furniture) (:predicates (on ?x - block ?y) (holding ?x - block) (alive))
      (:action lift :parameters (?x - block ?y) :precondition (and (on ?x ?y) {idle} {bare("?x")})
        :effect (and (decrease (reward) 1) (not (on ?x ?y)) (holding ?x)))
      (:action place :parameters (?x ?y - block) :precondition (and (holding ?x) (not (= ?x ?y)) {bare("?y")})
        :effect (and (not (holding ?x)) (on ?x ?y)))
      (:action drop :parameters (?x - block) :precondition (holding ?x)
        :effect (and (decrease (reward) 100) (not (holding ?x)) (on ?x table))))
      (define (problem p) (:domain d) (:objects a b c d - block)
        (:init (on a b) (on b table) (on c table) (on d table) (probabilistic 1/2 (alive)))
        (:goal (and (on b c) (on c table) (alive))))"""
    solution = flucap.solve(from_text(text), objective="cost")
    held = {("holding", "a"), ("alive",), *(("on", name, "table") for name in "bcd")}
    assert solution.action(held) == ("place", "a", "d")
