:- module(flucap_spent, [has_spent_fluent/2, drop_spent_fluents/1]).
:- use_module(library(apply), [exclude/3]).
:- use_module(library(lists), [member/2]).
:- use_module('../../calculus/fluents', [fluent_argument/2]).
:- use_module('../../compiled/databases', [db_fluents/2]).
:- use_module('../../spaces/closed', [component_form/3, parts_db/4, reduce_states_by/2]).
:- use_module(goal, [relaxed_goal/2]).
:- use_module(reachability, [exploring/5, may_be_met/2]).
:- use_module(rules, [compile_relaxation/1, is_read/3]).

/** <module> Fluents that nothing can read any more

A fluent is *spent* if neither the goal nor any action that is applicable in the relaxation reads it. Dropping it
leaves the value and the actions of a state as they are, and merges states that differ only in what was left behind.
Only fluents over named objects are dropped, for each of those is a component of its own.
*/

%!  has_spent_fluent(+Store, +Db) is semidet.
%
%   Db has such a fluent, and is no dead end.

has_spent_fluent(Store, Db) :-
    db_fluents(Db, Fluents),
    relaxed_goal(Store, Goal),
    exploring(Store, unit, Db, Trie,
              ( may_be_met(Goal, Trie), member(Fluent, Fluents), is_spent(Store, Trie, Fluent) )).

is_spent(Store, Trie, Fluent) :-
    \+ ( fluent_argument(Fluent, Term), \+ atom(Term) ),
    \+ is_read(Store, Fluent, Trie).

%!  drop_spent_fluents(+Store) is det.
%
%   From now on, closed states are interned without them.

drop_spent_fluents(Store) :-
    compile_relaxation(Store),
    reduce_states_by(Store, unspent_parts(Store)).

unspent_parts(Store, Parts0, Parts) :-
    parts_db(Store, Parts0, Db, _),
    exploring(Store, unit, Db, Trie, exclude(is_spent_part(Store, Trie), Parts0, Parts)).

is_spent_part(Store, Trie, Part) :-
    component_form(Store, Part, [Fluent]),
    is_spent(Store, Trie, Fluent).
