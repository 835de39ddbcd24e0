:- module(flucap_service_spent, [rules/2, pending/2, settle/3]).
:- use_module(library(apply), [maplist/3]).
:- use_module('../heuristics/relaxation/instances', [parts_facts/3]).
:- use_module('../heuristics/relaxation/spent', [settle_spent/3, spent_rules/2]).
:- use_module('../spaces/closed', [defer_reduction/1, pending_state/3]).

/** <module> Service: dropping the spent fluents of many states at once

The last argument of each predicate is the answer, as bridge.pl describes it.
*/

%!  rules(+Store, -Answer) is det.
%!  pending(+Store, -Answer) is det.
%!  settle(+Store, +Rows:list, -Answer) is det.
%
%   After the first, expansions leave their new successors pending. The second has `[Pending|Facts]` for each of those,
%   and the last takes `[Pending|Spent]` and gives their ids.

rules(Store, numbers(Rules)) :- spent_rules(Store, Rules), defer_reduction(Store).

pending(Store, numbers(Rows)) :-
    findall([Id|Facts], ( pending_state(Store, Id, Parts), parts_facts(Store, Parts, Facts) ), Rows).

settle(Store, Rows, numbers(Ids)) :- maplist(settle_spent(Store), Rows, Ids).
