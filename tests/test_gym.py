import statistics
import warnings

import pytest

import flucap
from conftest import DOMAINS
from ground import World

env_checker = pytest.importorskip("gymnasium.utils.env_checker")


@pytest.mark.parametrize("files", [["glacier.pddl"], ["blocksworld.pddl", "blocksworld-5.pddl"], ["uncover.pfc"]])
def test_gymnasiums_checker_passes_without_a_warning(files):
    env = flucap.gym_env(flucap.load(*(DOMAINS / file for file in files)))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        env_checker.check_env(env)
    assert env.action_masks()[0]


def episode(env, policy, seed, discount=1.0):
    env.reset(seed=seed)
    rewards, is_over = [], False
    while not is_over and discount ** len(rewards) > 1e-8:
        action = env.action_of(policy)
        assert env.action_masks()[action]
        _, reward, is_over, _, _ = env.step(action)
        rewards.append(reward * discount ** len(rewards))
    return sum(rewards)


@pytest.mark.parametrize(
    "options",
    [{}, {"objective": "steps"}, {"objective": "steps", "discount": 0.8}, {"horizon": 3, "objective": "steps"}],
)
def test_a_solution_earns_its_value(options):
    problem = flucap.load(DOMAINS / "glacier.pddl")
    env, solution = flucap.gym_env(problem, **options), flucap.solve(problem, **options)
    scores = [episode(env, solution, seed, solution.discount) for seed in range(20 if "discount" in options else 400)]
    error = 4 * statistics.stdev(scores) / len(scores) ** 0.5
    assert abs(statistics.fmean(scores)) == pytest.approx(solution.value, abs=error + 1e-6)
    assert scores[:20] == [episode(env, solution, seed, solution.discount) for seed in range(20)]


def test_the_mask_has_the_applicable_actions_and_others_change_nothing(blocks):
    env, world = flucap.gym_env(blocks), World(blocks)
    observation, info = env.reset(seed=1)
    env.action_space.seed(1)
    for _ in range(30):
        masked = {action for action, bit in zip(env.actions[1:], info["action_mask"][1:], strict=True) if bit}
        assert masked == set(world.actions(env.state))
        assert {atom for atom, bit in zip(env.atoms, observation, strict=True) if bit} == env.state & set(env.atoms)
        assert (env.step(int(info["action_mask"].argmin()))[0] == observation).all()
        info["action_mask"][0] = 0
        observation, _, is_over, _, info = env.step(env.action_space.sample(info["action_mask"]))
        observation, info = env.reset() if is_over else (observation, info)
