"""The rules that one plan gives: for each step, take its action wherever the rest of the plan would work.

The condition of a rule is what the later steps need and no step in between provides, which is a kernel of the plan's
triangle table (Fikes, Hart and Nilsson, 1972). Each step has variables of its own, and two variables become one only
through a causal link, as in explanation-based generalization (Mitchell, Keller and Kedar-Cabelli, 1986). So a rule does
not rely on two objects of the plan that happened to be the same.

A *move* is a step that serves only to change a position, such as the place of a van. Moves give no rules of their own.
Instead, each step that needs a position gets a second rule: go along a shortest path to where the step can be taken.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ...core.terms import Atom
from ...model.outline import GoalLiteral
from ..examples.schemas import EQUALS, ActionSchema, Movement, SchemaLiteral, Term
from ..examples.state_table import Schema
from ..examples.variants import value_places
from ..features.conjunctions import Said, conjunction, edge_of, said, typings
from ..features.formulas import Fluent, Formula, Join, Part, PlainRule, Reach, arity, join
from ..features.rewriting import tidied
from .subgoals import PlanStep, SubgoalPlan

Position = tuple[str, int, int]
"""A predicate with its arity, and the argument that movements change."""
Maps = Mapping[Position, Sequence[Movement]]


class Errand(NamedTuple):
    """A rule in the making: move until a position is at a target, in order to take an action there."""

    position: Position
    target: Join
    """A formula of the place and the mover."""
    purpose: str


class Lesson(NamedTuple):
    """A rule or an errand. Those of lower rank are nearer to the goal, and come first in the list."""

    rank: tuple[int, int]
    """How many steps that are no moves follow, and how many moves are still needed before this step."""
    content: PlainRule | Errand


def moves_in(plan: SubgoalPlan, schemas: Mapping[Schema, ActionSchema]) -> dict[int, Movement]:
    """Return the steps of a plan that provide nothing but a position to the later steps, by their number."""
    needed, moves = {plan.goal}, {}
    for number, (action, achieved) in reversed(list(enumerate(plan.steps))):
        schema = schemas[action[0], len(action) - 1]
        for movement in schema.movements:
            if needed & achieved <= {_ground(movement.destination, action[1:])} <= achieved:
                moves[number] = movement
        needed = needed - achieved | {_ground(own, action[1:]) for own in schema.preconditions}
    return moves


def _ground(literal: SchemaLiteral, objects: Sequence[str] | Mapping[int, str]) -> GoalLiteral:
    return GoalLiteral(literal.is_positive, literal.atom(objects))


class _Variables:
    """Variables, each with the object that it has in the plan. Unifying two makes one of them stand for the other."""

    def __init__(self) -> None:
        self.objects: list[str] = []
        self._types: list[str | None] = []
        self._same: dict[int, Term] = {}

    def new(self, name: str, kind: str | None = None) -> int:
        self.objects.append(name)
        self._types.append(kind)
        return len(self.objects) - 1

    def with_object(self, name: str, kind: str | None) -> int:
        """Return the latest variable that has an object, or else a new one."""
        known = [n for n, own in enumerate(self.objects) if own == name]
        return known[-1] if known else self.new(name, kind)

    def term(self, term: Term) -> Term:
        while isinstance(term, int) and term in self._same:
            term = self._same[term]
        return term

    def unify(self, first: Sequence[Term], second: Sequence[Term]) -> None:
        for pair in zip(first, second, strict=True):
            own, other = sorted(map(self.term, pair), key=lambda term: isinstance(term, str))
            if own != other and isinstance(own, int):
                self._same[own] = other

    def conjunction(self, head: Sequence[Term], body: Sequence[Said]) -> Join:
        """Return a conjunction under the unifications so far, with the types of its variables."""
        body = [own._replace(terms=tuple(map(self.term, own.terms))) for own in body]
        used = {term for own in body for term in own.terms}
        types = typings((self.term(n), kind) for n, kind in enumerate(self._types) if self.term(n) in used)
        return conjunction(list(map(self.term, head)), [*body, *types])


class Explanation:
    """Walks backward through one plan. ``due`` gives the formula for the goal's atoms that are to be worked on."""

    def __init__(
        self,
        plan: SubgoalPlan,
        schemas: Mapping[Schema, ActionSchema],
        maps: Maps,
        due: Callable[[Fluent, bool], Formula],
    ) -> None:
        self._plan, self._schemas, self._maps, self._moves = plan, schemas, maps, moves_in(plan, schemas)
        self._variables, (truth, (name, *objects)) = _Variables(), plan.goal
        self._goal = SchemaLiteral(truth, name, tuple(map(self._variables.new, objects)))
        self._context = [Said(due(Fluent(name, len(objects)), truth), self._goal.terms)]
        """The unmet goal, and that the places of the later steps can be reached."""
        self._needs: list[SchemaLiteral] = []
        self._determined = value_places(plan.outline.rigid)

    def lessons(self) -> Iterator[Lesson]:
        steps = self._plan.steps
        yield from self._require([self._goal], len(steps), 0, [], "reach_the_goal")
        rank = 0
        for number, step in reversed(list(enumerate(steps))):
            if number in self._moves:
                self._note_enablers(number, step.action)
            else:
                rank += 1
                yield from self._lessons_of(number, step, rank)

    def _lessons_of(self, number: int, step: PlanStep, rank: int) -> Iterator[Lesson]:
        """A step that provides no literal is there for a number or a quantified condition, which have no links."""
        variables, schema = self._variables, self._schemas[step.action[0], len(step.action) - 1]
        provided = [need for need in self._needs if _ground(need, variables.objects) in step.achieved]
        parameters = list(map(variables.new if provided else variables.with_object, step.action[1:], schema.types))
        conditions = [own for need in provided for own in self._link(need, schema, parameters, number)]
        self._needs = [need for need in self._needs if need not in provided]
        preconditions = [own.with_terms(parameters) for own in schema.preconditions]
        for own in (*preconditions, *conditions):
            self._share(own)
        still_to_do = [said(need.negation) for need in provided[:1] if need is not self._goal]
        body = [*self._context, *map(said, (*self._needs, *conditions)), *still_to_do]
        condition = variables.conjunction(parameters, body)
        yield Lesson((rank, 0), PlainRule(schema.key, tidied(condition.parts, len(parameters))))
        yield from self._require([*preconditions, *conditions], number, rank, still_to_do, schema.name)

    def _link(
        self, need: SchemaLiteral, schema: ActionSchema, parameters: list[int], number: int
    ) -> list[SchemaLiteral]:
        """Unify a need with the effect that has provided it, and return the conditions of that effect."""
        variables, state = self._variables, self._plan.states[number] | self._plan.outline.rigid
        atom = need.atom(variables.objects)
        for effect, conditions in schema.effects:
            if effect[:2] != need[:2] or len(effect.terms) != len(need.terms):
                continue
            terms: dict[int, Term] = {
                own: new for own, new in zip(effect.terms, need.terms, strict=True) if isinstance(own, int)
            }
            terms |= dict(enumerate(parameters))
            known = [own.with_terms(terms) for own in conditions if own.variables <= terms.keys()]
            is_active = all(_is_true(_ground(own, variables.objects), state) for own in known)
            if is_active and (linked := effect.with_terms(terms)).atom(variables.objects) == atom:
                variables.unify(need.terms, linked.terms)
                return known
        return []

    def _share(self, literal: SchemaLiteral) -> None:
        """Unify a literal with a later need for the same atom, unless that they are the same may be an accident.

        It is no accident for a changing atom, nor where the other arguments of a rigid atom determine the last one.
        """
        variables = self._variables
        ground = _ground(literal, variables.objects)
        for need in (need for need in self._needs if _ground(need, variables.objects) == ground):
            pairs = enumerate(zip(literal.terms, need.terms, strict=True), 1)
            places = [place for place, (own, other) in pairs if variables.term(own) != variables.term(other)]
            is_changing = ground.atom not in self._plan.outline.rigid and literal.name != EQUALS
            if is_changing or (len(places) == 1 and (literal.name, places[0]) in self._determined):
                variables.unify(literal.terms, need.terms)

    def _require(
        self, literals: list[SchemaLiteral], number: int, rank: int, more: list[Said], purpose: str
    ) -> Iterator[Lesson]:
        """Add what a step requires to the needs, and yield an errand for each position among that.

        A position that changes in one step, such as the tool in a robot's hand, is seen to last.
        """
        positions = {own: found for own in literals if (found := self._position_of(own, number))}
        self._needs += [own for own in literals if own not in positions]
        pending = sorted(positions, key=lambda own: (self._has_distances(positions[own]), own.name))
        reachable = []
        for distance, literal in enumerate(pending, 1):
            position = positions[literal]
            head = [literal.terms[position[2]], *literal.terms[: position[2]], *literal.terms[position[2] + 1 :]]
            body = [*self._context, *map(said, (*self._needs, *pending[distance:])), *more]
            target = self._variables.conjunction(head, body)
            yield Lesson((rank, distance), Errand(position, target, purpose))
            reachable.append(Said(self._reachable(position), tuple(head)))
        self._context += reachable

    def _has_distances(self, position: Position) -> bool:
        return any(own.start in edge.terms and edge.name != EQUALS for own in self._maps[position] for edge in own.edge)

    def _reachable(self, position: Position) -> Formula:
        """Return the formula that says of a place and a mover that the mover is there or can get there."""
        (name, size, argument), edge = position, edge_of(self._maps[position])
        backward = Join(arity(edge), (Part(edge, (1, 0, *range(2, arity(edge)))),))
        variables = [*range(1, argument + 1), 0, *range(argument + 1, size)]
        return Reach(
            backward,
            join(size, Part(Fluent(name, size), tuple(variables))),
            f"reachable_for_{name}" if len(self._maps) > 1 else "reachable",
        )

    def _provider(self, literal: GoalLiteral, before: int) -> int | None:
        return max((n for n in range(before) if literal in self._plan.steps[n].achieved), default=None)

    def _position_of(self, literal: SchemaLiteral, number: int) -> Position | None:
        """Return the kind of position that a step requires, if moves have provided it or could have.

        A step that itself moves something begins wherever that is, unless the plan has first moved it elsewhere.
        """
        ground, steps = _ground(literal, self._variables.objects), self._plan.steps
        if (provider := self._provider(ground, number)) is not None:
            return self._moves[provider].position if provider in self._moves else None
        for position, movements in self._maps.items():
            if ground.is_positive and position[:2] == (literal.name, len(literal.terms)):
                own = self._schemas[steps[number].action[0], len(steps[number].action) - 1]
                is_its_origin = any(
                    other.origin.atom(steps[number].action[1:]) == ground.atom for other in own.movements
                )
                if not is_its_origin and any(self._can_move(other, ground.atom) for other in movements):
                    return position
        return None

    def _can_move(self, movement: Movement, atom: Atom) -> bool:
        types = self._plan.outline.types
        return all(
            term == name if isinstance(term, str) else movement.schema.types[term] in (None, *types[name])
            for term, name in zip(movement.origin.terms, atom[1:], strict=True)
        )

    def _note_enablers(self, number: int, action: Atom) -> None:
        """Add the preconditions of a move that another kind of step has provided, such as that a door is open."""
        movement, variables = self._moves[number], self._variables
        for literal in movement.schema.preconditions:
            provider = self._provider(_ground(literal, action[1:]), number)
            if provider is not None and provider not in self._moves and literal != movement.origin:
                terms = {
                    n: (variables.with_object if n in movement.mover else variables.new)(
                        action[1 + n], movement.schema.types[n]
                    )
                    for n in sorted(literal.variables)
                }
                self._needs.append(literal.with_terms(terms))


def _is_true(literal: GoalLiteral, state: frozenset[Atom]) -> bool:
    atom = literal.atom
    return (atom[1] == atom[2] if atom[0] == EQUALS else atom in state) == literal.is_positive
