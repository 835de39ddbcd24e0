"""Writing a decision list as the text of a general policy, with a comment in English above each clause."""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain, count

from ...core.terms import KEYWORDS, quoted
from ...model.objectives import Criterion
from ...model.outline import Outline
from ...model.problem import Problem
from ..examples.schemas import ActionSchema
from ..examples.state_table import Schema
from ..features.formulas import (
    Alias,
    AtMost,
    Equality,
    Fluent,
    Formula,
    Join,
    Less,
    NamedObject,
    Part,
    PathStep,
    PlainRule,
    PlainRules,
    Reach,
    Type,
    arity,
)
from .clauses import Argument, Body, Clauses, Operand, with_constants
from .english import English
from .names import Namer

VERSION = 2
BARE_HEADER = f"general_policy(version({VERSION})).\n"
_WIDTH, _NO_BREAK = 100, "\N{NO-BREAK SPACE}"
_WHY_A_SECOND_NAME = "Two conditions with one name must match different facts, and with this second name they need not."
_HOW_TO_READ = "The first rule whose action is applicable and whose condition holds decides."


def header(problems: Sequence[Problem], criterion: Criterion, verdict: Sequence[str] = ()) -> str:
    """Return the first lines of a learned policy. ``verdict`` has the lines of a comment on what is proven."""
    settings = [f"version({VERSION})", f"domain({quoted(problems[0].domain)})", f"objective({criterion.objective})"]
    if criterion.discount < 1:
        settings.append(f"discount({criterion.discount!r})")
    if criterion.minimizes and criterion.dead_end_cost is not None:
        settings.append(f"dead_end_cost({repr(criterion.dead_end_cost).removesuffix('.0')})")
    origin = "Learned from 1 problem." if len(problems) == 1 else f"Learned from {len(problems)} problems."
    lines = [origin, *verdict] if verdict else [f"{origin} Nothing is proven about any other."]
    return "".join(f"% {line}\n" for line in [*lines, _HOW_TO_READ]) + f"general_policy({', '.join(settings)}).\n"


class Writer:
    """An ``irreflexive`` fluent never has the same object at both arguments, and a ``numeric`` one has a value last."""

    def __init__(
        self,
        outlines: Sequence[Outline],
        schemas: Mapping[Schema, ActionSchema],
        irreflexive: Collection[Formula],
        numeric: Collection[str],
    ) -> None:
        self._domain, self._schemas, self._clauses = outlines[0].domain, schemas, Clauses(irreflexive)
        self._namer = Namer(schemas.values(), {atom[0] for own in outlines for _, atom in own.goal_literals})
        self._numeric = {*numeric, *(atom[0] for outline in outlines for atom in outline.function_atoms)}
        names = self._domain.words.union(*(outline.predicates for outline in outlines))
        self._spellings = Counter(name.replace("-", "_") for name in names)
        self._derived: dict[Formula, str] = {}
        self.text = lru_cache(2)(self._text)

    def _text(self, rules: PlainRules) -> str:
        """Return the rules, and after them the definitions that they need."""
        self._derived = {}
        paragraphs, defined = [self._rule(number, rule) for number, rule in enumerate(rules, 1)], 0
        while defined < len(self._derived):  # a definition may need others
            paragraphs.append(self._definition(list(self._derived)[defined]))
            defined += 1
        return "\n".join(paragraphs)

    def _rule(self, number: int, rule: PlainRule) -> str:
        (name, size), parts = rule
        parameters = self._parameters((name, size))
        head, condition = self._atom(name, parameters), self._clauses.state(parts, parameters)
        clause, body, english = self._clause(head, parameters, {"if": condition})
        return _comment(f"{number}. {english.rule(head, parameters, body['if'], is_first=number == 1)}") + clause

    def _parameters(self, key: Schema) -> list[str]:
        """A parameter keeps its name from the domain if that is a word. Otherwise it is named by its role or type."""
        schema, given = self._schemas.get(key), self._domain.actions.get(key[0], ())
        is_usable = len(set(given)) == key[1] and all(own[0] != "_" for own in given)
        if not schema:
            return self._variables([None] * key[1], ())
        kinds = list(schema.types)
        for movement in (own for own in schema.movements[:1] if own.is_plain):
            kinds[movement.start], kinds[movement.end] = "from", "to"
        kept = {i: own for i, own in enumerate(given) if is_usable and (len(own) > 2 or own == "To" or not kinds[i])}
        others = iter(self._variables([kind for i, kind in enumerate(kinds) if i not in kept], kept.values()))
        return [kept.get(i) or next(others) for i in range(key[1])]

    def _definition(self, formula: Formula) -> str:
        ends = ["From", "To"] if isinstance(formula, PathStep) else []
        types = [self._namer.type_of(formula, place) for place in range(len(ends), arity(formula))]
        terms = [*ends, *self._variables(types, ends)]
        head, text = self._atom(self._derived[formula], terms), ""
        for written in self._clauses.definition(formula, terms):
            clause, body, english = self._clause(f"define {head}", terms, written)
            sentence = english.definition(head, terms, body, is_first=not text)
            if isinstance(formula, Reach) and not text:
                sentence = f"A chain may be empty, so {sentence}"
            is_a_second_name = isinstance(formula, Alias) and not isinstance(formula.formula, Join)
            text += _comment(f"{sentence} {_WHY_A_SECOND_NAME}" if is_a_second_name else sentence) + clause
        return text

    def _clause(self, head: str, parameters: Sequence[str], body: Body) -> tuple[str, Body, English]:
        """Return the text of a clause, its body as it is written, and a writer of English that has its names.

        A variable is named after its type, or ``_`` if it occurs once.
        """
        if "goal" not in self._spellings:  # else goal(table) would be read as an atom of the goal
            body = {word: with_constants(state, parameters) for word, state in body.items()}
        operands = [operand for state in body.values() for operand in state.operands]
        uses = Counter(term for operand in operands for term in operand.terms)
        types = {term: self._type_of(term, operands) for term in uses}
        repeated = [term for term, number in uses.items() if isinstance(term, int) and number > 1]
        names: dict[Argument, str] = {term: self._plain_term(term) for term in uses}
        names |= zip(repeated, self._variables([types[term] for term in repeated], parameters), strict=True)

        def joined(part: list[Operand]) -> str:
            return " & ".join(self._operand(own, [names[term] for term in own.terms]) for own in part) or "1"

        pieces = [head]
        for word, state in body.items():
            if state.positive or word != "if":
                pieces.append(word if state.negatives and not state.positive else f"{word} {joined(state.positive)}")
            pieces += [f"{'or' if i else 'unless'} {joined(negative)}" for i, negative in enumerate(state.negatives)]
        return _laid_out(pieces), body, English(names, types, self._fluent, self._numeric)

    def _plain_term(self, term: Argument) -> str:
        return "_" if isinstance(term, int) else self._atom(term.name) if isinstance(term, NamedObject) else term

    def _type_of(self, term: Argument, operands: list[Operand]) -> str | None:
        """The value of a numeric fluent counts as having the fluent's name for its type."""
        for formula, terms, _ in operands:
            if isinstance(formula, Fluent) and formula.name in self._numeric and terms[-1] == term:
                return f"goal {formula.name}" if formula.in_goal else formula.name
        parts = (Part(own.formula, tuple(int(other == term) for other in own.terms)) for own in operands)
        return self._namer.type_in((part for part in parts if part.formula != Type("object")), 1)

    @staticmethod
    def _variables(types: Sequence[str | None], taken: Collection[str]) -> list[str]:
        names: list[str] = []
        for kind in types:
            names.append(next(name for name in _variable_names(kind) if name not in taken and name not in names))
        return names

    def _operand(self, operand: Operand, terms: list[str]) -> str:
        sign = "=" if operand.is_positive else "\\="
        match operand.formula:
            case Type(name):
                return f"{terms[0]}:{self._atom(name)}"
            case NamedObject(name):
                return f"{terms[0]} {sign} {self._atom(name)}"
            case Equality():
                return f"{terms[0]} {sign} {terms[1]}"
            case Less():
                return f"{terms[0]} {'<' if operand.is_positive else '>='} {terms[1]}"
            case AtMost(limit):
                return f"{terms[0]} {'=<' if operand.is_positive else '>'} {limit}"
        return self._fluent(operand.formula, terms)

    def _fluent(self, formula: Formula, terms: Sequence[str]) -> str:
        if isinstance(formula, Fluent):
            atom = self._atom(formula.name, terms)
            return {None: atom, True: f"goal({atom})", False: f"goal(not({atom}))"}[formula.in_goal]
        if formula not in self._derived:
            self._derived[formula] = self._new_name(formula)
        return self._atom(self._derived[formula], terms)

    def _atom(self, name: str, terms: Sequence[str] = ()) -> str:
        """Write an atom. A hyphen becomes an underscore, unless two names would then be the same."""
        plain = name.replace("-", "_")
        text = plain if self._spellings[plain] < 2 and quoted(plain) == plain else quoted(name)
        return f"{text}({', '.join(terms)})" if terms else f"({text})" if text in KEYWORDS else text

    def _new_name(self, formula: Formula) -> str:
        names = (re.sub("[^a-z0-9]+", "_", name.lower()).strip("_") for name in self._namer.names_for(formula))
        usable = (
            name if name[:1].isalpha() and name not in {*KEYWORDS, "goal", "not"} else f"is_{name}" for name in names
        )
        return next(name for name in usable if name not in self._spellings and name not in self._derived.values())


def _variable_names(kind: str | None) -> Iterator[str]:
    word = "".join(own.capitalize() for own in re.findall("[a-zA-Z0-9]+", kind or ""))
    if word[:1].isalpha():
        return chain([word, f"Other{word}"], (f"{word}{number}" for number in count(3)))
    return ("XYZUVW"[i % 6] + (str(i // 6) if i >= 6 else "") for i in count())


def _laid_out(pieces: list[str]) -> str:
    """Return a clause on one line if it fits, and else with a line for each piece, which breaks only after an &."""
    if len(line := " ".join(pieces)) < _WIDTH:
        return f"{line}.\n"
    lines = [pieces[0]]
    for piece in pieces[1:]:
        first, *others = piece.split(" & ")
        lines.append(f"    {first}")
        for operand in others:
            lines[-1] += " &"
            if len(lines[-1]) + len(operand) >= _WIDTH:
                lines.append("      ")
            lines[-1] += f" {operand}"
    return "\n".join(lines) + ".\n"


def _comment(sentence: str) -> str:
    """An atom stays on one line. Wrapping turns a line break in a name into a space, so no name ends the comment."""
    bound = re.sub(r"(?<=\w)\([^()]*\)", lambda arguments: arguments[0].replace(" ", _NO_BREAK), sentence)
    lines = textwrap.wrap(bound, _WIDTH - 2, break_long_words=False, break_on_hyphens=False)
    return "".join(f"% {line}\n" for line in lines).replace(_NO_BREAK, " ")
