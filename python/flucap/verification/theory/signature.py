"""The types, constants and stored predicates of a domain, and a problem as a structure over them."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...core.errors import FlucapWarning, UnsupportedError
from ...core.lazy import lazy
from ...core.limits import Limits
from ...core.terms import Atom, quoted
from ...model.objectives import Criterion
from ...model.outline import GoalLiteral, Outline
from ...model.problem import Problem, is_pfc
from ...model.task import State, Task
from ...ppddl.definitions import Definition, choose, read_definitions
from ...ppddl.reader import vocabulary_of
from ...ppddl.tree import NO_NUMBER, NUMBER
from ..logic.formulas import Constant, Kinds, Symbol, Variable
from ..logic.structures import Structures, Universe

GOAL = {True: "goal true ", False: "goal false "}
"""The core puts these before a predicate's name, to say that the goal wants an atom of it to be true or false."""
NUMERIC = ("compared numbers", "value of ")
"""So begin the names that general/numbers.pl gives to comparisons and to the entries of functions."""
_PLAIN = re.compile("[a-z][a-zA-Z0-9_]*")
_KEYWORDS = frozenset(["define", "if", "unless", "or", "along", "through", "to", "fewer", "than", "never"])


class Instance:
    """A problem, compiled with all its objects named."""

    def __init__(self, problem: Problem, limits: Limits | None = None) -> None:
        self.problem, self._limits = problem, limits or Limits()
        self.task = Task(problem, Criterion.of(problem, "probability", 1.0), abstraction=False).compiled(limits)

    @lazy
    def outline(self) -> Outline:
        return Outline.of(self.task, self._limits)

    @lazy
    def domain(self) -> dict[str, Any]:
        return dict(self.task.call("verification", "domain", limits=self._limits))

    @lazy
    def goal_literals(self) -> list[GoalLiteral]:
        """What the goal asks for, as a policy sees it."""
        found = self.task.call("verification", "goal_atoms", limits=self._limits)
        return [GoalLiteral(truth, tuple(atom)) for truth, atom in found]

    @lazy
    def fixed_atoms(self) -> State:
        """The rigid facts, and the atoms that say what the goal asks for."""
        return self.outline.rigid.union((GOAL[truth] + atom[0], *atom[1:]) for truth, atom in self.goal_literals)

    @property
    def text(self) -> str:
        """The problem as it was written, without its domain if that is PPDDL."""
        if not self.definitions:
            return self.problem.to_pfc()
        place = self.definitions[1].place
        lines = place.source.text.split("\n")[place.line - 1 : place.end[0]]
        lines[-1] = lines[-1][: place.end[1]]
        return "\n".join(lines)[place.column - 1 :] + "\n"

    @lazy
    def definitions(self) -> tuple[Definition, Definition] | None:
        """The PPDDL of the domain and of the problem, or None for a .pfc file."""
        sources = [source for source in self.problem._files if source not in self.problem._pfc]
        if not sources or any(map(is_pfc, sources)):
            return None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FlucapWarning)  # they were shown when the problem was loaded
            return choose(read_definitions(sources), self.problem.name)


class Signature:
    """The types, constants and stored predicates of a domain.

    A predicate has the argument types that PPDDL declares, and also the types that it has in the add effects and in the
    examples.
    """

    def __init__(self, examples: Sequence[Instance], named: Iterable[str]) -> None:
        """``named`` has the objects that a policy or some assumptions name, which become constants too."""
        self.smallest = first = min(examples, key=lambda example: len(example.problem.objects))
        types = {"object": ["object"]} | dict(first.domain["types"])
        self._above = {
            kind: Kinds(own) - {NO_NUMBER}
            for kind, own in types.items()
            if {NUMBER, NO_NUMBER}.isdisjoint([kind]) and NUMBER not in own
        }
        self.kinds = Kinds(self._above)
        self.types = {name: self.kinds_of([name]) for name in sorted(self._above)}
        """The kinds of each type: itself and its subtypes."""
        self.vocabulary = vocabulary_of(first.definitions[0]) if first.definitions else None
        self.stored: dict[tuple[str, int], Symbol] = {}
        self.constants: dict[str, Constant] = {}
        self._known = {(name, arity) for name, arity in first.domain["predicates"]}
        self._known |= set(first.problem._predicates or ())
        self._known |= {(atom[0], len(atom) - 1) for own in examples for atom in own.outline.rigid}
        self._is_numeric = first.task.numeric
        for name in [
            *sorted({*first.outline.domain.constants, *named}),
            *(self.vocabulary.objects if self.vocabulary else ()),
        ]:
            if name in self.kinds_in(first.outline):
                self.constant(name)
        self.counts = [list(self.kinds_in(example.outline).values()) for example in examples]
        """The kind of each object of each example."""
        for example in examples:
            kinds = self.kinds_in(example.outline)
            for name, *own in {(atom[0], *map(kinds.get, atom[1:])) for atom in self._atoms(example)}:
                self._widen(str(name), [Kinds(filter(None, [kind])) for kind in own])
        self.stored = dict(sorted(self.stored.items()))
        self.in_examples = list(self.stored.values())
        for _, declared, _, effect in first.domain["schemas"] if not self._is_numeric else ():
            self._widen_by(effect, dict(declared))

    def kinds_of(self, types: Iterable[str | list[str]]) -> Kinds:
        """Return the kinds that have one of some types. A list of types stands for the kind with exactly those."""
        own = list(types)
        exact = [Kinds(listed) for listed in own if isinstance(listed, list)]
        return Kinds(
            kind for kind, above in self._above.items() if above in exact or any(name in own for name in above)
        )

    def kinds_in(self, outline: Outline) -> dict[str, str]:
        """Return the kind of each object. Raise UnsupportedError for an object that has two unrelated types."""
        kinds, found = {above: kind for kind, above in self._above.items()}, {}
        for name, types in outline.types.items():
            if name not in outline.numbers:
                if (own := (types | {"object"}) - {NO_NUMBER}) not in kinds:
                    raise UnsupportedError(f"the object {name} has several unrelated types")
                found[name] = kinds[own]
        return found

    def most_of(self, kind: str) -> int:
        """Return the largest number of objects of a kind in an example, apart from the constants."""
        return max(own.count(kind) for own in self.counts) - sum(kind in own.kinds for own in self.constants.values())

    def constant(self, name: str) -> Constant:
        if name not in self.constants:
            if not (kind := self.kinds_in(self.smallest.outline).get(name)):
                raise UnsupportedError(f"the number {name}")
            self.constants[name] = Constant(name, Kinds([kind]))
        return self.constants[name]

    def predicate(self, name: str, arity: int, usual: Kinds | None = None) -> Symbol:
        """Return the stored symbol of a name, in which an underscore may stand for a hyphen.

        If the symbol is new and nobody has declared it, its places get the ``usual`` kinds, or else all.
        """
        if name.startswith(NUMERIC):
            raise UnsupportedError("a policy that compares numbers or reads a function")
        prefix = next((own for own in GOAL.values() if name.startswith(own)), "")
        if (plain := name.removeprefix(prefix)) in self._is_numeric:
            raise UnsupportedError(f"the numeric fluent {plain}")
        if (plain, arity) not in self._known:
            plain = min((own for own, n in self._known if (own.replace("-", "_"), n) == (plain, arity)), default=plain)
        if (key := (prefix + plain, arity)) not in self.stored:
            declared = self.vocabulary.predicates.get(plain, ()) if self.vocabulary else ()
            places = (
                map(self.kinds_of, declared)
                if len(declared) == arity
                else [self.kinds if usual is None else usual] * arity
            )
            self.stored[key] = Symbol(key[0], tuple(Variable("X", kinds) for kinds in places))
        return self.stored[key]

    def _widen(self, name: str, places: Sequence[Kinds]) -> None:
        for variable, kinds in zip(self.predicate(name, len(places), Kinds()).parameters, places, strict=True):
            variable.kinds |= kinds

    def _widen_by(self, effect: Any, types: dict[int, Any]) -> None:
        """Let each predicate hold of all that an effect can add. ``types`` has those of the variables in scope."""
        match effect:
            case ["add", name, terms]:
                self._widen(
                    name, [self.kinds_of(types[t]) if isinstance(t, int) else self.constant(t).kinds for t in terms]
                )
            case ["forall", declared, body]:
                self._widen_by(body, types | dict(declared))
            case ["and", parts] | ["when", _, *parts]:
                for part in parts:
                    self._widen_by(part, types)
            case ["nature", branches]:
                self._widen_by(["and", [body for _, body in branches]], types)

    def spelled(self, name: str) -> str:
        """Return a name as a policy writes it."""
        plain = name.replace("-", "_")
        is_taken = plain != name and (plain in self.types or plain in self.constants or plain in dict(self._known))
        return (
            f"'{plain}'" if plain in _KEYWORDS else plain if _PLAIN.fullmatch(plain) and not is_taken else quoted(name)
        )

    def _atoms(self, instance: Instance, starts: Iterable[State] | None = None) -> list[Atom]:
        """Return the atoms of a problem that are not about numbers."""
        numbers, own = instance.outline.numbers, (state for _, state in instance.outline.starts)
        return [atom for atom in instance.fixed_atoms.union(*starts or own) if numbers.isdisjoint(atom[1:])]

    def mismatch(self, instance: Instance) -> str | None:
        """Return why a problem is no structure over this signature, or None if it is one."""
        if any(instance.domain[key] != self.smallest.domain[key] for key in ("types", "schemas", "derived")):
            return "its domain has other types, actions or derived predicates"
        names = self._known | {
            (name, arity) for name, arity, *_ in [*instance.domain["predicates"], *instance.domain["derived"]]
        }
        for name, arity in sorted(names):
            if alike := {own for own, n in names if (own.replace("-", "_"), n) == (name.replace("-", "_"), arity)} - {
                name
            }:
                return f"a policy would spell its predicates {name} and {min(alike)} alike"
        try:
            kinds = self.kinds_in(instance.outline)
        except UnsupportedError as error:
            return str(error)
        for name, constant in self.constants.items():
            if kinds.get(name) not in constant.kinds:
                return f"it has no {min(constant.kinds)} named {name}"
        for name, *objects in self._atoms(instance):
            symbol = self.stored.get((name, len(objects)))
            if symbol and any(kinds[own] not in place for own, place in zip(objects, symbol.places, strict=True)):
                return f"an argument of {name.split()[-1]}({', '.join(objects)}) has the wrong type"
        return None

    def starts(self, instance: Instance, universe: Universe | None = None) -> Structures:
        """Return the start states of a problem. A ``universe`` may have more objects, which are then absent."""
        kinds, states = self.kinds_in(instance.outline), [state for _, state in instance.outline.starts]
        universe = universe or Universe(kinds)
        numbers = {name: number for number, name in enumerate(universe.names)}
        tables = {own: np.zeros((len(states), *universe.shape(own.places)), bool) for own in self.stored.values()}
        for row, state in enumerate(states):
            for name, *objects in self._atoms(instance, [state]):
                if symbol := self.stored.get((name, len(objects))):
                    places = zip(symbol.places, objects, strict=True)
                    tables[symbol][row, *(universe.positions(own)[numbers[name]] for own, name in places)] = True
        return Structures(
            universe, np.tile([name in kinds for name in universe.names], (len(states), 1)).astype(bool), tables
        )

    def universe(self, counts: dict[str, int]) -> Universe:
        """Return the constants, and so many other objects of each kind."""
        kinds = {name: min(constant.kinds) for name, constant in self.constants.items()}
        for kind in sorted(counts):
            names = (f"{kind}{'-' * kind[-1].isdigit()}{number}" for number in range(1, 1 + counts[kind] + len(kinds)))
            kinds |= dict.fromkeys([name for name in names if name not in kinds][: counts[kind]], kind)
        return Universe(kinds)
