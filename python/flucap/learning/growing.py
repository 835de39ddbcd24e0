"""Growing one rule for a place in a list, literal by literal, as FOIL does (Quinlan, 1990).

The *gain* of a row is what the list would save if its state took that row: the visits of the state times the advantage
of the row. A rule gains, in each state that no earlier rule has, what the worst of its rows there does.
"""

from __future__ import annotations

import random

import numpy as np

from ..planning.arrays import Floats, Indices, spans
from ..planning.kernels.regrets import gains_by_byte
from . import settings
from .features import Features
from .scoring import Literal, Rule, Scored

_BITS_OF_BYTES = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little").astype(float)


class Growth:
    """The rules for one schema at one position of a list.

    With a ``foresight`` of 0 an advantage is that of one step, which imitates the optimal policy. With 1 it counts what
    the list goes on to lose, as policy iteration does.
    """

    def __init__(self, scored: Scored, position: int, features: Features, visits: Floats, foresight: float) -> None:
        table, self._features, self._length = scored.table, features, scored.weights.length
        self._states = states = table.row_states[features.rows]
        now = (1 - foresight) * scored.losses + foresight * scored.values
        then = table.regrets[features.rows] + foresight * scored.onward[features.rows]
        self.gains: Floats = visits[states] * (now[states] - then) * (scored.owners[states] >= position)
        self._is_open = (scored.owners[states] >= position) & (visits[states] > 0)

    def _rows(self, rule: Rule) -> tuple[Indices, Indices]:
        """Return the rows that a rule matches, and where those of each state begin."""
        rows = np.flatnonzero(rule.flags() & self._is_open)
        return rows, np.flatnonzero(np.diff(self._states[rows], prepend=-1))

    def worth(self, rule: Rule) -> float:
        rows, firsts = self._rows(rule)
        return float(np.minimum.reduceat(self.gains[rows], firsts).sum()) - self._length * rule.size

    def grown(self, rule: Rule, seed: int, prices: Floats, rng: random.Random) -> Rule:
        """Add literals that hold in the row ``seed``. Only the features that have ``prices`` are considered.

        The first literals are chosen as if losses weighed less, since later ones may yet exclude them.
        """
        best, most, caution = rule, self.worth(rule), rng.choice([0.3, 0.6, 1.0, 2.0])
        while len(rule.literals) < settings.MOST_LITERALS:
            literal = self._best_literal(rule, seed, prices, caution, rng)
            if literal is None:
                break
            rule, caution = Rule(rule.features, tuple(sorted({*rule.literals, literal}))), 2 * caution
            if (worth := self.worth(rule)) > most:
                best, most = rule, worth
        for literal in best.literals if len(best.literals) > 1 else ():
            if (worth := self.worth(shorter := best.without(literal))) > most:
                best, most = shorter, worth
        return best

    def _best_literal(
        self, rule: Rule, seed: int, prices: Floats, caution: float, rng: random.Random
    ) -> Literal | None:
        rows, firsts = self._rows(rule)
        gains = self.gains[rows]
        highest, lowest = np.maximum.reduceat(gains, firsts), np.minimum.reduceat(gains, firsts)
        wins, losses = np.maximum(highest, 0), np.maximum(-lowest, 0)
        if not len(prices) or not wins.any() or wins.sum() - lowest.sum() < self._length:
            return None
        discount = 1.0 if caution * float(wins.sum()) >= losses.sum() else caution * wins.sum() / losses.sum()
        states, weights = _sampled(wins + discount * losses, rng)
        counts = np.diff(firsts, append=len(rows))[states]
        picked, owners = spans(firsts[states], firsts[states] + counts), np.repeat(np.arange(len(states)), counts)
        own = gains[picked] * weights[owners] * np.where(gains[picked] < 0, discount, 1.0)
        order, ends = np.lexsort((own, owners)), np.append(0, np.cumsum(counts)).astype(np.int32)
        bits, width = self._features.bits, -(-len(prices) // 8)
        totals = gains_by_byte(
            bits.ravel(), bits.shape[1], width, seed, rows[picked][order].astype(np.int32), ends, own[order]
        )
        worths = (totals.reshape(width, 256) @ _BITS_OF_BYTES).ravel()[: len(prices)] - self._length * prices
        feature = int(worths.argmax())
        if worths[feature] <= own[order][ends[:-1]].sum():
            return None if discount == 1 else self._best_literal(rule, seed, prices, np.inf, rng)
        return feature, bool(self._features.column(feature)[seed])


def _sampled(stakes: Floats, rng: random.Random) -> tuple[Indices, Floats]:
    """Draw states in proportion to their stakes, by systematic sampling. Return them, and how many each stands for."""
    totals = np.cumsum(stakes)
    spacing = totals[-1] / settings.SAMPLED_STATES
    counts = np.diff(np.floor(totals / max(spacing, 1e-300) + rng.random()), prepend=0)
    states = np.flatnonzero(counts)
    return states, np.maximum(1.0, spacing / stakes[states])
