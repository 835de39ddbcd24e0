:- encoding(utf8).
:- module(flucap_shell,
          [ load_problem/1, start/1, goal/1, choice/2, pre/2, eff/2, prob/3, prob/4, cost/2, applicable/2,
            successor/4, predecessor/3, conjunction/3, solve/0, solve/1, fovi/1, fovi/2, value_function/0, value/2,
            action/2, load_policy/1, list_policy/0, fires/4, help/0, greet/0
          ]).
:- use_module(library(apply), [include/3, maplist/2, maplist/3]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(option), [merge_options/3, option/2, option/3]).
:- use_module(library(ordsets), [ord_union/3]).
:- use_module(library(readutil), [read_file_to_string/3]).
:- use_module('../calculus/ac1', [op(_, _, _), term_fluents/2]).
:- use_module('../calculus/writing', [notation_text/2, notation_texts/2]).
:- use_module('../compiled/objects', [rigid_facts/2]).
:- use_module('../compiled/schemas', [start_states/2]).
:- use_module('../compiled/store', [free_store/1, task_part/3]).
:- use_module('../fovi/decisions', [rule_decision/4, rule_notation/4]).
:- use_module('../fovi/iteration', [publish_rules/1, settle_values/2, start_fovi/4, update_values/3]).
:- use_module('../heuristics/relaxation/diagnosis', [must_have_values/1]).
:- use_module('../reader/errors', [refuse/3]).
:- use_module('../spaces/open_starts', [has_open_start/1]).
:- use_module('../spaces/partial/rule_policy', [has_rule_policy/1, rule_policy_notation/4]).
:- use_module('../spaces/policies', [policy_decision/6]).
:- use_module('../spaces/tasks', [sources_store/3]).
:- use_module(domain, [domain_choice/3, domain_cost/3, domain_eff/3, domain_goal/2, domain_pre/3, domain_prob/5]).
:- use_module(driver, [solve_by_driver/2]).
:- use_module(general, [general_firing/5, general_store/4, list_general_policy/1]).
:- use_module(questions,
              [ rules_action/3, rules_value/3, task_applicable/3, task_conjunction/4, task_predecessor/4,
                task_successor/5
              ]).
:- use_module(session,
              [ current_policy/2, current_problem/2, current_store/1, has_policy/0, load_session/1, use_policy/2,
                use_problem/2
              ]).
:- use_module(spelling, [spelled/3]).

/** <module> The queries of the toplevel about the problem at hand
*/

:- multifile prolog:message//1.

prolog:message(unhandled_exception(error(Formal, _))) -->
    { Formal = flucap(_, _, _) ; current_prolog_flag(flucap_toplevel, true) },
    prolog:translate_message(error(Formal, _)).

%!  help is det.

help :-
    format("A state is (P, {N1, N2}), a fluent term P, or a list of all the fluents that are true.~n\c
            Write ∘ or &, and X ≠ Y or (X \\= Y). ≠(X, Y, Z) or \\=(X, Y, Z) says that all differ.~n~n"),
    forall(query(Query, Meaning), format("  ~w~t~44|~w~n", [Query, Meaning])).

query('ac1_unify(F, G)', 'the unifiers of two fluent terms').
query('ac1_match(F, G)', 'the same, binding only variables of F').
query('state_member(Ground, Z)', 'membership').
query('subsumed_by(Z1, Z2, Theta, Sigma)', 'Z1 ⊑ Z2, with θ and σ').
query('forward(Z, Pre, Theta, Sigma)', 'an action with this precondition applies').
query('succ(Z, Pre, Eff, Theta, Sigma, Next)', 'Equation 2').
query('normalize([Z1-V1, Z2-V2], Normal)', 'drop the redundant pairs').
query('load_problem(File)', 'read a .pfc file, for the queries below').
query('start(Z), goal(Z)', 'a start state, and a goal').
query('choice(Action, Choice)', 'the actions, with nature\'s choices').
query('pre(Choice, Z), eff(Choice, Z)', 'what a choice needs, and what it does').
query('prob(Choice, Action, P), cost(Action, C)', 'its probability; prob/4 has the state it holds in').
query('applicable(Z, Action)', 'the actions that apply').
query('successor(Z, Action, P, Next)', 'their outcomes, with probabilities').
query('predecessor(Z, Action, Before)', 'regression').
query('conjunction(Z1, Z2, Z)', 'the states that are in both').
query('solve, solve(Options)', 'search from the start; time_limit(S), states(open)').
query('fovi(K), fovi(K, Options)', 'K iterations; any_size(true), discount(G)').
query('value_function', 'print it, or a policy of rules').
query('value(Z, Value), action(Z, Action)', 'ask it, or the policy').
query('load_policy(File), list_policy', 'read a general policy, and print it').
query('fires(Z, Rule, Action, Theta)', 'which of its rules decides, and with what θ').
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

%!  start(-State) is multi.
%!  goal(-State) is nondet.
%!  choice(?Action, ?Choice) is nondet.
%!  pre(?Choice, -State) is nondet.
%!  eff(?Choice, -State) is nondet.
%!  prob(?Choice, ?Action, -Probability:float) is nondet.
%!  prob(?Choice, ?Action, -State, -Probability:float) is nondet.
%!  cost(?Action, -Cost:number) is nondet.
%
%   The loaded problem, as domain.pl shows it. The first State of prob/4 that holds gives the probabilities, and
%   prob/3 has those for when none does.

start(State) :-
    current_store(Store),
    (   task_part(Store, open, open(Start, _))
    ->  State = Start
    ;   rigid_facts(Store, Rigid), start_states(Store, Starts), member(Fluents-_, Starts),
        ord_union(Rigid, Fluents, State)
    ).

goal(State) :- current_store(Store), domain_goal(Store, State).
choice(Action, Choice) :- current_store(Store), domain_choice(Store, Action, Choice).
pre(Choice, State) :- current_store(Store), domain_pre(Store, Choice, State).
eff(Choice, State) :- current_store(Store), domain_eff(Store, Choice, State).
prob(Choice, Action, P) :- prob(Choice, Action, State, P), State == 1.
prob(Choice, Action, State, P) :- current_store(Store), domain_prob(Store, Choice, Action, State, P).
cost(Action, Cost) :- current_store(Store), domain_cost(Store, Action, Cost).

%!  applicable(?State, ?Action) is nondet.
%!  successor(?State, ?Action, -Probability:float, -Next) is nondet.
%!  predecessor(?State, ?Action, -Before) is nondet.
%!  conjunction(?State1, ?State2, -Both) is nondet.
%
%   See questions.pl for how a state is read.

applicable(State, Action) :- current_store(Store), task_applicable(Store, State, Action).
successor(State, Action, P, Next) :- current_store(Store), task_successor(Store, State, Action, P, Next).
predecessor(State, Action, Before) :- current_store(Store), task_predecessor(Store, State, Action, Before).
conjunction(State1, State2, Both) :- current_store(Store), task_conjunction(Store, State1, State2, Both).

%!  solve is det.
%!  solve(+Options:list) is det.
%
%   Searches from the start, prints the result, and keeps the policy for value/2 and action/2. Options are those of
%   `flucap solve`, such as time_limit/1, objective/1, heuristic/1 and states/1.

solve :-
    solve([]).

solve(Options) :-
    must_be(list, Options),
    current_problem(Sources, Defaults),
    append(Defaults, Options, All),
    once(solve_by_driver(Sources, All)).

%!  fovi(+Iterations:integer) is det.
%!  fovi(+Iterations:integer, +Options:list) is det.
%
%   Computes the value function that value/2 and action/2 then ask. Options are any_size/1, start/1,
%   objective/1, discount/1 and dead_end_cost/1.

fovi(Iterations) :-
    fovi(Iterations, []).

fovi(Iterations, Options) :-
    must_be(nonneg, Iterations),
    must_be(list, Options),
    maplist(must_be_option, Options),
    current_problem(Sources, Defaults),
    merge_options(Options, Defaults, All),
    sources_store(Sources, All, Store),
    catch(once(iterate(Store, Iterations, All)), Error, ( free_store(Store), throw(Error) )),
    use_policy(rules, Store).

iterate(Store, Iterations, Options) :-
    option(start(Start), Options, pessimistic),
    (   ( option(any_size(true), Options) ; has_open_start(Store) ) -> Scope = any_size ; Scope = problem ),
    must_have_values(Store),
    start_fovi(Store, Scope, Start, true),
    forall(between(1, Iterations, _), ( update_values(Store, _, _), settle_values(Store, _) )),
    publish_rules(Store).

must_be_option(Option) :-
    (   ground(Option),
        (   member(Option, [ any_size(true), any_size(false), start(pessimistic), start(optimistic),
                             objective(reward), objective(probability), objective(steps), objective(cost) ])
        ;   Option = dead_end_cost(Cost), number(Cost), Cost > 0
        ;   Option = discount(G), number(G), G > 0, G =< 1
        )
    ->  true
    ;   refuse(nowhere, "unknown option ~q", [Option])
    ).

%!  value_function is det.

value_function :-
    current_policy(Kind, Store),
    must_not_be_general(Kind),
    (   Kind == rules -> Rules = rule_notation(Store, State, Action, Inner)
    ;   has_rule_policy(Store) -> Rules = rule_policy_notation(Store, State, Action, Inner)
    ;   refuse(nowhere, "this policy has no decision list: ask value/2, or run fovi(K)", [])
    ),
    forall(( call(Rules), shown(Store, Inner, Value) ),
           ( notation_texts([State, Action], [StateText, ActionText]),
             value_text(Value, ValueText),
             format("~t~w~10|  ~w~t~36| ~w~n", [ValueText, ActionText, StateText])
           )).

% A probability is not rounded to 0 or to 1.
value_text(Value, Text) :-
    (   Value > 0, Value < 1, min(Value, 1 - Value) < 0.0001 -> Text = Value ; format(string(Text), "~4f", [Value]) ).

shown(Store, Inner, Value) :-
    (   task_part(Store, objective, Objective), memberchk(Objective, [steps, cost])
    ->  task_part(Store, goal_reward, DeadEnd), Value is DeadEnd - Inner
    ;   Value = Inner
    ).

%!  value(+State, -Value:float) is det.
%!  action(?State, -Action) is nondet.
%
%   For an abstract state, Value is what the value function guarantees for every member.

value(State, Value) :-
    current_policy(Kind, Store),
    must_not_be_general(Kind),
    once(spelled(Store, [state(State)],
                 ( decided(Kind, Store, State, _, Inner) -> true ; rules_value(Store, State, Inner) ))),
    shown(Store, Inner, Value).

action(State, Action) :-
    current_policy(Kind, Store),
    spelled(Store, [state(State), action(Action)],
            (   decided(Kind, Store, State, Found, _)
            ->  (   Found == [] -> Action = done ; Action = Found )
            ;   rules_action(Store, State, Action)
            )).

must_not_be_general(Kind) :-
    (   Kind == general -> refuse(nowhere, "a general policy has no values: `flucap evaluate` finds one", []) ; true ).

decided(general, Store, State, Action, _) :-
    !,
    (   general_firing(Store, State, _, Found, _) -> Action = Found ; Action = [] ).
decided(rules, Store, State, Action, Value) :-
    !,
    is_list(State), ground(State),
    (   rule_decision(Store, State, Action, Value) -> true ; Action = [], Value = 0.0 ).
decided(Space, Store, State, Action, Value) :-
    term_fluents(State, Fluents),
    (   ground(Fluents), State \= (_, _)
    ->  (   policy_decision(Store, Space, Fluents, _, Action, Value) -> true ; Action = [], Value = 0.0 )
    ;   refuse(nowhere, "this policy is asked about complete states: give a list of ground fluents", [])
    ).

%!  load_policy(+File) is det.
%!  list_policy is det.
%!  fires(+State, -Rule:integer, -Action, -Theta:list) is semidet.
%
%   The first reads a general policy for the problem at hand, as data. In the complete State, the rule with the number
%   Rule decides on Action, and Theta has `Name = Object` for its variables. No rule fires in a goal.

load_policy(File) :-
    current_problem(Sources, _),
    source(File, Name-Lines),
    atom_string(Lines, Text),
    general_store(Sources, Name, Text, Store),
    use_policy(general, Store).

list_policy :-
    current_general_policy(Store),
    list_general_policy(Store).

fires(State, Rule, Action, Theta) :-
    current_general_policy(Store),
    spelled(Store, [state(State)], general_firing(Store, State, Rule, Action, Theta)).

current_general_policy(Store) :-
    (   has_policy, current_policy(general, Store) -> true
    ;   refuse(nowhere, "there is no general policy yet: use load_policy('file')", [])
    ).

%!  greet is det.
%
%   Sets the toplevel up for the paper's notation, and loads what the command line names: .pfc files, or
%   a session that `flucap shell` has prepared.

greet :-
    set_prolog_flag(answer_write_options, [quoted(true), portray(true), spacing(next_argument)]),
    forall(member(Flag, [debug_on_error, backtrace, toplevel_print_anon]), create_prolog_flag(Flag, false, [])),
    create_prolog_flag(flucap_toplevel, true, []),
    assertz((user:portray(Term) :- flucap_shell:in_notation(Term))),
    catch(load_arguments, Error, print_message(error, Error)),
    (   catch(current_store(Store), error(flucap(_, _, _), _), fail)
    ->  task_part(Store, problem, Name),
        (   has_policy -> Extra = " and a policy" ; Extra = "" ),
        format("FluCaP, with problem ~w~w. ", [Name, Extra])
    ;   format("FluCaP. ")
    ),
    format("Type help. for the queries, and halt. to leave.~n").

load_arguments :-
    current_prolog_flag(argv, Arguments),
    include(has_extension(pfc), Arguments, Files),
    (   Files == [] -> true ; load_problem(Files) ),
    include(has_extension(session), Arguments, Sessions),
    maplist(load_session, Sessions).

has_extension(Extension, File) :- file_name_extension(_, Extension, File).

:- public in_notation/1.

in_notation(Term) :-
    compound(Term),
    ( Term = _ ∘ _ ; Term = (_ & _) ; Term = (_ ≠ _) ; Term = (_, Set), nonvar(Set), ( Set = {} ; Set = {_} ) ),
    !,
    notation_text(Term, Text),
    write(Text).
