:- module(flucap_toplevel_values,
          [ fovi/1, fovi/2, backup/0, backup/1, value_function/0, value/2, action/2, covers/1 ]).
:- use_module(library(apply), [maplist/2]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [member/2]).
:- use_module(library(option), [merge_options/3, option/2, option/3]).
:- use_module(library(solution_sequences), [distinct/2]).
:- use_module(library(terms), [same_functor/2]).
:- use_module('../calculus/ac1', [term_fluents/2]).
:- use_module('../calculus/fluents', [fluent_predicate/2]).
:- use_module('../calculus/writing', [notation_texts/2, value_text/2, wrapped_text/3]).
:- use_module('../compiled/databases', [state_db/3]).
:- use_module('../compiled/schemas', [is_goal_db/2, start_states/2]).
:- use_module('../compiled/store', [free_store/1, shown_value/3, task_part/3]).
:- use_module('../fovi/decisions', [rule_decision/4, rule_texts/4]).
:- use_module('../fovi/iteration', [publish_rules/1, settle_values/2, start_fovi/4, update_values/3]).
:- use_module('../fovi/report', [backup_report/2]).
:- use_module('../heuristics/relaxation/diagnosis', [must_have_values/1]).
:- use_module('../reader/errors', [refuse/3]).
:- use_module('../spaces/open_starts', [has_open_start/1]).
:- use_module('../spaces/partial/rule_policy', [has_rule_policy/1, rule_policy_notation/4]).
:- use_module('../spaces/policies', [policy_decision/6]).
:- use_module('../spaces/tasks', [sources_store/3]).
:- use_module(general, [general_firing/5]).
:- use_module(questions, [rules_action/3, rules_value/3]).
:- use_module(session, [current_policy/2, current_problem/2, has_policy/0, use_policy/2]).
:- use_module(spelling, [spelled/3]).

/** <module> The queries of the toplevel that compute a value function, or ask the policy at hand
*/

:- multifile prolog:message//1.

prolog:message(flucap_not_covered) -->
    [ 'this state is not covered: the policy was not planned for it, and so it stops there. That says', nl,
      'nothing of what the state is worth, which why(State) finds out'
    ].

%!  fovi(+Iterations:integer) is det.
%!  fovi(+Iterations:integer, +Options:list) is det.
%
%   Computes the value function that value/2 and action/2 then ask. Options are any_size/1, start/1, normalize/1,
%   objective/1, discount/1 and dead_end_cost/1. With trace(true) it prints each backup as backup/0 does.

fovi(Iterations) :-
    fovi(Iterations, []).

fovi(Iterations, Options) :-
    must_be(nonneg, Iterations),
    must_be(list, Options),
    maplist(must_be_option, Options),
    current_problem(Sources, Defaults),
    merge_options(Options, Defaults, All),
    sources_store(Sources, All, Store),
    (   option(trace(true), Options) -> Kind = backups ; Kind = rules ),
    catch(once(iterate(Kind, Store, Iterations, All)), Error, ( free_store(Store), throw(Error) )),
    use_policy(Kind, Store).

iterate(Kind, Store, Iterations, Options) :-
    option(start(Start), Options, pessimistic),
    option(normalize(Normalize), Options, true),
    (   ( option(any_size(true), Options) ; has_open_start(Store) ) -> Scope = any_size ; Scope = problem ),
    must_have_values(Store),
    start_fovi(Store, Scope, Start, Normalize),
    report(Kind, Store),
    forall(between(1, Iterations, _), one_backup(Kind, Store)),
    publish_rules(Store).

one_backup(Kind, Store) :-
    update_values(Store, _, _),
    settle_values(Store, _),
    report(Kind, Store).

report(rules, _).
report(backups, Store) :- backup_report(Store, Text), write(Text).

must_be_option(Option) :-
    (   ground(Option),
        (   member(Name, [any_size, normalize, trace]), member(Truth, [true, false]), Option =.. [Name, Truth]
        ;   member(Option, [ start(pessimistic), start(optimistic), objective(reward), objective(probability),
                             objective(steps), objective(cost) ])
        ;   Option = dead_end_cost(Cost), number(Cost), Cost > 0
        ;   Option = discount(G), number(G), G > 0, G =< 1
        )
    ->  true
    ;   refuse(nowhere, "unknown option ~q", [Option])
    ).

%!  backup is det.
%!  backup(+Options:list) is det.
%
%   Does one backup, and prints the pairs that normalization keeps and drops. backup/0 continues from the last such
%   backup if there is one. backup/1 begins anew, with the Options of fovi/2.

backup :-
    (   has_policy, current_policy(backups, Store)
    ->  once(( one_backup(backups, Store), publish_rules(Store) ))
    ;   backup([])
    ).

backup(Options) :-
    must_be(list, Options),
    fovi(1, [trace(true)|Options]).

is_value_function(Kind) :- memberchk(Kind, [rules, backups]).

%!  value_function is det.

value_function :-
    current_policy(Kind, Store),
    must_not_be_general(Kind),
    (   is_value_function(Kind) -> Rules = rule_texts(Store, State, Action, Inner)
    ;   has_rule_policy(Store) -> Rules = policy_rule_texts(Store, State, Action, Inner)
    ;   refuse(nowhere, "this policy has no decision list: ask value/2, or run fovi(K)", [])
    ),
    forall(( call(Rules), shown_value(Store, Inner, Value) ),
           ( value_text(Value, ValueText),
             format(string(Head), "~t~w~10|  ~w~t~28| ", [ValueText, Action]),
             wrapped_text(Head, State, Lines),
             format("~w~n", [Lines])
           )).

policy_rule_texts(Store, StateText, ActionText, Value) :-
    rule_policy_notation(Store, State, Action, Value),
    notation_texts([State, Action], [StateText, ActionText]).

%!  value(+State, -Value:float) is det.
%!  action(?State, -Action) is nondet.
%!  covers(+State) is semidet.
%
%   For an abstract State, Value is what the value function guarantees for every member. A policy stops in a complete
%   State that it does not cover, and in the toplevel value/2 and action/2 then print a warning.

value(State, Value) :-
    current_policy(Kind, Store),
    must_not_be_general(Kind),
    once(spelled(Store, [state(State)],
                 (   decision(Kind, Store, State, Decision)
                 ->  must_be_complete(Kind, Store, State, Decision), taken(Decision, _, Inner)
                 ;   rules_value(Store, State, Inner)
                 ))),
    shown_value(Store, Inner, Value).

action(State, Action) :-
    current_policy(Kind, Store),
    spelled(Store, [state(State), action(Action)],
            (   decision(Kind, Store, State, Decision)
            ->  must_be_complete(Kind, Store, State, Decision), taken(Decision, Found, _),
                ( Found == [] -> Action = done ; Action = Found )
            ;   rules_action(Store, State, Action)
            )).

covers(State) :-
    current_policy(Kind, Store),
    once(spelled(Store, [state(State)], ( decision(Kind, Store, State, Decision) -> true ; Decision = abstract ))),
    Decision \== not_covered.

taken(Action-Value, Action, Value).
taken(not_covered, [], 0.0) :-
    (   current_prolog_flag(flucap_toplevel, true) -> print_message(warning, flucap_not_covered) ; true ).

% A policy covers no part of a state. That is a mistake in the question, and no reason to stop.
must_be_complete(Kind, Store, State, Decision) :-
    (   ( Decision == not_covered ; Kind == general ), term_fluents(State, Fluents),
        lasting_predicate(Store, Predicate), \+ ( member(Fluent, Fluents), fluent_predicate(Fluent, Predicate) )
    ->  refuse(nowhere, "every state has a fluent ~q, and this one has none: give a list of all true fluents", [Predicate])
    ;   Decision == not_covered, \+ is_list(State)
    ->  refuse(nowhere, "the policy has no action for this part of a state: give a list of all true fluents", [])
    ;   true
    ).

% Each start has a fluent of Predicate, and an outcome that deletes such a fluent also adds one.
lasting_predicate(Store, Predicate) :-
    start_states(Store, Starts),
    Starts = [First-_|_],
    distinct(Predicate, ( member(Fluent, First), fluent_predicate(Fluent, Predicate) )),
    fluent_predicate(Any, Predicate),
    forall(member(Start-_, Starts), \+ \+ memberchk(Any, Start)),
    task_part(Store, schemas, Schemas),
    \+ ( member(schema(_, _, _, Effect), Schemas), may_lose(Effect, Any) ).

may_lose(del(Fluent), Any) :- same_functor(Fluent, Any).
may_lose(and(Effects), Any) :- \+ memberchk(add(Any), Effects), member(Effect, Effects), may_lose(Effect, Any).
may_lose(when(_, Then, Else, _), Any) :- member(Effect, [Then, Else]), may_lose(Effect, Any).
may_lose(forall(_, Effect, _), Any) :- may_lose(Effect, Any).
may_lose(nature(Branches), Any) :- member(_-Effect, Branches), may_lose(Effect, Any).

must_not_be_general(Kind) :-
    (   Kind == general -> refuse(nowhere, "a general policy has no values: `flucap evaluate` finds one", []) ; true ).

% Decision is `Action-Value` or `not_covered`. Fails where a value function is asked about an abstract state.
decision(general, Store, State, Decision) :-
    !,
    (   general_firing(Store, State, _, Action, _) -> Decision = Action-0.0
    ;   is_goal_state(Store, State) -> Decision = []-0.0
    ;   Decision = not_covered
    ).
decision(Kind, Store, State, Decision) :-
    is_value_function(Kind),
    !,
    is_list(State), ground(State),
    (   rule_decision(Store, State, Action, Value) -> Decision = Action-Value ; Decision = not_covered ).
decision(Space, Store, State, Decision) :-
    term_fluents(State, Fluents),
    (   ground(Fluents), State \= (_, _)
    ->  (   policy_decision(Store, Space, Fluents, _, Action, Value) -> Decision = Action-Value ; Decision = not_covered )
    ;   refuse(nowhere, "this policy is asked about complete states: give a list of ground fluents", [])
    ).

is_goal_state(Store, State) :-
    term_fluents(State, Fluents),
    state_db(Store, Fluents, Db),
    is_goal_db(Store, Db).
