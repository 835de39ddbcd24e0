"""Learning that goes on from a user's list."""

import pytest

import flucap
from flucap.core.limits import Limits
from flucap.learning.examples.schemas import schemas_of
from flucap.learning.text.reading import plain_rules
from flucap.learning.text.writing import BARE_HEADER, Writer
from flucap.model.outline import Outline
from project import ROOT
from small_families import FOLDER, NAMES, load


@pytest.mark.parametrize("name", NAMES)
def test_a_written_policy_acts_alike_as_rules_over_formulas(name):
    policy, problem = flucap.load_policy(FOLDER / f"{name}.policy"), load(name, 7, 1)
    task = policy.for_problem(problem).compiled
    rules = plain_rules(*task.call("written_policy", "policy_clauses", policy._term))
    text = Writer([Outline.of(task, Limits())], schemas_of(task, Limits()), set(), task.numeric).text(rules)
    again = flucap.GeneralPolicy(BARE_HEADER + text).for_problem(problem)
    steps = flucap.simulate(policy, problem, runs=1, max_steps=100).trace[:-1]
    assert steps and [again.action(step.state) for step in steps] == [step.action for step in steps]


def ferries():
    return [flucap.loads(flucap.generate_ferry(cars)) for cars in (2, 3, 6)]


def test_a_list_that_fails_is_mended():
    text = (FOLDER / "ferry.policy").read_text()
    faulty = flucap.GeneralPolicy("\n".join(line for line in text.splitlines() if not line.startswith("board")))
    assert flucap.evaluate(faulty, ferries()[0]).failure
    learned = flucap.learn(ferries(), policy=faulty, time_limit=12, verify=False, workers=1)
    assert learned.works and learned.options == faulty.options


def test_without_time_the_given_list_comes_back_without_its_old_claims():
    body = "% mine\nland(C, P).\n"
    policy = flucap.GeneralPolicy(f"% Proven: anything.\ngeneral_policy(version(1), % a. b\n domain('ferry')).\n{body}")
    learned = flucap.learn(ferries(), policy=policy, time_limit=1e-3)
    assert learned.text.endswith(f").\n\n{body}") and "anything" not in learned.text


def test_a_list_for_another_domain_is_refused():
    with pytest.raises(flucap.InputError, match="for the domain 'mower'"):
        flucap.learn(ferries(), policy=flucap.load_policy(ROOT / "experiments" / "families" / "mower.policy"))


def test_a_list_may_name_an_object_that_the_learners_own_problems_lack():
    policy = flucap.GeneralPolicy((FOLDER / "ferry.policy").read_text() + "sail(A, p3) if aboard(c2).\n")
    assert flucap.learn(ferries()[:2], policy=policy, time_limit=6, verify=False, workers=1).works is not False
