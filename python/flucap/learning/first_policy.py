"""A policy for one large problem, learned quickly from smaller versions of it, for a search to start from."""

from __future__ import annotations

import contextlib
from itertools import islice

from ..core.errors import InputError, Stopped
from ..core.limits import Limits
from ..model.outline import Outline
from ..model.task import Task
from ..policies.general import AppliedPolicy, GeneralPolicy
from . import settings
from .selection import Effort
from .stages import Stages
from .text.writing import header


def first_policy(task: Task, limits: Limits) -> AppliedPolicy | None:
    """Return the last list that has passed its trials or a run on the problem.

    A limit ends the learning early, and so does a problem that the learner refuses.
    """
    problem, criterion, tried, working = task.problem, task.criterion, None, None
    with contextlib.suppress(Stopped, InputError):
        outline = Outline.of(Task(problem, criterion, abstraction=False), limits)
        if outline.size not in settings.OBJECTS_FOR_A_FIRST_POLICY:
            return None
        stages = Stages([outline], criterion, 0, Effort(settings.SHARE_FOR_A_FIRST_POLICY), limits, lambda _: None)
        descents = 0
        for _ in islice(stages.steps(), settings.STEPS_FOR_A_FIRST_POLICY):
            if (best := stages.best) and best is not tried:
                is_doubtful = best.failures or not best.runs
                tried, working = best, working if is_doubtful and stages.fails(best, outline) else best
            descents += working is not None
            if working and descents > settings.DESCENTS_AFTER_A_FIRST_POLICY[bool(working.failures)]:
                break
    return GeneralPolicy(f"{header([problem], criterion)}\n{working.text}").for_problem(problem) if working else None
