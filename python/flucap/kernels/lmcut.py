"""LM-cut (Helmert and Domshlak, 2009), with each landmark weighed by the probabilities of its effects.

The *goal zone* has the nodes from which the dearest node of the goal costs nothing more. A *cut* is the achievers that
lead into the zone, so every run to the goal has one of them happen. One use of an operator does that with some
probability, which is its *share* in the cut. A cut of weight w takes w times that share from the operator's cost.
"""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Any

from .containers import FloatView, Heap, Lists, floats, ints, new_floats, new_ints
from .exploration import USED_UP, RelaxedTask
from .kept_landmarks import KeptLandmarks

Landmark = list[tuple[int, float]]
"""The operators of a cut, each with its share."""
_STEPS_BETWEEN_CHECKS = 2_000_000


class Justification:
    """h-max under costs that fall, with the *dearest* need of each trigger, which justifies its value.

    ``achievers`` lists those of each operator, and ``probabilities`` has that of each achiever. An achiever costs what
    is ``left`` of its operator's cost, over its probability. Among equally dear needs the one that is more steps away
    is taken, which matters where actions are free.
    """

    def __init__(self, task: RelaxedTask, achievers: Lists, probabilities: Any) -> None:
        self.task, self.achievers, self.probabilities = task, achievers, floats(probabilities)
        self.heap = Heap(4 * (task.node_count + len(task.gives)))
        self.values, self.depths = new_floats(task.node_count), new_ints(task.node_count)
        self.missing, self.dearest = new_ints(task.trigger_count), new_ints(task.trigger_count)
        self.left = new_floats(len(achievers.starts) - 1)
        self.steps = 0  # a count of the work

    def start_from(self, facts: list[int], costs: FloatView) -> None:
        """Put the nodes of a state in the heap. ``propagate`` must follow."""
        if len(costs) != len(self.left):
            raise ValueError("every operator needs a cost")
        for operator in range(len(costs)):
            self.left[operator] = costs[operator]
        for node in range(self.task.node_count):
            self.depths[node] = 0
        self.steps = len(costs)
        self.task.count_needs(self.missing)
        self.task.start_from(facts, self.values, self.heap)

    def lower_cost(self, operator: int, cost: float) -> None:
        """``propagate`` must follow."""
        self.left[operator] = cost
        for i in range(self.achievers.starts[operator], self.achievers.starts[operator + 1]):
            if self.missing[self.task.triggers[self.achievers.items[i]]] == 0:
                self._relax(self.achievers.items[i])

    def propagate(self, is_first: bool) -> None:
        """Pass on the values of the nodes in the heap: for the first time, or after they have fallen."""
        task = self.task
        while self.heap.size > 0:
            value = self.heap.keys[0]
            node = self.heap.pop()
            if value > self.values[node]:
                continue
            self.steps += task.users.starts[node + 1] - task.users.starts[node] + 4
            for i in range(task.users.starts[node], task.users.starts[node + 1]):
                trigger = task.users.items[i]
                self.missing[trigger] -= is_first
                if self.missing[trigger] > 0 or not (is_first or self.dearest[trigger] == node):
                    continue
                self.dearest[trigger] = self._dearest_need(trigger, node)
                self.steps += task.achievers_at[trigger + 1] - task.achievers_at[trigger]
                for achiever in range(task.achievers_at[trigger], task.achievers_at[trigger + 1]):
                    self._relax(achiever)

    def _dearest_need(self, trigger: int, dearest: int) -> int:
        for i in range(self.task.needs.starts[trigger], self.task.needs.starts[trigger + 1]):
            need = self.task.needs.items[i]
            is_tied = self.values[need] == self.values[dearest]
            if self.depths[need] > self.depths[dearest] if is_tied else self.values[need] > self.values[dearest]:
                dearest = need
        return dearest

    def _relax(self, achiever: int) -> None:
        operator, node = self.task.operators[achiever], self.task.gives[achiever]
        need = self.dearest[self.task.triggers[achiever]]
        total = self.values[need] + (self.left[operator] / self.probabilities[achiever] if operator >= 0 else 0.0)
        if total < self.values[node] and not self.heap.is_full():
            self.values[node], self.depths[node] = total, self.depths[need] + 1
            self.heap.push(total, node)


class GoalZone:
    """The goal zone of a justification. A node is in it while its entry in ``marks`` is the present ``mark``.

    ``givers`` lists the achievers of each node. ``common`` has, for each achiever, a need that it shares with other
    achievers of its node, or -1. The zone grows by that need where it can, which keeps the cuts small.
    """

    def __init__(self, hmax: Justification, givers: Lists, common: Any) -> None:
        self.hmax, self.givers, self.common = hmax, givers, ints(common)
        self.task = self.hmax.task
        count = self.task.node_count
        self.nodes, self.size, self.marks, self.mark = new_ints(count), 0, new_ints(count), 0
        self.queue, self.missing = new_ints(count), new_ints(self.task.trigger_count)
        self.is_explored = False

    def clear(self) -> None:
        self.mark = 0
        for node in range(self.task.node_count):
            self.marks[node] = 0

    def grow_from(self, goal: int) -> None:
        """Find the zone of a node. It is empty if the state has one of its nodes."""
        self.mark += 1
        self.nodes[0], self.marks[goal], self.size, self.is_explored = goal, self.mark, 1, False
        done = 0
        while done < self.size:
            node = self.nodes[done]
            done += 1
            if self.hmax.values[node] == 0:
                self.size = 0
                return
            for i in range(self.givers.starts[node], self.givers.starts[node + 1]):
                achiever = self.givers.items[i]
                operator, trigger = self.task.operators[achiever], self.task.triggers[achiever]
                if (operator < 0 or self.hmax.left[operator] == 0) and self.is_entrance(trigger):
                    common = self.common[achiever]
                    need = common if common >= 0 and self.hmax.values[common] > 0 else self.hmax.dearest[trigger]
                    self.nodes[self.size], self.marks[need] = need, self.mark
                    self.size += 1
        if self._may_lie_before_an_entrance():
            self._explore_around()

    def is_entrance(self, trigger: int) -> bool:
        """Whether a trigger can be met without a node of the zone."""
        if self.is_explored:
            return self.missing[trigger] == 0
        if self.hmax.missing[trigger] > 0:
            return False
        for i in range(self.task.needs.starts[trigger], self.task.needs.starts[trigger + 1]):
            if self.marks[self.task.needs.items[i]] == self.mark:
                return False
        return True

    def is_near(self, node: int) -> bool:
        """Whether a node may be reached without entering the zone."""
        if self.is_explored:
            return self.marks[node] == -self.mark
        return self.marks[node] != self.mark and self.hmax.values[node] < inf

    def _may_lie_before_an_entrance(self) -> bool:
        """Whether some entrance is as far away as the zone, so that the only way to it may lead through the zone."""
        for k in range(self.size):
            node = self.nodes[k]
            for i in range(self.givers.starts[node], self.givers.starts[node + 1]):
                trigger = self.task.triggers[self.givers.items[i]]
                if self.is_entrance(trigger) and self.hmax.values[self.hmax.dearest[trigger]] >= self.hmax.values[node]:
                    return True
        return False

    def _explore_around(self) -> None:
        """Reach all that can be reached without entering the zone. Those nodes get the mark, negated."""
        task, size, done = self.task, 0, 0
        for node in range(task.node_count):
            if self.hmax.values[node] == 0:
                self.queue[size], self.marks[node] = node, -self.mark
                size += 1
        task.count_needs(self.missing)
        while done < size:
            node = self.queue[done]
            done += 1
            self.hmax.steps += task.users.starts[node + 1] - task.users.starts[node] + 2
            for i in range(task.users.starts[node], task.users.starts[node + 1]):
                trigger = task.users.items[i]
                self.missing[trigger] -= 1
                if self.missing[trigger] > 0:
                    continue
                for achiever in range(task.achievers_at[trigger], task.achievers_at[trigger + 1]):
                    given = task.gives[achiever]
                    if self.marks[given] != self.mark and self.marks[given] != -self.mark:
                        self.queue[size], self.marks[given] = given, -self.mark
                        size += 1
        self.is_explored = True


class LmCut:
    """``changes`` has, for each operator, at least the probability that it changes the state. No share is larger.

    One state of a large task can take seconds. So ``check`` is called now and then, and may raise an exception.
    """

    def __init__(self, zone: GoalZone, goal: Any, changes: Any, check: Callable[[], None]) -> None:
        self.check, self.next_check = check, 0
        self.zone, self.hmax, self.goal, self.changes = zone, zone.hmax, ints(goal), floats(changes)
        self.cut, self.shares = new_ints(len(changes)), new_floats(len(changes))

    def cost(self, facts: list[int], costs: FloatView, kept: KeptLandmarks, landmarks: list[Landmark] | None) -> float:
        """Return the sum of the weights of the cuts, beginning with those of ``kept`` that hold in the state.

        Each new cut is added to ``kept``, and to ``landmarks`` if those are given.
        """
        if len(kept.is_near) != len(kept.rows) * self.hmax.task.node_count:
            raise ValueError("the kept landmarks are those of another task")
        self.hmax.start_from(facts, costs)
        total = kept.charge(self.hmax.heap, self.hmax.left, costs)
        self.hmax.steps += kept.starts[kept.count] + kept.count * self.hmax.heap.size // 8
        self.hmax.propagate(True)
        self.zone.clear()
        for operator in range(len(self.shares)):  # Ctrl-C may have cut an earlier call short
            self.shares[operator] = 0.0
        self.next_check = _STEPS_BETWEEN_CHECKS
        while len(self.goal) > 0:
            if self.hmax.steps > self.next_check:
                self.next_check = self.hmax.steps + _STEPS_BETWEEN_CHECKS
                self.check()
            goal = self._dearest_goal()
            if self.hmax.values[goal] == inf:
                return inf
            self.zone.grow_from(goal)
            count = self._find_cut()
            if count == 0:
                break
            if landmarks is not None:
                landmarks.append([(self.cut[i], self.shares[self.cut[i]]) for i in range(count)])
            if kept.has_room(count):
                self._keep_cut(count, kept)
            total += self._charge_cut(count, costs)
        return total

    def _keep_cut(self, count: int, kept: KeptLandmarks) -> None:
        row = kept.rows[kept.count]
        for node in range(self.hmax.task.node_count):
            kept.is_near[row + node] = self.zone.is_near(node)
        kept.add(self.cut, count, self.shares)

    def _dearest_goal(self) -> int:
        goal = self.goal[0]
        for i in range(len(self.goal)):
            if self.hmax.values[self.goal[i]] > self.hmax.values[goal]:
                goal = self.goal[i]
        return goal

    def _find_cut(self) -> int:
        """Put the operators that lead into the zone in ``cut``, with their ``shares``, and return their number."""
        zone, task, count = self.zone, self.hmax.task, 0
        for k in range(zone.size):
            first, last = zone.givers.starts[zone.nodes[k]], zone.givers.starts[zone.nodes[k] + 1]
            self.hmax.steps += 4 * (last - first)
            for i in range(first, last):
                achiever = zone.givers.items[i]
                operator = task.operators[achiever]
                if operator >= 0 and zone.is_entrance(task.triggers[achiever]):
                    if self.shares[operator] == 0:
                        self.cut[count] = operator
                        count += 1
                    share = self.shares[operator] + self.hmax.probabilities[achiever]
                    self.shares[operator] = min(self.changes[operator], share)
        return count

    def _charge_cut(self, count: int, costs: FloatView) -> float:
        """Take the largest weight that the operators of the cut can pay for, and return it."""
        weight = inf
        for i in range(count):
            weight = min(weight, self.hmax.left[self.cut[i]] / self.shares[self.cut[i]])
        for i in range(count):
            operator = self.cut[i]
            left = self.hmax.left[operator] - weight * self.shares[operator]
            self.shares[operator] = 0.0
            self.hmax.lower_cost(operator, left if left > USED_UP * costs[operator] else 0.0)
        self.hmax.propagate(False)
        return weight
