"""What the solvers of one search share. Above all that is the graph and the *incumbent*, the best policy so far."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from ..core.lazy import lazy
from ..core.terms import state_term
from ..model.task import State, Task
from ..policies.policy import Policy
from .bounds.heuristic import Heuristic
from .folao import Folao, Round
from .graph.graph import Graph
from .graph.incumbent import Incumbent
from .interfaces import Solver
from .rules.builder import RuleBuilder
from .rules.closing import Starts


class Origin(NamedTuple):
    """Where a search begins: a ground state, or None for the task's start, and the number of steps that are left."""

    state: State | None
    horizon: int | None


Watcher = Callable[["Search", Folao], Callable[[Round], None]]
"""A watcher is told of a search that begins, and returns what to call after each round of FOLAO* in that search."""


@dataclass
class Search:
    task: Task
    origin: Origin
    graph: Graph
    incumbent: Incumbent
    heuristic: Heuristic
    """The heuristic, whose bound takes the state numbers of ``graph``."""
    builder: RuleBuilder | None = None
    """The rules that have been built for the task, by this search or by an earlier one."""
    given: Policy | None = None
    """A policy to start from."""
    watcher: Watcher | None = None
    joining: list[Solver] = field(default_factory=list)
    """Solvers for policies that are to have turns from now on. The scheduler takes them from here."""
    notes: list[str] = field(default_factory=list)
    """What the solvers have to tell the user."""

    @property
    def starts(self) -> list[tuple[float, State]]:
        """The ground states in which the search begins, with their probabilities."""
        return self.task.starts if self.origin.state is None else [(1.0, self.origin.state)]

    @lazy
    def witnesses(self) -> Starts:
        """The start states as *witnesses*: ground states that Prolog keeps under a number, to plan rules on."""
        return [(p, self.task.call("rules", "witness", state_term(state), True)) for p, state in self.starts]

    @property
    def suits_rules(self) -> bool:
        """Whether rules can be built. They need relaxed plans, and cannot handle a horizon or an open start."""
        return self.heuristic.prefers_relaxed_plans and self.origin.horizon is None and not self.task.problem.is_open
