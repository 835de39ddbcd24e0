"""A finite bound where actions pay, but only a limited number of times.

Give each fact's being true, and its being false, a *potential* that is not negative, such that no action pays more, in
expectation, than the potential that it uses up. Summed over a run, the actions then pay at most the potential of the
start, less what each one wastes. That waste serves as its cost in the other bounds. This is the dual of operator
counting under net change, with outcomes tied by their odds. One linear program finds the least potential for the
start, and its solution is checked in exact arithmetic.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...core.limits import Limits
from ..graph import ULP
from ..kernels.arrays import Floats
from .operators import LOTTERY, WHEN, Effects, Instances, branches

_REWARD = -1
"""The key of the constant in a sum."""
_MOST_SECONDS = 10.0
Sum = dict[int, float]


class Potentials(NamedTuple):
    none_true: float
    rises: list[float]
    """The potential where no fact is true, and what each adds to that."""
    most: float
    costs: Floats
    """Of each operator."""

    def of(self, facts: Sequence[int]) -> float:
        return self.none_true + sum([self.rises[fact] for fact in facts]) + 4 * ULP * (len(facts) + 1) * self.most


class _Gains:
    """For each operator, a sum that is at least its reward plus its change in potential.

    A conditional effect has a variable of its own, numbered after the nodes, which is at least 0 and at least its sum.
    """

    def __init__(self, instances: Instances) -> None:
        self._instances = instances
        self.conditionals: list[Sum] = []
        self.operators = [self._sum(o.effects, self._literals(o.condition), set()) for o in instances.operators]

    def _literals(self, nodes: list[int]) -> set[int]:
        return {node for node in self._instances.conjuncts(nodes) if node < self._instances.unknown}

    def _sum(self, effects: Effects, given: set[int], used: set[int]) -> Sum:
        """A node is used up only if it is ``given``, and only once."""
        total: Sum = defaultdict(float)
        for effect in effects:
            if type(effect) is int:
                total[effect] += 1
                if effect ^ 1 in given and effect ^ 1 not in used:
                    total[effect ^ 1] -= 1
                    used.add(effect ^ 1)
            elif effect[0] == WHEN:
                self.conditionals.append(self._sum(effect[2], given | self._literals(effect[1]), used))
                total[self._instances.unknown + len(self.conditionals) - 1] += 1
            elif effect[0] == LOTTERY:
                before = set(used)
                for p, inner in branches(effect):
                    for key, amount in self._sum(inner, given, own := set(before)).items():
                        total[key] += p * amount
                    used |= own
            else:
                total[_REWARD] += effect[1]
        return total


def find_potentials(instances: Instances, start: Sequence[int], limits: Limits) -> Potentials | None:
    """None if there are none, as where a cycle of actions may pay."""
    gains, literals = _Gains(instances), instances.unknown
    is_true = np.zeros(instances.facts)
    is_true[list(start)] = 1
    weights = np.append(np.column_stack([is_true, 1 - is_true]).ravel() + 1e-4, np.zeros(len(gains.conditionals)))
    solution = _solved(gains, weights, literals, limits)
    if solution is None:
        return None
    exact = {
        key: Fraction(solution[key]).limit_denominator(10**4)
        for key in np.flatnonzero(solution[:literals] > 0).tolist()
    }
    exact[_REWARD] = Fraction(1)
    for number, inner in enumerate(gains.conditionals):
        if (gain := _value(inner, exact)) > 0:
            exact[literals + number] = gain
    wastes = [-_value(total, exact) for total in gains.operators]
    if min(wastes, default=0) < 0:
        return None
    potentials = np.array([float(exact.get(node, 0)) for node in range(literals)])
    true, false = potentials[::2], potentials[1::2]
    return Potentials(
        float(false.sum()), (true - false).tolist(), float(potentials.sum()), np.array(wastes, dtype=float)
    )


def _solved(gains: _Gains, weights: Floats, literals: int, limits: Limits) -> Floats | None:
    from scipy import sparse
    from scipy.optimize import linprog

    sums = gains.operators + [{**inner, literals + i: -1.0} for i, inner in enumerate(gains.conditionals)]
    entries = [(amount, row, key) for row, total in enumerate(sums) for key, amount in total.items() if key != _REWARD]
    if not entries:
        return None
    amounts, rows, columns = zip(*entries, strict=True)
    matrix = sparse.csr_matrix((amounts, (rows, columns)), shape=(len(sums), len(weights)))
    limits.check()
    options = {"time_limit": max(1e-3, min(_MOST_SECONDS, limits.remaining() / 2))}
    result = linprog(weights, A_ub=matrix, b_ub=[-total.get(_REWARD, 0.0) for total in sums], options=options)
    return np.asarray(result.x) if result.success else None


@lru_cache(maxsize=4096)
def _rational(number: float) -> Fraction:
    """The one that it was rounded from."""
    simple = Fraction(number).limit_denominator(10**7)
    return simple if abs(simple - Fraction(number)) <= 8 * ULP * abs(number) else Fraction(number)


def _value(total: Sum, exact: dict[int, Fraction]) -> Fraction:
    return sum((_rational(amount) * exact[key] for key, amount in total.items() if key in exact), Fraction(0))
