:- encoding(utf8).
:- module(flucap_normalization, [normal_form/3]).
:- use_module(library(apply), [exclude/3, foldl/4, foldl/5]).
:- use_module(library(assoc), [empty_assoc/1, get_assoc/3, put_assoc/4]).
:- use_module(library(lists), [append/2, member/2, reverse/2]).
:- use_module(library(pairs), [group_pairs_by_key/2]).

/** <module> Normalization of a value function

A value function is a set of pairs ⟨Z, α⟩, and a ground state is worth the most that a pair covering it says. So
⟨Z1, α1⟩ is redundant beside ⟨Z2, α2⟩ if Z1 ⊑ Z2 and α1 ≤ α2. The paper's rule is the case of equal values.
*/

:- meta_predicate normal_form(2, +, -).

%!  normal_form(:Subsumes, +Entries:list, -Pairs:list) is det.
%
%   An entry is `Rank-(Class-Pair)`. Pairs, best first, lacks each that is subsumed by one of the same or a smaller
%   Rank. `call(Subsumes, General, Specific)` is subsumes/3 on the states of two pairs, or a table of it.
%
%   Class is an index, and `any` is always right. A pair of another class is taken to subsume only pairs of its
%   own class, and to be subsumed by those in turn.

normal_form(Subsumes, Entries, Pairs) :-
    keysort(Entries, Sorted),
    group_pairs_by_key(Sorted, Ranks),
    empty_assoc(Empty),
    foldl(normal_rank(Subsumes), Ranks, Lists, index([], Empty), _),
    append(Lists, Pairs).

normal_rank(Subsumes, _-Entries, Pairs, Index0, Index) :-
    foldl(unless_subsumed(Subsumes), Entries, []-Index0, Reversed-Index),
    reverse(Reversed, Pairs).

unless_subsumed(Subsumes, Class-Pair, Equals0-Index0, Equals-Index) :-
    (   candidate(Index0, Class, Better), call(Subsumes, Better, Pair)
    ->  Equals-Index = Equals0-Index0
    ;   indexed(Class, Pair, Index0, Index),
        (   Class == any -> exclude(call(Subsumes, Pair), Equals0, Others) ; Others = Equals0 ),
        Equals = [Pair|Others]
    ).

candidate(index(_, ByClass), Class, Pair) :- get_assoc(Class, ByClass, Pairs), member(Pair, Pairs).
candidate(index(Any, _), _, Pair) :- member(Pair, Any).

indexed(any, Pair, index(Any, ByClass), index([Pair|Any], ByClass)) :- !.
indexed(Class, Pair, index(Any, ByClass0), index(Any, ByClass)) :-
    (   get_assoc(Class, ByClass0, Pairs) -> true ; Pairs = [] ),
    put_assoc(Class, ByClass0, [Pair|Pairs], ByClass).
