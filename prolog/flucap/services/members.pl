:- module(flucap_service_members, [closed_ids/3, obstacle/2]).
:- use_module(library(apply), [maplist/3]).
:- use_module('../spaces/members', [told_apart/2]).
:- use_module('../spaces/open', [member_id/3]).

/** <module> Service: the members of open states

The last argument of each predicate is the answer, as bridge.pl describes it.
*/

%!  closed_ids(+Store, +Ids:list, -Answer) is det.
%
%   For each open state, the closed state of one member. A bound on that is a bound on what all members are sure of.

closed_ids(Store, Ids, numbers(Closed)) :-
    maplist(member_id(Store), Ids, Closed).

%!  obstacle(+Store, -Answer) is det.
%
%   The reason of told_apart/2, or null.

obstacle(Store, data(Answer)) :-
    (   told_apart(Store, Reason) -> Answer = Reason ; Answer = literal(null) ).
