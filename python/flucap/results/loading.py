"""Opening a saved policy or value function."""

from __future__ import annotations

import math
from typing import Any

from ..core.errors import EngineError, InputError
from ..core.files import FilePath
from ..core.sources import Source
from ..core.terms import string
from ..model.objectives import Criterion
from ..model.problem import from_pfc
from ..model.task import Task
from ..planning.policy import PartialPolicy, RulePolicy, TablePolicy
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
    if rules := document.get("rules"):
        if is_open or not all(all(fluents) and all(map(all, negatives)) for _, _, fluents, negatives in rules):
            raise InputError("a rule is malformed")
        return [("add_partial_rules", document["objects"], rules)]
    entries, atoms, states = document["entries"], document["atoms"], document["result"]["states"]
    timed = int(document["criterion"].get("horizon") is not None)
    rows = [entry[timed:] for entry in entries]
    if states in SPACES and all(type(left) is int for entry in entries for left in entry[:timed]):
        if is_open and states == "open" and fits(rows, [{0: str, 1: str, 2: NUMBER}]):
            return [("add_rules", [[*entry[:timed], *map(string, entry[-3:-1]), entry[-1]] for entry in entries])]
        if not is_open and all(atoms) and all(_is_row(row, len(atoms)) for row in rows):
            adding = ("add_table", states, [tuple(atom) for atom in atoms], entries)
            return [("reduce",), adding] if document["reduces"] else [adding]
    raise InputError("an entry is malformed")


def _is_row(entry: list[Any], atoms: int) -> bool:
    return (
        len(entry) > 1 and isinstance(entry[0], NUMBER) and all(type(i) is int and -1 <= i < atoms for i in entry[1:])
    )


def _restore(document: Document) -> Solution | ValueFunction:
    problem = from_pfc([Source("the saved problem", document["problem"])], warns=False)
    task = Task(problem, Criterion.of(problem, **document["criterion"]), document["abstraction"])
    if document["kind"] == "policy" and document["version"] == 1:
        unknown = dict.fromkeys(("expected_steps", "goal_probability"))
        document["result"]["vouched"] = False
        document["result"] |= {"states": own_space(problem.is_open), "exact": not problem.is_open, **unknown}
    if task.criterion.minimizes and task.criterion.inner_cost is None:
        raise InputError("it has no dead-end cost to work with")
    for request in requests(document, problem.is_open):
        task.call("saving", *request)
    if document["kind"] == "value function":
        iterations = tuple(Iteration(*row) for row in document["iterations"])
        return ValueFunction(iterations, **document["result"], _policy=RulePolicy(task))
    task.reduces, count = document["reduces"], len(document.get("rules", ()))
    if document["result"]["value"] is None:
        document["result"]["value"] = math.inf
    return Solution(
        **document["result"],
        objective=task.criterion.objective,
        discount=task.criterion.discount,
        history=tuple(Progress(*point) for point in document["history"]),
        _policy=PartialPolicy(task, None, count) if count else TablePolicy(task, document["result"]["states"], []),
    )
