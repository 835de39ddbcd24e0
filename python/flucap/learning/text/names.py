"""Names for the definitions and the variables of a learned policy, made from the domain's own words."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import count

from ..examples.schemas import ActionSchema
from ..features.formulas import (
    Alias,
    AtMost,
    Closure,
    CountComparison,
    Equality,
    Fluent,
    Formula,
    Join,
    Less,
    NamedObject,
    Part,
    PathStep,
    Reach,
    Type,
    Union,
    arity,
)

_LONGEST_NAME = 44
PLACE_TO = "place_to_"
"""So begins the name of the places at which an action is to be taken."""


_ROLES = {
    "unmet": ("has_unmet_goal", "awaited"),
    "wrong": ("misplaced", "wrongly_used"),
    "met": ("has_met_goal", "rightly_used"),
}
"""For each comparison of a fluent with the goal: a word for its first argument, and a word for any other."""


def _role(formula: Formula, comparison: str, variables: tuple[int, ...]) -> str | None:
    """Return `misplaced` for the objects that stand first in an atom which is true and which the goal does not want."""
    words = _ROLES.get(comparison.partition("_")[0])
    return words[variables[0] != 0] if words and arity(formula) == 1 else None


class Namer:
    """Knows of what type each argument of a predicate is, as far as the schemas agree on that."""

    def __init__(self, schemas: Iterable[ActionSchema], goal_predicates: Collection[str]) -> None:
        self._has_one_goal = len(goal_predicates) == 1
        """If so, `unmet` can only be about that predicate, and a name need not repeat it."""
        self._types: dict[tuple[str, int, int], set[str | None]] = defaultdict(set)
        for schema in schemas:
            for literal in (*schema.preconditions, *(effect.literal for effect in schema.effects)):
                for place, term in enumerate(literal.terms):
                    if isinstance(term, int) and term < len(schema.types):
                        self._types[literal.name, len(literal.terms), place].add(schema.types[term])

    def type_of(self, formula: Formula, place: int) -> str | None:
        """Return the type of one variable of a formula, or None if that is not known."""
        match formula:
            case Type(name):
                return None if name == "object" else name
            case Fluent(name, size):
                types = self._types.get((name, size, place), set())
                return next(iter(types)) if len(types) == 1 else None
            case Join(_, parts):
                return self.type_in(parts, place)
            case Union(members):
                types = {self.type_of(member, place) for member in members}
                return types.pop() if len(types) == 1 else None
            case Alias(inner) | Closure(inner):
                return self.type_of(inner, place)
            case Reach(edge, target):
                return self.type_of(target, place) if place else self.type_of(edge, 0)
            case PathStep(edge, target):
                return self.type_of(target, place - 1) if place > 1 else self.type_of(edge, place)
        return None

    def type_in(self, parts: Iterable[Part], variable: int) -> str | None:
        """Return the type of a variable in a conjunction. A type that is stated there comes first."""
        mentions = [part for part in parts if variable in part.variables]
        mentions = [part for part in mentions if part.is_positive or not isinstance(part.formula, Type)]
        mentions.sort(key=lambda part: not isinstance(part.formula, Type))
        return next(filter(None, (self.type_of(own.formula, own.variables.index(variable)) for own in mentions)), None)

    def names_for(self, formula: Formula) -> Iterator[str]:
        """Yield names for a definition, the best first. Later names say more, and the last ones are numbered."""
        title = self._title(formula)
        types = [self.type_of(formula, place) for place in range(arity(formula))]
        yield title
        yield "_".join([title, "for", *filter(None, dict.fromkeys(types))]) if any(types) else title
        yield self._title(formula, is_whole=True)
        yield from (f"{title}_{number}" for number in count(2))

    def _title(self, formula: Formula, is_whole: bool = False) -> str:
        def title(inner: Formula) -> str:
            return self._title(inner, is_whole)

        match formula:
            case Fluent(_, _, True) if self._has_one_goal:
                return "goal"
            case Join(_, (Part(Join(_, _, str(name), True), variables, True),), None) if word := _role(
                formula, name, variables
            ):
                return word if self._has_one_goal else f"{word}_{name.partition('_')[2]}"
            case Join(_, _, str(name), True) if self._has_one_goal and name.partition("_")[0] in _ROLES:
                return name.partition("_")[0]
            case Fluent(name, _, in_goal):
                return {None: name, True: f"goal_{name}", False: f"goal_not_{name}"}[in_goal]
            case Type(name) | NamedObject(name):
                return name
            case Join(_, _, str(name)) | Union(_, str(name)) | Reach(_, _, str(name)):
                return name
            case Join():
                return self._conjunction_title(formula, is_whole)
            case Reach(edge, target):
                end = title(target).removeprefix("has_")
                if isinstance(edge, Join) and edge.is_an_atom and title(edge).startswith("met"):
                    return f"{title(edge)}_all_the_way_to_{end}"
                first_parts = edge.parts[:1] if isinstance(edge, Join) else ()
                is_backward = any(part.variables[:2] == (1, 0) for part in first_parts)
                return f"{title(edge)}_chain_{'from' if is_backward else 'to'}_{end}"
            case Closure(edge):
                return f"{title(edge)}_chain"
            case PathStep(_, Equality()):
                return "on_the_way"
            case PathStep(_, target, through):
                way = f"_via_{title(through)}" if through and is_whole else ""
                return f"on_the_way_to_{title(target).removeprefix(PLACE_TO)}{way}"
            case Alias(only):
                return title(only) if isinstance(only, Join) else f"also_{title(only)}"
            case Union(members):
                return "_or_".join(dict.fromkeys(map(title, members)))
            case CountComparison(few, many):
                return f"fewer_{title(few)}_than_{title(many)}"
            case Less() | AtMost():
                return "low"
        return "same"

    def _conjunction_title(self, formula: Join, is_whole: bool) -> str:
        """Return a name such as `tile_with_unmet_painted`. Where that gets long, the first links of a chain go."""
        parts = [part for part in formula.parts if not (part.is_positive and isinstance(part.formula, Type))]
        parts = parts or list(formula.parts)
        words = list(
            dict.fromkeys("no_" * (not part.is_positive) + self._title(part.formula, is_whole) for part in parts)
        )
        if len(parts) == 1 and set(parts[0].variables) <= set(range(formula.arity)):
            return re.sub("^no_", "non_" if isinstance(parts[0].formula, Type) else "not_", words[0])
        opening = "some_" if formula.arity == 0 else f"{kind}_with_" if (kind := self.type_of(formula, 0)) else ""
        while len(words) > 1 and not is_whole and len(opening + "_and_".join(words)) > _LONGEST_NAME:
            words.pop(0)
        return (opening + "_and_".join(words)).replace("_with_no_", "_without_") or "anything"
