"""Writing a decision list as the text of a general policy.

A feature is spelled out in the state (P, N) of its rule where that can say it. Otherwise it becomes a derived fluent.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from ..core.terms import quoted
from .formulas import Closure, Constant, Equality, Fewer, Fluent, Formula, Join, Part, Reach, Step, Type, Union, arity
from .outline import Outline
from .scoring import Rule

_WIDTH = 100
_KEYWORDS = frozenset(["define", "if", "unless", "or", "along", "through", "to", "fewer", "than", "done", "goal"])


class _Operand(NamedTuple):
    """``template`` has a ``{}`` for each of the variables. A fluent is matched by AC1, and a type or equality is not."""

    template: str
    variables: tuple[str, ...]
    fluent: Formula | None = None


@dataclass
class _State:
    positive: list[_Operand] = field(default_factory=list)
    negatives: list[list[_Operand]] = field(default_factory=list)


class Writer:
    """The ``irreflexive`` fluents never have the same object twice."""

    def __init__(self, outlines: Sequence[Outline], irreflexive: Iterable[Formula]) -> None:
        self._domain, self._irreflexive = outlines[0].domain, frozenset(irreflexive)
        names = self._domain.words.union(*(outline.names for outline in outlines))
        self._spellings = Counter(name.replace("-", "_") for name in names)
        self._defined: dict[Formula, str] = {}
        self._definitions: list[str] = []
        self._fresh = (f"#{number}" for number in count())

    def text(self, rules: Sequence[Rule]) -> str:
        self._defined, self._definitions = {}, []
        lines = [self._rule(rule) for rule in rules]
        return "\n\n".join(filter(None, ["\n".join(lines), "\n".join(self._definitions)])) + "\n"

    def _name(self, name: str) -> str:
        plain = name.replace("-", "_")
        text = quoted(plain if self._spellings[plain] < 2 and quoted(plain) == plain else name)
        return text.replace("{", "{{").replace("}", "}}")

    def _atom(self, name: str, size: int) -> str:
        text = self._name(name)
        return f"{text}({', '.join(['{}'] * size)})" if size else f"({text})" if text in _KEYWORDS - {"done"} else text

    def _rule(self, rule: Rule) -> str:
        name, size = rule.features.schema
        given = self._domain.actions.get(name, ())
        parameters = given if len(set(given)) == size and all(own[0] != "_" for own in given) else _letters(size)
        parts = [rule.features.parts[feature]._replace(is_positive=truth) for feature, truth in rule.literals]
        return _clause("", _Operand(self._atom(name, size), parameters), [("if", self._state(parts, parameters))])

    def _state(self, parts: Iterable[Part], variables: Sequence[str]) -> _State:
        state, names = _State(), dict(enumerate(variables))
        for formula, places, is_positive in parts:
            own = tuple(names.get(place) or names.setdefault(place, next(self._fresh)) for place in places)
            self._add(state, formula, own, is_positive)
        return state

    def _add(self, state: _State, formula: Formula, variables: tuple[str, ...], is_positive: bool) -> None:
        if isinstance(formula, Join) and len(formula.parts) == 1:
            inner, places, sign = formula.parts[0]
            if all(place < formula.arity for place in places):
                return self._add(state, inner, tuple(variables[place] for place in places), sign == is_positive)
        if isinstance(formula, Join):
            before = dict(self._defined), list(self._definitions)
            own = self._state(formula.parts, variables)
            if not (self._clashes(state, own.positive) if is_positive else own.negatives):
                state.positive += [operand for operand in own.positive if is_positive and operand not in state.positive]
                state.negatives += own.negatives if is_positive else [own.positive]
                return None
            self._defined, self._definitions = before
        operand = self._operand(formula, variables)
        if not is_positive and " = " in operand.template and not operand.fluent:
            state.positive.append(operand._replace(template=operand.template.replace(" = ", " \\= ", 1)))
        elif not is_positive:
            state.negatives.append([operand])
        elif self._clashes(state, [operand]):
            self._add(state, _alias(formula), variables, True)
        elif operand not in state.positive:
            state.positive.append(operand)
        return None

    def _clashes(self, state: _State, operands: list[_Operand]) -> bool:
        """Whether two fluents might fall on one, which AC1 matching would forbid and the table has not."""
        return any(
            new.fluent and new.fluent == old.fluent and new != old and not self._are_apart(new, old)
            for new in operands
            for old in state.positive
        )

    def _are_apart(self, first: _Operand, second: _Operand) -> bool:
        (a, b, *_), (c, d, *_) = first.variables + ("", ""), second.variables + ("", "")
        return first.fluent in self._irreflexive and (b == c or a == d)

    def _operand(self, formula: Formula, variables: tuple[str, ...]) -> _Operand:
        match formula:
            case Type(name):
                return _Operand(f"{{}}:{self._atom(name, 0)}", variables)
            case Constant(name):
                return _Operand(f"{{}} = {self._atom(name, 0)}", variables)
            case Equality():
                return _Operand("{} = {}", variables)
            case Fluent(name, size, in_goal):
                template = {None: "%s", True: "goal(%s)", False: "goal(not(%s))"}[in_goal] % self._atom(name, size)
                return _Operand(template, variables, formula)
        if formula not in self._defined:
            self._define(formula)
        return _Operand(self._atom(self._defined[formula], len(variables)), variables, formula)

    def _define(self, formula: Formula) -> None:
        base = re.sub("[^a-z0-9]+", "_", _title(formula).lower()).strip("_")
        base = base if base[:1].isalpha() and base not in _KEYWORDS else f"is_{base}"
        names = (base if number == 1 else f"{base}_{number}" for number in count(1))
        self._defined[formula] = next(n for n in names if n not in self._spellings and n not in self._defined.values())
        variables = ("A", "B", "X")[: arity(formula)] if isinstance(formula, Step) else _letters(arity(formula))
        head = self._operand(formula, variables)
        for sections in list(self._bodies(formula, variables)):
            self._definitions.append(_clause("define ", head, sections))

    def _bodies(self, formula: Formula, variables: tuple[str, ...]) -> Iterator[list[tuple[str, _State]]]:
        def state(*parts: Part) -> _State:
            return self._state(parts, variables)

        places = tuple(range(len(variables)))
        match formula:
            case Join():
                yield [("if", state(*formula.parts))]
            case Union(members):
                yield from ([("if", state(Part(member, places)))] for member in members)
            case Reach(edge, target):
                yield [("if", state(Part(target, (0,))))]
                yield [("if", state(Part(edge, (0, 1)), Part(formula, (1,))))]
            case Closure(edge):
                yield [("if", state(Part(edge, (0, 1))))]
                yield [("if", state(Part(edge, (0, 2)), Part(formula, (2, 1))))]
            case Step(edge, target, through):
                inner = [("through", state(Part(through, (1,))))] if through else []
                yield [("along", state(Part(edge, (0, 1)))), *inner, ("to", state(Part(target, places[1:])))]
            case Fewer(few, many):
                yield [("if fewer", self._counted(few)), ("than", self._counted(many))]

    def _counted(self, concept: Formula) -> _State:
        """A count is over all the variables of a positive part, so that must have just one."""
        before, variable = (dict(self._defined), list(self._definitions)), next(self._fresh)
        state = self._state([Part(concept, (0,))], [variable])
        if {own for operand in state.positive if operand.fluent for own in operand.variables} == {variable}:
            return state
        self._defined, self._definitions = before
        return self._state([Part(_alias(concept), (0,))], [variable])


def _alias(formula: Formula) -> Formula:
    return Union((formula,))


def _title(formula: Formula) -> str:
    """Return a few words for a formula, from the first and the last atom in it."""
    match formula:
        case Fluent(name, _, in_goal):
            return name if in_goal is None else f"goal_{name}"
        case Type(name) | Constant(name):
            return name
        case Join(_, parts, name):
            words = dict.fromkeys("not_" * (not part.is_positive) + _title(part.formula) for part in parts)
            whole = name or "_".join(words)
            return whole if len(whole) <= 24 else next(iter(words))
        case Reach(_, target):
            return f"reaches_{_title(target)}"
        case Closure(edge):
            return f"{_title(edge)}_chain"
        case Step(_, target):
            return "toward" if isinstance(target, Equality) else f"toward_{_title(target)}"
        case Union(members):
            return "_or_".join(map(_title, members[:2]))
        case Fewer(few, _):
            return f"few_{_title(few)}"
    return "same"


def _letters(size: int) -> tuple[str, ...]:
    return tuple("XYZUVW"[i % 6] + (str(i // 6) if i >= 6 else "") for i in range(size))


def _clause(prefix: str, head: _Operand, sections: list[tuple[str, _State]]) -> str:
    """Variables get short names, and one that occurs once is ``_``."""
    for word, state in sections:
        _put_in_constants(state.positive, [state.positive, *state.negatives], head.variables, word)
        for negative in state.negatives:
            _put_in_constants(negative, [negative], _variables([head, *state.positive]), word)
    operands = [own for _, state in sections for part in (state.positive, *state.negatives) for own in part]
    uses = Counter(name for operand in operands for name in operand.variables if name.startswith("#"))
    unused = (name for name in _letters(len(uses) + len(head.variables)) if name not in head.variables)
    names = {name: next(unused) if number > 1 else "_" for name, number in uses.items()}

    def joined(part: list[_Operand]) -> str:
        return " & ".join(own.template.format(*(names.get(name, name) for name in own.variables)) for own in part)

    pieces = [prefix + joined([head])]
    for word, state in sections:
        pieces += [f"{word} {joined(state.positive)}".strip()] if state.positive or word != "if" else []
        pieces += [f"{'or' if i else 'unless'} {joined(negative)}" for i, negative in enumerate(state.negatives)]
    return (" " if len(" ".join(pieces)) < _WIDTH else "\n    ").join(pieces) + "."


def _variables(operands: Iterable[_Operand]) -> list[str]:
    return [name for operand in operands for name in operand.variables]


def _put_in_constants(part: list[_Operand], scope: list[list[_Operand]], outer: Sequence[str], word: str) -> None:
    """Write ``on(X, table)`` for ``on(X, Y) & Y = table``, where Y is local."""
    for equality in [own for own in part if own.template.startswith("{} = ") and len(own.variables) == 1]:
        (variable,), constant = equality.variables, equality.template.removeprefix("{} = ")
        is_read_as_a_goal = any(own.template == "goal({})" for operands in scope for own in operands)
        if variable in outer or equality not in part or len(part) == 1 or is_read_as_a_goal:
            continue
        part.remove(equality)
        for operands in scope:
            for i, own in enumerate(operands):
                texts = [constant if name == variable else "{}" for name in own.variables]
                template = re.sub(
                    r"\{\{|\}\}|\{\}", lambda found: texts.pop(0) if found[0] == "{}" else found[0], own.template
                )
                operands[i] = own._replace(
                    template=template, variables=tuple(n for n in own.variables if n != variable)
                )
