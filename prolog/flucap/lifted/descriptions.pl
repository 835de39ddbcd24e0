:- module(flucap_descriptions,
          [ some_term/4, fresh_term/4, add_fluent/4, add_negative/4, admits/3, violated/3, forbids/3,
            tidied/3, deleted/2, differs_from/3, map_ids/3, opened/3
          ]).
:- use_module(library(apply), [exclude/3, foldl/4, foldl/5, include/3, maplist/2, maplist/3]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(ordsets), [ord_add_element/3]).
:- use_module('../fluents', [map_arguments/3]).
:- use_module(universe).

:- set_prolog_flag(optimise, true).

/** <module> Abstract states whose terms are all different

A *description* `s(Variables, Fluents, Negatives)` is an abstract state with an inequality between every
two of its variables and constants, left implicit. Whether two terms are equal is then plain to see,
which makes regression exact and lets object counts prune. Any abstract state is a union of these.

Variables are terms `t(Sort, Integer)`, numbered from 1, latest first. Fluents is an ordered set. A
negative is `n(Locals, Fluents, Unequal)`: no values of Locals, which are `t(Sort, Var)`, make all its
Fluents true and each pair of Ids in Unequal different. Locals may name any object, and one another.
*/

%!  some_term(+Universe, ?Term, +State0, -State) is nondet.
%!  fresh_term(+Universe, ?Term, +State0, -State) is nondet.
%
%   Term is a new variable, while the sort has objects left; for some_term/4 also an old one or a constant.

some_term(Universe, Term, State0, State) :-
    Term = t(_, _),
    (   fresh_term(Universe, Term, State0, State)
    ;   State = State0,
        known_term(Universe, State0, Term)
    ).

known_term(_, s(Variables, _, _), Term) :- member(Term, Variables).
known_term(Universe, _, Term) :- universe_constants(Universe, Constants), member(Term, Constants).

fresh_term(Universe, t(Sort, Id), s(Variables, P, N), s([t(Sort, Id)|Variables], P, N)) :-
    sort_room(Universe, Sort, Room),
    (   Room == inf -> true ; fewer_than(Variables, Sort, Room) ),
    (   Variables = [t(_, Last)|_] -> Id is Last + 1 ; Id = 1 ).

fewer_than([], _, Room) :- Room > 0.
fewer_than([t(Other, _)|Variables], Sort, Room0) :-
    (   Other == Sort -> Room is Room0 - 1 ; Room = Room0 ),
    fewer_than(Variables, Sort, Room).

%!  admits(+Universe, +Fluents:list, +Fluent) is semidet.
%
%   The invariants allow Fluent to be true together with Fluents.

admits(universe(Store, Key, _, _, _), Fluents, Fluent) :-
    (   Store:tracked(Fluent, Key) -> \+ \+ Store:possible(Fluent, Key) ; true ),
    \+ Store:clashes(Fluent, Key, Fluents).

%!  add_fluent(+Universe, +Fluent, +State0, -State) is semidet.
%
%   Fails if the invariants or the rigid facts rule the result out. Negatives are left to tidied/3.

add_fluent(Universe, Fluent, s(Variables, P0, N), s(Variables, P, N)) :-
    (   memberchk(Fluent, P0)
    ->  P = P0
    ;   admits(Universe, P0, Fluent),
        fluent_status(Universe, Fluent, Status),
        (   Status == open -> ord_add_element(P0, Fluent, P) ; Status == true, P = P0 )
    ).

%!  add_negative(+Universe, +Negative, +State0, -State) is semidet.
%
%   Locals of Negative may have been bound. Fails if State0 violates it.

add_negative(Universe, n(Locals0, Fluents0, Unequal0), s(Variables, P, N), State) :-
    (   member(X-Y, Unequal0), X == Y
    ->  State = s(Variables, P, N)
    ;   include(is_unbound, Locals0, Locals1), sort(Locals1, Locals),
        exclude(ground, Unequal0, Unequal1), sort(Unequal1, Unequal),
        exclude(is_true(Universe, P), Fluents0, Fluents1), sort(Fluents1, Fluents),
        copy_term(n(Locals, Fluents, Unequal), Negative),
        State = s(Variables, P, [Negative|N]),
        \+ violated(Universe, State, Negative)
    ).

is_unbound(t(_, Id)) :- var(Id).

is_true(Universe, P, Fluent) :-
    ground(Fluent),
    (   memberchk(Fluent, P) -> true ; fluent_status(Universe, Fluent, true) ).

%!  violated(+Universe, +State, +Negative) is semidet.

violated(Universe, State, n(Locals, Fluents, Unequal)) :-
    State = s(_, P, _),
    \+ \+ ( all_in(Fluents, P),
            maplist(bound_in(Universe, State), Locals),
            all_differ(Unequal)
          ).

all_in([], _).
all_in([Fluent|Fluents], P) :- member(Fluent, P), all_in(Fluents, P).

bound_in(Universe, State, Local) :-
    (   ground(Local) -> true ; known_term(Universe, State, Local) ).

all_differ(Unequal) :- \+ ( member(X-Y, Unequal), X == Y ).

%!  forbids(+Universe, +State, +Negative) is semidet.
%
%   Every possible member of State satisfies Negative: whichever objects its locals name, its fluents
%   would break an invariant or a negative of State.

forbids(_, s(_, _, N), Negative) :-
    member(Other, N), Other =@= Negative,
    !.
forbids(Universe, State0, n(Locals, Fluents, Unequal)) :-
    \+ ( foldl(some_term(Universe), Locals, State0, State1),
         all_differ(Unequal),
         foldl(add_fluent(Universe), Fluents, State1, State),
         State = s(_, _, N),
         \+ ( member(Other, N), violated(Universe, State, Other) )
       ).

%!  tidied(+Universe, +State0, -State) is semidet.
%
%   Fails if a negative is violated, and drops those that the rest implies.

tidied(Universe, State0, s(Variables, P, N)) :-
    State0 = s(Variables, P, N0),
    \+ ( member(Negative, N0), violated(Universe, State0, Negative) ),
    needed(N0, Universe, Variables, P, [], N).

needed([], _, _, _, Kept, Kept).
needed([Negative|Later], Universe, Variables, P, Kept, N) :-
    append(Kept, Later, Others),
    (   forbids(Universe, s(Variables, P, Others), Negative)
    ->  needed(Later, Universe, Variables, P, Kept, N)
    ;   needed(Later, Universe, Variables, P, [Negative|Kept], N)
    ).

%!  deleted(+Fluent, +Deletes:list) is semidet.
%
%   In Deletes, the Id `all(_)` stands for every object of its sort.

deleted(Fluent, Deletes) :-
    member(Deleted, Deletes),
    id_pairs(Fluent, Deleted, []),
    !.

%!  differs_from(+Fluent, +Other, -Unequal:list) is nondet.
%
%   The ways, each by at most one inequality, in which the Fluent of a negative is not Other.

differs_from(Fluent, Other, Unequal) :-
    (   id_pairs(Fluent, Other, Pairs) -> member(Pair, Pairs), Unequal = [Pair] ; Unequal = [] ).

% Pairs must all be equal for the two to be one fluent. Fails if they cannot be.
id_pairs(Fluent, Other, Pairs) :-
    Fluent =.. [Name|Terms],
    Other =.. [Name|Others],
    term_pairs(Terms, Others, Found),
    Pairs = Found.

term_pairs([], [], []).
term_pairs([t(Sort, X)|Terms], [t(Sort, Y)|Others], Pairs) :-
    (   ( X == Y ; Y = all(_) ) -> Pairs = Rest ; var(X), Pairs = [X-Y|Rest] ),
    term_pairs(Terms, Others, Rest).

%!  map_ids(:Goal, +Term0, -Term) is det.
%
%   Maps the Id of every variable in a description, or in any term made of its parts.

:- meta_predicate map_ids(2, +, -).

map_ids(Goal, Term0, Term) :-
    (   integer(Term0)
    ->  call(Goal, Term0, Term)
    ;   \+ compound(Term0)
    ->  Term = Term0
    ;   Term0 = t(Sort, Id0), atomic(Sort)
    ->  Term = t(Sort, Id), map_ids(Goal, Id0, Id)
    ;   map_arguments(map_ids(Goal), Term0, Term)
    ).

%!  opened(+Fluents:list, -Open:list, -Variables:list) is det.
%
%   Open is Fluents with unbound Ids, but for the schemas' constants. Variables are those terms, in order.

opened(Fluents, Open, Variables) :-
    foldl(open_fluent, Fluents, Open, [], Pairs),
    foldl(second, Pairs, [], Variables).

second(_-Term, Terms, [Term|Terms]).

open_fluent(Fluent, Open, Pairs0, Pairs) :-
    Fluent =.. [Name|Terms],
    foldl(open_term, Terms, Opened, Pairs0, Pairs),
    Open =.. [Name|Opened].

open_term(Term, Open, Pairs0, Pairs) :-
    Term = t(Sort, _),
    (   atom(Sort) -> Open = Term, Pairs = Pairs0
    ;   memberchk(Term-Known, Pairs0) -> Open = Known, Pairs = Pairs0
    ;   Open = t(Sort, _), Pairs = [Term-Open|Pairs0]
    ).
