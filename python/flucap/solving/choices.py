"""The answer of ``why``, as data, as text and in a notebook."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ..core.figures import finite_or_none, number_text
from ..core.terms import Atom, action_text, atoms_text, change_text
from ..execution.diagnosis import reason_lines, rule_keys
from ..formatting.notebook import paragraph, preformatted
from ..formatting.tabulation import html_table
from ..formatting.wrapping import WIDTH, wrapped
from ..model.task import State, Task
from ..planning.run import Options
from ..policies.policy import Policy

_MOST_OUTCOMES = 6
_NOT_MET = "An interval has proven bounds that have not met. A longer --time-limit may narrow it."


class ChoiceOutcome(NamedTuple):
    """One way in which an action can turn out, with proven bounds on the optimum from there."""

    probability: float
    state: State
    lower: float
    upper: float


class Choice(NamedTuple):
    """An action, with proven bounds on what taking it and then acting optimally gets. None stands for `done`.

    All figures are in the objective's unit. A bound that is not known is infinite.
    """

    action: Atom | None
    lower: float
    upper: float
    outcomes: tuple[ChoiceOutcome, ...] = ()


class Choices(list[Choice]):
    """The actions of a state, best first, and what a policy does there. ``print`` shows them for people."""

    def __init__(
        self, found: Iterable[Choice], task: Task, state: State, steps_left: int | None, policy: Policy | None
    ) -> None:
        super().__init__(found)
        self._objective, self._rigid = task.criterion.objective, task.rigid_facts
        self._state = state - self._rigid
        decision = policy.decide(state, steps_left) if policy else None
        self._is_goal = task.is_goal(state)
        self._is_covered = None if policy is None else decision is not None
        self._action = decision.action if decision else None
        self._value = finite_or_none(task.criterion.shown(decision.value)) if decision else None
        self.reasons = policy.reasons(state) if policy else []
        """The rule of a general policy that fires in the state, or else what stops each rule."""

    def as_dict(self) -> dict[str, Any]:
        """Return what ``flucap why --json`` prints."""

        def bounds(own: Choice | ChoiceOutcome) -> dict[str, float | None]:
            return {"lower": finite_or_none(own.lower), "upper": finite_or_none(own.upper)}

        def outcome(own: ChoiceOutcome) -> dict[str, Any]:
            return {"probability": own.probability, "state": sorted(own.state - self._rigid)} | bounds(own)

        return {
            **{"objective": self._objective, "covered": self._is_covered, "action": self._action, "value": self._value},
            **rule_keys(next((reason for reason in self.reasons if reason.fires), None)),
            "reasons": [reason._asdict() for reason in self.reasons],
            "state": sorted(self._state),
            "choices": [
                {"action": own.action, **bounds(own), "outcomes": list(map(outcome, own.outcomes))} for own in self
            ],
        }

    def __str__(self) -> str:
        rows = list(self._rows())
        column = max(len(bounds) for bounds, _ in rows)
        lines = [*self._opening(), "", *(f"{bounds:>{column}}  {text}" for bounds, text in rows)]
        return "\n".join(lines + ["", _NOT_MET] * (not all(map(_has_met, self))))

    def _repr_html_(self) -> str:
        headers, *rows = ([bounds, text.replace("  ", "\N{EM SPACE}")] for bounds, text in self._rows())
        note = paragraph(_NOT_MET.replace("--time-limit", "time limit")) * (not all(map(_has_met, self)))
        return preformatted("\n".join(self._opening())) + html_table(headers, rows) + note

    def _number(self, number: float) -> str:
        return number_text(number, self._objective == "probability")

    def _opening(self) -> Iterator[str]:
        yield from wrapped(atoms_text(self._state), WIDTH, "state   ")
        if self._is_covered:
            value = "" if self._value is None else f", and gets {self._number(self._value)}"
            yield f"policy  takes {action_text(self._action)}{value}"
        elif self._is_covered is not None and self._is_goal:
            yield "policy  stops, because this state is a goal"
        elif self._is_covered is not None:
            yield f"policy  stops, because {'no rule fires' if self.reasons else 'this state is not covered'}"
        yield from reason_lines(self.reasons)

    def _rows(self) -> Iterator[tuple[str, str]]:
        yield f"Q ({self._objective})", "action, and each outcome with the optimum from there"
        for choice in self:
            yield self._bounds_text(choice), action_text(choice.action)
            for outcome in choice.outcomes[:_MOST_OUTCOMES]:
                change = change_text(outcome.state - self._rigid - self._state, self._state - outcome.state)
                yield "", f"  {number_text(outcome.probability, True)}: {change} → {self._bounds_text(outcome)}"
            if (more := len(choice.outcomes) - _MOST_OUTCOMES) > 0:
                yield "", f"  and {more:,} less likely outcomes, which --json lists"

    def _bounds_text(self, bounds: Choice | ChoiceOutcome) -> str:
        """Bounds that have met are shown as one number, to three decimals."""
        if not _has_met(bounds):
            return f"[{self._number(bounds.lower)}, {self._number(bounds.upper)}]"
        if self._objective == "probability":
            return self._number(bounds.lower)
        return f"{round((bounds.lower + bounds.upper) / 2, 3) + 0.0:.3f}"


def _has_met(bounds: Choice | ChoiceOutcome) -> bool:
    return bounds.upper == bounds.lower or bounds.upper - bounds.lower <= 2 * Options.epsilon
