:- encoding(utf8).
:- module(flucap_reversal, [new_reversals/2, closed_seeds/3, forget_closed_seeds/1]).
:- use_module(library(apply), [maplist/2, maplist/3, partition/4]).
:- use_module(library(lists), [append/3, member/2, same_length/2, subtract/3]).
:- use_module(library(occurs), [sub_var/2]).
:- use_module('../calculus/ac1', [fluents_within/3]).
:- use_module('../calculus/fluents', [fluent_argument/2, is_variable/1]).
:- use_module('../calculus/knowledge', [admits/3]).
:- use_module('../calculus/patterns', [state_pattern/2]).
:- use_module('../calculus/states', [violated/3]).
:- use_module('../calculus/subsumption', [forbids/3]).
:- use_module('../compiled/cases', [unchanged/1]).
:- use_module('../compiled/invariants', [declared_invariant/3]).
:- use_module('../compiled/objects', [encoded/3]).
:- use_module('../compiled/signature', [by_name/2, knowledge_store/2]).
:- use_module('../compiled/store', [declare/2, forget_trie/2, memo/4]).
:- use_module('../spaces/closed', [id_parts/3, parts_db/4, parts_id/3]).
:- use_module('../spaces/moves', [changed_parts/4, expansion/3]).
:- use_module(completion, [db_state/3]).

/** <module> Regression of complete states, by the table of moves

This module is a shortcut for regress/6, for a state that names every object and leaves no fluent open. Such a
*complete* state is a closed one, so the table of moves gives its successors without a look at the fluents that stay.

A choice is *reversible* if its Pre says that each fluent that it deletes is true, and that each one that it adds is
false. The states from which it leads into Z are then `Deletes ∘ U`, for each θ with `(Adds ∘ U)θ =AC1 Z`.

Such a predecessor is complete too, if the invariants imply the negatives of Pre in it. For suppose that a member had one
more fluent. The choice would apply there and keep that fluent, which Z cannot have. Where the invariants do not imply
them, the state is left to regress/6.

In Blocksworld, picking X up from Y deletes `on(X, Y) ∘ e` and adds `holding(X)`. It is undone in `holding(a) ∘ on(b, table)`
by X = a and each Y that is clear, which gives `on(a, b) ∘ on(b, table) ∘ e` and `on(a, table) ∘ on(b, table) ∘ e`.

None of this is used in a task with a choice that is not reversible. Nor is it used beside declared invariants, which a
predecessor that is made in this way is not checked against.
*/

%!  new_reversals(+Knowledge, +Cases:list) is det.
%
%   Prepares the regression of complete states through Cases. Any declared invariants must have been proven.

new_reversals(Knowledge, Cases) :-
    knowledge_store(Knowledge, Store),
    declare(Store, [reversible/0, reversal/1, complete/1]),
    findall(Pre-Change, ( member(case(_, Pre, _, Outcomes), Cases), member(Change-P, Outcomes), \+ unchanged(Change-P) ),
            Choices),
    (   \+ declared_invariant(Store, _, _), maplist(is_reversible(Knowledge), Choices)
    ->  assertz(Store:reversible),
        forall(( member(Choice, Choices), reversal(Choice, Reversal) ), assertz(Store:reversal(Reversal)))
    ;   true
    ).

is_reversible(Knowledge, Pre-change(Deletes, Adds)) :-
    Pre = state(_, P, _, _),
    subtract(Deletes, P, []),
    forall(member(Added, Adds), forbids(Knowledge, Pre, n([], [Added], []))).

% Kept are the fluents of Pre that stay true. Steps bind the variables that neither those nor Adds have, and test Pre.
reversal(state(Variables, P, all, N)-change(Deletes, Adds), reversal(Own, Kept, Steps, Negatives, Change)) :-
    subtract(P, Deletes, Staying),
    append(Adds, Staying, After),
    partition(occurs_in(After), Variables, _, Unbound),
    findall(Test, ( member(F, Deletes), Test = restorable(F) ; member(Negative, N), Test = false(Negative) ), Tests),
    steps(Unbound, Tests, Ordered),
    state_pattern(state(Variables, [], all, N)-(Staying-Ordered-change(Deletes, Adds)),
                  state(Own, _, _, Negatives)-(Kept-Steps-Change)).

% Each test comes as soon as its variables are bound.
steps([], Tests, Tests).
steps([Variable|Unbound], Tests, Steps) :-
    partition(mentions_one_of([Variable|Unbound]), Tests, Later, Ready),
    append(Ready, [object(Variable)|Rest], Steps),
    steps(Unbound, Later, Rest).

occurs_in(Fluents, Variable) :- member(Fluent, Fluents), fluent_argument(Fluent, Variable), !.

mentions_one_of(Variables, Term) :- member(Variable, Variables), sub_var(Variable, Term), !.

%!  closed_seeds(+Knowledge, +Target:integer, -Seeds:list) is semidet.
%
%   Seeds has `Id-Row` for each move that may lead into the complete closed state Target, where Row is from the
%   expansion of the complete closed state Id. Fails if Target is left to regress/6.

closed_seeds(Knowledge, Target, Seeds) :-
    knowledge_store(Knowledge, Store),
    Store:reversible,
    memo(Store, seeds(Target), Seeds, new_seeds(Knowledge, Target, Seeds)),
    Seeds \== none.

%!  forget_closed_seeds(+Store) is det.
%
%   Gives back the memory of the tables of closed_seeds/3, which are filled again if they are needed.

forget_closed_seeds(Store) :-
    forget_trie(Store, flucap_reversal),
    retractall(Store:complete(_)).

new_seeds(Knowledge, Target, Seeds) :-
    knowledge_store(Knowledge, Store),
    findall(Id, predecessor(Knowledge, Target, Id), All),
    sort([Target|All], Ids),                    % an outcome that changes nothing leads from Target to itself
    (   memberchk(incomplete, Ids)
    ->  Seeds = none
    ;   findall(Id-Row, ( member(Id, Ids), row_into(Store, Id, Target, Row) ), Seeds)
    ).

row_into(Store, Id, Target, Row) :-
    memo(Store, rows(Id), Rows, expansion(Store, Id, Rows)),
    Rows \== 0,
    member(Row, Rows),
    Row = [_, _|Outcomes],
    memberchk(Target, Outcomes).

predecessor(Knowledge, Target, Id) :-
    knowledge_store(Knowledge, Store),
    id_parts(Store, Target, Parts0),
    parts_db(Store, Parts0, Db, Owners),
    db_state(Store, Db, State),
    undone(Knowledge, State, change(Deleted, Added), Before),
    maplist(coded(Store), [Added, Deleted], [TakenAway, PutBack]),
    changed_parts(Store, Parts0-Owners, change(TakenAway, PutBack), Parts),
    parts_id(Store, Parts, Own),
    (   stays_complete(Knowledge, Own, Before) -> Id = Own ; Id = incomplete ).

% The change leads from the last state, which has the negatives of Pre, to the first.
undone(Knowledge, state(Objects, P, all, _), change(Deletes, Adds), state(Objects, Fluents, all, Negatives)) :-
    knowledge_store(Knowledge, Store),
    Store:reversal(reversal(Variables, Kept, Steps, Negatives, change(Deletes, Adds))),
    fluents_within(Adds, P, U),
    fluents_within(Kept, U, _),
    maplist(step(Knowledge, state(Objects, U, all, [])), Steps),
    maplist(is_variable, Variables),
    sort(Variables, Different), same_length(Variables, Different),
    append(Deletes, U, Fluents).

step(_, state(Objects, _, _, _), object(Variable)) :- member(Variable, Objects).
step(Knowledge, state(_, U, _, _), restorable(Fluent)) :- \+ memberchk(Fluent, U), admits(Knowledge, U, Fluent).
step(Knowledge, State, false(Negative)) :- \+ violated(Knowledge, State, Negative).

coded(Store, Fluents, Coded) :-
    maplist(by_name, Fluents, Facts),
    maplist(encoded(Store), Facts, Coded).

stays_complete(Knowledge, Id, state(Objects, P, all, Negatives)) :-
    knowledge_store(Knowledge, Store),
    (   Store:complete(Id)
    ->  true
    ;   maplist(forbids(Knowledge, state(Objects, P, all, [])), Negatives),
        assertz(Store:complete(Id))
    ).
