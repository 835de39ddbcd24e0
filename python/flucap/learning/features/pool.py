"""The features of each schema: formulas over its parameters, with their truth in each of its rows.

A feature is a concept or a role of grammar.py that is said of parameters, an atom over them, an equality of two, a step
of routes.py, that some object has a concept, or that fewer objects have one concept than another. The
conditions of the lists that are known already are features too.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice, permutations

import numpy as np
from numpy.typing import NDArray

from ...core.limits import Limits
from ...kernels.arrays import Flags, Ints
from .. import settings
from ..examples.state_table import Schema
from .evaluation import TooManyBindings
from .formulas import CountComparison, Equality, Join, Part, PlainRule, size_of
from .grammar import LARGEST_SIZE, Grammar
from .interpretation import Actions
from .relations import Bits, Seen
from .routes import routes

_CHUNK = 512
"""So many features are turned from bits of tuples into bits of rows at once."""
_SIZE_OF_A_COUNT = _SIZE_OF_A_KNOWN_CONDITION = 3


class Features:
    """The features of one schema, smallest first. No feature is constant, or equal or opposite to another."""

    def __init__(
        self,
        schema: Schema,
        rows: Ints,
        parts: list[Part],
        sizes: list[int],
        bits: NDArray[np.uint8],
        numbers: dict[int, int] | None = None,
    ) -> None:
        self.numbers = numbers or {}
        """The number of each feature, by its ``fingerprint``."""
        self.schema, self.rows, self.parts, self.sizes = schema, rows, parts, sizes
        self.bits = bits
        """For each row, eight features to a byte."""
        self.column = lru_cache(settings.CACHED_COLUMNS)(lambda feature: _column(bits, feature))


def _column(bits: NDArray[np.uint8], feature: int) -> Flags:
    return np.asarray(bits[:, feature // 8] & (1 << feature % 8) != 0)


def fingerprint(actions: Actions, bits: Bits) -> tuple[int, bool]:
    """Return a hash that a feature shares with its negation, and whether the feature holds in the first row."""
    is_first_true = bool(int(bits[actions.row_tuples[0]]) >> int(actions.row_bits[0]) & 1)
    return hash((actions.applicable.bits & (~bits if is_first_true else bits)).tobytes()), is_first_true


class _Pool:
    """The features of one schema while they are being collected."""

    def __init__(self, actions: Actions, room: int) -> None:
        self.actions, self._room, self._constant = actions, room, fingerprint(actions, actions.applicable.bits)[0]
        self._numbers: dict[int, int] = {}
        self._parts: list[Part] = []
        self._sizes: list[int] = []
        self._pending: list[Bits] = []
        self._chunks = [np.zeros((len(actions.row_tuples), 0), np.uint8)]

    @property
    def is_full(self) -> bool:
        return len(self._parts) >= self._room

    def offer(self, part: Part, size: int, bits: Bits) -> None:
        """Keep a feature unless it or its negation is known. ``bits`` has its truth for the applicable tuples."""
        key = fingerprint(self.actions, bits)[0]
        if not self.is_full and key not in self._numbers and key != self._constant:
            self._numbers[key] = len(self._parts)
            self._parts.append(part)
            self._sizes.append(size)
            self._pending.append(bits)
            if len(self._pending) == _CHUNK:
                self._transpose()

    def _transpose(self) -> None:
        actions = self.actions
        octets = np.array(self._pending, "<u8").view(np.uint8).reshape(len(self._pending), -1).T.copy()
        masks = (1 << actions.row_bits % 8).astype(np.uint8)[:, None]
        by_row = octets[actions.row_tuples * 8 + actions.row_bits // 8]
        self._chunks.append(np.packbits(np.bitwise_and(by_row, masks, out=by_row), axis=1, bitorder="little"))
        self._pending = []

    def features(self, schema: Schema, rows: Ints) -> Features:
        if self._pending:
            self._transpose()
        bits, self._chunks = np.hstack(self._chunks), []
        return Features(schema, rows, self._parts, self._sizes, bits, self._numbers)


def tabulated_features(grammar: Grammar, known: Sequence[PlainRule], limits: Limits) -> list[Features]:
    """Return the features of each schema. A condition of a ``known`` rule counts as small, however long it is."""
    evaluator, schemas = grammar.evaluator, grammar.evaluator.rows
    room = min(settings.MOST_FEATURES, settings.BITS_OF_FEATURES // len(grammar.interpretation.table.row_states))
    pools = [_Pool(evaluator.actions(schema), room) for schema in schemas]
    conditions = dict.fromkeys((rule.schema, part._replace(is_positive=True)) for rule in known for part in rule.parts)
    pool_of = {pool.actions: pool for pool in pools}
    all_routes = list(routes(grammar, list(pool_of)))
    for size in range(1, LARGEST_SIZE + 1):
        for schema, part in limits.checking(own for own in conditions if own[0] in schemas):
            if size == min(max(1, size_of(part.formula)), _SIZE_OF_A_KNOWN_CONDITION):
                with contextlib.suppress(TooManyBindings):
                    pool_of[evaluator.actions(schema)].offer(part, size, evaluator.bits(PlainRule(schema, (part,))))
        for pool in pools:
            _offer_relations(grammar, pool, size, limits)
        for route in all_routes:
            for part, bits in limits.checking(islice(route.steps(size), int(settings.TRIED_STEPS * grammar.share))):
                pool_of[route.actions].offer(part, size, bits)
        for part, states in _counts(grammar) if size == _SIZE_OF_A_COUNT else ():
            for pool in pools:
                pool.offer(part, size, states[pool.actions.keys(())])
        _offer_concepts(grammar, pools, size, limits)
    return [pool.features(*item) for pool, item in zip(pools, schemas.items(), strict=True)]


def _offer_concepts(grammar: Grammar, pools: list[_Pool], size: int, limits: Limits) -> None:
    """Offer each concept for each parameter. Below the largest size, also offer that some object has it."""
    seen = Seen()
    for formula, _, bits in limits.checking(grammar.concepts_of(size)):
        if not (pools := [pool for pool in pools if not pool.is_full]):
            return
        for pool in pools:
            for parameter in range(pool.actions.applicable.arity):
                pool.offer(Part(formula, (parameter,)), size, bits[pool.actions.keys((parameter,))])
        if size < LARGEST_SIZE and seen.add(states := grammar.interpretation.some(bits)):
            for pool in pools:
                pool.offer(Part(Join(0, (Part(formula, (0,)),)), ()), size, states[pool.actions.keys(())])


def _offer_relations(grammar: Grammar, pool: _Pool, size: int, limits: Limits) -> None:
    applicable = pool.actions.applicable
    relations = [(role.formula, role.relation) for role in grammar.roles.get(size, ())]
    if size == 1:
        for first, second in permutations(range(applicable.arity), 2):
            is_same = applicable.column(first) == applicable.column(second)
            pool.offer(Part(Equality(), (first, second)), size, applicable.bits * is_same)
        relations[:0] = [(formula, atoms) for formula, atoms in grammar.atoms.items() if atoms.arity not in (1, 2)]
    for formula, relation in limits.checking(relations):
        for parameters in islice(permutations(range(applicable.arity), relation.arity), settings.TRIED_PLACEMENTS):
            pool.offer(Part(formula, parameters), size, relation.at(pool.actions.keys(parameters)))


def _counts(grammar: Grammar) -> Iterator[tuple[Part, Bits]]:
    interpretation = grammar.interpretation
    counted = [(concept.formula, interpretation.counts(concept.bits)) for concept in grammar.concepts[1]]
    for (few, less), (many, more) in permutations(counted, 2):
        yield Part(CountComparison(few, many), ()), interpretation.packed(less < more)
