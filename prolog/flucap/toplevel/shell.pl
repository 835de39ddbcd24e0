:- encoding(utf8).
:- module(flucap_shell,
          [ load_problem/1, start/1, goal/1, choice/2, pre/2, eff/2, prob/3, prob/4, cost/2, applicable/2,
            successor/4, predecessor/3, conjunction/3, load_policy/1, list_policy/0, fires/4, holds/2, why_rule/1,
            help/0, greet/0
          ]).
:- use_module(library(apply), [maplist/2, maplist/3, partition/4]).
:- use_module(library(lists), [delete/3, member/2]).
:- use_module(library(ordsets), [ord_union/3]).
:- use_module(library(readutil), [read_file_to_string/3]).
:- use_module('../calculus/ac1', [op(_, _, _)]).
:- use_module('../calculus/writing', [notation_text/2]).
:- use_module('../compiled/objects', [rigid_facts/2]).
:- use_module('../compiled/schemas', [start_states/2]).
:- use_module('../compiled/store', [task_part/3]).
:- use_module('../reader/errors', [refuse/3]).
:- use_module(domain, [domain_choice/3, domain_cost/3, domain_eff/3, domain_goal/2, domain_pre/3, domain_prob/5]).
:- use_module(driver, [translated_by_driver/2]).
:- use_module(general,
              [ general_firing/5, general_holds/3, general_store/4, list_general_policy/1, print_reasons/2 ]).
:- use_module(questions, [task_applicable/3, task_conjunction/4, task_predecessor/4, task_successor/5]).
:- use_module(session,
              [ current_policy/2, current_problem/2, current_store/1, has_policy/0, load_session/1, use_policy/2,
                use_problem/2
              ]).
:- use_module(spelling, [respelled/3, spelled/3]).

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
query('load_problem(File)', 'read a problem from a file, or from a list of files').
query('start(Z), goal(Z)', 'a start state, and a goal').
query('choice(Action, Choice)', 'the actions, with nature\'s choices').
query('pre(Choice, Z), eff(Choice, Z)', 'what a choice needs, and what it does').
query('prob(Choice, Action, P), cost(Action, C)', 'its probability; prob/4 has the state it holds in').
query('applicable(Z, Action)', 'the actions that apply').
query('successor(Z, Action, P, Next)', 'their outcomes, with probabilities').
query('predecessor(Z, Action, Before)', 'regression').
query('conjunction(Z1, Z2, Z)', 'the states that are in both').
query('solve, solve(Options)', 'search from the start; time_limit(S), states(open)').
query('folao_round(N), folao_round(N, Options)', 'the rounds of Figure 2, one for each answer').
query('fovi(K), fovi(K, Options)', 'K iterations; any_size(true), discount(G)').
query('backup, backup(Options)', 'one more iteration, with what normalization drops').
query('value_function', 'print it, or a policy of rules').
query('value(Z, Value), action(Z, Action)', 'ask it, or the policy').
query('covers(Z)', 'whether the policy was planned for a state').
query('why(Z), why(Z, Action, Lower, Upper)', 'every action, with proven bounds on its Q').
query('load_policy(File), list_policy', 'read a general policy, and print it').
query('fires(Z, Rule, Action, Theta)', 'which of its rules decides, and with what θ').
query('holds(Z, Fluent)', 'the true instances of a derived fluent, or of goal(...)').
query('why_rule(Z)', 'print which rule fires, or what stops each rule').
query('halt', 'leave').

%!  load_problem(+File) is det.
%
%   Reads a PPDDL or .pfc file, or a list of them, as data. It replaces the problem and the policy at hand.

load_problem(Given) :-
    (   is_list(Given) -> Files = Given ; Files = [Given] ),
    (   member(Ppddl, Files), has_extension([pddl, ppddl], Ppddl)
    ->  translated_by_driver(Files, Text), Sources = [translated-Text]
    ;   maplist(source, Files, Sources)
    ),
    use_problem(Sources, []).

source(File, Name-Text) :-
    atom_string(Name, File),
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
%   These query the loaded problem in the paper's vocabulary, as domain.pl shows it. The first State of prob/4 that
%   holds gives the probabilities, and prob/3 has those for when none does.

start(State) :-
    current_store(Store),
    (   task_part(Store, open, open(Start, _))
    ->  State = Start
    ;   once(( rigid_facts(Store, Rigid), start_states(Store, Starts) )), member(Fluents-_, Starts),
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
%   These apply the calculus to a State of the loaded problem. A list is a complete state, and anything else is an
%   abstract state in the paper's notation. See questions.pl.

applicable(State, Action) :- current_store(Store), task_applicable(Store, State, Action).
successor(State, Action, P, Next) :- current_store(Store), task_successor(Store, State, Action, P, Next).
predecessor(State, Action, Before) :- current_store(Store), task_predecessor(Store, State, Action, Before).
conjunction(State1, State2, Both) :- current_store(Store), task_conjunction(Store, State1, State2, Both).

%!  load_policy(+File) is det.
%!  list_policy is det.
%!  fires(+State, -Rule:integer, -Action, -Theta:list) is semidet.
%
%   load_policy/1 reads a general policy for the current problem, as data. fires/4 says that in the complete State the
%   rule numbered Rule chooses Action, and Theta has `Name = Object` for its variables. No rule fires in a goal.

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

%!  holds(+State, ?Fluent) is nondet.
%!  why_rule(+State) is det.
%
%   Fluent is true in the complete State, as the general policy sees that. It may be a fluent that the policy defines, one
%   of the domain, `goal(Fluent)`, or several of those joined by `&`. An unbound Fluent gives all that the policy defines.
%   why_rule/1 prints the rule that fires in State. If none does, it prints the condition that fails for each rule.

holds(State, Written) :-
    current_general_policy(Store),
    respelled(Store, Written, Fluent),
    spelled(Store, [state(State)], general_holds(Store, State, Fluent)).

why_rule(State) :-
    current_general_policy(Store),
    spelled(Store, [state(State)], print_reasons(Store, State)).

current_general_policy(Store) :-
    (   has_policy, current_policy(general, Store) -> true
    ;   refuse(nowhere, "there is no general policy yet: use load_policy('file')", [])
    ).

%!  greet is det.
%
%   Sets the toplevel up for the paper's notation, and loads what the command line names: the files of a problem
%   and perhaps a .policy file, or a session that `flucap shell` has prepared.

greet :-
    set_prolog_flag(answer_write_options, [quoted(true), portray(true), spacing(next_argument)]),
    forall(member(Flag, [debug_on_error, backtrace, toplevel_print_anon]), create_prolog_flag(Flag, false, [])),
    create_prolog_flag(flucap_toplevel, true, []),
    (   stream_property(user_output, tty(true)) -> true
    ;   on_signal(pipe, _, end_of_output)                       % the toplevel would report a closed pipe for ever
    ),
    assertz((user:portray(Term) :- flucap_shell:in_notation(Term))),
    catch(load_arguments, Error, print_message(error, Error)),
    (   catch(current_store(Store), error(flucap(_, _, _), _), fail)
    ->  task_part(Store, problem, Name),
        (   has_policy -> Extra = " and a policy" ; Extra = "" ),
        format("FluCaP, with problem ~w~w. ", [Name, Extra])
    ;   format("FluCaP. ")
    ),
    format("Type help. for the queries, and halt. to leave.~n").

:- public end_of_output/1.

% A pipe to the `flucap` command may close too, and that is an error of one query.
end_of_output(_) :- ( catch(( nl(user_output), flush_output(user_output) ), _, fail) -> true ; halt(1) ).

load_arguments :-
    current_prolog_flag(argv, All),
    current_prolog_flag(os_argv, [Program|_]),
    delete(All, Program, Arguments),                            % some versions of SWI-Prolog have it in argv
    partition(has_extension([session]), Arguments, Sessions, Others),
    partition(has_extension([policy]), Others, Policies, Files),
    (   member(File, Files), \+ has_extension([pfc, pddl, ppddl], File)
    ->  refuse(nowhere, "nothing is loaded, since ~w is no .pddl, .pfc or .policy file; `flucap shell` opens any", [File])
    ;   Files == [] -> true
    ;   load_problem(Files)
    ),
    maplist(load_session, Sessions),
    maplist(load_policy, Policies).

has_extension(Extensions, File) :-
    file_name_extension(_, Extension, File), downcase_atom(Extension, Lower), memberchk(Lower, Extensions).

:- public in_notation/1.

in_notation(Term) :-
    compound(Term),
    ( Term = _ ∘ _ ; Term = (_ & _) ; Term = (_ ≠ _) ; Term = (_, Set), nonvar(Set), ( Set = {} ; Set = {_} ) ),
    !,
    notation_text(Term, Text),
    write(Text).
