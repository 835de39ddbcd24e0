"""A policy for one large problem, learned quickly from smaller versions of it, for a search to start from."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from itertools import islice

from ..core.errors import InputError, optional
from ..core.limits import Limits
from ..model.task import Task
from ..planning.interfaces import Acting
from ..planning.policies.general import AppliedPolicy, GeneralPolicy
from . import settings
from .outline import Outline
from .stages import Stages
from .writing import header


def first_policy(task: Task, limits: Limits) -> Iterator[Acting | None]:
    """Yield None after each stage, and at the end the best list, if there is one. A limit ends the learning early."""
    problem, criterion, stages = task.problem, task.criterion, None
    with optional("learning a first policy"), contextlib.suppress(InputError):  # it refuses more than a search does
        outline = Outline.of(Task(problem, criterion, abstraction=False), limits)
        stages = Stages([outline], criterion, 0, settings.SHARE_FOR_A_FIRST_POLICY, limits, lambda _: None)
        working = 0
        for _ in islice(stages.steps(), settings.STEPS_FOR_A_FIRST_POLICY):
            working += bool(stages.race and stages.race.is_satisfied)
            if working > settings.DESCENTS_AFTER_A_FIRST_POLICY:
                break
            yield None
    if stages and stages.best:
        yield AppliedPolicy(GeneralPolicy(f"{header([problem], criterion)}\n{stages.best.text}"), problem)
