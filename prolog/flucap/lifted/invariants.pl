:- encoding(utf8).
:- module(flucap_invariants,
          [ synthesize/5, install_invariants/4, broken_invariant/3, relaxed_cases/3, wild_predicates/3,
            start_fluents/2
          ]).
:- use_module(library(apply), [foldl/4, foldl/5, include/3, maplist/3]).
:- use_module(library(lists), [append/3, member/2, select/3]).
:- use_module(library(ordsets), [ord_subtract/3]).
:- use_module(library(pairs), [group_pairs_by_key/2, map_list_to_pairs/3]).
:- use_module('../fluents', [has_predicate/2]).
:- use_module('../conditions', [goals_conjunction/2]).
:- use_module('../formulas', [condition_fluent/2, effect_part/2]).
:- use_module('../task', [is_changing/2]).
:- use_module('../world', [start_states/2]).
:- use_module(cases, [schema_case/4]).
:- use_module(descriptions).
:- use_module(universe).

/** <module> Invariants, synthesized from the schemas

A *pattern* is one or two fluents up to a renaming of objects within their sorts. The patterns of the
start are closed under the schemas, much as in h², but lifted: a pair is reached when one fluent is added
and the other is added too, or may have been true along with the precondition. What is never reached is
never true. The result is

    invariants(Tracked, Singles, Mutexes)

A fluent of a Tracked predicate has one of the patterns in Singles, and no two fluents have a pattern in
Mutexes. A pair is considered only if each of the two has at most one object that the other lacks, as in
"a block is in one place" or "one block is held". That keeps the mere number of objects out of it.
*/

%!  relaxed_cases(+Universe, +Schemas:list, -Cases:list) is det.
%
%   Cases cover every application of Schemas, whatever objects there are.

relaxed_cases(Universe, Schemas, Cases) :-
    schema_view(Universe, View),
    findall(Case, ( member(Schema, Schemas), schema_case(View, relaxed, Schema, Case) ), Cases).

%!  wild_predicates(+Task:dict, +Kind, -Predicates:list) is det.
%
%   Predicates are changed under a quantifier by effects of Kind, `add` or `del`, which relaxed cases leave out.

wild_predicates(Task, Kind, Predicates) :-
    Change =.. [Kind, Fluent],
    get_dict(schemas, Task, Schemas),
    findall(Name/Arity,
            ( member(schema(_, _, _, Effect), Schemas), effect_part(Effect, forall(_, Body, _)),
              effect_part(Body, Change), functor(Fluent, Name, Arity)
            ),
            All),
    sort(All, Predicates).

%!  start_fluents(+Universe, -Starts:list) is det.
%
%   Starts has `Fluents-Probability` for each start state, over terms and with the rigid facts.

start_fluents(Universe, Starts) :-
    universe_store(Universe, Store),
    Store:task(Task),
    get_dict(facts, Task, Facts),
    start_states(Store, Ground),
    findall(Fluents-P,
            ( member(Changing-P, Ground), append(Changing, Facts, All), sort(All, Names),
              maplist(over_terms(Universe), Names, Fluents)
            ),
            Starts).

%!  synthesize(+Universe, +Cases:list, +Key, -Invariants, -Pruning) is det.
%
%   Invariants hold in every state that Cases reach from the start. Pruning is Universe with them in force.

synthesize(Universe, Cases, Key, invariants(Tracked, Singles, Mutexes), Pruning) :-
    universe_store(Universe, Store),
    Store:task(Task),
    schema_view(Universe, View),
    wild_predicates(Task, add, Wild),
    findall(Name/Arity, ( member(case(_, _, _, Outcomes), Cases), member(change(_, Adds)-_, Outcomes),
                          member(F, Adds), functor(F, Name, Arity) ),
            Added0),
    sort(Added0, Added),
    ord_subtract(Added, Wild, Tracked),
    start_fluents(Universe, Starts),
    setup_call_cleanup(trie_new(Reached),
                       ( forall(( member(Fluents-_, Starts), include(has_predicate(Tracked), Fluents, Own),
                                  present_pattern(Own, Pattern) ),
                                trie_update(Reached, Pattern, true)),
                         closure(search(View, Tracked, Reached), Cases),
                         unreached(View, Reached, Singles, Changing)
                       ),
                       trie_destroy(Reached)),
    rigid_mutexes(Universe, Task, Starts, Rigid),
    append(Changing, Rigid, Mutexes),
    install_invariants(Universe, invariants(Tracked, Singles, Mutexes), Key, Pruning).

closure(Search, Cases) :-
    Search = search(_, _, Reached),
    trie_property(Reached, value_count(Before)),
    findall(Single, trie_gen(Reached, [Single], _), Singles),
    forall(( member(Case, Cases), produces(Search, Singles, Case, Pattern) ), trie_update(Reached, Pattern, true)),
    (   trie_property(Reached, value_count(Before)) -> true ; closure(Search, Cases) ).

produces(search(View, Tracked, Reached), Singles, case(_, Pre, _, Outcomes), Pattern) :-
    Pre = s(_, P0, N),
    include(has_predicate(Tracked), P0, P),
    forall(member(F, P), ( is_reached(Reached, [F]), fits_with(Reached, P, F) )),
    member(change(Deletes, Adds0)-_, Outcomes),
    include(has_predicate(Tracked), Adds0, Adds),
    select(Added, Adds, Others),
    (   pattern([Added], Pattern)
    ;   member(Other, Others), is_candidate(Added, Other), pattern([Added, Other], Pattern)
    ;   member(Single, Singles),
        placed(View, Single, Other, Pre, s(Variables, _, _)),
        is_candidate(Added, Other),
        pattern([Added, Other], Pattern),
        \+ trie_lookup(Reached, Pattern, _),
        \+ deleted(Other, Deletes),
        \+ ( member(Negative, N), violated(View, s(Variables, [Other|P0], []), Negative) ),
        fits_with(Reached, P, Other)
    ).

is_reached(Reached, Fluents) :-
    pattern(Fluents, Pattern),
    trie_lookup(Reached, Pattern, _).

fits_with(Reached, Fluents, Fluent) :-
    forall(( member(Other, Fluents), is_candidate(Fluent, Other) ), is_reached(Reached, [Fluent, Other])).

% Fluent has the pattern Single, over terms of State0 or new ones.
placed(View, Single, Fluent, State0, State) :-
    opened([Single], [Fluent], Variables),
    foldl(some_term(View), Variables, State0, State),
    sort(Variables, Different),
    length(Variables, Count),
    length(Different, Count).

unreached(View, Reached, Singles, Mutexes) :-
    findall(Single, trie_gen(Reached, [Single], _), Singles0),
    sort(Singles0, Singles),
    findall(Pattern,
            ( append(_, [First|Later], Singles), member(Single, [First|Later]),
              objects(First, Own), sort(2, @>, Own, Variables),
              placed(View, Single, Second, s(Variables, [], []), _),
              is_candidate(First, Second),
              pattern([First, Second], Pattern),
              \+ trie_lookup(Reached, Pattern, _)
            ),
            Found),
    sort(Found, Mutexes).

% Properties in the goal, such as colors, that no object has together.
rigid_mutexes(Universe, Task, [Fluents-_|_], Mutexes) :-
    get_dict(goal, Task, Goal),
    findall(Name, ( condition_fluent(Goal, F), functor(F, Name, 1), \+ is_changing(Task, F) ), Names0),
    sort(Names0, Names),
    findall([A, B],
            ( append(_, [First|Later], Names), member(Second, Later),
              sort_room(Universe, Sort, _),
              A =.. [First, t(Sort, Id)], B =.. [Second, t(Sort, Id)],
              \+ ( member(A, Fluents), memberchk(B, Fluents) ),
              Id = 1
            ),
            Mutexes).

objects(Fluent, Terms) :-
    Fluent =.. [_|Arguments],
    include(is_ordinary, Arguments, All),
    sort(All, Terms).

is_ordinary(t(Sort, _)) :- integer(Sort).

is_candidate(A, B) :-
    A \== B,
    objects(A, InA), objects(B, InB),
    ord_subtract(InA, InB, OnlyA), OnlyA \= [_, _|_],
    ord_subtract(InB, InA, OnlyB), OnlyB \= [_, _|_].

pattern([Fluent], Pattern) :-
    !,
    numbered([Fluent], Pattern).
pattern([A, B], Pattern) :-
    numbered([A, B], First),
    numbered([B, A], Second),
    (   First @=< Second -> Pattern = First ; Pattern = Second ).

numbered(Fluents, Pattern) :-
    opened(Fluents, Pattern, Variables),
    foldl(number_term, Variables, 1, _).

number_term(t(_, N), N, Next) :- Next is N + 1.

% The patterns of a complete state, in about linear time. Candidates share a key, which is the objects of
% a fluent less at most one; two fluents of each shape are enough to show every pair under one key.
present_pattern(Fluents, Pattern) :-
    (   member(Fluent, Fluents), Instance = [Fluent] ; sample_pair(Fluents, A, B), Instance = [A, B] ),
    pattern(Instance, Pattern).

sample_pair(Fluents, A, B) :-
    findall(Key-F, ( member(F, Fluents), objects(F, Terms), ( Key = Terms ; select(_, Terms, Key) ) ), Keyed),
    keysort(Keyed, Sorted),
    group_pairs_by_key(Sorted, Groups),
    member(Key-Group, Groups),
    Group = [_, _|_],
    map_list_to_pairs(shape(Key), Group, Shaped),
    keysort(Shaped, ByShape),
    group_pairs_by_key(ByShape, Shapes),
    findall(F, ( member(_-[First|Others], Shapes), ( F = First ; Others = [F|_] ) ), Samples),
    append(_, [A|Later], Samples),
    member(B, Later).

shape(Key, Fluent, [Name|Shape]) :-
    Fluent =.. [Name|Terms],
    maplist(shape_term(Key), Terms, Shape).

shape_term(Key, Term, Shape) :-
    Term = t(Sort, _),
    (   memberchk(Term, Key) -> Shape = Term ; Shape = Sort ).

%!  broken_invariant(+Pruning, +Fluents:list, -Offenders:list) is semidet.
%
%   Offenders are one or two of the complete state's Fluents that the invariants in force rule out.

broken_invariant(Pruning, Fluents, Offenders) :-
    (   member(A, Fluents), \+ admits(Pruning, [], A)
    ->  Offenders = [A]
    ;   sample_pair(Fluents, A, B), \+ admits(Pruning, [A], B)
    ->  Offenders = [A, B]
    ).

%!  install_invariants(+Universe, +Invariants, +Key, -Pruning) is det.
%
%   Compiles Invariants to the clauses that admits/3 calls.

install_invariants(Universe, invariants(Tracked, Singles, Mutexes), Key, Pruning) :-
    universe_store(Universe, Store),
    forall(( member(Name/Arity, Tracked), functor(Head, Name, Arity) ), assertz(Store:tracked(Head, Key))),
    forall(( member(Single, Singles), opened([Single], [F], Variables), apart(Variables, Apart) ),
           assertz(Store:(possible(F, Key) :- Apart))),
    findall(Ordered, ( member([A, B], Mutexes), member(Pair, [[A, B], [B, A]]), numbered(Pair, Ordered) ), All),
    sort(All, Clashes),
    forall(( member(Pair, Clashes), opened(Pair, [F, G], Variables), apart(Variables, Apart) ),
           assertz(Store:(clashes(F, Key, Fluents) :- lists:member(G, Fluents), Apart))),
    with_invariants(Universe, Key, Pruning).

apart(Variables, Goal) :-
    inequalities(Variables, Goals),
    goals_conjunction(Goals, Goal).

inequalities([], []).
inequalities([t(_, X)|Terms], Goals) :-
    foldl(inequality(X), Terms, Goals, Rest),
    inequalities(Terms, Rest).

inequality(X, t(_, Y), [X \== Y|Rest], Rest).
