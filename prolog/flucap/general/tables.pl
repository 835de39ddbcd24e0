:- module(flucap_policy_tables, [declare_tables/1, add_table_clause/4, forget_tables/2, derived_atom/3, is_nearer/5]).
:- use_module(library(lists), [member/2]).
:- use_module('../compiled/store', [add_clause/1, declare_once/2]).

:- set_prolog_flag(optimise, true).

/** <module> The recursive fluents and the paths of a general policy, in the situation at hand

A table is filled when it is first asked about, and kept until a fluent that it reads has changed. Its clauses have
these heads:

| `seed(Atom)` | Atom of a recursive fluent holds outright |
| `follows(Known, Atom)` | Atom holds because Known does |
| `edge(From, To, Others)` | an edge of a path, whose further arguments are Others |
| `through(Place, Others)`, `target(Place, Others)` | the path may pass Place, or ends there |
*/

%!  declare_tables(+Store) is det.
%!  add_table_clause(+Store, +Key, +Head, +Goal) is det.
%!  forget_tables(+Store, ?Key) is det.
%
%   The first leaves Store without tables and without their clauses.

declare_tables(Store) :-
    declare_once(Store, [table_clause/2, filled_table/3]),
    retractall(Store:table_clause(_, _)),
    forget_tables(Store, _).

add_table_clause(Store, Key, Head, Goal) :-
    add_clause(Store:(table_clause(Head, Key) :- Goal)).

forget_tables(Store, Key) :-
    forall(retract(Store:filled_table(Key, _, Trie)), trie_destroy(Trie)).

:- meta_predicate filled(+, +, +, -, 0).

% While a table is being filled, its own clauses see what it has so far.
filled(Store, Key, Others, Trie, Fill) :-
    (   Store:filled_table(Key, Others, Known)
    ->  Trie = Known
    ;   trie_new(Trie),
        setup_call_catcher_cleanup(assertz(Store:filled_table(Key, Others, Trie)), once(Fill),
                                   exception(_), retractall(Store:filled_table(Key, Others, Trie)))
    ).

%!  derived_atom(+Store, +Key, ?Atom) is nondet.
%
%   Atom is in the least fixed point of the clauses of Key, which is found by semi-naive evaluation.

derived_atom(Store, Key, Atom) :-
    filled(Store, Key, [], Trie, ( findall(Seed, Store:table_clause(seed(Seed), Key), Seeds),
                                   saturate(Seeds, Store, Key, Trie) )),
    trie_gen(Trie, Atom).

saturate([], _, _, _) :- !.
saturate(Atoms, Store, Key, Trie) :-
    findall(Atom, ( member(Atom, Atoms), trie_insert(Trie, Atom) ), New),
    findall(Next, ( member(Known, New), Store:table_clause(follows(Known, Next), Key) ), More),
    saturate(More, Store, Key, Trie).

%!  is_nearer(+Store, +Key, +Others:list, +From, +To) is semidet.
%
%   The edge from From to To begins a shortest path to a target, and From is no target. The distances are found by
%   breadth-first search, backward from all targets.

is_nearer(Store, Key, Others, From, To) :-
    filled(Store, Key, Others, Trie, measure(Store, Key, Others, Trie)),
    trie_lookup(Trie, From, Far),
    trie_lookup(Trie, To, Near),
    Far =:= Near + 1,
    (   Near =:= 0 -> true ; Store:table_clause(through(To, Others), Key) -> true ).

measure(Store, Key, Others, Trie) :-
    findall(Target, ( Store:table_clause(target(Target, Others), Key), trie_insert(Trie, Target, 0) ), Targets),
    layers(Targets, 1, Store, Key, Others, Trie).

layers([], _, _, _, _, _) :- !.
layers(Places, Distance, Store, Key, Others, Trie) :-
    findall(From, ( member(To, Places), new_source(Store, Key, Others, Trie, Distance, To, From) ), Layer),
    Next is Distance + 1,
    layers(Layer, Next, Store, Key, Others, Trie).

new_source(Store, Key, Others, Trie, Distance, To, From) :-
    Store:table_clause(edge(From, To, Others), Key),
    \+ trie_lookup(Trie, From, _),
    trie_insert(Trie, From, Distance),
    \+ \+ Store:table_clause(through(From, Others), Key).
