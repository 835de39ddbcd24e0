"""General policies in `solve`: learned when the search stalls, and returned if they are too large to follow."""

import copy
import itertools
import json
import math

import pytest

import flucap
from counted_time import counted_time
from flucap.cli import run
from flucap.core.limits import Limits
from flucap.planning import configurations, settings as planning_settings
from flucap.planning.schedule import SolverRole
from flucap.solving import settings
from flucap.solving.covering_proof import covering_proof
from ground import World, from_text
from project import ROOT
from small_families import FOLDER, load
from structured_tasks import task

FERRY = flucap.load_policy(FOLDER / "ferry.policy")
TRAIL = """(define (domain trail) (:requirements :typing :non-deterministic :negative-preconditions)
  (:types camp) (:predicates (at ?c - camp) (path ?a ?b - camp) (kit ?c - camp) (hurt))
  (:action walk :parameters (?a ?b - camp) :precondition (and (at ?a) (path ?a ?b) (not (hurt)))
    :effect (and (not (at ?a)) (at ?b) (oneof (and) (hurt))))
  (:action heal :parameters (?a - camp) :precondition (and (at ?a) (kit ?a) (hurt))
    :effect (and (not (kit ?a)) (not (hurt)))))"""
CAREFUL = flucap.GeneralPolicy(
    "general_policy(version(2)). walk(A, B) if safe(A, B). heal(A)."
    " define safe(A, B) along path(A, B) through kit(B) to goal(at(B))."
)
HASTY = flucap.GeneralPolicy("general_policy(version(2)). walk(A, B). heal(A).")
pytestmark = pytest.mark.filterwarnings("ignore:.*oneof")


def trail(length, without_a_kit=()):
    """Each camp's kit is used or not, so a policy reaches 2 ** length ground states."""
    camps = [f"c{number}" for number in range(length + 1)]
    paths = " ".join(f"(path {a} {b})" for a, b in itertools.pairwise(camps))
    kits = " ".join(f"(kit {camp})" for number, camp in enumerate(camps) if number not in without_a_kit)
    text = f"(:objects {' '.join(camps)} - camp) (:init (at c0) {paths} {kits}) (:goal (at {camps[-1]}))"
    return flucap.loads(TRAIL, f"(define (problem long) (:domain trail) {text})")


@pytest.fixture
def stalled(monkeypatch):
    """The search takes its turns, and finds nothing."""
    clock = SolverRole(lambda _: itertools.repeat(100.0, 60), is_needed=True)
    monkeypatch.setitem(configurations.ALGORITHMS, "folao", configurations.Algorithm({"clock": clock}))
    monkeypatch.setattr(settings, "SHARE_TO_LEARN_WITHOUT_A_POLICY", 1.0)
    monkeypatch.setattr(settings, "SECONDS_FOR_A_STEP_OF_LEARNING", math.inf)
    monkeypatch.setattr(settings, "WORK_BEFORE_LEARNING", 0.0)


@pytest.fixture(autouse=True)
def few_examples(monkeypatch):
    monkeypatch.setattr(settings, "OBJECTS_OF_EXAMPLES_FOR_A_PROOF", (3, 4, 5, 6, 8))


@pytest.fixture
def too_large_to_follow(monkeypatch):
    monkeypatch.setattr(planning_settings, "STATES_OF_A_GIVEN_POLICY", 3)
    monkeypatch.setattr(settings, "RUNS_OF_AN_ESTIMATE", 20)
    monkeypatch.setattr(settings, "SECONDS_FOR_AN_ESTIMATE", math.inf)


@pytest.fixture
def without_a_chain(monkeypatch, too_large_to_follow):
    monkeypatch.setattr(settings, "STATES_OF_A_CHAIN", 3)


@pytest.fixture
def without_a_proof(monkeypatch, without_a_chain):
    monkeypatch.setattr("flucap.solving.covering_proof.covering_proof", lambda *_: None)


def reloaded(solution, folder):
    solution.save(folder / "saved.json")
    loaded = flucap.load_policy(folder / "saved.json")
    assert loaded.as_dict() | {"strong_cyclic": None} == solution.as_dict() | {"strong_cyclic": None}
    assert loaded.strong_cyclic == solution.strong_cyclic and loaded.value == solution.value
    return loaded


def test_a_stalled_search_gets_a_learned_policy(stalled):
    problem = load("ferry", 25, 0)
    solution = flucap.solve(problem, objective="steps", dead_end_cost=500)
    assert solution.sure and not solution.estimate
    assert flucap.evaluate(solution, problem, objective="steps").value == pytest.approx(solution.value)


@pytest.mark.parametrize(("cars", "seconds"), [(5, None), (25, 1e6)], ids=["few objects", "little time"])
def test_nothing_is_learned_where_that_would_not_pay(cars, seconds, stalled, monkeypatch):
    monkeypatch.setattr(settings, "LEAST_SECONDS_TO_LEARN", seconds or 0.0)
    assert flucap.solve(load("ferry", cars, 0), objective="probability", time_limit=1e5).value == 0


def test_a_learned_policy_is_proven_sure_without_following_it(stalled, too_large_to_follow, tmp_path):
    solution = flucap.solve(trail(40), objective="probability")
    assert (solution.status, solution.lower, solution.upper) == ("optimal", 1, 1)
    assert solution.sure and solution.strong_cyclic and solution.assumptions and not solution.estimate
    assert flucap.simulate(reloaded(solution, tmp_path), runs=5).goal_rate == 1
    assert flucap.evaluate(solution.general, trail(4)).sure


def test_a_proof_gives_a_sure_policy_where_giving_up_is_forbidden(stalled, too_large_to_follow, tmp_path):
    solution = reloaded(flucap.solve(trail(30), objective="steps", policy=CAREFUL), tmp_path)
    assert (solution.objective, solution.status, solution.sure) == ("steps", "bounded", True)
    assert solution.value == math.inf and solution.upper is None and solution.lower <= 44.5
    assert solution.estimate.value == pytest.approx(44.5, abs=3) and solution.estimate.goal_rate == 1


@pytest.mark.parametrize("gap", [1, 38])
def test_no_proof_covers_a_problem_on_which_the_policy_may_fail(gap):
    """Most of the shrunk problems lack the one camp without a kit."""
    assert covering_proof(HASTY, trail(40, [gap]), Limits()) is None


def test_a_rare_failure_that_no_run_has_met_is_not_called_sure(stalled, without_a_chain):
    text = trail(40, [20])._files
    rare = flucap.loads(TRAIL.replace("(oneof (and) (hurt))", "(probabilistic 1e-9 (hurt))"), text[1].text)
    solution = flucap.solve(rare, objective="probability", policy=HASTY, epsilon=1e-12)
    assert not solution.sure and solution.lower < 1 and solution.status == "bounded"


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ferry", {"objective": "steps"}),
        ("ferry", {"objective": "steps", "dead_end_cost": 500, "discount": 0.9}),
        ("cliff", {"objective": "probability"}),
        ("salvage", {"objective": "cost"}),
        ("servers", {"discount": 0.9}),
    ],
)
def test_the_chain_on_ground_states_gives_the_exact_value(name, options, stalled, too_large_to_follow, tmp_path):
    policy, problem = flucap.load_policy(FOLDER / f"{name}.policy"), load(name, 4, 1)
    solution = reloaded(flucap.solve(problem, policy=policy, **options), tmp_path)
    world = World(problem, **options)
    assert solution.general.text == policy.text and solution.exact and not solution.estimate
    assert solution.value == pytest.approx(world.execute(solution.action))
    assert solution.value == (solution.upper if "steps" in options.values() or name == "salvage" else solution.lower)


def test_a_risky_policy_is_judged_by_its_probability_where_giving_up_is_forbidden(stalled, too_large_to_follow):
    with pytest.warns(flucap.FlucapWarning, match="sure to reach the goal"):
        solution = flucap.solve(trail(5, [2]), objective="steps", policy=HASTY)
    assert (solution.objective, solution.value, solution.sure) == ("probability", 0.5, False)


@pytest.mark.parametrize("objective", ["steps", "probability"])
def test_an_estimate_never_enters_the_bounds(objective, stalled, without_a_proof, tmp_path):
    problem = load("ferry", 6, 1)
    solution = reloaded(flucap.solve(problem, objective=objective, policy=FERRY), tmp_path)
    exact = flucap.evaluate(FERRY, problem, objective=objective).value
    assert (solution.status, solution.sure, solution.exact) == ("bounded", None, False)
    assert (solution.value, solution.upper) == ((math.inf, None) if objective == "steps" else (0, 1))
    assert solution.lower < exact and solution.estimate.value == pytest.approx(exact, rel=0.1)
    assert copy.deepcopy(solution).estimate == solution.estimate


def test_the_search_wins_where_it_proves_better(without_a_proof):
    problem = load("ferry", 4, 1)
    solution = flucap.solve(problem, objective="steps", policy=FERRY)
    assert solution.status == "optimal" and solution.general is None and solution.estimate is None


def test_a_looping_policy_is_not_returned(stalled, too_large_to_follow):
    idle = flucap.GeneralPolicy("general_policy(version(1)). sail(A, B).")
    solution = flucap.solve(load("ferry", 9, 1), objective="steps", dead_end_cost=500, policy=idle)
    assert solution.general is None and solution.value == 500


def test_a_saved_general_policy_keeps_the_functions_that_it_reads(tmp_path, stalled, too_large_to_follow):
    domain = """(define (domain tanks) (:requirements :typing :fluents) (:types tank)
      (:predicates (full ?t - tank)) (:functions (rank ?t - tank))
      (:action fill :parameters (?t - tank) :precondition (and (not (full ?t)) (> (rank ?t) 0)) :effect (full ?t)))"""
    ranks = " ".join(f"(= (rank {tank}) {rank})" for tank, rank in zip("abcde", (1, 2, 5, 3, 4), strict=True))
    problem = f"(define (problem five) (:domain tanks) (:objects a b c d e - tank) (:init {ranks})"
    problem = flucap.loads(domain, problem + " (:goal (forall (?t - tank) (full ?t))))")
    policy = flucap.GeneralPolicy("general_policy(version(2)). fill(T) if rank(T, R) & R >= 5. fill(T).")
    solution = reloaded(flucap.solve(problem, objective="steps", policy=policy), tmp_path)
    assert solution.general and solution.first_action == ("fill", "c")


def test_the_commands_take_such_a_solution(stalled, without_a_proof, write, tmp_path, capsys):
    def printed(*arguments):
        assert run(list(map(str, arguments))) == 0
        return capsys.readouterr().out

    cars, saved = write(flucap.generate_ferry(4), "cars.pddl"), tmp_path / "saved.json"
    text = printed("solve", cars, "--objective", "steps", "--policy", FOLDER / "ferry.policy", "--save", saved)
    assert "not proven" in text and "95% interval" in text and "4 general rules" in text
    assert "sail(" in printed("policy", saved) and "rule 1" in printed("simulate", saved, "--trace", "--runs", 2)
    assert json.loads(printed("evaluate", saved, "--json"))["sure"]
    assert "nan" not in printed("draw", saved) + printed("why", saved, "--time-limit", 1)
    again = json.loads(printed("solve", cars, "--objective", "steps", "--policy", saved, "--save", saved, "--json"))
    assert again["general_policy"] == FERRY.text and again["value"] is None and again["estimate"]["runs"] == 20


def test_a_stored_solution_with_a_general_policy_still_opens():
    solution = flucap.load_policy(ROOT / "tests" / "fixtures" / "general-solution-v4.json")
    assert solution.sure and solution.assumptions and solution.estimate.runs > 1 and solution.value == math.inf
    assert solution.first_action == ("walk", "c0", "c1") and flucap.simulate(solution, runs=2).goal_rate == 1


def test_lucky_runs_do_not_hide_that_no_policy_is_sure(without_a_proof):
    risky = TRAIL.replace("(oneof (and) (hurt))", "(oneof (and) (hurt)) (probabilistic 0.00002 (lost))")
    risky = risky.replace("(kit ?c - camp)", "(kit ?c - camp) (lost)").replace(
        "(at ?a) (path", "(not (lost)) (at ?a) (path"
    )
    problem = flucap.loads(risky, trail(30)._files[1].text)
    with pytest.warns(flucap.FlucapWarning, match="no policy is sure"):
        solution = flucap.solve(problem, objective="steps", policy=CAREFUL)
    assert (solution.objective, solution.status) == ("probability", "optimal") and 0.999 < solution.value < 1


def test_a_run_that_a_limit_has_cut_off_leaves_no_estimate(stalled, without_a_proof):
    """Nine runs in ten win at once, and the others toss coins for ever."""
    actions = [
        ("", "(home)", "(not (home)) (probabilistic 0.9 (won) 0.1 (away))"),
        ("", "(away)", "(forall (?c) (probabilistic 0.5 (heads ?c) 0.5 (not (heads ?c))))"),
    ]
    coins = " ".join(f"c{number}" for number in range(40))
    problem = from_text(task("(home) (away) (won) (heads ?c)", actions, coins, "(home)", "(won)"))
    policy = flucap.GeneralPolicy("general_policy(version(2)). a0. a1.")
    with counted_time():
        solution = flucap.solve(problem, objective="steps", dead_end_cost=500, policy=policy, time_limit=2)
    assert solution.estimate is None and solution.general is None


@pytest.mark.parametrize("is_exact_first", [True, False])
def test_resuming_keeps_what_is_known_of_a_general_policy(is_exact_first, stalled, without_a_proof, monkeypatch):
    problem, solution = load("ferry", 6, 0), FERRY
    for is_exact in (is_exact_first, not is_exact_first):
        monkeypatch.setattr(settings, "STATES_OF_A_CHAIN", 1000 if is_exact else 3)
        solution = flucap.solve(problem, objective="steps", policy=solution)
    assert solution.sure and solution.value == pytest.approx(flucap.evaluate(FERRY, problem).value)


def test_ctrl_c_during_a_proof_ends_the_search_and_keeps_the_estimate(stalled, without_a_chain, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("flucap.solving.covering_proof.covering_proof", interrupted)
    solution = flucap.solve(load("ferry", 6, 0), objective="steps", policy=FERRY)
    assert (solution.stopped, solution.objective) == ("interrupt", "steps") and solution.estimate.runs == 20


def test_a_general_policy_that_is_within_epsilon_is_optimal(too_large_to_follow):
    solution = flucap.solve(load("ferry", 12, 0), policy=FERRY, objective="steps", dead_end_cost=60, epsilon=15)
    assert solution.status == "optimal" and solution.value - solution.lower <= 15


def test_a_huge_dead_end_cost_leaves_digits_for_why(stalled, too_large_to_follow):
    problem = load("ferry", 3, 0)
    solution = flucap.solve(problem, policy=FERRY, objective="steps", dead_end_cost=1e30)
    assert solution.general and solution.task.criterion.working_cost < 1e9 and solution.exact
