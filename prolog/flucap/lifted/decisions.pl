:- encoding(utf8).
:- module(flucap_decisions, [ground_view/3, satisfies/2, pattern_notation/5]).
:- use_module(library(apply), [exclude/3, foldl/4, maplist/2, maplist/3]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(pairs), [group_pairs_by_key/2, map_list_to_pairs/3]).
:- use_module('../fluents', [map_arguments/3]).
:- use_module('../states', [parts_state/2]).
:- use_module(universe).

/** <module> Descriptions as the rules of a decision list: matched on ground states, and written out
*/

%!  ground_view(+Objects:list, +Fluents:list, -View) is det.
%
%   View indexes a complete state for satisfies/2. Objects has the term of every object.

ground_view(Objects, Fluents, view(Objects, Groups)) :-
    map_list_to_pairs(name_of, Fluents, Named),
    keysort(Named, Sorted),
    group_pairs_by_key(Sorted, Groups).

name_of(Fluent, Name) :- functor(Fluent, Name, _).

%!  satisfies(+View, ?Pattern) is semidet.
%
%   The state is a member of Pattern, whose variables get bound to objects.

satisfies(View, pattern(Steps, Negatives)) :-
    matched(Steps, View, []),
    \+ ( member(Negative, Negatives), occurs(View, Negative) ),
    !.

matched([], _, _).
matched([Fluent-New|Steps], View, Used0) :-
    (   Fluent == [] -> true ; true_in(View, Fluent) ),
    foldl(new_object(View), New, Used0, Used),
    matched(Steps, View, Used).

new_object(View, Term, Used, [Id|Used]) :-
    object(View, Term),
    Term = t(_, Id),
    \+ atom(Id),
    \+ memberchk(Id, Used).

object(view(Objects, _), Term) :-
    (   ground(Term) -> true ; member(Term, Objects) ).

true_in(view(_, Groups), Fluent) :-
    functor(Fluent, Name, _),
    memberchk(Name-Fluents, Groups),
    (   ground(Fluent) -> memberchk(Fluent, Fluents) ; member(Fluent, Fluents) ).

occurs(View, n(Locals, Fluents, Unequal)) :-
    maplist(true_in(View), Fluents),
    maplist(object(View), Locals),
    \+ ( member(X-Y, Unequal), X == Y ).

%!  pattern_notation(+Universe, +Pattern, +Action0, -State, -Action) is det.
%
%   State is Pattern as `(P, N)`, without the inequalities that all descriptions have. A variable has its
%   type, as in `X:block`, where the fluents around it leave that open.

pattern_notation(Universe, pattern(Steps, Negatives0), Action0, State, Action) :-
    foldl(step_parts, Steps, Fluents0-Variables, []-[]),
    conjunction(Universe, n(Variables, Fluents0, []), n(Fluents, _)),
    maplist(conjunction(Universe), Negatives0, Negatives),
    parts_state(z(Fluents, [], Negatives), State),
    plain(Action0, Action).

step_parts(Fluent-New, Fluents-Variables, RestFluents-RestVariables) :-
    (   Fluent == [] -> Fluents = RestFluents ; Fluents = [Fluent|RestFluents] ),
    append(New, RestVariables, Variables).

conjunction(Universe, n(Variables, Fluents0, Unequal), n(Operands, Unequal)) :-
    exclude(sort_is_plain(Universe, Fluents0), Variables, Unclear),
    maplist(typed(Universe), Unclear, Typings),
    maplist(plain, Fluents0, Fluents),
    append(Fluents, Typings, Operands).

sort_is_plain(_, _, t(_, Name)) :- atom(Name), !.
sort_is_plain(Universe, Fluents, t(Sort, Id)) :-
    Universe = universe(Store, Key, _, _, _),
    member(Fluent, Fluents), compound(Fluent),
    arg(I, Fluent, t(_, Other)), Other == Id,
    functor(Fluent, Name, Arity),
    functor(Any, Name, Arity),
    arg(I, Any, t(Rival, _)),
    (   Store:tracked(Any, Key)
    ->  \+ ( clause(Store:possible(Any, Key), _), integer(Rival), Rival \== Sort )
    ;   \+ ( sort_room(Universe, Rival, _), Rival \== Sort )
    ),
    !.

typed(Universe, t(Sort, Id), Id:Type) :-
    universe_store(Universe, Store),
    Store:task(Task),
    get_dict(types, Task, Types),
    sort_types(Universe, Sort, Own),
    (   memberchk(Name-Own, Types) -> Type = Name ; Type = Own ).

plain(Term, Term) :- \+ compound(Term), !.
plain(Term0, Term) :-
    map_arguments(arg(2), Term0, Term).
