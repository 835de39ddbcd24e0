import itertools
import json
import pickle
import shutil
from collections import Counter

import pytest

import flucap
from flucap.cli import run
from ground import World, from_text
from project import DOMAINS, ROOT

FIXTURES = ROOT / "tests" / "fixtures"


@pytest.mark.parametrize("discount", [1, 0.9])
@pytest.mark.parametrize("objective", ["probability", "steps"])
def test_the_mean_approaches_the_exact_value(objective, discount):
    solution = flucap.solve(flucap.load(DOMAINS / "glacier.pddl"), objective=objective, discount=discount)
    result = flucap.simulate(solution, runs=2000)
    assert result.mean_reward == pytest.approx(solution.value, abs=4 * result.standard_error + 1e-3)


def test_a_seed_fixes_the_runs_and_the_trace_is_a_real_run(blocks):
    solution, world = flucap.solve(blocks), World(blocks)
    first, again, other = (flucap.simulate(solution, seed=seed) for seed in (5, 5, 6))
    assert first == again and first.rewards != other.rewards and (first.runs, first.goal_rate) == (30, 1)
    for step, following in zip(first.trace, first.trace[1:], strict=False):
        assert following.state in world.apply(step.state, step.action)[1]
    assert world.is_goal(first.trace[-1].state) and sum(step.reward for step in first.trace) == first.rewards[0]


def test_long_runs_are_cut_off_and_counted(blocks):
    result = flucap.simulate(flucap.solve(blocks), max_steps=2)
    assert (result.truncated, result.goal_rate) == (30, 0)


def test_the_command_runs_a_value_function_on_another_problem(write, capsys):
    other = write((DOMAINS / "logistics.pddl").read_text().replace("v1 east", "v1 south"))
    assert run(["simulate", str(FIXTURES / "value-function-v1.json"), "--problem", str(other), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["goal_rate"] == 1 and result["mean_reward"] == pytest.approx(96.5, abs=4 * result["standard_error"])
    assert run(["simulate", str(FIXTURES / "policy-v1.json"), "--problem", str(other)]) == 2
    assert run(["simulate", str(FIXTURES / "policy-v1.json"), "--trace"]) == 0
    assert "1  (take-rope camp)" in capsys.readouterr().out


def test_the_graph_has_actions_odds_and_values_and_folds(blocks):
    solution = flucap.solve(blocks)
    whole, folded = flucap.policy_graph(solution), flucap.policy_graph(solution, max_states=3)
    assert "V = 493.667" in whole and "0.75" in whole and "goal" in whole and "beyond" not in whole
    assert folded.count("▶") == 3 and "beyond" in folded


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_takes_odd_names(tmp_path):
    problem = from_text(
        """problem('a"b\\\\'). init('p"q'). action(go). pre(go, 'p"q'). eff(go, r). goal(r). goal_reward(1).""", "x.pfc"
    )
    flucap.draw_policy(flucap.solve(problem), tmp_path / "policy.svg")
    assert "p&quot;q" in (tmp_path / "policy.svg").read_text()


def test_the_bounds_are_plotted(tmp_path):
    pytest.importorskip("matplotlib")
    assert run(["draw", str(FIXTURES / "policy-v1.json"), "--bounds", str(tmp_path / "bounds.png")]) == 0
    assert (tmp_path / "bounds.png").read_bytes().startswith(b"\x89PNG")


def test_generated_starts_are_seeded_and_uniform():
    assert flucap.generate(9, 3, seed=7) == flucap.generate(9, 3, seed=7) != flucap.generate(9, 3, seed=8)
    texts = (flucap.generate(3, seed=seed, domain=False) for seed in range(1300))
    counts = Counter(frozenset(text.split(":init")[1].split(")\n")[0].strip(" ()").split(") (")) for text in texts)
    assert len(counts) == 13 and min(counts.values()) > 65


@pytest.mark.parametrize("arguments", [(0, 0), (3, 4), (20, 9), (3, -1)])
def test_the_generator_refuses_what_it_cannot_make(arguments):
    with pytest.raises(flucap.InputError):
        flucap.generate(*arguments)


def test_a_trace_stores_what_changes_and_gives_whole_states(blocks):
    trace = flucap.simulate(flucap.solve(blocks), runs=1).trace
    world, steps = World(blocks), list(trace)
    assert all(after.state in world.apply(step.state, step.action)[1] for step, after in itertools.pairwise(steps))
    assert [trace[i] for i in (-1, 0, 3, 2)] == [steps[i] for i in (-1, 0, 3, 2)] and trace[::-2] == tuple(steps[::-2])
    problem = flucap.loads(flucap.generate_ferry(300))
    sailing = flucap.GeneralPolicy("general_policy(version(1)). sail(A, B).").for_problem(problem).action
    short, long = (flucap.simulate(sailing, problem, runs=1, max_steps=steps).trace for steps in (1, 200))
    assert len(long) == 201 and len(pickle.dumps(long)) < 3 * len(pickle.dumps(short))


@pytest.mark.parametrize("command", ["simulate", "evaluate", "why"])
def test_a_memory_limit_is_obeyed(command, blocks, tmp_path, capsys):
    flucap.solve(blocks).save(tmp_path / "policy.json")
    assert run([command, str(tmp_path / "policy.json"), "--memory-limit", "1"]) == 1
    assert "memory" in capsys.readouterr().err
