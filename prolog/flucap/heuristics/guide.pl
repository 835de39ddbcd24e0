:- module(flucap_guide, [use_guide/3, state_guide/3]).
:- use_module(library(lists), [member/2]).
:- use_module('../compiled/schemas', [applicable/4]).
:- use_module('../compiled/store', [declare/2]).
:- use_module('../spaces/closed', [id_parts/3, parts_db/4]).
:- use_module('../spaces/moves', [events_move/4]).
:- use_module(bounds, [total_cost/3]).
:- use_module('relaxation/reachability', [relaxed_plan/4]).

/** <module> Guidance for the first policy

Nothing here is a bound. It only decides which states get expanded.
*/

%!  use_guide(+Store, +Costs:list, +Planned:boolean) is det.
%
%   The distance to the goal is the total of Costs, as in bounds.pl, and if Planned the length of a relaxed plan.

use_guide(Store, Costs, Planned) :-
    declare(Store, [guide/2]),
    assertz(Store:guide(Costs, Planned)).

%!  state_guide(+Store, +Id:integer, -Guide:list) is det.
%
%   Guide is `[Distance|Moves]`: an estimate of the steps to the goal, and the moves that a relaxed plan
%   would begin with. It is `[]` in a dead end.

state_guide(Store, Id, Guide) :-
    once(Store:guide(Costs, Planned)),
    id_parts(Store, Id, Parts),
    parts_db(Store, Parts, Db, Owners),
    total_cost(Costs, Db, Cost-Credit),
    (   Planned == false
    ->  Distance is Cost - Credit, Guide = [Distance]
    ;   relaxed_plan(Store, Db, Length, Next)
    ->  Distance is Length + Cost - Credit,
        helpful_moves(Store, Db, Owners, Next, Moves),
        Guide = [Distance|Moves]
    ;   Guide = []
    ).

helpful_moves(Store, Db, Owners, Wanted, Moves) :-
    findall(Move,
            ( applicable(Store, Db, _, Events),
              once(( event_adds(Events, Fluent), memberchk(Fluent, Wanted) )),
              events_move(Store, Owners, Events, Move)
            ),
            Moves).

event_adds(Events, Fluent) :-
    member(Event, Events),
    (   Event = add(Fluent) ; Event = nature(Branches), member(_-Inner, Branches), event_adds(Inner, Fluent) ).
