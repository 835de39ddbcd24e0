:- module(flucap_completion, [state_class/3]).
:- use_module(library(apply), [exclude/3, foldl/5, include/3, maplist/2, maplist/3, partition/4]).
:- use_module(library(lists), [clumped/2, member/2]).
:- use_module(library(pairs), [pairs_keys_values/3]).
:- use_module('../calculus/fluents', [fluent_argument/2, has_predicate/2, is_variable/1, map_arguments/3]).
:- use_module('../calculus/knowledge', [admits/3, closed_world/1]).
:- use_module('../calculus/patterns', [state_pattern/2]).
:- use_module('../calculus/states', [complete_state/3, fresh_term/4, known_term/3]).
:- use_module('../calculus/subsumption', [subsumes/3]).
:- use_module('../compiled/objects', [code_class/3, encoded/3, has_properties/3, object_code/3, rigid_fact/2]).
:- use_module('../compiled/signature', [knowledge_scope/2, knowledge_store/2, rigid_fluents/2, unnamed_objects/3]).
:- use_module('../compiled/store', [memo/4, task_part/3]).
:- use_module('../spaces/closed', [fluents_parts/4, parts_id/3]).

/** <module> A state of value iteration, held against the problem's own objects
*/

%!  state_class(+Knowledge, +State, -Class) is semidet.
%
%   Fails if the problem's objects and rigid facts cannot make a member of State. Class is the id of a closed
%   state if State names every object and leaves no fluent open, and else `any`.

state_class(Knowledge, _, any) :-
    knowledge_scope(Knowledge, any_size),
    !.
state_class(Knowledge, State, Class) :-
    knowledge_store(Knowledge, Store),
    State = state(Variables, P, _, _),
    task_part(Store, changing, Changing),
    exclude(has_predicate(Changing), P, Rigid),
    maplist(candidates(Store, Rigid), Variables, Choices),
    enough_objects(Choices),
    relations_exist(Store, Rigid),
    (   is_complete(Knowledge, State, Changing), maplist(interchangeable(Store), Choices)
    ->  closed_class(Store, State, Choices, Class)
    ;   Class = any
    ).

candidates(Store, Rigid, Variable, Names) :-
    Variable = t(Sort, _),
    findall(Property, ( member(Fluent, Rigid), Fluent =.. [Property, Variable] ), Properties),
    memo(Store, candidates(Sort, Properties), Names,
         ( unnamed_objects(Store, Sort, All), include(has_properties(Store, Properties), All, Names) )).

enough_objects(Choices) :-
    msort(Choices, Sorted),
    clumped(Sorted, Demands),
    forall(member(Names-Demand, Demands), ( length(Names, Supply), Demand =< Supply )).

% The rigid relations that a state speaks of, such as a path of roads, are in the problem.
relations_exist(Store, Rigid) :-
    (   member(Relation, Rigid), functor(Relation, _, Arity), Arity > 1
    ->  findall(Term, ( member(F, Rigid), fluent_argument(F, Term), is_variable(Term) ), Terms),
        sort(Terms, Variables),
        state_pattern(state(Variables, Rigid, all, [])-[], Pattern-_),
        rigid_fluents(Store, Facts),
        complete_state([], Facts, Problem),
        closed_world(Knowledge),
        once(subsumes(Knowledge, Pattern, Problem))
    ;   true
    ).

is_complete(Knowledge, State, Changing) :-
    State = state(_, _, _, []),
    \+ fresh_term(Knowledge, _, State, _),
    forall(member(Predicate, Changing), all_listed(Knowledge, State, Predicate)).

% No further fluent of the predicate can be true.
all_listed(Knowledge, State, Name/Arity) :-
    State = state(_, P, _, _),
    length(Terms, Arity),
    Fluent =.. [Name|Terms],
    \+ ( maplist(known_term(Knowledge, State), Terms), \+ memberchk(Fluent, P), admits(Knowledge, P, Fluent) ).

interchangeable(_, [_]) :- !.
interchangeable(Store, Names) :-
    maplist(in_class(Store, _), Names).

in_class(Store, Class, Name) :-
    object_code(Store, Name, Code),
    once(code_class(Store, Code, Class)).

closed_class(Store, state(Variables, P, _, _), Choices, Class) :-
    foldl(first_unused, Choices, Objects, [], _),
    pairs_keys_values(Pairs, Variables, Objects),
    maplist(grounded(Store, Pairs), P, Coded),
    task_part(Store, changing, Changing),
    partition(has_predicate(Changing), Coded, Fluents, Facts),
    forall(member(Fact, Facts), rigid_fact(Store, Fact)),
    fluents_parts(Store, Fluents, Parts, _),
    parts_id(Store, Parts, Class).

first_unused(Names, Name, Used, [Name|Used]) :-
    member(Name, Names), \+ memberchk(Name, Used),
    !.

grounded(Store, Pairs, Fluent, Coded) :-
    map_arguments(object_name(Pairs), Fluent, Fact),
    encoded(Store, Fact, Coded).

object_name(Pairs, Term, Name) :-
    (   memberchk(Term-Found, Pairs) -> Name = Found ; Term = t(_, Name) ).
