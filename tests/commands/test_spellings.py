"""Whatever FluCaP prints reads back in the toplevel, in a policy, in a .pfc file and after --state."""

import subprocess

import pytest

import flucap
from flucap import logic
from flucap.cli import run
from flucap.core.terms import readable
from project import ROOT, command

PORTER = """(define (domain porter) (:requirements :typing :numeric-fluents) (:types ward-room)
  (:predicates (at ?r - ward-room) (lift-ok)) (:functions (battery))
  (:action walk-over :parameters (?a ?b - ward-room) :precondition (and (at ?a) (lift-ok) (>= (battery) 1))
    :effect (and (not (at ?a)) (at ?b) (decrease (battery) 1))))
(define (problem night) (:domain porter) (:objects ward-1 ward-02 - ward-room)
  (:init (at ward-1) (lift-ok) (= (battery) 4)) (:goal (at ward-02)))"""
POLICY = """general_policy(version(2)).
walk-over(A, B) if is_ready & B:ward-room & A \\= B & goal(at(B)).
define is_ready if lift-ok & battery(4) & at(ward-1)."""


def toplevel(queries, *files):
    arguments = ["swipl", "-q", ROOT / "prolog" / "flucap.pl", *files]
    typed = "".join(f"forall(({query}), (writeq(Answer), nl)).\n" for query in queries)
    return subprocess.run(arguments, input=typed, capture_output=True, text=True)


@pytest.mark.parametrize(
    "name", ["a", "a-b", "a-1-c", "a-01", "a-1b", "table-1", "go-to", "is-a", "4", "-2", "0.5", "1/3", "A", "a'b"]
)
def test_a_printed_name_is_read_as_that_name(name):
    quoted = "'" + name.replace("'", "\\'") + "'"
    assert logic.is_member(f"[p({quoted})]", f"p({readable(name)})")
    assert not logic.is_member(f"[p(other), q({quoted})]", f"p({readable(name)})")


def test_the_toplevel_loads_ppddl_and_takes_every_spelling(write):
    files = write(PORTER, "porter.pddl"), write(POLICY, "porter.policy")
    states = ["lift-ok & battery(4) & at(ward-1)", "lift_ok & at(ward_1)", "'lift-ok' & battery('4')", "battery(3)"]
    queries = [f"start(S), (state_member(S, {state}) -> Answer = yes ; Answer = no)" for state in states]
    queries += ["action([at(ward-1), lift_ok, battery(4)], Answer)", "start(S), holds(S, Answer)"]
    queries += ["start(S), holds(S, goal(at(Answer)))", "start(S), why_rule(S), Answer = told"]
    done = toplevel(queries, *files)
    answers = [line for line in done.stdout.splitlines()[1:] if line not in ("", "true.")]
    assert answers[:7] == ["yes", "yes", "yes", "no", "'walk-over'('ward-1','ward-02')", "is_ready", "'ward-02'"]
    assert "fires, with A = 'ward-1', B = 'ward-02'" in answers[8] and not done.stderr


@pytest.mark.parametrize(
    "query, message",
    [
        ("start(S), state_member(S, batery(4))", "did you mean battery/1?"),
        ("start(S), state_member(S, lift-okk)", "did you mean 'lift-ok'/0?"),
        ("start(S), state_member(S, at(wart-1))", "did you mean 'ward-1'?"),
        ("start(S), holds(S, is_redy)", "did you mean is_ready/0?"),
        ("action([at(ward-1)], Answer)", "every state has a fluent"),
    ],
)
def test_a_name_that_the_problem_lacks_and_a_partial_state_are_errors(query, message, write):
    assert message in toplevel([query], write(PORTER, "porter.pddl"), write(POLICY, "porter.policy")).stderr


def test_the_toplevel_says_when_it_does_not_load_a_file(write):
    assert "nothing is loaded" in toplevel([], write("{}", "policy.json")).stderr


def test_a_planned_policy_refuses_a_part_of_a_state(write, tmp_path):
    flucap.solve(flucap.loads(PORTER)).save(tmp_path / "policy.json")
    done = command("shell", tmp_path / "policy.json", input="action(at(ward-1), A).\n")
    assert "give a list of all true fluents" in done.stderr and "done" not in done.stdout


def test_a_state_on_the_command_line_and_in_a_pfc_file(write, capsys):
    files = [str(write(POLICY, "porter.policy")), str(write(PORTER, "porter.pddl"))]
    for state in ("at(ward-1) ∘ lift-ok ∘ battery(4)", "[at(ward_1), lift_ok, battery('4')]"):
        assert run(["why", *files, "--state", state]) == 0 and "rule 1: " in capsys.readouterr().out
    problem = flucap.loads(
        "init(at(ward-1) & lift-ok). action(go). pre(go, 'lift-ok'). eff(go, 'is-out'). goal(is-out)."
    )
    assert (problem.start, problem.goal) == ({("at", "ward-1"), ("lift-ok",)}, {("is-out",)})


def test_a_name_with_a_leading_zero_is_not_taken_for_another(write):
    both = PORTER.replace("ward-1 ward-02 -", "ward-1 ward-02 ward-2 ward-1a -")
    policy = flucap.GeneralPolicy("general_policy(version(2)). % it's odd\nwalk-over(A, ward-02) unless at(ward-1a).")
    assert flucap.evaluate(policy, flucap.loads(both)).sure
    query = ["start(S), holds(S, goal(at(ward-02))), Answer = found"]
    assert "found" in toplevel(query, write(PORTER, "one.pddl"), write(POLICY, "porter.policy")).stdout
    assert "in quotes" in toplevel(query, write(both, "both.pddl"), write(POLICY, "porter.policy")).stderr


def test_a_misspelled_name_gets_a_suggestion_in_a_policy_and_on_the_command_line(write, capsys):
    with pytest.raises(flucap.InputError, match="did you mean lift_ok/0"):
        flucap.GeneralPolicy(POLICY.replace("lift-ok", "lift-okk")).for_problem(flucap.loads(PORTER))
    problem = str(write(PORTER, "porter.pddl"))
    assert run(["why", problem, "--state", "(at wart-1)"]) == 2 and "did you mean 'ward-1'" in capsys.readouterr().err
    assert run(["why", problem, "--state", "('at' 'ward-1') (= (battery) 4.0)"]) == 0
