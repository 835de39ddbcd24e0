"""The proof that a policy reaches the goal with probability 1 on every problem that meets some assumptions.

The proof has three parts. An invariant holds at the start, and every step keeps it. In each state of the invariant
that is no goal, some rule applies. And some outcome of that rule lowers a well-founded rank. So the goal can be reached
from each state that the policy visits. A problem has finitely many states, so it is then reached with probability 1.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError, UnsupportedError
from ...core.limits import Limits
from ...model.problem import Problem, of_one_domain
from ...policies.general import GeneralPolicy
from .. import settings
from ..family.assumptions import Assumptions, Breach
from ..family.facts import Fact
from ..family.goals import forms_text, goal_sentence, unfitting
from ..family.graphs import graph_facts, relations
from ..family.guessing import Examples
from ..family.literals import Language, Wording
from ..family.observations import Observations
from ..logic.formulas import Symbol, Variable, both, closure, negation, never, symbols_in
from ..logic.grounding import Grounding
from ..logic.structures import Structures, Universe, joined
from ..theory.policy_theory import PolicyTheory
from ..theory.reading import without_hyphens
from ..theory.signature import Instance, Signature
from .invariants import Gap, Invariants, at_the_start, discharge, from_facts
from .measures import Measures
from .obligations import Obligation, Solvers, model_sizes
from .rank import RankSearch, Undecided


class Proof(NamedTuple):
    """A finished proof: what it assumes, its invariant and rank, and the obligations that Z3 has confirmed."""

    assumptions: Assumptions
    invariant: list[str]
    rank: list[str]
    obligations: list[tuple[str, str]]
    """Each claim, with an SMT-LIB script that has no model if the claim holds."""
    limits: dict[str, int]
    """The types of which the assumptions allow only so many objects."""
    signature: Signature
    policy: GeneralPolicy

    def breaches(self, problem: Problem, limits: Limits | None = None) -> list[Breach]:
        """Return why the proof does not cover a problem. It rests on the assumptions, the domain and the names."""
        instance = Instance(of_one_domain([problem])[0], limits) if not getattr(problem, "is_open", False) else None
        if instance and problem.domain == self.signature.smallest.problem.domain:
            try:
                reason = self.signature.mismatch(instance)
                if not reason and self._meaning(instance) != self._meaning(self.signature.smallest):
                    reason = "a name in the policy or the assumptions means something else in it"
            except InputError as error:
                reason = error.message
            if reason:
                return [Breach("the proof", None, f"is not about this problem: {reason}")]
            return list(self.assumptions.breaches_of(instance, limits))
        return [Breach("the proof", None, "needs a problem of its domain, with a complete start")]

    def _meaning(self, instance: Instance) -> object:
        return without_hyphens(
            [instance.task.call("verification", "policy", self.policy._term), self.assumptions.exported(instance)]
        )


class Prover:
    """Looks for proofs of one policy. Making one raises UnsupportedError for what the prover cannot express."""

    def __init__(self, policy: GeneralPolicy, examples: Examples, limits: Limits) -> None:
        self._examples, self._limits, self._signature = examples, limits, examples.signature
        self._policy, self._domain = policy, examples.instances[0].problem.domain
        self.theory = theory = PolicyTheory(examples.signature, policy, limits)
        for instance in examples.instances:
            if reason := examples.signature.mismatch(instance):
                raise UnsupportedError(f"the example {instance.problem.name}, since {reason}")
            if unfitting(examples.forms, instance):
                why = "has clauses of no simple form" if instance.outline.has_goal else "can never hold"
                raise UnsupportedError(f"the goal of {instance.problem.name}, which {why}")
        if not examples.small:
            raise UnsupportedError(f"examples that all have more than {settings.OBJECTS_TO_OBSERVE} objects")
        self._goal = goal_sentence(theory.definitions, examples.forms)
        self._assumed, self._definitions = (examples.assumed or self._closures()).facts(
            theory.domain, theory.definitions
        )
        mentioned = closure(
            own for formula in [self._goal, *(fact.sentence for fact in self._assumed)] for own in symbols_in(formula)
        )
        stored = [own for own in self._signature.stored.values() if own in theory.predicates or own in mentioned]
        defined = [*theory.definitions.written_symbols(), *self._definitions.written_symbols()]
        stored += [own for own in closure(defined) if own.is_stored]
        self._language = Language(self._signature, [*stored, *defined])
        self._checked: dict[str, bool] = {}
        """For the text of each candidate that has been used, whether it fails on a large example."""

    def _closures(self) -> Assumptions:
        """Return definitions of the transitive closures of the rigid relations that are acyclic in the examples."""
        language, definitions = Language(self._signature, self.theory.predicates), []
        starts, taken = (
            Observations(language, self._examples.starts(), self._limits),
            {own.name for own in self.theory.definitions.written_symbols()},
        )
        acyclic = {fact.text for fact in graph_facts(language, language.symbols) if starts.hold(fact)}
        for _, scope, atoms in relations(language):
            for atom in (
                own
                for own in atoms
                if len(own.arguments) == 2 and f"acyclic({Wording(self._signature, scope).atom(own)})" in acyclic
            ):
                assert isinstance(atom.predicate, Symbol)
                edge = self._signature.spelled(atom.predicate.name)
                is_new = edge.isidentifier() and f"{edge}_chain" not in {
                    *taken,
                    *(own.name.replace("-", "_") for own in language.symbols),
                }
                if is_new and self.theory.is_rigid(atom.predicate):
                    definitions += [
                        f"define {edge}_chain(A, B) if {edge}(A, B)",
                        f"define {edge}_chain(A, C) if {edge}(A, B) & {edge}_chain(B, C)",
                    ]
        return Assumptions.of(self._domain, [], dict.fromkeys(definitions))

    def attempt(self, starts: Iterable[Structures], seed: int) -> Proof | Gap:
        """Look for a proof whose assumptions hold for the examples and for some further ``starts``."""
        rng, example_starts = np.random.default_rng(seed), self._examples.starts()
        groups = defaultdict[Universe, list[Structures]](list)
        for own in starts:
            groups[own.universe] += [own] * 2
        small = [joined([own] * 3) for own in example_starts if len(own.universe.names) <= settings.OBJECTS_TO_RUN]
        runs = [
            self.theory.runs(own, self._goal, rng, self._limits)
            for own in [*map(joined, groups.values()), *(small or example_starts[:1])]
        ]
        return self._attempt(Observations(self._language, [*example_starts, *runs], self._limits), runs, rng)

    def _attempt(self, observations: Observations, runs: list[Structures], rng: np.random.Generator) -> Proof | Gap:
        theory, solvers = self.theory, Solvers(self._language, self._limits)
        extra = [
            *self._assumed,
            *self._subtype_facts(),
            *graph_facts(self._language, [own for own in self._language.symbols if not theory.is_rigid(own)]),
        ]
        given = self._assumed if self._examples.assumed else None
        invariants = Invariants(theory, self._goal, observations, extra, given, solvers, self._fails_elsewhere)
        stuck = both(negation(self._goal), *(negation(rule.applies) for rule in theory.rules))
        if gap := invariants.prove(progress := Obligation("some rule applies in each state that is no goal", stuck)):
            return gap
        measures = Measures(theory, self._language)
        ranking = RankSearch(theory, self._goal, measures, invariants, self._limits)
        ranking.sample(runs, rng)
        try:
            if gap := ranking.find():
                return gap
        except Undecided as undecided:
            return undecided.gap
        roots = [progress, *ranking.obligations]
        if gap := invariants.prove(*roots):  # all at once, since a later one may have refuted a fact of an earlier one
            return gap
        facts, obligations = invariants.closure(roots)
        assumptions = self._assumptions(facts, solvers)
        if not self._examples.assumed:
            assumed = assumptions.facts(theory.domain, self._definitions)[0]
            obligations += (initial := list(map(at_the_start, facts)))
            if gap := next(filter(None, (discharge(solvers, own, from_facts(assumed)) for own in initial)), None):
                return gap
        scripts = [(own.claim, own.script) for own in obligations if own.script]
        assert len(scripts) == len(obligations)
        assert all({*own.facts} <= {*facts} for own in obligations if not own.is_about_the_start)
        if (limits := self._limits_on_counts(self._assumed if self._examples.assumed else facts)) is None:
            return Gap("the assumptions allow any number of objects of each type", None)
        return Proof(
            assumptions,
            [fact.text for fact in facts],
            list(map(measures.text, ranking.rank)),
            scripts,
            limits,
            self._signature,
            self._policy,
        )

    def _subtype_facts(self) -> Iterator[Fact]:
        """Yield that each object of a type has one of its subtypes."""
        types, spelled = self._signature.types, self._signature.spelled
        for name in (own for own in types if own not in self._language.types):
            below = [own for own in types if types[own] < types[name]]
            direct = [own for own in below if not any(types[own] < types[other] for other in below)]
            text = f"X:{spelled(name)} -> {' or '.join(f'X:{spelled(own)}' for own in direct)}"
            yield Fact(text, 1.0, never([Variable("X", frozenset([name]))]))

    def _assumptions(self, invariant: list[Fact], solvers: Solvers) -> Assumptions:
        """Return the invariant as assumptions, without the facts that follow from the others."""
        examples, goal_parts = self._examples, forms_text(self._signature, self._examples.forms)
        if assumed := examples.assumed:
            return (
                assumed
                if assumed.goal_forms
                else Assumptions(f"{assumed.text.rstrip()}\n{goal_parts}.\n", "the assumptions")
            )
        facts = sorted(invariant, key=lambda fact: fact.cost)
        for fact in reversed(list(facts)):
            others = [own for own in facts if own is not fact]
            if not solvers.countermodel(implied := at_the_start(fact), from_facts(others)) and solvers.confirm(implied):
                facts = others
        return self._as_assumptions(facts)

    def _as_assumptions(self, facts: list[Fact]) -> Assumptions:
        used, texts = closure(own for fact in facts for own in symbols_in(fact.sentence)), self._definitions.texts()
        return self._examples.as_assumptions(facts, [texts[own] for own in used if own in texts])

    def _fails_elsewhere(self, fact: Fact) -> bool:
        """Return whether a candidate is false at the start of an example from which it was not guessed."""
        examples = self._examples
        if examples.assumed or len(examples.small) == len(examples.instances):
            return False
        if fact.text not in self._checked:
            self._checked[fact.text] = bool(examples.broken_elsewhere(self._as_assumptions([fact]), self._limits))
        return self._checked[fact.text]

    def _limits_on_counts(self, facts: list[Fact]) -> dict[str, int] | None:
        """Return the types whose number of objects the facts limit to that of the examples, each with its limit.

        Return None if guessed facts limit a type of which the examples have different numbers.
        """
        signature, limits = self._signature, dict[str, int]()
        for kind in (own for own in self._language.types if signature.most_of(own) < 4):
            most, sizes = signature.most_of(kind), model_sizes(signature, 1)
            grounding = Grounding(signature.universe(sizes | {kind: most + 1}), signature.constants, True, self._limits)
            for fact in facts:
                grounding.require(fact.sentence)
            if grounding.solve(grounding.optional[kind]) is False:
                counts = {own.count(kind) for own in signature.counts}
                if len(counts) > 1 and not self._examples.assumed:
                    return None
                is_only_constants = not most and max(counts) > 0
                limits |= {} if is_only_constants else {kind: max(counts)}
        return limits
