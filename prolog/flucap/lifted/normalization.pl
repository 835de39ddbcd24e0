:- encoding(utf8).
:- module(flucap_normalization, [best_first/4, normalize/4, values_index/3, guaranteed/4]).
:- use_module(library(apply), [foldl/4, maplist/3]).
:- use_module(library(assoc), [empty_assoc/1, get_assoc/3, put_assoc/4]).
:- use_module(library(lists), [append/3, member/2, reverse/2, select/3]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_values/2]).
:- use_module(catalog).
:- use_module(universe, [universe_store/2]).

:- set_prolog_flag(optimise, true).

/** <module> Value functions as pairs ⟨Z, α⟩, and their normalization

A value function is a list of `pair(Id, Value, Action, Age)`, best first. A ground state is worth the most
that a pair covering it says, so a pair is redundant if one that is worth at least as much subsumes it.

Age is the iteration that gave the pair its value. Among equal values the older pair is nearer the goal,
so it stays in front; that keeps the greedy policy from going round in circles.
*/

%!  best_first(+Universe, +Scale:float, +Pairs:list, -Sorted:list) is det.
%
%   Values count as equal when they agree to 13 digits of Scale.

best_first(Universe, Scale, Pairs, Sorted) :-
    levels(Universe, Scale, Pairs, Levels),
    foldl(level_pairs, Levels, Sorted, []).

level_pairs(Level, Pairs, Rest) :- append(Level, Rest, Pairs).

levels(Universe, Scale, Pairs, Levels) :-
    universe_store(Universe, Store),
    maplist(keyed(Store, Scale), Pairs, Keyed),
    keysort(Keyed, Sorted),
    maplist(by_level, Sorted, ByLevel),
    group_pairs_by_key(ByLevel, Groups),
    pairs_values(Groups, Levels).

keyed(Store, Scale, Pair, ((Rank-Age)-(Counts-Id))-Pair) :-
    Pair = pair(Id, Value, _, Age),
    Rank is -round(Value / Scale * 1.0e13),
    once(Store:summary(Id, Counts, _)).

by_level((Level-_)-Pair, Level-Pair).

%!  normalize(+Universe, +Scale:float, +Pairs:list, -Normal:list) is det.

normalize(Universe, Scale, Pairs, Normal) :-
    levels(Universe, Scale, Pairs, Levels),
    empty_assoc(Empty),
    foldl(normal_level(Universe), Levels, Normal-index([], Empty), []-_).

normal_level(Universe, Level, Normal-Index0, Rest-Index) :-
    foldl(kept(Universe), Level, []-Index0, Reversed-Index),
    reverse(Reversed, Kept),
    append(Kept, Rest, Normal).

kept(Universe, Pair, Level0-Index0, Level-Index) :-
    Pair = pair(Id, _, _, _),
    universe_store(Universe, Store),
    once(Store:summary(Id, Counts, Closed)),
    Index0 = index(Open, ByClosed),
    (   (   get_assoc(Closed, ByClosed, _)
        ;   member(entry(_, Other, OtherCounts), Open),
            may_subsume(OtherCounts, Counts), catalog_subsumes(Universe, Other, Id)
        )
    ->  Level-Index = Level0-Index0
    ;   indexed(Store, Pair, Index0, Index),
        (   Closed == open -> without_subsumed(Universe, Id, Counts, Level0, Others) ; Others = Level0 ),
        Level = [Pair|Others]
    ).

% Within a level fewer fluents come first, so only a pair with the same counts can have been overtaken.
without_subsumed(Universe, Id, Counts, Level0, Level) :-
    universe_store(Universe, Store),
    (   select(pair(Other, _, _, _), Level0, Rest),
        Store:summary(Other, Counts, _),
        catalog_subsumes(Universe, Id, Other)
    ->  without_subsumed(Universe, Id, Counts, Rest, Level)
    ;   Level = Level0
    ).

indexed(Store, pair(Id, Value, _, _), index(Open0, ByClosed0), index(Open, ByClosed)) :-
    once(Store:summary(Id, Counts, Closed)),
    (   Closed == open -> Open = [entry(Value, Id, Counts)|Open0], ByClosed = ByClosed0
    ;   get_assoc(Closed, ByClosed0, _) -> Open = Open0, ByClosed = ByClosed0
    ;   Open = Open0, put_assoc(Closed, ByClosed0, Value, ByClosed)
    ).

%!  values_index(+Universe, +Pairs:list, -Index) is det.
%
%   Index is `index(Open, ByClosed)`: entries `entry(Value, Id, Counts)`, best first and each id once, and
%   the values of closed states by their ids. Pairs are best first.

values_index(Universe, Pairs, index(Open, ByClosed)) :-
    universe_store(Universe, Store),
    empty_assoc(Empty),
    foldl(indexed(Store), Pairs, index([], Empty), index(Reversed, ByClosed)),
    sort(1, @>=, Reversed, ByValue),
    sort(2, @<, ByValue, Different),
    sort(1, @>=, Different, Open).

%!  guaranteed(+Universe, +Index, +Id:integer, -Value:float) is det.
%
%   Every member of description Id is worth at least Value.

guaranteed(Universe, index(Open, ByClosed), Id, Value) :-
    universe_store(Universe, Store),
    once(Store:summary(Id, Counts, Closed)),
    (   get_assoc(Closed, ByClosed, Known) -> true ; Known = 0.0 ),
    first_cover(Open, Universe, Id, Counts, Known, Value).

first_cover([], _, _, _, Value, Value).
first_cover([entry(Worth, Other, OtherCounts)|Entries], Universe, Id, Counts, Known, Value) :-
    (   Worth =< Known -> Value = Known
    ;   may_subsume(OtherCounts, Counts), catalog_subsumes(Universe, Other, Id) -> Value = Worth
    ;   first_cover(Entries, Universe, Id, Counts, Known, Value)
    ).
