"""The order of the rules that plans give, and the order in which the list takes up the atoms of the goal."""

from __future__ import annotations

import dataclasses
import graphlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ...core.terms import Atom
from ...model.outline import Outline
from ...model.task import State
from ..examples.schemas import ActionSchema, Movement
from ..examples.state_table import Schema
from ..features.comparisons import unmet
from ..features.conjunctions import Said, common_name, conjunction, edge_of
from ..features.formulas import Fluent, Formula, Join, Part, PathStep, PlainRule, PlainRules, Union
from ..features.rewriting import tidied
from ..text.names import PLACE_TO
from .explaining import Errand, Explanation, Maps, Position, moves_in
from .subgoals import SubgoalPlan


class GoalOrder(NamedTuple):
    """An order on the atoms of one predicate of the goal (Koehler and Hoffmann, 2000), given by a rigid relation.

    With the relation `above`, for example, a tile is not painted while a tile above it is still to be painted.
    """

    goal: Fluent
    argument: int
    relation: str
    is_forward: bool
    """Whether the argument of the atom that waits stands first in the relation."""

    def waiting(self, outline: Outline) -> dict[str, set[str]]:
        """Return, for each object, the objects that it waits for."""
        found = defaultdict(set)
        for _, *pair in (atom for atom in outline.rigid if atom[0] == self.relation and len(atom) == 3):
            found[pair[not self.is_forward]].add(pair[self.is_forward])
        return found

    def must_wait(self, atom: Atom, outline: Outline, state: State) -> bool:
        wanted = (own for truth, own in outline.goal_literals if truth and own[0] == atom[0] and own not in state)
        earlier = self.waiting(outline)[atom[1 + self.argument]] if atom[0] == self.goal.name else set()
        return bool(earlier) and any(own[1 + self.argument] in earlier for own in wanted)

    def due(self, fluent: Fluent, truth: bool) -> Formula:
        """Return the formula for the unmet atoms of a fluent that need not wait."""
        own = unmet(fluent, truth)
        if fluent != self.goal or not truth:
            return own
        others = tuple(range(1, 1 + fluent.arity))
        ends = (0, others[self.argument]) if self.is_forward else (others[self.argument], 0)
        name = "must_wait_for_another_goal"
        waits = Join(1, (Part(Fluent(self.relation, 2), ends), Part(own, others)), name)
        return Join(fluent.arity, (Part(own, tuple(range(fluent.arity))), Part(waits, (self.argument,), False)))


def goal_orders(outline: Outline) -> Iterator[GoalOrder]:
    """Yield the orders that make some atom of a problem's goal wait for another, and that have no cycle there."""
    wanted = sorted(atom for truth, atom in outline.goal_literals if truth)
    relations = sorted({atom[0] for atom in outline.rigid if len(atom) == 3})
    for name, size in dict.fromkeys((atom[0], len(atom) - 1) for atom in wanted):
        for argument in range(size):
            objects = {atom[1 + argument] for atom in wanted if atom[0] == name}
            for order in (
                GoalOrder(Fluent(name, size), argument, own, way) for own in relations for way in (True, False)
            ):
                waiting = order.waiting(outline)
                if any(waiting[own] & objects for own in objects) and _is_acyclic(waiting):
                    yield order


def _is_acyclic(graph: Mapping[str, set[str]]) -> bool:
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError:
        return False
    return True


def rules_from(
    plans: Sequence[SubgoalPlan], schemas: Mapping[Schema, ActionSchema], order: GoalOrder | None
) -> PlainRules:
    """Return the rules of some plans, those nearest to the goal first. Errands of the same rank become one path."""
    maps: dict[Position, list[Movement]] = defaultdict(list)
    for movement in dict.fromkeys(own for plan in plans for own in moves_in(plan, schemas).values()):
        maps[movement.position].append(movement)
    maps = {position: sorted(own, key=lambda one: one.schema.name) for position, own in sorted(maps.items())}
    ranked: dict[tuple[int, ...], dict[PlainRule | Errand, None]] = defaultdict(dict)
    for plan in plans:
        lessons = list(Explanation(plan, schemas, maps, order.due if order else unmet).lessons())
        is_a_position = bool(lessons) and lessons[0].rank[0] == 0
        for rank, content in lessons:
            ranked[is_a_position, _undoers(plan, plans, schemas), *rank][content] = None
    rules: list[PlainRule] = []
    names: set[str] = set()
    for (*_, steps, _), contents in sorted(ranked.items()):
        rules += [own for own in contents if isinstance(own, PlainRule)]
        rules += _moving_rules([own for own in contents if isinstance(own, Errand)], maps, steps, names)
    return tuple(dict.fromkeys(rules))


def _undoers(plan: SubgoalPlan, plans: Sequence[SubgoalPlan], schemas: Mapping[Schema, ActionSchema]) -> int:
    """Count the other predicates of the goal whose plans may undo the goal of this plan, which should then wait."""
    truth, name = plan.goal.is_positive, plan.goal.atom[0]
    undoing = {
        own.name for own in schemas.values() if any(effect.literal[:2] == (not truth, name) for effect in own.effects)
    }
    others = (other for other in plans if other.goal.atom[0] != name)
    return len({other.goal.atom[0] for other in others if any(step.action[0] in undoing for step in other.steps)})


def _moving_rules(errands: list[Errand], maps: Maps, steps: int, names: set[str]) -> Iterator[PlainRule]:
    """Yield the rules for errands that are so many ``steps`` from the goal. ``names`` has the names that are taken."""
    for position, movements in maps.items():
        if not (own := [errand for errand in errands if errand.position == position]):
            continue
        name = PLACE_TO + common_name([errand.purpose for errand in own])
        names.add(name := f"{name}_{steps}_steps_before_the_goal" if name in names and steps > 1 else name)
        targets = [dataclasses.replace(errand.target, name=name) for errand in own]
        target = targets[0] if len(own) == 1 else Union(tuple(targets), name)
        path = PathStep(edge_of(movements), target)
        for movement in movements:
            size = len(movement.schema.types)
            condition = conjunction(range(size), [Said(path, (movement.start, movement.end, *movement.mover))])
            yield PlainRule(movement.schema.key, tidied(condition.parts, size))
