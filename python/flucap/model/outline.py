"""A problem as plain data, from which others of the same domain can be made."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from ..core.lazy import lazy
from ..core.limits import Limits
from ..core.sources import Source
from ..core.terms import Atom, Term, compound, state_term, written
from ..ppddl.numeric.terms import number_name
from .problem import Problem, from_pfc, sources_term
from .task import State, Task


class GoalLiteral(NamedTuple):
    is_positive: bool
    atom: Atom


Clause = frozenset[GoalLiteral]


@dataclass(frozen=True)
class Domain:
    name: str
    text: str
    """The .pfc declarations of the domain."""
    actions: dict[str, tuple[str, ...]]
    """The names of the parameters of each schema."""
    constants: frozenset[str]
    """The objects that the schemas name."""

    @lazy
    def words(self) -> frozenset[str]:
        """Every word of the text, among them the names of the predicates."""
        return frozenset(re.findall(r"[\w-]+", self.text))


@dataclass(frozen=True)
class Outline:
    """The objects, the facts and the goal of a problem, which can be changed and made into a problem again."""

    domain: Domain = field(repr=False)
    types: dict[str, frozenset[str]]
    """All the types of each object."""
    numbers: frozenset[str]
    """The objects that stand for the values of numeric fluents."""
    rigid: State
    starts: tuple[tuple[float, State], ...]
    goal: frozenset[Clause]
    """The goal as a general policy sees it: ground clauses that together imply the goal of the problem."""
    values: dict[Atom, str]
    """The entries of the functions that never change."""
    tables: State
    """The facts about numbers that no state lists."""

    @classmethod
    def of(cls, task: Task, limits: Limits) -> Outline:
        """Read the outline of a task, which must have been made with ``abstraction=False``."""
        found = task.compiled(limits).call("learning", "outline", sources_term(task.problem._pfc), limits=limits)
        actions = {name: tuple(parameters) for name, parameters in found["actions"]}
        return cls(
            Domain(task.problem.domain, found["domain"], actions, frozenset(found["constants"])),
            {name: frozenset(types) for name, types in found["objects"]},
            frozenset(found["numbers"]),
            frozenset(map(tuple, found["rigid"])),
            tuple((p, frozenset(map(tuple, atoms))) for p, atoms in found["starts"]),
            frozenset(frozenset(GoalLiteral(truth, tuple(atom)) for truth, atom in clause) for clause in found["goal"]),
            {tuple(term): value for term, value in found["values"]},
            frozenset(map(tuple, found["tables"])),
        )

    @property
    def has_goal(self) -> bool:
        """Whether the problem has a goal. A problem without one has an empty clause."""
        return all(self.goal)

    def starting_in(self, state: State) -> Outline:
        return replace(self, starts=((1.0, state - self.rigid),))

    @lazy
    def goal_literals(self) -> frozenset[GoalLiteral]:
        return frozenset().union(*self.goal)

    @lazy
    def function_atoms(self) -> list[Atom]:
        """The entries of the domain's constant functions as a general policy sees them, with the value last."""
        own = ((term, value) for term, value in sorted(self.values.items()) if " " not in term[0])
        return [(*term, number_name(Fraction(value))) for term, value in own]

    @lazy
    def size(self) -> int:
        """The number of objects that the start or the goal mentions."""
        atoms = self.rigid.union(*(state for _, state in self.starts), (atom for _, atom in self.goal_literals))
        return len({name for atom in atoms for name in atom[1:]} - self.numbers)

    @property
    def predicates(self) -> set[str]:
        """The predicates of its facts and of its goal."""
        return {atom[0] for atom in self.rigid.union(self.function_atoms, (atom for _, atom in self.goal_literals))}

    def problem(self) -> Problem:
        lines = [compound("objects", [name], kind) for name, kinds in self.types.items() for kind in sorted(kinds)]
        lines += [compound("value", term, Term(value)) for term, value in self.values.items()]
        lines += [compound("init", state_term(sorted(self.rigid))), compound("tables", state_term(sorted(self.tables)))]
        if len(self.starts) > 1:
            lines.append(compound("random_init", ("nature", self._random_starts())))
        else:
            lines.append(compound("init", state_term(sorted(self.starts[0][1]))))
        clauses = sorted(map(sorted, self.goal))
        parts = [("or", [atom if truth else ("not", atom) for truth, atom in clause]) for clause in clauses]
        lines += [compound("goal", ("and", parts))] if self.has_goal else []
        text = self.domain.text + "".join(f"{line}.\n" for line in lines)
        return from_pfc([Source("a generated problem", text)], warns=False)

    def _random_starts(self) -> list[Term]:
        """Return the starts as outcomes of nature, with probabilities that add up to exactly 1."""
        shares = [Fraction(p).limit_denominator(10**12) for p, _ in self.starts]
        effects = (written(("and", [("add", atom) for atom in sorted(state)])) for _, state in self.starts)
        return [
            Term(f"{share / total}-{effect}")
            for total in [sum(shares)]
            for share, effect in zip(shares, effects, strict=True)
        ]
