:- module(flucap_subgoals, [subgoals/3, can_coexist/5]).
:- use_module(library(apply), [convlist/3, foldl/4, foldl/5, include/3, maplist/3, partition/4]).
:- use_module(library(lists), [append/3, member/2, select/3]).
:- use_module(library(ordsets), [ord_disjoint/2]).
:- use_module(library(pairs), [group_pairs_by_key/2]).
:- use_module('../fluents', [map_arguments/3]).
:- use_module('../conditions', [flattened/4]).
:- use_module('../lifted/descriptions').
:- use_module('../lifted/universe').
:- use_module('../objects', [encoded/3, rigid_goal/3]).
:- use_module('../store', [memo/4]).
:- use_module('../task', [is_changing/2, typed_objects/3]).

/** <module> The fluents that a goal needs, and how they interfere

Subgoals are the changing fluents of the goal's top conjunction, over terms that are provably different
from each other: by an inequality, by their types and rigid properties, or by the invariants (two blocks on
different supports are different blocks). Leaving anything out only makes the goal easier, so a variable
that might coincide with another term is left out with its fluents.
*/

%!  subgoals(+View, -Fluents:list, -Candidates:list) is det.
%
%   Candidates has `Term-Names` for each term of Fluents: the objects that it may be.

subgoals(View, Fluents, Candidates) :-
    universe_store(View, Store),
    Store:task(Task),
    get_dict(goal, Task, Goal),
    flattened(Goal, [], Variables, Conjuncts),
    findall(F, member(holds(F), Conjuncts), Atoms),
    partition(is_changing(Task), Atoms, Needed, Rigid),
    convlist(variable_term(View, Task, Needed, Rigid), Variables, Typed),
    convlist(over_goal_terms(View, Typed), Needed, Fluents0),
    sort(Fluents0, All),
    findall(t(Sort, Name)-[Name], ( member(F, All), compound(F), arg(_, F, t(Sort, Name)), atom(Name) ), Named0),
    sort(Named0, Named),
    findall(Pair, member(_-Pair, Typed), Open),
    findall(X-Y, ( member(not(eq(A, B)), Conjuncts), over_goal_terms(View, Typed, A-B, X-Y) ), Unequal),
    setup_call_cleanup(trie_new(Different),
                       ( differences(View, All, Named, Open, Unequal, Different),
                         foldl(keep_if_different(Different), Open, Named, Candidates)
                       ),
                       trie_destroy(Different)),
    include(only_terms(Candidates), All, Fluents).

variable_term(View, Task, Needed, Rigid, Variable-Types, Variable-(t(Sort, N)-Names)) :-
    Variable = '$VAR'(N),
    universe_store(View, Store),
    findall(Property, ( member(F, Rigid), F =.. [Property, Variable] ), Properties),
    findall(Name/Arity-I, ( member(F, Needed), compound(F), arg(I, F, Variable), functor(F, Name, Arity) ), Places0),
    sort(Places0, Places),
    memo(Store, goal_candidates(Types, Properties, Places), Names-Sorts,
         ( typed_objects(Task, Types, Typed),
           include(fits(View, Properties, Places), Typed, Names),
           findall(S, ( member(Name, Names), Store:object_sort(Name, S) ), Sorts0),
           sort(Sorts0, Sorts)
         )),
    Sorts = [Sort],
    integer(Sort).

fits(View, Properties, Places, Object) :-
    View = universe(Store, Key, _, _, _),
    forall(member(Property, Properties),
           ( Fact =.. [Property, Object], encoded(Store, Fact, Coded), rigid_goal(Store, Coded, Goal),
             call(Store:Goal) )),
    Store:object_sort(Object, Sort),
    forall(( member(Name/Arity-I, Places), functor(Fluent, Name, Arity), Store:tracked(Fluent, Key) ),
           ( arg(I, Fluent, t(Sort, _)), clause(Store:possible(Fluent, Key), _) )).

over_goal_terms(View, Typed, Written, Fluent) :-
    map_arguments(goal_term(View, Typed), Written, Fluent).

goal_term(View, Typed, Argument, Term) :-
    (   atom(Argument) -> constant_term(View, Argument, Term) ; memberchk(Argument-(Term-_), Typed) ).

only_terms(Candidates, Fluent) :-
    forall(( compound(Fluent), arg(_, Fluent, Term) ), memberchk(Term-_, Candidates)).

keep_if_different(Different, Term-Names, Kept, Candidates) :-
    (   forall(member(Other-_, Kept), trie_lookup(Different, Term-Other, _))
    ->  Candidates = [Term-Names|Kept]
    ;   Candidates = Kept
    ).

differences(_, _, _, [], _, _) :- !.
differences(View, Fluents, Named, Open, Unequal, Different) :-
    findall(Other-(Key-Role), ( member(F, Fluents), role(F, Key, Other, Role) ), Roles0),
    keysort(Roles0, Roles1),
    group_pairs_by_key(Roles1, ByOther),
    append(Named, Open, Terms),
    Proof = proof(View, ByOther, Different),
    forall(( member(X-Y, Unequal), X \== Y
           ; append(_, [X-InX|Later], Terms), member(Y-InY, Later), InX \== InY, ord_disjoint(InX, InY)
           ; member(X-_, [none-[]|Terms]), X \== none, Y = none
           ),
           different(Proof, X, Y)),
    implied(Proof, none, none).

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
    Proof = proof(View, ByOther, _),
    universe_store(View, Store),
    forall(( memberchk(A-WithA, ByOther), memberchk(B-WithB, ByOther),
             member(X-RoleX, WithA), member(Y-RoleY, WithB), X \== Y,
             memo(Store, exclusive(RoleX, RoleY), Answer,
                  ( exclusive(View, RoleX, RoleY) -> Answer = yes ; Answer = no )),
             Answer == yes
           ),
           different(Proof, X, Y)).

exclusive(View, RoleX, RoleY) :-
    in_role(RoleX, Key, OthersX, F),
    in_role(RoleY, Key, OthersY, G),
    F \== G,
    (   OthersX = [t(Sort, A)], OthersY = [t(Sort, B)] -> Unequal = [A-B] ; Unequal = [] ),
    append([Key|OthersX], OthersY, Locals),
    forbids(View, s([], [], []), n(Locals, [F, G], Unequal)).

in_role(role(Name, Shape), Key, Others, Fluent) :-
    maplist(placed(Key, Other), Shape, Terms),
    Fluent =.. [Name|Terms],
    (   var(Other) -> Others = [] ; Others = [Other] ).

placed(Key, _, key(Sort), Key) :- Key = t(Sort, _).
placed(_, Other, other(Sort), Other) :- Other = t(Sort, _).

%!  can_coexist(+View, +Cases:list, +Event, +Moment, +Other) is semidet.
%
%   Some case may make Event, `add(Fluent)` or `del(Fluent)`, happen with the fluent Other true at Moment,
%   `before` or `after`. The terms of the two are all different objects. Cases belong to View's invariants.

can_coexist(View, Cases, Event0, Moment, Other0) :-
    View = universe(Store, Key, _, _, _),
    Event0 =.. [Kind, Fluent0],
    opened([Fluent0, Other0], [Fluent, Other], Terms),
    memo(Store, coexist(Key, Kind, Fluent, Moment, Other), Answer,
         ( \+ \+ coexists(View, Cases, Kind-Fluent, Moment, Other, Terms) -> Answer = yes ; Answer = no )),
    Answer == yes.

coexists(View, Cases, Kind-Fluent, Moment, Other, Terms) :-
    member(case(_, Pre, _, Outcomes), Cases),
    foldl(some_term(View), Terms, Pre, State0),
    sort(Terms, Set), length(Terms, Count), length(Set, Count),
    member(change(Deletes, Adds)-_, Outcomes),
    (   Kind == add -> memberchk(Fluent, Adds) ; deleted(Fluent, Deletes) ),
    (   Moment == after, memberchk(Other, Adds)
    ->  true
    ;   \+ ( Moment == after, deleted(Other, Deletes) ),
        \+ forbids(View, State0, n([], [Other], []))
    ).
