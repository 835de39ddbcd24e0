:- module(flucap_signatures, [new_signatures/2, signature/3]).
:- use_module(library(apply), [foldl/4]).
:- use_module('../closed', [parts_db/4]).
:- use_module('../store', [declare/2]).
:- use_module(tariffs, [stock_counts/4]).
:- use_module(unsettled, [match_counts/5]).

:- set_prolog_flag(optimise, true).

/** <module> All that the goal-order bound sees of a state, summed over its components

For local layouts, matches and stock add up over components. Each component's counts are packed in one
integer, once. A state's signature is the sum of those, and states with one signature have one bound.
*/

%!  new_signatures(+Store, +Layouts:list) is det.

new_signatures(Store, Layouts) :-
    declare(Store, [local_layouts/2, part_signature/2]),
    Store:task(Task),
    get_dict(objects, Task, Objects),
    length(Objects, Count),
    Width is msb(Count + 1) + 1,            % an object owns one fluent of a group, so no count is larger
    assertz(Store:local_layouts(Layouts, Width)).

%!  signature(+Store, +Parts:list, -Signature:integer) is det.

signature(Store, Parts, Signature) :-
    summed(Parts, Store, 0, Signature).

summed([], _, Sum, Sum).
summed([Part|Parts], Store, Sum0, Sum) :-
    (   Store:part_signature(Part, Own) -> true ; new_signature(Store, Part, Own) ),
    Sum1 is Sum0 + Own,
    summed(Parts, Store, Sum1, Sum).

new_signature(Store, Part, Signature) :-
    Store:local_layouts(Layouts, Width),
    parts_db(Store, [Part], Db, _),
    foldl(add_layout(Store, Db, Width), Layouts, 0, Signature),
    assertz(Store:part_signature(Part, Signature)).

add_layout(Store, Db, Width, Layout, Packed0, Packed) :-
    _{ordered: Tree, check: Key, stock_bits: Bits} :< Layout,
    match_counts(Store, Tree, Db, Counts, []),
    foldl(shifted_in(Width), Counts, Packed0, Packed1),
    stock_counts(Store, Key, Db, Stocked),
    shifted_in(Bits, Stocked, Packed1, Packed).

shifted_in(Width, Count, Packed0, Packed) :- Packed is (Packed0 << Width) + Count.
