"""Local search for a decision list with a low score."""

from __future__ import annotations

import random
from collections.abc import Iterator

import numpy as np

from ..core.limits import Limits
from ..planning.arrays import Floats
from . import settings
from .growing import Growth
from .scoring import Rule, Rules, Scored, Scorer, Weights
from .table import Table


class Descent:
    """One run of hill climbing. It draws its own weights and prices of features, so that runs end differently."""

    def __init__(self, scorer: Scorer, rng: random.Random, limits: Limits) -> None:
        self._scorer, self._schemas, self._rng, self._limits = scorer, scorer.schemas, rng, limits
        table, noise = scorer.table, np.random.default_rng(rng.getrandbits(32))
        self._weights = Weights(
            start_weights(table, rng.choice(settings.RANDOM_STARTS), noise.exponential(size=len(table.examples)) + 0.1),
            fine=rng.choice(settings.LENIENT_FINES),
            rounds=settings.LENIENT_ROUNDS,
            length=rng.choice(settings.LENIENT_LENGTHS),
        )
        largest = rng.choice(settings.FEATURE_SIZES)
        self._prices = {}
        for features in scorer.schemas:
            sizes = np.array([size for size in features.sizes if size <= largest], float)
            self._prices[features] = sizes * noise.uniform(0.8, 1.5, len(sizes))
        self._row_schemas, self._row_numbers = np.zeros((2, len(table.row_states)), np.intp)
        for number, features in enumerate(scorer.schemas):
            self._row_schemas[features.rows], self._row_numbers[features.rows] = number, np.arange(len(features.rows))

    def run(self, rules: Rules) -> Scored:
        """Gaps and loops are cheap at first, so that a list can be built a rule at a time. Then they become dear."""
        lenient = self._climbed(self._scorer.scored(rules, self._weights))
        strict = Weights(
            self._weights.starts,
            settings.STRICT_FINE,
            settings.STRICT_ROUNDS,
            self._rng.choice(settings.STRICT_LENGTHS),
        )
        return self._climbed(self._scorer.scored(lenient.rules, strict))

    def _climbed(self, current: Scored) -> Scored:
        failures, tried = 0, {current.rules}
        while failures < settings.PATIENCE:
            self._limits.check()
            failures += 1
            rules = self._changed(current)
            if rules not in tried and len(rules) <= settings.MOST_RULES:
                tried.add(rules)
                if (scored := self._scorer.scored(rules, current.weights)).score < current.score - 1e-9:
                    failures *= scored.score > current.score - current.weights.length / 2
                    current = scored
            if failures == settings.PATIENCE // 2 and (simpler := self._simplified(current, tried)) is not current:
                current, failures = simpler, 0
        return current

    def _simplified(self, current: Scored, tried: set[Rules]) -> Scored:
        for rules in simplifications(current.rules):
            if rules not in tried:
                self._limits.check()
                tried.add(rules)
                if (scored := self._scorer.scored(rules, current.weights)).score < current.score - 1e-9:
                    return self._simplified(scored, tried)
        return current

    def _changed(self, current: Scored) -> Rules:
        rng, rules = self._rng, current.rules
        state = _drawn(current.visits * current.losses, rng)
        if state is None or (rules and rng.random() < 0.2):
            return self._regrown(current, rng.randrange(len(rules))) if rules else rules
        owner, choice = int(current.owners[state]), rng.random()
        if owner < len(rules) and choice < 0.35:
            return self._regrown(current, owner)
        if len(rules) > 1 and choice > 0.9:
            others = list(rules)
            moved = others.pop(rng.randrange(len(rules)))
            others.insert(rng.randrange(len(rules)), moved)
            return tuple(others)
        return self._inserted(current, state, rng.choice([owner, owner, rng.randint(0, owner)]))

    def _inserted(self, current: Scored, state: int, position: int) -> Rules:
        """Add a rule that does better in one state."""
        table, foresight = current.table, self._rng.choice([0.0, 0.5, 1.0])
        rows = np.flatnonzero(table.row_states == state)
        costs = table.regrets[rows] + foresight * current.onward[rows]
        row = self._rng.choice(rows[costs <= costs.min() + 1e-6])
        features = self._schemas[self._row_schemas[row]]
        growth = Growth(current, position, features, current.visits, foresight)
        rule = growth.grown(Rule(features, ()), self._row_numbers[row], self._prices[features], self._rng)
        return (*current.rules[:position], rule, *current.rules[position:])

    def _regrown(self, current: Scored, position: int) -> Rules:
        """Replace some of the literals of a rule, or add to them."""
        rng, rule = self._rng, current.rules[position]
        rest = self._scorer.scored(current.rules[:position] + current.rules[position + 1 :], current.weights)
        growth = Growth(rest, position, rule.features, current.visits, rng.choice([0.0, 0.0, 0.5]))
        share = rng.choice([0.0, 0.5, 0.8, 1.0])
        kept = Rule(rule.features, tuple(literal for literal in rule.literals if rng.random() < share))
        seed = _drawn(np.maximum(growth.gains, 0) * (rule if rng.random() < 0.5 else kept).flags(), rng)
        if seed is None:
            return rest.rules
        grown = growth.grown(kept, seed, self._prices[rule.features], rng)
        return (*rest.rules[:position], grown, *rest.rules[position:])


def start_weights(table: Table, share: float, example_weights: Floats) -> Floats:
    """Runs begin in the starts of the examples, and a ``share`` of them in any state from which there is work to do."""
    is_live = table.values > 0
    spread = is_live / np.maximum(1, np.bincount(table.state_examples, is_live))[table.state_examples]
    sizes = np.log(2 + np.diff(table.firsts))
    weights = ((1 - share) * table.is_start + share * spread) * (example_weights * sizes)[table.state_examples]
    return np.asarray(weights / (weights @ table.steps))


def simplifications(rules: Rules) -> Iterator[Rules]:
    """The lists that lack one rule, or one literal."""
    for position in range(len(rules)):
        yield rules[:position] + rules[position + 1 :]
    for position, rule in enumerate(rules):
        for literal in rule.literals:
            yield (*rules[:position], rule.without(literal), *rules[position + 1 :])


def _drawn(stakes: Floats, rng: random.Random) -> int | None:
    totals = np.cumsum(stakes)
    return int(np.searchsorted(totals, (1 - rng.random()) * totals[-1])) if totals[-1] > 0 else None
