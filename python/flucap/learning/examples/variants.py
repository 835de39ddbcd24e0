"""Variants of a problem: with copies of some objects, with other names or another goal, and without what cannot be
reached.

Nothing says that a problem with other objects or another goal belongs to the user's family, or that it can be solved.
"""

from __future__ import annotations

import dataclasses
import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from ...core.limits import Limits
from ...core.terms import Atom
from ...model.objectives import Criterion
from ...model.outline import GoalLiteral, Outline
from ...model.task import Task
from ...planning import configurations
from .. import settings

_Item = TypeVar("_Item")
Sort = tuple[str, ...]
"""A class of similar objects, given by their types and by their properties that never change."""


def sorts(outline: Outline) -> dict[Sort, list[str]]:
    """Group the objects, but for constants and numbers, by their types and the properties that schemas read."""
    properties = defaultdict(list)
    for atom in sorted(outline.rigid):
        if len(atom) == 2 and atom[0] in outline.domain.words:
            properties[atom[1]].append(atom[0])
    groups = defaultdict(list)
    for name, types in sorted(outline.types.items()):
        if name not in outline.domain.constants and name not in outline.numbers:
            groups[(*sorted(types), *properties[name])].append(name)
    return dict(groups)


def evenly_spaced(items: Sequence[_Item], count: int) -> list[_Item]:
    """Return at most so many of some items, among them the first and the last."""
    positions = {round(i * (len(items) - 1) / (count - 1)) for i in range(count)} if items else set()
    return [items[position] for position in sorted(positions)]


def single_sorts(outlines: Sequence[Outline]) -> list[Sort]:
    """Return the sorts of which every problem has exactly one object."""
    groups = [sorts(outline) for outline in outlines]
    return [sort for sort in groups[0] if all(len(own.get(sort, ())) == 1 for own in groups)]


def value_places(atoms: Iterable[Atom]) -> set[tuple[str, int]]:
    """Return, for each predicate that has one, the last argument place that the other arguments determine."""
    by_predicate = defaultdict(list)
    for atom in atoms:
        by_predicate[atom[0], len(atom)].append(atom)
    places = set()
    for (name, length), own in by_predicate.items():
        for place in range(length - 1, 0, -1):
            if max(Counter(atom[:place] + atom[place + 1 :] for atom in own).values()) == 1:
                places.add((name, place))
                break
    return places


def with_names(atom: Atom, names: Mapping[str, str]) -> Atom:
    return (atom[0], *(names.get(own, own) for own in atom[1:]))


def _translated(outline: Outline, names: Mapping[str, str]) -> Outline:
    def atoms(own: Iterable[Atom]) -> frozenset[Atom]:
        return frozenset(with_names(atom, names) for atom in own)

    return dataclasses.replace(
        outline,
        types={names.get(name, name): types for name, types in outline.types.items()},
        rigid=atoms(outline.rigid),
        starts=tuple((p, atoms(state)) for p, state in outline.starts),
        goal=frozenset(frozenset(GoalLiteral(t, with_names(a, names)) for t, a in clause) for clause in outline.goal),
        values={with_names(term, names): value for term, value in outline.values.items()},
        tables=atoms(outline.tables),
    )


def renamed(outline: Outline, rng: random.Random) -> Outline:
    """Return the same problem, with its names shuffled."""
    names = [name for members in sorts(outline).values() for name in members]
    return _translated(outline, dict(zip(names, rng.sample(names, len(names)), strict=True)))


def with_a_shuffled_goal(outline: Outline, rng: random.Random) -> Outline:
    """Return a problem whose goal asks the same of other objects of the same sorts."""
    names: dict[str, str] = {}
    for members in sorts(outline).values():
        names |= zip(members, rng.sample(members, len(members)), strict=True)
    return dataclasses.replace(outline, goal=_translated(outline, names).goal)


def with_a_goal_near_the_start(outline: Outline, swaps: int, rng: random.Random) -> Outline:
    """Return a problem whose goal is the start with a few objects swapped, so that most of it only seems to be done.

    A problem stays as it is unless its goal has the shape of its start: as many atoms of the same predicates.
    """
    wanted = Counter(atom[0] for _, atom in outline.goal_literals)
    atoms = [atom for atom in outline.starts[0][1] if atom[0] in wanted]
    groups = [members for members in sorts(outline).values() if len(members) >= 2 * swaps]
    if not groups or len(outline.goal) != len(atoms) or wanted != Counter(atom[0] for atom in atoms):
        return outline
    chosen = rng.sample(rng.choice(groups), 2 * swaps)
    names = dict(zip(chosen, reversed(chosen), strict=True))
    return dataclasses.replace(
        outline, goal=frozenset(frozenset([GoalLiteral(True, with_names(a, names))]) for a in atoms)
    )


def with_copies(outline: Outline, names: Iterable[str], rng: random.Random) -> Outline:
    """Return a problem with a twin of each of these objects. A twin is put in a random place."""
    twins = {name: f"{name} {len(outline.types)}" for name in names}
    copy, start, new = _translated(outline, twins), rng.randrange(len(outline.starts)), set(twins.values())
    fellows = {member: members for members in sorts(outline).values() for member in members}
    goal_atoms = [atom for _, atom in outline.goal_literals]
    placing = value_places(outline.rigid | outline.starts[start][1]) | value_places(goal_atoms)

    def moved(atom: Atom) -> Atom:
        is_placed = len(atom) == 3 and (atom[0], 2) in placing and atom[1] in new and atom[2] in fellows
        return (*atom[:2], rng.choice(fellows[atom[2]])) if is_placed else atom

    return dataclasses.replace(
        outline,
        types=outline.types | copy.types,
        rigid=outline.rigid.union(map(moved, sorted(copy.rigid))),
        starts=((1.0, outline.starts[start][1].union(map(moved, sorted(copy.starts[start][1])))),),
        goal=outline.goal.union(
            frozenset(GoalLiteral(truth, moved(atom)) for truth, atom in sorted(own))
            for own in sorted(copy.goal, key=sorted)
        ),
        values=outline.values | copy.values,
        tables=outline.tables | copy.tables,
    )


def doubled(outline: Outline, sort: Sort, rng: random.Random) -> Outline:
    return with_copies(outline, [rng.choice(sorts(outline)[sort])], rng)


def loose_objects(outline: Outline) -> list[str]:
    """Return the objects of those sorts that are neither places nor linked to each other, as parcels are."""
    fixed = set()
    for atoms in (outline.rigid | outline.starts[0][1], {atom for _, atom in outline.goal_literals}):
        places = value_places(atoms)
        for atom in atoms:
            kinds = [outline.types[name] for name in atom[1:]]
            fixed |= {
                name for i, name in enumerate(atom[1:]) if (atom[0], i + 1) in places or kinds.count(kinds[i]) > 1
            }
    return [name for own in sorts(outline).values() if len(own) > 1 and fixed.isdisjoint(own) for name in own]


def is_hopeless(outline: Outline, criterion: Criterion, limits: Limits) -> bool:
    """Whether the delete relaxation proves that no start of a problem leads to its goal.

    The relaxation of a large problem is left lifted. That is cheaper, and ignores the negative preconditions.
    """
    task = Task(outline.problem(), criterion, abstraction=False).compiled(limits)
    if outline.size > settings.OBJECTS_TO_INSTANTIATE:
        return not any(
            task.call_in(state, "learning", "may_reach_the_goal", limits=limits) for _, state in outline.starts
        )
    guide = configurations.guide_for_plans(task, limits)
    return all(guide.estimate(guide.witness_of(state))[0] == math.inf for _, state in outline.starts)


def regularities(outlines: Iterable[Outline]) -> set[tuple[Sort, bool, str, int]]:
    """Return what holds of all objects of a sort in every problem, such as that each parcel has a place in the goal.

    An item has the sort, whether the atom is one of the goal, its predicate, and the object's place in it.
    """
    found = []
    for outline in outlines:
        members, places = sorts(outline), defaultdict(set)
        atoms = [(False, atom) for atom in outline.rigid | outline.starts[0][1]]
        for in_goal, atom in [*atoms, *((True, atom) for _, atom in outline.goal_literals)]:
            for place, name in enumerate(atom[1:]):
                places[in_goal, atom[0], place].add(name)
        found.append({(sort, *key) for sort in members for key in places if places[key].issuperset(members[sort])})
    return set.intersection(*found)


def with_a_reachable_goal(outline: Outline, limits: Limits) -> Outline:
    """Return a problem without those clauses of the goal that not even the delete relaxation satisfies."""
    if not outline.has_goal:
        return outline
    problem, wanted = outline.problem(), sorted(atom for truth, atom in outline.goal_literals if truth)
    task = Task(problem, Criterion.of(problem, "probability"), abstraction=False).compiled(limits)
    lost = {GoalLiteral(True, tuple(atom)) for atom in task.call("learning", "unreached", wanted, limits=limits)}
    return dataclasses.replace(outline, goal=frozenset(filter(None, (clause - lost for clause in outline.goal))))
