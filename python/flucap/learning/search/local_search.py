"""Local search for a decision list with a low score."""

from __future__ import annotations

import random
from collections.abc import Iterator

import numpy as np

from ...core.limits import Limits
from ...kernels.arrays import Floats
from .. import settings
from ..examples.state_table import Schema
from ..examples.training_set import TrainingSet
from .growing import Growth
from .scoring import Rules, Scored, Scorer, TabulatedRule, Weights, start_weights

_LEAST_IMPROVEMENT = 1e-9


def descended(scorer: Scorer, rules: Rules, rng: random.Random, limits: Limits) -> Rules:
    """Climb from a list, first on some of the examples, which is faster, and then on all.

    Gaps and loops cost little at first, so that a list can be built a rule at a time. Each descent draws its own
    weights and prices of features, so that descents end in different lists.
    """
    noise, choice = np.random.default_rng(rng.getrandbits(32)), rng.choice
    share, largest, prices = choice(settings.RANDOM_STARTS), choice(settings.FEATURE_SIZES), {}
    for features in scorer.schemas:
        sizes = np.array([size for size in features.sizes if size <= largest], float)
        prices[features.schema] = sizes * noise.uniform(*settings.NOISE_OF_PRICES, len(sizes))
    lenient = choice(settings.LENIENT_PENALTIES), settings.LENIENT_ROUNDS, choice(settings.LENIENT_LENGTHS)
    strict = settings.STRICT_PENALTY, settings.STRICT_ROUNDS, choice(settings.STRICT_LENGTHS)
    part = scorer.part(_some_examples(scorer.table, rng))
    for own, weights in ((part, lenient), (part, strict), (scorer, strict)):
        example_weights = noise.gamma(settings.EVENNESS_OF_THE_EXAMPLES, size=len(own.table.examples))
        starts = start_weights(own.table, share, example_weights)
        rules = _Climb(own, prices, rng, limits).run(own.scored(own.adopted(rules), Weights(starts, *weights))).rules
    return rules


def _some_examples(table: TrainingSet, rng: random.Random) -> list[int]:
    sizes, chosen, room = np.diff(table.offsets), list[int](), settings.STATES_OF_A_PART
    for number in rng.sample(range(len(sizes)), len(sizes)):
        if sizes[number] <= room or not chosen:
            chosen.append(number)
            room -= sizes[number]
    return sorted(chosen)


class _Climb:
    """Hill climbing on one training set."""

    def __init__(self, scorer: Scorer, prices: dict[Schema, Floats], rng: random.Random, limits: Limits) -> None:
        self._scorer, self._prices, self._rng, self._limits = scorer, prices, rng, limits

    def run(self, current: Scored) -> Scored:
        """Try random changes until many in a row have gained next to nothing. Halfway there, try to simplify."""
        idle, tried = 0, {current.rules}
        while idle < settings.PATIENCE:
            better = self._if_better(self._changed(current), current, tried)
            idle = 0 if better and current.score - better.score > current.weights.length / 2 else idle + 1
            current = better or current
            if idle == settings.PATIENCE // 2 and (simpler := self._simplified(current, tried)) is not current:
                current, idle = simpler, 0
        return current

    def _if_better(self, rules: Rules, current: Scored, tried: set[Rules]) -> Scored | None:
        self._limits.check()
        if rules in tried or len(rules) > settings.MOST_RULES:
            return None
        tried.add(rules)
        scored = self._scorer.scored(rules, current.weights)
        return scored if scored.score < current.score - _LEAST_IMPROVEMENT else None

    def _simplified(self, current: Scored, tried: set[Rules]) -> Scored:
        for rules in simplifications(current.rules):
            if simpler := self._if_better(rules, current, tried):
                return self._simplified(simpler, tried)
        return current

    def _changed(self, current: Scored) -> Rules:
        """Return a random neighbor of a list. Most changes are for a state in which the list loses much."""
        rng, rules = self._rng, current.rules
        state = _drawn(current.visits * current.losses, rng)
        (change,) = rng.choices(list(settings.CHANGES), list(settings.CHANGES.values()))
        if rules and (state is None or change == "regrow any"):
            return self._regrown(current, rng.randrange(len(rules)))
        if state is None:
            return rules
        owner = int(current.owners[state])
        if change == "regrow" and owner < len(rules):
            return self._regrown(current, owner)
        if change == "move" and len(rules) > 1:
            others = list(rules)
            others.insert(rng.randrange(len(rules)), others.pop(rng.randrange(len(rules))))
            return tuple(others)
        return self._inserted(current, state, rng.randint(0, owner) if change == "insert earlier" else owner)

    def _inserted(self, current: Scored, state: int, position: int) -> Rules:
        """Add a rule that takes one of the best rows of a state."""
        table_rows, lookahead = current.table.rows, self._rng.choice(settings.LOOKAHEADS_TO_INSERT)
        rows = np.flatnonzero(table_rows.states == state)
        costs = table_rows.regrets[rows] + lookahead * current.onward[rows]
        row = self._rng.choice(rows[costs <= costs.min() + settings.LEAST_REGRET])
        features = next(features for features in self._scorer.schemas if row in features.rows)
        growth, seed_row = (
            Growth(current, position, features, current.visits, lookahead),
            features.rows.searchsorted(row),
        )
        rule = growth.grown(TabulatedRule(features, ()), int(seed_row), self._prices[features.schema], self._rng)
        return (*current.rules[:position], rule, *current.rules[position:])

    def _regrown(self, current: Scored, position: int) -> Rules:
        """Keep some of the literals of a rule, and grow it again around a row in which it gains."""
        rng, rule = self._rng, current.rules[position]
        rest = self._scorer.scored(current.rules[:position] + current.rules[position + 1 :], current.weights)
        growth = Growth(rest, position, rule.features, current.visits, rng.choice(settings.LOOKAHEADS_TO_REGROW))
        share = rng.choice(settings.KEPT_LITERALS)
        kept = TabulatedRule(rule.features, tuple(literal for literal in rule.literals if rng.random() < share))
        seed_row = _drawn(np.maximum(growth.gains, 0) * rng.choice([rule, kept]).flags(), rng)
        if seed_row is None:
            return rest.rules
        grown = growth.grown(kept, seed_row, self._prices[rule.features.schema], rng)
        return (*rest.rules[:position], grown, *rest.rules[position:])


def simplifications(rules: Rules) -> Iterator[Rules]:
    """Yield the lists that lack one rule, or one literal."""
    for position in range(len(rules)):
        yield rules[:position] + rules[position + 1 :]
    for position, rule in enumerate(rules):
        for literal in rule.literals:
            yield (*rules[:position], rule.without(literal), *rules[position + 1 :])


def _drawn(stakes: Floats, rng: random.Random) -> int | None:
    """Return a position with a probability in proportion to its stake, or None if all are 0."""
    totals = np.cumsum(stakes)
    return int(np.searchsorted(totals, (1 - rng.random()) * totals[-1])) if totals[-1] > 0 else None
