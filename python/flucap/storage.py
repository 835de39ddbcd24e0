"""Saved policies and value functions: versioned JSON that is read as data. See docs/formats.md."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import math
from typing import Any

from .errors import EngineError, InputError
from .files import FilePath, write_atomically
from .policy import TablePolicy
from .problem import from_pfc
from .solution import Progress, Solution
from .sources import Source, read_bytes
from .task import Criterion, Task
from .terms import string
from .value_function import Iteration, RulePolicy, ValueFunction

FORMAT, VERSION = "flucap", 1
MAX_SAVED_BYTES = 2**30

Request = tuple[Any, ...]
"""A service, one of its predicates, and the arguments."""

_NUMBER, _NONE = (int, float), type(None)
_FLUENT = [(str, int)]
_DESCRIPTION = {0: [int], 1: [_FLUENT], 2: [{0: [int], 1: [_FLUENT], 2: [{0: (str, int), 1: (str, int)}]}]}
_COMMON = {
    "problem": str,
    "criterion": {"objective": str, "discount": _NUMBER, "dead_end_cost": _NUMBER},
    "abstraction": bool,
}
_SHAPES: dict[str, Any] = {
    "policy": _COMMON
    | {
        "reduces": bool,
        "atoms": [[str]],
        "entries": [[(int, float, str)]],
        "result": {
            **dict.fromkeys(("value", "seconds", "heuristic_seconds"), _NUMBER),
            **dict.fromkeys(("lower", "upper"), (*_NUMBER, _NONE)),
            **dict.fromkeys(("expanded", "generated"), int),
            **{"status": str, "stopped": (str, _NONE), "heuristic_iterations": (int, _NONE)},
        },
        "history": [{0: _NUMBER, 1: (*_NUMBER, _NONE), 2: (*_NUMBER, _NONE), 3: int}],
    },
    "value function": _COMMON
    | {
        "sorts": [[str]],
        "tracked": [{0: str, 1: int}],
        **{key: [_DESCRIPTION] for key in ("singles", "mutexes", "never")},
        "rules": [{0: _DESCRIPTION, 1: (str, list), 2: _NUMBER}],
        "result": {"start": str, "any_size": bool, "converged": bool, "seconds": _NUMBER, "stopped": (str, _NONE)},
        "iterations": [dict.fromkeys(range(len(Iteration._fields)), _NUMBER)],
    },
}
_EXPORTED = ("sorts", "tracked", "singles", "mutexes", "never", "rules")


def save(policy: Solution | ValueFunction, path: FilePath) -> None:
    document = to_document(policy)
    lines = [
        f"{json.dumps(key)}: {_compact(value)}" for key, value in (document | {"sha256": _digest(document)}).items()
    ]
    write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")


def to_document(policy: Solution | ValueFunction) -> dict[str, Any]:
    task = policy._policy.task
    kind = "policy" if isinstance(policy, Solution) else "value function"
    document = {
        "format": FORMAT,
        "version": VERSION,
        "kind": kind,
        "problem": task.problem.to_pfc(),
        "criterion": dataclasses.asdict(task.criterion),
        "abstraction": task.abstraction,
        "result": {key: getattr(policy, key) for key in _SHAPES[kind]["result"]},
    }
    if isinstance(policy, ValueFunction):
        exported = dict(zip(_EXPORTED, task.call("fovi", "exported"), strict=True))
        return document | {"iterations": [list(iteration) for iteration in policy.iterations], **exported}
    policy._policy.install()
    entries = task.call("saving", "open_rules" if task.problem.is_open else "closed_rules")
    history = [list(point) for point in policy.history]
    return document | {
        "reduces": task.reduces,
        "history": history,
        "atoms": task.call("saving", "atoms"),
        "entries": entries,
    }


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), sort_keys=True, allow_nan=False)


def _digest(document: dict[str, Any]) -> str:
    return hashlib.sha256(_compact(document).encode()).hexdigest()


def is_saved(path: FilePath) -> bool:
    """Whether a file is meant as a saved one: it is JSON, which neither PPDDL nor .pfc can be."""
    try:
        with open(path, "rb") as file:
            return file.seekable() and file.read(64).translate(None, b"\0\xef\xbb\xbf\xfe\xff \t\r\n").startswith(b"{")
    except (OSError, ValueError):
        return False


def load_policy(path: FilePath) -> Solution | ValueFunction:
    """Open what ``save`` or ``--save`` wrote."""
    document = _read(path)
    try:
        return _restore(document)
    except (InputError, EngineError) as error:
        if isinstance(error, EngineError) and "core failed" not in str(error):
            raise
        raise InputError(f"{path}: the file is damaged: {getattr(error, 'message', 'its rules do not fit')}") from None


def _read(path: FilePath) -> dict[str, Any]:
    data = read_bytes(path, MAX_SAVED_BYTES)
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        problem = f"it is damaged or cut short ({error})" if is_saved(path) else "make one with --save"
        raise InputError(f"{path}: not a saved policy or value function: {problem}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path}: not a saved policy or value function: make one with --save")
    version = document.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"{path}: format version {version} is newer than this FluCaP reads ({VERSION}); upgrade FluCaP"
        )
    recorded = document.pop("sha256", None)
    shape = _SHAPES.get(str(document.get("kind")))
    if version != VERSION or not shape:
        raise InputError(f"{path}: the file is damaged: it has no known version and kind")
    for key, part in shape.items():
        if not _fits(document.get(key), part):
            raise InputError(f"{path}: the file is damaged: '{key}' is missing or malformed")
    if document.keys() != {"format", "version", "kind", *shape} or recorded != _digest(document):
        raise InputError(f"{path}: the file is damaged: its content does not match its checksum")
    return document


def _fits(value: Any, shape: Any) -> bool:
    """A list stands for any number of its item, and a dict for exactly its keys or positions."""
    if isinstance(shape, list):
        return isinstance(value, list) and all(_fits(item, shape[0]) for item in value)
    if isinstance(shape, dict):
        value = dict(enumerate(value)) if isinstance(value, list) else value
        return (
            isinstance(value, dict) and value.keys() == shape.keys() and all(_fits(value[k], shape[k]) for k in shape)
        )
    if isinstance(value, list):
        return isinstance(value, shape) and _fits(value, _FLUENT)
    return isinstance(value, shape) and not (isinstance(value, float) and not math.isfinite(value))


def requests(document: dict[str, Any], is_open: bool) -> list[Request]:
    """What puts a document's rules into a new store of its task."""
    if document["kind"] == "value function":
        knowledge = "any_size" if document["result"]["any_size"] else "problem"
        return [("fovi", "adopt", knowledge, [document[key] for key in _EXPORTED])]
    entries, atoms = document["entries"], document["atoms"]
    if is_open and _fits(entries, [{0: str, 1: str, 2: _NUMBER}]):
        return [("saving", "add_open", [[string(state), string(action), value] for state, action, value in entries])]
    if is_open or not all(atoms) or not all(_is_closed_entry(entry, len(atoms)) for entry in entries):
        raise InputError("an entry is malformed")
    adding = ("saving", "add_closed", [tuple(atom) for atom in atoms], entries)
    return [("bounds", "reduce"), adding] if document["reduces"] else [adding]


def _is_closed_entry(entry: list[Any], atoms: int) -> bool:
    return (
        len(entry) > 1 and isinstance(entry[0], _NUMBER) and all(type(i) is int and -1 <= i < atoms for i in entry[1:])
    )


def _restore(document: dict[str, Any]) -> Solution | ValueFunction:
    problem = from_pfc([Source("the saved problem", document["problem"])])
    task = Task(problem, Criterion.of(problem, **document["criterion"]), document["abstraction"])
    for request in requests(document, problem.is_open):
        task.call(*request)
    if document["kind"] == "value function":
        iterations = tuple(Iteration(*row) for row in document["iterations"])
        return ValueFunction(iterations, **document["result"], _policy=RulePolicy(task))
    task.reduces = document["reduces"]
    return Solution(
        **document["result"],
        objective=task.criterion.objective,
        discount=task.criterion.discount,
        history=tuple(Progress(*point) for point in document["history"]),
        _policy=TablePolicy(task, []),
    )
