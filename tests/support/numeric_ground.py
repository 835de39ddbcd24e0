"""Ground semantics of the numeric fluents of PDDL 2.1, on the syntax tree as it is written.

A state has the atom (function, argument, ..., value) for each term of a changing function that has a value. A
condition is True, False or None, where it depends on a missing value.
"""

import math
import operator
from fractions import Fraction
from types import SimpleNamespace

from flucap.core.sources import Source
from flucap.ppddl.definitions import choose, read_definitions
from flucap.ppddl.numeric.terms import number_name, updates_in
from flucap.ppddl.reader import read_task
from flucap.ppddl.tree import Arithmetic, Call, Comparison, Junction, Not, Probabilistic, Quantified, Update, When
from ground import EMPTY, NOTHING, OPERATORS, TooLarge, World

RELATIONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt}


class Missing(Exception):
    """An effect reads a missing value, or has two updates that conflict."""


class NumericWorld(World):
    def __init__(self, text, **criterion):
        task = read_task(*choose(read_definitions([Source("numeric.pddl", text)]), None))
        effects = [*task.chances, *(action.effect for action in task.actions)]
        self.changing = {update.target.function for update in updates_in(*effects)}
        self.state = EMPTY
        super().__init__(SimpleNamespace(_tree=task), **criterion)
        given = {(c.function, *c.terms, number_name(v)) for c, v in task.values if c.function in self.changing}
        self.starts = [(p, self.updated(state | given)) for p, state in self.starts]

    def amount(self, amount, binding):
        match amount:
            case Call(function, terms):
                key = (function, *(binding.get(t, t) for t in terms))
                values = [Fraction(atom[-1]) for atom in self.state if atom[:-1] == key]
                value = (
                    next(iter(values), None) if function in self.changing else self.tables.get(Call(key[0], key[1:]))
                )
                if value is None:
                    raise Missing
                return value
            case Arithmetic(name, left, right):
                a, b = self.amount(left, binding), self.amount(right, binding)
                if name == "/" and b == 0:
                    raise Missing
                return OPERATORS[name](a, b)
        return amount

    def holds(self, formula, state, binding):
        match formula:
            case Comparison(name, left, right):
                self.state = state
                try:
                    return RELATIONS[name](self.amount(left, binding), self.amount(right, binding))
                except Missing:
                    return None
            case Not(part):
                return {True: False, False: True, None: None}[self.holds(part, state, binding)]
            case Junction(kind, parts):
                truths = [self.holds(part, state, binding) for part in parts]
            case Quantified(kind, variables, body):
                truths = [self.holds(body, state, inner) for inner in self.bindings(variables, binding)]
            case _:
                return super().holds(formula, state, binding)
        decisive = kind in ("or", "exists")
        return decisive if decisive in truths else None if None in truths else not decisive

    def outcomes(self, effect, state, binding):
        """An update stands among the adds, as (None, identity, term, operator, value)."""
        self.state = state
        match effect:
            case Update(name, Call(function, terms), amount):
                term = (function, *(binding.get(t, t) for t in terms))
                return [(1.0, frozenset([(None, object(), term, name, self.amount(amount, binding))]), EMPTY, 0.0)]
            case When(condition, then):
                if (truth := self.holds(condition, state, binding)) is None:
                    raise Missing
                return self.outcomes(then, state, binding) if truth else NOTHING
            case Probabilistic(branches, position):
                effect = Probabilistic(tuple((p, e) for p, e in branches if self.amount(p, binding)), position)
        return super().outcomes(effect, state, binding)

    def updated(self, state):
        updates, state = [a[2:] for a in state if a[0] is None], frozenset(a for a in state if a[0] is not None)
        for term in {term for term, _, _ in updates}:
            own = [(name, value) for other, name, value in updates if other == term]
            names, old = {name for name, _ in own}, {atom for atom in state if atom[:-1] == term}
            before = next((Fraction(atom[-1]) for atom in old), None)
            if names == {"assign"} and len(set(own)) == 1:
                after = own[0][1]
            elif before is not None and names <= {"increase", "decrease"}:
                after = before + sum(value if name == "increase" else -value for name, value in own)
            elif before is not None and names <= {"scale-up", "scale-down"} and ("scale-down", 0) not in own:
                after = before * math.prod(value if name == "scale-up" else 1 / value for name, value in own)
            else:
                raise Missing
            if max(abs(after.numerator), after.denominator) > 10**100:  # as when a number is squared again and again
                raise TooLarge
            state = state - old | {(*term, number_name(after))}
        return state

    def apply(self, state, action):
        try:
            if not (move := super().apply(state, action)):
                return None
            successors = {}
            for after, p in move[1].items():
                after = self.updated(after)
                successors[after] = successors.get(after, 0.0) + p
        except Missing:
            return None
        return move[0], successors
