"""Families of problems that grow, for generalization.py. Each has its domain and a written policy in families/."""

import random
from collections.abc import Callable, Iterable
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import flucap

FOLDER = Path(__file__).with_name("families")

Atom = tuple[str, ...]


class Family(NamedTuple):
    problem: Callable[[int, random.Random], str]
    """The text of a problem of some size, without its domain."""
    given: tuple[int, ...]
    """The sizes to learn from."""
    tested: tuple[int, ...]


def domain_of(name: str) -> Path:
    own = FOLDER / f"{name}.pddl"
    return own if own.exists() else FOLDER.parents[1] / "domains" / own.name


def load(name: str, size: int, seed: int) -> flucap.Problem:
    text = FAMILIES[name].problem(size, random.Random(f"{name} {size} {seed}"))
    return flucap.loads(domain_of(name).read_text(), text.replace("(problem some)", f"(problem {name}-{size}-{seed})"))


def named(prefix: str, count: int, rng: random.Random) -> list[str]:
    """The names are shuffled, so that their order tells a policy nothing."""
    return rng.sample([f"{prefix}{number}" for number in range(count)], count)


def written(atoms: Iterable[Atom]) -> str:
    return " ".join(f"({' '.join(atom)})" for atom in atoms)


def problem(
    domain: str, objects: dict[str, list[str]], start: list[Atom], goal: str | list[Atom], more: str = ""
) -> str:
    declared = " ".join(f"{' '.join(names)} - {kind}" for kind, names in objects.items() if names)
    wanted = f"(:goal {goal if isinstance(goal, str) else f'(and {written(goal)})'})" if goal else ""
    return f"(define (problem some) (:domain {domain}) (:objects {declared}) (:init {written(start)}) {wanted} {more})"


def ferry(size: int, rng: random.Random) -> str:
    return flucap.generate_ferry(size, seed=rng.randrange(10**6), domain=False)


def mower(size: int, rng: random.Random) -> str:
    """The lawn grows from one cell, so it is connected and has holes."""
    ways = {"north": (0, 1), "south": (0, -1), "east": (1, 0), "west": (-1, 0)}
    cells, names = {(0, 0): "c"}, named("c", size, rng)
    while names:
        (x, y), (dx, dy) = rng.choice(list(cells)), rng.choice(list(ways.values()))
        if (x + dx, y + dy) not in cells:
            cells[x + dx, y + dy] = names.pop()
    start: list[Atom] = [("on", "c"), *(("tall", cell) for cell in cells.values() if cell == "c" or rng.random() < 0.6)]
    for (x, y), cell in cells.items():
        start += [("beside", cell, way, cells[x + d, y + e]) for way, (d, e) in ways.items() if (x + d, y + e) in cells]
    objects = {"cell": list(cells.values()), "direction": list(ways)}
    return problem("mower", objects, start, "(forall (?c - cell) (not (tall ?c)))")


def kitchen(size: int, rng: random.Random) -> str:
    guests, dishes, pans = named("g", size, rng), named("d", 2 + size // 10, rng), named("n", 1 + size // 20, rng)
    orders, portions = rng.choices(dishes, k=size), named("p", size + 1 + size // 2, rng)
    kinds = orders + rng.choices(dishes, k=len(portions) - size)
    start: list[Atom] = [("ordered", *pair) for pair in zip(guests, orders, strict=True)]
    start += [("made-of", *pair) for pair in zip(portions, kinds, strict=True)]
    start += [("raw", portion) for portion in portions] + [("clean", pan) for pan in pans]
    goal = "(forall (?g - guest) (exists (?p - portion ?d - dish) (and (ordered ?g ?d) (made-of ?p ?d) (has ?g ?p))))"
    return problem("kitchen", {"guest": guests, "portion": portions, "dish": dishes, "pan": pans}, start, goal)


def cliff(size: int, rng: random.Random) -> str:
    """Some pitches lead to a ledge from which there is no way on."""
    route, spurs = named("l", size + 1, rng), named("s", 1 + size // 3, rng)
    start: list[Atom] = [("at", route[0]), *(("pitch", a, b) for a, b in pairwise(route))]
    start += [("pitch", rng.choice(route[:-1]), spur) for spur in spurs]
    start += [(fact, ledge) for ledge in route for fact, p in (("bolt", 0.8), ("loose", 0.3)) if rng.random() < p]
    return problem("cliff", {"ledge": route + spurs}, start, [("at", route[-1])])


def vault(size: int, rng: random.Random) -> str:
    rooms, keys = named("r", size + 2, rng), list[str]()
    start: list[Atom] = [("in", rooms[0])]
    for number, room in enumerate(rooms[1:], 1):
        before = rng.choice(rooms[max(0, number - 3) : number])
        start += [("door", before, room), ("door", room, before)]
        if rng.random() < 0.35 or room == rooms[-1]:
            keys.append(f"key-{room}")
            start += [("locked", room), ("opens", keys[-1], room)]
            start.append(("lies", keys[-1], rng.choice(rooms[max(0, number - 4) : number])))
    return problem("vault", {"room": rooms, "key": keys}, start, [("in", rooms[-1])])


def salvage(size: int, rng: random.Random) -> str:
    items = named("i", size, rng)
    start: list[Atom] = [("unknown", item) for item in items] + [
        ("rusty", item) for item in items if rng.random() < 0.4
    ]
    goal = "(forall (?i - item) (or (sold ?i) (scrapped ?i)))"
    return problem("salvage", {"item": items}, start, goal, "(:metric minimize (total-cost))")


def servers(size: int, rng: random.Random) -> str:
    names = named("s", size, rng)
    start: list[Atom] = [("feeds", rng.choice(names[:i]), names[i]) for i in range(1, size)]
    return problem("servers", {"server": names}, start + [("up", name) for name in names if rng.random() < 0.7], "")


def lift(size: int, rng: random.Random) -> str:
    people, floors = named("p", size, rng), named("f", 3 + round(size**0.5), rng)
    start: list[Atom] = [("cabin", rng.choice(floors)), ("=", "(riders)", "0")]
    start += [("above", a, b) for a, b in pairwise(floors)]
    for person in people:
        origin, end = rng.sample(floors, 2)
        start += [("waits", person, origin), ("bound-for", person, end)]
    return problem("lift", {"person": people, "floor": floors}, start, [("arrived", person) for person in people])


def build(size: int, rng: random.Random) -> str:
    modules = named("m", size, rng)
    start: list[Atom] = [
        ("imports", module, other)
        for i, module in enumerate(modules)
        for other in rng.sample(modules[:i], min(i, rng.choice([1, 1, 2])))
    ]
    wanted = rng.sample(modules[size // 2 :], 1 + size // 15)
    return problem("build", {"module": modules}, start, [("built", module) for module in wanted])


def expedition(size: int, rng: random.Random) -> str:
    hikers, rations = named("h", size, rng), named("r", 2 * size + rng.randrange(3), rng)
    start: list[Atom] = [("for-sale", ration) for ration in rations]
    goal: list[Atom] = [("fed", hiker) for hiker in hikers]
    return problem("expedition", {"hiker": hikers, "ration": rations}, start, goal, "(:metric minimize (total-cost))")


def post(size: int, rng: random.Random) -> str:
    cities, letters = named("c", 2 + size // 10, rng), named("l", size, rng)
    offices = {city: named(f"{city}-o", 2 + (size > 5), rng) for city in cities}
    every = [office for own in offices.values() for office in own]
    start: list[Atom] = [("stands", "plane", offices[cities[0]][0])]
    for city, own in offices.items():
        start += [("airport", own[0]), ("stands", f"van-{city}", rng.choice(own)), *(("part-of", o, city) for o in own)]
    trips = {letter: rng.sample(every, 2) for letter in letters}
    start += [("lies", letter, origin) for letter, (origin, _) in trips.items()]
    objects = {
        "city": cities,
        "office": every,
        "letter": letters,
        "plane": ["plane"],
        "van": [f"van-{c}" for c in cities],
    }
    return problem("post", objects, start, [("lies", letter, end) for letter, (_, end) in trips.items()])


_MIDDLE, _LARGE = (12, 20, 40), (30, 200, 600)

FAMILIES = {
    "ferry": Family(ferry, (1, 2, 3, 4, *_MIDDLE), (30, 200, 1000)),
    "mower": Family(mower, (2, 3, 5, 7, *_MIDDLE), _LARGE),
    "kitchen": Family(kitchen, (1, 2, 3, 4, *_MIDDLE), (30, 100, 300)),
    "cliff": Family(cliff, (2, 3, 5, 7, *_MIDDLE), (30, 100, 200)),
    "vault": Family(vault, (2, 3, 5, 7, *_MIDDLE), _LARGE),
    "salvage": Family(salvage, (1, 2, 3, 4, *_MIDDLE), _LARGE),
    "servers": Family(servers, (2, 3, 4, 5, 8, 12, 20), (15, 30, 60)),
    "lift": Family(lift, (1, 2, 3, 4, *_MIDDLE), _LARGE),
    "build": Family(build, (3, 4, 6, 7, *_MIDDLE), _LARGE),
    "expedition": Family(expedition, (1, 2, 3, 4, *_MIDDLE), _LARGE),
    "post": Family(post, (1, 2, 3, 4, *_MIDDLE), (30, 60, 120)),
}
