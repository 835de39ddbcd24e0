:- module(flucap_store,
          [ new_store/1, free_store/1, declare/2, store_trie/3, next_number/3, memo/4 ]).
:- use_module(library(gensym), [gensym/2]).
:- use_module(library(lists), [member/2]).

/** <module> Stores

A store is a module of dynamic predicates, tries and counters that belongs to one planning task.
Tasks share nothing, and freeing a store gives back all that it held. The names of freed stores are
used again, because a module itself is never reclaimed.
*/

:- dynamic spare/1, declared/2, trie/3, counter/3.

:- meta_predicate memo(+, +, -, 0).

%!  new_store(-Store:atom) is det.

new_store(Store) :-
    (   retract(spare(Spare)) -> Store = Spare ; gensym(flucap_store_, Store) ).

%!  free_store(+Store:atom) is det.

free_store(Store) :-
    forall(retract(declared(Store, Head)), retractall(Store:Head)),
    forall(retract(trie(Store, _, Trie)), trie_destroy(Trie)),
    forall(retract(counter(Store, _, Flag)), set_flag(Flag, 0)),
    asserta(spare(Store)).

%!  declare(+Store:atom, +Indicators:list) is det.
%
%   Makes each `Name/Arity` an empty dynamic predicate of Store.

declare(Store, Indicators) :-
    forall(member(Name/Arity, Indicators),
           ( functor(Head, Name, Arity),
             dynamic(Store:Name/Arity),
             retractall(Store:Head),
             assertz(declared(Store, Head))
           )).

%!  store_trie(+Store:atom, +Name:atom, -Trie) is det.
%
%   Trie is the trie of that name, which is made on first use.

store_trie(Store, Name, Trie) :-
    trie(Store, Name, Trie),
    !.
store_trie(Store, Name, Trie) :-
    trie_new(Trie),
    assertz(trie(Store, Name, Trie)).

%!  next_number(+Store:atom, +Name:atom, -Number:integer) is det.
%
%   Number is 1, 2, 3, ... on successive calls with one Name.

next_number(Store, Name, Number) :-
    (   counter(Store, Name, Flag)
    ->  true
    ;   atomic_list_concat([Store, Name], ' ', Flag),
        assertz(counter(Store, Name, Flag))
    ),
    get_flag(Flag, Last),
    Number is Last + 1,
    set_flag(Flag, Number).

%!  memo(+Store:atom, +Key, -Value, :Goal) is det.
%
%   Value is what Goal, which must succeed, bound it to on the first call with a variant of Key.

memo(Store, Key, Value, Goal) :-
    store_trie(Store, memo, Trie),
    (   trie_lookup(Trie, Key, Known)
    ->  Value = Known
    ;   copy_term(Key, Original),
        once(Goal),
        trie_update(Trie, Original, Value)
    ).
