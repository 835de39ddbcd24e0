"""Checking the conditions and effects of PPDDL."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from ..core.errors import UnsupportedError
from .expressions import Expression, Group, Word
from .numbers import NUMERIC, OPERATORS, as_amount, as_probabilities
from .tree import Amount, Arithmetic, Atom, Cost, Formula, Junction, Not, Probabilistic, Quantified, Reward, Typed, When
from .vocabulary import Scope, Vocabulary
from .words import as_group, names_function, operands

TRUE = Junction("and", ())


@dataclass
class FormulaReader:
    vocabulary: Vocabulary
    always_true: frozenset[str] = frozenset()
    """Predicates that conditions take as true."""
    ignored: str | None = None
    """``reward`` or ``total-cost``, in a domain that has both."""
    changed: set[str] = field(default_factory=set)
    """Which of those two the effects so far have changed."""
    called: set[str] = field(default_factory=set)

    def condition(self, expression: Expression, scope: Scope) -> Formula:
        if isinstance(expression, Group):
            match expression.head:
                case "" if not expression.items:
                    return TRUE
                case "and" | "or":
                    return Junction(expression.head, tuple([self.condition(p, scope) for p in expression.items[1:]]))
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
                        raise expression.error(NUMERIC, UnsupportedError)
                    return Atom("=", tuple([self.vocabulary.term(side, scope) for side in sides]))
        atom = self.vocabulary.atom(expression, scope)
        return TRUE if atom.predicate in self.always_true else atom

    def effect(self, expression: Expression, scope: Scope, in_start: bool = False) -> Formula:
        if isinstance(expression, Group):
            match expression.head:
                case "" if not expression.items:
                    return TRUE
                case "and":
                    return Junction("and", tuple([self.effect(part, scope, in_start) for part in expression.items[1:]]))
                case "probabilistic":
                    return self._probabilistic(expression, scope, in_start)
                case "oneof" if "oneof" not in self.vocabulary.predicates:
                    return self._one_of(expression, scope, in_start)
                case _ if in_start:
                    pass
                case "not":
                    return Not(self.vocabulary.stored_atom(operands(expression, 1)[0], scope))
                case "when":
                    condition, effect = operands(expression, 2)
                    return When(self.condition(condition, scope), self.effect(effect, scope), expression.position)
                case "forall":
                    variables, inner, body = self._quantifier(expression, scope)
                    return Quantified("forall", variables, self.effect(body, inner), expression.position)
                case "increase" | "decrease" if expression.head not in self.vocabulary.predicates:
                    return self._payment(expression, scope)
        return self.vocabulary.stored_atom(expression, scope)

    def _quantifier(self, group: Group, scope: Scope) -> tuple[Typed, Scope, Expression]:
        declared, body = operands(group, 2)
        variables = self.vocabulary.variables(as_group(declared, "a list of variables").items)
        return variables, scope | {name for name, _ in variables}, body

    def _amount(self, expression: Expression, scope: Scope) -> Amount:
        def call(written: Expression) -> Amount:
            found = self.vocabulary.call(written, scope)
            self.called.add(found.function)
            return found

        return as_amount(expression, call)

    def _payment(self, group: Group, scope: Scope) -> Formula:
        fluent, written = operands(group, 2)
        name = next((name for name in ("reward", "total-cost") if names_function(fluent, name)), None)
        if name is None:
            raise fluent.error(f"{NUMERIC}, and this changes {fluent}", UnsupportedError)
        self.changed.add(name)
        amount = self._amount(written, scope)
        if group.head == "decrease":
            amount = -amount if isinstance(amount, Fraction) else Arithmetic("-", Fraction(0), amount)
        if name == "total-cost" and isinstance(amount, Fraction) and amount < 0:
            raise group.error("a cost cannot be negative")
        if name == self.ignored:
            return TRUE
        return Reward(amount, group.position) if name == "reward" else Cost(amount, group.position)

    def _is_amount(self, item: Expression) -> bool:
        return isinstance(item, Word) or item.head in OPERATORS or item.head in self.vocabulary.functions

    def _probabilistic(self, group: Group, scope: Scope, in_start: bool) -> Probabilistic:
        items = group.items[1:]
        amounts = [self._amount(item, scope) for item in items[::2] if self._is_amount(item)]
        if len(items) != 2 * len(amounts):
            raise group.error("'probabilistic' takes pairs of a probability and an effect")
        probabilities = as_probabilities(group, items[::2], amounts)
        effects = [self.effect(item, scope, in_start) for item in items[1::2]]
        return Probabilistic(tuple(zip(probabilities, effects, strict=True)), group.position)

    def _one_of(self, group: Group, scope: Scope, in_start: bool) -> Probabilistic:
        effects = [self.effect(item, scope, in_start) for item in group.items[1:]]
        if not effects:
            raise group.error("'oneof' needs at least one effect")
        message = "'oneof' is read as equal odds, so a probability of 1 means a strong cyclic solution"
        self.vocabulary.warn_once("oneof", group, message)
        return Probabilistic(tuple((Fraction(1, len(effects)), effect) for effect in effects), group.position)
