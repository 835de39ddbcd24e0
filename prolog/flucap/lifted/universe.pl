:- module(flucap_universe,
          [ new_universe/3, universe_store/2, universe_constants/2, with_invariants/3, schema_view/2,
            types_sort/3, sort_types/3, constant_term/3, object_term/3, over_terms/3, by_name/2,
            own_objects/2, sort_room/3, fluent_status/3, unnamed_objects/3
          ]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [member/2, nth1/3]).
:- use_module(library(ordsets), [ord_memberchk/2, ord_union/3]).
:- use_module('../fluents', [has_predicate/2, map_arguments/3]).
:- use_module('../model', [mentioned_objects/2]).
:- use_module('../objects', [decoded/3, rigid_goal/3]).
:- use_module('../store').

/** <module> The terms that lifted reasoning ranges over

A term is `t(Sort, Id)`. A *sort* is a number for one set of types, so two sorts never overlap. A
constant of the schemas is a sort of its own, `t(Name, Name)`. Id is an atom for a named object, and an
integer for a variable, which stands for an unnamed one.

A universe is `universe(Store, Invariants, Constants, Rooms, Knowledge)`. Rooms has `Sort-Count` for the
unnamed objects. Knowledge is `problem` if the object counts and rigid facts may be used, else `any_size`.
*/

%!  new_universe(+Store, +Knowledge, -Universe) is det.
%
%   Store must hold a world. The objects that the schemas, the goal and declared invariants name are
%   the constants.

new_universe(Store, Knowledge, universe(Store, none, Constants, Rooms, Knowledge)) :-
    Store:task(Task),
    _{schemas: Schemas, goal: Goal, invariants: Declared, objects: Objects, types: Types} :< Task,
    declare(Store, [sort_types/2, object_sort/2, named/1, clashes/3, possible/2, tracked/2]),
    mentioned_objects(Schemas, Special),
    findall(Condition, member(Condition-_, Declared), Forbidden),
    mentioned_objects([Goal|Forbidden], InGoal),
    ord_union(Special, InGoal, Named),
    findall(Own,
            (   member(Name-Own, Objects), \+ ord_memberchk(Name, Special)
            ;   Knowledge == any_size, member(Type-Own, Types),
                \+ ( member(_-Other, Objects), memberchk(Type, Other) )
            ),
            Sets0),
    sort(Sets0, Sets),
    forall(nth1(Sort, Sets, Own), assertz(Store:sort_types(Sort, Own))),
    forall(member(Name-Own, Objects),
           (   ord_memberchk(Name, Special)
           ->  assertz(Store:sort_types(Name, Own)), assertz(Store:object_sort(Name, Name))
           ;   once(nth1(Sort, Sets, Own)), assertz(Store:object_sort(Name, Sort))
           )),
    forall(member(Name, Named), assertz(Store:named(Name))),
    findall(t(Sort, Name), ( member(Name, Named), Store:object_sort(Name, Sort) ), Constants),
    findall(Sort-Room, ( nth1(Sort, Sets, _), room(Knowledge, Store, Sort, Room) ), Rooms).

room(any_size, _, _, inf).
room(problem, Store, Sort, Count) :-
    unnamed_objects(Store, Sort, Names),
    length(Names, Count).

%!  unnamed_objects(+Store, +Sort, -Names:list) is det.

unnamed_objects(Store, Sort, Names) :-
    findall(Name, ( Store:object_sort(Name, Sort), \+ Store:named(Name) ), Names).

%!  universe_store(+Universe, -Store) is det.
%!  universe_constants(+Universe, -Terms:list) is det.
%!  with_invariants(+Universe0, +Key, -Universe) is det.
%!  sort_room(+Universe, ?Sort, -Room) is nondet.

universe_store(universe(Store, _, _, _, _), Store).
universe_constants(universe(_, _, Constants, _, _), Constants).
with_invariants(universe(Store, _, Constants, Rooms, Knowledge), Key,
                universe(Store, Key, Constants, Rooms, Knowledge)).
sort_room(universe(_, _, _, Rooms, _), Sort, Room) :- member(Sort-Room, Rooms).

%!  schema_view(+Universe, -View) is det.
%
%   In View only the constants of the schemas are named, and there are any number of other objects.

schema_view(universe(Store, Key, Constants0, Rooms0, _), universe(Store, Key, Constants, Rooms, any_size)) :-
    findall(t(Name, Name), member(t(Name, Name), Constants0), Constants),
    findall(Sort-inf, member(Sort-_, Rooms0), Rooms).

%!  types_sort(+Universe, +Types:list, -Sort) is nondet.
%!  sort_types(+Universe, +Sort, -Types:list) is det.

types_sort(universe(Store, _, _, _, _), Types, Sort) :-
    Store:sort_types(Sort, Own),
    once(( member(Type, Types), memberchk(Type, Own) )).

sort_types(universe(Store, _, _, _, _), Sort, Types) :-
    once(Store:sort_types(Sort, Types)).

%!  constant_term(+Universe, +Name:atom, -Term) is semidet.
%!  object_term(+Universe, +Name:atom, -Term) is semidet.
%
%   For object_term/3 the Id of an unnamed object is `x(Name)`, which a variable can match.

constant_term(universe(Store, _, _, _, _), Name, t(Sort, Name)) :-
    once(Store:object_sort(Name, Sort)).

object_term(universe(Store, _, _, _, _), Name, t(Sort, Id)) :-
    Store:object_sort(Name, Sort),
    !,
    (   Store:named(Name) -> Id = Name ; Id = x(Name) ).

%!  own_objects(+Universe, -Terms:list) is det.

own_objects(Universe, Terms) :-
    universe_store(Universe, Store),
    findall(Term, ( Store:object_sort(Name, _), object_term(Universe, Name, Term) ), Terms).

%!  over_terms(+Universe, +Fact, -Fluent) is semidet.
%!  by_name(+Fluent, -Fact) is det.
%
%   Fluent has the terms of the objects that Fact names.

over_terms(Universe, Fact, Fluent) :-
    map_arguments(object_term(Universe), Fact, Fluent).

by_name(Fluent, Fact) :-
    map_arguments(term_name, Fluent, Fact).

term_name(t(_, Id), Name) :- ( Id = x(Object) -> Name = Object ; Name = Id ).

%!  fluent_status(+Universe, +Fluent, -Status) is det.
%
%   Status is `true` or `false` where the problem's rigid facts decide Fluent, and else `open`.

fluent_status(universe(Store, _, _, _, Knowledge), Fluent, Status) :-
    (   Knowledge == problem,
        Store:changing(Changing), \+ has_predicate(Changing, Fluent)
    ->  Fluent =.. [Name|Terms],
        maplist(blind, Terms, Blind),
        memo(Store, status(Name, Blind), Status, rigid_status(Store, Name, Blind, Status))
    ;   Status = open
    ).

blind(t(Sort, Id), Blind) :-
    (   atom(Id) -> Blind = Id ; Blind = some(Sort) ).

rigid_status(Store, Name, Blind, Status) :-
    length(Blind, Arity),
    functor(Pattern, Name, Arity),
    rigid_goal(Store, Pattern, Goal),
    findall(Names, ( call(Store:Goal), decoded(Store, Pattern, Fact), Fact =.. [_|Names],
                     maplist(fits(Store), Blind, Names) ),
            Found),
    (   Found == [] -> Status = false
    ;   \+ memberchk(some(_), Blind) -> Status = true
    ;   Blind = [some(Sort)], unnamed_objects(Store, Sort, All), length(All, Count), length(Found, Count)
    ->  Status = true
    ;   Status = open
    ).

fits(_, Name, Name) :- !.
fits(Store, some(Sort), Name) :- Store:object_sort(Name, Sort), \+ Store:named(Name).
