"""``solve`` searches from the start for an optimal policy. ``folao_steps`` runs that search one round at a time."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator
from functools import partial

from ..core.errors import FlucapError, InputError, Stopped
from ..core.limits import Limits
from ..core.options import require_choice, require_limits, require_positive
from ..model.objectives import Criterion
from ..model.problem import Problem
from ..model.task import SPACES, Task, own_space, with_a_cost_of_done
from ..planning.abstract_states import AbstractState, States
from ..planning.bounds.user import UserHeuristic
from ..planning.configurations import ALGORITHMS, HEURISTICS
from ..planning.graph.incumbent import NOT_ADMISSIBLE
from ..planning.progress import Progress, in_order
from ..planning.run import Options, Run
from ..policies.functions import PolicyFunction, as_policy
from ..policies.general import AppliedPolicy, GeneralPolicy
from ..policies.policy import Policy
from ..policies.table_policy import policy_of_entries
from .explanations import explain_run
from .first_order import FirstOrderLayer
from .outcome import Outcome
from .plan import plan
from .resuming import better_of, earlier_answer
from .rounds import FolaoStep, RoundWatcher
from .solution import Solution


def solve(
    problem: Problem,
    *,
    algorithm: str = "folao",
    heuristic: str | Callable[[AbstractState], float] = "auto",
    admissible: bool = False,
    states: str | None = None,
    abstraction: bool = True,
    objective: str | None = None,
    discount: float | None = None,
    dead_end_cost: float | None = None,
    horizon: int | None = None,
    epsilon: float = Options.epsilon,
    time_limit: float | None = None,
    heuristic_time_limit: float | None = None,
    memory_limit: float | None = None,
    will_save: bool = False,
    policy: Policy | PolicyFunction | None = None,
    progress: Callable[[Progress], None] | None = None,
    trace: Callable[[FolaoStep], None] | None = None,
) -> Solution:
    """Plan until the bounds are within ``epsilon``.

    ``time_limit`` is in seconds and ``memory_limit`` in megabytes, for the whole process. On either, or on
    Ctrl-C, the best policy so far is returned and ``stopped`` says why. With ``will_save`` the search ends soon
    enough for ``Solution.save`` to fit within the limits. ``progress`` is called now and then, and ``trace`` after each
    round of FOLAO*.

    A function for ``heuristic`` estimates the value of a state, in the objective's unit. It only guides, unless you
    vouch that it is ``admissible``: then the bound rests on it alone, and the result says ``vouched``.

    With a ``policy`` the search begins with the states that it reaches. If they are not too many, the result is at
    least as good, and so that policy gets a proven gap. A general policy that reaches too many states is itself
    returned, unless the search finds a better one. It then has an exact value, or else an ``estimate``. Without a
    ``policy``, a general one is learned if the search stalls on a large problem.
    """
    criterion = Criterion.of(problem, objective, discount, dead_end_cost, horizon)
    options = _options(problem, criterion, algorithm, heuristic, admissible, states, abstraction, epsilon)
    heuristic, states = options.heuristic, options.states
    if ALGORITHMS[algorithm].returns_rules and (states == "open" or heuristic != "auto" or horizon is not None):
        raise InputError(f"the algorithm '{algorithm}' needs closed states, the heuristic 'auto' and no horizon")
    require_positive("the time limit of the heuristic", heuristic_time_limit)
    require_limits(time_limit, memory_limit)
    if trace and algorithm != "folao":
        raise InputError("a trace shows the rounds of FOLAO*, so it needs the algorithm 'folao'")
    if policy is not None and (algorithm != "folao" or states != "closed" or horizon is not None):
        raise InputError("starting from a policy needs the algorithm 'folao', closed states and no horizon")
    watcher = partial(RoundWatcher, listener=trace) if trace else None
    options = dataclasses.replace(options, heuristic_seconds=heuristic_time_limit, progress=progress, watcher=watcher)
    limits = Limits(time_limit, memory_limit)
    limits.will_save = will_save
    given = None if policy is None else as_policy(policy)
    if not (earlier := earlier_answer(given, problem, criterion)):
        return _searched(problem, criterion, options, limits, given, explains=True)
    found = _searched(problem, criterion, options, limits, given, explains=not earlier.first_action)
    return better_of(found, earlier, criterion, epsilon)


def _searched(
    problem: Problem, criterion: Criterion, options: Options, limits: Limits, policy: Policy | None, explains: bool
) -> Solution:
    """Search, and return the solution. With ``explains``, warn of the reason if the policy stops at once."""
    layer, outcome = None, None
    try:
        general = _general_policy_of(policy)
        if options.algorithm == "folao" and options.states == "closed" and criterion.horizon is None:
            layer = FirstOrderLayer(problem, criterion, limits, may_learn=policy is None)
        if layer and general:
            layer.take_from_the_user(general)
        elif policy:
            options = dataclasses.replace(options, policy=policy.serving(problem, limits))
        outcome = plan(problem, criterion, options, limits, layer)
    except Stopped as stop:
        found = _without_a_search(problem, criterion, options, limits, stop.reason)
    except KeyboardInterrupt:
        found = _without_a_search(problem, criterion, options, limits, "interrupt")
    else:
        is_vouched = options.user_heuristic and options.user_heuristic.is_admissible
        if is_vouched and outcome.policy.task.criterion.minimizes and outcome.best > outcome.value + options.epsilon:
            raise InputError(NOT_ADMISSIBLE)
        found = _solution(outcome, options, limits)
    solution = found
    try:
        solution = layer.better_answer(found, options.epsilon) if layer else found
        if explains and outcome and solution is found:
            explain_run(outcome.source)
    except KeyboardInterrupt:
        return dataclasses.replace(solution, stopped="interrupt")
    return solution


def _general_policy_of(policy: Policy | None) -> GeneralPolicy | None:
    if isinstance(policy, AppliedPolicy | Solution):
        return policy.general
    return policy if isinstance(policy, GeneralPolicy) else None


def folao_steps(
    problem: Problem,
    *,
    heuristic: str | Callable[[AbstractState], float] = "trivial",
    admissible: bool = False,
    states: str | None = None,
    abstraction: bool = True,
    objective: str | None = None,
    discount: float | None = None,
    dead_end_cost: float | None = None,
    horizon: int | None = None,
    epsilon: float = Options.epsilon,
) -> Iterator[FolaoStep]:
    """Search as ``solve`` does with these options, and yield each round of FOLAO* before the next one is done.

    The rounds end when the value of a policy is within ``epsilon`` of V at the start. Under ``steps`` and ``cost``,
    giving up needs a finite cost, which without ``dead_end_cost`` is a million times that of the dearest step.
    """
    criterion = with_a_cost_of_done(problem, Criterion.of(problem, objective, discount, dead_end_cost, horizon))
    options = _options(problem, criterion, "folao", heuristic, admissible, states, abstraction, epsilon)
    task = Task(problem, criterion, options.abstraction).compiled()
    rounds: list[FolaoStep] = []
    run = Run(task, dataclasses.replace(options, watcher=partial(RoundWatcher, listener=rounds.append)), Limits())
    run.make_heuristic()
    if math.isinf(min(run.incumbent.upper, run.heuristic.ceiling)) and not run.heuristic.is_vouched:
        raise InputError("FOLAO* needs an upper bound on the reward to begin from: give a discount or a horizon")
    return _rounds_of(run, rounds)


def _rounds_of(run: Run, rounds: list[FolaoStep]) -> Iterator[FolaoStep]:
    """Step through a run, and yield the rounds that its watcher appends to ``rounds``."""
    for _ in run.steps():
        yield from rounds
        rounds.clear()
    if run.stopped == "interrupt":
        raise KeyboardInterrupt
    yield from rounds
    if run.stopped:
        raise FlucapError("the search has run out of memory")


def _options(
    problem: Problem,
    criterion: Criterion,
    algorithm: str,
    heuristic: str | Callable[[AbstractState], float],
    admissible: bool,
    states: str | None,
    abstraction: bool,
    epsilon: float,
) -> Options:
    """Check the options that ``solve`` and ``folao_steps`` share."""
    require_choice("the algorithm", algorithm, ALGORITHMS)
    user = _user_heuristic(heuristic, criterion, algorithm, bool(admissible))
    heuristic = "auto" if callable(heuristic) else heuristic
    require_choice("the heuristic", heuristic, HEURISTICS)
    states = own_space(problem.is_open) if states is None else states
    require_choice("the states", states, SPACES)
    if problem.is_open and states == "closed":
        raise InputError("closed states need a complete start, and this one is open")
    require_positive("epsilon", epsilon or 0)
    return Options(algorithm, states, heuristic, abstraction=bool(abstraction), epsilon=epsilon, user_heuristic=user)


def _user_heuristic(
    function: object, criterion: Criterion, algorithm: str, is_admissible: bool
) -> UserHeuristic | None:
    if not callable(function):
        if is_admissible:
            raise InputError("admissible=True vouches for a function of your own, and the heuristic is none")
        return None
    if ALGORITHMS[algorithm].heuristic:
        raise InputError("a heuristic of your own needs the algorithm 'folao'")

    def rater(task: Task) -> Callable[[int], object]:
        states = States(task)
        return lambda number: function(states[number])

    return UserHeuristic(rater, criterion.objective, is_admissible)


def _solution(outcome: Outcome, options: Options, limits: Limits) -> Solution:
    task, last = outcome.policy.task, outcome.runs[-1]
    lower, upper = in_order(outcome.value, outcome.best, task.criterion.minimizes)
    is_proven = outcome.is_proven(options.epsilon)
    graphs = [run.graph for run in outcome.runs if run.graph]
    now = Progress(limits.elapsed(), lower, upper, sum(graph.expanded for graph in graphs))
    # A member of an open start may do better than the states that cover it.
    behavior = None if task.problem.is_open else outcome.source.behavior
    return Solution(
        status="optimal" if is_proven else "bounded",
        value=outcome.value,
        lower=lower,
        upper=upper,
        objective=task.criterion.objective,
        discount=task.criterion.discount,
        expanded=now.expanded,
        generated=sum(len(graph) - 1 for graph in graphs),
        seconds=now.seconds,
        stopped=last.stopped if last.stopped == "interrupt" or not is_proven else None,
        heuristic_seconds=sum(run.heuristic_seconds for run in outcome.runs),
        heuristic_iterations=last.heuristic.iterations,
        states=options.states,
        exact=outcome.is_exact,
        expected_steps=behavior.expected_steps if behavior else None,
        goal_probability=behavior.goal_probability if behavior else None,
        sure=behavior.sure if behavior else None,
        strong_cyclic=outcome.source.has_sure_policy if task.problem._has_oneof else None,
        vouched=any(run.heuristic.is_vouched for run in outcome.runs),
        history=(*last.report.history, now),
        _policy=outcome.policy,
        _measures=last.heuristic.measures,
    )


def _without_a_search(problem: Problem, criterion: Criterion, options: Options, limits: Limits, why: str) -> Solution:
    """Return the policy that stops at once, for a run that ended before its problem was compiled."""
    if criterion.forbids_giving_up:
        criterion = dataclasses.replace(criterion, working_cost=1.0)
    value, best = criterion.shown(0.0), 1.0 if criterion.objective == "probability" else 0.0
    lower, upper = in_order(value, math.inf if criterion.objective == "reward" else best, criterion.minimizes)
    return Solution(
        status="bounded",
        value=value,
        lower=lower,
        upper=upper,
        objective=criterion.objective,
        discount=criterion.discount,
        seconds=limits.elapsed(),
        stopped=why,
        states=options.states,
        history=(Progress(limits.elapsed(), lower, upper, 0),),
        _policy=policy_of_entries(Task(problem, criterion, options.abstraction), options.states, []),
    )
