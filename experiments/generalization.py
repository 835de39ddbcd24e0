"""Learn a policy for one family of families.py, and run it on larger problems beside the policy written for it.

A size *holds* if the learned policy has at most 15 rules, never fails where the written one is sure, and is within a
ratio of it on two new problems. The result is a line of JSON, and generalization.toml runs all families.
"""

import argparse
import json
import math
import time
import warnings
from pathlib import Path
from typing import Any

from families import FAMILIES, FOLDER, load

import flucap

SEEDS_TO_LEARN, SEEDS_TO_TEST = (1, 2, 3), (11, 12)
MOST_RULES, SECONDS_TO_TEST = 15, 20
STEPS_OF_A_DISCOUNTED_RUN = 400
"""Under a discount of 0.95 a run ends by itself before this, and so has a value."""


class Timed:
    """A policy on one problem, as a function that keeps the time it takes."""

    def __init__(self, policy: flucap.GeneralPolicy, problem: flucap.Problem) -> None:
        self._applied, self.seconds, self.steps = policy.for_problem(problem), 0.0, 0

    def __call__(self, state: frozenset[tuple[str, ...]]) -> tuple[str, ...] | None:
        began = time.perf_counter()
        action = self._applied.action(state)
        self.seconds, self.steps = self.seconds + time.perf_counter() - began, self.steps + 1
        return action


def measured(
    policy: flucap.GeneralPolicy, problem: flucap.Problem, options: dict[str, Any]
) -> tuple[float, bool, float]:
    """Return the score, whether every run reached the goal, and the seconds of a step. A probability is exact."""
    timed, runs = Timed(policy, problem), 6 if options["objective"] == "reward" else 2
    longest = max(STEPS_OF_A_DISCOUNTED_RUN, 20 * len(problem.objects))
    limits = {"max_states": 20_000 * (options["objective"] == "probability"), "max_steps": longest}
    try:
        result = flucap.evaluate(timed, problem, **options, **limits, runs=runs, time_limit=SECONDS_TO_TEST)
    except flucap.FlucapError:
        return math.nan, False, timed.seconds / timed.steps
    return result.value, result.goal_probability == 1, timed.seconds / max(1, timed.steps)


def metrics(name: str, options: argparse.Namespace) -> dict[str, object]:
    warnings.simplefilter("ignore", flucap.FlucapWarning)
    family, written = FAMILIES[name], flucap.GeneralPolicy((FOLDER / f"{name}.policy").read_text())
    given = [load(name, size, 100 * options.seed + seed) for size in family.given for seed in SEEDS_TO_LEARN]
    given = [load(name, options.only, 100 * options.seed)] if options.only else given
    criterion = written.options
    limits = {"time_limit": options.time_limit, "workers": 1}  # the experiment runs several families at once
    learned = flucap.learn(given, **criterion, **limits, seed=options.seed)
    if options.save:
        learned.save(options.save)
    ratios, holding = [], 0
    for size in family.tested:
        problems = [load(name, size, 100 * options.seed + seed) for seed in SEEDS_TO_TEST]
        (theirs, are_sure, _), (own, are_as_sure, paces) = (
            zip(*(measured(policy, problem, criterion) for problem in problems), strict=True)
            for policy in (written, learned)
        )
        ratio = (
            sum(own) / sum(theirs) if criterion["objective"] in ("steps", "cost") else sum(theirs) / (sum(own) or 1e-9)
        )
        fails, pace = all(are_sure) and not all(are_as_sure), max(paces)
        holding += ratio <= options.ratio and not fails and len(learned.rules) <= MOST_RULES
        ratios.append("fails" if fails else f"{ratio:.2f}")
    return {
        "rules": len(learned.rules),
        "seconds": round(learned.seconds),
        "sizes": ", ".join(map(str, family.tested)),
        "ratios": ", ".join(ratios),
        "sizes_that_hold": holding,
        "ms_a_step": round(1000 * pace, 1),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("name", choices=FAMILIES)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--only", type=int, metavar="SIZE", help="learn from one problem of this size")
    parser.add_argument("--ratio", type=float, default=1.2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--save", type=Path, metavar="FILE", help="for the learned policy")
    options = parser.parse_args()
    print(json.dumps(metrics(options.name, options)))


if __name__ == "__main__":
    main()
