"""From the problems and configurations of an experiment to jobs, which carry all that a cell needs to any machine."""

from __future__ import annotations

import hashlib
import inspect
import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..core.errors import InputError, suggestion
from ..core.files import FilePath
from ..core.options import require_choice
from ..core.sources import as_source, read_source
from ..execution.evaluation import evaluate
from ..model.generator import generate
from ..model.objectives import CRITERION_OPTIONS
from ..model.problem import Problem, is_pfc
from ..policies.general import GeneralPolicy
from ..solving.fovi import fovi
from ..solving.loading import load_policy
from ..solving.solve import solve
from . import outside
from .cell import Job
from .functions import fingerprint, name_of, packed
from .option_values import check_call, check_values
from .result import PLAYERS
from .suites import ProblemFiles

_RESERVED = {"problem", "progress", "trace", "time_limit", "memory_limit"}
_OPTIONS = {
    "solve": inspect.signature(solve).parameters.keys() - _RESERVED,
    "fovi": inspect.signature(fovi).parameters.keys() - _RESERVED,
    "evaluate": inspect.signature(evaluate).parameters.keys() - _RESERVED - {"runs", "seed"},
    "agent": {*CRITERION_OPTIONS, "policy", "seconds_per_step"},
    "symbolic-lao": {"heuristic_time_limit"},
}
_OPTIONS["learn"] = _OPTIONS["evaluate"] - {"policy"}
TRAINING_OPTIONS = ("train", "learning_time_limit", "verify")
"""A planner that takes a policy may take these in its place."""
LEARNING_OPTIONS = ("objective", "discount", "dead_end_cost", "verify")
"""The options of a configuration that are passed to ``learn``."""
_OF_THIS_MACHINE = ("functions", "words")
"""These parts of a job contain local paths, so the job's key uses its ``fingerprint`` in their place."""


@dataclass(frozen=True)
class Blocksworld:
    """A problem that is generated anew from each seed."""

    blocks: int
    colors: int = 0
    goal: str = "random"


Generator = Callable[..., str | Path | Problem | Sequence[str | Path]]
"""A user's function of a seed. It returns a problem, or its parts: each is a text, or the Path of a file."""
Given = Blocksworld | Generator | Problem | FilePath | Sequence[FilePath]


def configuration_part(name: str, options: Mapping[str, Any], base: Path) -> Job:
    """Check a configuration, and return its part of a job. The paths in a command are relative to ``base``."""
    if not isinstance(options, Mapping):
        raise InputError(f"configuration '{name}' must be a dict of options")
    if "command" in options:
        return _command_part(name, options, base)
    functions = {key: options[key] for key in ("planner", "heuristic") if callable(options.get(key))}
    planner, known = options.get("planner", "solve"), list[str]()
    if "planner" not in functions:
        require_choice(f"the planner of '{name}'", planner, _OPTIONS)
        options = _with_a_policy(name, planner, options)
        known = [*_OPTIONS[planner], "planner", "command", *TRAINING_OPTIONS * learns(options)]
    for option, value in options.items():
        if known and option not in known:
            raise InputError(f"configuration '{name}' has no option '{option}'{suggestion(str(option), known)}")
        if option not in functions and not isinstance(value, str | int | float | None):
            raise InputError(f"option '{option}' of configuration '{name}' must be text, a number or a truth value")
    try:
        if "planner" in functions:
            check_call(planner, options)
        else:
            check_values(options)
    except InputError as error:
        raise InputError(f"configuration '{name}': {error}") from None
    part: Job = {"options": {**options, **{key: name_of(function) for key, function in functions.items()}}}
    return part | ({"functions": packed(functions), "fingerprint": fingerprint(functions)} if functions else {})


def learns(options: Mapping[str, Any]) -> bool:
    """Tell whether a configuration learns its policy from training problems."""
    return "train" in options and options.get("planner", "solve") in ("solve", *PLAYERS) and "command" not in options


def _with_a_policy(name: str, planner: str, options: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return the options with the text of their policy, or with a few words in place of their training problems."""
    if planner == "learn" or learns(options):
        if not isinstance(problems := options.get("train"), Mapping) or not problems:
            raise InputError(
                f"configuration '{name}' needs problems to learn from, as in 'train': flucap.suite(folder)"
            )
        if "policy" in options:
            raise InputError(f"configuration '{name}' learns its policy, so it cannot also have the option 'policy'")
        return {**options, "train": f"{len(problems)} problems"}
    if planner == "evaluate" or ("policy" in options and "policy" in _OPTIONS[planner]):
        return {**options, "policy": _policy_text(name, options.get("policy"))}
    return options


def _command_part(name: str, options: Mapping[str, Any], base: Path) -> Job:
    """Return an outside command's part of a job. The parser is left out, since it runs on the stored output."""
    for option in options.keys() - {"command", "parse", "exit_statuses"}:
        raise InputError(
            f"configuration '{name}' has a command, so it takes only 'parse' and 'exit_statuses', not '{option}'"
        )
    given = outside.checked_words(name, options["command"])
    words = outside.located(given, base)
    return {"options": {"command": given}, "words": words, "fingerprint": outside.program_digest(words)}


def _policy_text(name: str, policy: object) -> str:
    """Return the text of a general policy. A job holds that text, so a changed policy makes a new cell."""
    policy = load_policy(policy) if isinstance(policy, str | os.PathLike) else policy
    if not isinstance(policy, GeneralPolicy):
        raise InputError(f"option 'policy' of configuration '{name}' must be a general policy or its file")
    return policy.text


class GeneratedFiles(NamedTuple):
    files: list[list[str]]
    """The name and the text of each."""


def made(name: str, problem: Given, seed: int) -> Given | GeneratedFiles:
    """Return what a user's generator makes from a seed. Any other problem is returned as it is."""
    if not callable(problem):
        return problem
    takes_a_keyword = "seed" in inspect.signature(problem).parameters
    return _generated(name, problem(seed=seed) if takes_a_keyword else problem(seed))


def _generated(name: str, result: object) -> Problem | GeneratedFiles:
    if isinstance(result, Problem):
        return result
    parts = result if isinstance(result, list | tuple) else [result]
    if not parts or not all(isinstance(part, str | Path) for part in parts):
        raise InputError(f"the generator of '{name}' must return a problem, its text, or a list of texts and Paths")
    files = []
    for number, part in enumerate(parts, 1):
        source = read_source(part) if isinstance(part, Path) else as_source("<text>", str(part))
        files.append([f"generated-{number}.{'pfc' if is_pfc(source) else 'pddl'}", source.text])
    return GeneratedFiles(files)


def problem_part(name: str, problem: Given | GeneratedFiles, seed: int, is_for_a_command: bool) -> Job:
    """Return a problem's part of a job. It holds the text of the files, so a cluster needs no shared disk."""
    part: Job = {"generated": isinstance(problem, Blocksworld)} | ({"name": name} if is_for_a_command else {})
    if isinstance(problem, Blocksworld):
        return part | {
            "files": [["generated.pddl", generate(problem.blocks, problem.colors, goal=problem.goal, seed=seed)]]
        }
    if isinstance(problem, GeneratedFiles):
        return part | {"files": problem.files}
    if isinstance(problem, Problem):
        ppddl = [own.text for own in problem._files if own not in problem._pfc and not is_pfc(own)]
        if is_for_a_command and ppddl:
            return part | {"files": [[f"{i}.pddl", text] for i, text in enumerate(ppddl, 1)], "problem": problem.name}
        return part | {"files": [["problem.pfc", problem.to_pfc()]]}
    if isinstance(problem, ProblemFiles):
        chosen = {"problem": problem.problem, "objective": None if is_for_a_command else problem.objective}
        part |= {key: value for key, value in chosen.items() if value}
    files = [problem] if isinstance(problem, str | os.PathLike) else problem
    if not isinstance(files, Sequence) or not files:
        raise InputError(
            f"problem '{name}' must be a file, a list of files, a loaded problem, a Blocksworld or a function of a seed"
        )
    return part | {"files": [[Path(source.name).name, source.text] for source in map(read_source, files)]}


def key_of(names: tuple[str, str], job: Job) -> str:
    """Return the digest under which a cell is stored. A changed file, option or limit gives a different key."""
    known = {key: part for key, part in job.items() if key not in _OF_THIS_MACHINE}
    return hashlib.sha256(json.dumps([names, known], sort_keys=True).encode()).hexdigest()[:24]
