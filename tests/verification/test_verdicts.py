"""Proofs and counterexamples for whole families, held against runs of the policies on ground semantics."""

import functools
import json
import random
import re
import shutil

import cvc5
import pytest
from hypothesis import given, strategies as st

import flucap
from flucap.cli import run
from flucap.core.limits import Limits
from flucap.verification import settings
from flucap.verification.family.generator import StartGenerator
from flucap.verification.family.guessing import Examples, GivenFamily
from flucap.verification.family.problem_text import ProblemWriter
from flucap.verification.theory.signature import Instance
from ground import World
from project import DOMAINS, compiled
from small_families import FOLDER, load

PROVABLE = ["ferry", "mower", "salvage", "build", "expedition"]
FERRY = (FOLDER / "ferry.policy").read_text()


@pytest.fixture(autouse=True)
def brief(monkeypatch):
    monkeypatch.setattr(settings, "PROBLEMS_BEFORE_A_PROOF", 4)
    monkeypatch.setattr(settings, "PROBLEMS_AFTER_A_FAILED_PROOF", 12)


@functools.cache
def examples_of(name, sizes=(2, 3, 5, 12)):
    return [load(name, size, seed) for size in sizes for seed in range(2)]


@functools.cache
def verified(name, text=None, **options):
    policy = flucap.GeneralPolicy(text or (FOLDER / f"{name}.policy").read_text())
    return policy, flucap.verify(policy, examples_of(name), time_limit=None, **options)


def is_sure(policy, problem):
    """Whether the goal can be reached from every state that the policy reaches, by the plain ground semantics."""
    world, act, successors = World(problem, "probability"), policy.for_problem(problem).action, {}
    for state in (queue := [state for _, state in world.starts]):
        if state not in successors:
            action = None if world.is_goal(state) else act(state)
            successors[state] = set(world.apply(state, action)[1]) if action else set()
            queue += successors[state]
    good = set(filter(world.is_goal, successors))
    while more := {state for state, own in successors.items() if own & good} - good:
        good |= more
    return len(good) == len(successors)


def assert_is_refuted(policy, result, domain):
    assert result.verdict == "refuted"
    problem = flucap.loads(domain, result.counterexample)
    assert flucap.evaluate(policy, problem, objective="probability").sure is False
    assert flucap.solve(problem, objective="probability").sure
    return problem


@pytest.mark.parametrize("name", PROVABLE)
def test_a_written_policy_is_proven_for_larger_problems_too(name):
    _, result = verified(name)
    assert (result.verdict, result.limits) == ("proven", {}) and result.rank
    assert all(result.covers(load(name, size, 7)) for size in (4, 150))


def mutants(name):
    """The policy with one rule left out, one rule made unconditional, or two rules swapped."""
    lines = (FOLDER / f"{name}.policy").read_text().split("\n")
    rules = [i for i, line in enumerate(lines) if line and not line.startswith(("general_policy", "define"))]
    for i in rules:
        yield [*lines[:i], *lines[i + 1 :]]
        yield [*lines[:i], re.sub(r" (if|unless) .*", ".", lines[i]), *lines[i + 1 :]]
        yield [*lines[:i], lines[i + 1], lines[i], *lines[i + 2 :]]


@functools.cache
def proof_with_a_generator(name, number):
    """The refuter is switched off, so that the prover alone has to stay away from what is false."""
    text = "\n".join(list(mutants(name))[number]) if number is not None else (FOLDER / f"{name}.policy").read_text()
    policy = flucap.GeneralPolicy(text)
    passed = [problem for problem in examples_of(name, (1, 2, 3, 4)) if is_sure(policy, problem)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(settings, "SIZES_OF_PROBLEMS", ())
        result = flucap.verify(policy, passed, time_limit=None) if passed else None
    if not result or result.verdict != "proven":
        return None
    examples = Examples(list(map(Instance, passed)), policy, result.family)
    family = GivenFamily(examples, result.family)
    signature, symbols = examples.signature, list(examples.signature.stored.values())
    sizes = [dict.fromkeys(signature.kinds, size) | {"object": 1} for size in (2, 4)]
    generators = [StartGenerator(signature, signature.universe(own), symbols, family.broken, Limits()) for own in sizes]
    return policy, result, examples, generators


@pytest.mark.parametrize("name", PROVABLE)
def test_no_problem_that_meets_the_assumptions_of_a_proof_fails(name):
    numbers = [None, *range(len(list(mutants(name))))]
    proofs = list(filter(None, (proof_with_a_generator(name, number) for number in numbers)))
    assert len(proofs) > 1
    covered = []

    @given(st.integers(0, 10**9))
    def check(seed):
        rng = random.Random(seed)
        policy, result, examples, generators = rng.choice(proofs)
        like = rng.choice(examples.starts()).stored()
        for symbol in like.tables:  # the problem need not resemble the examples in anything else
            like.tables[symbol] = like.tables[symbol] | (rng.random() < 0.3)
        if start := rng.choice(generators).drawn(like, rng):
            problem = ProblemWriter(examples).written(start, rng)[1]
            if result.covers(problem):
                covered.append(problem)
                assert is_sure(policy, problem)

    check()
    assert len(covered) > 50


def test_a_bug_that_no_example_shows_is_refuted_and_not_assumed_away():
    """With one car nobody has to fetch another."""
    policy = flucap.GeneralPolicy(FERRY.replace("if at(C, B) unless goal(at(C, B))", "if at(C, B)"))
    problems = [problem for problem in (load("ferry", 1, seed) for seed in range(8)) if is_sure(policy, problem)]
    result = flucap.verify(policy, problems, time_limit=None)
    problem = assert_is_refuted(policy, result, (DOMAINS / "ferry.pddl").read_text())
    world, (actions, states, ending, reasons) = World(problem), result.failing_run
    assert f"by rule {reasons[-1][0].number}" in str(result)
    assert result.covers(problem) and ending == "loop" and states[-1] in states[:-1] and states[0] == world.starts[0][1]
    assert all(
        after in world.apply(state, own)[1] for state, own, after in zip(states, actions, states[1:], strict=False)
    )


def test_assumptions_narrow_the_family_and_the_verdict_says_so():
    policy = flucap.GeneralPolicy(FERRY.replace("if at(C, B) unless goal(at(C, B))", "if at(C, B)"))
    assumed = flucap.Assumptions(
        verified("ferry")[1].family.text
        + "C:car & D:car -> C = D. never aboard(C) & at(C, _). never at(C, _) & at(C, _)."
    )
    result = flucap.verify(policy, [load("ferry", 1, 1)], assume=assumed, time_limit=None)
    assert (result.verdict, result.limits) == ("proven", {"car": 1}) and "at most 1 of type car" in str(
        result
    ).splitlines()[0]
    with pytest.raises(flucap.InputError, match=r"does not meet the assumptions: C:car & D:car -> C = D \(line"):
        flucap.verify(policy, [load("ferry", 2, 1)], assume=assumed)


def test_too_few_assumptions_leave_an_obligation_open_with_a_state_that_breaks_it():
    assumed = flucap.Assumptions(
        "assumptions(version(1)).\non(_).\non(A) & on(B) -> A = B.\nbeside(A, _, B) -> beside(B, _, A)."
    )
    _, result = verified("mower", assume=assumed)
    assert result.verdict == "unknown" and "some rule applies" in result.open_obligation
    assert any(atom[0] == "tall" for atom in result.breaking_state) and "(goal (not (tall" in str(result)
    mended = flucap.Assumptions(assumed.text + "\nconnected(cell, beside(A, _, B)).")
    assert verified("mower", assume=mended)[1].verdict == "proven"


def test_numbers_are_refused_by_the_prover_and_served_by_the_refuter():
    assert "riders" in verified("lift")[1].unsupported and verified("lift")[1].verdict == "unknown"
    policy, result = verified("lift", (FOLDER / "lift.policy").read_text().replace(" unless rides(_)", ""))
    assert_is_refuted(policy, result, (FOLDER / "lift.pddl").read_text())
    assert "(= (riders) 0)" in result.counterexample


def test_a_counterexample_keeps_an_existential_goal():
    policy = flucap.GeneralPolicy("general_policy(version(1)).\nplace(X, Y) if goal(on(X, Y)).\ndrop(X).\nlift(X, Y).")
    domain = (DOMAINS / "blocksworld.pddl").read_text()
    problems = [flucap.loads(flucap.generate(4, 2, seed=seed)) for seed in range(3)]
    domain = flucap.generate(4, 2).partition("(define (problem")[0] or domain
    result = flucap.verify(policy, problems, time_limit=None)
    assert_is_refuted(policy, result, domain)
    assert "(exists" in result.counterexample


def test_a_problem_in_the_native_format_gets_a_verdict_too():
    problems = [flucap.loads(own.to_pfc()) for own in examples_of("mower")]
    assert flucap.verify(verified("mower")[0], problems, time_limit=None).verdict == "proven"
    policy = flucap.GeneralPolicy(verified("mower")[0].text.replace("clean if clogged.", ""))
    problem = flucap.loads(flucap.verify(policy, problems, time_limit=None).counterexample)
    assert flucap.evaluate(policy, problem, objective="probability").sure is False


def test_a_proof_covers_no_problem_of_a_changed_domain_or_with_ill_typed_facts():
    result, domain = verified("ferry")[1], (DOMAINS / "ferry.pddl").read_text()
    problem = flucap.generate_ferry(3, domain=False)
    assert result.covers(flucap.loads(domain, problem))
    assert not result.covers(flucap.loads(domain.replace("(not (full)))\n", "(full))\n"), problem))
    assert not result.covers(flucap.loads(domain, problem.replace("(:init", "(:init (at p1 c1)")))


def test_a_limit_gives_unknown():
    result = flucap.verify(verified("ferry")[0], examples_of("ferry"), time_limit=1e-9)
    assert (result.verdict, result.stopped) == ("unknown", "time") and "The time ran out" in str(result)


def checked_by_cvc5(path):
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("enum-inst", "true")
    parser, answer = cvc5.InputParser(solver), ""
    parser.setFileInput(cvc5.InputLanguage.SMT_LIB_2_6, str(path))
    while not (command := parser.nextCommand()).isNull():
        answer = command.invoke(solver, parser.getSymbolManager())
    return answer.strip()


@pytest.mark.parametrize("name", PROVABLE)
def test_cvc5_checks_every_obligation(name, tmp_path):
    (tmp_path / "obligation-999.smt2").write_text("(check-sat)")
    paths = verified(name)[1].save_obligations(tmp_path)
    assert sorted(tmp_path.iterdir()) == paths and {checked_by_cvc5(path) for path in paths} == {"unsat"}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_of_a_proof_compiles(tmp_path):
    tables = "\n\n".join(verified(name)[1].latex() for name in PROVABLE)
    compiled(rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{tables}\end{{document}}", tmp_path)


def test_the_commands(write, tmp_path, capsys):
    files = [DOMAINS / "ferry.pddl", *(write(flucap.generate_ferry(n, domain=False), f"{n}.pddl") for n in (2, 3, 9))]
    policy, saved, found = write(FERRY, "ferry.policy"), tmp_path / "saved", tmp_path / "found.pddl"

    def output(*words, status):
        assert run(list(map(str, words))) == status
        return capsys.readouterr().out

    assert output("verify", policy, *files, "--save", saved, "--smt", tmp_path / "smt", status=0).startswith("Proven")
    text = saved.read_text()
    again = json.loads(output("verify", policy, *files, "--assume", saved, "--save", saved, "--json", status=0))
    assert again["verdict"] == "proven" and saved.read_text() == text and any((tmp_path / "smt").iterdir())
    assert "meets the assumptions" in output("check", files[0], files[3], "--assume", saved, status=0)
    adrift = write(re.sub(r"\(moored \w+\)", "", files[1].read_text()), "adrift.pddl")
    assert "moored(_) (line 4) fails" in output("check", files[0], adrift, "--assume", saved, status=3)
    broken = write(FERRY.replace("land(C, P) if goal(at(C, P)).", ""), "broken.policy")
    assert "A run that fails" in output("verify", broken, *files, "--counterexample", found, status=3)
    assert flucap.load(files[0], found).name == "counterexample"
    output("verify", policy, *files, "--counterexample", files[1], status=2)
