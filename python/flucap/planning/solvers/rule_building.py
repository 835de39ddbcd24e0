"""The builder of rules as a solver."""

from __future__ import annotations

from .. import settings
from ..interfaces import Solver
from ..rules.builder import RuleBuilder
from ..search import Search


def rule_solver(search: Search) -> Solver | None:
    """Build rules, and go on improving them for as long as the solver gets turns."""
    return build_rules(search, stops_when_idle=False) if search.suits_rules else None


def build_rules(search: Search, stops_when_idle: bool = True) -> Solver:
    """Build rules. With ``stops_when_idle``, end once the policy has not gained for a long time."""
    assert search.heuristic.guide
    builder = search.builder = search.builder or RuleBuilder(search.heuristic.guide)
    factor, more = settings.WITNESSES_WITHOUT_A_GAIN
    for witnesses in builder.steps(search.witnesses, search.incumbent):
        yield witnesses * settings.WORK_OF_A_WITNESS
        if stops_when_idle and builder.work > factor * builder.work_at_last_gain + more:
            return
