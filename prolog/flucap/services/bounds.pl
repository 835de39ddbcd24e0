:- module(flucap_service_bounds, [choose/3, use_values/2, bounds/3, guides/3, differences/4]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(ordsets), [ord_symdiff/3]).
:- use_module('../heuristics/auto', [choose_bounds/3]).
:- use_module('../heuristics/bounds', [state_bound/3, use_bound/2]).
:- use_module('../heuristics/guide', [state_guide/3]).
:- use_module('../heuristics/value_iteration/fovi_bound', [fovi_bound/2]).
:- use_module('../spaces/closed', [id_parts/3]).

/** <module> Service: admissible bounds and guidance for closed states

The last argument of each predicate is the answer, as bridge.pl describes it.
*/

%!  choose(+Store, +MayReduce:boolean, -Answer) is det.
%!  use_values(+Store, -Answer) is det.
%!  bounds(+Store, +Ids:list, -Answer) is det.
%!  guides(+Store, +Ids:list, -Answer) is det.
%
%   The first two choose the bound that the third gives: by auto.pl, or the last iteration of FOVI.

choose(Store, MayReduce, data([literal(Bounds), literal(Guides), literal(Reduces)])) :-
    choose_bounds(Store, MayReduce, choice(Bounds, Guides, Reduces)).
use_values(Store, numbers([])) :- fovi_bound(Store, Bound), use_bound(Store, Bound).
bounds(Store, Ids, numbers(Values)) :- maplist(state_bound(Store), Ids, Values).
guides(Store, Ids, numbers(Guides)) :- maplist(state_guide(Store), Ids, Guides).

%!  differences(+Store, +Target:integer, +Ids:list, -Answer) is det.
%
%   In how many parts each state differs from Target.

differences(Store, Target, Ids, numbers(Counts)) :-
    id_parts(Store, Target, Parts),
    maplist(difference(Store, Parts), Ids, Counts).

difference(Store, Parts, Id, Count) :-
    id_parts(Store, Id, Own),
    ord_symdiff(Parts, Own, Different),
    length(Different, Count).
