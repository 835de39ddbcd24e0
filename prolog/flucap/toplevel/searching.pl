:- encoding(utf8).
:- module(flucap_searching, [solve/0, solve/1, folao_round/1, folao_round/2, why/1, why/2, why/4]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [append/2, append/3, member/2]).
:- use_module('../calculus/ac1', [term_fluents/2]).
:- use_module('../reader/errors', [refuse/3]).
:- use_module(driver, [choices_by_driver/2, round_by_driver/3, solve_by_driver/2, why_by_driver/3]).
:- use_module(session, [current_problem/2, current_store/1]).
:- use_module(spelling, [respelled/3, spelled/3]).

/** <module> The queries of the toplevel that run a search
*/

%!  solve is det.
%!  solve(+Options:list) is det.
%
%   Searches from the start, prints the result, and keeps the policy for value/2 and action/2. Options are those of
%   `flucap solve`, such as time_limit/1, objective/1, heuristic/1, states/1 and trace/1.

solve :-
    solve([]).

solve(Options) :-
    must_be(list, Options),
    current_problem(Sources, Defaults),
    append(Defaults, Options, All),
    once(solve_by_driver(Sources, All)).

%!  folao_round(?Number:integer) is nondet.
%!  folao_round(?Number:integer, +Options:list) is nondet.
%
%   Each answer prints the next round of FOLAO*, with E, F, G, V, π and the residual of the paper's Figure 2. With a
%   Number, that round alone is printed. Options are those of solve/1, and the heuristic is by default the trivial one.

folao_round(Number) :-
    folao_round(Number, []).

folao_round(Number, Options) :-
    must_be(list, Options),
    (   var(Number) -> numbered_round(Number, Options, Text) ; once(numbered_round(Number, Options, Text)) ),
    format("~N~w~n", [Text]).

numbered_round(Number, Options, Text) :-
    current_problem(Sources, Defaults),
    append([Defaults, [heuristic(trivial)], Options], All),
    round_by_driver(Sources, All, Text),
    split_string(Text, " \n", "", [_, Digits|_]),
    number_string(Number, Digits).

%!  why(+State) is det.
%!  why(+State, +Options:list) is det.
%!  why(+State, ?Action, -Lower:float, -Upper:float) is nondet.
%
%   These give every action that applies in the complete State, and `done`, best first, with proven bounds on its Q.
%   why/1 and why/2 print the actions with their outcomes. They plan further where they must, for at most the option
%   time_limit/1, or 10 seconds.

why(State) :-
    why(State, []).

why(State, Options) :-
    must_be(list, Options),
    complete_fluents(State, Fluents),
    why_by_driver(Fluents, Options, Text),
    write(Text).

why(State, Action, Lower, Upper) :-
    complete_fluents(State, Fluents),
    choices_by_driver(Fluents, Choices),
    member(Choice, Choices),
    _{action: Names, lower: Least, upper: Most} :< Choice,
    (   Names == null -> Action = done ; Action =.. Names ),
    (   Least == null -> Lower is -inf ; Lower = Least ),
    (   Most == null -> Upper is inf ; Upper = Most ).

complete_fluents(Written, Fluents) :-
    current_store(Store),
    respelled(Store, Written, State),
    term_fluents(State, Fluents),
    (   ground(Fluents), State \= (_, _)
    ->  ignore(spelled(Store, [state(State)], fail))
    ;   refuse(nowhere, "why is asked about a complete state: give a list of ground fluents", [])
    ).
