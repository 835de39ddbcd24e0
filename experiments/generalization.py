"""Learn a policy for each family of families.py, and run it on larger problems beside the policy written for it.

A size *holds* if the learned policy has at most 15 rules, never fails where the written one is sure, and is within a
ratio of it on three new problems.
"""

import argparse
import statistics
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from families import FAMILIES, FOLDER, load
from tabulate import tabulate

import flucap

SEEDS_TO_LEARN, SEEDS_TO_TEST = (1, 2, 3), (11, 12, 13)
MOST_RULES = 15


def value(policy: flucap.GeneralPolicy, problems: list[flucap.Problem], steps: int) -> tuple[float, bool, float]:
    """Return the mean score, whether every run reached the goal, and the seconds of a step."""
    scores, is_sure, seconds, taken = [], True, 0.0, 0
    for problem in problems:
        applied = policy.for_problem(problem)

        def act(state: frozenset[tuple[str, ...]], applied=applied) -> tuple[str, ...] | None:  # type: ignore[no-untyped-def]
            nonlocal seconds, taken
            began = time.perf_counter()
            action = applied.action(state)
            seconds, taken = seconds + time.perf_counter() - began, taken + 1
            return action

        criterion = policy._criterion
        is_noisy = criterion["objective"] in ("probability", "reward")
        states = 20_000 * (criterion["objective"] == "probability")
        result = flucap.evaluate(
            act, problem, **criterion, max_states=states, runs=10 if is_noisy else 2, max_steps=steps
        )
        scores.append(result.value)
        is_sure &= result.goal_probability == 1
    return statistics.fmean(scores), is_sure, seconds / max(taken, 1)


def row(name: str, options: argparse.Namespace) -> list[object]:
    warnings.simplefilter("ignore", flucap.FlucapWarning)
    family, written = FAMILIES[name], flucap.GeneralPolicy((FOLDER / f"{name}.policy").read_text())
    given = [load(name, size, 100 * options.seed + seed) for size in family.given for seed in SEEDS_TO_LEARN]
    learned = flucap.learn(given, **written._criterion, time_limit=options.time_limit, seed=options.seed)
    if options.out:
        learned.save(options.out / f"{name}.policy")
    cells, pace = [], 0.0
    for size in family.tested:
        problems = [load(name, size, 100 * options.seed + seed) for seed in SEEDS_TO_TEST]
        yardstick, is_sure, _ = value(written, problems, 40 * size)
        own, is_as_sure, pace = value(learned, problems, 40 * size)
        ratio = own / yardstick if written._criterion["objective"] in ("steps", "cost") else yardstick / max(own, 1e-9)
        holds = ratio <= options.ratio and is_as_sure >= is_sure and len(learned.rules) <= MOST_RULES
        cells.append(f"{size}: " + ("fails" if is_sure > is_as_sure else f"{ratio:.2f}") + " ✗" * (not holds))
    print(name, *cells, flush=True)
    return [name, len(learned.rules), round(learned.seconds), *cells, f"{1000 * pace:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", help="the families (default: all)")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--ratio", type=float, default=1.2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--out", type=Path, help="a folder for the learned policies")
    options = parser.parse_args()
    if options.out:
        options.out.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(options.workers, max_tasks_per_child=1) as pool:
        rows = list(pool.map(partial(row, options=options), options.names or FAMILIES))
    print(tabulate(rows, ["family", "rules", "seconds", "size: ratio", "", "", "ms a step"], "pipe"))
    print(f"{sum('✗' not in str(cell) for own in rows for cell in own[3:6])} of {3 * len(rows)} sizes hold")


if __name__ == "__main__":
    main()
