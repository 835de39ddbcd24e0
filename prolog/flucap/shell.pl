:- encoding(utf8).
:- module(flucap_shell,
          [ load_problem/1, start/1, applicable/2, successor/4, predecessor/3, conjunction/3,
            fovi/1, fovi/2, value_function/0, value/2, action/2, help/0, greet/0
          ]).
:- use_module(library(apply), [include/3, maplist/2, maplist/3]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [member/2]).
:- use_module(library(option), [merge_options/3, option/3]).
:- use_module(library(ordsets), [ord_union/3]).
:- use_module(library(readutil), [read_file_to_string/3, read_file_to_terms/3]).
:- use_module(ac1).
:- use_module(errors, [refuse/3]).
:- use_module(lifted/fovi).
:- use_module(lifted/rules, [rule_decision/4, rule_notation/4]).
:- use_module(notation, [notation_text/2, notation_texts/2]).
:- use_module(policies, [policy_decision/4]).
:- use_module(questions).
:- use_module(services/tasks, [new_task/3]).
:- use_module(services/bounds, []).
:- use_module(services/fovi, []).
:- use_module(services/saving, []).
:- use_module(store, [free_store/1]).
:- use_module(world, [start_states/2]).

/** <module> The toplevel: one problem at a time, and a policy for it
*/

:- dynamic problem/3, policy/2.

:- multifile prolog:message//1.

prolog:message(unhandled_exception(error(flucap(Kind, Message, Position), _))) -->
    prolog:error_message(flucap(Kind, Message, Position)).

%!  help is det.

help :-
    format("A state is (P, {N1, N2}), a fluent term P, or a list of all the fluents that are true.~n\c
            Write ∘ or &, and X ≠ Y or (X \\= Y).~n~n"),
    forall(query(Query, Meaning), format("  ~w~t~44|~w~n", [Query, Meaning])).

query('ac1_unify(F, G)', 'the unifiers of two fluent terms').
query('ac1_match(F, G)', 'the same, binding only variables of F').
query('state_member(Ground, Z)', 'membership').
query('subsumed_by(Z1, Z2, Theta, Sigma)', 'Z1 ⊑ Z2, with θ and σ').
query('forward(Z, Pre, Theta, Sigma)', 'an action with this precondition applies').
query('succ(Z, Pre, Eff, Theta, Sigma, Next)', 'Equation 2').
query('normalize([Z1-V1, Z2-V2], Normal)', 'drop the redundant pairs').
query('load_problem(File)', 'read a .pfc file, for the queries below').
query('start(Z)', 'a start state').
query('applicable(Z, Action)', 'the actions that apply').
query('successor(Z, Action, P, Next)', 'their outcomes, with probabilities').
query('predecessor(Z, Action, Before)', 'regression').
query('conjunction(Z1, Z2, Z)', 'the states that are in both').
query('fovi(K), fovi(K, Options)', 'K iterations; any_size(true), discount(G)').
query('value_function', 'print the normalized value function').
query('value(Z, Value), action(Z, Action)', 'ask it, or a loaded policy').
query('halt', 'leave').

%!  load_problem(+File) is det.
%
%   Reads a .pfc file, or a list of them, as data. It replaces the problem and the policy at hand.

load_problem(Given) :-
    (   is_list(Given) -> Files = Given ; Files = [Given] ),
    maplist(source, Files, Sources),
    use_problem(Sources, []).

source(File, Name-Text) :-
    atom_string(Name, File),
    (   file_name_extension(_, Extension, Name), downcase_atom(Extension, Lower), memberchk(Lower, [pddl, ppddl])
    ->  refuse(nowhere, "this reads .pfc files: for PPDDL use `flucap shell FILE` or `flucap translate`", [])
    ;   true
    ),
    read_file_to_string(File, Lines, [encoding(utf8), bom(true)]),
    split_string(Lines, "\r", "", Parts),
    (   sub_string(Lines, _, _, _, "\n") -> Joint = "" ; Joint = "\n" ),
    atomic_list_concat(Parts, Joint, Text).

use_problem(Sources, Options) :-
    task_store(Sources, Options, Store),
    forall(retract(problem(_, _, Old)), free_store(Old)),
    forall(retract(policy(_, Old)), free_store(Old)),
    assertz(problem(Sources, Options, Store)).

task_store(Sources, Options, Store) :-
    new_task(Sources, Options, data(Answer)),
    get_dict(store, Answer, Store).

current_store(Store) :-
    (   problem(_, _, Store) -> true ; refuse(nowhere, "no problem is loaded: use load_problem('file.pfc')", []) ).

current_policy(Kind, Store) :-
    (   policy(Kind, Store) -> true ; refuse(nowhere, "there is no policy yet: run fovi(K), or open a saved one", []) ).

%!  start(-State) is multi.
%!  applicable(?State, -Action) is nondet.
%!  successor(?State, ?Action, -Probability:float, -Next) is nondet.
%!  predecessor(?State, -Action, -Before) is nondet.
%!  conjunction(?State1, ?State2, -Both) is nondet.
%
%   Questions about the loaded problem. See questions.pl for how a state is read.

start(State) :-
    current_store(Store),
    Store:task(Task),
    _{open: Open, facts: Facts} :< Task,
    (   Open = open(Start, _, _)
    ->  State = Start
    ;   start_states(Store, Starts), member(Fluents-_, Starts), ord_union(Facts, Fluents, State)
    ).

applicable(State, Action) :- current_store(Store), task_applicable(Store, State, Action).
successor(State, Action, P, Next) :- current_store(Store), task_successor(Store, State, Action, P, Next).
predecessor(State, Action, Before) :- current_store(Store), task_predecessor(Store, State, Action, Before).
conjunction(State1, State2, Both) :- current_store(Store), task_conjunction(Store, State1, State2, Both).

%!  fovi(+Iterations:integer) is det.
%!  fovi(+Iterations:integer, +Options:list) is det.
%
%   Computes the value function that value/2 and action/2 then ask. Options are any_size/1, start/1,
%   objective/1 and discount/1.

fovi(Iterations) :-
    fovi(Iterations, []).

fovi(Iterations, Options) :-
    must_be(nonneg, Iterations),
    must_be(list, Options),
    maplist(must_be_option, Options),
    current_store(_),
    problem(Sources, Defaults, _),
    merge_options(Options, Defaults, All),
    option(start(Start), All, pessimistic),
    (   memberchk(any_size(true), All) -> Knowledge = any_size ; Knowledge = problem ),
    task_store(Sources, All, Store),
    start_fovi(Store, Knowledge, Start),
    forall(between(1, Iterations, _), ( update_values(Store, _), settle_values(Store, true, _) )),
    publish_rules(Store),
    forall(retract(policy(_, Old)), free_store(Old)),
    assertz(policy(rules, Store)).

must_be_option(Option) :-
    (   ground(Option),
        (   member(Option, [ any_size(true), any_size(false), start(pessimistic), start(optimistic),
                             objective(reward), objective(probability), objective(steps) ])
        ;   Option = discount(G), number(G), G > 0, G =< 1
        )
    ->  true
    ;   refuse(nowhere, "unknown option ~q", [Option])
    ).

%!  value_function is det.

value_function :-
    current_policy(Kind, Store),
    (   Kind == rules -> true ; refuse(nowhere, "this policy has no decision list: ask value/2, or run fovi(K)", []) ),
    forall(( rule_notation(Store, State, Action, Inner), shown(Store, Inner, Value) ),
           ( notation_texts([State, Action], [StateText, ActionText]),
             format("~t~4f~10|  ~w~t~36| ~w~n", [Value, ActionText, StateText])
           )).

shown(Store, Inner, Value) :-
    Store:task(Task),
    (   _{objective: steps, goal_reward: DeadEnd} :< Task -> Value is DeadEnd - Inner ; Value = Inner ).

%!  value(+State, -Value:float) is det.
%!  action(?State, -Action) is nondet.
%
%   For an abstract state, Value is what the value function guarantees for every member.

value(State, Value) :-
    current_policy(Kind, Store),
    (   decided(Kind, Store, State, _, Inner) -> true ; rules_value(Store, State, Inner) ),
    shown(Store, Inner, Value).

action(State, Action) :-
    current_policy(Kind, Store),
    (   decided(Kind, Store, State, Found, _)
    ->  (   Found == [] -> Action = done ; Action = Found )
    ;   rules_action(Store, State, Action)
    ).

decided(rules, Store, State, Action, Value) :-
    is_list(State),
    must_be(ground, State),
    rule_decision(Store, State, Action, Value).
decided(table, Store, State, Action, Value) :-
    (   is_list(State) -> Fluents = State ; term_fluents(State, Fluents) ),
    (   ground(Fluents), State \= (_, _)
    ->  policy_decision(Store, Fluents, Action, Value)
    ;   refuse(nowhere, "this policy is asked about complete states: give a list of fluents", [])
    ).

%!  greet is det.
%
%   Sets the toplevel up for the paper's notation, and loads what the command line names: .pfc files, or
%   a session that `flucap shell` has prepared.

greet :-
    set_prolog_flag(answer_write_options, [quoted(true), portray(true), spacing(next_argument)]),
    forall(member(Flag, [debug_on_error, backtrace, toplevel_print_anon]), create_prolog_flag(Flag, false, [])),
    assertz((user:portray(Term) :- flucap_shell:in_notation(Term))),
    current_prolog_flag(argv, Arguments),
    include(has_extension(pfc), Arguments, Files),
    include(has_extension(session), Arguments, Sessions),
    catch(( ( Files == [] -> true ; load_problem(Files) ), maplist(load_session, Sessions) ),
          Error, print_message(error, Error)),
    (   problem(_, _, Store)
    ->  Store:task(Task), get_dict(problem, Task, Name),
        (   policy(_, _) -> Extra = " and a policy" ; Extra = "" ),
        format("FluCaP, with problem ~w~w. ", [Name, Extra])
    ;   format("FluCaP. ")
    ),
    format("Type help. for the queries, and halt. to leave.~n").

has_extension(Extension, File) :- file_name_extension(_, Extension, File).

:- public in_notation/1.

in_notation(Term) :-
    compound(Term),
    ( Term = _ ∘ _ ; Term = (_ & _) ; Term = (_ ≠ _) ; Term = (_, Set), nonvar(Set), ( Set = {} ; Set = {_} ) ),
    !,
    notation_text(Term, Text),
    write(Text).

load_session(File) :-
    read_file_to_terms(File, [session(Sources, Options, Kind, Requests)], [encoding(utf8), double_quotes(string)]),
    use_problem(Sources, Options),
    (   Kind == none
    ->  true
    ;   task_store(Sources, Options, Store),
        forall(member(Request, Requests), restore(Request, Store)),
        assertz(policy(Kind, Store))
    ).

restore(reduce, Store) :- flucap_service_bounds:reduce(Store, _).
restore(add_closed(Atoms, Rows), Store) :- flucap_service_saving:add_closed(Store, Atoms, Rows, _).
restore(add_open(Rows), Store) :- flucap_service_saving:add_open(Store, Rows, _).
restore(adopt(Knowledge, Exported), Store) :- flucap_service_fovi:adopt(Store, Knowledge, Exported, _).
