:- encoding(utf8).
:- module(flucap_service_inside,
          [count_calls/1, counted/1, disagreements/3, catalog_faults/2, reversal_faults/2, open_faults/2]).
:- use_module(library(prolog_wrap), [unwrap_predicate/2, wrap_predicate/4]).
:- use_module('../../prolog/flucap/calculus/ac1', []).
:- use_module('../../prolog/flucap/calculus/knowledge').
:- use_module('../../prolog/flucap/calculus/normalization', []).
:- use_module('../../prolog/flucap/calculus/patterns').
:- use_module('../../prolog/flucap/calculus/regression').
:- use_module('../../prolog/flucap/calculus/states').
:- use_module('../../prolog/flucap/calculus/subsumption').
:- use_module('../../prolog/flucap/calculus/succ').
:- use_module('../../prolog/flucap/compiled/cases').
:- use_module('../../prolog/flucap/compiled/databases').
:- use_module('../../prolog/flucap/compiled/invariants').
:- use_module('../../prolog/flucap/compiled/objects').
:- use_module('../../prolog/flucap/compiled/schemas').
:- use_module('../../prolog/flucap/compiled/signature').
:- use_module('../../prolog/flucap/compiled/splitting').
:- use_module('../../prolog/flucap/compiled/store').
:- use_module('../../prolog/flucap/compiled/synthesis').
:- use_module('../../prolog/flucap/fovi/catalog').
:- use_module('../../prolog/flucap/fovi/completion').
:- use_module('../../prolog/flucap/fovi/iteration').
:- use_module('../../prolog/flucap/fovi/reversal').
:- use_module('../../prolog/flucap/fovi/values').
:- use_module('../../prolog/flucap/spaces/actions').
:- use_module('../../prolog/flucap/spaces/closed').
:- use_module('../../prolog/flucap/spaces/moves').
:- use_module('../../prolog/flucap/spaces/open').
:- use_module('../../prolog/flucap/spaces/open_starts').

% A service for tests/test_calculus.py. It counts calls of the definitions, and holds what stands in front of them
% against them.

definition(matching, flucap_ac1:fluents_within(_, _, _)).
definition(subsumption, flucap_subsumption:subsumes(_, _, _)).
definition(forward, flucap_succ:forward(_, _, _)).
definition(succ, flucap_succ:succ(_, _, _, _)).
definition(regression, flucap_regression:regress(_, _, _, _, _, _)).
% The loop of normal_form/3. In SWI-Prolog 10, a wrapper around that would change the module of its argument.
definition(normalization, flucap_normalization:normal_rank(_, _, _, _, _)).

count_calls(numbers([])) :-
    forall(definition(Name, Head),
           ( flag(Name, _, 0), wrap_predicate(Head, counting, Wrapped, ( flag(Name, N, N + 1), Wrapped )) )).

counted(data(Names)) :-
    forall(definition(_, Head), ignore(unwrap_predicate(Head, counting))),
    findall(Name, ( definition(Name, _), flag(Name, N, N), N > 0 ), Names).

% The names of the compiled forms that differ from the definitions on one of the ground States.
disagreements(Store, States, data(Names)) :-
    reachable_knowledge(Store, problem, Open),
    closed_world(Open, Knowledge),
    task_cases(Open, Cases),
    task_part(Store, goal, Goal),
    condition_states(Open, Goal, Goals),
    findall(Name, ( member(Facts, States), ground_state(Store, Facts, State),
                    disagreement(in(Store, Knowledge, Cases, Goals), Facts, State, Name) ), All),
    sort(All, Names).

ground_state(Store, Facts, State) :-
    object_terms(Store, Objects),
    maplist(over_terms(Store), Facts, Fluents),
    complete_state(Objects, Fluents, State).

disagreement(in(Store, Knowledge, _, Goals), Facts, State, goal) :-
    state_db(Store, Facts, Db),
    \+ alike(is_goal_db(Store, Db), ( member(Goal, Goals), covers(Knowledge, Goal, State) )).
disagreement(In, Facts, State, actions) :-
    In = in(Store, _, _, _),
    state_db(Store, Facts, Db),
    defined_moves(In, State, Defined),
    (   member(Action-Outcomes, Defined), \+ ( compiled_move(Store, Facts, Db, Action, Own), near(Own, Outcomes) )
    ;   applicable(Store, Db, Coded, _), decoded(Store, Coded, Action), \+ memberchk(Action-_, Defined)
    ).
disagreement(In, Facts, State, table_of_moves) :-
    In = in(Store, _, _, _),
    closed_id(Store, Facts, Id, _),
    expansion(Store, Id, Rows),
    Rows \== 0,
    defined_moves(In, State, Moves),
    findall(Ids, ( member(_-Outcomes, Moves), by_ids(Store, Outcomes, Ids) ), Defined),
    findall(Ids, ( member([_, _|Flat], Rows), paired(Flat, Pairs), summed(Pairs, Ids) ), Tabled),
    (   member(Ids, Tabled), \+ ( member(Other, Defined), near(Ids, Other) )
    ;   member(Ids, Defined), Ids \= [Id-_], \+ ( member(Other, Tabled), near(Ids, Other) )
    ).
disagreement(in(_, Knowledge, _, _), _, state(Objects, Fluents, _, _), invariants) :-
    knowledge_invariants(Knowledge, invariants(_, Singles, Mutexes)),
    member(Single, Singles), schema_variables([Single], [Other]-Terms),
    maplist([Term]>>member(Term, Objects), Terms), is_set(Terms), \+ memberchk(Other, Fluents),
    member(Fluent, Fluents),
    maplist(anonymous, [Fluent, Other], Pair),
    \+ alike(\+ admits(Knowledge, [Fluent], Other),
             ( member(Mutex, Mutexes), shape_state(Mutex, Shape), covers(Knowledge, Shape, state([], Pair, all, [])) )).

% In a shape, an object that only the goal names is like any other.
anonymous(Fluent0, Fluent) :-
    Fluent0 =.. [Name|Terms0],
    maplist([t(Sort, Id), t(Sort, New)]>>( atom(Sort) -> New = Id ; New = x(Id) ), Terms0, Terms),
    Fluent =.. [Name|Terms].

shape_state(Shape, state(Variables, Shape, all, [])) :-
    findall(t(Sort, N), ( member(F, Shape), compound(F), arg(_, F, t(Sort, N)), integer(N) ), All),
    sort(2, @>, All, Variables).

:- meta_predicate alike(0, 0).

alike(A, B) :- ( \+ A -> \+ B ; \+ \+ B ).

covers(Knowledge, General, State) :-
    state_pattern(General-[], Pattern-_),
    subsumes(Knowledge, Pattern, State).

% By forward and succ on the whole state.
defined_moves(in(_, Knowledge, Cases, _), State, Moves) :-
    findall(Action-Outcomes,
            ( member(Case, Cases), case_pattern(Case, case(Head, Pre, _, Changes)),
              forward(Knowledge, State, Pre), by_name(Head, Action),
              findall(Next-P, ( member(Change-P, Changes), succ(Knowledge, State, Change, state(_, Fluents, _, _)),
                                maplist(by_name, Fluents, Named), sort(Named, Next) ), Pairs),
              summed(Pairs, Outcomes)
            ),
            Moves).

compiled_move(Store, Facts, Db, Action, Outcomes) :-
    named_events(Store, Db, Action, Events),
    events_successors(Facts, Events, Successors),
    transpose_pairs(Successors, Pairs),
    summed(Pairs, Outcomes).

by_ids(Store, Outcomes, Ids) :-
    findall(Id-P, ( member(Facts-P, Outcomes), closed_id(Store, Facts, Id, _) ), Pairs),
    summed(Pairs, Ids).

paired([], []).
paired([Id, P|Flat], [Id-P|Pairs]) :- paired(Flat, Pairs).

summed(Pairs, Sums) :-
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups),
    findall(Key-Sum, ( member(Key-Ps, Groups), sum_list(Ps, Sum) ), Sums).

near(As, Bs) :- maplist([Key-A, Key-B]>>( abs(A - B) < 1.0e-9 ), As, Bs).

% Store has done some iterations without normalization. The answer is the number of states, and the names of the
% indexes that differ from subsumes/3 on them.
catalog_faults(Store, data([Count, Names])) :-
    current_values(Store, Knowledge, Pairs),
    each_state_once(Pairs, Different),
    length(Different, Count),
    findall(Name, catalog_fault(Store, Knowledge, Different, Name), All),
    sort(All, Names).

catalog_fault(Store, Knowledge, Pairs, Name) :-
    member(pair(A, _, _, _), Pairs), member(pair(B, _, _, _), Pairs),
    catalog_summary(Store, A, Fewer, _), catalog_summary(Store, B, More, _),
    (   \+ alike(catalog_subsumes(Knowledge, A, B), plainly_subsumes(Knowledge, A, B)), Name = table
    ;   \+ may_subsume(Fewer, More), plainly_subsumes(Knowledge, A, B), Name = counts
    ).
catalog_fault(Store, Knowledge, Pairs, normalization) :-
    normalized(Knowledge, 1.0, Pairs, Normal),
    member(Pair, Pairs), Pair = pair(Id, Value, _, _),
    \+ ( member(pair(Kept, Worth, _, _), Normal), Worth >= Value - 1.0e-9,
         (   plainly_subsumes(Knowledge, Kept, Id)
         ;   catalog_summary(Store, Id, _, Class), Class \== any, catalog_summary(Store, Kept, _, Class)
         )
       ).
catalog_fault(Store, Knowledge, Pairs, classes) :-
    member(pair(Id, _, _, _), Pairs),
    catalog_summary(Store, Id, _, Class), Class \== any,
    representative(Store, Class, Changing), rigid_facts(Store, Rigid), append(Changing, Rigid, Facts),
    ground_state(Store, Facts, State),
    closed_world(Knowledge, Closed),
    \+ ( catalog_pattern(Store, Id, Pattern), subsumes(Closed, Pattern, State) ).

plainly_subsumes(Knowledge, General, Specific) :-
    knowledge_store(Knowledge, Store),
    catalog_pattern(Store, General, Pattern),
    catalog_state(Store, Specific, State),
    once(subsumes(Knowledge, Pattern, State)).

% Store has done some iterations. The answer is the number of complete states that reversal.pl regresses, and the names of
% the ways in which that differs from regress/6.
reversal_faults(Store, data([Count, Names])) :-
    current_values(Store, Knowledge, Pairs),
    task_cases(Knowledge, Cases),
    findall(Id-Class-Seeds,
            ( member(pair(Id, _, _, _), Pairs), catalog_summary(Store, Id, _, Class), Class \== any,
              closed_seeds(Knowledge, Class, Seeds) ),
            Targets),
    length(Targets, Count),
    findall(Name, ( member(Target, Targets), reversal_fault(Store, Knowledge, Cases, Target, Name) ), All),
    sort(All, Names).

reversal_fault(Store, Knowledge, Cases, Id-Class-Seeds, predecessors) :-
    catalog_pattern(Store, Id, Pattern),
    findall(Before,
            ( member(case(_, Pre, _, Outcomes), Cases), member(Change-_, Outcomes),
              regress(Knowledge, Pattern, Change, Pre, State, _), catalogued(Knowledge, State-[], Own, _),
              catalog_summary(Store, Own, _, Before), Before \== Class, \+ ( Before \== any, is_goal(Store, Before) )
            ),
            Defined),
    findall(Before, ( member(Before-_, Seeds), Before \== Class ), Found),
    sort(Defined, Set), \+ sort(Found, Set).
reversal_fault(Store, Knowledge, _, _-_-Seeds, states) :-
    member(Class-_, Seeds),
    class_state(Store, Class, State),
    \+ state_class(Knowledge, State, Class).

% Store has searched over open states. The answer is the number of states that were looked at, and the names of the
% indexes that differ from the definitions on them.
open_faults(Store, data([Count, Names])) :-
    open_roots(Store, [Root-_|_]),
    reached([Root], Store, [], Ids),
    length(Ids, Count),
    open_knowledge(Store, Knowledge),
    findall(Name, ( member(Id, Ids), open_fault(Store, Knowledge, Ids, Id, Name) ), All),
    sort(All, Names).

reached([], _, Ids, Ids).
reached([Id|Pending], Store, Seen, Ids) :-
    (   ( memberchk(Id, Seen) ; length(Seen, 25) )
    ->  reached(Pending, Store, Seen, Ids)
    ;   open_steps(Store, Id, Steps),
        findall(Next, ( member(Step, Steps), open_successor(Store, Id, Step, _, Next) ), Later),
        append(Pending, Later, More),
        reached(More, Store, [Id|Seen], Ids)
    ).

open_fault(Store, Knowledge, _, Id, successors) :-
    open_state(Store, Id, State),
    open_steps(Store, Id, Steps),
    member(step(Action, Reward, Outcomes), Steps), member(Change-P, Outcomes),
    open_successor(Store, Id, step(Action, Reward, [Change-P]), _, Next),
    succ(Knowledge, State, Change, Defined),
    open_state(Store, Next, Indexed),
    \+ ( covers(Knowledge, Defined, Indexed), covers(Knowledge, Indexed, Defined) ).
open_fault(Store, Knowledge, Ids, Id, repeated) :-
    member(Other, Ids), Other < Id,
    maplist(open_state(Store), [Id, Other], [State, Earlier]),
    covers(Knowledge, Earlier, State).
open_fault(Store, Knowledge, _, Id, goal) :-
    open_state(Store, Id, State),
    task_part(Store, goal, Goal),
    reachable_knowledge(Store, problem, Reachable),
    condition_states(Reachable, Goal, Goals),
    \+ alike(is_open_goal(Store, Id), ( member(Own, Goals), covers(Knowledge, Own, State) )).
