:- module(flucap_service_facts, [problem_facts/2]).
:- use_module(library(lists), [append/3, max_member/2, member/2]).
:- use_module(library(pairs), [pairs_keys/2, transpose_pairs/2]).
:- use_module('../compiled/objects', [rigid_facts/2]).
:- use_module('../compiled/schemas', [start_states/2]).
:- use_module('../compiled/store', [free_store/1, task_part/3]).
:- use_module('../general/goal_atoms', [goal_literal/2]).
:- use_module('../spaces/tasks', [sources_store/3]).

/** <module> Service: the objects, the start and the goal of a problem, for a user's own code
*/

%!  problem_facts(+Sources:list, -Answer) is det.
%
%   Answer has the `types`, each of the `objects` with its types, the likeliest `start`, and `[Truth, Atom]` for each
%   literal of the `goal`.

problem_facts(Sources, data(Answer)) :-
    setup_call_cleanup(sources_store(Sources, [abstraction(false), objective(probability)], Store),
                       once(store_facts(Store, Answer)),
                       free_store(Store)).

store_facts(Store, _{types: Types, objects: Objects, start: Start, goal: Goal}) :-
    task_part(Store, types, Declared),
    pairs_keys(Declared, Names),
    sort([object|Names], Types),
    findall([Name, Own], ( task_part(Store, objects, Typed), member(Name-Own, Typed) ), Objects),
    start_states(Store, Starts),
    transpose_pairs(Starts, ByProbability),
    max_member(_-Changing, ByProbability),
    rigid_facts(Store, Rigid),
    append(Rigid, Changing, Fluents),
    findall(term(Fluent), member(Fluent, Fluents), Start),
    findall([literal(Truth), term(Atom)], ( goal_literal(Store, Literal), Literal =.. [Truth, Atom] ), Goal).
