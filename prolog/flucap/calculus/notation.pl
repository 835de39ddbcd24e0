:- encoding(utf8).
:- module(flucap_notation,
          [ notation_pattern/2, notation_pattern/3, pattern_notation/2, state_notation/3, effect_change/3,
            sets_change/2, linked/3, inequality_pairs/2, notation_parts/3
          ]).
:- use_module(library(apply), [exclude/3, foldl/4, foldl/5, maplist/2, maplist/3, partition/4]).
:- use_module(library(error), [domain_error/2, must_be/2]).
:- use_module(library(lists), [append/2, append/3, is_set/1, list_to_set/2, member/2]).
:- use_module(library(occurs), [sub_var/2]).
:- use_module(library(prolog_code), [comma_list/2]).
:- use_module(ac1, [fluents_term/2, term_fluents/2]).
:- use_module(equality, [different_fluents/3, is_listed/2, none_identical/1]).
:- use_module(fluents, [map_variables/3]).

/** <module> The paper's notation, to the state term and back

An abstract state is written `(P, {N1, N2, ...})` or `(P, [N1, N2, ...])`; a bare `P` has no negative part. `P` and
each `N` are fluent terms, whose operands may be inequalities: `X ≠ Y`, or `≠(X, Y, Z, ...)` for "all different". In
ASCII these are `(X \= Y)` and `\=(X, Y, Z)`.

  - Matching is AC1: different fluents of one term fall on different ground fluents.
  - A variable of an N that is not in P is local to that N.
*/

%!  notation_pattern(+Written, -Pattern) is det.
%!  notation_pattern(+Parameters:list, +Written, -Pattern) is det.
%
%   Pattern shares the variables of Written, except that a local which is used in several negatives is renamed in
%   all but the first. Parameters are variables of the pattern whether or not its positive part has them.

notation_pattern(Written, Pattern) :-
    notation_pattern([], Written, Pattern).

notation_pattern(Parameters, Written, state(Variables, P, Unequal, Negatives)) :-
    notation_parts(Written, Positive, Terms),
    conjunction(Parameters, Positive, P, Unequal),
    term_variables(P-Parameters, Variables),
    maplist(negative(Variables), Terms, Shared),
    foldl(own_locals(Variables), Shared, Negatives, [], _).

%!  notation_parts(+Written, -Positive, -Negatives:list) is det.

notation_parts(Written, Positive, Negatives) :-
    must_be(nonvar, Written),
    (   Written = (Positive, Set) -> must_be(nonvar, Set), set_list(Set, Negatives)
    ;   Positive = Written, Negatives = []
    ).

set_list({}, []) :- !.
set_list({Terms}, List) :- !, comma_list(Terms, List).
set_list(List, List) :- must_be(list, List).

conjunction(Known, Term, Fluents, Unequal) :-
    term_fluents(Term, Operands),
    maplist(must_be(callable), Operands),
    partition(is_inequality, Operands, Inequalities, Fluents),
    maplist(inequality_pairs, Inequalities, Lists),
    append(Lists, Unequal),
    term_variables(Known-Fluents, Bound),
    (   term_variables(Bound-Unequal, All), All == Bound
    ->  true
    ;   domain_error(inequalities_over_variables_of_fluents, Term)
    ).

negative(Variables, Term, n(Locals, Fluents, Unequal)) :-
    conjunction(Variables, Term, Fluents, Written),
    different_fluents(Fluents, Unequal, Written),
    term_variables(Variables-Fluents, All),
    append(Variables, Locals, All).

own_locals(Variables, Negative0, Negative, Seen, [Negative|Seen]) :-
    Negative0 = n(Locals, _, _),
    (   member(Local, Locals), sub_var(Local, Seen)
    ->  copy_term(Variables-Negative0, Variables-Negative)
    ;   Negative = Negative0
    ).

is_inequality(Operand) :- inequality_pairs(Operand, _).

%!  inequality_pairs(+Operand, -Pairs:list) is semidet.
%
%   Operand is an inequality, and says that `X-Y` differ for each of Pairs.

inequality_pairs(Operand, Pairs) :-
    compound(Operand),
    compound_name_arguments(Operand, Name, Terms),
    memberchk(Name, [≠, \=]),
    all_pairs(Terms, Pairs).

all_pairs([], []).
all_pairs([X|Ys], Pairs) :-
    foldl(pair(X), Ys, Pairs, Later),
    all_pairs(Ys, Later).

pair(X, Y, [X-Y|Rest], Rest).

%!  effect_change(+Pre, +Eff, -Change) is det.
%
%   Change is what the choice with the patterns Pre and Eff does, over the variables of Pre.

effect_change(state(_, Consumed, _, _), state(_, Adds, _, Negatives), change(Deletes, Adds)) :-
    maplist(deleted, Negatives, Removed),
    append(Consumed, Removed, Deletes).

%!  sets_change(+Change0, -Change) is det.
%
%   Change, for succ/4, is the ground Change0 without the repeats that θ has made.

sets_change(change(Deletes0, Adds0), change(Deletes, Adds)) :-
    list_to_set(Deletes0, Deletes),
    list_to_set(Adds0, Adds).

deleted(n(Locals, [Fluent], _), Deleted) :-
    copy_term(Locals, Fluent, Wildcards, Deleted),
    foldl(wildcard, Wildcards, 1, _).

wildcard(t(any, all(N)), N, Next) :- Next is N + 1.

%!  state_notation(+Links:list, +State-Extra, -Written-Extra1) is det.
%
%   As pattern_notation/2, with the term of Links for each numbered variable, also in Extra. Links may have an open
%   end, which then gives new variables.

state_notation(Links, State-Extra0, Written-Extra) :-
    linked(Links, State-Extra0, Pattern-Extra),
    pattern_notation(Pattern, Written).

%!  linked(+Links:list, +Term0, -Term) is det.
%
%   Term has the term of Links for each numbered variable of Term0.

linked(Links, Term0, Term) :-
    map_variables(link(Links), Term0, Term).

link(Links, Variable, Term) :- memberchk(Variable-Term, Links).

%!  pattern_notation(+Pattern, -Written) is det.
%
%   Written is Pattern, whose terms are names and unbound variables, as `(P, {...})`.

pattern_notation(state(_, P, Unequal, Negatives), (Positive, Set)) :-
    conjunction_term(P, Unequal, Positive),
    foldl(negative_terms, Negatives, Terms, []),
    (   Terms == [] -> Set = {} ; comma_list(Commas, Terms), Set = {Commas} ).

% The notation matches by AC1, so it takes one term for each way in which the fluents of a negative may coincide.
negative_terms(Negative, Terms, Rest) :-
    Negative = n(Locals, Fluents, _),
    (   different_fluents(Fluents, [], [])
    ->  Factors = [Negative]
    ;   term_variables(Negative, All),
        exclude(occurs_in(Locals), All, Variables),
        findall(Variables-Factor, factor(Variables, Negative, Factor), [_|Found]),
        maplist(over(Variables), Found, Merged),
        Factors = [Negative|Merged]
    ),
    foldl(negative_term, Factors, Terms, Rest).

occurs_in(Term, Variable) :- sub_var(Variable, Term).

over(Variables, Variables-Factor, Factor).

% The first factor merges nothing.
factor(Variables, n(Locals, Fluents0, Unequal0), n(Locals, Fluents, Unequal)) :-
    foldl(merged(Variables, Unequal0), Fluents0, [], Fluents),
    exclude(between_names, Unequal0, Unequal).

merged(_, _, Fluent, Fluents0, Fluents) :-
    append(Fluents0, [Fluent], Fluents).
merged(Variables, Unequal, Fluent, Fluents, Fluents) :-
    member(Fluent, Fluents),
    maplist(var, Variables), is_set(Variables), is_set(Fluents), none_identical(Unequal).

negative_term(n(_, Fluents, Unequal), [Term|Rest], Rest) :-
    conjunction_term(Fluents, Unequal, Term).

conjunction_term(Fluents, Unequal0, Term) :-
    exclude(goes_without_saying, Unequal0, Unequal),
    inequalities(Unequal, Unequal, Inequalities),
    append(Fluents, Inequalities, Operands),
    fluents_term(Operands, Term).

goes_without_saying(X-Y) :- ( is_list(X) -> true ; between_names(X-Y) ).

between_names(X-Y) :- atomic(X), atomic(Y), X \== Y.

% Greedy cliques of terms that all differ.
inequalities([], _, []).
inequalities([X-Y|Pending0], All, [Inequality|Inequalities]) :-
    foldl(grown(All), Pending0, [X, Y], Clique),
    Inequality =.. [≠|Clique],
    exclude(inside(Clique), Pending0, Pending),
    inequalities(Pending, All, Inequalities).

grown(All, X-Y, Clique0, Clique) :-
    (   member(Old-New, [X-Y, Y-X]), sub_var(Old, Clique0), \+ sub_var(New, Clique0),
        forall(member(Term, Clique0), ( between_names(Term-New) ; is_listed(All, Term-New) ))
    ->  append(Clique0, [New], Clique)
    ;   Clique = Clique0
    ).

inside(Clique, X-Y) :- sub_var(X, Clique), sub_var(Y, Clique).
