"""FOVI by regression against ground value iteration."""

import json
import random
import re

import pytest
from hypothesis import assume, given, strategies as st

import flucap
from admissibility import assert_admissible
from flucap.cli import run
from flucap.core.errors import Stopped
from flucap.model.generator import generate
from flucap.model.objectives import Criterion
from flucap.model.task import Task
from flucap.planning import settings
from ground import World, from_text
from project import DOMAINS
from random_tasks import criteria, small_world, stacking_tasks, tasks

LOGISTICS = (DOMAINS / "logistics.pddl").read_text()
LOGISTICS_DOMAIN = LOGISTICS[: LOGISTICS.index("(define (problem")]
STARTS = ["pessimistic", "optimistic"]


def assert_equals_ground(problem, world, iterations, criterion, **options):
    ceiling = Task(problem, Criterion(**criterion)).ceiling
    expected = list(world.horizons(iterations, ceiling if options["start"] == "optimistic" else 0.0))
    values = flucap.fovi(problem, iterations=iterations, **criterion, **options)
    if values.stopped:
        raise Stopped(values.stopped)
    assert [i.value for i in values.iterations] == pytest.approx([world.shown(world.at_start(v)) for v in expected])
    for state, value in expected[-1].items():
        assert values.value_of(state) == pytest.approx(world.shown(value), abs=1e-8)
        action = values.action(state)
        if action is None:
            assert world.is_goal(state) or value == pytest.approx(0, abs=1e-8)
        else:
            assert world.q(world.apply(state, action), expected[-2]) == pytest.approx(value, abs=1e-8)


@pytest.mark.parametrize("normalize", [True, False])
@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("any_size", [False, True])
@pytest.mark.parametrize(
    "text",
    [generate(3, 2), generate(4, 1, goal="tower"), generate(3, 0), LOGISTICS, (DOMAINS / "glacier.pddl").read_text()],
    ids=["colors", "tower", "ground", "logistics", "glacier"],
)
def test_every_reachable_state_has_its_ground_value(text, any_size, start, normalize):
    problem = from_text(text)
    criterion = {"objective": problem.objective, "discount": 1.0, "dead_end_cost": 500.0}
    iterations = 2 + (normalize or not any_size) + 3 * (normalize and not any_size)
    options = {"start": start, "normalize": normalize, "any_size": any_size}
    assert_equals_ground(problem, World(problem), iterations, criterion, **options)


@given(tasks(plain=True), criteria, st.sampled_from(STARTS), st.booleans(), st.booleans())
@pytest.mark.usefixtures("counted_clock")
def test_random_domains(text, criterion, start, normalize, any_size):
    problem = from_text(text)
    world = small_world(problem, **criterion)
    assume(start == "pessimistic" or Task(problem, Criterion(**criterion)).ceiling < float("inf"))
    options = {"start": start, "normalize": normalize, "any_size": any_size, "time_limit": 1}
    try:
        assert_equals_ground(problem, world, 3 if normalize and not any_size else 2, criterion, **options)
    except (flucap.UnsupportedError, Stopped):
        assume(False)
    except flucap.FlucapError as error:
        assume("out of time" not in str(error))
        raise


@given(stacking_tasks(), criteria, st.sampled_from(STARTS))
@pytest.mark.usefixtures("counted_clock")
def test_random_domains_whose_states_leave_nothing_unsaid(text, criterion, start):
    problem = from_text(text)
    world = small_world(problem, **criterion)
    assume(start == "pessimistic" or Task(problem, Criterion(**criterion)).ceiling < float("inf"))
    try:
        assert_equals_ground(problem, world, 5, criterion, start=start, time_limit=1)
    except (flucap.UnsupportedError, Stopped):
        assume(False)


@pytest.mark.parametrize(
    ("text", "discount"), [(LOGISTICS, 0.9), (generate(4, 2, seed=1), 1.0)], ids=["vans", "blocks"]
)
def test_twelve_iterations_give_the_values_of_twelve_horizons(text, discount):
    problem = from_text(text)
    world, values = World(problem, discount=discount), flucap.fovi(problem, iterations=12, discount=discount)
    expected = [world.at_start(column) for column in world.horizons(12)][-12:]
    assert [iteration.value for iteration in values.iterations] == pytest.approx(expected, abs=1e-6) and expected[
        -1
    ] > 0


def test_with_a_discount_the_values_for_any_size_converge_to_the_optimum():
    values, larger = flucap.fovi(from_text(LOGISTICS), discount=0.9, any_size=True), logistics(2, 2, 2)
    assert values.converged
    moved, optimum = values.for_problem(larger), World(larger, discount=0.9).optimum()
    assert [moved.value_of(state) for state in optimum] == pytest.approx(list(optimum.values()), abs=1e-3)


def logistics(parcels, vans, towns, more=""):
    rng = random.Random(0)
    facts = [f"(waits p{i} t{rng.randrange(towns)})" for i in range(parcels)]
    facts += [f"(parked v{i} t{rng.randrange(towns)})" for i in range(vans)]
    objects = [" ".join(f"{name}{i}" for i in range(n)) for name, n in zip("pvt", (parcels, vans, towns), strict=True)]
    return from_text(
        LOGISTICS_DOMAIN
        + f"""(define (problem large) (:domain logistics) (:objects {"{} - parcel {} - van {} - town".format(*objects)})
              (:init {" ".join(facts)} {more}) (:goal (exists (?x - parcel) (waits ?x depot))) (:goal-reward 100))"""
    )


def test_an_any_size_result_is_a_policy_for_a_larger_problem():
    large = logistics(300, 20, 40)
    values = flucap.fovi(from_text(LOGISTICS), any_size=True).for_problem(large)
    assert World(large).execute(values.action) == pytest.approx(values.value, abs=1e-3)
    assert values.value > 95


def test_it_refuses_what_it_was_not_made_for(blocks):
    values = flucap.fovi(from_text(LOGISTICS), any_size=True)
    with pytest.raises(flucap.InputError, match=r"invariant.*parked"):
        values.for_problem(logistics(2, 2, 2, "(parked v0 depot)"))
    with pytest.raises(flucap.InputError, match="invariant"):
        values.action({("waits", "p1", "north"), ("aboard", "p1", "v1")})
    with pytest.raises(flucap.InputError, match="predicate"):
        values.action({("wait", "p1", "north")})
    with pytest.raises(flucap.InputError, match="other actions"):
        values.for_problem(blocks)
    with pytest.raises(flucap.InputError, match="any-size"):
        flucap.fovi(from_text(LOGISTICS)).for_problem(logistics(2, 2, 2))


def test_without_normalization_the_states_blow_up():
    problem = from_text(generate(6, 1))
    normal, raw = (flucap.fovi(problem, iterations=6, normalize=flag).iterations[-1] for flag in (True, False))
    assert raw.normalized == raw.updated > 10 * normal.normalized
    assert raw.value == pytest.approx(normal.value)


def test_without_normalization_every_pair_that_is_counted_is_listed(tmp_path):
    values = flucap.fovi(from_text(generate(3, 2)), iterations=4, normalize=False)
    values.save(tmp_path / "values.json")
    assert len(values.rules) == values.iterations[-1].normalized > 3 * len({rule.state for rule in values.rules})
    assert flucap.load_policy(tmp_path / "values.json").rules == values.rules


@pytest.mark.parametrize("options", [{"any_size": True}, {"start": "optimistic"}, {}], ids=str)
def test_a_trace_names_a_state_that_subsumes_each_dropped_one(options):
    reports = []
    values = flucap.fovi(flucap.load(DOMAINS / "blocksworld-3.pfc"), iterations=3, trace=reports.append, **options)
    text = re.sub(r"∘\n +", "∘ ", "".join(reports))
    states = dict(re.findall(r"^  (Z\d+) = (.*)$", text, re.MULTILINE))
    for report, iteration in zip(reports[1:], values.iterations, strict=True):
        assert (report.count("  keep "), report.count("  drop ")) == (
            iteration.normalized,
            iteration.updated - iteration.normalized,
        )
    drops = re.findall(r"drop ⟨(\w+), ([\d.]+)⟩ .* for ⟨(\w+), ([\d.]+)⟩: (.*)", text)
    assert len(drops) == text.count("  drop ") > 3
    for dropped, value, kept, better, reason in drops:
        assert float(better) >= float(value) and (dropped == kept) == (reason == "the same state")
        if dropped != kept:
            theta = dict(re.findall(r"(\w+) ↦ (\w+)", reason))
            for name, terms in re.findall(r"(\w+)\(([^()]*)\)", states[kept].partition("{")[0]):
                assert f"{name}({', '.join(theta.get(t, t) for t in terms.split(', '))})" in states[dropped]


@pytest.mark.parametrize(
    ("part", "construct"),
    [
        (":precondition (forall (?x) (p ?x)) :effect (won)", "'forall' condition"),
        (":effect (forall (?x) (p ?x))", "'forall' effect"),
        (":effect (when (exists (?x) (not (p ?x))) (and (won) (p a)))", "'exists'"),
    ],
)
def test_a_construct_outside_the_fragment_is_named_with_its_line(part, construct):
    problem = from_text(
        f"(define (domain d) (:constants a) (:predicates (won) (p ?x))\n\n(:action go {part}))"
        "(define (problem p) (:domain d) (:objects b) (:init (p b)) (:goal (won)))"
    )
    with pytest.raises(flucap.UnsupportedError, match=construct) as caught:
        flucap.fovi(problem, iterations=1)
    assert (caught.value.file, caught.value.line) == ("inline.pddl", 3)
    with pytest.warns(flucap.FlucapWarning, match="trivial"):
        assert flucap.solve(problem, heuristic="fovi").status == "optimal"


TOKENS = """action(pass(X, Y)). pre(pass(X, Y), (has(X) ∘ friend(X, Y), {has(Y)})). eff(pass(X, Y), has(Y)).
    init([has(a), friend(a, b), friend(b, c)]). goal(has(c)). goal_reward(1)."""


def test_a_declared_invariant_prunes_once_it_is_proven():
    plain, pruned = (
        flucap.fovi(from_text(TOKENS + extra, "inline.pfc"), iterations=3, any_size=True)
        for extra in ("", " never(friend(X, c) ∘ friend(Y, X) ∘ friend(Z, Y)).")
    )
    assert len(pruned.rules) < len(plain.rules) and pruned.value == plain.value == 1
    with pytest.raises(flucap.InputError, match="declared invariant"):
        pruned.action({("friend", "a", "b"), ("friend", "b", "c"), ("friend", "c", "a")})


@pytest.mark.parametrize(("never", "complaint"), [("has(a)", "start state breaks"), ("has(b)", "pass may break")])
def test_a_false_invariant_is_refused(never, complaint):
    with pytest.raises(flucap.InputError, match=complaint):
        flucap.fovi(from_text(f"{TOKENS} never({never}).", "inline.pfc"), iterations=1)


def test_the_heuristic_saves_expansions(blocks):
    guided, blind = (flucap.solve(blocks, heuristic=name) for name in ("fovi", "trivial"))
    assert (guided.status, guided.heuristic_iterations) == ("optimal", 20)
    assert guided.value == pytest.approx(blind.value) and guided.expanded < blind.expanded


@pytest.mark.parametrize("most", [2, 10, 40])
def test_a_coarsened_heuristic_stays_small_and_admissible(most, monkeypatch):
    monkeypatch.setattr(settings, "FOVI_MOST_PAIRS", most)
    problem = flucap.loads(flucap.generate(5, 2, seed=4))
    coarse = flucap.solve(problem, heuristic="fovi", states="open")
    assert coarse._measures["abstract_states"] <= most + 5 and coarse.heuristic_iterations == 20
    assert coarse.status == "optimal" and coarse.value == pytest.approx(flucap.solve(problem).value)
    criterion = {"objective": "reward", "discount": 1.0, "dead_end_cost": None}
    assert assert_admissible(problem, World(problem), criterion, "fovi") > 400


def test_the_command_prints_a_decision_list(capsys):
    assert run(["fovi", str(DOMAINS / "logistics.pddl"), "--any-size"]) == 0
    assert "(waits(X, depot), {})" in capsys.readouterr().out
    assert run(["fovi", str(DOMAINS / "logistics.pddl"), "--iterations", "2", "--json"]) == 0
    first, _ = json.loads(capsys.readouterr().out)["iterations"]
    assert first.keys() >= {"updated", "normalized", "value"}


def test_an_invariant_may_name_an_object_that_is_interchangeable_otherwise():
    text = """action(fix(X)). pre(fix(X), (broken(X), {})). eff(fix(X), (won, {broken(X)})).
        objects([a, b]). init([broken(b)]). goal(won). goal_reward(10). never(broken(a))."""
    problem = from_text(text, "inline.pfc")
    assert flucap.fovi(problem).iterations[-1].value == pytest.approx(10)
    for states in ("closed", "open"):
        assert flucap.solve(problem, heuristic="fovi", states=states).value == pytest.approx(10)
    blocks = (DOMAINS / "blocksworld-3.pfc").read_text()
    plain, named = (
        flucap.fovi(from_text(blocks + own, "inline.pfc"), iterations=8) for own in ("", "never(on(a, a)).")
    )
    for top, below in ("ab", "ba"):
        state = {("on", top, below), ("on", below, "table"), ("on", "c", "table"), ("e",)}
        assert named.value_of(state) == pytest.approx(plain.value_of(state))
