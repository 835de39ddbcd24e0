"""First-order sentences that stand in for fixed points, distances, acyclicity and connectivity.

Each sentence is true in every finite structure. docs/internals/prover.md gives the arguments, and tests/verification/
test_axioms.py holds each against brute force. Together they are not complete, and a proof may fail for that reason.
"""

from __future__ import annotations

from collections.abc import Iterator

from .formulas import (
    Formula,
    Kinds,
    Symbol,
    Variable,
    both,
    copies,
    exists,
    forall,
    iff,
    implies,
    negation,
    never,
    with_symbols,
)


def axioms_of(symbol: Symbol) -> Iterator[Formula]:
    """Yield what is known of a recursive symbol, or of an order by distance. Solvers find the later ones harder."""
    if symbol.cycle and symbol.body:
        yield forall(symbol.parameters, implies(symbol.body, symbol(*symbol.parameters)))
        yield forall(symbol.parameters, implies(symbol(*symbol.parameters), symbol.body))
    if path := symbol.order_of:
        a, *rest = copies(path.reach.parameters)
        b, c = copies([a, a])
        is_on_the_way = both(path.reach(a, *rest), negation(path.target(a, *rest)))
        yield never([a, *rest], symbol(a, a, *rest))
        yield forall([a, b, *rest], implies(symbol(b, a, *rest), both(path.reach(b, *rest), is_on_the_way)))
        yield never([a, b, *rest], is_on_the_way, path.target(b, *rest), negation(symbol(b, a, *rest)))
        yield forall([a, *rest], implies(is_on_the_way, exists([b], path.edge(a, b, *rest), symbol(b, a, *rest))))
        yield forall([a, *rest], implies(path.reach(a, *rest), exists([b], path.target(b, *rest))))
        yield never([a, b, c, *rest], symbol(a, b, *rest), symbol(b, c, *rest), negation(symbol(a, c, *rest)))


def frame(order: Symbol, other: Symbol) -> Formula:
    """Two orders by distance agree if their edges and their targets do."""
    first, second = order.order_of, other.order_of
    assert first and second
    a, b, *rest = copies(order.parameters)
    same_map = both(
        forall([a, b], iff(first.edge(a, b, *rest), second.edge(a, b, *rest))),
        forall([a], iff(first.target(a, *rest), second.target(a, *rest))),
    )
    same_order = both(
        forall([a, b], iff(order(a, b, *rest), other(a, b, *rest))),
        forall([a], iff(first.reach(a, *rest), second.reach(a, *rest))),
    )
    return forall(rest, implies(same_map, same_order))


def closest_difference(order: Symbol, other: Symbol) -> Formula:
    """Among the places that reach a target of one path and no target of the other, some place is closest."""
    first, second = order.order_of, other.order_of
    assert first and second
    a, b, *rest = copies(order.parameters)

    def is_lost(place: Variable) -> Formula:
        return both(first.reach(place, *rest), negation(second.reach(place, *rest)))

    closest = exists([a], is_lost(a), never([b], is_lost(b), order(b, a, *rest)))
    return forall(rest, implies(exists([a], is_lost(a)), closest))


def induction(symbol: Symbol, superset: Symbol) -> Formula:
    """A recursive symbol lies within every relation that is closed under its definition (Park induction)."""
    assert symbol.body
    variables = symbol.parameters
    common = Symbol(f"{symbol.name} within", variables, both(symbol(*variables), superset(*variables)))
    body = with_symbols(symbol.body, lambda own: common if own is symbol else own)
    is_closed = forall(variables, implies(body, superset(*variables)))
    return implies(is_closed, forall(variables, implies(symbol(*variables), superset(*variables))))


def has_an_end(edge: Symbol, members: Symbol, is_forward: bool) -> Formula:
    """If edges form no cycle, then a set with a member has one without an edge to another member, or from one."""
    a, *rest = copies(members.parameters)
    (b,) = copies([a])
    is_end = never([b], members(b, *rest), edge(a, b) if is_forward else edge(b, a))
    return forall(rest, implies(exists([a], members(a, *rest)), exists([a], members(a, *rest), is_end)))


def has_an_entrance(edge: Symbol, places: Kinds, members: Symbol) -> Formula:
    """If edges connect all places, then a set with some of the places, but not all, has an edge into it."""
    _, *rest = copies(members.parameters)
    a, b, place = *copies(edge.parameters), Variable("P", places)
    has_some = exists([place], members(place, *rest))
    is_entered = exists([a, b], edge(a, b), members(b, *rest), negation(members(a, *rest)))
    return forall(rest, implies(both(has_some, exists([place], negation(members(place, *rest)))), is_entered))
