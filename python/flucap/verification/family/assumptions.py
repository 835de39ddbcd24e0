"""A file of assumptions, and whether a problem meets them. The Prolog core reads the text and evaluates its states."""

from __future__ import annotations

import contextlib
import graphlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core import engine
from ...core.errors import InputError, Position, UnsupportedError
from ...core.files import FilePath, write_atomically
from ...core.limits import Limits
from ...core.sources import as_source, read_source
from ...core.terms import quoted
from ...mdp.matrices import Matrix
from ...model.problem import Problem, sources_term
from ...model.task import State
from ...policies.general import report_unmentioned
from ..logic.formulas import never
from ..theory.reading import Definitions
from ..theory.signature import Instance
from .facts import Acyclic, Connected, Fact
from .goals import Form, GoalPattern, unfitting

_ALL = 2**60


class _Statement(NamedTuple):
    """One clause of a file of assumptions, other than the header and the definitions."""

    kind: str
    arguments: Any
    text: str
    line: int


class Breach(NamedTuple):
    """An assumption that a problem does not meet."""

    assumption: str
    line: int | None
    """Where the assumption stands in its file."""
    reason: str

    def __str__(self) -> str:
        return f"{self.assumption}{f' (line {self.line})' * bool(self.line)} {self.reason}"


class Assumptions:
    """The assumptions of a family, made from their text (see docs/reference/policy-language.md).

    Messages call the text ``name``.
    """

    def __init__(self, text: str, name: str = "<text>") -> None:
        if not isinstance(text, str):
            raise InputError(f"expected the text of assumptions, not {text!r}; `load_assumptions` takes a path")
        self._source = as_source(name, text)
        self._term = sources_term([self._source])[0]
        found = engine.call("verification", "statements", self._term, sources=[self._source])
        self.domain: str | None = found["settings"].get("domain")
        self.definitions: list[str] = [" ".join(text.split()) for text in found["definitions"]]
        self._statements = [
            _Statement(kind, own, " ".join(text.split()), line) for kind, own, text, line in found["statements"]
        ]

    @classmethod
    def of(cls, domain: str, sentences: Iterable[str], definitions: Iterable[str] = ()) -> Assumptions:
        parts = [[f"assumptions(version(1), domain({quoted(domain)}))"], sentences, definitions]
        return cls(
            "\n".join(filter(None, ("".join(f"{line}.\n" for line in part) for part in parts))), "the assumptions"
        )

    @property
    def text(self) -> str:
        return self._source.text

    @property
    def sentences(self) -> list[str]:
        return [statement.text for statement in self._statements]

    @property
    def goal_forms(self) -> list[Form] | None:
        """The forms that the clauses of the goal may have, or None if the text does not say."""
        return next((_forms(own.arguments) for own in self._statements if own.kind == "goal_parts"), None)

    def save(self, path: FilePath) -> None:
        write_atomically(path, self.text)

    def covers(self, problem: Problem) -> bool:
        return not self.breaches(problem)

    def breaches(self, problem: Problem) -> list[Breach]:
        """Return the assumptions that a problem does not meet, each with some objects that break it."""
        if not isinstance(problem, Problem):
            raise InputError(f"expected a problem from flucap.load, not {problem!r}")
        return list(self.breaches_of(Instance(problem)))

    def breaches_of(self, instance: Instance, limits: Limits | None = None) -> Iterator[Breach]:
        problem = instance.problem
        if self.domain not in (None, problem.domain) or problem.is_open:
            yield Breach(
                f"domain({quoted(self.domain or problem.domain)})",
                None,
                "needs a problem of that domain with a complete start",
            )
            return
        for name, arity, message, place in engine.call(
            "verification", "assume", instance.task.store, self._term, limits=limits, sources=[self._source]
        ):
            if problem._predicates is not None:
                report_unmentioned(problem, (name, arity), message, Position(*place), self._source)
        for statement in self._statements:
            starts = [state for _, state in instance.outline.starts][: 1 if statement.kind == "goal_parts" else None]
            if reason := next(filter(None, (_reason(statement, instance, state, limits) for state in starts)), None):
                yield Breach(statement.text, statement.line, reason)

    def exported(self, instance: Instance) -> Any:
        """Return the Prolog core's reading of the assumptions, with the names that they have in one problem."""
        return engine.call("verification", "assumptions", instance.task.store, self._term, sources=[self._source])

    def facts(
        self, domain: Definitions, policy: Definitions | None = None, is_strict: bool = True
    ) -> tuple[list[Fact], Definitions]:
        """Return the statements as facts, and the definitions. Unless ``is_strict``, skip what has no formula."""
        found = self.exported(domain.signature.smallest)
        definitions, facts = Definitions(domain.signature, found["definitions"], domain, policy), list[Fact]()
        for kind, arguments, text, _ in (own for own in self._statements if own.kind != "goal_parts"):
            with contextlib.suppress(*[UnsupportedError] * (not is_strict)):
                first, *others = (definitions.symbol(*predicate) for predicate in arguments)
                if kind == "never":
                    assert first.body
                    facts.append(Fact(text, 1.0, never(first.parameters, first.body)))
                else:
                    facts.append(Connected(text, first, others[0].places[0]) if others else Acyclic(text, first))
        return facts, definitions

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<{len(self._statements)} assumptions for {self.domain or 'any domain'}>"


def load_assumptions(path: FilePath) -> Assumptions:
    """Read a file of assumptions, such as ``flucap verify --save`` writes."""
    source = read_source(path)
    return Assumptions(source.text, source.name)


def _forms(written: Any) -> list[Form]:
    return [
        tuple(
            GoalPattern(truth, name, tuple(None if key.startswith("_#") else key for key in keys))
            for truth, name, keys in form
        )
        for form in written
    ]


def _reason(statement: _Statement, instance: Instance, state: State, limits: Limits | None) -> str | None:
    """Return why a start does not meet a statement, or None if it does."""

    def tuples(number: int, most: int = _ALL) -> list[list[str]]:
        predicate = statement.arguments[number]
        return list(instance.task.call_in(state, "verification", "instances", *predicate, most, limits=limits))

    if statement.kind == "goal_parts":
        odd = next(map(sorted, unfitting(_forms(statement.arguments), instance)), None)
        parts = (f"({' '.join(atom)})" if truth else f"(not ({' '.join(atom)}))" for truth, atom in odd or ())
        return None if odd is None else f"does not allow the goal's clause {' or '.join(parts) or 'false'}"
    if statement.kind == "never":
        return next((f"fails for {', '.join(objects)}" if objects else "fails" for objects in tuples(0, 1)), None)
    return (
        _cycle(tuples(0)) if statement.kind == "acyclic" else _gap(tuples(0), sorted({name for (name,) in tuples(1)}))
    )


def _cycle(edges: Iterable[Sequence[str]]) -> str | None:
    """Return a message that names a cycle of the edges, or None if the edges have no cycle."""
    sorter = graphlib.TopologicalSorter[str]()
    for first, second in edges:
        sorter.add(second, first)
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        return f"fails for the cycle {', '.join(error.args[1])}"
    return None


def _gap(edges: Sequence[Sequence[str]], places: Sequence[str]) -> str | None:
    """Return a message that names two places without a path from the first to the second, or None if there are none."""
    numbers = {
        name: number for number, name in enumerate(dict.fromkeys([*places, *(own for edge in edges for own in edge)]))
    }
    ends = np.array([[numbers[own] for own in edge] for edge in edges], np.intp).reshape(-1, 2)
    for order in (1, -1) if places else ():
        sources, targets = ends[np.argsort(ends[:, ::order][:, 0], kind="stable")][:, ::order].T
        reached = set(Matrix.of_edges(sources, targets, np.ones(len(ends)), len(numbers)).reachable([0]))
        if other := next((name for name in places if numbers[name] not in reached), None):
            return "fails, since nothing leads from {} to {}".format(*[places[0], other][::order])
    return None
