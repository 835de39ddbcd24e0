"""Learning, from end to end. A smaller table and less patience keep it short, and no test depends on the clock."""

import functools
import json
import math
import pickle
import random

import psutil
import pytest

import flucap
from flucap.cli import run
from flucap.core.limits import Limits
from flucap.learning import settings
from flucap.learning.examples.sources import ShrunkProblems, Sizes
from flucap.learning.search.descents import Descents
from flucap.verification.findings import Findings
from flucap.verification.verifier import Verifier
from ground import from_text
from project import DOMAINS
from small_families import FOLDER, curriculum_of, load, outline_of
from written_domains import tanks


@pytest.fixture(autouse=True)
def small(monkeypatch):
    chosen = {"TRAINING_STATES": 1200, "STATES_OF_AN_EXAMPLE": 1000, "LISTED_STATES": 3000, "SHRUNK_PROBLEMS": 15}
    chosen |= {"TRIED_CONCEPTS": 1000, "TRIED_ROLES": 100, "TRIED_STEPS": 100, "OBJECTS_OF_A_TRIAL": 60}
    chosen |= {"IDLE_DESCENTS": 3, "IDLE_DESCENTS_WITHOUT_A_POLICY": 5, "NEW_TRIALS": 2, "SECONDS_FOR_THE_REPORT": 2.0}
    for name, value in chosen.items():
        monkeypatch.setattr(settings, name, value)


def learned(name, sizes, **options):
    written = flucap.load_policy(FOLDER / f"{name}.policy")
    problems = [load(name, size, seed) for size in sizes for seed in (1, 2)]
    return flucap.learn(problems, **written.options, time_limit=None, **{"verify": False} | options), written


@pytest.mark.parametrize(
    "name, sizes",
    [
        ("ferry", [20]),  # only large problems
        ("mower", [3, 5, 12]),  # a negative goal, and a map of three places
        ("kitchen", [1, 2, 8]),  # an existential goal inside a universal one
        ("cliff", [3, 5, 10]),  # the probability, with a risk that cannot be avoided
        ("salvage", [2, 3, 8]),  # costs, and a disjunctive goal
        ("expedition", [2, 3, 8]),  # dead ends, and counting
    ],
)
def test_a_learned_policy_is_as_good_as_a_written_one_on_a_larger_problem(name, sizes):
    policy, written = learned(name, sizes)
    assert policy.works is not False and policy.stopped is None and len(policy.rules) <= 8
    options = {"max_states": 2000 * (name == "cliff"), "runs": 4}
    own, theirs = (flucap.evaluate(player, load(name, 50, 9), **options) for player in (policy, written))
    assert own.value == pytest.approx(theirs.value, rel=0.15) and own.sure == theirs.sure


def test_rewards_without_a_goal():
    policy, written = learned("servers", [3, 4])
    own, theirs = (flucap.evaluate(player, load("servers", 5, 9)) for player in (policy, written))
    assert policy.works and own.exact and own.value > 0.98 * theirs.value


def test_the_report_has_each_value_beside_the_optimum_and_a_seed_repeats():
    seen = []
    policy, _ = learned("vault", [2, 3], seed=3, progress=seen.append)
    assert policy.text == learned("vault", [2, 3], seed=3)[0].text == pickle.loads(pickle.dumps(policy)).text
    assert [now.stage for now in seen[:2]] == ["reading the goals", "solving small problems"] and seen[-1].rules
    for entry, problem in zip(
        policy.report, [load("vault", size, seed) for size in (2, 3) for seed in (1, 2)], strict=True
    ):
        assert entry.problem == problem.name and entry.is_optimum and entry.evaluation.exact
        assert entry.best == pytest.approx(flucap.solve(problem, objective="steps").value)
        assert entry.best - 1e-6 <= entry.evaluation.value == pytest.approx(flucap.evaluate(policy, problem).value)


def test_a_rule_compares_two_numbers():
    problems = [tanks([0, 3], [2, 1], top=3), tanks([1, 2, 4], [3, 0, 2], top=4)]
    policy = flucap.learn(problems, objective="steps", time_limit=None, verify=False)
    assert len(policy.rules) == 2 and flucap.evaluate(policy, tanks([0, 9, 5], [7, 2, 6])).value == pytest.approx(23)


def test_a_seed_gives_the_same_policy_on_any_number_of_cores(monkeypatch):
    monkeypatch.setattr(settings, "ROWS_FOR_WORKERS", 0)
    found, usual = [], Descents.next
    monkeypatch.setattr(Descents, "next", lambda own: found.append(rules := usual(own)) or rules)
    texts = {learned("ferry", [2, 3], workers=workers)[0].text for workers in (1, 3)}
    lists = [[rule.plain for rule in rules] for rules in found]
    assert len(texts) == 1 and lists[: len(lists) // 2] == lists[len(lists) // 2 :]
    assert not [child for child in psutil.Process().children() if "LokyProcess" in " ".join(child.cmdline())]


def test_a_given_problem_without_a_solution_is_no_failure():
    stranded = flucap.generate_ferry(3).replace("(:init", "(:init (full)")
    problems = [load("ferry", 2, 1), load("ferry", 6, 1), from_text(stranded)]
    policy = flucap.learn(problems, objective="steps", dead_end_cost=500, time_limit=None, verify=False)
    assert policy.works and policy.report[2].evaluation.goal_probability == 0


def test_ctrl_c_returns_the_best_list_so_far():
    def interrupt(now):
        if now.rules:
            raise KeyboardInterrupt

    policy, _ = learned("ferry", [2, 3], progress=interrupt)
    assert (policy.stopped, policy.works) == ("interrupt", None) and policy.rules


def test_without_time_or_memory_there_are_no_rules():
    for limit, reason in (({"time_limit": 1e-3}, "time"), ({"memory_limit": 1}, "memory")):
        policy = flucap.learn([load("ferry", 3, 1)], **limit)
        assert (policy.stopped, policy.rules) == (reason, ()) and not policy.works


def parity(length):
    """The right bet depends on whether a chain is of even length, and no feature says that."""
    links = " ".join(f"(next l{i} l{i + 1})" for i in range(length))
    return f"""(define (domain parity) (:requirements :adl) (:predicates (at ?l) (next ?a ?b) (chosen) (bet))
      (:action bet-odd :precondition (not (chosen)) :effect (and (chosen) (bet)))
      (:action bet-even :precondition (not (chosen)) :effect (chosen))
      (:action walk :parameters (?a ?b) :precondition (and (chosen) (at ?a) (next ?a ?b))
        :effect (and (not (at ?a)) (at ?b) (when (bet) (not (bet))) (when (not (bet)) (bet)))))
    (define (problem parity-{length}) (:domain parity) (:objects {" ".join(f"l{i}" for i in range(length + 1))})
      (:init (at l0) {links}) (:goal (and (at l{length}) (not (bet)))))"""


def test_the_command_says_that_nothing_works_and_shows_a_state(write, tmp_path, capsys):
    files = [str(write(parity(length), f"{length}.pddl")) for length in range(12, 18)]
    assert run(["learn", *files, "--objective", "steps", "--save", str(tmp_path / "best.policy")]) == 3
    output = capsys.readouterr().out
    assert "No policy was found that works" in output and "has no action in this state:\n  (" in output
    assert (tmp_path / "best.policy").read_text() in output and "the first condition that fails" in output


def test_the_command_prints_json(write, tmp_path, capsys):
    files = [str(write(flucap.generate_ferry(cars, domain=False), f"{cars}.pddl")) for cars in (2, 9)]
    assert run(["learn", str(DOMAINS / "ferry.pddl"), *files, "--objective", "steps", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["works"] and result["objective"] == "steps" and result["rules"][0].keys() == {"action", "state"}
    assert [(entry["exact"], entry["failure"]) for entry in result["report"]] == [(True, None)] * 2
    assert run(["learn", str(DOMAINS / "ferry.pddl"), *files, "--save", files[0]]) == 2


def test_odd_names_stay_data():
    text = flucap.generate_ferry(3).replace("moored", "to").replace("aboard", "on-board").replace("full", "goal")
    text = text.replace("(at ", "(on_board ").replace("sail", "done").replace("?c ", "?_ ").replace("?c)", "?_)")
    assert flucap.learn(from_text(text), objective="steps", time_limit=None).works


@pytest.mark.parametrize(
    "problems, message",
    [
        (lambda: [], "no problem"),
        (lambda: "ferry.pddl", "expected problems"),
        (lambda: [load("ferry", 1, 1), load("mower", 2, 1)], "not of one domain"),
        (lambda: flucap.load(DOMAINS / "uncover.pfc"), "is open"),
    ],
)
def test_bad_input(problems, message):
    with pytest.raises(flucap.InputError, match=message):
        flucap.learn(problems())


def tiny(actions, start, goal, more=""):
    return from_text(
        f"""(define (domain d) (:requirements :adl :probabilistic-effects) (:predicates (g) (h) (dead))
              {actions}) (define (problem d) (:domain d) (:objects a b) (:init {start}) (:goal {goal}) {more})"""
    )


@pytest.mark.parametrize(
    "actions, more",
    [
        ("(:action try :effect (g))", ""),
        ("(:action try :effect (probabilistic 0.001 (g)))", ""),
        (
            "(:action free :effect (h)) (:action pay :precondition (h) :effect (and (g) (decrease (reward) 5)))",
            "(:goal-reward 5.1) (:metric maximize (reward))",
        ),
    ],
    ids=["no objects matter", "success is rare", "the goal barely pays"],
)
def test_a_degenerate_problem_gets_its_optimum(actions, more):
    policy = flucap.learn(tiny(actions, "", "(g)", more), time_limit=None)
    assert policy.works and policy.report[0].evaluation.value == pytest.approx(policy.report[0].best) != 0


def test_where_nothing_can_be_learned_a_warning_says_why_and_an_old_file_stays(write, capsys):
    problem = write(tiny("(:action try :effect (h))", "", "(g)").to_pfc(), "hopeless.pfc")
    old = write("precious", "old.policy")
    assert run(["learn", str(problem), "--save", str(old)]) == 0  # the goal is out of reach, so stopping is no failure
    assert "No rule was learned" in capsys.readouterr().out and old.read_text() == "precious"
    with pytest.warns(flucap.FlucapWarning, match="best to stop at once"):
        assert flucap.learn(flucap.load(problem)).report[0].failure is None


def test_counterexamples_are_small_problems_on_which_a_policy_fails():
    problem = load("ferry", 30, 1)
    curriculum, outlines = curriculum_of([problem], objective="steps"), [outline_of(problem)]
    count = len(curriculum.examples)
    rng = random.Random(0)
    source = functools.partial(ShrunkProblems, outlines, Sizes(1000, rng), rng, weight=4.0)
    curriculum.renew_budget(0.4)
    assert curriculum.take_from(source(lambda outline: len(outline.goal) % 2 == 0), Limits())
    assert all(len(new.space.outline.goal) % 2 == 0 and new.weight > 1 for new in curriculum.examples[count:])
    assert not curriculum.take_from(source(lambda _: False), Limits())


def test_a_counterexample_becomes_an_example_and_the_header_has_the_verdict(monkeypatch):
    """The learner's own variants are switched off, so only the verifier can show it a second car."""
    for module in ("examples.sources", "trials.trial_problems"):
        monkeypatch.setattr(f"flucap.learning.{module}.single_sorts", lambda _: [])
    monkeypatch.setattr(settings, "SECONDS_TO_VERIFY_A_LIST", math.inf)
    large = load("ferry", 12, 5)
    assert not flucap.evaluate(learned("ferry", [1])[0], large).sure
    policy, _ = learned("ferry", [1], verify=True)
    assert (policy.verification.verdict, policy.verification.limits) == ("proven", {})
    assert flucap.evaluate(policy, large).sure
    assert "% Proven" in policy.text and all(f"%   {own}\n" in policy.text for own in policy.verification.assumptions)
    assert policy.as_dict()["verification"]["verdict"] == "proven"


def test_a_proven_list_is_preferred_to_one_that_costs_as_much(monkeypatch):
    asked = []

    def verify(_, policy, seconds):
        asked.append(policy.text)
        return Findings() if len(asked) == 1 else usual(_, policy, math.inf)

    usual = Verifier.verify
    monkeypatch.setattr(Verifier, "verify", verify)
    policy, _ = learned("ferry", [2, 3, 12], verify=True)
    assert policy.verification.verdict == "proven" and asked[0].partition("\n")[2] not in policy.text
