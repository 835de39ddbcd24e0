"""A user's general policy as rules over formulas, so that the search can go on from it.

The policy itself races as its text says. These rules are only where the search begins, so a condition that no formula
can say is left out. Such are a count with arguments, and a recursion that is not along one kind of edge.
"""

from __future__ import annotations

import contextlib
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from ..features.formulas import (
    AtMost,
    CountComparison,
    Equality,
    Fluent,
    Formula,
    Join,
    Less,
    NamedObject,
    Part,
    PathStep,
    PlainRule,
    PlainRules,
    Reach,
    Type,
    Union,
)

WrittenTerm = str
"""A variable begins with a question mark, and a constant with an exclamation mark."""
WrittenOperand = list[str]
"""A kind, a name, and the terms. services/written_policy.pl lists the kinds."""
WrittenState = list[list[WrittenOperand]]
"""P, and then each negative."""

_IN_THE_GOAL = {"fluent": None, "true": True, "false": False}


class NoFormula(Exception):
    """No formula says what a definition says."""


def plain_rules(rules: Sequence[Any], definitions: Sequence[Any]) -> PlainRules:
    """Return the rules of a policy, which is given as ``policy_clauses`` of services/written_policy.pl describes it."""
    reader = _PolicyReader(definitions)
    return tuple(
        PlainRule((name, len(terms)), _separated(reader.parts(terms, state, is_lenient=True), len(terms)))
        for name, terms, state in rules
    )


class _PolicyReader:
    def __init__(self, definitions: Sequence[Any]) -> None:
        self._clauses: dict[tuple[str, int], list[Any]] = defaultdict(list)
        for name, terms, kind, states in definitions:
            self._clauses[name, len(terms)].append((terms, kind, states))
        self._formulas: dict[tuple[str, int], Formula | None] = {}
        """The formula of each definition. It is None while that is being read, and if there is none."""

    def parts(self, head: Sequence[WrittenTerm], state: WrittenState, is_lenient: bool = False) -> list[Part]:
        """Return a state as a conjunction, whose first variables stand for the terms of the head."""
        numbers, fresh, parts = dict[str, int](), itertools.count(len(head)), list[Part]()
        for place, term in enumerate(head):
            if term[0] == "!":
                parts.append(Part(NamedObject(term[1:]), (place,)))
            elif numbers.setdefault(term, place) != place:
                parts.append(Part(Equality(), (numbers[term], place)))
        ignoring = [NoFormula] * is_lenient

        def variable(term: WrittenTerm) -> int:
            if term not in numbers:
                numbers[term] = next(fresh)
                parts.extend([Part(NamedObject(term[1:]), (numbers[term],))] * (term[0] == "!"))
            return numbers[term]

        positive, *negatives = state
        for operand in positive:
            with contextlib.suppress(*ignoring):
                formula, terms, is_positive = self._operand(operand)
                parts.append(Part(formula, tuple(map(variable, terms)), is_positive))
        for first, second in itertools.combinations(positive, 2):  # AC1 matches two fluents to different facts
            pairs = [(a, b) for a, b in zip(first[2:], second[2:], strict=False) if a != b]
            if first[0] in _IN_THE_GOAL and first[:2] == second[:2] and len(first) == len(second) and pairs:
                same = [Part(Equality(), (2 * i, 2 * i + 1)) for i in range(len(pairs))]
                formula = Join(2 * len(pairs), tuple(same)) if len(pairs) > 1 else Equality()
                parts.append(Part(formula, tuple(map(variable, itertools.chain(*pairs))), False))
        for negative in negatives:
            outer = list(dict.fromkeys(term for own in negative for term in own[2:] if term in numbers))
            with contextlib.suppress(*ignoring):
                parts.append(_said_of(self._formula(outer, [negative]), [numbers[term] for term in outer], False))
        return parts

    def _formula(self, head: Sequence[WrittenTerm], state: WrittenState, name: str | None = None) -> Join:
        return Join(len(head), tuple(self.parts(head, state)), name)

    def _operand(self, operand: WrittenOperand) -> tuple[Formula, list[WrittenTerm], bool]:
        kind, name, *terms = operand
        if kind == "type":
            return Type(name), terms, True
        if kind == "equal":
            return Equality(), terms, name == "="
        if kind == "compared":
            return _comparison(name, *terms)
        if kind == "fluent" and (name, len(terms)) in self._clauses:
            return self._defined(name, len(terms)), terms, True
        return Fluent(name, len(terms), _IN_THE_GOAL[kind]), terms, True

    def _defined(self, name: str, arity: int) -> Formula:
        if (name, arity) not in self._formulas:
            self._formulas[name, arity] = None
            self._formulas[name, arity] = self._definition(name, self._clauses[name, arity])
        if (formula := self._formulas[name, arity]) is None:
            raise NoFormula
        return formula

    def _definition(self, name: str, clauses: list[Any]) -> Formula:
        head, kind, states = clauses[0]
        if kind == "path":
            edge, through, target = states
            if not _variables(through).isdisjoint(head[2:]):
                raise NoFormula
            inner = self._formula(head[1:2], through) if any(through) else None
            ends = head if _variables(edge) & set(head[2:]) else head[:2]
            return PathStep(self._formula(ends, edge), self._formula(head[1:], target), inner)
        if kind == "fewer":
            if head:
                raise NoFormula
            return CountComparison(*map(self._counted, states))
        edges = [edge for own in clauses if (edge := self._edge(name, own[0], own[2][0]))]
        bases = [self._formula(own[0], own[2][0]) for own in clauses if not _calls(name, own[2][0][0])]
        if not bases or len(edges) + len(bases) < len(clauses):
            raise NoFormula
        return Reach(_either(edges), _either(bases), name) if edges else _either(bases, name)

    def _counted(self, state: WrittenState) -> Formula:
        if len(variables := sorted(_variables(state[:1]))) != 1:
            raise NoFormula
        return self._formula(variables, state)

    def _edge(self, name: str, head: list[WrittenTerm], state: WrittenState) -> Join | None:
        """Return the edge of a clause ``name(X, ...) if edge(X, Y, ...) & name(Y, ...)``, or None for any other."""
        calls = _calls(name, state[0])
        if len(calls) != 1 or not head or calls[0][3:] != head[1:] or len(calls[0]) != 2 + len(head):
            return None
        rest = [[operand for operand in state[0] if operand is not calls[0]], *state[1:]]
        return self._formula([head[0], calls[0][2], *head[1:]], rest)


def _calls(name: str, operands: list[WrittenOperand]) -> list[WrittenOperand]:
    return [operand for operand in operands if operand[:2] == ["fluent", name]]


def _variables(state: WrittenState) -> set[WrittenTerm]:
    return {term for part in state for operand in part for term in operand[2:] if term[0] == "?"}


def _either(members: list[Join], name: str | None = None) -> Formula:
    return Union(tuple(members), name) if len(members) > 1 else Join(members[0].arity, members[0].parts, name)


def _said_of(formula: Join, variables: list[int], is_positive: bool) -> Part:
    """Return a conjunction as a part. If it has only one part of its own, and no variable is local, return that."""
    if len(formula.parts) == 1 and all(own < formula.arity for own in formula.parts[0].variables):
        inner, places, is_true = formula.parts[0]
        return Part(inner, tuple(variables[place] for place in places), is_true == is_positive)
    return Part(formula, tuple(variables), is_positive)


def _comparison(relation: str, left: WrittenTerm, right: WrittenTerm) -> tuple[Formula, list[WrittenTerm], bool]:
    if left[0] == "!":
        relation, left, right = {"<": ">", "=<": ">=", ">": "<", ">=": "=<"}[relation], right, left
    if left[0] == "!":
        raise NoFormula
    if right[0] == "?":
        return Less(), [left, right] if relation in ("<", ">=") else [right, left], relation in ("<", ">")
    if relation in ("=<", ">"):
        return AtMost(right[1:]), [left], relation == "=<"
    below = Join(1, (Part(AtMost(right[1:]), (0,)), Part(NamedObject(right[1:]), (0,), False)))
    return below, [left], relation == "<"


def _separated(parts: list[Part], arity: int) -> tuple[Part, ...]:
    """Return a rule's conjunction as parts over its parameters. Parts that share another variable become one."""
    groups: list[list[Part]] = []
    for part in parts:
        own = {variable for variable in part.variables if variable >= arity}
        linked = [group for group in groups if any(own & set(other.variables) for other in group)]
        groups = [*(group for group in groups if group not in linked), [*itertools.chain(*linked), part]]
    return tuple(_over_parameters(groups, arity))


def _over_parameters(groups: list[list[Part]], arity: int) -> Iterator[Part]:
    for group in groups:
        variables = sorted({variable for part in group for variable in part.variables})
        renumbered = (part._replace(variables=tuple(map(variables.index, part.variables))) for part in group)
        parameters = [variable for variable in variables if variable < arity]
        yield _said_of(Join(len(parameters), tuple(renumbered)), parameters, True)
