"""A short plan for one clause of a goal, from any state."""

from __future__ import annotations

import dataclasses
import math
import random
from itertools import pairwise
from typing import NamedTuple

from ...core.errors import LimitError
from ...core.lazy import lazy
from ...core.limits import Limits
from ...core.terms import Atom
from ...model.objectives import Criterion
from ...model.outline import Clause, GoalLiteral, Outline
from ...model.task import State, Task
from ...planning import configurations
from ...planning.relaxation.plans import GOAL, Guide, Witness
from ...planning.rules.plans import Plan, PlanSearch, Request
from .. import settings


class PlanStep(NamedTuple):
    action: Atom
    achieved: frozenset[GoalLiteral]
    """The literals that the intended outcome of the action has made true."""


@dataclasses.dataclass(frozen=True)
class SubgoalPlan:
    outline: Outline
    """The problem, which starts where the plan does."""
    steps: list[PlanStep]
    goal: GoalLiteral

    @lazy
    def states(self) -> list[State]:
        """The changing atoms before each step."""
        states = [self.outline.starts[0][1]]
        for _, achieved in self.steps:
            deleted, added = ({atom for truth, atom in achieved if truth == own} for own in (False, True))
            states.append(states[-1] - deleted | added)
        return states


def holds(clause: Clause, state: State) -> bool:
    return any((atom in state) == truth for truth, atom in clause)


def _safest_plan(guide: Guide, start: Witness) -> Plan | None:
    """Where a plan risks a dead end, plan again without the schemas of its risky steps, for as long as that succeeds.

    A high price on risk is not enough, since the relaxed plans would still lead the search to the risky actions.
    """
    request = Request(lambda witness, _: 0 if witness.kind == GOAL else None, settings.STATES_FOR_A_PLAN, 1.0, 0, True)
    best, banned = None, set[str]()
    while plan := PlanSearch(guide, request, random.Random(0)).result(start):
        best, risky = (
            plan,
            {guide.action_of(action)[0] for witness, action in plan.steps if _is_risky(guide, witness, action)},
        )
        if risky <= banned:
            break
        banned.update(risky)
        guide.planner.avoid(lambda action: guide.action_of(action)[0] in banned)
    return best


def _is_risky(guide: Guide, witness: int, action: int) -> bool:
    ((_, _, *outcomes),) = guide.call("apply", witness, [action])
    return any(guide.estimate(Witness._make(own))[0] == math.inf for own in outcomes[1::2])


def plan_for(outline: Outline, clause: Clause, criterion: Criterion, limits: Limits) -> SubgoalPlan | None:
    """Return a plan from the start of a problem to a clause, or None if a search of limited size finds none.

    The plan keeps what else the problem has for its goal. It risks a dead end that the delete relaxation
    shows only if no other plan is found. This raises LimitError for a problem that is too large to instantiate, since
    each of its relaxed plans would take about as long as a whole search should.
    """
    task = Task(dataclasses.replace(outline, goal=outline.goal | {clause}).problem(), criterion, abstraction=False)
    guide = configurations.guide_for_plans(task.compiled(limits), limits)
    if guide.is_lifted:
        raise LimitError("the problem is too large to plan for")
    if not (plan := _safest_plan(guide, guide.witness_of(outline.starts[0][1]))):
        return None
    states = [guide.atoms_of(witness) for witness in (*(witness for witness, _ in plan.steps), plan.end)]
    steps = [
        PlanStep(guide.action_of(action), frozenset(GoalLiteral(atom in after, atom) for atom in before ^ after))
        for (_, action), (before, after) in zip(plan.steps, pairwise(states), strict=True)
    ]
    return SubgoalPlan(outline, steps, min(own for own in clause if (own.atom in states[-1]) == own.is_positive))
