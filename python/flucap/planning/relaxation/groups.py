"""Groups of facts that seem to exclude each other, ranked by how much the goal depends on them.

The mutexes come from h² (Haslum and Geffner, 2000). No bound rests on any of this being right.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import NamedTuple

from .. import settings
from .instances import LOTTERY, WHEN, Effects, Instances, Nodes, branches, changed_nodes

Group = tuple[int, ...]
"""A group of facts of which at most one seems ever to be true."""


class _Step(NamedTuple):
    needs: list[int]
    adds: list[int]
    deletes: list[int]
    reads: list[int]


def _facts(instances: Instances, nodes: Nodes) -> Iterator[int]:
    """Yield all the facts that the nodes mention."""
    for node in nodes:
        if node < instances.unknown:
            yield node >> 1
        elif node > instances.unknown:
            for way in instances.disjunctions[node - instances.unknown - 1]:
                yield from _facts(instances, way)


def _steps(instances: Instances, condition: Nodes, effects: Effects, outer: _Step) -> Iterator[_Step]:
    """Yield each block of effects, together with the blocks around it."""
    own = [effect for effect in effects if type(effect) is int]
    step = _Step(
        outer.needs + [node >> 1 for node in condition if node < instances.unknown and not node & 1],
        outer.adds + [node >> 1 for node in own if not node & 1],
        outer.deletes + [node >> 1 for node in own if node & 1],
        [*outer.reads, *_facts(instances, condition)],
    )
    if own:
        yield step
    for effect in effects:
        if type(effect) is not int and effect[0] == WHEN:
            yield from _steps(instances, effect[1], effect[2], step)
        elif type(effect) is not int and effect[0] == LOTTERY:
            for _, inner in branches(effect):
                yield from _steps(instances, [], inner, step)


def _mask(facts: Iterable[int]) -> int:
    return sum({1 << fact for fact in facts})


def _companions(count: int, steps: list[_Step], states: Sequence[Sequence[int]]) -> Generator[float, None, list[int]]:
    """Return for each fact the bit set of the facts that h² finds true together with it. Yield the work."""
    together = [0] * count
    for facts in states:
        own = _mask(facts)
        for fact in facts:
            together[fact] |= own
    masks = [(_mask(step.needs), _mask(step.adds), ~_mask(step.deletes)) for step in steps]
    reached, has_grown = _mask(fact for facts in states for fact in facts), True
    work, width = 0.0, 1 + count / settings.FACTS_OF_A_NARROW_SET
    while has_grown:
        has_grown = False
        for step, (needs, adds, kept) in zip(steps, masks, strict=True):
            beside, operations = reached, len(step.needs)
            for fact in step.needs:
                beside &= together[fact]
            for fact in step.adds if beside & needs == needs else ():
                new = (beside & kept | adds) & ~together[fact]
                together[fact] |= new
                reached, has_grown = reached | 1 << fact, has_grown or new != 0
                operations += new.bit_count()
                while new:
                    together[(new & -new).bit_length() - 1] |= 1 << fact
                    new &= new - 1
            work += settings.WORK_FOR_H2_ON_AN_EFFECT + operations * width * settings.WORK_FOR_H2_ON_A_SET
            if work >= settings.WORK_OF_A_STEP_OF_H2:
                yield work
                work = 0.0
    return together


def _relevant(goal: list[int], steps: list[_Step]) -> tuple[list[int], dict[int, set[int]]]:
    """Return the facts that the goal depends on, nearest first, and for each fact the facts that its changes read."""
    causes: dict[int, set[int]] = defaultdict(set)
    for step in steps:
        for fact in step.adds + step.deletes:
            causes[fact].update(step.reads)
    facts = list(dict.fromkeys(goal))
    seen = set(facts)
    for fact in facts:
        facts += sorted(causes[fact] - seen)
        seen |= causes[fact]
    return facts, causes


def _groups(facts: list[int], steps: list[_Step], together: list[int]) -> dict[int, Group]:
    """Return the group of each fact. A group grows along the steps that trade one fact for another."""
    neighbors: dict[int, set[int]] = defaultdict(set)
    for step in steps:
        for deleted in step.deletes[: settings.MOST_TRADED_FACTS]:
            for added in step.adds[: settings.MOST_TRADED_FACTS]:
                neighbors[deleted].add(added)
                neighbors[added].add(deleted)
    groups: dict[int, Group] = {}
    wanted = set(facts)
    for seed in facts:
        if seed in groups:
            continue
        group, excluded = [seed], together[seed] | 1 << seed
        for member in group:
            for other in sorted(neighbors[member] & wanted, key=lambda fact: (-len(neighbors[fact]), fact)):
                if other not in groups and not excluded >> other & 1:
                    group.append(other)
                    excluded |= together[other] | 1 << other
        groups |= dict.fromkeys(group, tuple(group))
    return groups


def ranked_groups(instances: Instances, states: Sequence[Sequence[int]]) -> Generator[float, None, list[Group]]:
    """Return the groups in order: a goal group, the goal groups' common causes, the other goal groups, the rest.

    Among the rest, the groups that chance changes come first, since a projection shows no risk without them.
    ``states`` has the facts of some reachable states. The generator yields its work.
    """
    steps, nothing, reported = list[_Step](), _Step([], [], [], []), 0
    for operator in instances.operators:
        steps += _steps(instances, operator.condition, operator.effects, nothing)
        if len(steps) - reported >= settings.OPERATORS_IN_A_STEP or operator is instances.operators[-1]:
            yield (len(steps) - reported) * settings.WORK_TO_FLATTEN_AN_EFFECT
            reported = len(steps)
    together = yield from _companions(instances.facts, steps, states)
    goal = list(_facts(instances, instances.goal or []))
    facts, causes = _relevant(goal, steps)
    groups = _groups(facts, steps, together)
    goals = list(dict.fromkeys(groups[fact] for fact in goal))
    served = Counter(
        c for group in goals for c in dict.fromkeys(groups[f] for fact in group for f in sorted(causes[fact]))
    )
    shared = [group for group, count in served.most_common() if count > len(goals) / 2 and group not in goals]
    by_chance = {
        node >> 1 for operator in instances.operators for node in changed_nodes(operator.effects, by_chance=True)
    }
    rest = sorted(dict.fromkeys(groups[fact] for fact in facts), key=by_chance.isdisjoint)
    return list(dict.fromkeys([*goals[:1], *shared[: settings.SHARED_GROUPS_FIRST], *goals, *shared, *rest]))
