"""Walking, rewriting and evaluating the parts of a syntax tree."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from ...core.terms import compound
from ..tree import (
    Amount,
    Arithmetic,
    Atom,
    Call,
    Comparison,
    Conditional,
    Cost,
    Formula,
    Junction,
    Not,
    ParsedTask,
    Probabilistic,
    Quantified,
    Reading,
    Reward,
    Update,
    When,
)

TRUE, FALSE = Junction("and", ()), Junction("or", ())

Binding = Mapping[str, str]
Literal = tuple[Formula, bool]
"""A condition, and whether it is true or false."""

_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_RELATIONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt}


def all_of(parts: Iterable[Formula]) -> Formula:
    return _joined(parts, TRUE, FALSE)


def any_of(parts: Iterable[Formula]) -> Formula:
    return _joined(parts, FALSE, TRUE)


def _joined(parts: Iterable[Formula], neutral: Junction, absorbing: Junction) -> Formula:
    kept = tuple(part for part in parts if part != neutral)
    return absorbing if absorbing in kept else kept[0] if len(kept) == 1 else Junction(neutral.kind, kept)


def children(formula: Formula) -> tuple[Formula, ...]:
    match formula:
        case Not(part) | Quantified(body=part):
            return (part,)
        case Junction(_, inner):
            return inner
        case When(condition, effect):
            return condition, effect
        case Probabilistic(branches):
            return tuple(effect for _, effect in branches)
    return ()


def with_children(formula: Formula, rewrite: Callable[[Formula], Formula]) -> Formula:
    """The formula with each of its direct parts rewritten."""
    match formula:
        case Not(part):
            return Not(rewrite(part))
        case Quantified(body=body):
            return replace(formula, body=rewrite(body))
        case Junction(kind, inner):
            return Junction(kind, tuple(map(rewrite, inner)))
        case When(condition, effect, position):
            return When(rewrite(condition), rewrite(effect), position)
        case Probabilistic(branches, position):
            return Probabilistic(tuple((p, rewrite(effect)) for p, effect in branches), position)
    return formula


def parts_of(formulas: Iterable[Formula]) -> Iterator[Formula]:
    """The formulas and everything inside them, in the order in which they are written."""
    pending = list(formulas)[::-1]
    while pending:
        yield (formula := pending.pop())
        pending += children(formula)[::-1]


def formulas_of(task: ParsedTask) -> list[Formula]:
    """Every condition and effect of a task, but for the random start."""
    own = [formula for action in task.actions for formula in (action.precondition, action.effect)]
    return [*own, *(axiom.body for axiom in task.axioms), task.goal or TRUE]


def updates_in(*effects: Formula) -> list[Update]:
    return [part for part in parts_of(effects) if isinstance(part, Update)]


def amounts_of(formula: Formula) -> tuple[Amount, ...]:
    """The amounts that a formula itself has, without those of its parts."""
    match formula:
        case Comparison(_, left, right):
            return left, right
        case Reward(amount) | Cost(amount) | Update(amount=amount):
            return (amount,)
        case Reading(read) if read is not None:
            return (read,)
        case Probabilistic(branches):
            return tuple(p for p, _ in branches)
    return ()


def calls_in(amounts: Iterable[Amount]) -> list[Call]:
    """The different function terms that the amounts read, from left to right."""
    found: dict[Call, None] = {}
    for amount in (leaf for whole in amounts for leaf in leaves_of(whole)):
        if isinstance(amount, Call):
            found[amount] = None
        elif isinstance(amount, Conditional):
            found |= dict.fromkeys([*calls_read(amount.condition), *calls_in([amount.amount])])
    return list(found)


def leaves_of(amount: Amount) -> Iterator[Amount]:
    """Yield the parts of an amount that are no arithmetic, from left to right."""
    if isinstance(amount, Arithmetic):
        yield from (*leaves_of(amount.left), *leaves_of(amount.right))
    else:
        yield amount


def calls_read(formula: Formula) -> list[Call]:
    return calls_in(amount for part in parts_of([formula]) for amount in amounts_of(part))


def is_numeric(formula: Formula) -> bool:
    return bool(calls_read(formula)) or any(
        isinstance(part, Comparison | Update | Reading) for part in parts_of([formula])
    )


def has_numbers(task: ParsedTask) -> bool:
    return is_numeric(Junction("and", (*formulas_of(task), *task.chances)))


def variables_in(calls: Iterable[Call]) -> list[str]:
    return list(dict.fromkeys(term for call in calls for term in call.terms if term.startswith("?")))


def literals(condition: Formula, truth: bool = True) -> Iterator[Literal]:
    """Yield the literals that follow from a condition having the given truth value, each with its own truth value."""
    if isinstance(condition, Not):
        yield from literals(condition.part, not truth)
    elif isinstance(condition, Junction) and ((condition.kind == "and") == truth or len(condition.parts) == 1):
        for part in condition.parts:
            yield from literals(part, truth)
    else:
        yield condition, truth


def with_calls(amount: Amount, rewrite: Callable[[Call], Amount]) -> Amount:
    if isinstance(amount, Arithmetic):
        return Arithmetic(amount.operator, with_calls(amount.left, rewrite), with_calls(amount.right, rewrite))
    return rewrite(amount) if isinstance(amount, Call) else amount


def with_amounts(formula: Formula, rewrite: Callable[[Call], Amount]) -> Formula:
    """The formula with each call rewritten in the amounts that ``amounts_of`` gives."""
    match formula:
        case Comparison(_, left, right):
            return replace(formula, left=with_calls(left, rewrite), right=with_calls(right, rewrite))
        case Reward(amount) | Cost(amount) | Update(amount=amount):
            return replace(formula, amount=with_calls(amount, rewrite))
        case Reading(read) if read is not None:
            return replace(formula, amount=with_calls(read, rewrite))
        case Probabilistic(branches, position):
            return Probabilistic(tuple((with_calls(p, rewrite), effect) for p, effect in branches), position)
    return formula


def bound_terms(terms: Iterable[str], binding: Binding) -> tuple[str, ...]:
    return tuple([binding.get(term, term) for term in terms])


def bound_call(call: Call, binding: Binding) -> Call:
    return Call(call.function, bound_terms(call.terms, binding))


def substituted(formula: Formula, binding: Binding) -> Formula:
    """The formula with terms for its free variables. No quantifier inside it may bind one of those terms."""
    if isinstance(formula, Atom):
        return Atom(formula.predicate, bound_terms(formula.terms, binding))
    if isinstance(formula, Quantified):
        binding = {name: term for name, term in binding.items() if name not in dict(formula.variables)}
    elif isinstance(formula, Update):
        formula = replace(formula, target=bound_call(formula.target, binding))
    own = with_amounts(formula, lambda call: bound_call(call, binding))
    return with_children(own, lambda part: substituted(part, binding))


def without_shadows(formula: Formula, outer: frozenset[str]) -> Formula:
    """The formula with a new name for each quantified variable that would hide one around it."""
    if isinstance(formula, Quantified):
        names = {name: f"{name} {len(outer)}" for name, _ in formula.variables if name in outer}
        variables = tuple((names.get(name, name), types) for name, types in formula.variables)
        formula = replace(formula, variables=variables, body=substituted(formula.body, names))
        outer |= {name for name, _ in variables}
    return with_children(formula, lambda part: without_shadows(part, outer))


def value_of(amount: Amount, values: Mapping[Call, Fraction | None]) -> Fraction | None:
    """The value of an amount, or None if it reads a missing value or divides by zero."""
    if isinstance(amount, Call):
        return values[amount]
    if not isinstance(amount, Arithmetic):
        assert not isinstance(amount, Conditional)
        return amount
    left, right = value_of(amount.left, values), value_of(amount.right, values)
    if left is None or right is None or (amount.operator == "/" and not right):
        return None
    return Fraction(_ARITHMETIC[amount.operator](left, right))


def truth_of(comparison: Comparison, values: Mapping[Call, Fraction | None]) -> bool | None:
    """Whether a comparison holds, or None if one of its sides has no value."""
    left, right = value_of(comparison.left, values), value_of(comparison.right, values)
    return None if left is None or right is None else bool(_RELATIONS[comparison.operator](left, right))


def unlisted_functions(written: ParsedTask, lowered: ParsedTask) -> str:
    """Return, as .pfc text, the entries of the functions that never change and that the lowered task lacks."""
    if not written.values:
        return ""
    changed = {
        part.target.function for part in parts_of([*formulas_of(written), *written.chances]) if isinstance(part, Update)
    }
    others = changed | {call.function for call, _ in lowered.values}
    entries = (((call.function, *call.terms), value) for call, value in written.values if call.function not in others)
    return "".join(f"{compound('value', term, value)}.\n" for term, value in entries)


def number_name(value: Fraction) -> str:
    """The name that a value has in a state: ``3``, ``-0.25`` or ``1/3``."""
    if value.denominator == 1:
        return str(value)
    short = repr(float(value))
    return short if "e" not in short and Fraction(short) == value else str(value)


def amount_text(amount: Amount) -> str:
    """An amount in infix notation and without arguments, as the name of a table shows it."""
    if any(isinstance(leaf, Conditional) for leaf in leaves_of(amount)):
        return f"sum for {calls_in([amount])[0].function}"
    if isinstance(amount, Call | Fraction):
        return amount.function if isinstance(amount, Call) else number_name(amount)
    assert isinstance(amount, Arithmetic)
    sides = [
        f"({amount_text(s)})" if isinstance(s, Arithmetic) else amount_text(s) for s in (amount.left, amount.right)
    ]
    return f" {amount.operator} ".join(sides)
