"""The value of any policy, against ground semantics."""

import itertools
import json
import math
import random

import pytest
from hypothesis import assume, given, strategies as st

import flucap
from flucap.cli import run
from ground import World, from_text
from project import DOMAINS, PROBLEMS
from random_tasks import criteria, small_world, tasks
from structured_tasks import structured_tasks, task


def arbitrary_policy(world, seed, stops):
    """It takes a fixed, arbitrary action in each state, and refuses to be asked in a goal."""

    def act(state):
        state, rng = frozenset(state), random.Random(f"{seed} {sorted(state)}")
        assert not world.is_goal(state)
        actions = sorted(world.actions(state))
        return rng.choice(actions) if actions and rng.random() >= stops else None

    return act


@given(tasks() | structured_tasks(), criteria, st.integers(0, 99), st.sampled_from([0.0, 0.2]))
def test_the_exact_value_of_an_arbitrary_function(text, criterion, seed, stops):
    problem = from_text(text)
    world = small_world(problem, **criterion)
    policy = arbitrary_policy(world, seed, stops)
    result = flucap.evaluate(policy, problem, **criterion)
    assume(result.exact and (result.loop_state is None or criterion["discount"] < 1))
    assert result.value == pytest.approx(world.execute(policy), abs=1e-6)
    assert result.stuck_state is None or policy(result.stuck_state) is None
    if result.loop_state is None:
        chances = World(problem, objective="probability").execute(policy)
        assert result.goal_probability == pytest.approx(chances) and result.sure == (result.stuck_state is None)


@given(structured_tasks(), criteria, st.integers(0, 99))
def test_with_a_horizon(text, criterion, seed):
    problem = from_text(text)
    world = small_world(problem, **criterion)
    policy = arbitrary_policy(world, seed, 0.05)
    expected = world.execute_within(lambda state, left: policy(state) if left else None, 5)
    assert flucap.evaluate(policy, problem, horizon=5, **criterion).value == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("path", PROBLEMS, ids=lambda path: path.stem)
@pytest.mark.parametrize("options", [{}, {"objective": "steps", "horizon": 12}, {"objective": "steps"}], ids=str)
def test_a_solution_earns_what_it_says_and_an_estimate_comes_close(path, options):
    solution = flucap.solve(flucap.load(path), **options)
    exact, estimate = flucap.evaluate(solution), flucap.evaluate(solution, max_states=0, runs=400)
    assert (exact.exact, exact.value, exact.sure) == (True, pytest.approx(solution.value), solution.sure)
    assert exact.expected_steps == pytest.approx(solution.expected_steps)
    low, high = estimate.confidence_interval
    assert not estimate.exact and abs(estimate.value - exact.value) <= high - low + 1e-9


def test_giving_up_costs_infinitely_much_where_nobody_may(blocks):
    solution = flucap.solve(blocks, objective="cost")
    assert flucap.evaluate(solution).value == pytest.approx(solution.value)
    assert flucap.evaluate(lambda state: None, blocks, objective="cost").value == math.inf
    assert flucap.evaluate(lambda state: None, blocks, objective="cost", dead_end_cost=7).value == 7


def shuttle(there, back):
    """One time in four it wins at once. Else the policy goes to and fro for ever."""
    actions = [("", "(start)", "(not (start)) (probabilistic 1/4 (won) 3/4 (left))")]
    actions += [("", "(left)", f"(not (left)) {there}"), ("", "", f"(left) {back}")]
    problem = from_text(task("(start) (left) (won)", actions, "", "(start)", "(won)", 8))
    return lambda state: ("a0",) if ("start",) in state else ("a1",) if ("left",) in state else ("a2",), problem


@pytest.mark.parametrize(
    ("there", "back", "objective", "value"),
    [
        ("", "", "reward", 2),
        ("", "", "probability", 0.25),
        ("", "", "steps", math.inf),
        ("", "", "cost", math.inf),
        ("(increase (reward) 1)", "(decrease (reward) 2)", "reward", -math.inf),
        ("(increase (reward) 3)", "(decrease (reward) 2)", "reward", math.inf),
    ],
)
def test_a_loop_is_reported_and_counted(there, back, objective, value):
    result = flucap.evaluate(*shuttle(there, back), objective=objective)
    assert (result.value, result.goal_probability, result.loop_state) == (value, 0.25, {("left",)})
    assert (result.exact, result.sure, result.expected_steps, result.stuck_state) == (True, False, None, None)


def test_an_estimate_proves_a_loop():
    result = flucap.evaluate(*shuttle("", ""), objective="steps", max_states=0, runs=40)
    assert (result.exact, result.sure, result.truncated, result.value) == (False, False, 0, math.inf)
    assert result.loop_state is not None and result.confidence_interval is None


@pytest.mark.parametrize("dead_end_cost", [None, 100_000])
def test_runs_that_were_cut_off_have_no_value(dead_end_cost):
    problem, options = slow_corridor(), {"objective": "steps", "dead_end_cost": dead_end_cost, "max_steps": 5}
    policy = flucap.GeneralPolicy("general_policy(version(1)). a0(A, B).")
    figures = flucap.evaluate(policy, problem, max_states=0, runs=3, **options).as_dict()
    assert [figures[key] for key in ("value", "confidence_interval", "sure", "loop_state")] == [None] * 4
    assert figures["truncated"] == 3 and ["at", "c0"] in figures["cut_off_state"]
    figures = flucap.simulate(policy, problem, runs=3, **options).as_dict()
    assert [figures[key] for key in ("mean_reward", "standard_error", "confidence_interval")] == [None] * 3


def test_a_long_run_is_followed_to_its_end():
    policy = flucap.GeneralPolicy("general_policy(version(1)). a0(A, B).")
    result = flucap.evaluate(policy, slow_corridor(), objective="steps", max_states=0, runs=2)
    assert (result.goal_probability, result.truncated) == (1, 0) and result.value > 10_000


def test_runs_that_all_succeed_do_not_give_a_narrow_interval(blocks):
    result = flucap.evaluate(flucap.solve(blocks), objective="probability", max_states=0, runs=10)
    assert result.confidence_interval == (pytest.approx(0.025 ** (1 / 10)), 1)


def slow_corridor():
    cells = [f"c{i}" for i in range(9)]
    go = ("?a ?b", "(at ?a) (next ?a ?b)", "(probabilistic 0.0005 (and (not (at ?a)) (at ?b)))")
    path = " ".join(f"(next {a} {b})" for a, b in itertools.pairwise(cells))
    return from_text(task("(at ?a) (next ?a ?b)", [go], " ".join(cells), f"(at c0) {path}", "(at c8)"))


def test_an_action_with_too_many_outcomes_gets_an_estimate():
    toss = ("", "", "(forall (?c) (probabilistic 1/2 (up ?c)))")
    problem = from_text(task("(up ?c)", [toss], " ".join(f"c{i}" for i in range(30)), "", "(up c0)"))
    result = flucap.evaluate(lambda state: ("a0",), problem, objective="steps")
    assert not result.exact and result.goal_probability == 1 and 1.5 < result.value < 2.6


def test_what_cannot_be_evaluated_is_refused(blocks):
    glacier = flucap.load(DOMAINS / "glacier.pddl")
    for arguments, complaint in [
        ((lambda state: None,), "needs a problem"),
        (("policy.json", blocks), "expected a function"),
        ((lambda state: ("drop", "a"), blocks), "not applicable"),
        ((lambda state: "drop a", blocks), "an action is a tuple"),
        ((flucap.solve(glacier), blocks), "another problem"),
    ]:
        with pytest.raises(flucap.InputError, match=complaint):
            flucap.evaluate(*arguments)


def test_simulate_takes_a_function_and_an_agent_gets_an_estimate(blocks):
    solution = flucap.solve(blocks)
    assert flucap.simulate(solution.action, blocks, seed=3).rewards == flucap.simulate(solution, seed=3).rewards
    result = flucap.evaluate(flucap.Agent(blocks, policy=solution), runs=5)
    assert (result.exact, result.runs, result.goal_probability) == (False, 5, 1)


def test_the_command_shows_where_a_policy_has_no_action(tmp_path, write, capsys):
    saved, text = str(tmp_path / "policy.json"), PROBLEMS[0].read_text()
    assert run(["solve", str(PROBLEMS[0]), "--save", saved]) == 0 and capsys.readouterr()
    assert run(["evaluate", saved, "--json", "--objective", "steps"]) == 0
    assert json.loads(capsys.readouterr().out).items() >= {"exact": True, "sure": True, "stuck_state": None}.items()
    assert run(["evaluate", saved, str(write(text.replace("(:init (at base) (sound)", "(:init (at s1)")))]) == 0
    assert "no action in" in (shown := capsys.readouterr().out) and "(at s1)" in shown


def test_a_function_that_draws_lots_gets_an_estimate():
    actions = [("", "(home)", "(not (home)) (won)"), ("", "(home)", "(not (home))")]
    problem, rng = from_text(task("(home) (won)", actions, "", "(home)", "(won)")), random.Random(0)
    result = flucap.evaluate(lambda state: (rng.choice(["a0", "a1"]),) if state else None, problem, runs=400)
    assert not result.exact and result.goal_probability == pytest.approx(0.5, abs=0.1)
