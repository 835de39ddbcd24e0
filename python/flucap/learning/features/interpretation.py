"""The objects, the atoms and the actions of a table of states, as relations."""

from __future__ import annotations

import contextlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ...core.lazy import lazy
from ...core.terms import Atom
from ...kernels.arrays import Floats, Indices, Ints
from ..examples.state_table import StateTable
from .formulas import Fluent, Formula, NamedObject, Type
from .relations import Bits, Keys, Relation

_WORD = 64


class Actions:
    """Where the instances of a schema are applicable. A row of the schema is one bit of one tuple."""

    def __init__(self, applicable: Relation, row_tuples: Indices, row_bits: Indices) -> None:
        self.applicable, self.row_tuples, self.row_bits = applicable, row_tuples, row_bits
        self.keys = lru_cache(None)(applicable.keys_of)

    def always(self, bits: Bits) -> bool:
        """Whether bits for the tuples are set in every row."""
        return not (self.applicable.bits & ~bits).any()


class Interpretation:
    """Numbers the objects of each problem, and packs the states of a table into machine words."""

    def __init__(self, table: StateTable) -> None:
        self.table = table
        self._outlines = [own.outline for own in table.lists]
        names = (dict.fromkeys([*own.types, *(atom[-1] for atom in own.function_atoms)]) for own in self._outlines)
        self._numbers = [{name: i for i, name in enumerate(own)} for own in names]
        self.width = max(1, *map(len, self._numbers))
        self._first_words = np.cumsum([0, *(-(-np.diff(table.offsets) // _WORD))])
        self.words = int(self._first_words[-1])
        positions = np.arange(len(table)) + (self._first_words * _WORD - table.offsets)[table.state_problems]
        self._state_words, self._state_bits = np.divmod(positions, _WORD)
        self.states = self._relation(0, np.arange(len(table)), 0).dense(self.words)
        """The bits of each word that stand for a state."""
        self.everything = self._constant_truth(1, [[("", name) for name in own.types] for own in self._outlines])
        self.objects = self.everything.dense(self.words)
        """The concept that holds of every object."""

    @lazy
    def numbers(self) -> Floats:
        """The number that each key of a concept stands for, or nan."""
        values = np.full((len(self._outlines), self.width), np.nan)
        for own, positions in zip(values, self._numbers, strict=True):
            for name in positions.keys() & self.number_names.keys():
                own[positions[name]] = self.number_names[name]
        return np.repeat(values, np.diff(self._first_words), axis=0).ravel()

    @lazy
    def number_names(self) -> dict[str, float]:
        """The values of the numeric fluents and of the functions, by their names."""
        values = {}
        for outline in self._outlines:
            for name in sorted(outline.numbers.union(atom[-1] for atom in outline.function_atoms)):
                with contextlib.suppress(ValueError, ZeroDivisionError):  # a .pfc file may name its numbers otherwise
                    values[name] = float(Fraction(name))
        return values

    def _code(self, example: int, atom: Atom) -> int:
        code = 0
        for name in atom[1:]:
            code = code * self.width + self._numbers[example][name]
        return code

    def _relation(self, arity: int, states: Indices, codes: Keys | int) -> Relation:
        keys = self._state_words[states] * self.width**arity + codes
        return Relation(self.width, arity, keys, np.uint64(1) << self._state_bits[states].astype(np.uint64))

    def _constant_truth(self, arity: int, atoms: Sequence[Iterable[Atom]]) -> Relation:
        """Return the relation that holds of some atoms of each example, in all its states."""
        parts = []
        for example, own in enumerate(atoms):
            words = np.arange(self._first_words[example], self._first_words[example + 1])
            codes = np.array([self._code(example, atom) for atom in own], np.int64)
            parts.append(np.add.outer(words * self.width**arity, codes).ravel())
        keys = np.concatenate(parts)
        return Relation(self.width, arity, keys, self.states[keys // self.width**arity])

    @lazy
    def atoms(self) -> dict[Formula, Relation]:
        """The types, the constants, the fluents, the functions and the atoms of the goal."""
        fixed: dict[tuple[Formula, int], list[list[Atom]]] = defaultdict(lambda: [[] for _ in self._outlines])
        for i, outline in enumerate(self._outlines):
            for name, types in outline.types.items():
                for kind in sorted(types - {"object"}):
                    fixed[Type(kind), 1][i].append((kind, name))
            for name in sorted(outline.domain.constants & outline.types.keys()):
                fixed[NamedObject(name), 1][i].append((name, name))
            facts = [(None, fact) for fact in sorted(outline.rigid)]
            entries = [(None, entry) for entry in outline.function_atoms]
            for truth, atom in [*facts, *sorted(outline.goal_literals), *entries]:
                fixed[Fluent(atom[0], len(atom) - 1, truth), len(atom) - 1][i].append(atom)
        relations = {key[0]: self._constant_truth(key[1], own) for key, own in fixed.items() if self.fits(key[1])}
        return relations | self._changing_relations()

    def named(self, name: str) -> Relation:
        """Return the concept that holds of the object or the number with this name, in the examples that have it."""
        return self._constant_truth(1, [[("", name)] * (name in own) for own in self._numbers])

    def fits(self, arity: int) -> bool:
        """Whether tuples of so many objects have keys."""
        return bool(self.words * self.width**arity < 2**62)

    def _changing_relations(self) -> dict[Formula, Relation]:
        found: dict[Fluent, list[tuple[Indices, Keys]]] = defaultdict(list)
        for i, (_, _, atoms, (numbers, own_states)) in enumerate(self.table.lists):
            states = own_states + self.table.offsets[i]
            for name, size in sorted({(atom[0], len(atom)) for atom in atoms if self.fits(len(atom) - 1)}):
                own = [self._code(i, atom) if (atom[0], len(atom)) == (name, size) else -1 for atom in atoms]
                codes = np.array(own, np.int64)[numbers]
                found[Fluent(name, size - 1)].append((states[codes >= 0], codes[codes >= 0]))
        return {
            fluent: self._relation(fluent.arity, *map(np.concatenate, zip(*parts, strict=True)))
            for fluent, parts in found.items()
        }

    def actions(self, arity: int, rows: Ints) -> Actions:
        """Return where a schema applies, given its rows. Parameters that do not fit into a key are ignored."""
        arity = max(count for count in range(arity + 1) if self.fits(count))
        table, states = self.table, self.table.row_states[rows].astype(np.intp)
        numbers, firsts, inverse = np.unique(table.row_actions[rows], return_index=True, return_inverse=True)
        examples = table.state_problems[states[firsts]]
        own = [self._code(i, table.actions[number][: arity + 1]) for i, number in zip(examples, numbers, strict=True)]
        codes = np.array(own, np.int64)[inverse]
        relation = self._relation(arity, states, codes)
        tuples = np.searchsorted(relation.keys, self._state_words[states] * self.width**arity + codes)
        return Actions(relation, tuples, self._state_bits[states])

    def some(self, concept: Bits) -> Bits:
        """Return the states in which a concept holds of some object."""
        return np.asarray(np.bitwise_or.reduce(concept.reshape(self.words, self.width), axis=1))

    def counts(self, concept: Bits) -> Indices:
        """Return of how many objects a concept holds, for each bit of each word."""
        bits = np.unpackbits(concept.astype("<u8").view(np.uint8), bitorder="little")
        return np.asarray(bits.reshape(self.words, self.width, _WORD).sum(axis=1, dtype=np.intp).ravel())

    @staticmethod
    def packed(flags: np.typing.NDArray[np.bool_]) -> Bits:
        return np.packbits(flags, bitorder="little").view("<u8").astype(np.uint64)
