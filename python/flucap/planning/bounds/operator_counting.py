"""Operator counting together with LM-cut. It sees what is used up, such as fuel, on trips that only landmarks see.

A linear program for the start gives potentials for every state, as relaxation/potentials.py explains. The bound is then
LM-cut under the costs that the potentials leave.
"""

from __future__ import annotations

from collections.abc import Iterator

from .. import settings
from ..relaxation.potentials import OperatorCounting
from .lmcut import LmCutBound, latest_finder
from .portfolio import Portfolio

_NAME = "operator counting"


def try_operator_counting(portfolio: Portfolio) -> Iterator[float]:
    """The landmarks that are found under the costs of one round are further constraints in the next."""
    instantiated = portfolio.instantiated
    if not instantiated or not (finder := latest_finder(instantiated)):
        return
    if not finder.relaxation.pairs:
        yield settings.WAIT_BEFORE_A_LINEAR_PROGRAM
    start, costs = instantiated.start, instantiated.operator_costs
    program = OperatorCounting(instantiated.gains, start, instantiated.task.goal_reward, instantiated.limits)
    yield len(costs) * settings.WORK_TO_TRANSLATE_AN_OPERATOR
    for _ in range(settings.ROUNDS_OF_OPERATOR_COUNTING):
        program.add(finder.landmarks(start, costs))
        potentials, work = program.solved()
        yield work
        if not potentials or not potentials.most:
            return
        costs = potentials.costs
        portfolio.offer(_NAME, LmCutBound(instantiated, finder, potentials).as_member(replaces_base=False))


def try_operator_counting_with_pairs(portfolio: Portfolio) -> Iterator[float]:
    """The same again with the landmarks of pairs, if either operator counting or pairs have gained anything alone."""
    finder, members = latest_finder(portfolio.instantiated), portfolio.members
    has_pairs = any(isinstance(member.bound, LmCutBound) and member.bound.has_pairs for member in members.values())
    if finder and finder.relaxation.pairs and (has_pairs or _NAME in members):
        yield from try_operator_counting(portfolio)
