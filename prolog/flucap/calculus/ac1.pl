:- encoding(utf8).
:- module(flucap_ac1,
          [ op(600, xfy, ∘),
            op(600, xfy, &),
            op(450, xfx, ≠),
            term_fluents/2,
            fluents_term/2,
            ac1_unify/2,
            ac1_match/2,
            fluents_within/3,
            fluents_among/2
          ]).
:- use_module(library(apply), [foldl/4, foldl/5, maplist/3, maplist/4, partition/4]).
:- use_module(library(error), [domain_error/2]).
:- use_module(library(lists), [append/2, append/3, member/2, nth1/3, select/3]).
:- use_module(library(solution_sequences), [distinct/2]).
:- use_module(fluents, [map_variables/3]).

/** <module> Fluent terms and their equational theory

A fluent term is `1`, a fluent, or `F ∘ G` (in ASCII, `F & G`). The operator is associative and
commutative with unit `1`, so a fluent term is a multiset. A variable in the place of a fluent is
an AC1-variable and stands for a whole fluent term.

A state holds each fluent at most once, so an AC1-variable may occur once on each side of an
equation and never inside a fluent. Anything else raises a domain error.
*/

%!  term_fluents(+Term, -Fluents:list) is det.
%
%   Fluents are the operands of Term from left to right, without units. A list stands for the `∘` of its elements.

term_fluents(Term, Fluents) :-
    operands(Term, Fluents, []).

operands(Term, [Term|Fs], Fs) :- var(Term), !.
operands(1, Fs, Fs) :- !.
operands([], Fs, Fs) :- !.
operands([A|B], Fs0, Fs) :- !, operands(A, Fs0, Fs1), operands(B, Fs1, Fs).
operands(A ∘ B, Fs0, Fs) :- !, operands(A, Fs0, Fs1), operands(B, Fs1, Fs).
operands(A & B, Fs0, Fs) :- !, operands(A, Fs0, Fs1), operands(B, Fs1, Fs).
operands(Term:Typed, [Term:Type|Fs0], Fs) :-                    % `:` is read to the right, as `∘` is
    nonvar(Typed), ( Typed = Type ∘ Rest ; Typed = (Type & Rest) ),
    !,
    operands(Rest, Fs0, Fs).
operands(Fluent, [Fluent|Fs], Fs).

%!  fluents_term(+Fluents:list, -Term) is det.
%
%   Term joins Fluents with `∘`. It is `1` for the empty list.

fluents_term([], 1).
fluents_term([F|Fs], Term) :-
    joined(Fs, F, Term).

joined([], F, F).
joined([G|Fs], F, F ∘ Term) :-
    joined(Fs, G, Term).

%!  fluents_within(?Pattern:list, +Fluents:list, -Rest:list) is nondet.
%
%   AC1 matching: each element of Pattern unifies with its own element of Fluents, and Rest is left over.
%   For ground Fluents this solves `(Pattern ∘ U)θ =AC1 Fluents`, with Rest as `Uθ`.

fluents_within([], Rest, Rest).
fluents_within([F|Fs], Fluents, Rest) :-
    select(F, Fluents, Others),
    fluents_within(Fs, Others, Rest).

%!  fluents_among(?Pattern:list, +Fluents:list) is nondet.
%
%   Each element of Pattern is matched alone, so two may fall on one of Fluents.

fluents_among([], _).
fluents_among([F|Fs], Fluents) :-
    (   ground(F) -> memberchk(F, Fluents) ; member(F, Fluents) ),
    fluents_among(Fs, Fluents).

%!  ac1_unify(?Left, ?Right) is nondet.
%
%   Enumerates a complete set of AC1-unifiers of two fluent terms, each once.

ac1_unify(Left, Right) :-
    term_fluents(Left, Ls0),
    term_fluents(Right, Rs0),
    cancelled(Ls0, Rs0, Ls, Rs),
    partition(var, Ls, LeftVars, LeftFluents),
    partition(var, Rs, RightVars, RightFluents),
    append(LeftVars, RightVars, Vars),
    term_variables(LeftFluents-RightFluents, Arguments),
    must_be_linear(Vars, Arguments, Left = Right),
    distinct(Key,
             ( shares(LeftFluents, RightFluents, LeftVars, RightVars, Shares),
               unifier_key(Arguments, Shares, Key)
             )),
    bind_shares(LeftVars, RightVars, Shares).

cancelled([], Rs, [], Rs).
cancelled([L|Ls0], Rs0, Ls, Rs) :-
    (   select(R, Rs0, Rs1), R == L
    ->  cancelled(Ls0, Rs1, Ls, Rs)
    ;   Ls = [L|Ls1],
        cancelled(Ls0, Rs0, Ls1, Rs)
    ).

must_be_linear(Vars, Arguments, Equation) :-
    append(Vars, Arguments, All),
    (   term_variables(All, Different), Different == All
    ->  true
    ;   domain_error(equation_with_each_ac1_variable_once, Equation)
    ).

% A fluent either unifies with one of the other side or falls to one of that side's variables.
shares(LeftFluents, RightFluents, LeftVars, RightVars, Shares) :-
    (   RightVars == [] -> Paired = LeftFluents, LeftOver = [] ; split(LeftFluents, Paired, LeftOver) ),
    fluents_within(Paired, RightFluents, RightOver),
    acyclic_term(Paired),
    dealt(LeftVars, RightOver, LeftShares),
    dealt(RightVars, LeftOver, RightShares),
    append(LeftShares, RightShares, Shares).

dealt([], [], []).
dealt([_], Fluents, [Fluents]) :- !.
dealt([_|Vars], Fluents, [Share|Shares]) :-
    split(Fluents, Share, Rest),
    dealt(Vars, Rest, Shares).

split([], [], []).
split([F|Fs], [F|As], Bs) :- split(Fs, As, Bs).
split([F|Fs], As, [F|Bs]) :- split(Fs, As, Bs).

unifier_key(Arguments, Shares, Frozen-Sorted) :-
    copy_term(Arguments-Shares, Frozen-Copies),
    numbervars(Frozen, 0, _, [functor_name('$argument')]),
    maplist(msort, Copies, Sorted).

% Each pair of a left and a right variable has a new variable in common.
bind_shares(LeftVars, RightVars, Shares) :-
    maplist(fresh_for(RightVars), LeftVars, Rows),
    foldl(column, RightVars, Columns, Rows, _),
    append(Rows, Columns, Commons),
    append(LeftVars, RightVars, Vars),
    maplist(bind_share, Vars, Shares, Commons).

fresh_for(Vars, _, Row) :-
    length(Vars, N),
    length(Row, N).

column(_, Column, Rows0, Rows) :-
    maplist(head_tail, Rows0, Column, Rows).

head_tail([H|T], H, T).

bind_share(Var, Share, Common) :-
    append([Share, Common], Fluents),
    fluents_term(Fluents, Var).

%!  ac1_match(?Pattern, +Term) is nondet.
%
%   As ac1_unify/2, but the variables of Term are rigid: only those of Pattern get bound.

ac1_match(Pattern, Term) :-
    term_variables(Term, Rigid),
    term_variables(Rigid-Pattern, All),
    copy_term(All-Rigid-Pattern-Term, Values-Frozen-Pattern1-Term1),
    foldl(frozen, Frozen, 1, _),
    ac1_unify(Pattern1, Term1),
    map_variables(thawed(Rigid), Values, All).

frozen(t(any, N), N, Next) :- Next is N + 1.

thawed(Rigid, Frozen, Term) :-
    (   Frozen = t(any, N) -> nth1(N, Rigid, Term) ; Term = Frozen ).
