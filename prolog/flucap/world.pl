:- module(flucap_world,
          [ new_world/3, new_context/3, add_clause/2, fluents_db/3, db_fluents/2, start_states/2,
            action_events/4, must_be_fluent/3
          ]).
:- use_module(library(apply), [include/3, maplist/3]).
:- use_module(library(lists), [append/2, append/3, member/2]).
:- use_module(library(ordsets), [ord_union/3]).
:- use_module(library(pairs), [group_pairs_by_key/2, map_list_to_pairs/3]).
:- use_module(library(varnumbers), [varnumbers/2]).
:- use_module(conditions).
:- use_module(effects).
:- use_module(errors, [refuse/3]).
:- use_module(formulas, [effect_part/2]).
:- use_module(goals, [goal_test/3]).
:- use_module(objects).
:- use_module(store, [declare/2]).
:- use_module(task, [is_changing/2]).

/** <module> A task compiled for complete states

A complete state is a term `db(List1, ...)` with the true fluents of each changing predicate, over
object codes. Each schema becomes one clause, so no action is grounded ahead of time. The store gets

  - task(Task), changing(Predicates), goal(Db);
  - applicable(Db, Action, Events), which may leave out actions that do nothing and gain nothing;
  - performed(Action, Db, Events), for a given ground action.
*/

%!  new_world(+Store, +Task:dict, +Abstraction:boolean) is det.

new_world(Store, Task, Abstraction) :-
    declare(Store, [task/1, changing/1, goal/1, applicable/3, performed/3]),
    _{schemas: Schemas, goal: Goal, changing: Changing} :< Task,
    assertz(Store:task(Task)),
    assertz(Store:changing(Changing)),
    index_objects(Store, Task, Abstraction),
    new_context(Store, Db, Context),
    forall(member(Schema, Schemas), compile_schema(Context, Db, Schema)),
    goal_test(Context, Goal, Test),
    add_clause(Store, (goal(Db) :- Test)).

%!  new_context(+Store, -Db, -Context) is det.
%
%   Context compiles conditions on the complete state Db, whose lists are still unbound.

new_context(Store, Db, context(Store, Task, lists(Db))) :-
    Store:task(Task),
    get_dict(changing, Task, Changing),
    length(Changing, Count),
    functor(Db, db, Count).

%!  add_clause(+Store, +Clause) is det.
%
%   Asserts a compiled Clause, with variables for its `'$VAR'(N)` terms.

add_clause(Store, Clause0) :-
    varnumbers(Clause0, Clause),
    assertz(Store:Clause).

compile_schema(Context, Db, schema(Head, Parameters, Pre, Effect)) :-
    Context = context(Store, Task, _),
    variables_mask(Parameters, Bound),
    effect_goal(Context, Effect, Bound, Events, [], Act),
    useful(Effect, Needed),
    solve_goal(Context, Parameters, and([Pre, Needed]), 0, _, Match),
    add_clause(Store, (applicable(Db, Head, Events) :- Match, Act)),
    findall(Check, ( member(V-Types, Parameters), type_goal(Store, Task, Types, V, Check) ), Checks),
    test_goal(Context, Pre, Bound, Test),
    append(Checks, [Test, Act], Goals),
    goals_conjunction(Goals, Body),
    add_clause(Store, (performed(Head, Db, Events) :- Body)).

% Without Needed the action changes nothing and pays nothing, so no policy gains by it. The copy of
% the condition has no quantifier, whose variables would then be shared with the original.
useful(Effect, Needed) :-
    findall(Part, ( top_effect(Effect, Part), \+ idle(Part) ), [when(If, _, Else, _)]),
    idle(Else),
    !,
    flattened(If, [], Inner, Conjuncts),
    (   Inner == [] -> include(is_plain, Conjuncts, Plain) ; Plain = [] ),
    Needed = and(Plain).
useful(_, and([])).

is_plain(not(Test)) :- is_plain(Test).
is_plain(holds(_)).
is_plain(eq(_, _)).

top_effect(and(Effects), Part) :- !, member(Effect, Effects), top_effect(Effect, Part).
top_effect(Effect, Effect).

idle(Effect) :-
    \+ ( effect_part(Effect, Part),
         ( Part = add(_) ; Part = del(_) ; Part = reward(Reward), Reward > 0 )
       ).

%!  fluents_db(+Store, +Fluents:list, -Db) is det.
%!  db_fluents(+Db, -Fluents:list) is det.
%
%   Db holds the changing ones among the coded Fluents.

fluents_db(Store, Fluents, Db) :-
    Store:changing(Changing),
    map_list_to_pairs(indicator, Fluents, Pairs),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups),
    maplist(group_of(Groups), Changing, Lists),
    Db =.. [db|Lists].

indicator(Fluent, Name/Arity) :- functor(Fluent, Name, Arity).

group_of(Groups, Indicator, List) :-
    (   memberchk(Indicator-Found, Groups) -> List = Found ; List = [] ).

db_fluents(Db, Fluents) :-
    Db =.. [db|Lists],
    append(Lists, Fluents).

%!  start_states(+Store, -Starts:list) is det.
%
%   Starts are `Fluents-Probability`, with the changing fluents by name.

start_states(Store, Starts) :-
    new_context(Store, _, Context),
    Context = context(_, Task, _),
    _{facts: Facts, chance: Chance} :< Task,
    include(is_changing(Task), Facts, Certain),
    effect_goal(Context, Chance, 0, Events, [], Goal),
    call(Goal),
    events_outcomes(Events, _, Outcomes),
    findall(Fluents-P, ( member(change(_, Adds)-P, Outcomes), ord_union(Certain, Adds, Fluents) ), Starts).

%!  must_be_fluent(+Store, +Fluent, -Coded) is det.

must_be_fluent(Store, Fluent, Coded) :-
    (   encoded(Store, Fluent, Coded)
    ->  true
    ;   refuse(nowhere, "~q names an object that the problem does not have", [Fluent])
    ).

%!  action_events(+Store, +Fluents:list, +Action, -Events:list) is semidet.
%
%   Events, by name, are those of the ground Action in the state Fluents. Fails if it is not applicable.

action_events(Store, Fluents, Action, Events) :-
    maplist(must_be_fluent(Store), Fluents, Coded),
    fluents_db(Store, Coded, Db),
    encoded(Store, Action, Head),
    once(Store:performed(Head, Db, CodedEvents)),
    maplist(decoded_event(Store), CodedEvents, Events).

decoded_event(_, reward(Reward), reward(Reward)).
decoded_event(Store, add(Coded), add(Fluent)) :- decoded(Store, Coded, Fluent).
decoded_event(Store, del(Coded), del(Fluent)) :- decoded(Store, Coded, Fluent).
decoded_event(Store, nature(Coded), nature(Branches)) :- maplist(decoded_event(Store), Coded, Branches).
decoded_event(Store, P-Coded, P-Events) :- maplist(decoded_event(Store), Coded, Events).
