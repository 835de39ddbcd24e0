"""The entrance of the learner, and its result. learning/ does the learning, and assessment.py makes the report."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from ..core.errors import FlucapWarning, InputError, Stopped
from ..core.limits import Limits
from ..core.options import require_count, require_limits, require_optional_count
from ..kernels import warn_once_if_slow
from ..learning import settings
from ..learning.selection import Effort
from ..learning.stages import Stages
from ..learning.text.writing import header
from ..model.objectives import Criterion
from ..model.outline import Outline
from ..model.problem import Problem, of_one_domain
from ..model.task import Task, with_a_working_cost
from ..policies.general import GeneralPolicy
from . import verdict_text
from .assessment import Assessment, Assessor
from .verdict import Verification


class LearningProgress(NamedTuple):
    seconds: float
    stage: str
    candidates: int
    """How many lists have been tried on larger problems."""
    rules: int | None
    """The length of the best one."""
    failures: int | None
    """How many of its trial runs have failed."""


class LearnedPolicy(GeneralPolicy):
    """A general policy, with what is known of it. Only its text is saved."""

    def __init__(
        self,
        text: str,
        report: Iterable[Assessment],
        seconds: float,
        stopped: str | None,
        verification: Verification | None = None,
    ) -> None:
        super().__init__(text, "the learned policy")
        self.report = tuple(report)
        self.verification = verification
        """What is proven about other problems, or None if the list was not verified."""
        self.seconds = seconds
        self.stopped = stopped
        """Why learning ended early: ``time``, ``memory`` or ``interrupt``."""

    @property
    def works(self) -> bool | None:
        """False if the policy was seen to fail on a given problem, and None if that is open for one of them."""
        if any(entry.failure in ("loop", "no action") for entry in self.report):
            return False
        return True if all(entry.evaluation and not entry.failure for entry in self.report) else None

    def as_dict(self) -> dict[str, Any]:
        """What ``flucap learn --json`` prints."""
        return {
            "rules": [rule._asdict() for rule in self.rules],
            "definitions": [definition._asdict() for definition in self.definitions],
            "objective": self.options["objective"],
            **{key: getattr(self, key) for key in ("works", "seconds", "stopped")},
            "verification": self.verification and self.verification.as_dict(),
            "report": [entry.as_dict() for entry in self.report],
        }


def learn(
    problems: Problem | Iterable[Problem],
    *,
    policy: GeneralPolicy | None = None,
    objective: str | None = None,
    discount: float | None = None,
    dead_end_cost: float | None = None,
    time_limit: float | None = 60,
    memory_limit: float | None = None,
    seed: int = 0,
    verify: bool = True,
    workers: int | None = None,
    progress: Callable[[LearningProgress], None] | None = None,
) -> LearnedPolicy:
    """Learn one short decision list for the domain of some problems, and say what it earns on each of them.

    ``time_limit`` is in seconds and ``memory_limit`` in megabytes. On either, or on Ctrl-C, the best list so far is
    returned. With ``verify``, learning ends by looking for a proof for every size, and learns from counterexamples.
    ``workers`` is the number of cores for the search. By default it takes all, or one under a memory limit.
    ``policy`` is a list to begin with, and also gives the default objective. The result has its text unless another
    list does better in the trials.
    """
    given = of_one_domain(problems)
    options: dict[str, Any] = {"objective": objective, "discount": discount, "dead_end_cost": dead_end_cost}
    if policy is not None and not isinstance(policy, GeneralPolicy):
        raise InputError(f"learning can begin only with a general policy, not with {policy!r}")
    criterion = Criterion.of(given[0], **policy.options_with(**options) if policy else options)
    require_limits(time_limit, memory_limit)
    require_count("the seed", seed, least=0)
    require_optional_count("the number of workers", workers, least=1)
    warn_once_if_slow()
    limits, outlines, stages = Limits(time_limit, memory_limit), list[Outline](), None
    limits.hold("the last bound", min(settings.SECONDS_TO_END, limits.seconds / 50))
    report = [Assessment(problem.name) for problem in given]

    def tell(stage: str) -> None:
        if progress:
            progress(_progress(limits, stage, stages))

    with _Ending() as learning:
        import loky

        tell("reading the goals")
        if policy:
            for problem in given:
                policy.serving(problem, limits)  # this refuses a list for another domain, or with a misspelled name
        own = limits.part(settings.seconds_to_search(limits.seconds))
        working = with_a_working_cost(given[0], criterion)
        outlines += [Outline.of(Task(problem, working, abstraction=False), own) for problem in given]
        effort = Effort(
            settings.share_of_the_work(limits.seconds), workers or (1 if memory_limit else loky.cpu_count())
        )
        stages = Stages(outlines, working, seed, effort, own, tell)
        verifier = None
        if verify:
            from ..verification.verifier import Verifier  # this loads Z3 and the SAT solver

            verifier = Verifier(given, None, seed, own)
        for _ in stages.steps(verifier, policy):
            pass
        if not stages.race:
            warnings.warn(f"nothing can be learned: {stages.why_no_examples()}", FlucapWarning, stacklevel=2)
    rules = f"\n{stages.best.text}" if stages and stages.best else f"\n{policy._body}" if policy else ""
    found = stages.refuting.findings.get(rules[1:]) if stages and stages.refuting else None
    verification = Verification(found) if found else None
    text = header(given, criterion, verdict_text.summary(verification.as_dict()) if verification else ()) + rules
    with _Ending() as reporting:
        if stages and learning.reason != "interrupt":
            tell("evaluating")
            Assessor(GeneralPolicy(text), stages.may_give_up, seed).fill(report, given, outlines, limits)
    is_incomplete = limits.remaining() <= limits.reserve and not all(entry.evaluation for entry in report)
    was_hurried = is_incomplete or (stages and stages.was_hurried)
    stopped = reporting.reason or learning.reason or ("time" if was_hurried else None)
    return LearnedPolicy(text, report, limits.elapsed(), stopped, verification)


class _Ending:
    """A context that a limit or Ctrl-C may end. ``reason`` then says which."""

    reason: str | None = None

    def __enter__(self) -> _Ending:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        reasons = {MemoryError: "memory", KeyboardInterrupt: "interrupt"}
        self.reason = next((reason for own, reason in reasons.items() if isinstance(error, own)), None)
        self.reason = error.reason if isinstance(error, Stopped) else self.reason
        return self.reason is not None


def _progress(limits: Limits, stage: str, stages: Stages | None) -> LearningProgress:
    if not stages or not stages.race or not (best := stages.best):
        return LearningProgress(limits.elapsed(), stage, 0, None, None)
    return LearningProgress(limits.elapsed(), stage, len(stages.race.entered), len(best.rules), len(best.failures))
