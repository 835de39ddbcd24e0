:- module(flucap_dominance, [dominance_filter/4]).
:- use_module(library(apply), [include/3, maplist/3, maplist/4]).
:- use_module(library(lists), [append/3, member/2, same_length/2]).
:- use_module('../../calculus/fluents', [fluent_predicate/2, has_predicate/2]).
:- use_module('../../compiled/conditions', [flattened/4, goals_conjunction/2]).
:- use_module('../../compiled/databases', [db_fluents/2, fluents_db/3]).
:- use_module('../../compiled/objects', [encoded/3, one_of_goal/4]).
:- use_module('../../compiled/signature', [by_name/2, object_sort/3]).
:- use_module('../../compiled/store', [declare/2, task_part/3]).
:- use_module('../effort', [affordable/2]).
:- use_module(simulation, [needless_fluent/3]).
:- use_module(unsettled, [ends_chain/4]).

/** <module> Moves that put an object where it cannot stay, when a harmless place would do

Let the goal only ask for fluents to be true. A fluent that ends no chain of unsettled.pl when it is added is of no use
to the goal for as long as it stays true. If simulation.pl finds it needless, the move that adds it is *dominated*. A
forced detour then has one way to go and not a dozen, which the bound alone could not tell apart.
*/

most_inferences(600000).

%!  dominance_filter(+Store, +Orderings:list, +IsLocal:boolean, -Goal) is semidet.
%
%   Goal is for filter_moves_by/2. IsLocal says that each chain lies within one component.

dominance_filter(Store, Orderings, IsLocal, flucap_dominance:is_dominated(Store)) :-
    task_part(Store, pays, false),
    task_part(Store, prefers_cheap, false),
    asked_fluents(Store, Asked),
    most_inferences(Inferences),
    member(Ordering, Orderings),
    affordable(Inferences, needless(Store, Asked, IsLocal, Ordering, Found)),
    !,
    declare(Store, [needless/3]),
    assertz(Store:Found).

% Fails if the goal says anything else of what may change.
asked_fluents(Store, Asked) :-
    task_part(Store, goal, Goal),
    flattened(Goal, [], _, Conjuncts),
    forall(member(Conjunct, Conjuncts), member(Conjunct, [holds(_), eq(_, _), not(eq(_, _))])),
    findall(Fluent, member(holds(Fluent), Conjuncts), All),
    sort(All, Asked).

needless(Store, Asked, IsLocal, Ordering, needless(Fluent, Test, Use)) :-
    _{breaking: none, usual: theory(Knowledge, _), subgoals: Subgoals} :< Ordering,
    \+ get_dict(depth, Ordering, 0),
    use(Store, IsLocal, Ordering, Use),
    findall(Predicate, wholly_ordered(Asked, Subgoals, Predicate), Predicates),
    needless_fluent(Knowledge, Predicates, Shape),
    shape_test(Store, Shape, Fluent, Test).

% A move is tabled by the components that it touches, so its verdict may rest on no others.
use(Store, _, Ordering, among(Coded)) :-
    _{is_lifted: false, subgoals: Subgoals} :< Ordering,
    !,
    maplist(by_name, Subgoals, Facts),
    maplist(encoded(Store), Facts, Coded).
use(_, true, Ordering, ends_chain(Tree)) :-
    get_dict(ordered, Ordering, Tree).

wholly_ordered(Asked, Subgoals, Predicate) :-
    setof(Own, Subgoal^( member(Subgoal, Subgoals), fluent_predicate(Subgoal, Own) ), Predicates),
    member(Predicate, Predicates),
    maplist(include(has_predicate([Predicate])), [Asked, Subgoals], [All, Ordered]),
    same_length(All, Ordered).

shape_test(Store, Shape, Fluent, Test) :-
    Shape =.. [Name|Terms],
    maplist(sort_test(Store), Terms, Codes, Tests),
    Fluent =.. [Name|Codes],
    goals_conjunction([lists:is_set(Codes)|Tests], Test).

sort_test(Store, t(Sort, _), Code, Test) :-
    findall(Name, object_sort(Store, Name, Sort), Names),
    one_of_goal(Store, Names, Code, Test).

:- public is_dominated/3.

is_dominated(Store, Db, Events) :-
    findall(Added, may_add(Events, Added), Adds),
    once(( Store:needless(Fluent, Test, Use), member(Fluent, Adds), Store:Test )),
    \+ is_of_use(Use, Store, Db-Adds, Fluent).

may_add(Events, Fluent) :-
    member(Event, Events),
    (   Event = add(Fluent)
    ;   Event = nature(Branches), member(P-Own, Branches), P > 0, may_add(Own, Fluent)
    ).

is_of_use(among(Subgoals), _, _, Fluent) :- memberchk(Fluent, Subgoals).
is_of_use(ends_chain(Tree), Store, Db0-Adds, Fluent) :-
    db_fluents(Db0, Fluents0),
    append(Adds, Fluents0, Fluents),
    fluents_db(Store, Fluents, Db),
    ends_chain(Store, Tree, Db, Fluent).
