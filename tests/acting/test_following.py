"""The agent with a general policy: it looks ahead along the list, and goes around what it sees fail."""

import random
from itertools import pairwise

import pytest
from hypothesis import assume, example, given, strategies as st

import flucap
from flucap.acting import agent as agent_module
from flucap.policies.general import AppliedPolicy
from ground import World, from_text
from random_policies import random_case
from small_families import FOLDER, load
from structured_tasks import task

HEADER = "general_policy(version(1)).\n"
FERRY = """land(C, P) if goal(at(C, P)).
board(C, P) unless goal(at(C, P)).
sail(From, To) if goal(at(X, To)) & aboard(X).
"""


def agent_with(rules, problem, **options):
    policy = flucap.GeneralPolicy(HEADER + rules)
    return flucap.Agent(problem, policy=policy, **{"objective": "steps", "seconds_per_step": 1e6} | options)


@pytest.mark.parametrize("name", ["ferry", "mower", "build", "post"])
def test_where_the_list_works_nothing_is_planned_and_few_decisions_are_wasted(name, monkeypatch):
    problem, policy, decided = load(name, 40, 1), flucap.load_policy(FOLDER / f"{name}.policy"), []
    usual = AppliedPolicy.run_ahead
    monkeypatch.setattr(agent_module, "OnlinePlanner", None)
    monkeypatch.setattr("flucap.acting.settings.STATES_OF_A_FIRST_LOOK", 0)
    monkeypatch.setattr(AppliedPolicy, "run_ahead", lambda *given: decided.extend(steps := usual(*given)) or steps)
    agent = flucap.Agent(problem, policy=policy, seconds_per_step=1e6, **policy.options)
    own, theirs = (flucap.simulate(player, problem, runs=1, seed=3).trace for player in (agent, policy))
    assert [step.action for step in own] == [step.action for step in theirs]
    assert agent.plans == 0 and len(decided) < 3 * len(own)


@pytest.mark.parametrize("last_rule", ["", "sail(From, To)."], ids=["a gap", "a loop"])
def test_a_list_that_cannot_fetch_a_car_is_helped_and_then_followed_again(last_rule):
    problem = flucap.loads(flucap.generate_ferry(12, seed=2))
    assert not flucap.evaluate(flucap.GeneralPolicy(HEADER + FERRY + last_rule), problem).sure
    agent = agent_with(FERRY + last_rule, problem)
    steps = World(problem, "steps").execute(agent.action)
    assert 0 < agent.plans <= 12
    assert steps <= 1.5 * flucap.evaluate(flucap.load_policy(FOLDER / "ferry.policy"), problem).value


def test_a_dead_end_is_avoided_long_before_it_is_met():
    """The list walks past the key, and no road leads back."""
    places = [f"p{i:02}" for i in range(40)]
    roads = " ".join(f"(road {a} {b})" for a, b in pairwise(places))
    actions = [
        ("?a ?b", "(at ?a) (road ?a ?b)", "(not (at ?a)) (at ?b)"),
        ("?a", "(at ?a) (key ?a)", "(has)"),
        ("?a", "(at ?a) (door ?a) (has)", "(out)"),
    ]
    start = f"(at p00) (key p03) (door p39) {roads}"
    problem = from_text(
        task("(at ?a) (road ?a ?b) (key ?a) (door ?a) (has) (out)", actions, " ".join(places), start, "(out)")
    )
    assert World(problem, "steps").execute(agent_with("a2(A).\na0(A, B).", problem).action) == 41


def test_a_risk_that_can_be_avoided_is_not_taken():
    actions = [
        ("", "(home)", "(not (home)) (probabilistic 0.9 (there))"),
        ("", "(home)", "(not (home)) (half)"),
        ("", "(half)", "(not (half)) (there)"),
    ]
    problem = from_text(task("(home) (half) (there)", actions, "o", "(home)", "(there)"))
    assert World(problem, "steps").execute(agent_with("a0.\na2.", problem).action) == 2


def test_a_certain_failure_is_avoided_while_a_risk_is_being_taken():
    """Each visit of `s` shows a risk that no plan avoids, and that must not blind the agent in `b`."""
    actions = [
        ("", "(s)", "(not (s)) (probabilistic 0.3 (g) 0.3 (x) 0.3 (t) 0.1 (b))"),
        ("", "(t)", "(not (t)) (s)"),
        ("", "(b)", "(not (b)) (x)"),
        ("", "(b)", "(not (b)) (g)"),
    ]
    problem = from_text(task("(s) (t) (b) (x) (g)", actions, "o", "(s)", "(g)"))
    agent = agent_with("a0.\na1.\na2.", problem, objective="probability")
    assert [agent.action({(name,)})[0] for name in "ststsb"] == ["a0", "a1", "a0", "a1", "a0", "a3"]


@given(st.integers(0, 10**6), st.sampled_from(["steps", "probability"]))
@example(368164, "probability")  # two detours undo each other
def test_no_list_makes_the_agent_lose_a_chance_of_the_goal(seed, objective):
    """Each action of a small random MDP is a schema, and the list has some of them in any order."""
    rng = random.Random(seed)
    states = [f"s{i}" for i in range(rng.randint(3, 7))]
    odds = [[1], [1], [0.5, 0.5], [0.9, 0.1], [0.5, 0.25, 0.25]]
    moves = [
        (state, dict(zip(rng.sample([*states, "g", "x"], len(own)), own, strict=True)))
        for state in states
        for own in rng.choices(odds, k=rng.randint(1, 3))
    ]
    actions = [
        ("", f"({state})", f"(not ({state})) (probabilistic {' '.join(f'{p} ({to})' for to, p in outcomes.items())})")
        for state, outcomes in moves
    ]
    problem = from_text(task(" ".join(f"({name})" for name in [*states, "g", "x"]), actions, "o", "(s0)", "(g)"))
    rules = "".join(f"a{i}.\n" for i in rng.sample(range(len(moves)), rng.randint(0, len(moves))))
    world = World(problem, "probability")
    reached = world.execute(agent_with(rules, problem, objective=objective).action)
    assert reached == pytest.approx(world.at_start(world.optimum()), abs=2e-3)


def test_a_loop_behind_too_many_outcomes_is_left():
    coins = [f"(c{i})" for i in range(7)]
    actions = [("", "", " ".join(f"(probabilistic 0.5 {coin})" for coin in coins)), ("", "", "(g)")]
    problem = from_text(task(f"{' '.join(coins)} (g)", actions, "o", "", "(g)"))
    assert flucap.simulate(agent_with("a0.", problem), runs=1, max_steps=500).goal_rate == 1


@pytest.mark.usefixtures("counted_clock")
def test_the_search_for_detours_ends_with_the_step():
    problem = flucap.loads(flucap.generate_ferry(60))
    hurried, patient = (agent_with(FERRY, problem, seconds_per_step=seconds) for seconds in (0.05, 1e6))
    start = patient.task.likeliest_start
    assert hurried.action(start) and patient.action(start) and hurried.plans < patient.plans / 2


def test_a_risk_that_cannot_be_avoided_is_taken():
    problem, policy = load("cliff", 5, 1), flucap.load_policy(FOLDER / "cliff.policy")
    agent = flucap.Agent(problem, policy=policy, objective="probability", seconds_per_step=1e6)
    best = flucap.solve(problem, objective="probability").value
    assert 0 < best < 1 and World(problem, "probability").execute(agent.action) == pytest.approx(best)


@given(st.integers(0, 10**6))
def test_the_steps_ahead_are_those_of_the_ground_semantics(seed):
    problem, world, policy, states = random_case(seed, False)
    applied, state = flucap.GeneralPolicy(policy.text).for_problem(problem), random.Random(seed).choice(states)
    first, before = state, applied.action(state)
    steps = applied.run_ahead(state, 5, 0.0)
    assume(steps[0].changes)
    assert applied.action(first) == before
    for step in steps:
        assert (step.action, step.is_goal) == (applied.action(state), world.is_goal(state))
        if step.changes:
            others = {own: p for own, p in world.apply(state, step.action)[1].items() if own != state}
            successors = [(state - {*leaving}) | {*coming} for _, leaving, coming in step.changes]
            for successor, p in others.items():
                shares = (
                    own.probability for own, after in zip(step.changes, successors, strict=True) if after == successor
                )
                assert sum(shares) == pytest.approx(p / sum(others.values()))
            assert {*successors} == others.keys()
            state = successors[0]
