"""A problem as plain data, from which the learner makes others of the same domain."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ..core.limits import Limits
from ..core.sources import Source
from ..core.terms import Atom, Term, compound, state_term, written
from ..model.problem import Problem, from_pfc, sources_term
from ..model.task import State, Task


class Literal(NamedTuple):
    is_positive: bool
    atom: Atom


Clause = frozenset[Literal]


@dataclass(frozen=True)
class Domain:
    name: str
    text: str
    """Its .pfc declarations."""
    actions: dict[str, tuple[str, ...]]
    """The names of the parameters of each schema."""
    constants: frozenset[str]
    """The objects that the schemas name."""

    @cached_property
    def words(self) -> frozenset[str]:
        """Every word of the text, among them the names of the predicates."""
        return frozenset(re.findall(r"[\w-]+", self.text))


@dataclass(frozen=True)
class Outline:
    """Its goal is the ground one that a general policy sees, which implies that of the problem."""

    domain: Domain = field(repr=False)
    types: dict[str, frozenset[str]]
    """All the types of each object."""
    numbers: frozenset[str]
    """The objects that stand for the values of numeric fluents."""
    rigid: State
    starts: tuple[tuple[float, State], ...]
    goal: frozenset[Clause]
    values: dict[Atom, str]
    """The entries of the functions that never change."""
    tables: State

    @classmethod
    def of(cls, task: Task, limits: Limits) -> Outline:
        """The task must have no anonymous objects."""
        found = task.compiled(limits).call("learning", "outline", sources_term(task.problem._pfc), limits=limits)
        actions = {name: tuple(parameters) for name, parameters in found["actions"]}
        return cls(
            Domain(task.problem.domain, found["domain"], actions, frozenset(found["constants"])),
            {name: frozenset(types) for name, types in found["objects"]},
            frozenset(found["numbers"]),
            frozenset(map(tuple, found["rigid"])),
            tuple((p, frozenset(map(tuple, atoms))) for p, atoms in found["starts"]),
            frozenset(frozenset(Literal(truth, tuple(atom)) for truth, atom in clause) for clause in found["goal"]),
            {tuple(term): value for term, value in found["values"]},
            frozenset(map(tuple, found["tables"])),
        )

    @cached_property
    def goal_literals(self) -> frozenset[Literal]:
        return frozenset().union(*self.goal)

    @cached_property
    def size(self) -> int:
        """The number of objects that the start or the goal mentions."""
        atoms = self.rigid.union(*(state for _, state in self.starts), (atom for _, atom in self.goal_literals))
        return len({name for atom in atoms for name in atom[1:]} - self.numbers)

    @property
    def predicates(self) -> set[str]:
        """The predicates of its facts and of its goal."""
        return {atom[0] for atom in self.rigid.union(atom for _, atom in self.goal_literals)}

    def problem(self) -> Problem:
        lines = [compound("objects", [name], kind) for name, kinds in self.types.items() for kind in sorted(kinds)]
        lines += [compound("value", term, Term(value)) for term, value in self.values.items()]
        lines += [compound("init", state_term(sorted(self.rigid))), compound("tables", state_term(sorted(self.tables)))]
        share = Term(f"1/{len(self.starts)}")
        starts = [Term(f"{share}-{written(('and', [('add', a) for a in sorted(state)]))}") for _, state in self.starts]
        if len(starts) > 1:
            lines.append(compound("random_init", ("nature", starts)))
        else:
            lines.append(compound("init", state_term(sorted(self.starts[0][1]))))
        clauses = [("or", [atom if truth else ("not", atom) for truth, atom in sorted(c)]) for c in self._sorted_goal()]
        lines += [compound("goal", ("and", clauses))] if self.goal != {frozenset()} else []
        text = self.domain.text + "".join(f"{line}.\n" for line in lines)
        return from_pfc([Source("a problem made by the learner", text)], warns=False)

    def _sorted_goal(self) -> list[Clause]:
        return sorted(self.goal, key=sorted)
