:- module(flucap_service_tasks, [describe/2, new_task/3, free_task/2, starts/2, step/4]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module(library(option), [option/3]).
:- use_module('../closed', [new_closed_space/1]).
:- use_module('../formulas', [condition_fluent/2]).
:- use_module('../model', [texts_model/2]).
:- use_module('../policies', [must_be_state/3, new_policy/1]).
:- use_module('../store').
:- use_module('../task', [is_changing/2, model_task/3]).
:- use_module('../world').

/** <module> Service: reading a problem and running it on ground states

The last argument of each predicate is the answer, as bridge.pl describes it.
*/

%!  describe(+Sources:list, -Answer) is det.
%
%   `idle` lists the predicates of the goal that nothing ever makes true.

describe(Sources, data(_{domain: Domain, problem: Problem, objective: Objective, discount: Discount,
                         objects: Objects, actions: Actions, open: literal(Open), idle: Idle})) :-
    texts_model(Sources, Model),
    _{domain: Domain, problem: Problem, objective: Objective, discount: Discount,
      objects: Typed, schemas: Schemas, open: Start} :< Model,
    findall(Name, member(Name-_, Typed), Objects),
    findall(Name, ( member(schema(Head, _, _, _), Schemas), functor(Head, Name, _) ), Actions),
    model_task(Model, [], Task),
    get_dict(goal, Task, Goal),
    findall(Text, ( condition_fluent(Goal, F), \+ is_changing(Task, F), functor(F, Name, Arity),
                    functor(Any, Name, Arity), \+ ( get_dict(facts, Task, Facts), memberchk(Any, Facts) ),
                    format(string(Text), "~w/~w", [Name, Arity]) ),
            Found),
    sort(Found, Idle),
    (   Start == none -> Open = false ; Open = true ).

%!  new_task(+Sources:list, +Options:list, -Answer) is det.
%
%   Options are those of model_task/3, and abstraction/1.

new_task(Sources, Options, data(_{store: Store, goal_reward: Reward, ceiling: Ceiling,
                                  has_goal: literal(HasGoal)})) :-
    texts_model(Sources, Model),
    model_task(Model, Options, Task),
    option(abstraction(Abstraction), Options, true),
    new_store(Store),
    catch(( new_world(Store, Task, Abstraction), new_closed_space(Store), new_policy(Store) ),
          Error,
          ( free_store(Store), throw(Error) )),
    _{goal_reward: Reward, ceiling: Bound, goal: Goal} :< Task,
    (   Bound == none -> Ceiling = literal(null) ; Ceiling = Bound ),
    (   Goal == or([]) -> HasGoal = false ; HasGoal = true ).

%!  free_task(+Store, -Answer) is det.

free_task(Store, numbers([])) :-
    free_store(Store).

%!  starts(+Store, -Answer) is det.
%
%   The ground start states as `[Probability, Fluents]`, and the rigid facts.

starts(Store, data(_{states: States, rigid: Rigid})) :-
    start_states(Store, Starts),
    findall([P, Terms], ( member(Fluents-P, Starts), maplist(term, Fluents, Terms) ), States),
    Store:task(Task),
    get_dict(facts, Task, Facts),
    findall(term(F), ( member(F, Facts), \+ is_changing(Task, F) ), Rigid).

term(Term, term(Term)).

%!  step(+Store, +Fluents:list, +Action, -Answer) is det.
%
%   `goal` in a goal state. Otherwise the events of Action, or null if it is not applicable.

step(Store, Fluents, Action, data(Answer)) :-
    must_be_state(Store, Fluents, Changing),
    maplist(must_be_fluent(Store), Changing, Coded),
    fluents_db(Store, Coded, Db),
    (   Store:goal(Db) -> Answer = goal
    ;   Action \== [], action_events(Store, Changing, Action, Events) -> maplist(event, Events, Answer)
    ;   Answer = literal(null)
    ).

event(add(Fluent), [add, term(Fluent)]).
event(del(Fluent), [del, term(Fluent)]).
event(reward(Reward), [reward, Reward]).
event(nature(Branches), [nature, Items]) :- maplist(event, Branches, Items).
event(P-Events, [P, Items]) :- maplist(event, Events, Items).
