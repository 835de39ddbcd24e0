"""Why a policy fails from a state: the cycle that it runs in, or what stops each of its rules."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..core.errors import LimitError, Stopped
from ..core.terms import Atom, atom_text, atoms_text, change_text
from ..formatting.notebook import preformatted
from ..model.task import State
from ..policies.policy import Reason
from .executor import Executor

_LONGEST_CYCLE, _SHOWN_STEPS = 10_000, 24


class ExplainedStep(NamedTuple):
    """An action, what it has changed, and the rule that chose it if the policy has rules."""

    action: Atom
    added: tuple[Atom, ...]
    deleted: tuple[Atom, ...]
    reason: Reason | None

    @classmethod
    def between(cls, before: State, action: Atom, after: State, reasons: Iterable[Reason]) -> ExplainedStep:
        firing = next((reason for reason in reasons if reason.fires), None)
        return cls(action, tuple(sorted(after - before)), tuple(sorted(before - after)), firing)

    @property
    def change_text(self) -> str:
        return change_text(self.added, self.deleted)

    @property
    def rule_text(self) -> str:
        """The number of the rule with its θ, or nothing."""
        reason = self.reason
        return f"by rule {reason.number}" + f", with {reason.theta_text}" * bool(reason.theta) if reason else ""

    def as_dict(self) -> dict[str, Any]:
        return {"action": self.action, "added": self.added, "deleted": self.deleted} | rule_keys(self.reason)


def rule_keys(reason: Reason | None) -> dict[str, Any]:
    """Return the keys by which JSON output names the rule that has fired."""
    return {"rule": reason and reason.number, "theta": reason and reason.theta}


@dataclass(frozen=True)
class Diagnosis:
    """How a policy misses the goal. ``print`` shows it for people."""

    failure: str
    """``loop``, ``no action``, or ``cut off`` for a run that was too long to follow."""
    state: State
    """The state in which the cycle begins or the run ends, without the rigid facts."""
    cycle: tuple[ExplainedStep, ...] = ()
    """For a loop, steps that lead back to the state. Each has the likeliest outcome that changes anything."""
    reasons: tuple[Reason, ...] = ()
    """For a state without an action, what stops each rule."""

    def as_dict(self) -> dict[str, Any]:
        return {
            "failure": self.failure,
            "state": sorted(self.state),
            "cycle": [step.as_dict() for step in self.cycle],
            "reasons": [reason._asdict() for reason in self.reasons],
        }

    def __str__(self) -> str:
        opening = {
            "loop": "The policy loops for ever from this state",
            "no action": "The policy has no action in this state",
            "cut off": "A run was cut off in this state",
        }
        if any(reason.fires for reason in self.reasons):
            opening["no action"] = "A rule stops the policy in this state"
        return "\n".join([f"{opening[self.failure]}:", f"  {atoms_text(self.state)}", *self.details()])

    def _repr_html_(self) -> str:
        return preformatted(str(self))

    def details(self) -> Iterator[str]:
        """Yield the lines that show the cycle with its rules, or the condition that fails for each rule."""
        if self.cycle:
            yield f"It repeats {f'these {len(self.cycle)} steps' if len(self.cycle) > 1 else 'this step'}:"
        for number, step in enumerate(self.cycle[:_SHOWN_STEPS], 1):
            yield f"{number:>5}  {atom_text(step.action)}  {step.change_text}"
            yield from [f"       {step.rule_text}"] * bool(step.reason)
        if len(self.cycle) > _SHOWN_STEPS:
            yield f"       and {len(self.cycle) - _SHOWN_STEPS} more, which --json lists"
        rules = sorted({(step.reason.number, step.reason.rule) for step in self.cycle if step.reason})
        yield from (f"  rule {number}: {text}" for number, text in rules)
        yield from reason_lines(self.reasons)


def reason_lines(reasons: Iterable[Reason]) -> Iterator[str]:
    for position, reason in enumerate(reasons):
        if not position and not reason.fires:
            yield "For each rule, this is the first condition that fails, with objects that meet the earlier ones:"
        yield from (f"  {line}" for line in str(reason).splitlines())


def diagnosed(executor: Executor, failure: str, state: State) -> Diagnosis:
    """Explain a failure in a state. The explanation is left out if the executor's limits do not allow for it."""
    rigid = executor.task.rigid_facts
    with contextlib.suppress(Stopped, LimitError):
        if failure == "no action":
            return Diagnosis(failure, state - rigid, reasons=tuple(executor.policy.reasons(state, executor.limits)))
        if failure == "loop":
            first, cycle = _cycle(executor, state)
            return Diagnosis(failure, first - rigid, cycle)
    return Diagnosis(failure, state - rigid)


def _cycle(executor: Executor, state: State) -> tuple[State, tuple[ExplainedStep, ...]]:
    """Follow the likeliest changes until a state comes again. Return that state, and the steps of its cycle."""
    positions: dict[int, int] = {}
    steps: list[ExplainedStep] = []
    while hash(state) not in positions:
        executor.limits.check()
        if len(steps) == _LONGEST_CYCLE or not (action := executor.turn(state, 0).action):
            raise LimitError("no cycle was found")
        positions[hash(state)], outcomes = len(steps), executor.move(state, action)[1]
        after = max((own for own in outcomes if own != state), key=outcomes.__getitem__, default=state)
        steps.append(ExplainedStep.between(state, action, after, executor.policy.reasons(state, executor.limits)))
        state = after
    return state, tuple(steps[positions[hash(state)] :])
