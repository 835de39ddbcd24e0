"""What each ``--algorithm`` and each ``--heuristic`` is made of. A new solver or bound is one line in these tables.

The ablation table in docs/results/benchmarks.md takes such parts away one at a time.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ..core.limits import Limits
from ..model.task import Task
from . import settings
from .bounds.automatic import automatic
from .bounds.heuristic import Heuristic, trivial
from .bounds.lmcut import try_lmcut, try_lmcut_with_pairs
from .bounds.operator_counting import try_operator_counting, try_operator_counting_with_pairs
from .bounds.pattern_databases.patterns import try_pattern_databases
from .bounds.portfolio import Trial
from .bounds.value_iteration import by_value_iteration
from .relaxation.plans import Guide
from .schedule import SolverRole, in_sequence
from .solvers.aimed_plans import aiming_solver
from .solvers.enumeration import enumeration_solver, enumeration_solver_without_a_ceiling
from .solvers.given_policy import given_policy_solver
from .solvers.greedy_table import table_solver, table_solver_beside_rules
from .solvers.heuristic_search import folao_solver, folao_with_a_users_heuristic, start_bound_solver, trial_solver
from .solvers.rule_building import build_rules, rule_solver

HeuristicMaker = Callable[[Task, Limits, float | None], Heuristic]
"""The last argument is ``--heuristic-time-limit``."""

ANALYSES = {"goal order": "goal_order", "dominated moves": "dominance", "spent fluents": "spent"}
"""What the Prolog core looks for in the schemas, with its own name for each."""
REDUCTIONS = ("dominated moves", "spent fluents")
"""Those of them that change the graph."""

TRIALS: dict[str, Trial] = {
    "LM-cut": try_lmcut,
    "operator counting": try_operator_counting,
    "LM-cut with pairs": try_lmcut_with_pairs,
    "operator counting with pairs": try_operator_counting_with_pairs,
    "pattern databases": try_pattern_databases,
}
"""The bounds that the portfolio tries, in this order, beside the goal order and h-max."""


def auto(
    task: Task, limits: Limits, seconds: float | None = None, *, needs_guide: bool = False, reduces: bool = True
) -> Heuristic:
    if task.problem._tree and task.problem._tree.has_few_states and not needs_guide:
        return trivial(task, limits)  # relaxing one state would take about as long as expanding them all
    reduces = reduces and task.abstraction
    analyses = [own for name, own in ANALYSES.items() if reduces or name not in REDUCTIONS]
    return automatic(task, limits, analyses, TRIALS.values(), needs_guide)


auto_with_a_guide = partial(auto, needs_guide=True)


def guide_for_plans(task: Task, limits: Limits) -> Guide:
    """Return the relaxed plans of a task, for a search on ground states that builds no rules."""
    guide = auto_with_a_guide(task, limits).guide
    assert guide
    guide.call("begin")
    return guide


def fovi(task: Task, limits: Limits, seconds: float | None = None) -> Heuristic:
    return by_value_iteration(task, limits, seconds, reduces=task.abstraction and "dominated moves" in ANALYSES)


HEURISTICS: dict[str, HeuristicMaker] = {"auto": auto, "fovi": fovi, "trivial": trivial}


class Algorithm(NamedTuple):
    roles: dict[str, SolverRole]
    heuristic: HeuristicMaker | None = None
    """The one that it always uses, if it takes none from the user."""
    lists_all_states: bool = False
    """Whether its policy has an entry for every reachable state, so that it goes on after the start's is proven."""
    returns_rules: bool = False
    """Whether its policy stays one of rules. That needs closed states and no horizon."""


ALGORITHMS: dict[str, Algorithm] = {
    "folao": Algorithm(
        {
            "given policy": SolverRole(given_policy_solver, eager_share=settings.EAGER_SHARE_OF_A_TABLE),
            "FOLAO*": SolverRole(
                in_sequence(folao_solver, enumeration_solver_without_a_ceiling),
                settings.SHARE_OF_THE_PROOF,
                is_needed=True,
            ),
            "user's heuristic": SolverRole(
                folao_with_a_users_heuristic, settings.SHARE_OF_THE_PROOF, -settings.LEAD_OF_ADVICE
            ),
            "trials of bounds": SolverRole(trial_solver, settings.SHARE_OF_THE_PROOF, settings.DELAY),
            "rules": SolverRole(rule_solver, delay=settings.DELAY, eager_share=settings.EAGER_SHARE_OF_RULES),
            "aimed plans": SolverRole(aiming_solver, delay=settings.LONG_DELAY),
            "greedy table": SolverRole(table_solver, delay=settings.DELAY, eager_share=settings.EAGER_SHARE_OF_A_TABLE),
            "greedy table beside rules": SolverRole(
                table_solver_beside_rules,
                delay=settings.LONG_DELAY,
                eager_share=settings.EAGER_SHARE_BESIDE_RULES,
            ),
        }
    ),
    # This expands every reachable state and solves that graph. Value iteration by regression is in fovi.py.
    "fovi": Algorithm({"enumeration": SolverRole(enumeration_solver, is_needed=True)}, trivial, lists_all_states=True),
    "rules": Algorithm(
        {
            "bound at the start": SolverRole(start_bound_solver, delay=-math.inf),
            "rules": SolverRole(build_rules, is_needed=True),
        },
        auto_with_a_guide,
        returns_rules=True,
    ),
}
