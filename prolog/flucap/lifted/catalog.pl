:- module(flucap_catalog, [new_catalog/1, catalogued/4, catalog_subsumes/3, may_subsume/2]).
:- use_module(library(apply), [foldl/4, foldl/5, maplist/2, maplist/3]).
:- use_module(library(lists), [append/2, clumped/2, member/2, nth1/3, reverse/2]).
:- use_module('../fluents', [map_arguments/3]).
:- use_module('../canonical', [canonical_form/4]).
:- use_module('../store').
:- use_module('../task', [is_changing/2]).
:- use_module(completion, [closed_state/3]).
:- use_module(descriptions).
:- use_module(regression).
:- use_module(universe).

:- set_prolog_flag(optimise, true).

/** <module> The descriptions met so far, each with an id

Renamings share an id. Value iteration meets the same descriptions in every iteration, so whatever is
worked out about ids is kept. The store gets described(Id, State), pattern(Id, Pattern) and
summary(Id, Counts, Closed). Counts packs how many fluents of each kind there are, to filter before
subsumption. Closed is `open`, or the id of a closed state if the description leaves nothing unsaid.
*/

%!  new_catalog(+Store) is det.
%
%   Store must have its universe.

new_catalog(Store) :-
    declare(Store, [described/2, pattern/2, summary/3, rigid_fluents/1]),
    Store:universe(Universe),
    Store:task(Task),
    get_dict(facts, Task, Facts),
    findall(Fluent, ( member(Fact, Facts), \+ is_changing(Task, Fact), over_terms(Universe, Fact, Fluent) ), Rigid),
    assertz(Store:rigid_fluents(Rigid)).

%!  catalogued(+Universe, +State-Extra, -Id:integer, -Renamed) is semidet.
%
%   Renamed is the term Extra over the variables of description Id. Fails for a state that the
%   problem's objects or a declared invariant rule out.

catalogued(Universe, State-Extra, Id, Renamed) :-
    universe_store(Universe, Store),
    state_facts(State, Facts),
    store_trie(Store, description_trails, Trails),
    canonical_form(Trails, Facts, Form, Objects),
    store_trie(Store, descriptions, Known),
    (   trie_lookup(Known, Form, Id)
    ->  true
    ;   map_ids(renumbered(Objects), State, s(Variables0, P0, N)),
        sort(2, @>, Variables0, Variables),
        sort(P0, P),
        (   entered(Universe, s(Variables, P, N), New) -> Id = New ; Id = impossible ),
        trie_insert(Known, Form, Id)
    ),
    Id \== impossible,
    (   Extra == [] -> Renamed = [] ; map_ids(renumbered(Objects), Extra, Renamed) ).

renumbered(Objects, Old, New) :-
    once(nth1(New, Objects, o(_, Old))).

state_facts(s(Variables, P, N), Facts) :-
    maplist(fact, P, Positive),
    findall('$exists'(o(Sort, Id)), member(t(Sort, Id), Variables), Present),
    maplist(negative_fact, N, Negative),
    append([Positive, Present, Negative], Facts).

fact(Fluent, Fact) :-
    map_arguments(argument, Fluent, Fact).

argument(t(Sort, Id), Argument) :-
    (   integer(Id) -> Argument = o(Sort, Id) ; Argument = Id ).

% A negative is a fact about its variables, named by the text of the rest of it.
negative_fact(n(Locals, Fluents, Unequal), Fact) :-
    foldl(abstracted_fluent, Fluents, Shapes, [], Seen0),
    foldl(abstracted_pair(Locals), Unequal, Pairs, Seen0, Seen),
    copy_term(n(Shapes, Pairs, Locals), Shape),
    numbervars(Shape, 0, _),
    format(atom(Name), '$not ~q', [Shape]),
    reverse(Seen, Objects),
    Fact =.. [Name|Objects].

abstracted_fluent(Fluent, [Name|Shapes], Seen0, Seen) :-
    Fluent =.. [Name|Terms],
    foldl(abstracted, Terms, Shapes, Seen0, Seen).

abstracted_pair(Locals, X-Y, Shapes, Seen0, Seen) :-
    once(( member(t(Sort, Local), Locals), ( Local == X ; Local == Y ) )),
    foldl(abstracted, [t(Sort, X), t(Sort, Y)], Shapes, Seen0, Seen).

abstracted(t(Sort, Id), Shape, Seen0, Seen) :-
    (   integer(Id) -> Shape = variable, Seen = [o(Sort, Id)|Seen0] ; Shape = t(Sort, Id), Seen = Seen0 ).

entered(Universe, State, Id) :-
    universe_store(Universe, Store),
    \+ ( Store:never(Forbidden, _), subsumes(Universe, Forbidden, State) ),
    closed_state(Universe, State, Closed),
    State = s(_, P, _),
    counts(P, Counts),
    state_pattern(State-[], Pattern-_),
    next_number(Store, description, Id),
    assertz(Store:described(Id, State)),
    assertz(Store:pattern(Id, Pattern)),
    assertz(Store:summary(Id, Counts, Closed)).

% Ten fields of five bits, with a spare bit above each.
counts(Fluents, Counts) :-
    maplist(field, Fluents, Fields0),
    msort(Fields0, Fields),
    clumped(Fields, Clumps),
    foldl(packed, Clumps, 0, Counts).

field(Fluent, Field) :-
    Fluent =.. [Name|Terms],
    maplist(kind, Terms, Kinds),
    term_hash([Name|Kinds], Hash),
    Field is Hash mod 10.

kind(t(Sort, Id), Kind) :- ( integer(Id) -> Kind = Sort ; Kind = Id ).

packed(Field-Count, Counts0, Counts) :- Counts is Counts0 + min(Count, 31) << (6 * Field).

%!  may_subsume(+General:integer, +Specific:integer) is semidet.
%
%   No count of General is above that of Specific.

may_subsume(General, Specific) :-
    ((Specific \/ 0x820820820820820) - General) /\ 0x820820820820820 =:= 0x820820820820820.

%!  catalog_subsumes(+Universe, +General:integer, +Specific:integer) is semidet.

catalog_subsumes(_, Id, Id) :- !.
catalog_subsumes(Universe, General, Specific) :-
    universe_store(Universe, Store),
    store_trie(Store, subsumptions, Known),
    Key is General << 28 \/ Specific,
    (   trie_lookup(Known, Key, Answer)
    ->  true
    ;   Store:pattern(General, Pattern),
        Store:described(Specific, State),
        (   subsumes(Universe, Pattern, State) -> Answer = true ; Answer = false )
    ->  trie_insert(Known, Key, Answer)
    ),
    Answer == true.
