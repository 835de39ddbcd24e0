"""The learner of general policies, stage by stage.

1. curriculum.py solves small problems on all their states, and table.py puts them together.
2. features.py tabulates formulas over the parameters of each schema, from the grammar of grammar.py.
3. search.py looks for decision lists with a low expected regret on that table, again and again.
4. trials.py runs each on larger problems, and selection.py keeps the best.
5. report.py says what that one earns on the given problems.

Every stage ends after a counted amount of work, so a seed gives the same policy unless a limit is reached.
"""

from __future__ import annotations

import contextlib
import dataclasses
import random
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from ..core.errors import InputError, Stopped
from ..core.limits import Limits
from ..core.options import require_count, require_limits
from ..core.terms import quoted
from ..model.objectives import Criterion
from ..model.problem import Problem
from ..model.task import Task, with_a_working_cost
from ..planning.kernels import warn_once_if_slow
from ..planning.policies.general import GeneralPolicy
from . import settings
from .curriculum import Curriculum
from .features import tabulated_features
from .grammar import Grammar
from .outline import Outline
from .report import Assessment, Assessor
from .scoring import Scorer
from .selection import Selection
from .table import Table
from .trial_problems import TrialProblems
from .trials import Race
from .universe import Universe
from .writing import Writer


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

    def __init__(self, text: str, report: Iterable[Assessment], seconds: float, stopped: str | None) -> None:
        super().__init__(text, "the learned policy")
        self.report = tuple(report)
        self.seconds = seconds
        self.stopped = stopped
        """Why learning ended early: ``time``, ``memory`` or ``interrupt``."""

    @property
    def works(self) -> bool | None:
        """False if it was seen to fail on a given problem, and else None if one of them was not evaluated."""
        if any(entry.failure for entry in self.report):
            return False
        return True if all(entry.evaluation for entry in self.report) else None

    def as_dict(self) -> dict[str, Any]:
        """What ``flucap learn --json`` prints."""
        return {
            "rules": [rule._asdict() for rule in self.rules],
            "definitions": [definition._asdict() for definition in self.definitions],
            "objective": self._criterion["objective"],
            **{key: getattr(self, key) for key in ("works", "seconds", "stopped")},
            "report": [entry.as_dict() for entry in self.report],
        }


def learn(
    problems: Problem | Iterable[Problem],
    *,
    objective: str | None = None,
    discount: float | None = None,
    dead_end_cost: float | None = None,
    time_limit: float | None = 60,
    memory_limit: float | None = None,
    seed: int = 0,
    progress: Callable[[LearningProgress], None] | None = None,
) -> LearnedPolicy:
    """Learn one short decision list for the domain of some problems, and say what it earns on each of them.

    ``time_limit`` is in seconds and ``memory_limit`` in megabytes. On either, or on Ctrl-C, the best list so far is
    returned. Nothing is proven about any other problem.
    """
    given = _checked(problems)
    criterion = Criterion.of(given[0], objective, discount, dead_end_cost)
    require_limits(time_limit, memory_limit)
    require_count("the seed", seed, least=0)
    warn_once_if_slow()
    learner = _Learner(given, criterion, Limits(time_limit, memory_limit), seed, progress)
    with learner.stoppable():
        learner.search()
    report = [Assessment(problem.name) for problem in given]
    if learner.stopped != "interrupt":
        with learner.stoppable():
            learner.assess(report)
    return LearnedPolicy(learner.text, report, learner.limits.elapsed(), learner.stopped)


def _checked(problems: Problem | Iterable[Problem]) -> list[Problem]:
    given = list(problems) if isinstance(problems, Iterable) and not isinstance(problems, str) else [problems]
    if not given:
        raise InputError("no problem is given to learn from")
    for problem in given:
        if not isinstance(problem, Problem):
            raise InputError(f"expected problems from flucap.load, not {problem!r}")
        if problem.is_open:
            raise InputError(f"a general policy needs complete starts, and that of {problem.name} is open")
        if (problem.domain, problem.actions) != (given[0].domain, given[0].actions):
            raise InputError(f"the problems {given[0].name} and {problem.name} are not of one domain")
    return given


class _Learner:
    def __init__(
        self,
        problems: list[Problem],
        criterion: Criterion,
        limits: Limits,
        seed: int,
        progress: Callable[[LearningProgress], None] | None,
    ) -> None:
        self._problems, self._criterion, self.limits = problems, criterion, limits
        self._seed, self._rng, self._progress = seed, random.Random(seed), progress
        self._outlines: list[Outline] = []
        self._race: Race | None = None
        self._may_give_up = False
        self.stopped: str | None = None

    @contextlib.contextmanager
    def stoppable(self) -> Iterator[None]:
        try:
            yield
        except Stopped as stop:
            self.stopped = self.stopped or stop.reason
        except MemoryError:
            self.stopped = self.stopped or "memory"
        except KeyboardInterrupt:
            self.stopped = "interrupt"

    def _tell(self, stage: str) -> None:
        best, count = (self._race.best, len(self._race.entered)) if self._race else (None, 0)
        if self._progress:
            figures = (len(best.rules), len(self._race.failures(best))) if best and self._race else (None, None)
            self._progress(LearningProgress(self.limits.elapsed(), stage, count, *figures))

    @property
    def text(self) -> str:
        """The best list so far, as the text of a general policy."""
        criterion, count = self._criterion, len(self._problems)
        parts = [f"domain({quoted(self._problems[0].domain)})", f"objective({criterion.objective})"]
        parts += [f"discount({criterion.discount!r})"] * (criterion.discount < 1)
        if criterion.minimizes and criterion.dead_end_cost is not None:
            parts.append(f"dead_end_cost({criterion.dead_end_cost!r})".replace(".0)", ")"))
        best = self._race and (self._race.best or next(iter(self._race.entered.values()), None))
        comment = f"% Learned from {count} problem{'s' * (count != 1)}. Nothing is proven about any other."
        return f"{comment}\ngeneral_policy({', '.join(['version(1)', *parts])}).\n" + (f"\n{best.text}" if best else "")

    def search(self) -> None:
        limits = self.limits.part(self.limits.seconds * (1 - settings.SHARE_OF_THE_REPORT))
        share = min(1.0, self.limits.seconds / settings.USUAL_SECONDS)
        criterion = with_a_working_cost(self._problems[0], self._criterion)
        self._tell("reading the goals")
        for problem in self._problems:
            self._outlines.append(Outline.of(Task(problem, criterion, abstraction=False), limits))
        self._tell("solving small problems")
        curriculum = Curriculum(self._outlines, criterion, self._rng, share)
        with self.stoppable():
            curriculum.solve_examples(limits.part(limits.seconds * settings.SHARE_OF_THE_EXAMPLES))
        if self.stopped == "interrupt" or not curriculum.scale:
            return
        self._may_give_up = any(example.is_risky for example in curriculum.examples)
        self._tell("tabulating features")
        table = Table(curriculum.examples)
        grammar = Grammar(Universe(table), share, limits)
        schemas = tabulated_features(table, grammar, limits)
        writer = Writer(self._outlines, grammar.irreflexive_fluents())
        del grammar
        problems = TrialProblems(self._outlines, criterion, self._rng, limits)
        first = problems.first_trials(settings.FIRST_TRIALS_WITH_RISK if self._may_give_up else settings.FIRST_TRIALS)
        self._race = Race(first, curriculum.scale, self._may_give_up, limits)
        for _ in Selection(Scorer(table, schemas), writer, self._race, problems.new_trials()).rounds(self._rng, limits):
            self._tell("searching")

    def assess(self, report: list[Assessment]) -> None:
        """Fill in the report, smallest problem first. Each gets its share of the time that is left."""
        options = {key: getattr(self._criterion, key) for key in ("objective", "discount", "dead_end_cost")}
        assessor = Assessor(GeneralPolicy(self.text), options, self._may_give_up, self._seed)
        order = sorted(range(len(self._outlines)), key=lambda i: self._outlines[i].size)
        limits = self.limits.part(min(self.limits.seconds, settings.USUAL_SECONDS) * 2 * settings.SHARE_OF_THE_REPORT)
        for done, i in enumerate(order):
            self._tell("evaluating")
            problem, same = self._problems[i], (j for j in order[:done] if self._outlines[j] == self._outlines[i])
            if (twin := next(same, None)) is not None:
                report[i] = dataclasses.replace(report[twin], problem=problem.name)
            elif limits.remaining() > 0:
                report[i] = assessor.assess(
                    problem, self._outlines[i], limits.part(limits.remaining() / (len(order) - done + 1))
                )
