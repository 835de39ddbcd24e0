"""Saved policies and value functions: versioned JSON that is read as data. See docs/reference/formats.md."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import math
from typing import Any, cast

from ..core.errors import InputError
from ..core.files import FilePath, write_atomically
from ..core.sources import decoded, read_bytes
from ..model.objectives import Criterion
from ..model.problem import Problem
from ..model.task import SPACES, Task, own_space
from .decision_lists import VALUE_FUNCTION_KEYS, rule_row

FORMAT, VERSION = "flucap", 4
MAX_SAVED_BYTES = 2**30
_ADVICE = "make one with --save. A general policy is a file that begins with general_policy(version(2))."

Document = dict[str, Any]
Request = tuple[Any, ...]
"""The name of a predicate of Prolog's service ``saving``, followed by its arguments."""


@dataclasses.dataclass(frozen=True)
class OrNull:
    """The shape of data that is either null or has another ``shape``."""

    shape: Any


NUMBER, _NONE = (int, float), type(None)
_FLUENT = [(str, int)]
_DESCRIPTION = {0: [int], 1: [_FLUENT], 2: [{0: [int], 1: [_FLUENT], 2: [{0: (str, int), 1: (str, int)}]}]}
_COMMON = {
    "problem": str,
    "criterion": {
        **{"objective": str, "discount": NUMBER, "horizon": (int, _NONE), "prefers_cheap": bool},
        **dict.fromkeys(("dead_end_cost", "working_cost"), (*NUMBER, _NONE)),
    },
    "abstraction": bool,
}
_SHAPES: dict[str, Any] = {
    "policy": _COMMON
    | {
        "reduces": bool,
        "atoms": [[str]],
        "entries": [[(int, float, str)]],
        "objects": [str],
        "general": OrNull({"text": str, "functions": str}),
        "rules": [{0: NUMBER, 1: [str], 2: [[str]], 3: [[[(str, int)]]]}],
        "result": {
            **dict.fromkeys(("seconds", "heuristic_seconds"), NUMBER),
            **dict.fromkeys(("value", "lower", "upper", "expected_steps", "goal_probability"), (*NUMBER, _NONE)),
            **dict.fromkeys(("expanded", "generated"), int),
            **{
                "status": str,
                "stopped": (str, _NONE),
                "heuristic_iterations": (int, _NONE),
                "states": str,
                "exact": bool,
                "vouched": bool,
                "sure": (bool, _NONE),
                "strong_cyclic": (bool, _NONE),
                "estimate": OrNull(dict.fromkeys(range(5), NUMBER)),
                "assumptions": OrNull([str]),
            },
        },
        "history": [{0: NUMBER, 1: (*NUMBER, _NONE), 2: (*NUMBER, _NONE), 3: int}],
    },
    "value function": _COMMON
    | {
        "sorts": [[str]],
        "tracked": [{0: str, 1: int}],
        **{key: [_DESCRIPTION] for key in ("singles", "mutexes", "never")},
        "rules": [{0: _DESCRIPTION, 1: (str, list), 2: NUMBER}],
        "result": {"start": str, "any_size": bool, "converged": bool, "seconds": NUMBER, "stopped": (str, _NONE)},
        "iterations": [dict.fromkeys(range(6), NUMBER)],
    },
}
_NEW_KEYS = {
    2: {"horizon", "working_cost", "prefers_cheap", "states", "exact", "vouched", "expected_steps", "goal_probability"},
    3: {"sure", "strong_cyclic"},
    4: {"estimate", "assumptions"},
}
"""The keys of ``criterion`` and ``result`` that each version has added."""
_NEW_PARTS = {"objects": 2, "rules": 2, "general": 4}
"""The version in which a policy has got each of these keys."""


def heading(kind: str, task: Task, result: object) -> Document:
    """Return the keys that saved policies and value functions share. The figures are attributes of ``result``."""
    return {
        "format": FORMAT,
        "version": VERSION,
        "kind": kind,
        "problem": task.problem._translation(),
        "criterion": dataclasses.asdict(task.criterion),
        "abstraction": task.abstraction,
        "result": {key: _as_json(getattr(result, key)) for key in _SHAPES[kind]["result"]},
    }


def _as_json(figure: object) -> object:
    return None if figure in (math.inf, -math.inf) else list(figure) if isinstance(figure, tuple) else figure


def write(document: Document, path: FilePath) -> None:
    lines = [
        f"{json.dumps(key)}: {_compact(value)}" for key, value in (document | {"sha256": _digest(document)}).items()
    ]
    write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), sort_keys=True, allow_nan=False)


def _digest(document: Document) -> str:
    return hashlib.sha256(_compact(document).encode()).hexdigest()


def is_saved(path: FilePath) -> bool:
    """Whether a file is meant as a saved one: it is JSON, which neither PPDDL nor .pfc can be."""
    try:
        with open(path, "rb") as file:
            return file.seekable() and decoded(file.read(256)).lstrip().startswith("{")
    except (OSError, ValueError):
        return False


def read(path: FilePath) -> Document:
    """Return the document in a file. Raise InputError unless it has the right shape and its checksum holds."""
    data = read_bytes(path, MAX_SAVED_BYTES)
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        problem = f"it is damaged or cut short ({error})" if is_saved(path) else _ADVICE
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
    if version not in range(1, VERSION + 1) or not shape:
        raise InputError(f"{path}: the file is damaged: it has no known version and kind")
    if document["kind"] == "policy":
        shape = {key: part for key, part in shape.items() if _NEW_PARTS.get(key, 1) <= cast(int, version)}
    later = {key for number, keys in _NEW_KEYS.items() if number > cast(int, version) for key in keys}
    shape = shape | {name: {k: v for k, v in shape[name].items() if k not in later} for name in ("criterion", "result")}
    for key, part in shape.items():
        if key not in document or not fits(document[key], part):
            raise InputError(f"{path}: the file is damaged: '{key}' is missing or malformed")
    if document.keys() != {"format", "version", "kind", *shape} or recorded != _digest(document):
        raise InputError(f"{path}: the file is damaged: its content does not match its checksum")
    return document


def upgraded(document: Document, problem: Problem) -> Document:
    """Return a document of any version with the keys that loading needs. A figure that it lacks stays unknown."""
    if document["kind"] == "policy" and document["version"] == 1:
        result = document["result"] | {"states": own_space(problem.is_open), "exact": not problem.is_open}
        document = document | {"result": result, "objects": [], "rules": []}
    return {"general": None} | document


def restored_task(document: Document, problem: Problem) -> Task:
    """Return a new task whose Prolog store holds the document's rules or entries."""
    task = Task(problem, Criterion.of(problem, **document["criterion"]), document["abstraction"])
    if task.criterion.minimizes and task.criterion.inner_cost is None:
        raise InputError("it has no dead-end cost to work with")
    for request in requests(document, problem.is_open):
        task.call("saving", *request)
    return task


def requests(document: Document, is_open: bool) -> list[Request]:
    """Return the Prolog calls that put a document's rules or entries into a new store of its task."""
    if document["kind"] == "value function":
        scope = "any_size" if document["result"]["any_size"] else "problem"
        return [("adopt", scope, [document[key] for key in VALUE_FUNCTION_KEYS])]
    if document["general"]:
        return []
    if rules := document.get("rules"):
        if is_open or not all(all(fluents) and all(map(all, negatives)) for _, _, fluents, negatives in rules):
            raise InputError("a rule is malformed")
        return [("add_partial_rules", document["objects"], rules)]
    entries, atoms, states = document["entries"], document["atoms"], document["result"]["states"]
    timed = int(document["criterion"].get("horizon") is not None)
    rows = [entry[timed:] for entry in entries]
    if states in SPACES and all(type(left) is int for entry in entries for left in entry[:timed]):
        if is_open and states == "open" and fits(rows, [{0: str, 1: str, 2: NUMBER}]):
            return [("add_rules", list(map(rule_row, entries)))]
        if not is_open and all(atoms) and all(_is_row(row, len(atoms)) for row in rows):
            adding = ("add_table", states, [tuple(atom) for atom in atoms], entries)
            return [("reduce",), adding] if document["reduces"] else [adding]
    raise InputError("an entry is malformed")


def _is_row(entry: list[Any], atoms: int) -> bool:
    return (
        len(entry) > 1 and isinstance(entry[0], NUMBER) and all(type(i) is int and -1 <= i < atoms for i in entry[1:])
    )


def fits(value: Any, shape: Any) -> bool:
    """Return whether JSON data has a shape: [s] is any list of s, and a dict gives exactly the keys or positions."""
    if isinstance(shape, OrNull):
        return value is None or fits(value, shape.shape)
    if isinstance(shape, list):
        return isinstance(value, list) and all(fits(item, shape[0]) for item in value)
    if isinstance(shape, dict):
        value = dict(enumerate(value)) if isinstance(value, list) else value
        return isinstance(value, dict) and value.keys() == shape.keys() and all(fits(value[k], shape[k]) for k in shape)
    if isinstance(value, list):
        return isinstance(value, shape) and fits(value, _FLUENT)
    return isinstance(value, shape) and not (isinstance(value, float) and not math.isfinite(value))
