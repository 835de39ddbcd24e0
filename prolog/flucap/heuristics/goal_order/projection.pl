:- encoding(utf8).
:- module(flucap_projection, [new_projection/5, projected_cost/5]).
:- use_module(library(apply), [foldl/4, include/3, maplist/3, maplist/4]).
:- use_module(library(lists), [max_list/2, member/2, select/4, sum_list/2]).
:- use_module('../../compiled/cases', [case_adds/2]).
:- use_module('../../compiled/store', [memo/4, next_number/3]).
:- use_module(groups, [fluent_kind/3, group_owner/3, in_group/2]).
:- use_module(potentials, [case_cost/3]).

:- set_prolog_flag(optimise, true).

/** <module> The projection on the counts of one class of owners

Potentials are linear, so they credit a class with its expected share of lucky slips even on runs that have none.
Where each action serves one owner and at most one owner is in transit, the counts are instead the states of a
small MDP: how many fluents of each kind are still to be added, and whether an owner is in transit. Its moves are the
cases with all other conditions left out. Its optimal cost J bounds the class's own, and more tightly.

J is iterated upward from 0, so no move ever costs less than it lowers J. A run that fails ends at a J no larger
than the largest that the counts allow; that is the Cost of bounds.pl, and Cost − J is the Credit.
*/

most_sweeps(200).

%!  new_projection(+Store, +Costs, +Ordering:dict, +Kinds:list, -Projection) is semidet.
%
%   Fails unless the argument above applies to an ordering of analysis.pl: the one interim place is one of transit,
%   no schema breaks the order, and no case serves two owners. A ground goal has classes of one, and gains nothing.

new_projection(Store, Costs, Ordering, Kinds, projection(Key, Kinds, Moves)) :-
    _{is_lifted: true, breaking: none, transit: [Place], interim: [Place], group: Group, cases: Cases} :< Ordering,
    maplist(case_move(Costs, Group-[Place], Kinds), Cases, All),
    include(is_useful, All, Useful),
    sort(Useful, Moves),
    next_number(Store, projection, Key).

% move(Cost, Needs, Outcomes): Needs is 1 if its owner must be in transit. An outcome is outcome(P, Added, Transit).
case_move(Costs, Places, Kinds, Case, move(Cost, Needs, Outcomes)) :-
    served_owners(Places, Case, Owners),
    Owners \= [_, _|_],
    case_cost(Costs, Case, Exact),
    Cost is float(Exact),
    (   Owners = [Owner], in_transit(Places, Case, Owner, Held) -> Needs = 1 ; Needs = 0, Held = [] ),
    Case = case(_, _, _, Changes),
    maplist(outcome(Places, Kinds, Held), Changes, Outcomes).

served_owners(Group-_, Case, Owners) :-
    findall(Owner, ( case_adds(Case, Fluent), group_owner(Group, Fluent, Owner) ), Served),
    sort(Served, Owners).

in_transit(Group-Interim, case(_, state(_, P, _, _), _, _), Owner, Held) :-
    member(Held, P),
    group_owner(Group, Held, Owner),
    fluent_kind(Interim, Held, interim(_)).

outcome(Group-Interim, Kinds, Held, change(Deletes, Adds)-P, outcome(P, Added, Transit)) :-
    findall(Kind, ( member(F, Adds), in_group(Group, F), fluent_kind(Interim, F, Kind) ), Gained),
    maplist(occurrences(Gained), Kinds, Added),
    (   memberchk(interim(_), Gained) -> Transit = 1 ; memberchk(Held, Deletes) -> Transit = 0 ; Transit = same ).

occurrences(List, Item, Count) :- include(==(Item), List, Same), length(Same, Count).

is_useful(move(_, _, Outcomes)) :-
    member(outcome(_, Added, Transit), Outcomes),
    ( Transit == 1 ; sum_list(Added, Sum), Sum > 0 ),
    !.

%!  projected_cost(+Store, +Projection, +Counts:list, +Held:integer, -Cost-Credit) is det.
%
%   Counts has `Kind-Count`, and Held is 1 if an owner of the class is in transit.

projected_cost(Store, Projection, Counts, Held, Cost-Credit) :-
    Projection = projection(_, Kinds, _),
    maplist(count_of(Counts), Kinds, Open),
    costs(Store-Projection, Open, costs(Empty, Holding, Cost)),
    (   Held =:= 0 -> Credit is Cost - Empty ; Credit is Cost - Holding ).

count_of(Counts, Kind, Count) :- ( memberchk(Kind-Found, Counts) -> Count = Found ; Count = 0 ).

% costs(Empty, Holding, Most): J without and with an owner in transit, and the largest J at these counts or smaller.
costs(In, Open, Costs) :-
    In = Store-projection(Key, _, _),
    memo(Store, Key-Open, Costs, new_costs(In, Open, Costs)).

new_costs(_, Open, costs(0.0, 0.0, 0.0)) :- sum_list(Open, 0), !.
new_costs(In, Open, costs(Empty, Holding, Most)) :-
    findall(Held-Line, ( member(Held, [0, 1]), move_line(In, Open, Held, Line) ), Lines),
    most_sweeps(Sweeps),
    swept(Sweeps, Lines, 0.0, 0.0, Empty, Holding),
    findall(Below, ( one_fewer(Open, Fewer), costs(In, Fewer, costs(_, _, Below)) ), Belows),
    max_list([Empty, Holding|Belows], Most).

one_fewer(Counts, Fewer) :- select(N, Counts, Less, Fewer), N > 0, Less is N - 1.

% A move's cost as a linear function of the two unknowns at these counts: line(Known, ToEmpty, ToHolding).
move_line(In, Open, Held, Line) :-
    In = _-projection(_, _, Moves),
    member(move(Cost, Needs, Outcomes), Moves),
    Needs =< Held,
    foldl(add_outcome(In, Open, Held), Outcomes, line(Cost, 0.0, 0.0), Line).

add_outcome(In, Open, Held, outcome(P, Added, Given), Line0, Line) :-
    (   Given == same -> Transit = Held ; Transit = Given ),
    maplist(lowered, Open, Added, Next),
    (   Next == Open
    ->  with_unknown(P, Transit, Line0, Line)
    ;   costs(In, Next, Costs), with_known(P, Transit, Costs, Line0, Line)
    ).

with_unknown(P, Transit, line(Known, Empty0, Holding0), line(Known, Empty, Holding)) :-
    Empty is Empty0 + P * (1 - Transit),
    Holding is Holding0 + P * Transit.

with_known(P, Transit, Costs, line(Known0, Empty, Holding), line(Known, Empty, Holding)) :-
    I is Transit + 1,
    arg(I, Costs, Then),
    Known is Known0 + P * Then.

lowered(Count0, Added, Count) :- Count is max(0, Count0 - Added).

swept(Sweeps, Lines, Empty0, Holding0, Empty, Holding) :-
    foldl(cheaper(0, Empty0, Holding0), Lines, 1.0e6, Empty1),
    foldl(cheaper(1, Empty1, Holding0), Lines, Empty1, Holding1),
    (   ( Sweeps =:= 0 ; Empty1 =:= Empty0, Holding1 =:= Holding0 )
    ->  Empty = Empty1, Holding = Holding1
    ;   Left is Sweeps - 1, swept(Left, Lines, Empty1, Holding1, Empty, Holding)
    ).

cheaper(Held, Empty, Holding, Own-line(Known, ToEmpty, ToHolding), Least0, Least) :-
    (   Own =:= Held -> Least is min(Least0, Known + ToEmpty * Empty + ToHolding * Holding) ; Least = Least0 ).
