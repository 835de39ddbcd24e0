:- module(flucap_tabulation, [tabulated_state/3, tabulated_situation/2, situation_actions/2, numbered_terms/3]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module(library(pairs), [pairs_keys/2, pairs_values/2]).
:- use_module('../compiled/conditions', [solve_goal/6]).
:- use_module('../compiled/databases', [blank_db/2, db_fluents/2, fluents_db/3]).
:- use_module('../compiled/objects', [decoded/3]).
:- use_module('../compiled/schemas', [is_goal_db/2, performed/4]).
:- use_module('../compiled/situation', [situation_fluents/2]).
:- use_module('../compiled/store', [add_clause/1, declare/2, holds_once/3, next_number/3, store_trie/3, task_part/3]).
:- use_module('../spaces/closed', [id_parts/3, parts_db/4]).
:- use_module('../spaces/moves', [events_move/4, move_row/4]).
:- use_module(cases, [derived_condition/4]).

/** <module> The states of a small problem, listed for the learner

A search needs one action for each different move. A policy may choose any action, even one that does nothing, so here
every applicable action is listed.
*/

%!  tabulated_state(+Store, +Id:integer, -Entry:list) is det.
%
%   Entry is `[Atoms, Rows]` for the representative of a closed state. Atoms are its changing and its derived atoms.
%   Rows is 0 for a goal, and else has `[Action, Reward, Id1, P1, ...]`. Atoms and actions are numbered from 0.

tabulated_state(Store, Id, [Numbers, Rows]) :-
    holds_once(Store, compiled, compile_listings(Store)),
    id_parts(Store, Id, Parts),
    parts_db(Store, Parts, Db, Owners),
    atom_numbers(Store, Db, Numbers),
    (   is_goal_db(Store, Db)
    ->  Rows = 0
    ;   applicable_actions(Store, Db, Actions),
        maplist(action_row(Store, Id-Parts, Db-Owners), Actions, Rows)
    ).

%!  tabulated_situation(+Store, -Entry:list) is det.
%!  situation_actions(+Store, -Actions:list) is det.
%
%   Entry is `[Atoms, Numbers]` for the situation, with the numbers of its atoms and of its applicable Actions.

tabulated_situation(Store, [Atoms, Numbers]) :-
    listed_situation(Store, Db),
    atom_numbers(Store, Db, Atoms),
    applicable_actions(Store, Db, Actions),
    maplist(term_number(Store, action), Actions, Numbers).

situation_actions(Store, Actions) :-
    listed_situation(Store, Db),
    applicable_actions(Store, Db, Actions).

listed_situation(Store, Db) :-
    holds_once(Store, compiled, compile_listings(Store)),
    situation_fluents(Store, Fluents),
    fluents_db(Store, Fluents, Db).

atom_numbers(Store, Db, Numbers) :-
    db_fluents(Db, Fluents),
    findall(Atom, Store:listed_atom(Db, Atom), Atoms, Fluents),
    maplist(term_number(Store, atom), Atoms, Numbers).

applicable_actions(Store, Db, Actions) :-
    findall(Action, Store:listed_action(Db, Action), All),
    sort(All, Actions).

action_row(Store, State, Db-Owners, Action, [Number|Row]) :-
    term_number(Store, action, Action, Number),
    performed(Store, Db, Action, Events),
    events_move(Store, Owners, Events, Move),
    move_row(Store, State, Move, [_|Row]).

term_number(Store, Kind, Term, Number) :-
    store_trie(Store, Kind, Trie),
    (   trie_lookup(Trie, Term, Known) -> Number = Known
    ;   next_number(Store, Kind, Count), Number is Count - 1, trie_insert(Trie, Term, Number)
    ).

%!  numbered_terms(+Store, +Kind:atom, -Terms:list) is det.
%
%   Terms are those of the Kind `atom` or `action`, by name, in the order of their numbers.

numbered_terms(Store, Kind, Terms) :-
    store_trie(Store, Kind, Trie),
    findall(Number-Term, ( trie_gen(Trie, Coded, Number), decoded(Store, Coded, Term) ), Pairs),
    keysort(Pairs, Sorted),
    pairs_values(Sorted, Terms).

compile_listings(Store) :-
    declare(Store, [listed_action/2, listed_atom/2]),
    blank_db(Store, Db),
    task_part(Store, schemas, Schemas),
    forall(member(schema(Head, Parameters, Pre, _), Schemas),
           ( solve_goal(context(Store, lists(Db)), Parameters, Pre, 0, _, Goal),
             add_clause(Store:(listed_action(Db, Head) :- Goal))
           )),
    forall(derived_condition(Store, Name/_, Variables, Condition),
           ( pairs_keys(Variables, Arguments),
             Atom =.. [Name|Arguments],
             solve_goal(context(Store, lists(Db)), Variables, Condition, 0, _, Goal),
             add_clause(Store:(listed_atom(Db, Atom) :- Goal))
           )).
