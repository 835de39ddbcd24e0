:- module(flucap_closed,
          [ new_closed_space/1, fluents_parts/4, parts_id/3, known_id/3, id_db/4, parts_db/4,
            expansion/3, move_action/4, move_of/4, move_successors/4, renaming/3
          ]).
:- use_module(library(apply), [foldl/4, foldl/5, maplist/3]).
:- use_module(library(lists), [append/2, append/3, member/2, nth1/3]).
:- use_module(library(ordsets), [ord_subtract/3, ord_union/3]).
:- use_module(library(pairs)).
:- use_module(canonical).
:- use_module(conditions, [goals_conjunction/2]).
:- use_module(effects, [events_outcomes/3]).
:- use_module(store).

:- set_prolog_flag(optimise, true).

/** <module> Closed abstract states

A closed state is a complete state whose anonymous objects are variables, all different, and whose
negative part is "nothing else". It is a ∘ of connected components. Each component is interned to an
integer by its canonical form, and a state is the sorted list of those, its *parts*, interned in turn.

Conditions are decided on one member of the state, its *representative*, which takes objects from the
pools in the order of the parts. An action touches few components, so what it does to them is worked
out once and kept as a *move*: a reward and, for each outcome, the parts that leave and those that come.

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

:- meta_predicate map_arguments(2, +, -).

map_arguments(Goal, Term0, Term) :-
    Term0 =.. [Name|Arguments0],
    maplist(Goal, Arguments0, Arguments),
    Term =.. [Name|Arguments].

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
%!  known_id(+Store, +Parts:list, -Id:integer) is semidet.
%
%   Id, from 1, names the state. known_id/3 fails for a state that was never generated.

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

known_id(Store, Parts, Id) :-
    term_hash(Parts, Hash),
    once(Store:state(Hash, Parts, Id)).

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

%!  expansion(+Store, +Id:integer, -Expansion) is det.
%
%   Expansion is 0 for a goal. Otherwise it has `[Move, Reward, Id1, P1, Id2, P2, ...]` for each
%   different move that an applicable action makes.

expansion(Store, Id, Expansion) :-
    once(Store:state(_, Parts, Id)),
    parts_db(Store, Parts, Db, Owners),
    (   \+ Store:short_of_goal(Parts, Db), Store:goal(Db)
    ->  Expansion = 0
    ;   store_trie(Store, moves, Moves),
        findall(Move, ( Store:applicable(Db, _, Events), events_move(Store, Moves, Owners, Events, Move) ), All),
        sort(All, Different),
        rows(Different, Store, Parts, Expansion)
    ).

rows([], _, _, []).
rows([Move|Moves], Store, Parts, [[Move, Reward|Successors]|Rows]) :-
    Store:move(Move, Reward, Outcomes),
    !,
    successors(Outcomes, Store, Parts, Successors),
    rows(Moves, Store, Parts, Rows).

successors([], _, _, []).
successors([outcome(P, Leaving, Coming)|Outcomes], Store, Parts0, [Id, P|Successors]) :-
    replaced(Leaving, Parts0, Coming, Unsorted),
    msort(Unsorted, Parts),
    parts_id(Store, Parts, Id),
    successors(Outcomes, Store, Parts0, Successors).

replaced([], Parts, Coming, All) :-
    append(Coming, Parts, All).
replaced([Leaving|Others], Parts, Coming, All) :-
    without(Parts, Leaving, Others, Coming, All).

without([], _, _, Coming, Coming).
without([Part|Parts], Leaving, Others, Coming, All) :-
    (   Part < Leaving
    ->  All = [Part|Rest], without(Parts, Leaving, Others, Coming, Rest)
    ;   Part =:= Leaving
    ->  replaced(Others, Parts, Coming, All)
    ;   replaced(Others, [Part|Parts], Coming, All)
    ).

%!  move_successors(+Store, +Parts:list, +Move:integer, -Successors:list) is det.
%
%   Successors alternates state ids and probabilities.

move_successors(Store, Parts, Move, Successors) :-
    rows([Move], Store, Parts, [[_, _|Successors]]).

%!  move_action(+Store, +Id:integer, +Move:integer, -Action) is semidet.
%
%   Action is the first that makes Move in the representative of state Id.

move_action(Store, Id, Move, Action) :-
    once(Store:state(_, Parts, Id)),
    parts_db(Store, Parts, Db, Owners),
    once(( Store:applicable(Db, Action, Events), move_of(Store, Owners, Events, Move) )).

%!  move_of(+Store, +Owners, +Events:list, ?Move:integer) is semidet.

move_of(Store, Owners, Events, Move) :-
    store_trie(Store, moves, Moves),
    events_move(Store, Moves, Owners, Events, Found),
    Move = Found.

% Each component's slot is an unbound variable, so events that differ only in which of several
% equal components they touch are variants and share a key.
events_move(Store, Moves, Owners, Events, Move) :-
    (   compound_name_arity(Owners, _, 0) -> Key = Events ; local_events(Events, Store, Owners, Key) ),
    (   trie_lookup(Moves, Key, Move)
    ->  true
    ;   copy_term(Key, Copy),
        new_move(Store, Copy, Move),
        trie_insert(Moves, Key, Move)
    ).

local_events([], _, _, []).
local_events([Event|Events], Store, Owners, [Local|Locals]) :-
    local_event(Event, Store, Owners, Local),
    local_events(Events, Store, Owners, Locals).

local_event(reward(Reward), _, _, reward(Reward)).
local_event(add(Fluent), Store, Owners, add(Local)) :- local_fluent(Fluent, Store, Owners, Local).
local_event(del(Fluent), Store, Owners, del(Local)) :- local_fluent(Fluent, Store, Owners, Local).
local_event(nature(Branches), Store, Owners, nature(Locals)) :- local_events(Branches, Store, Owners, Locals).
local_event(P-Events, Store, Owners, P-Locals) :- local_events(Events, Store, Owners, Locals).

local_fluent(Fluent, Store, Owners, [Name|Locals]) :-
    Fluent =.. [Name|Codes],
    local_objects(Codes, Store, Owners, Locals).

local_objects([], _, _, []).
local_objects([Code|Codes], Store, Owners, [Local|Locals]) :-
    (   integer(Code)
    ->  arg(Code, Owners, Local),
        (   var(Local) -> once(Store:code_class(Code, Class)), Local = l(_, unused, Class) ; true )
    ;   Local = Code
    ),
    local_objects(Codes, Store, Owners, Locals).

new_move(Store, Events, Move) :-
    numbervars(Events, 0, _),
    events_outcomes(Events, Reward, Changes),
    maplist(outcome(Store), Changes, Outcomes),
    next_number(Store, move, Move),
    assertz(Store:move(Move, Reward, Outcomes)).

outcome(Store, change(Deletes0, Adds0)-P, outcome(P, Leaving, Coming)) :-
    append(Deletes0, Adds0, Changed),
    findall(Slot-Id, ( member([_|Terms], Changed), member(l(Slot, Id, _), Terms), Id \== unused ), Slots0),
    sort(Slots0, Slots),
    findall(F, ( member(Slot-Id, Slots), Store:shape(Id, Form), member(Shaped, Form),
                 map_arguments(in_slot(Slot), Shaped, F) ),
            Before0),
    sort(Before0, Before),
    maplist(tagged_set(Store), [Deletes0, Adds0], [Deletes, Adds]),
    ord_subtract(Before, Deletes, Kept),
    ord_union(Kept, Adds, After),
    interned(Store, After, Pairs),
    pairs_keys(Pairs, Coming),
    findall(Id, ( ( member(F, Deletes) ; member(F, Adds) ), \+ ( compound(F), arg(_, F, o(_, _)) ),
                  component_id(Store, [F], Id-_) ),
            Named),
    pairs_values(Slots, Touched),
    append(Named, Touched, Unsorted),
    msort(Unsorted, Leaving).

in_slot(Slot, Argument, Term) :-
    (   Argument = o(Class, K) -> Term = o(Class, Slot-K) ; Term = Argument ).

tagged_set(Store, Locals, Set) :-
    maplist(tagged(Store), Locals, Fluents),
    sort(Fluents, Set).

tagged(Store, [Name|Locals], Fluent) :-
    !,
    maplist(tagged_object(Store), Locals, Terms),
    Fluent =.. [Name|Terms].
tagged(_, Fluent, Fluent).

tagged_object(_, l(Slot, unused, Class), o(Class, Slot-1)) :- !.
tagged_object(Store, l(Slot, Id, K), o(Class, Slot-K)) :-
    !,
    once(( Store:shape(Id, Form), member(Fluent, Form), arg(_, Fluent, o(Class, K)) )).
tagged_object(_, Name, Name).
