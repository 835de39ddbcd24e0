"""Looking for a plan that is as good as the upper bound allows.

A bound is often tight long before FOLAO* has found a policy that meets it, since very many orders of the same actions
look equally good. This search follows relaxed plans, which keep to one order, and leaves out whatever LM-cut says is
too dear. That is a bounded-cost search (Stern, Puzis and Felner, 2011). It starts again after a short while, because
LM-cut may miss a wrong step until the end. Nothing in it is trusted: its plans only become rules.

One plan is a whole policy only if each of its actions either has the intended outcome or changes nothing. So no other
action, or *gamble*, is taken.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from itertools import cycle

import numpy as np

from ... import settings
from ...arrays import Flags
from ...bounds.lmcut import LmCutBound
from ...bounds.portfolio import Portfolio
from ...interfaces import Solver, Stepwise
from ...relaxation.instantiated import InstantiatedTask
from ...relaxation.plans import GOAL, Witness
from ..search import Search
from .builder import RuleBuilder
from .plans import Path, PlanSearch, Request

_SURE = 1 - 1e-9


def _gambles(instantiated: InstantiatedTask) -> Flags:
    """Return, for each operator, whether it has several outcomes that change the state."""
    achievers, gambles = instantiated.relaxation.achievers, np.zeros(len(instantiated.instances.operators), bool)
    gambles[achievers.operators[(achievers.operators >= 0) & (achievers.probabilities < _SURE)]] = True
    return gambles


def _needs_a_gamble(instantiated: InstantiatedTask) -> bool:
    relaxation = instantiated.relaxation
    is_a_gamble = np.append(_gambles(instantiated), False)[relaxation.achievers.operators]
    return relaxation.hmax(instantiated.start, relaxation.as_costs(is_a_gamble.astype(float))) > 0


class Aim:
    """A plan from the start is to be worth ``value``, which is what ``bound`` allows there. It guides a PlanSearch."""

    def __init__(self, bound: LmCutBound, start: Witness, value: float) -> None:
        self._bound, self.value = bound, value
        self._operators = {own.action: number for number, own in enumerate(bound.instantiated.instances.operators)}
        most, unused = bound.with_unused_costs(start.facts)
        self._is_a_gamble = _gambles(bound.instantiated)
        self.too_dear = (unused > most - value) | self._is_a_gamble
        """The operators that no plan can afford, which relaxed plans are to avoid."""

    def affordable(self, witness: Witness, path: Path) -> Callable[[int], bool] | None:
        """An action loses at least that part of its cost which no landmark has taken."""
        most, unused = self._bound.with_unused_costs(witness.facts)
        room = most - path.loss * (1 - settings.LEEWAY_OF_AN_AIM) - self.value
        is_cheap = (unused <= room) & ~self._is_a_gamble
        return (lambda action: action in self._operators and is_cheap[self._operators[action]]) if room >= 0 else None

    def is_worth_a_try(self, action: int) -> bool:
        """One that only stores potential, as refueling does, never looks wrong. So a relaxed plan must ask for it."""
        return bool(self._bound.costs[self._operators[action]] > 0)


def _aim_of(portfolio: Portfolio, start: Witness) -> Aim | None:
    """Aim at the portfolio's value of the start, with its strongest form of LM-cut, if it has any.

    That is taken with pairs of facts once those have been tried. Even where they do not lower the value of the start,
    they show a wrong step sooner.
    """
    bounds = [member.bound for member in portfolio.members.values() if isinstance(member.bound, LmCutBound)]
    instantiated = portfolio.instantiated
    if not bounds or not instantiated or not (finder := instantiated.landmarks):
        return None
    latest = [LmCutBound(instantiated, finder, own.potentials) for own in bounds]
    strongest = min(latest, key=lambda bound: bound.with_unused_costs(start.facts)[0])
    (value,) = portfolio.second_look(portfolio.samples[:1])
    return Aim(strongest, start, value - portfolio.visible_difference)


def _at_the_goal(witness: Witness, path: Path) -> int | None:
    """Any way to the goal will do, since regression leaves out the steps that it has taken in vain."""
    return 0 if witness.kind == GOAL else None


class Aimer:
    def __init__(self, search: Search, portfolio: Portfolio) -> None:
        self._search, self._portfolio, self._rng = search, portfolio, random.Random(0)
        self._aim: Aim | None = None
        self._made_for: object = None
        self._is_too_slow = False

    def steps(self) -> Iterator[float]:
        """Make one attempt in a step, or wait. Each attempt is followed by a longer wait than the last."""
        focuses, attempts = cycle(settings.FOCUSES_OF_AIMING), 0
        while not self._is_too_slow:
            builder = self._search.builder
            if builder and self._search.incumbent.value > 0 and (aim := self._present_aim(builder)):
                attempts += 1
                yield self._attempt(builder, aim, next(focuses)) + attempts * settings.WAIT_AFTER_AIMING
            else:
                yield settings.WAIT_FOR_AN_AIM

    def _present_aim(self, builder: RuleBuilder) -> Aim | None:
        """There is none once a search has proven that the portfolio is not tight."""
        portfolio = self._portfolio
        state = portfolio.revision, portfolio.instantiated and portfolio.instantiated.landmarks
        if state != self._made_for:
            self._made_for, self._aim = state, _aim_of(portfolio, self._start(builder))
        return self._aim if self._aim and self._aim.value <= self._search.incumbent.upper else None

    def _start(self, builder: RuleBuilder) -> Witness:
        return builder.guide.inspect([self._search.witnesses[0][1]])[0]

    def _attempt(self, builder: RuleBuilder, aim: Aim, focus: int) -> float:
        """The builder may release witnesses in its next turn, so a whole attempt is done in one step."""
        start, network, guide = self._start(builder), builder.network, builder.guide
        steps = len(network.planned_actions(network.best_rule(start)))
        budget = settings.WITNESSES_TO_AIM_AT_A_STEP * steps
        request = Request(_at_the_goal, budget, settings.GREED_OF_AIMING, focus, pruning=aim)
        guide.perturb(self._rng, aim.too_dear)
        search = PlanSearch(guide, request, self._rng)
        witnesses, most_work = 0.0, guide.task.work + settings.MOST_WORK_OF_AN_ATTEMPT
        for generated in search.run(start):
            witnesses += generated
            if guide.task.work > most_work:
                self._is_too_slow = True
                break
        guide.perturb(self._rng)
        if search.plan:
            witnesses += builder.take(search.plan, self._search.witnesses, self._search.incumbent)
        return witnesses * settings.WORK_OF_A_WITNESS


def aiming_solver(search: Search) -> Solver | None:
    portfolio = search.heuristic.portfolio
    if not portfolio or not portfolio.instantiated or not search.suits_rules or len(search.starts) > 1:
        return None
    return None if _needs_a_gamble(portfolio.instantiated) else Stepwise(Aimer(search, portfolio).steps())
