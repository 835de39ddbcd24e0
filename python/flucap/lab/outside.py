"""An outside planner as a configuration: its command line, and the reading of its output. No shell is involved."""

from __future__ import annotations

import contextlib
import dataclasses
import hashlib
import json
import os
import re
import shutil
import sys
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..core.errors import FlucapError, InputError, suggestion
from ..core.figures import finite_or_none
from ..core.options import require_choice
from ..core.sources import Source
from ..ppddl.outline import outline
from .own_modules import imported_by
from .result import PARSER_FAILED, Result
from .supervisor import FOLDER

Parser = Callable[[str], Mapping[str, Any] | None]

_PLACEHOLDERS = ("domain", "problem", "files", "name", "seed", "time_limit", "memory_limit", "python")
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_IN_BRACES = re.compile(r"(?<!\$)\{ *([A-Za-z_][\w-]*) *\}")
_SCRIPTS = (".py", ".sh", ".pl", ".jar")
_SAID: dict[str, dict[str, Any]] = {
    "optimal": {"status": "optimal"},
    "unsolvable": {"status": "unsolvable"},
    "goal": {"goal_probability": 1},
}
"""The metrics that an exit status with such a meaning sets, and so does a regular expression with such a name."""
_MEANINGS: dict[str, tuple[str, dict[str, Any]]] = {
    **{meaning: ("finished", metrics) for meaning, metrics in _SAID.items()},
    **{status: (status, {}) for status in ("finished", "timeout", "memory", "refused", "crash")},
}


def checked_words(name: str, command: object) -> list[str]:
    is_list = isinstance(command, Sequence) and not isinstance(command, str) and len(command) > 0
    if not is_list or not all(isinstance(word, str | os.PathLike | int | float) for word in command):  # type: ignore[attr-defined]
        raise InputError(
            f"the command of '{name}' must be a list of words, such as ['planner', '{{domain}}', '{{problem}}']"
        )
    words = [os.fspath(word) if isinstance(word, os.PathLike) else str(word) for word in command]  # type: ignore[attr-defined]
    for word in words:
        for found in _IN_BRACES.finditer(word):
            if _is_a_mistake(found):
                advice = suggestion(found[1].lower(), _PLACEHOLDERS)
                raise InputError(f"the command of '{name}' has the unknown {found[0]}{advice}")
        if "\0" in word or ("{files}" in word and word != "{files}"):
            raise InputError(f"the command of '{name}' cannot have the word {word!r}")
    return words


def _is_a_mistake(found: re.Match[str]) -> bool:
    """Tell whether a name in braces was meant as a placeholder and is none.

    A word with spaces, quotes or parentheses may be code, which has braces of its own. There a name is a mistake only
    if it is close to a placeholder, and the code does not use it as a variable.
    """
    if found[0][1:-1] in _PLACEHOLDERS:
        return False
    if not re.search(r"""[\s'"(]""", found.string):
        return True
    is_variable = re.search(rf"(?<![\w./-]){found[1]}\b", _IN_BRACES.sub("", found.string))
    return not is_variable and bool(suggestion(found[1].lower(), _PLACEHOLDERS))


def located(words: list[str], base: Path) -> list[str]:
    """Make the paths among a command's words absolute if ``base`` has them, since the command runs elsewhere."""

    def is_meant(word: str) -> bool:
        return ("/" in word or word.endswith(_SCRIPTS)) and os.path.exists(base / word)

    return [os.path.abspath(base / word) if is_meant(word) else word for word in words]


def is_installed(words: list[str]) -> bool:
    return words[0] == "{python}" or shutil.which(words[0]) is not None


def program_digest(words: list[str]) -> str:
    """Return a digest of the program, of the scripts among its arguments, and of the modules that those import."""
    paths = [shutil.which(words[0]) or "", *(word for word in words[1:] if _is_a_script(word))]
    paths += [str(module) for path in paths if _is_a_script(path) for module in imported_by(Path(path))]
    digest = hashlib.sha256()
    for path in paths:
        with contextlib.suppress(OSError, ValueError):
            digest.update(Path(path).read_bytes())
    return digest.hexdigest()


def _is_a_script(word: str) -> bool:
    """Tell whether a word names a script. Other files stay out of the digest, since the command may write to them."""
    with contextlib.suppress(OSError, ValueError):
        if os.path.isfile(word):
            with open(word, "rb") as file:
                return word.endswith(_SCRIPTS) or file.read(2) == b"#!"
    return False


def command_line(job: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    """Return the words of a job's command, and the files to write for it, in a folder named after the domain."""
    domain = re.sub(r"[^\w.-]|^\.", "_", job["name"].rpartition("/")[0])[:100] or "input"
    counts = Counter(name for name, _ in job["files"])
    given = [[f"{domain}/{f'{i}/' * (counts[name] > 1)}{name}", text] for i, (name, text) in enumerate(job["files"])]
    parts = _domain_and_problem(given, job.get("problem"))
    values = {kind: f"{FOLDER}/{path}" for kind, (path, _) in parts.items()}
    values |= {key: f"{job[key]:.15g}" for key in ("time_limit", "memory_limit")}
    values |= {"name": job["name"], "seed": str(job["seed"]), "python": sys.executable}
    words = []
    for word in job["words"]:
        filled = _PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), word)
        words += [f"{FOLDER}/{path}" for path, _ in given] if word == "{files}" else [filled]
    return words, [*given, *parts.values()]


def _domain_and_problem(files: list[list[str]], problem: str | None) -> dict[str, list[str]]:
    """Return a domain file and a problem file. A file that defines both is split, as most planners require."""
    parts = {"domain": files[0], "problem": files[-1]}
    for path, text in files:
        definitions = outline(text)
        for own in definitions:
            if own.kind == "domain" or problem in (None, own.name):
                split = f"{Path(path).parent}/{own.kind}/{Path(path).name}"
                parts[own.kind] = [path, text] if len(definitions) == 1 else [split, own.text]
    return parts


def object_count(job: dict[str, Any]) -> int | None:
    """Return how many objects a command's problem has, or None if FluCaP cannot read it. This starts no Prolog."""
    from ..ppddl.definitions import choose, read_definitions
    from ..ppddl.reader import read_task

    with contextlib.suppress(FlucapError, RecursionError):
        definitions = read_definitions([Source(name, text) for name, text in job["files"]])
        return len({name for name, _ in read_task(*choose(definitions, job.get("problem"))).objects})
    return None


def crash_message(exit_status: int, stderr: str) -> str:
    return f"exit status {exit_status}: {stderr.strip()[-500:]}"


class OutputReader(NamedTuple):
    """How a command's output and exit status become a cell's status and metrics."""

    parser: Parser
    exit_statuses: dict[int, str]

    @classmethod
    def of(cls, name: str, options: Mapping[str, Any]) -> OutputReader:
        given = options.get("exit_statuses", {})
        if not isinstance(given, Mapping) or not all(re.fullmatch(r"-?\d{1,9}", str(key)) for key in given):
            raise InputError(f"'exit_statuses' of '{name}' must say what each number means, as in {{22: 'memory'}}")
        for number, meaning in given.items():
            require_choice(f"the meaning of exit status {number} of '{name}'", meaning, _MEANINGS)
        return cls(parser_of(name, options.get("parse")), {0: "finished"} | {int(key): given[key] for key in given})

    def applied(self, result: Result) -> Result:
        """Return a stored cell as this reader has it. A cell that was stopped at a limit keeps its status."""
        status, message, metrics = result.status, result.message, dict[str, Any]()
        if (number := result.exit_status) is not None:
            meaning = self.exit_statuses.get(number, "crash")
            status, metrics = _MEANINGS[meaning]
            message = "" if status == "finished" else crash_message(number, result.stderr)
        try:
            parsed = parsed_metrics(self.parser, result.stdout)  # what is printed counts more, except against a proof
            metrics = parsed | metrics if metrics == _SAID["unsolvable"] else metrics | parsed
        except Exception as error:
            if status == "finished" and not metrics:
                status, message = "crash", f"{PARSER_FAILED}{error!r}"
        return dataclasses.replace(result, status=status, message=message, metrics=dict(metrics))


def parser_of(name: str, parse: object) -> Parser:
    """Return the parser for ``parse``: a function, a regular expression for each metric, or None for JSON output."""
    if parse is None:
        return _last_json
    if callable(parse):
        return parse
    if not isinstance(parse, Mapping):
        raise InputError(f"'parse' of '{name}' must be a function of the output, or a dict of regular expressions")
    try:
        patterns = {str(metric): re.compile(pattern, re.MULTILINE) for metric, pattern in parse.items()}
    except (re.error, TypeError, OverflowError, RecursionError) as error:
        raise InputError(f"'parse' of '{name}' has a faulty regular expression: {error}") from None
    return lambda output: _matched(patterns, output)


def _last_json(output: str) -> dict[str, Any]:
    with contextlib.suppress(ValueError, IndexError):
        if isinstance(found := json.loads(output.strip().splitlines()[-1]), dict):
            return found
    return {}


def _matched(patterns: dict[str, re.Pattern[str]], output: str) -> dict[str, Any]:
    """Return the metrics that the patterns find. The last match counts, since an anytime planner prints several."""
    metrics: dict[str, Any] = {}
    for metric, pattern in patterns.items():
        for found in list(pattern.finditer(output))[-1:]:
            if metric in _SAID and (metric == "optimal" or not pattern.groups):
                metrics |= _SAID[metric]
            else:
                metrics[metric] = _number_or_text(found[1] if pattern.groups else found[0])
    return metrics


def _number_or_text(text: str | None) -> object:
    for kind in (int, float):
        with contextlib.suppress(ValueError, TypeError):
            return kind(text)  # type: ignore[arg-type]
    return text


def parsed_metrics(parser: Parser, output: str) -> dict[str, Any]:
    """Return what the parser finds, as it will be read back from a file."""
    found = parser(output)
    if not isinstance(found, Mapping | None):
        raise TypeError(f"it returned {found!r}, and not a dict of metrics")
    plain = json.loads(json.dumps(dict(found or {}), default=lambda value: value.item()))
    return {key: finite_or_none(value) if isinstance(value, float) else value for key, value in plain.items()}
