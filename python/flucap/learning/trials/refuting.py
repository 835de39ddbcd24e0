"""The verifier as a check of candidate lists."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...policies.general import GeneralPolicy
from .. import settings
from ..text.writing import BARE_HEADER
from .race import Candidate, Trial
from .trial_problems import TrialProblems

if TYPE_CHECKING:  # these load Z3 and the SAT solver
    from ...verification.findings import Findings
    from ...verification.verifier import Verifier


class Refuting:
    """A Check whose trials are on a counterexample. It keeps what has been found of each list."""

    def __init__(self, verifier: Verifier, problems: TrialProblems) -> None:
        self._verifier, self._problems = verifier, problems
        self.findings: dict[str, Findings] = {}

    @property
    def can_prove(self) -> bool:
        return not any(found.unsupported for found in self.findings.values())

    def verdict(self, candidate: Candidate) -> str:
        if candidate.text not in self.findings:
            policy = GeneralPolicy(BARE_HEADER + candidate.text, "a candidate")
            self.findings[candidate.text] = found = self._verifier.verify(policy, settings.SECONDS_TO_VERIFY_A_LIST)
            if found.stopped == "interrupt":
                raise KeyboardInterrupt
        return self.findings[candidate.text].verdict

    def trials(self, candidate: Candidate) -> Iterator[Trial]:
        """A counterexample may need bad luck to show, so it is run with many seeds."""
        if self.verdict(candidate) == "refuted" and (found := self.findings[candidate.text].counterexample):
            trial = self._problems.trial(found.outline)
            for seed in range(settings.RUNS_ON_A_COUNTEREXAMPLE):
                yield dataclasses.replace(trial, seed=seed, is_solvable=True)
