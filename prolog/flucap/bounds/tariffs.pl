:- encoding(utf8).
:- module(flucap_tariffs, [new_tariff/4, tariff_cost/5, stock_counts/4]).
:- use_module(library(apply), [foldl/4, maplist/3]).
:- use_module(library(lists), [max_list/2, max_member/2, member/2]).
:- use_module('../store').
:- use_module(detours, [detours/5]).
:- use_module(prices).
:- use_module(quotas).
:- use_module(unsettled, [unsettled/4]).

:- set_prolog_flag(optimise, true).

/** <module> The goal-order bound of one state

A tariff prices a layout of layouts.pl. Its answer is `Price-Stock`: a policy that reaches the goal with
probability p has an expected cost of at least p·Price − Stock.

A layout may rest on invariants that one *escape* schema breaks. A run that never uses it earns the price
of the unsettled subgoals and of the detours. A run that does earns the price of the false subgoals and the
escape's waste, less what was lost by pricing its suspects' trips as detours. Pricing detours at any fraction
λ is valid too, so the bound is the smaller of the two at the best λ.
*/

%!  new_tariff(+Store, +Costs, +Layout:dict, -Tariff) is det.

new_tariff(Store, Costs, Layout, tariff(Key, Trees, Classes, Vectors-Quotas, Detours, Escape)) :-
    _{group: Group, stocks: Stocks, cases: Cases, usual: Usual, escapes: Escapes, classes: Classes,
      transit: Transit, lifted: Lifted, ordered: Ordered, unordered: Unordered, check: Check,
      detours: Analysis} :< Layout,
    next_number(Store, tariff, Key),
    Trees = trees(Ordered, Unordered, Check),
    findall(Kind, ( member(class(Slots, _), Classes), member(slot(Kind, _, _), Slots) ), Kinds0),
    sort(Kinds0, Kinds),
    goal_prices(Costs, Cases, Group, Stocks, Kinds, Exact),
    maplist(maplist(in_floats), Exact, Vectors),
    (   Lifted == true, Escapes == none, Transit = [_], new_quotas(Store, Costs, Cases, Group, Stocks, Kinds, Found)
    ->  Quotas = Found
    ;   Quotas = none
    ),
    (   Escapes == none -> Escape = none ; least_waste(Costs, Escapes, Group, Stocks, Exact, Waste),
        Escape is float(Waste) ),
    (   Analysis == none
    ->  Detours = none
    ;   trip_prices(Costs, Usual, Group, Stocks, TripVector),
        price_of(TripVector, trip, Trip0),
        findall(Price, member(stock(_)-Price, TripVector), StockPrices),
        findall(Price, ( member(Vector, Vectors), member(reach(_, _)-Price, Vector) ), Prices),
        max_list([0|StockPrices], Stock0),
        max_list([0|Prices], Dearest),
        Trip is float(Trip0), Stock is float(Stock0), Loss is max(0.0, Dearest - Trip),
        Detours = detours(Analysis, Trip, Stock, Loss)
    ).

in_floats(Kind-Price, Kind-Float) :- Float is float(Price).

%!  tariff_cost(+Store, +Tariff, +Use, +Db, -Cost) is det.
%
%   Cost is `Price-Stock`. Use is `bound`, or `guide` for an estimate that takes no escape into account.

tariff_cost(Store, tariff(Key, trees(Ordered, Unordered, Check), Classes, Pricing, Detours, Escape), Use, Db, Cost) :-
    stock_counts(Store, Check, Db, Stocked),
    (   Escape == none
    ->  unsettled(Store, Ordered, Db, Open), False = 0, Intact = true
    ;   unsettled(Store, Unordered, Db, False),
        (   Store:broken(Check, Db) -> Intact = false ; Intact = true ),
        (   Intact == false, Use == bound -> Open = False ; unsettled(Store, Ordered, Db, Open) )
    ),
    store_trie(Store, tariffs, Known),
    (   trie_lookup(Known, counts(Key, Open, False, Stocked), Sums)
    ->  true
    ;   foldl(class_price(Store, Pricing, Open, False, Stocked), Classes, sums(0.0, 0.0, 0.0), Sums),
        trie_insert(Known, counts(Key, Open, False, Stocked), Sums)
    ),
    Sums = sums(Price0, Plain, Stock0),
    (   Intact == false
    ->  (   Use == bound -> Price = Price0 ; Price is Price0 + Escape ),
        Stock = Stock0
    ;   extra(Store, Detours, Db, Open, False, Stock0, Gain, Loss, Stock1),
        (   ( Escape == none ; Use == guide )
        ->  Price is Price0 + Gain, Stock = Stock1
        ;   Escaping is Plain + Escape,
            (   Escaping =< Price0 -> Share = 0.0
            ;   Escaping - Loss >= Price0 + Gain -> Share = 1.0
            ;   Share is (Escaping - Price0) / (Gain + Loss)
            ),
            Price is min(Price0 + Share * Gain, Escaping - Share * Loss),
            Stock is Stock0 + Share * (Stock1 - Stock0)
        )
    ),
    Cost = Price-Stock.

%!  stock_counts(+Store, +Layout:integer, +Db, -Stocked:integer) is det.

stock_counts(Store, Check, Db, Stocked) :-
    (   Store:stocked(Check, Db, _)
    ->  findall(Unit, Store:stocked(Check, Db, Unit), Units), foldl(plus, Units, 0, Stocked)
    ;   Stocked = 0
    ).

extra(_, none, _, _, _, Stock, 0.0, 0.0, Stock) :- !.
extra(Store, detours(Analysis, Trip, TripStock, Lost), Db, Open, False, Stock0, Gain, Loss, Stock) :-
    detours(Store, Analysis, Db, Open, detours(Trips, Suspects, Held)),
    Gain is Trips * Trip,
    Loss is popcount(Suspects /\ False) * Lost,
    (   Held == blocked -> Stock = TripStock ; Stock = Stock0 ).

% Each class of owners takes whatever is best for its counts: a vector, or its quotas.
class_price(Store, Vectors-Quotas, Open, False, Stocked, class(Slots, StockSlots), sums(Price0, Plain0, Stock0),
            Sums) :-
    findall(Net-sums(Price, Plain, Stock),
            ( (   member(Vector, [[]|Vectors]),
                  foldl(slot_price(Vector, Open), Slots, Price0, Price),
                  foldl(slot_price(Vector, False), Slots, Plain0, Plain),
                  foldl(slot_price(Vector, Stocked), StockSlots, Stock0, Stock)
              ;   Quotas \== none,
                  maplist(slot_count(Open), Slots, Counts),
                  maplist(slot_count(Stocked), StockSlots, [_-Held]),
                  quota_cost(Store, Quotas, Counts, Held, OwnPrice, OwnStock),
                  Price is Price0 + OwnPrice, Plain = Plain0, Stock is Stock0 + OwnStock
              ),
              Net is round((Price - Stock) * 1.0e9)
            ),
            Options),
    max_member(_-Sums, Options).

slot_price(Vector, Counts, Slot, Sum0, Sum) :-
    slot_count(Counts, Slot, Kind-Count),
    price_of(Vector, Kind, Price),
    Sum is Sum0 + Price * Count.

slot_count(Counts, slot(Kind, Offset, Width), Kind-Count) :-
    Count is (Counts >> Offset) /\ ((1 << Width) - 1).
