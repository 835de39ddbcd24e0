"""Why this action? Proven bounds on the optimal Q of every action in one ground state.

Q(s, a) is the reward of a and the discounted mean of the optimum over its outcomes. Each outcome gets a search of its
own, whose bounds give those on Q. Outcomes that are members of one abstract state share a search, and all searches
share one task, which begins in s, so that its heuristics hold in all of them.
"""

from __future__ import annotations

import contextlib
import dataclasses
import math
import warnings
from collections.abc import Iterable
from typing import NamedTuple

from ..core.errors import FlucapError, FlucapWarning, InputError, Stopped
from ..core.limits import Limits
from ..core.options import require_limits
from ..core.terms import Atom, as_atom, as_state, state_term
from ..execution.simulator import Simulator
from ..mdp.rounding import ALMOST_ONE, backup_error
from ..model.objectives import Criterion
from ..model.problem import Problem
from ..model.task import State, Task, task_for, with_a_working_cost
from ..planning import configurations, settings
from ..planning.finishing.finished import Finished
from ..planning.rules.builder import RuleBuilder
from ..planning.run import Options, Run
from ..planning.search import Origin
from ..policies.functions import PolicyFunction, as_policy
from ..policies.policy import Policy
from .choices import Choice, ChoiceOutcome, Choices
from .settings import SECONDS_FOR_WHY


class _Interval(NamedTuple):
    """Bounds on a value in the planner's own unit, in which every objective is a reward.

    ``low`` is negative where a policy may give up, and that costs more than the working cost.
    """

    low: float
    high: float


def why(
    policy: Policy | PolicyFunction,
    problem: Problem | None = None,
    state: Iterable[Atom] | None = None,
    *,
    steps_left: int | None = None,
    time_limit: float | None = SECONDS_FOR_WHY,
    memory_limit: float | None = None,
) -> Choices:
    """Return what any policy does in a state, by which rule, and proven bounds on the optimal Q of every action there.

    The problem defaults to the policy's own, and the state to the likeliest start.
    """
    require_limits(time_limit, memory_limit)
    limits, own = Limits(time_limit, memory_limit), as_policy(policy)
    own = own.serving(problem) if problem else own
    task = own.task if own.task and not problem else task_for(problem or own.problem, own.options)
    return choices(task, task.likeliest_start if state is None else state, steps_left, limits, own)


def choices(
    task: Task, state: Iterable[Atom], steps_left: int | None, limits: Limits, policy: Policy | None = None
) -> Choices:
    """Return a state's actions, best first by what each is proven to get. ``policy`` aids the proof and wins ties."""
    state, horizon = frozenset(map(as_atom, as_state(state))), task.criterion.horizon
    found = _ranked(task, state, steps_left, limits, policy)
    return Choices(found, task, state, horizon if None in (horizon, steps_left) else steps_left, policy)


def _ranked(task: Task, state: State, steps_left: int | None, limits: Limits, policy: Policy | None) -> list[Choice]:
    criterion = with_a_working_cost(task.problem, task.criterion)
    task.call("search", "locate", "closed", state_term(state))  # this refuses a state that the problem cannot have
    if task.numeric:
        _require_reachable(Task(task.problem, criterion), state, limits.part(limits.remaining() / 2))
    criterion.require_steps_left(steps_left)
    left = criterion.horizon if None in (criterion.horizon, steps_left) else steps_left
    taken = policy.action(state, left) if policy else None
    criteria = [criterion]
    # Under a working cost, an action after which one may have to give up has only loose bounds. If any stay loose, the
    # question is asked again under the true dead-end cost.
    if criterion.working_cost and criterion.dead_end_cost:
        criteria.append(dataclasses.replace(criterion, working_cost=None))
    found: list[Choice] = []
    for own in criteria:
        try:
            share = limits.part(limits.remaining() * (0.7 if own.forbids_giving_up else 1))
            question = _Question(Task(task.problem, own, task.abstraction, state), state, left, share, policy)
        except Stopped as stop:
            if found:
                break
            raise FlucapError(f"{stop} before the outcomes of the actions were listed") from None
        found = list(map(_tighter, found, question.answer())) if found else question.answer()
        if all(choice.upper - choice.lower <= Options.epsilon for choice in found if choice.action):
            break
    if criterion.forbids_giving_up and any(choice.upper == math.inf for choice in found if choice.action):
        with contextlib.suppress(Stopped):
            for_probability = Task(task.problem, criterion.for_probability(), task.abstraction, state)
            chances = _Question(for_probability, state, left, limits, policy).answer()
            return _surest_first(found, chances, taken)
    return _best_first(found, criterion, taken)


def _surest_first(costs: list[Choice], chances: list[Choice], taken: Atom | None) -> list[Choice]:
    """Rank the actions where giving up is forbidden, so that an action that risks the goal has an infinite cost.

    Such actions are ranked by the probability of the goal, as ``solve`` would rank them.
    """

    def merit(pair: tuple[Choice, Choice]) -> tuple[float, ...]:
        cost, chance = pair
        return round(-cost.upper, 4), round(chance.lower, 12), cost.action == taken, chance.upper, -cost.lower

    ranked = []
    for cost, chance in sorted(zip(costs, chances, strict=True), key=merit, reverse=True):
        pairs = zip(cost.outcomes, chance.outcomes, strict=True)
        outcomes = tuple(own._replace(lower=math.inf) if odds.upper < 1 else own for own, odds in pairs)
        is_risky = any(outcome.lower == math.inf for outcome in outcomes)
        ranked.append(cost._replace(lower=math.inf if is_risky else cost.lower, outcomes=outcomes))
    return ranked


def _require_reachable(task: Task, state: State, limits: Limits) -> None:
    """Raise InputError unless the start can lead to the state, since arithmetic is tabulated only for such states."""
    target = task.call("search", "locate", "closed", state_term(state))
    queue: list[int] = task.call("search", "roots", "closed")[::2]
    met = set(queue)
    try:
        while queue and target not in met:
            batch, queue = queue[: settings.STATES_IN_A_REQUEST], queue[settings.STATES_IN_A_REQUEST :]
            limits.check()
            expansions = task.call("search", "expand", "closed", batch, limits=limits)
            new = {after for moves in expansions for move in moves or () for after in move[2::2]} - met
            queue, met = queue + sorted(new), met | new
    except Stopped:
        warning = "with numeric fluents the bounds hold only if the start can lead to this state, which was not decided"
        warnings.warn(warning, FlucapWarning, stacklevel=4)
        return
    if target not in met:
        raise InputError("the start cannot lead to this state, so its numbers may lie outside the problem's arithmetic")


def _tighter(first: Choice, second: Choice) -> Choice:
    return min(second, first, key=lambda choice: choice.upper - choice.lower)


def _best_first(found: list[Choice], criterion: Criterion, taken: Atom | None) -> list[Choice]:
    """Sort the actions. The action that is ``taken`` comes first unless another is proven to get more."""

    def gains(choice: Choice) -> tuple[float, float]:
        return (-choice.upper, -choice.lower) if criterion.minimizes else (choice.lower, choice.upper)

    ranked = sorted(found, key=gains, reverse=True)
    best = gains(ranked[0])[0]
    for choice in ranked:
        low, high = gains(choice)
        if choice.action == taken and low >= best - Options.epsilon and high >= best:
            return [choice, *(other for other in ranked if other is not choice)]
    return ranked


class _Question:
    """The actions of one state, and the searches that bound their outcomes."""

    def __init__(self, task: Task, state: State, left: int | None, limits: Limits, policy: Policy | None) -> None:
        self._task, self._limits = task.compiled(limits), limits
        self._left = left if left is None else left - 1
        self._policy = policy if left is None else None
        self._builder: RuleBuilder | None = None
        simulator, state = Simulator(task), state | task.rigid_facts
        simulator.limits = listing = limits.with_grace(settings.SECONDS_OF_GRACE)
        self._is_goal = task.is_goal(state)
        has_actions = not self._is_goal and left != 0
        actions = task.call("states", "every_action", state_term(state), limits=listing) if has_actions else []
        self._moves = {action: simulator.move(state, action) for action in sorted(map(tuple, actions))}
        self._numbers: dict[State, int] = {}
        """The closed state of each outcome."""
        for _, outcomes in self._moves.values():
            for after in listing.checking(outcomes.keys() - self._numbers.keys()):
                self._numbers[after] = task.call("search", "locate", "closed", state_term(after - task.rigid_facts))
        unknown = _Interval(-self._extra_cost_of_done, task.ceiling_within(self._left))
        self._values = dict.fromkeys(self._numbers.values(), unknown)
        for goal in task.call("search", "goals", "closed", list(self._values)):
            self._values[goal] = _Interval(task.goal_reward, task.goal_reward)

    @property
    def _extra_cost_of_done(self) -> float:
        """What giving up costs beyond the working cost, which is all that the searches charge for it."""
        criterion = self._task.criterion
        return criterion.cost_of_done - criterion.working_cost if criterion.working_cost else 0.0

    def answer(self) -> list[Choice]:
        """Search from each outcome for an equal share of the time, and again for longer where that is not enough."""
        task, criterion = self._task, self._task.criterion
        done = criterion.shown(task.goal_reward if self._is_goal else 0.0)
        pending = {self._numbers[state]: state for state in sorted(self._numbers, key=sorted)}
        pending = {number: state for number, state in pending.items() if self._values[number].low < task.ceiling}
        with warnings.catch_warnings(action="ignore", category=FlucapWarning), contextlib.suppress(Stopped):
            if pending:
                self._search_all(pending)
        return [*(self._choice(action, *move) for action, move in self._moves.items()), Choice(None, done, done)]

    def _search_all(self, pending: dict[int, State]) -> None:
        """Search from every pending outcome. Raise Stopped if a limit is reached before there is a heuristic."""
        clock = self._limits.part(self._limits.remaining())
        heuristic = configurations.auto(self._task, clock)
        for number, most in zip(list(pending), heuristic.bound.upper(list(pending)), strict=True):
            self._values[number] = self._values[number]._replace(high=min(self._values[number].high, most))
            if most <= 0:
                del pending[number]
        seconds_before = 0.0
        while pending and (seconds := self._limits.remaining() / len(pending)) > seconds_before:
            for number, state in list(pending.items()):
                if self._limits.remaining() <= 0:
                    return
                clock.restart(min(seconds, self._limits.remaining()))
                run = Run(self._task, Options(policy=self._policy, grace_seconds=0.0), clock, Origin(state, self._left))
                run.heuristic = heuristic
                self._search(run, number)
                if run.stopped != "time":
                    del pending[number]
            seconds_before = seconds

    def _search(self, run: Run, number: int) -> None:
        run.solve(self._builder)
        if run.stopped == "interrupt":
            raise KeyboardInterrupt
        builder = run.search.builder if run.search else None
        self._builder = builder if builder and not builder.network.is_broken else None
        incumbent, criterion = run.incumbent, self._task.criterion
        low = incumbent.lower - (self._extra_cost_of_done if run.report.may_give_up() else 0.0)
        if criterion.objective == "probability" and criterion.discount == 1 and incumbent.value > 0:
            # A linear solve proves only nearly 1, but the structure of the policy may show that it never fails.
            is_sure = not incumbent.rules.gives_up if incumbent.rules else Finished(run).is_sure
            low = 1.0 if is_sure else low
        known = self._values[number]
        self._values[number] = _Interval(max(known.low, low), min(known.high, incumbent.upper))

    def _choice(self, action: Atom, reward: float, outcomes: dict[State, float]) -> Choice:
        values = {state: self._values[self._numbers[state]] for state in outcomes}
        low = self._q(reward, [(p, values[state].low) for state, p in outcomes.items()], -1)
        high = self._q(reward, [(p, values[state].high) for state, p in outcomes.items()], +1)
        likeliest_first = sorted(outcomes, key=lambda state: (-outcomes[state], sorted(state)))
        return Choice(
            action,
            *self._in_units(_Interval(low, high)),
            tuple(ChoiceOutcome(outcomes[state], state, *self._in_units(values[state])) for state in likeliest_first),
        )

    def _q(self, reward: float, outcomes: list[tuple[float, float]], direction: int) -> float:
        """Return the backup over pairs of a probability and a value, rounded down (-1) or up (+1)."""
        criterion, values = self._task.criterion, {value for _, value in outcomes}
        if reward == 0 and criterion.discount == 1 and len(values) == 1:
            return values.pop()
        q = reward + criterion.discount * sum(p * value for p, value in outcomes if p > 0)
        q += direction * backup_error(len(outcomes)) * (abs(reward) + max(map(abs, values)))
        if criterion.objective == "probability":
            return min(max(q, 0.0), 1.0 if direction > 0 else ALMOST_ONE)  # rounding must not make an action look sure
        return q

    def _in_units(self, value: _Interval) -> tuple[float, float]:
        criterion = self._task.criterion
        if not criterion.minimizes:
            return value.low + 0.0, value.high + 0.0  # without a negative zero
        cheapest, dearest = criterion.in_units(value.high), criterion.in_units(value.low)
        return math.nextafter(cheapest, -math.inf) if cheapest else 0.0, dearest and math.nextafter(dearest, math.inf)
