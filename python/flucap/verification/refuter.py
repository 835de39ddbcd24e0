"""The search for a small problem that is like the examples, has a sure policy, and on which a given policy fails.

Formulas only propose the problems. Whether the policy fails, and whether another policy does not, is decided by
running the policy and the planner on the text of each.
"""

from __future__ import annotations

import contextlib
import random
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.errors import FlucapWarning, InputError, Stopped
from ..core.limits import Limits
from ..core.terms import Atom
from ..execution.executor import Executor
from ..execution.ground_chain import GroundChain
from ..execution.walk import Visit, Walk
from ..model.outline import Outline
from ..model.task import State, Task
from ..planning.finishing.finished import Finished
from ..planning.run import Options, Run
from ..policies.general import GeneralPolicy
from ..policies.policy import Reason
from . import settings
from .family.generator import StartGenerator
from .family.guessing import Examples, GivenFamily, Guess
from .family.problem_text import ProblemWriter
from .logic.structures import Structures
from .theory.signature import Instance


class FailingRun(NamedTuple):
    """A run of positive probability from which the goal is never reached."""

    actions: list[Atom]
    states: list[State]
    """The start, and the state after each action."""
    ending: str
    """``no action`` if the policy has none in the last state, and ``loop`` if it goes on for ever from there."""
    reasons: list[list[Reason]]
    """For each state, the rule that fires, or else what stops each rule."""


class Counterexample(NamedTuple):
    """A problem that has a sure policy and on which the given policy fails, with a run that shows the failure."""

    text: str
    outline: Outline
    run: FailingRun


class DrawnProblem(NamedTuple):
    """A problem of the family."""

    text: str
    instance: Instance
    start: Structures
    goes_beyond: bool
    """Whether the problem may go beyond the counts and coincidences of the examples."""


class ProblemSource:
    """Draws problems of a family, and remembers them, so that several policies can be tried on the same ones."""

    def __init__(self, examples: Examples, seed: int, limits: Limits) -> None:
        self.examples, self._rng, self._limits = examples, random.Random(seed), limits
        self._starts, self._writer = examples.starts(), ProblemWriter(examples)
        self.families: list[Guess | GivenFamily] = (
            [GivenFamily(examples, examples.assumed)]
            if examples.assumed
            else [Guess(examples, own, self._writer.needs_their_goals, limits) for own in (False, True)]
        )
        self._generators: dict[tuple[object, object], StartGenerator] = {}
        self._texts: set[str] = set()
        self.family = self.families[0]
        """The family of the problem that was yielded last."""
        self._drawn: dict[tuple[object, int], list[DrawnProblem | None]] = {}

    def problems(self, count: int) -> Iterator[DrawnProblem]:
        """Yield the problems of so many draws for each guess of the family and each size, the smallest first."""
        for family in self.families if self._starts else ():
            for size in settings.SIZES_OF_PROBLEMS:
                self.family, drawn = family, self._drawn.setdefault((family, size), [])
                for number in range(count * (2 if len(self.families) == 1 else 1)):
                    drawn += [self._new(family, size)] if number == len(drawn) else []
                    yield from filter(None, drawn[number : number + 1])

    def _new(self, family: Guess | GivenFamily, size: int) -> DrawnProblem | None:
        """Draw one problem of a family. Return None if the draw gives no new problem."""
        examples, signature, rng = self.examples, self.examples.signature, self._rng
        number, like, kept = rng.randrange(len(self._starts)), None, None
        if self._writer.needs_their_goals:
            fitting = [
                i
                for i, own in enumerate(examples.small)
                if len(own.problem.objects) <= size * len(set(signature.counts[i]))
            ]
            number = rng.choice(fitting[-3:] or [0])
            like, kept, universe = examples.small[number], examples.rigid, self._starts[number].universe
        else:
            most = {kind: signature.most_of(kind) for kind in signature.kinds}
            universe = signature.universe({kind: size if own > 1 else min(3, size * own) for kind, own in most.items()})
        if (key := (family, like or size)) not in self._generators:
            self._generators[key] = StartGenerator(signature, universe, family.symbols, family.broken, self._limits)
        start = self._generators[key].drawn(self._starts[number], rng, kept)
        return self._as_problem(start, like) if start else None

    def smaller(self, drawn: DrawnProblem) -> Iterator[DrawnProblem]:
        """Yield the problems of the family that lack one object of a problem."""
        names = drawn.start.objects.keys() - self.examples.signature.constants.keys()
        for name in sorted(names, reverse=True) if not self._writer.needs_their_goals else ():
            if not self.family.broken(start := drawn.start.without(name)) and (found := self._as_problem(start, None)):
                yield found

    def _as_problem(self, start: Structures, like: Instance | None) -> DrawnProblem | None:
        """Return None for a problem that has been made before, or that the user's assumptions rule out."""
        examples, rng = self.examples, self._rng
        with contextlib.suppress(InputError), warnings.catch_warnings():  # it may lack the value of a function
            warnings.simplefilter("ignore", FlucapWarning)
            text, problem = self._writer.written(start, rng, like)
            if text not in self._texts:
                self._texts.add(text)
                instance = Instance(problem, self._limits)
                if not examples.assumed or not any(examples.assumed.breaches_of(instance, self._limits)):
                    return DrawnProblem(text, instance, start, self.family is not self.families[0])
        return None


class Refuter:
    """Runs one policy on drawn problems to find a counterexample.

    A *sure* policy reaches the goal with probability 1.
    """

    def __init__(self, policy: GeneralPolicy, source: ProblemSource, limits: Limits) -> None:
        self._policy, self._source, self._limits = policy, source, limits
        self.passed: list[DrawnProblem] = []
        """The problems on which the policy is sure of the goal."""
        self._tried: set[str] = set()

    def search(self, count: int) -> Counterexample | None:
        """Try ``count`` draws for each size and guess of the family, then the examples.

        Return the first counterexample.
        """
        for drawn in self._source.problems(count):
            if drawn.text not in self._tried:
                is_sure, run = self._tested(drawn.instance)
                self._tried.add(drawn.text)
                self.passed += [drawn] * is_sure
                if run:
                    return self._shrunk(drawn, run)
        for example in self._source.examples.small:
            if (text := example.text) not in self._tried:
                if run := self._tested(example)[1]:
                    return Counterexample(text, example.outline, run)
                self._tried.add(text)
        return None

    def _shrunk(self, drawn: DrawnProblem, run: FailingRun) -> Counterexample:
        """Leave objects out for as long as the problem stays a counterexample, and time remains."""
        with contextlib.suppress(Stopped):
            while found := next(
                ((own, end) for own in self._source.smaller(drawn) if (end := self._tested(own.instance)[1])), None
            ):
                drawn, run = found
        return Counterexample(drawn.text, drawn.instance.outline, run)

    def starts(self, with_all: bool) -> Iterator[Structures]:
        """Yield the starts of the problems that the policy passed.

        Those that go beyond the examples need ``with_all``.
        """
        signature = self._source.examples.signature
        return (
            signature.starts(own.instance, own.start.universe) for own in self.passed if with_all or not own.goes_beyond
        )

    def _tested(self, instance: Instance) -> tuple[bool, FailingRun | None]:
        """Return whether the policy is sure of the goal, and a failing run if the problem is a counterexample."""
        with contextlib.suppress(InputError), warnings.catch_warnings():  # such as too many states
            warnings.simplefilter("ignore", FlucapWarning)
            executor = Executor(self._policy.serving(instance.problem, self._limits), instance.task, self._limits)
            chain = GroundChain(executor, settings.ATOMS_OF_A_CHAIN // executor.atoms)
            if chain.is_sure or not has_a_sure_policy(instance, self._limits):
                return chain.is_sure, None
            return False, _failing_run(executor, chain)
        return False, None


def has_a_sure_policy(instance: Instance, limits: Limits) -> bool:
    """Return True if the planner finds a policy that is sure of the goal, within a counted amount of work."""
    run = Run(Task(instance.problem, instance.task.criterion), Options(wants_a_sure_policy=True), limits)
    run.make_heuristic()
    for _ in run.steps():
        if run.work > settings.WORK_OF_THE_PLANNER or run.incumbent.upper < 1:
            return False
    finished = Finished(run)
    finished.look_for_a_sure_policy(settings.WORK_OF_THE_PLANNER)
    if run.stopped == "interrupt":
        raise KeyboardInterrupt
    return bool(finished.has_sure_policy)


def _failing_run(executor: Executor, chain: GroundChain) -> FailingRun:
    """Return the likeliest run that gets stuck or enters a loop. It goes round a loop once."""
    walk, visits = Walk(executor), dict[int, Visit]()
    failures = {chain.walk.state(own) for own in np.flatnonzero(chain.is_stuck | chain.is_in_a_loop).tolist()}
    for visit in walk:
        visits[visit.number] = visit
        if visit.state in failures:
            break
        walk.go_on_from(visit)
    way = [visit]
    while (parent := way[0].parent) is not None:
        way.insert(0, visits[parent])
    states, actions = [own.state for own in way], [own.turn.action for own in way[:-1] if own.turn.action]
    while states[-1] not in states[:-1] and (action := executor.turn(states[-1], 0).action):
        outcomes = executor.move(states[-1], action)[1]
        states.append(max(outcomes, key=lambda state: (state != states[-1], outcomes[state], sorted(state))))
        actions.append(action)
    reasons = [executor.policy.reasons(state, executor.limits) for state in states]
    return FailingRun(actions, states, "loop" if visit.turn.action else "no action", reasons)
