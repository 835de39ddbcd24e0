"""Loading a planning problem from PPDDL or .pfc files."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import IO, TYPE_CHECKING, Any

from ..core import engine
from ..core.errors import FlucapWarning, InputError
from ..core.lazy import lazy
from ..core.options import require_choice
from ..core.sources import Source, as_source, quoting_from, read_source
from ..core.terms import Atom, Term, quoted, string

if TYPE_CHECKING:
    from ..ppddl.tree import ParsedTask


@dataclass(frozen=True)
class Problem:
    """A domain with one problem. It is plain data, and any number of them may be alive."""

    name: str
    domain: str
    objective: str
    """What is optimized unless an option says otherwise."""
    discount: float
    objects: tuple[str, ...] = field(repr=False)
    actions: tuple[str, ...] = field(repr=False)
    """The names of the action schemas."""
    is_open: bool = field(repr=False)
    """Whether the start is an abstract state (P, N) and not a complete one."""
    _pfc: tuple[Source, ...] = field(repr=False)
    _files: tuple[Source, ...] = field(repr=False, compare=False)
    _tree: ParsedTask | None = field(repr=False, compare=False)
    _has_oneof: bool = field(repr=False, compare=False, default=False)
    _predicates: tuple[tuple[str, int], ...] | None = field(repr=False, compare=False, default=None)
    """Those that a PPDDL domain declares, with their numbers of arguments."""
    _text: tuple[Source, ...] = field(repr=False, compare=False, default=())
    """In a copy, which has no tree: the text that ``_translation`` returns."""
    _functions: tuple[Source, ...] = field(repr=False, default=())
    """The entries of the constant functions that no reward or probability reads, as .pfc text. The planner does not
    need them, since conditions on them have become tables, but a general policy may read them."""

    def __getstate__(self) -> dict[str, Any]:
        """A tree may be nested too deep for pickle, so a copy gets its translation."""
        own = {key: part for key, part in vars(self).items() if key in self.__dataclass_fields__}
        return own | {"_tree": None, "_text": (Source(self.name, self._translation()),)}

    @lazy
    def _facts(self) -> dict[str, Any]:
        pfc = sources_term(self._pfc)
        return dict(engine.call("facts", "problem_facts", pfc, sources=self._files))

    @lazy
    def start(self) -> frozenset[Atom]:
        """The atoms that are true at first, with the rigid facts. Of several starts, this is the likeliest."""
        return frozenset(map(tuple, self._facts["start"]))

    @lazy
    def goal(self) -> frozenset[Atom]:
        """The atoms that the goal wants true, which a general policy sees as ``goal(...)``.

        Where the goal leaves a choice, as ``exists`` does, these are the atoms of one way to meet it.
        """
        return frozenset(tuple(atom) for is_true, atom in self._facts["goal"] if is_true)

    @lazy
    def negative_goal(self) -> frozenset[Atom]:
        """The atoms that the goal wants false."""
        return frozenset(tuple(atom) for is_true, atom in self._facts["goal"] if not is_true)

    def objects_of(self, type: str) -> tuple[str, ...]:
        """Return the objects of a type, with those of its subtypes."""
        require_choice("the type", type, [name for name in self._facts["types"] if " " not in name])
        members = {name for name, types in self._facts["objects"] if type in types or type == "object"}
        return tuple(name for name in self.objects if name in members)

    def to_pfc(self) -> str:
        """The problem in the native format."""
        return self._translation() + "".join(source.text for source in self._functions)

    def _translation(self) -> str:
        """Return the text that the planner works on, which lacks the ``_functions``."""
        if self._tree is None:
            return "\n".join(source.text for source in self._text or self._pfc)
        from ..ppddl.translate import translate

        return translate(self._tree)


def sources_term(sources: Sequence[Source]) -> list[Term]:
    return [Term(f"{quoted(source.name)}-{string(source.text)}") for source in sources]


def is_pfc(source: Source) -> bool:
    """By its name. Text that has none is PPDDL if it begins as only PPDDL can."""
    if source.name.startswith("<"):
        return source.text.lstrip()[:1] not in ("", "(", ";")
    return source.name.lower().endswith(".pfc")


def load(*files: str | os.PathLike[str] | IO[str] | IO[bytes], problem: str | None = None) -> Problem:
    """Read a PPDDL domain and problem, in one file or in any order, or ``.pfc`` files. Each is a path or an open file.

    ``problem`` names the one to take where the files define several.
    """
    if not files:
        raise InputError("no file is given")
    engine.start()
    return from_sources([read_source(file) for file in files], problem)


def loads(*texts: str | bytes, problem: str | None = None) -> Problem:
    """As ``load``, from the text of each file."""
    if not texts or not all(isinstance(text, str | bytes) for text in texts):
        raise InputError("expected the text of a problem; `load` takes paths and files")
    engine.start()
    names = ["<text>"] if len(texts) == 1 else [f"<text {number + 1}>" for number in range(len(texts))]
    return from_sources(list(map(as_source, names, texts)), problem)


def from_sources(sources: Sequence[Source], problem: str | None = None) -> Problem:
    if all(map(is_pfc, sources)):
        loaded = from_pfc(sources)
        if problem not in (None, loaded.name):
            raise InputError(f"no problem is named '{problem}'; the one defined is {loaded.name}")
        return loaded
    if any(map(is_pfc, sources)):
        raise InputError("PPDDL and .pfc files cannot be mixed; `flucap translate` turns PPDDL into .pfc")
    from ..ppddl.definitions import choose, read_definitions
    from ..ppddl.numeric.terms import has_numbers, unlisted_functions
    from ..ppddl.reader import read_task
    from ..ppddl.translate import translate

    tree = read_task(*choose(read_definitions(sources), problem))
    written = tree
    if has_numbers(tree):
        from ..ppddl.numeric.task import without_numbers

        with quoting_from(sources):
            tree = without_numbers(tree)
    else:
        tree = replace(tree, values=())
    loaded = from_pfc([Source(f"{tree.problem} (translated)", translate(tree, positions=True))], sources, tree)
    functions = unlisted_functions(written, tree)
    return replace(loaded, _functions=(Source(f"{tree.problem} (functions)", functions),)) if functions else loaded


def from_pfc(
    pfc: Sequence[Source], files: Sequence[Source] = (), tree: ParsedTask | None = None, warns: bool = True
) -> Problem:
    files = (*files, *pfc)
    found = engine.call("tasks", "describe", sources_term(pfc), sources=files)
    if warns and tree is None and found["idle"] and not found["open"]:
        message = f"{pfc[0].name}: the goal has {', '.join(found['idle'])}, which is not in the start and never added"
        warnings.warn(message, FlucapWarning, stacklevel=4)
    for choice, fluent in found["used_up"] if warns else ():
        message = (
            f"{pfc[0].name}: {choice} consumes {fluent}, which nothing ever adds. If it is only to be tested, give it "
            f"back in the eff; if it is to be used up, say so there with {{{fluent}}}"
        )
        warnings.warn(message, FlucapWarning, stacklevel=4)
    return Problem(
        found["problem"],
        found["domain"],
        found["objective"],
        float(found["discount"]),
        tuple(found["objects"]),
        tuple(found["actions"]),
        found["open"],
        tuple(pfc),
        files,
        tree,
        tree is not None and tree.is_nondeterministic,
        tree.predicates if tree else None,
    )


def of_one_domain(problems: Problem | Iterable[Problem]) -> list[Problem]:
    """Return the problems for a general policy as a list. Raise InputError unless they fit together."""
    given = list(problems) if isinstance(problems, Iterable) and not isinstance(problems, str) else [problems]
    if not given:
        raise InputError("no problem is given")
    for problem in given:
        if not isinstance(problem, Problem):
            raise InputError(f"expected problems from flucap.load, not {problem!r}")
        if problem.is_open:
            raise InputError(f"a general policy needs complete starts, and that of {problem.name} is open")
        if (problem.domain, problem.actions) != (given[0].domain, given[0].actions):
            raise InputError(f"the problems {given[0].name} and {problem.name} are not of one domain")
    return given


def has_the_same_dynamics(problem: Problem, other: Problem) -> bool:
    """Whether two problems differ at most in their names, their settings, and the changing fluents of their starts."""
    if problem._pfc == other._pfc:
        return True
    return bool(engine.call("tasks", "same_dynamics", sources_term(problem._pfc), sources_term(other._pfc)))
