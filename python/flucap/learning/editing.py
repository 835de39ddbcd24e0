"""Turning rules into candidates for the race, and replacing its best list by a simpler one."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Sequence

from ..core.limits import Limits
from ..model.outline import Outline
from ..policies.general import GeneralPolicy
from . import settings
from .examples.example import Example
from .examples.schemas import schemas_of
from .examples.variants import regularities
from .features.evaluation import FormulaEvaluator, TooManyBindings
from .features.formulas import Join, PlainRules, size_of
from .features.interpretation import Interpretation
from .selection import Selection
from .simplifying import Behavior, Simplifier, double_negations
from .text.clauses import irreflexive_fluents
from .text.reading import plain_rules
from .text.writing import Writer
from .trials.race import Candidate, Race, Trial
from .trials.visited import visited_states


class Editor:
    def __init__(
        self,
        race: Race,
        outlines: Sequence[Outline],
        examples: Sequence[Example],
        limits: Limits,
        tell: Callable[[str], None],
    ) -> None:
        self._race, self._limits, task = race, limits, race.trials[0].task
        self.schemas = schemas_of(task, limits)
        self._writer = Writer(outlines, self.schemas, irreflexive_fluents(outlines, examples), task.numeric)
        self._regularities = regularities(outlines)
        self._tell, self.was_hurried = tell, False
        self.selection: Selection | None = None
        """The training set at hand, with its features."""
        self.rare_trials: Sequence[Trial] = ()
        """Trials that are not in the race, and whose states a simpler list must also get right."""
        self._finished: set[str] = set()
        """The texts of the lists that have been simplified, and of their simpler forms."""

    def candidate(self, rules: PlainRules) -> Candidate:
        return Candidate(rules, self._writer.text(rules), _size(rules))

    def given(self, policy: GeneralPolicy) -> Candidate:
        """Return a user's policy as a candidate. It races with its own text, which simplifying leaves as it is."""
        clauses = self._race.trials[0].task.call("written_policy", "policy_clauses", policy._term, limits=self._limits)
        rules = plain_rules(*clauses)
        self._finished.add(policy._body)
        return Candidate(rules, policy._body, _size(rules))

    def scored(self, rules: PlainRules) -> Candidate:
        """Return a candidate with its regret on the training set, if there is one."""
        return self.selection.candidate(rules) if self.selection else self.candidate(rules)

    def simplify_best(self) -> None:
        """Replace the best list by a simpler one that acts alike.

        The first attempt ignores the problems that the learner has made and that are unlike the given ones, such as one
        with a parcel that has no goal. They would keep conditions that always hold in the user's problems. If the race
        refuses that list, the second attempt looks at all problems.
        """
        if not (best := self._race.best) or best.text in self._finished:
            return
        self._finished.add(best.text)
        self._tell("simplifying")
        with contextlib.suppress(TooManyBindings):
            for counts in (self._is_typical, lambda _: True):
                if self._race.substitute(simpler := self._simplified(best, counts)):
                    self._finished.add(simpler.text)
                    return

    def _is_typical(self, outline: Outline) -> bool:
        return regularities([outline]) >= self._regularities

    def _simplified(self, best: Candidate, counts: Callable[[Outline], bool]) -> Candidate:
        selection, trials = self.selection, (trial for trial in self._race.trials if counts(trial.outline))
        in_turn = filter(None, itertools.chain(*itertools.zip_longest(trials, self.rare_trials)))
        visited = visited_states(self._race, best, dict.fromkeys(in_turn), self._limits)
        if not len(visited):
            return best
        behaviors = [selection.behavior_of(best.rules, counts)] if selection else []
        behaviors.append(Behavior(FormulaEvaluator(Interpretation(visited))))
        limits = self._limits.part(settings.SHARE_FOR_SIMPLIFYING * self._limits.remaining())
        simplifier = Simplifier(behaviors, selection.scorer.schemas if selection else (), limits)
        rules = simplifier.simplified(best.rules)
        self.was_hurried |= simplifier.was_hurried
        return self.scored(rules)


def _size(rules: PlainRules) -> int:
    size = sum(1 + sum(size_of(part.formula) for part in rule.parts) for rule in rules)
    return size + settings.ATOMS_OF_A_DOUBLE_NEGATION * sum(double_negations(Join(0, rule.parts)) for rule in rules)
