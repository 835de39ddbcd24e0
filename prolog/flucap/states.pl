:- encoding(utf8).
:- module(flucap_states,
          [ state_parts/2,
            parts_state/2,
            state_member/2,
            subsumed_by/2,
            subsumed_by/4,
            rigid_parts/3,
            entails/4,
            excludes/2,
            satisfiable/1,
            substitution/3
          ]).
:- use_module(library(apply), [exclude/3, foldl/4, maplist/2, maplist/3, maplist/4, partition/4]).
:- use_module(library(error), [domain_error/2, must_be/2]).
:- use_module(library(lists), [append/2, append/3, member/2]).
:- use_module(library(prolog_code), [comma_list/2]).
:- use_module(library(solution_sequences), [distinct/2]).
:- use_module(fluents, [map_arguments/3]).
:- use_module(ac1).
:- use_module(rigid, [freeze_variables/3, thawed/3]).

/** <module> Abstract states, membership and subsumption

An abstract state is written `(P, {N1, N2, ...})` or `(P, [N1, N2, ...])`; a bare `P` has no negative
part. `P` and each `N` are fluent terms, whose operands may include inequalities `X ≠ Y` (in ASCII,
`(X \= Y)`). A ground state is a member if P matches it and, under the same substitution, no N does.

  - Matching is AC1: different fluents of one term fall on different ground fluents.
  - A variable of an N that is not in P is local to that N.

The *parts* of a state are `z(Fluents, Inequalities, Negatives)`, where a negative is
`n(Fluents, Inequalities)` and an inequality is `X-Y`.
*/

%!  state_parts(+State, -Parts) is det.
%
%   Parts shares the variables of State, except that a local variable which is used in several
%   negatives is renamed in all but the first.

state_parts(State, z(P, Unequal, Negatives)) :-
    must_be(nonvar, State),
    (   State = (Positive, Set)
    ->  set_list(Set, Terms)
    ;   Positive = State, Terms = []
    ),
    term_negative([], Positive, n(P, Unequal)),
    term_variables(P, Globals),
    maplist(term_negative(Globals), Terms, Shared),
    foldl(own_locals(Globals), Shared, Negatives-[], []-_).

set_list(Set, _) :- var(Set), !, must_be(nonvar, Set).
set_list({}, []) :- !.
set_list({Terms}, List) :- !, comma_list(Terms, List).
set_list(List, List) :- must_be(list, List).

term_negative(Globals, Term, n(Fluents, Unequal)) :-
    term_fluents(Term, Operands),
    maplist(must_be(callable), Operands),
    partition(inequality, Operands, Inequalities, Fluents),
    maplist(inequality, Inequalities, Unequal),
    term_variables(Globals-Fluents, Bound),
    (   term_variables(Bound-Unequal, All), All == Bound
    ->  true
    ;   domain_error(inequalities_over_variables_of_fluents, Term)
    ).

inequality(Term) :- inequality(Term, _).

inequality(X ≠ Y, X-Y).
inequality(X \= Y, X-Y).

own_locals(Globals, N0, [N|Ns]-Seen, Ns-[N|Seen]) :-
    term_variables(N0, Variables),
    exclude(occurs_in(Globals), Variables, Locals),
    term_variables(Seen, Used),
    (   member(Local, Locals), occurs_in(Used, Local)
    ->  copy_term(Globals-N0, Globals-N)
    ;   N = N0
    ).

occurs_in(Terms, Term) :-
    member(Other, Terms), Other == Term, !.

%!  parts_state(+Parts, -State) is det.
%
%   State is Parts in the paper's notation.

parts_state(z(P, Unequal, Negatives), (Positive, Set)) :-
    negative_term(n(P, Unequal), Positive),
    maplist(negative_term, Negatives, Terms),
    (   Terms == []
    ->  Set = {}
    ;   comma_list(Commas, Terms), Set = {Commas}
    ).

negative_term(n(Fluents, Unequal), Term) :-
    maplist(written, Unequal, Inequalities),
    append(Fluents, Inequalities, Operands),
    fluents_term(Operands, Term).

written(X-Y, X ≠ Y).

%!  state_member(+Ground, +State) is semidet.
%
%   The ground state Ground, a fluent term or a list of fluents, is a member of State.

state_member(Ground, State) :-
    must_be(ground, Ground),
    (   is_list(Ground) -> Listed = Ground ; term_fluents(Ground, Listed) ),
    sort(Listed, Fluents),
    state_parts(State, z(P, Unequal, Negatives)),
    \+ \+ ( matches(Fluents, n(P, Unequal)),
            \+ ( member(N, Negatives), matches(Fluents, N) )
          ).

matches(Fluents, n(Pattern, Unequal)) :-
    fluents_within(Pattern, Fluents, _),
    \+ ( member(X-Y, Unequal), X == Y ).

%!  subsumed_by(+State1, +State2) is semidet.
%!  subsumed_by(+State1, +State2, -Theta:list, -Sigma:list) is nondet.
%
%   State1 ⊑ State2 by (s1) and (s2), so every member of State1 is one of State2. Theta and Sigma
%   are lists of `Variable = Term`. The variables of the states stay unbound.

subsumed_by(State1, State2) :-
    subsumed_by(State1, State2, _, _),
    !.

subsumed_by(State1, State2, Theta, Sigma) :-
    state_parts(State1, Z1),
    state_parts(State2, Z2),
    rigid_parts(Z1, Rigid, Globals),
    copy_term(Z2, Pattern),
    Z2 = z(P2, _, _),
    Pattern = z(Matched, _, _),
    distinct(Matched, entails(Rigid, Pattern, _, Witnesses)),
    substitution(Globals-(Z1-Rigid)-(Z2-Pattern)-Witnesses, P2-Matched, Theta-Sigma).

%!  rigid_parts(+Parts, -Rigid, -Variables:list) is det.
%
%   Rigid is a copy of Parts in which Variables, those of the positive part, are frozen.

rigid_parts(Parts, Rigid, Variables) :-
    Parts = z(P, _, _),
    term_variables(P, Variables),
    copy_term(Variables-Parts, Frozen-Rigid),
    freeze_variables(Frozen, 1, _).

%!  entails(+Rigid, ?Pattern, -Rest:list, -Witnesses:list) is nondet.
%
%   Conditions (s1) and (s2), which are also (f1) and (f2). θ binds the positive part of Pattern,
%   and Rest is `U1θ`. Witnesses says, for each negative of Pattern, which of Rigid implies it.

entails(Z1, z(P2, Unequal2, Negatives2), Rest, Witnesses) :-
    Z1 = z(P1, _, _),
    fluents_within(P2, P1, Rest),                               % (s1)
    maplist(differ(Z1), Unequal2),
    maplist(witness(Z1), Negatives2, Witnesses).                % (s2)

% (P1 ∘ N1 ∘ U2)σ =AC1 (P1 ∘ N2)θ: wherever N2 matched, N1 would too.
witness(z(P1, Unequal1, Negatives1), N2, Witness) :-
    term_variables(N2, Locals2),
    copy_term(Locals2-N2, Frozen2-n(Fluents2, Unequal2)),
    numbervars(Frozen2, 1, _, [functor_name('$local')]),
    append(Unequal1, Unequal2, Unequal),
    (   member(N1, Negatives1),
        term_variables(N1, Locals1),
        copy_term(Locals1-N1, Values-n(Fluents1, Needed)),
        fluents_within(Fluents1, Fluents2, _),
        maplist(differ(z(P1, Unequal, [])), Needed)
    ->  maplist(local_value(Locals2), Values, Terms),
        Witness = Locals1-Terms
    ;   member(X-Y, Unequal2), X == Y
    ->  Witness = []-[]
    ).

local_value(Locals, '$local'(I), Local) :- !, thawed(Locals, '$rigid'(I), Local).
local_value(_, Term, Term).

% Two terms differ in every member of a state if it has no member in which they are equal.
differ(Z, X-Y) :-
    X \== Y,
    (   atomic(X), atomic(Y)
    ->  true
    ;   compound(X)
    ->  replaced(X, Y, Z, Merged), \+ satisfiable(Merged)
    ;   replaced(Y, X, Z, Merged), \+ satisfiable(Merged)
    ).

replaced(Old, New, Term0, Term) :-
    (   Term0 == Old
    ->  Term = New
    ;   compound(Term0)
    ->  map_arguments(replaced(Old, New), Term0, Term)
    ;   Term = Term0
    ).

%!  satisfiable(+Rigid) is semidet.
%
%   Fails only if the state, whose variables are frozen, has no member.

satisfiable(z(P, Unequal, Negatives)) :-
    sort(P, Set),
    length(P, Count),
    length(Set, Count),
    \+ ( member(X-Y, Unequal), X == Y ),
    \+ ( member(N, Negatives), violated(P, Unequal, N) ).

% An inequality inside a negative counts only where it is certain: frozen variables may coincide.
violated(P, Known, n(Fluents, Unequal)) :-
    fluents_within(Fluents, P, _),
    forall(member(X-Y, Unequal),
           ( atomic(X), atomic(Y), X \== Y ; memberchk(X-Y, Known) ; memberchk(Y-X, Known) )).

%!  excludes(+Rigid, +Pattern) is semidet.
%
%   No member of Rigid is a member of Pattern. The test is sound and not complete: Rigid forbids
%   the positive part of Pattern, or holds one of its negatives that shares no variable with it.

excludes(Z, z(P, Unequal, _)) :-
    witness(Z, n(P, Unequal), _),
    !.
excludes(Z, z(P, _, Negatives)) :-
    member(n(Fluents, Unequal), Negatives),
    \+ \+ ( freeze_variables(P, -1000000, _),
            entails(Z, z(Fluents, Unequal, []), _, _)
          ),
    !.

%!  substitution(+Match, +Instance, -Substitutions) is det.
%
%   Turns a match made by entails/4 on copies into `Theta-Sigma` over the original variables.
%   Instance is `Term-Copy`, for the term whose variables Theta is to cover.

substitution(Globals-(Z1-Rigid)-(Z2-Pattern)-Witnesses, Term-Matched, Theta-Sigma) :-
    term_variables(Term, Variables),
    copy_term(Variables-Term, Frozen-Matched),
    thawed(Globals, Frozen, Values),
    maplist(binding, Variables, Values, Theta),
    maplist(witness_bindings, Witnesses, Lists),
    append(Lists, Bindings),
    local_copies(Z1, Rigid, Originals1, Copies1),
    local_copies(Z2, Pattern, Originals2, Copies2),
    copy_term(Copies1-Copies2-Bindings, Originals1-Originals2-Frozen1),
    thawed(Globals, Frozen1, Sigma).

binding(Variable, Value, Variable = Value).

witness_bindings(Locals-Terms, Bindings) :-
    maplist(binding, Locals, Terms, Bindings).

local_copies(z(P, _, Negatives), z(_, _, Copied), Originals, Copies) :-
    term_variables(P, Globals),
    term_variables(Negatives, Variables),
    exclude(occurs_in(Globals), Variables, Originals),
    term_variables(Copied, Copies).
