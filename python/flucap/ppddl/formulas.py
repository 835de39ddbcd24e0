"""Checking the conditions, effects and typed lists of PPDDL."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

from ..core.errors import UnsupportedError, suggestion
from .expressions import Expression, Group, Word
from .tree import Atom, Formula, Junction, Not, Probabilistic, Quantified, Reward, Typed, When

TRUE = Junction("and", ())

_NUMBER = re.compile(r"[+-]?([0-9]{1,50}/[0-9]{1,50}|([0-9]{1,50}\.?[0-9]{0,50}|\.[0-9]{1,50})(e[+-]?[0-9]{1,2})?)")
_NAME = re.compile(r"\w[\w.+*'-]*")
_ROUNDING = Fraction(1, 10**9)
_NUMERIC = "numeric fluents other than reward are not supported"
_UNSUPPORTED = {
    "oneof": "'oneof' (nondeterministic effects) is not supported; use 'probabilistic'",
    "preference": "preferences are not supported",
    **dict.fromkeys(["<", ">", "<=", ">=", "assign", "scale-up", "scale-down"], _NUMERIC),
}
CONNECTIVES = frozenset(["and", "or", "not", "imply", "exists", "forall", "when", "probabilistic"])


def as_name(expression: Expression, what: str) -> str:
    if not isinstance(expression, Word) or not _NAME.fullmatch(expression.text):
        raise expression.error(f"expected {what}, found {expression}")
    return expression.text


def as_group(expression: Expression, what: str) -> Group:
    if not isinstance(expression, Group):
        raise expression.error(f"expected {what} in parentheses, found {expression}")
    return expression


def operands(group: Group, count: int) -> list[Expression]:
    found = group.items[1:]
    if len(found) != count:
        place = found[count] if len(found) > count else group
        raise place.error(f"'{group.head}' takes {count} argument{'s' * (count != 1)}, found {len(found)}")
    return found


def as_number(expression: Expression) -> Fraction:
    """A literal, or arithmetic on literals."""
    try:
        if isinstance(expression, Word):
            if not _NUMBER.fullmatch(expression.text):
                raise expression.error(f"expected a number, found {expression}")
            number = Fraction(expression.text)
        elif expression.head == "-" and len(expression.items) == 2:
            number = -as_number(expression.items[1])
        elif expression.head in ("+", "-", "*", "/"):
            a, b = [as_number(item) for item in operands(expression, 2)]
            number = a / b if expression.head == "/" else {"+": a + b, "-": a - b, "*": a * b}[expression.head]
        else:
            raise expression.error(f"expected a number, found {expression}: {_NUMERIC}", UnsupportedError)
    except ZeroDivisionError:
        raise expression.error("division by zero") from None
    if max(abs(number.numerator), number.denominator) >= 10**100:
        raise expression.error("a number may have at most 100 digits")
    return number


def names_function(expression: Expression, name: str) -> bool:
    """Whether this is ``name`` or ``(name)``."""
    if isinstance(expression, Word):
        return expression.text == name
    return expression.head == name and len(expression.items) == 1


def _dashes_apart(items: list[Expression]) -> Iterator[Expression]:
    """``?x -block`` and ``?x- block`` both read as ``?x - block``."""
    for item in items:
        if isinstance(item, Group) or item.text == "-":
            yield item
        elif item.text.startswith("-"):
            yield replace(item, text="-")
            yield replace(item, text=item.text[1:], column=item.column + 1)
        elif item.text.startswith("?") and item.text.endswith("-"):
            yield replace(item, text=item.text[:-1])
            yield replace(item, text="-", column=item.column + len(item.text) - 1)
        else:
            yield item


def typed_words(items: list[Expression]) -> list[tuple[Word, list[Word]]]:
    """Each word of a typed list with the words of its types, none if it is untyped."""
    result: list[tuple[Word, list[Word]]] = []
    waiting: list[Word] = []
    rest = _dashes_apart(items)
    for item in rest:
        if isinstance(item, Group):
            raise item.error(f"expected a name or '-', found {item}")
        if item.text != "-":
            waiting.append(item)
            continue
        written = next(rest, None)
        if written is None:
            raise item.error("expected a type after '-'")
        if isinstance(written, Group) and (written.head != "either" or len(written.items) < 2):
            raise written.error(f"expected a type or (either ...), found {written}")
        types = written.items[1:] if isinstance(written, Group) else [written]
        for word in types:
            as_name(word, "a type")
        result += [(word, [t for t in types if isinstance(t, Word)]) for word in waiting]
        waiting = []
    return result + [(word, []) for word in waiting]


@dataclass
class Vocabulary:
    """What a task declares, and the readers that check formulas against it."""

    types: set[str] = field(default_factory=lambda: {"object"})
    predicates: dict[str, int] = field(default_factory=dict)
    objects: set[str] = field(default_factory=set)
    any_object: bool = False
    """A domain that is checked alone may name objects that its problems declare."""
    uses_reward: bool = False

    def type_names(self, words: list[Word]) -> tuple[str, ...]:
        for word in words:
            if word.text not in self.types:
                raise word.error(f"unknown type {word}{suggestion(word.text, self.types)}")
        return tuple(word.text for word in words) or ("object",)

    def variables(self, items: list[Expression], different: bool = True) -> Typed:
        found: dict[str, tuple[str, ...]] = {}
        for index, (word, types) in enumerate(typed_words(items)):
            if not word.text.startswith("?") or len(word.text) < 2:
                raise word.error(f"expected a variable, which starts with '?', found {word}")
            if different and word.text in found:
                raise word.error(f"variable {word} is declared twice")
            found[word.text if different else str(index)] = self.type_names(types)
        return tuple(found.items())

    def term(self, expression: Expression, scope: frozenset[str]) -> str:
        if isinstance(expression, Group):
            raise expression.error(f"expected an object or a variable, found {expression}")
        text = expression.text
        if text.startswith("?"):
            if text not in scope:
                advice = suggestion(text, scope)
                raise expression.error(f"variable {expression} is free: not a parameter, and not quantified{advice}")
        elif text not in self.objects and not (self.any_object and _NAME.fullmatch(text)):
            advice = suggestion(text, self.objects | scope)
            raise expression.error(f"unknown object {expression}: it is not declared{advice}")
        return text

    def atom(self, expression: Expression, scope: frozenset[str]) -> Atom:
        first, *rest = [expression] if isinstance(expression, Word) else expression.items or [expression]
        if not isinstance(first, Word):
            raise first.error(f"expected a predicate, found {first}")
        name = first.text
        if name not in self.predicates:
            if name in _UNSUPPORTED:
                raise first.error(_UNSUPPORTED[name], UnsupportedError)
            if name in CONNECTIVES or name in ("=", "increase", "decrease"):
                raise first.error(f"{first} is not allowed here")
            raise first.error(f"unknown predicate {first}{suggestion(name, self.predicates.keys() | CONNECTIVES)}")
        arity = self.predicates[name]
        if len(rest) != arity:
            raise expression.error(f"predicate {first} takes {arity} argument{'s' * (arity != 1)}, found {len(rest)}")
        return Atom(name, tuple([self.term(item, scope) for item in rest]))

    def condition(self, expression: Expression, scope: frozenset[str]) -> Formula:
        if isinstance(expression, Word):
            return self.atom(expression, scope)
        match expression.head:
            case "" if not expression.items:
                return TRUE
            case "and" | "or":
                return Junction(expression.head, tuple([self.condition(part, scope) for part in expression.items[1:]]))
            case "not":
                return Not(self.condition(operands(expression, 1)[0], scope))
            case "imply":
                premise, conclusion = [self.condition(part, scope) for part in operands(expression, 2)]
                return Junction("or", (Not(premise), conclusion))
            case "exists" | "forall":
                variables, inner, body = self._quantifier(expression, scope)
                return Quantified(expression.head, variables, self.condition(body, inner), expression.position)
            case "=":
                sides = operands(expression, 2)
                if any(isinstance(side, Group) for side in sides):
                    raise expression.error(_NUMERIC, UnsupportedError)
                return Atom("=", tuple([self.term(side, scope) for side in sides]))
        return self.atom(expression, scope)

    def effect(self, expression: Expression, scope: frozenset[str], in_start: bool = False) -> Formula:
        if isinstance(expression, Word):
            return self.atom(expression, scope)
        match expression.head:
            case "" if not expression.items:
                return TRUE
            case "and":
                return Junction("and", tuple([self.effect(part, scope, in_start) for part in expression.items[1:]]))
            case "probabilistic":
                return self._probabilistic(expression, scope, in_start)
            case _ if in_start:
                pass
            case "not":
                return Not(self.atom(operands(expression, 1)[0], scope))
            case "when":
                condition, effect = operands(expression, 2)
                return When(self.condition(condition, scope), self.effect(effect, scope), expression.position)
            case "forall":
                variables, inner, body = self._quantifier(expression, scope)
                return Quantified("forall", variables, self.effect(body, inner), expression.position)
            case "increase" | "decrease" if expression.head not in self.predicates:
                fluent, amount = operands(expression, 2)
                if not names_function(fluent, "reward"):
                    raise fluent.error(f"{_NUMERIC}, found {fluent}", UnsupportedError)
                self.uses_reward = True
                return Reward(as_number(amount) * (1 if expression.head == "increase" else -1))
        return self.atom(expression, scope)

    def _quantifier(self, group: Group, scope: frozenset[str]) -> tuple[Typed, frozenset[str], Expression]:
        declared, body = operands(group, 2)
        variables = self.variables(as_group(declared, "a list of variables").items)
        return variables, scope | {name for name, _ in variables}, body

    def _probabilistic(self, group: Group, scope: frozenset[str], in_start: bool) -> Probabilistic:
        items = group.items[1:]
        probabilities = [as_number(item) for item in items[::2] if isinstance(item, Word) or item.head in "+-*/"]
        if len(items) != 2 * len(probabilities):
            raise group.error("'probabilistic' takes pairs of a probability and an effect")
        for item, probability in zip(items[::2], probabilities, strict=True):
            if probability < 0:
                raise item.error("a probability cannot be negative")
        total = sum(probabilities, Fraction(0))
        if total > 1 + _ROUNDING:
            raise group.error(f"the probabilities add up to {float(total):.10g}, which is more than 1")
        effects = [self.effect(item, scope, in_start) for item in items[1::2]]
        scale = max(total, Fraction(1))
        return Probabilistic(tuple((p / scale, e) for p, e in zip(probabilities, effects, strict=True)))
