:- module(flucap_patterns, [state_pattern/2, opened/2, pattern_state/3]).
:- use_module(library(apply), [foldl/4, maplist/3, partition/4]).
:- use_module(library(lists), [append/3, member/2, min_member/2, reverse/2, selectchk/3]).
:- use_module(library(pairs), [pairs_keys_values/3]).
:- use_module(fluents, [fluent_argument/2, is_variable/1, map_variables/3]).

/** <module> Patterns: states whose variables can be bound

Matching binds the variables of one state, the *pattern*, and leaves those of the other alone. A pattern is a
state term with `t(Sort, _)` for each variable, or an unbound variable where it has no sort.
*/

%!  state_pattern(+State-Extra, -Pattern-Opened) is det.
%
%   Opened is the term Extra, such as an action, over the variables of Pattern. The most constrained fluent comes
%   first, and the variables stand in the order in which matching binds them.

state_pattern(state(Variables0, P0, Unequal, N)-Extra, Opened) :-
    partition(has_one_of(Variables0), P0, Open, Unsorted),
    msort(Unsorted, Fixed),
    ordered(Open, Variables0, Later, Variables),
    append(Fixed, Later, P),
    opened(state(Variables, P, Unequal, N)-Extra, Opened).

has_one_of(Variables, Fluent) :- fluent_argument(Fluent, Term), memberchk(Term, Variables), !.

ordered([], Unbound, [], Unbound) :- !.
ordered(Fluents, Unbound0, [Fluent|Later], Variables) :-
    maplist(ranked(Unbound0), Fluents, Ranked),
    min_member(_-Fluent, Ranked),
    selectchk(Fluent, Fluents, Rest),
    partition(fluent_argument(Fluent), Unbound0, New, Unbound),
    append(New, Others, Variables),
    ordered(Rest, Unbound, Later, Others).

ranked(Unbound, Fluent, Rank-Fluent) :-
    Fluent =.. [_|Terms],
    partition(among(Unbound), Terms, Free, Fixed),
    length(Free, Count),
    (   Count =:= 0 -> Rank = 0-0
    ;   member(Term, Fixed), is_variable(Term) -> Rank = 1-Count
    ;   Fixed \== [] -> Rank = 2-Count
    ;   Wide is -Count, Rank = 3-Wide
    ).

among(Terms, Term) :- memberchk(Term, Terms).

%!  opened(+Term, -Open) is det.
%
%   Open is Term with the variable of a pattern for each variable of a state.

opened(Term, Open) :-
    map_variables(open_variable(_), Term, Open).

% Ids is a list with an open end.
open_variable(Ids, t(Sort, N), Open) :-
    memberchk(N-Id, Ids),
    (   Sort == any -> Open = Id ; Open = t(Sort, Id) ).

%!  pattern_state(+Pattern, -State, -Links:list) is det.
%
%   State is a copy of Pattern with numbered variables. Links has `Numbered-Original` for each.

pattern_state(Pattern, state(Variables, P, Unequal, N), Links) :-
    Pattern = state(Originals, _, _, _),
    copy_term(Pattern, state(Numbered, P, Unequal, N)),
    foldl(numbered, Numbered, 1, _),
    reverse(Numbered, Variables),
    pairs_keys_values(Links, Numbered, Originals).

numbered(t(Sort, N), N, Next) :-
    (   var(Sort) -> Sort = any ; true ),
    Next is N + 1.
