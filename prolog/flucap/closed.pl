:- encoding(utf8).
:- module(flucap_closed,
          [ new_closed_space/1, fluents_parts/4, interned/3, component_id/3, parts_id/3, id_db/4, parts_db/4,
            renaming/3
          ]).
:- use_module(library(apply), [foldl/4, foldl/5, maplist/3]).
:- use_module(library(lists), [append/2, append/3, member/2, nth1/3]).
:- use_module(library(ordsets), [ord_subtract/3]).
:- use_module(library(pairs)).
:- use_module(fluents, [map_arguments/3]).
:- use_module(canonical).
:- use_module(conditions, [goals_conjunction/2]).
:- use_module(store).

:- set_prolog_flag(optimise, true).

/** <module> Closed abstract states

A closed state is a complete state whose anonymous objects are variables, all different, and whose
negative part is "nothing else". It is a ∘ of connected components. Each component is interned to an
integer by its canonical form, and a state is the sorted list of those, its *parts*, interned in turn.

Conditions are decided on one member of the state, its *representative*, which takes objects from the
pools in the order of the parts.

A store may define reduced(Parts0, Parts) to map each new state to one that behaves the same, and
short_of_goal(Parts, Db) as a quick way to see that a state is no goal.
*/

%!  new_closed_space(+Store) is det.
%
%   Store must hold a world.

new_closed_space(Store) :-
    declare(Store, [shape/2, component/7, state/3, alias/3, move/3, reduced/2, short_of_goal/2, blank/3]),
    blank(Store, Pools, Empty, Owners),
    assertz(Store:blank(Pools, Empty, Owners)).

%!  fluents_parts(+Store, +Fluents:list, -Parts:list, -Objects:list) is det.
%
%   Parts is the closed state of the coded, changing Fluents. Objects are its anonymous codes, in
%   the order in which the representative would use them.

fluents_parts(Store, Fluents, Parts, Codes) :-
    maplist(map_arguments(anonymous(Store)), Fluents, Tagged),
    interned(Store, Tagged, Pairs),
    pairs_keys_values(Pairs, Parts, Lists),
    append(Lists, Objects),
    maplist(arg(2), Objects, Codes).

anonymous(Store, Code, Term) :-
    (   integer(Code) -> Store:code_class(Code, Class), Term = o(Class, Code) ; Term = Code ).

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
        assertz(Store:shape(Id, Form)),
        compile_component(Store, Id, Form, Objects),
        trie_insert(Forms, Form, Id)
    ).

% component(Id, Pools0, Pools, Db0, Db, Owners, Slot) takes its objects from the pools, puts its
% fluents in front of Db0, and notes l(Slot, Id, K) as the owner of its K-th object.
compile_component(Store, Id, Form, Objects) :-
    length(Objects, Count),
    compound_name_arity(Variables, objects, Count),
    maplist(map_arguments(object_variable(Variables)), Form, Fluents),
    compound_name_arguments(Variables, objects, List),
    maplist(arg(1), Objects, Classes),
    pairs_keys_values(Drawn, Classes, List),
    Store:pools(AllPools),
    functor(AllPools, pools, ClassCount),
    prefixed(pools, ClassCount, Drawn, Pools, Pools0),
    Store:changing(Changing),
    length(Changing, PredicateCount),
    maplist(predicate_index(Changing), Fluents, Placed),
    prefixed(db, PredicateCount, Placed, Db0, Db),
    foldl(owner_goal(Owners, Slot, Id), List, Goals, 1, _),
    goals_conjunction(Goals, Body),
    assertz(Store:(component(Id, Pools0, Pools, Db0, Db, Owners, Slot) :- Body)).

object_variable(Variables, Argument, Term) :-
    (   Argument = o(_, K) -> arg(K, Variables, Term) ; Term = Argument ).

predicate_index(Changing, Fluent, I-Fluent) :-
    functor(Fluent, Name, Arity),
    once(nth1(I, Changing, Name/Arity)).

% Longer has, for each I-Item, that Item in front of the I-th list of Shorter.
prefixed(Name, Arity, Items, Shorter, Longer) :-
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
%   Id, from 1, names the state.

parts_id(Store, Parts, Id) :-
    term_hash(Parts, Hash),
    (   Store:state(Hash, Parts, Known) -> Id = Known
    ;   Store:alias(Hash, Parts, Known) -> Id = Known
    ;   Store:reduced(Parts, Fewer), Fewer \== Parts
    ->  parts_id(Store, Fewer, Id),
        assertz(Store:alias(Hash, Parts, Id))
    ;   next_number(Store, state, Id),
        assertz(Store:state(Hash, Parts, Id))
    ).

%!  id_db(+Store, +Id:integer, -Parts:list, -Db) is det.
%!  parts_db(+Store, +Parts:list, -Db, -Owners) is det.
%
%   Db is the representative of a state. Argument I of Owners says where object I stands in it.

id_db(Store, Id, Parts, Db) :-
    once(Store:state(_, Parts, Id)),
    parts_db(Store, Parts, Db, _).

parts_db(Store, Parts, Db, Owners) :-
    Store:blank(Pools, Empty, Owners),
    materialized(Parts, Store, Pools, Empty, Db, Owners).

blank(Store, Pools, Empty, Owners) :-
    Store:pools(Pools),
    Store:changing(Changing),
    findall([], member(_, Changing), Lists),
    Empty =.. [db|Lists],
    findall(_, Store:code_class(_, _), Unowned),
    compound_name_arguments(Owners, owners, Unowned).

materialized([], _, _, Db, Db, _).
materialized([Id|Ids], Store, Pools0, Db0, Db, Owners) :-
    Store:component(Id, Pools0, Pools, Db0, Db1, Owners, _),
    !,
    materialized(Ids, Store, Pools, Db1, Db, Owners).

%!  renaming(+Store, +Objects:list, -Pairs:list) is det.
%
%   Pairs are `Representative-Actual` for all anonymous codes, given Objects from fluents_parts/4.

renaming(Store, Objects, Pairs) :-
    findall(Code, Store:code_class(Code, _), All),
    sort(Objects, Used),
    ord_subtract(All, Used, Unused),
    append(Objects, Unused, Order),
    findall(Class-Code, ( member(Code, Order), Store:code_class(Code, Class) ), Classed),
    keysort(Classed, Sorted),
    pairs_values(Sorted, Actual),
    pairs_keys_values(Pairs, All, Actual).
