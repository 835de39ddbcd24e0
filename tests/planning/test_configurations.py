"""A new bound or solver is a few lines of code and one line in a table. See docs/internals/architecture.md."""

import pytest

import flucap
from flucap.planning import configurations
from flucap.planning.bounds.portfolio import Member
from flucap.planning.configurations import Algorithm
from flucap.planning.schedule import SolverRole
from ground import World, from_text
from project import PROBLEMS


class OneMoreStep:
    """A bound for the objective `steps`: a state that is no goal is at least one step from the end."""

    def __init__(self, task):
        self.task = task

    def upper(self, states):
        goals = set(self.task.call("search", "goals", "closed", states))
        return [self.task.goal_reward - (state not in goals) for state in states]


def breadth_first(search):
    """A solver that expands one state in each step, and solves the graph at the end."""
    graph, state = search.graph, 1
    while state < len(graph):
        graph.expand([state])
        state += 1
        yield 1.0
    search.incumbent.take_best_of(graph, graph.limits)


def optimum(problem):
    world = World(problem, objective="steps")
    return world.shown(world.at_start(world.optimum()))


def test_a_toy_bound_joins_the_portfolio(monkeypatch):
    """The switches are too wide for the relaxation to tell whether they are all off, so h-max sees no step."""
    problem = from_text("""(define (domain d) (:requirements :adl :probabilistic-effects) (:predicates (on ?a ?b ?c))
        (:action flick :parameters (?a ?b ?c) :precondition (on ?a ?b ?c)
          :effect (probabilistic 1/2 (not (on ?a ?b ?c)))))
      (define (problem p) (:domain d) (:objects a b c)
        (:init (on a a b) (on a b a) (on b a a) (on b b c) (on c b c) (on a b c) (on c c c) (on c a b))
        (:goal (forall (?a ?b ?c) (not (on ?a ?b ?c)))))""")
    gains = []

    def try_one_more_step(portfolio):
        gains.append(portfolio.offer("one more step", Member(OneMoreStep(portfolio.task))))
        yield 1.0

    monkeypatch.setattr(configurations, "TRIALS", {"one more step": try_one_more_step})
    solution = flucap.solve(problem, objective="steps")
    assert gains[0] > 1 and (solution.status, solution.value) == ("optimal", pytest.approx(16))


def test_a_toy_solver_makes_an_algorithm(monkeypatch, blocks):
    monkeypatch.setitem(
        configurations.ALGORITHMS, "breadth", Algorithm({"toy": SolverRole(breadth_first, is_needed=True)})
    )
    solution = flucap.solve(blocks, algorithm="breadth", heuristic="trivial", objective="steps")
    assert (solution.status, solution.value) == ("optimal", pytest.approx(optimum(blocks)))
    assert solution.expanded > 2 * flucap.solve(blocks, objective="steps").expanded


@pytest.mark.parametrize("path", PROBLEMS, ids=lambda path: path.stem)
@pytest.mark.parametrize("name", [*configurations.ANALYSES, "trials of bounds", "rules"])
def test_no_part_is_needed_for_a_right_result(name, path, monkeypatch):
    table = configurations.ANALYSES if name in configurations.ANALYSES else configurations.ALGORITHMS["folao"].roles
    monkeypatch.delitem(table, name)
    solution = flucap.solve(problem := flucap.load(path), objective="steps")
    assert (solution.status, solution.value) == ("optimal", pytest.approx(optimum(problem), abs=2e-4))
