"""Version 2 of a general policy: comparisons of numbers, and the functions that never change."""

import operator
import pickle
import random
import re
from fractions import Fraction

import pytest
from hypothesis import given, strategies as st

import flucap
from flucap.core.terms import written
from flucap.ppddl.numeric.terms import number_name
from ground import from_text
from project import ROOT, holds
from written_domains import tanks

HEADER = "general_policy(version(2), objective(steps)).\n"
FIXTURE = ROOT / "tests" / "fixtures" / "general-v2.policy"
RELATIONS = {"<": operator.lt, "=<": operator.le, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
RELATIONS |= {"=": operator.eq, "\\=": operator.ne}


def test_version_2_opens_and_is_saved_as_it_was(tmp_path):
    policy = flucap.load_policy(FIXTURE)
    result = flucap.evaluate(policy, tanks([0, 9, 5], [7, 2, 6]))
    assert (result.sure, result.value) == (True, pytest.approx(2 * 7 + 7 + 2))
    assert policy.for_problem(tanks([3, 1, 9], [5, 5, 5])).action(state_of([3, 1, 9])) == ("add", "t1")
    policy.save(tmp_path / "copy")
    assert (tmp_path / "copy").read_bytes() == FIXTURE.read_bytes()


def state_of(levels):
    return {("level", f"t{i}", number_name(Fraction(level))) for i, level in enumerate(levels)}


def random_test(rng, variables):
    """Return the text of a comparison, and a function that decides it for the values of the variables."""
    left, word = rng.choice(variables), rng.choice(list(RELATIONS))
    right = rng.choice([*variables, *(["1", "1.5", "-2", "5/4", "7"] if word not in ("=", "\\=") else [])])
    return f"{left} {word} {right}", lambda values: RELATIONS[word](
        values[left], values.get(right) if right in values else Fraction(right)
    )


@given(st.integers(0, 10**6))
def test_a_rule_with_comparisons_does_what_arithmetic_says_and_what_subsumption_does(seed):
    rng = random.Random(seed)
    halves = [Fraction(n, 2) for n in range(6)]
    levels, wanted = rng.choices(halves[:5], k=3), rng.choices([*halves, Fraction(1, 3), Fraction(-7, 4)], k=3)
    problem = tanks(
        levels, [f"{own.numerator}/{own.denominator}" if own >= 0 else float(own) for own in wanted], 2.5, 0.5
    )
    own, other = ([random_test(rng, names) for _ in range(2)] for names in ("LW", "LWKV"))
    required, denied = (" & ".join(text for text, _ in tests) for tests in (own, other))
    rule = f"add(T) if level(T, L) & wanted(T, W) & {required} unless level(U, K) & wanted(U, V) & {denied}."

    def fires(i):
        values = {"L": levels[i], "W": wanted[i]}
        rivals = (values | {"K": level, "V": value} for level, value in zip(levels, wanted, strict=True))
        return all(test(values) for _, test in own) and not any(all(t(row) for _, t in other) for row in rivals)

    matching = [f"t{i}" for i in range(3) if fires(i)]
    applied = flucap.GeneralPolicy(HEADER + rule).for_problem(problem)
    assert applied.action(state_of(levels)) == (("add", matching[0]) if matching and levels != wanted else None)
    holds(f"use_module({written(str(ROOT / 'prolog/flucap/general/matching'))}, [])")
    store = written(applied.compiled.store)
    holds(f"findall(T, flucap_policy_matching:rule_match({store}, 1, add(T), _), All), sort(All, {written(matching)})")


@pytest.mark.parametrize(
    "text, message",
    [
        ("general_policy(version(1)).\nadd(T) if level(T, L) & L < 2.", r"only in a general policy with version\(2\)"),
        ("general_policy(version(1)).\nadd(T) if wanted(T, _).", "has no fluent wanted/2"),
        (HEADER + "add(T) if L < 2.", "L is compared, and no fluent gives it a value"),
        (HEADER + "add(T) if L < 2 unless level(T, L).", "L is compared"),
        (HEADER + "add(T) if level(T, L) & L < top.", "expected a variable or a number"),
        (HEADER + "add(T) if level(T, L) & L + 1 < 3.", "expected a variable or a number"),
    ],
)
def test_a_bad_comparison(text, message):
    with pytest.raises(flucap.InputError, match=message):
        flucap.GeneralPolicy(text).for_problem(tanks([0], [1]))


def test_the_functions_belong_to_the_problem_and_its_translation():
    policy, state = flucap.GeneralPolicy(HEADER + "add(T) if top(M) & M = 7."), state_of([0])
    low, high = (tanks([0], [1], top) for top in (6.5, 7))
    assert policy.for_problem(low).action(state) is None and low != high
    for problem in (high, flucap.loads(high.to_pfc()), pickle.loads(pickle.dumps(high))):
        assert policy.for_problem(low).serving(problem).action(state) == ("add", "t0")


def test_a_comparison_is_listed_as_it_is_written():
    policy = flucap.GeneralPolicy(HEADER + "add(T) if level(T, L) & L <= 5/4 & L > -1.")
    assert policy.rules[0].state == "level(T, L) ∘ L <= 5/4 ∘ L > -1"


def test_an_object_that_is_no_number_is_neither_less_nor_greater():
    policy = flucap.GeneralPolicy(HEADER + "add(T) if level(T, L) & T < L.\nadd(T) if level(T, L) & T >= L.")
    assert policy.for_problem(tanks([0], [1])).action(state_of([0])) is None


@pytest.mark.parametrize("condition", ["toll(X, T) & T > 5", "toll(X, 9)"])
def test_the_prover_refuses_a_policy_that_reads_a_function(condition):
    """To a prover that took `toll` for a fluent that is never true, the second rule would seem to reach the goal."""
    problem = from_text(
        """(define (domain d) (:requirements :fluents) (:predicates (paid ?x)) (:functions (toll ?x))
             (:action pay :parameters (?x) :precondition (not (paid ?x)) :effect (paid ?x)))
           (define (problem p) (:domain d) (:objects a b) (:init (= (toll a) 1) (= (toll b) 2))
             (:goal (and (paid a) (paid b))))"""
    )
    policy = flucap.GeneralPolicy(f"{HEADER}done if {condition}.\npay(X).")
    result = flucap.verify(policy, [problem], time_limit=None)
    assert result.verdict == "unknown" and re.search("reads a function|the number 9", str(result))
