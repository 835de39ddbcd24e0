:- module(flucap_tables, [read_tables/3]).
:- use_module(library(lists), [append/3, member/2, nextto/3]).
:- use_module(library(pairs), [group_pairs_by_key/2]).
:- use_module('../calculus/fluents', [fluent_predicate/2]).
:- use_module(errors, [refuse/3]).
:- use_module(formulas, [read_term_over/3]).
:- use_module(scopes, [malformed/3, new_scope/3, read_number/3]).

/** <module> The tables of functions that never change

`value(Term, Number)` is one entry. `function(Name/Arity)` declares a function that may have none.
*/

%!  read_tables(+Declarations:list, -Functions:list, -Values:list) is det.
%
%   Functions has `Name/Arity-Numbers`, with the different values of each, and Values has `Term-Number`. All are sorted.

read_tables(Declarations, Functions, Values) :-
    findall(Term-(Number-Position), entry(Declarations, Term, Number, Position), Entries),
    keysort(Entries, Sorted),
    forall(( nextto(Term-(First-_), Term-(Second-Position), Sorted), First \== Second ),
           refuse(Position, "~q is given two values", [Term])),
    findall(Term-Number, member(Term-(Number-_), Sorted), Repeated),
    sort(Repeated, Values),
    functions(Declarations, Values, Functions).

entry(Declarations, Term, Number, Position) :-
    member(value(Written, Amount)-Position, Declarations),
    new_scope(Position, _{}, Scope),
    read_term_over(Scope, Written, Term),
    read_number(Scope, Amount, Number).

functions(Declarations, Values, Functions) :-
    findall(Function-Number, ( member(Term-Number, Values), fluent_predicate(Term, Function) ), Pairs),
    sort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Given),
    findall(Function-[], declared_function(Declarations, Function), Empty),
    append(Given, Empty, All),
    sort(1, @<, All, Functions).

declared_function(Declarations, Function) :-
    member(function(Function)-Position, Declarations),
    (   Function = Name/Arity, atom(Name), integer(Arity)
    ->  true
    ;   new_scope(Position, _{}, Scope), malformed(Scope, "Name/Arity", Function)
    ).
