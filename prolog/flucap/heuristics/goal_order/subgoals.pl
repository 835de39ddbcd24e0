:- module(flucap_subgoals, [subgoals/3, can_coexist/5]).
:- use_module(library(apply), [convlist/3, foldl/4, include/3, maplist/3, partition/4]).
:- use_module(library(lists), [append/3, is_set/1, member/2, select/3]).
:- use_module(library(ordsets), [ord_disjoint/2]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_keys_values/3, pairs_values/2]).
:- use_module('../../calculus/equality', [is_deleted/2]).
:- use_module('../../calculus/fluents', [fluent_argument/2, fluent_predicate/2, has_predicate/2, map_arguments/3]).
:- use_module('../../calculus/states', [some_term/4]).
:- use_module('../../calculus/subsumption', [forbids/3]).
:- use_module('../../compiled/conditions', [flattened/4]).
:- use_module('../../compiled/invariants', [invariants_key/2, may_stand/4, schema_variables/2]).
:- use_module('../../compiled/objects', [has_properties/3]).
:- use_module('../../compiled/signature', [constant_term/3, knowledge_store/2, object_sort/3]).
:- use_module('../../compiled/store', [holds_once/3, memo/4, store_task/2, task_part/3]).
:- use_module('../../reader/task', [typed_objects/3]).

/** <module> The fluents that a goal needs, and how they interfere

Subgoals are the changing fluents of the goal's top conjunction, over terms that are provably different
from each other: by an inequality, by their types and rigid properties, or by the invariants (two blocks on
different supports are different blocks). Leaving anything out only makes the goal easier, so a variable
that might coincide with another term is left out with its fluents.
*/

%!  subgoals(+Knowledge, -Fluents:list, -Candidates:list) is det.
%
%   Candidates has `Term-Names` for each term of Fluents: the objects that it may be.

subgoals(Knowledge, Fluents, Candidates) :-
    knowledge_store(Knowledge, Store),
    goal_parts(Store, Variables, Parts),
    convlist(variable_term(Knowledge, Parts), Variables, Typed),
    goal_fluents(Store, Typed, Parts, All, Unequal),
    findall(t(Sort, Name)-[Name], ( member(F, All), fluent_argument(F, t(Sort, Name)), atom(Name) ), Constants),
    sort(Constants, Named),
    pairs_values(Typed, Open),
    different_terms(Knowledge, All-Unequal, Named, Open, Candidates),
    include(only_terms(Candidates), All, Fluents).

% parts(Changing, Rigid, Inequalities), of the goal's top conjunction.
goal_parts(Store, Variables, parts(Needed, Rigid, Unequal)) :-
    task_part(Store, goal, Goal),
    task_part(Store, changing, Changing),
    flattened(Goal, [], Variables, Conjuncts),
    findall(F, member(holds(F), Conjuncts), Atoms),
    partition(has_predicate(Changing), Atoms, Needed, Rigid),
    findall(A-B, member(not(eq(A, B)), Conjuncts), Unequal).

goal_fluents(Store, Typed, parts(Needed, _, Written), Fluents, Unequal) :-
    convlist(map_arguments(goal_term(Store, Typed)), Needed, Unsorted),
    sort(Unsorted, Fluents),
    convlist(map_arguments(goal_term(Store, Typed)), Written, Unequal).

goal_term(Store, Typed, Argument, Term) :-
    (   atom(Argument) -> constant_term(Store, Argument, Term) ; memberchk(Argument-(Term-_), Typed) ).

% A variable is kept only if all the objects that it may be are of one sort, and no constant of the schemas.
variable_term(Knowledge, parts(Needed, Rigid, _), '$VAR'(N)-Types, '$VAR'(N)-(t(Sort, N)-Names)) :-
    findall(Property, ( member(F, Rigid), F =.. [Property, '$VAR'(N)] ), Properties),
    variable_places(Needed, '$VAR'(N), Places),
    knowledge_store(Knowledge, Store),
    memo(Store, candidates(Types, Properties, Places), Names-Sorts,
         candidates(Knowledge, Types, Properties, Places, Names-Sorts)),
    Sorts = [Sort],
    integer(Sort).

variable_places(Fluents, Variable, Places) :-
    findall(Predicate-I, ( member(F, Fluents), compound(F), arg(I, F, Variable), fluent_predicate(F, Predicate) ), All),
    sort(All, Places).

candidates(Knowledge, Types, Properties, Places, Names-Sorts) :-
    knowledge_store(Knowledge, Store),
    store_task(Store, Task),
    typed_objects(Task, Types, Typed),
    findall(Name-Sort,
            ( member(Name, Typed), has_properties(Store, Properties, Name), object_sort(Store, Name, Sort),
              forall(member(Predicate-I, Places), may_stand(Knowledge, Predicate, I, Sort))
            ),
            Pairs),
    pairs_keys_values(Pairs, Names, All),
    sort(All, Sorts).

different_terms(Knowledge, Fluents-Unequal, Named, Open, Candidates) :-
    setup_call_cleanup(trie_new(Different),
                       ( differences(Knowledge, Fluents, Named, Open, Unequal, Different),
                         foldl(keep_if_different(Different), Open, Named, Candidates)
                       ),
                       trie_destroy(Different)).

only_terms(Candidates, Fluent) :-
    forall(fluent_argument(Fluent, Term), memberchk(Term-_, Candidates)).

keep_if_different(Different, Term-Names, Kept, Candidates) :-
    (   forall(member(Other-_, Kept), trie_lookup(Different, Term-Other, _))
    ->  Candidates = [Term-Names|Kept]
    ;   Candidates = Kept
    ).

differences(_, _, _, [], _, _) :- !.
differences(Knowledge, Fluents, Named, Open, Unequal, Different) :-
    roles(Fluents, ByOther),
    append(Named, Open, Terms),
    Proof = proof(Knowledge, ByOther, Different),
    forall(plainly_different(Terms, Unequal, X, Y), different(Proof, X, Y)),
    implied(Proof, none, none).

plainly_different(_, Unequal, X, Y) :- member(X-Y, Unequal), X \== Y.
plainly_different(Terms, _, X, Y) :-
    append(_, [X-InX|Later], Terms), member(Y-InY, Later), InX \== InY, ord_disjoint(InX, InY).
plainly_different(Terms, _, X, none) :- member(X-_, Terms).

roles(Fluents, ByOther) :-
    findall(Other-(Key-Role), ( member(F, Fluents), role(F, Key, Other, Role) ), Roles),
    keysort(Roles, Sorted),
    group_pairs_by_key(Sorted, ByOther).

% A fluent about Key and at most one other term. The other is `none` if there is no such term.
role(Fluent, Key, Other, role(Name, Shape)) :-
    Fluent =.. [Name|Terms],
    sort(Terms, Set),
    select(Key, Set, Rest),
    (   Rest == [] -> Other = none ; Rest = [Other] ),
    maplist(place(Key), Terms, Shape).

place(Key, Term, Place) :-
    Term = t(Sort, _),
    (   Term == Key -> Place = key(Sort) ; Place = other(Sort) ).

different(Proof, X, Y) :-
    Proof = proof(_, _, Different),
    (   trie_insert(Different, X-Y, true)
    ->  trie_update(Different, Y-X, true),
        implied(Proof, X, Y)
    ;   true
    ).

% If one object cannot stand in these roles to A and B, which differ, then those that do are different.
implied(Proof, A, B) :-
    Proof = proof(Knowledge, ByOther, _),
    knowledge_store(Knowledge, Store),
    forall(( memberchk(A-WithA, ByOther), memberchk(B-WithB, ByOther),
             member(X-RoleX, WithA), member(Y-RoleY, WithB), X \== Y,
             holds_once(Store, exclusive(RoleX, RoleY), exclusive(Knowledge, RoleX, RoleY))
           ),
           different(Proof, X, Y)).

exclusive(Knowledge, RoleX, RoleY) :-
    in_role(RoleX, Key, OthersX, F),
    in_role(RoleY, Key, OthersY, G),
    F \== G,
    (   OthersX = [t(Sort, A)], OthersY = [t(Sort, B)] -> Unequal = [t(Sort, A)-t(Sort, B)] ; Unequal = [] ),
    append([Key|OthersX], OthersY, Locals),
    forbids(Knowledge, state([], [], all, []), n(Locals, [F, G], Unequal)).

in_role(role(Name, Shape), Key, Others, Fluent) :-
    maplist(placed(Key, Other), Shape, Terms),
    Fluent =.. [Name|Terms],
    (   var(Other) -> Others = [] ; Others = [Other] ).

placed(Key, _, key(Sort), Key) :- Key = t(Sort, _).
placed(_, Other, other(Sort), Other) :- Other = t(Sort, _).

%!  can_coexist(+Knowledge, +Cases:list, +Event, +Moment, +Other) is semidet.
%
%   Some case may make Event, `add(Fluent)` or `del(Fluent)`, happen with the fluent Other true at Moment,
%   `before` or `after`. The terms of the two are all different objects. Cases belong to Knowledge.

can_coexist(Knowledge, Cases, Event, Moment, Other0) :-
    knowledge_store(Knowledge, Store),
    invariants_key(Knowledge, Key),
    Event =.. [Kind, Fluent0],
    schema_variables([Fluent0, Other0], [Fluent, Other]-Terms),
    holds_once(Store, coexist(Key, Kind, Fluent, Moment, Other),
               coexists(Knowledge, Cases, Kind-Fluent, Moment-Other, Terms)).

coexists(Knowledge, Cases, Kind-Fluent, Moment-Other, Terms) :-
    member(case(_, Pre, _, Outcomes), Cases),
    foldl(some_term(Knowledge), Terms, Pre, State),
    is_set(Terms),
    member(change(Deletes, Adds)-_, Outcomes),
    (   Kind == add -> memberchk(Fluent, Adds) ; is_deleted(Fluent, Deletes) ),
    (   Moment == after, memberchk(Other, Adds)
    ->  true
    ;   \+ ( Moment == after, is_deleted(Other, Deletes) ),
        \+ forbids(Knowledge, State, n([], [Other], []))
    ).
