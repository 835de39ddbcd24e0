"""Ground atoms written as parts of an abstract state, where room is short."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from ..core.terms import Atom, readable
from ..model.task import Task

_LETTERS = "XYZUVW"


class Brief:
    """A short notation for states, with one fixed variable for each anonymous object, and no inequalities or N."""

    def __init__(self, task: Task) -> None:
        names, facts = task.call("states", "variables")
        self._variables = {name: f"{_LETTERS[i % 6]}{i // 6 or ''}" for i, name in enumerate(names)}
        self._facts: dict[str, list[Atom]] = defaultdict(list)
        for fact in map(tuple, facts):
            for name in [name for name in fact[1:] if name in self._variables] or fact[1:]:
                self._facts[name].append(fact)

    def atom(self, atom: Atom) -> str:
        terms = ", ".join([self._variables.get(name) or readable(name) for name in atom[1:]])
        return f"{readable(atom[0])}({terms})" if terms else readable(atom[0])

    def facts_about(self, atoms: Iterable[Atom]) -> list[Atom]:
        """Return the rigid facts that are worth showing about the objects of these atoms."""
        return sorted({fact for atom in atoms for name in atom[1:] for fact in self._facts.get(name, ())})

    def state(self, fluents: list[Atom]) -> str:
        return " ∘ ".join(map(self.atom, fluents + self.facts_about(fluents))) or "1"
