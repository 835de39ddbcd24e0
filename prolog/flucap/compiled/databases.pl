:- module(flucap_databases, [blank_db/2, fluent_list/3, fluents_db/3, state_db/3, db_fluents/2, db_goal/4]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [append/2, nth1/3]).
:- use_module(library(pairs), [group_pairs_by_key/2, map_list_to_pairs/3]).
:- use_module('../calculus/fluents', [fluent_predicate/2]).
:- use_module(objects, [changing_fluents/3, must_be_fluent/3]).
:- use_module(store, [task_part/3]).

/** <module> Complete states as compiled clauses read them

A *database* is a term `db(List1, ...)` with the true fluents of each changing predicate, over object codes.
*/

%!  blank_db(+Store, -Db) is det.
%
%   The lists of Db are unbound.

blank_db(Store, Db) :-
    task_part(Store, changing, Changing),
    length(Changing, Count),
    functor(Db, db, Count).

%!  fluent_list(+Store, +Fluent, -I:integer) is semidet.
%
%   Fluent belongs in the I-th list. Fails for a rigid one.

fluent_list(Store, Fluent, I) :-
    task_part(Store, changing, Changing),
    fluent_predicate(Fluent, Predicate),
    once(nth1(I, Changing, Predicate)).

%!  fluents_db(+Store, +Coded:list, -Db) is det.
%!  state_db(+Store, +State:list, -Db) is det.
%!  db_fluents(+Db, -Coded:list) is det.
%
%   Db holds the changing ones among some fluents. A State is by name, and is checked against the problem.

fluents_db(Store, Fluents, Db) :-
    task_part(Store, changing, Changing),
    map_list_to_pairs(fluent_predicate, Fluents, Pairs),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups),
    maplist(group_of(Groups), Changing, Lists),
    Db =.. [db|Lists].

group_of(Groups, Predicate, List) :-
    (   memberchk(Predicate-Found, Groups) -> List = Found ; List = [] ).

state_db(Store, State, Db) :-
    changing_fluents(Store, State, Fluents),
    maplist(must_be_fluent(Store), Fluents, Coded),
    fluents_db(Store, Coded, Db).

db_fluents(Db, Fluents) :-
    Db =.. [db|Lists],
    append(Lists, Fluents).

%!  db_goal(+Store, ?Db, +Fluent, -Goal) is det.
%
%   Goal, for a compiled clause, enumerates the fluents of Db that match the changing Fluent.

db_goal(Store, Db, Fluent, lists:member(Fluent, List)) :-
    blank_db(Store, Db),
    fluent_list(Store, Fluent, I),
    arg(I, Db, List).
