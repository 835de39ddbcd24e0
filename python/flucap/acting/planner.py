"""An agent's planner makes plans for one task, keeps them, and answers for the states that they cover.

A *witness* is a ground state that Prolog keeps under a number, so that rules can be planned and matched on it.
"""

from __future__ import annotations

import contextlib
import math
import warnings
from collections.abc import Iterable

from ..core.errors import FlucapWarning, LimitError, Stopped
from ..core.limits import Limits
from ..core.terms import Atom, state_term
from ..mdp.explicit import EndlessRewardError
from ..model.task import State, Task
from ..planning import configurations
from ..planning.finishing.finished import Finished
from ..planning.finishing.strong_cyclic import find_sure_policy
from ..planning.graph.graph import NO_ACTION
from ..planning.relaxation.plans import GOAL, Guide, Witness
from ..planning.rules.builder import RuleBuilder
from ..planning.run import Options, Run
from ..planning.search import Origin
from ..policies.policy import Decision
from . import settings
from .rollouts import Rollouts

_NOTHING = 1e-11
"""A value below this share of the goal reward cannot be told from 0."""
_BETTER = 1e-9
"""A value that is higher by less than this share may differ only by rounding."""


class OnlinePlanner:
    """The plans for one task: rules, and a table of closed states. Where both cover a state, the higher value wins."""

    def __init__(self, task: Task, megabytes: float | None, seed: int) -> None:
        self.task, self._limits = task, Limits(None, megabytes)
        self._heuristic = configurations.auto_with_a_guide(task, self._limits)
        assert self._heuristic.guide
        self._guide = self._heuristic.guide
        self._builder, self._rollouts = RuleBuilder(self._guide), Rollouts(self._guide, seed)
        self._table: dict[tuple[int, int | None], tuple[int, float]] = {}
        """The label and value of the move for a closed state and its steps left. `done` is there only if proven."""
        self.usual_steps = 0.0
        """The highest expected length of a run, over the policies that were found without a horizon."""
        self._latest: tuple[State, Witness] | None = None
        self._inspections = 0
        self.has_only_proofs = True
        """Whether every search so far has proven its plan optimal."""
        self.has_given_up = False
        """Whether a proven plan may stop short of the goal. Such a plan is not kept where nobody may give up."""

    def serves(self, state: State) -> bool:
        """Return whether the heuristics hold in a state. They rely on what the task's start can lead to."""
        return bool(self.task.call("bounds", "hold_in", state_term(state), not self._guide.is_lifted))

    def lent_guide(self) -> Guide:
        """Return the relaxed plans for a search of the caller's own. The witnesses of earlier searches are released."""
        self._latest = None
        self._limits.restart(math.inf)
        self.task.call("rules", "release")
        return self._guide

    def is_goal(self, state: State) -> bool:
        return self._witness(state).kind == GOAL

    def decide(self, state: Iterable[Atom], steps_left: int | None) -> Decision | None:
        """Return the decision that was planned for exactly ``steps_left``, where None stands for no horizon."""
        term = state_term(state := frozenset(state))
        entry = self._table and self._table.get((self.task.call("search", "locate", "closed", term), steps_left))
        action, value = self._best_rule(self._witness(state)) if steps_left is None else (0, 0.0)
        if entry and entry[1] >= value:
            return Decision(tuple(self.task.call("search", "act", term, entry[0])) if entry[0] else None, entry[1])
        return Decision(self._named(action), value) if value else None

    def sampled_action(self, state: State, steps_left: int | None, seconds: float) -> Atom | None:
        witness = self._witness(state)
        self._limits.restart(seconds)
        return self._named(self._rollouts.choose(witness, steps_left))

    def plan(self, origin: Origin, seconds: float) -> bool:
        """Search, and keep the plan. Return whether it is proven optimal. Under a horizon only such a plan is kept."""
        self._limits.restart(seconds)
        self._latest, nothing = None, _NOTHING * max(1.0, self.task.goal_reward)
        finished = self._search(origin, Options.epsilon)
        if finished.incumbent.is_proven and finished.incumbent.value <= 0 and finished.incumbent.upper > nothing:
            finished = self._search(origin, nothing)  # a slim chance is better than none
        is_forbidden = self.task.criterion.forbids_giving_up and finished.incumbent.is_proven
        if is_forbidden and finished.run.report.may_give_up():
            self.has_given_up = True
            return False
        self.has_only_proofs &= finished.incumbent.is_proven
        if origin.horizon is None or finished.incumbent.is_proven:
            self._keep(finished)
        self._builder.network.evaluate()
        return finished.incumbent.is_proven

    def _witness(self, state: State) -> Witness:
        if not self._latest or self._latest[0] != state:
            self._limits.restart(math.inf)
            self._inspections += 1
            if self._inspections % settings.STEPS_BETWEEN_RELEASES == 0:
                self.task.call("rules", "release")
            self._latest = state, self._guide.witness_of(state)
        return self._latest[1]

    def _named(self, action: int | None) -> Atom | None:
        return self._guide.action_of(action) if action else None

    def _best_rule(self, witness: Witness) -> tuple[int, float]:
        """Return the action of the best rule that covers a witness, and its value, which is 0 if there is none."""
        network = self._builder.network
        known = network.evaluation.values if network.evaluation else ()
        values = {rule: float(known[rule]) for rule in witness.rules if rule < len(known) and known[rule] > 0}
        rule, action = network.covering(sorted(values, key=lambda rule: -values[rule]), witness.number)
        return action, values.get(rule, 0.0)

    def _search(self, origin: Origin, epsilon: float) -> Finished:
        run = Run(self.task, Options(epsilon=epsilon, grace_seconds=0.0), self._limits, origin)
        run.heuristic, finished = self._heuristic, Finished(run)
        with warnings.catch_warnings(), contextlib.suppress(Stopped, LimitError, EndlessRewardError):
            warnings.simplefilter("ignore", FlucapWarning)
            run.solve(self._builder)
            if self.task.criterion.objective == "probability" and self.task.criterion.discount == 1:
                _make_sure(run)
            finished.break_ties(keeps_building=True)
        if self._builder.network.is_broken:
            self._builder = RuleBuilder(self._guide)
        if run.stopped == "interrupt":
            raise KeyboardInterrupt
        return finished

    def _keep(self, finished: Finished) -> None:
        incumbent, graph, chain = finished.incumbent, finished.run.graph, finished.chain
        steps = incumbent.rules.steps if incumbent.rules else chain.expected_steps if chain else None
        if finished.run.origin.horizon is None:
            self.usual_steps = max(self.usual_steps, steps or 0.0)
        # A table that was cut short, and reaches no goal, has only looked a few steps ahead.
        if not graph or not chain or not (incumbent.is_proven or chain.goal_probability):
            return
        entries = [entry for entry in incumbent.entries if entry[1] != NO_ACTION]
        if not entries and incumbent.value <= 0:
            entries = [(state, NO_ACTION, 0.0) for state, _ in graph.starts]
        for state, label, value in entries:
            key = graph.space.position(state)
            # An equal value must not replace an entry, for two plans of one value could lead into each other for ever.
            if key not in self._table or value > self._table[key][1] * (1 + _BETTER):
                self._table[key] = (label, value)


def _make_sure(run: Run) -> None:
    """If the policy may give up but the bound is still 1, look for a sure policy for as long as the limits allow."""
    if run.search and not run.stopped and run.incumbent.upper >= 1 and run.report.may_give_up():
        with run.stoppable():
            find_sure_policy(run.search, math.inf)
