"""Atoms that compare a fluent with the goal, or a number with another. Each counts as one atom of the grammar."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from .. import settings
from .formulas import AtMost, Fluent, Formula, Join, Less, Part
from .interpretation import Interpretation


def unmet(fluent: Fluent, truth: bool) -> Join:
    """Return the formula for the atoms of a fluent that the goal wants to have a truth value, and that lack it."""
    variables, wanted = tuple(range(fluent.arity)), Fluent(fluent.name, fluent.arity, truth)
    name = f"{'unmet' if truth else 'unwanted'}_{fluent.name}"
    return Join(fluent.arity, (Part(wanted, variables), Part(fluent, variables, not truth)), name, is_an_atom=True)


def goal_comparisons(interpretation: Interpretation) -> Iterator[Formula]:
    """Yield, for each fluent of the goal, its atoms that are unmet, wrong (true and not asked for) and met."""
    for wanted in interpretation.atoms:
        if not isinstance(wanted, Fluent) or wanted.in_goal is None:
            continue
        if (fluent := Fluent(wanted.name, wanted.arity)) not in interpretation.atoms:
            continue
        yield unmet(fluent, wanted.in_goal)
        if wanted.in_goal:
            in_goal, in_state = (Part(own, tuple(range(fluent.arity))) for own in (wanted, fluent))
            yield Join(fluent.arity, (in_state, in_goal._replace(is_positive=False)), f"wrong_{fluent.name}", True)
            yield Join(fluent.arity, (in_goal, in_state), f"met_{fluent.name}", True)


def number_comparisons(interpretation: Interpretation) -> Iterator[Formula]:
    """Yield the comparisons of each numeric fluent or function: with another, with a constant, and among objects."""
    values = {
        formula: interpretation.numbers[relation.keys_of([formula.arity - 1])]
        for formula, relation in interpretation.atoms.items()
        if isinstance(formula, Fluent) and formula.arity
    }
    numeric = [formula for formula, own in values.items() if len(own) and not np.isnan(own).any()]
    names = {value: name for name, value in interpretation.number_names.items()}
    for lower, higher in permutations(numeric, 2):
        yield from _below(lower, higher)
    for formula in numeric:
        keys = tuple(range(formula.arity - 1))
        for limit in np.unique(values[formula])[:-1][: settings.THRESHOLDS_OF_A_NUMBER].tolist():
            text = names[limit]
            parts = Part(formula, (*keys, len(keys))), Part(AtMost(text), (len(keys),))
            yield Join(len(keys), parts, f"{_word(formula)}_at_most_{text}", True)
        yield from (_extreme(formula, is_least) for is_least in (True, False) if keys)


def _word(formula: Fluent) -> str:
    return formula.name if formula.in_goal is None else f"goal_{formula.name}"


def _below(lower: Fluent, higher: Fluent) -> Iterator[Formula]:
    """Yield that one value is below another: for the same arguments, and for unrelated arguments of two functions."""
    few, many = lower.arity - 1, higher.arity - 1
    placements = [(range(few), range(many))] if few == many else []
    if lower.name != higher.name and 0 < few + many <= 3:
        placements.append((range(few), range(few, few + many)))
    for first, second in placements:
        size = len({*first, *second})
        parts = Part(lower, (*first, size)), Part(higher, (*second, size + 1)), Part(Less(), (size, size + 1))
        yield Join(size, parts, f"{_word(lower)}_below_{_word(higher)}", True)


def _extreme(formula: Fluent, is_least: bool) -> Formula:
    """Return that no other object in the last place before the value has a smaller value, or a greater one."""
    size = formula.arity - 1
    shared, own, rival, other = tuple(range(size - 1)), size - 1, size, size + 1
    order = Part(Less(), (other, own) if is_least else (own, other))
    beaten = Join(size, (Part(formula, (*shared, rival, other)), order))
    parts = Part(formula, tuple(range(size + 1))), Part(beaten, (*shared, size), False)
    return Join(size, parts, f"{'least' if is_least else 'greatest'}_{_word(formula)}", True)
