"""How long FOVI takes to solve a domain for any size, and its policy to decide in a large problem."""

from __future__ import annotations

import random
import statistics
import tempfile
import time
from pathlib import Path

import flucap

DOMAINS = Path(__file__).resolve().parents[1] / "domains"
PARCELS, VANS, TOWNS = 1000, 50, 100


def large_problem(domain: str) -> str:
    rng = random.Random(1)
    facts = [f"(waits p{i} t{rng.randrange(TOWNS // 2)})" for i in range(PARCELS)]
    facts += [f"(parked v{i} t{rng.randrange(TOWNS // 2, TOWNS)})" for i in range(VANS)]
    groups = (("p", PARCELS, "parcel"), ("v", VANS, "van"), ("t", TOWNS, "town"))
    objects = " ".join(f"{letter}{i} - {kind}" for letter, count, kind in groups for i in range(count))
    return f"""{domain} (define (problem large) (:domain logistics) (:objects {objects}) (:init {" ".join(facts)})
        (:goal (exists (?p - parcel) (waits ?p depot))) (:goal-reward 100))"""


def main() -> None:
    small = DOMAINS / "logistics.pddl"
    values = flucap.fovi(flucap.load(small), any_size=True)
    print(f"{len(values.iterations)} iterations, {len(values.rules)} rules, {values.seconds:.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "large.pddl"
        path.write_text(large_problem(small.read_text().partition("(define (problem")[0]))
        policy = values.for_problem(flucap.load(path))
    seconds = []
    for step in list(flucap.simulate(policy, runs=1).trace) * 10:
        began = time.perf_counter()
        policy.action(step.state)
        seconds.append(time.perf_counter() - began)
    print(
        f"a decision among {PARCELS} parcels: median {statistics.median(seconds):.4f} s, longest {max(seconds):.4f} s"
    )


if __name__ == "__main__":
    main()
