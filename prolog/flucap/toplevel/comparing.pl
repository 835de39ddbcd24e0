:- module(flucap_comparing,
          [ ac1_unify/2, ac1_match/2, state_member/2, subsumed_by/2, subsumed_by/4, forward/4, succ/6, normalize/2 ]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(pairs), [pairs_keys_values/3]).
:- use_module('../calculus/ac1', [ac1_match/2 as matched, ac1_unify/2 as unified]).
:- use_module(paper, [written_forward/4, written_member/2, written_normal_form/2, written_subsumed/2, written_succ/6]).
:- use_module(session, [loaded_store/1]).
:- use_module(spelling, [respelled/3, spelled_beside/4]).

/** <module> The queries of the toplevel that need no problem

Each respells its states, as the loaded problem has their names if there is one, and then asks paper.pl or ac1.pl.
*/

%!  ac1_unify(?Left, ?Right) is nondet.
%!  ac1_match(?Pattern, +Term) is nondet.
%
%   The two fluent terms are equal up to AC1. ac1_match/2 binds only the variables of Pattern.

ac1_unify(Left0, Right0) :- in_own_names([Left0, Right0], [Left, Right], _), unified(Left, Right).
ac1_match(Pattern0, Term0) :- in_own_names([Pattern0, Term0], [Pattern, Term], _), matched(Pattern, Term).

%!  state_member(+Ground, +State) is semidet.
%
%   The ground state Ground, a fluent term or a list of fluents, is a member of State.

state_member(Ground0, State0) :-
    in_own_names([Ground0, State0], [Ground, State], Store),
    spelled_beside(Store, Ground, State, written_member(Ground, State)).

%!  subsumed_by(+State1, +State2) is semidet.
%!  subsumed_by(+State1, +State2, -Theta:list, -Sigma:list) is nondet.
%!  forward(+State, +Pre, -Theta:list, -Sigma:list) is nondet.
%
%   State1 is subsumed by State2, by (s1) and (s2), so every member of State1 is one of State2. Theta and Sigma are lists
%   of `Variable = Term`. forward/4 says that an action with the precondition Pre is applicable to State: (f1) and (f2)
%   are (s1) and (s2) with Pre as the subsuming state.

subsumed_by(Specific0, General0) :-
    in_own_names([Specific0, General0], [Specific, General], Store),
    spelled_beside(Store, Specific, General, written_subsumed(Specific, General)).

subsumed_by(Specific, General, Theta, Sigma) :-
    forward(Specific, General, Theta, Sigma).

forward(State0, Pre0, Theta, Sigma) :-
    in_own_names([State0, Pre0], [State, Pre], Store),
    spelled_beside(Store, State, Pre, written_forward(State, Pre, Theta, Sigma)).

%!  succ(+State, +Pre, +Eff, -Theta:list, -Sigma:list, -Successor) is nondet.
%
%   Successor is what the paper's Equation 2 makes of State, for an action that is applied with Theta and Sigma.

succ(State0, Pre0, Eff0, Theta, Sigma, Successor) :-
    in_own_names([State0, Pre0, Eff0], [State, Pre, Eff], Store),
    spelled_beside(Store, State, Pre, written_succ(State, Pre, Eff, Theta, Sigma, Successor)).

%!  normalize(+Pairs:list, -Normal:list) is det.
%
%   Pairs are `State-Value`. Normal, best first, lacks each that is subsumed by one worth at least as much.

normalize(Written, Normal) :-
    must_be(list(pair), Written),
    pairs_keys_values(Written, States0, Values),
    in_own_names(States0, States, _),
    pairs_keys_values(Pairs, States, Values),
    written_normal_form(Pairs, Normal).

in_own_names(Written, Terms, Store) :-
    (   loaded_store(Store) -> true ; Store = [] ),
    respelled(Store, Written, Terms).
