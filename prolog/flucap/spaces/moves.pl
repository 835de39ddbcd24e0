:- encoding(utf8).
:- module(flucap_moves,
          [ new_moves/1, filter_goals_by/2, filter_moves_by/2, expansion/3, expansion/5, is_goal/2, are_goal_parts/2,
            is_left_out/3, move_action/4, action_move/4, events_move/4, move_effort/3, moves_actions/3, move_row/4,
            changed_parts/4
          ]).
:- use_module(library(apply), [foldl/5, maplist/3]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(pairs), [pairs_keys/2, pairs_values/2]).
:- use_module('../calculus/fluents', [fluent_argument/2, map_arguments/3]).
:- use_module('../compiled/effects', [events_outcomes/3, expected/3]).
:- use_module('../compiled/objects', [code_class/3, decoded/3, encoded/3]).
:- use_module('../compiled/schemas', [applicable/4, ground_succ/3, is_goal_db/2, performed/4]).
:- use_module('../compiled/store', [declare/2, forget_trie/2, next_number/3, store_trie/3]).
:- use_module(closed, [component_form/3, component_id/3, id_parts/3, interned/3, parts_db/4, successor_id/3]).

:- set_prolog_flag(optimise, true).

/** <module> succ on closed states, tabled

A state is `Touched ∘ U`, where Touched are the few components that an action's events name, and Equation 2 leaves U
alone. So succ/4 is applied to Touched, once, and the result is kept as a *move*: a reward and, for each outcome,
the parts that leave and those that come. Applying it again is a merge of integers.
*/

%!  new_moves(+Store) is det.
%!  filter_goals_by(+Store, :Filter) is det.
%!  filter_moves_by(+Store, :Filter) is det.
%
%   For goals, `call(Filter, Parts, Db)` is a quick test that succeeds only in states that are no goal. For moves,
%   `call(Filter, Db, Events)` succeeds only if an expansion may leave the move out, in every state that has it.

:- meta_predicate filter_goals_by(+, 2), filter_moves_by(+, 2).

new_moves(Store) :-
    declare(Store, [move/3, move_effort/2, goal_filter/1, move_filter/1]).

filter_goals_by(Store, Filter) :-
    assertz(Store:goal_filter(Filter)).

filter_moves_by(Store, Filter) :-
    forget_trie(Store, offered_moves),
    assertz(Store:move_filter(Filter)).

%!  expansion(+Store, +Id:integer, -Expansion) is det.
%!  expansion(+Store, +Id:integer, -Expansion, -Successors:list, ?Rest) is det.
%
%   Expansion is 0 for a goal. Otherwise it has `[Move, Reward, Id1, P1, Id2, P2, ...]` for each
%   different move that an applicable action makes. Successors, up to Rest, has `Id-Parts` for the changed outcomes.

expansion(Store, Id, Expansion) :- expansion(Store, Id, Expansion, _, []).

expansion(Store, Id, Expansion, Successors, Rest) :-
    id_parts(Store, Id, Parts),
    parts_db(Store, Parts, Db, Owners),
    (   is_goal(Store, Parts, Db)
    ->  Expansion = 0, Successors = Rest
    ;   store_trie(Store, offered_moves, Offered),
        findall(Move, offered_move(Store, Offered, Db-Owners, Move), All),
        sort(All, Different),
        foldl(move_row(Store, Id-Parts), Different, Expansion, Successors, Rest)
    ).

offered_move(Store, Offered, Db-Owners, Move) :-
    applicable(Store, Db, _, Events),
    move_key(Store, Owners, Events, Key),
    (   trie_lookup(Offered, Key, Move)
    ->  true
    ;   (   Store:move_filter(Filter), call(Filter, Db, Events) -> Move = none ; key_move(Store, Key, Move) ),
        trie_insert(Offered, Key, Move)
    ),
    Move \== none.

%!  is_left_out(+Store, +Db, +Action) is semidet.
%
%   The filter of filter_moves_by/2 rejects the move that Action, over codes, makes in Db.

is_left_out(Store, Db, Action) :-
    Store:move_filter(Filter),
    performed(Store, Db, Action, Events),
    call(Filter, Db, Events),
    !.

%!  is_goal(+Store, +Id:integer) is semidet.
%!  are_goal_parts(+Store, +Parts:list) is semidet.

is_goal(Store, Id) :-
    id_parts(Store, Id, Parts),
    are_goal_parts(Store, Parts).

are_goal_parts(Store, Parts) :-
    parts_db(Store, Parts, Db, _),
    is_goal(Store, Parts, Db).

is_goal(Store, Parts, Db) :-
    \+ ( Store:goal_filter(Filter), call(Filter, Parts, Db) ),
    is_goal_db(Store, Db).

%!  move_row(+Store, +Id-Parts, +Move:integer, -Row:list) is det.
%
%   Row is that of Move in the expansion of state Id, which has these Parts.

move_row(Store, State, Move, Row) :- move_row(Store, State, Move, Row, _, []).

move_row(Store, State, Move, [Move, Reward|Row], Successors, Rest) :-
    Store:move(Move, Reward, Outcomes),
    !,
    successors(Outcomes, Store, State, Row, Successors, Rest).

successors([], _, _, [], Rest, Rest).
successors([outcome(P, Leaving, Coming)|Outcomes], Store, State, [Id, P|Row], Successors, Rest) :-
    (   Leaving == [], Coming == []
    ->  State = Id-_, Successors = Later
    ;   State = _-Parts0, replaced(Leaving, Parts0, Coming, Unsorted), msort(Unsorted, Parts),
        successor_id(Store, Parts, Id), Successors = [Id-Parts|Later]
    ),
    successors(Outcomes, Store, State, Row, Later, Rest).

%!  changed_parts(+Store, +Parts0-Owners, +Change, -Parts:list) is det.
%
%   Parts are what Change, over codes and without wildcards, makes of the representative that has these Owners.

changed_parts(Store, Parts0-Owners, change(Deletes, Adds), Parts) :-
    findall(Event, ( member(F, Deletes), Event = del(F) ; member(F, Adds), Event = add(F) ), Events),
    events_move(Store, Owners, Events, Move),
    once(Store:move(Move, _, [outcome(_, Leaving, Coming)])),
    replaced(Leaving, Parts0, Coming, Unsorted),
    msort(Unsorted, Parts).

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
%!  action_move(+Store, +Id:integer, +Action, -Move:integer) is semidet.
%
%   Action, by name, makes Move in the representative of state Id. move_action/4 finds the first such action.

move_action(Store, Id, Move, Action) :-
    id_parts(Store, Id, Parts),
    parts_db(Store, Parts, Db, Owners),
    once(( applicable(Store, Db, Head, Events), events_move(Store, Owners, Events, Found), Found == Move )),
    decoded(Store, Head, Action).

action_move(Store, Id, Action, Move) :-
    id_parts(Store, Id, Parts),
    parts_db(Store, Parts, Db, Owners),
    encoded(Store, Action, Head),
    performed(Store, Db, Head, Events),
    events_move(Store, Owners, Events, Move).

%!  moves_actions(+Store, +Id:integer, -Pairs:list) is det.
%
%   Pairs has `Move-Action`, as in move_action/4, for each move of the state Id.

moves_actions(Store, Id, Pairs) :-
    id_parts(Store, Id, Parts),
    parts_db(Store, Parts, Db, Owners),
    findall(Move-Action,
            ( applicable(Store, Db, Head, Events), events_move(Store, Owners, Events, Move),
              decoded(Store, Head, Action)
            ),
            All),
    sort(1, @<, All, Pairs).

%!  events_move(+Store, +Owners, +Events:list, -Move:integer) is det.

events_move(Store, Owners, Events, Move) :-
    move_key(Store, Owners, Events, Key),
    key_move(Store, Key, Move).

% Each component's slot is an unbound variable, so events that differ only in which of several
% equal components they touch are variants and share a key.
move_key(Store, Owners, Events, Key) :-
    (   compound_name_arity(Owners, _, 0) -> Key = Events ; local_events(Events, Store, Owners, Key) ).

key_move(Store, Key, Move) :-
    store_trie(Store, moves, Moves),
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
local_event(effort(Effort), _, _, effort(Effort)).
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
        (   var(Local) -> once(code_class(Store, Code, Class)), Local = l(_, unused, Class) ; true )
    ;   Local = Code
    ),
    local_objects(Codes, Store, Owners, Locals).

new_move(Store, Events, Move) :-
    numbervars(Events, 0, _),
    events_outcomes(Events, Reward, Changes),
    maplist(outcome(Store), Changes, Outcomes),
    next_number(Store, move, Move),
    expected(effort, Events, Effort),
    assertz(Store:move_effort(Move, Effort)),
    assertz(Store:move(Move, Reward, Outcomes)).

%!  move_effort(+Store, +Move:integer, -Effort:float) is det.

move_effort(Store, Move, Effort) :- Store:move_effort(Move, Effort), !.

outcome(Store, change(Deletes0, Adds0)-P, outcome(P, Leaving, Coming)) :-
    maplist(over_variables(Store), [Deletes0, Adds0], [Deletes, Adds]),
    append(Deletes0, Adds0, Changed),
    touched(Store, Changed, Touched, Before),
    ground_succ(Before, change(Deletes, Adds), After),
    interned(Store, After, Pairs),
    pairs_keys(Pairs, Coming),
    leaving(Store, Touched, [Deletes, Adds], Leaving).

% The components in which the Changed fluents have objects, and their fluents.
touched(Store, Changed, Touched, Fluents) :-
    findall(Slot-Id, ( member([_|Terms], Changed), member(l(Slot, Id, _), Terms), Id \== unused ), All),
    sort(All, Slots),
    pairs_values(Slots, Touched),
    findall(Fluent,
            ( member(Slot-Id, Slots), component_form(Store, Id, Form), member(Own, Form),
              map_arguments(in_slot(Slot), Own, Fluent)
            ),
            Fluents).

% A fluent without variables is a component of its own, which leaves if the state has it.
leaving(Store, Touched, Changed, Leaving) :-
    findall(Id,
            ( member(Fluents, Changed), member(F, Fluents), \+ fluent_argument(F, t(_, _)),
              component_id(Store, [F], Id-_)
            ),
            All, Touched),
    msort(All, Leaving).

in_slot(Slot, Argument, Term) :-
    (   Argument = t(Class, K) -> Term = t(Class, Slot-K) ; Term = Argument ).

over_variables(Store, Locals, Set) :-
    maplist(local_to_fluent(Store), Locals, Fluents),
    sort(Fluents, Set).

local_to_fluent(Store, [Name|Locals], Fluent) :-
    !,
    maplist(local_to_term(Store), Locals, Terms),
    Fluent =.. [Name|Terms].
local_to_fluent(_, Fluent, Fluent).

local_to_term(_, l(Slot, unused, Class), t(Class, Slot-1)) :- !.
local_to_term(Store, l(Slot, Id, K), t(Class, Slot-K)) :-
    !,
    component_form(Store, Id, Form),
    once(( member(Fluent, Form), arg(_, Fluent, t(Class, K)) )).
local_to_term(_, Name, Name).
