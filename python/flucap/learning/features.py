"""The features of each schema: formulas over its parameters, with their truth in each of its rows."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache, reduce
from itertools import chain, islice, permutations, product

import numpy as np

from ..core.limits import Limits
from ..planning.arrays import Flags, Ints, spans
from . import settings
from .formulas import Equality, Fewer, Fluent, Join, Part, Step, Union
from .grammar import Concept, Grammar, Role, fingerprint
from .relations import Bits, Digraph, Relation
from .table import Schema, Table
from .universe import Actions

_CHUNK = 512


class Features:
    """Those of one schema, smallest first. No two agree or disagree on all its rows, and none is the same on all."""

    def __init__(self, schema: Schema, rows: Ints, actions: Actions, room: int) -> None:
        self.schema, self.rows, self.applicable, self._actions, self._room = (
            schema,
            rows,
            actions.relation,
            actions,
            room,
        )
        self.parts: list[Part] = []
        self.sizes: list[int] = []
        self.bits = np.zeros((len(rows), 0), np.uint8)
        """For each row, eight features to a byte."""
        self.keys = lru_cache(None)(self.applicable.keys_of)
        self.column = lru_cache(settings.CACHED_COLUMNS)(self._column)
        self._seen = {fingerprint(self.applicable.bits * 0)}
        self._pending: list[Bits] = []
        self._chunks: list[np.typing.NDArray[np.uint8]] = []

    @property
    def is_full(self) -> bool:
        return len(self.parts) >= self._room

    def offer(self, part: Part, size: int, bits: Bits) -> None:
        """``bits`` are for the tuples of ``applicable``."""
        applicable, actions = self.applicable.bits, self._actions
        is_first_true = int(bits[actions.row_tuples[0]]) >> int(actions.row_bits[0]) & 1
        key = fingerprint(applicable & (~bits if is_first_true else bits))
        if key not in self._seen and not self.is_full:
            self._seen.add(key)
            self.parts.append(part)
            self.sizes.append(size)
            self._pending.append(bits)
            if len(self._pending) == _CHUNK:
                self._transpose()

    def _transpose(self) -> None:
        actions = self._actions
        octets = np.array(self._pending, "<u8").view(np.uint8).reshape(len(self._pending), -1).T.copy()
        masks = (1 << actions.row_bits % 8).astype(np.uint8)[:, None]
        own = octets[actions.row_tuples * 8 + actions.row_bits // 8]
        self._chunks.append(np.packbits(np.bitwise_and(own, masks, out=own), axis=1, bitorder="little"))
        self._pending = []

    def finish(self) -> None:
        if self._pending:
            self._transpose()
        self.bits, self._chunks, self._seen = np.hstack([self.bits, *self._chunks]), [], set()

    def _column(self, feature: int) -> Flags:
        return np.asarray(self.bits[:, feature // 8] & (1 << feature % 8) != 0)


def tabulated_features(table: Table, grammar: Grammar, limits: Limits) -> list[Features]:
    universe = grammar.universe
    room = min(settings.MOST_FEATURES, settings.BITS_OF_FEATURES // len(table.row_states))
    schemas = []
    for schema, rows in table.rows_by_schema().items():
        arity = max(count for count in range(schema[1] + 1) if universe.fits(count))
        schemas.append(Features(schema, rows, universe.actions(arity, rows), room))
    routes = list(_routes(grammar, schemas))
    for size in range(1, settings.LARGEST_FEATURE + 1):
        for features in schemas:
            _offer_relations(grammar, features, size)
        for route in routes:
            for part, bits in limits.checking(islice(route.steps(size), int(settings.TRIED_STEPS * grammar.share))):
                route.features.offer(part, size, bits)
        for part, states in _counts(grammar) if size == 3 else ():
            for features in schemas:
                features.offer(part, size, states[features.keys(())])
        _offer_concepts(grammar, schemas, size)
    for features in schemas:
        features.finish()
    return schemas


def _offer_concepts(grammar: Grammar, schemas: list[Features], size: int) -> None:
    """A concept is said of each parameter, and of some object."""
    closed = set()
    for formula, _, bits in grammar.concepts.get(size) or grammar.new_concepts(size):
        if all(features.is_full for features in schemas):
            return
        states = grammar.universe.some(bits)
        is_new = size < settings.LARGEST_FEATURE and (key := fingerprint(states)) not in closed
        for features in schemas:
            for place in range(0 if features.is_full else features.applicable.arity):
                features.offer(Part(formula, (place,)), size, bits[features.keys((place,))])
            if is_new:
                closed.add(key)
                features.offer(Part(Join(0, (Part(formula, (0,)),)), ()), size, states[features.keys(())])


def _offer_relations(grammar: Grammar, features: Features, size: int) -> None:
    applicable = features.applicable
    for pair in permutations(range(applicable.arity), 2) if size == 1 else ():
        is_same = applicable.column(pair[0]) == applicable.column(pair[1])
        features.offer(Part(Equality(), pair), size, applicable.bits * is_same)
    whole = [atom for atom in grammar.atoms if size == 1 and atom.relation.arity not in (1, 2)]
    for formula, _, relation in [*whole, *grammar.roles.get(size, ())]:
        for places in islice(permutations(range(applicable.arity), relation.arity), settings.TRIED_PLACES):
            features.offer(Part(formula, places), size, relation.at(features.keys(places)))


def _counts(grammar: Grammar) -> Iterator[tuple[Part, Bits]]:
    universe = grammar.universe
    counted = [(concept.formula, universe.counts(concept.bits)) for concept in grammar.concepts[1]]
    for (few, less), (many, more) in permutations(counted, 2):
        yield Part(Fewer(few, many), ()), universe.packed(less < more)


class _Route:
    """Two parameters that are the ends of an edge wherever the action applies, so that it may be a step on a path."""

    def __init__(self, grammar: Grammar, features: Features, ends: tuple[int, int], edge: Role) -> None:
        self.features, self._grammar, self._ends, self._edge = features, grammar, ends, edge
        self._own_edges = np.searchsorted(edge.relation.keys, features.keys(ends))
        self._places = edge.relation.projected([1]).dense(grammar.universe.words)
        self._seen = {fingerprint(self._places), fingerprint(self._places * 0)}
        self._concepts = {size: self._on_the_map(size) for size in grammar.concepts}

    def _on_the_map(self, size: int) -> list[Concept]:
        """Return the concepts of a size, and their negations, that differ on the places."""
        found = []
        for concept in self._grammar.signed(self._grammar.concepts[size]):
            if (key := fingerprint(concept.bits & self._places)) not in self._seen:
                self._seen.add(key)
                found.append(concept)
        return found

    def steps(self, size: int) -> Iterator[tuple[Part, Bits]]:
        """The size of a step is one more than that of its target and of what it goes through."""
        graph, edge = self._edge.relation.graph, self._edge.formula
        for target in self._concepts.get(size - 1, ()):
            yield Part(Step(edge, target.formula), self._ends), graph.search(target.bits)[1][self._own_edges]
        for place in set(range(self.features.applicable.arity)).difference(self._ends):
            yield from self._steps_for(place, self._grammar.roles.get(size - 1, []), size == 2)
        for own in (1, 2):
            for target, through in product(self._concepts.get(size - 1 - own, ()), self._concepts[own]):
                steps = graph.search(target.bits, through.bits)[1]
                yield Part(Step(edge, target.formula, through.formula), self._ends), steps[self._own_edges]

    def _steps_for(self, place: int, targets: list[Role], may_be_itself: bool) -> Iterator[tuple[Part, Bits]]:
        """The target depends on a third parameter, so the graph has a copy of the map for each of its objects."""
        edges, width, universe = self._edge.relation, self._edge.relation.width, self._grammar.universe
        owners = self.features.applicable.projected([place])
        copies, objects = _copies(edges, owners)
        sources, ends = (edges.keys_of([end])[copies] * width + objects for end in (0, 1))
        nodes = np.union1d(sources, ends)
        order = np.argsort(sources, kind="stable")
        tails, heads = np.searchsorted(nodes, [sources[order], ends[order]])
        graph = Digraph(tails, heads, edges.bits[copies][order])
        triples = (sources * width + edges.column(1)[copies])[order]
        own = np.searchsorted(triples, self.features.keys((self._ends[0], place, self._ends[1])))
        itself = [(Equality(), universe.states[nodes // width**2] * (nodes % width == nodes // width % width))]
        for formula, bits in chain(itself * may_be_itself, ((r.formula, r.relation.at(nodes)) for r in targets)):
            if bits.any():
                yield Part(Step(self._edge.formula, formula), (*self._ends, place)), graph.search(bits)[1][own]


def _copies(edges: Relation, owners: Relation) -> tuple[np.typing.NDArray[np.intp], np.typing.NDArray[np.int64]]:
    """Pair each edge with each of the objects that its word has."""
    firsts, lasts = np.searchsorted(owners.words, [edges.words, edges.words + 1])
    return np.repeat(np.arange(len(edges)), lasts - firsts), owners.column(0)[spans(firsts, lasts)]


def _routes(grammar: Grammar, schemas: list[Features]) -> Iterator[_Route]:
    """Where several relations connect the same places, as up, down, left and right do, the map is their union too."""
    moves = [(features, *move) for features in schemas for move in _moves(grammar, features)]
    for features, ends, edge in moves:
        if (passable := _passable(grammar, features, ends, edge)) is not edge:
            yield _Route(grammar, features, ends, passable)
        yield _Route(grammar, features, ends, edge)
        places = edge.relation.graph.before(grammar.universe.objects)
        meeting = {own.formula: own for _, _, own in moves if places[own.relation.targets].any()}
        if len(meeting) > 1 and edge.formula in meeting:
            whole = reduce(Relation.united, (own.relation for own in meeting.values()))
            yield _Route(grammar, features, ends, Role(Union(tuple(meeting)), 1, whole))


def _passable(grammar: Grammar, features: Features, ends: tuple[int, int], edge: Role) -> Role:
    """Return the edges whose end is as it is wherever the action applies, such as the doors that are not locked."""
    starts, keys = features.applicable.projected([ends[0]]).dense(grammar.universe.words), features.keys(ends[1:])
    properties = [concept for concept in grammar.concepts[1] if isinstance(concept.formula, Fluent)]
    for concept in grammar.signed(properties):
        is_needed = not (features.applicable.bits & ~concept.bits[keys]).any()
        bits = concept.bits[edge.relation.targets]
        if is_needed and (edge.relation.bits & starts[edge.relation.graph.sources] & ~bits).any():
            formula = Join(2, (Part(edge.formula, (0, 1)), Part(concept.formula, (1,))))
            edge = Role(formula, 1, edge.relation.where(bits))
    return edge


def _moves(grammar: Grammar, features: Features) -> Iterator[tuple[tuple[int, int], Role]]:
    """The move is from the parameter that has fewer values in a state, since that is where the mover stands."""
    applicable = features.applicable
    counts = [np.unpackbits(applicable.projected([i]).bits.view(np.uint8)).sum() for i in range(applicable.arity)]
    for (first, second), edge in product(permutations(range(applicable.arity), 2), grammar.edges):
        is_edge = not (applicable.bits & ~edge.relation.at(features.keys((first, second)))).any()
        if is_edge and counts[first] <= counts[second]:
            yield (first, second), edge
