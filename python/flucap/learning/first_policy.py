"""A general policy for one large problem, learned quickly from smaller versions of it.

The small versions may miss what makes the problem hard. So a list counts only by its runs on the problem itself, and if
no list passes those, learning begins again with other versions.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

from ..core.errors import InputError, Stopped
from ..core.limits import Limits
from ..model.objectives import Criterion
from ..model.outline import Outline
from ..model.problem import Problem
from ..model.task import Task, with_a_working_cost
from ..policies.general import GeneralPolicy
from . import settings
from .examples.variants import sorts
from .selection import Effort
from .stages import Stages
from .text.writing import header


def first_policies(problem: Problem, criterion: Criterion, limits: Limits) -> Iterator[GeneralPolicy | None]:
    """Yield policies that reach the goal at least as often as those before, and None between the learner's steps.

    The caller may restart the ``limits`` between two steps. A step that reaches them ends its attempt. Nothing is
    learned for a problem that has few objects, or that the learner refuses.
    """
    text, highest = "", 0.0
    with contextlib.suppress(Stopped, InputError):
        working = with_a_working_cost(problem, criterion)
        outline = Outline.of(Task(problem, working, abstraction=False), limits)
        removable = sum(map(len, sorts(outline).values()))  # the constants of the domain stay in every version
        if min(outline.size, removable) < settings.OBJECTS_FOR_A_FIRST_POLICY:
            return
        for seed in range(settings.ATTEMPTS_AT_A_FIRST_POLICY):
            for found in _attempt(outline, working, seed, limits):
                if found and found.text != text and found.goal_rate > 0 and found.goal_rate >= highest:
                    text, highest = found
                    yield GeneralPolicy(f"{header([problem], criterion)}\n{text}", "the learned policy")
                else:
                    yield None
            if highest == 1:
                return


class _List(NamedTuple):
    text: str
    goal_rate: float


def _attempt(outline: Outline, criterion: Criterion, seed: int, limits: Limits) -> Iterator[_List | None]:
    """Yield None after each step, and in the end the last list that has had the highest goal rate.

    Where only the probability counts, a list that has always reached the goal is yielded at once. A later list may
    still be easier to prove. Where costs count, a few more steps look for a cheaper list without a pause.
    """
    best, tried, last_step = _List("", 0.0), None, settings.STEPS_FOR_A_FIRST_POLICY
    with contextlib.suppress(Stopped):
        stages = Stages([outline], criterion, seed, Effort(settings.SHARE_FOR_A_FIRST_POLICY), limits, lambda _: None)
        for step, _ in enumerate(stages.steps(), 1):
            has_worked = best.goal_rate == 1
            if (candidate := stages.best) and candidate is not tried:
                tried, found = candidate, _List(candidate.text, stages.goal_rate(candidate, outline))
                best = found if found.goal_rate >= best.goal_rate else best
            if best.goal_rate < 1 or criterion.objective == "probability":
                yield best if best.goal_rate == 1 and not has_worked else None
            if best.goal_rate == 1:
                last_step = min(last_step, step + settings.STEPS_AFTER_A_FIRST_POLICY)
            if step >= last_step:
                break
    yield best
