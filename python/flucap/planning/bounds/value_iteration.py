"""The paper's heuristic: some iterations of FOVI, begun at the most that a state can be worth.

Every backup of an upper bound is an upper bound, so the last iteration that finishes serves. Raising values keeps an
upper bound too. So if there are too many pairs, the general ones are raised until some others become redundant.
Such a coarse bound cannot tell one detour from another, so the search then leaves out the dominated moves.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import warnings

from ...core.errors import FlucapWarning, Stopped, UnsupportedError
from ...core.limits import Limits
from ...model.task import Task
from .. import settings
from ..fovi import HEURISTIC_ITERATIONS, Iteration, iterate, table_measures
from .heuristic import Heuristic, TrivialBound
from .lifted import LiftedBound
from .portfolio import Portfolio

_ERROR_OF_AN_ITERATION = 4e-13
"""Values that agree to 13 digits count as equal, in two normalizations and in the backup."""


def by_value_iteration(task: Task, limits: Limits, seconds: float | None, reduces: bool) -> Heuristic:
    """Return the FOVI heuristic. It gets only a share of the memory limit, since its states stay in memory.

    Without ``seconds`` it also gets only a share of the time limit, and stops early at many general states.
    ``reduces`` allows it to leave out dominated moves.
    """
    done: list[Iteration] = []
    is_cut_short = is_coarse = False
    usual = settings.FOVI_SECONDS if math.isinf(limits.seconds) else limits.seconds * settings.FOVI_SHARE_OF_TIME
    budget = limits.part(seconds or usual)
    budget.megabytes = limits.megabytes and limits.megabytes * settings.FOVI_SHARE_OF_MEMORY
    try:
        if math.isfinite(task.ceiling):
            for last in itertools.islice(iterate(task, budget, "optimistic", True, False), HEURISTIC_ITERATIONS):
                done.append(last)
                if last.normalized > settings.FOVI_MOST_PAIRS:
                    done[-1] = last._replace(
                        normalized=task.call("fovi", "coarsen", settings.FOVI_MOST_PAIRS, limits=budget)
                    )
                    is_coarse = True
                if last.residual == 0:
                    break
                if seconds is None and task.call("fovi", "general") > settings.FOVI_MOST_STATES:
                    raise Stopped("memory")
    except UnsupportedError as error:
        warnings.warn(f"{error}\nThe trivial heuristic is used instead.", FlucapWarning, stacklevel=2)
    except Stopped:
        is_cut_short = len(done) < HEURISTIC_ITERATIONS
    measures: dict[str, float | bool] = {"heuristic_cut_short": is_cut_short, "heuristic_coarsened": is_coarse}
    if not done:
        return Heuristic(TrivialBound(task), iterations=0, measures=measures | {"abstract_states": 1})
    task.call("fovi", "rewind", len(done))
    task.call("bounds", "use_values")
    if is_coarse and reduces:
        with contextlib.suppress(Stopped):  # the bound stands without it
            task.call("bounds", "use_dominance", limits=limits)
    bound = LiftedBound(task, limits, "fovi", _ERROR_OF_AN_ITERATION * len(done))
    remembering = Portfolio(task, bound, None, trials=[])
    return Heuristic(remembering, iterations=len(done), measures=measures | table_measures(done))
