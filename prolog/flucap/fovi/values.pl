:- module(flucap_values,
          [normalized/4, best_first/4, coarsened/5, pair_covers/3, each_state_once/2, values_index/3, guaranteed/4]).
:- use_module(library(apply), [maplist/3, partition/4]).
:- use_module(library(assoc), [get_assoc/3, ord_list_to_assoc/2]).
:- use_module(library(lists), [append/3, member/2, nth0/3]).
:- use_module(library(pairs), [pairs_values/2]).
:- use_module('../calculus/normalization', [normal_form/3]).
:- use_module('../compiled/signature', [knowledge_store/2]).
:- use_module(catalog, [catalog_subsumes/3, catalog_summary/4, may_subsume/2]).

:- set_prolog_flag(optimise, true).

/** <module> Value functions over the catalog

A value function is a list of `pair(Id, Value, Action, Age)`, best first. Values count as equal when they agree to
13 digits of a Scale.

Age is the iteration that gave the pair its value. Among equal values the older pair is nearer the goal,
so it stays in front; that keeps the greedy policy from going round in circles.
*/

%!  normalized(+Knowledge, +Scale:float, +Pairs:list, -Normal:list) is det.
%!  best_first(+Knowledge, +Scale:float, +Pairs:list, -Sorted:list) is det.
%
%   Normal is Pairs, best first, without the redundant pairs. best_first/4 only sorts.

normalized(Knowledge, Scale, Pairs, Normal) :-
    without_repeats(Pairs, Fewer),
    ranked(Knowledge, Scale, Fewer, Entries),
    normal_form(covers(Knowledge), Entries, Kept),
    maplist(arg(3), Kept, Normal).

best_first(Knowledge, Scale, Pairs, Sorted) :-
    ranked(Knowledge, Scale, Pairs, Entries),
    maplist(entry_pair, Entries, Sorted).

% A state subsumes itself, so of its pairs of one age only the best can stay. Sorting finds those much sooner than
% normal_form/3 would.
without_repeats(Pairs, Fewer) :-
    sort(2, @>=, Pairs, BestFirst),
    sort(4, @=<, BestFirst, ByAge),
    sort(1, @=<, ByAge, ById),
    firsts(ById, none, none, Fewer).

firsts([], _, _, []).
firsts([Pair|Pairs], LastId, LastAge, Fewer) :-
    Pair = pair(Id, _, _, Age),
    (   Id == LastId, Age == LastAge -> Fewer = Rest ; Fewer = [Pair|Rest] ),
    firsts(Pairs, Id, Age, Rest).

entry_pair(_-(_-summary(_, _, Pair)), Pair).

% Within a rank, fewer fluents come first.
ranked(Knowledge, Scale, Pairs, Entries) :-
    knowledge_store(Knowledge, Store),
    maplist(keyed(Store, Scale), Pairs, Keyed),
    keysort(Keyed, Sorted),
    pairs_values(Sorted, Entries).

keyed(Store, Scale, Pair, key(Level, Age, Counts, Id)-((Level-Age)-(Class-summary(Counts, Class, Pair)))) :-
    Pair = pair(Id, Value, _, Age),
    Level is -round(Value / Scale * 1.0e13),
    catalog_summary(Store, Id, Counts, Class).

covers(Knowledge, summary(Fewer, Class, General), summary(More, Other, Specific)) :-
    (   Class == any
    ->  may_subsume(Fewer, More),
        arg(1, General, A), arg(1, Specific, B),
        catalog_subsumes(Knowledge, A, B)
    ;   Class == Other
    ).

%!  coarsened(+Knowledge, +Ceiling:float, +Most:integer, +Pairs:list, -Coarse:list) is det.
%
%   Coarse is an upper bound on Pairs that has at most about Most complete states once it is normalized. A complete
%   state may be worth only a little more than the general pairs that cover it. So all general pairs are raised, by just
%   enough that they make all but the Most complete states with the largest such gain redundant. No pair is raised above
%   the Ceiling, and those of the goal and of `done` stay as they are.

coarsened(Knowledge, Ceiling, Most, Pairs, Coarse) :-
    knowledge_store(Knowledge, Store),
    partition(is_general(Store), Pairs, General, Complete),
    values_index(Knowledge, General, Index),
    findall(Gain, ( member(pair(Id, Value, _, _), Complete), guaranteed(Knowledge, Index, Id, Sure), Gain is Value - Sure ),
            Gains),
    sort(0, @>=, Gains, Falling),
    (   nth0(Most, Falling, Rise), Rise > 0 -> maplist(raised(Ceiling, Rise), General, Raised) ; Raised = General ),
    append(Raised, Complete, Coarse).

is_general(Store, pair(Id, _, _, _)) :- catalog_summary(Store, Id, _, any).

raised(Ceiling, Rise, pair(Id, Value0, Action, Age), pair(Id, Value, Action, Age)) :-
    (   Age =:= 0 -> Value = Value0 ; Value is max(Value0, min(Ceiling, Value0 + Rise)) ).

%!  pair_covers(+Knowledge, +General, +Specific) is semidet.
%
%   normalized/4 takes the state of the pair General to subsume that of Specific.

pair_covers(Knowledge, General, Specific) :-
    knowledge_store(Knowledge, Store),
    maplist(keyed(Store, 1.0), [General, Specific], [_-(_-(_-First)), _-(_-(_-Second))]),
    covers(Knowledge, First, Second).

%!  each_state_once(+Pairs:list, -Different:list) is det.
%
%   Different, best first, has the first pair of each state.

each_state_once(Pairs, Different) :-
    sort(1, @<, Pairs, ById),
    sort(2, @>=, ById, Different).

%!  values_index(+Knowledge, +Pairs:list, -Index) is det.
%
%   Index is `index(Entries, ByClass)`: `entry(Value, Id, Counts)` for the states of the class `any`, best first,
%   and the values of the other classes. Pairs are best first.

values_index(Knowledge, Pairs, index(Entries, ByClass)) :-
    knowledge_store(Knowledge, Store),
    each_state_once(Pairs, Different),
    maplist(classed(Store), Different, Classed),
    findall(Entry, member(any-Entry, Classed), Entries),
    findall(Class-Value, ( member(Class-entry(Value, _, _), Classed), Class \== any ), Values),
    sort(1, @<, Values, Best),
    ord_list_to_assoc(Best, ByClass).

classed(Store, pair(Id, Value, _, _), Class-entry(Value, Id, Counts)) :-
    catalog_summary(Store, Id, Counts, Class).

%!  guaranteed(+Knowledge, +Index, +Id:integer, -Value:float) is det.
%
%   Every member of state Id is worth at least Value.

guaranteed(Knowledge, index(Entries, ByClass), Id, Value) :-
    knowledge_store(Knowledge, Store),
    catalog_summary(Store, Id, Counts, Class),
    (   get_assoc(Class, ByClass, Known) -> true ; Known = 0.0 ),
    first_cover(Entries, Knowledge, Id, Counts, Known, Value).

first_cover([], _, _, _, Value, Value).
first_cover([entry(Worth, Other, OtherCounts)|Entries], Knowledge, Id, Counts, Known, Value) :-
    (   Worth =< Known -> Value = Known
    ;   may_subsume(OtherCounts, Counts), catalog_subsumes(Knowledge, Other, Id) -> Value = Worth
    ;   first_cover(Entries, Knowledge, Id, Counts, Known, Value)
    ).
