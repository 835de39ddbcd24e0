:- encoding(utf8).
:- module(flucap_task, [model_task/3, is_changing/2, typed_objects/3, most_paid/3, task_condition/2,
                        task_predicates/2]).
:- use_module(library(apply), [foldl/4, maplist/3]).
:- use_module(library(lists), [max_list/2, member/2]).
:- use_module(library(option), [option/3]).
:- use_module('../calculus/fluents', [fluent_predicate/2, has_predicate/2]).
:- use_module(formulas, [condition_fluent/2, effect_part/2, has_type/2]).

/** <module> A model under one objective

Every objective becomes expected total reward, in which `done` is worth 0:

| Objective | A step pays | The goal pays |
| `reward` | what the model says | what the model says |
| `probability` | 0 | 1 |
| `steps` | `D·(1 - γ) - 1` | the dead-end cost D |

For `steps` a value V stands for `D - V` steps. A task is the model's dict with its schemas so
rewritten, and these keys: `step_reward`; `changing`, the fluents that can change, as `Name/Arity`;
`pays`, true if a step may have a positive expected reward; `ceiling`, a bound on every value or `none`.
*/

%!  model_task(+Model:dict, +Options:list, -Task:dict) is det.
%
%   Options are objective/1, discount/1 and dead_end_cost/1.

model_task(Model, Options, Task) :-
    criterion(Model, Options, Criterion),
    _{objective: Objective, step_reward: Step, discount: Discount, goal_reward: Goal} :< Criterion,
    get_dict(schemas, Model, Given),
    maplist(schema_under(Objective, Step), Given, Schemas),
    changing_predicates(Model, Schemas, Changing),
    most_paid_by_a_step(Model, Schemas, Paid),
    (   Paid > 0 -> Pays = true ; Pays = false ),
    ceiling(Paid, Discount, Goal, Ceiling),
    foldl(put_dict, [Criterion, _{schemas: Schemas, changing: Changing, pays: Pays, ceiling: Ceiling}], Model, Task).

criterion(Model, Options, _{objective: Objective, discount: Discount, step_reward: Step, goal_reward: Goal}) :-
    _{objective: Default, discount: Given, goal_reward: Reward} :< Model,
    option(objective(Objective), Options, Default),
    option(discount(Gamma), Options, Given),
    option(dead_end_cost(Cost), Options, 500),
    Discount is rationalize(Gamma),
    DeadEnd is rationalize(Cost),
    payments(Objective, Reward, DeadEnd, Discount, Step, Goal).

changing_predicates(Model, Schemas, Changing) :-
    get_dict(chance, Model, Chance),
    findall(Predicate,
            ( member(schema(_, _, _, Effect), [schema(_, _, _, Chance)|Schemas]),
              effect_part(Effect, Part), member(Part, [add(F), del(F)]), fluent_predicate(F, Predicate)
            ),
            Changed),
    sort(Changed, Changing).

most_paid_by_a_step(Model, Schemas, Paid) :-
    findall(Most, ( member(schema(_, _, _, Effect), Schemas), most_paid(Model, Effect, Most) ), Mosts),
    max_list([0|Mosts], Paid).

payments(reward, Reward, _, _, 0, Reward).
payments(probability, _, _, _, 0, 1).
payments(steps, _, DeadEnd, Discount, Step, DeadEnd) :- Step is DeadEnd * (1 - Discount) - 1.

schema_under(reward, _, Schema, Schema) :- !.
schema_under(_, Step, schema(Head, Parameters, Pre, Effect),
             schema(Head, Parameters, Pre, and([reward(Step), Unpaid]))) :-
    unpaid(Effect, Unpaid).

unpaid(P-Effect0, P-Effect) :- !, unpaid(Effect0, Effect).
unpaid(Effect, and([])) :-
    \+ ( effect_part(Effect, Part), member(Part, [add(_), del(_)]) ),
    !.
unpaid(and(Effects0), and(Effects)) :- !, maplist(unpaid, Effects0, Effects).
unpaid(nature(Branches0), nature(Branches)) :- !, maplist(unpaid, Branches0, Branches).
unpaid(forall(Vs, Effect0, Source), forall(Vs, Effect, Source)) :- !, unpaid(Effect0, Effect).
unpaid(when(If, Then0, Else0, Source), when(If, Then, Else, Source)) :- !, unpaid(Then0, Then), unpaid(Else0, Else).
unpaid(Effect, Effect).

%!  most_paid(+Model:dict, +Effect, -Most:rational) is det.
%
%   Most bounds the expected reward of Effect, in any state.

most_paid(_, add(_), 0).
most_paid(_, del(_), 0).
most_paid(_, reward(Reward), Reward).
most_paid(Model, and(Effects), Most) :- foldl(add_most(Model), Effects, 0, Most).
most_paid(Model, nature(Branches), Most) :- foldl(add_most(Model), Branches, 0, Most).
most_paid(Model, P-Effect, Most) :- most_paid(Model, Effect, Own), Most is P * Own.
most_paid(Model, when(_, Then, Else, _), Most) :-
    most_paid(Model, Then, A),
    most_paid(Model, Else, B),
    Most is max(A, B).
most_paid(Model, forall(Variables, Effect, _), Most) :-
    most_paid(Model, Effect, Each),
    foldl(times_objects(Model), Variables, Each, Most).

add_most(Model, Effect, Sum0, Sum) :-
    once(most_paid(Model, Effect, Most)),
    Sum is Sum0 + Most.

times_objects(Model, _-Types, Product0, Product) :-
    typed_objects(Model, Types, Objects),
    length(Objects, Count),
    Product is Product0 * Count.

% A run that pays Paid for n steps and then reaches the goal is worth a mix of the two terms.
ceiling(Paid, _, Goal, Goal) :- Paid =:= 0, !.
ceiling(Paid, Discount, Goal, Ceiling) :- Discount < 1, !, Ceiling is max(Goal, Paid rdiv (1 - Discount)).
ceiling(_, _, _, none).

%!  is_changing(+Task:dict, +Fluent) is semidet.

is_changing(Task, Fluent) :-
    get_dict(changing, Task, Changing),
    has_predicate(Changing, Fluent).

%!  typed_objects(+Task:dict, +Types:list, -Names:list) is det.
%
%   Names are the objects that have one of Types.

typed_objects(Task, Types, Names) :-
    get_dict(objects, Task, Objects),
    findall(Name, ( member(Name-Own, Objects), has_type(Types, Own) ), Names).

%!  task_condition(+Task:dict, -Condition) is nondet.
%
%   Condition is the goal, a precondition or the condition of an effect.

task_condition(Task, Goal) :-
    get_dict(goal, Task, Goal).
task_condition(Task, Condition) :-
    get_dict(schemas, Task, Schemas),
    member(schema(_, _, Pre, Effect), Schemas),
    (   Condition = Pre ; effect_part(Effect, when(Condition, _, _, _)) ).

%!  task_predicates(+Task:dict, -Predicates:list) is det.
%
%   Predicates are those that the start has, a condition reads or an effect changes.

task_predicates(Task, Predicates) :-
    _{changing: Changing, facts: Facts} :< Task,
    findall(Predicate,
            ( ( member(F, Facts) ; task_condition(Task, Condition), condition_fluent(Condition, F) ),
              fluent_predicate(F, Predicate)
            ),
            All, Changing),
    sort(All, Predicates).
