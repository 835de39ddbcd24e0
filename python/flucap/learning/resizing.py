"""Making new problems from a given one, by leaving objects out or by doubling one.

Nothing says that the result belongs to the user's family, or can be solved. The learner solves it and sees.
"""

from __future__ import annotations

import dataclasses
import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from ..core.terms import Atom
from .outline import Literal, Outline

Sort = tuple[str, ...]


def sorts(outline: Outline) -> dict[Sort, list[str]]:
    """Group the objects that may be left out or doubled by their types and by the argument places that they fill.

    The places tell kinds of objects apart in a domain without types. Only facts that never change are used for that, and
    only those of one argument.
    """
    properties = defaultdict(list)
    for atom in sorted(outline.rigid):
        if len(atom) == 2 and outline.types[atom[1]] == {"object"}:
            properties[atom[1]].append(atom[0])
    groups = defaultdict(list)
    for name, types in sorted(outline.types.items()):
        if name not in outline.domain.constants and name not in outline.numbers:
            groups[(*sorted(types), *properties[name])].append(name)
    return dict(groups)


def shrunk(outline: Outline, counts: Mapping[Sort, int], rng: random.Random) -> Outline:
    """Return a problem that has only so many objects of each sort, and one of the starts."""
    start = rng.choice(outline.starts)[1]
    changing = {atom[0] for atom in start} | {atom[0] for _, atom in outline.goal_literals}
    structures = [
        _Structure(start | outline.rigid, changing),
        _Structure((a for _, a in outline.goal_literals), changing),
    ]
    kept = {sort: list(members) for sort, members in sorts(outline).items()}
    leaving = [(name, sort) for sort, names in kept.items() for name in rng.sample(names, len(names))[counts[sort] :]]
    rng.shuffle(leaving)
    for name, sort in leaving:
        kept[sort].remove(name)
        neighbor = structures[0].neighbor(name, kept[sort], rng)
        stand_in = neighbor or rng.choice(kept[sort])
        structures[0].remove(name, neighbor, stand_in)
        structures[1].remove(name, structures[1].neighbor(name, kept[sort], rng) or neighbor, stand_in)
    facts, goal = structures
    gone = {name for name, _ in leaving}
    clauses = (frozenset(Literal(t, new) for t, a in clause if (new := goal.image(a))) for clause in outline.goal)
    return dataclasses.replace(
        outline,
        types={name: types for name, types in outline.types.items() if name not in gone},
        rigid=frozenset(filter(None, map(facts.image, outline.rigid))),
        starts=((1.0, frozenset(filter(None, map(facts.image, start)))),),
        goal=frozenset(filter(None, clauses)) if all(outline.goal) else outline.goal,
        values=_merged_values(outline.values, facts.heirs, gone),
        tables=frozenset(atom for atom in outline.tables if gone.isdisjoint(atom[1:])),
    )


def _merged_values(values: Mapping[Atom, str], heirs: Mapping[str, str], gone: set[str]) -> dict[Atom, str]:
    """An entry about an object that is gone passes to its heir, unless that has one of its own."""

    def heir(name: str) -> str:
        return heir(heirs[name]) if name in heirs else name

    inherited = {(term[0], *map(heir, term[1:])): value for term, value in values.items()}
    return {term: value for term, value in (inherited | dict(values)).items() if gone.isdisjoint(term[1:])}


class _Structure:
    """The atoms of a start or of a goal, while objects are taken out of them.

    An object that is linked to another of its sort, as on a map or in a tower, is contracted into that neighbor. Any
    other takes its atoms with it, except where it is the *value* of an atom, as the place of a parcel is. There it is
    replaced.
    """

    def __init__(self, atoms: Iterable[Atom], changing: set[str]) -> None:
        self._changing = changing
        self._images: dict[Atom, Atom | None] = {atom: atom for atom in sorted(atoms)}
        self._origins: dict[str, list[Atom]] = defaultdict(list)
        for atom in self._images:
            for name in set(atom[1:]):
                self._origins[name].append(atom)
        self._value_places = value_places(self._images)
        self.heirs: dict[str, str] = {}

    def image(self, atom: Atom) -> Atom | None:
        return self._images[atom]

    def neighbor(self, name: str, others: list[str], rng: random.Random) -> str | None:
        """Return an object that an atom links this one to. What it points to is preferred, even a constant."""
        atoms = [atom for origin in self._origins[name] if (atom := self._images[origin]) and len(atom) > 2]
        kept = set(others)
        ahead = [other for atom in atoms for other in atom[atom.index(name, 1) + 1 :] if other in kept]
        behind = [other for atom in atoms for other in atom[1:] if other in kept]
        return rng.choice(ahead or behind) if behind else None

    def remove(self, name: str, neighbor: str | None, stand_in: str) -> None:
        self.heirs[name] = neighbor or stand_in
        for origin in self._origins.pop(name, []):
            if not (atom := self._images[origin]) or name not in atom[1:]:
                continue
            if neighbor:
                is_kept = neighbor not in atom[1:] and (len(atom) > 2 or atom[0] in self._changing)
            else:
                is_kept = all((atom[0], i) in self._value_places for i in range(1, len(atom)) if atom[i] == name)
            heir = self.heirs[name]
            self._images[origin] = (atom[0], *(heir if own == name else own for own in atom[1:])) if is_kept else None
            if is_kept:
                self._origins[heir].append(origin)


def value_places(atoms: Iterable[Atom]) -> set[tuple[str, int]]:
    """Return, for each predicate that has one, the last argument place that the other arguments determine."""
    by_predicate = defaultdict(list)
    for atom in atoms:
        by_predicate[atom[0]].append(atom)
    places = set()
    for name, own in by_predicate.items():
        for place in range(len(own[0]) - 1, 0, -1):
            if max(Counter(atom[:place] + atom[place + 1 :] for atom in own).values()) == 1:
                places.add((name, place))
                break
    return places


def doubled(outline: Outline, sort: Sort, rng: random.Random) -> Outline:
    """Return a problem with a twin of one object of a sort. Where the object has a place, the twin gets a random one."""
    groups = sorts(outline)
    name, start = rng.choice(groups[sort]), rng.choice(outline.starts)[1]
    twin = name + "'" * len(outline.types)
    fellows = {member: members for members in groups.values() for member in members}

    def copied(atom: Atom) -> Atom:
        return (atom[0], *(twin if own == name else own for own in atom[1:]))

    def moved(atom: Atom) -> Atom:
        is_placed = len(atom) == 3 and atom[1] == twin and atom[2] in fellows
        return (*atom[:2], rng.choice(fellows[atom[2]])) if is_placed else atom

    return dataclasses.replace(
        outline,
        types=outline.types | {twin: outline.types[name]},
        rigid=outline.rigid.union(map(copied, outline.rigid)),
        starts=((1.0, start.union(moved(copied(atom)) for atom in sorted(start))),),
        goal=outline.goal.union(frozenset(Literal(t, copied(a)) for t, a in clause) for clause in outline.goal),
        values=outline.values | {copied(term): value for term, value in outline.values.items()},
        tables=outline.tables.union(map(copied, outline.tables)),
    )
