"""The solvers that give FOLAO* a policy early: aimed plans, and a policy that is learned from smaller problems."""

import itertools

import pytest

import flucap
from flucap.planning import configurations, settings
from flucap.planning.configurations import Algorithm
from flucap.planning.rules.improving import Improver
from flucap.planning.schedule import SolverRole
from ground import World, from_text
from structured_tasks import task

pytestmark = pytest.mark.filterwarnings("error::flucap.FlucapWarning")
ROLES = configurations.ALGORITHMS["folao"].roles


def solved_by(monkeypatch, problem, names, work):
    """Only these solvers of the default run, beside one that ends the search after so much work of its own."""
    clock = SolverRole(lambda _: itertools.repeat(10.0, work // 10), is_needed=True)
    roles = {name: ROLES[name] for name in names} | {"clock": clock}
    start = configurations.ALGORITHMS["rules"].roles["bound at the start"]
    monkeypatch.setitem(configurations.ALGORITHMS, "some", Algorithm(roles | {"start": start}))
    return flucap.solve(problem, algorithm="some", objective="steps", dead_end_cost=500)


def errands(count):
    """A cart needs two charges for a sprint of 3 + 5 steps, and none for a crawl of 12. A charge takes one step.

    The additive heuristic counts a charge for each action that reads it, so relaxed plans crawl.
    """
    actions = [
        ("?a ?b", "(charge ?a) (next ?a ?b)", "(not (charge ?a)) (charge ?b)"),
        ("?x", "(errand ?x)", "(probabilistic 1/12 (done ?x))"),
        ("?x", "(errand ?x) (charge two)", "(probabilistic 1/3 (ready ?x))"),
        ("?x", "(ready ?x) (charge two)", "(probabilistic 1/6 (and (done ?x) (not (charge two)) (charge none)))"),
    ]
    names = [f"e{i}" for i in range(count)]
    text = task(
        "(charge ?a) (next ?a ?b) (errand ?x) (ready ?x) (done ?x)",
        actions,
        " ".join(names),
        "(charge none) (next none one) (next one two) " + " ".join(f"(errand {name})" for name in names),
        " ".join(f"(done {name})" for name in names),
    )
    return from_text(text.replace("(:predicates", "(:constants none one two) (:predicates"))


def test_an_aimed_plan_meets_a_tight_bound_that_the_first_plan_misses(monkeypatch):
    monkeypatch.setattr(Improver, "attempt", lambda *_: iter([settings.WITNESSES_FOR_A_FIRST_PLAN]))
    monkeypatch.delitem(configurations.TRIALS, "pattern databases")  # one would be exact here, and replace LM-cut
    problem, others = errands(4), ["trials of bounds", "rules"]
    first = solved_by(monkeypatch, problem, others, 1000)
    aimed = solved_by(monkeypatch, problem, [*others, "aimed plans"], 1000)
    assert (
        first.value > 45
        and aimed.value == pytest.approx(44) == flucap.solve(problem, objective="steps", dead_end_cost=500).value
    )
    assert World(problem, objective="steps").execute(aimed.action) == pytest.approx(44)


def test_an_unfinished_table_still_gives_a_policy(monkeypatch):
    """Each of 14 tosses may leave a mark that the last action reads, so a whole table has 2^14 entries."""
    names = [f"s{i}" for i in range(15)]
    actions = [
        ("?a ?b", "(at ?a) (next ?a ?b)", "(not (at ?a)) (at ?b) (probabilistic 1/50 (marked ?a))"),
        ("?a", "(at ?a) (last ?a)", "(over)"),
        ("?a", "(over) (marked ?a)", "(not (marked ?a))"),
    ]
    path = " ".join(f"(next {a} {b})" for a, b in itertools.pairwise(names))
    goal = "(over) " + " ".join(f"(not (marked {name}))" for name in names)
    predicates = "(at ?a) (next ?a ?b) (last ?a) (marked ?a) (over)"
    problem = from_text(task(predicates, actions, " ".join(names), f"(at s0) (last s14) {path}", goal))
    assert solved_by(monkeypatch, problem, ["greedy table", "greedy table beside rules"], 600).value < 100
