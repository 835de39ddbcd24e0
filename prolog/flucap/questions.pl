:- encoding(utf8).
:- module(flucap_questions,
          [ normalize/2, task_successor/5, task_applicable/3, task_predecessor/4, task_conjunction/4,
            rules_value/3, rules_action/3
          ]).
:- use_module(library(apply), [exclude/3, foldl/4, maplist/2, maplist/3]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [append/3, member/2, min_list/2, reverse/2]).
:- use_module(library(ordsets), [ord_subtract/3, ord_union/3]).
:- use_module(library(pairs), [pairs_keys/2, pairs_keys_values/3]).
:- use_module(library(solution_sequences), [distinct/2]).
:- use_module(library(terms), [mapsubterms/3]).
:- use_module(library(varnumbers), [varnumbers/2]).
:- use_module(fluents, [map_arguments/3]).
:- use_module(effects, [events_outcomes/3]).
:- use_module(errors, [refuse/3]).
:- use_module(formulas).
:- use_module(lifted/cases, [assume/6]).
:- use_module(lifted/decisions, [pattern_notation/5]).
:- use_module(lifted/descriptions).
:- use_module(lifted/fovi, [start_fovi/3]).
:- use_module(lifted/regression).
:- use_module(lifted/universe).
:- use_module(model, [mentioned_objects/2]).
:- use_module(notation, [name_variables/1]).
:- use_module(objects, [decoded/3]).
:- use_module(open, [operator_successors/5, task_constants/2]).
:- use_module(policies, [must_be_state/3]).
:- use_module(rigid, [thawed/3]).
:- use_module(states).
:- use_module(store, [memo/4]).
:- use_module(world).

/** <module> Questions that a person asks about states

A list is a complete ground state. Anything else is an abstract state in the paper's notation.

Actions in the paper's vocabulary are applied to an abstract state by succ. For any other action, and for
regression, the state is split into the cases that the invariants allow, in each of which all terms differ. A
case that makes two of the state's variables equal, or one a constant, binds them.
*/

%!  normalize(+Pairs:list, -Normal:list) is det.
%
%   Pairs are `State-Value`. Normal, best first, lacks each that is subsumed by one worth at least as much.

normalize(Pairs, Normal) :-
    must_be(list(pair), Pairs),
    forall(member(_-Value, Pairs), must_be(number, Value)),
    sort(2, @>=, Pairs, Sorted),
    foldl(add_unless_covered, Sorted, [], Reversed),
    reverse(Reversed, Normal).

add_unless_covered(Pair, Kept0, Kept) :-
    (   member(Other, Kept0), covers(Other, Pair)
    ->  Kept = Kept0
    ;   exclude(covers(Pair), Kept0, Others), Kept = [Pair|Others]
    ).

covers(General-Worth, Specific-Value) :- Worth >= Value, subsumed_by(Specific, General).

%!  task_applicable(+Store, ?State, -Action) is nondet.
%!  task_successor(+Store, ?State, ?Action, -Probability:float, -Next) is nondet.

task_applicable(Store, State, Action) :-
    distinct(State-Action, outcomes(Store, State, Action, _)).

task_successor(Store, State, Action, Probability, Next) :-
    outcomes(Store, State, Action, Outcomes),
    member(Probability-Next, Outcomes).

outcomes(Store, State, Action, Outcomes) :-
    must_be(nonvar, State),
    (   is_list(State)
    ->  ground_outcomes(Store, State, Action, Outcomes)
    ;   Store:task(Task),
        _{operators: Operators, schemas: Schemas} :< Task,
        (   operator_outcomes(Task, Operators, State, Action, Outcomes)
        ;   length(Operators, Count), \+ length(Schemas, Count),
            case_outcomes(Store, State, Action, Outcomes),
            \+ ( member(operator(Head, _, _, _), Operators), functor(Head, Name, Arity), functor(Action, Name, Arity) )
        )
    ).

ground_outcomes(Store, State, Action, Outcomes) :-
    must_be(ground, State),
    must_be_state(Store, State, Changing),
    maplist(must_be_fluent(Store), Changing, Coded),
    fluents_db(Store, Coded, Db),
    findall(Head, ( Store:applicable(Db, Own, _), decoded(Store, Own, Head) ), Heads),
    (   ground(Action) -> true ; sort(Heads, Different), member(Action, Different) ),
    action_events(Store, Changing, Action, Events),
    events_outcomes(Events, _, Changes),
    sort(State, Before),
    findall(P-After, ( member(change(Deletes, Adds)-P, Changes), ord_subtract(Before, Deletes, Kept),
                       ord_union(Kept, Adds, After) ), Outcomes).

operator_outcomes(Task, Operators, State, Action, Outcomes) :-
    state_parts(State, Parts),
    rigid_parts(Parts, Rigid, Variables),
    task_constants(Task, Constants),
    member(Operator, Operators),
    operator_successors(Rigid, Constants, Operator, Head, Frozen),
    thawed(Variables, Head-Frozen, Found-Thawed),
    is_wanted(Variables, Action, Found),
    maplist(written_outcome, Thawed, Outcomes).

% The action that was asked for may not bind the state's variables.
is_wanted(Variables, Action, Found) :-
    subsumes_term(Variables-Action, Variables-Found),
    Action = Found.

written_outcome(outcome(_, Exact, Parts), Probability-State) :-
    Probability is float(Exact),
    parts_state(Parts, State).

case_outcomes(Store, State, Action, Outcomes) :-
    reasoner(Store, Universe),
    described(Universe, State, Description, Links),
    Description = s(Variables, P, _),
    Store:case(_, case(Head, Pre, _, Changes0)),
    state_pattern(Pre-(Head-Changes0), pattern(Steps, Negatives)-(Found-Changes)),
    distinct(Found, ( embedding(Steps, Variables, P), maplist(forbids(Universe, Description), Negatives) )),
    findall(Probability-Next, ( member(Change-Probability, Changes), sorted_change(Change, Sorted),
                                progress(Universe, Sorted, Description, Next) ), Results),
    written(Universe, Links, Description, Found, _, Written),
    term_variables(State, Own),
    is_wanted(Own, Action, Written),
    maplist(written_result(Universe, Links), Results, Outcomes).

sorted_change(change(Deletes0, Adds0), change(Deletes, Adds)) :- sort(Deletes0, Deletes), sort(Adds0, Adds).

written_result(Universe, Links, Probability-Description, Probability-State) :-
    written(Universe, Links, Description, none, State, _).

%!  task_predecessor(+Store, ?State, -Action, -Before) is nondet.
%
%   In every member of Before, some outcome of Action brings State about.

task_predecessor(Store, State, Action, Before) :-
    reasoner(Store, Universe),
    distinct(State-Action-Before,
             ( described(Universe, State, Description, Links0),
               state_pattern(Description-Links0, Pattern-Links),
               Store:case(_, case(Head, Pre, _, Changes)),
               member(Change-_, Changes),
               regress(Universe, Pattern, Change, Pre, Result, true),
               written(Universe, Links, Result, Head, Before, Action)
             )).

%!  task_conjunction(+Store, ?State1, ?State2, -Both) is nondet.
%
%   The answers together have the members that State1 and State2 have in common.

task_conjunction(Store, State1, State2, Both) :-
    reasoner(Store, Universe),
    copy_term(State2, Other),
    described(Universe, State1, First, Links),
    described(Universe, Other, Second, OtherLinks),
    state_pattern(Second-OtherLinks, Pattern-Placed),
    conjoin(Universe, Pattern, First, Result),
    append(Links, Placed, All),
    \+ ( member(Name-A, All), atom(Name), member(Name1-B, All), Name1 == Name, A \== B ),
    written(Universe, All, Result, none, Both, _).

%!  rules_value(+Store, +State, -Value:float) is det.
%!  rules_action(+Store, ?State, -Action) is nondet.
%
%   What the store's decision list guarantees for every member of an abstract state, and what it does.

rules_value(Store, State, Value) :-
    findall(Own, covering_rule(Store, State, _, Own), Values),
    (   min_list(Values, Value) -> true ; refuse(nowhere, "no possible state is a member of that", []) ).

rules_action(Store, State, Action) :-
    covering_rule(Store, State, Action, _).

covering_rule(Store, State, Action, Value) :-
    Store:universe(Universe),
    described(Universe, State, Description, Links),
    Description = s(Variables, P, _),
    (   Store:rule(pattern(Steps, Negatives), Head, Value),
        embedding(Steps, Variables, P), maplist(forbids(Universe, Description), Negatives)
    ->  true
    ;   Head = [], Value = 0.0
    ),
    (   is_list(Head) -> Action = done ; written(Universe, Links, Description, Head, _, Action) ).

reasoner(Store, Universe) :-
    memo(Store, reasoner, ready, start_fovi(Store, any_size, pessimistic)),
    Store:universe(Universe).

% Links has Own-Term for each variable of State, and for each object that it names and the schemas do not.
described(Universe, State, Description, Links) :-
    universe_store(Universe, Store),
    Store:task(Task),
    get_dict(types, Task, Types),
    pairs_keys(Types, Names),
    new_scope(nowhere, vocabulary(Names, []), Scope0),
    (   is_list(State) -> refuse(nowhere, "expected an abstract state, found a list", []) ; true ),
    written_state(State, Positive, _),
    term_variables(Positive, Own),
    copy_term(Own-State, Declared-Copy),
    name_variables(Copy),
    written_state(Copy, P, Ns),
    declare_variables(Declared, Variables0, Scope0, Scope),
    read_condition(Scope, (P, Ns), Condition0),
    mentioned_objects(Condition0, Objects),
    foldl(stand_in(Universe), Objects, StandIns-s([], [], []), []-Start),
    mapsubterms(with_stand_ins(StandIns), Condition0, Condition1),
    varnumbers(Variables0-Condition1, Variables-Condition),
    assume(in(Universe, exact), [Condition], Variables, _, Start, Untidy),
    tidied(Universe, Untidy, Description),
    pairs_keys(Variables, Terms),
    pairs_keys_values(Pairs, Own, Terms),
    append(Pairs, StandIns, Links).

stand_in(Universe, Name, Pairs-State0, Rest-State) :-
    (   object_term(Universe, Name, t(Sort, Id))
    ->  (   atom(Id) -> Pairs = Rest, State = State0
        ;   once(fresh_term(Universe, t(Sort, New), State0, State)), Pairs = [Name-t(Sort, New)|Rest]
        )
    ;   refuse(nowhere, "the problem has no object ~q", [Name])
    ).

with_stand_ins(StandIns, holds(Fluent0), holds(Fluent)) :- replaced(StandIns, Fluent0, Fluent).
with_stand_ins(StandIns, eq(A, B), Equality) :- replaced(StandIns, eq(A, B), Equality).

replaced(StandIns, Term0, Term) :-
    map_arguments(argument(StandIns), Term0, Term).

argument(StandIns, Argument, Term) :-
    (   memberchk(Argument-Found, StandIns) -> Term = Found ; Term = Argument ).

written(Universe, Links0, Description, Head0, State, Action) :-
    pairs_keys_values(Links0, Own, Terms0),
    state_pattern(Description-(Head0-Terms0), Pattern-(Head-Terms)),
    maplist(arg(2), Terms, Own),
    pattern_notation(Universe, Pattern, Head, State, Action).
