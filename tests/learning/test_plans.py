"""The list that the learner makes from plans. There are no examples here, so no other list is found."""

import re

import pytest

import flucap
from flucap.learning import settings
from flucap.learning.examples.sources import FirstExamples
from written_domains import safes, survey, varnish


@pytest.fixture(autouse=True)
def without_examples(monkeypatch):
    monkeypatch.setattr(FirstExamples, "supply", lambda *_: None)
    for name, value in {"DISTURBED_TRIALS": 8, "NEW_TRIALS": 2, "SECONDS_FOR_THE_REPORT": 0.5}.items():
        monkeypatch.setattr(settings, name, value)


def learned(problems, **options):
    return flucap.learn(problems, objective="steps", dead_end_cost=10**5, time_limit=None, verify=False, **options)


def is_sure(policy, problem):
    return flucap.evaluate(policy, problem, max_states=10**4).sure


@pytest.mark.parametrize("seed", [0, 1])
def test_a_goal_with_several_kinds_of_parts_and_a_map_for_each_mover(seed):
    policy = learned([survey(size, 1) for size in (4, 8, 12, 18)], seed=seed)
    assert policy.works and len(policy.rules) <= 10 and is_sure(policy, survey(40, 7))


def test_the_atoms_of_the_goal_are_put_in_order():
    policy = learned([varnish(length, 1) for length in (3, 5, 8)])
    assert policy.works and flucap.evaluate(policy, varnish(60, 2)).value == 2 * 59 + 60


def test_a_risk_is_avoided_although_the_risky_plan_is_shorter():
    policy = learned([safes(3), safes(20)])
    assert "blast" not in policy.text and is_sure(policy, safes(50))


def test_a_case_that_only_one_problem_of_many_has_is_learned_and_kept():
    problems = [safes(count, locked=count == 15) for count in range(1, 31)]
    policy = learned(problems)
    assert policy.works and is_sure(policy, safes(50, locked=True))


def test_each_clause_has_a_comment_and_no_name_is_numbered():
    text = learned([survey(size, 1) for size in (4, 8, 12)]).text
    lines = text.partition("general_policy")[2].splitlines()[1:]
    heads = [i for i, line in enumerate(lines) if line[:1].isalpha()]
    assert heads and all(lines[i - 1].startswith("% ") for i in heads)
    assert not re.search(r"define \w+_\d+\b", text) and ":site" not in text
    assert re.search(r"% \d\. Otherwise do dig\(Drone, Site\) if the goal sent_sample\(Site\) is not met yet", text)
