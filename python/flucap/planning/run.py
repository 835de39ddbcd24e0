"""One run: a heuristic is made for a task, the solvers of an algorithm take turns, and the best policy is kept.

A limit or Ctrl-C ends a stage of the run, and never loses what has been found. The best policy so far and the best
upper bound are the run's *incumbent*. Whatever takes several runs is in solving/.
"""

from __future__ import annotations

import contextlib
import dataclasses
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..core import engine
from ..core.errors import FlucapWarning, LimitError, Stopped
from ..core.limits import Limits
from ..kernels import warn_once_if_slow
from ..mdp.rounding import ROUNDOFF
from ..model.task import Task
from ..policies.policy import Policy
from . import configurations, settings
from .bounds.heuristic import Heuristic, trivial
from .bounds.horizon import with_horizon
from .bounds.open_states import over_open_states
from .bounds.user import UserBound, UserHeuristic
from .graph.graph import Graph
from .graph.spaces import CoreSpace, StateSpace, TimedSpace
from .progress import Progress, Reporter
from .rules.builder import RuleBuilder
from .schedule import turns
from .search import Origin, Search, Watcher


@dataclass(frozen=True)
class Options:
    """The options of ``solve`` that say how to search. configurations.py lists the algorithms and heuristics."""

    algorithm: str = "folao"
    states: str = "closed"
    heuristic: str = "auto"
    heuristic_seconds: float | None = None
    abstraction: bool = True
    epsilon: float = 1e-4
    progress: Callable[[Progress], None] | None = None
    user_heuristic: UserHeuristic | None = None
    policy: Policy | None = None
    watcher: Watcher | None = None
    wants_a_sure_policy: bool = False
    """Under `probability`: whether the search goes on past ε while a sure policy may still exist."""
    grace_seconds: float = settings.SECONDS_OF_GRACE
    """How long the first expansion and the last solve may each take after time is up."""


class Run:
    def __init__(self, task: Task, options: Options, limits: Limits, origin: Origin | None = None) -> None:
        warn_once_if_slow()
        self.task, self.options, self.limits = task, options, limits
        self.algorithm = configurations.ALGORITHMS[options.algorithm]
        self.origin = origin or Origin(None, task.criterion.horizon)
        self.report = Reporter(
            task, limits, task.ceiling_within(self.origin.horizon), options.epsilon, options.progress
        )
        self.incumbent = self.report.incumbent
        self.incumbent.wants_a_sure_policy = options.wants_a_sure_policy
        self.heuristic: Heuristic = trivial(task, limits)
        """The heuristic, whose bound is for closed states without a horizon."""
        self.heuristic_seconds = 0.0
        self.search: Search | None = None
        self.work = 0.0
        """What all solvers have done so far, in the unit of the scheduler."""
        self.stopped: str | None = None
        """Why the run has ended early: ``time``, ``memory`` or ``interrupt``."""

    @property
    def graph(self) -> Graph | None:
        return self.search.graph if self.search else None

    def make_heuristic(self, share: float | None = None) -> None:
        """Replace the trivial heuristic by the chosen one, in at most a ``share`` of the time that is left."""
        limits, began = self.limits, self.limits.elapsed()
        if share:
            limits = limits.part(limits.remaining() * share)
        with self.stoppable():
            self.heuristic = self._heuristic(limits)
        if share:
            limits.restart(self.limits.remaining())  # the heuristic goes on checking these
        self.heuristic_seconds = self.limits.elapsed() - began

    def _heuristic(self, limits: Limits) -> Heuristic:
        task, user = self.task, self.options.user_heuristic
        if not user or user.objective != task.criterion.objective:
            make = self.algorithm.heuristic or configurations.HEURISTICS[self.options.heuristic]
            return make(task, limits, self.options.heuristic_seconds)
        if user.is_admissible:
            return Heuristic(UserBound(task, limits, user), is_vouched=True)
        # The user's function should meet the states of a StateSpace, so they are not reduced.
        return dataclasses.replace(
            configurations.auto(task, limits, reduces=False), advice=UserBound(task, limits, user)
        )

    def solve(self, builder: RuleBuilder | None = None) -> None:
        """Search until the bounds meet or a limit is reached. ``builder`` has the rules of earlier runs of the task."""
        for _ in self.steps(builder):
            pass

    def steps(self, builder: RuleBuilder | None = None) -> Iterator[None]:
        """Search as ``solve`` does, and yield now and then. With a watcher, yield after each step of a solver."""
        self.incumbent.is_vouched = self.heuristic.is_vouched
        with self.stoppable(), _ending_at_a_limit_of_the_input():
            search = self._begin(builder)
            if self.stopped is None:
                self.incumbent.bound(self.heuristic.ceiling * (1 + 2 * ROUNDOFF))
                remaining = turns(search, self.algorithm.roles.values())
                while not self.stopped and self._take_some(remaining):
                    self.report.tell_listener()
                    yield
        self._solve_the_graph()

    def _take_some(self, remaining: Iterator[float]) -> bool:
        """Take the next turns, and return whether the search goes on.

        A user's code stays in the user's thread, one turn at a time. Any other turns run in the thread of the engine.
        """
        options = self.options
        if options.user_heuristic or options.watcher or (options.policy and not options.policy.is_pure):
            return self._take_until(remaining, self.work)
        end = self.work + min(self.work, settings.WORK_OF_HOSTED_TURNS)  # the first turn is reported at once
        return engine.hosted(lambda: self._take_until(remaining, end))

    def _take_until(self, remaining: Iterator[float], end: float) -> bool:
        for work in remaining:
            self.work += work
            if self.incumbent.is_settled and not self.algorithm.lists_all_states:
                break
            if self.work >= end:
                return True
        return False

    def _begin(self, builder: RuleBuilder | None) -> Search:
        space: StateSpace = CoreSpace(self.task, self.options.states, self.origin.state)
        heuristic = self.heuristic
        if self.options.states == "open":
            heuristic = over_open_states(heuristic, self.task, self.limits)
        if self.origin.horizon is not None:
            space = TimedSpace(space, self.origin.horizon)
            heuristic = with_horizon(heuristic, self.task, space)
        # Start states that are goals pay, so the starts are looked at even if time is up already.
        graph = self.report.graph = Graph(space, self.limits.with_grace(self.options.grace_seconds))
        helpers = self.options.policy, self.options.watcher
        self.search = Search(self.task, self.origin, graph, self.incumbent, heuristic, builder, *helpers)
        graph.find_goals(starts := [state for state, _ in graph.starts])
        if self.stopped in (None, "time"):
            graph.expand(starts)
        graph.limits = self.limits
        return self.search

    def _solve_the_graph(self) -> None:
        """Offer the expanded graph's best policy, which may beat the incumbent if the run ended without a proof."""
        incumbent, limits = self.incumbent, self.limits
        is_settled = incumbent.is_settled and incumbent.value > 0
        if not self.graph or is_settled or (self.algorithm.returns_rules and incumbent.rules):
            return
        self.stopped = self.stopped or ("time" if limits.remaining() <= limits.reserve else None)
        seconds = self.options.grace_seconds + max(0.0, min(limits.reserve, limits.remaining())) / 2
        with self.stoppable():
            incumbent.take_best_of(self.graph, Limits(seconds), self.algorithm.lists_all_states)

    @contextlib.contextmanager
    def stoppable(self) -> Iterator[None]:
        """Run a stage that a limit or Ctrl-C may end."""
        try:
            yield
        except Stopped as stop:
            self.stopped = self.stopped or stop.reason
        except MemoryError:
            self.stopped = self.stopped or "memory"
        except KeyboardInterrupt:
            self.stopped = "interrupt"


@contextlib.contextmanager
def _ending_at_a_limit_of_the_input() -> Iterator[None]:
    """Turn a LimitError, as for an action with too many outcomes, into a warning and an early end of the search."""
    try:
        yield
    except LimitError as error:
        warnings.warn(f"the search ends early: {error}", FlucapWarning, stacklevel=2)
        raise Stopped("memory") from None
