"""Policies of rules over partial states, on the ground simulator."""

import json
import random

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import sparse
from scipy.sparse.linalg import spsolve

import flucap
from flucap import logic
from flucap.cli import run
from ground import World, from_text
from project import DOMAINS, ROOT
from random_tasks import cost_tasks, criteria, small_world, stacking_tasks, tasks
from structured_tasks import litter, structured_tasks


def earnings(world, policy, states):
    """The inner value that the policy earns from each of some states, which need not be reachable."""
    states, system, rewards = list(states), {}, []
    index = {state: i for i, state in enumerate(states)}
    for i, state in enumerate(states):
        action = policy.action(state)
        assert action is None or (not world.is_goal(state) and world.apply(state, action))
        reward, successors = world.apply(state, action) if action else (world.goal_reward * world.is_goal(state), {})
        rewards.append(reward)
        for after, p in successors.items():
            if index.setdefault(after, len(states)) == len(states):
                states.append(after)
            system[i, index[after]] = world.discount * p
    weights = sparse.dok_matrix((len(states), len(states)))
    for place, weight in system.items():
        weights[place] = weight
    values = spsolve((sparse.identity(len(states)) - weights).tocsc(), np.array(rewards, dtype=float))
    return dict(zip(states, np.atleast_1d(values), strict=True))


def earns_its_values(problem, criterion, seed=0):
    world = small_world(problem, **criterion)
    optimum = world.optimum()
    if optimum is None:
        return
    solution = flucap.solve(problem, algorithm="rules", **criterion)
    best = world.shown(world.at_start(optimum))
    assert (solution.lower or 0) - 1e-6 <= best <= (np.inf if solution.upper is None else solution.upper) + 1e-6
    rng, states = random.Random(seed), list(optimum)
    rigid = frozenset.intersection(*states) & solution.task.rigid_facts
    atoms = sorted(frozenset.union(*states) - rigid)
    strangers = [state ^ frozenset(rng.sample(atoms, 2)) for state in states[:20] if solution.rule_count and atoms[1:]]
    earned = earnings(world, solution, states + strangers)
    assert world.at_start(earned) >= world.shown(solution.value) - 1e-7
    for state, value in earned.items():
        assert value >= world.shown(solution.value_of(state)) - 1e-7


@given(tasks() | cost_tasks(), criteria)
def test_rules_earn_their_values_in_every_state_they_cover(text, criterion):
    earns_its_values(from_text(text), criterion)


@given(structured_tasks() | stacking_tasks(), criteria, st.integers(0, 99))
def test_so_they_do_in_structured_domains(text, criterion, seed):
    earns_its_values(from_text(text), criterion, seed)


def test_rules_ignore_what_the_plan_does_not_need():
    """Each step may drop a piece of litter, so a table would have 2^40 entries."""
    solution = flucap.solve(from_text(litter(40)), objective="steps")
    assert (solution.status, solution.value, solution.exact) == ("optimal", pytest.approx(40), False)
    assert (solution.rule_count, solution.goal_probability) == (41, 1)
    assert json.dumps(solution.as_dict()) and flucap.simulate(solution, runs=3).mean_reward == 40


def test_one_rule_serves_every_object_of_a_class():
    problem = flucap.load(DOMAINS / "logistics.pddl")
    solution, world = flucap.solve(problem, algorithm="rules"), World(problem)
    assert solution.rule_count == len(solution.rules) and solution.rules[0].action == "goal"
    assert any("X" in rule.action for rule in solution.rules)
    covered = 0
    for state in world.reachable():
        text = "[" + ", ".join(f"{name}({', '.join(terms)})" for name, *terms in state) + "]"
        values = [rule.value for rule in solution.rules if is_member(problem, text, rule.state)]
        assert solution.value_of(state) == pytest.approx(max(values, default=0)) or world.is_goal(state)
        covered += bool(values)
    assert covered > 2 * solution.rule_count


def is_member(problem, ground, state):
    typings = [f"{name}:{types[0]}" for name, types in problem._tree.objects]
    return logic.is_member(f"[{', '.join([ground[1:-1], *typings])}]", state)


@given(structured_tasks())
def test_saved_rules_decide_alike(tmp_path_factory, text):
    problem, path = from_text(text), tmp_path_factory.mktemp("rules") / "policy.json"
    world = small_world(problem, most=120, discount=0.9)
    solution = flucap.solve(problem, algorithm="rules", discount=0.9)
    solution.save(path)
    assert type(solution.value) is float and type(solution.exact) is bool
    loaded = flucap.load_policy(path)
    assert (loaded.rules, loaded.as_dict()) == (solution.rules, solution.as_dict())
    assert all(loaded.action(state) == solution.action(state) for state in world.reachable())


def test_rules_can_be_drawn_simulated_and_asked(tmp_path, capsys):
    saved = str(tmp_path / "rules.json")
    assert run(["solve", str(DOMAINS / "glacier.pddl"), "--algorithm", "rules", "--save", saved]) == 0
    assert " rules, reaches the goal" in capsys.readouterr().out
    assert run(["simulate", saved, "--json", "--runs", "300"]) == 0
    runs = json.loads(capsys.readouterr().out)
    assert runs["confidence_interval"][1] + 0.03 > runs["value"] > 0.5
    assert run(["draw", saved]) == 0 and "goal" in capsys.readouterr().out


@pytest.mark.parametrize("version", [2, 3, 4])
def test_the_stored_rules_still_open(version):
    policy = flucap.load_policy(ROOT / "tests" / "fixtures" / f"rule-policy-v{version}.json")
    assert policy.action({("aboard", "p2", "v1"), ("parked", "v1", "depot")}) == ("unload", "p2", "v1", "depot")
