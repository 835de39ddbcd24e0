"""Why a policy fails: the rule that fires, the condition that stops each rule, and the cycle of a loop."""

import dataclasses
import itertools
import json
import random
import subprocess
import sys

import pytest
from hypothesis import given, strategies as st

import flucap
from flucap.cli import run
from ground import World
from project import command
from small_families import FOLDER

HEADER = "general_policy(version(2), objective(steps)).\n"
FERRY = FOLDER / "ferry.policy"
TRIP = """(define (problem trip) (:domain ferry) (:objects c1 c2 - car p1 p2 p3 - pier)
  (:init (moored p1) (at c1 p2) (at c2 p3)) (:goal (and (at c1 p1) (at c2 p1))))"""
CORRIDOR = """(define (domain corridor) (:requirements :strips :typing) (:types cell)
  (:predicates (robot-at ?c - cell) (next-to ?a ?b - cell))
  (:action step-on :parameters (?a ?b - cell) :precondition (and (robot-at ?a) (next-to ?a ?b))
    :effect (and (not (robot-at ?a)) (robot-at ?b))))"""


def trip():
    return flucap.loads((FOLDER.parents[1] / "domains" / "ferry.pddl").read_text(), TRIP)


def corridor(cells):
    names = [f"c-{number}" for number in range(cells)]
    links = " ".join(f"(next-to {a} {b})" for a, b in itertools.pairwise(names))
    return f"""(define (problem walk-{cells}) (:domain corridor) (:objects {" ".join(names)} - cell)
      (:init (robot-at c-0) {links}) (:goal (robot-at {names[-1]})))"""


def test_a_loop_is_shown_as_its_cycle_with_its_rules():
    policy = flucap.GeneralPolicy(HEADER + "land(C, P).\nsail(A, B) if at(C, B).")
    for result in (flucap.evaluate(policy, trip()), flucap.simulate(policy, trip(), runs=2)):
        first, second = result.diagnosis.cycle
        assert {first.action, second.action} == {("sail", "p2", "p3"), ("sail", "p3", "p2")}
        assert first.added == second.deleted == (("moored", first.action[2]),)
        assert (first.reason.number, first.reason.theta["B"]) == (2, first.action[2])
        assert "rule 2: sail(A, B) if at(C, B)" in str(result.diagnosis)
    assert (result.loops, result.truncated) == (2, 2) and len(result.trace) < 100


def test_a_state_without_an_action_has_the_failing_condition_of_each_rule():
    rules = "land(C, P).\nsail(A, B) if at(C, B) & goal(at(C, B)).\nsail(A, B) unless at(_, B) or moored(_)."
    result = flucap.evaluate(flucap.GeneralPolicy(HEADER + rules), trip())
    found = [(reason.kind, reason.condition) for reason in result.diagnosis.reasons]
    assert found == [("precondition", "aboard(C)"), ("if", "goal(at(C, B))"), ("unless", "at(_, B)")]
    assert result.failure == "no action" and "the action needs aboard(C)" in str(result)
    assert json.dumps(result.as_dict()) and "goal(at(C, B)) is false" in result._repr_html_()


OPERANDS = ["at(C, B)", "goal(at(C, B))", "at(C, A)", "at(D, B)", "aboard(C)", "full", "moored(E)", "goal(at(D, E))"]
conjunctions = st.lists(st.sampled_from(OPERANDS), max_size=3, unique=True)


@given(st.sampled_from(["sail(A, B)", "board(C, A)", "land(C, B)"]), conjunctions, conjunctions, st.integers(0, 99))
def test_a_rule_fires_with_a_theta_that_holds_or_else_has_an_obstacle(action, positive, negative, seed):
    problem, rng = trip(), random.Random(seed)
    words = [action, *["if", " & ".join(positive)] * bool(positive), *["unless", " & ".join(negative)] * bool(negative)]
    applied = flucap.GeneralPolicy(f"{HEADER}{' '.join(words)}.").for_problem(problem)
    places = {car: rng.choice(["p2", "p3", "aboard"]) for car in ("c1", "c2")}
    state = {("aboard", car) if at == "aboard" else ("at", car, at) for car, at in places.items()}
    state |= {("moored", rng.choice(["p1", "p2", "p3"])), *[("full",)] * ("aboard" in places.values())}
    (reason,) = applied.reasons(state)
    assert reason.fires == (applied.action(state) is not None)

    def instance(text):
        name, *terms = text.removeprefix("goal(").replace("(", " ").replace(")", "").replace(",", "").split()
        return name, *map(reason.theta.__getitem__, terms)

    if reason.fires:
        assert instance(action) == applied.action(state)
        assert all(instance(own) in (problem.goal if own.startswith("goal") else state) for own in positive)


def test_a_function_that_draws_lots_is_not_taken_for_a_loop():
    rng = random.Random(0)

    def wander(state):
        here = next(atom[1] for atom in state if atom[0] == "moored")
        return "sail", here, rng.choice(sorted({"p1", "p2", "p3"} - {here}))

    result = flucap.evaluate(wander, trip(), max_states=0, max_steps=1500, runs=2)
    assert (result.failure, result.loop_state) == ("cut off", None)


def test_a_run_in_which_nature_has_no_choice_is_exact(monkeypatch):
    monkeypatch.setattr("flucap.execution.evaluation._ATOMS_IN_A_CHAIN", 1)
    problem, policy = flucap.loads(CORRIDOR, corridor(9)), flucap.GeneralPolicy(HEADER + "step-on(A, B).")
    result = flucap.evaluate(policy, problem)
    assert (result.exact, result.sure, result.value, result.states) == (True, True, 8, 9)
    assert result.value == World(problem, "steps").execute(policy.for_problem(problem).action)
    assert not flucap.evaluate(flucap.load_policy(FERRY), trip(), runs=2).exact


def test_why_and_a_trace_name_the_rule(write, capsys):
    cars = str(write(flucap.generate_ferry(2), "cars.pddl"))
    answer = flucap.why(flucap.load_policy(FERRY), flucap.load(cars), time_limit=None)
    (reason,) = answer.reasons
    assert reason.fires and f"rule {reason.number}: " in str(answer) and "<table" in answer._repr_html_()
    assert run(["simulate", str(FERRY), "--problem", cars, "--trace"]) == 0
    assert f"by rule {reason.number}, with {reason.theta_text}" in capsys.readouterr().out
    assert run(["simulate", str(FERRY), "--problem", cars, "--trace", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["trace"][0]["theta"] == reason.theta


def test_a_step_is_told_before_the_next_is_chosen():
    events, policy = [], flucap.load_policy(FERRY).for_problem(trip())

    def act(state):
        events.append("asked")
        return policy.action(state)

    flucap.simulate(act, trip(), runs=1, on_step=lambda step, after: events.append("told"))
    assert events[:4] == ["asked", "told", "asked", "told"]


def test_evaluate_prints_a_row_for_each_problem_and_goes_on_after_an_error(write, tmp_path, capsys):
    (tmp_path / "tests").mkdir()
    domain, policy = str(write(CORRIDOR, "domain.pddl")), str(write(HEADER + "step_on(A, B).", "walk.policy"))
    for cells in (10, 3):
        write(corridor(cells), f"tests/p{cells}.pddl")
    for files in ([domain, str(tmp_path / "tests")], [str(tmp_path / "tests")]):
        assert run(["evaluate", policy, *files, "--json"]) == 0
        rows = json.loads(capsys.readouterr().out)["problems"]
        assert [(row["file"], row["value"]) for row in rows] == [
            (str(tmp_path / "tests" / f"p{cells}.pddl"), cells - 1) for cells in (3, 10)
        ]
    broken = str(write(corridor(4).replace("robot-at c-0", "robot-at nowhere"), "broken.pddl"))
    assert run(["evaluate", policy, domain, broken, str(tmp_path / "tests" / "p3.pddl")]) == 2
    printed = capsys.readouterr()
    assert "not evaluated" in printed.out and "exact" in printed.out and "nowhere" in printed.err
    assert run(["evaluate", policy, domain, str(tmp_path / "tests"), "--format", "markdown"]) == 0
    assert capsys.readouterr().out.partition("\n")[0].replace(" ", "") == "|file|objects|value|method|P(goal)|"
    assert run(["check", domain, broken, str(tmp_path / "tests")]) == 2
    printed = capsys.readouterr()
    assert printed.out.count("ok: problem") == 2 and "broken.pddl" in printed.err
    assert run(["check", domain, str(tmp_path / "tests"), "--assume", str(tmp_path / "missing")]) == 2
    assert capsys.readouterr().err.count("error:") == 1


@pytest.mark.parametrize(
    ("objective", "value", "interval", "text"),
    [
        ("steps", 716.49, (707.6, 725.38), "716.5 ± 8.9"),
        ("cost", 12345.6, (12000.0, 12691.2), "12346 ± 346"),
        ("steps", 3.0, (3.0, 3.0), "3 ± 0"),
        ("probability", 1.0, (0.8843, 1.0), "1 [0.884, 1]"),
        ("probability", 0.9998, (0.9989, 0.99996), "0.9998 [0.999, 0.99996]"),
    ],
)
def test_an_estimate_is_written_as_exactly_as_it_is_known(objective, value, interval, text):
    result = flucap.evaluate(lambda state: None, flucap.loads(flucap.generate_ferry(1)))
    estimate = dataclasses.replace(result, objective=objective, value=value, confidence_interval=interval)
    assert estimate.value_text() == text


VALIDATOR = """
import sys
from unified_planning.engines.plan_validator import SequentialPlanValidator
from unified_planning.io import PDDLReader
problem = PDDLReader().parse_problem(*sys.argv[1:3])
for plan in sys.argv[3:]:
    print(SequentialPlanValidator().validate(problem, PDDLReader().parse_plan(problem, plan)).status.name)
"""


def test_an_outside_validator_reads_a_plan_file(write, tmp_path):
    files = [write(CORRIDOR, "domain.pddl"), write(corridor(5), "walk.pddl")]
    policy = write(HEADER + "step-on(A, B).", "walk.policy")
    assert command("simulate", policy, "--problem", *files, "--plan-file", tmp_path / "whole").returncode == 0
    cut = command("simulate", policy, "--problem", *files, "--plan-file", tmp_path / "cut", "--max-steps", 2)
    assert "has not reached the goal" in cut.stderr
    done = subprocess.run(
        [sys.executable, "-c", VALIDATOR, *files, tmp_path / "whole", tmp_path / "cut"], capture_output=True, text=True
    )
    assert done.stdout.split() == ["VALID", "INVALID"], done.stderr
    assert "overwrite" in command("simulate", policy, "--problem", *files, "--plan-file", files[0]).stderr


def test_a_problem_shows_its_objects_start_and_goal():
    problem = trip()
    assert problem.start == World(problem).starts[0][1] == {("moored", "p1"), ("at", "c1", "p2"), ("at", "c2", "p3")}
    assert (problem.goal, problem.negative_goal) == ({("at", "c1", "p1"), ("at", "c2", "p1")}, set())
    assert problem.objects_of("car") == ("c1", "c2") and problem.objects_of("object") == problem.objects
    with pytest.raises(flucap.InputError, match="did you mean 'pier'"):
        problem.objects_of("peir")


def test_a_second_fluent_of_one_predicate_is_not_called_false():
    policy = flucap.GeneralPolicy(HEADER + "sail(A, B) if moored(A) & moored(C).")
    (reason,) = flucap.evaluate(policy, trip()).diagnosis.reasons
    assert reason.kind == "further" and "no further fluent matches moored(C)" in str(reason)


def test_a_faulty_or_missing_file_does_not_stop_the_others(write, tmp_path, capsys):
    policy = str(write(HEADER + "step_on(A, B).", "walk.policy"))
    good, cut = write(CORRIDOR + corridor(3), "good.pddl"), write(corridor(3)[:30], "cut.pddl")
    for files in ([tmp_path], [good, cut, tmp_path / "missing.pddl"]):
        assert run(["evaluate", policy, *map(str, files)]) == 2
        printed = capsys.readouterr().out
        assert "exact" in printed and "not evaluated" in printed
