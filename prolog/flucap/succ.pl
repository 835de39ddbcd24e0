:- encoding(utf8).
:- module(flucap_succ, [forward/4, succ/6, successor_parts/5]).
:- use_module(library(apply), [exclude/3, foldl/4, include/3]).
:- use_module(library(error), [domain_error/2]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(solution_sequences), [distinct/2]).
:- use_module(rigid, [freeze_variables/3, melted/2, thawed/3]).
:- use_module(states).

/** <module> Forward applicability and succ

A deterministic action, such as one of nature's choices, is a pair of abstract states Pre and Eff
with variables in common. On a ground state it removes the positive part of Pre, removes whatever
matches a negative of Eff (each is one fluent), and then adds the positive part of Eff.

succ is Equation 2 of the paper with two repairs, without which it is not sound:

  - A negative that an added fluent could make false is weakened by inequalities, or dropped.
  - A fluent that might be the same as an added or a removed one is dropped.
*/

%!  forward(+State, +Pre, -Theta:list, -Sigma:list) is nondet.
%
%   An action with precondition Pre is applicable to State. (f1) and (f2) are (s1) and (s2)
%   with Pre as the subsuming state.

forward(State, Pre, Theta, Sigma) :-
    subsumed_by(State, Pre, Theta, Sigma).

%!  succ(+State, +Pre, +Eff, -Theta:list, -Sigma:list, -Successor) is nondet.
%
%   Successor covers what the action makes of each member of State, applied with Theta and Sigma.
%   It is written in the variables of State.

succ(State, Pre, Eff, Theta, Sigma, Successor) :-
    state_parts(State, Z),
    state_parts(Pre, PreParts),
    state_parts(Eff, EffParts),
    must_be_effect(PreParts, EffParts, Eff),
    rigid_parts(Z, Rigid, Globals),
    copy_term(PreParts-EffParts, Pattern-Effect),
    PreParts = z(P, _, _),
    Pattern = z(Matched, _, _),
    distinct(Matched, entails(Rigid, Pattern, Rest, Witnesses)),
    substitution(Globals-(Z-Rigid)-(PreParts-Pattern)-Witnesses, P-Matched, Theta-Sigma),
    successor_parts(Rigid, Pattern, Rest, Effect, Frozen),
    thawed(Globals, Frozen, Parts),
    parts_state(Parts, Successor).

must_be_effect(z(Consumed, _, _), z(Added, Unequal, Removed), Eff) :-
    term_variables(Consumed, Bound),
    (   term_variables(Bound-Added, All), All == Bound,
        Unequal == [],
        forall(member(N, Removed), N = n([_], []))
    ->  true
    ;   domain_error(effect_over_the_variables_of_pre_with_single_negative_fluents, Eff)
    ).

%!  successor_parts(+Rigid, +Pre, +Rest:list, +Eff, -Successor) is det.
%
%   Equation 2, on parts with frozen variables. Pre and Eff are instantiated by θ; Rest is `U1θ`.

successor_parts(Z, z(_, _, Required), Rest, z(Added0, _, Removed), z(P, Unequal, Negatives)) :-
    Z = z(_, Unequal0, Negatives0),
    sort(Added0, Added1),
    foldl(add_if_different(Z), Added1, [], Added),
    findall(F, ( member(F, Added) ; member(n([F], []), Removed) ), Touched),
    exclude(may_be_one_of(Z, Touched), Rest, Untouched),
    append(Added, Untouched, P),                                % P' = (Pe ∘ U1)θ
    exclude(variant_in(Required), Negatives0, Kept),
    append(Kept, Removed, Negatives1),                          % N' = Nσ \ Npθ ∪ Neθ
    foldl(weaken_all, Added1, Negatives1, Negatives2),
    include(speaks_of(P), Negatives2, Negatives3),
    foldl(add_if_new, Negatives3, Negatives-[], []-_),
    include(speaks_of(P), Unequal0, Unequal).

add_if_different(Z, Fluent, Fluents0, Fluents) :-
    (   may_be_one_of(Z, Fluents0, Fluent)
    ->  Fluents = Fluents0
    ;   append(Fluents0, [Fluent], Fluents)
    ).

may_be_one_of(Z, Fluents, Fluent) :-
    member(Other, Fluents),
    \+ \+ ( melted(Z-Fluent-Other, Z1-Same-Same),
            Z1 = z(P, _, _),
            freeze_variables(P, 1, _),
            satisfiable(Z1)
          ),
    !.

variant_in(Negatives, N) :-
    member(Other, Negatives), Other =@= N, !.

add_if_new(N, Ns0-Seen, Ns-[N|Seen]) :-
    (   variant_in(Seen, N) -> Ns0 = Ns ; Ns0 = [N|Ns] ).

% A negative that held before Added was added still holds where none of its fluents is Added.
weaken_all(Added, Negatives0, Negatives) :-
    findall(n(Fluents, Unequal),
            ( member(n(Fluents, Unequal0), Negatives0),
              foldl(kept_apart(Added), Fluents, Unequal0, Unequal)
            ),
            Negatives).

kept_apart(Added, Fluent, Unequal0, Unequal) :-
    Added =.. [Name|Values],
    (   Fluent =.. [Name|Args], pairs(Args, Values, Pairs),
        \+ ( member(Pair, Pairs), apart(Pair, Unequal0) )
    ->  member(X-Y, Pairs),
        X \== Y,
        append(Unequal0, [X-Y], Unequal)
    ;   Unequal = Unequal0
    ).

pairs([], [], []).
pairs([X|Xs], [Y|Ys], [X-Y|Pairs]) :- pairs(Xs, Ys, Pairs).

apart(X-Y, _) :- atomic(X), atomic(Y), X \== Y, !.
apart(X-Y, Unequal) :- member(Pair, Unequal), ( Pair == X-Y ; Pair == Y-X ), !.

% A variable that has left the positive part would turn local and claim too much.
speaks_of(P, Term) :-
    forall(rigid_in(Term, Variable), rigid_in(P, Variable)).

rigid_in(Term, Variable) :-
    compound(Term),
    (   Term = '$rigid'(_)
    ->  Variable = Term
    ;   arg(_, Term, Arg), rigid_in(Arg, Variable)
    ).
