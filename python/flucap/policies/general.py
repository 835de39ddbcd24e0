"""A general policy: one decision list for every problem of a domain. Prolog reads its text and runs it."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple, NoReturn

from ..core import engine
from ..core.errors import FlucapWarning, InputError, Position
from ..core.files import FilePath, write_atomically
from ..core.limits import Limits
from ..core.sources import Source, as_source, source_line
from ..core.terms import Atom, Term
from ..formatting.notebook import preformatted
from ..model.objectives import Criterion
from ..model.problem import Problem, sources_term
from ..model.task import State, Task
from .listing import Listing
from .policy import Change, Decision, Foreseen, Policy, Reason

_HEADER = re.compile(r"(?:\s|%[^\n]*+|/\*.*?\*/)*+general_policy\b", re.DOTALL)
_REST_OF_THE_HEADER = re.compile(r"""(?:'(?:[^'\\]|\\.)*'|%[^\n]*|/\*.*?\*/|.)*?\.(?=\s|%|$)""", re.DOTALL)


def is_general(text: str) -> bool:
    return bool(_HEADER.match(text))


class GeneralRule(NamedTuple):
    """An action, and the abstract state (P, N) in which it is taken, in the paper's notation."""

    action: str
    state: str


class DerivedFluent(NamedTuple):
    """A derived fluent, and an abstract state, a path or a count by which it holds."""

    fluent: str
    meaning: str


class GeneralPolicy(Policy):
    """A general policy, made from its text (see docs/reference/policy-language.md). Messages call the text ``name``.

    Use ``evaluate`` to find what the policy earns on a problem. A policy past a limit on its size raises
    LimitError, and reading raises Stopped when the ``limits`` are reached.
    """

    def __init__(self, text: str, name: str = "<text>", *, limits: Limits | None = None) -> None:
        if not isinstance(text, str):
            raise InputError(f"expected the text of a general policy, not {text!r}; `load_policy` takes a path")
        self._source = as_source(name, text)
        if limits:
            limits.check()
        found = engine.call("general", "describe", self._term, limits=limits, sources=[self._source])
        self.rules = tuple(GeneralRule(*rule) for rule in found["rules"])
        self.definitions = tuple(DerivedFluent(*definition) for definition in found["definitions"])
        self._clauses: list[list[str]] = found["clauses"]
        self.domain: str | None = found["settings"].get("domain")
        keys = ("objective", "discount", "dead_end_cost")
        self._options: dict[str, Any] = {key: found["settings"].get(key) for key in keys}

    @property
    def text(self) -> str:
        return self._source.text

    @property
    def _body(self) -> str:
        """The text after the header. The comments before the header go too, since they may speak of a proof."""
        opening = _HEADER.match(self.text)
        assert opening
        return _REST_OF_THE_HEADER.sub("", self.text[opening.end() :], count=1).lstrip("\n").rstrip() + "\n"

    @property
    def _term(self) -> Term:
        return sources_term([self._source])[0]

    @property
    def options(self) -> dict[str, Any]:
        return dict(self._options)

    @property
    def problem(self) -> NoReturn:
        raise InputError("a general policy needs a problem to run on")

    def decide(self, state: Iterable[Atom], steps_left: int | None = None, limits: Limits | None = None) -> NoReturn:
        raise InputError("a general policy needs the goal of a problem to decide: use policy.for_problem(problem)")

    def serving(self, problem: Problem, limits: Limits | None = None) -> AppliedPolicy:
        return AppliedPolicy(self, problem, limits)

    def for_problem(self, problem: Problem) -> AppliedPolicy:
        """Return the same rules, compiled for one problem of the domain."""
        return self.serving(problem)

    def listing(self, most: int | None = None) -> Listing:
        """List each rule with its condition, and then the derived fluents."""
        count = len(self.rules)
        labels = [*map(str, range(1, count + 1)), *["where"] * len(self.definitions)]
        kept = [*range(count)[:most], *range(count, len(labels))]
        rows, clauses = (
            [[labels[i], *own[i]] for i in kept] for own in ([*self.rules, *self.definitions], self._clauses)
        )
        return Listing(["", "action or derived fluent", "state"], rows, is_whole=True, clauses=clauses)

    def save(self, path: FilePath) -> None:
        """Write the text, which ``flucap.load_policy`` opens."""
        write_atomically(path, self.text)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self.rules)} rules for {self.domain or 'any domain'}>"

    def _repr_html_(self) -> str:
        return preformatted(self.text)


class AppliedPolicy(Policy):
    """A general policy on one problem. Prolog keeps the last state, and is told only what has changed."""

    def __init__(self, general: GeneralPolicy, problem: Problem, limits: Limits | None = None) -> None:
        criterion = Criterion.of(problem, "probability", 1.0)  # no decision depends on it
        if problem.is_open:
            raise InputError("a general policy needs a complete start, and this one is open")
        if general.domain not in (None, problem.domain):
            raise InputError(f"the policy is for the domain '{general.domain}', and this is '{problem.domain}'")
        self.general, self.compiled = general, Task(problem, criterion, abstraction=False).compiled(limits)
        source = general._source
        for name, arity, message, place in engine.call(
            "general", "adopt", self.compiled.store, general._term, limits=limits, sources=[source]
        ):
            report_unmentioned(problem, (name, arity), message, Position(*place), source)
        self.decide(self.compiled.likeliest_start, limits=limits)  # this builds the indexes before any step is timed

    def __reduce__(self) -> tuple[Any, ...]:
        return AppliedPolicy, (self.general, self.problem)

    @property
    def problem(self) -> Problem:
        return self.compiled.problem

    @property
    def options(self) -> dict[str, Any]:
        return self.general.options

    def serving(self, problem: Problem, limits: Limits | None = None) -> AppliedPolicy:
        return self if problem == self.problem else self.general.serving(problem, limits)

    def listing(self, most: int | None = None) -> Listing:
        return self.general.listing(most)

    def decide(
        self, state: Iterable[Atom], steps_left: int | None = None, limits: Limits | None = None
    ) -> Decision | None:
        """Return the action of the first rule that matches, whatever steps are left. This can take exponential time."""
        found = self.compiled.call_in(state, "general", "decide", limits=limits)
        return Decision(tuple(found)) if found else None

    def reasons(self, state: Iterable[Atom], limits: Limits | None = None) -> list[Reason]:
        found = self.compiled.call_in(state, "general", "explain", limits=limits)
        return [Reason._make([*parts, dict(theta)]) for *parts, theta in found]

    def run_ahead(self, state: State, most: int, least: float, limits: Limits | None = None) -> list[Foreseen] | None:
        if not self.compiled.has_goal:
            return None
        steps = self.compiled.call_in(state, "general", "run_ahead", most, float(least), limits=limits)
        return [Foreseen(action and tuple(action), _changes(changes), is_goal) for action, changes, is_goal in steps]


def _changes(written: list[Any] | None) -> list[Change] | None:
    return written and [Change(p, tuple(map(tuple, old)), tuple(map(tuple, new))) for p, old, new in written]


def report_unmentioned(
    problem: Problem, predicate: tuple[str, int], message: str, position: Position, source: Source
) -> None:
    """Raise InputError for a fluent that the domain does not declare. If there are no declarations, only warn."""
    if problem._predicates is None:
        warnings.warn(f"{':'.join(map(str, position))}: {message}", FlucapWarning, stacklevel=4)
    elif not any(predicate in ((name, arity), (name.replace("-", "_"), arity)) for name, arity in problem._predicates):
        raise InputError(message, position, source_line([source], position))
