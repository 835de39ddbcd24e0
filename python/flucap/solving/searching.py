"""One search for a task, from making its heuristic to its last turn."""

from __future__ import annotations

import warnings

from ..core.errors import FlucapWarning
from ..core.limits import Limits
from ..model.task import Task
from ..planning.finishing.finished import Finished
from ..planning.run import Options, Run
from . import settings
from .first_order import FirstOrderLayer
from .open_start import solve_for_all_members


def searched(task: Task, options: Options, limits: Limits, layer: FirstOrderLayer | None = None) -> Finished:
    """Search until the bounds meet, a limit is reached, or the ``layer`` has a general policy that ends the search."""
    if task.problem.is_open:
        return Finished(solve_for_all_members(task, options, limits))
    run, has_a_policy = Run(task, options, limits), options.policy or (layer and layer.has_a_policy)
    run.make_heuristic(settings.SHARE_FOR_A_HEURISTIC_BESIDE_A_POLICY if has_a_policy else None)
    if has_a_policy and run.stopped == "time":  # the analyses may be half installed, so this takes a new store
        run = Run(Task(task.problem, task.criterion, task.abstraction), options, limits)
    for _ in run.steps():
        if layer and layer.accompany(run):
            break
    for note in run.search.notes if run.search else ():
        warnings.warn(note, FlucapWarning, stacklevel=2)
    return Finished(run)
