:- module(flucap_fovi,
          [ start_fovi/3, update_values/2, settle_values/3, values_residual/2, start_value/2,
            rewind_values/2, publish_rules/1, closed_bounds/3
          ]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(assoc), [gen_assoc/3]).
:- use_module(library(lists), [append/2, append/3, max_list/2, member/2, sum_list/2]).
:- use_module(library(terms), [mapsubterms/3]).
:- use_module(library(varnumbers), [max_var_number/3]).
:- use_module('../closed', [id_db/4]).
:- use_module('../errors', [refuse/3]).
:- use_module('../formulas', [negation/2]).
:- use_module('../objects', [decoded/3]).
:- use_module('../store').
:- use_module('../world', [db_fluents/2]).
:- use_module(backup).
:- use_module(cases).
:- use_module(catalog).
:- use_module(decisions).
:- use_module(invariants).
:- use_module(normalization).
:- use_module(regression).
:- use_module(rules).
:- use_module(universe).

/** <module> The steps of first-order value iteration, for a driver to call in turn

The store gets universe(Universe), invariants(Invariants) and values(Age, Pairs). The pairs of the last
finished iteration are replaced in one step, so a driver may abandon an iteration at any time. The action
of a pair is `[]` for `done` and `[goal]` in a goal.
*/

most_pairs(1000000).

%!  start_fovi(+Store, +Knowledge, +Start) is det.
%
%   Knowledge is `problem` or `any_size`, and Start is `pessimistic` or `optimistic`.

start_fovi(Store, Knowledge, Start) :-
    declare(Store, [values/2, updated/1, settings/1, background/2, closed_value/2, open_value/2]),
    new_rules(Store, Knowledge),
    new_catalog(Store),
    Store:task(Task),
    _{schemas: Schemas, goal: Goal, goal_reward: Reward, ceiling: Ceiling, discount: Discount} :< Task,
    retract(Store:universe(Plain)),
    (   get_dict(open, Task, none)
    ->  relaxed_cases(Plain, Schemas, Relaxed),
        synthesize(Plain, Relaxed, all, Invariants, Universe)
    ;   Invariants = invariants([], [], []), Universe = Plain       % the members of an open start may hold anything
    ),
    assertz(Store:universe(Universe)),
    assertz(Store:invariants(Invariants)),
    % Where an action can be worth more than the goal, the goal must be kept out of the other pairs.
    (   Ceiling == Reward -> Outside = and([]) ; negation(Goal, Outside) ),
    findall(Case,
            ( member(schema(Head, Parameters, Pre, Effect), Schemas),
              apart(Outside, schema(Head, Parameters, Pre, Effect), Own),
              schema_case(Universe, exact, schema(Head, Parameters, and([Pre, Own]), Effect), Case)
            ),
            Cases),
    declared_invariants(Universe, Task, Cases),
    new_backup(Store, Cases),
    pairs(Universe, Goal, Reward, [goal], 0, Goals),
    pairs(Universe, and([]), 0, [], 0, Done),
    (   Start == pessimistic -> Grows = true, Hopes = []
    ;   Ceiling == none -> refuse(nowhere, "no upper bound on the reward is known to start from: give a discount", [])
    ;   Grows = false, pairs(Universe, Outside, Ceiling, [], 1, Hopes)
    ),
    (   Ceiling == none -> Scale is max(1.0, Reward) ; Scale is max(1.0e-9, float(Ceiling)) ),
    Gamma is float(Discount),
    assertz(Store:settings(settings(Gamma, Scale, Grows))),
    append([Goals, Hopes, Done], First),
    normalize(Universe, Scale, First, Pairs),
    assertz(Store:values(1, Pairs)).

% The goal's variables are renumbered past those of the schema.
apart(Condition0, Schema, Condition) :-
    max_var_number(Schema, -1, Highest),
    mapsubterms(shifted(Highest), Condition0, Condition).

shifted(Highest, '$VAR'(N), '$VAR'(M)) :- M is N + Highest + 1.

pairs(Universe, Condition, Number, Action, Age, Pairs) :-
    Value is float(Number),
    condition_states(Universe, Condition, States),
    findall(pair(Id, Value, Action, Age), ( member(State, States), catalogued(Universe, State-[], Id, _) ), Pairs).

% A declared invariant is used only once it is proven: no start breaks it, and no step leads into it.
declared_invariants(Universe, Task, Cases) :-
    universe_store(Universe, Store),
    get_dict(invariants, Task, Declared),
    forall(( member(Condition-Position, Declared), condition_states(Universe, Condition, States),
             member(State, States), state_pattern(State-[], Pattern-_) ),
           assertz(Store:never(Pattern, Position))),
    forall(( start_view(Universe, View, _), Store:never(Pattern, Position), satisfies(View, Pattern) ),
           refuse(Position, "the start state breaks this invariant", [])),
    forall(( Store:never(Pattern, Position),
             member(case(Action, Pre, _, Outcomes), Cases), member(Change-_, Outcomes),
             regress(Universe, Pattern, Change, Pre, State, true),
             catalogued(Universe, State-[], _, _),
             functor(Action, Name, _)
           ),
           refuse(Position, "this invariant cannot be proven: action ~q may break it", [Name])).

%!  update_values(+Store, -Count:integer) is det.
%!  settle_values(+Store, +Normalize:boolean, -Count:integer) is det.
%
%   The two phases of an iteration, each with the number of pairs that it leaves.

update_values(Store, Count) :-
    Store:universe(Universe),
    Store:settings(Settings),
    once(Store:values(Last, Pairs0)),
    Age is Last + 1,
    length(Pairs0, Before),
    most_pairs(Limit),
    (   Before > Limit -> throw(error(resource_error(pairs), _)) ; true ),
    with_done(Universe, Pairs0, Pairs),
    backup(Universe, Settings, Age, Pairs, Updated),
    retractall(Store:updated(_)),
    assertz(Store:updated(Updated)),
    length(Updated, Count).

with_done(Universe, Pairs0, Pairs) :-
    (   memberchk(pair(_, _, [], 0), Pairs0)
    ->  Pairs = Pairs0
    ;   pairs(Universe, and([]), 0, [], 0, Done), append(Pairs0, Done, Pairs)
    ).

settle_values(Store, Normalize, Count) :-
    Store:universe(Universe),
    Store:settings(settings(_, Scale, _)),
    retract(Store:updated(Updated)),
    (   Normalize == true -> normalize(Universe, Scale, Updated, Pairs) ; best_first(Universe, Scale, Updated, Pairs) ),
    length(Pairs, Count),
    once(Store:values(Last, _)),
    Age is Last + 1,
    asserta(Store:values(Age, Pairs)),
    Stale is Last - 1,
    retractall(Store:values(Stale, _)).

%!  values_residual(+Store, -Residual:float) is det.
%
%   No state changed by more in the last iteration.

values_residual(Store, Residual) :-
    Store:universe(Universe),
    findall(Pairs, Store:values(_, Pairs), [New, Old|_]),
    findall(Rise,
            ( member(Pairs-Others, [New-Old, Old-New]),
              values_index(Universe, Others, Index),
              sort(1, @<, Pairs, Different),
              member(pair(Id, Value, _, _), Different),
              guaranteed(Universe, Index, Id, Sure),
              Rise is Value - Sure
            ),
            Rises),
    max_list([0.0|Rises], Residual).

%!  start_value(+Store, -Value:float) is det.

start_value(Store, Value) :-
    Store:universe(Universe),
    once(Store:values(_, Pairs0)),
    sort(1, @<, Pairs0, Different),
    sort(2, @>=, Different, Pairs),
    findall(Share,
            ( start_view(Universe, View, P),
              once(( member(pair(Id, Worth, _, _), Pairs), Store:pattern(Id, Pattern), satisfies(View, Pattern) )),
              Share is P * Worth
            ),
            Shares),
    sum_list([0.0|Shares], Value).

start_view(Universe, View, P) :-
    own_objects(Universe, Objects),
    start_fluents(Universe, Starts),
    member(Fluents-P, Starts),
    ground_view(Objects, Fluents, View).

%!  rewind_values(+Store, +Iterations:integer) is det.
%
%   Forgets an iteration past the given number, which the driver abandoned just as it ended.

rewind_values(Store, Iterations) :-
    Abandoned is Iterations + 2,
    retractall(Store:values(Abandoned, _)).

%!  publish_rules(+Store) is det.
%
%   Turns the pairs of the last finished iteration into the store's decision list.

publish_rules(Store) :-
    once(Store:values(_, Pairs)),
    store_trie(Store, published, Seen),
    forall(( member(pair(Id, Value, Action, _), Pairs), trie_insert(Seen, Id, true), Store:described(Id, State) ),
           add_rule(Store, State, Action, Value)).

%!  closed_bounds(+Store, +Ids:list, -Values:list) is det.
%
%   The values of closed states, by their ids in the same store.

closed_bounds(Store, Ids, Values) :-
    Store:universe(Universe),
    (   Store:background(Objects, Rigid) -> true ; index_for_search(Universe, Objects, Rigid) ),
    maplist(closed_bound(Universe, Objects, Rigid), Ids, Values).

index_for_search(Universe, Objects, Rigid) :-
    universe_store(Universe, Store),
    once(Store:values(_, Pairs)),
    values_index(Universe, Pairs, index(Open, ByClosed)),
    forall(gen_assoc(Id, ByClosed, Value), assertz(Store:closed_value(Id, Value))),
    forall(( member(entry(Value, Id, _), Open), Store:pattern(Id, Pattern) ),
           assertz(Store:open_value(Value, Pattern))),
    own_objects(Universe, Objects),
    Store:rigid_fluents(Rigid),
    assertz(Store:background(Objects, Rigid)).

closed_bound(Universe, Objects, Rigid, Id, Value) :-
    universe_store(Universe, Store),
    (   Store:closed_value(Id, Known) -> true ; Known = 0.0 ),
    id_db(Store, Id, _, Db),
    db_fluents(Db, Coded),
    maplist(decoded(Store), Coded, Facts),
    maplist(over_terms(Universe), Facts, Changing),
    append(Changing, Rigid, Fluents),
    ground_view(Objects, Fluents, View),
    (   Store:open_value(Worth, Pattern), ( Worth =< Known -> true ; satisfies(View, Pattern) )
    ->  Value is max(Worth, Known)
    ;   Value = Known
    ).
