"""Making new problems from a given one: by leaving objects out, by copying some, and by renaming them.

Nothing says that a problem with other objects belongs to the user's family, or that it can be solved.
"""

from __future__ import annotations

import dataclasses
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

from ..core.terms import Atom
from .outline import Literal, Outline

Sort = tuple[str, ...]
"""Some types, and some properties that never change."""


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


def single_sorts(outlines: Sequence[Outline]) -> list[Sort]:
    """Return the sorts of which every problem has exactly one object."""
    groups = [sorts(outline) for outline in outlines]
    return [sort for sort in groups[0] if all(len(own.get(sort, ())) == 1 for own in groups)]


def shrunk(outline: Outline, counts: Mapping[Sort, int], rng: random.Random) -> Outline:
    """Return a problem that has about so many objects of each sort, and one of the starts."""
    start = rng.choice(outline.starts)[1]
    shrinking = _Shrinking(outline, start, rng)
    shrinking.reduce_to(counts)
    facts, goal, gone = shrinking.facts.images, shrinking.goal.images, shrinking.heirs.keys()
    clauses = (frozenset(Literal(truth, new) for truth, atom in own if (new := goal[atom])) for own in outline.goal)
    inherited = {(term[0], *map(shrinking.heir, term[1:])): value for term, value in outline.values.items()}
    return dataclasses.replace(
        outline,
        types={name: types for name, types in outline.types.items() if name not in gone},
        rigid=frozenset(filter(None, map(facts.get, outline.rigid))),
        starts=((1.0, frozenset(filter(None, map(facts.get, start)))),),
        goal=frozenset(filter(None, clauses)) if all(outline.goal) else outline.goal,
        values={term: value for term, value in (inherited | outline.values).items() if gone.isdisjoint(term[1:])},
        tables=frozenset(atom for atom in outline.tables if gone.isdisjoint(atom[1:])),
    )


class _Shrinking:
    """Objects leave one at a time.

    One that is linked to another of its type, as on a map or in a tower, is contracted into that neighbor. Any other
    takes its atoms with it, except where it is the *value* of an atom, as the place of a parcel is. There a similar
    object stands in for it. In half of the problems, what belongs to it for good leaves with it, as a city's streets
    do.
    """

    def __init__(self, outline: Outline, start: frozenset[Atom], rng: random.Random) -> None:
        self._rng, self._rigid, self._cascades = rng, {atom[0] for atom in outline.rigid}, rng.random() < 0.5
        self._kept = sorts(outline)
        self._sorts = {name: sort for sort, members in self._kept.items() for name in members}
        self._types = outline.types
        self.facts = _Structure(start | outline.rigid, self._rigid)
        self.goal = _Structure((atom for _, atom in outline.goal_literals), self._rigid)
        self.heirs: dict[str, str] = {}
        """For each object that has left, the one that has taken its place."""

    def heir(self, name: str) -> str:
        while name in self.heirs:
            name = self.heirs[name]
        return name

    def reduce_to(self, counts: Mapping[Sort, int]) -> None:
        """The sorts with the most dependents go first. One that these have thinned out may stay a little larger."""
        sizes = {sort: len(members) for sort, members in self._kept.items()}

        def dependents(sort: Sort) -> float:
            return sum(len(self.facts.dependents(name, True)) for name in self._kept[sort]) / sizes[sort]

        for sort in sorted(self._kept, key=dependents, reverse=True):
            members = self._kept[sort]
            slack = 2 if len(members) < sizes[sort] and len(members) <= counts[sort] + 2 else 0
            while len(members) > counts[sort] + slack:
                self._remove(self._rng.choice(members), is_dependent=False)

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
        self.heirs[name] = heir = neighbor or self._most_similar(name, fellows)
        self.facts.replace(name, heir, is_contraction=bool(neighbor))
        in_the_goal = self.goal.neighbor(name, is_alike, self._rng)
        self.goal.replace(name, in_the_goal or heir, is_contraction=bool(in_the_goal))

    def _most_similar(self, name: str, others: list[str]) -> str:
        own = self.facts.rigid_roles(name)
        sample = self._rng.sample(others, min(len(others), 30))
        return max(sample, key=lambda other: len(own & self.facts.rigid_roles(other)))


class _Structure:
    """The atoms of a start or of a goal. ``images`` has what has become of each, or None."""

    def __init__(self, atoms: Iterable[Atom], rigid: set[str]) -> None:
        self._rigid = rigid
        self.images: dict[Atom, Atom | None] = {atom: atom for atom in sorted(atoms)}
        self._origins: dict[str, list[Atom]] = defaultdict(list)
        for atom in self.images:
            for name in dict.fromkeys(atom[1:]):
                self._origins[name].append(atom)
        self._value_places = _value_places(self.images)

    def _atoms_with(self, name: str) -> list[Atom]:
        return [atom for origin in self._origins[name] if (atom := self.images[origin]) and name in atom[1:]]

    def _is_value(self, name: str, atom: Atom) -> bool:
        return all((atom[0], place) in self._value_places for place in range(1, len(atom)) if atom[place] == name)

    def rigid_roles(self, name: str) -> set[Atom]:
        atoms = (atom for atom in self._atoms_with(name) if atom[0] in self._rigid)
        return {(atom[0], *("" if own == name else own for own in atom[1:])) for atom in atoms}

    def dependents(self, name: str, is_for_good: bool) -> list[str]:
        """Return the objects that have this one as a value."""
        atoms = (own for own in self._atoms_with(name) if len(own) == 3 and (own[0] in self._rigid or not is_for_good))
        return [other for atom in atoms if self._is_value(name, atom) for other in atom[1:] if other != name]

    def neighbor(self, name: str, is_alike: Callable[[str], bool], rng: random.Random) -> str | None:
        """Return an object that an atom links this one to, and rather one that it points to."""
        atoms = self._atoms_with(name)
        linked = [other for atom in atoms for other in atom[1:] if other != name and is_alike(other)]
        ahead = [other for atom in atoms for other in atom[atom.index(name, 1) + 1 :] if other in linked]
        return rng.choice(ahead or linked) if linked else None

    def replace(self, name: str, heir: str, is_contraction: bool) -> None:
        for origin in self._origins.pop(name, []):
            if not (atom := self.images[origin]) or name not in atom[1:]:
                continue
            if is_contraction:
                is_kept = heir not in atom[1:] and (len(atom) > 2 or atom[0] not in self._rigid)
            else:
                is_kept = self._is_value(name, atom)
            self.images[origin] = _with_names(atom, {name: heir}) if is_kept else None
            if is_kept:
                self._origins[heir].append(origin)


def _value_places(atoms: Iterable[Atom]) -> set[tuple[str, int]]:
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


def _with_names(atom: Atom, names: Mapping[str, str]) -> Atom:
    return (atom[0], *(names.get(own, own) for own in atom[1:]))


def _translated(outline: Outline, names: Mapping[str, str]) -> Outline:
    def atoms(own: Iterable[Atom]) -> frozenset[Atom]:
        return frozenset(_with_names(atom, names) for atom in own)

    return dataclasses.replace(
        outline,
        types={names.get(name, name): types for name, types in outline.types.items()},
        rigid=atoms(outline.rigid),
        starts=tuple((p, atoms(state)) for p, state in outline.starts),
        goal=frozenset(frozenset(Literal(t, _with_names(a, names)) for t, a in clause) for clause in outline.goal),
        values={_with_names(term, names): value for term, value in outline.values.items()},
        tables=atoms(outline.tables),
    )


def renamed(outline: Outline, rng: random.Random) -> Outline:
    """Return the same problem, with its names shuffled."""
    names = [name for members in sorts(outline).values() for name in members]
    return _translated(outline, dict(zip(names, rng.sample(names, len(names)), strict=True)))


def with_copies(outline: Outline, names: Iterable[str], rng: random.Random) -> Outline:
    """Return a problem with a twin of each of these objects. Where one has a place, its twin gets a random one."""
    twins = {name: f"{name} {len(outline.types)}" for name in names}
    copy, start, new = _translated(outline, twins), rng.randrange(len(outline.starts)), set(twins.values())
    fellows = {member: members for members in sorts(outline).values() for member in members}
    goal_atoms = [atom for _, atom in outline.goal_literals]
    placing = _value_places(outline.rigid | outline.starts[start][1]) | _value_places(goal_atoms)

    def moved(atom: Atom) -> Atom:
        is_placed = len(atom) == 3 and (atom[0], 2) in placing and atom[1] in new and atom[2] in fellows
        return (*atom[:2], rng.choice(fellows[atom[2]])) if is_placed else atom

    return dataclasses.replace(
        outline,
        types=outline.types | copy.types,
        rigid=outline.rigid.union(map(moved, sorted(copy.rigid))),
        starts=((1.0, outline.starts[start][1].union(map(moved, sorted(copy.starts[start][1])))),),
        goal=outline.goal.union(
            frozenset(Literal(truth, moved(atom)) for truth, atom in sorted(own))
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
        places = _value_places(atoms)
        for atom in atoms:
            kinds = [outline.types[name] for name in atom[1:]]
            fixed |= {
                name for i, name in enumerate(atom[1:]) if (atom[0], i + 1) in places or kinds.count(kinds[i]) > 1
            }
    return [name for own in sorts(outline).values() if len(own) > 1 and fixed.isdisjoint(own) for name in own]
