:- module(flucap_auto, [choose_bounds/3]).
:- use_module(library(lists), [append/3, member/2, sum_list/2]).
:- use_module(library(pairs), [map_list_to_pairs/3]).
:- use_module('../compiled/store', [task_part/3]).
:- use_module('../spaces/moves', [filter_goals_by/2]).
:- use_module(bounds, [bound_value/4, total_cost/3, use_bound/2]).
:- use_module(effort, [affordable/2, sample_db/4, start_db/2]).
:- use_module('goal_order/goal_order', [goal_order/2]).
:- use_module(guide, [use_guide/3]).
:- use_module('relaxation/hmax', [hmax_cost/3, hmax_steps/2]).
:- use_module('relaxation/reachability', [relaxed_cost/4, relaxed_plan/4]).
:- use_module('relaxation/rules', [compile_relaxation/1]).
:- use_module('relaxation/spent', [drop_spent_fluents/1, has_spent_fluent/2]).

/** <module> Choosing the bounds that pay for themselves

The goal-order bound is cheap, and is used wherever it can be derived. Relaxed reachability is dear, so it is
tried on a few short walks from the start, and kept only if it finds a dead end or a better bound there. Any choice
is sound; it decides only how fast the search goes.
*/

inferences(fixed_point, 150000).
inferences(relaxed_plan, 3750000).

%!  choose_bounds(+Store, +MayReduce:boolean, -Choice) is det.
%
%   Call this before any state is interned. Choice is `choice(Bounds, Guides, Reduces)`: whether there is
%   a bound below the ceiling, whether there is a guide, and whether states will lose their spent fluents.

choose_bounds(Store, MayReduce, choice(Bounds, Guides, Reduces)) :-
    goal_order(Store, Order),
    compile_relaxation(Store),
    get_dict(costs, Order, Costs),
    best_bound(Store, Order, Bound),
    truth(Bound \== costs(Costs), Relaxes),
    truth(( MayReduce == true, Relaxes == true, reduces(Store) ), Reduces),
    install_bound(Store, Order, Relaxes, Bound),
    truth(Bound \== costs([]), Bounds),
    install_guide(Store, Order, Relaxes, Guides).

:- meta_predicate truth(0, -), tried(+, 0).

truth(Goal, Truth) :- ( call(Goal) -> Truth = true ; Truth = false ).

tried(Budget, Goal) :-
    inferences(Budget, Inferences),
    affordable(Inferences, ignore(Goal)).

% The first of the candidates whose values add up to least on the samples.
best_bound(Store, Order, Best) :-
    get_dict(costs, Order, Costs),
    start_db(Store, Start),
    findall(Bound, relaxed_candidate(Store, Order, Bound), Relaxed),
    (   Relaxed \== [], tried(fixed_point, relaxed_cost(Store, [], Start, _))
    ->  findall(Db, sample_db(Store, 3, 2, Db), Others),
        map_list_to_pairs(rating(Store, [Start|Others]), [costs(Costs)|Relaxed], Rated),
        keysort(Rated, [_-Best|_])
    ;   Best = costs(Costs)
    ).

% The relaxation beside the goal order, for the schemas that it leaves out; or against it, for all.
relaxed_candidate(Store, Order, Bound) :-
    _{costs: Costs, counted: Counted} :< Order,
    (   hmax_cost(Store, Counted, Rest), append(Costs, [Rest], All), Bound = costs(All)
    ;   Counted \== [], hmax_cost(Store, [], Whole), Bound = least([costs(Costs), costs([Whole])])
    ;   hmax_steps(Store, Steps), Bound = steps(Steps)
    ).

rating(Store, Samples, Bound, Rating) :-
    findall(Value, ( member(Db, Samples), bound_value(Store, none-Db, Bound, Value) ), Values),
    sum_list(Values, Sum),
    task_part(Store, goal_reward, Reward),
    Rating is round(Sum / max(Reward, 1.0e-9) * 1.0e9).

reduces(Store) :-
    sample_db(Store, 10, 1, Db),
    has_spent_fluent(Store, Db),
    !,
    drop_spent_fluents(Store).

install_bound(Store, Order, Relaxes, Bound) :-
    _{features: Features, goal_filter: Filter} :< Order,
    (   Features \== none, Relaxes == false -> use_bound(Store, tabled(Features, Bound)) ; use_bound(Store, Bound) ),
    (   Filter == none -> true ; filter_goals_by(Store, Filter) ).

install_guide(Store, Order, Relaxes, HasGuide) :-
    get_dict(guides, Order, Guides),
    truth(needs_plan(Store, Order, Relaxes), Planned),
    use_guide(Store, Guides, Planned),
    truth(( Guides \== [] ; Planned == true ), HasGuide).

% Relaxed plans guide the first policy unless the goal order does so better, with no dead ends to see.
needs_plan(Store, Order, Relaxes) :-
    \+ task_part(Store, goal, or([])),
    _{guides: Guides, is_ordered: IsOrdered} :< Order,
    \+ ( Relaxes == false, IsOrdered == true ),
    start_db(Store, Start),
    tried(relaxed_plan, relaxed_plan(Store, Start, Length, _)),
    total_cost(Guides, Start, Cost-_),
    \+ ( Relaxes == false, number(Length), Length =< Cost ).
