:- module(flucap_completion, [closed_state/3]).
:- use_module(library(apply), [foldl/4, foldl/5, include/3, maplist/2, maplist/3, partition/4]).
:- use_module(library(lists), [clumped/2, member/2, select/3]).
:- use_module(library(pairs), [pairs_keys_values/3]).
:- use_module('../fluents', [has_predicate/2, map_arguments/3]).
:- use_module('../closed', [fluents_parts/4, parts_id/3]).
:- use_module('../objects', [encoded/3, rigid_goal/3]).
:- use_module('../store', [memo/4]).
:- use_module(descriptions).
:- use_module(regression, [embedding/3, state_pattern/2]).
:- use_module(universe).

/** <module> A description held against the problem's own objects
*/

%!  closed_state(+Universe, +State, -Closed) is semidet.
%
%   Fails if the problem's objects and rigid facts cannot make a member of State. Closed is the id of a closed
%   state if State names every object and leaves no fluent open, and else `open`.

closed_state(universe(_, _, _, _, any_size), _, open) :- !.
closed_state(Universe, State, Closed) :-
    universe_store(Universe, Store),
    State = s(Variables, P, N),
    Store:changing(Changing),
    partition(has_predicate(Changing), P, Fluents, Rigid),
    maplist(candidates(Store, Rigid), Variables, Choices),
    msort(Choices, Sorted),
    clumped(Sorted, Demands),
    forall(member(Names-Demand, Demands), ( length(Names, Supply), Demand =< Supply )),
    relations_exist(Store, Rigid),
    (   N == [],
        \+ fresh_term(Universe, _, State, _),
        forall(member(Names-_, Demands), interchangeable(Store, Names)),
        forall(member(Predicate, Changing), all_listed(Universe, State, Predicate))
    ->  foldl(first_unused, Choices, Objects, [], _),
        pairs_keys_values(Pairs, Variables, Objects),
        maplist(grounded(Store, Pairs), Rigid, Facts),
        forall(member(Fact, Facts), is_fact(Store, Fact)),
        maplist(grounded(Store, Pairs), Fluents, Coded),
        fluents_parts(Store, Coded, Parts, _),
        parts_id(Store, Parts, Closed)
    ;   Closed = open
    ).

% The rigid relations that a state speaks of, such as a path of roads, are in the problem.
relations_exist(Store, Rigid) :-
    (   member(Relation, Rigid), functor(Relation, _, Arity), Arity > 1
    ->  findall(Term, ( member(F, Rigid), compound(F), arg(_, F, Term), Term = t(_, Id), integer(Id) ), Terms),
        sort(Terms, Variables),
        state_pattern(s(Variables, Rigid, [])-[], pattern(Steps, _)-_),
        Store:rigid_fluents(Facts),
        \+ \+ embedding(Steps, [], Facts)
    ;   true
    ).

is_fact(Store, Coded) :-
    rigid_goal(Store, Coded, Goal),
    once(Store:Goal).

candidates(Store, Rigid, Variable, Names) :-
    Variable = t(Sort, _),
    findall(Property, ( member(Fluent, Rigid), Fluent =.. [Property, Variable] ), Properties),
    memo(Store, candidates(Sort, Properties), Names,
         ( unnamed_objects(Store, Sort, All), include(has_properties(Store, Properties), All, Names) )).

has_properties(Store, Properties, Name) :-
    forall(member(Property, Properties),
           ( Fact =.. [Property, Name], encoded(Store, Fact, Coded), is_fact(Store, Coded) )).

interchangeable(_, [_]) :- !.
interchangeable(Store, Names) :-
    maplist(in_class(Store, _), Names).

in_class(Store, Class, Name) :-
    once(Store:object_code(Name, Code)),
    once(Store:code_class(Code, Class)).

% No further fluent of the predicate can be true.
all_listed(Universe, State, Name/Arity) :-
    State = s(_, P, _),
    length(Terms, Arity),
    Fluent =.. [Name|Terms],
    \+ ( foldl(some_term(Universe), Terms, State, _), \+ memberchk(Fluent, P), admits(Universe, P, Fluent) ).

first_unused(Names, Name, Used, [Name|Used]) :-
    select(Name, Names, _), \+ memberchk(Name, Used),
    !.

grounded(Store, Pairs, Fluent, Coded) :-
    map_arguments(object_name(Pairs), Fluent, Fact),
    encoded(Store, Fact, Coded).

object_name(Pairs, Term, Name) :-
    (   memberchk(Term-Found, Pairs) -> Name = Found ; Term = t(_, Name) ).
