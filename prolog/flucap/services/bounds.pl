:- module(flucap_service_bounds, [choose/3, reduce/2, bounds/3, guides/3, differences/4]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(ordsets), [ord_symdiff/3]).
:- use_module('../bounds/auto').

/** <module> Service: admissible bounds and guidance for closed states

The last argument of each predicate is the answer, as bridge.pl describes it.
*/

%!  choose(+Store, +MayReduce:boolean, -Answer) is det.
%!  reduce(+Store, -Answer) is det.
%!  bounds(+Store, +Ids:list, -Answer) is det.
%!  guides(+Store, +Ids:list, -Answer) is det.
%
%   The predicates of bounds/auto.pl.

choose(Store, MayReduce, data([literal(Bounds), literal(Guides), literal(Reduces)])) :-
    choose_bounds(Store, MayReduce, choice(Bounds, Guides, Reduces)).
reduce(Store, numbers([])) :- drop_spent_fluents(Store).
bounds(Store, Ids, numbers(Values)) :- maplist(state_bound(Store), Ids, Values).
guides(Store, Ids, numbers(Guides)) :- maplist(state_guide(Store), Ids, Guides).

%!  differences(+Store, +Target:integer, +Ids:list, -Answer) is det.
%
%   In how many parts each state differs from Target.

differences(Store, Target, Ids, numbers(Counts)) :-
    once(Store:state(_, Parts, Target)),
    maplist(difference(Store, Parts), Ids, Counts).

difference(Store, Parts, Id, Count) :-
    once(Store:state(_, Own, Id)),
    ord_symdiff(Parts, Own, Different),
    length(Different, Count).
