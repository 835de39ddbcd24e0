"""The Solution that ``solve`` returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, NamedTuple

from ..core.figures import figure_text, finite_or_none
from ..core.lazy import lazy
from ..core.terms import Atom
from ..formatting.plotting import inline
from ..formatting.tabulation import SHOWN_ROWS
from ..model.problem import Problem
from ..planning.progress import Progress
from ..policies import documents
from ..policies.decision_lists import RulePolicy
from ..policies.general import GeneralPolicy
from ..policies.policy import Promise
from ..policies.stored import StoredPolicy
from ..policies.stored_general import StoredGeneralPolicy
from ..policies.table_policy import policy_of_entries
from .notebook import bounds_figure, html_result
from .planned import PlannedPolicy

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Estimate(NamedTuple):
    """What a policy has earned in simulated runs, with the 95% confidence interval. It proves nothing."""

    value: float
    low: float
    high: float
    runs: int
    goal_rate: float

    def __str__(self) -> str:
        interval = f"[{figure_text(self.low)}, {figure_text(self.high)}]"
        return f"{figure_text(self.value)}, with the 95% interval {interval}, from {self.runs} simulated runs"


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution(PlannedPolicy):
    """A policy, its value, and proven bounds on the optimum."""

    status: str
    """``optimal`` if the bounds are within ε of each other, else ``bounded``."""
    value: float
    """What the policy is proven to get. It is infinite if nothing is proven, as for a policy that may give up."""
    lower: float | None
    upper: float | None
    objective: str
    discount: float
    seconds: float
    stopped: str | None
    """Why the search ended early: ``time``, ``memory`` or ``interrupt``."""
    states: str
    """The kind of state that was searched: ``closed`` or ``open``."""
    expanded: int = 0
    generated: int = 0
    heuristic_seconds: float = 0.0
    """The time before the search began."""
    heuristic_iterations: int | None = None
    """How many iterations the ``fovi`` heuristic finished."""
    exact: bool = False
    """False if the policy may get more than ``value``, as with rules, with an open start, or through rounding."""
    expected_steps: float | None = None
    goal_probability: float | None = None
    """The policy's steps and its chance of the goal, undiscounted. None means unknown, or that runs may never end."""
    sure: bool | None = None
    """Whether the policy reaches the goal with probability exactly 1. None stands for not known."""
    strong_cyclic: bool | None = None
    """For a problem with ``oneof``: whether some policy is sure of the goal. None stands for undecided."""
    vouched: bool = False
    """Whether the bound rests on a user's word that a heuristic is admissible, and not on a proof."""
    estimate: Estimate | None = None
    """For a general policy that reaches too many states for an exact value: what it has earned in simulated runs."""
    assumptions: tuple[str, ...] | None = None
    """If ``sure`` rests on a proof for every size: the assumptions of that proof, all of which the problem meets."""
    history: tuple[Progress, ...] = field(repr=False, default=())
    _policy: StoredPolicy = field(repr=False)
    _measures: dict[str, float | bool] = field(repr=False, default_factory=dict)

    @classmethod
    def _from_document(cls, document: documents.Document, problem: Problem, measures: Any = ()) -> Solution:
        task, result = documents.restored_task(document, problem), document["result"]
        task.reduces, count = document["reduces"], len(document["rules"])
        policy: StoredPolicy
        if document["general"]:
            policy = StoredGeneralPolicy.restored(task, document["general"])
        else:
            policy = RulePolicy(task, None, count) if count else policy_of_entries(task, result["states"], [])
        nothing = math.inf if task.criterion.minimizes else -math.inf
        estimate, assumptions = result.get("estimate"), result.get("assumptions")
        return cls(
            **result
            | {
                "value": nothing if result["value"] is None else result["value"],
                "estimate": estimate and Estimate(*estimate),
                "assumptions": None if assumptions is None else tuple(assumptions),
            },
            objective=task.criterion.objective,
            discount=task.criterion.discount,
            history=tuple(Progress(*point) for point in document["history"]),
            _policy=policy,
            _measures=dict(measures),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """The policy lives in the Prolog engine, so a copy is made as saving and loading would make it."""
        return Solution._from_document, (self._document(), self.problem, self._measures)

    @property
    def promise(self) -> Promise:
        return Promise("exact value" if self.exact else "proven value", self.value)

    @property
    def rule_count(self) -> int | None:
        """The number of rules, or None if the policy is a table."""
        return self._policy.rule_count

    @property
    def general(self) -> GeneralPolicy | None:
        """The general policy, if this solution is one. It also runs on the other problems of the domain."""
        return self._policy.general if isinstance(self._policy, StoredGeneralPolicy) else None

    @lazy
    def first_action(self) -> Atom | None:
        """The action in the likeliest start state, or in the smallest member of an open start."""
        task = self.task
        return self.action(task.likeliest_start, self.horizon) if task.is_compiled else None

    def _document(self) -> documents.Document:
        task, policy = self.task, self._policy
        return documents.heading("policy", task, self) | {
            "reduces": task.reduces,
            "history": [list(point) for point in self.history],
            **{key: [] for key in ("atoms", "entries", "objects", "rules")},
            "general": None,
            **policy.exported(),
        }

    def _figure(self) -> Figure:
        return bounds_figure(
            self.history, self.objective, f"{self.problem.name}: {self.status}, value {figure_text(self.value)}"
        )

    def _repr_html_(self) -> str:
        keys = ("status", "objective", "value", "lower", "upper", "goal_probability", "expected_steps", "seconds")
        figures = {"problem": self.problem.name} | {key: getattr(self, key) for key in keys}
        figures["estimate"] = self.estimate and str(self.estimate)
        return html_result(figures, self.listing(SHOWN_ROWS + 1)) + inline(self._figure)

    def as_dict(self) -> dict[str, Any]:
        """Return what ``flucap solve --json`` prints."""
        figures = {part.name: getattr(self, part.name) for part in fields(self) if part.repr}
        value = finite_or_none(self.value)
        return figures | {
            "value": value,
            "estimate": self.estimate and self.estimate._asdict(),
            "assumptions": None if self.assumptions is None else list(self.assumptions),
            "general_policy": self.general and self.general.text,
            "horizon": self.horizon,
            "rule_count": self.rule_count,
            "first_action": self.first_action and list(self.first_action),
        }
