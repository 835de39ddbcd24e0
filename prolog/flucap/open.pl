:- encoding(utf8).
:- module(flucap_open,
          [ new_open_space/1, open_expansion/3, is_open_goal/2, open_choice/4, operator_successors/5,
            task_constants/2
          ]).
:- use_module(library(apply), [foldl/4, maplist/2, maplist/3]).
:- use_module(library(lists), [max_list/2, member/2, nth1/3, sum_list/2]).
:- use_module(library(solution_sequences), [distinct/2]).
:- use_module(ac1).
:- use_module(choices, [fresh_variables/2]).
:- use_module(errors, [refuse/3]).
:- use_module(formulas, [written_state/3]).
:- use_module(rigid).
:- use_module(states).
:- use_module(store).
:- use_module(succ, [successor_parts/5]).

/** <module> The space of open abstract states

States are pairs (P, N) and successors come from succ. An action is used only where it is applicable
to every member and its probabilities are the same for all of them; a state is a goal, or pays a
reward, only if every member does. So the value of a policy here is guaranteed for every member.
*/

%!  new_open_space(+Store) is det.
%
%   Store must hold a world whose task has an open start. That start becomes state 1.

new_open_space(Store) :-
    declare(Store, [open_state/3]),
    Store:task(Task),
    _{open: open(Start, Goals, _), pays: Pays, objective: Objective} :< Task,
    (   Pays == true, Objective == reward, Goals \== []
    ->  refuse(nowhere, "an open start cannot have both a goal and positive rewards: a member that \c
                         reaches the goal early would miss them", [])
    ;   true
    ),
    state_parts(Start, Parts),
    rigid_parts(Parts, Rigid, _),
    open_id(Store, Rigid, _).

% States that subsume each other share an id.
open_id(Store, Rigid0, Id) :-
    melted(Rigid0, Parts),
    rigid_parts(Parts, Rigid, _),
    copy_term(Parts, z(Blind, _, _)),
    term_variables(Blind, Variables),
    maplist(=(0), Variables),
    msort(Blind, Sorted),
    term_hash(Sorted, Hash),
    (   Store:open_state(Hash, Id, Other),
        \+ \+ entails(Other, Parts, _, _),
        melted(Other, Pattern),
        entails(Rigid, Pattern, _, _)
    ->  true
    ;   next_number(Store, open_state, Id),
        assertz(Store:open_state(Hash, Id, Rigid))
    ).

%!  open_expansion(+Store, +Id:integer, -Expansion) is det.
%
%   As expansion/3 for closed states. A move is the position of its action among those applicable.

open_expansion(Store, Id, Expansion) :-
    Store:task(Task),
    once(Store:open_state(_, Id, Z)),
    (   is_open_goal(Store, Id)
    ->  Expansion = 0
    ;   moves(Task, Z, Moves),
        findall([Move, Reward|Successors],
                ( nth1(Move, Moves, move(_, Cost, Outcomes)),
                  step_reward(Task, Z, Cost, Reward),
                  foldl(successor_id(Store), Outcomes, Successors, [])
                ),
                Expansion)
    ).

%!  is_open_goal(+Store, +Id:integer) is semidet.

is_open_goal(Store, Id) :-
    Store:task(Task),
    get_dict(open, Task, open(_, Goals, _)),
    Store:open_state(_, Id, Z),
    member(Goal, Goals), covers(Z, Goal),
    !.

covers(Z, State) :-
    state_parts(State, Parts),
    \+ \+ entails(Z, Parts, _, _).

successor_id(Store, outcome(_, P, Z), [Id, Float|Rest], Rest) :-
    open_id(Store, Z, Id),
    Float is float(P).

step_reward(Task, Z, Cost, Reward) :-
    _{objective: Objective, step_reward: Step, open: open(_, _, Rewards)} :< Task,
    (   Objective == reward
    ->  findall(Paid, ( member(Paid-State, Rewards), covers(Z, State) ), Amounts),
        max_list([0|Amounts], Most),
        Reward is float(Most - Cost)
    ;   Reward is float(Step)
    ).

moves(Task, Z, Moves) :-
    get_dict(operators, Task, Operators),
    task_constants(Task, Constants),
    findall(move(Action, Cost, Outcomes),
            ( member(Operator, Operators), arg(2, Operator, Cost),
              operator_successors(Z, Constants, Operator, Action, Outcomes)
            ),
            Moves).

%!  task_constants(+Task:dict, -Names:list) is det.
%
%   Names are the objects that the input names, without those made up for the smallest member.

task_constants(Task, Names) :-
    get_dict(objects, Task, Objects),
    findall(Name, ( member(Name-_, Objects), \+ sub_atom(Name, 0, _, _, 'some #') ), Names).

%!  operator_successors(+Rigid, +Constants:list, +Operator, -Action, -Outcomes:list) is nondet.
%
%   Outcomes has `outcome(Choice, Probability, Successor)` for one binding of the parameters. A
%   parameter that no positive precondition binds ranges over the state's variables and Constants.

operator_successors(Z, Constants, Operator, Action, Outcomes) :-
    Operator = operator(Head, _, Choices0, Distributions0),
    maplist(instance(Head, Action), Choices0, Choices),
    maplist(instance(Head, Action), Distributions0, Distributions),
    Z = z(P, _, _),
    findall(Term, ( member(F, P), compound(F), arg(_, F, Term) ; member(Term, Constants) ), Terms0),
    sort(Terms0, Terms),
    distinct(Action, ( maplist(positive_part_matches(P), Choices),
                       term_variables(Action, Unbound),
                       maplist(one_of(Terms), Unbound)
                     )),
    maplist(choice_successor(Z), Choices, Successors),
    decided(Distributions, Z, Probabilities),
    sum_list(Probabilities, Total),
    Missing is 1 - Total,
    findall(outcome(Name, Probability, Next),
            ( ( nth1(I, Successors, Name-Next), nth1(I, Probabilities, Probability)
              ; Name = nothing, Probability = Missing, Next = Z
              ),
              Probability > 0
            ),
            Outcomes).

instance(Head, Action, Written, Term) :-
    fresh_variables(Head-Written, Action-Term).

one_of(Terms, Term) :- member(Term, Terms).

positive_part_matches(P, choice(_, Pre, _)) :-
    written_state(Pre, Positive, _),
    term_fluents(Positive, Operands),
    foldl(without_inequality, Operands, Fluents, []),
    fluents_within(Fluents, P, _).

without_inequality(Operand, Fluents, Rest) :-
    (   ( Operand = (_ \= _) ; Operand = (_ ≠ _) ) -> Fluents = Rest ; Fluents = [Operand|Rest] ).

choice_successor(Z, choice(Name, Pre, Eff), Name-Next) :-
    state_parts(Pre, Pattern),
    state_parts(Eff, Effect),
    once(entails(Z, Pattern, Rest, _)),
    successor_parts(Z, Pattern, Rest, Effect, Next).

decided([Guard-Given|Others], Z, Probabilities) :-
    (   covers(Z, Guard)
    ->  Probabilities = Given
    ;   state_parts(Guard, Parts),
        excludes(Z, Parts),
        decided(Others, Z, Probabilities)
    ).

%!  open_choice(+Store, +Id:integer, +Move:integer, -Choice) is det.
%
%   Choice is `State-Action` in the paper's notation, with variables in common.

open_choice(Store, Id, Move, State-Action) :-
    Store:task(Task),
    once(Store:open_state(_, Id, Z)),
    moves(Task, Z, Moves),
    (   nth1(Move, Moves, move(Frozen, _, _)) -> true ; Frozen = [] ),
    melted(Z-Frozen, Parts-Action),
    parts_state(Parts, State).
