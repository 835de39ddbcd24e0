:- encoding(utf8).
:- module(flucap_quotas, [new_quotas/7, quota_cost/6]).
:- use_module(library(apply), [foldl/4, include/3, maplist/3, maplist/4]).
:- use_module(library(lists), [max_list/2, member/2, select/4, sum_list/2]).
:- use_module('../store').
:- use_module(groups).
:- use_module(prices, [case_cost/3]).

:- set_prolog_flag(optimise, true).

/** <module> What it costs one class of owners to meet its counts

Prices are linear, so they credit a class with its expected share of lucky slips even on runs that have none.
Where each action serves one owner and at most one owner is in stock, the counts are instead the states of a
small MDP: how many fluents of each kind are still to be added, and whether an owner is in stock. Its moves are the
cases with all other conditions left out. Its optimal cost J bounds the class's own, and more tightly.

J is iterated upward from 0, so no move ever costs less than it lowers J. A run that fails ends at a J no larger
than the largest that the counts allow; that is the Price of tariffs.pl, and Price − J is the Stock.
*/

most_sweeps(200).

%!  new_quotas(+Store, +Costs, +Cases:list, +Group, +Stocks:list, +Kinds:list, -Quotas) is semidet.
%
%   Stocks must be a single place of transit. Fails if some case serves two owners.

new_quotas(Store, Costs, Cases, Group, Stocks, Kinds, quotas(Key, Kinds, Moves)) :-
    maplist(case_move(Costs, Group, Stocks, Kinds), Cases, All),
    include(is_useful, All, Useful),
    sort(Useful, Moves),
    next_number(Store, quotas, Key).

% move(Cost, Needs, Outcomes): Needs is the stock that it takes, and an outcome is outcome(P, Added, Stock).
case_move(Costs, Group, Stocks, Kinds, Case, move(Cost, Needs, Outcomes)) :-
    Case = case(_, s(_, P, _), _, Changes),
    findall(Owner, ( member(change(_, Adds)-_, Changes), member(F, Adds), group_owner(Group, F, Owner) ), Served),
    sort(Served, Owners),
    Owners \= [_, _|_],
    case_cost(Costs, Case, Exact),
    Cost is float(Exact),
    (   Owners = [Owner], member(Held, P), group_owner(Group, Held, Owner), fluent_kind(Stocks, Held, stock(_))
    ->  Needs = 1
    ;   Needs = 0, Held = []
    ),
    maplist(outcome(Group, Stocks, Kinds, Held), Changes, Outcomes).

outcome(Group, Stocks, Kinds, Held, change(Deletes, Adds)-P, outcome(P, Added, Stock)) :-
    findall(Kind, ( member(F, Adds), group_owner(Group, F, _), fluent_kind(Stocks, F, Kind) ), Gained),
    maplist(occurrences(Gained), Kinds, Added),
    (   memberchk(stock(_), Gained) -> Stock = 1 ; memberchk(Held, Deletes) -> Stock = 0 ; Stock = same ).

occurrences(List, Item, Count) :- include(==(Item), List, Same), length(Same, Count).

is_useful(move(_, _, Outcomes)) :-
    member(outcome(_, Added, Stock), Outcomes),
    ( Stock == 1 ; sum_list(Added, Sum), Sum > 0 ),
    !.

%!  quota_cost(+Store, +Quotas, +Counts:list, +Held:integer, -Price:float, -Stock:float) is det.
%
%   Counts has `Kind-Count`, and Held is 1 if an owner of the class is in stock.

quota_cost(Store, Quotas, Counts, Held, Price, Stock) :-
    Quotas = quotas(_, Kinds, _),
    maplist(count_of(Counts), Kinds, Open),
    costs(Store, Quotas, Open, costs(Empty, Holding, Price)),
    (   Held =:= 0 -> Stock is Price - Empty ; Stock is Price - Holding ).

count_of(Counts, Kind, Count) :- ( memberchk(Kind-Found, Counts) -> Count = Found ; Count = 0 ).

% costs(Empty, Holding, Most): J without and with stock, and the largest J at these counts or smaller ones.
costs(Store, Quotas, Open, Costs) :-
    Quotas = quotas(Key, _, _),
    memo(Store, quota(Key, Open), Costs, new_costs(Store, Quotas, Open, Costs)).

new_costs(_, _, Open, costs(0.0, 0.0, 0.0)) :- sum_list(Open, 0), !.
new_costs(Store, Quotas, Open, costs(Empty, Holding, Most)) :-
    Quotas = quotas(_, _, Moves),
    findall(Held-line(Known, ToEmpty, ToHolding),
            ( member(Held, [0, 1]), member(move(Cost, Needs, Outcomes), Moves), Needs =< Held,
              foldl(linear(Store, Quotas, Open, Held), Outcomes, line(Cost, 0.0, 0.0), line(Known, ToEmpty, ToHolding))
            ),
            Lines),
    most_sweeps(Sweeps),
    swept(Sweeps, Lines, 0.0, 0.0, Empty, Holding),
    findall(Below, ( select(N, Open, Less, Fewer), N > 0, Less is N - 1,
                     costs(Store, Quotas, Fewer, costs(_, _, Below)) ), Belows),
    max_list([Empty, Holding|Belows], Most).

% A move's cost as a linear function of the two unknowns at these counts.
linear(Store, Quotas, Open, Held, outcome(P, Added, Stock0), line(Known0, Empty0, Holding0),
       line(Known, Empty, Holding)) :-
    (   Stock0 == same -> Stock = Held ; Stock = Stock0 ),
    maplist(lowered, Open, Added, Next),
    (   Next == Open
    ->  Known = Known0, Empty is Empty0 + P * (1 - Stock), Holding is Holding0 + P * Stock
    ;   costs(Store, Quotas, Next, Costs), I is Stock + 1, arg(I, Costs, Then),
        Known is Known0 + P * Then, Empty = Empty0, Holding = Holding0
    ).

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
