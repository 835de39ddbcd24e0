"""General policies: what they do, against a plain meaning and against subsumption, and how their text is read."""

import pickle
import random
import re

import pytest
from hypothesis import given, strategies as st

import flucap
from flucap.core.limits import Limits
from flucap.core.terms import written
from flucap.model.objectives import Criterion
from flucap.model.outline import Outline
from flucap.model.task import Task
from ground import World, from_text
from project import ROOT, holds
from random_policies import GOAL_ATOMS, random_case
from random_tasks import Writer

FIXTURE = ROOT / "tests" / "fixtures" / "general-v1.policy"


@given(st.integers(0, 10**6), st.booleans())
def test_a_random_policy_does_what_its_text_means(seed, has_axioms):
    problem, world, policy, states = random_case(seed, has_axioms)
    applied = flucap.GeneralPolicy(policy.text).for_problem(problem)
    for state in states:
        assert applied.action(state) == (None if world.is_goal(state) else policy.fired(state, GOAL_ATOMS)[1])


@given(st.integers(0, 10**6), st.booleans())
def test_the_compiled_rules_decide_as_subsumption_does(seed, has_axioms):
    problem, _, policy, states = random_case(seed, has_axioms)
    applied = flucap.GeneralPolicy(policy.text).for_problem(problem)
    store = written(applied.compiled.store)
    holds(f"use_module({written(str(ROOT / 'prolog/flucap/general/matching'))}, [])")
    for state in states:
        applied.action(state)
        holds(
            f"findall(N-A, (flucap_policy_matching:rule_match({store}, N, A, _), "
            f"               flucap_steps:situation_events({store}, A, _)), All), msort(All, Sorted), "
            f"(flucap_policy_decisions:general_decision({store}, Number, Action) -> Sorted = [Number-Action|_] "
            "; Sorted == [])"
        )


def ferry(cars, seed=1):
    return flucap.loads(flucap.generate_ferry(cars, seed=seed))


def test_version_1_opens_and_is_saved_as_it_was(tmp_path):
    policy = flucap.load_policy(FIXTURE)
    assert (len(policy.rules), len(policy.definitions), policy.domain) == (4, 5, "ferry")
    assert policy.rules[1] == ("board(C, P)", "(C:car, {goal(at(C, P))})")
    result = flucap.evaluate(policy, ferry(6))
    assert (result.exact, result.sure, result.objective) == (True, True, "steps")
    assert result.value == pytest.approx(World(ferry(6), "steps").execute(policy.for_problem(ferry(6)).action))
    policy.save(tmp_path / "copy")
    assert (tmp_path / "copy").read_bytes() == FIXTURE.read_bytes()
    applied = pickle.loads(pickle.dumps(policy.for_problem(ferry(6))))
    assert flucap.evaluate(applied).value == result.value


def test_the_work_of_a_step_grows_no_faster_than_the_problem():
    def work(cars):
        applied = flucap.load_policy(FIXTURE).for_problem(ferry(cars))
        before = applied.compiled.work
        flucap.simulate(applied, runs=1, max_steps=40)
        return applied.compiled.work - before

    assert work(1000) < 15 * work(100)


def test_a_bad_state_is_refused_and_the_next_is_answered():
    applied = flucap.load_policy(FIXTURE).for_problem(ferry(2))
    start = applied.compiled.likeliest_start
    first = applied.action(start)
    for state in ([("at", "c9", "p1")], {("at", 1, 2)}, {("parked", "c1")}, 7, [["at"], "x"]):
        with pytest.raises(flucap.InputError):
            applied.action(state)
        assert applied.action([list(atom) for atom in start]) == first is not None


@pytest.mark.parametrize(
    "text, message, culprit",
    [
        ("land(C, P) if at(C, P", "syntax error", None),
        ("land(C, P) if full, aboard(C).", "join fluents with &", "full,"),
        ("land(C, P) if full & not(aboard(C)).", "after `unless`", "not("),
        ("land(C, P) if full or aboard(C).", "a second rule", "full or"),
        ("land(C, P) if on-board(C).", "no fluent 'on-board'/1", "on-board"),
        ("land(C, P) if at(C, f(P)).", "expected a variable", "f(P)"),
        ("land(C, P) if at(C, 3.5).", "no object '3.5'", "3"),
        ("land(C, P) if full().", "has no parentheses", "full"),
        ("land(C, P). /* open", "syntax error", None),
        ("land(C, P) if full & Q.", "expected a fluent", "Q"),
        ("land(C, P) :- full.", "never run", "land"),
        (":- shell(ls).", "never run", ":-"),
        ("land(C).", "no action land/1; did you mean land/2", "land"),
        ("land(C, P) if full & abord(C).", "no fluent abord/1; did you mean aboard/1", "abord"),
        ("land(C, P) if goal(at(C)).", "did you mean at/2", "at(C)"),
        ("land(C, P) if C:truck.", "no type truck", "truck"),
        ("land(C, home).", "no object home", "home"),
        ("define full if aboard(_).", "fluent of the domain", "full"),
        ("define odd(C) if aboard(C) unless odd(C).", "depends on itself", "odd(C)"),
        ("define way(A) along at(A, B) to full.", "the ends of an edge", "way"),
        ("define way(A, B) along at(A, B) to moored(A).", "A has no meaning", "moored"),
        ("define way(A, B) along at(A, B).", "Edge to Target", "at("),
        ("define few if fewer full.", "fewer State than State", "full"),
    ],
)
def test_a_mistake_has_its_line_and_column(text, message, culprit):
    with pytest.raises(flucap.InputError, match=re.escape(message)) as caught:
        flucap.GeneralPolicy(f"general_policy(version(1)).\n\n{text}").for_problem(ferry(1))
    assert (caught.value.line, caught.value.source_line) == (3, text)
    assert culprit is None or caught.value.column == text.index(culprit) + 1


@pytest.mark.parametrize(
    "header, message",
    [
        ("", "begins with general_policy"),
        ("general_policy(version(3)).", "newer than this FluCaP reads"),
        ("general_policy(domain(ferry)).", "must have version"),
        ("general_policy(version(1), objective(speed)).", "objective"),
        ("general_policy(version(1), domain(barge)).", "for the domain 'barge'"),
    ],
)
def test_a_bad_header(header, message):
    with pytest.raises(flucap.InputError, match=message):
        flucap.GeneralPolicy(f"{header}\nland(C, P).").for_problem(ferry(1))


def test_a_declared_fluent_that_a_problem_never_mentions_is_false(blocks):
    policy = flucap.GeneralPolicy("general_policy(version(1)). lift(X, Y) if purple(X). done if on(_, _). lift(X, Y).")
    applied = policy.for_problem(blocks)
    assert applied.action(applied.compiled.likeliest_start) is None
    with pytest.warns(flucap.FlucapWarning, match="1:43: the problem has no fluent purple/1"):
        policy.for_problem(flucap.loads(blocks.to_pfc()))


def goal_clauses(goal):
    problem = from_text(
        f"""(define (domain d) (:requirements :adl) (:types t) (:predicates (p ?a) (q ?a) (r ?a ?b) (big ?a))
              (:action a :parameters (?a ?b) :effect (and (p ?a) (q ?a) (r ?a ?b))))
            (define (problem d) (:domain d) (:objects a b c - t)
              (:init (big a) (big c) (q b) (r c b)) (:goal {goal}))"""
    )
    outline = Outline.of(Task(problem, Criterion.of(problem), abstraction=False), Limits())
    return sorted(" ".join("-" * (not truth) + "".join(atom) for truth, atom in sorted(own)) for own in outline.goal)


@pytest.mark.parametrize(
    "goal, clauses",
    [
        ("(and (p a) (not (q b)))", ["-qb", "pa"]),
        ("(forall (?x - t) (imply (big ?x) (p ?x)))", ["pa", "pc"]),
        ("(forall (?x - t) (or (p ?x) (not (q ?x)) (= ?x b)))", ["-qa pa", "-qc pc"]),
        ("(exists (?x - t) (and (big ?x) (p ?x)))", ["pa pc"]),
        ("(exists (?x ?y - t) (and (big ?x) (r ?x ?y) (q ?y) (p ?y)))", ["pb", "qb", "rcb"]),
        ("(exists (?x ?y - t) (and (big ?x) (big ?y) (p ?x) (q ?y)))", ["pa", "qc"]),
        ("(or (and (p a) (q a)) (and (p b) (q b)))", ["pb", "qb"]),
        ("(and (p a) (big b))", [""]),
    ],
)
def test_the_atoms_of_a_goal(goal, clauses):
    assert goal_clauses(goal) == clauses


@given(st.integers(0, 10**6))
def test_the_clauses_of_a_random_goal_imply_it(seed):
    rng = random.Random(seed)
    writer = Writer(rng, plain=False)
    writer.goal = rng.choice([writer.goal, lambda: writer.condition(["o1"], 3)])
    problem = from_text(writer.task())
    world, outline = World(problem), Outline.of(Task(problem, Criterion.of(problem), abstraction=False), Limits())
    atoms = sorted({atom for _, atom in outline.goal_literals} | outline.starts[0][1])
    for _ in range(20):
        wishes = [rng.choice(sorted(clause)) for clause in sorted(outline.goal, key=sorted) if clause]
        state = {atom for atom in atoms if rng.random() < 0.5 and (False, atom) not in wishes}
        state |= {atom for truth, atom in wishes if truth} | outline.rigid
        if all(any((atom in state) == truth for truth, atom in clause) for clause in outline.goal):
            assert world.is_goal(frozenset(state))
