"""The result of verifying a general policy."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.errors import InputError
from ..core.files import FilePath, write_atomically
from ..model.problem import Problem
from ..model.task import State
from ..verification.family.assumptions import Assumptions, Breach
from . import verdict_text

if TYPE_CHECKING:  # these load Z3 and the SAT solver
    from ..verification.findings import Findings
    from ..verification.refuter import FailingRun


class Verification:
    """A verdict about a general policy and a family of problems. ``print`` shows it for people."""

    def __init__(self, findings: Findings) -> None:
        proof, failure, gap = findings.proof, findings.counterexample, findings.gap
        self._proof, self.seconds = proof, findings.seconds
        self.verdict = findings.verdict
        """``proven``, ``refuted`` or ``unknown``."""
        self.family: Assumptions | None = proof.assumptions if proof else findings.assumptions
        """The assumptions of the proof. Without a proof, the assumptions from which problems were drawn."""
        self.assumptions: list[str] = self.family.sentences if self.family else []
        self.definitions: list[str] = self.family.definitions if self.family else []
        self.invariant: list[str] = proof.invariant if proof else []
        self.rank: list[str] = proof.rank if proof else []
        """Some outcome of each step makes one of these sets smaller, and leaves the earlier ones as they are."""
        self.limits: dict[str, int] = proof.limits if proof else {}
        """The types of which the assumptions allow only so many objects."""
        self.obligations: list[tuple[str, str]] = proof.obligations if proof else []
        """Each claim of the proof, with an SMT-LIB script that has no model if the claim holds."""
        self.counterexample: str | None = failure.text if failure else None
        """The text of a problem that has a sure policy, and on which this policy fails."""
        self.failing_run: FailingRun | None = failure.run if failure else None
        is_open = self.verdict == "unknown"
        self.open_obligation: str | None = gap.claim if gap and is_open else None
        self.breaking_state: State | None = gap.state if gap and is_open else None
        """A state that meets all known invariants and breaks the open obligation. It may not be reachable."""
        self.breaking_action = gap.action if gap and is_open else None
        self.unsupported: str | None = findings.unsupported
        """The construct that the prover cannot express, if there is one."""
        self.passed = findings.passed
        """On how many generated problems the policy was run and is sure of the goal."""
        self.stopped: str | None = findings.stopped
        """Why a stage ended early: ``time``, ``memory`` or ``interrupt``."""

    def covers(self, problem: Problem) -> bool:
        """Return whether a problem meets the assumptions. After a proof, the policy is then sure of its goal."""
        return not self.breaches(problem)

    def breaches(self, problem: Problem) -> list[Breach]:
        """Return the assumptions that a problem does not meet."""
        if self._proof:
            return self._proof.breaches(problem)
        return self._assumptions().breaches(problem)

    def save(self, path: FilePath) -> None:
        """Write the assumptions, which ``verify(..., assume=path)`` reads."""
        self._assumptions().save(path)

    def save_obligations(self, folder: FilePath) -> list[Path]:
        """Write each obligation of the proof as an SMT-LIB file, in place of those of an earlier proof."""
        if not self._proof:
            raise InputError(f"there are no obligations to write, since the verdict is {self.verdict}")
        paths = [Path(folder, f"obligation-{number:03}.smt2") for number in range(1, len(self.obligations) + 1)]
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
            for stale in set(Path(folder).glob("obligation-[0-9][0-9][0-9]*.smt2")).difference(paths):
                stale.unlink()
        except OSError as error:
            raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
        for path, (_, script) in zip(paths, self.obligations, strict=True):
            write_atomically(path, script)
        return paths

    def _assumptions(self) -> Assumptions:
        if not self.family:
            raise InputError("no assumptions were found, since verifying ended before the family was guessed")
        return self.family

    def as_dict(self) -> dict[str, Any]:
        """Return what ``flucap verify --json`` prints."""
        names = "verdict assumptions invariant rank limits counterexample open_obligation breaking_action unsupported"
        figures = {name: getattr(self, name) for name in [*names.split(), "passed", "stopped", "seconds"]}
        run, state = self.failing_run, self.breaking_state
        return figures | {
            "definitions": self.definitions,
            "obligations": [claim for claim, _ in self.obligations],
            "failing_run": run
            and {
                "actions": run.actions,
                "states": list(map(sorted, run.states)),
                "ending": run.ending,
                "reasons": [[own._asdict() for own in found] for found in run.reasons],
            },
            "breaking_state": None if state is None else sorted(state),
        }

    def latex(self) -> str:
        """Return the assumptions and the rank as a LaTeX table, which needs the package booktabs."""
        return verdict_text.latex(self.as_dict())

    def __str__(self) -> str:
        return verdict_text.report(self.as_dict())

    def _repr_html_(self) -> str:
        return verdict_text.html(self.as_dict())

    def __repr__(self) -> str:
        return f"<Verification: {self.verdict}>"
