"""Opening a saved policy or value function."""

from __future__ import annotations

from typing import Any

from ..core.errors import EngineError, InputError
from ..core.files import FilePath
from ..core.sources import Source
from ..core.terms import string
from ..model.objectives import Criterion
from ..model.problem import from_pfc
from ..model.task import Task
from ..planning.policy import RulePolicy, TablePolicy
from ..planning.search import Progress
from ..planning.space import SPACES, own_space
from ..planning.value_iteration import Iteration
from .documents import NUMBER, RULE_KEYS, Document, fits, read
from .solution import Solution
from .value_function import ValueFunction

Request = tuple[Any, ...]
"""A predicate of the service ``saving``, and its arguments."""


def load_policy(path: FilePath) -> Solution | ValueFunction:
    """Open what ``save`` or ``--save`` wrote."""
    document = read(path)
    try:
        return _restore(document)
    except (InputError, EngineError) as error:
        if isinstance(error, EngineError) and "core failed" not in str(error):
            raise
        raise InputError(f"{path}: the file is damaged: {getattr(error, 'message', 'its rules do not fit')}") from None


def requests(document: Document, is_open: bool) -> list[Request]:
    """What puts a document's rules into a new store of its task."""
    if document["kind"] == "value function":
        scope = "any_size" if document["result"]["any_size"] else "problem"
        return [("adopt", scope, [document[key] for key in RULE_KEYS])]
    entries, atoms, states = document["entries"], document["atoms"], document["result"]["states"]
    if is_open and states == "open" and fits(entries, [{0: str, 1: str, 2: NUMBER}]):
        return [("add_rules", [[string(state), string(action), value] for state, action, value in entries])]
    if is_open or states not in SPACES or not all(atoms) or not all(_is_row(entry, len(atoms)) for entry in entries):
        raise InputError("an entry is malformed")
    adding = ("add_table", states, [tuple(atom) for atom in atoms], entries)
    return [("reduce",), adding] if document["reduces"] else [adding]


def _is_row(entry: list[Any], atoms: int) -> bool:
    return (
        len(entry) > 1 and isinstance(entry[0], NUMBER) and all(type(i) is int and -1 <= i < atoms for i in entry[1:])
    )


def _restore(document: Document) -> Solution | ValueFunction:
    problem = from_pfc([Source("the saved problem", document["problem"])])
    task = Task(problem, Criterion.of(problem, **document["criterion"]), document["abstraction"])
    if document["kind"] == "policy" and document["version"] == 1:
        document["result"]["states"] = own_space(problem.is_open)
    for request in requests(document, problem.is_open):
        task.call("saving", *request)
    if document["kind"] == "value function":
        iterations = tuple(Iteration(*row) for row in document["iterations"])
        return ValueFunction(iterations, **document["result"], _policy=RulePolicy(task))
    task.reduces = document["reduces"]
    return Solution(
        **document["result"],
        objective=task.criterion.objective,
        discount=task.criterion.discount,
        history=tuple(Progress(*point) for point in document["history"]),
        _policy=TablePolicy(task, document["result"]["states"], []),
    )
