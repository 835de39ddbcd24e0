:- module(flucap_service_spent, [rules/2, settle/3]).
:- use_module(library(apply), [maplist/3]).
:- use_module('../heuristics/relaxation/spent', [spent_rules/2]).
:- use_module('../spaces/closed', [defer_reduction/1, settle_state/4]).

/** <module> Service: dropping the spent fluents of many states at once

The last argument of each predicate is the answer, as bridge.pl describes it.
*/

%!  rules(+Store, -Answer) is det.
%!  settle(+Store, +Rows:list, -Answer) is det.
%
%   After the first, expansions leave their new successors pending. The second takes `[Pending|Spent]` for each of
%   those, with the ordered set of its spent parts, and gives their ids.

rules(Store, numbers(Rules)) :- spent_rules(Store, Rules), defer_reduction(Store).

settle(Store, Rows, numbers(Ids)) :- maplist(settled(Store), Rows, Ids).

settled(Store, [Pending|Spent], Id) :- settle_state(Store, Pending, Spent, Id).
