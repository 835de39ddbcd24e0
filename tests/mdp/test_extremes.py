"""Every bound and every verdict against rational arithmetic, where runs are very long and chances very slim."""

import json
import random
import warnings
from fractions import Fraction

import pytest
from hypothesis import example, given, strategies as st

import flucap
from admissibility import every_bound
from extreme_tasks import (
    GOAL,
    GOAL_REWARD,
    LOST,
    Move,
    extreme_moves,
    extreme_tasks,
    moves_taken,
    optimum,
    policy_values,
    text_of,
)
from flucap.cli import run
from ground import from_text

MODES = [{}, {"heuristic": "trivial"}, {"algorithm": "fovi"}, {"heuristic": "fovi"}, {"states": "open"}]
REPORTED_EXACTLY = Fraction(1, 10**9)


def paying(moves, reward):
    return [move._replace(reward=reward) for move in moves]


def solved(moves, **options):
    with every_bound(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", flucap.FlucapWarning)
        solution = flucap.solve(from_text(text_of(moves)), **options)
    messages = " ".join(str(warning.message) for warning in caught)
    assert "bug" not in messages
    return solution, messages


def assert_bounds_hold(solution, moves, goal_reward, discount=1):
    best = optimum(moves, goal_reward, discount).get(0, 0)
    earned = policy_values(moves_taken(solution, moves), goal_reward, discount).get(0, 0)
    assert solution.upper is None or Fraction(solution.upper) >= best
    assert Fraction(solution.value) <= earned + REPORTED_EXACTLY
    assert solution.status == "bounded" or best - earned <= Fraction(1, 10**4)
    return best, earned


@given(extreme_tasks, st.sampled_from(MODES))
@example(extreme_moves(random.Random(54339010)), {"heuristic": "trivial"})  # a leak of 1e-30 ties with the fringe
def test_probabilities(moves, options):
    solution, messages = solved(moves, objective="probability", **options)
    best, earned = assert_bounds_hold(solution, paying(moves, 0), 1)
    assert solution.sure == (earned == 1) == (solution.value == 1)
    assert solution.status == "optimal"
    assert best == 0 or "cannot be reached" not in messages


@given(extreme_tasks, st.sampled_from(MODES), st.sampled_from([1, 1, Fraction(9, 10)]))
def test_rewards(moves, options, discount):
    is_unbounded = optimum(moves, GOAL_REWARD, discount) is None
    try:
        solution, _ = solved(moves, discount=float(discount), **options)
    except flucap.InputError as error:
        assert is_unbounded or isinstance(error, flucap.UnsupportedError)
        return
    if is_unbounded:
        assert solution.upper is None
    else:
        assert_bounds_hold(solution, moves, GOAL_REWARD, discount)


@given(extreme_tasks, st.sampled_from(MODES))
def test_nobody_gives_up(moves, options):
    solution, messages = solved(moves, objective="steps", **options)
    has_sure_policy = optimum(paying(moves, 0), 1).get(0) == 1
    assert solution.sure == has_sure_policy == (solution.objective == "steps") != ("no policy is sure" in messages)
    if has_sure_policy:
        huge, taken = 10**5000, moves_taken(solution, paying(moves, -1))
        fewest, steps = huge - optimum(paying(moves, -1), huge)[0], -policy_values(taken, 0)[0]
        assert policy_values({s: move._replace(reward=0) for s, move in taken.items()}, 1)[0] == 1
        assert Fraction(solution.lower) <= fewest
        assert solution.upper is None or steps <= Fraction(solution.upper) + REPORTED_EXACTLY


def rope(length, staying_up, at_the_end=1):
    """After a fall one begins again. The last step ends in the goal with the given probability, and else in nothing."""
    moves = [Move(i, 0, {i + 1: staying_up, 0: 1 - staying_up}) for i in range(length)]
    return [*moves, Move(length, 0, {GOAL: Fraction(at_the_end), LOST: 1 - Fraction(at_the_end)})]


@pytest.mark.parametrize("options", MODES[:3], ids=str)
@pytest.mark.parametrize("staying_up", [Fraction(1, 2), Fraction(1, 1000)], ids=["tight", "thin"])
@pytest.mark.parametrize("at_the_end", [1, Fraction(9, 10)], ids=["sure", "risky"])
def test_a_long_rope_beats_a_risky_shortcut(at_the_end, staying_up, options):
    shortcut = Move(0, 0, {GOAL: Fraction(1, 2), LOST: Fraction(1, 2)})
    problem = from_text(text_of([*rope(120, staying_up, at_the_end), shortcut]))
    solution = flucap.solve(problem, objective="probability", **options)
    assert (solution.status, solution.value) == ("optimal", pytest.approx(at_the_end))
    assert (solution.first_action, solution.sure) == (("a0",), at_the_end == 1)
    evaluation = flucap.evaluate(solution)
    assert evaluation.exact and (evaluation.value, evaluation.sure) == (pytest.approx(at_the_end), at_the_end == 1)


def test_a_long_beam_has_a_strong_cyclic_solution(write, capsys):
    cells = 1200
    text = f"""(define (domain beam) (:predicates (at ?p) (next ?p ?q) (first ?p))
        (:action step :parameters (?p ?q ?f) :precondition (and (at ?p) (next ?p ?q) (first ?f))
          :effect (and (not (at ?p)) (oneof (at ?q) (at ?f)))))
      (define (problem p) (:domain beam) (:objects {" ".join(f"c{i}" for i in range(cells + 1))})
        (:init (at c0) (first c0) {" ".join(f"(next c{i} c{i + 1})" for i in range(cells))}) (:goal (at c{cells})))"""
    assert run(["solve", str(write(text)), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["value"], result["strong_cyclic"], result["expected_steps"]) == (1, True, None)


def test_a_chance_that_is_too_small_for_a_float_is_not_called_none():
    moves = [
        Move(i, 0, {i + 1 if i < 11 else GOAL: Fraction(1, 10**30), LOST: 1 - Fraction(1, 10**30)}) for i in range(12)
    ]
    solution, messages = solved(moves, objective="probability")
    assert solution.upper > 0 and "slim chance" in messages and "cannot be reached" not in messages


@pytest.mark.parametrize(("way_back", "status"), [(-1, "optimal"), (Fraction(1, 10**15) - 1, "bounded")])
def test_a_cycle_whose_gain_and_loss_cancel_is_checked_exactly(way_back, status):
    moves = [Move(0, 1, {1: 1}), Move(1, way_back, {0: 1}), Move(1, 0, {GOAL: Fraction(1, 3), LOST: Fraction(2, 3)})]
    solution, _ = solved(moves)
    assert (solution.status, solution.value) == (status, pytest.approx(1 + GOAL_REWARD / 3))
