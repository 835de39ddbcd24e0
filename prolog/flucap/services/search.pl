:- module(flucap_service_search, [roots/3, locate/3, expand/4, goals/4, keep/3, decide/3]).
:- use_module(library(apply), [foldl/4, include/3, maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module('../moves', [expansion/3, is_goal/2]).
:- use_module('../open', [is_open_goal/2, new_open_space/1, open_expansion/3]).
:- use_module('../policies').
:- use_module('../world', [start_states/2]).

/** <module> Service: the graph of abstract states, by ids

Space is `closed` or `open`. The last argument of each predicate is the answer, as bridge.pl describes it.
*/

%!  roots(+Store, +Space, -Answer) is det.
%
%   The start states: ids alternating with probabilities.

roots(Store, open, numbers([1, 1.0])) :-
    new_open_space(Store).
roots(Store, closed, numbers(Roots)) :-
    start_states(Store, Starts),
    foldl(root(Store), Starts, Roots, []).

root(Store, Fluents-P, [Id, P|Rest], Rest) :-
    located(Store, Fluents, Id, _).

%!  locate(+Store, +Fluents:list, -Answer) is det.
%
%   The id of the closed state of a ground state.

locate(Store, Fluents, numbers(Id)) :-
    located(Store, Fluents, Id, _).

%!  expand(+Store, +Space, +Ids:list, -Answer) is det.

expand(Store, closed, Ids, numbers(Expansions)) :-
    maplist(expansion(Store), Ids, Expansions).
expand(Store, open, Ids, numbers(Expansions)) :-
    maplist(open_expansion(Store), Ids, Expansions).

%!  goals(+Store, +Space, +Ids:list, -Answer) is det.
%
%   Those of Ids that are goals.

goals(Store, closed, Ids, numbers(Goals)) :- include(is_goal(Store), Ids, Goals).
goals(Store, open, Ids, numbers(Goals)) :- include(is_open_goal(Store), Ids, Goals).

%!  keep(+Store, +Rows:list, -Answer) is det.
%
%   Adds each `[Id, Move, Value]` to the store's policy.

keep(Store, Rows, numbers([])) :-
    forall(member([Id, Move, Value], Rows), add_move(Store, Id, Move, Value)).

%!  decide(+Store, +Fluents:list, -Answer) is det.

decide(Store, Fluents, data([term(Action), Value])) :-
    policy_decision(Store, Fluents, Action, Value).
