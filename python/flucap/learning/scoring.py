"""Decision lists over the tabulated features, and their score."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..planning.arrays import Flags, Floats, Ints
from ..planning.kernels.regrets import ListRegrets
from .features import Features
from .table import Table

Literal = tuple[int, bool]
"""The number of a feature, and whether it must hold."""


class Rule(NamedTuple):
    features: Features
    """Those of its schema."""
    literals: tuple[Literal, ...]
    """They are sorted."""

    @property
    def size(self) -> int:
        return 1 + sum(self.features.sizes[feature] for feature, _ in self.literals)

    def flags(self) -> Flags:
        """Return which rows of its schema it matches."""
        flags = np.ones(len(self.features.rows), bool)
        for feature, truth in self.literals:
            flags &= self.features.column(feature) == truth
        return flags

    def without(self, literal: Literal) -> Rule:
        return Rule(self.features, tuple(own for own in self.literals if own != literal))


Rules = tuple[Rule, ...]


@dataclass(frozen=True)
class Weights:
    """What a score is made of. Regrets and fines are in steps, and the score is relative to an optimal run."""

    starts: Floats
    """How much a run from each state counts."""
    fine: float
    """For each step in which no rule fires."""
    rounds: float
    """How many rounds of a loop are charged."""
    length: float
    """For each rule and each atom."""


class Scorer:
    def __init__(self, table: Table, schemas: list[Features]) -> None:
        self.table, self.schemas = table, schemas
        self.matched = lru_cache(1000)(self._matched)

    @staticmethod
    def _matched(rule: Rule) -> Ints:
        return np.asarray(rule.features.rows[rule.flags()])

    def scored(self, rules: Rules, weights: Weights) -> Scored:
        """A rule that never fires is left out."""
        table, edges = self.table, self.table.weights
        regrets = ListRegrets(
            table.row_states, table.optimal_rows, table.regrets, edges.ends, edges.targets, edges.weights
        )
        firing: list[Rule] = []
        for rule in rules:
            if regrets.claim(len(firing), self.matched(rule)):
                firing.append(rule)
        regrets.solve(weights.fine, weights.rounds)
        return Scored(tuple(firing), weights, table, regrets)


class Scored:
    """A list with its expected regret: what it costs beyond the optimum, if it always takes its worst instance."""

    def __init__(self, rules: Rules, weights: Weights, table: Table, regrets: ListRegrets) -> None:
        self.rules, self.weights, self.table, self._regrets = rules, weights, table, regrets
        self.values: Floats = np.asarray(regrets.values)
        self.regret = float(weights.starts @ self.values)
        self.score = self.regret + weights.length * sum(rule.size for rule in rules)

    @cached_property
    def owners(self) -> Ints:
        """The position of the rule that fires in each state, or the length of the list where none does."""
        owners = np.asarray(self._regrets.owners)
        return np.where(owners < 0, len(self.rules), owners).astype(np.int32)

    @cached_property
    def rows(self) -> Ints:
        """The row that is taken in each state, or -1."""
        return np.asarray(self._regrets.worst_rows)

    @cached_property
    def visits(self) -> Floats:
        return np.asarray(self._regrets.visits(self.weights.starts))

    @cached_property
    def losses(self) -> Floats:
        """What one step loses in each state."""
        return np.where(
            self.rows < 0, 0.0, self.table.regrets[self.rows] + self.weights.fine * (self.owners == len(self.rules))
        )

    @cached_property
    def onward(self) -> Floats:
        """The regret that follows each row."""
        return self.table.weights @ self.values
