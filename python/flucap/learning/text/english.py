"""A sentence in English for each clause of a learned policy. It is made from the clause, and knows no domain.

A predicate becomes words only where its name shows how: `on-top-of` begins and ends with a preposition, so its
atom reads "X is on top of Y". Any other atom of several arguments is quoted as it is.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence

from ..features.formulas import AtMost, Equality, Fluent, Formula, Less, NamedObject, PathStep, Type
from .clauses import Argument, Body, Condition, Operand

_PREPOSITIONS = {"above", "at", "below", "beside", "by", "for", "from", "in", "inside", "near", "of", "on", "over"}
_PREPOSITIONS |= {"to", "under", "with"}
_VERBS = {"can", "has", "is", "needs", "was"}


class English:
    """Writes about one clause.

    ``names`` has the text of each term, and ``types`` the type of each variable. ``atom`` returns the policy's own text
    for a fluent with some arguments. The last argument of a ``numeric`` predicate is its value.
    """

    def __init__(
        self,
        names: Mapping[Argument, str],
        types: Mapping[Argument, str | None],
        atom: Callable[[Formula, Sequence[str]], str],
        numeric: Collection[str],
    ) -> None:
        self._names, self._types, self._atom, self._numeric = names, types, atom, numeric

    def rule(self, head: str, parameters: Sequence[str], condition: Condition, is_first: bool) -> str:
        text = self._condition(condition, parameters) or "that is possible"
        return f"{'Do' if is_first else 'Otherwise do'} {head} if {text}."

    def definition(self, head: str, parameters: Sequence[str], body: Body, is_first: bool) -> str:
        texts = {word: self._condition(condition, parameters) for word, condition in body.items()}
        if "along" in body:
            start, end = parameters[:2]
            steps = f"steps from {start} to {end} for which {texts['along']}" if texts["along"] else "any steps"
            through = f" The path passes a place {end} only if {texts['through']}." if texts.get("through") else ""
            return (
                f"{head} says that going from {start} to {end} is a step on a shortest path to a target. "
                f"A place {end} is a target if {texts['to'] or 'it exists'}. The path consists of {steps}.{through}"
            )
        if "than" in body:
            few, many = (self._counted(body[word]) for word in ("if fewer", "than"))
            return f"{head} holds if there are fewer objects {few}, than objects {many}."
        return f"{head} {'' if is_first else 'also '}holds {'if ' + texts['if'] if texts['if'] else 'always'}."

    def _counted(self, condition: Condition) -> str:
        terms = {term for operand in condition.positive for term in operand.terms}
        counted = English({**self._names, **dict.fromkeys(terms, "X")}, self._types, self._atom, self._numeric)
        return f"X such that {counted._condition(condition, terms)}"

    def _condition(self, condition: Condition, known: Collection[Argument]) -> str:
        negatives = list(condition.negatives)
        phrases = [self._required(operand, negatives) for operand in condition.positive]
        new = self._new_variables(condition.positive, known)
        phrases += [self._denied(negative, [*known, *new]) for negative in negatives]
        text = "; and ".join(phrases) if any(" for which " in own for own in phrases) else _listed(phrases)
        nouns = _listed([_with_an_article(self._noun(own)) for own in new])
        return f"there {'are' if len(new) > 1 else 'is'} {nouns} such that {text}" if new else text

    def _required(self, operand: Operand, negatives: list[list[Operand]]) -> str:
        """An atom of the goal and the denial of its fluent become one phrase, which takes the denial off the list."""
        formula = operand.formula
        if isinstance(formula, Fluent) and formula.in_goal:
            fluent = operand._replace(formula=Fluent(formula.name, formula.arity))
            if [fluent] in negatives:
                negatives.remove([fluent])
                return f"the goal {self._quoted(fluent)} is not met yet"
        return self._phrase(operand)

    def _denied(self, operands: list[Operand], known: Collection[Argument]) -> str:
        """The variables that only a negative has are its own, and so is each ``_``."""
        anonymous = [term for operand in operands for term in operand.terms if self._names[term] == "_"]
        nouns = [*map(self._noun, self._new_variables(operands, known)), *map(self._kind, anonymous)]
        if nouns:
            names = {**self._names, **{term: f"that {self._kind(term)}" for term in anonymous}}
            inner = English(names, self._types, self._atom, self._numeric)
            return f"there is no {' and '.join(nouns)} for which {_listed([inner._phrase(own) for own in operands])}"
        if len(operands) == 1:
            return self._phrase(operands[0], False)
        return f"it is not true that {_listed([self._phrase(own) for own in operands])}"

    def _new_variables(self, operands: list[Operand], known: Collection[Argument]) -> list[Argument]:
        terms = dict.fromkeys(term for operand in operands for term in operand.terms if isinstance(term, int))
        return [term for term in terms if term not in known and self._names[term] != "_"]

    def _noun(self, variable: Argument) -> str:
        """A variable that is named after its type needs no other noun."""
        name, kind = self._names[variable], self._types.get(variable)
        return name if kind and _words(kind).replace(" ", "") in name.lower() else f"{_words(kind or 'object')} {name}"

    def _kind(self, variable: Argument) -> str:
        return _words(self._types.get(variable) or "object")

    def _terms(self, operand: Operand) -> list[str]:
        return [f"some {self._kind(term)}" if self._names[term] == "_" else self._names[term] for term in operand.terms]

    def _quoted(self, operand: Operand) -> str:
        return self._atom(operand.formula, self._terms(operand))

    def _phrase(self, operand: Operand, is_asserted: bool = True) -> str:
        terms = self._terms(operand)
        is_true = is_asserted == operand.is_positive
        be = "is" if is_true else "is not"
        match formula := operand.formula:
            case Type(name):
                return f"{terms[0]} {be} {_with_an_article(_words(name))}"
            case NamedObject(name):
                return f"{terms[0]} {be} {name}"
            case Equality():
                return f"{terms[0]} {be} the same as {terms[1]}"
            case Less():
                return f"{terms[0]} is {'less than' if is_true else 'at least'} {terms[1]}"
            case AtMost(limit):
                return f"{terms[0]} is {'at most' if is_true else 'more than'} {limit}"
            case Fluent(name, size, bool(truth)):
                atom = self._quoted(operand._replace(formula=Fluent(name, size)))
                return f"the goal {'asks' if is_true else 'does not ask'} for {atom}{'' if truth else ' to be false'}"
            case Fluent(name) if words := self._in_words(name, terms, be):
                return words
            case PathStep():
                way, mover = _words(self._atom(formula, ())), f" (for {_listed(terms[2:])})" if terms[2:] else ""
                return f"the step from {terms[0]} to {terms[1]} {be} {way}{mover}"
        return f"{self._quoted(operand)} {'holds' if is_true else 'does not hold'}"

    def _in_words(self, name: str, terms: list[str], be: str) -> str | None:
        words = _words(name).split()
        if name in self._numeric:
            return f"the {' '.join(words)}{f' of {_listed(terms[:-1])}' * (len(terms) > 1)} {be} {terms[-1]}"
        if not words or words[0] in _VERBS:
            return None
        is_one_word, ends_in_a_preposition = len(words) == 1, words[-1] in _PREPOSITIONS
        if len(terms) == 1:  # such as clear, on-table or equipped-for-imaging
            fits = is_one_word or words[0].endswith("ed") or (words[0] in _PREPOSITIONS and len(words) == 2)
            fits = fits and not ends_in_a_preposition and not words[0].endswith("s")
        else:  # such as on or on-top-of
            fits = len(terms) == 2 and words[0] in _PREPOSITIONS and ends_in_a_preposition
        return " ".join([terms[0], be, *words, *terms[1:]]) if fits else None


def _words(name: str) -> str:
    return re.sub(r"[-_\s]+", " ", name).strip()


def _with_an_article(noun: str) -> str:
    return f"{'an' if noun[:1].lower() in 'aeiou' else 'a'} {noun}"


def _listed(phrases: Sequence[str]) -> str:
    return " and ".join(phrases) if len(phrases) < 3 else f"{', '.join(phrases[:-1])}, and {phrases[-1]}"
