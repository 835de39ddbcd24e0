:- encoding(utf8).
:- module(flucap_prices, [goal_prices/6, trip_prices/5, least_waste/6, price_of/3, case_cost/3]).
:- use_module(library(apply), [foldl/4, maplist/3]).
:- use_module(library(lists), [append/3, max_list/2, member/2, min_list/2, sum_list/2]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_keys/2]).
:- use_module(library(simplex), [constraint/3, gen_state/1, maximize/3, variable_value/3]).
:- use_module('../lifted/cases', [unchanged/1]).
:- use_module(groups).

/** <module> Prices that no action can beat

A *price vector* gives each kind of fluent in a group a price that is not negative. An outcome earns the
price of every fluent it adds, and loses that of every *stock* fluent it surely deletes. The vector is
feasible if no action earns more, in expectation, than it costs. Summed over a run:

    expected cost ≥ expected price of all that is achieved − price of the stock at the start

This is the dual of the linear program over expected uses of each schema, with outcomes in their fixed
proportions. Any feasible vector gives a bound, so a few corners are computed once, in exact arithmetic.
Each owner may have its own vector, because an action's cost is divided among the owners that it serves.

Costs is `unit`, for one a step, or `real`. A vector is a list of `Kind-Price`.
*/

highest_price(1000000).

%!  goal_prices(+Costs, +Cases:list, +Group, +Stocks:list, +Kinds:list, -Vectors:list) is det.
%
%   Vectors are best for each one of the goal's Kinds, and for all of them together.

goal_prices(Costs, Cases, Group, Stocks, Kinds, Vectors) :-
    rows(Costs, Cases, Group, Stocks, wanted(Kinds), Rows),
    findall(Vector,
            ( ( member(Main, Kinds) ; Kinds = [_, _|_], Main = all ),
              findall(Kind-Weight, ( member(Kind, Kinds),
                                     ( memberchk(Main, [Kind, all]) -> Weight = 1000 ; Weight = 1 ) ), Aim),
              best_vector(Rows, Aim, Vector)
            ),
            Found),
    sort(Found, Vectors).

%!  trip_prices(+Costs, +Cases:list, +Group, +Transit:list, -Vector) is det.
%
%   The best vector in which every place of rest has the one price of the kind `trip`.

trip_prices(Costs, Cases, Group, Transit, Vector) :-
    rows(Costs, Cases, Group, Transit, alike, Rows),
    best_vector(Rows, [trip-1000], Vector).

rows(Costs, Cases, Group, Stocks, Pricing, Rows) :-
    findall(Earnings-Share,
            ( member(Case, Cases), case_cost(Costs, Case, Cost), earnings(Case, Group, Stocks, Pricing, ByOwner),
              length(ByOwner, Count), member(Earnings, ByOwner), Share is Cost rdiv Count
            ),
            All),
    sort(All, Rows).

%!  case_cost(+Costs, +Case, -Cost:rational) is det.

case_cost(unit, _, 1).
case_cost(real, case(_, _, Reward, _), Cost) :- Cost is max(0, -rationalize(Reward)).

% For each owner that gains a fluent, the expected number of each kind that it gains.
earnings(case(_, s(_, P, _), _, Outcomes), Group, Stocks, Pricing, ByOwner) :-
    findall(Owner-(Kind-Amount),
            ( member(change(Deletes, Adds)-Probability, Outcomes),
              (   member(Fluent, Adds), Sign = 1, Own = _
              ;   member(Fluent, Deletes), memberchk(Fluent, P), Sign = -1, Own = stock(_)
              ),
              group_owner(Group, Fluent, Owner),
              fluent_kind(Stocks, Fluent, Own),
              priced(Pricing, Own, Kind),
              Amount is Sign * rationalize(Probability)
            ),
            Found),
    msort(Found, Sorted),
    group_pairs_by_key(Sorted, Groups),
    findall(Earnings,
            ( member(_-Amounts, Groups), group_pairs_by_key(Amounts, ByKind),
              findall(Kind-Sum, ( member(Kind-List, ByKind), sum_list(List, Sum) ), Earnings),
              once(( member(_-Positive, Earnings), Positive > 0 ))
            ),
            ByOwner).

priced(_, stock(Predicate), stock(Predicate)) :- !.
priced(wanted(Kinds), Kind, Kind) :- memberchk(Kind, Kinds).
priced(alike, _, trip).

% A small weight against stock prices picks, among the best vectors, one that loses least by the stock.
best_vector(Rows, Aim, Vector) :-
    findall(stock(P)-(-1r1000), ( member(Earnings-_, Rows), member(stock(P)-_, Earnings) ), Stocks0),
    sort(Stocks0, Stocks),
    append(Aim, Stocks, Weights),
    pairs_keys(Weights, Kinds),
    highest_price(Cap),
    findall([Kind-1]-Cap, member(Kind, Kinds), Caps, Rows),
    gen_state(Empty),
    foldl(at_most, Caps, Empty, Program),
    maplist(product, Weights, Objective),
    maximize(Objective, Program, Solved),
    findall(Kind-Price, ( member(Kind, Kinds), variable_value(Solved, price(Kind), Price) ), Vector).

at_most(Earnings-Share, Program0, Program) :-
    maplist(product, Earnings, Sum),
    constraint(Sum =< Share, Program0, Program).

product(Kind-Amount, Amount*price(Kind)).

%!  price_of(+Vector:list, +Kind, -Price:number) is det.

price_of(Vector, Kind, Price) :-
    (   memberchk(Kind-Found, Vector) -> Price = Found ; Price = 0 ).

%!  least_waste(+Costs, +Cases:list, +Group, +Stocks:list, +Vectors:list, -Waste:number) is det.
%
%   Each time that one of Cases changes the state, it has cost at least Waste more than it earned.

least_waste(Costs, Cases, Group, Stocks, Vectors, Waste) :-
    findall(Kind, ( member(Vector, Vectors), member(Kind-_, Vector) ), Kinds),
    findall(Own,
            ( member(Case, Cases), Case = case(_, _, _, Outcomes),
              findall(P, ( member(Outcome, Outcomes), \+ unchanged(Outcome), Outcome = _-P ), Ps),
              Ps \== [], sum_list(Ps, Changes),
              case_cost(Costs, Case, Cost),
              earnings(Case, Group, Stocks, wanted(Kinds), ByOwner),
              foldl(most_earned(Vectors), ByOwner, 0, Earned),
              Own is max(0, (Cost - Earned) / Changes)
            ),
            Wastes),
    highest_price(Cap),
    min_list([Cap|Wastes], Waste).

most_earned(Vectors, Earnings, Sum0, Sum) :-
    findall(Total, ( member(Vector, Vectors), foldl(earned(Vector), Earnings, 0, Total) ), Totals),
    max_list([0|Totals], Most),
    Sum is Sum0 + Most.

earned(Vector, Kind-Amount, Sum0, Sum) :-
    price_of(Vector, Kind, Price),
    Sum is Sum0 + Price * Amount.
