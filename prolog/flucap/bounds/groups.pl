:- module(flucap_groups,
          [ goal_groups/3, group_owner/3, fluent_kind/3, transit_places/3, moves_one_at_a_time/4, idle_hands/4 ]).
:- use_module(library(apply), [foldl/4, include/3, maplist/2]).
:- use_module(library(lists), [append/3, member/2, nth1/3]).
:- use_module('../lifted/descriptions').
:- use_module('../lifted/invariants', [wild_predicates/3]).
:- use_module('../lifted/universe').

/** <module> Groups of fluents that say where one object is

A group is `group(Sort, Places)`, and a place is `Name/Arity-I`. The object of that Sort in argument I is
the *owner* of the fluent, and by the invariants it owns at most one true fluent of the group. In
Blocksworld the places are "stands on" and "is held". A place is one of *transit* if only one object can
be in such a place at a time, as with "is held"; the others are places of rest.
*/

%!  goal_groups(+View, +Subgoals:list, -Groups:list) is det.
%
%   One group for each argument of a subgoal that can be an owner, grown as far as the invariants allow.

goal_groups(View, Subgoals, Groups) :-
    universe_store(View, Store),
    Store:task(Task),
    wild_predicates(Task, add, Wild),
    get_dict(changing, Task, Changing),
    findall(Name/Arity-I, ( member(Name/Arity, Changing), \+ memberchk(Name/Arity, Wild), between(1, Arity, I) ),
            Places),
    findall(Sort-(Name/Arity-I),
            ( member(F, Subgoals), compound(F), arg(I, F, t(Sort, _)), functor(F, Name, Arity),
              memberchk(Name/Arity-I, Places)
            ),
            Seeds0),
    sort(Seeds0, Seeds),
    findall(group(Sort, Members),
            ( member(Sort-Seed, Seeds), apart(View, Sort, same, Seed, Seed),
              foldl(joined(View, Sort), Places, [Seed], Unsorted), sort(Unsorted, Members)
            ),
            Found),
    sort(Found, Groups).

joined(View, Sort, Place, Members0, Members) :-
    Place = Predicate-_,
    (   \+ memberchk(Predicate-_, Members0),
        instance(Sort, Place, _, Fluent, Locals),
        \+ forbids(View, s([], [], []), n(Locals, [Fluent], [])),
        maplist(apart(View, Sort, same, Place), [Place|Members0])
    ->  Members = [Place|Members0]
    ;   Members = Members0
    ).

instance(Sort, Name/Arity-I, Id, Fluent, Terms) :-
    length(Terms, Arity),
    maplist(is_term, Terms),
    nth1(I, Terms, t(Sort, Id)),
    Fluent =.. [Name|Terms].

is_term(t(_, _)).

% No two different fluents in these places are true together, for the same owner or for two.
apart(View, Sort, Owners, PlaceA, PlaceB) :-
    instance(Sort, PlaceA, A, F, InF),
    instance(Sort, PlaceB, B, G, InG),
    append(InF, InG, Terms),
    (   Owners == same -> A = B ; true ),
    \+ ( foldl(any_term(View), Terms, s([], [], []), _),
         F \== G,
         ( Owners == same -> true ; A \== B ),
         admits(View, [], F), admits(View, [F], G)
       ).

any_term(View, Term, State0, State) :-
    (   ground(Term) -> State = State0 ; some_term(View, Term, State0, State) ).

%!  group_owner(+Group, +Fluent, -Owner) is semidet.

group_owner(group(Sort, Places), Fluent, Owner) :-
    functor(Fluent, Name, Arity),
    memberchk(Name/Arity-I, Places),
    arg(I, Fluent, Owner),
    Owner = t(Sort, _).

%!  fluent_kind(+Stocks:list, +Fluent, -Kind) is det.
%
%   Kind is `stock(Name/Arity)` for a predicate among Stocks, and else `reach(Name, Sorts)`.

fluent_kind(Stocks, Fluent, Kind) :-
    Fluent =.. [Name|Terms],
    length(Terms, Arity),
    (   memberchk(Name/Arity-_, Stocks)
    ->  Kind = stock(Name/Arity)
    ;   findall(Sort, member(t(Sort, _), Terms), Sorts), Kind = reach(Name, Sorts)
    ).

%!  transit_places(+View, +Group, -Places:list) is det.

transit_places(View, group(Sort, Places), Transit) :-
    include(is_exclusive(View, Sort), Places, Transit).

is_exclusive(View, Sort, Place) :- apart(View, Sort, different, Place, Place).

%!  moves_one_at_a_time(+View, +Group, +Transit:list, +Cases:list) is semidet.
%
%   Each case that touches the group moves a single owner from one place to another, while no other
%   owner is in transit. No universal effect, which Cases may not show, deletes from the group.

moves_one_at_a_time(View, Group, Transit, Cases) :-
    universe_store(View, Store),
    Store:task(Task),
    wild_predicates(Task, del, Swept),
    Group = group(_, Places),
    \+ ( member(Predicate-_, Places), memberchk(Predicate, Swept) ),
    forall(( member(Case, Cases), Case = case(_, _, _, Outcomes),
             findall(Owner, ( member(change(Ds, As)-_, Outcomes), ( member(F, Ds) ; member(F, As) ),
                              group_owner(Group, F, Owner) ), Touched),
             sort(Touched, Owners), Owners \== []
           ),
           ( Owners = [t(_, Id)], atomic(Id), is_move(Group, Case),
             none_in_transit(View, Group, Transit, [Id], Case) )).

is_move(Group, case(_, s(_, P, _), _, Outcomes)) :-
    forall(member(change(Deletes, Adds)-_, Outcomes),
           ( include(in_group(Group), Deletes, From),
             include(in_group(Group), Adds, To),
             ( From-To == []-[] ; From-To = [Old]-[_], memberchk(Old, P) )
           )).

in_group(Group, Fluent) :- group_owner(Group, Fluent, _).

%!  idle_hands(+View, +Group, +Transit:list, +Cases:list) is semidet.
%
%   No case applies while an owner is in transit.

idle_hands(View, Group, Transit, Cases) :-
    maplist(none_in_transit(View, Group, Transit, []), Cases).

none_in_transit(View, group(Sort, _), Transit, Except, case(_, Pre, _, _)) :-
    forall(member(Place, Transit),
           ( instance(Sort, Place, Id, Fluent, Locals),
             ( Except = [Mover] -> Unequal = [Id-Mover] ; Unequal = [] ),
             forbids(View, Pre, n(Locals, [Fluent], Unequal))
           )).
