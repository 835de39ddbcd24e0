"""Starting from a given policy, and improving on it by rollout (Bertsekas, Tsitsiklis and Wu, 1997).

The policy is followed from the start. That gives a graph of its own, in which a state has only the move that the policy
makes, so the graph is cheap even where a state has hundreds of moves. Then the states of the best policy get all their
moves, one after the other, and the given policy is followed from where those lead. The given policy is not trusted:
what is offered is the optimum of that graph.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...core.limits import Limits
from ...core.terms import state_term
from ...execution.executor import Executor
from ...execution.walk import Visit, Walk
from ...model.task import State, Task
from ...policies.policy import Policy
from .. import settings
from ..graph.graph import Graph
from ..graph.spaces import CoreSpace, Expansion
from ..interfaces import Solver
from ..search import Search


class _KnownMoves(CoreSpace):
    """Closed states with those of their moves that have been asked for."""

    def __init__(self, task: Task, start: State | None) -> None:
        super().__init__(task, "closed", start)
        self.known: dict[int, Expansion] = {}

    def expand(self, states: list[int], limits: Limits) -> Sequence[Expansion]:
        return [self.known[state] for state in states]

    def add(self, state: int, moves: Expansion) -> None:
        """An abstract state keeps the moves of all its members, also if the policy stops in one of them."""
        before = self.known.get(state, [])
        self.known[state] = 0 if moves == 0 else [*before, *(move for move in moves if move not in before)]


class Rollout:
    """First call ``follow``. Once that has succeeded, ``improvements`` is a solver."""

    def __init__(self, search: Search, policy: Policy) -> None:
        self._search, self._limits = search, search.graph.limits
        self._space = _KnownMoves(search.task, search.origin.state)
        self._walk = Walk(Executor(policy, search.task, self._limits), search.starts)
        self._other_members: list[tuple[int, float]] = []
        """The number and the likelihood of each ground state whose abstract state had been followed before."""
        self._states: list[int] = []
        self.note: str | None = None
        """What the user may not expect of the result."""

    def follow(self, seconds: float) -> bool:
        """Follow the policy, and offer what that gives. Return False if some states are left for another call."""
        clock = self._limits.part(seconds)
        for visit in self._walk if self._has_room() else ():
            if not self._follow(visit, only_if_new=True):
                self._other_members.append((visit.number, visit.likelihood))
            if not self._has_room() or clock.remaining() <= 0:
                break
        if not self._walk.is_complete:
            self._solve()
            reason = "in the time" if self._has_room() else "within the limit on their number"
            self.note = (
                f"only the likeliest {len(self._space.known):,} states of the given policy were followed {reason}"
            )
            return False
        self._follow_other_members(self._other_members, clock)
        self._states = self._solve()
        self.note = self._surprise()
        self._walk.forget_the_waiting_states()
        return True

    def _follow_other_members(self, others: list[tuple[int, float]], clock: Limits) -> None:
        """A policy may tell apart the members of one abstract state by the names of their objects."""
        for number, likelihood in others:
            self._walk.await_visit(number, likelihood)
        most = len(self._walk) + settings.ATOMS_OF_OTHER_MEMBERS // self._walk.executor.atoms
        for visit in self._walk:
            self._follow(visit, only_if_new=False)
            if len(self._walk) >= most or clock.remaining() <= 0:
                break

    def _surprise(self) -> str | None:
        search, criterion = self._search, self._search.task.criterion
        if not self._walk.is_complete:
            return (
                "the given policy was not followed in all the ground states that differ only by their objects' names, "
                "so where it tells those apart it may earn more"
            )
        if search.incumbent.value <= 0 and 0 in self._space.known.values() and not criterion.working_cost:
            # A working cost would be raised, and the policy would then be followed again.
            note = "the given policy reaches the goal, but stopping at once is better under this objective"
            return note + "; see --dead-end-cost" * criterion.minimizes
        return None

    def improvements(self) -> Solver:
        widened, waiting = set[int](), self._states
        while waiting and self._has_room():
            enough = settings.GROWTH_AROUND_A_GIVEN_POLICY * len(self._space.known)
            while waiting and len(self._space.known) < enough:
                widened.add(waiting[0])
                yield from self._widen(waiting.pop(0))
            waiting = [state for state in self._solve() if state not in widened]

    def _has_room(self) -> bool:
        is_small = len(self._space.known) < settings.STATES_OF_A_GIVEN_POLICY
        return is_small and self._walk.bytes < settings.BYTES_OF_A_GIVEN_POLICY

    def _follow(self, visit: Visit, only_if_new: bool) -> bool:
        """Add the policy's move to the graph and go on from there. Return whether that was done."""
        task = self._search.task
        fluents = state_term(visit.state - task.rigid_facts)
        number, moves, pending = task.call("search", "member_move", fluents, visit.turn.action, limits=self._limits)
        if task.on_new_states:
            task.on_new_states([moves], pending, self._limits)
        if only_if_new and number in self._space.known:
            return False
        self._space.add(number, moves)
        self._walk.go_on_from(visit)
        return True

    def _widen(self, state: int) -> Iterator[float]:
        """Give a state all its moves, and follow the policy from a member of each successor that is new."""
        task = self._search.task
        (moves,) = self._search.graph.space.expand([state], self._limits)
        self._space.add(state, moves)
        new = sorted({after for own in moves or () for after in own[2::2]} - self._space.known.keys())
        for member in task.members(new):
            self._walk.meet(task.rigid_facts.union(member), 1.0)
        yield settings.WORK_TO_EXPAND
        for visit in self._walk:
            self._follow(visit, only_if_new=True)
            yield self._walk.executor.atoms * settings.WORK_TO_FOLLOW_AN_ATOM
            if not self._has_room():
                break

    def _solve(self) -> list[int]:
        """Offer the best policy of the known moves, and return its states."""
        graph = Graph(self._space, self._limits.with_grace(settings.SECONDS_OF_GRACE))
        graph.expand_as_met(set(self._space.known))
        return self._search.incumbent.take_best_of_other(graph)


def given_policy_solver(search: Search) -> Solver | None:
    return _steps(search, Rollout(search, search.given)) if search.given else None


def _steps(search: Search, rollout: Rollout) -> Solver:
    """All of the policy is followed in the first step, so that no other solver takes the time for that."""
    is_followed = rollout.follow(search.graph.limits.remaining() * settings.SHARE_FOR_A_GIVEN_POLICY)
    search.notes += [rollout.note] if rollout.note else []
    yield from rollout.improvements() if is_followed else ()
