"""Making a small problem from a large one, by leaving objects out. Nothing says that the result can be solved."""

from __future__ import annotations

import dataclasses
import graphlib
import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

from ...core.terms import Atom
from ...model.outline import GoalLiteral, Outline
from .variants import Sort, sorts, value_places, with_names

_SLACK = 2
"""A sort that has lost objects along with another keeps up to so many more than were asked for."""
_COMPARED = 30
"""How many objects are compared in the search for the most similar one."""


def shrunk(outline: Outline, counts: Mapping[Sort, int], rng: random.Random) -> Outline:
    """Return a problem that has about so many objects of each sort, and one of the starts."""
    start = rng.choice(outline.starts)[1]
    shrinking = _Shrinking(outline, start, rng)
    shrinking.reduce_to(counts)
    facts, goal, gone = shrinking.facts.images, shrinking.goal.images, shrinking.replacements.keys()
    clauses = (frozenset(GoalLiteral(truth, new) for truth, atom in own if (new := goal[atom])) for own in outline.goal)
    inherited = {(term[0], *map(shrinking.replacement, term[1:])): value for term, value in outline.values.items()}
    return dataclasses.replace(
        outline,
        types={name: types for name, types in outline.types.items() if name not in gone},
        rigid=frozenset(filter(None, map(facts.get, outline.rigid))),
        starts=((1.0, frozenset(filter(None, map(facts.get, start)))),),
        goal=frozenset(filter(None, clauses)) if outline.has_goal else outline.goal,
        values={term: value for term, value in (inherited | outline.values).items() if gone.isdisjoint(term[1:])},
        tables=frozenset(atom for atom in outline.tables if gone.isdisjoint(atom[1:])),
    )


def scaled(outline: Outline, factor: float, rng: random.Random) -> Outline:
    """Return a problem that has about this share of the objects of each sort, and at least two where there were."""
    counts = {sort: max(min(2, len(names)), round(factor * len(names))) for sort, names in sorts(outline).items()}
    return outline if factor >= 1 else shrunk(outline, counts, rng)


def with_at_most(objects: int, outline: Outline, rng: random.Random) -> Outline:
    """Return a problem that has at most about so many objects, in the same proportions."""
    return scaled(outline, objects / max(1, len(outline.types) - len(outline.numbers)), rng)


class _Shrinking:
    """Removes objects from a problem, one at a time.

    An object that is linked to another of its type, as on a map or in a tower, is contracted into that neighbor. The
    atoms of any other object are dropped, except where it is the *value* of an atom, as the place of a parcel is. There
    a similar object replaces it. A contraction hands on a property, such as having a spare tire, only if too few
    objects would have it otherwise. If all were handed on, every object that is left would have every property.

    In half of the problems a removal cascades. The objects that have it as the value of a rigid fact are then removed
    too, as the offices of a city are, and so is whatever has one of those as a value, such as the letters in them.

    Contracting a map at random keeps its rough shape, and loses its detail. So in half of the problems the map is
    cropped: the objects that are farthest from one object of the goal leave first, and the rest stay as they are.
    """

    def __init__(self, outline: Outline, start: frozenset[Atom], rng: random.Random) -> None:
        self._rng, self._rigid, self._cascades = rng, {atom[0] for atom in outline.rigid}, rng.random() < 0.5
        self._kept = sorts(outline)
        self._sorts = {name: sort for sort, members in self._kept.items() for name in members}
        self._types, self._sizes = outline.types, {sort: len(members) for sort, members in self._kept.items()}
        self.facts = _Structure(start | outline.rigid, self._rigid)
        self.goal = _Structure((atom for _, atom in outline.goal_literals), self._rigid)
        wanted = sorted({name for atom in self.goal.images for name in atom[1:]} & self._sorts.keys())
        is_cropped = wanted and rng.random() < 0.5
        self._distances = _distances(rng.choice(wanted), outline.rigid, outline.types) if is_cropped else {}
        self.replacements: dict[str, str] = {}
        """For each object that has left, the one that has taken its place."""

    def replacement(self, name: str) -> str:
        while name in self.replacements:
            name = self.replacements[name]
        return name

    def reduce_to(self, counts: Mapping[Sort, int]) -> None:
        """Remove objects until the counts are met, first from the sorts on which the most objects depend."""
        sizes = self._sizes

        def dependents(sort: Sort) -> float:
            return sum(len(self.facts.dependents(name, only_rigid=True)) for name in self._kept[sort]) / sizes[sort]

        for sort in sorted(self._kept, key=dependents, reverse=True):
            members = self._kept[sort]
            slack = _SLACK if len(members) < sizes[sort] and len(members) <= counts[sort] + _SLACK else 0
            self._rng.shuffle(members)
            members.sort(key=lambda name: -self._distances.get(name, math.inf))
            while len(members) > counts[sort] + slack:
                self._remove(members[0], is_dependent=False)

    def _remove(self, name: str, is_dependent: bool) -> None:
        fellows = self._kept[self._sorts[name]]
        fellows.remove(name)

        def is_alike(other: str) -> bool:
            return other in self._sorts and self._types[other] == self._types[name]

        neighbor = self.facts.neighbor(name, is_alike, self._rng)
        if self._cascades and not neighbor:
            for other in self.facts.dependents(name, not is_dependent) + self.goal.dependents(name, not is_dependent):
                if other in (own := self._kept.get(self._sorts.get(other, ()), ())) and len(own) > 1:
                    self._remove(other, is_dependent=True)
        self.replacements[name] = replacement = neighbor or self._most_similar(name, fellows)
        share = len(fellows) / self._sizes[self._sorts[name]]
        self.facts.replace(name, replacement, bool(neighbor), share)
        in_the_goal = self.goal.neighbor(name, is_alike, self._rng)
        self.goal.replace(name, in_the_goal or replacement, bool(in_the_goal), 1.0)

    def _most_similar(self, name: str, others: list[str]) -> str:
        own = self.facts.rigid_roles(name)
        sample = self._rng.sample(others, min(len(others), _COMPARED if own else 1))
        return max(sample, key=lambda other: len(own & self.facts.rigid_roles(other)))


def _distances(center: str, atoms: Iterable[Atom], types: Mapping[str, frozenset[str]]) -> dict[str, int]:
    """Return how many links lie between the center and each object of its type that some links join it to."""
    neighbors = defaultdict[str, set[str]](set)
    for atom in atoms:
        alike = {name for name in atom[1:] if types.get(name) == types[center]}
        for name in alike:
            neighbors[name] |= alike
    distances, queue = {center: 0}, [center]
    for name in queue:
        queue += (new := neighbors[name] - distances.keys())
        distances |= dict.fromkeys(new, distances[name] + 1)
    return distances


def _topological_ranks(edges: Iterable[Sequence[str]]) -> dict[str, int]:
    """Return the position of each object in an order that all edges follow, or nothing if they have a cycle."""
    sorter = graphlib.TopologicalSorter[str]()
    for first, second in edges:
        sorter.add(second, first)
    try:
        return {name: rank for rank, name in enumerate(sorter.static_order())}
    except graphlib.CycleError:
        return {}


class _Structure:
    """The atoms of a start or of a goal. ``images`` has what has become of each, or None."""

    def __init__(self, atoms: Iterable[Atom], rigid: set[str]) -> None:
        self._rigid = rigid
        self.images: dict[Atom, Atom | None] = {atom: atom for atom in sorted(atoms)}
        self._origins: dict[str, list[Atom]] = defaultdict(list)
        for atom in self.images:
            for name in dict.fromkeys(atom[1:]):
                self._origins[name].append(atom)
        self._value_places = value_places(self.images)
        self._holders: dict[str, set[str]] = defaultdict(set)
        """For each predicate of one argument, the objects that it holds of."""
        for atom in (atom for atom in self.images if len(atom) == 2):
            self._holders[atom[0]].add(atom[1])
        self._first_counts = {predicate: len(names) for predicate, names in self._holders.items()}
        self._ranks = _topological_ranks(atom[1:] for atom in self.images if len(atom) == 3)

    def _atoms_with(self, name: str) -> list[Atom]:
        return [atom for origin in self._origins[name] if (atom := self.images[origin]) and name in atom[1:]]

    def _is_value(self, name: str, atom: Atom) -> bool:
        return all((atom[0], place) in self._value_places for place in range(1, len(atom)) if atom[place] == name)

    def rigid_roles(self, name: str) -> set[Atom]:
        atoms = (atom for atom in self._atoms_with(name) if atom[0] in self._rigid)
        return {(atom[0], *("" if own == name else own for own in atom[1:])) for atom in atoms}

    def dependents(self, name: str, only_rigid: bool) -> list[str]:
        """Return the objects that have this one as a value."""
        atoms = (own for own in self._atoms_with(name) if len(own) == 3 and (own[0] in self._rigid or not only_rigid))
        return [other for atom in atoms if self._is_value(name, atom) for other in atom[1:] if other != name]

    def neighbor(self, name: str, is_alike: Callable[[str], bool], rng: random.Random) -> str | None:
        """Return an object that an atom links this one to, and rather one that it points to.

        If the links form no cycle, the neighbor is the nearest in their order, so that the contraction makes none.
        """
        atoms = self._atoms_with(name)
        linked = [other for atom in atoms for other in atom[1:] if other != name and is_alike(other)]
        ahead = [other for atom in atoms for other in atom[atom.index(name, 1) + 1 :] if other in linked]
        if linked and self._ranks.keys() >= {name, *linked}:
            return min(ahead or linked, key=lambda other: abs(self._ranks[other] - self._ranks[name]))
        return rng.choice(ahead or linked) if linked else None

    def replace(self, name: str, replacement: str, is_contraction: bool, share: float) -> None:
        """Take an object out of all atoms. ``share`` says what part of the objects of its sort is left."""
        for origin in self._origins.pop(name, []):
            if not (atom := self.images[origin]) or name not in atom[1:]:
                continue
            holders = self._holders[atom[0]] if len(atom) == 2 else set()
            holders.discard(name)
            if not is_contraction:
                is_kept = self._is_value(name, atom)
            elif len(atom) == 2:
                is_kept = atom[0] not in self._rigid and len(holders) < share * self._first_counts[atom[0]]
            else:
                is_kept = replacement not in atom[1:]
            self.images[origin] = with_names(atom, {name: replacement}) if is_kept else None
            if is_kept:
                holders.add(replacement)
                self._origins[replacement].append(origin)
