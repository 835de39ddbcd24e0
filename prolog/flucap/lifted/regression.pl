:- module(flucap_regression,
          [ state_pattern/2, regress/6, conjoin/4, progress/4, subsumes/3, embedding/3 ]).
:- use_module(library(apply), [foldl/4, include/3, maplist/2, maplist/3, partition/4]).
:- use_module(library(lists), [append/3, member/2, min_member/2, select/3, selectchk/3]).
:- use_module(library(ordsets), [ord_union/3]).
:- use_module(descriptions).

:- set_prolog_flag(optimise, true).

/** <module> Regression, conjunction, progression and subsumption of descriptions

The state that is matched against another is a *pattern* `pattern(Steps, Negatives)`, with unbound Ids
for its variables. A step is `Fluent-New`, or `[]-New` for variables in no fluent, where New are the
variables that it binds. The most constrained fluent comes first.
*/

%!  state_pattern(+State-Extra, -Pattern-Opened) is det.
%
%   Opened is the term Extra, such as an action, over the variables of Pattern.

state_pattern(s(Variables, P, N)-Extra, pattern(Steps, Negatives)-Opened) :-
    ordered(P, Variables, Ground),
    (   sort(2, @>, Variables, [t(_, Count)|_]) -> true ; Count = 0 ),
    functor(Ids, ids, Count),
    map_ids(open_id(Ids), Ground-N-Extra, Steps-Negatives-Opened).

open_id(Ids, N, Id) :- arg(N, Ids, Id).

ordered([], [], []) :- !.
ordered([], Unbound, [[]-Unbound]) :- !.
ordered(Fluents, Unbound0, [Fluent-New|Steps]) :-
    maplist(ranked(Unbound0), Fluents, Ranked),
    min_member(_-Fluent, Ranked),
    selectchk(Fluent, Fluents, Rest),
    partition(occurs_in(Fluent), Unbound0, New, Unbound),
    ordered(Rest, Unbound, Steps).

ranked(Unbound, Fluent, Rank-Fluent) :-
    Fluent =.. [_|Terms],
    partition(among(Unbound), Terms, Free, Fixed),
    length(Free, Count),
    (   Count =:= 0 -> Rank = 0-0
    ;   member(t(_, Id), Fixed), integer(Id) -> Rank = 1-Count
    ;   Fixed \== [] -> Rank = 2-Count
    ;   Wide is -Count, Rank = 3-Wide
    ).

among(Terms, Term) :- memberchk(Term, Terms).
occurs_in(Fluent, Term) :- compound(Fluent), arg(_, Fluent, Term), !.

%!  regress(+Universe, ?Pattern, +Change, +Context, -State, -Helps:boolean) is nondet.
%
%   The States are the members of Context that Change takes into Pattern. Change is over the terms of
%   Context. Helps is false if State is in Pattern already, with nothing owed to Change. The variables
%   of Pattern get bound.

regress(Universe, pattern(Steps, Negatives), Change, Context, State, Helps) :-
    Context = s(Unused, _, _),
    regress_steps(Steps, Universe, Change, Unused, Context, State0, Helped),
    foldl(regress_negative(Universe, Change, Helped), Negatives, State0, State1),
    (   Helped == true -> Helps = true ; Helps = false ),
    tidied(Universe, State1, State).

regress_steps([], _, _, _, State, State, _).
regress_steps([Fluent-New|Steps], Universe, Change, Unused0, State0, State, Helped) :-
    placed(New, Universe, Unused0, Unused, State0, State1),
    Change = change(Deletes, Adds),
    (   Fluent == []
    ->  State2 = State1
    ;   memberchk(Fluent, Adds)
    ->  State2 = State1, Helped = true
    ;   \+ deleted(Fluent, Deletes),
        add_fluent(Universe, Fluent, State1, State2)
    ),
    regress_steps(Steps, Universe, Change, Unused, State2, State, Helped).

% Each variable of the pattern is its own term of the context, or a new one.
placed([], _, Unused, Unused, State, State).
placed([Term|Terms], Universe, Unused0, Unused, State0, State) :-
    (   select(Term, Unused0, Unused1), State1 = State0
    ;   Unused1 = Unused0, fresh_term(Universe, Term, State0, State1)
    ),
    placed(Terms, Universe, Unused1, Unused, State1, State).

% A fluent is true afterwards if it is added, or was true and is not deleted. Each way in which that
% makes the whole negative true is a negative before.
regress_negative(Universe, change(Deletes, Adds), Helped, n(Locals, Fluents, Unequal0), State0, State) :-
    findall(n(Locals, Before, Unequal),
            foldl(true_after(Deletes, Adds), Fluents, Before-Unequal0, []-Unequal),
            Negatives),
    (   member(Fluent, Fluents), member(Deleted, Deletes), \+ differs_from(Fluent, Deleted, [])
    ->  Helped = true
    ;   true
    ),
    foldl(add_negative(Universe), Negatives, State0, State).

true_after(_, Adds, Fluent, Before-Unequal, Before-Unequal) :-
    member(Fluent, Adds).
true_after(Deletes, _, Fluent, [Fluent|Before]-Unequal0, Before-Unequal) :-
    foldl(kept_apart(Fluent), Deletes, Unequal0, Unequal).

kept_apart(Fluent, Other, Unequal0, Unequal) :-
    differs_from(Fluent, Other, New),
    append(New, Unequal0, Unequal).

%!  conjoin(+Universe, +Pattern, +State1, -State) is nondet.
%
%   The States are the members of both: one for each way in which their variables can coincide.

conjoin(Universe, Pattern, State1, State) :-
    regress(Universe, Pattern, change([], []), State1, State, _).

%!  progress(+Universe, +Change, +State0, -State) is semidet.
%
%   State covers what Change makes of the members of State0. Fails if that is impossible, and so State0 is.

progress(_, change([], []), State, State) :- !.
progress(Universe, change(Deletes, Adds), s(Variables, P0, N0), State) :-
    include(survives(Deletes), P0, Kept),
    ord_union(Kept, Adds, P),
    findall(Negative, ( member(Deleted, Deletes), now_false(Deleted, Negative) ), N1, N0),
    findall(n(Locals, Fluents, Unequal),
            ( member(n(Locals, Fluents, Unequal0), N1), foldl(none_added(Adds), Fluents, Unequal0, Unequal) ),
            N),
    foldl(add_negative(Universe), N, s(Variables, P, []), State1),
    tidied(Universe, State1, State).

survives(Deletes, Fluent) :- \+ deleted(Fluent, Deletes).

now_false(Deleted, n(Locals, [Fluent], [])) :-
    Deleted =.. [Name|Terms0],
    maplist(wildcard_local, Terms0, Terms),
    Fluent =.. [Name|Terms],
    partition(ground, Terms, _, Locals).

wildcard_local(t(Sort, Id0), t(Sort, Id)) :-
    (   Id0 = all(_) -> true ; Id = Id0 ).

none_added(Adds, Fluent, Unequal0, Unequal) :-
    foldl(kept_apart(Fluent), Adds, Unequal0, Unequal).

%!  subsumes(+Universe, +Pattern, +State) is semidet.
%
%   (s1) and (s2), with the invariants as further negatives of State.

subsumes(Universe, pattern(Steps, Negatives), State) :-
    State = s(Variables, P, _),
    \+ \+ ( embedding(Steps, Variables, P),                     % (s1)
            maplist(forbids(Universe, State), Negatives)        % (s2)
          ).

%!  embedding(+Steps:list, +Variables:list, +Fluents:list) is nondet.
%
%   Matches Steps in Fluents, with a different one of Variables for each variable.

embedding(Steps, Variables, Fluents) :-
    embedded(Steps, Variables, Fluents, []).

embedded([], _, _, _).
embedded([Fluent-New|Steps], Variables, Fluents, Used0) :-
    (   Fluent == [] -> true
    ;   New == [] -> memberchk(Fluent, Fluents)
    ;   member(Fluent, Fluents)
    ),
    unused(New, Variables, Used0, Used),
    embedded(Steps, Variables, Fluents, Used).

unused([], _, Used, Used).
unused([Term|Terms], Variables, Used0, Used) :-
    Term = t(_, Id),
    (   var(Id) -> member(Term, Variables) ; \+ atom(Id) ),
    \+ memberchk(Id, Used0),
    unused(Terms, Variables, [Id|Used0], Used).
