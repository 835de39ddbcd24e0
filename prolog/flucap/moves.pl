:- module(flucap_moves, [expansion/3, is_goal/2, move_action/4, move_of/4]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(ordsets), [ord_subtract/3, ord_union/3]).
:- use_module(library(pairs), [pairs_keys/2, pairs_values/2]).
:- use_module(fluents, [map_arguments/3]).
:- use_module(closed).
:- use_module(effects, [events_outcomes/3]).
:- use_module(store).

:- set_prolog_flag(optimise, true).

/** <module> succ on closed states

An action touches few components, so what it does to them is worked out once and kept as a *move*: a reward
and, for each outcome, the parts that leave and those that come. Applying it is then a merge of integers.
*/

%!  expansion(+Store, +Id:integer, -Expansion) is det.
%
%   Expansion is 0 for a goal. Otherwise it has `[Move, Reward, Id1, P1, Id2, P2, ...]` for each
%   different move that an applicable action makes.

expansion(Store, Id, Expansion) :-
    once(Store:state(_, Parts, Id)),
    parts_db(Store, Parts, Db, Owners),
    (   is_goal(Store, Parts, Db)
    ->  Expansion = 0
    ;   store_trie(Store, moves, Moves),
        findall(Move, ( Store:applicable(Db, _, Events), events_move(Store, Moves, Owners, Events, Move) ), All),
        sort(All, Different),
        rows(Different, Store, Parts, Expansion)
    ).

%!  is_goal(+Store, +Id:integer) is semidet.

is_goal(Store, Id) :-
    id_db(Store, Id, Parts, Db),
    is_goal(Store, Parts, Db).

is_goal(Store, Parts, Db) :-
    \+ Store:short_of_goal(Parts, Db),
    Store:goal(Db).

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
