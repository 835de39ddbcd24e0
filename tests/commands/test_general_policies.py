"""A general policy in the rest of the product: solve, simulate, evaluate, policy, shell, agents and experiments."""

import itertools
import json
import shutil

import pytest

import flucap
from flucap.cli import run
from flucap.planning.schedule import SolverRole
from flucap.solving import settings
from ground import World
from project import ROOT, command
from small_families import FOLDER, load

FERRY = str(FOLDER / "ferry.policy")
TOWERS = """general_policy(version(1)).
place(X, Y) if goal(on(X, Y)) unless misplaced(Y).
drop(X).
lift(X, Y) if misplaced(X) & Y:block.
lift(X, Y) if misplaced(X) & goal(on(X, Z)) unless misplaced(Z) or on(_, Z).
define misplaced(X) if on(X, Y) unless goal(on(X, Y)).
define misplaced(X) if on(X, Y) & misplaced(Y).
"""


@pytest.fixture
def cars(write):
    return str(write(flucap.generate_ferry(5), "cars.pddl"))


@pytest.mark.parametrize("name", ["ferry", "mower", "kitchen", "cliff", "salvage", "servers", "build", "expedition"])
def test_the_value_of_a_written_policy_is_that_of_the_ground_semantics(name):
    policy, problem = flucap.load_policy(FOLDER / f"{name}.policy"), load(name, 4, 1)
    options = {key: value for key, value in policy.options.items() if value}
    result = flucap.evaluate(policy, problem)
    assert result.exact and result.value == pytest.approx(
        World(problem, **options).execute(policy.for_problem(problem).action)
    )


@pytest.fixture
def only_the_given_policy(monkeypatch):
    """No other solver has a turn."""
    from flucap.planning import configurations

    clock = SolverRole(lambda _: itertools.repeat(10.0, 100), is_needed=True)
    monkeypatch.setitem(configurations.ALGORITHMS, "folao", configurations.Algorithm({"clock": clock}))


@pytest.mark.parametrize("name", ["ferry", "cliff", "salvage", "colors"])
def test_solve_is_at_least_as_good_as_the_policy_that_it_starts_from(name, only_the_given_policy):
    if name == "colors":
        policy, problem = flucap.GeneralPolicy(TOWERS), flucap.loads(flucap.generate(7, 2, seed=3))
    else:
        policy, problem = flucap.load_policy(FOLDER / f"{name}.policy"), load(name, 6, 1)
    options = {"objective": "probability" if name == "cliff" else "cost" if name == "salvage" else "steps"}
    given, solution = flucap.evaluate(policy, problem, **options), flucap.solve(problem, policy=policy, **options)
    assert given.exact and (given.value - solution.value) * (-1 if name == "cliff" else 1) >= -1e-9
    assert flucap.evaluate(solution).value == pytest.approx(solution.value)


def test_rollout_improves_on_the_given_policy(only_the_given_policy):
    policy, problem = flucap.load_policy(FOLDER / "lift.policy"), load("lift", 6, 1)
    assert flucap.solve(problem, objective="steps", policy=policy).value < flucap.evaluate(policy, problem).value - 1


def test_solve_improves_on_a_bad_policy(cars):
    problem, idle = flucap.load(cars), flucap.GeneralPolicy("general_policy(version(1)). sail(A, B).")
    optimum = flucap.solve(problem, objective="steps").value
    assert flucap.solve(problem, objective="steps", policy=idle).value == pytest.approx(optimum)
    with pytest.raises(flucap.InputError, match="no horizon"):
        flucap.solve(problem, policy=idle, horizon=3)


def test_solve_says_when_giving_up_beats_the_given_policy(cars):
    with pytest.warns(flucap.FlucapWarning, match="stopping at once is better"):
        flucap.solve(flucap.load(cars), objective="steps", dead_end_cost=16, policy=flucap.load_policy(FERRY))


def test_a_given_policy_is_followed_also_where_the_heuristic_takes_too_long(cars, monkeypatch):
    monkeypatch.setattr(settings, "SHARE_FOR_A_HEURISTIC_BESIDE_A_POLICY", 1e-9)
    problem, policy = flucap.load(cars), flucap.load_policy(FERRY)
    solution = flucap.solve(problem, objective="steps", policy=policy)
    assert solution.status == "optimal" and solution.value == pytest.approx(
        flucap.solve(problem, objective="steps").value
    )


def test_the_commands(cars, capsys, tmp_path):
    def printed(*arguments):
        assert run(list(arguments)) == 0
        return capsys.readouterr().out

    value = json.loads(printed("evaluate", FERRY, cars, "--json"))
    assert value["exact"] and value["objective"] == "steps"
    low, high = json.loads(printed("simulate", FERRY, "--problem", cars, "--json", "--runs", "200"))[
        "confidence_interval"
    ]
    assert low < value["value"] < high
    assert "has no proven value" in printed("simulate", FERRY, "--problem", cars, "--trace", "--replan")
    assert (
        json.loads(printed("solve", cars, "--objective", "steps", "--policy", FERRY, "--json"))["value"]
        <= value["value"] + 1e-9
    )
    assert "(at(C, B), {goal(at(C, B))})" in printed("policy", FERRY, "--whole")
    assert "if at(C, B) unless goal(at(C, B))" in printed("policy", FERRY)
    assert r"\textbf{unless} goal" in printed("policy", FERRY, "--format", "latex")
    own = shutil.copy(FERRY, tmp_path)
    for arguments in (
        ["evaluate", FERRY],
        ["simulate", FERRY],
        ["draw", FERRY],
        ["shell", FERRY],
        ["solve", cars, "--policy", own, "--save", own],
    ):
        assert run(arguments) == 2 and "general policy" in capsys.readouterr().err


def test_a_long_rule_is_wrapped_in_every_format(write, capsys):
    state = " & ".join(f"some_long_name(X{i}, Y)" for i in range(12))
    path = str(write(f"general_policy(version(1)). 'a&b'(Y) if {state}.", "long.policy"))
    assert run(["policy", path]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert max(map(len, lines)) < 110 and all(line.count("(") == line.count(")") for line in lines)
    assert run(["policy", path, "--format", "latex"]) == 0
    latex = capsys.readouterr().out
    assert r"\linewidth" in latex and r"a\&b" in latex and r"(X3,\penalty500\ Y)" in latex


def test_the_toplevel_says_which_rule_fires(cars):
    queries = [
        "fires([moored(p1), at(c1, p2)], Rule, Action, Theta).",
        "action([moored(p1)], Action).",
        f"load_policy('{ROOT / 'tests/fixtures/general-v1.policy'}'), list_policy.",
        "value([moored(p1)], V).",
    ]
    done = command("shell", FERRY, cars, input="\n".join(queries))
    assert "Rule = 4,\nAction = sail(p1, p2),\nTheta = ['A'=p1, 'B'=p2, 'C'=c1]" in done.stdout
    assert "Action = done" in done.stdout and "where  busy" in done.stdout and "has no values" in done.stderr


def test_an_agent_plans_where_the_policy_has_no_action(cars):
    policy = flucap.GeneralPolicy("general_policy(version(1)). land(C, P) if goal(at(C, P)).")
    problem = flucap.load(cars)
    assert flucap.evaluate(policy, problem).stuck_state is not None
    agent = flucap.Agent(problem, policy=policy, objective="steps", seconds_per_step=20)
    assert flucap.simulate(agent, runs=2).goal_rate == 1 and agent.plans > 0


def test_an_experiment_evaluates_a_policy_and_starts_from_it(cars, tmp_path):
    configurations = {
        "evaluated": {"planner": "evaluate", "policy": FERRY},
        "estimated": {"planner": "evaluate", "policy": FERRY, "max_states": 0},
        "improved": {"policy": flucap.load_policy(FERRY), "objective": "steps"},
        "function": {"planner": lambda problem: flucap.load_policy(FERRY)},
    }
    results = flucap.Experiment({"cars": cars}, configurations).run(tmp_path, workers=2)
    evaluated, estimated, improved, function = (result.metrics for result in results)
    assert evaluated["exact"] and improved["value"] <= evaluated["value"] + 1e-9 and not estimated["exact"]
    assert (
        estimated["value"] == function["value"] == function["mean_reward"] == pytest.approx(evaluated["value"], rel=0.1)
    )
    with pytest.raises(flucap.InputError, match="must be a general policy"):
        flucap.Experiment({"cars": cars}, {"none": {"planner": "evaluate"}}).run(tmp_path)
