:- module(flucap_rules,
          [ new_rules/2, add_rule/4, rule_decision/4, rule_notation/4, exported_rules/2, import_rules/2,
            same_dynamics/2
          ]).
:- use_module(library(apply), [convlist/3, exclude/3, foldl/4, foldl/5, maplist/3]).
:- use_module(library(lists), [append/3, member/2, nth0/3, reverse/2]).
:- use_module(library(terms), [mapsubterms/3]).
:- use_module('../fluents', [has_predicate/2, map_arguments/3]).
:- use_module('../errors', [refuse/3]).
:- use_module('../formulas', [condition_fluent/2, effect_part/2]).
:- use_module('../notation', [notation_text/2]).
:- use_module('../policies', [is_open/1, must_be_state/3]).
:- use_module('../store', [declare/2, memo/4]).
:- use_module('../task', [is_changing/2]).
:- use_module(decisions).
:- use_module(invariants, [broken_invariant/3, install_invariants/4]).
:- use_module(regression, [state_pattern/2]).
:- use_module(universe).

/** <module> A finished value function: a decision list with the invariants that it relies on

The store gets rule(Pattern, Action, Value), best first, never(Pattern, Position) for declared invariants,
invariants(Invariants) and universe(Universe).

The *exported* form is nested lists that mean the same in any store, and so in a file or for another
problem. A description is `[Sorts, Fluents, Negatives]`, a negative `[Sorts, Fluents, Unequal]` and a fluent
`[Name|Arguments]`. An argument is a name, or the position of a variable in the description's Sorts followed
by the negative's. Sorts are positions in the exported list of type sets. Positions count from 0.
*/

%!  new_rules(+Store, +Knowledge) is det.

new_rules(Store, Knowledge) :-
    declare(Store, [universe/1, invariants/1, rule/3, never/2]),
    new_universe(Store, Knowledge, Universe),
    assertz(Store:universe(Universe)).

%!  add_rule(+Store, +State, +Action, +Value:float) is det.

add_rule(Store, State, Action0, Value) :-
    state_pattern(State-Action0, Pattern-Action),
    assertz(Store:rule(Pattern, Action, Value)).

%!  rule_notation(+Store, -State, -Action, -Value:float) is nondet.

rule_notation(Store, State, Action, Value) :-
    Store:universe(Universe),
    Store:rule(Pattern, Head, Value),
    (   Head == [] -> Action0 = done ; Head == [goal] -> Action0 = goal ; Action0 = Head ),
    pattern_notation(Universe, Pattern, Action0, State, Action).

%!  rule_decision(+Store, +Facts:list, -Action, -Value:float) is det.
%
%   The first rule that covers a ground state. Action is `[]` for `done` and in a goal.
%   @error flucap(input, _, _) if the state breaks an invariant that the rules rely on.

rule_decision(Store, Facts, Action, Value) :-
    Store:universe(Universe),
    complete_state(Universe, Facts, All),
    maplist(known_fluent(Universe), All, Fluents),
    (   broken_invariant(Universe, Fluents, Offenders)
    ->  maplist(by_name, Offenders, Named),
        maplist(notation_text, Named, Texts),
        atomic_list_concat(Texts, ' together with ', Text),
        refuse(nowhere, "the state breaks an invariant that the value function relies on: it has ~w", [Text])
    ;   true
    ),
    own_objects(Universe, Declared),
    findall(Term, ( is_open(Store), member(F, Fluents), compound(F), arg(_, F, Term) ), Objects, Declared),
    ground_view(Objects, Fluents, View),
    forall(( Store:never(Forbidden, _), satisfies(View, Forbidden) ),
           refuse(nowhere, "the state breaks a declared invariant that the value function relies on", [])),
    (   Store:rule(Pattern, Head, Value), satisfies(View, Pattern)
    ->  (   is_list(Head) -> Action = [] ; by_name(Head, Action) )
    ;   Action = [], Value = 0.0
    ).

complete_state(universe(Store, _, _, _, Knowledge), Facts, All) :-
    (   Knowledge == any_size
    ->  sort(Facts, All),
        memo(Store, predicates, Known, task_predicates(Store, Known)),
        forall(( member(Fact, All), \+ has_predicate(Known, Fact) ),
               refuse(nowhere, "~q has a predicate that the problem does not have", [Fact]))
    ;   must_be_state(Store, Facts, Changing),
        Store:task(Task),
        get_dict(facts, Task, Start),
        exclude(is_changing(Task), Start, Rigid),
        append(Changing, Rigid, All)
    ).

task_predicates(Store, Predicates) :-
    Store:task(Task),
    _{changing: Changing, facts: Facts, goal: Goal, schemas: Schemas} :< Task,
    findall(Name/Arity,
            ( (   member(F, Facts)
              ;   member(schema(_, _, Pre, Effect), Schemas),
                  ( Condition = and([Goal, Pre]) ; effect_part(Effect, when(Condition, _, _, _)) ),
                  condition_fluent(Condition, F)
              ),
              functor(F, Name, Arity)
            ),
            All, Changing),
    sort(All, Predicates).

known_fluent(Universe, Fact, Fluent) :-
    (   over_terms(Universe, Fact, Fluent)
    ->  true
    ;   universe_store(Universe, Store), is_open(Store), Store:sort_types(Sort, [object]), integer(Sort)
    ->  map_arguments(any_object(Universe, Sort), Fact, Fluent)
    ;   refuse(nowhere, "~q names an object that the problem does not have", [Fact])
    ).

any_object(Universe, Sort, Name, Term) :-
    (   object_term(Universe, Name, Known) -> Term = Known ; Term = t(Sort, x(Name)) ).

%!  same_dynamics(+Store1, +Store2) is semidet.
%
%   The two tasks have the same schemas, goal and rewards, and their constants the same types.

same_dynamics(Store1, Store2) :-
    maplist(dynamics, [Store1, Store2], [Same, Same]).

dynamics(Store, dynamics(Schemas, Rest, Reward, Constants)) :-
    Store:task(Task),
    _{schemas: Schemas0, goal: Goal, goal_reward: Reward, objects: Objects} :< Task,
    mapsubterms(without_position, Schemas0-Goal, Unsorted-Rest),
    msort(Unsorted, Schemas),
    findall(Name-Types, ( member(Name-Types, Objects), Store:named(Name) ), Constants).

without_position(source(Construct, Position), Construct) :- ( Position = at(_, _, _) ; Position == nowhere ).

%!  exported_rules(+Store, -Exported:list) is det.
%
%   Exported is `[TypeSets, Tracked, Singles, Mutexes, Declared, Rules]`; a rule is `[Description, Action, Value]`.

exported_rules(Store, [Sets, Tracked, Singles, Mutexes, Declared, Rules]) :-
    findall(Types, ( Store:sort_types(Sort, Types), integer(Sort) ), Sets),
    Store:invariants(invariants(Predicates, Allowed, Clashes)),
    findall([Name, Arity], member(Name/Arity, Predicates), Tracked),
    findall(Out, ( member(Single, Allowed), exported_fluents([Single], Out) ), Singles),
    findall(Out, ( member(Pair, Clashes), exported_fluents(Pair, Out) ), Mutexes),
    findall(Out, ( Store:never(Pattern, _), exported(Pattern, Out) ), Declared),
    findall([Out, Action, Value],
            ( Store:rule(Pattern, Head, Value), exported(Pattern, Out),
              (   Head == [goal] -> Action = goal ; Head == [] -> Action = done ; listed(Head, Action) )
            ),
            Rules).

exported_fluents(Fluents, Out) :-
    findall(t(Sort, N), ( member(F, Fluents), compound(F), arg(_, F, t(Sort, N)), integer(N) ), Terms),
    sort(2, @>, Terms, Variables),
    state_pattern(s(Variables, Fluents, [])-[], Pattern-_),
    exported(Pattern, Out).

exported(pattern(Steps, Negatives0), [Sorts, Fluents, Negatives]) :-
    foldl(step_variables, Steps, Variables, []),
    foldl(numbered, Variables, Sorts, 0, Count),
    findall(Out, ( member(F-_, Steps), F \== [], listed(F, Out) ), Fluents),
    findall([LocalSorts, Inner, Unequal],
            ( member(n(Locals, Fs, Pairs), Negatives0),
              foldl(numbered, Locals, LocalSorts, Count, _),
              maplist(listed, Fs, Inner),
              findall([X, Y], member(X-Y, Pairs), Unequal)
            ),
            Negatives).

step_variables(_-New, Variables, Rest) :- append(New, Rest, Variables).

numbered(t(Sort, N), Position, N, Next) :- Position is Sort - 1, Next is N + 1.

listed(Fluent, List) :- by_name(Fluent, Fact), Fact =.. List.

%!  import_rules(+Store, +Exported:list) is det.
%
%   A rule about a sort that this problem does not have is left out.

import_rules(Store, [Sets, Tracked, Singles, Mutexes, Declared, Rules]) :-
    retract(Store:universe(Plain)),
    forall(( Store:object_sort(Name, Sort), integer(Sort), Store:sort_types(Sort, Types), \+ memberchk(Types, Sets) ),
           refuse(nowhere, "the value function knows no object of the types of ~q", [Name])),
    findall(Sort, ( member(Types, Sets), ( Store:sort_types(Sort, Types), integer(Sort) -> true ; Sort = absent ) ),
            Sorts),
    In = in(Plain, Sorts),
    findall(Name/Arity, member([Name, Arity], Tracked), Predicates),
    findall(Single, ( member(Out, Singles), imported(In, Out, s(_, [Single], _), _) ), Allowed),
    findall(Pair, ( member(Out, Mutexes), imported(In, Out, s(_, Pair, _), _) ), Clashes),
    install_invariants(Plain, invariants(Predicates, Allowed, Clashes), all, Universe),
    assertz(Store:universe(Universe)),
    assertz(Store:invariants(invariants(Predicates, Allowed, Clashes))),
    forall(( member(Out, Declared), imported(In, Out, State, _), state_pattern(State-[], Pattern-_) ),
           assertz(Store:never(Pattern, nowhere))),
    forall(( member([Out, Written, Value], Rules), imported(In, Out, State, Terms) ),
           ( (   Written == goal -> Action = [goal] ; Written == done -> Action = []
             ; fluent(In, Terms, Written, Action) ),
             add_rule(Store, State, Action, Value)
           )).

imported(In, [Positions, Listed, Negatives0], s(Variables, Fluents, Negatives), Terms) :-
    maplist(sort_term(In), Positions, Terms),
    foldl(with_id, Terms, 1, _),
    reverse(Terms, Variables),
    maplist(fluent(In, Terms), Listed, Fluents),
    convlist(imported_negative(In, Terms), Negatives0, Negatives).

imported_negative(In, Globals, [Positions, Listed, Pairs], n(Locals, Fluents, Unequal)) :-
    maplist(sort_term(In), Positions, Locals),
    append(Globals, Locals, Terms),
    maplist(fluent(In, Terms), Listed, Fluents),
    maplist(inequality(In, Terms), Pairs, Unequal).

inequality(In, Terms, Pair, X-Y) :- maplist(term(In, Terms), Pair, [t(_, X), t(_, Y)]).

sort_term(in(_, Sorts), Position, t(Sort, _)) :- nth0(Position, Sorts, Sort), Sort \== absent.

with_id(t(_, N), N, Next) :- Next is N + 1.

fluent(In, Terms, [Name|Arguments], Fluent) :-
    maplist(term(In, Terms), Arguments, Own),
    Fluent =.. [Name|Own].

term(in(Universe, _), Terms, Argument, Term) :-
    (   ( integer(Argument) -> nth0(Argument, Terms, Term) ; constant_term(Universe, Argument, Term) )
    ->  true
    ;   refuse(nowhere, "a rule names ~q, which the problem does not have", [Argument])
    ).
