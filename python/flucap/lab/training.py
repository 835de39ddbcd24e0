"""Configurations that learn their policy. One is learned for each domain and seed, and stored like a cell."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..core.errors import InputError
from ..core.files import write_atomically
from ..ppddl.outline import outline
from .cell import Job
from .jobs import LEARNING_OPTIONS, Given, key_of, made, problem_part
from .result import Result
from .storage import Cell

FOLDER = "learning"
_SECONDS_TO_LEARN = 60.0


class DomainText(NamedTuple):
    name: str
    words: str
    """The text of its definition without the layout. It is empty for a .pfc file."""


def _domain_of(part: Job) -> DomainText:
    definitions = [own for _, text in part["files"] for own in outline(text)]
    wanted = {own.domain for own in definitions if own.kind == "problem" and part.get("problem") in (None, own.name)}
    for own in definitions:
        if own.kind == "domain" and own.name in wanted:
            return DomainText(own.name, " ".join(own.text.split()))
    names = (re.search(r"^\s*domain\('?(.*?)'?\)\s*\.", text, re.MULTILINE) for _, text in part["files"])
    return DomainText(next((found[1] for found in names if found), ""), "")


class TrainingSuite:
    """The training problems of one configuration, under one seed."""

    def __init__(self, name: str, options: Mapping[str, Any], seed: int, memory_limit: float) -> None:
        problems: Mapping[str, Given] = options["train"]
        parts = [problem_part(own, made(own, problem, seed), seed, False) for own, problem in problems.items()]
        self._name, self._parts = name, [(_domain_of(part), part) for part in parts]
        self._job: Job = {
            "seed": seed,
            "options": {key: options[key] for key in LEARNING_OPTIONS if options.get(key) is not None},
            "time_limit": float(options.get("learning_time_limit") or _SECONDS_TO_LEARN),
            "memory_limit": memory_limit,
        }
        self._cells: dict[tuple[DomainText, str | None], Cell] = {}

    def cell_for(self, problem: str, part: Job) -> Cell:
        """Return the cell that learns the policy for a test problem, from the training problems of its domain.

        If several domains have that name, those whose text is the test problem's own are preferred.
        """
        domain, objective = _domain_of(part), part.get("objective")
        if (domain, objective) not in self._cells:
            namesakes = [(own, given) for own, given in self._parts if own.name == domain.name]
            chosen = [given for own, given in namesakes if own == domain] or [given for _, given in namesakes]
            if not chosen:
                raise InputError(f"'{self._name}' has no training problem of '{domain.name}', the domain of {problem}")
            job: Job = self._job | {"training": [[given["files"], given.get("problem")] for given in chosen]}
            if wanted := objective or chosen[0].get("objective"):
                job["options"] = {"objective": wanted} | job["options"]
            self._cells[domain, objective] = Cell(domain.name, FOLDER, job, key_of((domain.name, FOLDER), job), "")
        return self._cells[domain, objective]


def policy_file(learned: Result) -> Path:
    assert learned.path
    name = re.sub(r"[^\w-]", "_", learned.problem)[:100]
    return learned.path.with_name(f"{name}-seed-{learned.seed}-{learned.path.stem[:8]}.policy")


def write_policy(learned: Result) -> None:
    """Write a learned policy to a file of its own, for the user. The cells take it from the stored result."""
    if has_a_policy(learned):
        write_atomically(policy_file(learned), learned.metrics["policy"])


def has_a_policy(learned: Result) -> bool:
    return isinstance(learned.metrics.get("policy"), str)


def digest_of_the_policy(learned: Result) -> str | None:
    return hashlib.sha256(learned.metrics["policy"].encode()).hexdigest() if has_a_policy(learned) else None


def with_the_policy(job: Job, learned: Result) -> Job:
    """Return the job of a test cell once its policy is known. The cell repeats the figures of learning."""
    figures = {name: learned.metrics.get(name) for name in ("rules", "verdict", "learning_seconds")}
    figures["policy_file"] = f"{FOLDER}/{policy_file(learned).name}"
    return job | {"learned": {"policy": learned.metrics["policy"], "metrics": figures}}


def failed_outcome(learned: Result) -> dict[str, Any]:
    """Return the outcome of a test cell for which no policy was learned."""
    status = "crash" if learned.status == "finished" else learned.status
    empty: dict[str, Any] = {"metrics": {}, "modules": {}, "stdout": "", "stderr": "", "warnings": []}
    measured = {"seconds": 0.0, "peak_megabytes": 0.0, "environment": learned.environment}
    return empty | measured | {"status": status, "message": f"no policy was learned: {learned.message}"}
