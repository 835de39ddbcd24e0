:- module(flucap_open_index, [index_kind/2, member_parts/4, member_view/3, successor_parts/5, is_left_out_in/3]).
:- use_module(library(apply), [include/3, maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module(library(pairs), [transpose_pairs/2]).
:- use_module('../calculus/equality', [is_deleted/2]).
:- use_module('../calculus/fluents', [fluent_argument/2, has_predicate/2, map_arguments/3]).
:- use_module('../compiled/objects', [object_code/3, static_facts/2]).
:- use_module('../compiled/signature', [invariants_break_symmetry/1, is_named/2]).
:- use_module('../compiled/store', [memo/4]).
:- use_module(closed, [closed_parts/4, parts_db/4]).
:- use_module(moves, [changed_parts/4, is_left_out/3]).
:- use_module(open_starts, [has_open_start/1, open_knowledge/2, read_predicates/2, variable_objects/2]).

/** <module> An index of open states, by their positive parts

From a complete start every open state decides every fluent, so its positive part determines its members. The index
gives an open state the *parts* of closed.pl for that positive part. The table of moves then finds the parts of a
successor, and so recognizes a known one, before succ/4 has been applied to the whole state.
*/

%!  index_kind(+Store, -Kind) is det.
%
%   Kind is `exact` if two states have the same members exactly when they have the same parts. It is `finer` if they may
%   also have the same members otherwise, as on a map with a symmetry. It is `none` if parts say nothing.

index_kind(Store, Kind) :-
    memo(Store, kind, Kind, new_kind(Store, Kind)).

new_kind(Store, Kind) :-
    open_knowledge(Store, _),
    (   ( has_open_start(Store) ; invariants_break_symmetry(Store) ) -> Kind = none
    ;   may_tell_variables_apart(Store) -> Kind = finer
    ;   Kind = exact
    ).

% Parts tell objects apart by all rigid facts. An open state does so for certain only by the properties that are read.
may_tell_variables_apart(Store) :-
    read_predicates(Store, Read),
    static_facts(Store, Facts),
    member(Fact, Facts),
    fluent_argument(Fact, Name), \+ is_named(Store, Name),
    \+ ( functor(Fact, _, 1), has_predicate(Read, Fact) ).

%!  member_parts(+Store, +Fluents:list, -Parts:list, -Inverse:list) is det.
%
%   Parts are those of the ground state with these Fluents. Inverse has `Actual-Representative` for its anonymous objects.

member_parts(Store, Fluents, Parts, Inverse) :-
    closed_parts(Store, Fluents, Parts, Renaming),
    transpose_pairs(Renaming, Inverse).

%!  member_view(+Store, +Fluents:list, -View) is det.
%!  successor_parts(+Store, +View, +P:list, +Change, -Parts:list) is det.
%
%   View relates the variables of an open state to the representative of its parts, given the Fluents of open_member/3.
%   Parts are those of what Change makes of that state, whose positive part is P.

member_view(Store, Fluents, view(Parts-Owners, Db, Codes)) :-
    member_parts(Store, Fluents, Parts, Inverse),
    parts_db(Store, Parts, Db, Owners),
    variable_objects(Store, Links),
    maplist(variable_code(Store, Inverse), Links, Codes).

variable_code(Store, Inverse, Variable-Name, Variable-Code) :-
    (   memberchk(Name-Representative, Inverse) -> true ; Representative = Name ),
    object_code(Store, Representative, Code).

successor_parts(Store, view(Place, _, Codes), P, change(Deletes0, Adds0), Parts) :-
    (   member(Deleted, Deletes0), fluent_argument(Deleted, t(_, all(_)))
    ->  include(is_among_deleted(Deletes0), P, Deletes1)
    ;   Deletes1 = Deletes0
    ),
    maplist(maplist(map_arguments(term_code(Codes))), [Deletes1, Adds0], [Deletes, Adds]),
    changed_parts(Store, Place, change(Deletes, Adds), Parts).

is_among_deleted(Deletes, Fluent) :- is_deleted(Fluent, Deletes).

%!  is_left_out_in(+Store, +View, +Action) is semidet.
%
%   The representative's expansion leaves out the move of Action, which is over the variables of the open state.

is_left_out_in(Store, view(_, Db, Codes), Action) :-
    map_arguments(term_code(Codes), Action, Coded),
    is_left_out(Store, Db, Coded).

term_code(Codes, Term, Code) :-
    (   memberchk(Term-Own, Codes) -> Code = Own ; Term = t(_, Code) ).
