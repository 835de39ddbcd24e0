"""Decision lists over the tabulated features, and their score."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...core.lazy import lazy
from ...kernels.arrays import Flags, Floats, Ints
from ...kernels.regrets import ListRegrets
from .. import settings
from ..examples.training_set import TrainingSet
from ..features.evaluation import FormulaEvaluator
from ..features.formulas import PlainRule
from ..features.pool import Features, fingerprint

Literal = tuple[int, bool]
"""The number of a feature, and whether it must hold."""


class TabulatedRule(NamedTuple):
    features: Features
    """The features of the rule's schema."""
    literals: tuple[Literal, ...]
    """The conditions of the rule, sorted."""

    @property
    def size(self) -> int:
        return 1 + sum(self.features.sizes[feature] for feature, _ in self.literals)

    @property
    def plain(self) -> PlainRule:
        parts = (self.features.parts[feature]._replace(is_positive=truth) for feature, truth in self.literals)
        return PlainRule(self.features.schema, tuple(parts))

    def flags(self) -> Flags:
        """Return which rows of its schema it matches."""
        flags = np.ones(len(self.features.rows), bool)
        for feature, truth in self.literals:
            flags &= self.features.column(feature) == truth
        return flags

    def without(self, literal: Literal) -> TabulatedRule:
        return TabulatedRule(self.features, tuple(other for other in self.literals if other != literal))


Rules = tuple[TabulatedRule, ...]


@dataclass(frozen=True)
class Weights:
    """What a score is made of. Regrets and penalties are in steps, and the score is relative to an optimal run."""

    starts: Floats
    """How much a run from each state counts."""
    gap_penalty: float
    """The charge for each step in which no rule fires."""
    loop_rounds: float
    """How many rounds of a loop are charged."""
    length: float
    """The charge for each rule and each atom."""


class Scorer:
    """A training set with the features of its schemas."""

    def __init__(self, table: TrainingSet, schemas: list[Features]) -> None:
        self.table, self.schemas = table, schemas
        self._matched = lru_cache(settings.CACHED_RULES)(lambda rule: rule.features.rows[rule.flags()])

    def scored(self, rules: Rules, weights: Weights) -> Scored:
        """Score a list. A rule that never fires is left out of the result."""
        regrets, firing = regrets_of(self.table, map(self._matched, rules), weights)
        return Scored(tuple(rules[position] for position in firing), weights, self.table, regrets)

    def part(self, examples: list[int]) -> Scorer:
        """Return a scorer with the same features for some of the examples, whose numbers must be in order."""
        table, schemas = TrainingSet([self.table.examples[number] for number in examples]), []
        rows, is_chosen = table.rows_by_schema(), np.isin(self.table.state_problems, examples)[self.table.rows.states]
        for whole in (features for features in self.schemas if features.schema in rows):
            bits = whole.bits[is_chosen[whole.rows]]
            schemas.append(Features(whole.schema, rows[whole.schema], whole.parts, whole.sizes, bits))
        return Scorer(table, schemas)

    def adopted(self, rules: Rules) -> Rules:
        """Return rules over this scorer's rows, given rules with the same features over more or fewer examples."""
        schemas = {features.schema: features for features in self.schemas}
        return tuple(
            TabulatedRule(schemas[key], rule.literals) for rule in rules if (key := rule.features.schema) in schemas
        )

    def rules_of(self, plain: Iterable[PlainRule], evaluator: FormulaEvaluator) -> Rules:
        """Return rules over this training set's features. A part with which no feature agrees is left out."""
        schemas, rules = {features.schema: features for features in self.schemas}, []
        for schema, parts in (rule for rule in plain if rule.schema in schemas):
            features, actions = schemas[schema], evaluator.actions(schema)
            keys = (fingerprint(actions, evaluator.bits(PlainRule(schema, (part,)))) for part in parts)
            found = ((features.numbers[key], truth) for key, truth in keys if key in features.numbers)
            literals = {(number, bool(features.column(number)[0]) == truth) for number, truth in found}
            rules.append(TabulatedRule(features, tuple(sorted(literals))))
        return tuple(rules)


def regrets_of(table: TrainingSet, matched: Iterable[Ints], weights: Weights) -> tuple[ListRegrets, list[int]]:
    """Solve a list, given the rows that each rule matches. Also return the positions of the rules that ever fire."""
    rows, edges = table.rows, table.rows.transitions
    regrets = ListRegrets(rows.states, table.optimal_rows, rows.regrets, edges.ends, edges.targets, edges.weights)
    firing: list[int] = []
    for position, own in enumerate(matched):
        if regrets.claim(len(firing), own):
            firing.append(position)
    regrets.solve(weights.gap_penalty, weights.loop_rounds)
    return regrets, firing


class Scored:
    """A list with its expected regret: what it costs beyond the optimum, if it always takes its worst instance."""

    def __init__(self, rules: Rules, weights: Weights, table: TrainingSet, regrets: ListRegrets) -> None:
        self.rules, self.weights, self.table, self._regrets = rules, weights, table, regrets
        self.values: Floats = np.asarray(regrets.values)
        self.regret = float(weights.starts @ self.values)
        self.score = self.regret + weights.length * sum(rule.size for rule in rules)

    @lazy
    def owners(self) -> Ints:
        """The position of the rule that fires in each state, or the length of the list where none does."""
        owners = np.asarray(self._regrets.owners)
        return np.where(owners < 0, len(self.rules), owners).astype(np.int32)

    @lazy
    def visits(self) -> Floats:
        return np.asarray(self._regrets.visits(self.weights.starts))

    @lazy
    def losses(self) -> Floats:
        """What one step loses in each state."""
        rows, is_gap = np.asarray(self._regrets.worst_rows), self.owners == len(self.rules)
        return np.where(rows < 0, 0.0, self.table.rows.regrets[rows] + self.weights.gap_penalty * is_gap)

    @lazy
    def onward(self) -> Floats:
        """The regret that follows each row."""
        return self.table.rows.transitions @ self.values


def start_weights(table: TrainingSet, share: float, example_weights: Floats) -> Floats:
    """Return how often a run begins in each state: mostly at a start, and for a ``share`` of runs anywhere.

    A larger example counts for a little more. The weights are such that an optimal policy makes one move in all.
    """
    is_live = table.values > 0
    anywhere = is_live / np.maximum(1, np.bincount(table.state_problems, is_live))[table.state_problems]
    starts = table.of_states([example.space.start_probabilities for example in table.examples])
    by_example = example_weights * np.log(2 + np.diff(table.offsets)) * [example.weight for example in table.examples]
    weights = ((1 - share) * starts + share * anywhere) * by_example[table.state_problems]
    return np.asarray(weights / (weights @ table.of_states([example.moves for example in table.examples])))
