"""Looking ahead along a policy that comes with no promise, to see whether it gets stuck or loops.

Every decision is kept for when the agent comes to its state. So looking ahead costs nothing extra along the way that
the run really takes. Once a first allowance is spent, only states that the run will probably meet are looked at, and
the outcomes of the next random step.
"""

from __future__ import annotations

import heapq
import itertools
import operator
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import NamedTuple

from ..core.limits import Limits
from ..core.terms import Atom
from ..model.task import State
from ..policies.policy import Change, Foreseen, Policy
from . import settings

Key = int
"""A state is known by the xor of the hashes of its atoms, which a change updates without the whole state."""


def key_of(atoms: Iterable[Atom]) -> Key:
    return reduce(operator.xor, map(hash, atoms), 0)


class _Node(NamedTuple):
    step: Foreseen
    successors: list[Key]


class Failure(NamedTuple):
    """A way from a state to one in which the policy has no action, or in which it enters a loop."""

    changes: list[Change]
    keys: list[Key]
    """The states on the way, from the first one to the last."""
    doomed_from: int
    """After so many of the changes, the policy has no chance of the goal left."""
    chance: float
    """The policy reaches the goal with at most this probability."""

    @property
    def is_certain(self) -> bool:
        return self.doomed_from == 0


class _Waiting(NamedTuple):
    """A state in the queue of a look. The likeliest state comes first."""

    unlikelihood: float
    order: int
    key: Key
    random_steps: int
    """How many steps on the way to the state have several outcomes."""
    is_an_outcome: bool
    """Whether the last step has several."""


def after(state: State, changes: Iterable[Change]) -> State:
    atoms = set(state)
    for _, leaving, coming in changes:
        atoms.difference_update(leaving)
        atoms.update(coming)
    return frozenset(atoms)


class _Tree:
    """The states that one look has met, each with the likeliest way to it."""

    def __init__(self, root: Key) -> None:
        self.ways: dict[Key, tuple[Key, Change] | None] = {root: None}
        self.likelihoods = {root: 1.0}
        self.open: list[Key] = []
        """The states from which the look has not gone on, and which are not known to fail."""

    def changes_to(self, key: Key) -> list[Change]:
        changes = []
        while way := self.ways[key]:
            key, change = way
            changes.append(change)
        return changes[::-1]


class Lookahead:
    """The part of a policy's Markov chain that has been seen, with the agent's own actions in some states."""

    def __init__(self, policy: Policy) -> None:
        self._policy, self._nodes = policy, dict[Key, _Node]()
        self._cleared: set[Key] = set()
        """The states from which another look would see nothing new, and no failure."""
        self._sure: set[Key] = set()
        self._allowance = settings.STATES_OF_A_FIRST_LOOK
        """How many more unlikely states may be looked at."""

    def step_in(self, key: Key) -> Foreseen | None:
        return self._nodes[key].step if key in self._nodes else None

    def is_cleared(self, key: Key) -> bool:
        return key in self._sure or key in self._cleared

    def override(self, state: State, action: Atom, outcomes: Mapping[State, float]) -> None:
        """Let the agent take an action of its own in a state."""
        others = {own: p for own, p in outcomes.items() if own != state}
        changes = [
            Change(p / sum(others.values()), tuple(state - own), tuple(own - state)) for own, p in others.items()
        ]
        key = key_of(state)
        self._nodes[key] = self._node(key, Foreseen(action, sorted(changes, reverse=True)))
        self._cleared, self._sure = set(), set()

    def give_up_in(self, key: Key) -> None:
        """Take the policy to have no action in a state."""
        self._nodes[key], self._cleared = _Node(Foreseen(None, []), []), set()

    def look_closely(self) -> None:
        """Renew the allowance for unlikely states, because the policy has turned out to make mistakes."""
        self._allowance = settings.STATES_OF_A_FIRST_LOOK

    def failure_from(self, state: State, key: Key, limits: Limits) -> Failure | None:
        """Return the likeliest failure that can be seen from a state. This raises Stopped at the limits."""
        tree = self._look(state, key, limits)
        hopeful = self._leading_to(tree)
        if doomed := [own for own in tree.ways if own not in hopeful]:
            return self._failure(tree, doomed)
        if all(own in self._sure or self._is_goal(own) for own in tree.open):
            self._sure.update(tree.ways)
        self._cleared = {
            own for own, likelihood in tree.likelihoods.items() if likelihood == 1.0 and own in self._nodes
        }
        return None

    def _is_goal(self, key: Key) -> bool:
        return key in self._nodes and self._nodes[key].step.is_goal

    def _look(self, state: State, root: Key, limits: Limits) -> _Tree:
        """Visit the states that the policy reaches, likeliest first.

        A state is *due* if the run will probably meet it, or if it is an outcome of the first random step. Any other
        state is visited only while the allowance lasts. The look also ends in a state that is sure of the goal.
        """
        tree, order, length = _Tree(root), itertools.count(), settings.STEPS_OF_A_FIRST_REQUEST
        queue = [_Waiting(-1.0, next(order), root, 0, False)]
        while queue:
            _, _, key, random_steps, is_an_outcome = heapq.heappop(queue)
            likelihood = tree.likelihoods[key]
            is_due = likelihood >= settings.LIKELY or (is_an_outcome and random_steps == 1)
            if key in self._sure or not (is_due or self._allowance > 0):
                tree.open.append(key)
                continue
            if key not in self._nodes:
                limits.check()
                length = 2 * length if random_steps == 0 else settings.STEPS_OF_A_FIRST_REQUEST
                self._extend(after(state, tree.changes_to(key)), key, likelihood, length, limits)
            step, successors = self._nodes[key]
            if step.is_goal or step.changes is None:
                tree.open.append(key)
                continue
            is_random = len(successors) > 1
            for change, successor in zip(step.changes, successors, strict=True):
                if successor not in tree.ways:
                    tree.ways[successor], tree.likelihoods[successor] = (key, change), likelihood * change.probability
                    unlikelihood = -tree.likelihoods[successor]
                    heapq.heappush(
                        queue, _Waiting(unlikelihood, next(order), successor, random_steps + is_random, is_random)
                    )
        return tree

    def _extend(self, state: State, key: Key, likelihood: float, length: int, limits: Limits) -> None:
        least = 0.0 if self._allowance > 0 else settings.LIKELY / likelihood
        for step in self._policy.run_ahead(state, length, least, limits) or ():
            node = self._nodes.setdefault(key, own := self._node(key, step))
            self._allowance -= likelihood < 1
            if node is not own or not step.changes:
                break
            key, likelihood = node.successors[0], likelihood * step.changes[0].probability

    @staticmethod
    def _node(key: Key, step: Foreseen) -> _Node:
        return _Node(step, [key ^ key_of(leaving) ^ key_of(coming) for _, leaving, coming in step.changes or ()])

    def _leading_to(self, tree: _Tree) -> set[Key]:
        """Return the states of a look from which the policy can get to a goal, or to where the look has ended."""
        sources, ends = defaultdict(list), set(tree.open)
        for key in tree.ways.keys() - ends:
            for successor in self._nodes[key].successors:
                sources[successor].append(key)
        pending = list(ends)
        for key in pending:
            pending += (new := [own for own in sources[key] if own not in ends])
            ends.update(new)
        return ends

    def _failure(self, tree: _Tree, doomed: list[Key]) -> Failure:
        """Follow the policy from the likeliest doomed state to its end, or until it comes back to a state."""
        dead = set(doomed)
        entries = [own for own in doomed if not (way := tree.ways[own]) or way[0] not in dead]
        key = max(entries, key=tree.likelihoods.__getitem__)
        changes, positions = tree.changes_to(key), dict[Key, int]()
        doomed_from = len(changes)
        while key not in positions:
            positions[key] = len(changes)
            if (node := self._nodes[key]).step.changes:
                changes.append(node.step.changes[0])
                key = node.successors[0]
        del changes[positions[key] :]
        differences = (key_of(leaving) ^ key_of(coming) for _, leaving, coming in changes)
        keys = list(itertools.accumulate(differences, operator.xor, initial=next(iter(tree.ways))))
        return Failure(changes, keys, doomed_from, 1 - sum(tree.likelihoods[own] for own in entries))
