:- encoding(utf8).
:- module(flucap_closed,
          [ new_closed_space/1, reduce_states_by/2, fluents_parts/4, interned/3, component_id/3, component_form/3,
            parts_id/3, parts_key/2, state_count/2, successor_id/3, defer_reduction/1, pending_state/3,
            settle_state/4, id_parts/3, parts_db/4, closed_id/4, closed_parts/4, representative/3
          ]).
:- use_module(library(apply), [foldl/4, foldl/5, maplist/3]).
:- use_module(library(lists), [append/2, append/3, member/2, nth1/3, same_length/2]).
:- use_module(library(ordsets), [ord_subtract/3]).
:- use_module(library(pairs), [map_list_to_pairs/3, pairs_keys_values/3, pairs_values/2]).
:- use_module('../calculus/fluents', [map_arguments/3]).
:- use_module('../compiled/canonical', [canonical_form/4, components/2, templates/4]).
:- use_module('../compiled/conditions', [goals_conjunction/2]).
:- use_module('../compiled/databases', [blank_db/2, db_fluents/2, fluent_list/3, fluents_db/3]).
:- use_module('../compiled/objects',
              [ changing_fluents/3, class_pools/2, code_class/3, code_term/3, decoded/3, must_be_fluent/3 ]).
:- use_module('../compiled/store', [declare/2, last_number/3, memo/4, next_number/3, store_trie/3]).

:- set_prolog_flag(optimise, true).

/** <module> Closed abstract states

A closed state is a state of the calculus in a closed world. Its anonymous objects are variables, all different,
whose sorts are the classes of objects.pl. It is a ∘ of connected components. Each component is interned to an
integer by its canonical form, and a state is the sorted list of those, its *parts*, interned in turn. No closed
state subsumes another, so interning is all the normalization that they need.

Conditions are decided on one member of the state, its *representative*, which takes objects from the
pools in the order of the parts.
*/

%!  new_closed_space(+Store) is det.
%
%   Sets up the tables of closed states in Store, which must hold a compiled task.

new_closed_space(Store) :-
    declare(Store, [form/2, component/7, state/3, alias/3, reduction/1, defers/0, pending/3, blank/3]),
    blank(Store, Pools, Empty, Owners),
    assertz(Store:blank(Pools, Empty, Owners)).

%!  reduce_states_by(+Store, :Reduction) is det.
%
%   From now on `call(Reduction, Parts0, Parts)` maps each new state to one that behaves the same.

:- meta_predicate reduce_states_by(+, 2).

reduce_states_by(Store, Reduction) :-
    assertz(Store:reduction(Reduction)).

%!  fluents_parts(+Store, +Fluents:list, -Parts:list, -Objects:list) is det.
%
%   Parts is the closed state of the coded, changing Fluents. Objects are its anonymous codes, in
%   the order in which the representative would use them.

fluents_parts(Store, Fluents, Parts, Codes) :-
    maplist(map_arguments(code_term(Store)), Fluents, Tagged),
    interned(Store, Tagged, Pairs),
    pairs_keys_values(Pairs, Parts, Lists),
    append(Lists, Objects),
    maplist(arg(2), Objects, Codes).

%!  interned(+Store, +Fluents:list, -Components:list) is det.
%!  component_id(+Store, +Fluents:list, -Component) is det.
%
%   A component is `Id-Objects`, for Fluents in the form of canonical.pl. Components are sorted by id.

interned(Store, Fluents, Sorted) :-
    components(Fluents, Components),
    maplist(component_id(Store), Components, Pairs),
    keysort(Pairs, Sorted).

% A component that was seen before, written in the same order, needs no canonical form again.
component_id(Store, Fluents, Id-Ordered) :-
    templates(Fluents, Objects, Variables, Templates),
    memo(Store, written(Variables, Templates), Id-Positions,
         ( canonical_id(Store, Fluents, Id, Found), maplist(position_in(Objects), Found, Positions) )),
    Table =.. [objects|Objects],
    maplist(argument_of(Table), Positions, Ordered).

position_in(List, Item, Position) :- once(nth1(Position, List, Item)).
argument_of(Term, Position, Argument) :- arg(Position, Term, Argument).

canonical_id(Store, Fluents, Id, Objects) :-
    store_trie(Store, trails, Trails),
    canonical_form(Trails, Fluents, Form, Objects),
    store_trie(Store, forms, Forms),
    (   trie_lookup(Forms, Form, Id)
    ->  true
    ;   next_number(Store, component, Id),
        assertz(Store:form(Id, Form)),
        compile_component(Store, Id, Form, Objects),
        trie_insert(Forms, Form, Id)
    ).

%!  component_form(+Store, +Id:integer, -Fluents:list) is det.

component_form(Store, Id, Form) :- Store:form(Id, Form), !.

% component(Id, Pools0, Pools, Db0, Db, Owners, Slot) takes its objects from the pools, puts its
% fluents in front of Db0, and notes l(Slot, Id, K) as the owner of its K-th object.
compile_component(Store, Id, Form, Objects) :-
    same_length(Objects, Codes),
    drawn(Store, Objects, Codes, Pools0, Pools),
    placed(Store, Form, Codes, Db0, Db),
    foldl(owner_goal(Owners, Slot, Id), Codes, Goals, 1, _),
    goals_conjunction(Goals, Body),
    assertz(Store:(component(Id, Pools0, Pools, Db0, Db, Owners, Slot) :- Body)).

drawn(Store, Objects, Codes, Pools0, Pools) :-
    maplist(arg(1), Objects, Classes),
    pairs_keys_values(Drawn, Classes, Codes),
    Store:blank(All, _, _),
    prefixed(All, Drawn, Pools, Pools0).

placed(Store, Form, Codes, Db0, Db) :-
    compound_name_arguments(Variables, objects, Codes),
    maplist(map_arguments(object_variable(Variables)), Form, Fluents),
    map_list_to_pairs(fluent_list(Store), Fluents, Placed),
    blank_db(Store, Blank),
    prefixed(Blank, Placed, Db0, Db).

object_variable(Variables, Argument, Term) :-
    (   Argument = t(_, K) -> arg(K, Variables, Term) ; Term = Argument ).

% Longer has, for each I-Item, that Item in front of the I-th list of Shorter. Both have the functor of Like.
prefixed(Like, Items, Shorter, Longer) :-
    functor(Like, Name, Arity),
    length(Tails, Arity),
    foldl(prefix_list(Items), Tails, Lists, 1, _),
    Shorter =.. [Name|Tails],
    Longer =.. [Name|Lists].

prefix_list(Items, Tail, List, I, Next) :-
    foldl(item_at(I), Items, List, Tail),
    Next is I + 1.

item_at(I, J-Item, List, Rest) :-
    (   I == J -> List = [Item|Rest] ; List = Rest ).

owner_goal(Owners, Slot, Id, Object, arg(Object, Owners, l(Slot, Id, K)), K, Next) :-
    Next is K + 1.

%!  parts_id(+Store, +Parts:list, -Id:integer) is det.
%
%   Id is the number, from 1, of the closed state with these Parts.

parts_id(Store, Parts, Id) :-
    parts_key(Parts, Key),
    (   known_id(Store, Key, Known) -> Id = Known
    ;   Store:reduction(Reduction), call(Reduction, Parts, Fewer) -> reduced_id(Store, Key, Fewer, Id)
    ;   new_id(Store, Key, Id)
    ).

%!  parts_key(+Parts:list, -Hash-Bytes) is det.
%
%   A clause keeps the parts as a string of bytes, which takes about a quarter of the memory that a list does.

parts_key(Parts, Hash-Bytes) :-
    fast_term_serialized(Parts, Bytes),
    term_hash(Bytes, Hash).

known_id(Store, Hash-Bytes, Id) :- ( Store:state(Hash, Bytes, Id) -> true ; Store:alias(Hash, Bytes, Id) ).

new_id(Store, Hash-Bytes, Id) :-
    next_number(Store, state, Id),
    assertz(Store:state(Hash, Bytes, Id)).

reduced_id(Store, Hash-Bytes, Fewer, Id) :-
    parts_key(Fewer, Key),
    (   known_id(Store, Key, Known) -> Id = Known ; new_id(Store, Key, Id) ),
    (   Key == Hash-Bytes -> true ; assertz(Store:alias(Hash, Bytes, Id)) ).

%!  state_count(+Store, -Count:integer) is det.
%
%   Count is the highest id so far.

state_count(Store, Count) :- last_number(Store, state, Count).

%!  defer_reduction(+Store) is det.
%!  successor_id(+Store, +Parts:list, -Id:integer) is det.
%!  pending_state(+Store, -Id:integer, -Parts:list) is nondet.
%!  settle_state(+Store, +Pending:integer, +Dropped:list, -Id:integer) is det.
%
%   successor_id/3 is parts_id/3 until defer_reduction/1 is called. From then on a new successor is *pending*, under a
%   negative id, until settle_state/4 is given the parts that the reduction drops. The caller can thus find those parts
%   for many states at once.

defer_reduction(Store) :- assertz(Store:defers).

successor_id(Store, Parts, Id) :-
    (   \+ Store:defers
    ->  parts_id(Store, Parts, Id)
    ;   parts_key(Parts, Hash-Bytes),
        (   ( known_id(Store, Hash-Bytes, Known) ; Store:pending(Hash, Bytes, Known) )
        ->  Id = Known
        ;   next_number(Store, pending, Number), Id is -Number, assertz(Store:pending(Hash, Bytes, Id))
        )
    ).

pending_state(Store, Id, Parts) :- Store:pending(_, Bytes, Id), fast_term_serialized(Parts, Bytes).

settle_state(Store, Pending, Dropped, Id) :-
    once(retract(Store:pending(Hash, Bytes, Pending))),
    fast_term_serialized(Parts, Bytes),
    ord_subtract(Parts, Dropped, Fewer),
    reduced_id(Store, Hash-Bytes, Fewer, Id).

%!  id_parts(+Store, +Id:integer, -Parts:list) is det.
%!  parts_db(+Store, +Parts:list, -Db, -Owners) is det.
%
%   Db is the representative of a state. Argument I of Owners says where object I stands in it.

id_parts(Store, Id, Parts) :- Store:state(_, Bytes, Id), !, fast_term_serialized(Own, Bytes), Parts = Own.

parts_db(Store, Parts, Db, Owners) :-
    Store:blank(Pools, Empty, Owners),
    materialized(Parts, Store, Pools, Empty, Db, Owners).

blank(Store, Pools, Empty, Owners) :-
    class_pools(Store, Pools),
    fluents_db(Store, [], Empty),
    findall(_, code_class(Store, _, _), Unowned),
    compound_name_arguments(Owners, owners, Unowned).

materialized([], _, _, Db, Db, _).
materialized([Id|Ids], Store, Pools0, Db0, Db, Owners) :-
    Store:component(Id, Pools0, Pools, Db0, Db1, Owners, _),
    !,
    materialized(Ids, Store, Pools, Db1, Db, Owners).

%!  representative(+Store, +Id:integer, -Fluents:list) is det.
%
%   Fluents are the changing fluents, by name, of the representative of the closed state Id.

representative(Store, Id, Fluents) :-
    id_parts(Store, Id, Parts),
    parts_db(Store, Parts, Db, _),
    db_fluents(Db, Coded),
    maplist(decoded(Store), Coded, Unsorted),
    sort(Unsorted, Fluents).

%!  closed_id(+Store, +State:list, -Id:integer, -Renaming:list) is det.
%!  closed_parts(+Store, +State:list, -Parts:list, -Renaming:list) is det.
%
%   The ground State is a member of closed state Id, whose Parts these are before any reduction. Renaming has
%   `Representative-Actual` for the names of all anonymous objects.

closed_id(Store, State, Id, Renaming) :-
    closed_parts(Store, State, Parts, Renaming),
    parts_id(Store, Parts, Id).

closed_parts(Store, State, Parts, Renaming) :-
    changing_fluents(Store, State, Fluents),
    maplist(must_be_fluent(Store), Fluents, Coded),
    fluents_parts(Store, Coded, Parts, Objects),
    renaming(Store, Objects, Pairs),
    maplist(decoded(Store), Pairs, Renaming).

renaming(Store, Objects, Pairs) :-
    findall(Code, code_class(Store, Code, _), All),
    sort(Objects, Used),
    ord_subtract(All, Used, Unused),
    append(Objects, Unused, Order),
    findall(Class-Code, ( member(Code, Order), code_class(Store, Code, Class) ), Classed),
    keysort(Classed, Sorted),
    pairs_values(Sorted, Actual),
    pairs_keys_values(Pairs, All, Actual).
