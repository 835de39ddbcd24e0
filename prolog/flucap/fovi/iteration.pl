:- module(flucap_iteration,
          [ start_fovi/4, update_values/3, settle_values/2, coarsen_values/3, values_residual/2, start_value/2,
            rewind_values/2, current_values/3, publish_rules/1, keep_backups/1, last_backup/3
          ]).
:- use_module(library(lists), [append/2, append/3, max_list/2, member/2, sum_list/2]).
:- use_module(library(solution_sequences), [distinct/2]).
:- use_module(library(terms), [mapsubterms/3]).
:- use_module(library(varnumbers), [max_var_number/3]).
:- use_module('../calculus/patterns', [state_pattern/2]).
:- use_module('../compiled/cases', [must_keep_single_numbers/2, schema_case/4]).
:- use_module('../compiled/signature', [knowledge_store/2]).
:- use_module('../compiled/splitting', [condition_states/3]).
:- use_module('../compiled/store', [declare/2, memo/4, store_task/2, task_part/3]).
:- use_module('../compiled/synthesis', [reachable_knowledge/3]).
:- use_module('../reader/errors', [refuse/3]).
:- use_module('../reader/forms', [negation/2]).
:- use_module('../spaces/decision_list', [add_rule/5, new_decision_list/1]).
:- use_module('../spaces/policies', [space_roots/3]).
:- use_module(backup, [backup/4]).
:- use_module(catalog, [catalog_action/4, catalog_state/3, catalogued/4, new_catalog/1]).
:- use_module(decisions, [list_rules_by/2, rely_on/2]).
:- use_module(declared, [prove_declared_invariants/2]).
:- use_module(reversal, [new_reversals/2]).
:- use_module(seeds, [new_seeds/2]).
:- use_module(values, [best_first/4, coarsened/5, each_state_once/2, guaranteed/4, normalized/4, values_index/3]).

/** <module> The steps of first-order value iteration, for a driver to call in turn

The pairs of the last finished iteration are replaced in one step, so a driver may abandon an iteration at any time.
The action of a pair is `[]` for `done` and `[goal]` in a goal.
*/

most_pairs(1000000).

%!  start_fovi(+Store, +Scope, +Start, +Normalize:boolean) is det.
%
%   Sets up V_0. Scope is `problem` or `any_size`, and Start is `pessimistic` or `optimistic`.

start_fovi(Store, Scope, Start, Normalize) :-
    declare(Store, [round/1, values/2, updated/2, keeps_backups/0, backup/1]),
    new_catalog(Store),
    reachable_knowledge(Store, Scope, Knowledge),
    outside_the_goal(Store, Outside),
    cases_within(Knowledge, Outside, Cases),
    must_keep_single_numbers(Knowledge, Cases),
    prove_declared_invariants(Knowledge, Cases),
    new_seeds(Store, Cases),
    new_reversals(Knowledge, Cases),
    new_round(Knowledge, Start, Normalize, Round),
    first_pairs(Knowledge, Start, Outside, First),
    settled(Round, First, Pairs),
    assertz(Store:round(Round)),
    assertz(Store:values(1, Pairs)).

% Where an action can be worth more than the goal, the goal must be kept out of the other pairs.
outside_the_goal(Store, Outside) :-
    task_part(Store, goal_reward, Reward),
    (   task_part(Store, ceiling, Reward)
    ->  Outside = and([])
    ;   task_part(Store, goal, Goal), negation(Goal, Outside)
    ).

cases_within(Knowledge, Condition, Cases) :-
    knowledge_store(Knowledge, Store),
    task_part(Store, schemas, Schemas),
    findall(Case,
            ( member(Schema0, Schemas), restricted(Condition, Schema0, Schema),
              schema_case(Knowledge, exact, Schema, Case)
            ),
            Cases).

% The variables of the condition are renumbered past those of the schema.
restricted(Condition, Schema, schema(Head, Parameters, and([Pre, Shifted]), Effect)) :-
    Schema = schema(Head, Parameters, Pre, Effect),
    max_var_number(Schema, -1, Highest),
    mapsubterms(shifted(Highest), Condition, Shifted).

shifted(Highest, '$VAR'(N), '$VAR'(M)) :- M is N + Highest + 1.

new_round(Knowledge, Start, Normalize, Round) :-
    knowledge_store(Knowledge, Store),
    store_task(Store, Task),
    _{goal_reward: Reward, ceiling: Ceiling, discount: Exact} :< Task,
    (   Ceiling == none -> Scale is max(1.0, Reward) ; Scale is max(1.0e-9, float(Ceiling)) ),
    (   Start == pessimistic -> Grows = true ; Grows = false ),
    Discount is float(Exact),
    Round = round{knowledge: Knowledge, store: Store, discount: Discount, scale: Scale, grows: Grows,
                  normalize: Normalize}.

first_pairs(Knowledge, Start, Outside, Pairs) :-
    knowledge_store(Knowledge, Store),
    store_task(Store, Task),
    _{goal: Goal, goal_reward: Reward, ceiling: Ceiling} :< Task,
    pairs(Knowledge, Goal, Reward, [goal], 0, Goals),
    done_pairs(Knowledge, Done),
    (   Start == pessimistic -> Optimistic = []
    ;   Ceiling == none -> refuse(nowhere, "no upper bound on the reward is known to start from: give a discount", [])
    ;   pairs(Knowledge, Outside, Ceiling, [], 1, Optimistic)
    ),
    append([Goals, Optimistic, Done], Pairs).

pairs(Knowledge, Condition, Number, Action, Age, Pairs) :-
    Value is float(Number),
    condition_states(Knowledge, Condition, States),
    findall(pair(Id, Value, Action, Age), ( member(State, States), catalogued(Knowledge, State-[], Id, _) ), Pairs).

done_pairs(Knowledge, Pairs) :- pairs(Knowledge, and([]), 0, [], 0, Pairs).

settled(Round, Pairs0, Pairs) :-
    _{knowledge: Knowledge, scale: Scale, normalize: Normalize} :< Round,
    (   Normalize == true
    ->  normalized(Knowledge, Scale, Pairs0, Pairs)
    ;   best_first(Knowledge, Scale, Pairs0, Pairs)
    ).

%!  update_values(+Store, -Count:integer, -Seconds:float) is det.
%!  settle_values(+Store, -Count:integer) is det.
%
%   These are the two phases of an iteration: the backup, and then normalization. Count is the number of pairs that a
%   phase leaves. The backup normalizes its first pairs on the way, which takes Seconds.

update_values(Store, Count, Seconds) :-
    Store:round(Round0),
    once(Store:values(Last, Pairs0)),
    must_fit(Pairs0),
    with_done(Round0, Pairs0, Pairs),
    Age is Last + 1,
    (   get_dict(normalize, Round0, true), \+ Store:keeps_backups -> Thins = true ; Thins = false ),
    put_dict(_{age: Age, thins: Thins}, Round0, Round),
    backup(Round, timed_settling(Round, Seconds), Pairs, backed_up(Known, Left, Settled, Refined)),
    retractall(Store:updated(_, _)),
    assertz(Store:updated(Settled, Refined)),
    append(Known, Refined, Updated),
    length(Updated, Length),
    Count is Length + Left,
    (   Store:keeps_backups -> retractall(Store:backup(_)), assertz(Store:backup(Updated)) ; true ).

must_fit(Pairs) :-
    length(Pairs, Count),
    most_pairs(Limit),
    (   Count > Limit -> throw(error(resource_error(pairs), _)) ; true ).

with_done(Round, Pairs0, Pairs) :-
    (   memberchk(pair(_, _, [], 0), Pairs0)
    ->  Pairs = Pairs0
    ;   get_dict(knowledge, Round, Knowledge), done_pairs(Knowledge, Done), append(Pairs0, Done, Pairs)
    ).

timed_settling(Round, Seconds, Pairs0, Pairs) :-
    get_time(Began),
    settled(Round, Pairs0, Pairs),
    get_time(Ended),
    Seconds is Ended - Began.

settle_values(Store, Count) :-
    Store:round(Round),
    retract(Store:updated(Settled, Refined)),
    (   Refined == [] -> Pairs = Settled ; append(Settled, Refined, Updated), settled(Round, Updated, Pairs) ),
    length(Pairs, Count),
    once(Store:values(Last, _)),
    Age is Last + 1,
    asserta(Store:values(Age, Pairs)),
    Stale is Last - 1,
    retractall(Store:values(Stale, _)).

%!  coarsen_values(+Store, +Most:integer, -Count:integer) is det.
%
%   Replaces the pairs of the last iteration by Count pairs of coarsened/5. Afterwards they are only an upper bound.

coarsen_values(Store, Most, Count) :-
    Store:round(Round),
    once(clause(Store:values(Age, Pairs0), true, Old)),
    task_part(Store, ceiling, Exact), Ceiling is float(Exact),
    get_dict(knowledge, Round, Knowledge),
    coarsened(Knowledge, Ceiling, Most, Pairs0, Coarse),
    settled(Round, Coarse, Pairs),
    length(Pairs, Count),
    sig_atomic(( asserta(Store:values(Age, Pairs)), erase(Old) )).

%!  current_values(+Store, -Knowledge, -Pairs:list) is det.
%
%   Pairs are those of the last finished iteration.

current_values(Store, Knowledge, Pairs) :-
    Store:round(Round),
    get_dict(knowledge, Round, Knowledge),
    once(Store:values(_, Pairs)).

%!  keep_backups(+Store) is det.
%!  last_backup(+Store, -Iteration:integer, -Updated:list) is det.
%
%   After keep_backups/1, the pairs of each backup are kept until the next, for last_backup/3. Iteration 0 has none.

keep_backups(Store) :-
    (   Store:keeps_backups -> true ; assertz(Store:keeps_backups) ).

last_backup(Store, Iteration, Updated) :-
    once(Store:values(Age, _)),
    Iteration is Age - 1,
    (   Store:backup(Pairs) -> Updated = Pairs ; Updated = [] ).

%!  values_residual(+Store, -Residual:float) is det.
%
%   Residual bounds the change in the value of any state in the last iteration.

values_residual(Store, Residual) :-
    Store:round(Round),
    get_dict(knowledge, Round, Knowledge),
    findall(Pairs, Store:values(_, Pairs), [New, Old|_]),
    findall(Rise, ( rise(Knowledge, New, Old, Rise) ; rise(Knowledge, Old, New, Rise) ), Rises),
    max_list([0.0|Rises], Residual).

rise(Knowledge, Pairs, Others, Rise) :-
    values_index(Knowledge, Others, Index),
    each_state_once(Pairs, Different),
    member(pair(Id, Value, _, _), Different),
    guaranteed(Knowledge, Index, Id, Sure),
    Rise is Value - Sure.

%!  start_value(+Store, -Value:float) is det.

start_value(Store, Value) :-
    current_values(Store, Knowledge, Pairs),
    values_index(Knowledge, Pairs, Index),
    space_roots(Store, closed, Roots),
    findall(Share, ( member(Class-P, Roots), Id is -Class, guaranteed(Knowledge, Index, Id, Worth), Share is P * Worth ),
            Shares),
    sum_list([0.0|Shares], Value).

%!  rewind_values(+Store, +Iterations:integer) is det.
%
%   Forgets an iteration past the given number, which the driver abandoned just as it ended.

rewind_values(Store, Iterations) :-
    Abandoned is Iterations + 2,
    retractall(Store:values(Abandoned, _)).

%!  publish_rules(+Store) is det.
%
%   Turns the pairs of the last finished iteration into the store's decision list, in place of any earlier one. Without
%   normalization a state has many pairs. Only its first can decide, and the others are kept for listing alone.

publish_rules(Store) :-
    current_values(Store, Knowledge, Pairs),
    new_decision_list(Store),
    rely_on(Store, Knowledge),
    (   Store:round(Round), get_dict(normalize, Round, false)
    ->  list_rules_by(Store, flucap_iteration:pair_rule(Store))
    ;   true
    ),
    forall(( distinct(Id, member(pair(Id, Value, Given, _), Pairs)), catalog_state(Store, Id, State) ),
           ( catalog_action(Store, Id, Given, Action), add_rule(Store, none, State, Action, Value) )).

:- public pair_rule/4.

pair_rule(Store, Pattern, Head, Value) :-
    current_values(Store, _, Pairs),
    member(pair(Id, Value, Given, _), Pairs),
    memo(Store, rule(Id, Given), Pattern-Head,
         ( catalog_state(Store, Id, State), catalog_action(Store, Id, Given, Action),
           state_pattern(State-Action, Pattern-Head)
         )).
