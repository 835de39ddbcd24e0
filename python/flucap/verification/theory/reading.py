"""Formulas for the conditions and definitions that the core exports. services/verification.pl has the format."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ...core.errors import InputError, UnsupportedError
from ..logic.formulas import (
    Equal,
    Fewer,
    Formula,
    HasKind,
    ShortestPaths,
    Symbol,
    Term,
    Variable,
    both,
    copies,
    either,
    exists,
    narrowed,
    negation,
    possible_kinds,
)
from .signature import Signature

Bindings = Mapping[int, Term]
Predicate = tuple[str, int]


class Definitions:
    """The defined predicates of one text. Any other name is looked up among the definitions of the ``domain``.

    A file of assumptions cannot use a definition of the ``policy``, but it can repeat one. The two are then one symbol.
    In place of the policy's own definitions, ``policy`` may be those of earlier assumptions about that policy.
    """

    def __init__(
        self,
        signature: Signature,
        exported: Iterable[Any],
        domain: Definitions | None = None,
        policy: Definitions | None = None,
    ) -> None:
        self.signature, self.domain, self._policy = signature, domain, policy
        self._meanings = {(name, arity): meaning for name, arity, meaning, _ in exported}
        self._texts = {(name, arity): text for name, arity, _, text in exported}
        self._symbols: dict[Predicate, Symbol] = {}

    def symbol(self, name: str, arity: int) -> Symbol:
        """Return a defined or stored predicate. Raise UnsupportedError for a definition that has no formula."""
        if (key := (name, arity)) not in self._meanings:
            if self._policy and key in self._policy._meanings:
                raise InputError(
                    f"the assumptions use {name}/{arity}, which only the policy defines: copy its `define`"
                )
            return self.domain.symbol(name, arity) if self.domain else self.signature.predicate(name, arity)
        for other in (self._policy, self._policy and self._policy._policy):
            if other and self._is_repeated(other, key, set()):
                return other.symbol(name, arity)
        if key not in self._symbols:
            self._symbols[key] = symbol = Symbol(name, tuple(Variable("X", self.signature.kinds) for _ in range(arity)))
            kind, cases = self._meanings[key]
            try:
                symbol.body = {"cases": self._cases, "path": self._path, "fewer": self._fewer}[kind](symbol, cases)
            except UnsupportedError:
                self._symbols.clear()  # some of them may use this one
                raise
            narrowed(symbol)
        return self._symbols[key]

    def written_symbols(self) -> list[Symbol]:
        """Return the symbols of the ``define`` clauses, and not those that stand for assumptions."""
        return [self.symbol(*key) for key, text in self._texts.items() if text.startswith("define")]

    def texts(self) -> dict[Symbol, str]:
        """Return the clauses by which the policy or the assumptions define each symbol that has been read."""
        own = {symbol: text for key, symbol in self._symbols.items() if (text := self._texts[key])}
        return (self._policy.texts() if self._policy else {}) | own

    def _is_repeated(self, other: Definitions, key: Predicate, compared: set[Predicate]) -> bool:
        """Whether another text defines a predicate in the same way, and so all that the definition uses."""
        if key in compared:
            return True
        compared.add(key)
        is_alike = self._meanings.get(key) == other._meanings.get(key)
        return is_alike and all(
            self._is_repeated(other, own, compared) for own in _predicates_in(self._meanings.get(key))
        )

    def term(self, written: int | str, bindings: Bindings) -> Term:
        return bindings[written] if isinstance(written, int) else self.signature.constant(written)

    def condition(self, written: Any, bindings: Bindings) -> Formula:
        match written:
            case ["and" | "or" as word, parts]:
                return (both if word == "and" else either)(*(self.condition(part, bindings) for part in parts))
            case ["not", part]:
                return negation(self.condition(part, bindings))
            case ["holds", name, terms]:
                return self.symbol(name, len(terms))(*(self.term(term, bindings) for term in terms))
            case ["eq", [first, second]]:
                return Equal((self.term(first, bindings), self.term(second, bindings)))
        _, declared, body = written
        return exists(*self._opened(declared, body, bindings))

    def case(self, written: Any, terms: Sequence[Term]) -> Formula:
        """Return the condition under which a case holds of some terms."""
        return exists(*self._opened_case(written, terms))

    def _opened_case(self, written: Any, terms: Sequence[Term]) -> tuple[list[Variable], Formula]:
        parameters, declared, body = written
        variables, formula = self._opened(
            declared, body, {n: term for (n, _), term in zip(parameters, terms, strict=True)}
        )
        return variables, both(
            *(self._typing(term, types) for (_, types), term in zip(parameters, terms, strict=True)), formula
        )

    def _opened(self, declared: Any, body: Any, outer: Bindings) -> tuple[list[Variable], Formula]:
        """Return the variables and the body of an existential condition, without the variables that equal a term."""
        types, bindings, aliases = dict(declared), dict(outer), dict[int, int | str]()
        for part in body[1] if body[0] == "and" else [body]:
            for own, other in [part[1], part[1][::-1]] if part[0] == "eq" else ():
                if own in types and own != other and not {own, other} & {*aliases} and own not in aliases.values():
                    aliases[own] = other
        variables = {n: Variable("X", self.signature.kinds_of(own)) for n, own in types.items() if n not in aliases}
        bindings |= variables
        bindings |= {n: self.term(other, bindings) for n, other in aliases.items()}
        formula = both(*(self._typing(bindings[n], types[n]) for n in aliases), self.condition(body, bindings))
        for variable in variables.values():
            variable.kinds = possible_kinds(formula, variable)
        return list(variables.values()), formula

    def _typing(self, term: Term, types: Any) -> Formula:
        kinds = self.signature.kinds_of(types)
        return both() if term.kinds <= kinds else HasKind((term,), kinds)

    def _cases(self, symbol: Symbol, cases: Any) -> Formula:
        return either(*(self.case(case, symbol.parameters) for case in cases))

    def _fewer(self, symbol: Symbol, cases: Any) -> Formula:
        if symbol.parameters:
            raise UnsupportedError(f"`fewer` in a definition with arguments, as in {symbol.name}")
        sides = zip(("few", "many"), (self._opened_case(case, ()) for case in cases), strict=True)
        return Fewer(*(Symbol(f"{symbol.name} {side}", tuple(variables), body) for side, (variables, body) in sides))

    def _path(self, symbol: Symbol, cases: Any) -> Formula:
        """An edge begins a shortest path if its end is closer to a target than its beginning is."""

        def defined(role: str, parameters: Sequence[Variable], body: Formula) -> Symbol:
            return narrowed(Symbol(f"{symbol.name} {role}", tuple(parameters), body))

        own = copies(symbol.parameters[1:])
        target = defined("target", own, self.case(cases[2], own))
        own = copies(symbol.parameters)
        edge = defined(
            "edge", own, both(self.case(cases[0], own), either(self.case(cases[1], own[1:]), target(*own[1:])))
        )
        a, b, *rest = copies(symbol.parameters)
        b.kinds, reach = edge.places[1], Symbol(f"{symbol.name} reach", (a, *rest))
        reach.body = either(target(a, *rest), exists([b], edge(a, b, *rest), reach(b, *rest)))
        narrowed(reach)
        closer = Symbol(f"{symbol.name} closer", copies([a, a, *rest]), order_of=ShortestPaths(edge, target, reach))
        a, b, *rest = symbol.parameters
        return both(edge(a, b, *rest), closer(b, a, *rest))


def _lists_in(written: Any) -> Iterator[list[Any]]:
    if isinstance(written, list):
        yield written
        for part in written:
            yield from _lists_in(part)


def _tests_in(written: Any, word: str) -> Iterator[list[Any]]:
    return (own for own in _lists_in(written) if own[:1] == [word] and isinstance(own[-1], list) and len(own) < 4)


def _predicates_in(written: Any) -> list[Predicate]:
    return [(name, len(terms)) for _, name, terms in _tests_in(written, "holds")]


def objects_in(exported: dict[str, Any]) -> set[str]:
    """Return the objects that the rules and definitions of a text name."""
    tests = (own for word in ("holds", "eq") for own in _tests_in(list(exported.values()), word))
    return {term for test in tests for term in test[-1] if isinstance(term, str)}


def without_hyphens(exported: Any) -> Any:
    """Return an export in which predicates are spelled with underscores, as they are where a problem lacks them."""
    if isinstance(exported, dict):
        return list(map(without_hyphens, exported.values()))
    if not isinstance(exported, list):
        return exported
    if len(exported) == 3 and exported[0] == "holds" and isinstance(exported[2], list):
        return ["holds", exported[1].replace("-", "_"), exported[2]]
    return list(map(without_hyphens, exported))
