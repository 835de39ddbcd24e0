"""The search for an inductive invariant that is just strong enough: Houdini (Flanagan and Leino, 2001), made lazy.

The candidates are all facts that hold in the observed states. An obligation begins with none of them, and takes those
that rule out its models. Each fact that it ends up using must then be kept by every rule, which gives more obligations.
Where that fails, the state after the step counts as observed, and so that fact and others like it are no longer
candidates.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from .. import settings
from ..family.facts import Fact
from ..family.observations import Observations
from ..logic.formulas import Formula, both, negation, symbols_in
from ..logic.structures import Structures
from ..theory.actions import ActionAxioms
from ..theory.policy_theory import PolicyTheory
from .counts import CountObservations
from .lemmas import Hypothesis
from .obligations import FactSource, Obligation, Solvers

_GROWTH = 2


class Gap(NamedTuple):
    """An obligation that could not be proven."""

    claim: str
    model: Structures | None
    """A state that meets all that is known and breaks the claim. This is None if the solver gave up."""
    fact: Fact | None = None
    """The fact that is no invariant, if the claim was that it is one."""
    action: ActionAxioms | None = None


def discharge(solvers: Solvers, obligation: Obligation, source: FactSource) -> Gap | None:
    """Prove one obligation for every size, from the facts of a source."""
    while not obligation.script:
        if obligation.support is None and (model := solvers.countermodel(obligation, source)):
            return Gap(obligation.claim, model, obligation.fact, obligation.action)
        if not solvers.confirm(obligation):
            if obligation.growth:
                return Gap(obligation.claim, None, obligation.fact, obligation.action)
            obligation.growth, obligation.support = _GROWTH, None
    return None


def from_facts(facts: Sequence[Fact]) -> FactSource:
    return lambda _, broken: broken(facts)


def at_the_start(fact: Fact) -> Obligation:
    """Return the obligation that the assumptions imply a fact in the start state."""
    violation, witnesses = fact.violation(lambda symbol: symbol)
    return Obligation(
        f"the assumptions imply `{fact.text}` at the start", violation, None, witnesses, fact, is_about_the_start=True
    )


class Invariants:
    """Proves obligations, and finds and proves the invariant facts that they need.

    ``extra`` has further candidates beside the clauses and the comparisons of counts. If the user has given ``assumed``
    facts, those must imply the invariant at the start. ``fails_elsewhere`` checks a candidate on the examples that are
    too large to be observed, before any work goes into proving it.
    """

    def __init__(
        self,
        theory: PolicyTheory,
        goal: Formula,
        observations: Observations,
        extra: Iterable[Fact],
        assumed: Sequence[Fact] | None,
        solvers: Solvers,
        fails_elsewhere: Callable[[Fact], bool],
    ) -> None:
        self._fails_elsewhere = fails_elsewhere
        self._theory, self._goal, self._observations, self._solvers = theory, goal, observations, solvers
        self._counts, self._assumed = CountObservations(observations), assumed
        self._extra = [fact for fact in extra if fact.text not in observations.banned and observations.hold(fact)]
        self._preservation: dict[Fact, list[Obligation]] = {}
        """Each candidate that has been used and is not refuted, with the obligations that make it an invariant."""

    def prove(self, *roots: Obligation) -> Gap | None:
        """Prove some obligations, and that all the facts that they rest on are invariant."""
        while (gap := self._first_gap(roots)) and (fact := gap.fact):
            self._refute(fact, gap)
        return gap

    def closure(self, roots: Iterable[Obligation]) -> tuple[list[Fact], list[Obligation]]:
        """Return the facts on which some proven obligations rest, and those obligations with all that they lead to."""
        facts, obligations = list[Fact](), list(roots)
        for obligation in obligations:
            for fact in obligation.facts if not obligation.is_about_the_start else ():
                if fact not in facts and not self._is_refuted(fact):
                    facts.append(fact)
                    obligations += self._obligations_of(fact)
        return facts, obligations

    def _first_gap(self, roots: Sequence[Obligation]) -> Gap | None:
        """Return an obligation that fails. Z3 is asked only when no small model is left."""
        while True:
            facts, obligations = self.closure(roots)
            if false := next(filter(self._fails_elsewhere, facts), None):
                return Gap(f"`{false.text}` holds in all examples", None, false)
            for obligation in (own for own in obligations if not own.is_about_the_start):
                obligation.forget(self._is_refuted)
            if unsupported := next((own for own in obligations if own.support is None), None):
                if model := self._solvers.countermodel(unsupported, self._source(unsupported)):
                    return Gap(unsupported.claim, model, unsupported.fact, unsupported.action)
            elif unproven := next((own for own in obligations if not own.script), None):
                if gap := discharge(self._solvers, unproven, self._source(unproven)):
                    return gap
            else:
                return None

    def _is_refuted(self, fact: Fact) -> bool:
        return fact.text in self._observations.banned

    def _obligations_of(self, fact: Fact) -> list[Obligation]:
        if fact not in self._preservation:
            self._preservation[fact] = obligations = [at_the_start(fact)] if self._assumed is not None else []
            for rule in self._theory.rules:
                if any(map(rule.action.affects, symbols_in(fact.sentence))):
                    violation, witnesses = fact.violation(rule.action.successor)
                    step = both(negation(self._goal), rule.fires, violation)
                    obligations.append(
                        Obligation(f"rule {rule.number} keeps `{fact.text}`", step, rule.action, witnesses, fact)
                    )
        return self._preservation[fact]

    def _source(self, obligation: Obligation) -> FactSource:
        if obligation.is_about_the_start:
            return from_facts(self._assumed or ())

        def source(model: Structures, broken: Callable[[Iterable[Fact]], list[Hypothesis]]) -> list[Hypothesis]:
            return next(filter(None, map(broken, self._candidates(model))), [])

        return source

    def _candidates(self, model: Structures) -> Iterator[Sequence[Fact]]:
        """Yield groups of candidates that a model may break, from those in use to those that are dearest to find."""
        clauses, shapes = self._observations.broken_clauses, settings.CLAUSE_SHAPES
        yield sorted(self._preservation, key=lambda fact: fact.cost)
        yield self._extra
        yield clauses(model, shapes[:-2])
        yield self._counts.broken(model)[: settings.FACTS_AT_ONCE]
        yield clauses(model, shapes[-2:])

    def _refute(self, fact: Fact, gap: Gap) -> None:
        """Ban a fact that was not proven invariant, and the other candidates that the gap's model shows to fail."""
        refuted, action = [fact], gap.action
        if gap.model:
            state = self._theory.successors(gap.model, action) if action else gap.model.stored()
            self._observations.batches.append(state)
            refuted += [own for own in {*self._preservation, *self._extra} if not state.holds(own.sentence)[0]]
        for own in refuted:
            self._observations.banned.add(own.text)
            self._preservation.pop(own, None)
        self._extra = [own for own in self._extra if own not in refuted]
