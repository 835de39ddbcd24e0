:- module(flucap_objects, [index_objects/3, encoded/3, decoded/3, type_goal/5, rigid_goal/3]).
:- use_module(library(apply), [exclude/3, maplist/3]).
:- use_module(library(assoc), [get_assoc/3, list_to_assoc/2]).
:- use_module(library(lists), [member/2, nth1/3]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_values/2]).
:- use_module(fluents, [map_arguments/3]).
:- use_module(formulas, [conjuncts/2]).
:- use_module(model, [mentioned_objects/2]).
:- use_module(store, [declare/2]).
:- use_module(task, [is_changing/2, typed_objects/3]).

/** <module> Objects, their types and the rigid facts

Two objects are interchangeable if neither the schemas nor the goal name them, they have the same
types, and swapping them leaves the rigid facts as they are. Such an object is *anonymous* and its code
is an integer. Any other object is its own code. The store gets

  - object_code(Name, Code), and code_class(Code, Class) for the anonymous objects;
  - pools(pools(Codes1, Codes2, ...)), the members of each class;
  - a predicate for each rigid fluent and each type in use.
*/

%!  index_objects(+Store, +Task:dict, +Abstraction:boolean) is det.

index_objects(Store, Task, Abstraction) :-
    declare(Store, [object_code/2, code_class/2, pools/1, indexed/2]),
    _{facts: Facts, objects: Objects} :< Task,
    exclude(is_changing(Task), Facts, Rigid),
    (   Abstraction == true -> classes(Task, Rigid, Classes) ; Classes = [] ),
    findall(Class-Name, ( nth1(Class, Classes, Names), member(Name, Names) ), Members),
    forall(nth1(Code, Members, Class-Name),
           ( assertz(Store:object_code(Name, Code)), assertz(Store:code_class(Code, Class)) )),
    forall(( member(Name-_, Objects), \+ Store:object_code(Name, _) ), assertz(Store:object_code(Name, Name))),
    maplist(maplist(code(Store)), Classes, Codes),
    Pools =.. [pools|Codes],
    assertz(Store:pools(Pools)),
    forall(member(Fact, Rigid), index_rigid(Store, Fact)).

code(Store, Name, Code) :- once(Store:object_code(Name, Code)).

classes(Task, Rigid, Classes) :-
    _{schemas: Schemas, goal: Goal, objects: Objects} :< Task,
    mentioned_objects([Goal|Schemas], Named),
    findall(Name-named(Name), member(Name, Named), Fixed),
    findall(Name-Role, ( member(Fact, Rigid), role(Fact, Name, Role) ), Roles, Fixed),
    sort(Roles, Sorted),
    group_pairs_by_key(Sorted, Grouped),
    list_to_assoc(Grouped, RolesOf),
    findall((Types-Own)-Name,
            ( member(Name-Types, Objects), ( get_assoc(Name, RolesOf, Own) -> true ; Own = [] ) ),
            Keyed),
    msort(Keyed, ByKey),
    group_pairs_by_key(ByKey, Groups),
    pairs_values(Groups, Lists),
    (   conjuncts(Goal, Conjuncts), memberchk(exists(_, _, _), Conjuncts) -> Lone = kept ; Lone = named ),
    exclude(stays_named(Lone, RolesOf), Lists, Classes).

% An object that is alone in its class has nothing to be swapped with. It is anonymous all the same if the
% goal may ask for it by its properties, so that it does not cut its component in two.
stays_named(Lone, RolesOf, [Name]) :-
    (   Lone == named
    ->  true
    ;   get_assoc(Name, RolesOf, Roles), member(Role, Roles), Role \= role(_, [_])
    ).

role(Fact, Name, role(Functor, Others)) :-
    Fact =.. [Functor|Arguments],
    member(Name, Arguments),
    maplist(blanked(Name), Arguments, Others).

blanked(Name, Argument, Blanked) :-
    (   Argument == Name -> Blanked = 0 ; Blanked = Argument ).

index_rigid(Store, Fact) :-
    functor(Fact, Name, Arity),
    (   Store:indexed(Name/Arity, _)
    ->  true
    ;   atom_concat('rigid ', Name, Predicate),
        declare(Store, [Predicate/Arity]),
        assertz(Store:indexed(Name/Arity, Predicate))
    ),
    encoded(Store, Fact, Coded),
    rigid_goal(Store, Coded, Goal),
    assertz(Store:Goal).

%!  rigid_goal(+Store, +Fluent, -Goal) is det.
%
%   Goal, called in Store, enumerates the rigid facts that match Fluent.

rigid_goal(Store, Fluent, Goal) :-
    Fluent =.. [Name|Arguments],
    length(Arguments, Arity),
    (   Store:indexed(Name/Arity, Predicate) -> Goal =.. [Predicate|Arguments] ; Goal = fail ).

%!  type_goal(+Store, +Task:dict, +Types:list, ?Term, -Goal) is det.
%
%   Goal, called in Store, enumerates the codes of the objects that have one of Types.

type_goal(Store, Task, Types, Term, Goal) :-
    (   Store:indexed(type(Types), Predicate)
    ->  true
    ;   format(atom(Predicate), 'type ~q', [Types]),
        declare(Store, [Predicate/1]),
        typed_objects(Task, Types, Names),
        forall(( member(Name, Names), code(Store, Name, Code), Fact =.. [Predicate, Code] ), assertz(Store:Fact)),
        assertz(Store:indexed(type(Types), Predicate))
    ),
    Goal =.. [Predicate, Term].

%!  encoded(+Store, +Term, -Coded) is semidet.
%!  decoded(+Store, +Coded, -Term) is det.
%
%   Coded is the fluent or action Term with codes for names. Encoding fails on an unknown name.

encoded(Store, Term, Coded) :-
    map_arguments(code(Store), Term, Coded).

decoded(Store, Coded, Term) :-
    map_arguments(name_of(Store), Coded, Term).

name_of(Store, Code, Name) :- once(Store:object_code(Name, Code)).
